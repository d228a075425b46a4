//! The semi-analytic single-mode solver of Cigeroglu, Lu and Menq (2006), for any number of regions.
//!
//! On first loading u = s(x) + delta phi(x), with both parts in closed form between the fronts, and Masing's rule
//! gives the loop. At frequency 0 this is exact. Above, all points are made to move in phase, so it parts from
//! [`transient`](super::transient) as the frequency grows. It knows no loss factor. A solution warns where
//! that makes it over about 2 % off.

mod curve;
mod equations;
mod front;
mod limits;
mod march;
mod path;
mod regions;
mod solution;
mod transfer;
mod validity;

use super::transient::Batch;
use super::{Bar, Coefficients, Drive, Excitation, Region};
use crate::error::{between, non_negative, short};
use crate::hysteresis::{Backbone, Loop};

use crate::{Error, Result};
use equations::Equations;
use path::Path;
pub use solution::{Limits, Solution};
use std::sync::Arc;
pub(crate) use validity::Check;

/// Keeps F_s and F_c within about 1e-7.
const DEFAULT_TOLERANCE: f64 = 3e-7;
/// Above frequency 0 every birth of a region is a minute fold. A fold is reported if the force jumps by this share,
/// or if this share of the bar goes over to gross slip at once.
const NOTABLE_FORCE: f64 = 2e-3;
const NOTABLE_FRONT: f64 = 4e-3;

/// The regions before a fold are read this share short of it.
const JUST_BEFORE: f64 = 1e-7;
/// Within this share of the slipping bar's resonance, its stiffness is lost to rounding.
const AT_RESONANCE: f64 = 1e-6;

/// Solves one case. For many amplitudes at one frequency, keep a [`Solver`].
pub fn solve(bar: &Bar, excitation: &Excitation) -> Result<Solution> {
    let (drive, omega) = excitation.resolve(bar)?;
    Solver::new(bar, omega)?.checked(drive)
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
    checks: Arc<validity::Checks>,
}

impl Solver {
    /// Traces the backbone at `omega` (rad/s). Refuses at and past the first resonance of the slipping bar.
    pub fn new(bar: &Bar, omega: f64) -> Result<Self> {
        Self::with_tolerance(bar, omega, DEFAULT_TOLERANCE)
    }

    /// As [`new`](Self::new), with the backbone's relative interpolation error chosen (1e-11 to 1e-2).
    /// Fronts and limits do not depend on it.
    pub fn with_tolerance(bar: &Bar, omega: f64, tolerance: f64) -> Result<Self> {
        bar.require_constant_load("the single-mode model")?;
        let equations = Equations::new(bar, non_negative("omega", omega)?);
        let resonance = equations.slipping_resonance()?;
        if equations.alpha >= resonance * (1.0 - AT_RESONANCE) {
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
            stuck_stiffness: equations.log_stuck_mode(1.0).slope * bar.axial_stiffness(),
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
            checks: Default::default(),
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
        self.under(Excitation::amplitude(amplitude))
    }

    /// The steady response to an end force of the given amplitude (N).
    pub fn at_force(&self, force: f64) -> Result<Solution> {
        self.under(Excitation::force(force))
    }

    fn under(&self, excitation: Excitation) -> Result<Solution> {
        let (drive, _) = excitation.omega(self.omega).resolve(&self.bar)?;
        self.checked(drive)
    }

    fn checked(&self, drive: Drive) -> Result<Solution> {
        let solution = self.respond(drive)?;
        let check = Batch::alone(&self.bar, async |batch| {
            self.check(batch, drive, &solution).await
        })?;
        Ok(self.judged(solution, check))
    }

    /// The end displacement on first loading to a fraction of the drive's amplitude.
    fn loaded_to(&self, drive: Drive, fraction: f64) -> Result<f64> {
        match drive {
            Drive::Displacement(amplitude) => Ok(fraction * amplitude),
            Drive::Force(force) => self.backbone.displacement_at(fraction * force).map_err(
                |error| {
                    Error::no_solution(format!(
                        "the single-mode model has no solution: {error}; use the transient solver"
                    ))
                },
            ),
        }
    }

    /// The solution, not yet [`judged`](Self::judged).
    pub(crate) fn respond(&self, drive: Drive) -> Result<Solution> {
        let solution = self.without_regions(drive)?;
        let regions = self.regions_at(solution.peak_displacement)?;
        Ok(Solution {
            fronts: Region::fronts(&regions),
            regions,
            ..solution
        })
    }

    fn without_regions(&self, drive: Drive) -> Result<Solution> {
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
            regions: Vec::new(),
            fronts: Vec::new(),
            model_error: None,
            limits: self.limits,
            folds,
            warnings: Vec::new(),
            diagnostics: Vec::new(),
        })
    }

    /// The end displacements (m) at which the loading path folds and a front jumps.
    pub fn folds(&self) -> &[f64] {
        &self.folds
    }

    fn notable_folds(&self) -> Result<Vec<f64>> {
        let bar = &self.bar;
        let mut folds = Vec::new();
        for jump in &self.path.jumps {
            let displacement = jump.displacement * bar.a_ref();
            let typical_force = (displacement * bar.k_star()).min(bar.slip_capacity());
            let mut notable =
                jump.force_change.abs() * bar.force_unit() > NOTABLE_FORCE * typical_force;
            if !notable && jump.displacement == self.path.reach && self.omega > 0.0 {
                let before = self.regions_at(displacement * (1.0 - JUST_BEFORE))?;
                let gross_slip = Region::join([(bar.length(), true)]);
                notable = Region::mismatch(&before, &gross_slip) > NOTABLE_FRONT * bar.length();
            }
            folds.extend(notable.then_some(displacement));
        }
        Ok(folds)
    }

    /// The steady Masing loop of a solution.
    pub fn steady_loop(&self, solution: &Solution) -> Result<Loop> {
        self.backbone.steady_loop(solution.peak_displacement)
    }
}
