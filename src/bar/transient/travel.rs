//! Which nodes open, and which never slip, over one cycle.

use super::integrator::Integrator;
use crate::bar::Lumped;

/// A slider that moves by less than this share of the amplitude only touches its limit.
const TOUCHING: f64 = 1e-6;

#[derive(Clone)]
struct Extremes {
    lowest: f64,
    highest: f64,
    opens: bool,
}

pub(super) struct Travel(Vec<Extremes>);

impl Travel {
    pub fn new(lumped: &Lumped) -> Self {
        let none = Extremes {
            lowest: f64::INFINITY,
            highest: f64::NEG_INFINITY,
            opens: false,
        };
        Self(vec![none; lumped.nodes.len()])
    }

    pub fn record(&mut self, integrator: &dyn Integrator) {
        for (node, extremes) in self.0.iter_mut().enumerate() {
            let state = integrator.node(node);
            let slider = state.displacement - state.stretch;
            extremes.lowest = extremes.lowest.min(slider);
            extremes.highest = extremes.highest.max(slider);
            extremes.opens |= state.pressure < 0.0;
        }
    }

    pub fn lifting_length(&self, lumped: &Lumped) -> f64 {
        lumped.length_where(|node| self.0[node].opens)
    }

    pub fn never_slipping_length(&self, lumped: &Lumped, amplitude: f64) -> f64 {
        lumped.length_where(|node| {
            let Extremes {
                lowest,
                highest,
                opens,
            } = self.0[node];
            !opens && highest - lowest <= TOUCHING * amplitude
        })
    }
}
