//! `[structure.cyclic]`: the wheel, and how its sectors join.

use super::matrices::{self, Rows};
use super::section::Section;
use crate::Result;
use crate::error::short;
use crate::io::matrix::Label;
use crate::io::read_mesh;
use crate::io::units::NUMBER;
use crate::numeric::peak;
use crate::structure::mesh::Mesh;
use crate::structure::{Cyclic, Triad};
use nalgebra::{Matrix3, Vector3};
use toml::Value;

pub(super) const KEYS: &str =
    "sectors engine_order next_stiffness next_mass next_damping axis origin mesh left right";

/// A turned node meets its partner within this share of the faces' distance from the origin; input files round to five
/// digits or more.
const MATCH: f64 = 1e-4;

/// The wheel, and what takes a vector from the next sector's axes to this one's.
pub(super) fn read(section: &Section, rows: &Rows) -> Result<(Cyclic, Matrix3<f64>)> {
    let sectors = section.needed("sectors", section.integer("sectors")?)?;
    let order = section.number("engine_order", NUMBER)?;
    if order.fract() != 0.0 || order.abs() > f64::from(i32::MAX) {
        return Err(section.error(
            "engine_order",
            format!("must be a whole number, not {}", short(order)),
        ));
    }
    let cyclic = section.named(Cyclic::new(sectors, order as i64))?;
    let axis = section.direction("axis")?;
    let turn = section.named(cyclic.turn(axis))?;
    if !section.has("left") && !section.has("right") {
        return Ok((cyclic, turn));
    }
    section.needed("axis", section.get("axis"))?;
    let triads = triads(section, rows, &node_pairs(section, &turn)?)?;
    Ok((section.named(cyclic.faces(axis, triads))?, turn))
}

/// Adds the coupling matrices.
pub(super) fn coupled(
    mut cyclic: Cyclic,
    section: &Section,
    reader: &mut matrices::Numbering,
) -> Result<Cyclic> {
    if let Some(matrix) = reader.coupling(section, "next_stiffness")? {
        cyclic = cyclic.next_stiffness(matrix);
    }
    if let Some(matrix) = reader.coupling(section, "next_mass")? {
        cyclic = cyclic.next_mass(matrix);
    }
    if let Some(matrix) = reader.coupling(section, "next_damping")? {
        cyclic = cyclic.next_damping(matrix);
    }
    Ok(cyclic)
}

/// A face's nodes, as a list or as the name of a set.
fn face(section: &Section, key: &str, mesh: Option<&Mesh>) -> Result<Vec<i32>> {
    let number = |value: &Value| i32::try_from(value.as_integer()?).ok();
    let nodes = match (section.needed(key, section.get(key))?, mesh) {
        (Value::String(name), Some(mesh)) => Some(section.named(mesh.nodes_of(key, name))?),
        (Value::Array(values), _) => values.iter().map(number).collect(),
        _ => None,
    };
    let reason = "must be a list of nodes, or the name of a *NSET or a *SURFACE in `mesh`";
    nodes
        .filter(|nodes| !nodes.is_empty())
        .ok_or_else(|| section.error(key, reason))
}

/// The nodes `[left, right]`: matched by their places if there is a mesh, and else in the order given.
fn node_pairs(section: &Section, turn: &Matrix3<f64>) -> Result<Vec<[i32; 2]>> {
    let mesh = section
        .text("mesh")?
        .map(|name| read_mesh(section.path(name), 1.0))
        .transpose()?;
    let mut left = face(section, "left", mesh.as_ref())?;
    let mut right = face(section, "right", mesh.as_ref())?;
    if mesh.is_some() {
        for nodes in [&mut left, &mut right] {
            nodes.sort_unstable();
            nodes.dedup();
        }
    }
    if left.len() != right.len() {
        let reason = format!(
            "has {} nodes, but `left` has {}; the faces must be meshed alike",
            right.len(),
            left.len()
        );
        return Err(section.error("right", reason));
    }
    let Some(mesh) = mesh else {
        return Ok(left.into_iter().zip(right).map(Into::into).collect());
    };
    let origin = Vector3::from(section.vector("origin")?.unwrap_or_default());
    let places = |key: &str, nodes: &[i32]| {
        let place = |node: &i32| match mesh.nodes.get(node) {
            Some(place) => Ok(place - origin),
            None => Err(section.error(key, format!("has node {node}, which the mesh lacks"))),
        };
        nodes.iter().map(place).collect::<Result<Vec<_>>>()
    };
    let left_places = places("left", &left)?;
    let right_places = places("right", &right)?;
    let partners = partners(&left_places, &right_places, turn).map_err(|lone| {
        let reason = match partners(&right_places, &left_places, turn) {
            Ok(_) => "lies one sector ahead of `right`, by the right-hand rule about the axis; swap the two, or reverse the axis".into(),
            Err(_) => format!("has node {}, which meets no node of `right` when turned by one sector; check `sectors`, `axis` and `origin`", left[lone]),
        };
        section.error("left", reason)
    })?;
    Ok(left
        .into_iter()
        .zip(partners)
        .map(|(node, partner)| [node, right[partner]])
        .collect())
}

/// For each of `from`, the index of the place that it is turned onto; or the first one without such a place.
fn partners(
    from: &[Vector3<f64>],
    onto: &[Vector3<f64>],
    turn: &Matrix3<f64>,
) -> std::result::Result<Vec<usize>, usize> {
    let tolerance = MATCH * peak(onto.iter().map(Vector3::norm));
    // A skew direction tells the nodes of a face apart.
    let along = |place: &Vector3<f64>| place.dot(&Vector3::new(0.48, 0.6, 0.64));
    let mut order: Vec<usize> = (0..onto.len()).collect();
    order.sort_by(|&a, &b| along(&onto[a]).total_cmp(&along(&onto[b])));
    let partner = |(index, place): (usize, &Vector3<f64>)| {
        let turned = turn * place;
        let distance = |other: &usize| (onto[*other] - turned).norm();
        let first =
            order.partition_point(|&other| along(&onto[other]) < along(&turned) - tolerance);
        let near = order[first..]
            .iter()
            .copied()
            .take_while(|&other| along(&onto[other]) <= along(&turned) + tolerance);
        let nearest = near.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest
            .filter(|nearest| distance(nearest) <= tolerance)
            .ok_or(index)
    };
    from.iter().enumerate().map(partner).collect()
}

/// The rows of each pair's translations, and those of its rotations.
fn triads(section: &Section, rows: &Rows, pairs: &[[i32; 2]]) -> Result<Vec<[Triad; 2]>> {
    let triad = |node: i32, first: i32| {
        let mut triad = Triad::default();
        for (row, dof) in triad.iter_mut().zip(first..) {
            *row =
                match rows.by_label.get(&Label { node, dof }) {
                    Some(None) => return Err(section.error(
                        "left",
                        format!(
                            "has node {node}, which labels several rows; mesh the faces with solids"
                        ),
                    )),
                    found => found
                        .copied()
                        .flatten()
                        .filter(|row| !rows.fixed.contains(row)),
                };
        }
        Ok(triad)
    };
    let mut triads = Vec::new();
    for first in [1, 4] {
        for &[left, right] in pairs {
            triads.push([triad(left, first)?, triad(right, first)?]);
        }
    }
    if triads.iter().flatten().flatten().all(Option::is_none) {
        let reason = "has no node that the matrices know; they need `structure.labels`, and the faces must be free";
        return Err(section.error("left", reason));
    }
    Ok(triads)
}
