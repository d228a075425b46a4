//! The faces of solid elements, and the surfaces that they make.

use super::shape::{Nodal, Shape, blend};
use super::{Element, Mesh};
use nalgebra::Vector3;
use std::collections::{BTreeMap, HashMap, HashSet};

/// Gauss points along each axis of a face.
const GAUSS_POINTS: usize = 3;

/// Its corners run clockwise when seen from outside. The middles of the edges between them follow.
#[derive(Debug, Clone)]
pub(crate) struct Face {
    pub shape: &'static Shape,
    pub nodes: Vec<i32>,
}

impl Element {
    /// The face S1, S2, ..., counted from 0.
    pub fn face(&self, side: usize) -> Option<Face> {
        let corners = *self.shape.sides.get(side)?;
        let mut nodes: Vec<i32> = corners.iter().map(|&corner| self.nodes[corner]).collect();
        for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let mut edges = self.shape.edges.iter();
            let edge = edges.position(|&edge| edge == [a, b] || edge == [b, a]);
            nodes.extend(edge.map(|edge| self.nodes[self.shape.corners.len() + edge]));
        }
        let shape = match nodes.len() {
            3 => &Shape::TRIANGLE,
            4 => &Shape::QUADRILATERAL,
            6 => &Shape::TRIANGLE_6,
            _ => &Shape::QUADRILATERAL_8,
        };
        Some(Face { shape, nodes })
    }
}

impl Face {
    /// The same for both elements that share it.
    fn identity(&self) -> Vec<i32> {
        let mut corners = self.nodes[..self.shape.corners.len()].to_vec();
        corners.sort_unstable();
        corners
    }

    /// The faces that belong to only one of the elements, and whose nodes are all wanted.
    pub fn outer<'a>(
        elements: impl IntoIterator<Item = &'a Element>,
        is_wanted: impl Fn(i32) -> bool,
    ) -> Vec<Self> {
        let sides = |element: &'a Element| (0..).map_while(|side| element.face(side));
        let mut faces: Vec<Self> = elements
            .into_iter()
            .flat_map(sides)
            .filter(|face| face.nodes.iter().all(|&node| is_wanted(node)))
            .collect();
        let mut owners: HashMap<Vec<i32>, usize> = HashMap::new();
        for face in &faces {
            *owners.entry(face.identity()).or_default() += 1;
        }
        faces.retain(|face| owners[&face.identity()] == 1);
        faces
    }
}

/// A face in space.
pub(crate) struct PlacedFace<'a> {
    pub shape: &'static Shape,
    pub nodes: &'a [i32],
    pub positions: Vec<Vector3<f64>>,
    pub centre: Vector3<f64>,
    /// The largest distance of a node from the centre.
    pub radius: f64,
    /// The mean outward normal, of unit length.
    pub normal: Vector3<f64>,
}

/// For each node of a face, the integrals of its function, and of that times the outward normal.
pub(crate) struct Share {
    pub area: f64,
    pub vector: Vector3<f64>,
}

impl<'a> PlacedFace<'a> {
    fn new(mesh: &Mesh, face: &'a Face) -> Result<Self, String> {
        let position = |node: &i32| {
            let found = mesh.nodes.get(node).copied();
            found.ok_or_else(|| format!("has node {node}, which the mesh lacks"))
        };
        let positions = face
            .nodes
            .iter()
            .map(position)
            .collect::<Result<Vec<_>, _>>()?;
        let corners = &positions[..face.shape.corners.len()];
        let centre = corners.iter().sum::<Vector3<f64>>() / corners.len() as f64;
        let diagonals = (corners[corners.len() - 1] - corners[1]).cross(&(corners[2] - corners[0]));
        Ok(Self {
            shape: face.shape,
            nodes: &face.nodes,
            centre,
            radius: crate::numeric::peak(positions.iter().map(|at| (at - centre).norm())),
            normal: diagonals
                .try_normalize(0.0)
                .ok_or_else(|| format!("has a face without area at node {}", face.nodes[0]))?,
            positions,
        })
    }

    pub fn corners(&self) -> &[Vector3<f64>] {
        &self.positions[..self.shape.corners.len()]
    }

    /// `functions` is N or N'.
    pub fn shares(&self, functions: fn(&Shape, Vector3<f64>) -> Nodal) -> Vec<Share> {
        let nothing = |_| Share {
            area: 0.0,
            vector: Vector3::zeros(),
        };
        let mut shares: Vec<Share> = self.nodes.iter().map(nothing).collect();
        for (at, weight) in self.shape.rule(GAUSS_POINTS) {
            let [first, second] =
                [0, 1].map(|axis| blend(&self.shape.slopes(at, axis), &self.positions));
            let outwards = second.cross(&first) * weight;
            for (share, value) in shares.iter_mut().zip(functions(self.shape, at)) {
                share.area += value * outwards.norm();
                share.vector += value * outwards;
            }
        }
        shares
    }
}

pub(crate) struct Surface<'a> {
    pub name: String,
    pub faces: Vec<PlacedFace<'a>>,
}

impl<'a> Surface<'a> {
    /// A face that is listed twice counts once.
    pub fn new(mesh: &Mesh, name: &str, faces: &'a [Face]) -> Result<Self, String> {
        if faces.is_empty() {
            return Err("has no faces".into());
        }
        let mut seen = HashSet::new();
        let distinct = faces.iter().filter(|face| seen.insert(face.identity()));
        Ok(Self {
            name: name.into(),
            faces: distinct
                .map(|face| PlacedFace::new(mesh, face))
                .collect::<Result<_, _>>()?,
        })
    }

    /// Rising.
    pub fn nodes(&self) -> Vec<i32> {
        let mut nodes: Vec<i32> = self
            .faces
            .iter()
            .flat_map(|face| face.nodes)
            .copied()
            .collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// Each node's shares of all its faces.
    pub fn shares(&self, functions: fn(&Shape, Vector3<f64>) -> Nodal) -> BTreeMap<i32, Share> {
        let mut sums: BTreeMap<i32, Share> = BTreeMap::new();
        for face in &self.faces {
            for (&node, share) in face.nodes.iter().zip(face.shares(functions)) {
                let add = |sum: &mut Share| {
                    sum.area += share.area;
                    sum.vector += share.vector;
                };
                sums.entry(node).and_modify(add).or_insert(share);
            }
        }
        sums
    }
}
