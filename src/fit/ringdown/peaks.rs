//! The modes that stand out in the spectrum of a part of a record.

use super::Decay;
use crate::numeric::{mean, median};
use realfft::RealFftPlanner;
use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

/// The spectrum is that of at most so many samples, padded to this factor and to so many at least.
const MOST_SAMPLES: usize = 1 << 21;
const PADDING: usize = 2;
const LEAST_LINES: usize = 4096;
/// Slower motion than so many cycles in the part is drift.
const LEAST_CYCLES: f64 = 1.5;
/// A mode is so many times as high as the spectrum's median, which is its noise.
const ABOVE_NOISE: f64 = 5.0;
/// It is so many times as high as the dip towards frequency 0, and as that towards a higher mode.
const ABOVE_DRIFT: f64 = 1.5;
const ABOVE_DIP: f64 = 2.0;
/// Only so many peaks are looked at.
const MOST_PEAKS: usize = 200;

/// A peak of the spectrum.
#[derive(Debug, Clone, Copy)]
pub(super) struct Peak {
    /// In Hz.
    pub frequency: f64,
    pub height: f64,
}

/// The peaks of some samples that are faded out towards their end, highest first.
pub(super) fn peaks(record: &Decay, samples: Range<usize>) -> Vec<Peak> {
    if samples.len() < 2 {
        return Vec::new();
    }
    let (values, step) =
        record.evenly(samples.start..samples.end.min(samples.start + MOST_SAMPLES));
    let heights = spectrum(&values);
    let length = 2 * (heights.len() - 1);
    let noise = median(heights.iter().copied());
    let lowest = (LEAST_CYCLES * length as f64 / values.len() as f64) as usize;
    let is_peak = |&line: &usize| {
        heights[line] > heights[line - 1].max(ABOVE_NOISE * noise)
            && heights[line] >= heights[line + 1]
    };
    let mut lines: Vec<usize> = (lowest.max(1)..heights.len() - 1).filter(is_peak).collect();
    lines.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]));
    lines.truncate(MOST_PEAKS);

    // A ripple on the flank of a higher peak, or of a drift, is none.
    let stands_out = |&&line: &&usize| {
        let dips = |side: &mut dyn Iterator<Item = &f64>, factor: f64| {
            let mut until_higher = side.take_while(|&&height| height <= heights[line]);
            until_higher.any(|&dip| factor * dip < heights[line])
        };
        let factor = if line == lines[0] {
            ABOVE_DRIFT
        } else {
            ABOVE_DIP
        };
        dips(&mut heights[..line].iter().rev(), factor) && dips(&mut heights[line..].iter(), factor)
    };
    let peak = |&line: &usize| Peak {
        frequency: line as f64 / (length as f64 * step),
        height: heights[line],
    };
    lines.iter().filter(stands_out).map(peak).collect()
}

fn spectrum(values: &[f64]) -> Vec<f64> {
    let fade = |i: usize| (FRAC_PI_2 * i as f64 / values.len() as f64).cos().powi(2);
    let offset = mean(values[values.len() / 2..].iter().copied());
    let mut padded: Vec<f64> = values
        .iter()
        .enumerate()
        .map(|(i, value)| (value - offset) * fade(i))
        .collect();
    padded.resize(
        (PADDING * values.len())
            .next_power_of_two()
            .max(LEAST_LINES),
        0.0,
    );
    let transform = RealFftPlanner::new().plan_fft_forward(padded.len());
    let mut lines = transform.make_output_vec();
    transform
        .process(&mut padded, &mut lines)
        .expect("the lengths are the plan's");
    lines.iter().map(|line| line.norm()).collect()
}
