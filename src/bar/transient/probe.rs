//! A ladder of coarse, quick solutions, for a caller that needs only two or three digits.

use super::Settings;
use super::accuracy::lumping;
use super::refinement::{Grid, Problem};
use super::resolution::{default_cells, moving_length};
use super::steady::Outcome;
use crate::Result;
use crate::bar::{Bar, Coefficients, Drive};

/// The first rung has so many times fewer cells than the default grid, but at least these.
const COARSER: f64 = 24.0;
const LEAST_CELLS: usize = 7;
/// It has so many steps in the time that a wave takes along the moving part, within these numbers for a cycle. With
/// fewer, BDF2 would damp the ringing that slip sets off.
const STEPS_PER_TRANSIT: f64 = 4.0;
const LEAST_STEPS: f64 = 64.0;
const MOST_STEPS: f64 = 1024.0;
/// Settling to two digits and a half takes half the cycles of three.
const SETTLING: f64 = 3e-3;
const RUNGS: usize = 6;
/// Node steps for all rungs together: a third of a second.
const WORK: f64 = 1e8;

/// One result of the ladder.
pub(crate) struct Rung<'a> {
    problem: &'a Problem<'a>,
    grid: Grid,
    outcome: &'a Outcome,
    before: Coefficients,
    index: usize,
}

impl Rung<'_> {
    pub fn coefficients(&self) -> &Coefficients {
        &self.outcome.solution.coefficients
    }

    /// Whether it is the lowest that has one below it.
    pub fn is_first(&self) -> bool {
        self.index == 1
    }

    /// The change from the rung below, as in [`Coefficients::error_against`].
    pub fn change(&self) -> f64 {
        self.before.error_against(self.coefficients())
    }

    /// The error of lumping the load, in the same measure. Two grids that both miss a short slip share it.
    pub fn lumping(&self) -> Result<f64> {
        let found = *self.coefficients();
        let error = lumping(self.problem, self.grid, self.outcome)? * found.F_s.hypot(found.F_c);
        Ok(found.error_against(&Coefficients {
            F_s: found.F_s - error.re,
            F_c: found.F_c - error.im,
            ..found
        }))
    }
}

/// Solves on ever finer grids, and shows each result to `decides` until that gives an answer.
///
/// `None` if the work runs out first. `transit` is the time of a wave along the part that moves, in radians.
pub(crate) fn probe<T>(
    bar: &Bar,
    drive: Drive,
    omega: f64,
    transit: f64,
    mut decides: impl FnMut(&Rung) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let settings = Settings::default().tolerance(SETTLING);
    let mut problem = Problem {
        work_left: WORK,
        ..Problem::new(bar, drive, omega, &settings)
    };
    let fine_length = moving_length(bar, drive, problem.alpha);
    let steps =
        (STEPS_PER_TRANSIT * std::f64::consts::TAU / transit).clamp(LEAST_STEPS, MOST_STEPS);
    let mut grid = Grid {
        cells: ((default_cells(bar, problem.alpha, fine_length) / COARSER) as usize)
            .max(LEAST_CELLS),
        fine_length,
        steps: (steps as usize).next_multiple_of(4),
    };
    let mut before = None;
    for index in 0..RUNGS {
        if grid.work(problem.least_cycles(fine_length)) > problem.work_left {
            break;
        }
        let outcome = &problem.on_grid(grid, &settings, 1.0)?;
        if let Some(before) = before
            && let Some(answer) = decides(&Rung {
                problem: &problem,
                grid,
                outcome,
                before,
                index,
            })?
        {
            return Ok(Some(answer));
        }
        // Where the first two rungs do not decide, it is mostly the cells that are too few.
        let cells = if before.is_some() {
            4 * grid.cells
        } else {
            2 * grid.cells
        };
        grid = Grid {
            cells,
            ..grid.doubled()
        };
        before = Some(outcome.solution.coefficients);
    }
    Ok(None)
}
