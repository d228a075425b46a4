//! A structure that knows its mesh: loads on surfaces, and interfaces between them.

use super::mesh::{Mesh, Points, Shape};
use super::{Attachment, CondensationRequest, Direction, Model, Structure, Triad, Wave};
use crate::contact::interface_law::{CoulombSprings, InterfaceLaw};
use crate::error::{all_finite, between, count, positive};
use crate::{Error, Result, Warning, WarningKind};
use nalgebra::{DMatrix, Vector3};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

/// A spring so many times as stiff as the mesh beside it is rigid. A stiffer one would only add rounding.
const RIGID: f64 = 1e6;
/// A rigid motion leaves forces below this share of their terms, even in matrices and coordinates of few digits.
const UNSTRAINED: f64 = 1e-3;

pub(super) struct Meshed {
    pub mesh: Mesh,
    pub rows: HashMap<i32, Triad>,
}

/// Two surfaces of a mesh that press on each other, and may stick, slip and open.
///
/// There is a contact point at each node of the first surface, so name the finer one first.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Interface {
    surfaces: Vec<String>,
    pub(crate) stiffness_per_area: f64,
    pub(crate) normal_stiffness_per_area: f64,
    pub(crate) friction: f64,
}

impl Interface {
    /// Between two surfaces, or one and the ground. The tangential and the normal stiffness are in N/m^3.
    pub fn new(
        surfaces: &[&str],
        stiffness_per_area: f64,
        normal_stiffness_per_area: f64,
        friction: f64,
    ) -> Result<Self> {
        count("surfaces (their number)", surfaces.len(), 1, 2)?;
        Ok(Self {
            surfaces: surfaces.iter().map(|&name| name.into()).collect(),
            stiffness_per_area: positive("stiffness_per_area", stiffness_per_area)?,
            normal_stiffness_per_area: positive(
                "normal_stiffness_per_area",
                normal_stiffness_per_area,
            )?,
            friction: between("friction", positive("friction", friction)?, 0.0, 100.0)?,
        })
    }
}

/// An interface on a structure. Its points are contacts of that structure, one after the other.
#[derive(Clone)]
pub(crate) struct Attached {
    pub interface: Interface,
    pub points: Points,
    /// The numbers of its first contact, and of that one's first port.
    pub first_contact: usize,
    pub first_port: usize,
    pub law: Arc<dyn InterfaceLaw>,
}

/// What the static solver steps as one.
pub(crate) enum Member<'a> {
    Contact(&'a Attachment),
    Interface(&'a Attached),
}

impl Attached {
    /// The numbers of its points among the structure's contacts.
    pub fn contacts(&self) -> Range<usize> {
        self.first_contact..self.first_contact + self.law.points()
    }

    /// Two tangents and the normal of each point.
    pub fn ports(&self) -> Range<usize> {
        self.first_port..self.first_port + 3 * self.law.points()
    }
}

impl Meshed {
    /// A node's rows, each with its part of a vector. Fixed degrees of freedom drop out.
    fn terms(&self, node: i32, vector: Vector3<f64>) -> impl Iterator<Item = (usize, f64)> + use<> {
        let rows = self.rows.get(&node).copied().unwrap_or_default();
        let local = self.mesh.export.motions(node, rows).tr_mul(&vector);
        (0..3).filter_map(move |axis| Some((rows[axis]?, local[axis])))
    }

    fn direction(&self, vectors: impl IntoIterator<Item = (i32, Vector3<f64>)>) -> Direction {
        Direction::weighted(
            vectors
                .into_iter()
                .flat_map(|(node, vector)| self.terms(node, vector)),
        )
    }
}

impl Structure {
    /// Gives it the mesh that its matrices were made on, and the rows of each node that has any.
    pub fn meshed(self, mesh: Mesh, rows: impl IntoIterator<Item = (i32, Triad)>) -> Result<Self> {
        self.check_may_have_mesh()?;
        let rows: HashMap<i32, Triad> = rows.into_iter().collect();
        for &row in rows.values().flatten().flatten() {
            count("rows", row, 0, self.size() - 1)?;
        }
        Ok(Self {
            warnings: [&self.warnings[..], &mesh.warnings].concat(),
            meshed: Some(Arc::new(Meshed { mesh, rows })),
            ..self
        })
    }

    pub(crate) fn check_may_have_mesh(&self) -> Result<()> {
        if self.is_sector() || self.is_stored() {
            let reason = "does not apply to a sector or a reduced model, so neither can have an interface or a load on a surface; \
                give its contacts and its force by their degrees of freedom";
            return Err(Error::invalid("structure.mesh", reason));
        }
        Ok(())
    }

    fn with_mesh(&self) -> Result<&Meshed> {
        self.check_may_have_mesh()?;
        let reason = "is needed for loads on surfaces and for interfaces";
        self.meshed
            .as_deref()
            .ok_or_else(|| Error::invalid("structure.mesh", reason))
    }

    pub(crate) fn mesh(&self) -> Result<&Mesh> {
        Ok(&self.with_mesh()?.mesh)
    }

    /// The nodes that have rows, rising.
    #[cfg(feature = "io")]
    pub(crate) fn free_nodes(&self) -> Vec<i32> {
        let mut nodes = Vec::from_iter(
            self.meshed
                .iter()
                .flat_map(|meshed| meshed.rows.keys().copied()),
        );
        nodes.sort_unstable();
        nodes
    }

    /// The motion of all its nodes by one vector; `None` without a mesh.
    #[cfg(feature = "io")]
    pub(crate) fn translation(&self, by: Vector3<f64>) -> Option<Direction> {
        let nodes = self.free_nodes().into_iter();
        Some(
            self.meshed
                .as_ref()?
                .direction(nodes.map(|node| (node, by))),
        )
    }

    /// A uniform traction on a surface of its mesh, whose total is a unit force along a vector of any length. As a
    /// motion, it is the surface's mean one.
    pub fn traction(&self, surface: &str, along: [f64; 3]) -> Result<Direction> {
        self.traction_named("force_surface", surface, along)
    }

    /// The same for a surface that the case names under another key.
    pub(crate) fn traction_named(
        &self,
        key: &str,
        surface: &str,
        along: [f64; 3],
    ) -> Result<Direction> {
        all_finite("force_direction", &along)?;
        let unit = Vector3::from(along).try_normalize(0.0);
        let unit = unit.ok_or_else(|| Error::invalid("force_direction", "must not be zero"))?;
        self.surface_load(key, surface, |area, _| unit * area)
    }

    /// A uniform pressure on a surface of its mesh: a unit force over the surface's area.
    pub fn pressure(&self, surface: &str) -> Result<Direction> {
        self.surface_load("surfaces", surface, |_, outwards| -outwards)
    }

    /// `force` gets a node's share of the area, and that share times the outward normal.
    fn surface_load(
        &self,
        key: &str,
        name: &str,
        force: impl Fn(f64, Vector3<f64>) -> Vector3<f64>,
    ) -> Result<Direction> {
        let meshed = self.with_mesh()?;
        let shares = meshed.mesh.surface(key, name)?.shares(Shape::functions);
        let area: f64 = shares.values().map(|share| share.area).sum();
        self.check_labels(&shares.keys().copied().collect::<Vec<_>>(), name)?;
        let forces = shares
            .into_iter()
            .map(|(node, share)| (node, force(share.area, share.vector) / area));
        let direction = meshed.direction(forces);
        if direction.terms.is_empty() {
            let reason = format!(
                "{name:?} has no node that can move that way: it is fixed or tied, or `labels` do not fit the mesh"
            );
            return Err(Error::invalid(key, reason));
        }
        Ok(direction)
    }

    /// Adds an interface between surfaces of its mesh.
    pub fn interface(mut self, interface: Interface) -> Result<Self> {
        let meshed = self.with_mesh()?;
        let surfaces = interface
            .surfaces
            .iter()
            .map(|name| meshed.mesh.surface("surfaces", name));
        let surfaces = surfaces.collect::<Result<Vec<_>>>()?;
        let points = Points::new(&meshed.mesh, &surfaces[0], surfaces.get(1))?;
        let nodes: Vec<i32> = surfaces
            .iter()
            .flat_map(|surface| surface.nodes())
            .collect();
        self.check_labels(&nodes, &surfaces[0].name)?;
        let mut warnings = points.warnings.clone();
        warnings.extend(self.check_rows(&nodes, &surfaces[0].name)?);

        let mut law = CoulombSprings::default();
        let mut attachments = Vec::new();
        for (index, point) in points.points.iter().enumerate() {
            let directions = point.axes.map(|axis| {
                let weights = point.weights.iter();
                meshed.direction(weights.map(|(&node, &weight)| (node, axis * weight)))
            });
            let [tangential, normal] = [
                interface.stiffness_per_area,
                interface.normal_stiffness_per_area,
            ]
            .map(|per_area| (per_area * point.area).min(self.rigid_spring(&directions)));
            law.push(tangential, normal, interface.friction, point.gap)?;
            attachments.push(Attachment {
                directions: directions.into(),
                contact: law.contact(index),
            });
        }
        let attached = Attached {
            first_contact: self.attachments.len(),
            first_port: self.ports(),
            law: Arc::new(law),
            interface,
            points,
        };
        self.attachments.extend(attachments);
        self.interfaces.push(Arc::new(attached));
        self.warnings.extend(warnings);
        Ok(self)
    }

    /// The same with so many times the friction coefficient of every interface.
    pub(crate) fn interface_friction_times(mut self, factor: f64) -> Self {
        if factor == 1.0 {
            return self;
        }
        for index in 0..self.interfaces.len() {
            self.set_interface_law(
                index,
                self.interfaces[index].law.with_friction_times(factor),
            );
            Arc::make_mut(&mut self.interfaces[index])
                .interface
                .friction *= factor;
        }
        self
    }

    pub(crate) fn set_interface_law(&mut self, index: usize, law: Arc<dyn InterfaceLaw>) {
        let attached = Arc::make_mut(&mut self.interfaces[index]);
        for (point, attachment) in self.attachments[attached.contacts()].iter_mut().enumerate() {
            attachment.contact = law.contact(point);
        }
        attached.law = law;
    }

    pub(crate) fn interfaces(&self) -> &[Arc<Attached>] {
        &self.interfaces
    }

    pub(crate) fn has_interfaces(&self) -> bool {
        !self.interfaces.is_empty()
    }

    /// Its interfaces and its other contacts, in the order of their ports.
    pub(crate) fn members(&self) -> impl Iterator<Item = (Member<'_>, Range<usize>)> {
        self.with_ports().filter_map(|(attachment, ports)| {
            let mut interfaces = self.interfaces.iter();
            match interfaces.find(|attached| attached.ports().contains(&ports.start)) {
                None => Some((Member::Contact(attachment), ports)),
                Some(attached) => (attached.first_port == ports.start)
                    .then(|| (Member::Interface(attached), attached.ports())),
            }
        })
    }

    /// The values at its ports, with the largest of each of the three components in place of an interface's points.
    pub(crate) fn by_contact(&self, mut values: Vec<f64>) -> Vec<f64> {
        for ports in self
            .interfaces
            .iter()
            .rev()
            .map(|attached| attached.ports())
        {
            let largest = [0, 1, 2].map(|axis| {
                crate::numeric::peak(values[ports.clone()].iter().copied().skip(axis).step_by(3))
            });
            values.splice(ports, largest);
        }
        values
    }

    /// Refuses at once what would be refused after the preload.
    pub(crate) fn check_room_for_interfaces(&self, most_memory: f64) -> Result<()> {
        CondensationRequest::check_room(self.ports(), most_memory)
    }

    /// For each row, a number that it shares with the other rows of its node alone. The numbers have no gaps.
    pub(super) fn nodes_of_rows(&self) -> Vec<usize> {
        let mut first_rows: Vec<usize> = (0..self.size()).collect();
        for triad in self.meshed.iter().flat_map(|meshed| meshed.rows.values()) {
            let rows = triad.iter().flatten();
            rows.clone()
                .for_each(|&row| first_rows[row] = rows.clone().fold(row, |a, &b| a.min(b)));
        }
        let mut numbers = HashMap::new();
        let number = |first: usize| {
            let next = numbers.len();
            *numbers.entry(first).or_insert(next)
        };
        first_rows.into_iter().map(number).collect()
    }

    /// The warning if its mesh locks. `motion` gives one of all rows, and x^T K x of the mesh and its contacts together.
    pub(super) fn locking(&self, motion: impl FnOnce() -> (DMatrix<f64>, f64)) -> Option<Warning> {
        let meshed = self
            .meshed
            .as_deref()
            .filter(|meshed| meshed.mesh.may_lock())?;
        let (motion, energy) = motion();
        let matrices = self.shared.symmetric_matrices().ok()?;
        let in_mesh = motion.dot(&matrices.times(|parts| &parts.stiffness, Wave::NONE, &motion));
        let of_node = |&node: &i32| {
            let along = |axis: usize| {
                meshed
                    .terms(node, Vector3::ith(axis, 1.0))
                    .map(|(row, part)| part * motion[row])
                    .sum()
            };
            (node, Vector3::from_fn(|axis, _| along(axis)))
        };
        let motions: HashMap<i32, Vector3<f64>> = meshed.rows.keys().map(of_node).collect();
        let motion_at = |node: i32| motions.get(&node).copied().unwrap_or_default();
        meshed
            .mesh
            .locking(motion_at, (in_mesh / energy).clamp(0.0, 1.0))
    }

    /// The resultant of its force's pattern, in the axes of its mesh.
    pub(crate) fn force_resultant(&self) -> Option<Vector3<f64>> {
        let meshed = self.meshed.as_deref()?;
        let translations = self.rigid_motions(meshed, |axis, _| axis);
        let terms = self.force_at.as_ref()?.terms.iter();
        let along = |axis: usize| {
            terms
                .clone()
                .map(|term| term.weight * translations[(term.dof, axis)])
                .sum()
        };
        Some(Vector3::from_fn(|axis, _| along(axis)))
    }

    /// K, and the patterns of its ports and its loads as columns.
    #[cfg(test)]
    pub(crate) fn dense_statics(&self) -> (DMatrix<f64>, DMatrix<f64>) {
        let Model::Matrices(matrices) = &self.shared.model else {
            unreachable!("a meshed structure has matrices");
        };
        let places =
            super::direction::patterns(&self.places().unwrap().all, self.size(), Wave::NONE);
        (DMatrix::from(&matrices.own().stiffness.0), places)
    }

    fn rigid_spring(&self, directions: &[Direction]) -> f64 {
        let Model::Matrices(matrices) = &self.shared.model else {
            return f64::INFINITY;
        };
        match crate::numeric::peak(
            directions
                .iter()
                .map(|along| matrices.local(along).stiffness),
        ) {
            0.0 => f64::INFINITY,
            local => RIGID * local,
        }
    }

    /// Three motions of all rows. `motion` gets a unit vector along x, y or z, and a node's position.
    fn rigid_motions(
        &self,
        meshed: &Meshed,
        motion: impl Fn(Vector3<f64>, Vector3<f64>) -> Vector3<f64>,
    ) -> DMatrix<f64> {
        let mut motions = DMatrix::zeros(self.size(), 3);
        for (&node, &position) in &meshed.mesh.nodes {
            for axis in 0..3 {
                for (row, part) in meshed.terms(node, motion(Vector3::ith(axis, 1.0), position)) {
                    motions[(row, axis)] = part;
                }
            }
        }
        motions
    }

    /// Away from supports, a translation strains nothing whatever the labels are. A rotation strains nothing only if
    /// each row's node is where the mesh has it.
    fn check_labels(&self, nodes: &[i32], name: &str) -> Result<()> {
        let meshed = self.with_mesh()?;
        let Model::Matrices(matrices) = &self.shared.model else {
            return Ok(());
        };
        let translations = self.rigid_motions(meshed, |axis, _| axis);
        let rotations = self.rigid_motions(meshed, |axis, position| axis.cross(&position));
        let stiffness = &matrices.own().stiffness.0;
        let mut tested = 0;
        let mut strained = 0;
        for node in nodes {
            for (row, _) in meshed.terms(*node, Vector3::zeros()) {
                let column = stiffness.col(row);
                let is_unstrained = |motion: &dyn Fn(usize) -> Vector3<f64>| {
                    let entries = column.row_indices().iter().zip(column.values());
                    let forces = entries.map(|(&other, &entry)| motion(other) * entry);
                    forces.clone().sum::<Vector3<f64>>().norm()
                        <= UNSTRAINED * forces.map(|force| force.norm()).sum::<f64>()
                };
                let translation =
                    |row: usize| Vector3::from_fn(|axis, _| translations[(row, axis)]);
                // About the node itself, so that its distance from the origin hides nothing.
                let rotation = |row: usize| {
                    Vector3::from_fn(|axis, _| rotations[(row, axis)])
                        - meshed.mesh.nodes[node].cross(&translation(row))
                };
                if is_unstrained(&translation) {
                    tested += 1;
                    strained += usize::from(!is_unstrained(&rotation));
                }
            }
        }
        if 2 * strained > tested {
            let reason = format!(
                "do not fit the mesh: turning it as a whole strains the matrices at {name:?}; the matrices, labels and mesh must come from one deck"
            );
            return Err(Error::invalid("structure.labels", reason));
        }
        Ok(())
    }

    /// Nodes without rows are taken as fixed.
    fn check_rows(&self, nodes: &[i32], name: &str) -> Result<Option<Warning>> {
        let meshed = self.with_mesh()?;
        let rows = |node: i32| meshed.terms(node, Vector3::zeros()).count();
        if nodes.iter().all(|&node| rows(node) == 0) {
            let reason = format!(
                "do not fit the mesh: the matrices have no node of {name:?}, so it cannot move"
            );
            return Err(Error::invalid("structure.labels", reason));
        }
        let lacking = nodes.iter().filter(|&&node| rows(node) < 3).count();
        let message = format!(
            "{lacking} nodes at {name:?} lack rows in the matrices, and are taken as fixed there; that is wrong if a tie or an equation of the deck moves them"
        );
        Ok((lacking > 0 && meshed.mesh.export.has_constraints)
            .then(|| Warning::new(WarningKind::LayoutAssumed, message)))
    }
}
