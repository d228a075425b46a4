//! A structure's matrices and shapes, from any of their formats.

mod abaqus;
mod harwell;
mod labels;
mod market;
mod named;
mod plain;

pub(super) use labels::read_labels;

use super::format::{self, Content};
use super::number::{Decimal, parse};
use super::table::doubt;
use super::text::quoted;
use crate::{Error, Result, Warning, WarningKind};
use std::collections::{BTreeSet, HashMap};
use std::fmt::Display;
use std::path::Path;

pub(super) const MOST_ROWS: usize = 5_000_000;

/// A node and one of its degrees of freedom. Where a file only numbers its rows, the node is 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Label {
    pub node: i32,
    pub dof: i32,
}

impl Label {
    /// Of a row that is counted from 1.
    pub fn row(number: usize) -> Self {
        Self {
            node: 0,
            dof: number as i32,
        }
    }

    /// From "node:dof".
    pub fn parse(text: &str) -> Option<Self> {
        let (node, dof) = text.split_once(':')?;
        Some(Self {
            node: node.trim().parse().ok()?,
            dof: dof.trim().parse().ok()?,
        })
    }
}

impl Display for Label {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}:{}", self.node, self.dof)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub row: Label,
    pub column: Label,
    pub value: f64,
}

impl Entry {
    /// Counted from 1.
    pub fn at(row: usize, column: usize, value: f64) -> Self {
        Self {
            row: Label::row(row),
            column: Label::row(column),
            value,
        }
    }
}

/// What a file says of its rows.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Extent {
    Stated {
        rows: usize,
        columns: usize,
    },
    /// They are numbered, and any after the last entry are left out.
    AtLeast(usize),
    Labelled(Vec<Label>),
}

pub(super) struct MatrixFile {
    pub extent: Extent,
    /// Both triangles.
    pub entries: Vec<Entry>,
    pub warnings: Vec<Warning>,
}

/// What is sought, in a file that may hold several things.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Mass,
    Damping,
    Stiffness,
    /// A square matrix without symmetry, in which one triangle may well be zero.
    Coupling,
    Shape,
}

impl Wanted {
    /// Whether one triangle alone stands for both.
    fn is_symmetric(self) -> bool {
        !matches!(self, Self::Coupling | Self::Shape)
    }
}

/// A file that is being read.
#[derive(Clone, Copy)]
struct File<'a> {
    path: &'a Path,
    wanted: Wanted,
}

/// A line of numbers.
struct Line {
    number: usize,
    values: Vec<f64>,
}

impl File<'_> {
    fn error(self, line: impl Into<Option<usize>>, reason: impl Display) -> Error {
        Error::file(self.path, line.into(), reason)
    }

    fn assumes(self, message: impl Display) -> Warning {
        doubt(self.path, WarningKind::LayoutAssumed, message)
    }

    fn number(self, line: usize, word: &str) -> Result<f64> {
        parse(word, Decimal::Point)
            .filter(|value| value.is_finite())
            .ok_or_else(|| self.error(line, format!("{} is not a finite number", quoted(word))))
    }

    /// Numbers between commas or blanks.
    fn line(self, number: usize, text: &str) -> Result<Line> {
        let mut values = Vec::new();
        self.add_numbers(number, text, &mut values)?;
        Ok(Line { number, values })
    }

    fn add_numbers(self, line: usize, text: &str, values: &mut Vec<f64>) -> Result<()> {
        let words = text.split(|c: char| c == ',' || c.is_whitespace());
        for word in words.filter(|word| !word.is_empty()) {
            // Most words of a large file are indices, which are read faster as such.
            values.push(
                word.parse::<u32>()
                    .map(f64::from)
                    .or_else(|_| self.number(line, word))?,
            );
        }
        Ok(())
    }

    fn index(self, line: usize, value: f64, most: usize) -> Result<usize> {
        if is_index(value) && value <= most as f64 {
            return Ok(value as usize);
        }
        Err(self.error(
            line,
            format!("the index or size {value} is not a whole number from 1 to {most}"),
        ))
    }
}

fn is_index(value: f64) -> bool {
    value >= 1.0 && value == f64::from(value as i32)
}

impl MatrixFile {
    /// `variable` names one of the arrays in a MATLAB or NumPy file.
    pub fn read(path: &Path, variable: Option<&str>, wanted: Wanted) -> Result<Self> {
        let file = File { path, wanted };
        match format::open(path)? {
            Content::Arrays(arrays) => named::read(file, arrays, variable),
            _ if variable.is_some() => Err(file.error(
                None,
                "has no named arrays; leave out the part after the colon",
            )),
            Content::Channels(_) => Err(file.error(None, "holds records in time, and no matrix")),
            Content::Workbook(_) => Err(file.error(None, "is a workbook; save the matrix as CSV")),
            Content::Text(text) => match market::banner(&text) {
                Some(banner) => market::read(file, &text, banner),
                None if harwell::is_harwell_boeing(&text) => harwell::read(file, &text),
                None if abaqus::is_substructure(&text) => abaqus::read(file, &text),
                None => plain::read(file, text),
            },
        }
    }

    pub fn new(extent: Extent, entries: Vec<Entry>) -> Self {
        Self {
            extent,
            entries,
            warnings: Vec::new(),
        }
    }

    /// From all its values, row by row.
    pub fn full(rows: usize, columns: usize, values: impl IntoIterator<Item = f64>) -> Self {
        let entries = values
            .into_iter()
            .enumerate()
            .map(|(i, value)| Entry::at(i / columns + 1, i % columns + 1, value));
        Self::new(
            Extent::Stated { rows, columns },
            entries.filter(|entry| entry.value != 0.0).collect(),
        )
    }

    /// Of entries by node and degree of freedom: in that order, with Abaqus's internal, negative nodes last.
    fn labelled(entries: Vec<Entry>) -> Self {
        let labels: BTreeSet<Label> = entries
            .iter()
            .flat_map(|entry| [entry.row, entry.column])
            .collect();
        let mut labels = Vec::from_iter(labels);
        labels.sort_by_key(|label| label.node < 0);
        Self::new(Extent::Labelled(labels), entries)
    }

    fn off_diagonal(&self) -> impl Iterator<Item = &Entry> {
        self.entries
            .iter()
            .filter(|entry| entry.row != entry.column)
    }

    fn is_triangular(&self) -> bool {
        self.off_diagonal().all(|entry| entry.row < entry.column)
            || self.off_diagonal().all(|entry| entry.row > entry.column)
    }

    /// For each entry off the diagonal, its value and that of its mirror image, if the file gives that too.
    fn pairs(&self) -> Vec<(f64, Option<f64>)> {
        let mut sums: HashMap<(Label, Label), f64> = HashMap::new();
        for entry in self.off_diagonal() {
            *sums.entry((entry.row, entry.column)).or_default() += entry.value;
        }
        sums.iter()
            .map(|(&(row, column), &value)| (value, sums.get(&(column, row)).copied()))
            .collect()
    }

    /// Whether no entry is given together with its mirror image.
    fn is_half(&self) -> bool {
        self.is_triangular() || self.pairs().iter().all(|(_, mirror)| mirror.is_none())
    }

    /// Adds the mirror image of each entry, times `sign`.
    fn mirror(&mut self, sign: f64) {
        for index in 0..self.entries.len() {
            let Entry { row, column, value } = self.entries[index];
            if row != column && value != 0.0 {
                self.entries.push(Entry {
                    row: column,
                    column: row,
                    value: sign * value,
                });
            }
        }
    }

    /// Completes a file that is known to be symmetric (`sign` 1) or skew (-1), whichever triangles it gives.
    fn complete(&mut self, file: File, sign: f64) -> Result<()> {
        if self.is_half() {
            self.mirror(sign);
        } else if self.pairs().iter().all(|&(value, mirror)| {
            (sign * mirror.unwrap_or(0.0) - value).abs() <= 1e-9 * value.abs()
        }) {
            self.warnings.push(file.assumes(
                "says that it holds one triangle, but holds both; each entry is taken once",
            ));
        } else {
            return Err(file.error(None, "says that it holds one triangle, but has entries in both that differ; call it `general`"));
        }
        Ok(())
    }

    /// Completes an array that has one triangle only, as some readers of finite-element files return it.
    pub fn complete_array(mut self, name: &Path, wanted: Wanted) -> Self {
        let is_square = matches!(self.extent, Extent::Stated { rows, columns } if rows == columns);
        if is_square
            && wanted.is_symmetric()
            && self.off_diagonal().next().is_some()
            && self.is_triangular()
        {
            self.mirror(1.0);
            let message =
                "holds one triangle only, which is mirrored; to keep it so, write it into the case";
            self.warnings
                .push(File { path: name, wanted }.assumes(message));
        }
        self
    }

    /// Completes a file that claims to be whole, but has one triangle only.
    fn complete_if_triangular(&mut self, file: File) {
        if file.wanted.is_symmetric()
            && self.off_diagonal().next().is_some()
            && self.is_triangular()
        {
            self.mirror(1.0);
            self.warnings.push(file.assumes(
                "holds one triangle only, which is mirrored; call it symmetric, or write a zero into the other triangle to keep it so",
            ));
        }
    }
}
