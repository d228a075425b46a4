//! A force-displacement path and its first harmonic.

use crate::error::all_finite;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;

/// Force against displacement, sample by sample: one cycle, or a record of many.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Loop {
    displacement: Vec<f64>,
    force: Vec<f64>,
}

impl Loop {
    /// A path through the given samples (m, N), which must be finite and equal in number.
    pub fn new(displacement: Vec<f64>, force: Vec<f64>) -> Result<Self> {
        if displacement.len() != force.len() {
            let reason = format!(
                "has {} values, but displacement has {}",
                force.len(),
                displacement.len()
            );
            return Err(Error::invalid("force", reason));
        }
        all_finite("displacement", &displacement)?;
        all_finite("force", &force)?;
        Ok(Self {
            displacement,
            force,
        })
    }

    pub(crate) fn from_points(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (displacement, force) = points.into_iter().unzip();
        Self {
            displacement,
            force,
        }
    }

    /// The displacements (m).
    pub fn displacement(&self) -> &[f64] {
        &self.displacement
    }

    /// The forces (N).
    pub fn force(&self) -> &[f64] {
        &self.force
    }

    /// The samples as (displacement, force).
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + Clone + '_ {
        self.displacement
            .iter()
            .copied()
            .zip(self.force.iter().copied())
    }

    /// The work done along the path (J), by the trapezoidal rule.
    pub fn work(&self) -> f64 {
        self.points()
            .zip(self.points().skip(1))
            .map(|(from, to)| trapezoid(from, to))
            .sum()
    }

    /// The area enclosed when a straight line joins the last sample to the first (J).
    pub fn area(&self) -> f64 {
        let ends = self.points().next().zip(self.points().last());
        self.work() + ends.map_or(0.0, |(first, last)| trapezoid(last, first))
    }
}

/// The work along a straight line between two samples.
fn trapezoid((from, force_from): (f64, f64), (to, force_to): (f64, f64)) -> f64 {
    (force_from + force_to) / 2.0 * (to - from)
}

/// The first harmonic of a steady loop.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Harmonic {
    /// First harmonic of the displacement, a (m).
    pub amplitude: f64,
    /// Force in phase with the displacement (N).
    pub f_s: f64,
    /// Force 90 degrees ahead of the displacement (N).
    pub f_c: f64,
    /// Energy lost in a cycle, pi a f_c (J).
    pub dissipation: f64,
}

impl Harmonic {
    pub(crate) fn new(amplitude: f64, f_s: f64, f_c: f64) -> Self {
        Self {
            amplitude,
            f_s,
            f_c,
            dissipation: PI * amplitude * f_c,
        }
    }

    /// (F_s, F_c): the two forces over `stiffness` times the amplitude.
    pub fn normalized(&self, stiffness: f64) -> (f64, f64) {
        (
            self.f_s / (stiffness * self.amplitude),
            self.f_c / (stiffness * self.amplitude),
        )
    }
}
