//! Two faces of a mesh in contact: their pressure, where they stick, slip and open, and their loop.
//!
//! [`response::solve`](crate::response::solve) and [`modes`](crate::response::modes) take the same structure.

mod cycle;
mod line_load;
mod results;
#[cfg(test)]
mod tests;

pub use crate::contact::interface_law::State;
pub use crate::structure::Interface;
pub use results::{Cycle, LineLoad, Preload, Solution};
#[cfg(feature = "report")]
pub(crate) use results::{Frame, Maps};

use crate::error::{all_finite, count, positive};
use crate::interrupt::counted_map;
use crate::not_stored::NotStored;
use crate::response::preload;
use crate::response::statics::Cycling;
use crate::setters::setters;
use crate::structure::{Attached, Reducing, Structure};
use crate::warning::Carrier;
use crate::{Error, Result};
use cycle::Loaded;
use nalgebra::Vector3;

/// The forces to cycle an interface with, and how finely.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Settings {
    forces: Vec<f64>,
    steps: Option<usize>,
    cycles: Option<usize>,
    axis: Option<[f64; 3]>,
    most_memory: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            forces: Vec::new(),
            steps: None,
            cycles: None,
            axis: None,
            most_memory: Reducing::default().most_memory,
        }
    }
}

impl Settings {
    setters! {
        /// The amplitudes (N), each of which starts from the preload. Without any, only the preload is solved.
        forces(forces: impl Into<Vec<f64>>) => forces = forces.into();
        /// A multiple of 4. By default 32, and more until the dissipation no longer depends on them.
        steps_per_cycle(steps: usize) => steps = Some(steps);
        /// The cycles after the first quarter; by default as many as it takes to settle.
        cycles(cycles: usize) => cycles = Some(cycles);
        /// The direction of the line load's x; by default that of the force.
        axis(axis: [f64; 3]) => axis = Some(axis);
        /// A job that would need more memory (GB) is refused; 8 by default.
        memory_limit(gigabytes: f64) => most_memory = 1e9 * gigabytes;
    }

    pub(crate) fn check(&self) -> Result<()> {
        count("forces (their number)", self.forces.len(), 0, 1000)?;
        self.forces
            .iter()
            .try_for_each(|&force| positive("forces", force).map(drop))?;
        positive("memory_limit", self.most_memory / 1e9)?;
        if let Some(axis) = &self.axis {
            all_finite("axis", axis)?;
            positive("axis (its length)", Vector3::from(*axis).norm())?;
        }
        self.cycling().check()
    }

    fn cycling(&self) -> Cycling {
        const FIRST_STEPS: usize = 32;
        Cycling {
            steps: self.steps.unwrap_or(FIRST_STEPS),
            cycles: self.cycles,
        }
    }
}

/// Finds the pressure under a structure's static loads, and then its static cycle under each force.
///
/// ```
/// use microslip::interface::{Interface, Settings, solve};
/// use microslip::structure::mesh::LapJoint;
///
/// let mut joint = LapJoint::default().cells([12, 4, 2]).structure()?;
/// for washer in ["HEAD1", "NUT1", "HEAD2", "NUT2"] {
///     let pressure = joint.pressure(washer)?;
///     joint = joint.static_force(pressure, 6000.0)?;
/// }
/// let pull = joint.traction("END", [1.0, 0.0, 0.0])?;
/// let joint = joint.force_at(pull)?.interface(Interface::new(&["UPPER", "LOWER"], 5e13, 1e14, 0.3)?)?;
/// let found = solve(&joint, &Settings::default().forces([2500.0]))?;
/// assert!((found.preload[0].normal_force - 12_000.0).abs() < 0.1);
/// assert!(found.points[0].slipping > 0.0 && found.points[0].coefficients.F_s < 1.0);
/// # Ok::<(), microslip::Error>(())
/// ```
pub fn solve(structure: &Structure, settings: &Settings) -> Result<Solution> {
    settings.check()?;
    if !structure.has_interfaces() {
        return Err(Error::invalid(
            "structure.contacts",
            "need one of the kind \"interface\"",
        ));
    }
    let is_loaded = structure.has_force() || !settings.forces.is_empty();
    if is_loaded {
        structure.check_room_for_interfaces(settings.most_memory)?;
    }
    let preload = preload::Preload::of_joint(structure, settings.most_memory)?;
    let axis = settings
        .axis
        .map(Vector3::from)
        .or_else(|| structure.force_resultant());
    let mut warnings = structure.warnings().to_vec();
    let mut preloads = Vec::new();
    for attached in structure.interfaces() {
        let mut found = Preload::of(attached, &preload);
        if let Some(axis) = axis {
            found.line_load = LineLoad::of(&attached.points, &found.pressure, axis);
            warnings.extend(line_load::doubt(structure.mesh()?, &attached.points, axis));
        }
        preloads.push(found);
    }

    let loaded = is_loaded
        .then(|| Loaded::new(structure, &preload, settings.most_memory))
        .transpose()?
        .flatten();
    if loaded.is_none() && !settings.forces.is_empty() {
        let reason = "is held by nothing: it moves a part that no support stops; a free structure has `modes` and `response`, but no static cycle";
        return Err(Error::invalid("structure.force_surface", reason));
    }
    let mut points = Vec::new();
    let mut cycles = Vec::new();
    if let Some(loaded) = &loaded {
        warnings.extend(loaded.doubts());
        for outcome in counted_map("forces", &settings.forces, |&force| {
            loaded.cycle(force, settings.cycling(), settings.steps.is_none())
        })? {
            let (point, frames, doubts) = outcome?;
            points.push(point);
            cycles.push(frames);
            warnings.extend(doubts);
        }
    }
    let maps = results::Maps {
        interfaces: structure.interfaces().to_vec(),
        axis,
        cycles,
    };
    Ok(Solution {
        preload: preloads,
        k_star: loaded.map(|loaded| loaded.k_star),
        points,
        warnings: Vec::new(),
        diagnostics: Vec::new(),
        maps: NotStored::new(maps),
    }
    .warned(warnings))
}

impl Preload {
    fn of(attached: &Attached, preload: &preload::Preload) -> Self {
        let points = &attached.points.points;
        let forces = preload.forces[attached.ports()].iter().skip(2).step_by(3);
        let has_gaps = points.iter().any(|point| point.gap != 0.0);
        Self {
            gaps: points
                .iter()
                .filter(|_| has_gaps)
                .map(|point| point.gap)
                .collect(),
            surfaces: attached.points.names.clone(),
            area: attached.points.area(),
            normal_force: forces.clone().sum(),
            nodes: points.iter().map(|point| point.node).collect(),
            areas: points.iter().map(|point| point.area).collect(),
            pressure: forces
                .zip(points)
                .map(|(force, point)| force / point.area)
                .collect(),
            line_load: None,
        }
    }
}
