//! Locates the peaks of a response curve between its points.

use super::Periodic;
use super::balance::State;
use super::forced::{CHANGE, Forced};
use crate::Result;
use crate::error::attempt;
use crate::numeric::continuation::Family;
use crate::numeric::minimize;

/// The highest so many peaks are located.
const MOST_PEAKS: usize = 50;
/// A peak's place is found to this share of the two steps around it, and so its height to about the square.
const PEAK_TOLERANCE: f64 = 1e-3;

/// A step is steep if the motion changes so many times as much as the frequency, each relative to its size.
const STEEP: f64 = 20.0;

impl Forced<'_> {
    /// Puts the top of each local maximum into a curve over a `span` of frequencies: those of the observed motion, and
    /// those of each probe.
    pub fn add_peaks(
        &mut self,
        curve: &mut Vec<State>,
        span: f64,
        is_complete: bool,
    ) -> Result<()> {
        let probes = 0..self.balance.loads.probes().count();
        for probe in [None].into_iter().chain(probes.map(Some)) {
            self.sought_probe = probe;
            self.add_sought_peaks(curve, span, is_complete)?;
        }
        Ok(())
    }

    /// A probe that cannot be evaluated here fails again for the curve's points, and is reported there.
    fn height(&self, state: &State) -> f64 {
        let Some(probe) = self.sought_probe else {
            return self.balance.amplitude(state);
        };
        let values = Periodic::new(&self.balance, 1, self.force, state).probes();
        values.map_or(0.0, |values| values[probe])
    }

    /// The same for one of them; at first for the observed motion.
    pub fn add_sought_peaks(
        &mut self,
        curve: &mut Vec<State>,
        span: f64,
        is_complete: bool,
    ) -> Result<()> {
        // From the last, so that the indices of the others hold.
        for i in self.peaks(curve).into_iter().rev() {
            if let Some((is_after, top)) =
                self.top_beside([&curve[i - 1], &curve[i], &curve[i + 1]], span)?
            {
                curve.insert(i + usize::from(is_after), top);
            }
        }
        if let [.., inner, end] = &curve[..]
            && is_complete
            && let Some(top) = self.top_near_end(inner, end)?
        {
            curve.insert(curve.len() - 1, top);
        }
        if let [end, inner, ..] = &curve[..]
            && let Some(top) = self.top_near_end(inner, end)?
        {
            curve.insert(1, top);
        }
        Ok(())
    }

    /// A state higher than the middle one of three, and whether it comes after that one.
    fn top_beside(
        &mut self,
        [before, middle, after]: [&State; 3],
        span: f64,
    ) -> Result<Option<(bool, State)>> {
        // Near a turning point the frequency does not tell the points apart.
        let is_steep = |end: &State| {
            (&end.unknowns - &middle.unknowns).norm() * middle.parameter
                > STEEP * middle.unknowns.norm() * (end.parameter - middle.parameter).abs()
        };
        let turns =
            (middle.parameter - before.parameter) * (after.parameter - middle.parameter) <= 0.0;
        if turns || (self.may_fold() && (is_steep(before) || is_steep(after))) {
            return self.top_of_fold([before, middle, after], span);
        }
        let top = self.top(before.parameter, middle, after.parameter)?;
        let offset = (top.parameter - middle.parameter) * (after.parameter - before.parameter);
        Ok((offset != 0.0).then_some((offset > 0.0, top)))
    }

    /// A state higher than the middle one of three, sought along their chords, and whether it comes after that one.
    fn top_of_fold(
        &mut self,
        [before, middle, after]: [&State; 3],
        span: f64,
    ) -> Result<Option<(bool, State)>> {
        let mut top = None;
        let mut highest = self.height(middle);
        let ceiling = (1.0 + CHANGE) * highest;
        let negated_height = |fraction: f64| {
            let end = if fraction > 0.0 { after } else { before };
            let state = self.across_chord(middle, end, fraction.abs(), span)?;
            let height = self.height(&state);
            if height > highest && height < ceiling {
                highest = height;
                top = Some((fraction > 0.0, state));
            }
            Ok(-height)
        };
        attempt(minimize(negated_height, -1.0, 1.0, 2.0 * PEAK_TOLERANCE))?;
        Ok(top)
    }

    /// A peak within the step next to an end of the curve, which would make that end look like the highest point.
    fn top_near_end(&mut self, inner: &State, end: &State) -> Result<Option<State>> {
        /// A smaller gain may be the solutions' own error.
        const LEAST_GAIN: f64 = 1e-7;
        let height = self.height(end);
        if height <= self.height(inner) {
            return Ok(None);
        }
        let top = self.top(inner.parameter, end, end.parameter)?;
        Ok((self.height(&top) > (1.0 + LEAST_GAIN) * height).then_some(top))
    }

    /// The indices, in order, of the highest local maxima.
    fn peaks(&self, states: &[State]) -> Vec<usize> {
        let heights: Vec<f64> = states.iter().map(|state| self.height(state)).collect();
        let is_peak = |&i: &usize| heights[i] > heights[i - 1] && heights[i] >= heights[i + 1];
        let mut peaks: Vec<usize> = (1..states.len().saturating_sub(1))
            .filter(is_peak)
            .collect();
        peaks.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]));
        peaks.truncate(MOST_PEAKS);
        peaks.sort_unstable();
        peaks
    }

    /// The highest state between two frequencies, on the branch of `middle`.
    fn top(&mut self, from: f64, middle: &State, to: f64) -> Result<State> {
        // A solution higher than this is on another branch.
        let ceiling = (1.0 + CHANGE) * self.height(middle);
        let mut top = middle.clone();
        let negated_height = |fraction: f64| {
            let state = self.newton(top.unknowns.clone(), from + fraction * (to - from))?;
            let height = self.height(&state);
            if height > self.height(&top) && height < ceiling {
                top = state;
            }
            Ok(-height)
        };
        attempt(minimize(negated_height, 0.0, 1.0, PEAK_TOLERANCE))?;
        Ok(top)
    }
}
