//! A damper's design curves, and what ignoring microslip would cost.

use super::Assembly;
use crate::error::positive;
use crate::numeric::logspace;
use crate::response::{self, Curve, Optimum, Settings};
use crate::setters::setters;
use crate::warning::Carrier;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// Values in equal ratios, from a factor below a given one to that factor above.
struct Spread {
    factor: f64,
    count: usize,
}

impl Spread {
    fn around(&self, value: f64) -> Vec<f64> {
        logspace(value / self.factor, value * self.factor, self.count)
    }
}

/// The default normal loads and levels. An interface's curves are dear, and a bolt's force has a narrower range.
const FOR_CONTACTS: [Spread; 2] = [
    Spread {
        factor: 100.0,
        count: 21,
    },
    Spread {
        factor: 10.0,
        count: 11,
    },
];
const FOR_INTERFACES: [Spread; 2] = [
    Spread {
        factor: 8.0,
        count: 7,
    },
    Spread {
        factor: 2.0,
        count: 3,
    },
];

/// The resonance at one excitation level.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Level {
    /// The force's amplitude (N).
    pub force: f64,
    /// The peak response (m).
    pub amplitude: f64,
    /// Its frequency (rad/s).
    pub omega: f64,
    /// Whether that is an end of the frequencies, so that the true peak may lie beyond.
    #[serde(default)]
    pub at_edge: bool,
}

/// The design curves of one damper model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Design {
    /// The force that the load is optimised for (N).
    pub force: f64,
    /// The best normal load, the peak against the load, and the warnings.
    #[serde(flatten)]
    pub optimum: Optimum,
    /// The peak against the excitation level, under the best load.
    pub levels: Vec<Level>,
    /// The same curves with each bar replaced by its point contact, if there are bars.
    pub point_contact: Option<Box<Design>>,
    /// How much higher the real peak is under the load that the point contact calls best, as a share.
    pub point_contact_penalty: Option<f64>,
}

/// The loads and levels that a design tries.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Plan {
    force: f64,
    settings: Settings,
    normal_loads: Option<Vec<f64>>,
    forces: Option<Vec<f64>>,
}

impl Plan {
    /// The best load for a `force` (N), with peaks sought over the span of the settings' frequencies.
    pub fn new(force: f64, settings: Settings) -> Self {
        Self {
            force,
            settings,
            normal_loads: None,
            forces: None,
        }
    }

    setters! {
        /// The normal loads to try (N); by default 21, from a hundredth to a hundred times the assembly's. With an
        /// interface there are 7, from an eighth to eight times.
        normal_loads(normal_loads: impl Into<Vec<f64>>) => normal_loads = Some(normal_loads.into());
        /// The levels (N) of the curve of peak against excitation; by default 11, from a tenth to ten times the force.
        /// With an interface they are half, once and twice the force.
        forces(forces: impl Into<Vec<f64>>) => forces = Some(forces.into());
    }
}

impl Assembly {
    /// Finds the normal load that gives the lowest resonance. All contacts' loads and the static forces change in proportion.
    pub fn design(&self, plan: &Plan) -> Result<Design> {
        if self.contacts.is_empty() && !self.has_interfaces() {
            return Err(Error::invalid(
                "structure.contacts",
                "at least one is needed to optimise",
            ));
        }
        let force = positive("force", plan.force)?;
        let nominal = self.nominal_load();
        let [loads, levels] = if self.has_interfaces() {
            FOR_INTERFACES
        } else {
            FOR_CONTACTS
        };
        let normal_loads = plan
            .normal_loads
            .clone()
            .unwrap_or_else(|| loads.around(nominal));
        let forces = plan.forces.clone().unwrap_or_else(|| levels.around(force));
        let settings = plan.settings.for_peaks()?;

        let mut optimum =
            response::optimize(|load| self.under(load), &normal_loads, force, &settings)?;
        let levels = self.levels(optimum.best.normal_load, &forces, &settings, &mut optimum)?;
        let mut design = Design {
            force,
            optimum,
            levels,
            point_contact: None,
            point_contact_penalty: None,
        };
        if self
            .contacts
            .iter()
            .any(|(_, model)| model.has_point_contact())
        {
            let simplified = self.without_microslip()?.design(plan)?;
            let real = self.levels(
                simplified.optimum.best.normal_load,
                &[force],
                &settings,
                &mut design.optimum,
            )?;
            design.point_contact_penalty = real
                .first()
                .map(|real| real.amplitude / design.optimum.best.amplitude - 1.0);
            design.optimum.warn(
                simplified
                    .optimum
                    .diagnostics
                    .iter()
                    .map(|warning| warning.prefixed("point contact: ")),
            );
            design.point_contact = Some(Box::new(simplified));
        }
        Ok(design)
    }

    /// The peaks of the curves that were followed to their end. Their warnings go to `optimum`.
    fn levels(
        &self,
        normal_load: f64,
        forces: &[f64],
        settings: &Settings,
        optimum: &mut Optimum,
    ) -> Result<Vec<Level>> {
        let response = response::solve(&self.under(normal_load)?, forces, &settings.unchecked())?;
        optimum.warn(response.diagnostics);
        let level = |curve: &Curve| {
            let peak = curve.peak.as_ref().filter(|_| curve.complete)?;
            Some(Level {
                force: peak.force,
                amplitude: peak.amplitude,
                omega: peak.omega,
                at_edge: curve.at_edge,
            })
        };
        Ok(response.curves.iter().filter_map(level).collect())
    }
}
