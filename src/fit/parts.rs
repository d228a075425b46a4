//! Cuts a record where its time jumps, and finds the cycles of each part.

use super::Record;
use super::reversals::{Reversals, reversals, slow_samples};
use crate::numeric::median;
use crate::numeric::{highest, range};
use std::ops::Range;

/// A gap in time is at least so many times the steps around it, and at least a quarter of a stroke.
const LEAST_GAP: usize = 4;
/// The step around a place is the median of so many to either side.
const NEIGHBOURS: usize = 5;
/// A lone loop is closed if its ends are no farther apart than so many steps, beyond this share of its size. The force
/// may take a larger step there than next to it, unless the displacement is back within a small part of its own step.
const CLOSING_STEPS: f64 = 1.5;
const CLOSING_SLACK: f64 = 0.02;
const STEPS_OF_FORCE: f64 = 3.0;
const BACK_WITHIN: f64 = 0.1;

/// A stretch of a record without a gap in time.
pub(super) struct Part {
    /// Each sample's place in the record.
    pub places: Vec<usize>,
    pub reversals: Reversals,
    pub force: Vec<f64>,
    /// Whether it is one closed loop, whose samples were turned round to begin at a reversal.
    pub is_turned: bool,
}

pub(super) fn parts(record: &Record) -> Vec<Part> {
    stretches(record)
        .into_iter()
        .map(|range| Part::new(record, range))
        .collect()
}

fn stretches(record: &Record) -> Vec<Range<usize>> {
    let count = record.indices.len();
    let mut starts = vec![0];
    if let Some(time) = &record.time {
        // Samples that lack a value have their own warning.
        let step = |i: usize| {
            (time[i + 1] - time[i]).abs() / (record.indices[i + 1] - record.indices[i]) as f64
        };
        let steps: Vec<f64> = (0..count - 1).map(step).collect();
        let usual = median(steps.iter().copied().filter(|&step| step > 0.0));
        let ratio = slow_samples(record.path.displacement())
            .min(count / 20)
            .max(LEAST_GAP) as f64;
        let is_gap = |&i: &usize| {
            let around = [
                &steps[i.saturating_sub(NEIGHBOURS)..i],
                &steps[i + 1..(i + 1 + NEIGHBOURS).min(steps.len())],
            ];
            steps[i] > ratio * usual
                && around
                    .iter()
                    .all(|near| steps[i] > ratio * median(near.iter().copied()))
        };
        starts.extend((0..steps.len()).filter(is_gap).map(|i| i + 1));
    }
    starts.push(count);
    starts.array_windows().map(|&[from, to]| from..to).collect()
}

impl Part {
    fn new(record: &Record, range: Range<usize>) -> Self {
        let of = |places: Vec<usize>, is_turned| {
            let [displacement, force] = [record.path.displacement(), record.path.force()]
                .map(|all| places.iter().map(|&i| all[i]).collect::<Vec<_>>());
            Self {
                reversals: reversals(&displacement, &force, record.threshold),
                places,
                force,
                is_turned,
            }
        };
        let part = of(range.clone().collect(), false);
        if !part.reversals.cycles.is_empty() || !part.is_closed() {
            return part;
        }
        let displacement = &part.reversals.displacement;
        let top = range.start + highest(0..range.len(), |&i| displacement[i]).unwrap_or(0);
        let turned = of((top..range.end).chain(range.start..=top).collect(), true);
        if turned.reversals.cycles.len() == 1 {
            turned
        } else {
            part
        }
    }

    /// Whether it ends where it began, or a step before.
    fn is_closed(&self) -> bool {
        const LEAST_SAMPLES: usize = 6;
        let count = self.force.len();
        if count < LEAST_SAMPLES {
            return false;
        }
        let gap_in_steps = |values: &[f64], slack: f64| {
            let gap = (values[count - 1] - values[0]).abs() - slack * range(values);
            let step = (values[1] - values[0])
                .abs()
                .max((values[count - 1] - values[count - 2]).abs());
            gap.max(0.0) / step.max(f64::MIN_POSITIVE)
        };
        let displacement = &self.reversals.displacement;
        // A first loading from rest comes back to its displacement, but not to its force.
        let allowed = if gap_in_steps(displacement, 0.0) < BACK_WITHIN {
            BACK_WITHIN
        } else {
            STEPS_OF_FORCE
        };
        gap_in_steps(displacement, CLOSING_SLACK) <= CLOSING_STEPS
            && gap_in_steps(&self.force, CLOSING_SLACK) <= allowed
    }

    /// The places in the record at which a cycle starts and ends.
    pub fn span(&self, [start, _, end]: [usize; 3]) -> [usize; 2] {
        match self.is_turned {
            true => [self.places.iter().min(), self.places.iter().max()]
                .map(|place| place.copied().unwrap_or(0)),
            false => [self.places[start], self.places[end]],
        }
    }
}
