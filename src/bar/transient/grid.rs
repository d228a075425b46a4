//! The cells and steps of a run, and what drives it.

use crate::bar::{Bar, Drive, Lumped};
use nalgebra::Complex;
use std::f64::consts::TAU;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Grid {
    /// The number of equal cells, and the share of the bar that they cover.
    pub cells: usize,
    pub fine_length: f64,
    pub steps: usize,
}

impl Grid {
    pub fn halved(self) -> Self {
        Self {
            cells: self.cells / 2,
            steps: self.steps / 2,
            ..self
        }
    }

    pub fn doubled(self) -> Self {
        Self {
            cells: 2 * self.cells,
            steps: 2 * self.steps,
            ..self
        }
    }

    pub fn work(self, cycles: f64) -> f64 {
        self.cells as f64 * self.steps as f64 * cycles
    }
}

/// A grid on a bar.
#[derive(Default)]
pub(super) struct Course {
    pub grid: Grid,
    pub lumped: Lumped,
    /// sin(theta) + i cos(theta) at the end of each step.
    pub phases: Vec<Complex<f64>>,
}

impl Course {
    pub fn new(bar: &Bar, grid: Grid) -> Self {
        let phase = |step: usize| {
            let (sine, cosine) = (TAU / grid.steps as f64 * step as f64).sin_cos();
            Complex::new(sine, cosine)
        };
        Self {
            grid,
            lumped: Lumped::graded(bar, grid.cells, grid.fine_length),
            phases: (1..=grid.steps).map(phase).collect(),
        }
    }

    pub fn dt(&self) -> f64 {
        TAU / self.grid.steps as f64
    }
}

/// A harmonic drive in the solvers' units, and what of the bar's response depends on its rate.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Forcing {
    pub level: f64,
    pub is_force: bool,
    /// alpha L, which is also the time of a wave along the bar, in radians.
    pub alpha: f64,
    pub loss_factor: f64,
}

impl Forcing {
    pub fn new(bar: &Bar, drive: Drive, omega: f64) -> Self {
        Self {
            level: match drive {
                Drive::Displacement(amplitude) => amplitude / bar.a_ref(),
                Drive::Force(force) => force / bar.force_unit(),
            },
            is_force: matches!(drive, Drive::Force(_)),
            alpha: omega * bar.transit_time(),
            loss_factor: bar.loss_factor(),
        }
    }

    pub fn quasi_static(self) -> Self {
        Self {
            alpha: 0.0,
            loss_factor: 0.0,
            ..self
        }
    }

    pub fn is_quasi_static(&self) -> bool {
        self.alpha == 0.0 && self.loss_factor == 0.0
    }
}

/// The drive's rise from rest, counted in steps.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Ramp {
    pub steps: usize,
    pub done: usize,
}

impl Ramp {
    /// The drive's share after one more step. It has no jump in slope or curvature, so that it sets off little free
    /// vibration.
    #[inline(always)]
    pub fn next_share(&mut self) -> f64 {
        if self.done == self.steps {
            return 1.0;
        }
        self.done += 1;
        let t = self.done as f64 / self.steps as f64;
        t.powi(3) * (10.0 - 15.0 * t + 6.0 * t * t)
    }
}
