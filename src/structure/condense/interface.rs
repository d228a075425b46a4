//! The condenser of a structure with interfaces.

use super::{Condenser, Receptance, Restraint};
use crate::structure::compliance::{Compliance, InterfaceCompliance};
use crate::structure::linear::{Frequency, Losses};
use crate::structure::{Direction, InterfaceCondensation, Reduction, Shared, Structure};
use crate::{Result, Warning};
use faer::c64;
use std::sync::Arc;

/// A condensation, which serves any damping in proportion to the mass and the stiffness, with that of one structure.
pub(crate) struct InterfaceCondenser {
    condensation: Arc<InterfaceCondensation>,
    losses: Losses,
    shared: Arc<Shared>,
    /// The highest fundamental.
    highest_omega: f64,
}

impl InterfaceCondenser {
    pub fn new(
        structure: &Structure,
        condensation: Arc<InterfaceCondensation>,
        highest_omega: f64,
    ) -> Self {
        Self {
            condensation,
            losses: structure.losses(),
            shared: structure.shared.clone(),
            highest_omega,
        }
    }
}

impl Condenser for InterfaceCondenser {
    fn compliance(&self) -> Box<dyn Compliance> {
        Box::new(InterfaceCompliance::new(self.condensation.clone()))
    }

    fn at(&self, frequencies: &[Frequency]) -> Result<Vec<Receptance>> {
        let modal_parts = frequencies
            .iter()
            .map(|&frequency| self.condensation.modal_part(frequency));
        Ok(modal_parts
            .map(|modal| self.condensation.with_modal_part(modal))
            .collect())
    }

    fn frequency(&self, omega: f64, order: usize) -> Frequency {
        Frequency::new(omega, order, self.losses)
    }

    fn size(&self) -> usize {
        self.condensation.size()
    }

    fn ports(&self) -> usize {
        self.condensation.ports()
    }

    fn reduction(&self) -> Option<Reduction> {
        Some(self.condensation.reduction(self.highest_omega))
    }

    fn warnings(&self) -> &[Warning] {
        &self.condensation.warnings
    }

    fn inertia(&self, frequency: Frequency, forces: &[c64]) -> Result<f64> {
        Ok(self.condensation.inertia(frequency, forces))
    }

    fn load_motions(&self, frequency: Frequency, forces: &[c64]) -> Result<Vec<c64>> {
        let loads = &self.condensation.other_places()[..forces.len() - self.ports()];
        self.motion(frequency, forces, loads)
    }

    fn motion(
        &self,
        frequency: Frequency,
        forces: &[c64],
        outputs: &[Direction],
    ) -> Result<Vec<c64>> {
        Ok(self.condensation.motion(frequency, forces, outputs))
    }

    fn restraint(&self, forces: &[f64]) -> Result<Restraint> {
        Ok(self
            .condensation
            .restraint(self.shared.symmetric_matrices()?, forces))
    }

    fn softening(&self, port: usize) -> Option<[f64; 2]> {
        Some([
            self.condensation.series_compliance(port),
            self.condensation.springs[port],
        ])
    }
}
