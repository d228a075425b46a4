//! `[[structure.probes]]`: named outputs, each in its own unit.

use super::section::Section;
use crate::Result;
use crate::io::units::{self, LENGTH, NUMBER};
use crate::structure::{Direction, Probe, Structure};
use toml::Value;

pub(super) const KEYS: &str = "name dof shape unit limit";

/// Adds a probe, given the place that its `dof` or its `shape` names.
pub(super) fn with_probe(
    section: &Section,
    structure: Structure,
    mut at: Direction,
) -> Result<Structure> {
    let name = section.needed("name", section.text("name")?)?;
    let unit = match section.text("unit")? {
        None if section.has("shape") => section.needed("unit", None)?,
        unit => unit.unwrap_or("m").trim(),
    };
    // A shape's weights are in the unit already, but a degree of freedom moves in metres.
    if !section.has("shape") {
        let reason = format!(
            "must be a length for a `dof`, not {unit:?}; for anything else, give its weights as `shape`"
        );
        let size = units::size(unit, LENGTH).ok_or_else(|| section.error("unit", reason))?;
        at = Direction::weighted(at.weights().map(|(row, weight)| (row, weight / size)));
    }
    let mut probe = Probe::new(name, unit);
    probe.limit = match section.get("limit") {
        Some(Value::String(text)) => {
            Some(units::in_unit(text, unit).map_err(|reason| section.error("limit", reason))?)
        }
        _ => section.optional("limit", NUMBER)?,
    };
    section.named(structure.probe(at, probe))
}
