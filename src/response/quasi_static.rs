//! The bar without its inertia, as a contact.

use super::{Basis, Contact, Forces};
use crate::bar::Bar;
use crate::bar::single_mode::Solver;
use crate::hysteresis::Backbone;
use crate::{Result, Warning};

/// A backbone that still knows its bar, and so its doubts.
#[derive(Debug, Clone)]
pub(crate) struct QuasiStaticBar {
    pub bar: Bar,
    pub backbone: Backbone,
}

impl QuasiStaticBar {
    pub fn new(bar: &Bar) -> Result<Self> {
        Ok(Self {
            bar: bar.clone(),
            backbone: Solver::quasi_static(bar)?.backbone().clone(),
        })
    }

    /// Under `factor` times the normal load, with which slip forces and slip displacements both grow.
    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            bar: self.bar.clone(),
            backbone: self.backbone.scaled(factor, factor),
        }
    }
}

impl Contact for QuasiStaticBar {
    fn forces(
        &self,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
        memory: &mut Vec<f64>,
    ) -> Result<Forces> {
        self.backbone.forces(basis, omega, displacement, memory)
    }

    fn is_odd(&self) -> bool {
        true
    }

    fn diagnostics(&self, _omega: f64, _amplitude: f64) -> Vec<Warning> {
        self.bar.diagnostics().to_vec()
    }
}
