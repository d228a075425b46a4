//! Takes steady tones, such as the mains' hum, out of a record.

use super::Decay;
use super::parts::Stretch;
use super::peaks::peaks;
use super::window::{Fading, Windows};
use crate::numeric::highest;
use nalgebra::Complex;
use std::f64::consts::TAU;

/// Tones are sought in this last share of the longest stretch, and must have so many cycles there.
const TAIL: f64 = 0.4;
const LEAST_CYCLES: f64 = 6.0;
const MOST_TONES: usize = 4;
/// A steady one changes by less than this share across that, and the noise lets it be known to the other.
const STEADY: f64 = 0.02;
const KNOWN: f64 = 0.1;
/// A tone above this share of the decay's first amplitude is the vibration itself.
const LOUDEST: f64 = 0.6;
/// A longer tail is cut, which bounds the work.
const MOST_SAMPLES: f64 = 50_000.0;

/// Subtracts them, and returns their frequencies (Hz). What their drift leaves is fitted like another mode.
pub(super) fn remove_tones(
    record: &mut Decay,
    stretches: &[Stretch],
    least_noise: f64,
) -> Vec<f64> {
    let Some(longest) = highest(stretches, |stretch| stretch.end - stretch.free) else {
        return Vec::new();
    };
    let length = (TAIL * (longest.end - longest.free)).min(MOST_SAMPLES * record.mean_step());
    let from = longest.end - length;
    let found: Vec<_> = peaks(record, record.between(from, longest.end))
        .into_iter()
        .take(MOST_TONES)
        .collect();
    let rates: Vec<Complex<f64>> = found
        .iter()
        .map(|peak| Complex::new(0.0, TAU * peak.frequency))
        .collect();
    let mut tones = Vec::new();
    for (peak, &rate) in found.iter().zip(&rates) {
        let windows = Windows {
            record,
            others: &rates,
            least_noise,
            fading: Fading::default(),
        };
        let Some(fit) = windows
            .fit(from, length, rate)
            .filter(|_| peak.frequency * length > LEAST_CYCLES)
        else {
            continue;
        };
        let is_steady = fit.rate.re.abs() < STEADY / length + 3.0 * fit.rate_noise
            && fit.rate_noise * length < KNOWN;
        // A decay too slow to show in the tail would not be there before its hit, nor as small just after it.
        let early = [record.time[0].max(longest.hit - length), longest.free];
        let is_there = |from: f64| {
            windows.fit(from, length, rate).is_some_and(|early| {
                (early.amplitude.norm() / fit.amplitude.norm() - 1.0).abs() < 3.0 * KNOWN
            })
        };
        let is_exact = fit.rate_noise * length < STEADY;
        if is_steady
            && fit.amplitude.norm() < LOUDEST * longest.height
            && (is_exact || early.into_iter().any(is_there))
        {
            let middle = from + length / 2.0;
            for (value, time) in record.values.iter_mut().zip(&record.time) {
                *value -= (fit.amplitude * Complex::cis(fit.rate.im * (time - middle))).re;
            }
            tones.push(fit.rate.im / TAU);
        }
    }
    tones
}
