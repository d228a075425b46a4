//! Finds where a measured displacement really turns back.

use crate::numeric::{extent, mean, rms};
use std::ops::Range;

/// A back-slip below this share of the strokes on both sides of it is part of one stroke.
const INNER_SHARE: f64 = 0.15;
/// An end of the record is a reversal if it comes this close, as a share of the stroke, to the previous such peak.
const END_SHARE: f64 = 0.02;

/// The standard deviation of white noise on a smooth signal, from its third differences; 0 if none shows.
pub(super) fn noise(values: &[f64]) -> f64 {
    let mut third: Vec<f64> = values
        .windows(4)
        .map(|v| v[3] - 3.0 * v[2] + 3.0 * v[1] - v[0])
        .collect();
    // Noise makes neighbours alternate in sign three times out of four; a coarsely sampled curve does not.
    let alternation = mean(
        third
            .windows(2)
            .map(|pair| f64::from(u8::from(pair[0] * pair[1] < 0.0))),
    );
    if third.len() < 40 || alternation < 0.6 {
        return 0.0;
    }
    let middle = third.len() / 2;
    third
        .select_nth_unstable_by(middle, |a, b| a.abs().total_cmp(&b.abs()))
        .1
        .abs()
        / (0.6745 * 20f64.sqrt())
}

/// A Savitzky-Golay parabola over `half` samples on each side; the ends stay as they are.
fn smoothed(values: &[f64], half: usize) -> Vec<f64> {
    let m = half as f64;
    let weight = |i: usize| 3.0 * m * m + 3.0 * m - 1.0 - 5.0 * (i as f64 - m).powi(2);
    let total: f64 = (0..=2 * half).map(weight).sum();
    let weights: Vec<f64> = (0..=2 * half).map(|i| weight(i) / total).collect();
    let mut result = values.to_vec();
    for (target, window) in result
        .iter_mut()
        .skip(half)
        .zip(values.windows(weights.len()))
    {
        *target = window
            .iter()
            .zip(&weights)
            .map(|(value, weight)| value * weight)
            .sum();
    }
    result
}

/// The largest noisy sample overstates a peak, so this smooths with the widest window that does not round the peaks.
fn denoised(values: &[f64], noise: f64, peaks: &[usize]) -> Vec<f64> {
    let widest = if noise > 0.0 && peaks.len() > 1 {
        (values.len() / (10 * peaks.len())).min(32)
    } else {
        0
    };
    let mut halves =
        std::iter::successors(Some(widest), |half| Some(half / 2)).take_while(|&half| half >= 2);
    let faithful = |half: usize| {
        let smooth = smoothed(values, half);
        let cut = |pair: &[usize]| {
            let near = pair[1].saturating_sub(half / 3)..(pair[1] + half / 3 + 1).min(values.len());
            (values[pair[1]] - values[pair[0]]).signum()
                * mean(
                    near.filter(|&i| i != pair[1] || half < 3)
                        .map(|i| values[i] - smooth[i]),
                )
        };
        let allowed = noise * (0.3 + 3.0 / ((peaks.len() * half) as f64).sqrt());
        let removed = rms(values.iter().zip(&smooth).map(|(raw, smooth)| raw - smooth));
        (mean(peaks.windows(2).map(cut)) <= allowed && removed <= 1.5 * noise).then_some(smooth)
    };
    halves.find_map(faithful).unwrap_or_else(|| values.to_vec())
}

/// How far the signal must come back from an extreme for that to count.
#[derive(Clone, Copy)]
struct Gate {
    distance: f64,
    /// A shorter way counts too if it is smooth and takes this many samples, as a small cycle beside large ones does.
    small: (f64, usize),
}

/// The extremes that pass the gate, the first and the last included.
fn extremes(values: &[f64], gate: Gate) -> Vec<usize> {
    let travelled = values.windows(2).scan(0.0, |sum, pair| {
        *sum += (pair[1] - pair[0]).abs();
        Some(*sum)
    });
    let travelled: Vec<f64> = [0.0].into_iter().chain(travelled).collect();
    let passes = |from: usize, to: usize| {
        let distance = (values[to] - values[from]).abs();
        distance > gate.distance
            || (distance > gate.small.0
                && to - from > gate.small.1
                && travelled[to] - travelled[from] < 1.2 * distance)
    };
    let (mut found, mut low, mut high, mut rising) = (Vec::new(), 0, 0, None);
    for (i, &value) in values.iter().enumerate() {
        // With ties, a dwell ends at its last sample.
        if value >= values[high] {
            high = i;
        }
        if value <= values[low] {
            low = i;
        }
        if rising != Some(false) && passes(high, i) {
            found.push(high);
            (low, rising) = (i, Some(false));
        } else if rising != Some(true) && passes(low, i) {
            found.push(low);
            (high, rising) = (i, Some(true));
        }
    }
    found.extend(rising.map(|rising| if rising { high } else { low }));
    found
}

/// What the record's large strokes say about small ones.
struct Scale {
    /// The record's whole range.
    range: f64,
    /// A stroke of more samples than this is about as slow as the large ones.
    slow: usize,
    /// The samples in and around the large strokes.
    active: Range<usize>,
}

impl Scale {
    fn new(values: &[f64], range: f64) -> Self {
        let large = extremes(
            values,
            Gate {
                distance: 0.4 * range,
                small: (f64::INFINITY, 0),
            },
        );
        let mut durations: Vec<usize> = large.windows(2).map(|pair| pair[1] - pair[0]).collect();
        durations.sort_unstable();
        let typical = durations.get(durations.len() / 3).copied().unwrap_or(0);
        // The first and the last extreme may lie anywhere in a rest, or among small cycles.
        let active = match large[..] {
            [_, second, ..] => {
                second.saturating_sub(3 * typical / 2)..large[large.len() - 2] + 3 * typical / 2
            }
            _ => 0..0,
        };
        Self {
            range,
            slow: (typical / 4).max(3),
            active,
        }
    }
}

/// Drops small closed loops inside a stroke, as rainflow counting finds them.
fn without_back_slips(values: &[f64], extremes: Vec<usize>, scale: &Scale) -> Vec<usize> {
    let mut kept: Vec<usize> = Vec::with_capacity(extremes.len());
    for index in extremes {
        kept.push(index);
        while let [.., a, b, c, d] = kept[..] {
            let stroke = |from: usize, to: usize| (values[to] - values[from]).abs();
            let (inner, beside, brief) = (
                stroke(b, c),
                stroke(a, b).min(stroke(c, d)),
                c - b <= scale.slow,
            );
            // Slow strokes of like size are a run of small cycles, even right before a large one.
            let back_slip = inner <= INNER_SHARE * stroke(a, d) && (brief || inner <= 0.3 * beside);
            // Filtered noise or a flickering last digit, as during a dwell, comes in runs too, but brief or ragged ones.
            let ragged = || {
                values[b..=c]
                    .windows(2)
                    .map(|pair| (pair[1] - pair[0]).abs())
                    .sum::<f64>()
                    > 2.0 * inner
            };
            let chatter = inner <= INNER_SHARE * scale.range
                && scale.active.contains(&b)
                && (brief || ragged());
            if inner > beside || !(back_slip || chatter) {
                break;
            }
            kept.truncate(kept.len() - 3);
            kept.push(d);
        }
    }
    kept
}

/// Of the first and last extreme, keeps only those at which the motion did turn, or had come full circle.
fn without_loose_ends(values: &[f64], mut extremes: Vec<usize>, gate: f64) -> Vec<usize> {
    let stroke = |from: usize, to: usize| (values[to] - values[from]).abs();
    let is_loose = |edge: usize, end: usize, next: usize, same_side: usize| {
        let slack = (END_SHARE * stroke(next, same_side)).max(gate / 2.0);
        stroke(end, same_side) > slack && stroke(edge, end) < slack
    };
    let drop_first = if let [a, b, c, ..] = extremes[..] {
        is_loose(0, a, b, c)
    } else {
        true
    };
    let drop_last = if let [.., c, b, a] = extremes[..] {
        is_loose(values.len() - 1, a, b, c)
    } else {
        true
    };
    extremes.truncate(extremes.len().saturating_sub(usize::from(drop_last)));
    extremes.into_iter().skip(usize::from(drop_first)).collect()
}

/// The displacement with its noise smoothed out, and the samples at which it reverses.
pub(super) fn reversals(displacement: &[f64], threshold: Option<f64>) -> (Vec<f64>, Vec<usize>) {
    let (low, high) = extent(displacement.iter().copied());
    let noise = noise(displacement);
    let relative = |share: f64| {
        threshold.unwrap_or(
            (share * (high - low))
                .max(9.0 * noise)
                .min(0.4 * (high - low)),
        )
    };
    let scale = Scale::new(displacement, high - low);
    let find = |values: &[f64], small: f64| {
        let found = extremes(
            values,
            Gate {
                distance: relative(0.01),
                small: (small, scale.slow),
            },
        );
        if threshold.is_some() {
            found
        } else {
            without_back_slips(values, found, &scale)
        }
    };
    let smooth = denoised(displacement, noise, &find(displacement, f64::INFINITY));
    let found = without_loose_ends(&smooth, find(&smooth, relative(2e-4)), relative(2e-4));
    (smooth, found)
}
