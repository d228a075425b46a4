//! The harmonic drive at the bar's right end.

use super::Bar;
use crate::error::{between, non_negative, positive, short};
use crate::setters::setters;
use crate::{Error, Result};
use std::f64::consts::TAU;

/// A drive may be so many times faster than omega_c, or than a wave's passage if that is faster.
const FASTEST: f64 = 1e3;
/// A drive may be so many times larger or smaller than the bar's own scale.
const LEVEL_RANGE: f64 = 1e12;

/// A harmonic displacement or force at x = L. It is quasi-static unless given a frequency.
///
/// ```
/// # use microslip::bar::Excitation;
/// let relative = Excitation::amplitude_ratio(3.0).frequency_ratio(0.2);
/// let absolute = Excitation::force(250.0).frequency(1500.0);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Excitation {
    level: Level,
    rate: Rate,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Level {
    Amplitude(f64),
    Ratio(f64),
    Force(f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Rate {
    Omega(f64),
    Hertz(f64),
    Ratio(f64),
}

/// What is imposed, in SI units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Drive {
    Displacement(f64),
    Force(f64),
}

impl Excitation {
    /// Whether its frequency is a ratio to omega_c, and its amplitude no length.
    pub(crate) fn is_relative(&self) -> bool {
        matches!(self.rate, Rate::Ratio(_)) && !matches!(self.level, Level::Amplitude(_))
    }

    /// Displacement control, with the amplitude in metres.
    pub fn amplitude(amplitude: f64) -> Self {
        Self {
            level: Level::Amplitude(amplitude),
            rate: Rate::Omega(0.0),
        }
    }

    /// Displacement control, with the amplitude in units of [`Bar::a_ref`].
    pub fn amplitude_ratio(ratio: f64) -> Self {
        Self {
            level: Level::Ratio(ratio),
            rate: Rate::Omega(0.0),
        }
    }

    /// Force control, with the amplitude in newtons.
    pub fn force(force: f64) -> Self {
        Self {
            level: Level::Force(force),
            rate: Rate::Omega(0.0),
        }
    }

    setters! {
        /// Sets the circular frequency (rad/s).
        omega(omega: f64) => rate = Rate::Omega(omega);
        /// Sets the frequency (Hz).
        frequency(hertz: f64) => rate = Rate::Hertz(hertz);
        /// Sets the frequency in units of [`Bar::omega_c`].
        frequency_ratio(ratio: f64) => rate = Rate::Ratio(ratio);
    }

    /// The circular frequency on a given bar.
    pub(crate) fn omega_on(&self, bar: &Bar) -> Result<f64> {
        let (key, value, unit) = match self.rate {
            Rate::Omega(omega) => ("excitation.omega", omega, 1.0),
            Rate::Hertz(hertz) => ("excitation.frequency", hertz, TAU),
            Rate::Ratio(ratio) => ("excitation.frequency_ratio", ratio, bar.omega_c()),
        };
        let highest = FASTEST * bar.omega_c().max(bar.transit_time().recip());
        Ok(unit * between(key, non_negative(key, value)?, 0.0, highest / unit)?)
    }

    /// omega/omega_c on a given bar, unrounded if that is how it was given.
    pub(crate) fn ratio_on(&self, bar: &Bar) -> Result<f64> {
        if let Rate::Ratio(ratio) = self.rate {
            Ok(ratio)
        } else {
            Ok(self.omega_on(bar)? / bar.omega_c())
        }
    }

    /// a/a_ref on a given bar, or the force.
    pub(crate) fn level_on(&self, bar: &Bar) -> (Option<f64>, Option<f64>) {
        match self.level {
            Level::Amplitude(amplitude) => (Some(amplitude / bar.a_ref()), None),
            Level::Ratio(ratio) => (Some(ratio), None),
            Level::Force(force) => (None, Some(force)),
        }
    }

    /// The checked drive and circular frequency on a given bar.
    pub(crate) fn resolve(&self, bar: &Bar) -> Result<(Drive, f64)> {
        let omega = self.omega_on(bar)?;
        let checked = |key, value, unit: f64| {
            between(
                key,
                positive(key, value)?,
                unit / LEVEL_RANGE,
                unit * LEVEL_RANGE,
            )
        };
        let drive = match self.level {
            Level::Amplitude(a) => {
                Drive::Displacement(checked("excitation.amplitude", a, bar.a_ref())?)
            }
            Level::Ratio(ratio) => Drive::Displacement(
                bar.a_ref() * checked("excitation.amplitude_ratio", ratio, 1.0)?,
            ),
            Level::Force(force) => {
                Drive::Force(checked("excitation.force", force, bar.force_unit())?)
            }
        };
        if let (Drive::Force(force), 0.0) = (drive, omega) {
            check_capacity(bar, force)?;
        }
        Ok((drive, omega))
    }
}

/// Without a base spring or inertia, friction alone must hold the force.
pub(super) fn check_capacity(bar: &Bar, force: f64) -> Result<()> {
    if bar.base_spring() > 0.0 || force < bar.slip_capacity() {
        return Ok(());
    }
    Err(Error::no_solution(format!(
        "excitation.force: {} N reaches the slip capacity mu N = {} N; with no base spring and frequency 0 the bar \
         slides away. Lower the force, or give a base_spring or a frequency",
        short(force),
        short(bar.slip_capacity())
    )))
}
