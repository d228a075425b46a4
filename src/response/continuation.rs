//! Follows a response curve by arc length, with a secant predictor, and then resolves its peaks.

use super::balance::{Balance, State, attempt, solve_dense};
use crate::error::survivable;
use crate::numeric::minimize;
use crate::{Error, Result};
use nalgebra::DVector;

/// How far a point may lie from its prediction, and from the point before, relative to the motion.
const DEVIATION: f64 = 0.015;
const CHANGE: f64 = 0.15;
const SHORTEST_STEP: f64 = 1e-7;
const MOST_POINTS: usize = 20_000;
const MOST_PEAKS: usize = 50;

pub(super) struct Continuation<'a, 'b> {
    pub balance: &'a mut Balance<'b>,
    pub force: f64,
    /// Where it starts and ends, in either order.
    pub range: (f64, f64),
    /// The range is crossed in at least so many steps.
    pub least_points: usize,
}

/// The way from one state to the next.
struct Secant {
    x: DVector<f64>,
    observed: DVector<f64>,
    omega: f64,
}

impl Secant {
    fn new(from: &State, to: &State) -> Self {
        Self { x: &to.x - &from.x, observed: &to.observed - &from.observed, omega: to.omega - from.omega }
    }
}

/// The sizes that make steps relative: of the contacts' motion, of the observed one, and of the range.
struct Metric([f64; 3]);

impl Metric {
    fn dot(&self, a: &Secant, b: &Secant) -> f64 {
        [a.x.dot(&b.x), a.observed.dot(&b.observed), a.omega * b.omega]
            .iter()
            .zip(self.0)
            .map(|(dot, size)| dot / (size * size))
            .sum()
    }

    fn length(&self, secant: &Secant) -> f64 {
        self.dot(secant, secant).sqrt()
    }
}

impl Continuation<'_, '_> {
    /// The states in order along the curve, and why it stopped short if it did.
    pub fn follow(&mut self) -> Result<(Vec<State>, Option<String>)> {
        let mut states = Vec::new();
        let stall = survivable(self.extend(&mut states))?.err();
        self.resolve_peaks(&mut states)?;
        Ok((states, stall))
    }

    fn extend(&mut self, states: &mut Vec<State>) -> Result<()> {
        let ((start, end), span) = (self.range, self.range.1 - self.range.0);
        let widest = span.abs() / self.least_points as f64;
        states.push(self.balance.solve(start, self.force, None)?);
        states.push(self.balance.solve(
            start + 0.02 * widest * span.signum(),
            self.force,
            Some(states[0].x.clone()),
        )?);
        let (mut ratio, mut largest) = (50.0_f64, [0.0_f64; 2]);
        while let [.., before, last] = &states[..] {
            let secant = Secant::new(before, last);
            // The floor keeps the steps from vanishing at an antiresonance.
            largest = [largest[0].max(last.x.norm()), largest[1].max(last.observed.norm())];
            let size = |own: f64, largest: f64| own.max(0.01 * largest).max(1e-150);
            let metric = Metric([size(last.x.norm(), largest[0]), size(last.observed.norm(), largest[1]), span.abs()]);
            ratio = ratio.min(widest / secant.omega.abs()).min(CHANGE / metric.length(&secant));
            let to_end = (end - last.omega) / secant.omega;
            let finishes = to_end > 0.0 && to_end <= ratio * (1.0 + 1e-9);
            ratio = if finishes { to_end } else { ratio };
            let omega = if finishes { end } else { last.omega + ratio * secant.omega };
            match self.step(last, &secant, ratio, omega, &metric)? {
                Some((next, deviation)) => {
                    let progress = (next.omega - start) / span;
                    states.push(next);
                    if progress >= 1.0 {
                        return Ok(());
                    } else if progress < 0.0 || states.len() > MOST_POINTS {
                        return Err(Error::no_solution("the curve turns back, or winds on without end"));
                    }
                    ratio = (0.5 * DEVIATION / deviation).sqrt().clamp(0.5, 2.0);
                }
                None if ratio * metric.length(&secant) < SHORTEST_STEP => break,
                None => ratio /= 2.0,
            }
        }
        Err(Error::no_solution("no step converges, however short; the response may be unbounded, or need more samples"))
    }

    /// The next state and its distance from the prediction, if that is acceptable.
    fn step(
        &mut self,
        last: &State,
        secant: &Secant,
        ratio: f64,
        omega: f64,
        metric: &Metric,
    ) -> Result<Option<(State, f64)>> {
        let judge = |state: State| {
            let taken = Secant::new(last, &state);
            let miss = Secant {
                x: &taken.x - &secant.x * ratio,
                observed: &taken.observed - &secant.observed * ratio,
                omega: state.omega - omega,
            };
            // Slip sets in with a corner, so only a step that doubles back is refused.
            let onward = metric.dot(&taken, secant) > -0.7 * metric.length(&taken) * metric.length(secant);
            (onward && metric.length(&miss) <= DEVIATION).then(|| (state, metric.length(&miss)))
        };
        // Most steps can keep their frequency, and so need only one condensation of the structure.
        let predicted = &last.x + &secant.x * ratio;
        let fixed =
            self.balance.linear(omega).and_then(|linear| self.balance.newton(&linear, self.force, predicted.clone()));
        let accepted = attempt(fixed)?.and_then(judge);
        if accepted.is_some() || ratio * metric.length(secant) > 2.0 * DEVIATION {
            return Ok(accepted);
        }
        Ok(attempt(self.across(predicted, omega, secant, metric))?.and_then(judge))
    }

    /// Newton's method with the frequency free, on the plane across the secant: this rounds turning points.
    fn across(&mut self, mut x: DVector<f64>, mut omega: f64, secant: &Secant, metric: &Metric) -> Result<State> {
        let (unknowns, [size, _, span]) = (x.len(), metric.0);
        for _ in 0..12 {
            if !(omega > 0.0 && omega < 1e30) {
                break;
            }
            let (linear, nearby) = (self.balance.linear(omega)?, self.balance.linear(omega * (1.0 + 1e-7))?);
            let state = self.balance.evaluate(&linear, self.force, x.clone())?;
            if Balance::is_solved(&state) {
                return Ok(state);
            }
            let by_omega =
                (self.balance.evaluate(&nearby, self.force, x.clone())?.residual - &state.residual) / (1e-7 * omega);
            let mut matrix = self.balance.jacobian(&linear, &state).resize(unknowns + 1, unknowns + 1, 0.0);
            matrix.view_mut((0, unknowns), (unknowns, 1)).copy_from(&(by_omega * (span / size)));
            matrix.set_row(unknowns, &(&secant.x / size).push(secant.omega / span).transpose());
            let step = solve_dense(&matrix, &(state.residual / size).push(0.0));
            (x, omega) = (x - step.rows(0, unknowns) * size, omega - step[unknowns] * span);
        }
        Err(Error::no_solution("the corrector did not converge"))
    }

    /// Adds the top of each local maximum.
    fn resolve_peaks(&mut self, states: &mut Vec<State>) -> Result<()> {
        let heights: Vec<f64> = states.iter().map(|state| self.balance.amplitude(state)).collect();
        let is_peak = |&i: &usize| {
            let monotonic = (states[i].omega - states[i - 1].omega) * (states[i + 1].omega - states[i].omega) > 0.0;
            heights[i] > heights[i - 1] && heights[i] >= heights[i + 1] && monotonic
        };
        let mut peaks: Vec<usize> = (1..states.len().saturating_sub(1)).filter(is_peak).collect();
        peaks.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]));
        peaks.truncate(MOST_PEAKS);
        peaks.sort_unstable();
        for i in peaks.into_iter().rev() {
            let (mut top, from, to) = (states[i].clone(), states[i - 1].omega, states[i + 1].omega);
            let depth = |share: f64| {
                let linear = self.balance.linear(from + share * (to - from))?;
                let state = self.balance.newton(&linear, self.force, top.x.clone())?;
                let height = self.balance.amplitude(&state);
                // A far higher solution is on another branch.
                if height > self.balance.amplitude(&top) && height < (1.0 + CHANGE) * heights[i] {
                    top = state;
                }
                Ok(-height)
            };
            attempt(minimize(depth, 0.0, 1.0, 1e-3))?;
            if top.omega != states[i].omega {
                states.insert(i + usize::from((top.omega - states[i].omega) * (to - from) > 0.0), top);
            }
        }
        Ok(())
    }
}
