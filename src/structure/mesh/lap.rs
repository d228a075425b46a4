//! A bolted lap joint that the library meshes itself.

use super::shape::Shape;
use super::solid::Material;
use super::{Element, Face, Mesh};
use crate::error::{between, count, non_negative, positive};
use crate::numeric::Peak;
use crate::setters::setters;
use crate::structure::Structure;
use crate::{Error, Result};
use nalgebra::Vector3;
use std::collections::{HashMap, HashSet};

/// Assembling so many entries of elements' stiffnesses takes about 2 GB.
const MOST_ENTRIES: f64 = 4e7;
/// The six tetrahedra round a brick's diagonal, by the brick's corners.
const TETRAHEDRA: [[usize; 4]; 6] = [
    [0, 1, 2, 6],
    [0, 2, 3, 6],
    [0, 3, 7, 6],
    [0, 7, 4, 6],
    [0, 4, 5, 6],
    [0, 5, 1, 6],
];

/// Two steel plates that overlap in the plane z = 0, from x = 0 to `overlap`. Each runs on as an arm; the lower one's
/// end is clamped.
///
/// Its surfaces are `UPPER` and `LOWER`, which touch; `END`, the upper arm's free end; and for each bolt the square
/// washers `HEAD1`, `NUT1`, `HEAD2` and so on. [`interface::solve`](crate::interface::solve) has an example.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct LapJoint {
    overlap: f64,
    width: f64,
    arm: f64,
    /// Of the lower plate and of the upper.
    thicknesses: [f64; 2],
    cells: [usize; 3],
    upper_cells: Option<[usize; 3]>,
    arm_cells: usize,
    bolts: usize,
    washer: f64,
    element: String,
    is_clamped: bool,
    material: Material,
}

impl Default for LapJoint {
    fn default() -> Self {
        Self {
            overlap: 0.06,
            width: 0.02,
            arm: 0.04,
            thicknesses: [0.006; 2],
            cells: [24, 8, 2],
            upper_cells: None,
            arm_cells: 8,
            bolts: 2,
            washer: 0.01,
            element: "C3D8".into(),
            is_clamped: true,
            material: Material {
                youngs_modulus: 210e9,
                poissons_ratio: 0.3,
                density: 7800.0,
            },
        }
    }
}

impl LapJoint {
    setters! {
        /// The overlap's length (m); 60 mm by default.
        overlap(overlap: f64) => overlap = overlap;
        /// The plates' width (m); 20 mm by default.
        width(width: f64) => width = width;
        /// Each arm's length (m), which may be 0; 40 mm by default.
        arm(arm: f64) => arm = arm;
        /// The plates' thicknesses (m); 6 mm by default.
        thicknesses(lower: f64, upper: f64) => thicknesses = [lower, upper];
        /// The cells along the overlap, across it and through a plate; 24, 8 and 2 by default.
        cells(cells: [usize; 3]) => cells = cells;
        /// The same for the upper plate, if its mesh is not to match.
        upper_cells(cells: [usize; 3]) => upper_cells = Some(cells);
        /// The cells along an arm, which grow towards its end; 8 by default.
        arm_cells(cells: usize) => arm_cells = cells;
        /// The number of bolts, spread evenly along the overlap; 2 by default.
        bolts(bolts: usize) => bolts = bolts;
        /// A washer's side (m); 10 mm by default. It has the cells whose middles it covers.
        washer(side: f64) => washer = side;
        /// `C3D8`, the default, or `C3D20`, `C3D4` or `C3D10`.
        element(element: &str) => element = element.to_uppercase();
        /// Whether the lower arm's end is held; it is by default.
        clamped(is_clamped: bool) => is_clamped = is_clamped;
        /// In Pa; 210 GPa by default.
        youngs_modulus(modulus: f64) => material.youngs_modulus = modulus;
        /// 0.3 by default.
        poissons_ratio(ratio: f64) => material.poissons_ratio = ratio;
        /// In kg/m^3; 7800 by default.
        density(density: f64) => material.density = density;
    }

    /// The meshed plates, without loads, damping or contact.
    pub fn structure(&self) -> Result<Structure> {
        let (mesh, fixed) = self.mesh()?;
        self.material.structure(mesh, &fixed)
    }

    /// The same with its corners moved, and more of them fixed. `place` is also told whether one is the upper plate's.
    /// `UPPER1` and `UPPER2` are the two halves of `UPPER`.
    #[cfg(test)]
    pub(crate) fn moved(
        &self,
        place: impl Fn(Vector3<f64>, bool) -> Vector3<f64>,
        is_fixed: impl Fn(Vector3<f64>) -> bool,
    ) -> Structure {
        let (mut mesh, mut fixed) = self.mesh().unwrap();
        let is_in_first_half = |face: &Face| {
            face.nodes
                .iter()
                .all(|node| mesh.nodes[node].x < 0.5001 * self.overlap)
        };
        let (first, second) = mesh.surfaces["UPPER"]
            .clone()
            .unwrap()
            .into_iter()
            .partition(is_in_first_half);
        mesh.surfaces
            .extend([("UPPER1".into(), Ok(first)), ("UPPER2".into(), Ok(second))]);
        let last_of_lower = mesh.part_of(&[1]).len() as i32;
        for (&node, position) in &mut mesh.nodes {
            fixed.extend(is_fixed(*position).then_some(node));
            *position = place(*position, node > last_of_lower);
        }
        for Element { shape, nodes, .. } in &mesh.elements {
            for (&middle, &[a, b]) in nodes[shape.corners.len()..].iter().zip(shape.edges) {
                mesh.nodes.insert(
                    middle,
                    (mesh.nodes[&nodes[a]] + mesh.nodes[&nodes[b]]) / 2.0,
                );
            }
        }
        self.material.structure(mesh, &fixed).unwrap()
    }

    /// The mesh, and its clamped nodes.
    fn mesh(&self) -> Result<(Mesh, HashSet<i32>)> {
        let shape = self.check()?;
        let mut mesh = Mesh::default();
        let [lower, upper] =
            [false, true].map(|is_upper| Plate::new(self, is_upper, shape, &mut mesh));
        for plate in [&lower, &upper] {
            plate.add_surfaces(&mut mesh)?;
        }
        let root = lower
            .indices
            .iter()
            .filter(|(_, index)| self.is_clamped && index.x == lower.ends[0]);
        let fixed = root.map(|(&node, _)| node).collect();
        Ok((mesh, fixed))
    }

    fn check(&self) -> Result<&'static Shape> {
        positive("overlap", self.overlap)?;
        positive("width", self.width)?;
        non_negative("arm", self.arm)?;
        positive("washer", self.washer)?;
        positive("youngs_modulus", self.material.youngs_modulus)?;
        between("poissons_ratio", self.material.poissons_ratio, 0.0, 0.49)?;
        positive("density", self.material.density)?;
        count("bolts", self.bolts, 1, 100)?;
        count("arm_cells", self.arm_cells, 1, 1000)?;
        let shape =
            Shape::of_type(&self.element).filter(|_| self.element.ends_with(char::is_numeric));
        let shape =
            shape.ok_or_else(|| Error::invalid("element", "must be C3D8, C3D20, C3D4 or C3D10"))?;
        let in_cell = (3 * shape.nodes()).pow(2)
            * if shape.is_simplex() {
                TETRAHEDRA.len()
            } else {
                1
            };
        let mut entries = 0.0;
        for (thickness, cells) in self
            .thicknesses
            .into_iter()
            .zip([Some(self.cells), self.upper_cells])
        {
            positive("thickness", thickness)?;
            let [along, across, through] = cells
                .unwrap_or(self.cells)
                .map(|cells| count("cells", cells, 1, 1000));
            entries += ((along? + self.arm_cells) * across? * through?) as f64 * in_cell as f64;
        }
        if entries > MOST_ENTRIES {
            let most = MOST_ENTRIES as usize / in_cell;
            return Err(Error::invalid(
                "cells",
                format!(
                    "give over {most} cells, which is the limit for {}",
                    self.element
                ),
            ));
        }
        Ok(shape)
    }
}

/// One plate's grid. Its nodes are counted in half cells from the overlap's corner.
struct Plate<'a> {
    joint: &'a LapJoint,
    is_upper: bool,
    /// The half cells of the overlap, and the first and the last index along x.
    halves: Vector3<i32>,
    ends: [i32; 2],
    indices: HashMap<i32, Vector3<i32>>,
    elements: Vec<Element>,
}

impl<'a> Plate<'a> {
    fn new(joint: &'a LapJoint, is_upper: bool, shape: &'static Shape, mesh: &mut Mesh) -> Self {
        let cells = joint
            .upper_cells
            .filter(|_| is_upper)
            .unwrap_or(joint.cells);
        let halves = Vector3::from(cells).map(|cells| 2 * cells as i32);
        let arm = if joint.arm > 0.0 {
            2 * joint.arm_cells as i32
        } else {
            0
        };
        let mut plate = Self {
            joint,
            is_upper,
            halves,
            ends: if is_upper {
                [0, halves.x + arm]
            } else {
                [-arm, halves.x]
            },
            indices: HashMap::new(),
            elements: Vec::new(),
        };
        let mut numbers = HashMap::new();
        for corners in plate.corners_of_elements(shape) {
            let middles = shape.edges.iter().map(|&[a, b]| [corners[a], corners[b]]);
            let mut nodes = Vec::new();
            for [a, b] in corners.iter().map(|&corner| [corner; 2]).chain(middles) {
                let node = *numbers
                    .entry((a + b) / 2)
                    .or_insert(mesh.nodes.len() as i32 + 1);
                mesh.nodes
                    .insert(node, (plate.position(a) + plate.position(b)) / 2.0);
                nodes.push(node);
            }
            plate.elements.extend(Element::new(&joint.element, nodes));
        }
        plate.indices = numbers
            .into_iter()
            .map(|(index, node)| (node, index))
            .collect();
        mesh.elements.extend_from_slice(&plate.elements);
        plate
    }

    fn corners_of_elements(&self, shape: &Shape) -> Vec<Vec<Vector3<i32>>> {
        let mut elements = Vec::new();
        for x in (self.ends[0] + 1..self.ends[1]).step_by(2) {
            for y in (1..self.halves.y).step_by(2) {
                for z in (1..self.halves.z).step_by(2) {
                    let corner = |index: usize| {
                        Vector3::new(x, y, z)
                            + Vector3::from(Shape::BRICK.corners[index]).map(|side| side as i32)
                    };
                    if shape.is_simplex() {
                        elements.extend(TETRAHEDRA.map(|corners| corners.map(corner).into()));
                    } else {
                        elements.push((0..shape.corners.len()).map(corner).collect());
                    }
                }
            }
        }
        elements
    }

    fn position(&self, index: Vector3<i32>) -> Vector3<f64> {
        let joint = self.joint;
        let within = index.x.clamp(0, self.halves.x);
        let shares = Vector3::new(within, index.y, index.z)
            .cast::<f64>()
            .component_div(&self.halves.cast());
        let beyond = f64::from(index.x - within) / (2 * joint.arm_cells) as f64;
        Vector3::new(
            joint.overlap * shares.x + joint.arm * beyond * (1.0 + beyond.abs()) / 2.0,
            joint.width * shares.y,
            joint.thicknesses[usize::from(self.is_upper)] * (shares.z - f64::from(!self.is_upper)),
        )
    }

    fn faces(&self, is_wanted: impl Fn(Vector3<i32>) -> bool) -> Vec<Face> {
        Face::outer(&self.elements, |node| is_wanted(self.indices[&node]))
    }

    /// The middle of the cell that a face lies on.
    fn middle(&self, face: &Face) -> Vector3<f64> {
        let indices = face.nodes.iter().map(|node| self.indices[node]);
        let lowest = indices.reduce(|a, b| a.inf(&b)).unwrap_or_default();
        self.position(lowest + Vector3::new(1, 1, 0))
    }

    fn add_surfaces(&self, mesh: &mut Mesh) -> Result<()> {
        let joint = self.joint;
        let level =
            |z: i32| self.faces(|index| index.z == z && (0..=self.halves.x).contains(&index.x));
        let [inner, outer] = if self.is_upper {
            [0, self.halves.z]
        } else {
            [self.halves.z, 0]
        }
        .map(level);
        let [contact, washer] = if self.is_upper {
            ["UPPER", "HEAD"]
        } else {
            ["LOWER", "NUT"]
        };
        mesh.surfaces.insert(contact.into(), Ok(inner));
        // Rounding must not decide for a cell whose middle is on the edge.
        let reach = joint.washer / 2.0 * (1.0 - f64::EPSILON.sqrt());
        for bolt in 1..=joint.bolts {
            let centre = Vector3::new(
                joint.overlap * (bolt as f64 - 0.5) / joint.bolts as f64,
                joint.width / 2.0,
                0.0,
            );
            let is_under = |face: &&Face| (self.middle(face) - centre).xy().peak() < reach;
            let faces: Vec<Face> = outer.iter().filter(is_under).cloned().collect();
            if faces.is_empty() {
                return Err(Error::invalid(
                    "washer",
                    "covers the middle of no cell; enlarge it, or use more cells",
                ));
            }
            mesh.surfaces.insert(format!("{washer}{bolt}"), Ok(faces));
        }
        if self.is_upper {
            mesh.surfaces.insert(
                "END".into(),
                Ok(self.faces(|index| index.x == self.ends[1])),
            );
        }
        Ok(())
    }
}
