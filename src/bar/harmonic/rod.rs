//! The bar on equal cells, in the units of one cell's spring.

use crate::Result;
use crate::bar::{Bar, Lumped, Node};
use crate::contact::Unilateral;
use crate::contact::internals::Link;
use crate::error::count;

const MOST_CELLS: usize = 10_000;

/// Its forces are in units of `link`.
#[derive(Debug, Clone)]
pub(super) struct Rod {
    pub lumped: Lumped,
    /// The spring of one cell, EA/h (N/m).
    pub link: f64,
    /// h/L, and the square of the time that a wave takes along the bar.
    pub cell: f64,
    pub transit_squared: f64,
    pub loss_factor: f64,
    /// The layer under each node.
    pub sliders: Vec<Unilateral>,
}

impl Rod {
    /// The `normal_stiffness` (N/m) is spread evenly.
    pub fn new(bar: &Bar, cells: usize, normal_stiffness: f64) -> Result<Self> {
        let lumped = Lumped::uniform(bar, count("cells", cells, 1, MOST_CELLS)?);
        let link = bar.axial_stiffness() * cells as f64;
        let cell = (cells as f64).recip();
        let slider = |node: &Node| {
            let stiffness = node.layer * cell;
            let preload = stiffness * node.limit * bar.a_ref() / bar.friction();
            Unilateral::new(
                stiffness,
                normal_stiffness * node.length / link,
                bar.friction(),
                preload,
            )
        };
        Ok(Self {
            sliders: lumped.nodes.iter().map(slider).collect::<Result<_>>()?,
            lumped,
            link,
            cell,
            transit_squared: bar.transit_time().powi(2),
            loss_factor: bar.loss_factor(),
        })
    }

    /// A node's number among the coordinates of a contact with so many components, the first of which is the bar's end.
    pub fn coordinate(&self, node: usize, components: usize) -> usize {
        if node == self.lumped.cells() {
            0
        } else {
            components + node
        }
    }

    /// Its masses and springs in SI units, with the loss factor as dashpots at `omega`.
    pub fn links(&self, components: usize, omega: f64) -> Vec<Link> {
        let mut links = Vec::new();
        for (i, node) in self.lumped.nodes.iter().enumerate() {
            let own = (self.coordinate(i, components), 1.0);
            let unit = self.link * self.cell;
            links.push(Link {
                along: vec![own],
                mass: unit * node.length * self.transit_squared,
                damping: 0.0,
                stiffness: unit * node.base,
            });
            if i > 0 {
                let along = vec![own, (self.coordinate(i - 1, components), -1.0)];
                links.push(Link {
                    along,
                    mass: 0.0,
                    damping: self.link * self.loss_factor / omega,
                    stiffness: self.link,
                });
            }
        }
        links
    }
}
