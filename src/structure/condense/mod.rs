//! Condenses the linear structure onto its ports.
//!
//! A port is one component of a contact. A dashpot or a spring is put across each, and taken off the contact's force
//! again. The answer is unchanged, but the linear part is then regular at undamped resonances. See "The bordered
//! condensation" in docs/derivations.md.

mod dense;
mod interface;
mod modal;
mod pencils;
mod sparse;

pub(super) use dense::with_dashpots;
pub(crate) use interface::InterfaceCondenser;
pub(super) use pencils::{LastCondenser, Places};

use super::Direction;
use super::compliance::Compliance;
use super::linear::Frequency;
use super::reduce::{Reduced, Reduction};
use crate::{Result, Warning};
use faer::c64;
use nalgebra::DMatrix;
use std::sync::Arc;

/// Below so many degrees of freedom a factorisation takes less time than handing it to a thread or reducing it.
const LARGE: usize = 500;

/// The compliances of the structure with its dashpots, at one order.
#[derive(Clone)]
pub(crate) struct Receptance {
    /// What its form of [`Compliance`] needs at this order. In the dense form, the rows are the ports and then the
    /// observed motion, and the columns the ports and then the loads.
    pub matrix: DMatrix<c64>,
    /// X^H M X between the motions under unit forces on the inputs; only at order 1 of a free vibration.
    pub inertias: Option<DMatrix<c64>>,
    /// The complex stiffness that was put across each port.
    pub dashpots: Vec<c64>,
}

impl Receptance {
    /// Makes springs across the first ports a part of the contacts' forces.
    pub fn add_springs(&mut self, springs: &[f64]) {
        for (reference, spring) in self.dashpots.iter_mut().zip(springs) {
            *reference -= spring;
        }
    }
}

/// What the weak springs carry that hold every mass in a static problem.
pub(crate) struct Restraint {
    /// Their share of the loads' work, which is near 1 if the loads move a part that nothing else holds.
    pub work_share: f64,
    /// The sum of their forces, where the masses of the nodes are known.
    pub force: Option<f64>,
}

impl Restraint {
    /// Whether a part is loose under static forces of this size, so that only these springs hold it.
    pub fn holds_a_part(&self, forces: f64) -> bool {
        const NOTABLE_WORK: f64 = 0.1;
        /// Loads that should balance on a free part do so within this share, even from a mesh of few digits.
        const IMBALANCE: f64 = 1e-3;
        self.work_share > NOTABLE_WORK && self.force.is_none_or(|force| force > IMBALANCE * forces)
    }
}

/// A structure that was condensed for a band of frequencies. Its inputs are the ports, and then the loads' directions.
pub(crate) trait Condenser: Send + Sync {
    /// The operator that takes its receptances, as yet without any.
    fn compliance(&self) -> Box<dyn Compliance>;

    /// The receptance at each frequency.
    fn at(&self, frequencies: &[Frequency]) -> Result<Vec<Receptance>>;

    /// One of the orders that it was made for, with the structure's own losses. The mean is the same at every `omega`.
    fn frequency(&self, omega: f64, order: usize) -> Frequency;

    /// The number of degrees of freedom.
    fn size(&self) -> usize;

    fn ports(&self) -> usize;

    fn reduction(&self) -> Option<Reduction>;

    fn warnings(&self) -> &[Warning];

    /// X^H M X under forces on the inputs.
    fn inertia(&self, frequency: Frequency, forces: &[c64]) -> Result<f64>;

    /// The motion under each load, under such forces.
    fn load_motions(&self, frequency: Frequency, forces: &[c64]) -> Result<Vec<c64>>;

    /// The amplitude of each of `outputs` under such forces.
    fn motion(
        &self,
        frequency: Frequency,
        forces: &[c64],
        outputs: &[Direction],
    ) -> Result<Vec<c64>>;

    /// The restraint of the mean under static forces on the inputs.
    fn restraint(&self, forces: &[f64]) -> Result<Restraint>;

    /// The reduced model of each wave, if it has such.
    fn reduced(&self) -> &[Arc<Reduced>] {
        &[]
    }

    /// The C and the reference spring of a port whose motion is the softened one, v = u + C f.
    fn softening(&self, _port: usize) -> Option<[f64; 2]> {
        None
    }

    /// Whether it has few coordinates, or was reduced to few.
    fn is_quick(&self) -> bool {
        let vectors = self.reduction().map(|reduction| reduction.vectors);
        vectors.unwrap_or(self.size()) < LARGE
    }
}
