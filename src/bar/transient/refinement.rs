//! Chooses the grid, and refines it while its error is too large and the work allows.

use super::accuracy::{Accuracy, Reference, lumping};
use super::batch::Batch;
use super::grid::{Forcing, Grid};
use super::ladder;
use super::resolution::{default_cells, default_steps, echo_cycles, moving_length, roughness};
use super::settings::{DEFAULT_STEPS, MOST_CELLS, MOST_WORK};
use super::steady::{Outcome, RAMP_CYCLES, Run};
use super::{Settings, Solution};
use crate::bar::{Bar, Drive};
use crate::error::{attempt, short};
use crate::warning::{Carrier, Warning, WarningKind};
use crate::{Error, Result};

/// The node steps that all runs of one case may take: about two seconds at the defaults, and more for a user who asks.
const DEFAULT_WORK: f64 = 5e8;
const CHOSEN_WORK: f64 = 8e9;
/// The first run may take this share of them, which leaves enough for one on half the grid.
pub(super) const FIRST_SHARE: f64 = 0.75;
/// The steps that resolve a wave's transit are taken only if the fewest cycles need less than this share of the work.
const SHARE_FOR_TRANSIT: f64 = 0.1;
/// A default grid that is too dear is halved up to so many times, to 25 cells a wavelength and 128 steps.
const MOST_HALVINGS: usize = 3;
/// The equal cells must reach to where the motion is below this share of the end's.
pub(super) const LARGEST_FRINGE: f64 = 1e-2;
/// The estimate is usually about so many times the error.
const OVERSTATEMENT: f64 = 3.0;
/// Cycles that differ by more are reported, and so is a mean displacement above this share of the half stroke.
const NOTABLE_SCATTER: f64 = 0.02;
const NOTABLE_DRIFT: f64 = 0.02;

/// One case, and the work that it may still take.
#[derive(Clone)]
pub(super) struct Problem<'a> {
    pub batch: &'a Batch<'a>,
    pub bar: &'a Bar,
    pub drive: Drive,
    pub forcing: Forcing,
    pub settings: &'a Settings,
    pub work_left: f64,
    /// Whether its runs take one lane of a vector, or all.
    pub in_lane: bool,
}

impl<'a> Problem<'a> {
    pub fn new(batch: &'a Batch, drive: Drive, omega: f64, settings: &'a Settings) -> Self {
        Self {
            batch,
            bar: batch.bar,
            drive,
            forcing: Forcing::new(batch.bar, drive, omega),
            settings,
            work_left: if settings.is_default() {
                DEFAULT_WORK
            } else {
                CHOSEN_WORK
            },
            in_lane: true,
        }
    }

    /// By the fastest way that serves. The kernel for one bar comes last, since its line search always converges.
    async fn by_any_way(&mut self) -> Result<(Grid, Outcome)> {
        if let Some(found) = attempt(ladder::climb(self.clone()).await)?.flatten() {
            return Ok(found);
        }
        if self.batch.is_sweep
            && self.bar.variation().is_none()
            && let Some(found) = attempt(self.clone().by_refining().await)?
        {
            return Ok(found);
        }
        self.in_lane = false;
        self.by_refining().await
    }

    /// Solves from rest on each grid, and judges it by half its cells and steps.
    async fn by_refining(&mut self) -> Result<(Grid, Outcome)> {
        let (mut grid, mut fine) = self.first_solution().await?;
        if !self.settings.estimate_error {
            return Ok((grid, fine));
        }
        let without_field = Settings {
            field: None,
            ..*self.settings
        };
        let mut coarse = self
            .on_grid(grid.halved(), &without_field, 1.0)
            .await?
            .steady;
        loop {
            let halving = fine.steady.mean.distance(&coarse.mean);
            let forcing = self.without_inertia(&fine);
            let lumping = lumping(self, forcing, grid, &fine.steady.mean, Reference::CLOSE).await?;
            let accuracy = Accuracy::new(grid, halving, lumping)
                .with_ringing(self.forcing, [halving, 0.0], self.aim())
                .of_outcome(&fine);
            fine.solution.discretization_error = Some(accuracy.total());
            let finer = if accuracy.is_mostly_lumping() {
                Grid {
                    cells: 2 * grid.cells,
                    ..grid
                }
            } else {
                grid.doubled()
            };
            let work = fine.work * finer.work(1.0) / grid.work(1.0);
            // A finer grid cannot bring the error below what the scatter leaves uncertain.
            let aim = self.settings.tolerance.max(fine.steady.scatter / 2.0);
            let is_fine = accuracy.of_grid() <= aim && accuracy.total() <= OVERSTATEMENT * aim;
            if is_fine || !self.may_refine(grid, work) {
                return Ok((grid, fine));
            }
            let before = std::mem::replace(
                &mut fine,
                self.on_grid(finer, self.settings, FIRST_SHARE).await?,
            );
            coarse = match finer == grid.doubled() {
                true => before.steady,
                false => {
                    self.on_grid(finer.halved(), &without_field, 1.0)
                        .await?
                        .steady
                }
            };
            grid = finer;
        }
    }

    pub async fn solve(mut self) -> Result<Solution> {
        let (grid, fine) = self.by_any_way().await?;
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
    async fn on_grid(&mut self, grid: Grid, settings: &Settings, share: f64) -> Result<Outcome> {
        let course = self.batch.course(grid);
        let ramp = if self.is_quasi_static() {
            0
        } else {
            RAMP_CYCLES
        };
        let ramp = settings.cycles.map_or(ramp, |cycles| ramp.min(cycles - 1));
        let mut run = Run::from_rest(self.batch, &course, self.forcing, ramp, self.in_lane);
        let (steady, last) = run
            .solve(settings, ramp, self.echo(grid), share * self.work_left)
            .await?;
        self.work_left -= run.work();
        Ok(run.outcome(self.drive, steady, last))
    }

    /// The cycles before which the bar cannot have settled.
    pub fn echo(&self, grid: Grid) -> usize {
        echo_cycles(self.bar, self.forcing.alpha, grid.fine_length) as usize
    }

    fn is_quasi_static(&self) -> bool {
        self.forcing.is_quasi_static() && !self.bar.load_moves()
    }

    /// Solves on the first grid whose equal cells cover all that moves.
    async fn first_solution(&mut self) -> Result<(Grid, Outcome)> {
        let mut fine_length = match self.settings.cells {
            Some(_) => 1.0,
            None => moving_length(self.bar, self.drive, self.forcing.alpha),
        };
        loop {
            let grid = self.first_grid(fine_length)?;
            let budget = self.work_left;
            let outcome = self.on_grid(grid, self.settings, FIRST_SHARE).await?;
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
        if self.is_quasi_static() {
            return 3.0;
        }
        (RAMP_CYCLES + 1) as f64
            + 6.0 * echo_cycles(self.bar, self.forcing.alpha, fine_length).max(1.0)
    }

    fn first_grid(&self, fine_length: f64) -> Result<Grid> {
        let Self { bar, settings, .. } = *self;
        let alpha = self.forcing.alpha;
        let cells = settings.cells.map_or_else(
            || default_cells(bar, alpha, fine_length),
            |cells| cells as f64,
        );
        let cycles = settings
            .cycles
            .map_or(self.least_cycles(fine_length), |cycles| cycles as f64);
        let affordable = SHARE_FOR_TRANSIT * self.work_left / (cells * cycles);
        let resolving = default_steps(alpha * fine_length);
        let steps = match settings.steps_per_cycle {
            Some(steps) => steps,
            None if alpha > 0.0 && resolving as f64 <= affordable => resolving,
            None => DEFAULT_STEPS,
        };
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

    /// Without inertia the bar may not carry the force, but it can follow the displacement.
    fn without_inertia(&self, outcome: &Outcome) -> Forcing {
        if self.forcing.alpha == 0.0 {
            return self.forcing;
        }
        Forcing {
            level: outcome.steady.mean.displacement.norm(),
            ..Forcing::default()
        }
    }

    /// The estimate that is aimed for. By default, any that needs no warning will do.
    pub fn aim(&self) -> f64 {
        let slack = if self.settings.is_default() {
            OVERSTATEMENT
        } else {
            1.0
        };
        slack * self.settings.tolerance
    }

    /// Whether a finer grid, which takes so much work, is allowed, would help and can be paid for.
    pub fn may_refine(&self, grid: Grid, work: f64) -> bool {
        let adapts = self.settings.cells.is_none() && self.settings.steps_per_cycle.is_none();
        // Noise in a load table is not worth following.
        adapts
            && roughness(self.bar, grid.cells).is_none()
            && 2 * grid.cells <= MOST_CELLS
            && work <= FIRST_SHARE * self.work_left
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
