//! The bar with its inertia and all its nodes, as a contact.

use super::chain::{Balanced, Chain, Node};
use super::{Basis, Contact, Forces};
use crate::bar::{Bar, Lumped};
use crate::contact::Jenkins;
use crate::error::{attempt, count, non_negative};
use crate::numeric::blocks::Blocks;
use crate::{Error, Result, Warning};

const MOST_CELLS: usize = 10_000;
/// Entries of all nodes' Jacobians: 900 MB.
const MOST_ENTRIES: usize = 110_000_000;
/// Where Newton's method fails, the end's motion is grown from rest in so many stages.
const STAGES: u32 = 16;

/// The bar as lumped masses, each on a Jenkins element, with its right end at the contact.
///
/// The inner nodes are solved for by block-tridiagonal Newton steps, so the cost is linear in the cells. For the bar
/// without inertia, use the backbone of [`Solver`](crate::bar::single_mode::Solver) at frequency 0, which is
/// much faster.
#[derive(Debug, Clone)]
pub struct BarContact {
    /// With forces in units of `link`.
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
        let link = lumped.nodes[1].link;
        let mut nodes = Vec::with_capacity(cells + 1);
        for node in &lumped.nodes {
            let stiffness = node.layer / link;
            nodes.push(Node {
                mass: node.length * bar.transit_time().powi(2) / link,
                base_spring: node.base / link,
                element: Jenkins::new(stiffness, stiffness * node.limit * bar.a_ref())?,
            });
        }
        Ok(Self {
            nodes,
            link: link * bar.axial_stiffness(),
            loss_factor: bar.loss_factor(),
            diagnostics: bar.diagnostics().to_vec(),
        })
    }

    fn grow_from_rest(chain: &mut Chain, end: &[f64]) -> Result<Balanced> {
        let mut memory = Vec::new();
        for stage in 1..STAGES {
            let share = (f64::from(stage) / f64::from(STAGES)).powi(2);
            let part: Vec<f64> = end.iter().map(|coefficient| share * coefficient).collect();
            if let Some(balanced) = attempt(chain.balance(&part, &memory))? {
                memory = balanced.memory;
            }
        }
        attempt(chain.balance(end, &memory))?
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
        if self.nodes.len() * Blocks::new(basis.size()).area() > MOST_ENTRIES {
            let reason = "are too many for so many harmonics to fit in memory; use fewer of either";
            return Err(Error::invalid("cells", reason));
        }
        let mut chain = Chain::new(&self.nodes, basis, omega, self.loss_factor);
        let balanced = match attempt(chain.balance(displacement, memory))? {
            Some(balanced) => balanced,
            None => Self::grow_from_rest(&mut chain, displacement)?,
        };
        *memory = balanced.memory;
        Ok(Forces {
            force: balanced.forces.force * self.link,
            jacobian: balanced.forces.jacobian * self.link,
        })
    }

    fn is_odd(&self) -> bool {
        true
    }

    fn diagnostics(&self, _: f64, _: f64) -> Vec<Warning> {
        self.diagnostics.clone()
    }
}
