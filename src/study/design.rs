//! A damper's design curves, and what ignoring microslip would cost.

use crate::Result;
use crate::response::{self, Optimum, Settings, Structure};
use crate::warning::Carrier;
use serde::{Deserialize, Serialize};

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

/// The loads and levels to try.
pub(crate) struct Plan<'a> {
    pub normal_loads: &'a [f64],
    pub force: f64,
    pub forces: &'a [f64],
    pub settings: &'a Settings,
}

type Builder<'a> = &'a (dyn Fn(f64) -> Result<Structure> + Sync);

impl Plan<'_> {
    /// The peaks of the curves that were followed to their end.
    fn levels(&self, structure: &Structure, forces: &[f64], optimum: &mut Optimum) -> Result<Vec<Level>> {
        let response = response::solve(structure, forces, &self.settings.for_peaks()?)?;
        optimum.warn(response.diagnostics);
        let peaks = response.curves.into_iter().filter(|curve| curve.complete).filter_map(|curve| curve.peak);
        Ok(peaks.map(|peak| Level { force: peak.force, amplitude: peak.amplitude, omega: peak.omega }).collect())
    }

    /// `structure` and `simplified` build the structure under a normal load, with bars and with point contacts.
    pub fn design(&self, structure: Builder, simplified: Option<Builder>) -> Result<Design> {
        let mut optimum = response::optimize(structure, self.normal_loads, self.force, self.settings)?;
        let levels = self.levels(&structure(optimum.best.normal_load)?, self.forces, &mut optimum)?;
        let point_contact = simplified.map(|simplified| self.design(simplified, None).map(Box::new)).transpose()?;
        let mut point_contact_penalty = None;
        if let Some(simplified) = &point_contact {
            let real = self.levels(&structure(simplified.optimum.best.normal_load)?, &[self.force], &mut optimum)?;
            point_contact_penalty = real.first().map(|real| real.amplitude / optimum.best.amplitude - 1.0);
            optimum.warn(simplified.optimum.diagnostics.iter().map(|warning| warning.prefixed("point contact: ")));
        }
        Ok(Design { force: self.force, optimum, levels, point_contact, point_contact_penalty })
    }
}
