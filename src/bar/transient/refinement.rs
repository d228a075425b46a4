//! Chooses the grid, estimates its error, and refines it.

use super::resolution::{default_cells, echo_cycles, moving_length, roughness};
use super::settings::{DEFAULT_STEPS, MOST_CELLS, MOST_WORK};
use super::steady::{Outcome, RAMP_CYCLES, Run};
use super::{Settings, Solution};
use crate::bar::{Bar, Drive, Lumped};
use crate::error::short;
use crate::warning::{Carrier, Warning, WarningKind};
use crate::{Error, Result};

/// Node steps that the defaults may spend on one grid, and on a refinement of it.
const DEFAULT_WORK: f64 = 4e9;
const REFINEMENT_WORK: f64 = 2e9;
/// The equal cells must reach to where the motion is below this share of the end's.
const LARGEST_FRINGE: f64 = 1e-2;
/// The change from half the grid is about so many times the error.
const OVERSTATEMENT: f64 = 3.0;
/// Cycles that differ by more are reported.
const NOTABLE_SCATTER: f64 = 0.02;

#[derive(Debug, Clone, Copy)]
struct Grid {
    /// The number of equal cells, and the share of the bar that they cover.
    cells: usize,
    fine_length: f64,
    steps: usize,
}

impl Grid {
    fn halved(self) -> Self {
        Self {
            cells: self.cells / 2,
            steps: self.steps / 2,
            ..self
        }
    }

    fn doubled(self) -> Self {
        Self {
            cells: 2 * self.cells,
            steps: 2 * self.steps,
            ..self
        }
    }
}

pub(super) struct Problem<'a> {
    pub bar: &'a Bar,
    pub drive: Drive,
    pub alpha: f64,
    pub settings: &'a Settings,
}

impl Problem<'_> {
    pub fn solve(&self) -> Result<Solution> {
        let (mut grid, mut fine) = self.first_solution()?;
        if self.settings.estimate_error {
            let mut coarse = self
                .on_grid(
                    grid.halved(),
                    &Settings {
                        field: None,
                        ..*self.settings
                    },
                )?
                .mean;
            while self.is_worth_refining(&fine.solution, fine.mean.distance(&coarse)) {
                grid = grid.doubled();
                coarse = fine.mean;
                fine = self.on_grid(grid, self.settings)?;
            }
            fine.solution.discretization_error = Some(fine.mean.distance(&coarse));
        }
        let solution = fine.solution;
        let error = solution.discretization_error.unwrap_or(0.0);
        if !(solution.coefficients.F_s + solution.coefficients.F_c + solution.scatter + error)
            .is_finite()
        {
            return Err(Error::no_solution(
                "the transient solver's result is lost to rounding",
            ));
        }
        let warnings = self.warnings(&solution, grid);
        Ok(solution.warned(warnings))
    }

    fn on_grid(&self, grid: Grid, settings: &Settings) -> Result<Outcome> {
        let lumped = Lumped::graded(self.bar, grid.cells, grid.fine_length);
        let echo = echo_cycles(self.bar, self.alpha, grid.fine_length) as usize;
        Run::new(self.bar, &lumped, self.drive, self.alpha, grid.steps).solve(settings, echo)
    }

    /// Solves on the first grid whose equal cells cover all that moves.
    fn first_solution(&self) -> Result<(Grid, Outcome)> {
        let mut fine_length = match self.settings.cells {
            Some(_) => 1.0,
            None => moving_length(self.bar, self.drive, self.alpha),
        };
        loop {
            let grid = self.first_grid(fine_length)?;
            let outcome = self.on_grid(grid, self.settings)?;
            if fine_length == 1.0 || outcome.fringe < LARGEST_FRINGE {
                return Ok((grid, outcome));
            }
            fine_length = if 4.0 * fine_length < 0.5 {
                4.0 * fine_length
            } else {
                1.0
            };
        }
    }

    fn first_grid(&self, fine_length: f64) -> Result<Grid> {
        let Self {
            bar,
            alpha,
            settings,
            ..
        } = *self;
        let steps = settings.steps_per_cycle.unwrap_or(DEFAULT_STEPS);
        let cells = settings.cells.map_or_else(
            || default_cells(bar, alpha, fine_length),
            |cells| cells as f64,
        );
        // The ramp, two windows of two and four echoes, and the last cycle.
        let least_cycles = (RAMP_CYCLES + 1) as f64 + 6.0 * echo_cycles(bar, alpha, fine_length);
        let cycles = settings.cycles.map_or(least_cycles, |cycles| cycles as f64);
        let is_chosen = settings.cells.is_some()
            || settings.steps_per_cycle.is_some()
            || settings.cycles.is_some();
        let limit = if is_chosen { MOST_WORK } else { DEFAULT_WORK };
        if cells > MOST_CELLS as f64 || cells * steps as f64 * cycles > limit {
            return Err(Error::no_solution(format!(
                "the transient solver would need {} cells and at least {} cycles at lambda L = {} and this frequency, \
                 which is beyond its limit; set transient.cells and transient.cycles to try anyway",
                short(cells),
                short(cycles),
                short(bar.lambda())
            )));
        }
        Ok(Grid {
            cells: cells as usize,
            fine_length,
            steps,
        })
    }

    fn is_worth_refining(&self, solution: &Solution, error: f64) -> bool {
        let adapts = self.settings.cells.is_none() && self.settings.steps_per_cycle.is_none();
        let work =
            4.0 * solution.cells as f64 * solution.steps_per_cycle as f64 * solution.cycles as f64;
        // A finer grid cannot bring the error below what the scatter leaves uncertain.
        adapts
            && error > self.settings.tolerance.max(solution.scatter / 2.0)
            && work <= REFINEMENT_WORK
    }

    fn warnings(&self, solution: &Solution, grid: Grid) -> Vec<Warning> {
        let percent = |share: f64| format!("{:.2} %", 100.0 * share);
        let mut warnings = self.bar.diagnostics().to_vec();
        if let Some(roughness) = roughness(self.bar, grid.cells) {
            let message = format!(
                "the load varies by {:.0} % within a cell; the transient solver averages that out, and its error \
                 estimate does not see it",
                100.0 * roughness
            );
            warnings.push(Warning::new(WarningKind::LoadFinerThanGrid, message));
        }
        let scatter = percent(solution.scatter);
        if !solution.settled {
            let message = format!(
                "the transient solver has not settled after {} cycles (scatter {scatter}); run more cycles or add a \
                 loss factor",
                solution.cycles
            );
            warnings.push(Warning::new(WarningKind::NotSettled, message));
        } else if solution.scatter > NOTABLE_SCATTER {
            let message = format!(
                "the motion is not periodic: cycles differ by {scatter}, and their mean is given"
            );
            warnings.push(Warning::new(WarningKind::NotPeriodic, message));
        }
        if let Some(error) = solution.discretization_error
            && error > OVERSTATEMENT * self.settings.tolerance
        {
            let error = percent(error);
            let message = format!(
                "the transient result changes by {error} on half the grid; use more cells and steps"
            );
            warnings.push(Warning::new(WarningKind::CoarseGrid, message));
        }
        warnings
    }
}
