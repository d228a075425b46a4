//! Small numerical tools that know nothing of friction.

pub(crate) mod anderson;
pub(crate) mod bdf2;
pub(crate) mod blocks;
pub(crate) mod columns;
pub(crate) mod continuation;
mod cubic;
pub(crate) mod dense;
pub(crate) mod descent;
pub(crate) mod dissection;
pub(crate) mod gmres;
mod least_squares;
pub(crate) mod linearization;
pub(crate) mod newton;
mod quadrature;
pub(crate) mod rows;
mod search;
pub(crate) mod vectors;
pub(crate) mod work;

pub(crate) use cubic::{Cubic, Sloped};
pub(crate) use least_squares::{Minimum, jacobian, least_squares};
use nalgebra::{Dim, Matrix, RawStorage};
pub(crate) use quadrature::{gauss, integrate};
pub(crate) use search::{minimize, root, root_within};

/// The median size of normal noise, in standard deviations.
pub(crate) const MEDIAN_DEVIATION: f64 = 0.6745;

/// `count` values from `low` to `high`, equally spaced.
pub(crate) fn linspace(low: f64, high: f64, count: usize) -> Vec<f64> {
    let last = count.max(2) - 1;
    (0..count)
        .map(|i| {
            if i == last {
                high
            } else {
                low + (high - low) * i as f64 / last as f64
            }
        })
        .collect()
}

/// `count` values from `low` to `high`, in equal ratios.
pub(crate) fn logspace(low: f64, high: f64, count: usize) -> Vec<f64> {
    linspace(0.0, 1.0, count)
        .into_iter()
        .map(|share| low * (high / low).powf(share))
        .collect()
}

pub(crate) fn clamped(value: f64, range: std::ops::RangeInclusive<f64>) -> f64 {
    value.clamp(*range.start(), *range.end())
}

/// The larger of two values. Unlike `f64::max` it keeps a NaN, which could otherwise pass any check.
#[inline]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b || a.is_nan() { a } else { b }
}

/// The smaller of two values, likewise.
#[inline]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    -larger(-a, -b)
}

/// The largest modulus: 0 for no values, and NaN if any is.
pub(crate) fn peak(values: impl IntoIterator<Item = f64>) -> f64 {
    // Without their signs, floats are in the order of their bits, with NaN last. Integers also compare in vector lanes.
    let bits = values.into_iter().map(|value| value.abs().to_bits());
    f64::from_bits(bits.fold(0, u64::max))
}

/// The mean, 0 for no values.
pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut sum = 0.0;
    let mut count = 0_usize;
    for value in values {
        sum += value;
        count += 1;
    }
    sum / count.max(1) as f64
}

/// The median, 0 for no values.
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    let middle = values.len() / 2;
    if values.is_empty() {
        0.0
    } else {
        *values.select_nth_unstable_by(middle, f64::total_cmp).1
    }
}

/// The root mean square, 0 for no values.
pub(crate) fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|value| value * value)).sqrt()
}

/// The smallest and the largest value; both are NaN if any is.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values
        .into_iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (smaller(low, value), larger(high, value))
        })
}

/// The largest value less the smallest.
pub(crate) fn range(values: &[f64]) -> f64 {
    let (low, high) = extent(values.iter().copied());
    high - low
}

/// The item for which a value is largest; the last of equals. A NaN of either sign is chosen, so that it shows.
pub(crate) fn highest<T>(
    items: impl IntoIterator<Item = T>,
    value: impl Fn(&T) -> f64,
) -> Option<T> {
    let order = |a: &T, b: &T| nan_last(value(a), value(b));
    items.into_iter().max_by(order)
}

/// The item for which a value is smallest; the first of equals. A NaN is chosen here too.
pub(crate) fn lowest<T>(
    items: impl IntoIterator<Item = T>,
    value: impl Fn(&T) -> f64,
) -> Option<T> {
    let order = |a: &T, b: &T| nan_last(-value(b), -value(a));
    items.into_iter().min_by(order)
}

fn nan_last(a: f64, b: f64) -> std::cmp::Ordering {
    a.is_nan().cmp(&b.is_nan()).then(a.total_cmp(&b))
}

/// A vector's or a matrix's largest modulus. nalgebra's `amax` may drop a NaN.
pub(crate) trait Peak {
    fn peak(&self) -> f64;
}

impl<R: Dim, C: Dim, S: RawStorage<f64, R, C>> Peak for Matrix<f64, R, C, S> {
    fn peak(&self) -> f64 {
        peak(self.iter().copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nan_of_either_sign_in_any_place_is_kept() {
        for (nan, place) in [f64::NAN, -f64::NAN]
            .into_iter()
            .flat_map(|nan| [0, 1, 2].map(|place| (nan, place)))
        {
            let mut values = [-3.0, f64::INFINITY, 2.0];
            values[place] = nan;
            let (low, high) = extent(values);
            let chosen = [
                highest(values, |&value| value),
                lowest(values, |&value| value),
            ];
            let found = [
                peak(values),
                nalgebra::Vector3::from(values).peak(),
                low,
                high,
            ];
            assert!(
                found
                    .iter()
                    .chain(chosen.iter().flatten())
                    .all(|value| value.is_nan()),
                "{values:?}"
            );
        }
        assert_eq!((peak([-3.0, 2.0]), extent([-3.0, 2.0])), (3.0, (-3.0, 2.0)));
    }
}
