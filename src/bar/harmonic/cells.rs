//! The bar with its inertia and all its nodes, whose normal load may follow the structure's motion.

use super::NormalMotions;
use super::chain::{Balanced, Chain};
use super::layer::Layer;
use super::rod::Rod;
use crate::Result;
use crate::bar::Bar;
use crate::bar::lumped::Node;
use crate::contact::internals::{ContactInternals, Element, Lumps, MovingLoad, OwnMass};
use crate::contact::jenkins_harmonics::Sliders;
use crate::contact::spans::Target;
use crate::contact::states::{Shares, Stretch};
use crate::contact::{Basis, Contact, Forces, Unilateral};
use nalgebra::{DMatrix, DVector};
use std::rc::Rc;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(super) struct Cells {
    rod: Rod,
    motions: Option<NormalMotions>,
}

impl Cells {
    pub fn new(
        bar: &Bar,
        cells: usize,
        normal_stiffness: f64,
        motions: Option<NormalMotions>,
    ) -> Result<Self> {
        let rod = Rod::new(bar, cells, normal_stiffness)?;
        Ok(Self { rod, motions })
    }

    /// The stretch of a bar of some `length` that each node stands for, with the shares of its slider.
    pub fn stretches(&self, length: f64, shares: &[Option<Shares>]) -> Vec<Stretch> {
        let stretch = |(node, shares): (&Node, &Option<Shares>)| Stretch {
            from: length * (node.middle() - node.length / 2.0).max(0.0),
            to: length * (node.middle() + node.length / 2.0),
            shares: shares.unwrap_or_default(),
        };
        self.rod
            .lumped
            .nodes
            .iter()
            .zip(shares)
            .map(stretch)
            .collect()
    }

    /// A node's weight in each normal motion.
    fn levers(&self, node: usize) -> Vec<f64> {
        let rocking = 2.0 * self.rod.lumped.nodes[node].x - 1.0;
        match self.motions {
            None => Vec::new(),
            Some(NormalMotions::Pressing) => vec![1.0],
            Some(NormalMotions::Rocking) => vec![rocking],
            Some(NormalMotions::PressingAndRocking) => vec![1.0, rocking],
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
    ) -> Result<(Chain<'a>, Balanced)> {
        let pressure = |(node, contact): (usize, &Unilateral)| {
            contact.pressure(&self.normal_motion(node, basis.size(), displacement))
        };
        let layer = if self.motions.is_some() {
            basis.check_with_mean(displacement, self.components())?;
            Layer::moving(
                basis,
                self.rod.sliders.iter().enumerate().map(pressure).collect(),
            )
        } else {
            basis.check(displacement)?;
            Layer::Constant(Sliders::new(basis))
        };
        let mut chain = Chain::new(&self.rod, basis, omega, layer)?;
        chain.mass_damping = mass_damping;
        let balanced = chain.balance(&displacement[..basis.size()], memory)?;
        Ok((chain, balanced))
    }

    fn with_sliders(&self, change: impl Fn(usize, &mut Unilateral)) -> Arc<dyn Contact> {
        let mut changed = self.clone();
        for (node, slider) in changed.rod.sliders.iter_mut().enumerate() {
            change(node, slider);
        }
        Arc::new(changed)
    }

    /// The layer under a node, in SI units.
    fn element(&self, node: usize) -> Element {
        let slider = &self.rod.sliders[node];
        let slider = Unilateral {
            stiffness: self.rod.link * slider.stiffness,
            normal_stiffness: self.rod.link * slider.normal_stiffness,
            preload: self.rod.link * slider.preload,
            ..*slider
        };
        let mut along = vec![vec![(self.rod.coordinate(node, self.components()), 1.0)]];
        if self.motions.is_none() {
            return Element {
                law: Rc::new(slider.jenkins(slider.preload)),
                along,
            };
        }
        along.push((1..).zip(self.levers(node)).collect());
        Element {
            law: Rc::new(slider),
            along,
        }
    }

    /// The forces of all components.
    fn resultants(&self, chain: &Chain, balanced: &Balanced, displacement: &[f64]) -> Forces {
        let size = balanced.forces.force.len();
        let outcomes = chain.layer.outcomes();
        let levers: Vec<Vec<f64>> = (0..outcomes.len()).map(|node| self.levers(node)).collect();
        let mut force = DVector::zeros(displacement.len());
        let mut jacobian = DMatrix::zeros(displacement.len(), displacement.len());
        force.rows_mut(0, size).copy_from(&balanced.forces.force);
        jacobian
            .view_mut((0, 0), (size, size))
            .copy_from(&balanced.forces.jacobian);
        for column in size..displacement.len() {
            let on_node = |node: usize, force: &mut [f64]| {
                let rate =
                    self.rod.sliders[node].normal_stiffness * levers[node][column / size - 1];
                force
                    .iter_mut()
                    .zip(&outcomes[node].jacobian.column(size + column % size))
                    .for_each(|(force, slope)| *force = rate * slope);
            };
            jacobian
                .view_mut((0, column), (size, 1))
                .copy_from(&chain.passed_on(balanced, on_node));
        }
        for (node, (levers, contact)) in levers.iter().zip(&self.rod.sliders).enumerate() {
            let pressure = contact.pressure(&self.normal_motion(node, size, displacement));
            let mut normal_force = DVector::zeros(size);
            let mut closed = DMatrix::zeros(size, size);
            chain.basis.add_normal_force(
                &pressure,
                normal_force.as_mut_slice(),
                &mut Target::at(&mut closed, 0, 0),
            );
            for (row, lever) in (size..).step_by(size).zip(levers) {
                force
                    .rows_mut(row, size)
                    .axpy(self.rod.link * lever, &normal_force, 1.0);
                for (column, other) in (size..).step_by(size).zip(levers) {
                    let rate = self.rod.link * contact.normal_stiffness * lever * other;
                    jacobian
                        .view_mut((row, column), (size, size))
                        .zip_apply(&closed, |entry, slope| *entry += rate * slope);
                }
            }
        }
        Forces { force, jacobian }
    }
}

impl Contact for Cells {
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

    fn is_odd(&self) -> bool {
        self.motions.is_none()
    }

    fn internals(&self) -> Option<&dyn ContactInternals> {
        Some(self)
    }
}

impl ContactInternals for Cells {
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
        self.rod.sliders.iter().all(ContactInternals::is_monotone)
    }

    fn lumps(&self, omega: f64) -> Lumps {
        Lumps {
            inner: self.rod.lumped.cells(),
            links: self.rod.links(self.components(), omega),
            elements: (0..self.rod.sliders.len())
                .map(|node| self.element(node))
                .collect(),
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
        self.motions.and(Some(self))
    }
}

impl MovingLoad for Cells {
    /// About that of the whole layer in a short bar, and less in a long one.
    fn stuck_stiffnesses(&self) -> Vec<f64> {
        let layer: f64 = self.rod.sliders.iter().map(|slider| slider.stiffness).sum();
        vec![self.rod.link * layer.min((layer * self.rod.cell).sqrt())]
    }

    fn frictionless(&self) -> Arc<dyn Contact> {
        self.with_sliders(|_, contact| contact.friction = 0.0)
    }

    fn placed(&self, displacement: &[f64]) -> Arc<dyn Contact> {
        // Without friction the bar is stretched evenly against its base spring.
        let nodes = &self.rod.lumped.nodes;
        let beta = nodes[0].base;
        self.with_sliders(|node, contact| {
            contact.start.x = displacement[0] * (1.0 + beta * nodes[node].x) / (1.0 + beta)
        })
    }

    fn lifts(&self, basis: &Basis, displacement: &[f64]) -> bool {
        let mut contacts = self.rod.sliders.iter().enumerate();
        contacts.any(|(node, contact)| {
            contact.lifts_under(basis, &self.normal_motion(node, basis.size(), displacement))
        })
    }
}
