//! Says when the single-mode model is too far from the full equation of motion.
//!
//! The model moves all points in phase. In truth slip sets the bar ringing, and the error then depends on where the
//! ringing stands at each reversal, so no formula in the frequency bounds it. The model is exact, or surely close, in
//! a stuck or a slow bar. Anywhere else a few cycles of coarse time integration measure its error. That decides only
//! the warning: the results never depend on it.

use super::{Solution, Solver};
use crate::bar::transient::{Batch, Probe};
use crate::bar::{Coefficients, Drive};
use crate::error::{attempt, short};
use crate::numeric::logspace;
use crate::warning::{Carrier, Warning, WarningKind};
use crate::{Error, Result};
use std::collections::HashMap;
use std::sync::{Mutex, OnceLock, PoisonError};

/// What the checks at one frequency share.
#[derive(Debug, Default)]
pub(super) struct Checks {
    /// What has been measured so far, by band of amplitude.
    known: Mutex<HashMap<i64, Check>>,
    quasi_static: OnceLock<Result<Solver>>,
}

/// An error of F_s or F_c above this is reported.
const NOTABLE: f64 = 0.02;
/// Below this error, no other doubt about the model matters either.
const HARMLESS: f64 = 0.01;
/// The coarse probe decides alone if it finds an error above the first of these; or one below the second, while a wave
/// crosses the bar within the third, in radians.
const SURELY_OFF: f64 = 0.1;
const SURELY_CLOSE: f64 = 5e-3;
const SHORT_TRANSIT: f64 = 0.15;
/// Displacement amplitudes this close, in their logarithm, share one measurement, made in their middle.
const SHARED_WIDTH: f64 = 0.03;
/// A bar is slow if a wave crosses its moving part within so many radians of the drive, and if the inertia of that
/// part is below this share of the force. Under force control, ringing moves the end freely and matters sooner.
const SLOW_UNDER_DISPLACEMENT: Slow = Slow {
    transit: 0.02,
    inertia: 2e-3,
};
const SLOW_UNDER_FORCE: Slow = Slow {
    transit: 0.005,
    inertia: 1e-4,
};
/// For all amplitudes at once, so many are measured, from the first to the second multiple of gross slip.
const AMPLITUDES: usize = 24;
const LOWEST_AMPLITUDE: f64 = 0.02;
const HIGHEST_AMPLITUDE: f64 = 20.0;

struct Slow {
    transit: f64,
    inertia: f64,
}

/// What is known of the model's error, relative to F_s and F_c as in [`Coefficients::errors_against`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Check {
    Exact,
    Slow,
    Measured(f64),
    /// It was not asked for.
    Skipped,
    /// Time integration could not tell within its work.
    Undecided,
}

impl Check {
    fn is_notable(self) -> bool {
        matches!(self, Self::Undecided | Self::Measured(NOTABLE..))
    }
}

impl Solver {
    /// Whether the model solves the full equations at a peak displacement.
    fn is_exact(&self, peak: f64) -> bool {
        self.bar.loss_factor() == 0.0 && (self.omega == 0.0 || peak <= self.limits.onset)
    }

    /// The time of a wave along the part that moves, in radians. That part is about EA over the tangent stiffness long.
    fn transit(&self, peak: f64) -> f64 {
        let moving = (self.backbone.tangent(peak) / self.bar.axial_stiffness())
            .max(1.0)
            .recip();
        self.omega * self.bar.transit_time() * moving
    }

    /// Whether a displacement amplitude is too slow for inertia to matter.
    fn is_slow(&self, drive: Drive, solution: &Solution) -> bool {
        let limit = match drive {
            Drive::Displacement(_) => SLOW_UNDER_DISPLACEMENT,
            Drive::Force(_) => SLOW_UNDER_FORCE,
        };
        let Coefficients {
            f_s,
            f_c,
            amplitude,
            ..
        } = solution.coefficients;
        let transit = self.transit(solution.peak_displacement);
        let alpha = self.omega * self.bar.transit_time();
        let inertia = alpha * transit * self.bar.axial_stiffness() * amplitude / f_s.hypot(f_c);
        self.bar.loss_factor() == 0.0 && transit <= limit.transit && inertia <= limit.inertia
    }

    /// The check of a solution that needs no measuring.
    pub(crate) fn screened(&self, drive: Drive, solution: &Solution) -> Option<Check> {
        if self.is_exact(solution.peak_displacement) {
            return Some(Check::Exact);
        }
        self.is_slow(drive, solution).then_some(Check::Slow)
    }

    pub(crate) async fn check(
        &self,
        batch: &Batch<'_>,
        drive: Drive,
        solution: &Solution,
    ) -> Result<Check> {
        if let Some(check) = self.screened(drive, solution) {
            return Ok(check);
        }
        let Drive::Displacement(amplitude) = drive else {
            return self.measured(batch, drive, solution).await;
        };
        let band = (amplitude / self.bar.a_ref()).ln().div_euclid(SHARED_WIDTH);
        let middle = Drive::Displacement(self.bar.a_ref() * ((band + 0.5) * SHARED_WIDTH).exp());
        let at_middle = self.without_regions(middle)?;
        // At a fold, or just past the onset of slip, the model itself changes too fast for that.
        if at_middle.coefficients.error_against(&solution.coefficients) > NOTABLE {
            return self.measured(batch, drive, solution).await;
        }
        let known = || {
            self.checks
                .known
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        if let Some(&check) = known().get(&(band as i64)) {
            return Ok(check);
        }
        let check = self.measured(batch, middle, &at_middle).await?;
        known().insert(band as i64, check);
        Ok(check)
    }

    async fn measured(
        &self,
        batch: &Batch<'_>,
        drive: Drive,
        solution: &Solution,
    ) -> Result<Check> {
        let measured = attempt(self.error(batch, drive, solution).await)?;
        Ok(measured.map_or(Check::Undecided, Check::Measured))
    }

    /// The reference is the exact quasi-static result, and what a probe adds to it.
    async fn error(&self, batch: &Batch<'_>, drive: Drive, solution: &Solution) -> Result<f64> {
        let without_inertia = self
            .checks
            .quasi_static
            .get_or_init(|| Self::new(&self.bar, 0.0));
        let exact = without_inertia
            .as_ref()
            .map_err(Error::clone)?
            .without_regions(drive)?
            .coefficients;
        let error_by = async |probe: Probe| {
            let added = probe.dynamic_part(batch, drive, self.omega).await?;
            Ok::<_, Error>(solution.coefficients.error_against(&Coefficients {
                F_s: exact.F_s + added.re,
                F_c: exact.F_c + added.im,
                ..exact
            }))
        };
        // Under a force the end is free, so the bar rings longer and the cells matter more.
        if let Drive::Force(_) = drive {
            let finer = error_by(Probe::FINER).await?;
            return if finer < SURELY_CLOSE {
                Ok(finer)
            } else {
                error_by(Probe::FINEST).await
            };
        }
        let coarse = error_by(Probe::COARSE).await?;
        let is_short = self.omega * self.bar.transit_time() <= SHORT_TRANSIT;
        if coarse > SURELY_OFF || (coarse < SURELY_CLOSE && is_short) {
            return Ok(coarse);
        }
        Ok(coarse.max(error_by(Probe::FINER).await?))
    }

    /// The solution with what a check found.
    pub(crate) fn judged(&self, solution: Solution, check: Check) -> Solution {
        let model_error = match check {
            Check::Exact => Some(0.0),
            Check::Measured(error) => Some(error),
            Check::Slow | Check::Skipped | Check::Undecided => None,
        };
        let warnings = self.warnings(solution.peak_displacement, check);
        Solution {
            model_error,
            ..solution
        }
        .warned(warnings)
    }

    /// The doubts about any displacement amplitude: those of the lowest that is notably off.
    pub(crate) fn warnings_at_any_amplitude(&self) -> Result<Vec<Warning>> {
        let gross_slip = self.limits.gross_slip;
        let batch = Batch::of_sweep(&self.bar);
        let check = async |amplitude| {
            let drive = Drive::Displacement(amplitude);
            self.check(&batch, drive, &self.without_regions(drive)?)
                .await
        };
        let amplitudes = logspace(
            LOWEST_AMPLITUDE * gross_slip,
            HIGHEST_AMPLITUDE * gross_slip,
            AMPLITUDES,
        );
        let checks = batch.run(amplitudes.into_iter().map(&check))?;
        let checks = checks.into_iter().collect::<Result<Vec<_>>>()?;
        let found = checks
            .into_iter()
            .find(|check| check.is_notable())
            .unwrap_or(Check::Skipped);
        Ok(self.warnings(f64::INFINITY, found))
    }

    fn warnings(&self, peak: f64, check: Check) -> Vec<Warning> {
        let mut warnings = self.bar.diagnostics().to_vec();
        if matches!(
            check,
            Check::Exact | Check::Slow | Check::Measured(..HARMLESS)
        ) {
            return warnings;
        }
        if let Some(fold) = self.folds.first().filter(|&&fold| fold <= peak) {
            let message = format!(
                "the single-mode model folds at {} a_ref: a front jumps there, and its results beyond are unreliable",
                short(fold / self.bar.a_ref())
            );
            warnings.push(Warning::new(WarningKind::Fold, message));
        }
        if self.bar.loss_factor() > 0.0 {
            let message = "the single-mode model leaves out the loss factor, so it misses that part of the damping";
            warnings.push(Warning::new(WarningKind::LossFactorIgnored, message));
        }
        if check.is_notable() {
            let finding = match check {
                Check::Measured(error) => {
                    format!("is off by about {:.0} % in F_s or F_c", 100.0 * error)
                }
                _ => "may be far off".into(),
            };
            let message = format!(
                "at this frequency the single-mode model {finding}; use the transient solver"
            );
            warnings.push(Warning::new(WarningKind::SingleModeInaccurate, message));
        }
        warnings
    }
}
