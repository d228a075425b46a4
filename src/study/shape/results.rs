//! What the search for a load's shape gives.

use crate::bar::NormalLoad;
use crate::structure::Forcing;
use crate::warning::{Warning, carries_warnings};
use serde::{Deserialize, Serialize};

/// What the range of a design is a range of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RangeOf {
    /// The bar's end displacement (m). A merit is then F_c.
    Amplitude,
    /// The force on a structure (N). A merit is then that force over the peak response (N/m).
    Force,
    /// Its unbalance (kg m), likewise.
    Unbalance,
    /// The acceleration of its base (m/s^2), likewise.
    BaseAcceleration,
}

impl From<Forcing> for RangeOf {
    fn from(forcing: Forcing) -> Self {
        match forcing {
            Forcing::Force => Self::Force,
            Forcing::Unbalance => Self::Unbalance,
            Forcing::BaseAcceleration => Self::BaseAcceleration,
        }
    }
}

/// A load table at its best level.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ShapedLoad {
    /// The rows' positions (m). A repeated one is a jump.
    pub x: Vec<f64>,
    /// The load there (N/m).
    pub q: Vec<f64>,
    /// Its total (N).
    pub normal_load: f64,
    /// The least over the ranges.
    pub merit: f64,
    /// The merit at each of the design's `levels`.
    pub merits: Vec<f64>,
}

impl ShapedLoad {
    /// For a [`Bar`](crate::bar::Bar).
    pub fn load(&self) -> NormalLoad {
        NormalLoad::table(self.x.clone(), self.q.clone())
    }
}

/// The outcome of [`shape`](super::shape) and of [`Assembly::shape`](crate::study::Assembly::shape).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shape {
    /// The kind of the levels and of the merits.
    pub range_of: RangeOf,
    /// The least and the greatest level that were asked for.
    #[serde(default)]
    pub range: Option<[f64; 2]>,
    /// The same for the factor on the friction.
    #[serde(default)]
    pub friction_factor_range: Option<[f64; 2]>,
    /// Amplitudes or forces across the range, each divided by its factor on the friction.
    pub levels: Vec<f64>,
    /// The best load that was found within the limits.
    pub best: ShapedLoad,
    /// The best uniform load.
    pub uniform: ShapedLoad,
    /// The load that reaches the bound, without any limits.
    pub ideal: Option<ShapedLoad>,
    /// The merit that no load can beat. In a structure it is known only for one degree of freedom and one harmonic.
    pub bound: Option<f64>,
    /// The relative difference between the merit of `best` and that which the search's own, lumped model gave it.
    pub difference: f64,
    /// What the answer takes for granted.
    pub assumptions: Vec<String>,
    /// Where the result is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    pub diagnostics: Vec<Warning>,
}

carries_warnings!(Shape);
