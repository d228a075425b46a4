//! Steps the oscillator together with a bar that has inertia, both by BDF2.

use super::Oscillator;
use super::motion::Tally;
use super::stepper::Advance;
use crate::bar::Bar;
use crate::bar::transient::{End, Grid, Integrator, Setup};
use crate::numeric::Cubic;
use crate::{Error, Result, interrupt};

pub(super) struct BarStepper<'a> {
    oscillator: &'a Oscillator,
    bar: &'a Bar,
    integrator: Box<dyn Integrator>,
    dt: f64,
    /// Whether the load is a base acceleration, which shakes the bar's own mass too.
    shaken: bool,
    /// The mass's last two displacements and velocities, newest first.
    x: [f64; 2],
    v: [f64; 2],
}

impl<'a> BarStepper<'a> {
    pub fn new(oscillator: &'a Oscillator, bar: &'a Bar, cells: usize, dt: f64, loss_omega: f64, shaken: bool) -> Self {
        let (grid, retardation) = (Grid::uniform(bar, cells), bar.loss_factor() / loss_omega);
        let integrator = Setup { bar, grid: &grid, transit: bar.transit_time(), dt, retardation }.start();
        Self { oscillator, bar, integrator, dt, shaken, x: [0.0; 2], v: [0.0; 2] }
    }
}

impl Advance for BarStepper<'_> {
    fn advance(&mut self, width: f64, load: &Cubic, tally: &mut Tally) -> Result<[f64; 3]> {
        interrupt::check()?;
        if (width / self.dt - 1.0).abs() > 1e-3 {
            return Err(Error::invalid(
                "cells",
                "a bar with inertia needs an evenly sampled record; leave cells out or resample",
            ));
        }
        let Oscillator { mass, damping, stiffness, .. } = *self.oscillator;
        let (new, old, load) = (1.5 / self.dt, 0.5 / self.dt, load.value(width));
        // The velocity and acceleration that the mass would have if it did not move in this step.
        let velocity = -old * (self.x[0] - self.x[1]);
        let acceleration = new * (velocity - self.v[0]) - old * (self.v[0] - self.v[1]);
        let end = End::Force {
            force: (load - mass * acceleration - damping * velocity - stiffness * self.x[0]) / self.bar.force_unit(),
            stiffness: (mass * new * new + damping * new + stiffness) / self.bar.axial_stiffness(),
        };
        let shaking = if self.shaken { -load / mass / self.bar.a_ref() } else { 0.0 };
        let (x, friction) = self.integrator.step(end, shaking)?;
        let (x, friction) = (x * self.bar.a_ref(), friction * self.bar.force_unit());
        let v = velocity + new * (x - self.x[0]);
        (self.x, self.v) = ([x, self.x[0]], [v, self.v[0]]);
        tally.pass(width, self.integrator.sticks_anywhere());
        tally.weigh(width, x, stiffness * x + damping * v + friction);
        tally.reach(x, v);
        Ok([x, v, friction])
    }
}
