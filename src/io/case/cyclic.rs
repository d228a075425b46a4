//! `[structure.cyclic]`: the wheel, and how its sectors join.

use super::matrices::{self, Rows};
use super::places::Places;
use super::section::Section;
use crate::error::short;
use crate::io::matrix::Label;
use crate::io::read_mesh;
use crate::io::units::NUMBER;
use crate::numeric::peak;
use crate::structure::mesh::Mesh;
use crate::structure::mesh::export::along_axes;
use crate::structure::{Cyclic, FaceNode, Triad};
use crate::{Result, Warning, WarningKind};
use nalgebra::{Matrix3, Vector3};
use toml::Value;

pub(super) const KEYS: &str =
    "sectors engine_order next_stiffness next_mass next_damping axis origin mesh left right";

/// A turned node meets its partner within this share of the faces' distance from the origin; input files round to five
/// digits or more.
const MATCH: f64 = 1e-4;

const SUPPORTS: &str = "supports on one face or under a *TRANSFORM need the whole deck as `mesh`, and a cyclic *TIE needs CYCMPC=INACTIVE";

/// The wheel. `places` learns how the next sector's axes lie.
pub(super) fn read(section: &Section, places: &mut Places) -> Result<Cyclic> {
    let sectors = section.needed("sectors", section.integer("sectors")?)?;
    let order = section.number("engine_order", NUMBER)?;
    if order.fract() != 0.0 || order.abs() > f64::from(i32::MAX) {
        return Err(section.error(
            "engine_order",
            format!("must be a whole number, not {}", short(order)),
        ));
    }
    let mut cyclic = section.named(Cyclic::new(sectors, order as i64))?;
    let axis = section.direction("axis")?;
    places.turn = section.named(cyclic.turn(axis))?;
    if !section.has("left") && !section.has("right") {
        return Ok(cyclic);
    }
    section.needed("axis", section.get("axis"))?;
    let mesh = section
        .text("mesh")?
        .map(|name| read_mesh(section.path(name), 1.0))
        .transpose()?;
    let pairs = match (&mesh, axis) {
        (Some(mesh), None) => pairs_about_any_axis(section, mesh, &cyclic)?,
        _ => node_pairs(section, mesh.as_ref(), &places.turn)?,
    };
    if let Some(mesh) = &mesh {
        places.warnings.extend(doubts(mesh));
        if mesh.export.is_local == Some(true) {
            places.local_nodes.extend(mesh.export.frames.keys());
        }
    }
    let mut has_rows = false;
    for (&[left, right], first_dof) in [1, 4]
        .into_iter()
        .flat_map(|dof| pairs.iter().zip(std::iter::repeat(dof)))
    {
        let node = |node: i32| {
            let rows = triad(section, &places.rows, node, first_dof)?;
            Ok(face_node(mesh.as_ref(), node, rows, axis.is_some()))
        };
        let nodes = [node(left)?, node(right)?];
        has_rows |= nodes.iter().any(|node| node.rows != Triad::default());
        cyclic.tie(&places.turn, nodes).map_err(|reason| {
            section.error(
                "right",
                format!("the pair of nodes {left} and {right} {reason}; {SUPPORTS}"),
            )
        })?;
    }
    if !has_rows {
        let reason = "has no node that the matrices know; they need `structure.labels`, and the faces must be free";
        return Err(section.error("left", reason));
    }
    section.named(cyclic.with_bore())
}

fn face_node(mesh: Option<&Mesh>, node: i32, rows: Triad, is_turned: bool) -> FaceNode {
    let export = mesh.map(|mesh| &mesh.export);
    FaceNode {
        rows,
        motions: export
            .filter(|_| is_turned)
            .map_or(along_axes(rows), |export| export.motions(node, rows)),
        is_held: export.is_some_and(|export| export.held.contains_key(&node)),
    }
}

fn doubts(mesh: &Mesh) -> Vec<Warning> {
    let export = &mesh.export;
    let message = "the sector's deck has a static step but no cyclic tie, so its preload lacks the hoop stress, and the \
        frequencies may be several per cent off; tie the faces, and store the matrices with CYCMPC=INACTIVE";
    let lacks_hoop_stress = export.has_static_step && !export.has_cyclic_tie;
    let own = lacks_hoop_stress.then(|| Warning::new(WarningKind::LayoutAssumed, message));
    mesh.warnings.iter().cloned().chain(own).collect()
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

/// With `axis = "none"` the directions need no axis, but the nodes do: that of their `*TRANSFORM`, or x, y or z.
fn pairs_about_any_axis(section: &Section, mesh: &Mesh, cyclic: &Cyclic) -> Result<Vec<[i32; 2]>> {
    if mesh.export.is_local == Some(false) {
        let reason = "is \"none\", but the deck stores its matrices along x, y and z, as it lacks GLOBAL=NO; give the wheel's axis";
        return Err(section.error("axis", reason));
    }
    let first = face(section, "left", Some(mesh))?[0];
    let own = mesh
        .export
        .frames
        .get(&first)
        .map(|frame| frame.column(2).into_owned());
    let axes = own
        .into_iter()
        .chain([Vector3::x(), Vector3::y(), Vector3::z()]);
    let about =
        |axis: Vector3<f64>| node_pairs(section, Some(mesh), &cyclic.turn(Some(axis.into()))?);
    axes.flat_map(|axis| [axis, -axis])
        .find_map(|axis| about(axis).ok())
        .map_or_else(|| node_pairs(section, Some(mesh), &Matrix3::identity()), Ok)
}

/// The nodes `[left, right]`: matched by their places if there is a mesh, and else in the order given.
fn node_pairs(
    section: &Section,
    mesh: Option<&Mesh>,
    turn: &Matrix3<f64>,
) -> Result<Vec<[i32; 2]>> {
    let mut left = face(section, "left", mesh)?;
    let mut right = face(section, "right", mesh)?;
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

/// The rows of a node's three degrees of freedom from `first_dof` on.
fn triad(section: &Section, rows: &Rows, node: i32, first_dof: i32) -> Result<Triad> {
    let mut triad = Triad::default();
    for (row, dof) in triad.iter_mut().zip(first_dof..) {
        let found = rows.by_label.get(&Label { node, dof });
        if found == Some(&None) {
            let reason =
                format!("has node {node}, which labels several rows; mesh the faces with solids");
            return Err(section.error("left", reason));
        }
        *row = found
            .copied()
            .flatten()
            .filter(|row| !rows.fixed.contains(row));
    }
    Ok(triad)
}
