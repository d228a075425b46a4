//! What a nonlinear mode gives.

use crate::response::Cycle;
use crate::structure::{Reduction, Subject};
use crate::warning::{Warning, carries_warnings};
use serde::{Deserialize, Serialize};

/// How a mode is followed over its amplitudes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// The extended periodic motion concept (Krack 2015): harmonic balance of the vibration that just enough negative
    /// damping keeps up.
    #[default]
    Epmc,
    /// Quasi-static modal analysis in its harmonic form: a static load in the stuck mode's shape, and Masing's rule.
    Qsma,
}

/// A natural frequency with every contact stuck.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinearMode {
    /// In rad/s; 0 for a rigid body's motion.
    pub omega: f64,
}

/// The mode at one amplitude.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModePoint {
    /// The root of X^H M X over the first harmonic (m kg^0.5).
    pub modal_amplitude: f64,
    /// The first harmonic of the observed motion (m); in QSMA its static value.
    pub amplitude: f64,
    /// The natural frequency (rad/s).
    pub omega: f64,
    /// The share of critical damping, with that of the structure.
    pub damping_ratio: f64,
}

/// The largest relative differences between two ways to the same points.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModeDifference {
    /// In the frequency.
    pub omega: f64,
    /// In the damping, taken as at least a twentieth of its largest value.
    pub damping_ratio: f64,
}

impl ModeDifference {
    pub(super) fn between(points: &[ModePoint], others: &[ModePoint]) -> Self {
        const FLOOR: f64 = 0.05;
        /// Less damping is rounding.
        const LEAST: f64 = 1e-7;
        let floor = (FLOOR * crate::numeric::peak(points.iter().map(|point| point.damping_ratio)))
            .max(LEAST);
        let pairs = || points.iter().zip(others);
        Self {
            omega: crate::numeric::peak(pairs().map(|(own, other)| other.omega / own.omega - 1.0)),
            damping_ratio: crate::numeric::peak(pairs().map(|(own, other)| {
                (other.damping_ratio - own.damping_ratio) / own.damping_ratio.abs().max(floor)
            })),
        }
    }
}

/// The outcome of [`modes`](super::modes).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Modes {
    /// The lowest natural frequencies with every contact stuck.
    pub linear: Vec<LinearMode>,
    /// Which of them is followed, from 1.
    pub mode: usize,
    /// The method of `points`.
    pub method: Method,
    /// The mode against its amplitude.
    pub points: Vec<ModePoint>,
    /// What the contacts do where the damping is highest: by EPMC, or with an interface by QSMA.
    #[serde(default)]
    pub cycle: Option<Cycle>,
    /// The same modal amplitudes by the other method; empty if that does not apply.
    pub other_points: Vec<ModePoint>,
    /// QSMA's points at the amplitudes that EPMC did not reach. Nothing checks them.
    #[serde(default)]
    pub qsma_beyond: Vec<ModePoint>,
    /// How far `other_points` are from `points`.
    pub difference: Option<ModeDifference>,
    /// The change of EPMC's most damped point with twice the harmonics; with an interface, the error of the static steps.
    pub truncation_error: Option<ModeDifference>,
    /// What its figures are about.
    #[serde(default, flatten)]
    pub subject: Subject,
    /// The size and the error of the reduced structure, if it was reduced.
    pub reduction: Option<Reduction>,
    /// Where the result is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    pub diagnostics: Vec<Warning>,
}

carries_warnings!(Modes);
