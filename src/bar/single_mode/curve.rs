//! The curve of all single-mode solutions, with ln u(0) as its parameter.
//!
//! For a given u(0), s(1) falls steadily as m(0) grows, so exactly one m(0) meets s(1) = 0. The parameter therefore
//! runs through births and mergers of regions, and through folds, without ever turning back.

use super::equations::Equations;
use super::march::{BY_LOG_START, BY_RATIO, Section, Start, VALUE};
use crate::numeric::Sloped;
use crate::{Error, Result};

/// Enough to bracket any ratio by factors of 4, and then to bisect down to rounding.
const MOST_ITERATIONS: usize = 300;
/// A square-root kink, where a region is born, can trap Newton's method in a cycle. After so many steps, every other
/// one is a bisection.
const PLAIN_ITERATIONS: usize = 8;
/// The static part is negative at the left end, so the ratio is 1 or more; the bracket starts safely below.
const BELOW_ANY_RATIO: f64 = 0.5;
const LARGEST_GUESS: f64 = 1e100;
/// The point is corrected to first order, so s(1) itself need be only within 1000 tolerances.
const MISS_WEIGHT: f64 = 1e-3;
/// Shares of the ratio below which a bracket, and a step, are rounding error.
const NARROWEST_BRACKET: f64 = 1e-14;
const SHORTEST_STEP: f64 = 1e-15;

/// One solution. Slopes are with respect to the parameter.
#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    /// ln u(0).
    pub parameter: f64,
    /// m(0)/u(0).
    pub ratio: Sloped,
    /// u(1).
    pub displacement: Sloped,
    /// u'(1).
    pub force: Sloped,
    /// The true displacement and force are e^(-deficit) times these.
    pub deficit: f64,
}

impl Point {
    /// The solution that a change of `step` in the ratio leads to, to first order.
    fn near(start: Start, end: &Section, step: f64, ratio_slope: f64) -> Self {
        let u = end.total;
        let row = |i| Sloped {
            value: u[(i, VALUE)] + step * u[(i, BY_RATIO)],
            slope: u[(i, BY_LOG_START)] + ratio_slope * u[(i, BY_RATIO)],
        };
        Self {
            parameter: start.log_displacement,
            ratio: Sloped::new(start.ratio + step, ratio_slope),
            displacement: row(0),
            force: row(1),
            deficit: end.deficit,
        }
    }

    /// The force, and its slope against the displacement.
    pub fn on_backbone(&self) -> Sloped {
        Sloped::new(self.force.value, self.force.slope / self.displacement.slope)
    }
}

/// What is known of the ratio.
struct Bracket {
    low: f64,
    high: f64,
}

impl Bracket {
    fn split(&self) -> f64 {
        if self.high.is_finite() {
            (self.low * self.high).sqrt()
        } else {
            4.0 * self.low
        }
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
            let start = Start {
                log_displacement: parameter,
                ratio: 0.0,
            };
            let end = self.march(start, |_, _| ()).ok_or_else(failed)?;
            return Ok(Point::near(start, &end, 0.0, 0.0));
        }
        let mut bracket = Bracket {
            low: BELOW_ANY_RATIO,
            high: f64::INFINITY,
        };
        let mut ratio = guess.clamp(1.0, LARGEST_GUESS);
        for iteration in 0..MOST_ITERATIONS {
            let start = Start {
                log_displacement: parameter,
                ratio,
            };
            let Some(end) = self.march(start, |_, _| ()) else {
                bracket.high = ratio;
                ratio = bracket.split();
                continue;
            };
            // s(1) = u(1) - m(1), with its derivatives.
            let miss = end.total.row(0) - end.mode.row(0);
            let step = -miss[VALUE] / miss[BY_RATIO];
            let point = Point::near(start, &end, step, -miss[BY_LOG_START] / miss[BY_RATIO]);
            let change = (point.displacement.value - end.displacement()).abs()
                + MISS_WEIGHT * miss[VALUE].abs();
            let exhausted = bracket.high - bracket.low <= NARROWEST_BRACKET * ratio
                || step.abs() <= SHORTEST_STEP * ratio;
            if step.is_finite() && (change <= tolerance * point.displacement.value || exhausted) {
                return Ok(point);
            }
            if miss[VALUE] > 0.0 {
                bracket.low = ratio;
            } else {
                bracket.high = ratio;
            }
            let next = ratio + step;
            let may_step = iteration < PLAIN_ITERATIONS || iteration % 2 == 0;
            ratio = if may_step && next > bracket.low && next < bracket.high {
                next
            } else {
                bracket.split()
            };
        }
        Err(failed())
    }
}
