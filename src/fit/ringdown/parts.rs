//! Cuts a record into noise, impacts, driven vibration and free decays, by its envelope.

use super::LEAST_FALL;
use super::decay::Decay;
use crate::numeric::{extent, highest, median, peak};
use nalgebra::Vector3;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A block of the envelope holds a little over one cycle, and at least so many samples.
const CYCLES_IN_BLOCK: f64 = 1.15;
const LEAST_BLOCK: f64 = 6.0;
/// A hit raises the envelope by this factor over so many blocks before it, and then raises it no further, as a beat would.
const JUMP: f64 = 1.4;
const BLOCKS_BEFORE: usize = 5;
const STILL_RISING: f64 = 1.15;
/// It reaches this share of the highest block, and so many standard deviations of the noise.
const NOTABLE_HIT: f64 = 0.05;
const ABOVE_NOISE: f64 = 8.0;
/// Its instant is where the record first reaches this share of its peak.
const STRUCK: f64 = 0.5;
/// A free vibration falls ever more slowly. Where the envelope suddenly falls so many times as fast, a shaker has stopped.
/// A beat stays under 3.
const KNEE: f64 = 3.5;
const FALLEN: f64 = 0.4;
/// A knee is sought in an envelope that is smoothed over this share of the time in which it falls so far. The heights of
/// single blocks ripple, as the samples miss the crests, and beside a slow fall that ripple looks like a knee.
const SMOOTHED: f64 = 1.0 / 16.0;
/// Smoothing over fewer blocks would leave a ripple of its own.
const LEAST_SMOOTHED: usize = 4;
/// In a smooth envelope, a dwell shows once a decay would have lost this share of the top in its time.
const SMOOTHLY_LACKING: f64 = 0.02;
/// So many samples at the very highest or lowest value are clipping.
const CLIPPED_SAMPLES: usize = 5;

/// What a stretch of a record holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PartKind {
    /// A free decay, which gave points.
    Decay,
    /// The first instants after a hit.
    Impact,
    /// A vibration that something keeps up, such as a shaker.
    Driven,
    /// The sensor or its recorder was overloaded.
    Clipped,
    /// Nothing that could be measured.
    Noise,
    /// A sample that does not belong with its neighbours.
    BadSample,
    /// What lies outside the times that were asked for.
    Outside,
}

/// A stretch of a record.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Part {
    /// Only a decay is used.
    pub kind: PartKind,
    /// Its first instant (s).
    pub from: f64,
    /// Its last instant (s).
    pub to: f64,
}

/// From one hit to the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stretch {
    pub hit: f64,
    /// The instant from which it vibrates freely, and what comes between the hit and that.
    pub free: f64,
    pub before: PartKind,
    pub end: f64,
    /// The amplitude at the start of the free vibration.
    pub height: f64,
}

/// The course of an envelope from its top down.
struct Fall {
    top: f64,
    /// The first block that is about as high as that.
    level: usize,
    /// The first after the top that has `FALLEN`, or else the last of all.
    low: usize,
}

impl Fall {
    fn of(heights: &[f64]) -> Option<Self> {
        let highest = highest((0..heights.len()).rev(), |&block| heights[block])?;
        let top = heights[highest];
        Some(Self {
            top,
            level: heights
                .iter()
                .position(|height| STILL_RISING * height > top)?,
            low: (highest..heights.len())
                .find(|&block| heights[block] < FALLEN * top)
                .unwrap_or(heights.len() - 1),
        })
    }

    fn is_level(&self, height: f64) -> bool {
        STILL_RISING * height > self.top
    }

    /// The block at which the envelope suddenly falls faster, if there is one. What comes before must lack a share of the top
    /// against that faster fall.
    fn knee(&self, heights: &[f64], least_lacking: f64) -> Option<usize> {
        let Self { top, level, low } = *self;
        let slope =
            |from: usize, to: usize| (heights[from] - heights[to]) / (to - from).max(1) as f64;
        let knee = highest(level..low, |&block| {
            heights[block] + slope(level, low) * block as f64
        })?;
        // Noise alone can make a short stretch flat, so the drop that it lacks must show, and a decay must follow.
        let lacking = slope(knee, low) * (knee - level) as f64;
        let middle = level.midpoint(knee);
        let typical = |blocks: &[f64]| median(blocks.iter().copied());
        let sag = (typical(&heights[level..=middle]) - typical(&heights[middle..=knee]))
            / (0.5 * (knee - level).max(1) as f64);
        let is_knee = slope(knee, low) > KNEE * sag
            && lacking > least_lacking * top
            && heights[knee] - heights[low] > LEAST_FALL * top;
        is_knee.then_some(knee)
    }
}

/// Half the range of the samples in each block.
pub(super) struct Envelope<'a> {
    record: &'a Decay,
    block: f64,
    heights: Vec<f64>,
}

impl<'a> Envelope<'a> {
    pub fn new(record: &'a Decay, frequency: f64) -> Self {
        let block = (CYCLES_IN_BLOCK / frequency).max(LEAST_BLOCK * record.mean_step());
        let mut envelope = Self {
            record,
            block,
            heights: Vec::new(),
        };
        for index in 0..((record.end() - record.time[0]) / block).max(1.0) as usize {
            let (low, high) = extent(
                record.values[envelope.samples(index..index + 1)]
                    .iter()
                    .copied(),
            );
            // A gap takes the height before it.
            let before = envelope.heights.last().copied().unwrap_or(0.0);
            envelope.heights.push(if high >= low {
                (high - low) / 2.0
            } else {
                before
            });
        }
        envelope
    }

    fn time(&self, block: usize) -> f64 {
        self.record.time[0] + self.block * block as f64
    }

    fn index(&self, time: f64) -> usize {
        (((time - self.record.time[0]) / self.block) as usize).min(self.heights.len() - 1)
    }

    fn samples(&self, blocks: Range<usize>) -> Range<usize> {
        self.record
            .between(self.time(blocks.start), self.time(blocks.end))
    }

    fn highest(&self, blocks: Range<usize>) -> f64 {
        peak(
            self.heights
                .iter()
                .copied()
                .take(blocks.end)
                .skip(blocks.start),
        )
    }

    /// The last time in a stretch at which the envelope is above a level.
    pub fn last_above(&self, stretch: &Stretch, level: f64) -> f64 {
        let mut blocks = self.index(stretch.free)..=self.index(stretch.end).saturating_sub(1);
        let last = blocks.rfind(|&block| self.heights[block] > level);
        last.map_or(stretch.free, |block| self.time(block + 2).min(stretch.end))
    }

    /// The height that a vibration must reach to count.
    fn least_hit(&self, noise: f64) -> f64 {
        (NOTABLE_HIT * self.highest(0..self.heights.len())).max(ABOVE_NOISE * noise)
    }

    /// The blocks in which hits fall.
    fn hits(&self, noise: f64) -> Vec<usize> {
        let least = self.least_hit(noise);
        let mut hits: Vec<usize> = Vec::new();
        for block in 1..self.heights.len() {
            // A hit late in one block shows fully only in the next.
            let height = self.highest(block..block + 2);
            let before = self.highest(block.saturating_sub(BLOCKS_BEFORE)..block);
            let rises_on = self.highest(block + 2..block + BLOCKS_BEFORE) > STILL_RISING * height;
            let is_new = hits.last().is_none_or(|last| block > last + 2);
            if height > least.max(JUMP * before) && !rises_on && is_new {
                hits.push(block);
            }
        }
        hits
    }

    /// The last instant before a hit, and the one at which the record has risen to it.
    fn instants(&self, block: usize) -> [f64; 2] {
        let samples = self.samples(block..block + 2);
        let values = &self.record.values;
        let offset = median(
            values[self.samples(block.saturating_sub(BLOCKS_BEFORE)..block + BLOCKS_BEFORE)]
                .iter()
                .copied(),
        );
        let excursion = |sample: usize| (values[sample] - offset).abs();
        let before = self.highest(block.saturating_sub(2)..block);
        let level = before + STRUCK * (peak(samples.clone().map(excursion)) - before);
        let struck = samples
            .clone()
            .find(|&sample| excursion(sample) >= level)
            .unwrap_or(samples.start);
        let hit = self.record.time[struck.min(values.len() - 1)];
        [hit - self.block, hit]
    }

    pub fn stretches(&self, noise: f64) -> Vec<Stretch> {
        let mut starts: Vec<[f64; 2]> = self
            .hits(noise)
            .into_iter()
            .map(|block| self.instants(block))
            .collect();
        let first_hit = starts
            .first()
            .map_or(self.heights.len(), |&[before, _]| self.index(before));
        // The record may also begin in mid vibration, or with a shaker's run-up.
        if starts.is_empty() || self.highest(0..first_hit) > self.least_hit(noise) {
            starts.insert(0, [self.record.time[0]; 2]);
        }
        let ends = starts
            .iter()
            .skip(1)
            .map(|&[before, _]| before)
            .chain([self.record.end()]);
        starts
            .iter()
            .zip(ends)
            .filter(|([_, hit], end)| end > hit)
            .map(|(&[_, hit], end)| self.stretch(hit, end))
            .collect()
    }

    fn stretch(&self, hit: f64, end: f64) -> Stretch {
        let blocks = self.index(hit)..self.index(end).max(self.index(hit) + 1);
        let mut stretch = Stretch {
            hit,
            free: hit,
            before: PartKind::Impact,
            end,
            height: 0.0,
        };
        if let Some(last) = self.last_clipped(hit, end) {
            (stretch.free, stretch.before) = (last, PartKind::Clipped);
        }
        let driven = self.end_of_drive(blocks).map(|block| self.time(block));
        // A clipped record is flat too.
        if let Some(free) =
            driven.filter(|&free| free > stretch.free + BLOCKS_BEFORE as f64 * self.block)
        {
            (stretch.free, stretch.before) = (free.min(end), PartKind::Driven);
        }
        let first = self.index(stretch.free);
        Stretch {
            height: self.highest(first..first + 2),
            ..stretch
        }
    }

    /// The amplitude from the variance of the samples round each of some blocks, within a reach to either side.
    fn smoothed(&self, blocks: Range<usize>, reach: usize) -> Vec<f64> {
        let offset = median(
            self.record.values[self.samples(blocks.clone())]
                .iter()
                .copied(),
        );
        // The number of samples before each block, their sum, and that of their squares.
        let mut sums = vec![Vector3::zeros()];
        for block in blocks.clone() {
            let values = &self.record.values[self.samples(block..block + 1)];
            let powers = values
                .iter()
                .map(|value| Vector3::new(1.0, value - offset, (value - offset).powi(2)));
            sums.push(sums[sums.len() - 1] + powers.sum::<Vector3<f64>>());
        }
        let amplitude = |block: usize| {
            let around =
                sums[(block + reach + 1).min(blocks.len())] - sums[block.saturating_sub(reach)];
            let means = around / around[0].max(1.0);
            (2.0 * (means[2] - means[1].powi(2))).max(0.0).sqrt()
        };
        (0..blocks.len()).map(amplitude).collect()
    }

    /// The block after a knee of the envelope; or else its highest one, if it rises that far.
    fn end_of_drive(&self, blocks: Range<usize>) -> Option<usize> {
        let heights = &self.heights[blocks.clone()];
        let fall = Fall::of(heights)?;
        let leaves_top = heights[..=fall.low]
            .iter()
            .rposition(|&height| fall.is_level(height));
        let has_fallen = heights[fall.low] < FALLEN * fall.top;
        let falls_from = leaves_top.filter(|_| has_fallen).unwrap_or(fall.level);
        let width = (SMOOTHED * (fall.low - falls_from) as f64) as usize;
        let end = if width < LEAST_SMOOTHED {
            fall.knee(heights, STILL_RISING - 1.0)
                .map_or(fall.level, |knee| knee + 2)
        } else {
            let smoothed = self.smoothed(blocks.clone(), width / 2);
            let knee = Fall::of(&smoothed)?.knee(&smoothed, SMOOTHLY_LACKING);
            knee.map_or(fall.level, |knee| knee + width)
        };
        Some(blocks.start + end)
    }

    fn last_clipped(&self, from: f64, to: f64) -> Option<f64> {
        let samples = self.record.between(from, to);
        let values = &self.record.values;
        let (low, high) = extent(values[samples.clone()].iter().copied());
        let last_at = |limit: f64| {
            let at_limit = samples.clone().filter(|&sample| values[sample] == limit);
            // A steady vibration may repeat its peak exactly, and so may a coarse recorder. The other peaks then lie close below.
            let near = samples.clone().filter(|&sample| {
                values[sample] != limit && (values[sample] - limit).abs() < 0.01 * (high - low)
            });
            let count = at_limit.clone().count();
            at_limit
                .max()
                .filter(|_| count >= CLIPPED_SAMPLES.max(near.count()))
        };
        last_at(low)
            .max(last_at(high))
            .map(|sample| self.record.time[sample])
    }
}
