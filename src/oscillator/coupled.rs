//! Steps the oscillator together with a bar that has inertia, both by BDF2.

use super::Oscillator;

use super::series::State;
use super::tally::Tally;
use crate::bar::transient::{End, Integrator, Setup};
use crate::bar::{Bar, Lumped};
use crate::numeric::Cubic;
use crate::numeric::bdf2::{Bdf2, Past};
use crate::{Error, Result, interrupt};

/// The times in a file are rounded, so steps this close to each other count as equal.
const EVEN_WITHIN: f64 = 1e-3;

pub(super) struct BarStepper<'a> {
    oscillator: &'a Oscillator,
    bar: &'a Bar,
    integrator: Box<dyn Integrator>,
    dt: f64,
    /// Whether the load is a base acceleration, which shakes the bar's own mass too.
    shaken: bool,
    displacement: f64,
    past: Past<f64>,
}

impl<'a> BarStepper<'a> {
    pub fn new(
        oscillator: &'a Oscillator,
        bar: &'a Bar,
        cells: usize,
        dt: f64,
        loss_omega: f64,
        shaken: bool,
    ) -> Self {
        let lumped = Lumped::uniform(bar, cells);
        let retardation = bar.loss_factor() / loss_omega;
        let integrator = Setup {
            lumped: &lumped,
            transit: bar.transit_time(),
            dt,
            retardation,
        }
        .start();
        Self {
            oscillator,
            bar,
            integrator,
            dt,
            shaken,
            displacement: 0.0,
            past: Past::default(),
        }
    }
    /// Advances over one step of the signal, and returns the state at its end.
    pub fn advance(&mut self, width: f64, load: &Cubic, tally: &mut Tally) -> Result<State> {
        interrupt::check()?;
        if (width / self.dt - 1.0).abs() > EVEN_WITHIN {
            return Err(Error::invalid(
                "cells",
                "a bar with inertia needs an evenly sampled record; leave cells out or resample",
            ));
        }
        let Oscillator {
            mass,
            damping,
            stiffness,
            ..
        } = *self.oscillator;
        let scheme = Bdf2::new(self.dt);
        let load = load.value(width);
        // The mass acts on the bar's end with the force that is left if it does not move in this step, and with the
        // stiffness of BDF2 against a move.
        let held = scheme.rates(&self.past, 0.0);
        let force = load
            - mass * held.acceleration
            - damping * held.velocity
            - stiffness * self.displacement;
        let end = End::Force {
            force: force / self.bar.force_unit(),
            stiffness: scheme.stiffness(mass, damping, stiffness) / self.bar.axial_stiffness(),
        };
        let shaking = if self.shaken {
            -load / mass / self.bar.a_ref()
        } else {
            0.0
        };
        let reached = self.integrator.step(end, shaking)?;
        let x = reached.displacement * self.bar.a_ref();
        let friction = reached.force * self.bar.force_unit();
        let v = scheme.rates(&self.past, x - self.displacement).velocity;
        self.past.advance(x - self.displacement, v);
        self.displacement = x;
        tally.pass(width, self.integrator.sticks_anywhere());
        let state = State {
            displacement: x,
            velocity: v,
            friction,
        };
        tally
            .squares
            .weigh(width, x, self.oscillator.transmitted(state));
        tally.reach(x, v);
        Ok(state)
    }
}
