//! Which mode to follow, and how.

use super::Method;
use crate::Result;
use crate::error::{count, positive};
use crate::response::Settings;

/// Which mode to follow, at which amplitudes, and how finely.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct ModeSettings {
    pub(super) mode: Option<usize>,
    pub(super) method: Method,
    pub(super) amplitudes: Option<Vec<f64>>,
    /// Its frequencies play no part.
    pub(crate) balance: Settings,
}

impl Default for ModeSettings {
    fn default() -> Self {
        Self {
            mode: None,
            method: Method::Epmc,
            amplitudes: None,
            balance: Settings::omegas([1.0]).harmonics(7),
        }
    }
}

impl ModeSettings {
    /// The stuck mode to start from, counted from 1 with any rigid ones; by default the lowest that is not rigid.
    pub fn mode(self, mode: usize) -> Self {
        Self {
            mode: Some(mode),
            ..self
        }
    }

    /// EPMC by default.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Exactly these modal amplitudes (m kg^0.5); by default they run from stuck to far into gross slip.
    pub fn modal_amplitudes(self, amplitudes: impl Into<Vec<f64>>) -> Self {
        Self {
            amplitudes: Some(amplitudes.into()),
            ..self
        }
    }

    /// Orders 0 to `harmonics`; 7 by default.
    pub fn harmonics(self, harmonics: usize) -> Self {
        Self {
            balance: self.balance.harmonics(harmonics),
            ..self
        }
    }

    /// As [`Settings::samples`].
    pub fn samples(self, samples: usize) -> Self {
        Self {
            balance: self.balance.samples(samples),
            ..self
        }
    }

    /// As [`Settings::reduce`].
    pub fn reduce(self, reduce: bool) -> Self {
        Self {
            balance: self.balance.reduce(reduce),
            ..self
        }
    }

    /// As [`Settings::reduction_tolerance`].
    pub fn reduction_tolerance(self, tolerance: f64) -> Self {
        Self {
            balance: self.balance.reduction_tolerance(tolerance),
            ..self
        }
    }

    /// As [`Settings::memory_limit`].
    pub fn memory_limit(self, gigabytes: f64) -> Self {
        Self {
            balance: self.balance.memory_limit(gigabytes),
            ..self
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        count("mode", self.mode.unwrap_or(1), 1, 400)?;
        if let Some(amplitudes) = &self.amplitudes {
            count(
                "modal_amplitudes (their number)",
                amplitudes.len(),
                1,
                100_000,
            )?;
            amplitudes
                .iter()
                .try_for_each(|&amplitude| positive("modal_amplitudes", amplitude).map(drop))?;
        }
        self.balance.check()
    }
}
