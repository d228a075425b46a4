//! The instants of a run's steady cycle, from whichever solver ran.

use crate::Result;
use crate::bar::Bar;
use crate::bar::single_mode::{self, Solver};
use crate::bar::transient::{self, Field};
use crate::numeric::{linspace, peak};
use crate::report::cycle::{Cycle, Instant, slipping};
use std::f64::consts::TAU;

/// The size of a cycle, which bounds the page's.
const INSTANTS: usize = 64;
const POSITIONS: usize = 130;

/// `from` is where the shown part of the bar begins.
pub(super) fn of_transient(
    bar: &Bar,
    solution: &transient::Solution,
    field: &Field,
    from: f64,
) -> Cycle {
    let last = field.x.len() - 1;
    let first = field.x.partition_point(|&x| x < from).min(last - 1);
    let stride = (last - first).div_ceil(POSITIONS);
    let nodes: Vec<usize> = (first..last).step_by(stride).chain([last]).collect();
    let steady_loop: Vec<(f64, f64)> = solution.steady_loop.points().collect();
    let regions = field.regions();
    let instant = |row: usize| {
        let theta = field.instants[row];
        // The loop is closed, with a point at each step from theta = 0.
        let step = (theta / TAU * (steady_loop.len() - 1) as f64).round() as usize;
        let (displacement, force) = steady_loop[step.min(steady_loop.len() - 1)];
        Instant {
            degrees: theta.to_degrees() as f32,
            displacement: displacement as f32,
            force: force as f32,
            shear: nodes
                .iter()
                .map(|&node| field.shear[(row, node)] as f32)
                .collect(),
            limit: field.normal_load.as_ref().map(|load| {
                nodes
                    .iter()
                    .map(|&node| (bar.friction() * load[(row, node)]) as f32)
                    .collect()
            }),
            slipping: slipping(&regions[row]),
        }
    };
    let load = |node: usize| match &field.normal_load {
        Some(load) => peak(load.column(node).iter().copied()),
        None => bar.load_at(field.x[node]),
    };
    let stride = field.instants.len().div_ceil(INSTANTS);
    Cycle {
        solver: "transient",
        x: nodes.iter().map(|&node| field.x[node]).collect(),
        limit: nodes
            .iter()
            .map(|&node| bar.friction() * load(node))
            .collect(),
        instants: (stride - 1..field.instants.len())
            .step_by(stride)
            .map(instant)
            .collect(),
        steady_loop,
    }
}

/// By Masing's rule, every change since the last reversal is twice that of first loading to half the travel.
pub(super) fn of_single_mode(
    solver: &Solver,
    solution: &single_mode::Solution,
    is_forced: bool,
    from: f64,
) -> Result<Cycle> {
    let bar = solver.bar();
    let backbone = solver.backbone();
    let x = linspace(from, bar.length(), POSITIONS);
    let peak = solution.peak_displacement;
    let peak_shear = solver.shear_at(peak, &x)?;
    let instant = |step: usize| {
        let theta = TAU * step as f64 / INSTANTS as f64;
        let is_falling = (INSTANTS / 4 + 1..=3 * INSTANTS / 4).contains(&step);
        let sense = if is_falling { -1.0 } else { 1.0 };
        let fraction = (1.0 + sense * theta.sin()) / 2.0;
        let half_travel = match is_forced {
            true => backbone.displacement_at(fraction * backbone.force(peak))?,
            false => fraction * peak,
        };
        let masing = |at_half: f64, at_peak: f64| (sense * (2.0 * at_half - at_peak)) as f32;
        Ok(Instant {
            degrees: theta.to_degrees() as f32,
            displacement: masing(half_travel, peak),
            force: masing(backbone.force(half_travel), backbone.force(peak)),
            shear: solver
                .shear_at(half_travel, &x)?
                .into_iter()
                .zip(&peak_shear)
                .map(|(shear, &at_peak)| masing(shear, at_peak))
                .collect(),
            limit: None,
            slipping: slipping(&solver.regions_at(half_travel)?),
        })
    };
    Ok(Cycle {
        solver: "single-mode",
        limit: x.iter().map(|&x| bar.friction() * bar.load_at(x)).collect(),
        steady_loop: solver.steady_loop(solution)?.points().collect(),
        instants: (1..=INSTANTS).map(instant).collect::<Result<_>>()?,
        x,
    })
}
