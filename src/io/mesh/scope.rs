//! The nodes, elements and sets of one part, or of the whole model.

use crate::structure::mesh::export::Export;
use crate::structure::mesh::{Element, Face, Mesh, Named, Shape};
use crate::{Error, Result};
use nalgebra::{Isometry3, Matrix3, Point3, Vector3};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;
use std::rc::Rc;

#[derive(Clone)]
pub(super) struct RawElement {
    /// Its type, in capitals.
    pub kind: Rc<str>,
    pub nodes: Vec<i32>,
}

/// What a surface is made of.
#[derive(Clone, Copy)]
pub(super) enum Piece {
    Node(i32),
    /// An element, and one of its faces from 0; or else all of those that lie outside.
    Side(i32, Option<usize>),
}

/// What is added to the numbers of an instance's nodes and elements, where another instance has them too.
#[derive(Clone, Copy, Default)]
pub(super) struct Offsets {
    pub nodes: i32,
    pub elements: i32,
}

#[derive(Clone, Default)]
pub(super) struct Scope {
    pub nodes: BTreeMap<i32, Vector3<f64>>,
    pub elements: BTreeMap<i32, RawElement>,
    pub node_sets: Named<Vec<i32>>,
    pub element_sets: Named<Vec<i32>>,
    pub surfaces: Named<Vec<Piece>>,
    pub frames: HashMap<i32, Matrix3<f64>>,
    /// The first line of an element that could not be read, which matters only if an element is missed.
    pub unread: Option<Error>,
}

/// `None` if the numbers would overflow.
fn offset<T>(known: &BTreeMap<i32, T>, new: &BTreeMap<i32, T>) -> Option<i32> {
    if !new.keys().any(|number| known.contains_key(number)) {
        return Some(0);
    }
    let highest = *known.keys().next_back()?;
    highest
        .checked_add(*new.keys().next_back()?)
        .map(|_| highest)
}

fn add_named<T: Copy>(
    all: &mut Named<Vec<T>>,
    new: Named<Vec<T>>,
    instance: &str,
    moved: impl Fn(T) -> T,
) {
    for (name, members) in new {
        let members = members.map(|members| members.into_iter().map(&moved).collect());
        all.insert(format!("{instance}.{name}"), members);
    }
}

impl Scope {
    /// The number of its nodes, elements and members of sets.
    pub fn size(&self) -> usize {
        let sets = self.node_sets.values().chain(self.element_sets.values());
        let members: usize = sets.flatten().map(Vec::len).sum();
        let pieces: usize = self.surfaces.values().flatten().map(Vec::len).sum();
        self.nodes.len() + self.elements.len() + members + pieces
    }

    /// Adds a placed copy of a part. Its sets are then named INSTANCE.SET.
    pub fn add_instance(
        &mut self,
        name: &str,
        part: Self,
        placement: Isometry3<f64>,
    ) -> Option<Offsets> {
        let offsets = Offsets {
            nodes: offset(&self.nodes, &part.nodes)?,
            elements: offset(&self.elements, &part.elements)?,
        };
        let node = |number: i32| number.saturating_add(offsets.nodes);
        let element = |number: i32| number.saturating_add(offsets.elements);
        for (number, position) in part.nodes {
            self.nodes
                .insert(node(number), (placement * Point3::from(position)).coords);
        }
        for (number, frame) in part.frames {
            self.frames.insert(
                node(number),
                placement.rotation.to_rotation_matrix() * frame,
            );
        }
        for (number, mut raw) in part.elements {
            raw.nodes
                .iter_mut()
                .for_each(|number| *number = node(*number));
            self.elements.insert(element(number), raw);
        }
        add_named(&mut self.node_sets, part.node_sets, name, node);
        add_named(&mut self.element_sets, part.element_sets, name, element);
        add_named(
            &mut self.surfaces,
            part.surfaces,
            name,
            |piece| match piece {
                Piece::Node(number) => Piece::Node(node(number)),
                Piece::Side(number, side) => Piece::Side(element(number), side),
            },
        );
        self.unread = self.unread.take().or(part.unread);
        Some(offsets)
    }

    pub fn into_mesh(mut self, path: &Path, unit: f64, export: Export) -> Mesh {
        let solid = |raw: &RawElement| Element::new(&raw.kind, raw.nodes.clone());
        let solids: BTreeMap<i32, Element> = self
            .elements
            .iter()
            .filter_map(|(&number, raw)| Some((number, solid(raw)?)))
            .collect();
        let mut surfaces = Named::new();
        for (name, pieces) in std::mem::take(&mut self.surfaces) {
            let nodes: Vec<i32> = pieces.iter().flatten().filter_map(Piece::node).collect();
            let refused = |reason| Error::file(path, None, format!("the surface {name} {reason}"));
            let faces = pieces.and_then(|pieces| self.faces(&pieces, &solids, refused));
            // A sector's cut faces need only the nodes, of whatever elements.
            if !nodes.is_empty() {
                self.node_sets.entry(name.clone()).or_insert(Ok(nodes));
            }
            surfaces.insert(name, faces);
        }
        Mesh {
            nodes: self
                .nodes
                .into_iter()
                .map(|(number, position)| (number, position * unit))
                .collect(),
            elements: solids.into_values().collect(),
            node_sets: self.node_sets,
            surfaces,
            export: Export {
                frames: self.frames,
                ..export
            },
            ..Mesh::default()
        }
    }

    fn faces(
        &self,
        pieces: &[Piece],
        solids: &BTreeMap<i32, Element>,
        refused: impl Fn(String) -> Error,
    ) -> Result<Vec<Face>> {
        let mut faces = Vec::new();
        let mut whole = BTreeMap::new();
        for &piece in pieces {
            let Piece::Side(number, side) = piece else {
                continue;
            };
            let element = solids.get(&number).ok_or_else(|| match self.elements.get(&number) {
                Some(RawElement { kind, .. }) => refused(format!(
                    "lies on element {number} of the unsupported type {kind}; the supported ones are {}",
                    Shape::SUPPORTED
                )),
                None => self.unread.clone().unwrap_or_else(|| refused(format!("lies on element {number}, which the file lacks"))),
            })?;
            match side {
                Some(side) => faces.push(element.face(side).ok_or_else(|| {
                    refused(format!(
                        "has the face S{} of element {number}, which has no such face",
                        side + 1
                    ))
                })?),
                None => drop(whole.insert(number, element)),
            }
        }
        faces.extend(Face::outer(whole.into_values(), |_| true));
        let nodes: HashSet<i32> = pieces.iter().filter_map(Piece::node).collect();
        if !nodes.is_empty() {
            let touches =
                |element: &&Element| element.nodes.iter().any(|node| nodes.contains(node));
            faces.extend(Face::outer(solids.values().filter(touches), |node| {
                nodes.contains(&node)
            }));
        }
        Ok(faces)
    }
}

impl Piece {
    fn node(&self) -> Option<i32> {
        match *self {
            Self::Node(number) => Some(number),
            Self::Side(..) => None,
        }
    }
}
