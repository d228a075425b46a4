//! A finite-element mesh: its nodes, solid elements, sets and surfaces.

mod cover;
pub(crate) mod export;
mod face;
mod gaps;
mod lap;
mod locking;
mod mortar;
mod points;
mod polygon;
mod shape;
mod solid;

pub(crate) use face::{Face, Surface};
pub use lap::LapJoint;
#[cfg(feature = "report")]
pub(crate) use mortar::tangents;
pub(crate) use points::Points;
pub(crate) use polygon::Polygon;
pub(crate) use shape::Shape;

use crate::{Error, Result};
use export::Export;
use nalgebra::Vector3;
use std::collections::{BTreeMap, HashMap, HashSet};

/// A message lists at most so many names.
const MOST_LISTED: usize = 30;

/// A solid element, with its nodes in the order of CalculiX and Abaqus.
#[derive(Debug, Clone)]
pub(crate) struct Element {
    pub shape: &'static Shape,
    pub nodes: Vec<i32>,
    /// Whether it is linear, and has neither reduced integration nor incompatible modes.
    pub may_lock: bool,
}

impl Element {
    /// `None` unless its type, in capitals, is a supported solid.
    pub fn new(kind: &str, nodes: Vec<i32>) -> Option<Self> {
        let shape = Shape::of_type(kind)?;
        let may_lock = shape.edges.is_empty() && !kind.contains(['R', 'I']);
        Some(Self {
            shape,
            nodes,
            may_lock,
        })
    }
}

/// Sets or surfaces by their names, in capitals. One that could not be read is an error only if it is used.
pub(crate) type Named<T> = BTreeMap<String, Result<T>>;

/// The mesh that a structure's matrices were made on; see [`Structure::meshed`](super::Structure::meshed).
#[derive(Debug, Clone, Default)]
pub struct Mesh {
    /// In metres.
    pub(crate) nodes: HashMap<i32, Vector3<f64>>,
    pub(crate) elements: Vec<Element>,
    #[cfg_attr(not(feature = "io"), allow(dead_code))]
    pub(crate) node_sets: Named<Vec<i32>>,
    pub(crate) surfaces: Named<Vec<Face>>,
    pub(crate) export: Export,
    pub(crate) warnings: Vec<crate::Warning>,
}

/// The entry of this name; or else that of the only instance that has one, which is named INSTANCE.NAME.
fn find<'a, T>(named: &'a Named<T>, name: &str) -> Option<&'a Result<T>> {
    let name = name.trim().to_uppercase();
    let suffix = format!(".{name}");
    let mut in_instances = named.iter().filter(|(own, _)| own.ends_with(&suffix));
    let only = match (in_instances.next(), in_instances.next()) {
        (Some((_, only)), None) => Some(only),
        _ => None,
    };
    named.get(&name).or(only)
}

fn unknown<T>(key: &str, name: &str, what: &str, named: &Named<T>) -> Error {
    let mut names: Vec<&str> = named.keys().map(String::as_str).take(MOST_LISTED).collect();
    names.extend((named.len() > MOST_LISTED).then_some("and more"));
    let known = match names[..] {
        [] => "it has none".into(),
        _ => format!("it has {}", names.join(", ")),
    };
    Error::invalid(key, format!("{name:?} is no {what} of the mesh; {known}"))
}

impl Mesh {
    /// The nodes of a set or of a surface, which the case gives under `key`.
    #[cfg(feature = "io")]
    pub(crate) fn nodes_of(&self, key: &str, name: &str) -> Result<Vec<i32>> {
        match (find(&self.node_sets, name), find(&self.surfaces, name)) {
            (Some(set), _) => set.clone(),
            (None, Some(_)) => Ok(self.surface(key, name)?.nodes()),
            (None, None) => Err(unknown(key, name, "*NSET or *SURFACE", &self.node_sets)),
        }
    }

    pub(crate) fn surface(&self, key: &str, name: &str) -> Result<Surface<'_>> {
        let found = find(&self.surfaces, name);
        let faces = found.ok_or_else(|| unknown(key, name, "*SURFACE", &self.surfaces))?;
        Surface::new(self, name, faces.as_ref().map_err(Clone::clone)?)
            .map_err(|reason| Error::invalid(key, format!("the surface {name:?} {reason}")))
    }

    /// The nodes that elements join to one of the given ones.
    pub(crate) fn part_of(&self, nodes: &[i32]) -> Vec<i32> {
        let mut around: HashMap<i32, Vec<&Element>> = HashMap::new();
        for element in &self.elements {
            for &corner in &element.nodes[..element.shape.corners.len()] {
                around.entry(corner).or_default().push(element);
            }
        }
        let mut reached: HashSet<i32> = nodes.iter().copied().collect();
        let mut open = nodes.to_vec();
        while let Some(node) = open.pop() {
            let neighbours = around.remove(&node).into_iter().flatten();
            let neighbours = neighbours.flat_map(|element| &element.nodes);
            open.extend(neighbours.filter(|&&node| reached.insert(node)));
        }
        reached.into_iter().collect()
    }
}
