//! Every table and key of the case file, so that a misspelt one is caught wherever it stands.

use super::Case;
use super::law::contact_keys;
use crate::numeric::highest;
use crate::{Error, Result, SCHEMA};
use toml::{Table, Value};

const FILE: &str = "file table sheet decimal separator";
const PLACES: &str = "dof shape next_dof next_shape second_dof second_shape next_second_dof next_second_shape \
    normal_dof normal_shape next_normal_dof next_normal_shape rocking_dof rocking_shape next_rocking_dof next_rocking_shape \
    next_shape_axes";
/// The bar's keys in `[excitation]` and in `[sweep]`.
pub(super) const BAR_DRIVE: &str =
    "amplitude_ratio amplitude force frequency_ratio frequency omega";
pub(super) const BAR_SWEEP: &str =
    "amplitude_ratios amplitudes forces frequency_ratios frequencies omegas";
/// The keys of `[excitation]` that only the oscillator takes.
const SIGNAL: &str = "base_acceleration signal period first_line last_line seed duration low high drive scale time values \
    sample_step time_column value_column time_unit value_unit";
/// Stands for the keys of every kind of contact.
const LAW: &str = "*";

const TABLES: [(&str, &[&str]); 15] = [
    (
        "bar",
        &["length youngs_modulus area density base_spring loss_factor"],
    ),
    (
        "contact",
        &["shear_stiffness friction stiffness_per_area width thickness poissons_ratio"],
    ),
    (
        "normal_load",
        &[
            "total shape ratio exponent variation x q origin width x_column q_column x_unit q_unit",
            FILE,
        ],
    ),
    ("excitation", &[BAR_DRIVE, SIGNAL, FILE]),
    (
        "transient",
        &["cells steps_per_cycle cycles tolerance estimate_error"],
    ),
    ("sweep", &[BAR_SWEEP, "den_hartog_ks friction_ratios"]),
    ("law", &[LAW]),
    (
        "curve",
        &["velocities amplitudes omega normal_amplitude normal_phase"],
    ),
    (
        "oscillator",
        &["mass stiffness damping method time_step cycles"],
    ),
    (
        "structure",
        &[
            "mass damping stiffness rayleigh omegas frequencies damping_ratios force_dof force_shape \
             observe_dof observe_shape contacts units labels",
            "loss_factor force_shape_sine static_force residual_flexibility reduced cyclic",
            "mesh lap_joint force_surface force_direction static_loads preload_friction",
            "base_shape base_direction force_harmonics probes",
        ],
    ),
    (
        "response",
        &[
            "forces omegas frequencies omega_range frequency_range harmonics samples least_points estimate_truncation",
            "reduce reduction_tolerance memory_limit stability check_in_time unbalances base_accelerations",
            "speeds speed_range linear_limits whole_motion",
        ],
    ),
    (
        "modes",
        &["mode method modal_amplitudes harmonics samples reduce reduction_tolerance memory_limit"],
    ),
    (
        "interface",
        &["forces steps_per_cycle cycles axis memory_limit"],
    ),
    (
        "optimize",
        &["normal_loads given_load force forces force_range friction_factor_range"],
    ),
    (
        "shape",
        &["amplitude_range force_range friction_factor_range knots max_ratio"],
    ),
];

/// The tables within those, each with its keys.
const INNER_TABLES: [(&str, &str, &str); 3] = [
    ("structure", "cyclic", super::cyclic::KEYS),
    ("structure", "lap_joint", super::meshed::LAP_JOINT_KEYS),
    ("normal_load", "variation", super::bar::VARIATION_KEYS),
];

impl Case {
    /// The tables that may hold a key, such as `structure.cyclic` for `engine_order`.
    pub fn tables_with(key: &str) -> Vec<String> {
        let outer = TABLES
            .iter()
            .filter(|(_, lists)| words(lists).contains(&key));
        let inner = INNER_TABLES
            .iter()
            .filter(|(.., keys)| words(&[keys]).contains(&key));
        let inner = inner.map(|(name, inner, _)| format!("{name}.{inner}"));
        outer
            .map(|(name, _)| name.to_string())
            .chain(inner)
            .collect()
    }
}

fn words<'a>(lists: &[&'a str]) -> Vec<&'a str> {
    let mut words = Vec::new();
    for &list in lists {
        let expanded = if list == LAW {
            contact_keys().collect()
        } else {
            vec![list]
        };
        for word in expanded.into_iter().flat_map(str::split_whitespace) {
            if !words.contains(&word) {
                words.push(word);
            }
        }
    }
    words
}

/// The known name that comes nearest, if any comes near.
fn nearest<'a>(given: &str, known: &[&'a str]) -> Option<&'a str> {
    let given: String = given.to_lowercase().chars().take(100).collect();
    let likeness = |name: &str| {
        strsim::jaro_winkler(&given, name)
            + if name.split('_').any(|word| word == given) {
                0.5
            } else {
                0.0
            }
    };
    let best = highest(known.iter().copied(), |name| likeness(name));
    best.filter(|name| likeness(name) > 0.75)
}

/// "did you mean ...", or the whole list if nothing comes near.
pub(super) fn suggestion(given: &str, known: &[&str]) -> String {
    match nearest(given, known) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("expected one of {}", known.join(", ")),
    }
}

fn is_signal(key: &str) -> bool {
    words(&[SIGNAL]).contains(&key)
}

pub(super) fn check_keys(name: &str, table: &Table, lists: &[&str]) -> Result<()> {
    let known = words(lists);
    let Some(key) = table.keys().find(|key| !known.contains(&key.as_str())) else {
        return Ok(());
    };
    let advice = match TABLES
        .iter()
        .find(|(_, lists)| words(lists).contains(&key.as_str()))
    {
        Some((home, _)) if key == "base_acceleration" => {
            format!(
                "`oscillator` takes it in [{home}], and a structure takes `base_accelerations` in [response]"
            )
        }
        Some((home, _)) if nearest(key, &known).is_none() => match is_signal(key) {
            true => format!("only `oscillator` takes it, in [{home}]"),
            false => format!("it belongs in [{home}]"),
        },
        _ => suggestion(key, &known),
    };
    Err(Error::invalid(
        format!("{name}{}", key.escape_debug()),
        format!("unknown key; {advice}"),
    ))
}

pub(super) fn check(root: &Table) -> Result<()> {
    if let Some(schema) = root
        .get("schema")
        .filter(|schema| schema.as_integer() != Some(SCHEMA.into()))
    {
        return Err(Error::invalid(
            "schema",
            format!("is {schema}, but this version reads schema {SCHEMA}"),
        ));
    }
    check_keys(
        "",
        root,
        &[&["schema"][..], &TABLES.map(|table| table.0)].concat(),
    )?;
    for (name, lists) in TABLES {
        match root.get(name) {
            Some(Value::Table(table)) => check_keys(&format!("{name}."), table, lists)?,
            Some(_) => {
                return Err(Error::invalid(
                    name,
                    format!("must be a table, written [{name}]"),
                ));
            }
            None => (),
        }
    }
    let contacts = root
        .get("structure")
        .and_then(|structure| structure.get("contacts")?.as_array());
    for (contact, number) in contacts
        .into_iter()
        .flatten()
        .filter_map(Value::as_table)
        .zip(1..)
    {
        check_keys(
            &format!("structure.contacts[{number}]."),
            contact,
            &[PLACES, LAW],
        )?;
    }
    for (name, inner, keys) in INNER_TABLES {
        if let Some(table) = root
            .get(name)
            .and_then(|outer| outer.get(inner)?.as_table())
        {
            check_keys(&format!("{name}.{inner}."), table, &[keys])?;
        }
    }
    Ok(())
}
