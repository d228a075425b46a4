//! What the single-mode solver gives.

use crate::bar::{Coefficients, Region};
use crate::warning::{Warning, carries_warnings};
use serde::{Deserialize, Serialize};

/// The linear ends of the backbone at one frequency.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Limits {
    /// The amplitude at which slip starts (m); 0 if q is 0 anywhere.
    pub onset: f64,
    /// The amplitude from which the whole contact slips (m).
    pub gross_slip: f64,
    /// The end stiffness with the whole layer stuck (N/m); k* at frequency 0.
    pub stuck_stiffness: f64,
    /// The end stiffness at the smallest amplitudes (N/m): less than that if a stretch has no load, and slips at once.
    pub initial_stiffness: f64,
    /// The end stiffness in gross slip (N/m).
    pub slip_stiffness: f64,
}

/// The steady response to one excitation.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// Amplitude, f_s, f_c, F_s, F_c and dissipation.
    #[serde(flatten)]
    pub coefficients: Coefficients,
    /// The largest end displacement (m); under force control it differs from the first harmonic.
    pub peak_displacement: f64,
    /// Stick and slip at peak displacement.
    pub regions: Vec<Region>,
    /// Where those regions meet (m), from left to right.
    #[serde(default)]
    pub fronts: Vec<f64>,
    /// The larger relative error of F_s and F_c against coarse time integration: a rough figure. It is 0 where the model is
    /// exact, and absent where it was not measured, as in a bar too slow to need that.
    #[serde(default)]
    pub model_error: Option<f64>,
    /// Slip onset, gross slip and the limiting stiffnesses.
    #[serde(flatten)]
    pub limits: Limits,
    /// The displacements (m), up to the peak, at which a front jumps.
    pub folds: Vec<f64>,
    /// Where the model's validity is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
}

carries_warnings!(Solution);
