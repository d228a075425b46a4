//! One point under a harmonic drive, on the kernel that gives all lanes to one bar.

use super::field::Recorder;
use super::grid::{Course, Forcing, Ramp};
use super::integrator::{End, EndState, Integrator, Setup};
use super::settling::Harmonics;
use super::steady::{Effort, LastCycle, recent_steps};
use super::travel::Travel;
use crate::bar::{Bar, Pressures};
use crate::{Result, interrupt};
use nalgebra::Complex;
use std::f64::consts::TAU;

/// Interrupts and the fringe are looked at once in so many steps.
const STEPS_BETWEEN_CHECKS: usize = 32;

pub(super) struct Alone<'a> {
    bar: &'a Bar,
    course: &'a Course,
    forcing: Forcing,
    ramp: Ramp,
    integrator: Box<dyn Integrator>,
    pressures: Pressures<'a>,
    pub effort: Effort,
}

impl<'a> Alone<'a> {
    pub fn at_rest(bar: &'a Bar, course: &'a Course, forcing: Forcing, ramp: Ramp) -> Self {
        let setup = Setup {
            lumped: &course.lumped,
            transit: forcing.alpha,
            dt: course.dt(),
            retardation: forcing.loss_factor,
        };
        Self {
            bar,
            course,
            forcing,
            ramp,
            integrator: setup.start(),
            pressures: Pressures::new(bar, &course.lumped),
            effort: Effort::default(),
        }
    }

    /// One cycle; `watch` sees each step's number and outcome.
    pub fn cycle(
        &mut self,
        mut watch: impl FnMut(usize, EndState, &mut dyn Integrator),
    ) -> Result<Harmonics> {
        let steps = self.course.grid.steps;
        let mut sum = Harmonics::default();
        for (step, &phase) in self.course.phases.iter().enumerate() {
            let risen = self.ramp.next_share();
            let drive = risen * phase.re * self.forcing.level;
            let end = if self.forcing.is_force {
                End::Force {
                    force: drive,
                    stiffness: 0.0,
                }
            } else {
                End::Displacement(drive)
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
                let first_fine = self.integrator.node(self.course.lumped.first_fine);
                self.effort.fringe = self.effort.fringe.max(first_fine.displacement.abs());
            }
        }
        self.effort.steps += steps as u64;
        self.effort.solves = self.integrator.solves();
        Ok(sum.scaled(2.0 / steps as f64))
    }

    pub fn last_cycle(&mut self, mut recorder: Option<Recorder>) -> Result<LastCycle> {
        let Course { grid, lumped, .. } = self.course;
        let mut path = Vec::with_capacity(grid.steps + 1);
        let mut peak = f64::NEG_INFINITY;
        let mut travel = self.bar.variation().map(|_| Travel::new(lumped));
        self.integrator.ledger();
        let harmonics = self.cycle(|step, end, integrator| {
            if let Some(travel) = &mut travel {
                travel.record(integrator);
            }
            path.push((end.displacement, end.force));
            if end.displacement > peak {
                peak = end.displacement;
                integrator.remember_stick_set();
            }
            if let Some(recorder) = &mut recorder {
                let theta = TAU * (step + 1) as f64 / grid.steps as f64;
                recorder.record(step, theta, |node| integrator.node(node));
            }
        })?;
        let slips = |node| self.integrator.had_stuck_for(node) < recent_steps(grid.steps);
        Ok(LastCycle {
            harmonics,
            path,
            slipping: (0..lumped.nodes.len()).map(slips).collect(),
            ledger: self.integrator.ledger(),
            field: recorder.map(Recorder::finish),
            travel,
        })
    }
}
