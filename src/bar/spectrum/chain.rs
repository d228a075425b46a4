//! A lumped chain, pulled from one node's slip to the next. It gives a load's elements far faster than the exact solver.

use super::{Element, Spectrum};
use crate::bar::Bar;

/// So many cells to a length of 1/lambda give F_c within 3e-3.
const CELLS_PER_DECAY_LENGTH: f64 = 12.0;
const CELLS: std::ops::RangeInclusive<f64> = 96.0..=600.0;

pub(crate) struct Chain {
    beta: f64,
    /// The layer's spring at each node, from x = 0 to the driven end.
    springs: Vec<f64>,
}

impl Chain {
    /// Each of the equally spaced `knots` is a node.
    pub fn new(bar: &Bar, knots: usize) -> Self {
        let wanted = crate::numeric::clamped(CELLS_PER_DECAY_LENGTH * bar.lambda(), CELLS);
        let cells = (wanted as usize).next_multiple_of(knots - 1);
        let mut springs = vec![bar.lambda().powi(2) / cells as f64; cells + 1];
        springs[0] /= 2.0;
        springs[cells] /= 2.0;
        Self {
            beta: bar.beta(),
            springs,
        }
    }

    /// The end's stiffness, with the nodes' motions for a unit motion of that end.
    fn deflect(&self, springs: &[f64], motions: &mut [f64]) -> f64 {
        let step = 1.0 / (springs.len() - 1) as f64;
        let mut force = self.beta;
        let mut next = 1.0;
        for (motion, spring) in motions.iter_mut().zip(springs) {
            *motion = next;
            force += spring * next;
            next += step * force;
        }
        let per_end = motions[motions.len() - 1].recip();
        motions.iter_mut().for_each(|motion| *motion *= per_end);
        force * per_end
    }

    /// Under a load that is linear between its values p at the knots.
    pub fn spectrum(&self, at_knots: &[f64]) -> Spectrum {
        let nodes = self.springs.len();
        let per_span = (nodes - 1) / (at_knots.len() - 1);
        let at_node = |node: usize| {
            let span = (node / per_span).min(at_knots.len() - 2);
            let share = (node - span * per_span) as f64 / per_span as f64;
            at_knots[span] + share * (at_knots[span + 1] - at_knots[span])
        };
        let mut until_slip: Vec<f64> = (0..nodes).map(at_node).collect();
        let mut springs = self.springs.clone();
        let mut motions = vec![0.0; nodes];
        let stuck_stiffness = self.deflect(&springs, &mut motions);
        let mut stiffness = stuck_stiffness;
        let mut end = 0.0;
        let mut elements = Vec::with_capacity(nodes);
        for _ in 0..nodes {
            let (node, pull) = first_to_slip(&until_slip, &motions);
            crate::numeric::vectors::add_multiple(&mut until_slip, -pull, &motions);
            until_slip[node] = f64::INFINITY;
            springs[node] = 0.0;
            end += pull;
            let softer = self.deflect(&springs, &mut motions);
            elements.push(Element {
                slip_displacement: end,
                stiffness: stiffness - softer,
            });
            stiffness = softer;
        }
        Spectrum {
            elements,
            stuck_stiffness,
        }
    }
}

/// The node, and how much further the end must be pulled for it.
fn first_to_slip(until_slip: &[f64], motions: &[f64]) -> (usize, f64) {
    let mut first = (0, f64::INFINITY);
    for (node, (gap, motion)) in until_slip.iter().zip(motions).enumerate() {
        if *gap < first.1 * motion {
            first = (node, gap / motion);
        }
    }
    first
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bar::NormalLoad;
    use crate::bar::single_mode::Solver;

    #[test]
    fn it_meets_the_exact_solver() {
        let q = [3e4, 1e4, 5e4];
        let bar = Bar::benchmark_builder()
            .normal_load(NormalLoad::table([0.0, 0.025, 0.05], q))
            .build()
            .unwrap();
        let spectrum =
            Chain::new(&bar, 3).spectrum(&q.map(|q| bar.friction() * q / bar.shear_stiffness()));
        let exact = Solver::new(&bar, 0.0).unwrap();
        for amplitude in [3e-6, 6e-6, 3e-5] {
            let expected = exact.at_amplitude(amplitude).unwrap().coefficients;
            let found = spectrum.stiffness(amplitude);
            assert!(
                (found.re - expected.F_s).hypot(found.im - expected.F_c) < 2e-4,
                "{found}"
            );
        }
    }
}
