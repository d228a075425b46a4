//! Fits Re(A exp(s t)) to one window of a decay, by Gauss-Newton steps with Hann weights.

use super::Decay;
use crate::numeric::dense::{inner, solve_one};
use nalgebra::{Complex, DMatrix, DVector};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// A window tells two modes apart if they differ by so many cycles in it. Beyond `LEAK_FREE` the weights alone do.
pub(super) const RESOLUTION: f64 = 2.0;
const LEAK_FREE: f64 = 40.0;
const MOST_STEPS: usize = 30;
/// The steps end below this change of the exponent over half the window, and are cut to the other.
const SETTLED: f64 = 1e-9;
const LONGEST_STEP: f64 = 1.0;
/// The noise is read from the residual at so many cycles in the window to either side of the mode.
const BESIDE: [f64; 8] = [-5.0, -4.0, -3.0, -2.0, 2.0, 3.0, 4.0, 5.0];
/// With Hann weights, the noise of the exponent over half the window is so many times that of the amplitude, relative.
const EXPONENT_NOISE: f64 = 2.17;

#[derive(Debug, Clone, Copy)]
pub(super) struct Fitted {
    /// |A| at the window's middle.
    pub amplitude: f64,
    /// s (1/s), and the standard error of each of its parts.
    pub rate: Complex<f64>,
    pub rate_noise: f64,
}

impl Fitted {
    pub fn damping_ratio(&self) -> f64 {
        -self.rate.re / self.rate.norm()
    }
}

pub(super) struct Windows<'a> {
    pub decay: &'a Decay,
    /// The other modes' frequencies (Hz).
    pub others: &'a [f64],
}

impl Windows<'_> {
    /// `None` if the window has too few samples, or no such vibration.
    pub fn fit(&self, middle: f64, length: f64, start: Complex<f64>) -> Option<Fitted> {
        let half = length / 2.0;
        let [first, end] = [middle - half, middle + half]
            .map(|edge| self.decay.time.partition_point(|&time| time < edge));
        // Time runs from -1 to 1, and each row is multiplied by the root of its weight.
        let times: Vec<f64> = self.decay.time[first..end]
            .iter()
            .map(|time| (time - middle) / half)
            .collect();
        let roots: Vec<f64> = times.iter().map(|time| (FRAC_PI_2 * time).cos()).collect();
        let data = DVector::from_fn(times.len(), |i, _| roots[i] * self.decay.values[first + i]);

        // Columns: the mode, its change with the exponent, the same for each other mode, an offset and a drift.
        let mut exponent = start * half;
        let is_apart = |other: &f64| {
            (RESOLUTION..LEAK_FREE).contains(&((other - start.im / TAU).abs() * length))
        };
        let others: Vec<f64> = self.others.iter().copied().filter(is_apart).collect();
        let mut columns = DMatrix::zeros(times.len(), 4 * others.len() + 7);
        let count = columns.ncols() - 1;
        if times.len() < 2 * count {
            return None;
        }
        let write = |columns: &mut DMatrix<f64>, mode: usize, exponent: Complex<f64>| {
            for (i, (&time, root)) in times.iter().zip(&roots).enumerate() {
                let wave = (exponent * time).exp() * root;
                for (j, value) in [wave.re, -wave.im, time * wave.re, -time * wave.im]
                    .into_iter()
                    .enumerate()
                {
                    columns[(i, 4 * mode + j)] = value;
                }
            }
        };
        others.iter().zip(1..).for_each(|(other, mode)| {
            write(&mut columns, mode, Complex::new(0.0, TAU * other * half))
        });
        columns.column_mut(count - 2).copy_from_slice(&roots);
        columns.set_column(
            count - 1,
            &DVector::from_fn(times.len(), |i, _| roots[i] * times[i]),
        );
        columns.set_column(count, &data);

        for _ in 0..MOST_STEPS {
            write(&mut columns, 0, exponent);
            let products = inner(&columns, &columns);
            let found = solve_one(
                products.view((0, 0), (count, count)).into_owned(),
                &products.column(count).rows(0, count).into_owned(),
            );
            let amplitude = Complex::new(found[0], found[1]);
            let step = Complex::new(found[2], found[3]) / amplitude;
            if !step.is_finite() {
                return None;
            }
            exponent += step * (LONGEST_STEP / step.norm()).min(1.0);
            if step.norm() < SETTLED {
                let residual = (&data - columns.columns(0, count) * found)
                    .component_mul(&DVector::from_column_slice(&roots));
                let level = |cycles: f64| {
                    let sum: Complex<f64> = times
                        .iter()
                        .zip(&residual)
                        .map(|(time, miss)| Complex::cis((exponent.im + PI * cycles) * time) * miss)
                        .sum();
                    (sum * 4.0 / times.len() as f64).norm()
                };
                let noise = crate::numeric::rms(BESIDE.map(level)) / 2f64.sqrt();
                let rate_noise = EXPONENT_NOISE * noise / amplitude.norm() / half;
                return (exponent.im > 0.0).then_some(Fitted {
                    amplitude: amplitude.norm(),
                    rate: exponent / half,
                    rate_noise,
                });
            }
        }
        None
    }
}
