//! Whole static cycles of a load that goes as sin(theta), from the preload on. Masing's rule would not do, since points
//! open and close.

use super::{Mechanism, Outcome, StaticState, Statics};
use crate::error::count;
use crate::numeric::{Peak, rms};
use crate::{Error, Result, progress};
use nalgebra::{Complex, DVector};
use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

/// The residual over the stuck joint's motion under the whole amplitude.
const TOLERANCE: f64 = 1e-8;
/// The cycles have settled when the contacts' forces change by less than this share of their swing; and the parts in phase
/// and in quadrature by less than these shares of themselves.
const SETTLED_FORCES: f64 = 1e-3;
const SETTLED: Complex<f64> = Complex::new(1e-4, 1e-3);
/// A smaller loss factor is the solution's own error, and one below the second is its rounding.
const LEAST_LOSS_FACTOR: f64 = 1e-5;
const NO_LOSS: f64 = 1e-10;
const MOST_TO_SETTLE: usize = 60;
/// What is left of a shakedown is taken as at most so many times its last change.
const MOST_TO_COME: f64 = 20.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Cycling {
    pub steps: usize,
    /// After the first quarter; `None` goes on until they have settled.
    pub cycles: Option<usize>,
}

/// The state after one step.
pub(crate) struct Instant {
    pub load: f64,
    /// What answers the load: the observed motion, or the force that a mode's motion takes.
    pub answer: f64,
    pub state: StaticState,
}

pub(crate) struct StaticCycle {
    /// The last cycle, from the highest load to the same again.
    pub instants: Vec<Instant>,
    pub cycles: usize,
    /// The answer's first harmonic: in phase with the load, and a quarter cycle ahead. The errors of those two parts.
    pub harmonic: Complex<f64>,
    pub errors: Complex<f64>,
    /// Whether the contacts' forces, and the harmonic, repeat those of the cycle before.
    pub is_settled: bool,
    /// How far the answer has moved on in the last cycle. The first cycle's is a part of its loop.
    pub creep: f64,
    /// The change of the contacts' forces in the last cycle, over their swing.
    force_change: f64,
}

pub(crate) enum CycleOutcome {
    Completed(StaticCycle),
    GivesWay(Mechanism),
}

impl Cycling {
    pub fn check(self) -> Result<()> {
        count("cycles", self.cycles.unwrap_or(1), 1, 1000)?;
        if !count("steps_per_cycle", self.steps, 4, 1024)?.is_multiple_of(4) {
            return Err(Error::invalid(
                "steps_per_cycle",
                format!("must be a multiple of 4, not {}", self.steps),
            ));
        }
        Ok(())
    }

    pub(in crate::response) fn run(
        self,
        mut statics: Statics,
        amplitude: f64,
        answer: impl Fn(f64, &StaticState) -> f64,
    ) -> Result<CycleOutcome> {
        let stuck_rates = statics.linear_motion(&DVector::zeros(statics.ports()));
        statics.allowed = TOLERANCE * amplitude * stuck_rates.norm();
        let quarter = self.steps / 4;
        let mut instants: VecDeque<Instant> = VecDeque::new();
        let mut before = None;
        for step in 0.. {
            progress::report(
                "static steps",
                step,
                self.cycles.map(|cycles| quarter + cycles * self.steps),
            );
            let load = amplitude * (TAU * step as f64 / self.steps as f64).sin();
            statics.predict(
                self.rates(&instants, step)
                    .as_ref()
                    .unwrap_or(&stuck_rates)
                    .as_slice(),
            );
            let state = match statics.carry(load)? {
                Outcome::Carried(state) => state,
                Outcome::GivesWay(mechanism) => {
                    return statics.confirmed(mechanism).map(CycleOutcome::GivesWay);
                }
            };
            if instants.len() > self.steps {
                instants.pop_front();
            }
            instants.push_back(Instant {
                load,
                answer: answer(load, &state),
                state,
            });
            if step <= quarter || !(step - quarter).is_multiple_of(self.steps) {
                continue;
            }
            let cycled = StaticCycle::new(instants.into(), step / self.steps, before);
            if self.cycles.map_or(
                cycled.is_settled || cycled.cycles == MOST_TO_SETTLE,
                |cycles| cycled.cycles == cycles,
            ) {
                return Ok(CycleOutcome::Completed(cycled));
            }
            before = Some((cycled.harmonic, cycled.force_change));
            instants = cycled.instants.into();
        }
        unreachable!("the cycles are limited")
    }

    /// The rates of the same step a cycle ago, or else of the last step; `None` where the joint starts out stuck.
    fn rates(self, instants: &VecDeque<Instant>, step: usize) -> Option<DVector<f64>> {
        let quarter = self.steps / 4;
        let has_reversed = step > quarter && (step - quarter - 1).is_multiple_of(2 * quarter);
        let first = if step > quarter + self.steps {
            0
        } else {
            instants.len().checked_sub(2).filter(|_| !has_reversed)?
        };
        let [from, to] = [&instants[first], &instants[first + 1]];
        Some((&to.state.displacements - &from.state.displacements) / (to.load - from.load))
    }
}

/// Y = (2/N) sum y (sin theta + i cos theta), by the trapezoidal rule on every so many steps.
pub(crate) fn first_harmonic(values: &[f64], stride: usize) -> Complex<f64> {
    let steps = values.len() - 1;
    let term = |step: usize| {
        let value = if step == 0 {
            (values[0] + values[steps]) / 2.0
        } else {
            values[step]
        };
        // The cycle begins at theta = pi/2.
        value * Complex::cis(-TAU * step as f64 / steps as f64)
    };
    (0..steps).step_by(stride).map(term).sum::<Complex<f64>>()
        * (2.0 * stride as f64 / steps as f64)
}

/// The change of the contacts' forces in a whole cycle, over that in its first half.
fn change_of_forces(instants: &[Instant]) -> f64 {
    let [start, middle, end] =
        [0, instants.len() / 2, instants.len() - 1].map(|step| &instants[step].state.forces);
    let distance = |other: &[f64]| rms(start.iter().zip(other).map(|(own, other)| own - other));
    distance(end) / distance(middle).max(f64::MIN_POSITIVE)
}

impl StaticCycle {
    /// `before` has the harmonic and the forces' change of the cycle before.
    fn new(instants: Vec<Instant>, cycles: usize, before: Option<(Complex<f64>, f64)>) -> Self {
        let steps = instants.len() - 1;
        let opening = instants[steps].answer - instants[0].answer;
        let creep = if before.is_some() { opening } else { 0.0 };
        // The load does no work on a steady creep, but that would enter the harmonic.
        let periodic = |(step, instant): (usize, &Instant)| {
            instant.answer - creep * step as f64 / steps as f64
        };
        let answers: Vec<f64> = instants.iter().enumerate().map(periodic).collect();
        let mut harmonic = first_harmonic(&answers, 1);
        if harmonic.im.abs() < NO_LOSS * harmonic.re.abs() {
            harmonic.im = 0.0;
        }
        let sizes = |value: Complex<f64>| Complex::new(value.re.abs(), value.im.abs());
        let force_change = change_of_forces(&instants);
        let (change, to_come) = match before {
            // A loop that fails to close by d moves the harmonic by d/pi.
            None => (sizes(Complex::new(opening, opening) / PI), 1.0),
            Some((earlier, earlier_change)) => {
                // The rest of a geometric series.
                let ratio = force_change / earlier_change.max(force_change).max(f64::MIN_POSITIVE);
                (
                    sizes(harmonic - earlier),
                    (ratio / (1.0 - ratio)).clamp(1.0, MOST_TO_COME),
                )
            }
        };
        let loss = harmonic.im.abs().max(LEAST_LOSS_FACTOR * harmonic.norm());
        // Half the steps may agree by chance, so the trapezoidal rule's usual error is the least.
        let of_steps = sizes(harmonic - first_harmonic(&answers, 2));
        let second_order = (TAU / steps as f64).powi(2) / 12.0 * loss;
        Self {
            errors: change * to_come
                + Complex::new(of_steps.re.max(second_order), of_steps.im.max(second_order)),
            is_settled: before.is_some()
                && force_change <= SETTLED_FORCES
                && change.re <= SETTLED.re * harmonic.norm()
                && change.im <= SETTLED.im * loss,
            instants,
            cycles,
            harmonic,
            creep,
            force_change,
        }
    }

    /// The farthest that a port has moved on in the last cycle, and that over the largest swing of one.
    pub fn creep_of_ports(&self) -> [f64; 2] {
        let from_start = |step: usize| {
            (&self.instants[step].state.displacements - &self.instants[0].state.displacements)
                .peak()
        };
        let creep = from_start(self.instants.len() - 1);
        [
            creep,
            creep / from_start(self.instants.len() / 2).max(f64::MIN_POSITIVE),
        ]
    }

    /// The relative errors of the part in phase and of the part in quadrature.
    pub fn relative_errors(&self) -> [f64; 2] {
        let size = self.harmonic.norm().max(f64::MIN_POSITIVE);
        [
            self.errors.re / size,
            self.errors.im / self.harmonic.im.abs().max(LEAST_LOSS_FACTOR * size),
        ]
    }

    /// The work of each port's force, by the trapezoidal rule. A spring in series adds none.
    pub fn contact_works(&self) -> Vec<f64> {
        let work = |port: usize| {
            let steps = self
                .instants
                .array_windows()
                .map(|[from, to]| [&from.state, &to.state]);
            steps
                .map(|[from, to]| {
                    (from.forces[port] + to.forces[port]) / 2.0
                        * (to.displacements[port] - from.displacements[port])
                })
                .sum()
        };
        (0..self.instants[0].state.forces.len()).map(work).collect()
    }

    /// The first harmonic of the observed motion.
    pub fn observed(&self) -> Complex<f64> {
        first_harmonic(
            &Vec::from_iter(self.instants.iter().map(|instant| instant.state.outputs[0])),
            1,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_motion_that_lags_has_a_negative_part_in_quadrature() {
        let values: Vec<f64> = (0..=8)
            .map(|step| 3.0 * (TAU * f64::from(step + 2) / 8.0 - 0.2).sin() + 7.0)
            .collect();
        for stride in [1, 2] {
            assert!(
                (first_harmonic(&values, stride) - Complex::from_polar(3.0, -0.2)).norm() < 1e-14
            );
        }
    }
}
