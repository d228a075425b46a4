//! The keys of `[structure]` that speak of a mesh: the mesh itself, loads on surfaces, and interfaces.

use super::matrices::{self, Rows};
use super::section::Section;
use crate::error::finite;
use crate::io::matrix::Label;
use crate::io::read_mesh;
use crate::io::units::*;
use crate::structure::mesh::LapJoint;
use crate::structure::{Direction, Interface, Structure, Triad};
use crate::{Result, Warning, WarningKind};
use std::collections::BTreeMap;
use toml::Value;

pub(super) const LAP_JOINT_KEYS: &str = "overlap width arm thickness cells upper_cells arm_cells bolts washer element clamped \
    youngs_modulus poissons_ratio density";
pub(super) const STATIC_LOAD_KEYS: &str = "surfaces force direction step";

/// Gives a structure the mesh of the case, if it names one.
pub(super) fn with_mesh(section: &Section, structure: Structure, rows: &Rows) -> Result<Structure> {
    let Some(name) = section.text("mesh")? else {
        return Ok(structure);
    };
    structure.check_may_have_mesh()?;
    let mut triads: BTreeMap<i32, Triad> = BTreeMap::new();
    for (&Label { node, dof }, row) in &rows.by_label {
        if node != 0 && (1..=3).contains(&dof) {
            triads.entry(node).or_default()[dof as usize - 1] =
                row.filter(|row| !rows.fixed.contains(row));
        }
    }
    if triads.is_empty() {
        return Err(section.error("labels", "are needed with `mesh`, to give the node of each row; CalculiX writes them to its .dof file"));
    }
    let unit = matrices::length_unit(section);
    let mesh = read_mesh(section.path(name), unit.unwrap_or(1.0))?;
    let message = "the mesh has no unit, so metres are assumed; set `structure.units`";
    let doubt = unit
        .is_none()
        .then(|| Warning::new(WarningKind::UnitAssumed, message));
    section.named(structure.with_warnings(doubt).meshed(mesh, triads))
}

/// `[structure.lap_joint]`, with the rows of its nodes.
pub(super) fn lap_joint(section: &Section) -> Result<(Structure, Rows)> {
    type Setter = fn(LapJoint, f64) -> LapJoint;
    const NUMBERS: [(&str, Dimension, Setter); 7] = [
        ("overlap", LENGTH, LapJoint::overlap),
        ("width", LENGTH, LapJoint::width),
        ("arm", LENGTH, LapJoint::arm),
        ("washer", LENGTH, LapJoint::washer),
        ("youngs_modulus", PRESSURE, LapJoint::youngs_modulus),
        ("poissons_ratio", NUMBER, LapJoint::poissons_ratio),
        ("density", DENSITY, LapJoint::density),
    ];
    let keys = section.needed("lap_joint", section.table("lap_joint", LAP_JOINT_KEYS)?)?;
    let mut joint = LapJoint::default();
    for (key, dimension, set) in NUMBERS {
        if let Some(value) = keys.optional(key, dimension)? {
            joint = set(joint, value);
        }
    }
    match keys.list("thickness", LENGTH)?.as_deref() {
        None => (),
        Some(&[both]) => joint = joint.thicknesses(both, both),
        Some(&[lower, upper]) => joint = joint.thicknesses(lower, upper),
        Some(_) => return Err(keys.error("thickness", "must be one length, or [lower, upper]")),
    }
    if let Some(cells) = cells(&keys, "cells")? {
        joint = joint.cells(cells);
    }
    if let Some(cells) = cells(&keys, "upper_cells")? {
        joint = joint.upper_cells(cells);
    }
    if let Some(cells) = keys.integer("arm_cells")? {
        joint = joint.arm_cells(cells);
    }
    if let Some(bolts) = keys.integer("bolts")? {
        joint = joint.bolts(bolts);
    }
    if let Some(element) = keys.text("element")? {
        joint = joint.element(element);
    }
    if let Some(is_clamped) = keys.flag("clamped")? {
        joint = joint.clamped(is_clamped);
    }
    let structure = keys.named(joint.structure())?;
    let labels = structure
        .free_nodes()
        .into_iter()
        .flat_map(|node| (1..=3).map(move |dof| Label { node, dof }));
    Ok((structure, Rows::new(labels)))
}

fn cells(keys: &Section, key: &str) -> Result<Option<[usize; 3]>> {
    match keys.list(key, NUMBER)?.as_deref() {
        None => Ok(None),
        Some(all @ &[along, across, through]) if all.iter().all(|count| count.fract() == 0.0) => {
            Ok(Some([along, across, through].map(|count| count as usize)))
        }
        Some(_) => Err(keys.error(
            key,
            "must be three whole numbers: along, across and through",
        )),
    }
}

/// The traction of `force_surface`, if there is one.
pub(super) fn traction(section: &Section, structure: &Structure) -> Result<Option<Direction>> {
    section.one_of(&["force_dof", "force_shape", "force_surface"])?;
    let Some(surface) = section.text("force_surface")? else {
        return Ok(None);
    };
    let along = section.needed("force_direction", section.direction("force_direction")?)?;
    section.named(structure.traction(surface, along)).map(Some)
}

fn surfaces<'a>(section: &Section<'a>) -> Result<Vec<&'a str>> {
    let names = match section.needed("surfaces", section.get("surfaces"))? {
        Value::Array(names) => names.iter().map(Value::as_str).collect(),
        name => name.as_str().map(|name| vec![name]),
    };
    let names = names.filter(|names| !names.is_empty());
    names.ok_or_else(|| {
        section.error(
            "surfaces",
            "must be a list of names, such as [\"UPPER\", \"LOWER\"]",
        )
    })
}

pub(super) fn with_static_loads(section: &Section, mut structure: Structure) -> Result<Structure> {
    let has_friction = section.flag("preload_friction")?.unwrap_or(false);
    for load in section.children("static_loads", Some(STATIC_LOAD_KEYS))? {
        let force = load.named(finite("force", load.number("force", FORCE)?))?;
        let step = load.integer("step")?.unwrap_or(1);
        if !has_friction {
            load.idle(
                &["step"],
                "without `preload_friction` the order of the loads does not matter",
            );
        }
        let along = load.direction("direction")?;
        if along == Some([0.0; 3]) {
            return Err(load.error("direction", "must not be zero"));
        }
        for surface in surfaces(&load)? {
            let at = match along {
                Some(along) => structure.traction_named("surfaces", surface, along),
                None => structure.pressure(surface),
            };
            structure = load.named(structure.static_force_in_step(load.named(at)?, force, step))?;
        }
    }
    Ok(structure.preload_friction(has_friction))
}

/// The force of the first of `static_loads`, which `optimize` reports.
pub(super) fn first_static_load(section: &Section) -> Result<Option<f64>> {
    let loads = section.children("static_loads", Some(STATIC_LOAD_KEYS))?;
    let force = loads
        .first()
        .map(|load| load.number("force", FORCE))
        .transpose()?;
    Ok(force.map(f64::abs).filter(|&force| force > 0.0))
}

pub(super) fn with_interface(contact: &Section, structure: Structure) -> Result<Structure> {
    let interface = contact.named(Interface::new(
        &surfaces(contact)?,
        contact.number("stiffness_per_area", STIFFNESS_PER_AREA)?,
        contact.number("normal_stiffness_per_area", STIFFNESS_PER_AREA)?,
        contact.number("friction", NUMBER)?,
    ))?;
    contact.finish("an interface")?;
    contact.named(structure.interface(interface))
}
