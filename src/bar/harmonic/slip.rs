//! Where the quasi-static bar slips under any periodic motion of its end.
//!
//! By Masing's rule, it slips where first loading to half the travel since the open reversal would make it slip.

use crate::Result;
use crate::bar::State;
use crate::bar::single_mode::Solver;
use crate::contact::states::{Shares, Stretch};
use crate::hysteresis::Memory;
use crate::numeric::linspace;

/// The bar is looked at in so many stretches, at so many instants that share the period equally.
const STRETCHES: usize = 200;
const INSTANTS: usize = 128;

/// Half the travel since the open reversal at each sample of the steady period, rising.
fn half_travels(solver: &Solver, displacements: &[f64]) -> Vec<f64> {
    let mut memory = Memory::default();
    let mut reversals: Vec<f64> = Vec::new();
    let mut before = 0.0;
    let mut all = Vec::new();
    // The second pass is steady.
    for &now in displacements.iter().chain(displacements) {
        let trial = memory.trial(now, |x| solver.backbone().at(x));
        memory.commit(trial);
        reversals.resize(trial.open_reversals, before);
        all.push(
            reversals
                .last()
                .map_or(now.abs(), |reversal| (now - reversal).abs() / 2.0),
        );
        before = now;
    }
    let mut steady = all.split_off(displacements.len());
    steady.sort_by(f64::total_cmp);
    steady
}

/// The `displacements` are the samples of one period, under the solver's own normal load.
pub(super) fn stretches(
    solver: &Solver,
    length: f64,
    displacements: &[f64],
) -> Result<Vec<Stretch>> {
    let edges = linspace(0.0, length, STRETCHES + 1);
    let stretch = |&[from, to]: &[f64; 2]| Stretch {
        from,
        to,
        shares: Shares::default(),
    };
    let mut stretches: Vec<Stretch> = edges.array_windows().map(stretch).collect();
    let travels = half_travels(solver, displacements);
    for instant in 0..INSTANTS {
        let regions =
            solver.regions_at(travels[(2 * instant + 1) * travels.len() / (2 * INSTANTS)])?;
        for region in regions.iter().filter(|region| region.state == State::Slip) {
            for stretch in &mut stretches {
                let overlap = (region.to.min(stretch.to) - region.from.max(stretch.from)).max(0.0);
                stretch.shares.slipping += overlap / (stretch.to - stretch.from) / INSTANTS as f64;
            }
        }
    }
    Ok(stretches)
}
