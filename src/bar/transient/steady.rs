//! Runs a harmonic drive on one grid until it settles.

use super::field::{Energy, Field, Recorder};
use super::integrator::{End, EndState, Integrator, Setup};
use super::settling::{Harmonics, Window};
use super::{Settings, Solution};
use crate::bar::{Bar, Coefficients, Drive, Lumped};
use crate::hysteresis::{Harmonic, Loop};
use crate::{Result, interrupt};
use nalgebra::Complex;
use std::f64::consts::TAU;

pub(super) const RAMP_CYCLES: usize = 3;
/// Settling is given up after this many node steps, but within these numbers of cycles.
const SETTLING_WORK: f64 = 4e9;
const LEAST_CYCLES: usize = 40;
const MOST_CYCLES: usize = 2100;
/// A window whose cycles scatter must be this long before its mean is believed.
const LONG_WINDOW: usize = 16;
/// With a given number of cycles, the last two windows may differ by so many tolerances.
const FIXED_RUN_SLACK: f64 = 3.0;
/// Interrupts and the fringe are looked at once in so many steps.
const STEPS_BETWEEN_CHECKS: usize = 32;

pub(super) struct Run<'a> {
    bar: &'a Bar,
    lumped: &'a Lumped,
    drive: Drive,
    integrator: Box<dyn Integrator>,
    /// sin(theta) + i cos(theta) at the end of each step.
    phases: Vec<Complex<f64>>,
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

/// The cycle that is looked at closely.
struct LastCycle {
    harmonics: Harmonics,
    path: Loop,
    peak: f64,
    field: Option<Field>,
}

/// From 0 to 1 with no jump in slope or curvature, so that it sets off little free vibration.
fn smooth_ramp(t: f64) -> f64 {
    t.powi(3) * (10.0 - 15.0 * t + 6.0 * t * t)
}

impl<'a> Run<'a> {
    pub fn new(bar: &'a Bar, lumped: &'a Lumped, drive: Drive, alpha: f64, steps: usize) -> Self {
        let dt = TAU / steps as f64;
        let phase = |step: usize| {
            let (sine, cosine) = (dt * step as f64).sin_cos();
            Complex::new(sine, cosine)
        };
        Self {
            bar,
            lumped,
            drive,
            integrator: Setup {
                lumped,
                transit: alpha,
                dt,
                retardation: bar.loss_factor(),
            }
            .start(),
            phases: (1..=steps).map(phase).collect(),
            ramp: if alpha > 0.0 || bar.loss_factor() > 0.0 {
                RAMP_CYCLES
            } else {
                0
            },
            cycles: 0,
            fringe: 0.0,
        }
    }

    /// One cycle; `watch` sees each step's number and outcome.
    fn cycle(
        &mut self,
        mut watch: impl FnMut(usize, EndState, &mut dyn Integrator),
    ) -> Result<Harmonics> {
        let steps = self.phases.len();
        let mut sum = Harmonics::default();
        for (step, &phase) in self.phases.iter().enumerate() {
            let mut level = phase.re;
            if self.cycles < self.ramp {
                level *= smooth_ramp(
                    (self.cycles * steps + step + 1) as f64 / (self.ramp * steps) as f64,
                );
            }
            let end = match self.drive {
                Drive::Displacement(amplitude) => {
                    End::Displacement(level * (amplitude / self.bar.a_ref()))
                }
                Drive::Force(force) => End::Force {
                    force: level * (force / self.bar.force_unit()),
                    stiffness: 0.0,
                },
            };
            let reached = self.integrator.step(end, 0.0)?;
            sum.displacement += phase * reached.displacement;
            sum.force += phase * reached.force;
            watch(step, reached, self.integrator.as_mut());
            if step.is_multiple_of(STEPS_BETWEEN_CHECKS) {
                interrupt::check()?;
                self.fringe = self.fringe.max(
                    self.integrator
                        .node(self.lumped.first_fine)
                        .displacement
                        .abs(),
                );
            }
        }
        self.cycles += 1;
        let weight = 2.0 / steps as f64;
        Ok(Harmonics {
            displacement: sum.displacement * weight,
            force: sum.force * weight,
        })
    }

    fn skip(&mut self, cycles: usize) -> Result<()> {
        (0..cycles).try_for_each(|_| self.cycle(|_, _, _| ()).map(drop))
    }

    /// A window of `length` cycles, of which only the first `run` are run.
    fn window(&mut self, length: usize, run: usize) -> Result<Window> {
        let mut window = Window::new(length);
        for _ in 0..run {
            window.add(self.cycle(|_, _, _| ())?);
        }
        Ok(window)
    }

    fn last_cycle(&mut self, mut recorder: Option<Recorder>) -> Result<LastCycle> {
        let bar = self.bar;
        let steps = self.phases.len();
        let mut points = Vec::with_capacity(steps + 1);
        let mut peak = f64::NEG_INFINITY;
        self.integrator.ledger();
        let harmonics = self.cycle(|step, end, integrator| {
            points.push((end.displacement * bar.a_ref(), end.force * bar.force_unit()));
            if end.displacement > peak {
                peak = end.displacement;
                integrator.remember_stick_set();
            }
            if let Some(recorder) = &mut recorder {
                recorder.record(step, TAU * (step + 1) as f64 / steps as f64, integrator);
            }
        })?;
        points.push(points[0]);
        Ok(LastCycle {
            harmonics,
            path: Loop::from_points(points),
            peak,
            field: recorder.map(Recorder::finish),
        })
    }

    /// Runs windows of doubling length until two agree. Returns the last one, and whether it is settled.
    fn settle(&mut self, echo: usize, tolerance: f64) -> Result<(Window, bool)> {
        self.skip(self.ramp.max(1))?;
        if self.ramp == 0 {
            // Without inertia or viscosity, every cycle after the first is the same.
            return Ok((self.window(1, 1)?, true));
        }
        let affordable =
            (SETTLING_WORK / (self.lumped.nodes.len() * self.phases.len()) as f64) as usize;
        let mut length = 2 * echo.max(1);
        let mut earlier = self.window(length, length)?;
        loop {
            length *= 2;
            let latest = self.window(length, length)?;
            let is_believed = latest.is_quiet(tolerance) || length >= LONG_WINDOW;
            let settled = is_believed && latest.agrees_with(&earlier, tolerance);
            if settled || self.cycles + 2 * length > affordable.clamp(LEAST_CYCLES, MOST_CYCLES) {
                return Ok((latest, settled));
            }
            earlier = latest;
        }
    }

    /// Runs all but the last of `cycles`. Returns the window before the last half, and the last half's.
    fn run_fixed(&mut self, cycles: usize) -> Result<(Option<Window>, Window)> {
        self.ramp = self.ramp.min(cycles - 1);
        let free = cycles - self.ramp.max(1);
        let last = free.div_ceil(2);
        let before = (free / 2).div_ceil(2);
        self.skip(cycles - last - before)?;
        let earlier = self.window(before, before)?;
        Ok((
            (before > 0).then_some(earlier),
            self.window(last, last - 1)?,
        ))
    }

    /// `echo` is the number of cycles before which the bar cannot have settled.
    pub fn solve(mut self, settings: &Settings, echo: usize) -> Result<Outcome> {
        let recorder = settings
            .field
            .map(|size| Recorder::new(self.bar, self.lumped, self.phases.len(), size))
            .transpose()?;
        let Some(cycles) = settings.cycles else {
            let (window, settled) = self.settle(echo, settings.tolerance)?;
            let last = self.last_cycle(recorder)?;
            return Ok(self.outcome(window, settled, last));
        };
        let (earlier, mut window) = self.run_fixed(cycles)?;
        let last = self.last_cycle(recorder)?;
        window.add(last.harmonics);
        let agrees = |earlier: Window| {
            window.mean().distance(&earlier.mean()) <= FIXED_RUN_SLACK * settings.tolerance
        };
        let settled =
            self.ramp == 0 || (earlier.is_some_and(agrees) && self.cycles > self.ramp + 2 * echo);
        Ok(self.outcome(window, settled, last))
    }

    fn outcome(mut self, window: Window, settled: bool, last: LastCycle) -> Outcome {
        let bar = self.bar;
        let steps = self.phases.len();
        let mean = window.mean();
        let amplitude = match self.drive {
            Drive::Displacement(amplitude) => amplitude,
            Drive::Force(_) => mean.displacement.norm() * bar.a_ref(),
        };
        let force = mean.stiffness() * bar.axial_stiffness() * amplitude;
        let solution = Solution {
            coefficients: Coefficients::new(bar, Harmonic::new(amplitude, force.re, force.im)),
            peak_displacement: last.peak * bar.a_ref(),
            regions: self
                .lumped
                .regions(bar.length(), |node| self.integrator.was_slipping(node)),
            cells: self.lumped.cells(),
            steps_per_cycle: steps,
            cycles: self.cycles,
            settled,
            scatter: window.scatter(),
            discretization_error: None,
            solves_per_step: self.integrator.solves() as f64 / (self.cycles * steps) as f64,
            energy: Energy::new(bar, self.integrator.ledger()),
            warnings: Vec::new(),
            diagnostics: Vec::new(),
            steady_loop: last.path,
            field: last.field,
        };
        Outcome {
            solution,
            mean,
            fringe: self.fringe / mean.displacement.norm(),
        }
    }
}
