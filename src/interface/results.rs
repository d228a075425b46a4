//! What an interface's preload and cycles give.

use crate::bar::Coefficients;
use crate::contact::interface_law::State;
use crate::fit::PointContactResult;
use crate::not_stored::NotStored;
use crate::structure::Attached;
use crate::warning::{Warning, carries_warnings};
use nalgebra::Vector3;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The normal force per length along an axis: the table that a bar's normal load takes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LineLoad {
    /// The distance along the axis, from the interface's first edge (m).
    pub x: Vec<f64>,
    /// The load there (N/m).
    pub q: Vec<f64>,
}

/// One interface under the static loads.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Preload {
    /// The names of its one or two surfaces.
    pub surfaces: Vec<String>,
    /// That of the first, as far as it lies opposite the second (m^2).
    pub area: f64,
    /// The pressure's integral (N).
    pub normal_force: f64,
    /// The node of each contact point, rising.
    pub nodes: Vec<i32>,
    /// Each point's area (m^2).
    pub areas: Vec<f64>,
    /// Each point's clearance before any load (m), which is negative in a press fit. Empty if there is none.
    #[serde(default)]
    pub gaps: Vec<f64>,
    /// Each point's pressure (Pa).
    pub pressure: Vec<f64>,
    /// Absent without an axis within 45 degrees of the interface.
    pub line_load: Option<LineLoad>,
}

/// The last cycle under one force.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cycle {
    /// The force's amplitude (N).
    pub force: f64,
    /// The observed motion's first harmonic, F_s, F_c and the dissipation.
    #[serde(flatten)]
    pub coefficients: Coefficients,
    /// The relative error that the steps and the cycles leave in the amplitude. That of the mesh comes on top.
    pub amplitude_error: f64,
    /// The same for the dissipation.
    pub dissipation_error: f64,
    /// The work of the contacts' forces over the steps (J). It checks the dissipation, and is a little less.
    pub contact_work: f64,
    /// The cycles that were run after the first quarter.
    pub cycles: usize,
    /// How far the observed motion went on in the last cycle (m), which the coefficients leave out; 0 after one cycle.
    #[serde(default)]
    pub creep: f64,
    /// The observed motion (m) from the preload, at the highest force and after each step back to it.
    pub displacement: Vec<f64>,
    /// Each point's state at the cycle's end, in the order of the preload's nodes.
    pub states: Vec<State>,
    /// The share of the area that sticks then.
    pub stuck: f64,
    /// The share that slips.
    pub slipping: f64,
    /// The share that is open.
    pub open: f64,
    /// The spring and the slider with the stuck stiffness k* and this F_s and F_c, if there are such.
    pub point_contact: Option<PointContactResult>,
}

/// The outcome of [`solve`](super::solve).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// One for each interface.
    pub preload: Vec<Preload>,
    /// The force over the observed motion while every point stays as the preload left it (N/m); absent without a force, or if
    /// the force moves a free part.
    pub k_star: Option<f64>,
    /// One for each force.
    pub points: Vec<Cycle>,
    /// Where the result is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    pub diagnostics: Vec<Warning>,
    #[serde(skip)]
    pub(crate) maps: NotStored<Maps>,
}

carries_warnings!(Solution);

/// All points of all interfaces at one instant of a cycle.
#[cfg_attr(not(feature = "report"), allow(dead_code))]
pub(crate) struct Frame {
    pub step: usize,
    pub states: Vec<State>,
    /// The two shear stresses and the pressure (Pa).
    pub stresses: Vec<[f32; 3]>,
}

/// Some instants of a cycle, its last one included, and each point's dissipation per area (J/m^2).
#[cfg_attr(not(feature = "report"), allow(dead_code))]
pub(crate) struct Frames {
    pub frames: Vec<Frame>,
    pub dissipation: Vec<f64>,
}

/// What the pictures of the faces need.
#[cfg_attr(not(feature = "report"), allow(dead_code))]
pub(crate) struct Maps {
    pub interfaces: Vec<Arc<Attached>>,
    pub axis: Option<Vector3<f64>>,
    /// One for each force.
    pub cycles: Vec<Frames>,
}
