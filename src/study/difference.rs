//! How far two answers are apart, and which to trust.

use crate::bar::{Bar, Coefficients, Region, single_mode, transient};
use crate::{Warning, WarningKind};
use serde::{Deserialize, Serialize};

/// The difference above which the cross-check warns.
const NOTABLE: f64 = 0.02;
/// A coefficient is taken as at least this share of |F_s + i F_c|, so that one near zero does not look far off.
const FLOOR: f64 = 0.05;

/// The single-mode result less the transient one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(non_snake_case)]
pub struct Difference {
    /// Relative to the transient F_s, or to 5 % of |F_s + i F_c| if that is more.
    pub F_s: f64,
    /// Relative to the transient F_c, or to 5 % of |F_s + i F_c| if that is more.
    pub F_c: f64,
    /// The share of the bar that one solver has stuck and the other slipping, at peak displacement.
    pub fronts: f64,
}

/// The relative errors of F_s and F_c.
pub(super) fn relative(value: &Coefficients, reference: &Coefficients) -> (f64, f64) {
    let floor = (FLOOR * reference.F_s.hypot(reference.F_c)).max(f64::MIN_POSITIVE);
    let error = |value: f64, reference: f64| (value - reference) / reference.abs().max(floor);
    (
        error(value.F_s, reference.F_s),
        error(value.F_c, reference.F_c),
    )
}

impl Difference {
    pub(super) fn new(
        bar: &Bar,
        single_mode: &single_mode::Solution,
        transient: &transient::Solution,
    ) -> Self {
        let (stiffness, damping) = relative(&single_mode.coefficients, &transient.coefficients);
        Self {
            F_s: stiffness,
            F_c: damping,
            fronts: Region::mismatch(&single_mode.regions, &transient.regions) / bar.length(),
        }
    }

    pub(super) fn warning(
        &self,
        bar: &Bar,
        omega: f64,
        transient: &transient::Solution,
    ) -> Option<Warning> {
        let in_forces = self.F_s.abs().max(self.F_c.abs());
        if in_forces.max(self.fronts) <= NOTABLE {
            return None;
        }
        let rough = transient::roughness(bar, transient.cells).is_some();
        let coarse = transient
            .discretization_error
            .is_some_and(|error| error > in_forces.max(NOTABLE) / 2.0);
        let lossless = bar.loss_factor() == 0.0;
        let slow = omega * bar.transit_time() < single_mode::TRUSTED_ALPHA;
        let advice = match () {
            _ if lossless && omega == 0.0 => {
                "Trust the single-mode result: it is exact at frequency 0, and the grid is too coarse"
            }
            _ if lossless && slow && rough => {
                "Trust the single-mode result: the frequency is low, and the load is finer than the grid"
            }
            _ if rough || coarse || !transient.settled => {
                "Trust neither yet: the transient solver is the reference, but needs more cycles or a finer grid"
            }
            _ if lossless => {
                "Trust the transient result: the single-mode model moves all points in phase, which they are not here"
            }
            _ => {
                "Trust the transient result: the single-mode model leaves out the loss factor and phase lags"
            }
        };
        let [f_s, f_c, fronts] = [self.F_s, self.F_c, self.fronts].map(|share| 100.0 * share.abs());
        Some(Warning::new(
            WarningKind::SolversDisagree,
            format!(
                "the solvers differ by {f_s:.1} % in F_s, {f_c:.1} % in F_c and {fronts:.1} % of the length in the \
             fronts. {advice}"
            ),
        ))
    }
}
