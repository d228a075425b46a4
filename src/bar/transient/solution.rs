//! What the finite-difference solver gives.

use super::{Energy, Field};
use crate::bar::{Coefficients, Region, Varying};
use crate::hysteresis::Loop;
use crate::warning::{Warning, carries_warnings};
use serde::{Deserialize, Serialize};

/// The steady response to one excitation, averaged over the last cycles.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// Amplitude, f_s, f_c, F_s, F_c and dissipation.
    #[serde(flatten)]
    pub coefficients: Coefficients,
    /// The mean force and the second harmonic, if the normal load has a variation.
    #[serde(flatten)]
    pub varying: Option<Varying>,
    /// The largest end displacement in the last cycle (m).
    pub peak_displacement: f64,
    /// The middle of the end's stroke in that cycle (m), and half of its length. A stored result may lack them.
    #[serde(default)]
    pub mean_displacement: Option<f64>,
    /// See `mean_displacement`.
    #[serde(default)]
    pub half_stroke: Option<f64>,
    /// Stick and slip at the peak. A point slips there if it slid in the last sixteenth of a cycle before it.
    pub regions: Vec<Region>,
    /// Where those regions meet (m), from left to right.
    #[serde(default)]
    pub fronts: Vec<f64>,
    /// The number of cells used.
    pub cells: usize,
    /// The number of steps a cycle used.
    pub steps_per_cycle: usize,
    /// The number of cycles run on the finest grid, ramp included.
    pub cycles: usize,
    /// Whether the mean over cycles had stopped changing.
    pub settled: bool,
    /// The relative standard deviation of f_s + i f_c between the averaged cycles.
    pub scatter: f64,
    /// An estimate of the relative error of f_s + i f_c that covers it in 99 of 100 random cases; usually it is about
    /// three times the true one.
    pub discretization_error: Option<f64>,
    /// Tridiagonal solves per step, on average.
    pub solves_per_step: f64,
    /// The energy balance of the last cycle.
    pub energy: Energy,
    /// Where the result is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
    /// The last cycle's loop, closed. It is not part of the JSON.
    #[serde(skip)]
    pub steady_loop: Loop,
    /// The last cycle's field, if the settings ask for it. It is not part of the JSON.
    #[serde(skip)]
    pub field: Option<Field>,
}

carries_warnings!(Solution);
