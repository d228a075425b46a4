//! Newton's method with backtracking.

use super::Sloped;
use super::work::Operation;
use crate::error::{Cause, LARGEST, attempt};
use crate::{Error, Result};
use nalgebra::DVector;

/// Equations that have been evaluated at some values of their unknowns.
pub(crate) trait Iterate {
    fn unknowns(&self) -> &DVector<f64>;

    /// What a step must lower.
    fn residual_norm(&self) -> f64;
}

/// Equations to solve. They find their own Newton step, so that they can use their structure.
pub(crate) trait System {
    type Iterate: Iterate;

    fn evaluate(&mut self, unknowns: DVector<f64>) -> Result<Self::Iterate>;

    /// The Newton step to add to the unknowns, or `None` if the iterate is a solution.
    fn newton_step(&mut self, iterate: &Self::Iterate) -> Result<Option<DVector<f64>>>;
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Newton {
    pub most_iterations: usize,
    /// A step is halved until it lowers the residual or is shorter than this. It is then taken all the same, since a
    /// kink in the equations can hide the way down.
    pub shortest_step: f64,
}

impl Newton {
    pub fn solve<S: System>(&self, system: &mut S, start: DVector<f64>) -> Result<S::Iterate> {
        let mut iterate = system.evaluate(start)?;
        for _ in 0..self.most_iterations {
            let Some(step) = system.newton_step(&iterate)? else {
                return Ok(iterate);
            };
            Operation::NewtonStep.count();
            iterate = self.backtrack(system, &iterate, &step)?;
        }
        let reason = format!(
            "Newton's method did not converge in {} iterations",
            self.most_iterations
        );
        Err(Error::failed(Cause::IterationLimit, reason))
    }

    fn backtrack<S: System>(
        &self,
        system: &mut S,
        from: &S::Iterate,
        step: &DVector<f64>,
    ) -> Result<S::Iterate> {
        let mut step_length = 1.0;
        loop {
            let outcome = system.evaluate(from.unknowns() + step * step_length);
            if step_length < self.shortest_step {
                return outcome;
            }
            match attempt(outcome)? {
                Some(next) if next.residual_norm() < from.residual_norm() => return Ok(next),
                _ => step_length /= 2.0,
            }
        }
    }
}

/// Refuses unknowns that have left every physical size behind, or that a singular Jacobian has made.
pub(crate) fn check_bounded(unknowns: &DVector<f64>) -> Result<()> {
    if unknowns.iter().all(|value| value.abs() < LARGEST) {
        return Ok(());
    }
    Err(if unknowns.iter().all(|value| value.is_finite()) {
        Error::failed(Cause::Divergence, "Newton's method diverged")
    } else {
        Error::failed(Cause::Singular, "Newton's method met singular equations")
    })
}

/// The zero of a function that is negative at `low` and positive at `high`, by Newton's steps from `guess` with
/// bisection as a fallback. Where the function jumps across zero, that place is found, with an infinite slope.
///
/// Returns the place, and the function's slope there.
pub(crate) fn in_bracket(
    f: impl Fn(f64) -> Sloped,
    guess: f64,
    mut low: f64,
    mut high: f64,
) -> Sloped {
    /// Convergence is quadratic, so after a relative step this small the error is rounding.
    const LAST_STEP: f64 = 1e-9;
    const ROUNDING: f64 = 1e-15;
    /// Enough to bisect through 30 decades.
    const MOST_ITERATIONS: usize = 150;
    let mut x = guess.clamp(low, high);
    let mut last_step = f64::INFINITY;
    for _ in 0..MOST_ITERATIONS {
        let here = f(x);
        let step = -here.value / here.slope;
        if here.value == 0.0 || (here.slope > 0.0 && step.abs() <= LAST_STEP * x.abs()) {
            return Sloped::new(if here.value == 0.0 { x } else { x + step }, here.slope);
        }
        if here.value < 0.0 {
            low = x;
        } else {
            high = x;
        }
        if high - low <= ROUNDING * x.abs() {
            break;
        }
        let is_useful = (low..=high).contains(&(x + step)) && step.abs() < last_step;
        let next = if is_useful {
            x + step
        } else {
            (low + high) / 2.0
        };
        last_step = (next - x).abs();
        x = next;
    }
    Sloped::new(x, f64::INFINITY)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// atan(x) = 0, from which full steps run away once |x| > 1.39.
    struct Arctangent;

    impl Iterate for DVector<f64> {
        fn unknowns(&self) -> &DVector<f64> {
            self
        }

        fn residual_norm(&self) -> f64 {
            self[0].atan().abs()
        }
    }

    impl System for Arctangent {
        type Iterate = DVector<f64>;

        fn evaluate(&mut self, unknowns: DVector<f64>) -> Result<DVector<f64>> {
            Ok(unknowns)
        }

        fn newton_step(&mut self, x: &DVector<f64>) -> Result<Option<DVector<f64>>> {
            Ok((x.residual_norm() > 1e-12).then(|| x.map(|x| -x.atan() * (1.0 + x * x))))
        }
    }

    #[test]
    fn a_bracket_finds_a_steep_root_and_a_jump() {
        let steep = |x: f64| Sloped::new((1e6 * x).tanh() - 0.5, 1e6 / (1e6 * x).cosh().powi(2));
        assert!(
            (in_bracket(steep, 0.7, 0.0, 1.0).value / (1e-6 * 0.5f64.atanh()) - 1.0).abs() < 1e-14
        );
        let jump = in_bracket(|x| Sloped::new(x + (x - 0.3).signum(), 1.0), 0.9, 0.0, 1.0);
        assert!((jump.value - 0.3).abs() < 1e-15 && jump.slope.is_infinite());
    }

    #[test]
    fn backtracking_converges_where_full_steps_do_not() {
        let solve = |shortest_step| {
            Newton {
                most_iterations: 6,
                shortest_step,
            }
            .solve(&mut Arctangent, vec![3.0].into())
        };
        let (root, work) = super::super::work::measure(|| solve(1e-3));
        assert!(root.unwrap()[0].abs() < 1e-12);
        assert!((1..6).contains(&work.newton_steps) && work.products + work.factorizations == 0);
        assert_eq!(solve(2.0).unwrap_err().cause(), Some(Cause::IterationLimit));
    }
}
