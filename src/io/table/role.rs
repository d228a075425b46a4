//! A quantity that a caller looks for, and how well a heading fits it.

use super::TableOptions;
use super::headings::Heading;
use crate::io::format::Parsed;
use crate::io::text::quoted;
use crate::io::units::{self, Dimension};

/// Words are split by spaces, and a `*` stands for any beginning or end.
#[derive(Clone, Copy)]
pub(in crate::io) struct Role {
    pub name: &'static str,
    /// Words that name it.
    pub names: &'static str,
    /// Words that may.
    pub hints: &'static str,
    /// Words of a look-alike, such as a set point or the clamping force.
    pub vetoes: &'static [&'static str],
    pub dimensions: &'static [Dimension],
    pub required: bool,
    /// Whether its unit changes the result.
    pub has_scale: bool,
    /// Whether a table may hold it by several methods, of which the one with the shortest name is then taken.
    pub has_variants: bool,
}

pub(super) struct Unit {
    pub text: String,
    /// In SI.
    pub size: f64,
    pub dimension: Dimension,
}

/// How well a heading fits, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    /// By a name, or by a hint and the unit.
    Named,
    Hinted,
    ByUnit,
    /// By a name, but in a sensor's volts or counts.
    Uncalibrated,
}

fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(
        |known| match (known.strip_prefix('*'), known.strip_suffix('*')) {
            (Some(end), _) => word.ends_with(end),
            (_, Some(start)) => word.starts_with(start),
            _ => word == known,
        },
    )
}

/// Whether one of a heading's words is in a list like those of a [`Role`].
pub(in crate::io) fn has_word(words: &[String], list: &str) -> bool {
    words.iter().any(|word| is_among(word, list))
}

/// Whether the end of a name, although it begins with a unit, is more likely an index or a word, as in `force_t_N`.
fn starts_loosely(unit: &str) -> bool {
    let first = unit.split(['/', ' ']).next().unwrap_or_default();
    ["1", "-", "t", "T", "n", "s", "g", "in", "min", "Min"].contains(&first)
}

impl Role {
    pub(super) fn is_named_by(&self, word: &str) -> bool {
        is_among(word, self.names)
    }

    /// A unit of this quantity. A number may stand before it, for a sensor's calibration.
    pub(super) fn measure(&self, unit: &str) -> Option<Unit> {
        let size = |dimension| {
            let calibrated = || {
                units::quantity(unit, dimension)
                    .ok()
                    .filter(|size| size.is_normal() && unit.ends_with(char::is_alphabetic))
            };
            units::size(unit, dimension).or_else(calibrated)
        };
        self.dimensions.iter().find_map(|&dimension| {
            Some(Unit {
                text: unit.to_owned(),
                size: size(dimension)?,
                dimension,
            })
        })
    }

    pub(super) fn fit(&self, heading: &Heading) -> Option<Fit> {
        let words = heading.words();
        let has = |list: &str| has_word(&words, list);
        if self.vetoes.iter().any(|list| has(list)) {
            return None;
        }
        let suffixes = heading.suffix_units();
        let stated = heading.unit.as_ref().filter(|unit| units::is_unit(unit));
        // Of `Torque_N_m`, only the whole counts.
        let suffix = suffixes
            .iter()
            .find(|unit| !starts_loosely(unit))
            .or(suffixes.last().filter(|unit| self.measure(unit).is_some()));
        let unit = stated.or(suffix);
        let has_unit = unit.is_some_and(|unit| self.measure(unit).is_some());
        let is_hinted = words.first().is_some_and(|word| is_among(word, self.hints));
        match unit {
            Some(unit) if units::is_foreign(unit) => {
                (has(self.names) || is_hinted).then_some(Fit::Uncalibrated)
            }
            Some(_) if !has_unit && (stated.is_some() || !has(self.names)) => None,
            _ if has(self.names) || (has_unit && has(self.hints)) => Some(Fit::Named),
            _ if is_hinted => Some(Fit::Hinted),
            _ => has_unit.then_some(Fit::ByUnit),
        }
    }

    /// The unit by option or by heading; `None` if neither gives one. `all` are the table's headings.
    pub(super) fn unit(
        &self,
        heading: &Heading,
        all: &[Heading],
        options: &TableOptions,
    ) -> Parsed<Option<Unit>> {
        let option = options.spelled(&format!("{}_unit", self.name));
        let wrong = |unit: &str| {
            let advice = if units::is_foreign(unit) {
                " to what one of them stands for, as a number and a unit"
            } else {
                ""
            };
            format!(
                "for the {}, {}; set {option}{advice}",
                self.name,
                units::wrong_unit(unit, self.dimensions[0])
            )
        };
        if let Some(unit) = options.units.get(self.name).or(heading.unit.as_ref()) {
            return self.measure(unit).map(Some).ok_or_else(|| wrong(unit));
        }
        // Where every name has the same marks, none of them stands for a lost sign.
        let marks = |heading: &Heading| heading.text.contains("__") || heading.text.contains("...");
        if heading.may_have_lost_micro()
            && !all
                .iter()
                .filter(|other| other.marked_unit().is_some())
                .all(marks)
        {
            return Err(format!(
                "the unit in {} may have lost a micro sign; set {option}",
                quoted(&heading.text)
            ));
        }
        let suffixes = heading.suffix_units();
        let written = suffixes
            .iter()
            .map(String::as_str)
            .find(|unit| !starts_loosely(unit));
        let found = match written {
            Some(unit) => self.measure(unit),
            None => suffixes.iter().find_map(|unit| self.measure(unit)),
        };
        match (found, written.or(heading.marked_unit())) {
            (None, Some(unit)) if self.has_scale => Err(wrong(unit)),
            (found, _) => Ok(found),
        }
    }
}
