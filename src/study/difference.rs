//! How far two answers are apart, and which to trust.

use crate::bar::single_mode::Check;
use crate::bar::{Bar, Region, single_mode, transient};
use crate::response::BalancedBar;
use crate::{Warning, WarningKind};
use serde::{Deserialize, Serialize};

/// The difference above which the cross-check warns.
const NOTABLE: f64 = 0.02;

/// The single-mode result less the transient one; under a normal load that moves, that of harmonic balance less it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(non_snake_case)]
pub struct Difference {
    /// Relative to the transient F_s, or to 5 % of |F_s + i F_c| if that is more.
    pub F_s: f64,
    /// Relative to the transient F_c, or to 5 % of |F_s + i F_c| if that is more.
    pub F_c: f64,
    /// The share of the bar that one solver has stuck and the other slipping, at peak displacement. Under a load that
    /// moves, the difference of their `never_slipping_length`.
    pub fronts: f64,
}

impl Difference {
    pub(super) fn new(
        bar: &Bar,
        single_mode: &single_mode::Solution,
        transient: &transient::Solution,
    ) -> Self {
        let (stiffness, damping) = single_mode
            .coefficients
            .errors_against(&transient.coefficients);
        Self {
            F_s: stiffness,
            F_c: damping,
            fronts: Region::mismatch(&single_mode.regions, &transient.regions) / bar.length(),
        }
    }

    /// With a warning if they disagree.
    pub(super) fn of_balance(
        balanced: &BalancedBar,
        transient: &transient::Solution,
    ) -> (Self, Option<Warning>) {
        let (stiffness, damping) = balanced
            .coefficients
            .errors_against(&transient.coefficients);
        let never_slipping = transient
            .varying
            .map_or(0.0, |varying| varying.never_slipping_length);
        let difference = Self {
            F_s: stiffness,
            F_c: damping,
            fronts: (balanced.varying.never_slipping_length - never_slipping).abs(),
        };
        let advice = if transient.settled
            && transient.discretization_error <= Some(balanced.discretization_error)
        {
            "Trust the transient result, which has the smaller error estimate"
        } else {
            "Trust neither yet: the transient solver is the reference, but needs more cycles or a finer grid"
        };
        let message = format!(
            "harmonic balance and finite differences differ by {:.1} % in F_s and {:.1} % in F_c. {advice}",
            100.0 * stiffness.abs(),
            100.0 * damping.abs()
        );
        let disagrees = stiffness.abs().max(damping.abs()) > NOTABLE;
        (
            difference,
            disagrees.then(|| Warning::new(WarningKind::SolversDisagree, message)),
        )
    }

    /// `check` is what the single-mode solver knows of its own error.
    pub(super) fn warning(
        &self,
        bar: &Bar,
        check: Check,
        transient: &transient::Solution,
    ) -> Option<Warning> {
        let in_forces = self.F_s.abs().max(self.F_c.abs());
        if in_forces.max(self.fronts) <= NOTABLE {
            return None;
        }
        let rough = transient
            .diagnostics
            .iter()
            .any(|warning| warning.kind == WarningKind::LoadFinerThanGrid);
        let coarse = transient
            .discretization_error
            .is_some_and(|error| error > in_forces.max(NOTABLE) / 2.0);
        let advice = match check {
            Check::Exact => {
                "Trust the single-mode result: it is exact here, and the grid is too coarse"
            }
            Check::Slow if rough || coarse => {
                "Trust the single-mode result: the frequency is low, and the grid is too coarse"
            }
            _ if rough || coarse || !transient.settled => {
                "Trust neither yet: the transient solver is the reference, but needs more cycles or a finer grid"
            }
            _ if bar.loss_factor() == 0.0 => {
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
