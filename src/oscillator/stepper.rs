//! Integrates the oscillator with a point contact: Dormand-Prince 5(4) steps between located events.

use super::motion::Tally;
use super::{Friction, Oscillator};
use crate::contact::law::{Law, Motion};
use crate::hysteresis::Memory;
use crate::numeric::{Cubic, root};
use crate::{Error, Result, interrupt};

const TOLERANCE: f64 = 1e-9;
/// The Dormand-Prince tableau; the last row is also the fifth-order solution.
const NODES: [f64; 7] = [0.0, 0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0];
const STAGES: [[f64; 6]; 7] = [
    [0.0; 6],
    [0.2, 0.0, 0.0, 0.0, 0.0, 0.0],
    [3.0 / 40.0, 9.0 / 40.0, 0.0, 0.0, 0.0, 0.0],
    [44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0, 0.0, 0.0, 0.0],
    [
        19372.0 / 6561.0,
        -25360.0 / 2187.0,
        64448.0 / 6561.0,
        -212.0 / 729.0,
        0.0,
        0.0,
    ],
    [
        9017.0 / 3168.0,
        -355.0 / 33.0,
        46732.0 / 5247.0,
        49.0 / 176.0,
        -5103.0 / 18656.0,
        0.0,
    ],
    [
        35.0 / 384.0,
        0.0,
        500.0 / 1113.0,
        125.0 / 192.0,
        -2187.0 / 6784.0,
        11.0 / 84.0,
    ],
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

/// Anything that carries the oscillator over one step of the signal.
pub(super) trait Advance {
    /// Returns displacement, velocity and contact force at the step's end.
    fn advance(&mut self, width: f64, load: &Cubic, tally: &mut Tally) -> Result<[f64; 3]>;
}

/// x, v, the acceleration and the transmitted force at each stage of a step.
type Stages = [[f64; 4]; 7];

pub(super) struct PointStepper<'a> {
    oscillator: &'a Oscillator,
    x: f64,
    v: f64,
    /// The way that the mass moves; 0 at rest.
    direction: f64,
    /// The force that the contact holds at rest; 0 if it cannot stick rigidly.
    grip: f64,
    memory: Memory,
    next_step: f64,
    /// The sizes of x and v that errors are measured against.
    scale: [f64; 2],
    /// The work that may still be spent, now and at the last sample; a stiff law would otherwise run for hours.
    steps_left: f64,
    steps_at_sample: f64,
}

impl<'a> PointStepper<'a> {
    /// `speed` is a first guess at the size of the velocity.
    pub fn new(oscillator: &'a Oscillator, speed: f64) -> Self {
        let grip = if let Friction::Law(law) = &oscillator.friction {
            law.static_force()
        } else {
            0.0
        };
        let memory = Memory::default();
        Self {
            oscillator,
            x: 0.0,
            v: 0.0,
            direction: 0.0,
            grip,
            memory,
            next_step: f64::INFINITY,
            scale: [0.0, speed],
            steps_left: 3e7,
            steps_at_sample: 0.0,
        }
    }

    #[inline]
    fn friction(&self, x: f64, v: f64) -> f64 {
        match &self.oscillator.friction {
            // The law is continued past zero speed, so that a step can run over the stop and locate it.
            Friction::Law(law) if self.grip > 0.0 => {
                self.direction * law.sliding((self.direction * v).max(0.0)).0
            }
            Friction::Law(law) | Friction::Signum(law) => {
                law.trial(&(), Motion::scalar(x, v)).force[0]
            }
            Friction::Hysteretic(backbone) => {
                backbone.trial(&self.memory, Motion::scalar(x, v)).force[0]
            }
            Friction::Bar(..) => unreachable!("the bar has its own stepper"),
        }
    }

    fn stages(&self, step: f64, load: &Cubic) -> Stages {
        let Oscillator {
            mass,
            damping,
            stiffness,
            ..
        } = *self.oscillator;
        let (mut stages, inverse_mass) = ([[0.0; 4]; 7], mass.recip());
        for i in 0..7 {
            let change =
                |rate: usize| step * (0..i).map(|j| STAGES[i][j] * stages[j][rate]).sum::<f64>();
            let (x, v) = (self.x + change(1), self.v + change(2));
            let transmitted = damping * v + stiffness * x + self.friction(x, v);
            stages[i] = [
                x,
                v,
                (load.value(NODES[i] * step) - transmitted) * inverse_mass,
                transmitted,
            ];
        }
        stages
    }

    /// The longest step, up to `limit`, that meets the tolerance.
    fn controlled(&mut self, limit: f64, shortest: f64, load: &Cubic) -> Result<(f64, Stages)> {
        loop {
            self.steps_left -= 1.0;
            let step = self.next_step.min(limit);
            let stages = self.stages(step, load);
            if !(stages[6][0].abs() + stages[6][1].abs() < 1e100 || step > shortest)
                || self.steps_left < (self.steps_at_sample - 2e5).max(0.0)
            {
                return Err(Error::no_solution(
                    "the motion runs away, or the law or the damper is too stiff to integrate; for a very sharp \
                     law, use coulomb",
                ));
            }
            let error = |rate: usize| {
                (step * (0..7).map(|j| ERROR[j] * stages[j][rate]).sum::<f64>()).abs()
            };
            let ratio = (error(1) / self.scale[0].max(self.scale[1] * limit))
                .max(error(2) / self.scale[1])
                / TOLERANCE;
            if matches!(self.oscillator.friction, Friction::Signum(_))
                || (ratio < 1e-2 && step == limit)
            {
                return Ok((step, stages));
            }
            self.next_step = (step * (0.9 * ratio.powf(-0.2)).clamp(0.2, 5.0)).max(shortest);
            if ratio <= 1.0 || step <= shortest {
                return Ok((step, stages));
            }
        }
    }

    /// Holds the mass for up to `limit`. Returns the time held, and sets the direction if it is released.
    fn hold(&mut self, limit: f64, load: &Cubic, tally: &mut Tally) -> Result<f64> {
        let pull = |time: f64| load.value(time) - self.oscillator.stiffness * self.x;
        let (mut held, mut safe) = (limit, 0.0);
        for time in [0.0].into_iter().chain(load.extrema(limit)).chain([limit]) {
            if pull(time).abs() > self.grip {
                self.direction = pull(time).signum();
                let excess = |t| Ok(self.direction * pull(t) - self.grip);
                held = if time == 0.0 {
                    0.0
                } else {
                    root(excess, safe, time)?
                };
                break;
            }
            safe = time;
        }
        self.book_rest(held, load, tally);
        Ok(held)
    }

    fn book_rest(&self, duration: f64, load: &Cubic, tally: &mut Tally) {
        tally.pass(duration, true);
        tally.reach(self.x, 0.0);
        for (share, weight) in [(0.0, 1.0), (0.5, 4.0), (1.0, 1.0)] {
            tally.weigh(
                duration * weight / 6.0,
                self.x,
                load.value(share * duration),
            );
        }
    }

    /// The time at which the velocity first passes zero within a step.
    fn reversal(&self, step: f64, stages: &Stages, load: &Cubic) -> Result<Option<f64>> {
        let velocity = Cubic::hermite(step, (self.v, stages[0][2]), (stages[6][1], stages[6][2]));
        let speed = |time: f64| self.direction * self.stages(time, load)[6][1];
        let mut moving = 0.0;
        for time in velocity.extrema(step).chain([step]) {
            // On release the acceleration is 0 but for rounding, which could fake a dip at the very start.
            let is_start = self.v == 0.0 && time < 1e-6 * step;
            if self.direction * velocity.value(time) < 0.0 && !is_start && speed(time) < 0.0 {
                if speed(moving) <= 0.0 {
                    // The cubic only grazed zero there, and the true velocity had passed it.
                    return Ok(Some(moving));
                }
                return root(|t| Ok(speed(t)), moving, time).map(Some);
            }
            moving = if is_start { 0.0 } else { time };
        }
        Ok(None)
    }

    /// Moves for one step of up to `limit`, or to the next zero of the velocity. Returns the time taken.
    fn slide(&mut self, limit: f64, shortest: f64, load: &Cubic, tally: &mut Tally) -> Result<f64> {
        let (mut step, mut stages) = self.controlled(limit, shortest, load)?;
        let has_events =
            self.grip > 0.0 || matches!(self.oscillator.friction, Friction::Hysteretic(_));
        let reversal = if has_events && self.direction != 0.0 {
            self.reversal(step, &stages, load)?
        } else {
            None
        };
        match reversal {
            Some(0.0) if self.v == 0.0 => {
                // The load only grazed the grip.
                self.direction = 0.0;
                self.book_rest(step / 16.0, load, tally);
                return Ok(step / 16.0);
            }
            Some(time) => (step, stages) = (time, self.stages(time, load)),
            None => (),
        }
        let (first, last) = (stages[0], stages[6]);
        let mut holds = false;
        if let Friction::Hysteretic(backbone) = &self.oscillator.friction {
            let at = |x: f64| self.memory.trial(x, |x| backbone.at(x));
            holds = at((first[0] + last[0]) / 2.0).tangent > backbone.asymptote().1;
            self.memory.commit(at(last[0]));
        }
        tally.pass(step, holds);
        stages
            .iter()
            .zip(STAGES[6])
            .for_each(|(stage, weight)| tally.weigh(step * weight, stage[0], stage[3]));
        tally.reach(last[0], last[1]);
        if first[1] * last[1] < 0.0 || first[2] * last[2] < 0.0 {
            let [x, v] = [0, 1]
                .map(|i| Cubic::hermite(step, (first[i], first[i + 1]), (last[i], last[i + 1])));
            x.extrema(step)
                .chain(v.extrema(step))
                .for_each(|time| tally.reach(x.value(time), v.value(time)));
        }
        (self.x, self.v) = (last[0], if reversal.is_some() { 0.0 } else { last[1] });
        self.direction = if self.v == 0.0 { 0.0 } else { self.v.signum() };
        self.scale = [
            self.scale[0].max(self.x.abs()),
            self.scale[1].max(self.v.abs()),
        ];
        Ok(step)
    }
}

impl Advance for PointStepper<'_> {
    fn advance(&mut self, width: f64, load: &Cubic, tally: &mut Tally) -> Result<[f64; 3]> {
        interrupt::check()?;
        self.steps_left += 10.0;
        self.steps_at_sample = self.steps_left;
        // The motion may chatter about a jump in the law; steps this short keep that to 1e-4 of the speed there.
        let jump = if let Friction::Law(law) = &self.oscillator.friction {
            law.jump_in_sliding()
        } else {
            None
        };
        let shortest = jump.map_or(1e-7 * width, |(speed, jump)| {
            (1e-4 * speed * self.oscillator.mass / jump).min(1e-2 * width)
        });
        let mut left = width;
        while left > 0.0 {
            if self.grip > 0.0 && self.direction == 0.0 {
                left -= self.hold(left, &load.shifted(width - left), tally)?;
            }
            if left > 1e-12 * width {
                left -= self.slide(left, shortest, &load.shifted(width - left), tally)?;
            } else {
                left = 0.0;
            }
        }
        let at_rest = self.grip > 0.0 && self.direction == 0.0;
        let friction = if at_rest {
            load.value(width) - self.oscillator.stiffness * self.x
        } else {
            self.friction(self.x, self.v)
        };
        Ok([self.x, self.v, friction])
    }
}
