//! One step of the mass, explicit or implicit, with an estimate of its error.
//!
//! The explicit method is Dormand and Prince's, of order 5. The implicit one is the L-stable SDIRK method of order 4
//! (Hairer and Wanner 1996, section IV.6), whose stages are each one equation in the velocity.

use super::Oscillator;
use super::tally::Squares;
use crate::contact::VelocityLaw;
use crate::numeric::newton::in_bracket;
use crate::numeric::{Cubic, Sloped};

/// The explicit tableau; the last row is also the fifth-order solution.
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

/// The implicit tableau below its diagonal, which is `GAMMA` throughout. Its last stage is the solution.
const GAMMA: f64 = 0.25;
const IMPLICIT_NODES: [f64; 5] = [0.25, 0.75, 0.55, 0.5, 1.0];
#[rustfmt::skip]
const IMPLICIT_STAGES: [[f64; 5]; 5] = [
    [GAMMA, 0.0, 0.0, 0.0, 0.0],
    [0.5, GAMMA, 0.0, 0.0, 0.0],
    [17.0 / 50.0, -1.0 / 25.0, GAMMA, 0.0, 0.0],
    [371.0 / 1360.0, -137.0 / 2720.0, 15.0 / 544.0, GAMMA, 0.0],
    [25.0 / 24.0, -49.0 / 48.0, 125.0 / 16.0, -85.0 / 12.0, GAMMA],
];
const IMPLICIT_ERROR: [f64; 5] = [-3.0 / 16.0, -27.0 / 32.0, 25.0 / 32.0, 0.0, GAMMA];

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
    /// The power of the duration with which those errors grow.
    pub error_order: f64,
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

/// The sum over stages of a weight times a rate.
#[inline]
fn weighted(weights: &[f64], stages: &[Stage], rate: fn(&Stage) -> f64) -> f64 {
    stages
        .iter()
        .zip(weights)
        .map(|(stage, weight)| weight * rate(stage))
        .sum()
}

#[inline]
fn squares(weights: &[f64], stages: &[Stage], duration: f64) -> Squares {
    let mut squares = Squares::default();
    for (stage, weight) in stages.iter().zip(weights) {
        squares.weigh(duration * weight, stage.x, stage.transmitted);
    }
    squares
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
    let sum = |weights: &[f64], stages: &[Stage], rate| duration * weighted(weights, stages, rate);
    for i in 0..7 {
        let moved = sum(&STAGES[i], &stages[..i], |stage| stage.v);
        let gained = sum(&STAGES[i], &stages[..i], |stage| stage.acceleration);
        stages[i] = stage(NODES[i] * duration, x + moved, v + gained);
    }
    Step {
        duration,
        first: stages[0],
        last: stages[6],
        displacement_error: sum(&ERROR, &stages, |stage| stage.v).abs(),
        velocity_error: sum(&ERROR, &stages, |stage| stage.acceleration).abs(),
        error_order: 5.0,
        squares: squares(&STAGES[6], &stages, duration),
    }
}

/// No implicit stage lies at the start, so the estimate misses a turn of the law before the first one. This bounds the
/// velocity that it changes, unless the law is steep at that stage and holds the velocity there anyway.
fn unseen(law: &VelocityLaw, start: f64, first: f64, time_over_mass: f64) -> f64 {
    let slope = law.derivative(first);
    let bend = law.force(start) - law.force(first) - slope * (start - first);
    if slope * time_over_mass < 1.0 {
        bend.abs() * time_over_mass
    } else {
        0.0
    }
}

/// A step with a law that passes through the origin, however steeply. `None` where the law feeds the motion.
pub(super) fn implicit(
    oscillator: &Oscillator,
    law: &VelocityLaw,
    x: f64,
    v: f64,
    duration: f64,
    load: &Cubic,
) -> Option<Step> {
    let Oscillator {
        mass,
        damping,
        stiffness,
        ..
    } = *oscillator;
    let own = GAMMA * duration;
    // A stage's equation is resistance V + F(V) = push.
    let resistance = mass / own + damping + stiffness * own;
    let mut stages = [Stage::default(); 5];
    let mut speed = Sloped::new(v.abs(), resistance);
    for i in 0..5 {
        let known_x = x + duration * weighted(&IMPLICIT_STAGES[i], &stages[..i], |stage| stage.v);
        let known_v = v + duration
            * weighted(&IMPLICIT_STAGES[i], &stages[..i], |stage| {
                stage.acceleration
            });
        let load = load.value(IMPLICIT_NODES[i] * duration);
        let push = load - stiffness * known_x + mass / own * known_v;
        // The law is odd, and friction only slows the mass.
        let unhindered = push.abs() / resistance;
        if law.sliding(unhindered).value < 0.0 {
            return None;
        }
        let imbalance = |speed: f64| {
            let friction = law.sliding(speed);
            Sloped::new(
                resistance * speed + friction.value - push.abs(),
                resistance + friction.slope,
            )
        };
        speed = in_bracket(imbalance, speed.value, 0.0, unhindered);
        let velocity = speed.value.copysign(push);
        let acceleration = (velocity - known_v) / own;
        stages[i] = Stage {
            x: known_x + own * velocity,
            v: velocity,
            acceleration,
            transmitted: load - mass * acceleration,
        };
    }
    let last = stages[4];
    // The law's own force at the start would magnify the last step's error, so the velocity is taken as a parabola.
    let acceleration = 2.0 * (last.v - v) / duration - last.acceleration;
    // An error of velocity dies at once where the law is steep, and counts only as far as it is left.
    let left = (mass / own / speed.slope).min(1.0);
    Some(Step {
        duration,
        first: Stage {
            x,
            v,
            acceleration,
            transmitted: load.value(0.0) - mass * acceleration,
        },
        last,
        displacement_error: duration * weighted(&IMPLICIT_ERROR, &stages, |stage| stage.v).abs(),
        velocity_error: (left
            * duration
            * weighted(&IMPLICIT_ERROR, &stages, |stage| stage.acceleration).abs())
        .max(unseen(law, v, stages[0].v, own / mass)),
        error_order: 4.0,
        squares: squares(&IMPLICIT_STAGES[4], &stages, duration),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// x'' + `slope` x' + x = 0 from x = 1 with the velocity given.
    fn viscous(slope: f64, v: f64, duration: f64) -> Step {
        let law = VelocityLaw::piecewise(&[0.0], &[slope]).unwrap();
        let oscillator =
            Oscillator::new(1.0, 0.0, 1.0, super::super::Friction::Law(law.clone())).unwrap();
        implicit(&oscillator, &law, 1.0, v, duration, &Cubic::line(0.0, 0.0)).unwrap()
    }

    #[test]
    fn the_implicit_step_is_of_fourth_order_and_damps_a_stiff_transient() {
        let error = |duration: f64| {
            let step = viscous(2.5, -0.5, duration);
            let error = (step.last.x - (-0.5 * duration).exp()).abs();
            assert!(error < step.displacement_error);
            error
        };
        assert!(((error(0.2) / error(0.1)).log2() - 5.0).abs() < 0.2);
        assert!((viscous(1e12, 1e-6, 1.0).last.v / -1e-12 - 1.0).abs() < 1e-4);
    }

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
