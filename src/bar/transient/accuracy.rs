//! Bounds the error of a finite-difference result.
//!
//! Halving the grid shows the error only where that falls smoothly. It does not where a front or a kink of the load
//! lies between nodes, or a kink of the loop between steps: two grids may then agree by chance. Those two parts are
//! therefore measured by themselves.

use super::refinement::{Grid, Problem};
use super::settling::Harmonics;
use super::steady::{Outcome, Run};
use crate::Result;
use crate::bar::{Drive, Lumped};
use crate::hysteresis::Loop;
use nalgebra::Complex;
use std::f64::consts::{PI, TAU};

/// The lumping error is measured against so many times the cells, but on no more than these unless the load has
/// more pieces, and always on at least three times as many.
const FINER: usize = 16;
const ENOUGH_CELLS: usize = 20_000;
const CELLS_PER_PIECE: usize = 4;
const MOST_REFERENCE_CELLS: usize = 400_000;
/// Without inertia the path does not depend on the steps, so few will do.
const STATIC_STEPS: usize = 64;
/// The finer grid has an error of its own, and few steps see only a part of the loop.
const LUMPING_MARGIN: f64 = 2.0;
/// In second order, the change from half the grid is three times the error.
const SECOND_ORDER: f64 = 3.0;

/// A slipping front's place between two nodes is worth up to this over the cells squared, even where the parts that are
/// measured happen to vanish.
const OF_FRONTS: f64 = 8.0;

/// Each part is relative to |f_s + i f_c|.
pub(super) struct Accuracy {
    /// The change from half the cells and steps.
    halving: f64,
    /// The error of lumping the load onto the nodes.
    lumping: f64,
    /// A bound on the error of taking Fourier coefficients from the steps.
    sampling: f64,
    /// The change between the last two windows of cycles.
    settling: f64,
    /// The least error that the cells can vouch for.
    floor: f64,
}

impl Accuracy {
    pub fn new(problem: &Problem, grid: Grid, fine: &Outcome, coarse: &Harmonics) -> Result<Self> {
        Ok(Self {
            halving: fine.mean.distance(coarse),
            lumping: LUMPING_MARGIN * lumping(problem, grid, fine)?.norm(),
            sampling: sampling(&fine.solution.steady_loop, fine),
            settling: fine.settling,
            floor: OF_FRONTS / (grid.cells as f64).powi(2),
        })
    }

    /// What a finer grid would lower.
    pub fn of_grid(&self) -> f64 {
        self.halving
            .max(self.halving / SECOND_ORDER + self.lumping + self.sampling)
    }

    pub fn total(&self) -> f64 {
        self.of_grid()
            .max(self.halving / SECOND_ORDER + self.lumping + self.sampling + self.settling)
            .max(self.floor)
    }

    /// Whether more cells alone would help.
    pub fn is_mostly_lumping(&self) -> bool {
        self.lumping > self.halving / SECOND_ORDER + self.sampling
    }
}

/// The quasi-static bar's complex stiffness at the same amplitude on this grid, less that on a far finer one, relative
/// to the size of the result's.
pub(super) fn lumping(problem: &Problem, grid: Grid, fine: &Outcome) -> Result<Complex<f64>> {
    let bar = problem.bar;
    // Without inertia the bar may not carry the force, but it can follow the displacement.
    let drive = if problem.alpha == 0.0 {
        problem.drive
    } else {
        Drive::Displacement(fine.solution.coefficients.amplitude)
    };
    let on = |cells| {
        let lumped = Lumped::graded(bar, cells, grid.fine_length);
        Run::new(bar, &lumped, drive, 0.0, 0.0, STATIC_STEPS).second_cycle()
    };
    let wanted = (FINER * grid.cells)
        .min(ENOUGH_CELLS)
        .max(CELLS_PER_PIECE * bar.profile().pieces().len());
    let reference = on(wanted.min(MOST_REFERENCE_CELLS).max(3 * grid.cells))?;
    Ok((on(grid.cells)?.stiffness() - reference.stiffness()) / fine.mean.stiffness().norm())
}

/// A kink of slope J moves the trapezoidal rule by up to J dtheta^2/12, and shows as a second difference of J dtheta.
fn sampling(path: &Loop, fine: &Outcome) -> f64 {
    let coefficients = fine.solution.coefficients;
    let step = TAU / fine.solution.steps_per_cycle as f64;
    // The last point only closes the loop.
    let bends = |values: &[f64]| {
        values[..values.len() - 1]
            .array_windows()
            .map(|[a, b, c]| (a - 2.0 * b + c).abs())
            .sum::<f64>()
    };
    let relative = bends(path.force()) / coefficients.f_s.hypot(coefficients.f_c)
        + bends(path.displacement()) / coefficients.amplitude;
    relative * step / (12.0 * PI)
}
