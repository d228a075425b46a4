//! The contact points of an interface: one for each node of its first surface.

use super::Mesh;
use super::cover::{Covered, covered_faces};
use super::face::Surface;
use super::gaps::Bend;
use super::mortar::tangents;
use super::shape::Shape;
use crate::error::short;
use crate::{Error, Result, Warning, WarningKind};
use nalgebra::Vector3;
use std::collections::{BTreeMap, BTreeSet};

/// The compliance between so many points takes 7 GB.
const MOST_POINTS: usize = 10_000;
const MOST_OPPOSITE_FACES: usize = 200_000;
/// A first surface is too coarse for the overlap if the second has so many times as many nodes in it.
const FINER: usize = 9;
/// A smaller weight is rounding.
const LEAST_WEIGHT: f64 = 1e-9;
/// A surface whose normals differ by less is flat, and one whose faces meet at a greater angle has an edge (rad).
const FLAT: f64 = 1e-3;
const SHARP: f64 = 0.6;

#[derive(Clone)]
pub(crate) struct Point {
    pub node: i32,
    pub position: Vector3<f64>,
    pub area: f64,
    /// Two tangents, and the first surface's outward normal.
    pub axes: [Vector3<f64>; 3],
    /// The distance to the second surface before any load; negative where they overlap.
    pub gap: f64,
    /// Its relative motion as a weighted sum of the motions of nodes.
    pub weights: BTreeMap<i32, f64>,
}

/// A face of the first surface.
#[derive(Clone)]
pub(crate) struct Patch {
    pub shape: &'static Shape,
    /// The point at each of its nodes, and that point's area within this face.
    pub points: Vec<usize>,
    pub areas: Vec<f64>,
}

#[derive(Clone)]
pub(crate) struct Points {
    /// Those of the one or two surfaces.
    pub names: Vec<String>,
    /// By rising node.
    pub points: Vec<Point>,
    pub patches: Vec<Patch>,
    pub warnings: Vec<Warning>,
}

fn refused(reason: impl std::fmt::Display) -> Error {
    Error::invalid("surfaces", reason)
}

impl Points {
    /// Without a `second` surface, the first rests on the ground.
    pub fn new(mesh: &Mesh, first: &Surface, second: Option<&Surface>) -> Result<Self> {
        check_size(first, second)?;
        if let Some(second) = second {
            check_own_nodes(first, second)?;
        }
        let faces = covered_faces(first, second)?;
        let mut points = Self::on(mesh, first, &faces)?;
        points.flatten();
        if let Some(second) = second {
            points.names.push(second.name.clone());
            points.pair(&faces);
            points.measure_gaps(mesh, first, second)?;
        }
        points.judge_curvature(first);
        points.judge_fineness(first, &faces);
        Ok(points)
    }

    /// Each point moves as the Bezier control value of its node, so that a uniform pressure loads all points alike.
    fn on(mesh: &Mesh, surface: &Surface, faces: &[Covered]) -> Result<Self> {
        let mut areas: BTreeMap<i32, f64> = BTreeMap::new();
        for covered in faces {
            for (&node, area) in covered.face.nodes.iter().zip(&covered.areas) {
                *areas.entry(node).or_default() += area;
            }
        }
        let shares = surface.shares(Shape::controls);
        let mut points = Vec::new();
        for (node, area) in areas {
            let normal = shares[&node]
                .vector
                .try_normalize(0.0)
                .filter(|_| area > 0.0);
            let normal = normal
                .ok_or_else(|| refused(format!("{:?} is folded at node {node}", surface.name)))?;
            let [first, second] = tangents(&normal);
            points.push(Point {
                node,
                position: mesh.nodes[&node],
                area,
                axes: [first, second, normal],
                gap: 0.0,
                weights: [(node, 1.0)].into(),
            });
        }
        let mut patches = Vec::new();
        for Covered { face, areas, .. } in faces {
            let index = |&node: &i32| points.partition_point(|point| point.node < node);
            let patch = Patch {
                shape: face.shape,
                points: face.nodes.iter().map(index).collect(),
                areas: areas.clone(),
            };
            for (middle, &[a, b]) in (face.corners().len()..).zip(face.shape.edges) {
                let weights = [(middle, 2.0), (a, -0.5), (b, -0.5)];
                points[patch.points[middle]].weights = weights
                    .map(|(own, weight)| (face.nodes[own], weight))
                    .into();
            }
            patches.push(patch);
        }
        Ok(Self {
            names: vec![surface.name.clone()],
            points,
            patches,
            warnings: Vec::new(),
        })
    }

    pub fn area(&self) -> f64 {
        self.points.iter().map(|point| point.area).sum()
    }

    /// The mean of its normals, which is of unit length only if it is flat.
    pub fn mean_normal(&self) -> Vector3<f64> {
        let vectors = self.points.iter().map(|point| point.axes[2] * point.area);
        vectors.sum::<Vector3<f64>>() / self.area()
    }

    /// Gives all points of a flat surface one normal. Else the rounding of the nodes would let a part that slides without
    /// friction climb on it.
    fn flatten(&mut self) {
        let normal = self.mean_normal().try_normalize(0.0).unwrap_or_default();
        if self
            .points
            .iter()
            .all(|point| (point.axes[2] - normal).norm() < FLAT)
        {
            let [first, second] = tangents(&normal);
            self.points
                .iter_mut()
                .for_each(|point| point.axes = [first, second, normal]);
        }
    }

    /// Takes the second surface's motion off each point's.
    fn pair(&mut self, faces: &[Covered]) {
        let opposites = faces.iter().filter_map(|covered| covered.opposite.as_ref());
        for (opposite, patch) in opposites.zip(&self.patches) {
            for (own, (&index, area)) in patch.points.iter().zip(&patch.areas).enumerate() {
                let point = &mut self.points[index];
                let weights = opposite
                    .weights
                    .iter()
                    .map(|(&node, weights)| (node, weights[own]));
                for (node, weight) in weights.filter(|(_, weight)| weight.abs() > LEAST_WEIGHT) {
                    *point.weights.entry(node).or_default() -= weight * area / point.area;
                }
            }
        }
    }

    /// Where the second surface is small beside the first one's faces, springs at their nodes lie far outside it.
    fn judge_fineness(&mut self, first: &Surface, faces: &[Covered]) {
        let opposites = faces.iter().filter_map(|covered| covered.opposite.as_ref());
        let others: BTreeSet<i32> = opposites
            .flat_map(|opposite| opposite.weights.keys().copied())
            .collect();
        let is_partial = self.area()
            < 0.5
                * first
                    .shares(Shape::controls)
                    .values()
                    .map(|share| share.area)
                    .sum::<f64>();
        if is_partial && others.len() > FINER * self.points.len() {
            let message = format!(
                "{:?} has only {} nodes round the overlap, and the other surface {}; name the finer one first",
                first.name,
                self.points.len(),
                others.len()
            );
            self.warnings
                .push(Warning::new(WarningKind::CoarseGrid, message));
        }
    }

    fn judge_curvature(&mut self, first: &Surface) {
        let name = &first.name;
        let angle = Bend::of(first).angle;
        let message = if angle > SHARP / 2.0 {
            format!(
                "{name:?} has an edge, where its points have no true normal; give each of its sides as an interface of its own"
            )
        } else if angle > FLAT && self.warnings.is_empty() {
            let other = self
                .names
                .get(1)
                .map_or("the ground".into(), |name| format!("{name:?}"));
            let fit = match self.points[0].gap {
                0.0 => "without a gap".into(),
                gap if gap > 0.0 => format!("with the same clearance of {} m all over", short(gap)),
                gap => format!("with the same overlap of {} m all over", short(-gap)),
            };
            format!(
                "{name:?} is curved, and {other} is taken to fit it {fit}; smaller gaps are lost among the mesh's facets"
            )
        } else {
            return;
        };
        self.warnings
            .push(Warning::new(WarningKind::CurvedInterface, message));
    }
}

fn check_own_nodes(first: &Surface, second: &Surface) -> Result<()> {
    let others = second.nodes();
    match first
        .nodes()
        .into_iter()
        .find(|node| others.binary_search(node).is_ok())
    {
        Some(node) => Err(refused(format!(
            "{:?} and {:?} share node {node}, so they cannot slide; give each part its own nodes",
            first.name, second.name
        ))),
        None => Ok(()),
    }
}

fn check_size(first: &Surface, second: Option<&Surface>) -> Result<()> {
    let points = first.nodes().len();
    if points > MOST_POINTS {
        return Err(refused(format!(
            "{:?} has {points} nodes, above the limit of {MOST_POINTS} contact points",
            first.name
        )));
    }
    match second.filter(|second| second.faces.len() > MOST_OPPOSITE_FACES) {
        Some(second) => Err(refused(format!(
            "{:?} has over {MOST_OPPOSITE_FACES} faces, which is the limit",
            second.name
        ))),
        None => Ok(()),
    }
}
