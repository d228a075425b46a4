//! What a ring-down gives.

use super::{Decay, Part, Quantity};
use crate::not_stored::NotStored;
use crate::warning::{Warning, carries_warnings};
use serde::{Deserialize, Serialize};

/// The mode in one window of the record.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DecayPoint {
    /// The window's middle, in the record's own time (s).
    pub time: f64,
    /// The start of the vibration that it belongs to (s).
    #[serde(default)]
    pub hit: f64,
    /// The displacement amplitude at the sensor (m), or that of the angle (rad).
    pub amplitude: f64,
    /// The amplitude of what was measured, in SI units.
    pub measured_amplitude: f64,
    /// The natural frequency (Hz).
    pub frequency: f64,
    /// The share of critical damping.
    pub damping_ratio: f64,
    /// The larger of three standard errors of the noise and 4/3 of the change with half the window (Hz).
    pub frequency_error: f64,
    /// The same for the damping ratio, in its own terms.
    pub damping_error: f64,
}

/// The root mean square of the relative differences between decays, at equal amplitudes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Agreement {
    /// In the frequency.
    pub frequency: f64,
    /// In the damping.
    pub damping_ratio: f64,
}

/// The outcome of [`ringdown`](super::ringdown).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ringdown {
    /// What was measured.
    pub quantity: Quantity,
    /// The first hit that gave points (s).
    pub hit: f64,
    /// The length of its first window (s).
    pub window: f64,
    /// The frequencies of the other modes that stand out (Hz), strongest first.
    pub other_frequencies: Vec<f64>,
    /// The mode from each hit down to the noise.
    pub points: Vec<DecayPoint>,
    /// The record from its start to its end, and then its bad samples.
    #[serde(default)]
    pub parts: Vec<Part>,
    /// How well several decays agree; absent unless two of them share amplitudes.
    #[serde(default)]
    pub agreement: Option<Agreement>,
    /// The time constant (s) of the exponential window that was taken off the record.
    #[serde(default)]
    pub exponential_window: Option<f64>,
    /// Where the result is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    pub diagnostics: Vec<Warning>,
    #[serde(skip)]
    pub(crate) decay: NotStored<Decay>,
}

carries_warnings!(Ringdown);
