//! A replay of records whose displacement is noisy, for [`orthogonal`](super::orthogonal) distances.

use super::orthogonal::{NEAR_REVERSAL, Reading, Stroke, distances};
use super::replay::{OFFSET_WEIGHT, Replay};
use super::track::{Sample, Track};
use crate::hysteresis::Backbone;
use crate::numeric::rms;

/// The force is never taken as better than this share of its variation, nor the displacement of the amplitude.
const LEAST_NOISE: f64 = 1e-4;
const LEAST_DISPLACEMENT_NOISE: f64 = 1e-7;
/// A displacement noise that adds less than this share to the force's is ignored.
const NOTABLE: f64 = 0.3;
/// Each record has its displacement's offset, and its force's offset and drift.
const PER_RECORD: usize = 3;

struct NoisyTrack<'a> {
    /// Each stroke's reversal, and the samples that surely belong to it.
    strokes: Vec<(&'a Sample, Vec<&'a Sample>)>,
    noise: Reading,
}

pub(super) struct NoisyReplay<'a> {
    replay: &'a Replay,
    tracks: Vec<NoisyTrack<'a>>,
    /// The sensors' parameters that the plain fit found.
    pub start: Vec<f64>,
}

impl<'a> NoisyReplay<'a> {
    /// From the backbone and offsets of a plain fit; `None` if that needs no correction.
    pub fn new(replay: &'a Replay, backbone: &Backbone, offsets: &[f64]) -> Option<Self> {
        let amplitude = replay.largest.harmonic.amplitude;
        let mut noisy = Self {
            replay,
            tracks: Vec::new(),
            start: Vec::new(),
        };
        for (track, &offset) in replay.tracks.iter().zip(offsets) {
            let (misses, tangents): (Vec<f64>, Vec<f64>) = track
                .samples
                .iter()
                .zip(track.trials(backbone, offset * amplitude))
                .map(|(sample, trial)| (trial.force - sample.force, trial.tangent))
                .unzip();
            let drift = track.sensor_drift(&misses);
            noisy.start.extend([
                offset,
                drift.value / replay.force_spread,
                drift.slope / replay.force_spread,
            ]);
            // A model that misses the flat parts by more than the noise is itself that uncertain.
            let of_model = flatter_half(&track.less_sensor_drift(misses), &tangents);
            let noise = Reading {
                displacement: track
                    .noise
                    .displacement
                    .max(LEAST_DISPLACEMENT_NOISE * amplitude),
                force: track
                    .noise
                    .force
                    .max(of_model)
                    .max(LEAST_NOISE * replay.force_spread),
            };
            noisy.tracks.push(NoisyTrack {
                strokes: strokes(track, noise.displacement),
                noise,
            });
        }
        let matters = |track: &NoisyTrack| {
            backbone.tangent(0.0) * track.noise.displacement > NOTABLE * track.noise.force
        };
        noisy.tracks.iter().any(matters).then_some(noisy)
    }

    /// The displacement offsets among the sensors' parameters.
    pub fn offsets(sensors: &[f64]) -> Vec<f64> {
        sensors.iter().copied().step_by(PER_RECORD).collect()
    }

    /// The distances, scaled as [`Replay::residuals`] are, and then the offsets' own weak residuals.
    pub fn residuals(&self, backbone: &Backbone, sensors: &[f64]) -> Vec<f64> {
        let amplitude = self.replay.largest.harmonic.amplitude;
        let spread = self.replay.force_spread;
        let scale = rms(self.tracks.iter().map(|track| track.noise.force)) / spread;
        let mut residuals = Vec::new();
        for (track, &[offset, level, trend]) in self.tracks.iter().zip(sensors.as_chunks().0) {
            let reading = |sample: &&Sample| Reading {
                displacement: sample.unsmoothed - offset * amplitude,
                force: sample.force + (level + trend * sample.progress) * spread,
            };
            let stroke = |(reversal, samples): &(&Sample, Vec<&Sample>)| Stroke {
                reversal: reversal.displacement - offset * amplitude,
                sense: samples.last().map_or(0.0, |last| {
                    (last.displacement - reversal.displacement).signum()
                }),
                readings: samples.iter().map(reading).collect(),
            };
            let strokes: Vec<Stroke> = track.strokes.iter().map(stroke).collect();
            residuals.extend(
                distances(backbone, &strokes, track.noise)
                    .into_iter()
                    .map(|distance| scale * distance),
            );
        }
        residuals.extend(
            Self::offsets(sensors)
                .into_iter()
                .map(|offset| OFFSET_WEIGHT * offset),
        );
        residuals
    }

    /// Each distance's stroke, numbered through all records.
    pub fn strokes(&self) -> Vec<usize> {
        let all = self
            .tracks
            .iter()
            .flat_map(|track| &track.strokes)
            .enumerate();
        all.flat_map(|(number, (_, samples))| std::iter::repeat_n(number, 1 + samples.len()))
            .collect()
    }
}

/// The root mean square of the misses where the loop is flatter than at half of its samples.
fn flatter_half(misses: &[f64], tangents: &[f64]) -> f64 {
    let mut order: Vec<usize> = (0..misses.len()).collect();
    order.sort_by(|&a, &b| tangents[a].total_cmp(&tangents[b]));
    rms(order[..order.len().div_ceil(2)].iter().map(|&i| misses[i]))
}

fn strokes(track: &Track, noise: f64) -> Vec<(&Sample, Vec<&Sample>)> {
    let parts: Vec<&[Sample]> = track.samples.chunk_by(|_, next| !next.reverses).collect();
    let mut strokes = Vec::new();
    for (i, part) in parts.iter().enumerate() {
        let ends = [Some(&part[0]), parts.get(i + 1).map(|next| &next[0])];
        let is_clear = |sample: &&Sample| {
            ends.iter()
                .flatten()
                .all(|end| (sample.displacement - end.displacement).abs() > NEAR_REVERSAL * noise)
        };
        strokes.push((&part[0], part[1..].iter().filter(is_clear).collect()));
    }
    strokes
}
