//! The case file: its tables as the values that the jobs of [`study`](crate::study) take.

mod arrays;
mod bar;
mod cyclic;
mod design;
mod interface;
mod keys;
mod law;
mod loads;
mod matrices;
mod meshed;
mod observed;
mod oscillator;
mod places;
mod probes;
mod response;
mod section;
mod starters;
mod structure;
mod usage;

use super::text::read_text;
use crate::{Error, Result};
use section::Section;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use toml::{Table, Value};
use usage::Usage;

/// Inline tables of a million rows fit.
const LARGEST_CASE: u64 = 64 << 20;

/// A case file whose tables and keys are all known. Values are checked by the job that uses them.
///
/// ```
/// use microslip::io::Case;
/// use microslip::study::{Solvers, run};
///
/// let case = Case::parse(&Case::STARTER.replace("length = 0.05", "length = \"50 mm\""), ".")?;
/// let result = run(&case.bar()?, &case.excitation()?, Solvers::SingleMode, &case.transient()?)?;
/// assert!((result.a_ref - 2.4e-6).abs() < 1e-18);
/// # Ok::<(), microslip::Error>(())
/// ```
#[derive(Debug)]
pub struct Case {
    root: Arc<Table>,
    directory: PathBuf,
    notes: Arc<Mutex<Vec<String>>>,
    usage: Arc<Usage>,
    arrays: std::collections::HashMap<String, Arc<arrays::Given>>,
}

/// The case's tables, as they were written. JSON has no infinity or NaN, so those become text.
impl serde::Serialize for Case {
    fn serialize<S: serde::Serializer>(
        &self,
        serializer: S,
    ) -> std::result::Result<S::Ok, S::Error> {
        fn portable(value: &Value) -> Value {
            match value {
                Value::Float(number) if !number.is_finite() => number.to_string().into(),
                Value::Array(items) => Value::Array(items.iter().map(portable).collect()),
                Value::Table(table) => Value::Table(
                    table
                        .iter()
                        .map(|(key, value)| (key.clone(), portable(value)))
                        .collect(),
                ),
                other => other.clone(),
            }
        }
        portable(&Value::Table(Table::clone(&self.root))).serialize(serializer)
    }
}

impl Case {
    /// The benchmark bar as a commented case file, to start from.
    pub const STARTER: &str = include_str!("starter.toml");

    /// Reads a case file. Paths in it are relative to its folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_text(
            &read_text(path, LARGEST_CASE)?,
            path,
            path.parent().unwrap_or(Path::new("")),
        )
    }

    /// Reads a case from TOML text. Paths in it are relative to `directory`.
    pub fn parse(text: &str, directory: impl AsRef<Path>) -> Result<Self> {
        Self::from_text(text, Path::new("case"), directory.as_ref())
    }

    fn from_text(text: &str, source: &Path, directory: &Path) -> Result<Self> {
        // Text pasted from a page or a word processor brings no-break spaces.
        let text = &text.replace('\u{a0}', " ");
        let root = text.parse::<Table>().map_err(|error| {
            let line = error.span().map(|span| {
                text.as_bytes()[..span.start]
                    .iter()
                    .filter(|&&byte| byte == b'\n')
                    .count()
                    + 1
            });
            let shown = line
                .and_then(|line| text.lines().nth(line - 1))
                .map(|line| format!(" in {}", super::text::quoted(line.trim())));
            Error::file(
                source,
                line,
                format!("{}{}", error.message().trim(), shown.unwrap_or_default()),
            )
        })?;
        keys::check(&root)?;
        Ok(Self {
            root: Arc::new(root),
            directory: directory.to_owned(),
            notes: Arc::default(),
            usage: Arc::default(),
            arrays: Default::default(),
        })
    }

    /// The case as TOML, without comments.
    pub fn to_toml(&self) -> String {
        self.root.to_string()
    }

    /// The files that the case names and that exist, whichever job uses them. No output should replace them.
    pub fn files(&self) -> Vec<PathBuf> {
        let section = self.section("");
        let mut values: Vec<&Value> = self.root.values().collect();
        let mut files = Vec::new();
        while let Some(value) = values.pop() {
            match value {
                Value::Table(table) => values.extend(table.values()),
                Value::Array(items) => values.extend(items.iter().filter(|item| item.is_table())),
                Value::String(name) => files.extend(section.file(name).map(|(path, _)| path)),
                _ => (),
            }
        }
        files
    }

    /// What was taken from each file that the jobs so far have read.
    pub fn notes(&self) -> Vec<String> {
        self.notes
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    fn note(&self, notes: impl IntoIterator<Item = String>) {
        let mut all = self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        for note in notes {
            if !all.contains(&note) {
                all.push(note);
            }
        }
    }

    /// The same case, which adds to the same notes and the same record of keys.
    fn sharing(&self) -> Self {
        Self {
            root: self.root.clone(),
            directory: self.directory.clone(),
            notes: self.notes.clone(),
            usage: self.usage.clone(),
            arrays: self.arrays.clone(),
        }
    }

    fn section(&self, name: &str) -> Section<'_> {
        Section::new(self, name, self.root.get(name).and_then(Value::as_table))
    }
}
