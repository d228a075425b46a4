//! A ladder of coarse, quick solutions, for a caller that needs only two or three digits.

use super::Settings;
use super::refinement::{Grid, Problem};
use super::resolution::{default_cells, moving_length};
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
const RUNGS: usize = 6;
/// Node steps for all rungs together: a third of a second.
const WORK: f64 = 1e8;

/// Solves on ever finer grids, and shows each result and the one before to `decides` until that gives an answer.
///
/// `None` if the work runs out first. `transit` is the time of a wave along the part that moves, in radians.
pub(crate) fn probe<T>(
    bar: &Bar,
    drive: Drive,
    omega: f64,
    transit: f64,
    mut decides: impl FnMut(&Coefficients, &Coefficients) -> Option<T>,
) -> Result<Option<T>> {
    let settings = Settings::default();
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
    for _ in 0..RUNGS {
        if grid.work(problem.least_cycles(fine_length)) > problem.work_left {
            break;
        }
        let found = problem.on_grid(grid, &settings, 1.0)?.solution.coefficients;
        if let Some(answer) = before.and_then(|before| decides(&found, &before)) {
            return Ok(Some(answer));
        }
        before = Some(found);
        grid = grid.doubled();
    }
    Ok(None)
}
