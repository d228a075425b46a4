//! A minimum in several variables, by argmin's L-BFGS on forward differences.

use crate::{Result, interrupt};
use argmin::core::{CostFunction, Error, Gradient, IterState, Problem, Solver, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use std::cell::{Cell, RefCell};

const DIFFERENCE: f64 = 1e-6;
const REMEMBERED_STEPS: usize = 20;
/// At a kink a line search never ends, so the gradients are counted.
const MOST_GRADIENTS: usize = 100;
const LEAST_GAIN: f64 = 1e-7;

struct Objective<'a> {
    f: &'a dyn Fn(&[f64]) -> f64,
    lowest: &'a RefCell<(f64, Vec<f64>)>,
    gradients_left: Cell<usize>,
}

impl CostFunction for Objective<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> std::result::Result<f64, Error> {
        let value = (self.f)(x);
        if !value.is_finite() {
            return Err(Error::msg("the search left the function's range"));
        }
        if value < self.lowest.borrow().0 {
            self.lowest.replace((value, x.clone()));
        }
        Ok(value)
    }
}

impl Gradient for Objective<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> std::result::Result<Vec<f64>, Error> {
        let left = self.gradients_left.get().checked_sub(1);
        self.gradients_left
            .set(left.ok_or_else(|| Error::msg("the search is at its end"))?);
        let here = self.cost(x)?;
        let slope = |i: usize| {
            let mut moved = x.clone();
            moved[i] += DIFFERENCE;
            Ok((self.cost(&moved)? - here) / DIFFERENCE)
        };
        (0..x.len()).map(slope).collect()
    }
}

/// The lowest point that a descent from `start` meets. Variables and values should be of order 1. The descent may stop
/// short, so a caller must judge the point by itself.
pub(crate) fn descend(f: &dyn Fn(&[f64]) -> f64, start: Vec<f64>) -> Result<Vec<f64>> {
    let lowest = RefCell::new((f64::INFINITY, start.clone()));
    let mut problem = Problem::new(Objective {
        f,
        lowest: &lowest,
        gradients_left: Cell::new(MOST_GRADIENTS),
    });
    let mut solver = LBFGS::new(MoreThuenteLineSearch::new(), REMEMBERED_STEPS);
    let mut step = solver.init(&mut problem, IterState::new().param(start));
    let mut before = f64::INFINITY;
    while let Ok((state, _)) = step
        && !state.terminated()
        && state.get_cost() < before - LEAST_GAIN
    {
        interrupt::check()?;
        before = state.get_cost();
        step = solver.next_iter(&mut problem, state);
    }
    Ok(lowest.take().1)
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_follows_a_curved_valley() {
        let valley = |x: &[f64]| (1.0 - x[0]).powi(2) + 10.0 * (x[1] - x[0] * x[0]).powi(2);
        let found = super::descend(&valley, vec![-1.0, 1.0]).unwrap();
        assert!(found.iter().all(|x| (x - 1.0).abs() < 2e-3), "{found:?}");
    }
}
