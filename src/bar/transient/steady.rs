//! Runs a harmonic drive on one grid until it settles.

use super::field::{Energy, Recorder};
use super::grid::Grid;
use super::integrator::{End, Integrator, Setup};
use super::settling::{Harmonics, Window};
use super::{Settings, Solution};
use crate::bar::{Bar, Coefficients, Drive};
use crate::hysteresis::{Harmonic, Loop};
use crate::{Result, interrupt};
use nalgebra::Complex;
use std::f64::consts::{PI, TAU};

const RAMP_CYCLES: usize = 3;
/// Settling is given up after this many cycles, or this many node steps.
const MOST_CYCLES: usize = 2100;
const SETTLING_WORK: f64 = 4e9;

pub(super) struct Run<'a> {
    bar: &'a Bar,
    grid: &'a Grid,
    drive: Drive,
    integrator: Box<dyn Integrator>,
    /// sin and cos of theta at the end of each step.
    phases: Vec<(f64, f64)>,
    ramp: usize,
    cycles: usize,
    /// The largest displacement where the equal cells begin, in the cycles so far.
    fringe: f64,
}

/// A solution, and what judging its grid needs.
pub(super) struct Outcome {
    pub solution: Solution,
    pub mean: Harmonics,
    /// The motion at the start of the equal cells, over that of the end.
    pub fringe: f64,
}

/// The cycles in which a wave crosses the moving part of the bar and returns: a bar may look settled before that.
pub(super) fn echo_cycles(bar: &Bar, alpha: f64, depth: f64) -> f64 {
    let slowness =
        if alpha > bar.lambda() { (1.0 - (bar.lambda() / alpha).powi(2)).sqrt().recip().min(10.0) } else { 1.0 };
    (alpha * depth * slowness / PI).ceil()
}

impl<'a> Run<'a> {
    pub fn new(bar: &'a Bar, grid: &'a Grid, drive: Drive, alpha: f64, steps: usize) -> Self {
        let dt = TAU / steps as f64;
        Self {
            bar,
            grid,
            drive,
            integrator: Setup { bar, grid, transit: alpha, dt, retardation: bar.loss_factor() }.start(),
            phases: (1..=steps).map(|step| (dt * step as f64).sin_cos()).collect(),
            ramp: if alpha > 0.0 || bar.loss_factor() > 0.0 { RAMP_CYCLES } else { 0 },
            cycles: 0,
            fringe: 0.0,
        }
    }

    /// One cycle; `watch` sees each step's number, end displacement and end force.
    fn cycle(&mut self, mut watch: impl FnMut(usize, f64, f64, &mut dyn Integrator)) -> Result<Harmonics> {
        let steps = self.phases.len();
        let mut sum = Harmonics::default();
        for (step, &(sine, cosine)) in self.phases.iter().enumerate() {
            let mut level = sine;
            if self.cycles < self.ramp {
                let share = (self.cycles * steps + step + 1) as f64 / (self.ramp * steps) as f64;
                level *= share.powi(3) * (10.0 - 15.0 * share + 6.0 * share * share);
            }
            let end = match self.drive {
                Drive::Displacement(amplitude) => End::Displacement(level * (amplitude / self.bar.a_ref())),
                Drive::Force(force) => End::Force { force: level * (force / self.bar.force_unit()), stiffness: 0.0 },
            };
            let (displacement, force) = self.integrator.step(end, 0.0)?;
            sum.displacement += Complex::new(sine, cosine) * displacement;
            sum.force += Complex::new(sine, cosine) * force;
            watch(step, displacement, force, self.integrator.as_mut());
            if step.is_multiple_of(32) {
                interrupt::check()?;
                self.fringe = self.fringe.max(self.integrator.node(self.grid.first_fine).0.abs());
            }
        }
        self.cycles += 1;
        Ok(Harmonics { displacement: sum.displacement * (2.0 / steps as f64), force: sum.force * (2.0 / steps as f64) })
    }

    fn skip(&mut self, cycles: usize) -> Result<()> {
        (0..cycles).try_for_each(|_| self.cycle(|_, _, _, _| ()).map(drop))
    }

    /// A window of `length` cycles, of which only the first `run` are run.
    fn window(&mut self, length: usize, run: usize) -> Result<Window> {
        let mut window = Window::new(length);
        for _ in 0..run {
            window.add(self.cycle(|_, _, _, _| ())?);
        }
        Ok(window)
    }

    /// Runs windows of doubling length until two agree. Returns the last one, and whether it is settled.
    fn settle(&mut self, echo: usize, tolerance: f64) -> Result<(Window, bool)> {
        self.skip(self.ramp.max(1))?;
        if self.ramp == 0 {
            // Without inertia or viscosity, every cycle after the first is the same.
            return Ok((self.window(1, 1)?, true));
        }
        let affordable = (SETTLING_WORK / (self.grid.nodes.len() * self.phases.len()) as f64) as usize;
        let mut length = 2 * echo.max(1);
        let mut earlier = self.window(length, length)?;
        loop {
            length *= 2;
            let latest = self.window(length, length)?;
            let quiet = latest.scatter() <= 0.2 * tolerance || length >= 16;
            let settled = quiet && latest.agrees_with(&earlier, tolerance);
            if settled || self.cycles + 2 * length > affordable.clamp(40, MOST_CYCLES) {
                return Ok((latest, settled));
            }
            earlier = latest;
        }
    }

    /// Runs all but the last of `cycles`. Returns the window before the last half, and the last half's.
    fn run_fixed(&mut self, cycles: usize) -> Result<(Option<Window>, Window)> {
        self.ramp = self.ramp.min(cycles - 1);
        let free = cycles - self.ramp.max(1);
        let (last, before) = (free.div_ceil(2), (free / 2).div_ceil(2));
        self.skip(cycles - last - before)?;
        let earlier = self.window(before, before)?;
        Ok(((before > 0).then_some(earlier), self.window(last, last - 1)?))
    }

    pub fn solve(mut self, settings: &Settings, echo: usize) -> Result<Outcome> {
        let (bar, grid, steps) = (self.bar, self.grid, self.phases.len());
        let mut recorder = settings.field.map(|size| Recorder::new(bar, grid, steps, size)).transpose()?;
        let (earlier, mut window, mut settled) = match settings.cycles {
            Some(cycles) => self.run_fixed(cycles).map(|(earlier, window)| (earlier, window, false))?,
            None => self.settle(echo, settings.tolerance).map(|(window, settled)| (None, window, settled))?,
        };

        let (mut points, mut peak) = (Vec::with_capacity(steps + 1), f64::NEG_INFINITY);
        self.integrator.ledger();
        let last = self.cycle(|step, displacement, force, integrator| {
            points.push((displacement * bar.a_ref(), force * bar.force_unit()));
            if displacement > peak {
                peak = displacement;
                integrator.remember_stick_set();
            }
            if let Some(recorder) = &mut recorder {
                recorder.record(step, TAU * (step + 1) as f64 / steps as f64, integrator);
            }
        })?;
        points.push(points[0]);
        if settings.cycles.is_some() {
            window.add(last);
            let agrees = |earlier: Window| window.mean().distance(&earlier.mean()) <= 3.0 * settings.tolerance;
            settled = self.ramp == 0 || (earlier.is_some_and(agrees) && self.cycles > self.ramp + 2 * echo);
        }

        let mean = window.mean();
        let amplitude = match self.drive {
            Drive::Displacement(amplitude) => amplitude,
            Drive::Force(_) => mean.displacement.norm() * bar.a_ref(),
        };
        let force = mean.stiffness() * bar.axial_stiffness() * amplitude;
        let solution = Solution {
            coefficients: Coefficients::new(bar, Harmonic::new(amplitude, force.re, force.im)),
            peak_displacement: peak * bar.a_ref(),
            regions: grid.regions(bar.length(), |node| self.integrator.was_slipping(node)),
            cells: grid.nodes.len() - 1,
            steps_per_cycle: steps,
            cycles: self.cycles,
            settled,
            scatter: window.scatter(),
            discretization_error: None,
            solves_per_step: self.integrator.solves() as f64 / (self.cycles * steps) as f64,
            energy: Energy::new(bar, self.integrator.ledger()),
            warnings: Vec::new(),
            diagnostics: Vec::new(),
            steady_loop: Loop::from_points(points),
            field: recorder.map(Recorder::finish),
        };
        Ok(Outcome { solution, mean, fringe: self.fringe / mean.displacement.norm() })
    }
}
