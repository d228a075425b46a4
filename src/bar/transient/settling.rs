//! Decides when the cycles have settled, in constant memory.
//!
//! An undamped bar need not become periodic, so cycles are averaged over windows of doubling length, with Hann
//! weights that suppress the beating of free vibration.

use crate::bar::{Bar, Coefficients, Varying};
use crate::hysteresis::Harmonic;
use nalgebra::Complex;
use std::f64::consts::PI;

/// A change below this share of the tolerance leaves the rest of it to the grid.
const NEGLIGIBLE: f64 = 0.2;
/// Two means agree if they are within so many standard errors.
const STANDARD_ERRORS: f64 = 2.0;

/// First harmonics of one cycle, as sine + i cosine coefficients.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Harmonics {
    pub displacement: Complex<f64>,
    pub force: Complex<f64>,
    /// The force's mean and second harmonic; left at 0 under a constant load.
    pub mean: f64,
    pub second: Complex<f64>,
}

impl Harmonics {
    pub fn stiffness(&self) -> Complex<f64> {
        self.force / self.displacement
    }

    /// The second harmonic over the displacement, with theta counted from that.
    fn second_stiffness(&self) -> Complex<f64> {
        self.second * self.displacement.norm() / (self.displacement * self.displacement)
    }

    fn mean_stiffness(&self) -> f64 {
        self.mean / self.displacement.norm()
    }

    /// The largest difference of any harmonic, relative to the complex stiffness.
    pub fn distance(&self, other: &Self) -> f64 {
        let of_first = (self.stiffness() - other.stiffness()).norm();
        let of_second = (self.second_stiffness() - other.second_stiffness()).norm();
        let of_others = of_second.max((self.mean_stiffness() - other.mean_stiffness()).abs());
        // In this order a result that is not a number stays one.
        (if of_others > of_first {
            of_others
        } else {
            of_first
        }) / self.stiffness().norm()
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            displacement: self.displacement + other.displacement,
            force: self.force + other.force,
            mean: self.mean + other.mean,
            second: self.second + other.second,
        }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self {
            displacement: self.displacement * factor,
            force: self.force * factor,
            mean: self.mean * factor,
            second: self.second * factor,
        }
    }

    /// At an amplitude (m).
    pub fn coefficients(&self, bar: &Bar, amplitude: f64) -> Coefficients {
        let force = self.stiffness() * bar.axial_stiffness() * amplitude;
        Coefficients::new(bar, Harmonic::new(amplitude, force.re, force.im))
    }

    pub fn varying(&self, bar: &Bar, lifting_length: f64, never_slipping_length: f64) -> Varying {
        let unit = bar.axial_stiffness() / bar.k_star();
        let second = self.second_stiffness() * unit;
        Varying {
            F_0: self.mean_stiffness() * unit,
            F_s2: second.re,
            F_c2: second.im,
            lifting_length,
            never_slipping_length,
        }
    }
}

/// The weighted mean over a window of cycles.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Window {
    length: usize,
    filled: usize,
    weight: f64,
    sum: Harmonics,
    /// Welford's running mean and squared deviation of the complex stiffness.
    plain_mean: Complex<f64>,
    deviation: f64,
}

impl Window {
    pub fn new(length: usize) -> Self {
        Self {
            length,
            ..Self::default()
        }
    }

    pub fn add(&mut self, cycle: Harmonics) {
        let weight = (PI * (self.filled as f64 + 0.5) / self.length as f64)
            .sin()
            .powi(2);
        self.filled += 1;
        self.weight += weight;
        self.sum = self.sum.plus(cycle.scaled(weight));
        let change = cycle.stiffness() - self.plain_mean;
        self.plain_mean += change / self.filled as f64;
        self.deviation += change.norm_sqr() * (1.0 - 1.0 / self.filled as f64);
    }

    pub fn mean(&self) -> Harmonics {
        self.sum.scaled(self.weight.recip())
    }

    /// The relative standard deviation of the complex stiffness between cycles.
    pub fn scatter(&self) -> f64 {
        (self.deviation / self.filled as f64).sqrt() / self.mean().stiffness().norm()
    }

    /// Whether the cycles are as good as equal.
    pub fn is_quiet(&self, tolerance: f64) -> bool {
        self.scatter() <= NEGLIGIBLE * tolerance
    }

    /// Whether the mean has stopped moving since an earlier window, as far as the scatter lets one tell.
    pub fn agrees_with(&self, earlier: &Self, tolerance: f64) -> bool {
        let noise = STANDARD_ERRORS * self.scatter() / (self.filled as f64).sqrt();
        self.mean().distance(&earlier.mean()) <= noise.clamp(NEGLIGIBLE * tolerance, tolerance)
    }
}
