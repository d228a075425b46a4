//! The bar as a chain of nodes, each with a mass and a spring and slider: what every discrete solver works on.

use super::{Bar, Region};
use crate::numeric::linspace;

/// The cells beside the equal ones grow by at least this share each, so that their number stays small.
const LEAST_GROWTH: f64 = 1e-3;
/// An edge that is moved onto a jump in the load stays this share of a cell away from the nodes.
const EDGE_MARGIN: f64 = 1e-3;

/// One node, in the solvers' units.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Node {
    pub x: f64,
    /// The right end of the stretch that it stands for.
    edge: f64,
    /// That stretch's length, half a cell at the ends, and so its share of the bar's mass.
    pub length: f64,
    /// The bar's spring to the node before; 0 at the first.
    pub link: f64,
    /// The base spring; 0 but at the first.
    pub base: f64,
    /// The layer's spring.
    pub layer: f64,
    /// The mean of p over its stretch: how far the layer's spring stretches before it slips.
    pub limit: f64,
}

impl Node {
    /// The middle of the stretch that it stands for.
    pub fn middle(&self) -> f64 {
        self.edge - self.length / 2.0
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Lumped {
    pub nodes: Vec<Node>,
    /// The first node of the equal cells.
    pub first_fine: usize,
}

impl Lumped {
    pub fn uniform(bar: &Bar, cells: usize) -> Self {
        Self::graded(bar, cells, 1.0)
    }

    /// `cells` equal cells over the last `fine_length` of the bar, and growing ones over the rest, which barely moves.
    pub fn graded(bar: &Bar, cells: usize, fine_length: f64) -> Self {
        let mut positions = growing_cells(bar, 1.0 - fine_length, fine_length / cells as f64);
        let first_fine = positions.len();
        positions.extend(linspace(1.0 - fine_length, 1.0, cells + 1));
        let edges = edges(bar, &positions);
        let layer = bar.lambda().powi(2);
        let node = |i: usize| {
            let from = if i == 0 { 0.0 } else { edges[i - 1] };
            let length = edges[i] - from;
            Node {
                x: positions[i],
                edge: edges[i],
                length,
                link: if i == 0 {
                    0.0
                } else {
                    1.0 / (positions[i] - positions[i - 1])
                },
                base: if i == 0 { bar.beta() } else { 0.0 },
                layer: layer * length,
                limit: bar.profile().mean(from, edges[i]),
            }
        };
        Self {
            nodes: (0..positions.len()).map(node).collect(),
            first_fine,
        }
    }

    pub fn cells(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The share of the bar that some of its nodes stand for.
    pub fn length_where(&self, counts: impl Fn(usize) -> bool) -> f64 {
        let counted = (0..self.nodes.len()).filter(|&node| counts(node));
        counted
            .fold(0.0, |sum, node| sum + self.nodes[node].length)
            .min(1.0)
    }

    /// Regions in metres; a front lies halfway between two nodes, or on a jump in the load.
    pub fn regions(&self, length: f64, slipping: impl Fn(usize) -> bool) -> Vec<Region> {
        Region::join(
            self.nodes
                .iter()
                .enumerate()
                .map(|(i, node)| (node.edge * length, slipping(i))),
        )
    }
}

/// The nodes left of `x`, in order. From `width` on, each cell grows as the motion decays over it.
fn growing_cells(bar: &Bar, mut x: f64, mut width: f64) -> Vec<f64> {
    let growth = 1.0 + (bar.lambda() * width).max(LEAST_GROWTH);
    let mut positions = Vec::new();
    while x > 0.0 {
        width *= growth;
        // The last cell takes up what would be less than half of one.
        x = if x < 1.5 * width { 0.0 } else { x - width };
        positions.push(x);
    }
    positions.reverse();
    positions
}

fn edges(bar: &Bar, positions: &[f64]) -> Vec<f64> {
    let mut edges: Vec<f64> = positions
        .windows(2)
        .map(|pair| (pair[0] + pair[1]) / 2.0)
        .chain([1.0])
        .collect();
    // A node that straddled a jump would slip at the mean of two limits, an error of first order.
    for jump in bar.profile().jumps() {
        let cell = positions
            .partition_point(|&x| x <= jump)
            .clamp(1, positions.len() - 1)
            - 1;
        let margin = EDGE_MARGIN * (positions[cell + 1] - positions[cell]);
        edges[cell] = jump.clamp(positions[cell] + margin, positions[cell + 1] - margin);
    }
    edges
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bar::NormalLoad;

    #[test]
    fn any_grid_keeps_the_length_the_load_and_the_stiffness() {
        let load = NormalLoad::table([0.0, 0.0413, 0.0413, 0.05], [5.0, 4.0, 1.0, 0.0]);
        let bar = Bar::benchmark_builder().normal_load(load).build().unwrap();
        for lumped in [Lumped::uniform(&bar, 7), Lumped::graded(&bar, 40, 0.3)] {
            let sum = |part: fn(&Node) -> f64| lumped.nodes[1..].iter().map(part).sum::<f64>();
            let first = lumped.nodes[0];
            assert!((first.length + sum(|node| node.length) - 1.0).abs() < 1e-14);
            assert!(
                (first.length * first.limit + sum(|node| node.length * node.limit) - 1.0).abs()
                    < 1e-14
            );
            assert!((sum(|node| node.link.recip()) - 1.0).abs() < 1e-14);
            assert!(
                lumped
                    .nodes
                    .iter()
                    .any(|node| (node.edge - 0.826).abs() < 1e-14)
            );
        }
    }
}
