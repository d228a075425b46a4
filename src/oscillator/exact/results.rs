//! What the exact oscillator gives.

use super::phase::Phase;
use crate::oscillator::Status;
use serde::{Deserialize, Serialize};

/// A stick of positive duration.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stop {
    /// When it ends, as a share of the load's period.
    pub end: f64,
    /// How long it lasts, as a share of the load's period.
    pub duration: f64,
    /// How the motion goes on.
    pub kind: StopKind,
}

/// Hong and Liu's two kinds of stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StopKind {
    /// The mass turns back, or first leaves its initial rest.
    Normal,
    /// The mass goes on the way that it came.
    Abnormal,
}

/// One period of the load.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cycle {
    /// The stops that end in it.
    pub stops: Vec<Stop>,
    /// The share of it spent stuck.
    pub stick_fraction: f64,
    /// The largest |x| (eq. 37).
    pub displacement_magnification: f64,
    /// The largest |v|/W (eq. 38).
    pub velocity_magnification: f64,
    #[serde(skip)]
    pub(super) phases: Vec<Phase>,
}

/// Where the motion from rest ends up.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Steady {
    /// Steady, stuck for good, growing without bound, or not yet settled.
    pub status: Status,
    /// The cycles run.
    pub cycles: usize,
    /// The last of them.
    #[serde(flatten)]
    pub cycle: Cycle,
    /// The amplitude of Den Hartog's motion without stops, where that exists.
    pub den_hartog_amplitude: Option<f64>,
    /// The largest friction ratio at which it exists, 1/alpha_c.
    pub den_hartog_boundary: f64,
}
