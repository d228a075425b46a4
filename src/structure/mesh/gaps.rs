//! The gaps between an interface's surfaces. A clearance or an overlap is meant, unless the rounding of the nodes or the
//! facets of a curved face explain it.

use super::Mesh;
use super::face::{PlacedFace, Surface};
use super::points::{Point, Points};
use super::shape::Shape;
use crate::error::short;
use crate::numeric::{Peak, extent, median, peak};
use crate::{Error, Result, Warning, WarningKind};
use nalgebra::Vector3;
use std::collections::BTreeMap;

/// Decks round coordinates to six digits or more, which scatters the gaps by this share of the largest one.
const ROUNDING: f64 = 1e-5;
/// A gap that all points share is no rounding above this share of that coordinate, and so many times their median scatter.
const LEAST_SHARED_GAP: f64 = 1e-6;
const SCATTERS: f64 = 6.0;
/// No press fit or clearance that a linear model can close is as large as these shares of the interface's width.
const MOST_OVERLAP: f64 = 0.01;
const MOST_CLEARANCE: f64 = 0.1;

impl Points {
    pub(super) fn measure_gaps(
        &mut self,
        mesh: &Mesh,
        first: &Surface,
        second: &Surface,
    ) -> Result<()> {
        let gaps = Vec::from_iter(
            self.points
                .iter()
                .map(|point| gap(mesh, point, |_| point.axes[2])),
        );
        let (least, most) = extent(gaps.iter().copied());
        let largest_coordinate = peak(self.points.iter().map(|point| point.position.peak()));
        let scatter = (ROUNDING * largest_coordinate)
            .max(Bend::of(first).sag)
            .max(Bend::of(second).sag);
        let is_negligible = least.abs().max(most.abs()) <= scatter;
        if !is_negligible {
            self.check_distance(least, scatter)?;
        }
        let shared = self
            .shared_gap(mesh, first, second)
            .filter(|_| is_negligible || most - least <= scatter);
        if shared.is_some() || is_negligible {
            let shared = shared.filter(|gap| gap.abs() > LEAST_SHARED_GAP * largest_coordinate);
            self.points
                .iter_mut()
                .for_each(|point| point.gap = shared.unwrap_or(0.0));
            return Ok(());
        }
        for (point, gap) in self.points.iter_mut().zip(gaps) {
            point.gap = gap;
        }
        let message = format!(
            "{:?} and {:?} touch only in part, and the mesh's gaps from {} to {} m are kept; the pressure needs ten or more elements across the contact",
            first.name,
            second.name,
            short(least),
            short(most)
        );
        self.warnings
            .push(Warning::new(WarningKind::CurvedInterface, message));
        Ok(())
    }

    /// The gap between the smooth surfaces through the nodes, if the points agree on one. A chord of a circle is at right
    /// angles to the mean of the normals at its ends, so along that mean the facets add nothing.
    fn shared_gap(&self, mesh: &Mesh, first: &Surface, second: &Surface) -> Option<f64> {
        let mut normals: BTreeMap<i32, Vector3<f64>> = BTreeMap::new();
        for (surface, sense) in [(first, 1.0), (second, -1.0)] {
            let shares = surface.shares(Shape::controls).into_iter();
            normals.extend(shares.map(|(node, share)| (node, share.vector.normalize() * sense)));
        }
        let smooth = |point: &Point| {
            gap(mesh, point, |node| {
                (point.axes[2] + normals[&node]).normalize()
            })
        };
        let gaps = Vec::from_iter(self.points.iter().map(smooth));
        let middle = median(gaps.iter().copied());
        let scatter = median(gaps.iter().map(|gap| (gap - middle).abs()));
        (middle.abs() > SCATTERS * scatter).then_some(middle)
    }

    /// Refuses surfaces that cannot have been meant to touch.
    fn check_distance(&self, least_gap: f64, scatter: f64) -> Result<()> {
        let width = self.area().sqrt();
        let reason = if least_gap > scatter + MOST_CLEARANCE * width {
            format!(
                "are {} m apart, which is too far for a clearance that small motions close",
                short(least_gap)
            )
        } else if -least_gap > scatter + MOST_OVERLAP * width {
            format!(
                "overlap by {} m, which is too much for a press fit; they may be turned the wrong way, with their backs to each other",
                short(-least_gap)
            )
        } else {
            return Ok(());
        };
        Err(Error::invalid(
            "surfaces",
            format!("{:?} and {:?} {reason}", self.names[0], self.names[1]),
        ))
    }
}

/// A point's distance from the second surface. Each node's offset is measured `along` a normal of its own.
fn gap(mesh: &Mesh, point: &Point, along: impl Fn(i32) -> Vector3<f64>) -> f64 {
    let weights = point.weights.iter();
    weights
        .map(|(&node, weight)| -weight * along(node).dot(&(mesh.nodes[&node] - point.position)))
        .sum()
}

/// How far a surface's faces are from a smooth one through its nodes.
pub(super) struct Bend {
    /// The largest angle between a face's normal and that at one of its nodes, and that times the face's radius.
    pub angle: f64,
    sag: f64,
}

impl Bend {
    pub fn of(surface: &Surface) -> Self {
        let shares = surface.shares(Shape::controls);
        let angle = |face: &PlacedFace| {
            peak(
                face.nodes
                    .iter()
                    .map(|node| face.normal.angle(&shares[node].vector)),
            )
        };
        Self {
            angle: peak(surface.faces.iter().map(angle)),
            sag: peak(surface.faces.iter().map(|face| angle(face) * face.radius)),
        }
    }
}
