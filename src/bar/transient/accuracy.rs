//! Bounds the error of a finite-difference result.
//!
//! Halving the grid shows the error only where that falls smoothly. It does not where a front or a kink of the load
//! lies between nodes, or a kink of the loop between steps: two grids may then agree by chance. Those two parts are
//! therefore measured by themselves.

use super::grid::{Forcing, Grid};
use super::refinement::Problem;
use super::settling::Harmonics;
use super::steady::{Outcome, Run};
use crate::Result;
use crate::hysteresis::Loop;
use std::f64::consts::{PI, TAU};

/// The lumping error is measured against a [`Reference`], but on no more cells than these unless the load has more
/// pieces, and always on at least three times the grid's.
const ENOUGH_CELLS: usize = 20_000;
const CELLS_PER_PIECE: usize = 4;
const MOST_REFERENCE_CELLS: usize = 400_000;
/// The finer grid has an error of its own, and few steps see only a part of the loop.
const LUMPING_MARGIN: f64 = 2.0;
/// In second order, the change from half the grid is three times the error.
const SECOND_ORDER: f64 = 3.0;

/// A slipping front's place between two nodes is worth up to this over the cells squared, even where the parts that are
/// measured happen to vanish.
const OF_FRONTS: f64 = 8.0;

/// Ringing converges slowly and unevenly. Its part is the larger of these multiples of the last change and of the one
/// before, and more for ringing that no grid has shown: this share of the aim, up to a limit. Under a force the bar rings
/// more sharply. All five are fitted to random bars.
const OF_LAST_CHANGE: f64 = 2.0;
const OF_CHANGE_BEFORE: f64 = 0.5;
const UNSEEN_SHARE: f64 = 0.25;
const MOST_UNSEEN: f64 = 7e-4;
const UNDER_FORCE: f64 = 1.5;

/// A quasi-static bar with so many times the cells. Its path does not depend on the steps, so few will do.
#[derive(Clone, Copy)]
pub(super) struct Reference {
    finer: usize,
    steps: usize,
}

impl Reference {
    pub const CLOSE: Self = Self {
        finer: 16,
        steps: 64,
    };
    /// Where ringing is the larger error.
    pub const QUICK: Self = Self {
        finer: 6,
        steps: 32,
    };
}

/// Each part is relative to |f_s + i f_c|.
pub(super) struct Accuracy {
    /// The change from half the cells and steps.
    halving: f64,
    /// The same with inertia, where the error does not fall smoothly.
    ringing: f64,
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
    pub fn new(grid: Grid, halving: f64, lumping: f64) -> Self {
        Self {
            halving,
            ringing: 0.0,
            lumping: LUMPING_MARGIN * lumping,
            sampling: 0.0,
            settling: 0.0,
            floor: OF_FRONTS / (grid.cells as f64).powi(2),
        }
    }

    /// With inertia, from the result's last two changes between grids, and the error that is aimed for.
    pub fn with_ringing(self, forcing: Forcing, [last, before]: [f64; 2], aim: f64) -> Self {
        if forcing.alpha == 0.0 {
            return self;
        }
        let margin = if forcing.is_force { UNDER_FORCE } else { 1.0 };
        let seen = (OF_LAST_CHANGE * last).max(OF_CHANGE_BEFORE * before);
        let unseen = (UNSEEN_SHARE * aim).min(MOST_UNSEEN);
        Self {
            ringing: margin * (seen + unseen),
            ..self
        }
    }

    /// With the parts that need the last cycle.
    pub fn of_outcome(self, fine: &Outcome) -> Self {
        Self {
            sampling: sampling(&fine.solution.steady_loop, fine),
            settling: fine.steady.settling,
            ..self
        }
    }

    /// What a finer grid would lower.
    pub fn of_grid(&self) -> f64 {
        self.halving
            .max(self.halving / SECOND_ORDER + self.lumping + self.sampling)
    }

    pub fn total(&self) -> f64 {
        self.of_grid()
            .max(
                self.ringing.max(self.halving / SECOND_ORDER)
                    + self.lumping
                    + self.sampling
                    + self.settling,
            )
            .max(self.floor)
    }

    /// Whether more cells alone would help.
    pub fn is_mostly_lumping(&self) -> bool {
        self.lumping > self.halving / SECOND_ORDER + self.sampling
    }
}

/// The quasi-static bar's complex stiffness under a drive on this grid, less that on a far finer one, relative
/// to the size of the result's.
pub(super) async fn lumping(
    problem: &Problem<'_>,
    forcing: Forcing,
    grid: Grid,
    result: &Harmonics,
    Reference { finer, steps }: Reference,
) -> Result<f64> {
    let stiffness = async |cells| {
        let course = problem.batch.course(Grid {
            cells,
            steps,
            ..grid
        });
        let mut run = Run::from_rest(
            problem.batch,
            &course,
            forcing.quasi_static(),
            0,
            problem.in_lane,
        );
        run.quasi_static_cycle()
            .await
            .map(|cycle| cycle.stiffness())
    };
    let wanted = (finer * grid.cells)
        .min(ENOUGH_CELLS)
        .max(CELLS_PER_PIECE * problem.bar.profile().pieces().len());
    let reference = stiffness(wanted.min(MOST_REFERENCE_CELLS).max(3 * grid.cells)).await?;
    Ok((stiffness(grid.cells).await? - reference).norm() / result.stiffness().norm())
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
