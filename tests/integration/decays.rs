//! Random ring-downs, whose frequency and damping are known from how they were made.

use crate::extremes::larger;
use crate::support::Draws;
use microslip::fit::{Decay, PartKind, Quantity, Ringdown, RingdownSettings, ringdown};
use rayon::prelude::*;
use std::f64::consts::TAU;
use std::ops::Range;

struct Made {
    time: Vec<f64>,
    values: Vec<f64>,
    frequency: f64,
    damping_ratio: f64,
    /// When the free decay begins.
    start: f64,
}

impl Made {
    fn read(&self, settings: RingdownSettings) -> microslip::Result<Ringdown> {
        ringdown(
            &Decay::new(&self.time, &self.values, Quantity::Velocity)?,
            &settings,
        )
    }

    /// Each point's true error over its stated one.
    fn misses(&self, found: &Ringdown) -> Vec<f64> {
        let mut misses = Vec::new();
        for point in &found.points {
            let of_frequency = (point.frequency - self.frequency).abs() / point.frequency_error;
            let of_damping = (point.damping_ratio - self.damping_ratio).abs() / point.damping_error;
            assert!(
                of_frequency.is_finite() && of_damping.is_finite(),
                "{point:?}"
            );
            misses.push(of_frequency.max(of_damping));
        }
        misses
    }
}

fn times(step: f64, end: f64) -> Vec<f64> {
    (0..)
        .map(|i| step * f64::from(i))
        .take_while(|&time| time < end)
        .collect()
}

/// A decay with some of a rig's troubles.
fn troubled(seed: u64) -> Made {
    let mut draws = Draws::new(seed);
    let frequency = draws.between(5.0, 2000.0);
    let damping_ratio = draws.between(2e-3, 0.04);
    let life = 1.0 / (TAU * frequency * damping_ratio);
    let damped = TAU * frequency * (1.0 - damping_ratio.powi(2)).sqrt();
    let step = 1.0 / (frequency * draws.between(10.0, 40.0));
    let noise = draws.between(1e-4, 0.02);
    let start = life * draws.between(0.5, 2.0);
    let time = times(step, start + life * draws.between(5.0, 8.0));
    let [has_dwell, has_hum, has_spike, has_offset] = [0; 4].map(|_| draws.share().round());
    let mut values: Vec<f64> = time
        .iter()
        .map(|&time| {
            let envelope = if time < start {
                has_dwell
            } else {
                ((start - time) / life).exp()
            };
            let hum = 0.03 * has_hum * (0.4 * damped * time).sin();
            envelope * (damped * (time - start)).sin()
                + hum
                + 0.3 * has_offset
                + noise * draws.normal()
        })
        .collect();
    values[(draws.share() * time.len() as f64) as usize] += 2.0 * has_spike;
    Made {
        time,
        values,
        frequency,
        damping_ratio,
        start,
    }
}

/// A slow random signal, with a flat spectrum up to some frequency.
struct Flutter(Vec<[f64; 2]>);

impl Flutter {
    const LINES: usize = 40;

    fn new(draws: &mut Draws, highest_frequency: f64) -> Self {
        let line = |_| [TAU * highest_frequency * draws.share(), TAU * draws.share()];
        Self((0..Self::LINES).map(line).collect())
    }

    /// Its root mean square is 1.
    fn at(&self, time: f64) -> f64 {
        let sum: f64 = self
            .0
            .iter()
            .map(|[omega, phase]| (omega * time + phase).sin())
            .sum();
        sum * (2.0 / Self::LINES as f64).sqrt()
    }
}

/// A joint's light decay, whose amplitude and phase flutter. It follows silence, a dwell or nothing. Where `decay` is 0,
/// the same vibration goes on for ever.
fn light(seed: u64, decay: f64) -> Made {
    let mut draws = Draws::new(seed);
    let frequency = draws.between(30.0, 1500.0);
    let damping_ratio = draws.between(5e-5, 5e-4);
    let life = 1.0 / (TAU * frequency * damping_ratio);
    let step = 1.0 / (frequency * draws.between(5.0, 10.0));
    let noise = draws.between(1e-4, 0.01);
    let depth = draws.between(1e-3, 0.01);
    let fastest = frequency * draws.between(0.01, 0.08);
    let [of_amplitude, of_phase] = [0; 2].map(|_| Flutter::new(&mut draws, fastest));
    let start = life * draws.between(0.05, 0.5) * f64::from(draws.share() < 0.7);
    let has_dwell = draws.share().round();
    let time = times(step, start + life * draws.between(0.7, 3.0));
    let value = |&time: &f64| {
        let envelope = if time < start {
            has_dwell
        } else {
            (decay * (start - time) / life).exp()
        };
        let phase = TAU * frequency * (time - start) + depth * of_phase.at(time);
        envelope * (1.0 + depth * of_amplitude.at(time)) * phase.sin() + noise * draws.normal()
    };
    let values = time.iter().map(value).collect();
    Made {
        time,
        values,
        frequency,
        damping_ratio,
        start,
    }
}

/// The stated errors cover the true ones at 98 % of the points, and are nowhere under a third of them.
fn assert_covered(seeds: Range<u64>, misses_of: impl Fn(u64) -> Vec<f64> + Sync) {
    let of_seed = |seed| {
        let misses = misses_of(seed);
        assert!(
            misses.iter().all(|&miss| miss < 3.0),
            "seed {seed}: {misses:?}"
        );
        misses
    };
    let misses: Vec<f64> = seeds.into_par_iter().flat_map_iter(of_seed).collect();
    let uncovered = misses.iter().filter(|&&miss| miss > 1.0).count();
    assert!(
        uncovered * 50 < misses.len(),
        "{uncovered} of {}",
        misses.len()
    );
}

#[test]
fn the_stated_errors_of_random_records_cover_the_true_ones() {
    assert_covered(0..100, |seed| {
        let made = troubled(seed);
        let found = made.read(RingdownSettings::default());
        made.misses(&found.unwrap_or_else(|error| panic!("seed {seed}: {error}")))
    });
}

/// Each point's true error over its stated one; or else what is wrong with the record's reading as a whole.
fn misses_of_light_decay(seed: u64) -> Result<Vec<f64>, String> {
    let made = light(seed, 1.0);
    let found = made.read(RingdownSettings::default());
    let found = found.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    let used = found
        .parts
        .iter()
        .filter(|part| part.kind == PartKind::Decay);
    let used = used.map(|part| part.to - part.from).sum::<f64>()
        / (made.time[made.time.len() - 1] - made.start);
    let errors = found
        .points
        .iter()
        .map(|point| (point.damping_ratio / made.damping_ratio - 1.0).abs());
    let error = errors.fold(0.0, larger);
    let misses = made.misses(&found);
    if found.warnings.is_empty()
        && used > 0.7
        && error < 0.2
        && misses.iter().all(|&miss| miss < 3.0)
    {
        return Ok(misses);
    }
    Err(format!(
        "seed {seed}: {used} is used, {error} off, {:?}",
        found.warnings
    ))
}

/// A short dwell can hide in slow flutter, so up to one record in 25 may be misread.
fn assert_light_decays_are_followed(seeds: Range<u64>) {
    let all: Vec<_> = seeds.into_par_iter().map(misses_of_light_decay).collect();
    let misread: Vec<&String> = all
        .iter()
        .filter_map(|misses| misses.as_ref().err())
        .collect();
    assert!(25 * misread.len() <= all.len(), "{misread:#?}");
    assert_covered(0..all.len() as u64, |index| {
        all[index as usize].clone().unwrap_or_default()
    });
}

fn assert_steady_records_are_refused(seeds: Range<u64>) {
    seeds.into_par_iter().for_each(|seed| {
        let outcome = light(seed, 0.0).read(RingdownSettings::default());
        let reason = outcome
            .map(|found| found.points)
            .expect_err(&format!("seed {seed}"));
        assert!(reason.to_string().contains("no decay"), "{reason}");
    });
}

#[test]
fn light_decays_are_followed_through_their_flutter() {
    assert_light_decays_are_followed(0..12);
}

#[test]
fn a_record_that_flutters_and_does_not_decay_is_refused() {
    assert_steady_records_are_refused(0..6);
}

#[test]
#[ignore = "slow; .ci/run has it"]
fn hundreds_of_light_decays_are_followed_and_as_many_steady_records_refused() {
    assert_light_decays_are_followed(12..200);
    assert_steady_records_are_refused(6..200);
}

#[test]
fn an_exponential_window_is_taken_off() {
    assert_covered(0..40, |seed| {
        let mut draws = Draws::new(seed);
        let frequency = draws.between(20.0, 2000.0);
        let damping_ratio = draws.between(5e-4, 0.01);
        let rate = TAU * frequency * damping_ratio;
        let time_constant = draws.between(0.3, 3.0) / rate;
        let time = times(0.1 / frequency, 4.0 * time_constant);
        let start = 0.1 * time_constant;
        // The sensor's noise fades with the window, and the recorder's does not.
        let [of_sensor, of_recorder] = [0; 2].map(|_| draws.between(1e-5, 3e-3));
        let damped = TAU * frequency * (1.0 - damping_ratio.powi(2)).sqrt();
        let value = |&time: &f64| {
            let since = (time - start).max(0.0);
            let sensed =
                (-rate * since).exp() * (damped * since).sin() + of_sensor * draws.normal();
            sensed * (-time / time_constant).exp() + of_recorder * draws.normal()
        };
        let values = time.iter().map(value).collect();
        let made = Made {
            time,
            values,
            frequency,
            damping_ratio,
            start,
        };
        let found = made.read(RingdownSettings::default().exponential_window(time_constant));
        let found = found.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let first = found.points[0];
        let amplitude = (rate * (start - first.time)).exp();
        assert!(
            (first.measured_amplitude / amplitude - 1.0).abs() < 0.01,
            "seed {seed}"
        );
        made.misses(&found)
    });
}
