//! The default way to a steady state with inertia: a ladder of grids, each of which starts from the one below, and on
//! which Anderson's acceleration finds the periodic motion. See "The ladder" in docs/derivations.md.

use super::accuracy::{Accuracy, Reference, lumping};
use super::batch::Orbit;
use super::grid::Grid;
use super::refinement::{FIRST_SHARE, LARGEST_FRINGE, Problem};
use super::resolution::{default_cells, default_steps, moving_length};
use super::settling::Harmonics;
use super::steady::{LastCycle, Outcome, Run, Steady};
use crate::bar::{Drive, Region, State};
use crate::numeric::anderson::Anderson;
use crate::numeric::peak;
use crate::{Result, progress};
use std::f64::consts::TAU;

/// The default grid is this rung, counted from 0. Up to it, each rung has twice the cells and steps of the one below.
const DEFAULT_RUNG: usize = 2;
/// The default grid must be able to run so many cycles within the work.
const LEAST_CYCLES: f64 = 50.0;
const LEAST_CYCLES_ON_RUNG: f64 = 2.0;
/// The last cycle adds to the estimate, so the rest keeps within this share of the aim.
const SPARE: f64 = 0.95;
/// By default it climbs further above that grid only for an estimate this large; a smaller one is left to its warning.
const USUAL_RUNGS_ABOVE: usize = 2;
const WORTH_MORE_RUNGS: f64 = 0.01;
/// The images that Anderson's method combines, and the half cycles after which plain cycles take over.
const DEPTH: usize = 10;
const MOST_HALF_CYCLES: usize = 48;
/// A periodic state changes by less than the tolerance in half a cycle, and its result by less than this share of it.
const NEGLIGIBLE: f64 = 0.2;
/// Ringing that hardly reaches the end dies away slowly. So the state may change by so many tolerances, if the result
/// has stood still for so many half cycles.
const RINGING: f64 = 4.0;
const STANDSTILL: usize = 6;
/// In the plain steps that follow, the state's change may grow by this factor, and the result move by so many tolerances.
const VERIFIED_GROWTH: f64 = 2.0;
const VERIFIED_RESULT: f64 = 0.5;
/// With fewer cells crossed by a wave in one step, the cells matter as much as the steps.
const LEAST_CELLS_PER_STEP: f64 = 1.0;

/// `None` where the ladder does not serve.
pub(super) async fn climb(problem: Problem<'_>) -> Result<Option<(Grid, Outcome)>> {
    let Some(grid) = lowest_rung(&problem) else {
        return Ok(None);
    };
    let mut orbit = Orbit::quasi_static(problem.batch, grid, problem.forcing).await?;
    orbit.set_forcing(problem.forcing);
    let mut ladder = Ladder {
        problem,
        rungs: Vec::new(),
        lumping: None,
    };
    loop {
        let grid = orbit.course().grid;
        let below = ladder.rungs.last().map(|steady| steady.mean);
        let periodic = accelerate(&mut orbit, below, ladder.problem.settings.tolerance).await?;
        let mut run = Run::continuing(ladder.problem.bar, orbit);
        let steady = match periodic {
            Some(periodic) => periodic.steady(),
            None => ladder.settle(&mut run, grid).await?,
        };
        ladder.rungs.push(steady);
        if ladder.is_at_top(grid, run.work()).await? {
            let outcome = ladder.finish(&mut run, grid, periodic).await?;
            return Ok(ladder.holds(grid, &outcome).then_some((grid, outcome)));
        }
        ladder.problem.work_left -= run.work();
        let Some(below) = run.orbit() else {
            return Ok(None);
        };
        let above = ladder.above(grid);
        orbit = below.refined(above);
        ladder.lumping.take_if(|_| above.cells != grid.cells);
    }
}

fn lowest_rung(problem: &Problem) -> Option<Grid> {
    let Problem {
        bar,
        drive,
        forcing,
        ..
    } = *problem;
    let has_static_cycle = !matches!(drive, Drive::Force(force) if force >= bar.slip_capacity());
    if problem.settings.fixes_size() || forcing.alpha == 0.0 || !has_static_cycle {
        return None;
    }
    let fine_length = moving_length(bar, drive, forcing.alpha);
    let default = Grid {
        cells: default_cells(bar, forcing.alpha, fine_length) as usize,
        fine_length,
        steps: default_steps(forcing.alpha * fine_length),
    };
    let cycles = LEAST_CYCLES.max(problem.least_cycles(fine_length));
    let serves = Orbit::can_serve(problem.batch, default, forcing)
        && default.work(cycles) <= problem.work_left;
    serves.then(|| Grid {
        cells: default.cells.div_ceil(1 << DEFAULT_RUNG),
        steps: default.steps >> DEFAULT_RUNG,
        fine_length,
    })
}

/// A state that half a cycle turns into nearly minus itself.
#[derive(Clone, Copy)]
struct Periodic {
    harmonics: Harmonics,
    /// The relative changes of the state and of the result in that half cycle.
    residual: f64,
    settling: f64,
}

impl Periodic {
    fn steady(self) -> Steady {
        Steady {
            mean: self.harmonics,
            scatter: self.settling / 2.0,
            settling: self.settling,
            settled: true,
        }
    }
}

/// `below` is the result on the rung below.
async fn accelerate(
    orbit: &mut Orbit<'_>,
    below: Option<Harmonics>,
    tolerance: f64,
) -> Result<Option<Periodic>> {
    let mut anderson = Anderson::new(DEPTH);
    let mut results = Vec::from_iter(below);
    for done in 0..MOST_HALF_CYCLES {
        progress::report("cycles of the bar", done / 2, None);
        let start = orbit.energy_roots();
        let harmonics = orbit.half_cycle().await?;
        let end = orbit.energy_roots();
        let change = &end - start;
        let residual = change.norm() / end.norm();
        let looks_back = if residual <= tolerance { 1 } else { STANDSTILL };
        if let Some(first) = results.len().checked_sub(looks_back) {
            let settling = peak(
                results[first..]
                    .iter()
                    .map(|before| harmonics.distance(before)),
            );
            if residual <= RINGING * tolerance && settling <= NEGLIGIBLE * tolerance {
                return Ok(Some(Periodic {
                    harmonics,
                    residual,
                    settling,
                }));
            }
        }
        results.push(harmonics);
        let next = anderson.next(orbit.state(), change);
        orbit.set_state(&next);
    }
    Ok(None)
}

/// Goes on from an accelerated state by plain steps, which make the last cycle. `None` if the motion leaves that state.
async fn verify(
    orbit: &mut Orbit<'_>,
    found: Periodic,
    problem: &Problem<'_>,
) -> Result<Option<(Steady, LastCycle)>> {
    let tolerance = problem.settings.tolerance;
    let start = orbit.energy_roots();
    // Under a force the peak may lag into the second half.
    let last = match problem.forcing.is_force {
        true => orbit.last_cycle(None).await?,
        false => orbit.mirrored_last_cycle().await?,
    };
    let end = orbit.energy_roots();
    let plain = Periodic {
        harmonics: last.harmonics,
        residual: (&end - start).norm() / end.norm(),
        settling: last.harmonics.distance(&found.harmonics),
    };
    let stays = plain.residual <= VERIFIED_GROWTH * found.residual.max(tolerance)
        && plain.settling <= VERIFIED_RESULT * tolerance;
    Ok(stays.then_some((plain.steady(), last)))
}

struct Ladder<'a> {
    problem: Problem<'a>,
    rungs: Vec<Steady>,
    /// The error of lumping the load onto the present cells, once it is needed.
    lumping: Option<f64>,
}

impl Ladder<'_> {
    /// The next rung. Ringing suffers far more from the steps than from the cells, so above the default grid the cells
    /// are doubled only on every other rung, or where they matter. Under a force they always do, since the end is free.
    fn above(&self, grid: Grid) -> Grid {
        let forcing = self.problem.forcing;
        let cells_per_step =
            grid.cells as f64 * TAU / (grid.steps as f64 * forcing.alpha * grid.fine_length);
        let needs_cells = self.rungs.len() <= DEFAULT_RUNG
            || forcing.is_force
            || self.rungs.len().is_multiple_of(2)
            || cells_per_step <= LEAST_CELLS_PER_STEP
            || self.lumping > Some(self.change(0) / 2.0);
        Grid {
            cells: if needs_cells {
                2 * grid.cells
            } else {
                grid.cells
            },
            ..grid.doubled()
        }
    }

    /// Averages plain cycles, and leaves work for the rungs up to the default grid.
    async fn settle(&self, run: &mut Run<'_>, grid: Grid) -> Result<Steady> {
        let Problem {
            settings,
            work_left,
            ..
        } = self.problem;
        let share = FIRST_SHARE / 4f64.powi(DEFAULT_RUNG.saturating_sub(self.rungs.len()) as i32);
        run.settle(
            self.problem.echo(grid),
            settings.tolerance,
            share * work_left,
        )
        .await
    }

    /// The relative change of the result so many rungs below the highest.
    fn change(&self, below: usize) -> f64 {
        let rung = self.rungs.len() - 1 - below;
        self.rungs[rung].mean.distance(&self.rungs[rung - 1].mean)
    }

    fn accuracy(&self, grid: Grid) -> Accuracy {
        Accuracy::new(grid, 0.0, self.lumping.unwrap_or(0.0)).with_ringing(
            self.problem.forcing,
            [self.change(0), self.change(1)],
            self.problem.aim(),
        )
    }

    /// Whether no higher rung is needed, or none is allowed.
    async fn is_at_top(&mut self, grid: Grid, work: f64) -> Result<bool> {
        let problem = &self.problem;
        let Some(steady) = self
            .rungs
            .last()
            .filter(|_| self.rungs.len() > DEFAULT_RUNG)
        else {
            return Ok(false);
        };
        if !problem.settings.estimate_error {
            return Ok(true);
        }
        if self.lumping.is_none() {
            self.lumping = Some(
                lumping(
                    problem,
                    problem.forcing,
                    grid,
                    &steady.mean,
                    Reference::QUICK,
                )
                .await?,
            );
        }
        let above = self.above(grid);
        let work_above =
            work.max(grid.work(LEAST_CYCLES_ON_RUNG)) * above.work(1.0) / grid.work(1.0);
        let may_climb = Orbit::can_serve(problem.batch, above, problem.forcing)
            && problem.may_refine(grid, work + work_above);
        // Under a force, a harmonic may ring so sharply that the first three rungs all miss it.
        let is_doubted = problem.forcing.is_force && self.rungs.len() == DEFAULT_RUNG + 1;
        let mut aim = SPARE * self.problem.aim().max(steady.scatter);
        if problem.settings.is_default() && self.rungs.len() > DEFAULT_RUNG + USUAL_RUNGS_ABOVE {
            aim = aim.max(WORTH_MORE_RUNGS);
        }
        let is_fine = self.accuracy(grid).total() <= aim;
        Ok((is_fine && !is_doubted) || !may_climb)
    }

    /// Steps the last cycle. If that shows an accelerated state not to be steady, plain cycles go on.
    async fn finish(
        &mut self,
        run: &mut Run<'_>,
        grid: Grid,
        periodic: Option<Periodic>,
    ) -> Result<Outcome> {
        let settings = self.problem.settings;
        let top = self.rungs.len() - 1;
        let mut verified = None;
        if let (Some(found), Some(orbit)) = (periodic, run.orbit()) {
            verified = verify(orbit, found, &self.problem).await?;
            self.rungs[top] = match &verified {
                Some((steady, _)) => *steady,
                None => self.settle(run, grid).await?,
            };
        }
        let last = match verified {
            Some((_, last)) => last,
            None => run.last_cycle(settings).await?,
        };
        let mut outcome = run.outcome(self.problem.drive, self.rungs[top], last);
        if settings.field.is_some() && outcome.solution.field.is_none() {
            outcome.solution.field = run.last_cycle(settings).await?.field;
        }
        if settings.estimate_error {
            outcome.solution.discretization_error =
                Some(self.accuracy(grid).of_outcome(&outcome).total());
        }
        Ok(outcome)
    }

    /// The equal cells must cover all that moves. And a bar that a force makes slip as a whole drifts, which only a start
    /// from rest shows.
    fn holds(&self, grid: Grid, outcome: &Outcome) -> bool {
        let sticks = |region: &Region| region.state == State::Stick;
        (grid.fine_length == 1.0 || outcome.fringe < LARGEST_FRINGE)
            && (!self.problem.forcing.is_force || outcome.solution.regions.iter().any(sticks))
    }
}
