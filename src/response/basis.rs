//! Harmonics and the time samples that stand for them.

use crate::error::{all_finite, count};
use crate::{Error, Result};
use std::f64::consts::TAU;

/// Cosines and sines, sampled evenly over one period.
///
/// Coefficients are ordered as the [`orders`](Self::orders): one for order 0, then cosine and sine for each other,
/// so that with every order x = c0 + c1 cos(theta) + s1 sin(theta) + c2 cos(2 theta) + ...
#[derive(Debug, Clone, PartialEq)]
pub struct Basis {
    orders: Vec<usize>,
    samples: usize,
    /// Each basis function's samples, one function after the other.
    table: Vec<f64>,
}

/// Several running sums, so that the compiler may use vectors.
#[inline]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        sums = std::array::from_fn(|i| sums[i] + a[i] * b[i]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl Basis {
    /// Orders 0 to `harmonics` (at most 200), on at least 2 `harmonics` + 1 samples (at most 65,536).
    pub fn new(harmonics: usize, samples: usize) -> Result<Self> {
        Self::with_orders(harmonics, samples, false)
    }

    pub(super) fn check_size(harmonics: usize, samples: usize) -> Result<()> {
        let least = 2 * count("harmonics", harmonics, 1, 200)? + 1;
        if samples < least {
            return Err(Error::invalid(
                "samples",
                format!("{samples} are too few for {harmonics} harmonics, which need at least {least}"),
            ));
        }
        count("samples", samples, least, 65_536).map(drop)
    }

    pub(super) fn with_orders(harmonics: usize, samples: usize, only_odd: bool) -> Result<Self> {
        Self::check_size(harmonics, samples)?;
        let orders: Vec<usize> = (0..=harmonics).filter(|order| !only_odd || order % 2 == 1).collect();
        let mut table = Vec::new();
        for &order in &orders {
            let angles = || (0..samples).map(move |i| TAU * (order * i % samples) as f64 / samples as f64);
            table.extend(angles().map(f64::cos));
            table.extend(angles().map(f64::sin).filter(|_| order > 0));
        }
        Ok(Self { orders, samples, table })
    }

    /// The harmonic orders in use. The solver leaves out the even ones if every contact is odd.
    pub fn orders(&self) -> &[usize] {
        &self.orders
    }

    /// The number of coefficients.
    pub fn size(&self) -> usize {
        self.table.len() / self.samples
    }

    /// The number of time samples; sample i is at theta = 2 pi i/samples.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// Each order with the index of its first coefficient.
    pub(super) fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        let shift = usize::from(self.orders[0] == 0);
        self.orders.iter().enumerate().map(move |(i, &order)| (order, (2 * i).saturating_sub(shift)))
    }

    pub(super) fn function(&self, index: usize) -> &[f64] {
        &self.table[index * self.samples..][..self.samples]
    }

    /// The factor that turns a sum over samples into the coefficient of a function.
    pub(super) fn weight(&self, index: usize) -> f64 {
        if index == 0 && self.orders[0] == 0 { 1.0 / self.samples as f64 } else { 2.0 / self.samples as f64 }
    }

    pub(super) fn check(&self, coefficients: &[f64]) -> Result<()> {
        count("displacement (number of coefficients)", coefficients.len(), self.size(), self.size())?;
        all_finite("displacement", coefficients)
    }

    /// The samples of a signal with the given coefficients.
    pub fn to_samples(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut samples = vec![0.0; self.samples];
        for (coefficient, function) in coefficients.iter().zip(self.table.chunks(self.samples)) {
            samples.iter_mut().zip(function).for_each(|(sample, value)| *sample += coefficient * value);
        }
        samples
    }

    /// The coefficients of a sampled signal.
    pub fn to_coefficients(&self, samples: &[f64]) -> Vec<f64> {
        (0..self.size()).map(|index| self.weight(index) * dot(self.function(index), samples)).collect()
    }

    /// The coefficients of the signal's time derivative.
    pub(super) fn rate(&self, omega: f64, coefficients: &[f64]) -> Vec<f64> {
        let mut rate = vec![0.0; coefficients.len()];
        for (order, at) in self.places().filter(|place| place.0 > 0) {
            (rate[at], rate[at + 1]) =
                (order as f64 * omega * coefficients[at + 1], -(order as f64) * omega * coefficients[at]);
        }
        rate
    }
}
