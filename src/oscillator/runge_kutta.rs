//! One step of the mass by the explicit method of Dormand and Prince, of order 5 with an error estimate of order 4.

use super::tally::Squares;
use crate::numeric::{Cubic, Sloped};

/// The tableau; the last row is also the fifth-order solution.
const NODES: [f64; 7] = [0.0, 0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0];
#[rustfmt::skip]
const STAGES: [[f64; 6]; 7] = [
    [0.0; 6],
    [0.2, 0.0, 0.0, 0.0, 0.0, 0.0],
    [3.0 / 40.0, 9.0 / 40.0, 0.0, 0.0, 0.0, 0.0],
    [44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0, 0.0, 0.0, 0.0],
    [19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0, 0.0, 0.0],
    [9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0, 0.0],
    [35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
const ERROR: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];

/// The mass at one stage of a step.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Stage {
    pub x: f64,
    pub v: f64,
    pub acceleration: f64,
    pub transmitted: f64,
}

/// A step that has been tried.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub duration: f64,
    pub first: Stage,
    pub last: Stage,
    pub displacement_error: f64,
    pub velocity_error: f64,
    pub squares: Squares,
}

impl Step {
    pub fn displacement(&self) -> Cubic {
        let [first, last] = [self.first, self.last].map(|stage| Sloped::new(stage.x, stage.v));
        Cubic::hermite(self.duration, first, last)
    }

    pub fn velocity(&self) -> Cubic {
        let [first, last] =
            [self.first, self.last].map(|stage| Sloped::new(stage.v, stage.acceleration));
        Cubic::hermite(self.duration, first, last)
    }
}

/// `stage` completes a time into the step, a displacement and a velocity.
#[inline]
pub(super) fn explicit(
    x: f64,
    v: f64,
    duration: f64,
    stage: impl Fn(f64, f64, f64) -> Stage,
) -> Step {
    let mut stages = [Stage::default(); 7];
    let sum = |weights: &[f64], stages: &[Stage], rate: fn(&Stage) -> f64| {
        duration
            * stages
                .iter()
                .zip(weights)
                .map(|(stage, weight)| weight * rate(stage))
                .sum::<f64>()
    };
    for i in 0..7 {
        let moved = sum(&STAGES[i], &stages[..i], |stage| stage.v);
        let gained = sum(&STAGES[i], &stages[..i], |stage| stage.acceleration);
        stages[i] = stage(NODES[i] * duration, x + moved, v + gained);
    }
    let mut squares = Squares::default();
    for (stage, weight) in stages.iter().zip(STAGES[6]) {
        squares.weigh(duration * weight, stage.x, stage.transmitted);
    }
    Step {
        duration,
        first: stages[0],
        last: stages[6],
        displacement_error: sum(&ERROR, &stages, |stage| stage.v).abs(),
        velocity_error: sum(&ERROR, &stages, |stage| stage.acceleration).abs(),
        squares,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_explicit_step_is_of_fifth_order_and_its_estimate_covers_it() {
        let error = |duration: f64| {
            let step = explicit(1.0, 0.0, duration, |_, x, v| Stage {
                x,
                v,
                acceleration: -x,
                transmitted: x,
            });
            let error = (step.last.x - duration.cos()).hypot(step.last.v + duration.sin());
            assert!(error < step.displacement_error.hypot(step.velocity_error));
            error
        };
        assert!(((error(0.2) / error(0.1)).log2() - 6.0).abs() < 0.1);
    }
}
