//! What the user may say about a ring-down.

use super::Decay;
use super::decay::LEAST_SAMPLES;
use super::window::Fading;
use crate::error::{between, finite, positive, short};
use crate::setters::setters;
use crate::{Error, Result};

/// How to read a ring-down. Nothing needs setting.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[must_use]
pub struct RingdownSettings {
    pub(super) frequency: Option<f64>,
    pub(super) cycles: Option<f64>,
    from: Option<f64>,
    to: Option<f64>,
    pub(super) time_constant: Option<f64>,
}

impl RingdownSettings {
    setters! {
        /// Follows the mode within 15 % of this frequency (Hz), instead of the strongest.
        frequency(frequency: f64) => frequency = Some(frequency);
        /// The cycles in every window, 3 to 10,000; by default they follow from the damping, the noise and the nearest other
        /// mode. More lower the noise and part close modes, but blur what changes with the amplitude.
        cycles(cycles: f64) => cycles = Some(cycles);
        /// Leaves out the record before this time (s).
        from(time: f64) => from = Some(time);
        /// Leaves out the record after this time (s).
        to(time: f64) => to = Some(time);
        /// Takes off the window exp(-t/`time_constant`) that an analyser has put on the record, with t (s) counted from
        /// the record's first sample. Left on, it would pass for damping.
        exponential_window(time_constant: f64) => time_constant = Some(time_constant);
    }

    pub(super) fn fading(&self, record: &Decay) -> Result<Fading> {
        /// No record has the digits to come back from a window that has fallen by a larger exponent.
        const DEEPEST: f64 = 50.0;
        let start = record.time[0];
        let Some(time_constant) = self.time_constant else {
            return Ok(Fading { start, rate: 0.0 });
        };
        let least = (record.end() - start) / DEEPEST;
        if positive("exponential_window", time_constant)? < least {
            let reason = format!(
                "is {} s, which would leave nothing of most of the record; it is the time in which the window falls to 37 %, \
                 and must be at least {} s here",
                short(time_constant),
                short(least)
            );
            return Err(Error::invalid("exponential_window", reason));
        }
        Ok(Fading {
            start,
            rate: time_constant.recip(),
        })
    }

    /// The part of a record that is asked for.
    pub(super) fn select(&self, record: &Decay) -> Result<Decay> {
        self.frequency
            .map(|frequency| positive("frequency", frequency))
            .transpose()?;
        self.cycles
            .map(|cycles| between("cycles", cycles, 3.0, 1e4))
            .transpose()?;
        let from = self
            .from
            .map_or(Ok(record.time[0]), |time| finite("from", time))?;
        let to = self
            .to
            .map_or(Ok(record.end()), |time| finite("to", time))?;
        let selected = record.filtered(|sample| (from..=to).contains(&record.time[sample]));
        if selected.time.len() < LEAST_SAMPLES {
            let reason = format!(
                "leaves {} samples, but {LEAST_SAMPLES} are needed; the record runs from {} to {} s",
                selected.time.len(),
                short(record.time[0]),
                short(record.end())
            );
            return Err(Error::invalid(
                if self.from.is_some() { "from" } else { "to" },
                reason,
            ));
        }
        Ok(selected)
    }
}
