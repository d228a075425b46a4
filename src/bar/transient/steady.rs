//! Runs a harmonic drive on one grid until it settles.

use super::alone::Alone;
use super::batch::{Batch, Orbit};
use super::field::{Energy, Field, Recorder};
use super::grid::{Course, Forcing, Ramp};
use super::integrator::Ledger;
use super::settling::{Harmonics, Window};
use super::travel::Travel;
use super::{Settings, Solution};
use crate::bar::{Bar, Drive, Region};
use crate::hysteresis::Loop;
use crate::numeric::extent;
use crate::{Result, progress};
use std::rc::Rc;

pub(super) const RAMP_CYCLES: usize = 3;
/// Settling is given up after so many cycles, however cheap they are.
const MOST_CYCLES: usize = 2100;
/// A window whose cycles scatter must be this long before its mean is believed.
const LONG_WINDOW: usize = 16;
/// With a given number of cycles, the last two windows may differ by so many tolerances.
const FIXED_RUN_SLACK: f64 = 3.0;

/// With inertia, each point comes to rest a little before or after the end does. So a point counts as slipping at the
/// peak if it slid within so many of a cycle's steps before it.
pub(super) fn recent_steps(steps: usize) -> usize {
    // The highest step may lie just past the peak, so at least the one before counts too.
    (steps / 16).max(2)
}

/// The steps on one grid so far.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Effort {
    pub steps: u64,
    pub solves: u64,
    /// The largest displacement where the equal cells begin.
    pub fringe: f64,
}

/// The cycle that is looked at closely, in the solvers' units.
#[derive(Default)]
pub(super) struct LastCycle {
    pub harmonics: Harmonics,
    /// The end's displacement and force after each step.
    pub path: Vec<(f64, f64)>,
    /// Whether each node slips at the peak.
    pub slipping: Vec<bool>,
    pub ledger: Ledger,
    pub field: Option<Field>,
    /// Only under a load that moves.
    pub travel: Option<Travel>,
}

/// A solution, and what judging its grid needs.
pub(super) struct Outcome {
    pub solution: Solution,
    pub steady: Steady,
    /// The motion at the start of the equal cells, over that of the end.
    pub fringe: f64,
    /// Nodes times tridiagonal solves.
    pub work: f64,
}

/// What the cycles have come to.
#[derive(Debug, Clone, Copy)]
pub(super) struct Steady {
    pub mean: Harmonics,
    pub scatter: f64,
    /// The relative change between the last two windows of cycles.
    pub settling: f64,
    pub settled: bool,
}

impl Steady {
    fn new(window: &Window, earlier: Option<Window>, settled: bool) -> Self {
        Self {
            mean: window.mean(),
            scatter: window.scatter(),
            settling: earlier.map_or(0.0, |earlier| window.mean().distance(&earlier.mean())),
            settled,
        }
    }
}

enum Stepper<'a> {
    Alone(Box<Alone<'a>>),
    InLane(Box<Orbit<'a>>),
}

pub(super) struct Run<'a> {
    bar: &'a Bar,
    course: Rc<Course>,
    stepper: Stepper<'a>,
}

impl<'a> Run<'a> {
    /// The drive rises over so many cycles. It runs in a lane if that is wanted and possible.
    pub fn from_rest(
        batch: &'a Batch,
        course: &'a Rc<Course>,
        forcing: Forcing,
        ramp_cycles: usize,
        in_lane: bool,
    ) -> Self {
        let ramp = Ramp {
            steps: ramp_cycles * course.grid.steps,
            done: 0,
        };
        if in_lane && Orbit::can_serve(batch, course.grid, forcing) {
            return Self::continuing(
                batch.bar,
                Orbit::at_rest(batch, course.clone(), forcing, ramp),
            );
        }
        Self {
            bar: batch.bar,
            course: course.clone(),
            stepper: Stepper::Alone(Box::new(Alone::at_rest(batch.bar, course, forcing, ramp))),
        }
    }

    pub fn continuing(bar: &'a Bar, orbit: Orbit<'a>) -> Self {
        Self {
            bar,
            course: orbit.course().clone(),
            stepper: Stepper::InLane(Box::new(orbit)),
        }
    }

    pub fn orbit(&mut self) -> Option<&mut Orbit<'a>> {
        match &mut self.stepper {
            Stepper::Alone(_) => None,
            Stepper::InLane(orbit) => Some(orbit),
        }
    }

    fn effort(&self) -> Effort {
        match &self.stepper {
            Stepper::Alone(alone) => alone.effort,
            Stepper::InLane(orbit) => orbit.effort(),
        }
    }

    fn cycles(&self) -> usize {
        (self.effort().steps as usize).div_ceil(self.course.grid.steps)
    }

    pub fn work(&self) -> f64 {
        self.course.lumped.nodes.len() as f64 * self.effort().solves as f64
    }

    async fn cycle(&mut self) -> Result<Harmonics> {
        let harmonics = match &mut self.stepper {
            Stepper::Alone(alone) => alone.cycle(|_, _, _| ())?,
            Stepper::InLane(orbit) => orbit.cycle().await?,
        };
        progress::report("cycles of the bar", self.cycles(), None);
        Ok(harmonics)
    }

    pub async fn last_cycle(&mut self, settings: &Settings) -> Result<LastCycle> {
        let Course { grid, lumped, .. } = &*self.course;
        let recorder =
            |size| Recorder::new(self.bar, lumped, grid.steps, size, self.bar.load_moves());
        let recorder = settings.field.map(recorder).transpose()?;
        match &mut self.stepper {
            Stepper::Alone(alone) => alone.last_cycle(recorder),
            Stepper::InLane(orbit) => orbit.last_cycle(recorder).await,
        }
    }

    /// A window of `length` cycles, of which only the first `run` are run.
    async fn window(&mut self, length: usize, run: usize) -> Result<Window> {
        let mut window = Window::new(length);
        for _ in 0..run {
            window.add(self.cycle().await?);
        }
        Ok(window)
    }

    async fn skip(&mut self, cycles: usize) -> Result<()> {
        self.window(cycles, cycles).await.map(drop)
    }

    /// Without inertia or viscosity, all after the first half cycle repeats.
    pub async fn quasi_static_cycle(&mut self) -> Result<Harmonics> {
        if let Some(orbit) = self.orbit() {
            orbit.half_cycle().await?;
            return orbit.half_cycle().await;
        }
        self.skip(1).await?;
        self.cycle().await
    }

    /// Runs windows of doubling length until two agree, or the next would exceed `most_work`. `echo` is the number of
    /// cycles before which the bar cannot have settled.
    pub async fn settle(&mut self, echo: usize, tolerance: f64, most_work: f64) -> Result<Steady> {
        let mut length = 2 * echo.max(1);
        let mut earlier = self.window(length, length).await?;
        loop {
            length *= 2;
            let latest = self.window(length, length).await?;
            let is_believed = latest.is_quiet(tolerance) || length >= LONG_WINDOW;
            let settled = is_believed && latest.agrees_with(&earlier, tolerance);
            let after_next = self.cycles() + 2 * length;
            let is_spent = after_next > MOST_CYCLES
                || self.work() * after_next as f64 > most_work * self.cycles() as f64;
            if settled || is_spent {
                return Ok(Steady::new(&latest, Some(earlier), settled));
            }
            earlier = latest;
        }
    }

    /// Runs exactly so many cycles. The last half of those after the ramp is averaged, and compared with the quarter
    /// before.
    async fn run_fixed(
        &mut self,
        cycles: usize,
        ramp: usize,
        echo: usize,
        settings: &Settings,
    ) -> Result<(Steady, LastCycle)> {
        let free = cycles - ramp.max(1);
        let length = free.div_ceil(2);
        let before = (free / 2).div_ceil(2);
        self.skip(cycles - length - before).await?;
        let earlier = Some(self.window(before, before).await?).filter(|_| before > 0);
        let mut window = self.window(length, length - 1).await?;
        let last = self.last_cycle(settings).await?;
        window.add(last.harmonics);
        let agrees = |earlier: Window| {
            window.mean().distance(&earlier.mean()) <= FIXED_RUN_SLACK * settings.tolerance
        };
        let settled = ramp == 0 || (earlier.is_some_and(agrees) && cycles > ramp + 2 * echo);
        Ok((Steady::new(&window, earlier, settled), last))
    }

    /// From rest, with a ramp of so many cycles; none means that the motion is quasi-static.
    pub async fn solve(
        &mut self,
        settings: &Settings,
        ramp: usize,
        echo: usize,
        most_work: f64,
    ) -> Result<(Steady, LastCycle)> {
        if let Some(size) = settings.field {
            Recorder::thinning(&self.course.lumped, self.course.grid.steps, size)?;
        }
        if let Some(cycles) = settings.cycles {
            return self.run_fixed(cycles, ramp, echo, settings).await;
        }
        self.skip(ramp.max(1)).await?;
        let steady = if ramp == 0 {
            Steady::new(&self.window(1, 1).await?, None, true)
        } else {
            self.settle(echo, settings.tolerance, most_work).await?
        };
        Ok((steady, self.last_cycle(settings).await?))
    }

    pub fn outcome(&self, drive: Drive, steady: Steady, last: LastCycle) -> Outcome {
        let bar = self.bar;
        let Course { grid, lumped, .. } = &*self.course;
        let effort = self.effort();
        let mean = steady.mean;
        let amplitude = match drive {
            Drive::Displacement(amplitude) => amplitude,
            Drive::Force(_) => mean.displacement.norm() * bar.a_ref(),
        };
        let varying = last.travel.map(|travel| {
            let never_slipping = travel.never_slipping_length(lumped, mean.displacement.norm());
            mean.varying(bar, travel.lifting_length(lumped), never_slipping)
        });
        let units = [bar.a_ref(), bar.force_unit()];
        let closed = last.path.iter().chain(last.path.first());
        let steady_loop = Loop::from_points(
            closed
                .map(|(x, force)| (x * units[0], force * units[1]))
                .collect::<Vec<_>>(),
        );
        let (lowest, highest) = extent(steady_loop.displacement().iter().copied());
        let regions = lumped.regions(bar.length(), |node| last.slipping[node]);
        let solution = Solution {
            coefficients: mean.coefficients(bar, amplitude),
            varying,
            peak_displacement: highest,
            mean_displacement: Some((highest + lowest) / 2.0),
            half_stroke: Some((highest - lowest) / 2.0),
            fronts: Region::fronts(&regions),
            regions,
            cells: lumped.cells(),
            steps_per_cycle: grid.steps,
            cycles: self.cycles(),
            settled: steady.settled,
            scatter: steady.scatter,
            discretization_error: None,
            solves_per_step: effort.solves as f64 / effort.steps as f64,
            energy: Energy::new(bar, last.ledger),
            warnings: Vec::new(),
            diagnostics: Vec::new(),
            steady_loop,
            field: last.field,
        };
        Outcome {
            solution,
            steady,
            fringe: effort.fringe / mean.displacement.norm(),
            work: self.work(),
        }
    }
}
