//! The linear structure of `[structure]`, with its loads and the places of its contacts.

use super::cyclic;
use super::law::place_prefixes;
use super::loads;
use super::matrices::{self, Rows};
use super::meshed;
use super::observed;
use super::places::Places;
use super::probes;
use super::section::Section;
use crate::Result;
use crate::io::matrix::{Extent, Label, Wanted};
use crate::io::read_json;
use crate::io::units::*;
use crate::structure::{Direction, Forcing, Matrix, ReducedModel, Structure};
use std::f64::consts::TAU;

/// A structure without its contacts, and where they go.
pub(super) struct Linear {
    pub structure: Structure,
    pub contacts: Vec<Vec<Direction>>,
    pub rows: Rows,
}

/// Which places a job cannot do without.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Needs {
    /// A moving base needs only a motion to observe.
    Forcing(Forcing),
    /// So does a free vibration.
    Motion,
    Nothing,
}

/// The directions of a case, each in its role.
struct Uses {
    force: Option<Direction>,
    sine_force: Option<Direction>,
    static_force: Option<Direction>,
    observed: Option<Direction>,
    contacts: Vec<Vec<Direction>>,
    probes: Vec<Direction>,
}

impl Uses {
    /// `force` is how the keys start that give the force's place, if any are needed.
    fn read(
        section: &Section,
        contacts: &[Section],
        force: Option<&str>,
        places: &mut Places,
    ) -> Result<Self> {
        Ok(Self {
            force: force
                .map(|prefix| places.needed(section, prefix))
                .transpose()?,
            sine_force: places.vector(section, "force_shape_sine", NUMBER)?,
            static_force: places.vector(section, "static_force", FORCE)?,
            observed: places
                .optional(section, "observe_")?
                .filter(|_| force != Some("observe_")),
            contacts: contacts
                .iter()
                .map(|contact| Self::of_contact(contact, places))
                .collect::<Result<_>>()?,
            probes: section
                .children("probes", Some(probes::KEYS))?
                .iter()
                .map(|probe| places.needed(probe, ""))
                .collect::<Result<_>>()?,
        })
    }

    fn of_contact(contact: &Section, places: &mut Places) -> Result<Vec<Direction>> {
        let direction = |prefix: &str| match (prefix, places.of_contact(contact, prefix)?) {
            ("", given) => places.or_only(contact, prefix, given),
            (_, given) => contact.needed(&format!("{prefix}dof or {prefix}shape"), given),
        };
        place_prefixes(contact)?
            .into_iter()
            .map(direction)
            .collect()
    }

    /// In the order of the rows of `residual_flexibility`.
    fn all(&mut self) -> Vec<&mut Direction> {
        let loads = [
            &mut self.force,
            &mut self.sine_force,
            &mut self.static_force,
            &mut self.observed,
        ];
        loads
            .into_iter()
            .flatten()
            .chain(self.contacts.iter_mut().flatten())
            .chain(&mut self.probes)
            .collect()
    }
}

impl Linear {
    pub fn read(section: &Section, contacts: &[Section], needs: Needs) -> Result<Self> {
        let has = |prefix: &str| {
            ["dof", "shape"]
                .iter()
                .any(|word| section.has(&format!("{prefix}{word}")))
        };
        let force = match needs {
            _ if section.has("force_surface") => None,
            _ if has("force_") => Some("force_"),
            Needs::Forcing(Forcing::Force | Forcing::Unbalance) => Some("force_"),
            Needs::Forcing(_) | Needs::Motion => Some("observe_"),
            Needs::Nothing => None,
        };
        let read_uses = |places: &mut Places| Uses::read(section, contacts, force, places);
        let (structure, uses, mut places) = match section.one_of(&[
            "omegas",
            "frequencies",
            "stiffness",
            "reduced",
            "lap_joint",
        ])? {
            Some("omegas") => modal(section, read_uses, section.numbers("omegas", OMEGA)?)?,
            Some("frequencies") => {
                let frequencies = section.numbers("frequencies", FREQUENCY)?;
                modal(
                    section,
                    read_uses,
                    frequencies.into_iter().map(|hertz| TAU * hertz).collect(),
                )?
            }
            key => {
                let (structure, mut places) = match key {
                    Some("reduced") => stored(section)?,
                    Some("lap_joint") => meshed::lap_joint(section)
                        .map(|(structure, rows)| (structure, Places::new(rows)))?,
                    _ => of_matrices(section, contacts)?,
                };
                (structure, read_uses(&mut places)?, places)
            }
        };
        let mut structure = loads::with_harmonics(section, damped(section, structure)?)?;
        if let Needs::Forcing(forcing) = needs {
            structure = structure.forcing(forcing);
            loads::record_other_drives(section, forcing);
        }
        structure =
            loads::with_base(section, structure, &mut places)?.with_warnings(places.warnings);
        let observed = uses.observed.clone().or(uses.force.clone());
        if let Some(at) = meshed::traction(section, &structure)?.or(uses.force) {
            structure = structure.force_at(at)?;
        }
        structure = meshed::with_static_loads(section, structure)?;
        if let Some(at) = uses.sine_force {
            structure = structure.sine_force_at(at)?;
        }
        if let Some(forces) = uses.static_force {
            structure = structure.static_force(forces, 1.0)?;
        }
        if let Some(at) = uses.observed {
            structure = structure.observe_at(at)?;
        }
        for (probe, at) in section.children("probes", None)?.iter().zip(uses.probes) {
            structure = probes::with_probe(probe, structure, at)?;
        }
        if needs != Needs::Nothing {
            structure = observed::described(section, structure, observed.as_ref(), &places.rows);
        }
        Ok(Self {
            structure,
            contacts: uses.contacts,
            rows: places.rows,
        })
    }
}

fn damped(section: &Section, mut structure: Structure) -> Result<Structure> {
    if let Some(factors) = section.list("rayleigh", NUMBER)? {
        let [of_mass, of_stiffness] = factors[..] else {
            return Err(section.error("rayleigh", "must be [a, b], for the damping a M + b K"));
        };
        structure = section.named(structure.rayleigh(of_mass, of_stiffness))?;
    }
    // Modal data have their ratios already.
    if !(section.has("omegas") || section.has("frequencies"))
        && let Some(ratios) = section.list("damping_ratios", NUMBER)?
    {
        structure = section.named(structure.damping_ratios(&ratios))?;
    }
    if let Some(loss_factor) = section.optional("loss_factor", NUMBER)? {
        structure = section.named(structure.loss_factor(loss_factor))?;
    }
    Ok(structure)
}

fn of_matrices(section: &Section, contacts: &[Section]) -> Result<(Structure, Places)> {
    let in_contact = |rows: &Rows| {
        let mut places = Places::new(rows.clone());
        let read = contacts
            .iter()
            .flat_map(|contact| Uses::of_contact(contact, &mut places));
        read.flatten().flat_map(Direction::into_rows).collect()
    };
    let (mut structure, mut numbering) = matrices::read(section, in_contact)?;
    let mut places = Places::new(numbering.rows.clone());
    if let Some(wheel) = section.table("cyclic", cyclic::KEYS)? {
        let uncoupled = cyclic::read(&wheel, &mut places)?;
        structure =
            wheel.named(structure.cyclic(cyclic::coupled(uncoupled, &wheel, &mut numbering)?))?;
        wheel.finish("a sector given this way")?;
    }
    let structure = meshed::with_mesh(section, structure, &places.rows)?;
    Ok((structure.with_warnings(numbering.warnings), places))
}

/// Makes a structure that has no matrices of its own a sector, if the case says so.
fn as_sector(section: &Section, structure: Structure, places: &mut Places) -> Result<Structure> {
    let Some(wheel) = section.table("cyclic", cyclic::KEYS)? else {
        return Ok(structure);
    };
    if let Some(key) = ["left", "right"].into_iter().find(|key| wheel.has(key)) {
        return Err(wheel.error(
            key,
            "applies only to a sector that is given by its matrices",
        ));
    }
    let uncoupled = cyclic::read(&wheel, places)?;
    wheel.finish("a sector given this way")?;
    wheel.named(structure.cyclic(uncoupled))
}

fn stored(section: &Section) -> Result<(Structure, Places)> {
    let name = section.needed("reduced", section.text("reduced")?)?;
    let model: ReducedModel = read_json(section.path(name))?;
    let labelled = |(label, &row): (&String, &usize)| Some((Label::parse(label)?, Some(row)));
    let mut places = Places::new(Rows {
        count: model.size,
        by_label: model.labels.iter().filter_map(labelled).collect(),
        fixed: model.fixed.iter().copied().collect(),
        is_partial: true,
    });
    let structure = as_sector(section, Structure::reduced(model)?, &mut places)?;
    Ok((structure, places))
}

/// Gives a reduced model the names of the nodes that it uses.
pub(super) fn label(model: &mut ReducedModel, rows: &Rows) {
    let used: std::collections::HashSet<usize> = model.rows().collect();
    let named = rows.by_label.iter().filter(|(label, _)| label.node != 0);
    let named = named.filter_map(|(label, &row)| Some((label, row?)));
    model.labels = named
        .filter(|(_, row)| used.contains(row))
        .map(|(label, row)| (label.to_string(), row))
        .collect();
    model.fixed = rows.fixed.iter().copied().collect();
}

fn modal(
    section: &Section,
    read_uses: impl Fn(&mut Places) -> Result<Uses>,
    omegas: Vec<f64>,
) -> Result<(Structure, Uses, Places)> {
    let mut ratios = section.numbers("damping_ratios", NUMBER)?;
    if let [ratio] = ratios[..] {
        ratios.resize(omegas.len(), ratio);
    }
    let mut structure = section.named(Structure::modal(&omegas, &ratios))?;
    let scale = matrices::scale(section)?.unwrap_or(1.0);
    let mut places = Places::new(Rows::new((1..=omegas.len()).map(Label::row)));
    // A mass-normalised shape is in one over the root of the mass's unit.
    places.shape_scale = scale.sqrt().recip();
    let mut uses = read_uses(&mut places)?;
    if let Some(flexibility) = residual_flexibility(section, scale.recip())? {
        if section.has("cyclic") {
            return Err(section.error(
                "residual_flexibility",
                "does not apply to a sector; give its matrices",
            ));
        }
        let given: Vec<Direction> = uses.all().into_iter().map(|place| place.clone()).collect();
        let extended;
        (structure, extended) = section.named(Structure::modal_with_residual(
            &omegas,
            &ratios,
            &given,
            &flexibility,
        ))?;
        for (place, extended) in uses.all().into_iter().zip(extended) {
            *place = extended;
        }
    }
    Ok((as_sector(section, structure, &mut places)?, uses, places))
}

fn residual_flexibility(section: &Section, scale: f64) -> Result<Option<Matrix>> {
    const KEY: &str = "residual_flexibility";
    let Some(file) = matrices::given(section, KEY, Wanted::Coupling, FLEXIBILITY, scale)? else {
        return Ok(None);
    };
    match file.extent {
        Extent::Stated { rows, columns } if rows == columns => {
            let entries = file.entries.iter().map(|entry| {
                (
                    entry.row.dof as usize - 1,
                    entry.column.dof as usize - 1,
                    entry.value,
                )
            });
            Matrix::new(rows, entries)
                .map(Some)
                .map_err(|error| section.error(KEY, error))
        }
        _ => {
            let reason = "must be square, with a row for the force; for its sine part, the static force and the \
                observed motion, where given; for each direction of each contact; and for each probe";
            Err(section.error(KEY, reason))
        }
    }
}
