//! An interface's pressure as the normal load of a bar.

use super::LineLoad;
use crate::numeric::{extent, peak};
use crate::structure::mesh::{Mesh, Points, Polygon};
use crate::{Warning, WarningKind};
use nalgebra::{Vector2, Vector3};
use std::f64::consts::FRAC_1_SQRT_2;

const SLICES: usize = 40;
/// A surface whose mean normal is shorter than this wraps round its axis, and has no plane to project that into.
const LEAST_MEAN_NORMAL: f64 = 0.5;
/// A thin strip is at least so many times as long as it is thick, and stiff ground so many times as thick as the strip.
const SLENDER: f64 = 20.0;
const MASSIVE: f64 = 5.0;

/// The axis within an interface, and the interface's extent along it.
struct Span {
    along: Vector3<f64>,
    start: f64,
    length: f64,
}

impl Span {
    fn new(points: &Points, axis: Vector3<f64>) -> Option<Self> {
        let axis = axis.try_normalize(0.0)?;
        let sines = points
            .points
            .iter()
            .map(|point| point.area * point.axes[2].dot(&axis).abs());
        if sines.sum::<f64>() > FRAC_1_SQRT_2 * points.area() {
            return None;
        }
        let normal = points
            .mean_normal()
            .try_normalize(LEAST_MEAN_NORMAL)
            .unwrap_or_default();
        let along = (axis - normal * normal.dot(&axis)).try_normalize(0.0)?;
        let (start, end) = extent(points.points.iter().map(|point| along.dot(&point.position)));
        Some(Self {
            along,
            start,
            length: end - start,
        })
    }

    fn x(&self, position: &Vector3<f64>) -> f64 {
        self.along.dot(position) - self.start
    }
}

impl LineLoad {
    /// Each face's force is spread evenly over it, and each slice across the axis takes its part. The outer values are
    /// repeated at the ends, so that the table's integral is the normal force.
    pub(super) fn of(points: &Points, pressure: &[f64], axis: Vector3<f64>) -> Option<Self> {
        let span = Span::new(points, axis)?;
        let width = span.length / SLICES as f64;
        let mut loads = [0.0; SLICES];
        for patch in &points.patches {
            let force: f64 = patch
                .points
                .iter()
                .zip(&patch.areas)
                .map(|(&point, area)| pressure[point] * area)
                .sum();
            let corners = patch.points[..patch.shape.corners.len()]
                .iter()
                .map(|&point| &points.points[point]);
            let across = corners
                .clone()
                .map(|corner| corner.axes[2])
                .sum::<Vector3<f64>>()
                .cross(&span.along);
            let outline = Polygon(
                corners
                    .map(|corner| {
                        Vector2::new(span.x(&corner.position), across.dot(&corner.position))
                    })
                    .collect(),
            );
            let share_before = |slice: usize| match slice {
                0 => 0.0,
                SLICES => 1.0,
                _ => {
                    outline.clipped(|at| slice as f64 * width - at.x).area()
                        / outline.area().max(f64::MIN_POSITIVE)
                }
            };
            for (slice, load) in loads.iter_mut().enumerate() {
                *load += force * (share_before(slice + 1) - share_before(slice)).max(0.0) / width;
            }
        }
        let middles = (0..SLICES).map(|slice| (slice as f64 + 0.5) * width);
        Some(Self {
            x: [0.0]
                .into_iter()
                .chain(middles)
                .chain([span.length])
                .collect(),
            q: [&loads[..1], &loads, &loads[SLICES - 1..]].concat(),
        })
    }
}

/// The warning if there is a line load, but the part is no thin strip on stiff ground.
pub(super) fn doubt(mesh: &Mesh, points: &Points, axis: Vector3<f64>) -> Option<Warning> {
    let span = Span::new(points, axis)?;
    let first = &points.points[0];
    // How far the part that has a node reaches from the interface, within its length.
    let thickness = |node: i32| {
        let part = mesh.part_of(&[node]);
        let positions = part.iter().filter_map(|node| mesh.nodes.get(node));
        let over = positions.filter(|position| (0.0..=span.length).contains(&span.x(position)));
        peak(over.map(|position| first.axes[2].dot(&(position - first.position))))
    };
    let own = thickness(first.node);
    let is_opposite = |node: &i32| {
        points
            .points
            .binary_search_by_key(node, |point| point.node)
            .is_err()
    };
    let other = first
        .weights
        .keys()
        .copied()
        .find(is_opposite)
        .map_or(f64::INFINITY, thickness);
    let reason = if span.length < SLENDER * own.min(other) {
        format!(
            "it is only {:.1} times as long as it is thick",
            span.length / own.min(other)
        )
    } else if own.max(other) < MASSIVE * own.min(other) {
        "the part opposite stretches and bends too".into()
    } else {
        return None;
    };
    let message = format!(
        "the part on {:?} is no thin strip on stiff ground: {reason}; a bar under its line load would not behave like it",
        points.names[0]
    );
    Some(Warning::new(WarningKind::ThickStrip, message))
}
