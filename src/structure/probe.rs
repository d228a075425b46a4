//! Named outputs of a structure, such as a stress or a gauge's strain.

use super::loads::Load;
use super::{Direction, Structure};
use crate::error::{count, positive};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

const MOST_PROBES: usize = 1000;

/// A weighted sum of the motion, with a name and a unit. Its value is half its range over a cycle.
///
/// ```
/// use microslip::response::{Direction, Settings, Structure, solve};
/// use microslip::structure::Probe;
///
/// let stress = Probe::new("root", "MPa").limit(80.0);
/// let blade = Structure::single(1.0, 0.0, 2e6)?.probe(Direction::shape(&[4e5]), stress)?; // MPa for each metre
/// let point = &solve(&blade, &[100.0], &Settings::omegas([1000.0]))?.points[0];
/// assert!((point.probes[0] - 40.0).abs() < 1e-6 && point.usage == Some(point.probes[0] / 80.0));
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[must_use]
pub struct Probe {
    /// What tables and plots call it.
    pub name: String,
    /// That of its values and its limit; any text.
    pub unit: String,
    /// The highest value that is allowed.
    pub limit: Option<f64>,
}

impl Probe {
    /// One without a limit.
    pub fn new(name: &str, unit: &str) -> Self {
        Self {
            name: name.into(),
            unit: unit.into(),
            limit: None,
        }
    }

    /// Sets the limit. A value over it is the probe's usage.
    pub fn limit(self, limit: f64) -> Self {
        Self {
            limit: Some(limit),
            ..self
        }
    }
}

impl Structure {
    /// Adds a probe, whose weights are in its unit for each metre of motion.
    pub fn probe(mut self, at: Direction, probe: Probe) -> Result<Self> {
        count(
            "probes (their number)",
            self.probes.len() + 1,
            1,
            MOST_PROBES,
        )?;
        probe
            .limit
            .map(|limit| positive("limit", limit))
            .transpose()?;
        if self.probes.iter().any(|known| known.name == probe.name) {
            return Err(Error::invalid(
                "name",
                format!("{:?} is that of another probe", probe.name),
            ));
        }
        // As a load of no size, it is one of the places that a reduction keeps exact.
        self.other_loads
            .push((at.checked("at", self.size())?, Load::Probe));
        self.probes.push(probe);
        Ok(self)
    }

    pub(crate) fn probes(&self) -> &[Probe] {
        &self.probes
    }
}
