//! The bar as a contact whose normal load follows the structure's motion.

use super::chain::{Balanced, Chain, Rod};
use super::layer::Moving;
use super::{Basis, Contact, Forces};
use crate::bar::Bar;
use crate::contact::Unilateral;
use crate::contact::internals::{ContactInternals, Element, Lumps, MovingLoad, OwnMass};
use crate::error::non_negative;
use crate::{Result, Warning};
use nalgebra::{DMatrix, DVector, DVectorView};
use std::sync::Arc;

/// The normal motions of a [`PressedBar`]. A point at x closes by pressing + rocking (2x/L - 1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NormalMotions {
    /// The same closing all along the bar.
    Pressing,
    /// The closing of the driven end, while the other end opens as much.
    Rocking,
    /// Both, in that order.
    PressingAndRocking,
}

/// The bar as lumped masses, each on a [`Unilateral`] contact whose preload is its share of the bar's normal load.
///
/// Its components are the right end's displacement and then the normal motions, whose forces are the resultant of the
/// normal load and its moment about the middle over L/2. The cost is linear in the cells.
#[derive(Debug, Clone)]
pub struct PressedBar {
    rod: Rod,
    /// In the rod's units.
    contacts: Vec<Unilateral>,
    motions: NormalMotions,
    diagnostics: Vec<Warning>,
}

impl PressedBar {
    /// The bar on 1 to 10,000 equal cells, with the whole contact's `normal_stiffness` (N/m) spread evenly.
    pub fn new(
        bar: &Bar,
        cells: usize,
        normal_stiffness: f64,
        motions: NormalMotions,
    ) -> Result<Self> {
        bar.require_constant_load("a structure's contact")?;
        let rod = Rod::new(bar, cells)?;
        let contacts = contacts(
            &rod,
            bar,
            non_negative("normal_stiffness", normal_stiffness)?,
        )?;
        Ok(Self {
            rod,
            contacts,
            motions,
            diagnostics: bar.diagnostics().to_vec(),
        })
    }

    /// A node's weight in each normal motion.
    fn levers(&self, node: usize) -> Vec<f64> {
        let rocking = 2.0 * self.rod.lumped.nodes[node].x - 1.0;
        match self.motions {
            NormalMotions::Pressing => vec![1.0],
            NormalMotions::Rocking => vec![rocking],
            NormalMotions::PressingAndRocking => vec![1.0, rocking],
        }
    }

    /// The coefficients of one node's normal motion.
    fn normal_motion(&self, node: usize, size: usize, displacement: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; size];
        for (lever, motion) in self
            .levers(node)
            .into_iter()
            .zip(displacement[size..].chunks(size))
        {
            sum.iter_mut()
                .zip(motion)
                .for_each(|(sum, part)| *sum += lever * part);
        }
        sum
    }

    fn balance<'a>(
        &'a self,
        basis: &'a Basis,
        omega: f64,
        mass_damping: f64,
        displacement: &[f64],
        memory: &[f64],
    ) -> Result<(Chain<'a, Moving<'a>>, Balanced)> {
        basis.check_with_mean(displacement, self.components())?;
        let pressure = |(node, contact): (usize, &Unilateral)| {
            contact.pressure(&self.normal_motion(node, basis.size(), displacement))
        };
        let pressures = self.contacts.iter().enumerate().map(pressure).collect();
        let mut chain = Chain::new(
            &self.rod,
            basis,
            omega,
            Moving::new(basis, &self.contacts, pressures),
        )?
        .with_mass_damping(mass_damping);
        let balanced = chain.balance(&displacement[..basis.size()], memory)?;
        Ok((chain, balanced))
    }

    fn with_contacts(&self, change: impl Fn(usize, &mut Unilateral)) -> Arc<dyn Contact> {
        let mut changed = self.clone();
        changed
            .contacts
            .iter_mut()
            .enumerate()
            .for_each(|(node, contact)| change(node, contact));
        Arc::new(changed)
    }
}

/// Each node's contact, in the rod's units.
pub(super) fn contacts(rod: &Rod, bar: &Bar, normal_stiffness: f64) -> Result<Vec<Unilateral>> {
    let contact = |((stiffness, slip_force), node): ((f64, f64), &crate::bar::Node)| {
        Unilateral::new(
            stiffness,
            normal_stiffness * node.length / rod.link,
            bar.friction(),
            slip_force / bar.friction(),
        )
    };
    rod.sliders(bar)
        .zip(&rod.lumped.nodes)
        .map(contact)
        .collect()
}

impl PressedBar {
    /// The forces of all components.
    fn resultants(
        &self,
        chain: &Chain<Moving>,
        balanced: &Balanced,
        displacement: &[f64],
    ) -> Forces {
        let size = balanced.forces.force.len();
        let outcomes = &chain.layer.outcomes;
        let levers: Vec<Vec<f64>> = (0..outcomes.len()).map(|node| self.levers(node)).collect();
        let mut force = DVector::zeros(displacement.len());
        let mut jacobian = DMatrix::zeros(displacement.len(), displacement.len());
        force.rows_mut(0, size).copy_from(&balanced.forces.force);
        jacobian
            .view_mut((0, 0), (size, size))
            .copy_from(&balanced.forces.jacobian);
        for column in size..displacement.len() {
            let on_node = |node: usize, force: &mut [f64]| {
                let rate = self.contacts[node].normal_stiffness * levers[node][column / size - 1];
                force
                    .iter_mut()
                    .zip(&outcomes[node].by_pressure.column(column % size))
                    .for_each(|(force, slope)| *force = rate * slope);
            };
            jacobian
                .view_mut((0, column), (size, 1))
                .copy_from(&chain.passed_on(balanced, on_node));
        }
        for ((outcome, levers), contact) in outcomes.iter().zip(&levers).zip(&self.contacts) {
            for (row, lever) in (size..).step_by(size).zip(levers) {
                force.rows_mut(row, size).axpy(
                    self.rod.link * lever,
                    &DVectorView::from_slice(&outcome.normal_force, size),
                    1.0,
                );
                for (column, other) in (size..).step_by(size).zip(levers) {
                    let rate = self.rod.link * contact.normal_stiffness * lever * other;
                    jacobian
                        .view_mut((row, column), (size, size))
                        .zip_apply(&outcome.closed, |entry, slope| *entry += rate * slope);
                }
            }
        }
        Forces { force, jacobian }
    }
}

impl Contact for PressedBar {
    fn forces(
        &self,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
        memory: &mut Vec<f64>,
    ) -> Result<Forces> {
        let (chain, balanced) = self.balance(basis, omega, 0.0, displacement, memory)?;
        let forces = self.resultants(&chain, &balanced, displacement);
        *memory = balanced.memory;
        Ok(forces)
    }

    fn components(&self) -> usize {
        1 + self.levers(0).len()
    }

    fn diagnostics(&self, _: f64, _: f64) -> Vec<Warning> {
        self.diagnostics.clone()
    }

    fn internals(&self) -> Option<&dyn ContactInternals> {
        Some(self)
    }
}

impl ContactInternals for PressedBar {
    fn with_own_mass(
        &self,
        basis: &Basis,
        omega: f64,
        mass_damping: f64,
        displacement: &[f64],
        memory: &mut Vec<f64>,
    ) -> Result<Option<(Forces, OwnMass)>> {
        let (chain, balanced) = self.balance(basis, omega, mass_damping, displacement, memory)?;
        let found = (
            self.resultants(&chain, &balanced, displacement),
            chain.own_mass(&balanced),
        );
        *memory = balanced.memory;
        Ok(Some(found))
    }
    fn is_monotone(&self) -> bool {
        self.contacts.iter().all(ContactInternals::is_monotone)
    }

    fn lumps(&self, omega: f64) -> Lumps {
        let link = self.rod.link;
        let element = |(node, contact): (usize, &Unilateral)| Element {
            law: std::rc::Rc::new(Unilateral {
                stiffness: link * contact.stiffness,
                normal_stiffness: link * contact.normal_stiffness,
                preload: link * contact.preload,
                ..*contact
            }),
            along: vec![
                vec![(self.rod.coordinate(node, self.components()), 1.0)],
                (1..).zip(self.levers(node)).collect(),
            ],
        };
        Lumps {
            inner: self.rod.lumped.cells(),
            links: self.rod.links(self.components(), omega),
            elements: self.contacts.iter().enumerate().map(element).collect(),
        }
    }

    fn inner_motion(&self, basis: &Basis, omega: f64, displacement: &[f64]) -> Result<Vec<f64>> {
        let (_, balanced) = self.balance(basis, omega, 0.0, displacement, &[])?;
        Ok(balanced
            .motions(basis)
            .take(self.rod.lumped.cells())
            .flatten()
            .copied()
            .collect())
    }

    fn moving_load(&self) -> Option<&dyn MovingLoad> {
        Some(self)
    }
}

impl MovingLoad for PressedBar {
    fn frictionless(&self) -> Arc<dyn Contact> {
        self.with_contacts(|_, contact| contact.friction = 0.0)
    }

    fn placed(&self, displacement: &[f64]) -> Arc<dyn Contact> {
        // Without friction the bar is stretched evenly against its base spring.
        let nodes = &self.rod.lumped.nodes;
        let beta = nodes[0].base;
        self.with_contacts(|node, contact| {
            contact.start.x = displacement[0] * (1.0 + beta * nodes[node].x) / (1.0 + beta)
        })
    }

    fn lifts(&self, basis: &Basis, displacement: &[f64]) -> bool {
        let mut contacts = self.contacts.iter().enumerate();
        contacts.any(|(node, contact)| {
            contact.lifts_under(basis, &self.normal_motion(node, basis.size(), displacement))
        })
    }
}
