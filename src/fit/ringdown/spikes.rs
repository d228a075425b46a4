//! Finds single bad samples, and the level of the noise, from how well each sample follows from its neighbours.

use crate::numeric::dense::solve_one;
use crate::numeric::{MEDIAN_DEVIATION, median, peak, rms};
use nalgebra::{DMatrix, DVector};

/// A sample is interpolated from so many on each side, which is exact for as many steady vibrations.
const ORDER: usize = 6;
/// The samples to each side that a bad one is compared with.
const NEIGHBOURS: usize = 40;
/// A gross one is so many times as far out as all of those but the nearest two, which may be bad too.
const GROSS: f64 = 3.0;
const BURST: usize = 2;
/// A lesser one misses its interpolation by so many standard deviations, and explains all but this share of the misses
/// round it. The kink of a hit or of a shaker's stop does not.
const DEVIATIONS: f64 = 8.0;
const UNEXPLAINED: f64 = 0.2;
/// Below this share of the vibration round it, it does no harm.
const HARMLESS: f64 = 0.02;
const MOST_FITTED: usize = 20_000;

pub(super) struct Spikes {
    /// Rising.
    pub samples: Vec<usize>,
    /// The standard deviation of a sample, if the noise is white.
    pub noise: f64,
}

impl Spikes {
    pub fn find(values: &[f64]) -> Self {
        let offset = median(values.iter().copied());
        let mut values: Vec<f64> = values.iter().map(|value| value - offset).collect();
        let mut samples: Vec<usize> = (0..values.len())
            .filter(|&i| is_gross(&values, i))
            .collect();
        samples.iter().for_each(|&i| values[i] = 0.0);
        let kinks = kinks(&values);
        // The filter does not reach the ends.
        let is_at_end =
            |kink: &&usize| !(2 * ORDER..values.len().saturating_sub(2 * ORDER)).contains(*kink);
        samples.extend(kinks.iter().filter(is_at_end));
        let filter = miss_filter(&values, &kinks);
        let misses: Vec<f64> = values
            .windows(filter.len())
            .map(|around| crate::numeric::vectors::dot(around, &filter))
            .collect();
        let gain = filter.iter().map(|weight| weight * weight).sum::<f64>();
        let deviation =
            |misses: &[f64]| median(misses.iter().map(|miss| miss.abs())) / MEDIAN_DEVIATION;
        let typical = deviation(&misses);
        // At uneven times a loud vibration misses too, so the quiet end bounds the noise.
        let at_end = deviation(&misses[misses.len() - misses.len().div_ceil(8)..]);
        let of_noise = if at_end > 0.0 {
            typical.min(2.0 * at_end)
        } else {
            typical
        };
        for (first, around) in misses.windows(filter.len()).enumerate() {
            let index = first + 2 * ORDER;
            if around[ORDER].abs() <= DEVIATIONS * typical {
                continue;
            }
            let size = crate::numeric::vectors::dot(around, &filter) / gain;
            let left = rms(around
                .iter()
                .zip(&filter)
                .map(|(miss, weight)| miss - size * weight));
            let [before, after] = sides(&values, index, 0).map(|side| peak(side.iter().copied()));
            let is_explained =
                left < (UNEXPLAINED * rms(around.iter().copied())).max(2.0 * typical);
            if is_explained && size.abs() > HARMLESS * before.max(after) && after < GROSS * before {
                samples.push(index);
            }
        }
        samples.sort_unstable();
        samples.dedup();
        Self {
            samples,
            noise: of_noise / gain.sqrt(),
        }
    }
}

/// The neighbours before a sample and after it, without the `skipped` nearest.
fn sides(values: &[f64], index: usize, skipped: usize) -> [&[f64]; 2] {
    let before = &values[index.saturating_sub(NEIGHBOURS)..index.saturating_sub(skipped)];
    let after = values.get(index + 1 + skipped..values.len().min(index + 1 + NEIGHBOURS));
    [before, after.unwrap_or_default()]
}

/// A hammer's own pulse stands out too, but the record rings after it. A last digit that flickers is no fault.
fn is_gross(values: &[f64], index: usize) -> bool {
    let size = values[index].abs();
    let [before, after] = sides(values, index, BURST);
    if !before
        .iter()
        .chain(after)
        .all(|other| GROSS * other.abs() < size)
    {
        return false;
    }
    let [before, after] = [before, after].map(|side| peak(side.iter().copied()));
    let is_flicker = before.max(after) == 0.0
        && size
            < HARMLESS
                * peak(
                    values
                        .iter()
                        .step_by(values.len() / MOST_FITTED + 1)
                        .copied(),
                );
    !is_flicker && after <= GROSS * before && index > BURST
}

/// The samples whose second difference stands out, rising.
fn kinks(values: &[f64]) -> Vec<usize> {
    let bends: Vec<f64> = values
        .array_windows()
        .map(|[a, b, c]| a - 2.0 * b + c)
        .collect();
    let is_sharpest = |i: usize| {
        peak(
            bends[i.saturating_sub(BURST)..bends.len().min(i + BURST + 1)]
                .iter()
                .copied(),
        ) == bends[i].abs()
    };
    (0..bends.len())
        .filter(|&i| is_gross(&bends, i) && is_sharpest(i))
        .map(|i| i + 1)
        .collect()
}

/// The weights that give a sample less its best interpolation, by least squares. A spike would rule that fit, so what
/// lies near the `kinks` is left out.
fn miss_filter(values: &[f64], kinks: &[usize]) -> Vec<f64> {
    /// Keeps the equations of a record without noise regular.
    const RIDGE: f64 = 1e-12;
    let mut normal = DMatrix::zeros(ORDER, ORDER);
    let mut right = DVector::zeros(ORDER);
    let is_smooth = |first: usize| {
        let next = kinks.get(kinks.partition_point(|&kink| kink < first));
        next.is_none_or(|&kink| kink > first + 2 * ORDER)
    };
    let all = values
        .windows(2 * ORDER + 1)
        .enumerate()
        .step_by(values.len() / MOST_FITTED + 1);
    for (_, around) in all.filter(|&(first, _)| is_smooth(first)) {
        let pairs = DVector::from_fn(ORDER, |i, _| around[ORDER - 1 - i] + around[ORDER + 1 + i]);
        normal.ger(1.0, &pairs, &pairs, 1.0);
        right.axpy(around[ORDER], &pairs, 1.0);
    }
    normal += DMatrix::identity(ORDER, ORDER) * (RIDGE * normal.trace()).max(f64::MIN_POSITIVE);
    let weights = -solve_one(normal, &right);
    weights
        .iter()
        .rev()
        .chain([&1.0])
        .chain(&weights)
        .copied()
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_within_the_vibration_is_found_and_a_hit_is_not() {
        let ring = |i: f64| (-2e-3 * i).exp() * (0.7 * i).sin();
        let mut values: Vec<f64> = (0..2000)
            .map(|i| ring(f64::from(i - 300).max(0.0)) + 1e-3 * f64::from(i * i).sin())
            .collect();
        assert_eq!(Spikes::find(&values).samples, [0; 0]);
        values[500] += 0.2;
        values[1500] -= 30.0;
        assert_eq!(Spikes::find(&values).samples, [500, 1500]);
    }
}
