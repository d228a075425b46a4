//! Roots and minima in one variable, by argmin's Brent methods.

use crate::error::short;
use crate::{Error, Result};
use argmin::core::{CostFunction, IterState, Problem, Solver, State};
use argmin::solver::brent::{BrentOpt, BrentRoot};
use std::cell::RefCell;

/// Bisection alone would be down to rounding after 60.
const MOST_ITERATIONS: usize = 500;
/// A root is found to this share of its bracket, which is rounding error.
const ROOT_TOLERANCE: f64 = 1e-15;
/// Far below any caller's absolute tolerance, which therefore decides.
const RELATIVE_MINIMUM_TOLERANCE: f64 = 1e-12;

type Scalar = IterState<f64, (), (), (), (), f64>;

/// Not generic, so that argmin's solvers are compiled once.
type Function<'a> = &'a mut dyn FnMut(f64) -> Result<f64>;

struct Objective<'a>(RefCell<Function<'a>>);

impl CostFunction for Objective<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> std::result::Result<f64, argmin::core::Error> {
        Ok(a_number(self.0.borrow_mut()(*x)?)?)
    }
}

fn a_number(value: f64) -> Result<f64> {
    if value.is_nan() {
        return Err(Error::no_solution(
            "a one-dimensional search met a value that is not a number",
        ));
    }
    Ok(value)
}

/// Steps the solver directly: argmin's executor costs more than these short searches do.
fn run<'a>(mut solver: impl Solver<Objective<'a>, Scalar>, f: Function<'a>) -> Result<f64> {
    let failure =
        |error: argmin::core::Error| error.downcast::<Error>().unwrap_or_else(Error::no_solution);
    let mut problem = Problem::new(Objective(RefCell::new(f)));
    let (mut state, _) = solver.init(&mut problem, Scalar::new()).map_err(failure)?;
    for _ in 0..MOST_ITERATIONS {
        (state, _) = solver.next_iter(&mut problem, state).map_err(failure)?;
        if let (true, Some(&x)) = (state.terminated(), state.get_param()) {
            return a_number(x);
        }
    }
    Err(Error::no_solution(
        "a one-dimensional search did not converge",
    ))
}

/// A zero of `f` between `low` and `high`, to rounding error. Fails unless `f` changes sign or is 0 at an end.
pub(crate) fn root(f: impl FnMut(f64) -> Result<f64>, low: f64, high: f64) -> Result<f64> {
    root_within(f, low, high, 0.0)
}

/// As [`root`], for a function whose own error, at most `slack`, may hide the change of sign at an end.
pub(crate) fn root_within(
    mut f: impl FnMut(f64) -> Result<f64>,
    low: f64,
    high: f64,
    slack: f64,
) -> Result<f64> {
    let at_low = a_number(f(low)?)?;
    let at_high = a_number(f(high)?)?;
    let changes_sign = (at_low < 0.0 && at_high > 0.0) || (at_low > 0.0 && at_high < 0.0);
    if !changes_sign {
        if at_low.abs().min(at_high.abs()) > slack {
            return Err(Error::no_solution(format!(
                "a search found no change of sign between {} and {}",
                short(low),
                short(high)
            )));
        }
        return Ok(if at_low.abs() <= at_high.abs() {
            low
        } else {
            high
        });
    }
    let mut remembered = |x| match x {
        _ if x == low => Ok(at_low),
        _ if x == high => Ok(at_high),
        _ => f(x),
    };
    run(
        BrentRoot::new(low, high, ROOT_TOLERANCE * (high - low).abs()),
        &mut remembered,
    )
}

/// A local minimum of `f` between `low` and `high`, to within `tolerance`.
pub(crate) fn minimize(
    mut f: impl FnMut(f64) -> Result<f64>,
    low: f64,
    high: f64,
    tolerance: f64,
) -> Result<f64> {
    run(
        BrentOpt::new(low, high).set_tolerance(RELATIVE_MINIMUM_TOLERANCE, tolerance),
        &mut f,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_root_is_found_to_rounding_from_either_side() {
        for (low, high) in [(0.0, 2.0), (2.0, 0.0)] {
            let found = root(|x| Ok(x * x - 2.0), low, high).unwrap();
            assert!((found - 2f64.sqrt()).abs() < 4e-15);
        }
        assert_eq!(root(|x| Ok(x - 1.0), 1.0, 3.0), Ok(1.0));
    }

    #[test]
    fn an_end_of_a_bad_bracket_is_no_root() {
        assert!(root(|x| Ok(x * x + 1.0), -1.0, 2.0).is_err());
        assert!(root_within(|x| Ok(x + 1e-6), 0.0, 1.0, 1e-9).is_err());
        assert_eq!(root_within(|x| Ok(x + 1e-12), 0.0, 1.0, 1e-9), Ok(0.0));
    }

    #[test]
    fn nan_is_no_root() {
        assert!(root(|x| Ok(x.sqrt() - 1.0), -1.0, 4.0).is_err());
        let hollow = |x: f64| Ok(if x.abs() < 0.9 { f64::NAN } else { x });
        assert!(root(hollow, -1.0, 1.0).is_err());
        assert!(minimize(hollow, -1.0, 1.0, 1e-6).is_err());
    }

    #[test]
    fn a_minimum_is_found_and_an_error_passes_through() {
        assert!(
            (minimize(|x| Ok(x.cos()), 2.0, 4.0, 1e-7).unwrap() - std::f64::consts::PI).abs()
                < 1e-6
        );
        assert_eq!(
            minimize(|_| Err(Error::Interrupted), 0.0, 1.0, 1e-3),
            Err(Error::Interrupted)
        );
    }
}
