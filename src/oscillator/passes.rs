//! Runs the signal again and again, as often as asked or until the motion repeats.

use super::coupled::BarStepper;
use super::series::State;
use super::signal::Kind;
use super::stepper::PointStepper;
use super::steps::{LoadStep, Spacing};
use super::tally::Tally;
use super::{Friction, Load, Motion, Oscillator, Series, Settings, Status};
use crate::bar::transient::{self, check_work};
use crate::error::{count, positive};

use crate::{Error, Result, progress};
use std::f64::consts::TAU;

/// Steps that a harmonic run may spend on settling, in no fewer cycles than these, and that any run may be asked for.
const SETTLING_STEPS: usize = 5_000_000;
const LEAST_SETTLING_CYCLES: usize = 8;
const MOST_STEPS: usize = 1_000_000_000;
/// A multisine's transient has usually died in two periods; the third is measured.
const MULTISINE_PASSES: usize = 3;
/// Samples in the shortest period: enough to see the peaks where steps are controlled, and for 1e-4 where they are not.
const CONTROLLED_SAMPLES: f64 = 32.0;
const FIXED_SAMPLES: f64 = 1024.0;
/// Fixed explicit steps of more radians of the natural frequency drift visibly.
const LONGEST_SIGNUM_STEP: f64 = 0.5;
/// The motion is steady when so many cycles in a row end where they began, within what the stepper can resolve.
const REPEATS: usize = 3;
const POINT_REPEATS_WITHIN: f64 = 1e-7;
const BAR_REPEATS_WITHIN: f64 = 1e-6;
const CHATTER_REPEATS_WITHIN: f64 = 1e-4;

/// Steps meet a law's kinks differently in each cycle, and the state jitters. It is then steady once it has stayed
/// within this share for so many cycles, which allows no faster drift than `POINT_REPEATS_WITHIN`.
const JITTER: f64 = 1e-5;
const JITTER_CYCLES: usize = 100;
/// Settling is also given up after so many explicit steps' worth of work: under a second.
const SETTLING_WORK: f64 = 4e6;
/// A jump to the periodic motion is tried after so many cycles, and again whenever they have doubled. A contact with
/// memory waits until its slips, which set the mean displacement, are over.
const FIRST_SHOT: usize = 2;
const FIRST_SHOT_WITH_MEMORY: usize = 256;

const STEPS_BETWEEN_REPORTS: usize = 4096;

enum Stepper<'a> {
    Point(PointStepper<'a>),
    Bar(BarStepper<'a>),
}

/// A run in progress.
struct Passes<'a> {
    oscillator: &'a Oscillator,
    steps: &'a [LoadStep],
    stepper: Stepper<'a>,
    /// Of the last pass.
    tally: Tally,
    state: State,
    done: usize,
}

impl Passes<'_> {
    fn pass(&mut self, mut series: Option<&mut Series>) -> Result<()> {
        self.tally = Tally {
            was_stuck: self.tally.was_stuck,
            ..Tally::default()
        };
        let mut time = 0.0;
        for (done, LoadStep { width, load }) in self.steps.iter().enumerate() {
            if done.is_multiple_of(STEPS_BETWEEN_REPORTS) {
                match self.steps.len() > STEPS_BETWEEN_REPORTS {
                    true => progress::report("steps of the signal", done, Some(self.steps.len())),
                    false => progress::report("cycles", self.done, None),
                }
            }
            self.state = match &mut self.stepper {
                Stepper::Point(stepper) => stepper.advance(*width, load, &mut self.tally)?,
                Stepper::Bar(stepper) => stepper.advance(*width, load, &mut self.tally)?,
            };
            time += width;
            if let Some(series) = &mut series {
                series.push(
                    time,
                    load.value(*width),
                    self.state,
                    self.oscillator.transmitted(self.state),
                );
            }
        }
        self.done += 1;
        Ok(())
    }

    /// Runs until the motion repeats, leaving room for one more pass within `most_cycles`.
    fn settle(&mut self, most_cycles: usize) -> Result<Status> {
        let tolerance = match &self.oscillator.friction {
            Friction::Bar(..) => BAR_REPEATS_WITHIN,
            Friction::Signum(_) => CHATTER_REPEATS_WITHIN,
            _ => POINT_REPEATS_WITHIN,
        };
        let mut repeats = 0;
        let mut anchor = self.state;
        let mut near_anchor = 0;
        let mut peaks = Vec::new();
        while self.done + 1 < most_cycles && !self.is_spent() {
            self.shoot_if_due()?;
            let before = self.state;
            self.pass(None)?;
            repeats = if self.is_near(before, tolerance) {
                repeats + 1
            } else {
                0
            };
            if self.is_near(anchor, JITTER) {
                near_anchor += 1;
            } else {
                anchor = self.state;
                near_anchor = 0;
            }
            if repeats == REPEATS || near_anchor == JITTER_CYCLES {
                return Ok(Status::Steady);
            }
            peaks.push(self.tally.peak_velocity);
        }
        // At resonance the peak grows in step with time: it doubles from a quarter of the run to half, and to the end.
        let [quarter, half, end] = [4, 2, 1].map(|parts| peaks[peaks.len() / parts - 1]);
        let grows = half > 1.9 * quarter && end > 1.95 * half;
        Ok(if grows && self.oscillator.damping == 0.0 {
            Status::Unbounded
        } else {
            Status::NotSettled
        })
    }

    /// Whether the state is within a share of the motion's size of an earlier one.
    fn is_near(&self, earlier: State, share: f64) -> bool {
        (self.state.displacement - earlier.displacement).abs()
            <= share * self.tally.peak_displacement
            && (self.state.velocity - earlier.velocity).abs() <= share * self.tally.peak_velocity
    }

    fn is_spent(&self) -> bool {
        self.done >= LEAST_SETTLING_CYCLES
            && matches!(&self.stepper, Stepper::Point(stepper) if stepper.work > SETTLING_WORK)
    }

    fn shoot_if_due(&mut self) -> Result<()> {
        let first = match self.oscillator.friction {
            Friction::Law(_) => FIRST_SHOT,
            Friction::Hysteretic(_) => FIRST_SHOT_WITH_MEMORY,
            Friction::Signum(_) | Friction::Bar(..) => return Ok(()),
        };
        if let Stepper::Point(stepper) = &mut self.stepper
            && self.done >= first
            && self.done.is_power_of_two()
            && let Some(periodic) =
                self.oscillator
                    .shoot(stepper, self.steps, self.state, &self.tally)?
        {
            stepper.place(periodic.displacement, periodic.velocity);
            self.state = periodic;
        }
        Ok(())
    }
}

impl Oscillator {
    pub(super) fn by_steps(&self, load: &Load, settings: &Settings) -> Result<Motion> {
        let (signal, factor) = self.forcing(load);
        let steps = signal.steps(factor, self.spacing(load, settings)?)?;
        let fixed = match (settings.cycles, signal.kind()) {
            (Some(cycles), _) => Some(count("cycles", cycles, 1, MOST_STEPS / steps.len())?),
            (None, Some(Kind::Harmonic)) => None,
            (None, Some(Kind::Multisine)) => Some(MULTISINE_PASSES),
            (None, _) => Some(1),
        };
        let most_cycles =
            fixed.unwrap_or((SETTLING_STEPS / steps.len()).max(LEAST_SETTLING_CYCLES));
        let mut passes = Passes {
            oscillator: self,
            steps: &steps,
            stepper: self.stepper(load, &steps, most_cycles)?,
            tally: Tally::default(),
            state: State::default(),
            done: 0,
        };
        let status = match fixed {
            Some(cycles) => (1..cycles)
                .try_for_each(|_| passes.pass(None))
                .map(|()| Status::Finished)?,
            None => passes.settle(most_cycles)?,
        };
        let mut series = Series::default();
        passes.pass(Some(&mut series))?;
        let status = if passes.tally.peak_velocity == 0.0 {
            Status::Stuck
        } else {
            status
        };
        Ok(self.motion(load, status, passes.done, passes.tally, series))
    }

    /// That of a harmonic load, or else the natural one.
    fn main_omega(&self, load: &Load) -> f64 {
        let (signal, _) = self.forcing(load);
        if signal.kind() == Some(Kind::Harmonic) {
            TAU / signal.duration()
        } else {
            self.fastest_omega()
        }
    }

    fn spacing(&self, load: &Load, settings: &Settings) -> Result<Spacing> {
        Ok(match (settings.time_step, &self.friction) {
            (Some(step), _) => Spacing::Given(positive("time_step", step)?),
            (None, Friction::Bar(..) | Friction::Signum(_)) => Spacing::AtMost(
                TAU / FIXED_SAMPLES / self.fastest_omega().max(self.main_omega(load)),
            ),
            (None, _) => Spacing::AtMost(TAU / CONTROLLED_SAMPLES / self.fastest_omega()),
        })
    }

    fn stepper(&self, load: &Load, steps: &[LoadStep], most_cycles: usize) -> Result<Stepper<'_>> {
        let width = steps[0].width;
        match &self.friction {
            Friction::Bar(bar, cells) => {
                bar.require_constant_load("the oscillator")?;
                transient::Settings::default().cells(*cells).check()?;
                check_work(
                    "cells x steps",
                    *cells as f64 * (steps.len() * most_cycles) as f64,
                )?;
                let shaken = matches!(load, Load::Base(_));
                Ok(Stepper::Bar(BarStepper::new(
                    self,
                    bar,
                    *cells,
                    width,
                    self.main_omega(load),
                    shaken,
                )))
            }
            Friction::Signum(_)
                if steps
                    .iter()
                    .any(|step| step.width * self.fastest_omega() > LONGEST_SIGNUM_STEP) =>
            {
                Err(Error::invalid(
                    "time_step",
                    "must be below a twelfth of the natural period for a plain signum",
                ))
            }
            _ => {
                let (signal, factor) = self.forcing(load);
                let speed = factor.abs() * signal.rms() * width / self.mass;
                Ok(Stepper::Point(PointStepper::new(self, speed)))
            }
        }
    }
}
