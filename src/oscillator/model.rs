//! The oscillator, its contact, its load and the options of a run.

use super::Signal;
use super::series::State;
use crate::Result;
use crate::bar::Bar;
use crate::contact::VelocityLaw;
use crate::error::{non_negative, positive};
use crate::hysteresis::Backbone;
use crate::setters::setters;

/// The contact between the mass and the base.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Friction {
    /// A velocity law. One with a static force truly sticks, and its stops and releases are located.
    Law(VelocityLaw),
    /// A velocity law taken at face value, sgn(v) and all, with fixed steps. It chatters instead of sticking and is
    /// here for comparison.
    Signum(VelocityLaw),
    /// A Jenkins or Iwan model or the quasi-static bar, by its backbone.
    Hysteretic(Backbone),
    /// The bar with its inertia, on so many cells. A loss factor holds at the oscillator's natural frequency, or at
    /// the frequency of a harmonic load.
    Bar(Bar, usize),
}

impl Friction {
    /// The friction force in full sliding, Fk.
    pub(super) fn kinetic_force(&self) -> f64 {
        match self {
            Self::Law(law) | Self::Signum(law) => law.kinetic_force(),
            Self::Hysteretic(backbone) => backbone.asymptote().value,
            Self::Bar(bar, _) => {
                // The base spring takes up a part of the friction, the more the nearer that acts to it.
                let spring_share =
                    bar.profile().integrals(1.0).twice * bar.beta() / (1.0 + bar.beta());
                bar.slip_capacity() * (1.0 - spring_share)
            }
        }
    }

    /// The same contact under `factor` times the normal load.
    pub(super) fn scaled(&self, factor: f64) -> Result<Self> {
        // Hysteretic contacts keep a trace of friction, which leaves their gross-slip spring in place.
        const TRACE: f64 = 1e-9;
        let trace = factor.max(TRACE);
        Ok(match self {
            Self::Law(law) => Self::Law(law.scaled(factor)?),
            Self::Signum(law) => Self::Signum(law.scaled(factor)?),
            Self::Hysteretic(backbone) => Self::Hysteretic(backbone.scaled(trace, trace)),
            Self::Bar(bar, cells) => {
                Self::Bar(bar.with_total_load(trace * bar.total_load())?, *cells)
            }
        })
    }
}

/// Where a signal acts.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Load {
    /// A force on the mass (N).
    Force(Signal),
    /// An acceleration of the base (m/s^2); the motion is then relative to the base.
    Base(Signal),
}

/// Options of a run, which starts from rest.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[must_use]
pub struct Settings {
    pub(super) time_step: Option<f64>,
    pub(super) cycles: Option<usize>,
}

impl Settings {
    setters! {
        /// The step between samples (s). Error control and events shorten steps within it, except for a plain signum
        /// and a bar with inertia. By default it resolves the signal and the natural period.
        time_step(time_step: f64) => time_step = Some(time_step);
        /// Runs the signal so many times and measures the last. By default a harmonic runs until steady, a multisine
        /// three times, and noise or a record once.
        cycles(cycles: usize) => cycles = Some(cycles);
    }
}

/// A mass on a spring, a viscous damper and a friction contact.
///
/// ```
/// use microslip::contact::VelocityLaw;
/// use microslip::oscillator::{Friction, Load, Oscillator, Signal};
///
/// let seat = Oscillator::new(88.4, 504.0, 11500.0, Friction::Law(VelocityLaw::coulomb(13.7462798)?))?;
/// let road = Load::Base(Signal::multisine(0.35, 10.0, 5, 200, 37)?);
/// let motion = seat.solve(&road, &Default::default())?;
/// assert!((motion.transmissibility.unwrap() - 0.57885).abs() < 1e-5);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Oscillator {
    pub(super) mass: f64,
    pub(super) damping: f64,
    pub(super) stiffness: f64,
    pub(crate) friction: Friction,
}

impl Oscillator {
    /// Mass (kg), viscous damping (N s/m) and stiffness (N/m); the last two may be 0.
    pub fn new(mass: f64, damping: f64, stiffness: f64, friction: Friction) -> Result<Self> {
        Ok(Self {
            mass: positive("mass", mass)?,
            damping: non_negative("damping", damping)?,
            stiffness: non_negative("stiffness", stiffness)?,
            friction,
        })
    }

    /// The signal, and the factor that makes it a force on the mass.
    pub(super) fn forcing<'a>(&self, load: &'a Load) -> (&'a Signal, f64) {
        match load {
            Load::Force(signal) => (signal, 1.0),
            Load::Base(signal) => (signal, -self.mass),
        }
    }

    /// The force of spring, damper and contact together.
    #[inline]
    pub(super) fn transmitted(&self, state: State) -> f64 {
        self.damping * state.velocity + self.stiffness * state.displacement + state.friction
    }

    /// The natural frequency with the contact stuck, or without it if it sticks rigidly.
    pub(super) fn fastest_omega(&self) -> f64 {
        let contact = match &self.friction {
            Friction::Hysteretic(backbone) => backbone.tangent(0.0).abs(),
            Friction::Bar(bar, _) => bar.k_star(),
            Friction::Law(_) | Friction::Signum(_) => 0.0,
        };
        ((self.stiffness + contact) / self.mass).sqrt()
    }
}
