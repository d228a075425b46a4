//! Harmonics and the time samples that stand for them.

use super::spans::Circle;
use crate::error::{all_finite, count};
use crate::numeric::highest;
use crate::numeric::vectors::{Chunk, LANES, dot, in_vectors};
use crate::{Error, Result};
use nalgebra::{Complex, DMatrix, DVector};
use std::f64::consts::TAU;
use std::ops::Range;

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
    /// The same sample after sample, each padded to whole chunks.
    by_sample: Vec<Chunk>,
    /// Whether a contact may place further samples of its own.
    may_add_samples: bool,
    places: Vec<Place>,
    circle: Circle,
    /// 1/samples.
    share: f64,
    /// Every second sample, if those are enough to extrapolate from.
    coarse: Option<Box<Basis>>,
}

/// Where one order's coefficients stand.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Place {
    pub order: usize,
    /// The index of the cosine, or of the mean. The sine follows it.
    pub cosine: usize,
}

impl Place {
    pub fn indices(self) -> Range<usize> {
        self.cosine..self.cosine + if self.order == 0 { 1 } else { 2 }
    }

    /// c cos + s sin is the real part of (c - i s) exp(i order theta).
    #[inline]
    pub fn amplitude(self, coefficients: &[f64]) -> Complex<f64> {
        let sine = if self.order == 0 {
            0.0
        } else {
            coefficients[self.cosine + 1]
        };
        Complex::new(coefficients[self.cosine], -sine)
    }

    /// The amplitude of each of some signals of `size` coefficients.
    pub fn amplitudes(self, signals: &DVector<f64>, size: usize) -> DVector<Complex<f64>> {
        let each = signals.as_slice().chunks(size);
        DVector::from_iterator(each.len(), each.map(|signal| self.amplitude(signal)))
    }

    /// The inverse of [`amplitude`](Self::amplitude).
    #[inline]
    pub fn write_amplitude(self, coefficients: &mut [f64], amplitude: Complex<f64>) {
        coefficients[self.cosine] = amplitude.re;
        if self.order > 0 {
            coefficients[self.cosine + 1] = -amplitude.im;
        }
    }

    /// Adds multiplication of this order's amplitude by `factor` to the block that starts at `corner` on the diagonal.
    pub fn add_factor(self, matrix: &mut DMatrix<f64>, corner: usize, factor: Complex<f64>) {
        let cosine = corner + self.cosine;
        matrix[(cosine, cosine)] += factor.re;
        if self.order > 0 {
            matrix[(cosine, cosine + 1)] += factor.im;
            matrix[(cosine + 1, cosine)] -= factor.im;
            matrix[(cosine + 1, cosine + 1)] += factor.re;
        }
    }

    /// The factor on this order's amplitude that comes nearest to the block that starts at a row and a column.
    pub fn nearest_factor(self, matrix: &DMatrix<f64>, row: usize, column: usize) -> Complex<f64> {
        let entry = |i: usize, j: usize| matrix[(row + self.cosine + i, column + self.cosine + j)];
        if self.order == 0 {
            return entry(0, 0).into();
        }
        Complex::new(entry(0, 0) + entry(1, 1), entry(0, 1) - entry(1, 0)) / 2.0
    }
}

impl Basis {
    pub(crate) const MOST_HARMONICS: usize = 200;
    pub(crate) const MOST_SAMPLES: usize = 65_536;

    /// Orders 0 to `harmonics` (at most 200), on at least 2 `harmonics` + 1 samples (at most 65,536).
    pub fn new(harmonics: usize, samples: usize) -> Result<Self> {
        Self::with_orders(harmonics, samples, false)
    }

    pub(crate) fn check_size(harmonics: usize, samples: usize) -> Result<()> {
        let least = 2 * count("harmonics", harmonics, 1, Self::MOST_HARMONICS)? + 1;
        if samples < least {
            let reason = format!(
                "{samples} are too few for {harmonics} harmonics, which need at least {least}"
            );
            return Err(Error::invalid("samples", reason));
        }
        count("samples", samples, least, Self::MOST_SAMPLES).map(drop)
    }

    pub(crate) fn orders_up_to(harmonics: usize, only_odd: bool) -> Vec<usize> {
        (0..=harmonics)
            .filter(|order| !only_odd || order % 2 == 1)
            .collect()
    }

    pub(crate) fn with_orders(harmonics: usize, samples: usize, only_odd: bool) -> Result<Self> {
        /// With fewer samples, every second one is too coarse to extrapolate from.
        const LEAST_TO_EXTRAPOLATE: usize = 64;
        Self::check_size(harmonics, samples)?;
        let extrapolates = !only_odd
            && samples.is_multiple_of(2)
            && samples >= LEAST_TO_EXTRAPOLATE.max(8 * harmonics);
        Ok(Self {
            coarse: extrapolates.then(|| Box::new(Self::sampled(harmonics, samples / 2, only_odd))),
            ..Self::sampled(harmonics, samples, only_odd)
        })
    }

    pub(super) fn coarse(&self) -> Option<&Self> {
        self.coarse.as_deref()
    }

    fn sampled(harmonics: usize, samples: usize, only_odd: bool) -> Self {
        let orders = Self::orders_up_to(harmonics, only_odd);
        let mut table = Vec::new();
        for &order in &orders {
            let angles =
                || (0..samples).map(move |i| TAU * (order * i % samples) as f64 / samples as f64);
            table.extend(angles().map(f64::cos));
            if order > 0 {
                table.extend(angles().map(f64::sin));
            }
        }
        let chunks = (table.len() / samples).div_ceil(LANES);
        let mut by_sample = vec![[0.0; LANES]; chunks * samples];
        for (index, function) in table.chunks(samples).enumerate() {
            for (sample, &value) in function.iter().enumerate() {
                by_sample[sample * chunks + index / LANES][index % LANES] = value;
            }
        }
        let missing_sine = usize::from(!only_odd);
        let place = |(i, &order): (usize, &usize)| Place {
            order,
            cosine: (2 * i).saturating_sub(missing_sine),
        };
        Self {
            places: orders.iter().enumerate().map(place).collect(),
            circle: Circle::new(harmonics, samples),
            share: (samples as f64).recip(),
            orders,
            samples,
            table,
            by_sample,
            may_add_samples: false,
            coarse: None,
        }
    }

    /// The same basis for a user who left the samples to the solver.
    pub(crate) fn adaptive(self) -> Self {
        Self {
            may_add_samples: true,
            ..self
        }
    }

    pub(super) fn may_add_samples(&self) -> bool {
        self.may_add_samples
    }

    /// The harmonic orders in use. The solver leaves out the even ones if every contact is odd.
    pub fn orders(&self) -> &[usize] {
        &self.orders
    }

    /// The number of coefficients.
    #[inline]
    pub fn size(&self) -> usize {
        2 * self.orders.len() - usize::from(self.has_mean())
    }

    /// The number of time samples; sample i is at theta = 2 pi i/samples.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// The samples after which any signal repeats, or turns into its opposite.
    #[inline]
    pub(super) fn repeat(&self) -> usize {
        let has_opposite_halves = !self.has_mean() && self.samples.is_multiple_of(2);
        if has_opposite_halves {
            self.samples / 2
        } else {
            self.samples
        }
    }

    #[inline]
    pub(super) fn circle(&self) -> &Circle {
        &self.circle
    }

    #[inline]
    pub(crate) fn has_mean(&self) -> bool {
        self.orders[0] == 0
    }

    #[inline]
    pub(crate) fn places(&self) -> impl Iterator<Item = Place> {
        self.places.iter().copied()
    }

    pub(crate) fn fundamental(&self) -> Place {
        Place {
            order: 1,
            cosine: usize::from(self.has_mean()),
        }
    }

    /// One basis function at every sample.
    #[inline]
    pub(super) fn function(&self, index: usize) -> &[f64] {
        &self.table[index * self.samples..][..self.samples]
    }

    /// Every basis function, as a column of samples.
    pub(super) fn functions(&self) -> DMatrix<f64> {
        DMatrix::from_column_slice(self.samples, self.size(), &self.table)
    }

    /// Every basis function at one sample.
    pub(super) fn at_sample(&self, sample: usize) -> DVector<f64> {
        DVector::from_column_slice(&self.chunks_at(sample).as_flattened()[..self.size()])
    }

    /// The same with zeros up to a whole chunk.
    #[inline]
    pub(super) fn chunks_at(&self, sample: usize) -> &[Chunk] {
        let chunks = self.size().div_ceil(LANES);
        &self.by_sample[sample * chunks..][..chunks]
    }

    /// The factor that turns a sum over samples into the coefficient of a function.
    #[inline]
    pub(super) fn weight(&self, index: usize) -> f64 {
        let sides = if index == 0 && self.has_mean() {
            1.0
        } else {
            2.0
        };
        sides * self.share
    }

    pub(crate) fn check(&self, coefficients: &[f64]) -> Result<()> {
        self.check_components(coefficients, 1)
    }

    pub(crate) fn check_components(&self, coefficients: &[f64], components: usize) -> Result<()> {
        let expected = components * self.size();
        count(
            "displacement (number of coefficients)",
            coefficients.len(),
            expected,
            expected,
        )?;
        all_finite("displacement", coefficients)
    }

    /// Half the range of a signal over its period, with each extreme refined by a parabola through three samples.
    pub(crate) fn half_range(&self, coefficients: &[f64]) -> f64 {
        let samples = self.to_samples(coefficients);
        let count = samples.len();
        let extreme = |sign: f64| {
            let top = highest(0..count, |&sample| sign * samples[sample]).unwrap_or(0);
            let [before, middle, after] =
                [count - 1, 0, 1].map(|step| sign * samples[(top + step) % count]);
            let bend = (2.0 * middle - before - after).max(f64::MIN_POSITIVE);
            middle + (after - before).powi(2) / (8.0 * bend)
        };
        extreme(1.0).midpoint(extreme(-1.0))
    }

    /// The samples of a signal with the given coefficients.
    pub fn to_samples(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut samples = vec![0.0; self.samples];
        in_vectors(
            #[inline(always)]
            || self.write_samples(coefficients, &mut samples),
        );
        samples
    }

    /// As many of a signal's first samples as there is room for.
    #[inline(always)]
    pub(super) fn write_samples(&self, coefficients: &[f64], samples: &mut [f64]) {
        /// So many samples stay in the processor's registers while all functions are added.
        const BATCH: usize = 32;
        let coefficients = &coefficients[..coefficients.len().min(self.size())];
        let (batches, rest) = samples.as_chunks_mut::<BATCH>();
        for (number, batch) in batches.iter_mut().enumerate() {
            let mut sums = [0.0; BATCH];
            for (index, coefficient) in coefficients.iter().enumerate() {
                let values = &self.table[index * self.samples + number * BATCH..][..BATCH];
                for (sum, value) in sums.iter_mut().zip(values) {
                    *sum += coefficient * value;
                }
            }
            *batch = sums;
        }
        for (sample, i) in rest.iter_mut().zip(batches.len() * BATCH..) {
            let parts = coefficients.iter().enumerate();
            *sample = parts
                .map(|(index, coefficient)| coefficient * self.function(index)[i])
                .sum();
        }
    }

    /// The coefficients of a sampled signal.
    pub fn to_coefficients(&self, samples: &[f64]) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.size()];
        in_vectors(
            #[inline(always)]
            || self.write_coefficients(samples, &mut coefficients),
        );
        coefficients
    }

    #[inline(always)]
    pub(super) fn write_coefficients(&self, samples: &[f64], coefficients: &mut [f64]) {
        for (index, coefficient) in coefficients.iter_mut().enumerate() {
            *coefficient = self.weight(index) * dot(self.function(index), samples);
        }
    }

    /// A signal at any phase.
    pub(crate) fn value(&self, coefficients: &[f64], theta: f64) -> f64 {
        let part = |place: Place| {
            (place.amplitude(coefficients) * Complex::cis(place.order as f64 * theta)).re
        };
        self.places().map(part).sum()
    }

    /// The coefficients of the signal's time derivative.
    pub(crate) fn rate(&self, omega: f64, coefficients: &[f64]) -> Vec<f64> {
        let mut rate = vec![0.0; coefficients.len()];
        for Place { order, cosine } in self.places().filter(|place| place.order > 0) {
            rate[cosine] = order as f64 * omega * coefficients[cosine + 1];
            rate[cosine + 1] = -(order as f64) * omega * coefficients[cosine];
        }
        rate
    }

    /// The sum of the orders' amplitudes, which the signal cannot exceed.
    #[inline(always)]
    pub(crate) fn bound(&self, coefficients: &[f64]) -> f64 {
        let mut sum = 0.0;
        for place in self.places() {
            sum += place.amplitude(coefficients).norm_sqr().sqrt();
        }
        sum
    }

    /// The Jacobian of a force whose derivative at each sample is `slope`.
    pub(super) fn weighted_products(&self, slope: &[f64]) -> DMatrix<f64> {
        let mut products = DMatrix::zeros(self.size(), self.size());
        let mut weighted = vec![0.0; slope.len()];
        for i in 0..self.size() {
            for (product, (slope, value)) in
                weighted.iter_mut().zip(slope.iter().zip(self.function(i)))
            {
                *product = slope * value;
            }
            for j in i..self.size() {
                let sum = dot(&weighted, self.function(j));
                products[(i, j)] = self.weight(i) * sum;
                products[(j, i)] = self.weight(j) * sum;
            }
        }
        products
    }
}
