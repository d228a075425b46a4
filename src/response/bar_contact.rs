//! The bar with its inertia and all its nodes, as a contact.

use super::{Basis, Contact, Forces};
use crate::bar::{Bar, Lumped};
use crate::contact::Jenkins;
use crate::error::{attempt, count, non_negative};
use crate::numeric::newton::{Iterate, Newton, System};
use crate::{Error, Result, Warning, interrupt};
use nalgebra::{Complex, DMatrix, DMatrixView, DVector};

const MOST_CELLS: usize = 10_000;
/// Entries of all nodes' Jacobians: 800 MB.
const MOST_ENTRIES: usize = 100_000_000;
const NEWTON: Newton = Newton {
    most_iterations: 40,
    shortest_step: 0.02,
};
/// The equations are piecewise linear, so a step of this share of the end's motion leaves a far smaller error.
const NEGLIGIBLE_STEP: f64 = 1e-7;
/// Where Newton's method fails, the end's motion is grown from rest in so many stages.
const STAGES: u32 = 16;

/// One node, in SI units.
#[derive(Debug, Clone)]
struct Node {
    mass: f64,
    base_spring: f64,
    element: Jenkins,
}

/// The bar as lumped masses, each on a Jenkins element, with its right end at the contact.
///
/// The inner nodes are solved for by block-tridiagonal Newton steps, so the cost is linear in the cells. For the bar
/// without inertia, use the backbone of [`Solver`](crate::bar::single_mode::Solver) at frequency 0, which is
/// much faster.
#[derive(Debug, Clone)]
pub struct BarContact {
    nodes: Vec<Node>,
    /// The spring of one cell, EA/h.
    link: f64,
    loss_factor: f64,
    diagnostics: Vec<Warning>,
}

impl BarContact {
    /// The bar on 1 to 10,000 equal cells.
    pub fn new(bar: &Bar, cells: usize) -> Result<Self> {
        let lumped = Lumped::uniform(bar, count("cells", cells, 1, MOST_CELLS)?);
        let mut nodes = Vec::with_capacity(cells + 1);
        for node in &lumped.nodes {
            let stiffness = node.layer * bar.axial_stiffness();
            nodes.push(Node {
                mass: node.length * bar.mass(),
                base_spring: node.base * bar.axial_stiffness(),
                element: Jenkins::new(stiffness, stiffness * node.limit * bar.a_ref())?,
            });
        }
        Ok(Self {
            nodes,
            link: lumped.nodes[1].link * bar.axial_stiffness(),
            loss_factor: bar.loss_factor(),
            diagnostics: bar.diagnostics().to_vec(),
        })
    }

    /// The nodes' motion and the contact's force with the last node at `end`, by Newton's method from `start`.
    fn balance(
        &self,
        basis: &Basis,
        omega: f64,
        start: DVector<f64>,
        end: DVector<f64>,
    ) -> Result<Balanced> {
        // EA (1 + i n eta)/h at order n.
        let mut link = DMatrix::zeros(basis.size(), basis.size());
        for place in basis.places() {
            let modulus = Complex::new(1.0, self.loss_factor * place.order as f64);
            place.write_factor(&mut link, 0, 0, modulus * self.link);
        }
        let mut chain = Chain {
            nodes: &self.nodes,
            basis,
            omega,
            link,
            end,
            has_started: false,
            balanced: None,
        };
        NEWTON.solve(&mut chain, start)?;
        Ok(chain
            .balanced
            .expect("the chain keeps its result when it reports one"))
    }

    fn grow_from_rest(&self, basis: &Basis, omega: f64, end: &DVector<f64>) -> Result<Balanced> {
        let mut motion = DVector::zeros(basis.size() * self.nodes.len());
        for stage in 1..STAGES {
            let part = end * (f64::from(stage) / f64::from(STAGES)).powi(2);
            if let Some(balanced) = attempt(self.balance(basis, omega, motion.clone(), part))? {
                motion = balanced.motion;
            }
        }
        attempt(self.balance(basis, omega, motion, end.clone()))?
            .ok_or_else(|| Error::no_solution("the bar's inner nodes did not converge"))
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
        non_negative("omega", omega)?;
        let unknowns = self.nodes.len() * basis.size();
        if unknowns * basis.size() > MOST_ENTRIES {
            let reason = "are too many for so many harmonics to fit in memory; use fewer of either";
            return Err(Error::invalid("cells", reason));
        }
        let end = DVector::from_column_slice(displacement);
        let is_warm = memory.len() == unknowns && end.amax() > 0.0;
        let start = if is_warm {
            DVector::from_column_slice(memory)
        } else {
            DVector::zeros(unknowns)
        };
        let balanced = match attempt(self.balance(basis, omega, start, end.clone()))? {
            Some(balanced) => balanced,
            None => self.grow_from_rest(basis, omega, &end)?,
        };
        *memory = balanced.motion.data.into();
        Ok(balanced.forces)
    }

    fn is_odd(&self) -> bool {
        true
    }

    fn diagnostics(&self, _: f64, _: f64) -> Vec<Warning> {
        self.diagnostics.clone()
    }
}

struct Balanced {
    /// The coefficients, node after node.
    motion: DVector<f64>,
    forces: Forces,
}

/// The balance of the inner nodes, with the last one's motion given.
struct Chain<'a> {
    nodes: &'a [Node],
    basis: &'a Basis,
    omega: f64,
    link: DMatrix<f64>,
    end: DVector<f64>,
    has_started: bool,
    balanced: Option<Balanced>,
}

/// The equations at one motion of the nodes.
struct Linearized {
    motion: DVector<f64>,
    /// The force that each node lacks, one column a node; at the last node it is the contact force.
    residual: DMatrix<f64>,
    /// Each node's derivatives with respect to its own motion, apart from the bar's springs.
    blocks: Vec<DMatrix<f64>>,
    norm: f64,
}

impl Iterate for Linearized {
    fn unknowns(&self) -> &DVector<f64> {
        &self.motion
    }

    fn residual_norm(&self) -> f64 {
        self.norm
    }
}

impl Chain<'_> {
    /// The force of a node's slider, base spring and inertia.
    fn own_forces(&self, node: &Node, motion: &[f64]) -> Forces {
        let mut forces = Forces::jenkins(self.basis, motion, &node.element);
        for place in self.basis.places() {
            let stiffness =
                node.base_spring - node.mass * (place.order as f64 * self.omega).powi(2);
            for i in place.indices() {
                forces.force[i] += stiffness * motion[i];
                forces.jacobian[(i, i)] += stiffness;
            }
        }
        forces
    }

    /// Newton's step for all nodes when the last one moves by `end_step`, and the contact's force after it.
    fn eliminate(&self, at: &Linearized, end_step: DVector<f64>) -> Option<(DVector<f64>, Forces)> {
        // What lies to the left of a node acts on it as a stiffness and a force.
        let mut stiffness = at.blocks[0].clone();
        let mut force = at.residual.column(0).into_owned();
        let mut factors = Vec::with_capacity(at.blocks.len());
        for (node, block) in at.blocks.iter().enumerate().skip(1) {
            let compliance = (&stiffness + &self.link).try_inverse()?;
            let passed_on = &self.link * &compliance;
            let relief = &compliance * &force;
            stiffness = block + &passed_on * stiffness;
            force = at.residual.column(node) + &passed_on * force;
            factors.push((compliance, relief));
        }
        let mut steps = DMatrix::zeros(self.basis.size(), at.blocks.len());
        steps.set_column(factors.len(), &end_step);
        for (node, (compliance, relief)) in factors.iter().enumerate().rev() {
            let step = compliance * (&self.link * steps.column(node + 1)) - relief;
            steps.set_column(node, &step);
        }
        let forces = Forces {
            force: force + &stiffness * end_step,
            jacobian: stiffness,
        };
        Some((DVector::from_vec(steps.data.into()), forces))
    }
}

impl System for Chain<'_> {
    type Iterate = Linearized;

    fn evaluate(&mut self, motion: DVector<f64>) -> Result<Linearized> {
        interrupt::check()?;
        let cells = self.nodes.len() - 1;
        let by_node = DMatrixView::from_slice(motion.as_slice(), self.basis.size(), cells + 1);
        let mut residual = DMatrix::zeros(self.basis.size(), cells + 1);
        let mut blocks = Vec::with_capacity(cells + 1);
        for (i, node) in self.nodes.iter().enumerate() {
            let forces = self.own_forces(node, by_node.column(i).as_slice());
            residual.set_column(i, &forces.force);
            blocks.push(forces.jacobian);
        }
        let tension = &self.link * (by_node.columns(1, cells) - by_node.columns(0, cells));
        residual
            .columns_mut(0, cells)
            .zip_apply(&tension, |force, tension| *force -= tension);
        residual
            .columns_mut(1, cells)
            .zip_apply(&tension, |force, tension| *force += tension);
        // The start has its end elsewhere, so the first step is taken whole, whatever the residual.
        let norm = if self.has_started {
            residual.columns(0, cells).norm()
        } else {
            f64::INFINITY
        };
        self.has_started = true;
        Ok(Linearized {
            motion,
            residual,
            blocks,
            norm,
        })
    }

    fn newton_step(&mut self, at: &Linearized) -> Result<Option<DVector<f64>>> {
        let last = at
            .motion
            .rows(at.motion.len() - self.end.len(), self.end.len());
        let (step, forces) = self
            .eliminate(at, &self.end - last)
            .ok_or_else(|| Error::no_solution("the bar is at a resonance"))?;
        if step
            .iter()
            .all(|change| change.abs() <= NEGLIGIBLE_STEP * self.end.amax())
        {
            self.balanced = Some(Balanced {
                motion: &at.motion + step,
                forces,
            });
            return Ok(None);
        }
        Ok(Some(step))
    }
}
