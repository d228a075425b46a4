//! What a run of the oscillator gives.

use super::Series;
use super::exact::Steady;
use crate::warning::{Warning, carries_warnings};
use serde::{Deserialize, Serialize};

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The motion repeats with the load.
    Steady,
    /// The mass never moves in the measured cycle: friction holds it.
    Stuck,
    /// The amplitude grows without bound, so there is no steady state.
    Unbounded,
    /// The motion still changed when the run was given up.
    NotSettled,
    /// The run lasted as long as asked.
    Finished,
}

/// The measures of a run's last cycle, or of its whole record. They are absent if the motion is unbounded.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Motion {
    /// How the run ended.
    pub status: Status,
    /// How many times the signal was run.
    pub cycles: usize,
    /// The sticks of positive duration that end in the measured cycle or record.
    pub stops_per_cycle: usize,
    /// The share of the time in which the contact, or any part of it, holds.
    pub stick_fraction: f64,
    /// The largest |x| (m).
    pub peak_displacement: Option<f64>,
    /// The largest |v| (m/s).
    pub peak_velocity: Option<f64>,
    /// The root mean square of x (m).
    pub rms_displacement: Option<f64>,
    /// RMS transmitted force over RMS load; for a driven base, RMS absolute acceleration over the base's.
    pub transmissibility: Option<f64>,
    /// Den Hartog's K = 4 Fk/(pi F0), with F0 sqrt(2) times the load's RMS.
    pub den_hartog_k: f64,
    /// The closed-form solution, for undamped Coulomb friction under a harmonic load.
    pub exact: Option<Steady>,
    /// Where the result is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
    /// The samples. They are not part of the JSON.
    #[serde(skip)]
    pub series: Series,
}

carries_warnings!(Motion);
