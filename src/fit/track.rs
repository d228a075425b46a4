//! One stretch of a record, as the history that a model is driven along.

use super::Record;
use super::noise::noise;
use super::orthogonal::Reading;
use super::parts::Part;
use crate::hysteresis::{Backbone, Memory, Trial};
use crate::numeric::{Sloped, mean, range};

/// A longer record is thinned to about this many samples, besides its reversals.
const MOST_SAMPLES: usize = 5000;
/// Samples are picked in steps of the golden ratio, because a fixed stride could meet every cycle at the same phases.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
/// A record that comes back to its first point within this share of its size began on its steady loop.
const REVISITED: f64 = 0.02;
/// A small back-slip is real if the force follows it with at least this share of the record's overall stiffness.
const FOLLOWS: f64 = 0.5;

/// Where the contact is taken to be unloaded.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// In the middle of its loops. What came before the first reversal is unknown, and left out.
    Center,
    /// At the first sample, so that the first stroke follows the backbone.
    Rest,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Sample {
    /// From the origin, with its noise smoothed out, and as measured.
    pub displacement: f64,
    pub unsmoothed: f64,
    pub force: f64,
    /// From -1 at the start to 1 at the end.
    pub progress: f64,
    pub reverses: bool,
}

pub(super) struct Track {
    /// The index of its record.
    pub record: usize,
    pub samples: Vec<Sample>,
    pub origin: f64,
    pub noise: Reading,
}

/// Whether the first point lies off the loops that follow, as that of an unloaded contact does.
pub(super) fn may_start_at_rest(part: &Part) -> bool {
    let Some(&[_, turn, _]) = part.reversals.cycles.first().filter(|_| !part.is_turned) else {
        return false;
    };
    let [displacement, force] = [&part.reversals.displacement, &part.force];
    let [width, height] = [range(displacement), range(force)];
    (turn..force.len()).all(|i| {
        ((displacement[i] - displacement[0]) / width).hypot((force[i] - force[0]) / height)
            > REVISITED
    })
}

/// The cycles' reversals, and those of back-slips that are no noise.
fn turns(part: &Part) -> Vec<usize> {
    let found = &part.reversals;
    let [displacement, force] = [&found.displacement, &part.force];
    let stiffness = range(force) / range(displacement);
    let is_back_slip = |&&[from, to]: &&[usize; 2]| {
        let next = found.samples.partition_point(|&reversal| reversal <= from);
        let before = next.checked_sub(1).map_or(0, |last| found.samples[last]);
        let after = found.samples.get(next).copied().unwrap_or(force.len() - 1);
        let travel = displacement[to] - displacement[from];
        before < from
            && to < after
            && travel * (displacement[after] - displacement[before]) < 0.0
            && (force[to] - force[from]) / travel > FOLLOWS * stiffness
    };
    let mut turns: Vec<usize> = found
        .extremes
        .array_windows()
        .filter(is_back_slip)
        .take(MOST_SAMPLES)
        .flatten()
        .chain(&found.samples)
        .copied()
        .collect();
    turns.sort_unstable();
    turns
}

impl Track {
    /// `index` is the record's, and `parts` of it share its samples.
    pub fn new(record: &Record, index: usize, part: &Part, origin: Origin, parts: usize) -> Self {
        let displacement = &part.reversals.displacement;
        let center = |&[start, turn, end]: &[usize; 3]| {
            (displacement[start] + displacement[end]) / 4.0 + displacement[turn] / 2.0
        };
        let (first, origin) = match origin {
            Origin::Center => (
                part.reversals.samples[0],
                mean(part.reversals.cycles.iter().map(center)),
            ),
            Origin::Rest => (0, displacement[0]),
        };
        let measured: Vec<f64> = part
            .places
            .iter()
            .map(|&i| record.path.displacement()[i])
            .collect();
        let turns = turns(part);
        let count = measured.len() - first;
        let stride = (count * parts).div_ceil(MOST_SAMPLES) as f64;
        let sample = |i: usize| {
            let reverses = i == first || turns.binary_search(&i).is_ok();
            let is_picked = (i as f64 * GOLDEN_RATIO).fract() * stride < 1.0;
            (reverses || is_picked).then(|| Sample {
                displacement: displacement[i] - origin,
                unsmoothed: measured[i] - origin,
                force: part.force[i],
                progress: 2.0 * (i - first) as f64 / count as f64 - 1.0,
                reverses,
            })
        };
        Self {
            record: index,
            samples: (first..first + count).filter_map(sample).collect(),
            origin,
            noise: Reading {
                displacement: noise(&measured),
                force: noise(&part.force),
            },
        }
    }

    /// The model at each sample.
    pub fn trials(&self, backbone: &Backbone, offset: f64) -> impl Iterator<Item = Trial> {
        let mut memory = Memory::default();
        self.samples.iter().map(move |sample| {
            let trial = memory.trial(sample.displacement - offset, |x| backbone.at(x));
            // Only true reversals are remembered; noise would otherwise work the sliders to and fro.
            if sample.reverses {
                memory.commit(trial);
            }
            trial
        })
    }

    pub fn misses(&self, backbone: &Backbone, offset: f64) -> Vec<f64> {
        let miss = |(trial, sample): (Trial, &Sample)| trial.force - sample.force;
        self.less_sensor_drift(
            self.trials(backbone, offset)
                .zip(&self.samples)
                .map(miss)
                .collect(),
        )
    }

    /// The constant and the linear trend over the progress, which a force sensor may add.
    pub fn sensor_drift(&self, values: &[f64]) -> Sloped {
        let middle = mean(self.samples.iter().map(|sample| sample.progress));
        let times = || self.samples.iter().map(|sample| sample.progress - middle);
        let trend =
            mean(times().zip(values).map(|(t, value)| t * value)) / mean(times().map(|t| t * t));
        Sloped::new(mean(values.iter().copied()) - trend * middle, trend)
    }

    pub fn less_sensor_drift(&self, mut values: Vec<f64>) -> Vec<f64> {
        let drift = self.sensor_drift(&values);
        for (value, sample) in values.iter_mut().zip(&self.samples) {
            *value -= drift.value + drift.slope * sample.progress;
        }
        values
    }
}
