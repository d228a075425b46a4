//! The bar with its inertia and all its nodes, as a contact.

use super::{Basis, Contact, Forces};
use crate::bar::Bar;
use crate::bar::transient::Grid;
use crate::contact::Jenkins;
use crate::error::{count, non_negative};
use crate::{Error, Result, interrupt};
use nalgebra::{DMatrix, DVector, DVectorView};

/// The bar as lumped masses, each on a Jenkins element, with its right end at the contact.
///
/// The inner nodes are solved for by block-tridiagonal Newton steps, so the cost is linear in the cells. For the bar
/// without inertia, use the backbone of [`Solver`](crate::bar::single_mode::Solver) at frequency 0, which is
/// much faster.
#[derive(Debug, Clone)]
pub struct BarContact {
    /// Each node's mass and Jenkins element.
    nodes: Vec<(f64, Jenkins)>,
    link: f64,
    base_spring: f64,
    loss_factor: f64,
}

/// The equations at one state of the nodes.
struct Linearized {
    /// The force that each node lacks, one column a node; at the last node it is the contact force.
    residual: DMatrix<f64>,
    /// Each node's derivatives with respect to its own motion, apart from the bar's springs.
    blocks: Vec<DMatrix<f64>>,
    /// The size of the inner nodes' residual.
    norm: f64,
}

impl BarContact {
    /// The bar on 1 to 10,000 equal cells.
    pub fn new(bar: &Bar, cells: usize) -> Result<Self> {
        let grid = Grid::uniform(bar, count("cells", cells, 1, 10_000)?);
        let node = |(weight, limit): (&f64, &f64)| {
            let (mass, stiffness) =
                (bar.density() * bar.area() * bar.length() * weight, bar.shear_stiffness() * bar.length() * weight);
            Ok((mass, Jenkins::new(stiffness, stiffness * bar.a_ref() * limit)?))
        };
        let nodes = grid.weights.iter().zip(&grid.limits).map(node).collect::<Result<_>>()?;
        Ok(Self {
            nodes,
            link: bar.axial_stiffness() * cells as f64,
            base_spring: bar.base_spring(),
            loss_factor: bar.loss_factor(),
        })
    }

    /// One cell's stiffness, EA (1 + i n eta)/h at order n.
    fn link(&self, basis: &Basis) -> DMatrix<f64> {
        let mut link = DMatrix::from_diagonal_element(basis.size(), basis.size(), self.link);
        for crate::contact::basis::Place { order, cosine: at } in basis.places().filter(|place| place.order > 0) {
            let loss = self.link * self.loss_factor * order as f64;
            (link[(at, at + 1)], link[(at + 1, at)]) = (loss, -loss);
        }
        link
    }

    fn linearize(&self, basis: &Basis, omega: f64, link: &DMatrix<f64>, motion: &DMatrix<f64>) -> Result<Linearized> {
        interrupt::check()?;
        let cells = self.nodes.len() - 1;
        let (mut residual, mut blocks) = (DMatrix::zeros(basis.size(), cells + 1), Vec::with_capacity(cells + 1));
        for (node, (mass, element)) in self.nodes.iter().enumerate() {
            let Forces { mut force, mut jacobian } = Forces::jenkins(basis, motion.column(node).as_slice(), element);
            for crate::contact::basis::Place { order, cosine: at } in basis.places() {
                let stiffness = if node == 0 { self.base_spring } else { 0.0 } - mass * (order as f64 * omega).powi(2);
                for i in at..=at + order.min(1) {
                    force[i] += stiffness * motion[(i, node)];
                    jacobian[(i, i)] += stiffness;
                }
            }
            residual.set_column(node, &force);
            blocks.push(jacobian);
        }
        let tension = link * (motion.columns(1, cells) - motion.columns(0, cells));
        residual.columns_mut(0, cells).zip_apply(&tension, |force, tension| *force -= tension);
        residual.columns_mut(1, cells).zip_apply(&tension, |force, tension| *force += tension);
        Ok(Linearized { norm: residual.columns(0, cells).norm(), residual, blocks })
    }

    /// Newton's step for all nodes when the last one moves by `end_step`, and the contact's force after it.
    fn newton_step(link: &DMatrix<f64>, state: &Linearized, end_step: DVector<f64>) -> Option<(DMatrix<f64>, Forces)> {
        // What lies to the left of a node acts on it as a stiffness and a force.
        let (mut stiffness, mut force) = (state.blocks[0].clone(), state.residual.column(0).into_owned());
        let mut factors = Vec::with_capacity(state.blocks.len());
        for (node, block) in state.blocks.iter().enumerate().skip(1) {
            let compliance = (&stiffness + link).try_inverse()?;
            let (passed, relief) = (link * &compliance, &compliance * &force);
            (stiffness, force) = (block + &passed * stiffness, state.residual.column(node) + &passed * force);
            factors.push((compliance, relief));
        }
        let mut steps = DMatrix::zeros(link.nrows(), state.blocks.len());
        steps.set_column(factors.len(), &end_step);
        for (node, (compliance, relief)) in factors.iter().enumerate().rev() {
            let step = compliance * (link * steps.column(node + 1)) - relief;
            steps.set_column(node, &step);
        }
        Some((steps, Forces { force: force + &stiffness * end_step, jacobian: stiffness }))
    }

    /// Brings `motion` into balance with its last node at `end`; `None` if Newton's method fails from there.
    fn balance(
        &self,
        basis: &Basis,
        omega: f64,
        motion: &mut DMatrix<f64>,
        end: DVectorView<f64>,
    ) -> Result<Option<Forces>> {
        let (link, last) = (self.link(basis), self.nodes.len() - 1);
        let mut state = self.linearize(basis, omega, &link, motion)?;
        for iteration in 0..40 {
            let Some((steps, forces)) = Self::newton_step(&link, &state, end - motion.column(last)) else { break };
            // The equations are piecewise linear, so a step this small leaves a far smaller error.
            if steps.amax() <= 1e-7 * end.amax() {
                *motion += steps;
                return Ok(Some(forces));
            }
            let mut share = 1.0;
            (*motion, state) = loop {
                let moved = &*motion + &steps * share;
                let next = self.linearize(basis, omega, &link, &moved)?;
                if iteration == 0 || next.norm < state.norm || share < 0.02 {
                    break (moved, next);
                }
                share /= 2.0;
            };
        }
        Ok(None)
    }
}

impl Contact for BarContact {
    fn forces(&self, basis: &Basis, omega: f64, displacement: &[f64], memory: &mut Vec<f64>) -> Result<Forces> {
        basis.check(displacement)?;
        let (size, nodes, omega) = (basis.size(), self.nodes.len(), non_negative("omega", omega)?);
        count("cells x coefficients^2", nodes * size * size, 0, 100_000_000)?;
        let end = DVector::from_column_slice(displacement);
        let warm = memory.len() == size * nodes && end.amax() > 0.0;
        let mut motion =
            if warm { DMatrix::from_column_slice(size, nodes, memory) } else { DMatrix::zeros(size, nodes) };
        let mut forces = self.balance(basis, omega, &mut motion, end.as_view())?;
        if forces.is_none() {
            // Grow the motion from rest instead.
            motion.fill(0.0);
            for stage in 1..=16 {
                forces =
                    self.balance(basis, omega, &mut motion, (&end * (f64::from(stage) / 16.0).powi(2)).as_view())?;
            }
        }
        let forces = forces.ok_or_else(|| Error::no_solution("the bar's inner nodes did not converge"))?;
        *memory = motion.data.into();
        Ok(forces)
    }

    fn is_odd(&self) -> bool {
        true
    }
}
