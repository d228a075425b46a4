//! The paper's equivalent point contact (section 3.4).

use crate::Result;
use crate::bar::single_mode::Limits;
use crate::contact::{Iwan, Jenkins};
use serde::{Deserialize, Serialize};

/// A spring beside one Jenkins element, with the bar's two limiting stiffnesses and its gross-slip amplitude.
///
/// It does not dissipate before gross slip, and dissipates too much after.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PointContact {
    /// The stiffness before it slips (N/m).
    pub stuck_stiffness: f64,
    /// The stiffness while it slips (N/m).
    pub slip_stiffness: f64,
    /// The amplitude at which it slips (m).
    pub slip_amplitude: f64,
    /// The slider's force (N).
    pub slip_force: f64,
}

impl PointContact {
    /// The point contact that shares a bar's limits.
    pub fn new(limits: Limits) -> Self {
        let Limits {
            stuck_stiffness,
            slip_stiffness,
            gross_slip,
            ..
        } = limits;
        let slip_force = (stuck_stiffness - slip_stiffness) * gross_slip;
        Self {
            stuck_stiffness,
            slip_stiffness,
            slip_amplitude: gross_slip,
            slip_force,
        }
    }

    /// The contact as a law, for its loop and harmonics.
    pub fn model(&self) -> Result<Iwan> {
        Iwan::new(
            self.slip_stiffness,
            [Jenkins::new(
                self.stuck_stiffness - self.slip_stiffness,
                self.slip_force,
            )?],
        )
    }
}
