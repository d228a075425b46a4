//! Drives a backbone with measured displacements, and compares the forces.

use super::Record;
use super::cycles::{Cycle, Loops, Prepared, prepare};
use super::noise::noise;
use super::orthogonal::Reading;
use crate::hysteresis::{Backbone, Loop, Memory, Trial};
use crate::numeric::{Sloped, extent, mean, rms};
use crate::{Error, Result, Warning, WarningKind};
use serde::{Deserialize, Serialize};

/// A longer record is thinned to about this many samples, besides its reversals.
const MOST_SAMPLES: usize = 5000;
/// Samples are picked in steps of the golden ratio, because a fixed stride could meet every cycle at the same phases.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
/// A misfit is systematic if it is so many times the noise and over this share of the force.
const BEYOND_NOISE: f64 = 2.5;
const NOTABLE_MISFIT: f64 = 0.02;
/// From this share on no model describes the data, however noisy.
const GROSS_MISFIT: f64 = 0.3;
/// The weight of an offset's own residual: enough to settle one that the data leave open, too little to bias the fit.
pub(super) const OFFSET_WEIGHT: f64 = 0.01;
/// The displacement's noise reaches the force through the stuck stiffness, but through no more than so many secant
/// stiffnesses, since little of a wide loop is stuck.
const MOST_SECANTS: f64 = 5.0;

/// How well a model describes measured forces. All are root mean squares.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Misfit {
    /// The model's force less the measured one (N).
    pub rms: f64,
    /// The same over the measured force's own variation.
    pub relative: f64,
    /// What the sensors' noise alone would leave (N).
    pub noise: f64,
}

impl Misfit {
    pub(super) fn warning(&self) -> Option<Warning> {
        let systematic = (self.rms > BEYOND_NOISE * self.noise && self.relative > NOTABLE_MISFIT)
            || self.relative > GROSS_MISFIT;
        systematic.then(|| {
            let percent = 100.0 * self.relative;
            let message = format!(
                "the model does not describe the data: it misses the force by {percent:.1} %, more than noise explains"
            );
            Warning::new(WarningKind::Misfit, message)
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Sample {
    /// From the middle of the record's loops, with its noise smoothed out, and as measured.
    pub displacement: f64,
    pub unsmoothed: f64,
    pub force: f64,
    /// From -1 at the start to 1 at the end.
    pub progress: f64,
    pub reverses: bool,
}

/// One record, from its first reversal on: what came before that is unknown.
pub(super) struct Track {
    pub samples: Vec<Sample>,
    center: f64,
    pub noise: Reading,
}

pub(super) struct Replay {
    pub tracks: Vec<Track>,
    pub loops: Vec<Loops>,
    /// The cycle with the largest amplitude.
    pub largest: Cycle,
    pub force_spread: f64,
    noise: f64,
}

impl Replay {
    pub fn new(records: &[Record]) -> Result<Self> {
        let mut tracks = Vec::new();
        let mut loops = Vec::new();
        let mut noises = Vec::new();
        for (record, number) in records.iter().zip(1..) {
            let prepared = prepare(record);
            if prepared.loops.cycles.is_empty() {
                return Err(Error::invalid(
                    format!("record {number}"),
                    "has no complete cycle to fit",
                ));
            }
            let track = Track::new(record, &prepared);
            noises.push(force_noise(track.noise, &prepared));
            tracks.push(track);
            loops.push(prepared.loops);
        }
        let all = loops.iter().flat_map(|loops| &loops.cycles);
        let largest = all
            .max_by(|a, b| a.harmonic.amplitude.total_cmp(&b.harmonic.amplitude))
            .cloned();
        let largest = largest.ok_or_else(|| Error::invalid("records", "at least one is needed"))?;
        let force_spread = rms(tracks.iter().flat_map(|track| {
            track.less_sensor_drift(track.samples.iter().map(|s| s.force).collect())
        }));
        let (low, high) = extent(
            tracks
                .iter()
                .flat_map(|track| &track.samples)
                .map(|sample| sample.force),
        );
        if low == high {
            return Err(Error::invalid(
                "force",
                "is constant, so there is nothing to fit",
            ));
        }
        Ok(Self {
            tracks,
            loops,
            largest,
            force_spread,
            noise: rms(noises),
        })
    }

    pub fn records(&self) -> usize {
        self.tracks.len()
    }

    /// Each sample's stroke, numbered through all records.
    pub fn strokes(&self) -> impl Iterator<Item = usize> {
        self.tracks
            .iter()
            .flat_map(|track| &track.samples)
            .scan(0, |stroke, sample| {
                *stroke += usize::from(sample.reverses);
                Some(*stroke)
            })
    }

    fn misses(&self, backbone: &Backbone, offsets: &[f64]) -> impl Iterator<Item = Vec<f64>> {
        self.tracks.iter().zip(offsets).map(move |(track, offset)| {
            track.misses(backbone, offset * self.largest.harmonic.amplitude)
        })
    }

    /// The relative misses, given each record's displacement offset in units of the largest amplitude.
    ///
    /// The offsets follow as weak residuals of their own, since a single amplitude leaves them undetermined.
    pub fn residuals(&self, backbone: &Backbone, offsets: &[f64]) -> Vec<f64> {
        let misses = self
            .misses(backbone, offsets)
            .flatten()
            .map(|miss| miss / self.force_spread);
        misses
            .chain(offsets.iter().map(|offset| OFFSET_WEIGHT * offset))
            .collect()
    }

    pub fn misfit(&self, backbone: &Backbone, offsets: &[f64]) -> Misfit {
        let rms = rms(self.misses(backbone, offsets).flatten());
        Misfit {
            rms,
            relative: rms / self.force_spread,
            noise: self.noise,
        }
    }

    /// For each record, the measured path and the model's force along it, with the sensor's offset added.
    pub fn overlays(&self, backbone: &Backbone, offsets: &[f64]) -> Vec<(Loop, Loop)> {
        let overlay = |(track, misses): (&Track, Vec<f64>)| {
            let measured = track
                .samples
                .iter()
                .map(|sample| (sample.displacement + track.center, sample.force));
            (
                Loop::from_points(measured.clone()),
                Loop::from_points(measured.zip(misses).map(|((u, f), miss)| (u, f + miss))),
            )
        };
        self.tracks
            .iter()
            .zip(self.misses(backbone, offsets))
            .map(overlay)
            .collect()
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let named = |(i, loops): (usize, &Loops)| -> Vec<Warning> {
            loops
                .diagnostics
                .iter()
                .map(|warning| warning.prefixed(format_args!("record {}: ", i + 1)))
                .collect()
        };
        self.loops.iter().enumerate().flat_map(named).collect()
    }
}

/// What the noise of both sensors leaves in the misfit.
fn force_noise(noise: Reading, prepared: &Prepared) -> f64 {
    let stiffness = |cycle: &Cycle| {
        cycle
            .stuck_stiffness
            .min(MOST_SECANTS * cycle.harmonic.f_s.abs() / cycle.harmonic.amplitude)
    };
    let stiffness = mean(prepared.loops.cycles.iter().map(stiffness));
    noise.force.hypot(stiffness * noise.displacement)
}

impl Track {
    fn new(record: &Record, prepared: &Prepared) -> Self {
        let first = prepared.reversals[0];
        let count = prepared.force.len() - first;
        let center = mean(prepared.loops.cycles.iter().map(|cycle| cycle.center));
        let stride = count.div_ceil(MOST_SAMPLES) as f64;
        let sample = |i: usize| {
            let reverses = prepared.reversals.binary_search(&i).is_ok();
            let is_picked = (i as f64 * GOLDEN_RATIO).fract() * stride < 1.0;
            (reverses || is_picked).then(|| Sample {
                displacement: prepared.displacement[i] - center,
                unsmoothed: record.path.displacement()[i] - center,
                force: prepared.force[i],
                progress: 2.0 * (i - first) as f64 / count as f64 - 1.0,
                reverses,
            })
        };
        Self {
            samples: (first..first + count).filter_map(sample).collect(),
            center,
            noise: Reading {
                displacement: noise(record.path.displacement()),
                force: noise(&prepared.force),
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

    fn misses(&self, backbone: &Backbone, offset: f64) -> Vec<f64> {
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
