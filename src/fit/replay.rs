//! Drives a backbone with measured displacements, and compares the forces.

use super::Record;
use super::cycles::{Cycle, Loops, Prepared, prepare};
use super::orthogonal::Reading;
use super::parts::Part;
use super::track::{Origin, Track, may_start_at_rest};
use crate::hysteresis::{Backbone, Loop};
use crate::numeric::{extent, highest, mean, peak, rms};
use crate::warning::Carrier;
use crate::{Error, Result, Warning, WarningKind};
use serde::{Deserialize, Serialize};

/// Of a record with gaps in time, so many parts are fitted; each has its own unknown offsets.
const MOST_PARTS: usize = 12;
/// A start from rest is believed only if it leaves less than this share of the misfit without it.
const CLEARLY_BETTER: f64 = 0.8;
/// A relative misfit that is no more than the rounding of a file.
const EXACT: f64 = 1e-5;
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

pub(super) struct Replay {
    pub tracks: Vec<Track>,
    pub loops: Vec<Loops>,
    /// The cycle with the largest amplitude.
    pub largest: Cycle,
    /// The farthest that the model is driven from its unloaded state (m).
    pub reach: f64,
    pub force_spread: f64,
    noise: f64,
}

/// The records under each account of where their motion began.
pub(super) struct Replays {
    centered: Replay,
    from_rest: Replay,
}

impl Replays {
    pub fn new(records: &[Record]) -> Result<Self> {
        let prepared: Vec<Prepared> = records.iter().map(prepare).collect();
        let centered = Replay::new(records, &prepared, |_| Origin::Center)?;
        // An inner loop may pass through the point of rest by chance, so a start from rest is tried in any case.
        let can_tell = prepared
            .iter()
            .any(|prepared| may_start_at_rest(&prepared.parts[0]));
        let origin = |part: &Part| {
            if part.is_turned || can_tell && !may_start_at_rest(part) {
                Origin::Center
            } else {
                Origin::Rest
            }
        };
        let from_rest = Replay::new(records, &prepared, origin)?;
        Ok(Self {
            centered,
            from_rest,
        })
    }

    /// Fits both, and keeps the better. `fit` also gives its relative misfit.
    pub fn best<T>(&self, fit: impl Fn(&Replay) -> Result<(T, f64)>) -> Result<(&Replay, T)> {
        let (found, misfit) = fit(&self.centered)?;
        let (other, other_misfit) = fit(&self.from_rest)?;
        // Where both are exact, the first loading may still have reached farther than the cycles.
        let is_better = other_misfit < (CLEARLY_BETTER * misfit).max(EXACT);
        Ok(if is_better {
            (&self.from_rest, other)
        } else {
            (&self.centered, found)
        })
    }
}

impl Replay {
    fn new(
        records: &[Record],
        prepared: &[Prepared],
        origin: impl Fn(&Part) -> Origin,
    ) -> Result<Self> {
        let mut tracks = Vec::new();
        let mut loops = Vec::new();
        let mut noises = Vec::new();
        for (index, (record, prepared)) in records.iter().zip(prepared).enumerate() {
            let parts: Vec<&Part> = prepared
                .parts
                .iter()
                .filter(|part| !part.reversals.cycles.is_empty())
                .collect();
            if parts.is_empty() {
                return Err(Error::invalid(
                    format!("record {}", index + 1),
                    "has no complete cycle to fit",
                ));
            }
            let stride = parts.len().div_ceil(MOST_PARTS);
            let count = parts.len().div_ceil(stride);
            // From the end, since the last cycles are mostly the largest.
            for &part in parts.iter().rev().step_by(stride).rev() {
                let is_first = std::ptr::eq(part, &prepared.parts[0]);
                let origin = if is_first {
                    origin(part)
                } else {
                    Origin::Center
                };
                let track = Track::new(record, index, part, origin, count);
                noises.push(force_noise(track.noise, prepared));
                tracks.push(track);
            }
            let message = format!(
                "only {count} of the {} parts between its gaps in time are fitted",
                parts.len()
            );
            loops.push(
                prepared
                    .loops
                    .clone()
                    .warned((stride > 1).then(|| Warning::new(WarningKind::RowsLeftOut, message))),
            );
        }
        let all = loops.iter().flat_map(|loops| &loops.cycles);
        let largest = highest(all, |cycle| cycle.harmonic.amplitude).cloned();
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
            reach: peak(
                tracks
                    .iter()
                    .flat_map(|track| &track.samples)
                    .map(|sample| sample.displacement),
            ),
            tracks,
            loops,
            largest,
            force_spread,
            noise: rms(noises),
        })
    }

    /// How much of the backbone the records have seen (m).
    pub fn loaded_to(&self) -> f64 {
        let from_rest = self
            .tracks
            .iter()
            .filter(|track| track.samples[0].displacement == 0.0)
            .flat_map(|track| &track.samples);
        peak(from_rest.map(|sample| sample.displacement)).max(self.largest.harmonic.amplitude)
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
        let mut paths = vec![(Vec::new(), Vec::new()); self.loops.len()];
        for (track, misses) in self.tracks.iter().zip(self.misses(backbone, offsets)) {
            let (measured, fitted) = &mut paths[track.record];
            for (sample, miss) in track.samples.iter().zip(misses) {
                measured.push((sample.displacement + track.origin, sample.force));
                fitted.push((sample.displacement + track.origin, sample.force + miss));
            }
        }
        paths
            .into_iter()
            .map(|(measured, fitted)| (Loop::from_points(measured), Loop::from_points(fitted)))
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
