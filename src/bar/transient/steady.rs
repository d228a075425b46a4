//! Runs a harmonic drive on one grid until it settles.

use super::field::{Energy, Field, Recorder};
use super::integrator::{End, EndState, Integrator, Setup};
use super::settling::{Harmonics, Window};
use super::travel::Travel;
use super::{Settings, Solution};
use crate::bar::{Bar, Drive, Lumped, Pressures, Region};
use crate::hysteresis::Loop;
use crate::numeric::extent;
use crate::{Result, interrupt, progress};
use nalgebra::Complex;
use std::f64::consts::TAU;

pub(super) const RAMP_CYCLES: usize = 3;
/// Settling is given up after so many cycles, however cheap they are.
const MOST_CYCLES: usize = 2100;
/// A window whose cycles scatter must be this long before its mean is believed.
const LONG_WINDOW: usize = 16;
/// With a given number of cycles, the last two windows may differ by so many tolerances.
const FIXED_RUN_SLACK: f64 = 3.0;
/// With inertia, each point comes to rest a little before or after the end does. So a point counts as slipping at the
/// peak if it slid within this part of a cycle before it.
const PEAK_WINDOW: usize = 16;
/// Interrupts and the fringe are looked at once in so many steps.
const STEPS_BETWEEN_CHECKS: usize = 32;

pub(super) struct Run<'a> {
    bar: &'a Bar,
    lumped: &'a Lumped,
    drive: Drive,
    integrator: Box<dyn Integrator>,
    pressures: Pressures<'a>,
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
    /// The relative change between the last two windows of cycles.
    pub settling: f64,
    /// Nodes times tridiagonal solves.
    pub work: f64,
}

/// The cycles that are averaged.
struct Averaged {
    window: Window,
    earlier: Option<Window>,
    settled: bool,
}

/// The cycle that is looked at closely.
struct LastCycle {
    harmonics: Harmonics,
    path: Loop,
    peak: f64,
    field: Option<Field>,
    /// Only under a load that moves.
    travel: Option<Travel>,
}

/// From 0 to 1 with no jump in slope or curvature, so that it sets off little free vibration.
fn smooth_ramp(t: f64) -> f64 {
    t.powi(3) * (10.0 - 15.0 * t + 6.0 * t * t)
}

impl<'a> Run<'a> {
    pub fn new(
        bar: &'a Bar,
        lumped: &'a Lumped,
        drive: Drive,
        alpha: f64,
        loss_factor: f64,
        steps: usize,
    ) -> Self {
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
                retardation: loss_factor,
            }
            .start(),
            pressures: Pressures::new(bar, lumped),
            phases: (1..=steps).map(phase).collect(),
            ramp: if alpha > 0.0 || loss_factor > 0.0 || bar.load_moves() {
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
            let mut risen = 1.0;
            if self.cycles < self.ramp {
                risen = smooth_ramp(
                    (self.cycles * steps + step + 1) as f64 / (self.ramp * steps) as f64,
                );
            }
            let level = risen * phase.re;
            let end = match self.drive {
                Drive::Displacement(amplitude) => {
                    End::Displacement(level * (amplitude / self.bar.a_ref()))
                }
                Drive::Force(force) => End::Force {
                    force: level * (force / self.bar.force_unit()),
                    stiffness: 0.0,
                },
            };
            let reached = match self.bar.variation() {
                None => self.integrator.step(end, 0.0)?,
                Some(variation) => {
                    let theta = TAU * (step + 1) as f64 / steps as f64;
                    let reached = self
                        .integrator
                        .step_under(end, self.pressures.at(variation, theta, risen)?)?;
                    sum.mean += reached.force / 2.0;
                    // sin(2 theta) + i cos(2 theta).
                    sum.second -= Complex::new(0.0, 1.0) * phase * phase * reached.force;
                    reached
                }
            };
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
        progress::report("cycles of the bar", self.cycles, None);
        Ok(sum.scaled(2.0 / steps as f64))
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
        let mut travel = bar.variation().map(|_| Travel::new(self.lumped));
        self.integrator.ledger();
        let harmonics = self.cycle(|step, end, integrator| {
            travel
                .iter_mut()
                .for_each(|travel| travel.record(integrator));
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
            travel,
        })
    }

    /// Without inertia or viscosity, every cycle after the first is the same.
    pub fn second_cycle(mut self) -> Result<Harmonics> {
        self.ramp = 0;
        self.skip(1)?;
        self.cycle(|_, _, _| ())
    }

    fn work(&self) -> f64 {
        self.lumped.nodes.len() as f64 * self.integrator.solves() as f64
    }

    /// Runs windows of doubling length until two agree, or the next would exceed `most_work`.
    fn settle(&mut self, echo: usize, tolerance: f64, most_work: f64) -> Result<Averaged> {
        self.skip(self.ramp.max(1))?;
        if self.ramp == 0 {
            return Ok(Averaged {
                window: self.window(1, 1)?,
                earlier: None,
                settled: true,
            });
        }
        let mut length = 2 * echo.max(1);
        let mut earlier = self.window(length, length)?;
        loop {
            length *= 2;
            let latest = self.window(length, length)?;
            let is_believed = latest.is_quiet(tolerance) || length >= LONG_WINDOW;
            let settled = is_believed && latest.agrees_with(&earlier, tolerance);
            let after_next = self.cycles + 2 * length;
            let is_spent = after_next > MOST_CYCLES
                || self.work() * after_next as f64 > most_work * self.cycles as f64;
            if settled || is_spent {
                return Ok(Averaged {
                    window: latest,
                    earlier: Some(earlier),
                    settled,
                });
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
    pub fn solve(mut self, settings: &Settings, echo: usize, most_work: f64) -> Result<Outcome> {
        let recorder = settings
            .field
            .map(|size| {
                Recorder::new(
                    self.bar,
                    self.lumped,
                    self.phases.len(),
                    size,
                    self.bar.load_moves(),
                )
            })
            .transpose()?;
        let Some(cycles) = settings.cycles else {
            let averaged = self.settle(echo, settings.tolerance, most_work)?;
            let last = self.last_cycle(recorder)?;
            return Ok(self.outcome(averaged, last));
        };
        let (earlier, mut window) = self.run_fixed(cycles)?;
        let last = self.last_cycle(recorder)?;
        window.add(last.harmonics);
        let agrees = |earlier: Window| {
            window.mean().distance(&earlier.mean()) <= FIXED_RUN_SLACK * settings.tolerance
        };
        let settled =
            self.ramp == 0 || (earlier.is_some_and(agrees) && self.cycles > self.ramp + 2 * echo);
        Ok(self.outcome(
            Averaged {
                window,
                earlier,
                settled,
            },
            last,
        ))
    }

    fn outcome(
        mut self,
        Averaged {
            window,
            earlier,
            settled,
        }: Averaged,
        last: LastCycle,
    ) -> Outcome {
        let bar = self.bar;
        let steps = self.phases.len();
        let mean = window.mean();
        let amplitude = match self.drive {
            Drive::Displacement(amplitude) => amplitude,
            Drive::Force(_) => mean.displacement.norm() * bar.a_ref(),
        };
        let varying = last.travel.map(|travel| {
            let never_slipping =
                travel.never_slipping_length(self.lumped, mean.displacement.norm());
            mean.varying(bar, travel.lifting_length(self.lumped), never_slipping)
        });
        let (lowest, highest) = extent(last.path.displacement().iter().copied());
        // The highest step may lie just past the peak, so at least the one before counts too.
        let recent = (steps / PEAK_WINDOW).max(2);
        let regions = self.lumped.regions(bar.length(), |node| {
            self.integrator.had_stuck_for(node) < recent
        });
        let solution = Solution {
            coefficients: mean.coefficients(bar, amplitude),
            varying,
            peak_displacement: last.peak * bar.a_ref(),
            mean_displacement: Some((highest + lowest) / 2.0),
            half_stroke: Some((highest - lowest) / 2.0),
            fronts: Region::fronts(&regions),
            regions,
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
            settling: earlier.map_or(0.0, |earlier| mean.distance(&earlier.mean())),
            work: self.work(),
        }
    }
}
