//! The bar with its inertia and all its nodes, as a contact.

use super::chain::{Chain, Rod};
use super::layer::Constant;
use super::{Basis, Contact, Forces};
use crate::bar::Bar;
use crate::contact::Jenkins;
use crate::contact::internals::{ContactInternals, Element, Lumps, OwnMass};
use crate::contact::jenkins_harmonics::Sliders;
use crate::{Result, Warning};

/// The bar as lumped masses, each on a Jenkins element, with its right end at the contact.
///
/// The inner nodes are solved for by block-tridiagonal Newton steps, so the cost is linear in the cells. For the bar
/// without inertia, use the backbone of [`Solver`](crate::bar::single_mode::Solver) at frequency 0, which is
/// much faster.
#[derive(Debug, Clone)]
pub struct BarContact {
    rod: Rod,
    /// In the rod's units.
    elements: Vec<Jenkins>,
    diagnostics: Vec<Warning>,
}

impl BarContact {
    /// The bar on 1 to 10,000 equal cells.
    pub fn new(bar: &Bar, cells: usize) -> Result<Self> {
        bar.require_constant_load("a structure's contact")?;
        let rod = Rod::new(bar, cells)?;
        let elements = rod
            .sliders(bar)
            .map(|(stiffness, slip_force)| Jenkins::new(stiffness, slip_force))
            .collect::<Result<_>>()?;
        Ok(Self {
            rod,
            elements,
            diagnostics: bar.diagnostics().to_vec(),
        })
    }

    fn chain<'a>(&'a self, basis: &'a Basis, omega: f64) -> Result<Chain<'a, Constant<'a>>> {
        let layer = Constant {
            elements: &self.elements,
            sliders: Sliders::new(basis),
        };
        Chain::new(&self.rod, basis, omega, layer)
    }
}

impl Contact for BarContact {
    fn forces(
        &self,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
        memory: &mut Vec<f64>,
    ) -> Result<Forces> {
        basis.check(displacement)?;
        let balanced = self.chain(basis, omega)?.balance(displacement, memory)?;
        *memory = balanced.memory;
        Ok(balanced.forces)
    }

    fn is_odd(&self) -> bool {
        true
    }

    fn diagnostics(&self, _: f64, _: f64) -> Vec<Warning> {
        self.diagnostics.clone()
    }

    fn internals(&self) -> Option<&dyn ContactInternals> {
        Some(self)
    }
}

impl ContactInternals for BarContact {
    fn with_own_mass(
        &self,
        basis: &Basis,
        omega: f64,
        mass_damping: f64,
        displacement: &[f64],
        memory: &mut Vec<f64>,
    ) -> Result<Option<(Forces, OwnMass)>> {
        let mut chain = self.chain(basis, omega)?.with_mass_damping(mass_damping);
        let balanced = chain.balance(displacement, memory)?;
        let own = chain.own_mass(&balanced);
        *memory = balanced.memory;
        Ok(Some((balanced.forces, own)))
    }
    fn is_monotone(&self) -> bool {
        true
    }

    fn lumps(&self, omega: f64) -> Lumps {
        let element = |(node, &element): (usize, &Jenkins)| Element {
            law: std::rc::Rc::new(element.scaled(self.rod.link)),
            along: vec![vec![(self.rod.coordinate(node, 1), 1.0)]],
        };
        Lumps {
            inner: self.rod.lumped.cells(),
            links: self.rod.links(1, omega),
            elements: self.elements.iter().enumerate().map(element).collect(),
        }
    }

    fn inner_motion(&self, basis: &Basis, omega: f64, displacement: &[f64]) -> Result<Vec<f64>> {
        let balanced = self.chain(basis, omega)?.balance(displacement, &[])?;
        Ok(balanced
            .motions(basis)
            .take(self.rod.lumped.cells())
            .flatten()
            .copied()
            .collect())
    }
}
