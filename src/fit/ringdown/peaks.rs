//! The modes that stand out in a decay's spectrum.

use super::Decay;
use crate::error::short;
use crate::numeric::mean;
use crate::{Error, Result};
use realfft::RealFftPlanner;
use std::f64::consts::FRAC_PI_2;

/// The spectrum is that of at most so many samples, padded to this factor.
const MOST_SAMPLES: usize = 1 << 21;
const PADDING: usize = 2;
/// Slower motion than so many cycles in the record is drift.
const LEAST_CYCLES: usize = 4;
/// A mode is so many times as high as the spectrum's median, which is its noise.
const ABOVE_NOISE: f64 = 6.0;
/// A given frequency names the mode within this share of it.
const NEAR: f64 = 0.15;
/// Another mode is so many times as high as the dip towards the followed one, and has this share of its height.
const ABOVE_DIP: f64 = 2.5;
const NOTABLE: f64 = 0.02;
const MOST_OTHERS: usize = 4;

pub(super) struct Spectrum {
    heights: Vec<f64>,
    /// In Hz.
    spacing: f64,
    lowest: usize,
    noise: f64,
}

impl Spectrum {
    /// Of the record from a sample on, faded out towards its end.
    pub fn new(decay: &Decay, first: usize) -> Result<Self> {
        let values = &decay.values[first..decay.values.len().min(first + MOST_SAMPLES)];
        let count = values.len();
        let offset = mean(values.iter().copied());
        let length = (PADDING * count).next_power_of_two();
        let faded = |(i, value): (usize, &f64)| {
            (value - offset) * (FRAC_PI_2 * i as f64 / count as f64).cos().powi(2)
        };
        let mut padded: Vec<f64> = values.iter().enumerate().map(faded).collect();
        padded.resize(length, 0.0);
        let transform = RealFftPlanner::new().plan_fft_forward(length);
        let mut lines = transform.make_output_vec();
        transform
            .process(&mut padded, &mut lines)
            .map_err(Error::no_solution)?;
        let heights: Vec<f64> = lines.iter().map(|line| line.norm()).collect();
        let mut sorted = heights.clone();
        let step = (decay.time[first + count - 1] - decay.time[first]) / (count - 1) as f64;
        Ok(Self {
            noise: *sorted
                .select_nth_unstable_by(heights.len() / 2, f64::total_cmp)
                .1,
            heights,
            spacing: (length as f64 * step).recip(),
            lowest: LEAST_CYCLES * length / count,
        })
    }

    /// The local maxima that stand above the noise, highest first.
    fn peaks(&self) -> Vec<usize> {
        let heights = &self.heights;
        let is_peak = |&i: &usize| {
            heights[i] > heights[i - 1]
                && heights[i] >= heights[i + 1]
                && heights[i] > ABOVE_NOISE * self.noise
        };
        let mut peaks: Vec<usize> = (self.lowest..heights.len() - 1).filter(is_peak).collect();
        peaks.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]));
        peaks
    }

    /// Whether a peak is no ripple on the flank of what lies at another line.
    fn is_apart(&self, peak: usize, other: usize) -> bool {
        let between = &self.heights[peak.min(other)..=peak.max(other)];
        between
            .iter()
            .any(|&dip| ABOVE_DIP * dip < self.heights[peak].min(self.heights[other]))
    }

    /// The strongest mode, or the strongest near a frequency (Hz).
    pub fn mode(&self, near: Option<f64>) -> Result<f64> {
        let peaks = self.peaks();
        let is_near = |&line: &usize| {
            near.is_none_or(|near| (line as f64 * self.spacing / near - 1.0).abs() <= NEAR)
        };
        // A drift has ripples too, on a flank that rises towards frequency 0.
        let is_mode = |&line: &usize| {
            self.heights[line / 2..line]
                .iter()
                .any(|&dip| ABOVE_DIP * dip < self.heights[line])
        };
        let is_own = |&line: &usize| line == peaks[0] || self.is_apart(line, peaks[0]);
        let found = peaks
            .iter()
            .copied()
            .filter(is_near)
            .find(|line| is_mode(line) && is_own(line));
        found.map(|line| line as f64 * self.spacing).ok_or_else(|| {
            let place = near.map_or(String::new(), |near| {
                format!(" within {:.0} % of {} Hz", 100.0 * NEAR, short(near))
            });
            Error::no_solution(format!(
                "the record has no decay: no mode stands out from its noise{place}"
            ))
        })
    }

    /// The frequencies of the modes besides one.
    pub fn others(&self, frequency: f64) -> Vec<f64> {
        let mut lines = vec![(frequency / self.spacing).round() as usize];
        let least = NOTABLE * self.heights[lines[0]];
        for line in self
            .peaks()
            .into_iter()
            .take_while(|&line| self.heights[line] > least)
        {
            if lines.len() <= MOST_OTHERS && lines.iter().all(|&known| self.is_apart(line, known)) {
                lines.push(line);
            }
        }
        lines[1..]
            .iter()
            .map(|&line| line as f64 * self.spacing)
            .collect()
    }
}
