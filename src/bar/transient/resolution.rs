//! How many cells and cycles a case needs.

use super::settings::DEFAULT_STEPS;
use crate::bar::{Bar, Drive};
use crate::numeric::{linspace, mean};
use std::f64::consts::{PI, TAU};

/// lambda h of the default grid; the stuck stiffness is then (lambda h)^2/8 = 3e-4 too high.
const LAYER_RESOLUTION: f64 = 0.05;
/// alpha h of the default grid: 200 cells a wavelength.
const WAVE_RESOLUTION: f64 = 0.03;
/// The first of these on which halving each cell would move under `UNRESOLVED_LOAD` of the load, or else the last.
const CELLS_FOR_LOAD: [usize; 5] = [200, 400, 800, 1600, 3200];
const UNRESOLVED_LOAD: f64 = 0.02;
/// A load that strays from its cell's mean by more than this share of the mean load is reported.
const NOTABLE_ROUGHNESS: f64 = 0.03;

/// A bar of a lower lambda L is cheap enough with equal cells throughout.
const LONG_BAR: f64 = 50.0;
/// From this alpha/lambda on, waves reach far into the stuck part.
const NEAR_CUT_OFF: f64 = 0.9;
/// The equal cells go on for so many decay lengths beyond the slip, where e^-12 of the motion is left.
const DECAY_LENGTHS: f64 = 12.0;
/// Inertia may carry slip farther than statics does, so the slipping length is that for a drive so many times larger.
const DISPLACEMENT_MARGIN: f64 = 2.0;
const FORCE_MARGIN: f64 = 1.5;
/// At the layer's cut-off frequency the group velocity is 0; waves this much slower than sound are waited for.
const MOST_SLOWNESS: f64 = 10.0;

/// How far a load with more pieces than there are cells strays from its mean over a cell, as a share of the mean load,
/// if that is enough to matter.
pub(crate) fn roughness(bar: &Bar, cells: usize) -> Option<f64> {
    /// A prime, so that the places do not fall into step with a table's rows.
    const PLACES: usize = 997;
    let profile = bar.profile();
    if profile.pieces().len() <= cells {
        return None;
    }
    let half = 0.5 / cells as f64;
    let stray = |x: f64| (profile.value(x) - profile.mean(x - half, x + half)).abs();
    let strays = mean(linspace(half, 1.0 - half, PLACES).into_iter().map(stray));
    (strays > NOTABLE_ROUGHNESS).then_some(strays)
}

/// The share of the load that halving each cell would move.
fn unresolved_load(bar: &Bar, cells: usize) -> f64 {
    let edges = linspace(0.0, 1.0, 2 * cells + 1);
    let half = |i: usize| bar.profile().mean(edges[i], edges[i + 1]);
    (0..cells)
        .map(|cell| (half(2 * cell) - half(2 * cell + 1)).abs())
        .sum::<f64>()
        / (2 * cells) as f64
}

/// The default number of equal cells over the last `fine_length` of the bar; always even.
pub(super) fn default_cells(bar: &Bar, alpha: f64, fine_length: f64) -> f64 {
    const ROUNDING: f64 = 1e-6;
    let [coarser @ .., finest] = CELLS_FOR_LOAD;
    let for_load = coarser
        .into_iter()
        .find(|&cells| unresolved_load(bar, cells) < UNRESOLVED_LOAD)
        .unwrap_or(finest);
    let density = (for_load as f64)
        .max(bar.lambda() / LAYER_RESOLUTION)
        .max(alpha / WAVE_RESOLUTION);
    2.0 * (density * fine_length / 2.0 - ROUNDING).ceil()
}

/// The default steps of a cycle, given the time in radians that a wave takes along the moving part. With fewer in that
/// time, BDF2 would damp the ringing that slip sets off, and two grids would agree on a wrong value.
pub(super) fn default_steps(transit: f64) -> usize {
    const STEPS_PER_TRANSIT: f64 = 32.0;
    const MOST_STEPS: usize = 4096;
    /// Similar frequencies get the same steps, and so can share a vector.
    const MULTIPLE: usize = 512;
    let resolving = (STEPS_PER_TRANSIT * TAU / transit) as usize;
    resolving
        .clamp(DEFAULT_STEPS, MOST_STEPS)
        .next_multiple_of(MULTIPLE)
}

/// A guess at how much of a long bar moves: the length that can slip, and the decay beyond it.
pub(super) fn moving_length(bar: &Bar, drive: Drive, alpha: f64) -> f64 {
    let lambda = bar.lambda();
    if lambda < LONG_BAR || alpha > NEAR_CUT_OFF * lambda || bar.load_moves() {
        return 1.0;
    }
    // Whether friction over the last `length` takes up the drive (eq. 15).
    let holds = |length: f64| {
        let all = bar.profile().integrals(1.0);
        let before = bar.profile().integrals(1.0 - length);
        let friction = lambda * lambda * (all.once - before.once);
        let stretch = lambda * lambda * (all.twice - before.twice - before.once * length);
        match drive {
            Drive::Displacement(amplitude) => {
                stretch > DISPLACEMENT_MARGIN * amplitude / bar.a_ref()
            }
            Drive::Force(force) => friction > FORCE_MARGIN * force / bar.force_unit(),
        }
    };
    let lengths = std::iter::successors(Some(1.0 / lambda), |length| Some(1.25 * length));
    let slipping = lengths
        .take_while(|&length| length < 1.0)
        .find(|&length| holds(length))
        .unwrap_or(1.0);
    let moving = slipping + DECAY_LENGTHS / (lambda * lambda - alpha * alpha).sqrt();
    // Growing cells over less than half of the bar save too little.
    if moving < 0.5 { moving } else { 1.0 }
}

/// The cycles in which a wave crosses the moving part of the bar and returns: a bar may look settled before that.
pub(super) fn echo_cycles(bar: &Bar, alpha: f64, fine_length: f64) -> f64 {
    let mut slowness = 1.0;
    if alpha > bar.lambda() {
        slowness = (1.0 - (bar.lambda() / alpha).powi(2))
            .sqrt()
            .recip()
            .min(MOST_SLOWNESS);
    }
    (alpha * fine_length * slowness / PI).ceil()
}
