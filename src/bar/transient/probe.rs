//! What inertia and a loss factor add to the quasi-static result, on a grid that gives one or two digits of it.
//!
//! The same grid is solved with and without them, so the error of lumping the load drops out.

use super::batch::{Batch, Orbit};
use super::grid::{Forcing, Grid};
use super::resolution::moving_length;
use super::settling::Window;
use crate::bar::Drive;
use crate::{Error, Result};
use nalgebra::Complex;
use std::f64::consts::TAU;

/// Above this lambda L of the moving part, the cells grow with it.
const SHORT_BAR: f64 = 12.0;
const MOST_STEPS: usize = 1024;
/// Similar frequencies get the same steps, and so can share a vector.
const MULTIPLE_OF_STEPS: usize = 64;
/// Node steps: a third of a second.
const MOST_WORK: f64 = 1e8;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Probe {
    cells: f64,
    /// In the time that a wave takes along the moving part, and at least in a cycle.
    steps_per_transit: f64,
    least_steps: usize,
    /// The later half of these is averaged.
    half_cycles: usize,
}

impl Probe {
    pub const COARSE: Self = Self {
        cells: 16.0,
        steps_per_transit: 8.0,
        least_steps: 128,
        half_cycles: 8,
    };
    pub const FINER: Self = Self {
        cells: 48.0,
        steps_per_transit: 16.0,
        least_steps: 256,
        half_cycles: 16,
    };
    pub const FINEST: Self = Self {
        cells: 144.0,
        steps_per_transit: 32.0,
        least_steps: 512,
        half_cycles: 32,
    };

    /// The change of F_s + i F_c.
    pub async fn dynamic_part(
        self,
        batch: &Batch<'_>,
        drive: Drive,
        omega: f64,
    ) -> Result<Complex<f64>> {
        let bar = batch.bar;
        let forcing = Forcing::new(bar, drive, omega);
        let fine_length = moving_length(bar, drive, forcing.alpha);
        let steps = (self.steps_per_transit * TAU / (forcing.alpha * fine_length)) as usize;
        let grid = Grid {
            cells: (self.cells * (bar.lambda() * fine_length / SHORT_BAR).max(1.0)) as usize,
            fine_length,
            steps: steps
                .clamp(self.least_steps, MOST_STEPS)
                .next_multiple_of(MULTIPLE_OF_STEPS),
        };
        if !Orbit::can_serve(batch, grid, forcing)
            || grid.work(self.half_cycles as f64 / 2.0) > MOST_WORK
        {
            return Err(Error::no_solution("the bar is too long for a quick check"));
        }
        let mut orbit = Orbit::quasi_static(batch, grid, forcing).await?;
        let quasi_static = orbit.half_cycle().await?;
        orbit.set_forcing(forcing);
        let mut window = Window::new(self.half_cycles / 2);
        for done in 0..self.half_cycles {
            let harmonics = orbit.half_cycle().await?;
            if done >= self.half_cycles / 2 {
                window.add(harmonics);
            }
        }
        Ok((window.mean().stiffness() - quasi_static.stiffness())
            * (bar.axial_stiffness() / bar.k_star()))
    }
}
