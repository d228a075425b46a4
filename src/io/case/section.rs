//! Typed access to one table of a case, with errors that name the key.

use super::Case;
use super::keys::{check_keys, suggestion};
use crate::error::{count, finite, positive};
use crate::io::TableOptions;
use crate::io::units::{self, Dimension};
use crate::numeric::{linspace, logspace};
use crate::{Error, Result};
use std::path::PathBuf;
use toml::{Table, Value};

pub(super) struct Section<'a> {
    pub case: &'a Case,
    name: String,
    table: Option<&'a Table>,
}

impl<'a> Section<'a> {
    pub fn new(case: &'a Case, name: impl Into<String>, table: Option<&'a Table>) -> Self {
        Self {
            case,
            name: name.into(),
            table,
        }
    }

    /// A key's whole name.
    pub fn name_of(&self, key: &str) -> String {
        format!("{}.{key}", self.name)
    }

    pub fn error(&self, key: &str, reason: impl std::fmt::Display) -> Error {
        Error::invalid(self.name_of(key), reason)
    }

    /// Gives the library's bare keys this table's name.
    pub fn named<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|error| error.within(&self.name))
    }

    pub fn has(&self, key: &str) -> bool {
        self.table.is_some_and(|table| table.contains_key(key))
    }

    pub fn get(&self, key: &str) -> Option<&'a Value> {
        let value = self.table?.get(key)?;
        self.case.usage.read(self.name_of(key));
        Some(value)
    }

    /// Whether the job so far has used a key.
    pub fn is_used(&self, key: &str) -> bool {
        self.case.usage.is_used(&self.name_of(key))
    }

    /// Records that those of some keys which are given cannot change the result. The reason follows "since".
    pub fn idle(&self, keys: &[&str], reason: &'static str) {
        for key in keys.iter().filter(|key| self.get(key).is_some()) {
            self.case.usage.idle(self.name_of(key), reason);
        }
    }

    /// Turns a value that is absent into an error.
    pub fn needed<T>(&self, key: &str, value: Option<T>) -> Result<T> {
        let reason = || {
            if self.table.is_some() {
                "is missing".into()
            } else {
                format!("is missing: the case has no [{}]", self.name)
            }
        };
        value.ok_or_else(|| self.error(key, reason()))
    }

    pub fn to_number(&self, key: &str, value: &Value, dimension: Dimension) -> Result<f64> {
        match value {
            Value::Integer(value) => Ok(*value as f64),
            Value::Float(value) => Ok(*value),
            Value::String(text) => {
                units::quantity(text, dimension).map_err(|reason| self.error(key, reason))
            }
            other => Err(self.error(
                key,
                format!("must be a number, but is of type {}", other.type_str()),
            )),
        }
    }

    pub fn optional(&self, key: &str, dimension: Dimension) -> Result<Option<f64>> {
        self.get(key)
            .map(|value| self.to_number(key, value, dimension))
            .transpose()
    }

    pub fn number(&self, key: &str, dimension: Dimension) -> Result<f64> {
        self.needed(key, self.optional(key, dimension)?)
    }

    /// An angle, 0 by default. A bare number is in radians, so one of more than a turn was surely meant in degrees.
    pub fn phase(&self, key: &str) -> Result<f64> {
        let phase = self.optional(key, units::ANGLE)?.unwrap_or(0.0);
        if phase.abs() > 1.001 * std::f64::consts::TAU
            && self.get(key).is_some_and(|value| !value.is_str())
        {
            return Err(self.error(
                key,
                format!("is {phase} radians, more than a turn; for degrees write \"{phase} deg\""),
            ));
        }
        Ok(phase)
    }

    pub fn integer(&self, key: &str) -> Result<Option<usize>> {
        match self.optional(key, units::NUMBER)? {
            Some(value) if value < 0.0 || value.fract() != 0.0 => Err(self.error(
                key,
                format!("must be a whole number, not negative; it is {value}"),
            )),
            value => Ok(value.map(|value| value as usize)),
        }
    }

    pub fn flag(&self, key: &str) -> Result<Option<bool>> {
        self.get(key)
            .map(|value| {
                value
                    .as_bool()
                    .ok_or_else(|| self.error(key, "must be true or false"))
            })
            .transpose()
    }

    pub fn text(&self, key: &str) -> Result<Option<&'a str>> {
        self.get(key)
            .map(|value| {
                value
                    .as_str()
                    .ok_or_else(|| self.error(key, "must be text in quotes"))
            })
            .transpose()
    }

    /// One of the given words, in any letter case.
    pub fn choice(&self, key: &str, words: &[&'static str]) -> Result<Option<&'static str>> {
        let Some(text) = self.text(key)? else {
            return Ok(None);
        };
        let found = words
            .iter()
            .find(|word| word.eq_ignore_ascii_case(&text.trim().replace('-', "_")));
        found.map(|word| Some(*word)).ok_or_else(|| {
            self.error(
                key,
                format!("unknown value {text:?}; {}", suggestion(text, words)),
            )
        })
    }

    /// A list, a single number, or `{ from, to, count, spacing }`.
    pub fn list(&self, key: &str, dimension: Dimension) -> Result<Option<Vec<f64>>> {
        Ok(Some(match self.get(key) {
            None => return Ok(None),
            Some(Value::String(name)) if self.case.arrays.contains_key(name) => self.case.arrays
                [name]
                .list()
                .ok_or_else(|| self.error(key, "must be a single row or column"))?,
            Some(Value::Array(values)) => values
                .iter()
                .map(|value| self.to_number(key, value, dimension))
                .collect::<Result<_>>()?,
            Some(Value::Table(table)) => {
                let range = self.child(key, table, Some("from to count spacing"))?;
                let (from, to) = (
                    range.number("from", dimension)?,
                    range.number("to", dimension)?,
                );
                let steps = range.named(count(
                    "count",
                    range.needed("count", range.integer("count")?)?,
                    2,
                    100_000,
                ))?;
                match range.choice("spacing", &["linear", "log"])? {
                    Some("log") => logspace(
                        range.named(positive("from", from))?,
                        range.named(positive("to", to))?,
                        steps,
                    ),
                    _ => linspace(
                        range.named(finite("from", from))?,
                        range.named(finite("to", to))?,
                        steps,
                    ),
                }
            }
            Some(value) => vec![self.to_number(key, value, dimension)?],
        }))
    }

    /// `[x, y, z]`.
    pub fn vector(&self, key: &str) -> Result<Option<[f64; 3]>> {
        let three = |values: Vec<f64>| {
            values
                .try_into()
                .map_err(|_| self.error(key, "must be [x, y, z]"))
        };
        self.list(key, units::NUMBER)?.map(three).transpose()
    }

    /// Such a vector, or the name of an axis; `None` also for "none".
    pub fn direction(&self, key: &str) -> Result<Option<[f64; 3]>> {
        if !self.get(key).is_some_and(Value::is_str) {
            return self.vector(key);
        }
        Ok(match self.choice(key, &["x", "y", "z", "none"])? {
            Some("x") => Some([1.0, 0.0, 0.0]),
            Some("y") => Some([0.0, 1.0, 0.0]),
            Some("z") => Some([0.0, 0.0, 1.0]),
            _ => None,
        })
    }

    /// The two values of `{ from, to }` without a count.
    pub fn ends(&self, key: &str, dimension: Dimension) -> Result<Option<Vec<f64>>> {
        let Some(table) = self
            .get(key)
            .and_then(Value::as_table)
            .filter(|table| !table.contains_key("count"))
        else {
            return Ok(None);
        };
        let range = self.child(key, table, Some("from to"))?;
        Ok(Some(vec![
            range.number("from", dimension)?,
            range.number("to", dimension)?,
        ]))
    }

    pub fn numbers(&self, key: &str, dimension: Dimension) -> Result<Vec<f64>> {
        self.needed(key, self.list(key, dimension)?)
    }

    fn child(&self, key: &str, table: &'a Table, known: Option<&str>) -> Result<Self> {
        let name = self.name_of(key);
        known.map_or(Ok(()), |known| {
            check_keys(&format!("{name}."), table, &[known])
        })?;
        Ok(Self::new(self.case, name, Some(table)))
    }

    /// A table within this one, whose keys `known` lists.
    pub fn table(&self, key: &str, known: &str) -> Result<Option<Self>> {
        match self.get(key) {
            None => Ok(None),
            Some(Value::Table(table)) => self.child(key, table, Some(known)).map(Some),
            Some(_) => Err(self.error(
                key,
                format!("must be a table, written [{}.{key}]", self.name),
            )),
        }
    }

    /// A list of tables, numbered from 1 in messages. Their keys are checked if `known` lists them.
    pub fn children(&self, key: &str, known: Option<&str>) -> Result<Vec<Self>> {
        let Some(value) = self.get(key) else {
            return Ok(Vec::new());
        };
        let tables = value.as_array().and_then(|values| {
            values
                .iter()
                .map(Value::as_table)
                .collect::<Option<Vec<_>>>()
        });
        let tables = tables.ok_or_else(|| {
            self.error(
                key,
                format!(
                    "must be a list of tables, each written [[{}.{key}]]",
                    self.name
                ),
            )
        })?;
        tables
            .into_iter()
            .zip(1..)
            .map(|(table, number)| self.child(&format!("{key}[{number}]"), table, known))
            .collect()
    }

    /// The one of several alternatives that is given, if any.
    pub fn one_of<'k>(&self, keys: &[&'k str]) -> Result<Option<&'k str>> {
        let mut given = keys.iter().filter(|key| self.has(key));
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => Err(self.error(
                second,
                format!(
                    "conflicts with `{first}`; give only one of {}",
                    keys.join(", ")
                ),
            )),
            (first, _) => Ok(first.copied()),
        }
    }

    pub fn exactly_one_of(&self, keys: &[&'static str]) -> Result<&'static str> {
        self.needed(&keys.join(" or "), self.one_of(keys)?)
    }

    /// A file's path, relative to the case file. Backslashes from Windows are read as separators.
    pub fn path(&self, name: &str) -> PathBuf {
        let plain = self.case.directory.join(name);
        if plain.exists() {
            plain
        } else {
            self.case.directory.join(name.replace('\\', "/"))
        }
    }

    /// The file that a name stands for, if it exists, and the array that follows it after a colon.
    pub fn file<'b>(&self, name: &'b str) -> Option<(PathBuf, Option<&'b str>)> {
        let whole = Some((name, None));
        let split = name
            .rsplit_once(':')
            .map(|(file, array)| (file, Some(array)));
        [whole, split]
            .into_iter()
            .flatten()
            .map(|(file, array)| (self.path(file), array))
            .find(|(path, _)| path.is_file())
    }

    /// The table reader's options for the given roles.
    pub fn table_options(&self, roles: [&str; 2]) -> Result<TableOptions> {
        let by_role = roles
            .into_iter()
            .flat_map(|role| [format!("{role}_column"), format!("{role}_unit")]);
        let mut options = TableOptions::default();
        for key in by_role.chain(["table", "sheet", "decimal", "separator"].map(String::from)) {
            if let Some(value) = self.get(&key) {
                options = self.named(
                    options.set(
                        &key,
                        &value
                            .as_str()
                            .map_or_else(|| value.to_string(), String::from),
                    ),
                )?;
            }
        }
        Ok(options)
    }

    /// Refuses keys that were given but not read, since they would silently do nothing.
    pub fn finish(&self, context: &str) -> Result<()> {
        let unused = self
            .table
            .into_iter()
            .flat_map(Table::keys)
            .find(|key| !self.case.usage.was_read(&self.name_of(key)));
        unused.map_or(Ok(()), |key| {
            Err(self.error(key, format!("does not apply to {context}")))
        })
    }
}
