//! Roots and minima in one variable, by argmin's Brent methods.

use crate::{Error, Result};
use argmin::core::{CostFunction, IterState, Problem, Solver, State};
use argmin::solver::brent::{BrentOpt, BrentRoot};
use std::cell::RefCell;

type Scalar = IterState<f64, (), (), (), (), f64>;

struct Objective<F>(RefCell<F>);

impl<F: FnMut(f64) -> Result<f64>> CostFunction for Objective<F> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> std::result::Result<f64, argmin::core::Error> {
        Ok(self.0.borrow_mut()(*x)?)
    }
}

/// Steps the solver directly: argmin's executor costs more than these short searches do.
fn run<F>(mut solver: impl Solver<Objective<F>, Scalar>, f: F) -> Result<f64> {
    let failure = |error: argmin::core::Error| error.downcast::<Error>().unwrap_or_else(Error::no_solution);
    let mut problem = Problem::new(Objective(RefCell::new(f)));
    let mut state = solver.init(&mut problem, Scalar::new()).map_err(failure)?.0;
    for _ in 0..500 {
        state = solver.next_iter(&mut problem, state).map_err(failure)?.0;
        if let (true, Some(&x)) = (state.terminated(), state.get_param()) {
            return Ok(x);
        }
    }
    Err(Error::no_solution("a one-dimensional search did not converge"))
}

/// A zero of `f` between `low` and `high`, to rounding error.
///
/// Callers know that one lies there; where rounding hides the change of sign, the end nearer to zero is it.
pub(crate) fn root(mut f: impl FnMut(f64) -> Result<f64>, low: f64, high: f64) -> Result<f64> {
    let (at_low, at_high) = (f(low)?, f(high)?);
    if at_low == 0.0 || at_high == 0.0 || (at_low > 0.0) == (at_high > 0.0) {
        return Ok(if at_low.abs() <= at_high.abs() { low } else { high });
    }
    let remembered = |x| match x {
        _ if x == low => Ok(at_low),
        _ if x == high => Ok(at_high),
        _ => f(x),
    };
    run(BrentRoot::new(low, high, 1e-15 * (high - low).abs()), remembered)
}

/// A local minimum of `f` between `low` and `high`, to within `tolerance`.
pub(crate) fn minimize(f: impl FnMut(f64) -> Result<f64>, low: f64, high: f64, tolerance: f64) -> Result<f64> {
    run(BrentOpt::new(low, high).set_tolerance(1e-12, tolerance), f)
}
