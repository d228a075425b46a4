//! Fits Re(A exp(s t)) to one window of a decay, by Gauss-Newton steps with Hann weights.

use super::Decay;
use crate::numeric::dense::{Lu, inner};
use crate::numeric::mean;
use nalgebra::{Complex, DMatrix, DVector};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// A window tells two modes apart if they differ by so many cycles in it. Beyond `LEAK_FREE` the weights alone do.
pub(super) const RESOLUTION: f64 = 1.0;
const LEAK_FREE: f64 = 40.0;
const MOST_STEPS: usize = 30;
/// The steps end below this change of the exponent over half the window, and are cut to the other.
const SETTLED: f64 = 1e-7;
const LONGEST_STEP: f64 = 1.0;
/// No mode falls by more than this exponent over half a window and is still seen.
const STEEPEST: f64 = 8.0;
/// The noise is read from the residual at so many cycles in the window to either side of the mode.
const BESIDE: [f64; 8] = [-5.0, -4.0, -3.0, -2.0, 2.0, 3.0, 4.0, 5.0];

/// The exponential window that a record was multiplied by: exp(-`rate` (t - `start`)).
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Fading {
    pub start: f64,
    pub rate: f64,
}

impl Fading {
    /// The factor that undoes it.
    fn gain(self, time: f64) -> f64 {
        (self.rate * (time - self.start)).exp()
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Fitted {
    /// A, with the time counted from the window's middle.
    pub amplitude: Complex<f64>,
    /// s (1/s), and the standard error of each of its parts.
    pub rate: Complex<f64>,
    pub rate_noise: f64,
    /// The standard deviation of white noise that would leave the same residual beside the mode.
    pub noise: f64,
    /// That of the record's white noise in this window, which the former is at least.
    pub white_noise: f64,
}

impl Fitted {
    pub fn damping_ratio(&self) -> f64 {
        -self.rate.re / self.rate.norm()
    }

    pub fn frequency(&self) -> f64 {
        self.rate.norm() / TAU
    }
}

pub(super) struct Windows<'a> {
    pub record: &'a Decay,
    /// The other modes' s.
    pub others: &'a [Complex<f64>],
    /// The noise is taken as at least this.
    pub least_noise: f64,
    /// It is undone before the fit.
    pub fading: Fading,
}

/// A window's samples. Time runs from -1 to 1, and each row is multiplied by the root of its weight.
struct Rows {
    times: Vec<f64>,
    roots: DVector<f64>,
    /// For the mode and then each other one, its two parts and their changes with the exponent; an offset and a drift.
    columns: DMatrix<f64>,
}

impl Rows {
    fn write(&mut self, mode: usize, exponent: Complex<f64>) {
        for (i, (&time, root)) in self.times.iter().zip(&self.roots).enumerate() {
            let wave = (exponent * time).exp() * root;
            for (j, value) in [wave.re, -wave.im, time * wave.re, -time * wave.im]
                .into_iter()
                .enumerate()
            {
                self.columns[(i, 4 * mode + j)] = value;
            }
        }
    }

    fn noise(&self, residual: &DVector<f64>, exponent: Complex<f64>) -> f64 {
        let weighted = residual.component_mul(&self.roots);
        let power = |cycles: f64| {
            let terms = self.times.iter().zip(&weighted);
            terms
                .map(|(time, miss)| Complex::cis((exponent.im + PI * cycles) * time) * miss)
                .sum::<Complex<f64>>()
                .norm_sqr()
        };
        (mean(BESIDE.map(power)) / self.roots.iter().map(|root| root.powi(4)).sum::<f64>()).sqrt()
    }

    /// The standard error of A ds under white noise of unit size, from the factor of the normal equations.
    fn sensitivity(&self, factor: &Lu<f64>) -> f64 {
        let variance = |column: usize| {
            let unit = DVector::from_fn(self.columns.ncols(), |row, _| f64::from(row == column));
            (&self.columns * factor.solve_one(unit))
                .component_mul(&self.roots)
                .norm_squared()
        };
        variance(2).max(variance(3)).sqrt()
    }
}

impl Windows<'_> {
    /// `None` if the window has too few samples, or no such vibration.
    pub fn fit(&self, from: f64, length: f64, start: Complex<f64>) -> Option<Fitted> {
        let half = length / 2.0;
        let (mut rows, data) = self.rows(from, half, start)?;
        let mut exponent = start * half;
        for _ in 0..MOST_STEPS {
            rows.write(0, exponent);
            let factor = Lu::new(inner(&rows.columns, &rows.columns));
            let found = factor.solve_one(rows.columns.tr_mul(&data));
            let amplitude = Complex::new(found[0], found[1]);
            let step = Complex::new(found[2], found[3]) / amplitude;
            exponent += step * (LONGEST_STEP / step.norm()).min(1.0);
            if !(exponent.im > 0.0 && exponent.re.abs() < STEEPEST) {
                return None;
            }
            if step.norm() < SETTLED {
                let white_noise = self.least_noise * self.fading.gain(from + half);
                let noise = rows
                    .noise(&(data - &rows.columns * found), exponent)
                    .max(white_noise);
                return Some(Fitted {
                    amplitude,
                    rate: exponent / half,
                    rate_noise: noise * rows.sensitivity(&factor) / amplitude.norm() / half,
                    noise,
                    white_noise,
                });
            }
        }
        None
    }

    /// With the weighted data, and without the mode's own columns.
    fn rows(&self, from: f64, half: f64, rate: Complex<f64>) -> Option<(Rows, DVector<f64>)> {
        let samples = self.record.between(from, from + 2.0 * half);
        let is_apart = |other: &&Complex<f64>| {
            (RESOLUTION..LEAK_FREE).contains(&((*other - rate).norm() * half / PI))
                && other.re.abs() * half < STEEPEST
        };
        let others: Vec<&Complex<f64>> = self.others.iter().filter(is_apart).collect();
        let count = 4 * others.len() + 6;
        if 2 * samples.len() < 3 * count {
            return None;
        }
        let times: Vec<f64> = self.record.time[samples.clone()]
            .iter()
            .map(|time| (time - from) / half - 1.0)
            .collect();
        let roots = DVector::from_fn(times.len(), |i, _| (FRAC_PI_2 * times[i]).cos());
        let mut columns = DMatrix::zeros(times.len(), count);
        columns.set_column(count - 2, &roots);
        columns.set_column(
            count - 1,
            &roots.component_mul(&DVector::from_column_slice(&times)),
        );
        let values = samples
            .map(|sample| self.record.values[sample] * self.fading.gain(self.record.time[sample]));
        let data = roots.component_mul(&DVector::from_iterator(times.len(), values));
        let mut rows = Rows {
            times,
            roots,
            columns,
        };
        for (other, mode) in others.into_iter().zip(1..) {
            rows.write(mode, other * half);
        }
        Some((rows, data))
    }
}
