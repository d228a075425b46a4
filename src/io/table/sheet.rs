//! One table: its shape, its decimal mark, and the numbers and unit of a column.

use super::blocks::Block;
use super::cells::Cells;
use super::headings::Heading;
use super::role::{Role, Unit};
use super::{TableOptions, doubt};
use crate::io::number::{Decimal, decimal_mark, is_missing, is_number, parse};
use crate::io::text::quoted;
use crate::io::units;
use crate::{Error, Result, Warning, WarningKind};
use std::path::Path;

/// The shape is judged from about so many rows.
const SAMPLED_ROWS: usize = 1000;
/// A column holds numbers if at least one in so many of its filled cells is one.
const NUMERIC_ONE_IN: usize = 10;

pub(super) struct Table<'a> {
    pub path: &'a Path,
    pub cells: &'a Cells,
    pub block: &'a Block,
    options: &'a TableOptions,
    /// One for every column.
    pub headings: Vec<Heading>,
    /// The columns that hold numbers.
    pub numeric: Vec<usize>,
}

impl<'a> Table<'a> {
    pub fn new(
        path: &'a Path,
        cells: &'a Cells,
        block: &'a Block,
        options: &'a TableOptions,
    ) -> Self {
        let sample = || {
            block
                .rows
                .iter()
                .copied()
                .step_by(block.rows.len() / SAMPLED_ROWS + 1)
        };
        let mut headings = block.headings.clone();
        if headings.is_empty() {
            let mut widths: Vec<usize> = sample().map(|row| cells.width(row)).collect();
            widths.sort_unstable();
            headings.resize(widths[widths.len() / 2], Heading::default());
        }
        let is_numeric = |&column: &usize| {
            let filled = || {
                sample()
                    .map(|row| cells.get(row, column))
                    .filter(|cell| !is_missing(cell))
            };
            NUMERIC_ONE_IN * filled().filter(|cell| is_number(cell)).count()
                >= filled().count().max(1)
        };
        Self {
            path,
            cells,
            block,
            options,
            numeric: (0..headings.len()).filter(is_numeric).collect(),
            headings,
        }
    }

    fn at_row(&self, row: usize, reason: String) -> Error {
        Error::file(self.path, Some(self.cells.line(row)), reason)
    }

    /// Surplus numbers, or a gap between blanks, would shift values into the wrong columns.
    pub fn check_widths(&self, rows: &[usize]) -> Result<()> {
        let cells = self.cells;
        let width = self.headings.len();
        let is_long = |row: usize| cells.row(row).skip(width).any(is_number);
        let is_short = |row: usize| cells.separator == Some(' ') && cells.width(row) < width;
        let Some(&row) = rows.iter().find(|&&row| is_long(row) || is_short(row)) else {
            return Ok(());
        };
        let hint = if cells.separator == Some(',') {
            "; with decimal commas, separate the columns by semicolons"
        } else {
            ""
        };
        Err(self.at_row(
            row,
            format!(
                "has {} values where the table has {width} columns{hint}",
                cells.width(row)
            ),
        ))
    }

    /// The decimal mark of some columns.
    pub fn decimal(&self, columns: &[usize]) -> Result<Decimal> {
        if let Some(decimal) = self.options.decimal {
            return Ok(decimal);
        }
        let cells = self.block.rows.iter().flat_map(|&row| {
            columns
                .iter()
                .map(move |&column| (row, self.cells.get(row, column)))
        });
        decimal_mark(cells, self.cells.separator).map_err(|(row, cell)| {
    let option = self.options.spelled("decimal");
    self.at_row(row, format!("the mark in {} may be a decimal one or group thousands; set {option} to point or comma", quoted(cell)))
})
    }

    /// A column's numbers times `size`.
    pub fn values(&self, column: usize, decimal: Decimal, size: f64) -> Result<Vec<f64>> {
        // A cell that only the other mark can read is unambiguous, as a worksheet's own numbers are.
        let other = if decimal == Decimal::Point {
            Decimal::Comma
        } else {
            Decimal::Point
        };
        let value = |&row: &usize| {
            let cell = self.cells.get(row, column);
            let problem = match parse(cell, decimal).or_else(|| parse(cell, other)) {
                Some(value) if value.abs() < crate::error::LARGEST => return Ok(size * value),
                None if is_missing(cell) => return Ok(f64::NAN),
                Some(_) => "is too large",
                None => "is not a number",
            };
            Err(self.at_row(
                row,
                format!("{} in column {} {problem}", quoted(cell), column + 1),
            ))
        };
        self.block.rows.iter().map(value).collect()
    }

    /// A column's unit; `None` only if the file gives none anywhere.
    pub fn unit(&self, role: &Role, heading: &Heading) -> Result<Option<Unit>> {
        let unit = role
            .unit(heading, &self.headings, self.options)
            .map_err(|reason| Error::file(self.path, None, reason))?;
        if unit.is_none() && role.has_scale {
            self.block
                .above
                .iter()
                .try_for_each(|&row| self.check_no_unit_in(row, role))?;
        }
        Ok(unit)
    }

    /// A title such as "units: mm, kN" is not matched to columns, but must not be passed over either.
    fn check_no_unit_in(&self, row: usize, role: &Role) -> Result<()> {
        let is_mark = |c: char| c.is_whitespace() || "()[]{},;:=".contains(c);
        let words: Vec<&str> = self
            .cells
            .row(row)
            .flat_map(|cell| cell.split(is_mark))
            .filter(|word| !word.is_empty())
            .take(200)
            .collect();
        let speaks_of_it = words.iter().map(|word| word.to_lowercase()).any(|word| {
            word.starts_with("unit") || word.starts_with("einheit") || role.is_named_by(&word)
        });
        // After a number, a unit belongs to that number.
        let free = (0..words.len())
            .filter(|&i| i == 0 || !is_number(words[i - 1]))
            .map(|i| words[i].trim_end_matches('.'));
        let is_plain = |word: &str| {
            units::is_surely_unit(word)
                || ["g", "inch", "inches", "kips", "lbs", "gal", "microns"].contains(&word)
        };
        match free
            .filter(|word| speaks_of_it && is_plain(word))
            .find(|word| role.measure(word).is_some_and(|unit| unit.size != 1.0))
        {
            Some(word) => {
                let option = self.options.spelled(&format!("{}_unit", role.name));
                Err(self.at_row(
                    row,
                    format!(
                        "mentions {}, but no heading gives the {}'s unit; set {option}",
                        quoted(word),
                        role.name
                    ),
                ))
            }
            None => Ok(()),
        }
    }

    /// The warning for roles without a unit.
    pub fn taken_as_si(&self, roles: &[&Role]) -> Option<Warning> {
        let (names, options): (Vec<&str>, Vec<String>) = roles
            .iter()
            .filter(|role| role.has_scale)
            .map(|role| {
                (
                    role.name,
                    self.options.spelled(&format!("{}_unit", role.name)),
                )
            })
            .unzip();
        let message = format!(
            "no unit is given for {}, so SI is assumed; set {}",
            names.join(", "),
            options.join(", ")
        );
        (!names.is_empty()).then(|| doubt(self.path, WarningKind::UnitAssumed, message))
    }
}
