//! What the figures of a result are about: which motion, and of which wheel.

use super::Structure;
use serde::{Deserialize, Serialize};

/// The wave round a wheel that a result holds for. Motions, forces and dissipations are those of one sector.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WheelWave {
    /// The number of equal sectors.
    pub sectors: usize,
    /// How often the force acts on a blade in one revolution.
    pub engine_order: i64,
    /// Those of the first harmonic, from 0 to half the sectors.
    pub nodal_diameters: usize,
}

impl WheelWave {
    /// The rotor's speed (rad/s) at which the engine order excites a frequency (rad/s); `None` for order 0.
    pub fn speed(&self, omega: f64) -> Option<f64> {
        (self.engine_order != 0).then(|| omega / self.engine_order.unsigned_abs() as f64)
    }
}

/// What a result's amplitudes and frequencies are those of.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Subject {
    /// The observed motion, in the words of its case file. A structure of one degree of freedom needs none.
    pub observed: Option<String>,
    /// The wheel, if the structure is a sector.
    pub wheel: Option<WheelWave>,
}

impl Structure {
    #[cfg(feature = "io")]
    pub(crate) fn observed_as(self, words: Option<String>) -> Self {
        Self {
            observed_words: words,
            ..self
        }
    }

    pub(crate) fn subject(&self) -> Subject {
        let diameters = self.wave(1).diameters;
        Subject {
            observed: self.observed_words.clone(),
            wheel: self.wheel.map(|wheel| WheelWave {
                sectors: wheel.sectors,
                engine_order: wheel.engine_order,
                // A wave of more diameters is one of fewer that travels the other way.
                nodal_diameters: diameters.min(wheel.sectors - diameters),
            }),
        }
    }
}
