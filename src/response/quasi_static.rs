//! The bar without its inertia, as a contact.

use super::{Basis, Contact, Forces};
use crate::bar::Bar;
use crate::bar::single_mode::Solver;
use crate::contact::internals::ContactInternals;
use crate::error::short;
use crate::hysteresis::Backbone;
use crate::{Result, Warning, WarningKind};

/// Inertia above this share of the bar's force is reported.
const NOTABLE_INERTIA: f64 = 0.02;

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

    /// The inertia that is left out, over the force that is kept.
    ///
    /// The moving mass is the whole in gross slip, and 1/(2 lambda L) of it in a long stuck bar, whose tangent stiffness
    /// is lambda EA.
    fn inertia_share(&self, omega: f64, amplitude: f64) -> f64 {
        let tangent = self.backbone.tangent(amplitude);
        let moving_mass = self.bar.mass() / (1.0 + 2.0 * tangent / self.bar.axial_stiffness());
        let secant = if amplitude > 0.0 {
            self.backbone.force(amplitude) / amplitude
        } else {
            tangent
        };
        omega * omega * moving_mass / secant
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

    fn internals(&self) -> Option<&dyn ContactInternals> {
        Some(&self.backbone)
    }

    fn diagnostics(&self, omega: f64, amplitude: f64) -> Vec<Warning> {
        let mut warnings = self.bar.diagnostics().to_vec();

        let share = self.inertia_share(omega, amplitude);
        if share > NOTABLE_INERTIA {
            let message = format!(
                "the quasi-static bar leaves out its inertia, which at {} rad/s is about {:.0} % of its force; give the \
         contact `cells` to include it",
                short(omega),
                100.0 * share
            );
            warnings.push(Warning::new(WarningKind::InertiaIgnored, message));
        }
        warnings
    }
}
