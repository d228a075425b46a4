//! Says in words which motion a case observes, and warns where that is likely not what was meant.

use super::matrices::Rows;
use super::section::Section;
use crate::structure::{Direction, Structure};
use crate::{Warning, WarningKind};
use std::collections::HashSet;
use toml::Value;

/// Weights that add up to 1 within this make a mean.
const ROUNDING: f64 = 1e-6;

fn dof_in_words(dof: &Value) -> String {
    match dof {
        Value::Array(pair) => Vec::from_iter(pair.iter().map(dof_in_words)).join(" less "),
        Value::String(label) => format!("degree of freedom {label}"),
        number => format!("degree of freedom {number}"),
    }
}

/// Whether a motion is neither that of one node nor a mean, and so grows with the number of its places.
fn is_sum(direction: &Direction, rows: &Rows) -> bool {
    let used: HashSet<usize> = direction.weights().map(|(row, _)| row).collect();
    let labels = rows
        .by_label
        .iter()
        .filter(|(_, row)| row.is_some_and(|row| used.contains(&row)));
    let nodes: HashSet<i32> = labels.map(|(label, _)| label.node).collect();
    let is_one_node = nodes.len() == 1 && !nodes.contains(&0);
    let total: f64 = direction.weights().map(|(_, weight)| weight.abs()).sum();
    used.len() > 1 && !is_one_node && total > 1.0 + ROUNDING
}

/// `direction` is the observed one, unless that is a surface's.
pub(super) fn described(
    section: &Section,
    structure: Structure,
    direction: Option<&Direction>,
    rows: &Rows,
) -> Structure {
    let keys = [
        "observe_dof",
        "observe_shape",
        "force_dof",
        "force_shape",
        "force_surface",
    ];
    let Some((key, value)) = keys
        .into_iter()
        .find_map(|key| Some((key, section.get(key)?)))
    else {
        return structure;
    };
    let is_modal = section.has("omegas") || section.has("frequencies");
    let mut warning = None;
    let words = match (key, direction) {
        ("observe_dof" | "force_dof", _) => dof_in_words(value),
        (_, None) => format!("the mean motion of {}", value.as_str().unwrap_or_default()),
        _ if is_modal => format!("the point that has the mode shapes of `{key}`"),
        (_, Some(direction)) if is_sum(direction, rows) => {
            let sum = format!(
                "the sum of {} motions, weighted by `{key}`",
                direction.weights().count()
            );
            let message = format!(
                "no motion to observe is named, so each amplitude is {sum}, and may be far larger than any one of them; \
                 name one with `observe_dof`, or give the same weights as `observe_shape` if the sum is meant"
            );
            warning =
                (key == "force_shape").then(|| Warning::new(WarningKind::ObservedSum, message));
            sum
        }
        _ => format!("the motion along `{key}`"),
    };
    structure.observed_as(Some(words)).with_warnings(warning)
}
