//! Which mode to follow, and how.

use super::Method;
use crate::Result;
use crate::error::{count, positive};
use crate::response::Settings;
use crate::setters::setters;

/// Which mode to follow, at which amplitudes, and how finely.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct ModeSettings {
    pub(super) mode: Option<usize>,
    pub(super) method: Option<Method>,
    pub(super) amplitudes: Option<Vec<f64>>,
    /// Its frequencies play no part.
    pub(crate) balance: Settings,
}

impl Default for ModeSettings {
    fn default() -> Self {
        Self {
            mode: None,
            method: None,
            amplitudes: None,
            balance: Settings::omegas([1.0]).harmonics(7),
        }
    }
}

impl ModeSettings {
    setters! {
        /// The stuck mode to start from, counted from 1 with any rigid ones; by default the lowest that is not rigid.
        mode(mode: usize) => mode = Some(mode);
        /// EPMC by default, and QSMA for a structure with an interface.
        method(method: Method) => method = Some(method);
        /// Exactly these modal amplitudes (m kg^0.5); by default they run from stuck to far into gross slip.
        modal_amplitudes(amplitudes: impl Into<Vec<f64>>) => amplitudes = Some(amplitudes.into());
        /// Orders 0 to `harmonics`; 7 by default.
        harmonics(harmonics: usize) => balance.harmonics = harmonics;
        /// As [`Settings::samples`].
        samples(samples: usize) => balance.samples = Some(samples);
        /// As [`Settings::reduce`].
        reduce(reduce: bool) => balance.reducing.wanted = Some(reduce);
        /// As [`Settings::reduction_tolerance`].
        reduction_tolerance(tolerance: f64) => balance.reducing.tolerance = tolerance;
        /// As [`Settings::memory_limit`].
        memory_limit(gigabytes: f64) => balance.reducing.most_memory = 1e9 * gigabytes;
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
