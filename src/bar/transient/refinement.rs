//! Chooses the grid, and refines it while its error is too large and the work allows.

use super::accuracy::Accuracy;
use super::resolution::{default_cells, echo_cycles, moving_length, roughness};
use super::settings::{DEFAULT_STEPS, MOST_CELLS, MOST_WORK};
use super::steady::{Outcome, RAMP_CYCLES, Run};
use super::{Settings, Solution};
use crate::bar::{Bar, Drive, Lumped};
use crate::error::short;
use crate::warning::{Carrier, Warning, WarningKind};
use crate::{Error, Result};

/// The node steps that all runs of one case may take: about two seconds at the defaults, and more for a user who asks.
const DEFAULT_WORK: f64 = 5e8;
const CHOSEN_WORK: f64 = 8e9;
/// The first run may take this share of them, which leaves enough for one on half the grid.
const FIRST_SHARE: f64 = 0.75;
/// A default grid that is too dear is halved up to so many times, to 25 cells a wavelength and 128 steps.
const MOST_HALVINGS: usize = 3;
/// The equal cells must reach to where the motion is below this share of the end's.
const LARGEST_FRINGE: f64 = 1e-2;
/// The estimate is usually about so many times the error.
const OVERSTATEMENT: f64 = 3.0;
/// Cycles that differ by more are reported, and so is a mean displacement above this share of the half stroke.
const NOTABLE_SCATTER: f64 = 0.02;
const NOTABLE_DRIFT: f64 = 0.02;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Grid {
    /// The number of equal cells, and the share of the bar that they cover.
    pub cells: usize,
    pub fine_length: f64,
    pub steps: usize,
}

impl Grid {
    fn halved(self) -> Self {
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

/// One case, and the work that it may still take.
pub(super) struct Problem<'a> {
    pub bar: &'a Bar,
    pub drive: Drive,
    pub alpha: f64,
    pub settings: &'a Settings,
    pub work_left: f64,
}

impl<'a> Problem<'a> {
    pub fn new(bar: &'a Bar, drive: Drive, omega: f64, settings: &'a Settings) -> Self {
        let is_default =
            !settings.fixes_size() && settings.tolerance >= Settings::default().tolerance;
        let work_left = if is_default {
            DEFAULT_WORK
        } else {
            CHOSEN_WORK
        };
        Self {
            bar,
            drive,
            alpha: omega * bar.transit_time(),
            settings,
            work_left,
        }
    }

    pub fn solve(mut self) -> Result<Solution> {
        let (mut grid, mut fine) = self.first_solution()?;
        if self.settings.estimate_error {
            let without_field = Settings {
                field: None,
                ..*self.settings
            };
            let mut coarse = self.on_grid(grid.halved(), &without_field, 1.0)?.mean;
            loop {
                let accuracy = Accuracy::new(&self, grid, &fine, &coarse)?;
                fine.solution.discretization_error = Some(accuracy.total());
                let Some(finer) = self.refined(grid, &fine, &accuracy) else {
                    break;
                };
                let before =
                    std::mem::replace(&mut fine, self.on_grid(finer, self.settings, FIRST_SHARE)?);
                coarse = match finer == grid.doubled() {
                    true => before.mean,
                    false => self.on_grid(finer.halved(), &without_field, 1.0)?.mean,
                };
                grid = finer;
            }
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

    /// Settling is given up at a share of the work that is left.
    pub fn on_grid(&mut self, grid: Grid, settings: &Settings, share: f64) -> Result<Outcome> {
        let lumped = Lumped::graded(self.bar, grid.cells, grid.fine_length);
        let echo = echo_cycles(self.bar, self.alpha, grid.fine_length) as usize;
        let run = Run::new(
            self.bar,
            &lumped,
            self.drive,
            self.alpha,
            self.bar.loss_factor(),
            grid.steps,
        );
        let outcome = run.solve(settings, echo, share * self.work_left)?;
        self.work_left -= outcome.work;
        Ok(outcome)
    }

    /// Solves on the first grid whose equal cells cover all that moves.
    fn first_solution(&mut self) -> Result<(Grid, Outcome)> {
        let mut fine_length = match self.settings.cells {
            Some(_) => 1.0,
            None => moving_length(self.bar, self.drive, self.alpha),
        };
        loop {
            let grid = self.first_grid(fine_length)?;
            let budget = self.work_left;
            let outcome = self.on_grid(grid, self.settings, FIRST_SHARE)?;
            if fine_length == 1.0 || outcome.fringe < LARGEST_FRINGE {
                return Ok((grid, outcome));
            }
            // A guess that fell short must not starve the run that counts.
            self.work_left = self.work_left.max(budget / 2.0);
            fine_length = if 4.0 * fine_length < 0.5 {
                4.0 * fine_length
            } else {
                1.0
            };
        }
    }

    /// The ramp, two windows of two and four echoes, and the last cycle; without inertia or viscosity, three.
    pub fn least_cycles(&self, fine_length: f64) -> f64 {
        if self.alpha == 0.0 && self.bar.loss_factor() == 0.0 && !self.bar.load_moves() {
            return 3.0;
        }
        (RAMP_CYCLES + 1) as f64 + 6.0 * echo_cycles(self.bar, self.alpha, fine_length).max(1.0)
    }

    fn first_grid(&self, fine_length: f64) -> Result<Grid> {
        let Self {
            bar,
            alpha,
            settings,
            ..
        } = *self;
        let cells = settings.cells.map_or_else(
            || default_cells(bar, alpha, fine_length),
            |cells| cells as f64,
        );
        let cycles = settings
            .cycles
            .map_or(self.least_cycles(fine_length), |cycles| cycles as f64);
        let steps = settings.steps_per_cycle.unwrap_or(DEFAULT_STEPS);
        let grids = std::iter::successors(
            Some(Grid {
                cells: cells as usize,
                fine_length,
                steps,
            }),
            |grid| Some(grid.halved()),
        );
        let (tries, limit) = match settings.fixes_size() {
            true => (1, MOST_WORK),
            false => (1 + MOST_HALVINGS, FIRST_SHARE * self.work_left),
        };
        grids.take(tries).find(|grid| grid.cells <= MOST_CELLS && grid.work(cycles) <= limit).ok_or_else(|| {
            Error::no_solution(format!(
                "the transient solver would need {} cells and at least {} cycles at lambda L = {} and this frequency, \
                 which is beyond its limit; set transient.cells and transient.cycles to try anyway",
                short(cells),
                short(cycles),
                short(bar.lambda())
            ))
        })
    }

    /// The next grid, if one is needed, would help and can be paid for.
    fn refined(&self, grid: Grid, outcome: &Outcome, accuracy: &Accuracy) -> Option<Grid> {
        let adapts = self.settings.cells.is_none() && self.settings.steps_per_cycle.is_none();
        // A finer grid cannot bring the error below what the scatter leaves uncertain.
        let aim = self.settings.tolerance.max(outcome.solution.scatter / 2.0);
        // Nor is noise in a load table worth following.
        if !adapts || accuracy.of_grid() <= aim || roughness(self.bar, grid.cells).is_some() {
            return None;
        }
        let finer = if accuracy.is_mostly_lumping() {
            Grid {
                cells: 2 * grid.cells,
                ..grid
            }
        } else {
            grid.doubled()
        };
        let work = outcome.work * finer.work(1.0) / grid.work(1.0);
        (finer.cells <= MOST_CELLS && work <= FIRST_SHARE * self.work_left).then_some(finer)
    }

    fn warnings(&self, solution: &Solution, grid: Grid) -> Vec<Warning> {
        let percent = |share: f64| format!("{:.2} %", 100.0 * share);
        let mut warnings = self.bar.diagnostics().to_vec();
        if let Some(roughness) = roughness(self.bar, grid.cells) {
            let message = format!(
                "the load varies by {:.0} % within a cell, which the transient solver averages out",
                100.0 * roughness
            );
            warnings.push(Warning::new(WarningKind::LoadFinerThanGrid, message));
        }
        if let Some(varying) = solution
            .varying
            .filter(|varying| varying.never_slipping_length > 0.0 && self.bar.load_moves())
        {
            let message = format!(
                "{:.1} % of the bar never slips or opens, so the mean force F_0 depends on how the motion began; here it rose \
                 from rest. The other harmonics do not",
                100.0 * varying.never_slipping_length
            );
            warnings.push(Warning::new(WarningKind::MeanDependsOnStart, message));
        }
        let scatter = percent(solution.scatter);
        if !solution.settled {
            let message = format!(
                "the transient solver has not settled after {} cycles (scatter {scatter}); set transient.cycles, or \
                 add a loss factor",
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
            let message = format!(
                "judging by half the grid, the transient result may be off by {}; set more transient.cells and \
                 steps_per_cycle",
                percent(error)
            );
            warnings.push(Warning::new(WarningKind::CoarseGrid, message));
        }
        if let Some((mean, half_stroke)) = solution.mean_displacement.zip(solution.half_stroke)
            && !self.bar.load_moves()
            && mean.abs() > NOTABLE_DRIFT * half_stroke
        {
            let message = format!(
                "the bar has drifted: its end moves by {} m to either side of {} m. That mean, and with it the peak \
                 displacement, depends on how the drive began",
                short(half_stroke),
                short(mean)
            );
            warnings.push(Warning::new(WarningKind::Drift, message));
        }
        warnings
    }
}
