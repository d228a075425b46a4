//! The curve of all single-mode solutions, with ln u(0) as its parameter.
//!
//! For a given u(0), s(1) falls steadily as m(0) grows, so exactly one m(0) meets s(1) = 0. The parameter therefore
//! runs through births and mergers of regions, and through folds, without ever turning back.

use super::march::{Equations, Section};
use crate::{Error, Result};

/// One solution. Each pair is a value and its derivative with respect to the parameter.
#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    /// ln u(0).
    pub parameter: f64,
    /// m(0)/u(0).
    pub ratio: (f64, f64),
    /// u(1).
    pub displacement: (f64, f64),
    /// u'(1).
    pub force: (f64, f64),
    /// The true displacement and force are e^(-deficit) times these.
    pub deficit: f64,
}

impl Point {
    /// The solution that a change of `step` in the ratio leads to, to first order.
    fn near(parameter: f64, ratio: f64, end: &Section, step: f64, ratio_slope: f64) -> Self {
        let u = end.total;
        let row = |i| {
            (
                u[(i, 0)] + step * u[(i, 2)],
                u[(i, 1)] + ratio_slope * u[(i, 2)],
            )
        };
        Self {
            parameter,
            ratio: (ratio + step, ratio_slope),
            displacement: row(0),
            force: row(1),
            deficit: end.deficit,
        }
    }

    /// Force and stiffness.
    pub fn on_backbone(&self) -> (f64, f64) {
        (self.force.0, self.force.1 / self.displacement.1)
    }
}

impl Equations<'_> {
    /// The solution at a parameter, by Newton's method on the ratio from `guess`, kept in a bracket.
    pub fn point(&self, parameter: f64, guess: f64, tolerance: f64) -> Result<Point> {
        let failed = || {
            Error::no_solution("the single-mode solver did not converge; use the transient solver")
        };
        if self.alpha == 0.0 {
            // Both parts obey the same equations, so the split between them does not matter.
            let end = self.march(parameter, 0.0, |_, _| ()).ok_or_else(failed)?;
            return Ok(Point::near(parameter, 0.0, &end, 0.0, 0.0));
        }
        let (mut low, mut high, mut ratio) = (0.5, f64::INFINITY, guess.clamp(1.0, 1e100));
        for iteration in 0..300 {
            let mut next = f64::NAN;
            if let Some(end) = self.march(parameter, ratio, |_, _| ()) {
                let miss = end.total.row(0) - end.mode.row(0);
                let step = -miss[0] / miss[2];
                let point = Point::near(parameter, ratio, &end, step, -miss[1] / miss[2]);
                let change =
                    (point.displacement.0 - end.displacement()).abs() + 1e-3 * miss[0].abs();
                let exhausted = high - low <= 1e-14 * ratio || step.abs() <= 1e-15 * ratio;
                if step.is_finite() && (change <= tolerance * point.displacement.0 || exhausted) {
                    return Ok(point);
                }
                if miss[0] > 0.0 {
                    low = ratio
                } else {
                    high = ratio
                }
                next = ratio + step;
            } else {
                high = ratio;
            }
            // A square-root kink, where a region is born, can trap Newton's method in a cycle.
            let trusted = next > low && next < high && (iteration < 8 || iteration % 2 == 0);
            ratio = match (trusted, high.is_finite()) {
                (true, _) => next,
                (false, true) => (low * high).sqrt(),
                (false, false) => 4.0 * low,
            };
        }
        Err(failed())
    }
}
