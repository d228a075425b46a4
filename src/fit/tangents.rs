//! An Iwan model from a polygon of tangents to the backbone, spaced for equal errors.
//!
//! Each corner of the polygon is one Jenkins element. The polygon keeps both asymptotes exactly.

use crate::Result;
use crate::bar::single_mode::{Limits, Solver};
use crate::contact::{Iwan, Jenkins};
use crate::numeric::{linspace, logspace};

/// The backbone's bending is summed over so many steps: ten for each of the most elements.
const STEPS: usize = 20_000;
/// The sum starts at this share of the least amplitude that matters, and an unloaded stretch slips at the next.
const FIRST_STEP: f64 = 1e-3;
const AT_ONCE: f64 = 1e-6;
/// Unloaded stretches get an element of their own if their share of the stiffness exceeds this over the square of the
/// number of elements, which is about the polygon's error.
const UNLOADED_MATTERS: f64 = 0.1;

/// The line force = intercept + slope delta.
#[derive(Clone, Copy)]
struct Tangent {
    slope: f64,
    intercept: f64,
}

impl Tangent {
    fn towards(self, other: Self, fraction: f64) -> Self {
        Self {
            slope: self.slope + fraction * (other.slope - self.slope),
            intercept: self.intercept + fraction * (other.intercept - self.intercept),
        }
    }
}

/// A tangent, and the bending before it. Tangents at equal steps of that leave equal relative errors.
#[derive(Clone, Copy)]
struct Row {
    /// The integral of sqrt(-f''/f).
    bending: f64,
    tangent: Tangent,
}

/// `least_amplitude` is the lowest at which the model's error counts.
pub(super) fn polygon(solver: &Solver, least_amplitude: f64, elements: usize) -> Result<Iwan> {
    let Limits {
        stuck_stiffness,
        slip_stiffness,
        ..
    } = solver.limits();
    let stuck = Tangent {
        slope: stuck_stiffness,
        intercept: 0.0,
    };
    let slipping = Tangent {
        slope: slip_stiffness,
        intercept: solver.backbone().asymptote().value,
    };
    let rows = tabulated(solver, FIRST_STEP * least_amplitude);
    let last = rows[rows.len() - 1];

    let mut tangents = vec![stuck];
    let initial = rows[0].tangent.slope;
    let unloaded = stuck_stiffness - initial;
    if elements >= 3
        && unloaded
            > UNLOADED_MATTERS / (elements * elements) as f64 * (stuck_stiffness - slip_stiffness)
    {
        tangents.push(Tangent {
            slope: initial,
            intercept: unloaded * AT_ONCE * least_amplitude,
        });
    }
    let fractions = linspace(0.0, 1.0, elements + 2 - tangents.len());
    for &fraction in &fractions[1..fractions.len() - 1] {
        tangents.push(if last.bending > 0.0 {
            let found = at_bending(&rows, fraction * last.bending);
            // The sum's own error is scaled out, so that the intercepts end at the friction force.
            Tangent {
                intercept: found.intercept * slipping.intercept / last.tangent.intercept,
                ..found
            }
        } else {
            // The whole bar slips at one amplitude, so the elements are equal.
            stuck.towards(slipping, fraction)
        });
    }
    tangents.push(slipping);
    let corner = |[before, after]: &[Tangent; 2]| {
        Jenkins::new(
            before.slope - after.slope,
            (after.intercept - before.intercept).max(0.0),
        )
    };
    Iwan::new(
        slip_stiffness,
        tangents
            .array_windows()
            .map(corner)
            .collect::<Result<Vec<_>>>()?,
    )
}

/// The backbone's tangents up to gross slip, made monotonic against interpolation noise.
fn tabulated(solver: &Solver, from: f64) -> Vec<Row> {
    let backbone = solver.backbone();
    let limits = solver.limits();
    let first = Tangent {
        slope: backbone.tangent(0.0).min(limits.stuck_stiffness),
        intercept: 0.0,
    };
    let mut rows = vec![Row {
        bending: 0.0,
        tangent: first,
    }];
    let mut before = limits.onset.max(from);
    for amplitude in logspace(before, limits.gross_slip, STEPS) {
        let force = backbone.at(amplitude);
        let Row { bending, tangent } = rows[rows.len() - 1];
        let drop = tangent.slope - force.slope.max(limits.slip_stiffness);
        if drop > 0.0 && amplitude > before {
            rows.push(Row {
                bending: bending + (drop * (amplitude - before) / force.value).sqrt(),
                tangent: Tangent {
                    slope: tangent.slope - drop,
                    intercept: tangent.intercept + drop * (amplitude + before) / 2.0,
                },
            });
        }
        before = amplitude;
    }
    rows
}

fn at_bending(rows: &[Row], bending: f64) -> Tangent {
    let after = rows
        .partition_point(|row| row.bending < bending)
        .clamp(1, rows.len() - 1);
    let low = rows[after - 1];
    let high = rows[after];
    low.tangent.towards(
        high.tangent,
        (bending - low.bending) / (high.bending - low.bending),
    )
}
