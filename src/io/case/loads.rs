//! The keys that say what drives a structure: its levels in `[response]`, its base, and the force's harmonics.

use super::Case;
use super::matrices::Rows;
use super::places::Places;
use super::section::Section;
use crate::error::all_finite;
use crate::io::units::*;
use crate::structure::{Direction, Forcing, Structure};
use crate::{Result, Warning, WarningKind};
use nalgebra::Vector3;

const FORCINGS: [Forcing; 3] = [
    Forcing::Force,
    Forcing::Unbalance,
    Forcing::BaseAcceleration,
];

pub(super) fn dimension(forcing: Forcing) -> Dimension {
    match forcing {
        Forcing::Force => FORCE,
        Forcing::Unbalance => UNBALANCE,
        Forcing::BaseAcceleration => ACCELERATION,
    }
}

impl Case {
    /// By the list that `[response]` has.
    pub(super) fn forcing(&self) -> Result<Forcing> {
        let given = self
            .section("response")
            .one_of(&FORCINGS.map(|forcing| forcing.words().key))?;
        let found = FORCINGS
            .into_iter()
            .find(|forcing| Some(forcing.words().key) == given);
        Ok(found.unwrap_or_default())
    }

    /// That list.
    pub(super) fn levels(&self) -> Result<Vec<f64>> {
        let forcing = self.forcing()?;
        self.section("response")
            .numbers(forcing.words().key, dimension(forcing))
    }
}

pub(super) fn with_harmonics(section: &Section, mut structure: Structure) -> Result<Structure> {
    for harmonic in section.children("force_harmonics", Some("order share phase"))? {
        structure = harmonic.named(structure.force_harmonic(
            harmonic.needed("order", harmonic.integer("order")?)?,
            harmonic.number("share", NUMBER)?,
            harmonic.phase("phase")?,
        ))?;
    }
    Ok(structure)
}

/// Records the keys of the kinds of excitation that the job does not apply.
pub(super) fn record_other_drives(section: &Section, forcing: Forcing) {
    if forcing != Forcing::BaseAcceleration {
        section.idle(
            &["base_shape", "base_direction"],
            "the base moves only under `response.base_accelerations`",
        );
        return;
    }
    const REASON: &str = "a base acceleration takes the place of the force";
    section.idle(&["force_shape_sine"], REASON);
    // Else the force's place is the one that is observed.
    if section.has("observe_dof") || section.has("observe_shape") {
        section.idle(&["force_dof", "force_shape", "force_surface"], REASON);
    }
}

/// Gives a structure its base's motion. One degree of freedom simply moves with its base.
pub(super) fn with_base(
    section: &Section,
    structure: Structure,
    places: &mut Places,
) -> Result<Structure> {
    let is_shaken = structure.forcing_kind() == Forcing::BaseAcceleration;
    let is_single = structure.size() == 1 && section.has("mass");
    let shape = match section.one_of(&["base_shape", "base_direction"])? {
        Some("base_shape") => places.base_shape(section)?,
        Some(_) => translation(section, &structure, places)?,
        None if is_shaken && is_single => Direction::dof(0),
        None => return Ok(structure),
    };
    section.named(structure.base_shape(shape))
}

/// Every node's motion by a unit along `base_direction`.
fn translation(section: &Section, structure: &Structure, places: &mut Places) -> Result<Direction> {
    const KEY: &str = "base_direction";
    let along = section.needed(KEY, section.direction(KEY)?)?;
    section.named(all_finite(KEY, &along))?;
    let unit = Vector3::from(along).try_normalize(0.0);
    let unit = unit.ok_or_else(|| section.error(KEY, "must not be zero"))?;
    if structure.is_sector() {
        return Err(section.error(
            KEY,
            "does not apply to a sector, whose axes turn with it; give `base_shape`",
        ));
    }
    if places.rows.by_label.keys().any(|label| label.node < 0) {
        let message = "`base_direction` leaves internal nodes and a substructure's modes at rest, which is wrong for a \
            substructure that has supports inside it; give `base_shape` for that";
        places
            .warnings
            .push(Warning::new(WarningKind::LayoutAssumed, message));
    }
    let shape = match structure.translation(unit) {
        Some(on_mesh) => on_mesh,
        None => by_labels(&places.rows, unit).map_err(|reason| section.error(KEY, reason))?,
    };
    shape
        .checked(KEY, structure.size())
        .map_err(|_| section.error(KEY, "moves no degree of freedom that the structure has"))
}

fn by_labels(rows: &Rows, unit: Vector3<f64>) -> std::result::Result<Direction, &'static str> {
    if !rows.is_partial && !rows.has_nodes() {
        return Err("needs `labels`, which tell the direction of each row; or give `base_shape`");
    }
    let mut weights = Vec::new();
    for (label, row) in &rows.by_label {
        if label.node > 0 && (1..=3).contains(&label.dof) {
            let row = row.ok_or(
                "cannot be told from labels that repeat, as in a model of beams; give `base_shape`",
            )?;
            weights.push((row, unit[label.dof as usize - 1]));
        }
    }
    weights.retain(|(row, _)| !rows.fixed.contains(row));
    weights.sort_by_key(|&(row, _)| row);
    Ok(Direction::weighted(weights))
}
