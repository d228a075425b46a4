//! A step under a normal load that moves.
//!
//! An open node has the limit 0. One that closes during the step is stretched only by the share c of the step that
//! follows the closing. Its shear k clamp(c d, p) is (c k) clamp(d, p/c), so the step itself needs no change.

use super::Kernel;
use crate::Result;
use crate::bar::transient::integrator::{End, EndState, Integrator};
use crate::bar::transient::lanes::WIDTH;
use pulp::Simd;

/// A node that closes, and what it had before.
struct Closing {
    row: usize,
    lane: usize,
    closed_share: f64,
    layer: f64,
}

impl<S: Simd> Kernel<S> {
    pub(super) fn step_pressed(&mut self, end: End, pressures: &[f64]) -> Result<EndState> {
        let mut closings = Vec::new();
        for (row, (nodes, before)) in self.nodes.iter_mut().zip(&mut self.pressures).enumerate() {
            let now = self
                .layout
                .gather(self.simd, row, 0.0, |node| pressures[node]);
            for lane in 0..WIDTH {
                let [old, new] = [before.values[lane], now.values[lane]];
                nodes.limit.values[lane] = new.max(0.0);
                if old < 0.0 && new > 0.0 {
                    let closed_share = new / (new - old);
                    closings.push(Closing {
                        row,
                        lane,
                        closed_share,
                        layer: nodes.layer.values[lane],
                    });
                    nodes.layer.values[lane] *= closed_share;
                    nodes.limit.values[lane] = new - old;
                }
            }
            *before = now;
        }
        self.is_factorized &= closings.is_empty();
        let reached = self.step(end, 0.0);
        self.is_factorized &= closings.is_empty();
        for Closing {
            row,
            lane,
            closed_share,
            layer,
        } in closings
        {
            self.nodes[row].layer.values[lane] = layer;
            self.nodes[row].stretch.values[lane] *= closed_share;
        }
        reached
    }
}
