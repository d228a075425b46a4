//! Sums of the basis functions, and of their products, over spans of samples, in closed form.
//!
//! A slider is stuck, slipping or open for a few long spans of a period, and linear within each. So its force and its
//! Jacobian need these sums only, whatever the number of samples. See "Sums over spans" in docs/derivations.md.

use super::Basis;
use nalgebra::{Complex, DMatrix};
use std::f64::consts::TAU;
use std::ops::Range;

/// What a basis keeps for the sums.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Circle {
    /// exp(i theta) at each sample.
    points: Vec<Complex<f64>>,
    /// 1/(exp(i k dtheta) - 1) for each k up to twice the highest order.
    ratios: Vec<Complex<f64>>,
}

impl Circle {
    pub fn new(harmonics: usize, samples: usize) -> Self {
        let angle = |i: usize| TAU * i as f64 / samples as f64;
        let ratio = |k: usize| Complex::new(-0.5, -0.5 / (angle(k) / 2.0).tan());
        Self {
            points: (0..samples).map(|i| Complex::cis(angle(i))).collect(),
            ratios: (0..=2 * harmonics).map(ratio).collect(),
        }
    }
}

impl Basis {
    /// The sum of exp(i k theta) over a span, by the geometric series. The span may run on into the second period.
    #[inline(always)]
    fn sum_over(&self, span: &Range<usize>, k: usize) -> Complex<f64> {
        let Circle { points, ratios } = self.circle();
        if k == 0 {
            return (span.len() as f64).into();
        }
        let count = points.len();
        let [start, end] = [k * span.start, k * span.end];
        let [start, end] = if count.is_power_of_two() {
            [start & (count - 1), end & (count - 1)]
        } else {
            [start % count, end % count]
        };
        (points[end] - points[start]) * ratios[k]
    }

    /// Adds the coefficients of a signal that is `level` on a span and 0 elsewhere.
    #[inline(always)]
    pub(super) fn add_level(&self, span: Range<usize>, level: f64, coefficients: &mut [f64]) {
        for place in self.places() {
            let sum = self.sum_over(&span, place.order) * (level * self.weight(place.cosine));
            coefficients[place.cosine] += sum.re;
            if place.order > 0 {
                coefficients[place.cosine + 1] += sum.im;
            }
        }
    }
}

/// The weighted sums of exp(i k theta) over some spans, for every sum and difference k of two orders.
#[derive(Clone)]
pub(super) struct Moments(Vec<Complex<f64>>);

/// A square block within a matrix that is stored column after column.
pub(crate) struct Target<'a> {
    /// From the block's first entry on.
    pub entries: &'a mut [f64],
    /// The distance between columns.
    pub stride: usize,
}

impl Moments {
    pub fn new(basis: &Basis) -> Self {
        Self(vec![Complex::ZERO; basis.circle().ratios.len()])
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.0.fill(Complex::ZERO);
    }

    /// Adds a span on which a force is `slope` times the motion.
    #[inline(always)]
    pub fn add(&mut self, basis: &Basis, span: Range<usize>, slope: f64) {
        // Odd orders have even sums and differences.
        let step = if basis.has_mean() { 1 } else { 2 };
        let mut k = 0;
        while k < self.0.len() {
            self.0[k] += basis.sum_over(&span, k) * slope;
            k += step;
        }
    }

    /// Adds the Jacobian of that force.
    #[inline(always)]
    pub fn add_jacobian(&self, basis: &Basis, target: &mut Target) {
        for column in basis.places() {
            let entries = &mut target.entries[column.cosine * target.stride..];
            for row in basis.places() {
                // 2 cos(a) exp(i b) = exp(i (b + a)) + exp(i (b - a)), and likewise for 2 i sin(a).
                let of_sum = self.0[row.order + column.order];
                let mut of_difference = self.0[row.order.abs_diff(column.order)];
                if row.order < column.order {
                    of_difference.im = -of_difference.im;
                }
                let factor = 0.5 * basis.weight(row.cosine);
                let by_cosine = (of_sum + of_difference) * factor;
                let by_sine = (of_sum - of_difference) * factor;
                entries[row.cosine] += by_cosine.re;
                if row.order > 0 {
                    entries[row.cosine + 1] += by_cosine.im;
                }
                if column.order > 0 {
                    entries[target.stride + row.cosine] += by_sine.im;
                }
                if row.order > 0 && column.order > 0 {
                    entries[target.stride + row.cosine + 1] -= by_sine.re;
                }
            }
        }
    }
}

impl<'a> Target<'a> {
    /// The block that starts at a row and a column.
    pub fn at(matrix: &'a mut DMatrix<f64>, row: usize, column: usize) -> Self {
        let stride = matrix.nrows();
        let entries = &mut matrix.as_mut_slice()[column * stride + row..];
        Self { entries, stride }
    }

    /// Adds the Jacobian of a force that is a fixed signal times `factor` times the motion at one sample.
    #[inline(always)]
    pub(super) fn add_held(&mut self, basis: &Basis, signal: &[f64], factor: f64, sample: usize) {
        let sample = if sample >= basis.samples() {
            sample - basis.samples()
        } else {
            sample
        };
        for column in 0..signal.len() {
            let held = factor * basis.function(column)[sample];
            let entries = &mut self.entries[column * self.stride..][..signal.len()];
            for row in 0..signal.len() {
                entries[row] += held * signal[row];
            }
        }
    }

    /// Adds its product with some coefficients to the force.
    #[inline(always)]
    pub(super) fn add_product(&self, coefficients: &[f64], force: &mut [f64]) {
        for (row, force) in force[..coefficients.len()].iter_mut().enumerate() {
            let mut sum = *force;
            for (column, coefficient) in coefficients.iter().enumerate() {
                sum += coefficient * self.entries[column * self.stride + row];
            }
            *force = sum;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sums_are_those_over_the_samples() {
        let basis = Basis::new(3, 11).unwrap();
        let mut moments = Moments::new(&basis);
        moments.add(&basis, 8..15, 1.0);
        let mask: Vec<f64> = (0..11).map(|i| f64::from(!(4..8).contains(&i))).collect();
        let mut level = [0.0; 7];
        basis.add_level(8..15, 1.0, &mut level);
        assert!(
            level
                .iter()
                .zip(basis.to_coefficients(&mask))
                .all(|(a, b)| (a - b).abs() < 1e-14)
        );
        let mut entries = [0.0; 49];
        moments.add_jacobian(
            &basis,
            &mut Target {
                entries: &mut entries,
                stride: 7,
            },
        );
        assert!(
            entries
                .iter()
                .zip(&basis.weighted_products(&mask))
                .all(|(a, b)| (a - b).abs() < 1e-14)
        );
    }
}
