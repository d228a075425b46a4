//! What one point's next steps depend on.

use super::super::grid::Course;
use crate::bar::Lumped;
use crate::numeric::bdf2::Bdf2;
use nalgebra::DVector;
use std::ops::Range;

/// BDF2, applied twice, needs four past displacements. The energy balance needs a fifth.
pub(super) const PAST: usize = 5;

/// A node's displacements, the latest first, and then its slider's position.
pub(super) type NodePast = [f64; PAST + 1];
pub(super) const SLIDER: usize = PAST;

/// A slider is at its limit if it is within this share of it.
const AT_LIMIT: f64 = 1e-6;

#[derive(Debug, Clone, Default)]
pub(in super::super) struct State {
    pub(super) nodes: Vec<NodePast>,
}

/// The weights of the four values at `places` in their cubic's value at `x`.
fn lagrange(places: [f64; 4], x: f64) -> [f64; 4] {
    std::array::from_fn(|own| {
        let others = (0..4).filter(|&other| other != own);
        others
            .map(|other| (x - places[other]) / (places[own] - places[other]))
            .product()
    })
}

fn stretch(node: &NodePast) -> f64 {
    node[0] - node[SLIDER]
}

impl State {
    pub(super) fn at_rest(lumped: &Lumped) -> Self {
        Self {
            nodes: vec![[0.0; PAST + 1]; lumped.nodes.len()],
        }
    }

    pub fn values(&self) -> DVector<f64> {
        DVector::from_column_slice(self.nodes.as_flattened())
    }

    /// Takes values such as a mixture of states, whose stretches may be beyond their limits.
    pub(super) fn set_values(&mut self, values: &DVector<f64>, lumped: &Lumped) {
        self.nodes
            .as_flattened_mut()
            .copy_from_slice(values.as_slice());
        for (own, node) in self.nodes.iter_mut().zip(&lumped.nodes) {
            own[SLIDER] = own[0] - stretch(own).clamp(-node.limit, node.limit);
        }
    }

    /// Strains, velocities and stretches, weighted so that their squares sum to twice the energy.
    pub(super) fn energy_roots(&self, course: &Course, alpha: f64) -> DVector<f64> {
        let scheme = Bdf2::new(course.dt());
        let mut roots = Vec::with_capacity(3 * self.nodes.len());
        let mut before = 0.0;
        for (own, node) in self.nodes.iter().zip(&course.lumped.nodes) {
            let velocity = scheme.new * (own[0] - own[1]) - scheme.old * (own[1] - own[2]);
            roots.extend([
                (node.link + node.base).sqrt() * (own[0] - before),
                alpha * node.length.sqrt() * velocity,
                node.layer.sqrt() * stretch(own),
            ]);
            before = own[0];
        }
        roots.into()
    }

    /// The same motion on other nodes, with steps half as long: by cubics in x and t, and the stretch linearly.
    pub(super) fn refined(&self, coarse: &Lumped, fine: &Lumped) -> Self {
        let in_time: [_; PAST] =
            std::array::from_fn(|back| lagrange([0.0, 1.0, 2.0, 3.0], back as f64 / 2.0));
        let node = |node: &crate::bar::Node| {
            let cell = coarse
                .nodes
                .partition_point(|known| known.x <= node.x)
                .clamp(1, coarse.cells())
                - 1;
            let first = cell.saturating_sub(1).min(coarse.nodes.len() - 4);
            let in_space = lagrange(std::array::from_fn(|i| coarse.nodes[first + i].x), node.x);
            let here: [f64; 4] = std::array::from_fn(|back| {
                (0..4)
                    .map(|i| in_space[i] * self.nodes[first + i][back])
                    .sum()
            });
            let mut own = [0.0; PAST + 1];
            for (displacement, weights) in own.iter_mut().zip(in_time) {
                *displacement = (0..4).map(|back| weights[back] * here[back]).sum();
            }
            own[SLIDER] = own[0] - self.stretch_within(coarse, cell..cell + 1, node);
            own
        };
        Self {
            nodes: fine.nodes.iter().map(node).collect(),
        }
    }

    /// A new node between two that slip slips too, whatever its own limit.
    fn stretch_within(&self, coarse: &Lumped, cell: Range<usize>, node: &crate::bar::Node) -> f64 {
        let [left, right] = [cell.start, cell.end].map(|i| &coarse.nodes[i]);
        let [of_left, of_right] = [cell.start, cell.end].map(|i| stretch(&self.nodes[i]));
        let slips = |stretch: f64, limit: f64| stretch.abs() >= (1.0 - AT_LIMIT) * limit;
        if of_left * of_right > 0.0 && slips(of_left, left.limit) && slips(of_right, right.limit) {
            return node.limit.copysign(of_left);
        }
        let share = (node.x - left.x) / (right.x - left.x);
        (of_left + share * (of_right - of_left)).clamp(-node.limit, node.limit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bar::Bar;
    use crate::numeric::Peak;

    #[test]
    fn a_cubic_motion_is_refined_exactly() {
        let motion = |x: f64, t: f64| (x.powi(3) - x + 0.3) * (t.powi(3) + 2.0 * t + 1.0);
        let sampled = |lumped: &Lumped, dt: f64| {
            let node = |x: f64| {
                std::array::from_fn(|back| match back {
                    SLIDER => motion(x, 0.0) - 0.5 * x,
                    _ => motion(x, -dt * back as f64),
                })
            };
            State {
                nodes: lumped.nodes.iter().map(|own| node(own.x)).collect(),
            }
        };
        let [coarse, fine] = [6, 12].map(|cells| Lumped::graded(&Bar::benchmark(), cells, 0.4));
        let refined = sampled(&coarse, 0.2).refined(&coarse, &fine);
        assert!((refined.values() - sampled(&fine, 0.1).values()).peak() < 1e-13);
    }
}
