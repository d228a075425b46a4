//! A contact, as `[law]` and each of `[[structure.contacts]]` give it.

use super::Case;
use super::section::Section;
use super::usage::Job;
use crate::Result;
use crate::contact::{Iwan, Jenkins, Rounding, Segalman, SmoothSign, Unilateral, VelocityLaw};
use crate::error::{non_negative, positive};
use crate::io::units::*;
use crate::response::NormalMotions;
use crate::study::{ContactModel, LawCurve};

/// A kind of contact: its name, its keys, and how to read them.
struct Kind {
    name: &'static str,
    keys: &'static str,
    read: fn(&Section) -> Result<ContactModel>,
}

/// The one list of the kinds of contact.
const KINDS: [Kind; 18] = [
    Kind {
        name: "coulomb",
        keys: "force static_force",
        read: |keys| {
            let static_force = keys
                .optional("static_force", FORCE)?
                .unwrap_or(force(keys)?);
            Ok(VelocityLaw::coulomb_with_static(force(keys)?, static_force)?.into())
        },
    },
    Kind {
        name: "stribeck",
        keys: "force static_force stribeck_velocity",
        read: |keys| {
            let static_force = keys.number("static_force", FORCE)?;
            let velocity = keys.number("stribeck_velocity", VELOCITY)?;
            Ok(VelocityLaw::stribeck(force(keys)?, static_force, velocity)?.into())
        },
    },
    Kind {
        name: "ramped",
        keys: "force ramp_velocity",
        read: |keys| Ok(VelocityLaw::ramped(force(keys)?, ramp(keys)?)?.into()),
    },
    Kind {
        name: "polynomial",
        keys: "force ramp_velocity coefficients",
        read: |keys| {
            let coefficients = keys.numbers("coefficients", NUMBER)?;
            Ok(VelocityLaw::polynomial(force(keys)?, ramp(keys)?, &coefficients)?.into())
        },
    },
    Kind {
        name: "two_level",
        keys: "force ramp_velocity ramp_force coefficients",
        read: |keys| {
            let top = keys.number("ramp_force", FORCE)?;
            let coefficients = keys.list("coefficients", NUMBER)?.unwrap_or_default();
            Ok(VelocityLaw::two_level(force(keys)?, ramp(keys)?, top, &coefficients)?.into())
        },
    },
    Kind {
        name: "arctan",
        keys: "force ramp_velocity gain",
        read: |keys| {
            let gain = keys.number("gain", NUMBER)?;
            Ok(VelocityLaw::arctan(force(keys)?, ramp(keys)?, gain)?.into())
        },
    },
    Kind {
        name: "exponential",
        keys: "force ramp_velocity gain rate",
        read: |keys| {
            let gain = keys.number("gain", NUMBER)?;
            let rate = keys.number("rate", SLOWNESS)?;
            Ok(VelocityLaw::exponential(force(keys)?, ramp(keys)?, gain, rate)?.into())
        },
    },
    Kind {
        name: "piecewise",
        keys: "knots slope_changes",
        read: |keys| {
            let knots = keys.numbers("knots", VELOCITY)?;
            let slope_changes = keys.numbers("slope_changes", DAMPING)?;
            Ok(VelocityLaw::piecewise(&knots, &slope_changes)?.into())
        },
    },
    Kind {
        name: "smoothed",
        keys: "force sign sharpness",
        read: |keys| {
            let sharpness = keys.number("sharpness", SLOWNESS)?;
            Ok(VelocityLaw::smoothed(force(keys)?, sign(keys)?, sharpness)?.into())
        },
    },
    Kind {
        name: "circular",
        keys: "force width radius velocity_scale force_scale",
        read: |keys| {
            let width = keys.number("width", VELOCITY)?;
            Ok(VelocityLaw::circular(force(keys)?, width, rounding(keys)?)?.into())
        },
    },
    Kind {
        name: "circular_peaked",
        keys: "force width peak_width radius velocity_scale force_scale",
        read: |keys| {
            let width = keys.number("width", VELOCITY)?;
            let peak_width = keys.number("peak_width", VELOCITY)?;
            Ok(
                VelocityLaw::circular_peaked(force(keys)?, width, peak_width, rounding(keys)?)?
                    .into(),
            )
        },
    },
    Kind {
        name: "jenkins",
        keys: "stiffness slip_force friction spring",
        read: |keys| beside_spring(keys, vec![loaded_jenkins(keys)?]),
    },
    Kind {
        name: "iwan",
        keys: "elements spring",
        read: |keys| {
            let elements = keys.children("elements", Some("stiffness slip_force"))?;
            beside_spring(keys, elements.iter().map(jenkins).collect::<Result<_>>()?)
        },
    },
    Kind {
        name: "segalman",
        keys: "slip_force stiffness chi beta",
        read: |keys| {
            let slip_force = keys.number("slip_force", FORCE)?;
            let stiffness = keys.number("stiffness", STIFFNESS)?;
            Ok(Segalman::new(
                slip_force,
                stiffness,
                keys.number("chi", NUMBER)?,
                keys.number("beta", NUMBER)?,
            )?
            .into())
        },
    },
    Kind {
        name: "bar",
        keys: "cells normal_stiffness",
        read: bar,
    },
    Kind {
        name: "unilateral",
        keys: "stiffness normal_stiffness friction preload",
        read: unilateral,
    },
    Kind {
        name: "hong_liu",
        keys: "stiffness slip_force",
        read: |keys| ContactModel::planar(jenkins(keys)?),
    },
    Kind {
        name: "interface",
        keys: "surfaces stiffness_per_area normal_stiffness_per_area friction",
        read: |keys| {
            Err(keys.error(
                "kind",
                "\"interface\" is no point law; it belongs in [[structure.contacts]]",
            ))
        },
    },
];

/// The keys of all kinds, in lists split by spaces.
pub(super) fn contact_keys() -> impl Iterator<Item = &'static str> {
    ["kind"]
        .into_iter()
        .chain(KINDS.iter().map(|kind| kind.keys))
}

fn kind(section: &Section) -> Result<&'static Kind> {
    let name = section.choice("kind", &KINDS.map(|kind| kind.name))?;
    section.needed("kind", KINDS.iter().find(|kind| Some(kind.name) == name))
}

pub(super) fn is_interface(section: &Section) -> bool {
    kind(section).is_ok_and(|kind| kind.name == "interface")
}

/// Whether a contact gives the direction whose keys start so.
fn has_place(keys: &Section, prefix: &str) -> bool {
    ["", "next_"].iter().any(|next| {
        ["dof", "shape"]
            .iter()
            .any(|word| keys.has(&format!("{next}{prefix}{word}")))
    })
}

fn is_stop(keys: &Section) -> Result<bool> {
    Ok(keys.number("friction", NUMBER)? == 0.0 && !has_place(keys, ""))
}

/// How the keys of each of a structure's contact's directions start, in the order of its components.
pub(super) fn place_prefixes(keys: &Section) -> Result<Vec<&'static str>> {
    let if_given = |prefix: &'static str| has_place(keys, prefix).then_some(prefix);
    let prefixes = match kind(keys)?.name {
        "unilateral" if is_stop(keys)? => [None, None, Some("normal_")],
        "unilateral" => [Some(""), if_given("second_"), Some("normal_")],
        "bar" => [Some(""), if_given("normal_"), if_given("rocking_")],
        _ => [Some(""), None, None],
    };
    Ok(prefixes.into_iter().flatten().collect())
}

fn bar(keys: &Section) -> Result<ContactModel> {
    /// On so many, a bar of lambda L = 3 is under 0.1 % too stiff.
    const DEFAULT_CELLS: usize = 40;
    let bar = keys.case.bar()?;
    let cells = keys.integer("cells")?;
    let motions = match (has_place(keys, "normal_"), has_place(keys, "rocking_")) {
        (true, true) => NormalMotions::PressingAndRocking,
        (true, false) => NormalMotions::Pressing,
        (false, true) => NormalMotions::Rocking,
        _ if keys.has("normal_stiffness") => {
            return keys.needed("normal_dof or normal_shape", None);
        }
        _ => return ContactModel::bar(&bar, cells),
    };
    let lambda = bar.lambda();
    let cells = cells.unwrap_or(DEFAULT_CELLS.max((DEFAULT_CELLS as f64 * lambda / 3.0) as usize));
    Ok(ContactModel::pressed_bar(
        &bar,
        cells,
        keys.number("normal_stiffness", STIFFNESS)?,
        motions,
    ))
}

fn unilateral(keys: &Section) -> Result<ContactModel> {
    let normal_stiffness = keys.number("normal_stiffness", STIFFNESS)?;
    let friction = keys.number("friction", NUMBER)?;
    let preload = keys.number("preload", FORCE)?;
    let stiffness = if friction == 0.0 {
        keys.idle(&["stiffness"], "a contact without friction has no shear");
        non_negative(
            "stiffness",
            keys.optional("stiffness", STIFFNESS)?.unwrap_or(0.0),
        )?
        .max(1.0)
    } else {
        keys.number("stiffness", STIFFNESS)?
    };
    if is_stop(keys)? {
        return Ok(Unilateral::stop(normal_stiffness, preload)?.into());
    }
    let contact = Unilateral::new(stiffness, normal_stiffness, friction, preload)?;
    Ok(if has_place(keys, "second_") {
        contact.planar()
    } else {
        contact
    }
    .into())
}

/// The whole names of the keys whose values grow in proportion to a contact's normal load.
pub(super) fn keys_of_load(contact: &Section) -> Result<Vec<String>> {
    const TOTAL: &str = "normal_load.total";
    let keys: &[&str] = match kind(contact)?.name {
        "bar" if contact.case.section("normal_load").has("total") => return Ok(vec![TOTAL.into()]),
        "bar" => return Ok(vec!["every q of normal_load".into()]),
        "jenkins" if contact.has("friction") => return Ok(vec![TOTAL.into()]),
        "iwan" => {
            return Ok(vec![format!(
                "every slip_force of {}",
                contact.name_of("elements")
            )]);
        }
        "jenkins" | "segalman" => &["slip_force"],
        // A gap stays as it is.
        "unilateral" if contact.number("preload", FORCE)? > 0.0 => &["preload"],
        _ => &[
            "force",
            "static_force",
            "ramp_force",
            "coefficients",
            "slope_changes",
            "force_scale",
        ],
    };
    Ok(keys
        .iter()
        .filter(|key| contact.has(key))
        .map(|key| contact.name_of(key))
        .collect())
}

/// Reads the contact, and refuses any key of the section that is still unread.
pub(super) fn read_contact(section: &Section) -> Result<ContactModel> {
    let kind = kind(section)?;
    let contact = section.named((kind.read)(section))?;
    section.finish(&format!("kind = \"{}\"", kind.name))?;
    Ok(contact)
}

fn force(keys: &Section) -> Result<f64> {
    keys.number("force", FORCE)
}

fn ramp(keys: &Section) -> Result<f64> {
    keys.number("ramp_velocity", VELOCITY)
}

fn sign(keys: &Section) -> Result<SmoothSign> {
    Ok(
        match keys.needed(
            "sign",
            keys.choice("sign", &["atan", "tanh", "erf", "rational"])?,
        )? {
            "atan" => SmoothSign::Atan,
            "tanh" => SmoothSign::Tanh,
            "erf" => SmoothSign::Erf,
            _ => SmoothSign::Rational,
        },
    )
}

fn rounding(keys: &Section) -> Result<Rounding> {
    Rounding::new(
        keys.number("radius", NUMBER)?,
        keys.number("velocity_scale", VELOCITY)?,
        keys.number("force_scale", FORCE)?,
    )
}

fn jenkins(keys: &Section) -> Result<Jenkins> {
    keys.named(Jenkins::new(
        keys.number("stiffness", STIFFNESS)?,
        keys.number("slip_force", FORCE)?,
    ))
}

/// One that may slip at its friction coefficient times the case's normal load.
fn loaded_jenkins(keys: &Section) -> Result<Jenkins> {
    if keys.one_of(&["slip_force", "friction"])? != Some("friction") {
        return jenkins(keys);
    }
    let load = keys.case.section("normal_load");
    let total = load.named(positive("total", load.number("total", FORCE)?))?;
    let friction = positive("friction", keys.number("friction", NUMBER)?)?;
    Jenkins::new(keys.number("stiffness", STIFFNESS)?, friction * total)
}

fn beside_spring(keys: &Section, elements: Vec<Jenkins>) -> Result<ContactModel> {
    Ok(Iwan::new(keys.optional("spring", STIFFNESS)?.unwrap_or(0.0), elements)?.into())
}

impl Case {
    /// The curve and the equivalent stiffness and damping of `[law]`, at the motions of `[curve]`.
    pub fn law(&self) -> Result<LawCurve> {
        self.recorded(Job::LAW, Self::solve_law)
    }

    fn solve_law(&self) -> Result<LawCurve> {
        let contact = read_contact(&self.section("law"))?;
        let curve = self.section("curve");
        let omega = curve.named(positive(
            "omega",
            curve.optional("omega", OMEGA)?.unwrap_or(1.0),
        ))?;
        let amplitudes = match curve.one_of(&["velocities", "amplitudes"])? {
            Some("velocities") => {
                let velocities = curve.numbers("velocities", VELOCITY)?;
                let amplitude =
                    |velocity| Ok(curve.named(positive("velocities", velocity))? / omega);
                Some(
                    velocities
                        .into_iter()
                        .map(amplitude)
                        .collect::<Result<_>>()?,
                )
            }
            _ => curve.list("amplitudes", LENGTH)?,
        };
        let amplitudes = amplitudes.as_deref();
        curve.named(match curve.optional("normal_amplitude", LENGTH)? {
            Some(normal) => {
                contact.pressed_curve(amplitudes, omega, normal, curve.phase("normal_phase")?)
            }
            None if curve.has("normal_phase") => curve.needed("normal_amplitude", None),
            None => contact.curve(amplitudes, omega),
        })
    }
}
