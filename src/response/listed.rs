//! The response at a list of frequencies: the points of the curve that a range gives.

use super::balance::State;
use super::forced::{CHANGE, Forced};
use crate::error::{attempt, survivable};
use crate::numeric::continuation::Family;
use crate::numeric::{extent, lowest};
use crate::{Result, Warning, WarningKind, progress};

/// A curve may turn back across the listed frequencies from outside, so it is followed this factor beyond them.
const MARGIN: f64 = 1.15;
const LEAST_STEPS: usize = 20;
/// With more unknowns a whole curve takes too long, and each frequency starts from the one before.
const MOST_UNKNOWNS: usize = 1000;
/// Two solutions that differ by less than this share are one.
const SAME: f64 = 1e-5;

/// The solutions that were found, and the frequencies that have none, each with its reason.
#[derive(Default)]
pub(super) struct Listed {
    pub states: Vec<State>,
    /// For each state, the amplitudes of the curve's other solutions at its frequency.
    pub others: Vec<Vec<f64>>,
    pub failures: Vec<(f64, String)>,
}

/// A solution, and the step of the curve that it lies on.
struct Crossing {
    step: usize,
    state: State,
}

impl Forced<'_> {
    /// Where the curve passes a frequency several times, the solution is the one that a slow sweep through the list meets.
    pub fn at_omegas(&mut self, omegas: &[f64]) -> Result<Listed> {
        let curve = self.curve_around(omegas)?;
        let mut listed = Listed::default();
        let mut last_step = None;
        for (done, &omega) in omegas.iter().enumerate() {
            progress::report("frequencies", done, Some(omegas.len()));
            self.balance.compliance.try_anew();
            let mut crossings = self.crossings(&curve, omega)?;
            let chosen = match last_step {
                Some(last) => lowest(0..crossings.len(), |&i| {
                    crossings[i].step.abs_diff(last) as f64
                }),
                // A vibration that grows from rest comes to the smallest one first.
                None => lowest(0..crossings.len(), |&i| {
                    self.balance.amplitude(&crossings[i].state)
                }),
            };
            let found = match chosen.map(|index| crossings.remove(index)) {
                Some(Crossing { step, state }) => {
                    last_step = Some(step);
                    Ok(state)
                }
                None => {
                    let start = listed.states.last().map(|state| state.unknowns.clone());
                    survivable(self.solve(start.unwrap_or(self.balance.at_rest()), omega))?
                }
            };
            match found {
                Ok(state) => {
                    listed.states.push(state);
                    listed.others.push(
                        crossings
                            .iter()
                            .map(|other| self.balance.amplitude(&other.state))
                            .collect(),
                    );
                }
                Err(reason) => listed.failures.push((omega, reason)),
            }
        }
        Ok(listed)
    }

    /// Empty if each frequency has only one solution, or if the curve is too dear.
    fn curve_around(&mut self, omegas: &[f64]) -> Result<Vec<State>> {
        let (low, high) = extent(omegas.iter().copied());
        let margin = if self.balance.preloaded.condenser.is_quick() {
            MARGIN
        } else {
            1.0
        };
        if !self.may_fold()
            || self.balance.unknowns() > MOST_UNKNOWNS
            || low / margin == high * margin
        {
            return Ok(Vec::new());
        }
        let (branch, _) = self.trace(low / margin, high * margin, LEAST_STEPS)?;
        Ok(branch.points)
    }

    fn crossings(&mut self, curve: &[State], omega: f64) -> Result<Vec<Crossing>> {
        let mut crossings: Vec<Crossing> = Vec::new();
        for (step, [from, to]) in curve.array_windows().enumerate() {
            let width = to.parameter - from.parameter;
            let share = (omega - from.parameter) / width;
            // At a turning point, the curve reaches beyond its last solution.
            let turns = |beside: usize| {
                curve
                    .get(beside..)
                    .and_then(<[_]>::first_chunk)
                    .is_some_and(|[a, b]| (b.parameter - a.parameter) * width < 0.0)
            };
            let first = if turns(step.wrapping_sub(1)) {
                -1.0
            } else {
                0.0
            };
            let last = if turns(step + 1) { 2.0 } else { 1.0 };
            if !(first..=last).contains(&share) {
                continue;
            }
            let start = from.unknowns.lerp(
                &to.unknowns,
                if (0.0..=1.0).contains(&share) {
                    share
                } else {
                    0.5
                },
            );
            let distance = |a: &State, b: &nalgebra::DVector<f64>| {
                (&a.unknowns - b).norm() / b.norm().max(f64::MIN_POSITIVE)
            };
            let found = attempt(self.newton(start.clone(), omega))?.filter(|state| {
                distance(state, &start) <= 2.0 * CHANGE
                    && crossings
                        .iter()
                        .all(|known| distance(state, &known.state.unknowns) > SAME)
            });
            crossings.extend(found.map(|state| Crossing { step, state }));
        }
        Ok(crossings)
    }
}

impl Listed {
    pub fn several_solutions(&self) -> impl Iterator<Item = Warning> {
        let message = "the curve has several solutions; the one that a slow sweep meets is given, and `other_amplitudes` has the rest";
        let several = self
            .states
            .iter()
            .zip(&self.others)
            .filter(|(_, others)| !others.is_empty());
        several.map(move |(state, _)| {
            Warning::new(WarningKind::SeveralSolutions, message).at_omega(state.parameter)
        })
    }
}
