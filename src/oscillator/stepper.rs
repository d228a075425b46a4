//! Integrates the oscillator with a point contact: controlled steps between located stops and releases.

use super::runge_kutta::{Stage, Step, explicit, implicit};
use super::series::State;
use super::tally::Tally;
use super::{Friction, Oscillator};
use crate::contact::VelocityLaw;
use crate::hysteresis::Memory;
use crate::numeric::{Cubic, root};
use crate::{Error, Result, interrupt};

/// The error of one step, relative to the largest displacement and velocity so far.
const TOLERANCE: f64 = 1e-9;
/// The usual step control: aim a little below the tolerance, and change the step by at most a factor of 5.
const SAFETY: f64 = 0.9;
const MOST_CHANGE: f64 = 5.0;
/// A step that the sample's end cut short, with an error this far below the tolerance, says nothing of the next one.
const AMPLE: f64 = 1e-2;
/// Steps do not shrink below this share of a sample, so that a kink in the law cannot stop time.
const SHORTEST_STEP: f64 = 1e-7;
/// A step longer than so many of the law's relaxation times is taken implicitly; an explicit one is stable up to 3.3.
const STIFF: f64 = 2.0;
/// An implicit step takes about as long as so many explicit ones.
const IMPLICIT_WORK: f64 = 3.0;
/// The work that a run may do to begin with, what each sample adds to that, and the most in one sample.
const STEP_ALLOWANCE: f64 = 3e7;
const STEPS_EARNED: f64 = 1000.0;
const MOST_STEPS_IN_SAMPLE: f64 = 2e5;
const RUNAWAY: f64 = 1e100;
/// On release the acceleration is 0 but for rounding, which could fake a dip within this share of the first step.
const AT_RELEASE: f64 = 1e-6;
/// Where the load only grazes the grip, the mass is held for this share of a step, so that time goes on.
const GRAZE: f64 = 1.0 / 16.0;
/// So little of a sample is rounding error.
const LEFT_OVER: f64 = 1e-12;

#[derive(Clone)]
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
    displacement_scale: f64,
    velocity_scale: f64,
    /// The work done, in explicit steps, and what it may reach in the run and in this sample; a stiff damper would
    /// otherwise run for hours.
    pub work: f64,
    allowance: f64,
    work_at_sample: f64,
}

impl<'a> PointStepper<'a> {
    /// `speed` is a first guess at the size of the velocity.
    pub fn new(oscillator: &'a Oscillator, speed: f64) -> Self {
        Self {
            oscillator,
            x: 0.0,
            v: 0.0,
            direction: 0.0,
            grip: if let Friction::Law(law) = &oscillator.friction {
                law.static_force()
            } else {
                0.0
            },
            memory: Memory::default(),
            next_step: f64::INFINITY,
            displacement_scale: 0.0,
            velocity_scale: speed,
            work: 0.0,
            allowance: STEP_ALLOWANCE,
            work_at_sample: 0.0,
        }
    }

    /// Puts the mass elsewhere, dragging the contact along.
    pub fn place(&mut self, x: f64, v: f64) {
        if let Friction::Hysteretic(backbone) = &self.oscillator.friction {
            self.memory.commit(self.memory.trial(x, |x| backbone.at(x)));
        }
        self.x = x;
        self.v = v;
        self.direction = if v == 0.0 { 0.0 } else { v.signum() };
    }

    /// The law, if it is too steep for an explicit step at any velocity that the step may reach.
    fn stiff_law(&self, duration: f64, load: &Cubic) -> Option<&'a VelocityLaw> {
        let Friction::Law(law) = &self.oscillator.friction else {
            return None;
        };
        if self.grip > 0.0 {
            return None;
        }
        let speed = self.v.abs();
        let gain = duration / self.oscillator.mass;
        let pull = load.value(0.0) - self.oscillator.stiffness * self.x;
        let reach = gain * (pull.abs() + law.kinetic_force());
        let is_steep =
            |speed: f64| gain * (self.oscillator.damping + law.sliding(speed).slope) > STIFF;
        let meets_jump = law
            .jump_in_sliding()
            .is_some_and(|(at, jump)| (speed - at).abs() <= reach + gain * jump.abs());
        (is_steep(speed) || (speed <= reach && is_steep(0.0)) || meets_jump).then_some(law)
    }

    /// A bound on the velocity's error in a step that leaps over the whole turn of a law. The usual estimate assumes a
    /// smooth force, and there it can vanish by chance.
    fn of_leap(&self, step: &Step) -> f64 {
        let Friction::Law(law) = &self.oscillator.friction else {
            return 0.0;
        };
        if self.grip > 0.0 || step.first.v * step.last.v >= 0.0 {
            return 0.0;
        }
        let change = (law.force(step.last.v) - law.force(step.first.v)).abs();
        let leaps = law.derivative(0.0) * (step.last.v - step.first.v).abs() > 2.0 * change;
        if leaps {
            change * step.duration / self.oscillator.mass
        } else {
            0.0
        }
    }

    fn is_held(&self) -> bool {
        self.grip > 0.0 && self.direction == 0.0
    }

    #[inline]
    fn state(&self, x: f64, v: f64) -> State {
        let friction = match &self.oscillator.friction {
            // The law is continued past zero speed, so that a step can run over the stop and locate it.
            Friction::Law(law) if self.grip > 0.0 => {
                self.direction * law.sliding((self.direction * v).max(0.0)).value
            }
            Friction::Law(law) | Friction::Signum(law) => law.force(v),
            Friction::Hysteretic(backbone) => self.memory.trial(x, |x| backbone.at(x)).force,
            Friction::Bar(..) => unreachable!("the bar has its own stepper"),
        };
        State {
            displacement: x,
            velocity: v,
            friction,
        }
    }

    fn try_step(&self, duration: f64, load: &Cubic) -> Step {
        let inverse_mass = self.oscillator.mass.recip();
        explicit(self.x, self.v, duration, |time, x, v| {
            let transmitted = self.oscillator.transmitted(self.state(x, v));
            Stage {
                x,
                v,
                acceleration: (load.value(time) - transmitted) * inverse_mass,
                transmitted,
            }
        })
    }

    /// The longest step, up to `limit`, that meets the tolerance.
    fn controlled(&mut self, limit: f64, shortest: f64, load: &Cubic) -> Result<Step> {
        loop {
            let duration = self.next_step.min(limit);
            let stiff = self.stiff_law(duration, load);
            self.work += if stiff.is_some() { IMPLICIT_WORK } else { 1.0 };
            let step = stiff
                .and_then(|law| implicit(self.oscillator, law, self.x, self.v, duration, load))
                .unwrap_or_else(|| self.try_step(duration, load));
            let is_bounded = step.last.x.abs() + step.last.v.abs() < RUNAWAY;
            let is_spent = self.work
                > self
                    .allowance
                    .min(self.work_at_sample + MOST_STEPS_IN_SAMPLE);
            if is_spent || (!is_bounded && step.duration <= shortest) {
                return Err(Error::no_solution(
                    "the motion runs away, or the damper is too stiff to integrate",
                ));
            }
            let displacement_scale = self.displacement_scale.max(self.velocity_scale * limit);
            let error = (step.displacement_error / displacement_scale)
                .max(step.velocity_error.max(self.of_leap(&step)) / self.velocity_scale);
            let excess = error / TOLERANCE;
            let is_fixed = matches!(self.oscillator.friction, Friction::Signum(_));
            if is_fixed || (excess < AMPLE && step.duration == limit) {
                return Ok(step);
            }
            let change = (SAFETY * excess.powf(-1.0 / step.error_order))
                .clamp(1.0 / MOST_CHANGE, MOST_CHANGE);
            self.next_step = (step.duration * change).max(shortest);
            if excess <= 1.0 || step.duration <= shortest {
                return Ok(step);
            }
        }
    }

    /// Holds the mass for up to `limit`. Returns the time held, and sets the direction if it is released.
    fn hold(&mut self, limit: f64, load: &Cubic, tally: &mut Tally) -> Result<f64> {
        let pull = |time: f64| load.value(time) - self.oscillator.stiffness * self.x;
        let mut held = limit;
        let mut safe = 0.0;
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
        // Simpson's rule. At rest the whole load is transmitted.
        for (fraction, weight) in [(0.0, 1.0), (0.5, 4.0), (1.0, 1.0)] {
            tally.squares.weigh(
                duration * weight / 6.0,
                self.x,
                load.value(fraction * duration),
            );
        }
    }

    /// The time at which the velocity first passes zero within a step, if the contact changes its state there.
    fn reversal(&self, step: &Step, load: &Cubic) -> Result<Option<f64>> {
        let has_events =
            self.grip > 0.0 || matches!(self.oscillator.friction, Friction::Hysteretic(_));
        if !has_events || self.direction == 0.0 {
            return Ok(None);
        }
        let velocity = step.velocity();
        let speed = |time: f64| self.direction * self.try_step(time, load).last.v;
        let mut moving = 0.0;
        for time in velocity.extrema(step.duration).chain([step.duration]) {
            let is_start = self.v == 0.0 && time < AT_RELEASE * step.duration;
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
        let mut step = self.controlled(limit, shortest, load)?;
        let reversal = self.reversal(&step, load)?;
        if reversal == Some(0.0) && self.v == 0.0 {
            self.direction = 0.0;
            self.book_rest(GRAZE * step.duration, load, tally);
            return Ok(GRAZE * step.duration);
        }
        if let Some(time) = reversal {
            step = self.try_step(time, load);
        }
        self.commit(&step, tally);
        if reversal.is_some() {
            self.v = 0.0;
        }
        self.direction = if self.v == 0.0 { 0.0 } else { self.v.signum() };
        Ok(step.duration)
    }

    fn commit(&mut self, step: &Step, tally: &mut Tally) {
        let Step { first, last, .. } = *step;
        let mut holds = false;
        if let Friction::Hysteretic(backbone) = &self.oscillator.friction {
            let at = |x: f64| self.memory.trial(x, |x| backbone.at(x));
            holds = at((first.x + last.x) / 2.0).tangent > backbone.asymptote().slope;
            self.memory.commit(at(last.x));
        }
        tally.pass(step.duration, holds);
        tally.squares.add(step.squares);
        tally.reach(last.x, last.v);
        if first.v * last.v < 0.0 || first.acceleration * last.acceleration < 0.0 {
            let x = step.displacement();
            let v = step.velocity();
            for time in x.extrema(step.duration).chain(v.extrema(step.duration)) {
                tally.reach(x.value(time), v.value(time));
            }
        }
        self.x = last.x;
        self.v = last.v;
        self.displacement_scale = self.displacement_scale.max(last.x.abs());
        self.velocity_scale = self.velocity_scale.max(last.v.abs());
    }

    /// Advances over one step of the signal, and returns the state at its end.
    pub fn advance(&mut self, width: f64, load: &Cubic, tally: &mut Tally) -> Result<State> {
        interrupt::check()?;
        self.allowance += STEPS_EARNED;
        self.work_at_sample = self.work;
        let shortest = SHORTEST_STEP * width;
        let mut left = width;
        while left > 0.0 {
            if self.is_held() {
                left -= self.hold(left, &load.shifted(width - left), tally)?;
            }
            if left <= LEFT_OVER * width {
                break;
            }
            left -= self.slide(left, shortest, &load.shifted(width - left), tally)?;
        }
        if self.is_held() {
            let friction = load.value(width) - self.oscillator.stiffness * self.x;
            return Ok(State {
                displacement: self.x,
                velocity: self.v,
                friction,
            });
        }
        Ok(self.state(self.x, self.v))
    }
}
