//! Measures the white noise on a signal, and smooths it out.

use crate::numeric::{MEDIAN_DEVIATION, mean, rms};

/// Fewer third differences give no reliable median.
const LEAST_DIFFERENCES: usize = 40;
/// Noise makes neighbouring third differences alternate in sign three times out of four; a coarsely sampled curve does
/// not. This share tells them apart.
const LEAST_ALTERNATION: f64 = 0.6;
/// The variance of a third difference over that of the noise: 1 + 9 + 9 + 1.
const THIRD_DIFFERENCE_GAIN: f64 = 20.0;
/// A smoothing window reaches at most a tenth of a stroke, and at most so many samples, to each side.
const HALVES_IN_STROKE: usize = 10;
const WIDEST_HALF: usize = 32;
/// Smoothing may lower the peaks by this share of the noise, beyond three standard errors of that measure.
const ALLOWED_ROUNDING: f64 = 0.3;
/// It may take out so many times the noise; more would be signal.
const ALLOWED_REMOVAL: f64 = 1.5;

/// The standard deviation of white noise on a smooth signal, from its third differences; 0 if none shows.
pub(super) fn noise(values: &[f64]) -> f64 {
    let mut third: Vec<f64> = values
        .array_windows()
        .map(|[a, b, c, d]| d - 3.0 * c + 3.0 * b - a)
        .collect();
    let alternation = mean(third.array_windows().map(|[a, b]| f64::from(a * b < 0.0)));
    if third.len() < LEAST_DIFFERENCES || alternation < LEAST_ALTERNATION {
        return 0.0;
    }
    let middle = third.len() / 2;
    let (_, median, _) = third.select_nth_unstable_by(middle, |a, b| a.abs().total_cmp(&b.abs()));
    median.abs() / (MEDIAN_DEVIATION * THIRD_DIFFERENCE_GAIN.sqrt())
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

/// How far smoothing has lowered the peaks, on average.
fn rounding(values: &[f64], smooth: &[f64], half: usize, peaks: &[usize]) -> f64 {
    let cut = |&[before, peak]: &[usize; 2]| {
        let near = peak.saturating_sub(half / 3)..(peak + half / 3 + 1).min(values.len());
        // The peak was picked for its noise, so it counts only if it has no neighbours here.
        let others = near.filter(|&i| i != peak || half < 3);
        (values[peak] - values[before]).signum() * mean(others.map(|i| values[i] - smooth[i]))
    };
    mean(peaks.array_windows().map(cut))
}

/// The largest noisy sample overstates a peak, so this smooths with the widest window that does not round the peaks.
pub(super) fn denoised(values: &[f64], noise: f64, peaks: &[usize]) -> Vec<f64> {
    if noise == 0.0 || peaks.len() < 2 {
        return values.to_vec();
    }
    let widest = (values.len() / (HALVES_IN_STROKE * peaks.len())).min(WIDEST_HALF);
    let mut halves =
        std::iter::successors(Some(widest), |half| Some(half / 2)).take_while(|&half| half >= 2);
    let faithful = |half: usize| {
        let smooth = smoothed(values, half);
        let allowed = noise * (ALLOWED_ROUNDING + 3.0 / ((peaks.len() * half) as f64).sqrt());
        let removed = rms(values.iter().zip(&smooth).map(|(raw, smooth)| raw - smooth));
        (rounding(values, &smooth, half, peaks) <= allowed && removed <= ALLOWED_REMOVAL * noise)
            .then_some(smooth)
    };
    halves.find_map(faithful).unwrap_or_else(|| values.to_vec())
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand_core::{Rng, SeedableRng};

    #[test]
    fn noise_is_measured_and_a_coarse_curve_is_none() {
        let mut generator = rand_pcg::Pcg64::seed_from_u64(1);
        let mut normal = || {
            (0..12)
                .map(|_| f64::from(generator.next_u32()) / f64::from(u32::MAX))
                .sum::<f64>()
                - 6.0
        };
        let noisy: Vec<f64> = (0..20_000)
            .map(|i| (0.01 * f64::from(i)).sin() + 0.02 * normal())
            .collect();
        assert!((noise(&noisy) / 0.02 - 1.0).abs() < 0.03);
        assert_eq!(
            noise(
                &(0..200)
                    .map(|i| (0.6 * f64::from(i)).sin())
                    .collect::<Vec<_>>()
            ),
            0.0
        );
    }

    #[test]
    fn smoothing_keeps_a_cubic() {
        let cubic: Vec<f64> = (0..30).map(|i| f64::from(i - 9).powi(3)).collect();
        assert!(
            smoothed(&cubic, 7)
                .iter()
                .zip(&cubic)
                .all(|(a, b)| (a - b).abs() < 1e-10)
        );
    }
}
