//! The semi-analytic single-mode solver of Cigeroglu, Lu and Menq (2006), for any number of regions.
//!
//! On first loading u = s(x) + delta phi(x), with both parts in closed form between the fronts, and Masing's rule
//! gives the loop. At frequency 0 this is exact. Above, all points are made to move in phase, so it parts from
//! [`transient`](super::transient) as the frequency grows. It knows no loss factor.

mod curve;
mod limits;
mod march;
mod path;
mod transfer;

use super::{Bar, Coefficients, Drive, Excitation, Phase, Region};
use crate::error::{between, non_negative, short};
use crate::hysteresis::{Backbone, Loop};
use crate::numeric::linspace;
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result, interrupt};
use march::{Equations, Stretch};
use path::Path;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// The validation suite finds the model within 2 % while alpha L is below this.
pub(crate) const TRUSTED_ALPHA: f64 = 0.1;
/// Keeps F_s and F_c within about 1e-7.
const DEFAULT_TOLERANCE: f64 = 3e-7;
/// Above frequency 0 every birth of a region is a minute fold. A fold is reported if the force jumps by this share,
/// or if this share of the bar goes over to gross slip at once.
const NOTABLE_FORCE: f64 = 2e-3;
const NOTABLE_FRONT: f64 = 8e-3;

/// The linear ends of the backbone at one frequency.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Limits {
    /// The amplitude at which slip starts (m); 0 if q is 0 anywhere.
    pub onset: f64,
    /// The amplitude from which the whole contact slips (m).
    pub gross_slip: f64,
    /// The end stiffness with the whole layer stuck (N/m); k* at frequency 0.
    pub stuck_stiffness: f64,
    /// The end stiffness at the smallest amplitudes (N/m): less than that if a stretch has no load, and slips at once.
    pub initial_stiffness: f64,
    /// The end stiffness in gross slip (N/m).
    pub slip_stiffness: f64,
}

/// The steady response to one excitation.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// Amplitude, f_s, f_c, F_s, F_c and dissipation.
    #[serde(flatten)]
    pub coefficients: Coefficients,
    /// The largest end displacement (m); under force control it differs from the first harmonic.
    pub peak_displacement: f64,
    /// Stick and slip at peak displacement.
    pub regions: Vec<Region>,
    /// Slip onset, gross slip and the limiting stiffnesses.
    #[serde(flatten)]
    pub limits: Limits,
    /// The displacements (m), up to the peak, at which a front jumps.
    pub folds: Vec<f64>,
    /// Where the model's validity is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
}

carries_warnings!(Solution);

/// Solves one case. For many amplitudes at one frequency, keep a [`Solver`].
pub fn solve(bar: &Bar, excitation: &Excitation) -> Result<Solution> {
    let (drive, omega) = excitation.resolve(bar)?;
    Solver::new(bar, omega)?.respond(drive)
}

/// A bar prepared at one frequency: one backbone serves every amplitude.
///
/// ```
/// use microslip::bar::{Bar, State, single_mode::Solver};
///
/// let bar = Bar::benchmark();
/// let solution = Solver::new(&bar, 0.0)?.at_amplitude(1.5 * bar.a_ref())?;
/// assert_eq!(solution.regions[0].state, State::Stick);
/// assert!((solution.regions[0].to / bar.length() - 0.5964603).abs() < 1e-7);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Solver {
    bar: Bar,
    omega: f64,
    path: Path,
    backbone: Backbone,
    limits: Limits,
    folds: Vec<f64>,
}

fn equations(bar: &Bar, omega: f64) -> Equations<'_> {
    Equations {
        profile: bar.profile(),
        lambda: bar.lambda(),
        alpha: omega * bar.transit_time(),
        beta: bar.beta(),
    }
}

impl Solver {
    /// Traces the backbone at `omega` (rad/s). Refuses at and past the first resonance of the slipping bar.
    pub fn new(bar: &Bar, omega: f64) -> Result<Self> {
        Self::with_tolerance(bar, omega, DEFAULT_TOLERANCE)
    }

    /// As [`new`](Self::new), with the backbone's relative interpolation error chosen (1e-11 to 1e-2).
    /// Fronts and limits do not depend on it.
    pub fn with_tolerance(bar: &Bar, omega: f64, tolerance: f64) -> Result<Self> {
        let equations = equations(bar, non_negative("omega", omega)?);
        let resonance = equations.slipping_resonance()?;
        if equations.alpha >= resonance * (1.0 - 1e-6) {
            let ratio = |alpha: f64| short(alpha / bar.transit_time() / bar.omega_c());
            return Err(Error::no_solution(format!(
                "the single-mode model does not hold at {} omega_c, at or past the first resonance of the slipping \
                 bar ({} omega_c); use the transient solver",
                ratio(equations.alpha),
                ratio(resonance)
            )));
        }
        let onset = equations.onset()?;
        let path = Path::trace(
            &equations,
            onset,
            between("tolerance", tolerance, 1e-11, 1e-2)?,
        )?;
        let backbone = path.backbone().scaled(bar.a_ref(), bar.force_unit());
        let limits = Limits {
            onset: onset * bar.a_ref(),
            gross_slip: path.reach * bar.a_ref(),
            stuck_stiffness: equations.stuck_mode(1.0).1 * bar.axial_stiffness(),
            initial_stiffness: backbone.tangent(0.0),
            slip_stiffness: path.gross.stiffness * bar.axial_stiffness(),
        };

        let solver = Self {
            bar: bar.clone(),
            omega,
            path,
            backbone,
            limits,
            folds: Vec::new(),
        };
        Ok(Self {
            folds: solver.notable_folds()?,
            ..solver
        })
    }

    /// The bar at frequency 0, for callers that have no way to warn of a loss factor being left out.
    pub(crate) fn quasi_static(bar: &Bar) -> Result<Self> {
        if bar.loss_factor() > 0.0 {
            return Err(Error::invalid(
                "bar.loss_factor",
                "the quasi-static bar has none; set it to 0, or give the bar `cells`",
            ));
        }
        Self::new(bar, 0.0)
    }

    #[cfg(feature = "report")]
    pub(crate) fn bar(&self) -> &Bar {
        &self.bar
    }

    /// End force against end displacement on first loading.
    pub fn backbone(&self) -> &Backbone {
        &self.backbone
    }

    /// Slip onset, gross slip and the limiting stiffnesses.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// The steady response to an end displacement of the given amplitude (m).
    pub fn at_amplitude(&self, amplitude: f64) -> Result<Solution> {
        self.respond(
            Excitation::amplitude(amplitude)
                .omega(self.omega)
                .resolve(&self.bar)?
                .0,
        )
    }

    /// The steady response to an end force of the given amplitude (N).
    pub fn at_force(&self, force: f64) -> Result<Solution> {
        self.respond(
            Excitation::force(force)
                .omega(self.omega)
                .resolve(&self.bar)?
                .0,
        )
    }

    /// The end displacement on first loading to a share of the drive's amplitude.
    fn loaded_to(&self, drive: Drive, share: f64) -> Result<f64> {
        match drive {
            Drive::Displacement(amplitude) => Ok(share * amplitude),
            Drive::Force(force) => self
                .backbone
                .displacement_at(share * force)
                .map_err(|error| {
                    Error::no_solution(format!(
                        "the single-mode model has no solution: {error}; use the transient solver"
                    ))
                }),
        }
    }

    pub(crate) fn respond(&self, drive: Drive) -> Result<Solution> {
        let peak = self.loaded_to(drive, 1.0)?;
        let harmonic = match drive {
            Drive::Displacement(amplitude) => self.backbone.harmonic(amplitude)?,
            Drive::Force(force) => self.backbone.harmonic_under_force(force)?,
        };
        let folds: Vec<f64> = self
            .folds
            .iter()
            .copied()
            .filter(|&fold| fold <= peak)
            .collect();
        Ok(Solution {
            coefficients: Coefficients::new(&self.bar, harmonic),
            peak_displacement: peak,
            regions: self.regions_at(peak)?,
            limits: self.limits,
            folds,
            warnings: Vec::new(),
            diagnostics: Vec::new(),
        }
        .warned(self.warnings(peak)))
    }

    /// The doubts about displacements up to `peak`.
    pub(crate) fn warnings(&self, peak: f64) -> Vec<Warning> {
        let mut warnings = self.bar.diagnostics().to_vec();
        if let Some(fold) = self.folds.first().filter(|&&fold| fold <= peak) {
            let message = format!(
                "the single-mode model folds at {} a_ref: a front jumps there, and its results beyond are unreliable",
                short(fold / self.bar.a_ref())
            );
            warnings.push(Warning::new(WarningKind::Fold, message));
        }
        if self.bar.loss_factor() > 0.0 {
            let message =
                "the single-mode model leaves out the loss factor, so it understates the damping";
            warnings.push(Warning::new(WarningKind::LossFactorIgnored, message));
        }
        warnings
    }

    /// The end displacements (m) at which the loading path folds and a front jumps.
    pub fn folds(&self) -> &[f64] {
        &self.folds
    }

    fn notable_folds(&self) -> Result<Vec<f64>> {
        let (bar, mut folds) = (&self.bar, Vec::new());
        for &(at, jump) in &self.path.jumps {
            let displacement = at * bar.a_ref();
            let mut notable = jump.abs() * bar.force_unit()
                > NOTABLE_FORCE * (displacement * bar.k_star()).min(bar.slip_capacity());
            if !notable && at == self.path.reach && self.omega > 0.0 {
                let gross = Region::join([(bar.length(), true)]);
                notable = Region::mismatch(&self.regions_at(displacement * (1.0 - 1e-7))?, &gross)
                    > NOTABLE_FRONT * bar.length();
            }
            folds.extend(notable.then_some(displacement));
        }
        Ok(folds)
    }

    /// The stretches of the exact solution on first loading, each with its right end.
    fn stretches(&self, displacement: f64) -> Result<Vec<(Stretch, f64)>> {
        let equations = equations(&self.bar, self.omega);
        let size = (non_negative("displacement", displacement)? / self.bar.a_ref()).max(1e-30);
        let (log_start, ratio) = self.path.start_for(&equations, size)?;
        let mut stretches = Vec::new();
        equations
            .march(log_start, ratio, |stretch, end| {
                stretches.push((*stretch, end))
            })
            .ok_or_else(|| {
                Error::no_solution(
                    "the single-mode solution is lost to rounding; use the transient solver",
                )
            })?;
        Ok(stretches)
    }

    /// Stick and slip on first loading to an end displacement (m).
    pub fn regions_at(&self, displacement: f64) -> Result<Vec<Region>> {
        let length = self.bar.length();
        if displacement > self.limits.gross_slip {
            return Ok(Region::join([(length, true)]));
        }
        let visible = self
            .stretches(displacement)?
            .into_iter()
            .filter(|(stretch, end)| end - stretch.start > 1e-13);
        let mut regions =
            Region::join(visible.map(|(stretch, end)| (end * length, stretch.slipping)));
        if let Some(last) = regions.last_mut() {
            last.to = length;
        }
        Ok(regions)
    }

    /// The shear (N/m) at positions `x` (m), on first loading to an end displacement (m).
    pub fn shear_at(&self, displacement: f64, x: &[f64]) -> Result<Vec<f64>> {
        let (bar, stretches) = (&self.bar, self.stretches(displacement)?);
        let shear = |&x: &f64| {
            let position = between("x", x / bar.length(), 0.0, 1.0)?;
            let (stretch, _) = &stretches[stretches
                .partition_point(|part| part.0.start <= position)
                .saturating_sub(1)];
            let elastic = bar.shear_stiffness()
                * bar.a_ref()
                * equations(bar, self.omega).displacement(stretch, position);
            Ok(elastic.min(bar.friction() * bar.load_at(x)))
        };
        x.iter().map(shear).collect()
    }

    /// The steady Masing loop of a solution.
    pub fn steady_loop(&self, solution: &Solution) -> Result<Loop> {
        self.backbone.steady_loop(solution.peak_displacement)
    }

    /// The regions at `steps` + 1 phases from 0 to 2 pi of the steady cycle.
    ///
    /// The excitation's frequency must be this solver's. At a reversal the regions are those just before it.
    pub fn fronts(&self, excitation: &Excitation, steps: usize) -> Result<Vec<Phase>> {
        let (drive, omega) = excitation.resolve(&self.bar)?;
        if (omega - self.omega).abs() > 1e-12 * omega {
            return Err(Error::invalid(
                "excitation.omega",
                format!("must be the solver's, {}", short(self.omega)),
            ));
        }
        let phase = |theta: f64| {
            interrupt::check()?;
            // Masing's rule: the fronts of first loading, at half the change since the last reversal.
            let rising = theta.cos() > 1e-12 || (theta.cos() > -1e-12 && theta.sin() > 0.0);
            let share = (1.0 + if rising { theta.sin() } else { -theta.sin() }) / 2.0;
            Ok(Phase {
                theta,
                regions: self.regions_at(self.loaded_to(drive, share)?)?,
            })
        };
        linspace(
            0.0,
            TAU,
            crate::error::count("steps", steps, 1, 1_000_000)? + 1,
        )
        .into_iter()
        .map(phase)
        .collect()
    }
}
