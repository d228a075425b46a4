//! The choices that the table reader asks for where it would have to guess.

use crate::io::number::Decimal;
use crate::io::units::{self, Dimension};
use crate::{Error, Result};
use std::collections::BTreeMap;

/// How to read a table. Nothing needs setting unless an error asks for it.
#[derive(Debug, Clone, Default, PartialEq)]
#[must_use]
pub struct TableOptions {
    /// By role, such as "force".
    pub(super) columns: BTreeMap<String, String>,
    pub(super) units: BTreeMap<String, String>,
    pub(super) table: Option<usize>,
    pub(super) sheet: Option<String>,
    pub(super) decimal: Option<Decimal>,
    pub(super) separator: Option<char>,
    /// As they were written, with any units.
    numbers: BTreeMap<String, String>,
    as_flags: bool,
}

impl TableOptions {
    /// Sets an option by the name that case files and the command use.
    ///
    /// | Name | Value |
    /// |---|---|
    /// | `displacement_column`, `force_column`, `time_column` | a heading, or a number from 1 |
    /// | `displacement_unit`, `force_unit`, `time_unit` | a unit, which overrides the header's, or a calibration such as `2.5 kN` |
    /// | the same for `value`, `amplitude`, `frequency` and `damping` | for a ring-down, and for a mode's backbone |
    /// | `sample_step` | the time between a ring-down's samples, in place of a column of time |
    /// | `from_amplitude`, `to_amplitude` | the displacements between which a backbone's rows are used |
    /// | `table` | which of a file's tables, from 1 |
    /// | `sheet` | a worksheet's name |
    /// | `decimal` | `point` or `comma` |
    /// | `separator` | `comma`, `semicolon`, `tab`, `space` or `bar` |
    pub fn set(mut self, name: &str, value: &str) -> Result<Self> {
        const ROLES: [&str; 9] = [
            "displacement",
            "force",
            "time",
            "x",
            "q",
            "value",
            "amplitude",
            "frequency",
            "damping",
        ];
        let invalid =
            |allowed: &str| Error::invalid(name, format!("must be {allowed}, not {value:?}"));
        match (
            name.rsplit_once('_'),
            name,
            value.to_ascii_lowercase().as_str(),
        ) {
            (Some((role, "column")), ..) if ROLES.contains(&role) => {
                drop(self.columns.insert(role.into(), value.into()))
            }
            (Some((role, "unit")), ..) if ROLES.contains(&role) => {
                drop(self.units.insert(role.into(), value.into()))
            }
            (_, "table", number) => {
                self.table = Some(
                    number
                        .parse()
                        .ok()
                        .filter(|&n| n > 0)
                        .ok_or_else(|| invalid("a number from 1"))?,
                )
            }
            (_, "sample_step" | "from_amplitude" | "to_amplitude", _) => {
                drop(self.numbers.insert(name.into(), value.into()))
            }
            (_, "sheet", _) => self.sheet = Some(value.into()),
            (_, "decimal", "point" | ".") => self.decimal = Some(Decimal::Point),
            (_, "decimal", "comma" | ",") => self.decimal = Some(Decimal::Comma),
            (_, "decimal", _) => return Err(invalid("point or comma")),
            (_, "separator", given) => {
                let known = [
                    ("comma", ','),
                    ("semicolon", ';'),
                    ("tab", '\t'),
                    ("space", ' '),
                    ("bar", '|'),
                ];
                let found = known
                    .iter()
                    .find(|(word, mark)| given == *word || given == mark.to_string());
                self.separator = Some(
                    found
                        .ok_or_else(|| invalid("comma, semicolon, tab, space or bar"))?
                        .1,
                );
            }
            _ => return Err(Error::invalid(name, "is not an option of the table reader")),
        }
        Ok(self)
    }

    /// The unit that was set for a role.
    pub(in crate::io) fn unit(&self, role: &str) -> Option<&str> {
        self.units.get(role).map(String::as_str)
    }

    /// A number that was set, in SI units.
    pub(in crate::io) fn number(&self, name: &str, dimension: Dimension) -> Result<Option<f64>> {
        let value = |text: &String| {
            units::quantity(text, dimension).map_err(|reason| Error::invalid(name, reason))
        };
        self.numbers.get(name).map(value).transpose()
    }

    /// Makes messages spell the options as command-line flags.
    pub fn as_flags(self) -> Self {
        Self {
            as_flags: true,
            ..self
        }
    }

    pub(in crate::io) fn spelled(&self, name: &str) -> String {
        if self.as_flags {
            format!("--{}", name.replace('_', "-"))
        } else {
            format!("`{name}`")
        }
    }
}
