//! The one reader for tables of numbers: loops, load tables and records.

mod blocks;
mod cells;
mod columns;
mod options;

pub(super) use columns::Role;
pub use options::TableOptions;

use super::number::{Decimal, Evidence, evidence, is_missing, parse};
use super::text::quoted;
use super::units::Dimension;
use crate::{Error, Result, Warning, WarningKind};
use blocks::{Block, Heading};
use cells::Cells;
use std::path::Path;

/// One quantity, in SI units, with NaN for a missing value.
pub(super) struct Column {
    pub values: Vec<f64>,
    /// `None` if no unit was given, and the numbers are as written.
    pub dimension: Option<Dimension>,
}

pub(super) struct Table {
    /// In the order of the roles.
    pub columns: Vec<Option<Column>>,
    /// Each row's line in the file.
    pub lines: Vec<usize>,
    /// What was taken.
    pub note: String,
    /// What was left out although it has numbers.
    pub warnings: Vec<Warning>,
}

struct Reading<'a> {
    path: &'a Path,
    options: &'a TableOptions,
    cells: Cells,
}

pub(super) fn read(
    path: &Path,
    roles: &[Role],
    by_position: bool,
    options: &TableOptions,
) -> Result<Table> {
    let reading = Reading {
        path,
        options,
        cells: Cells::read(path, options)?,
    };
    let (blocks, stray) = blocks::blocks(&reading.cells);
    let block = reading.choose(blocks)?;
    let (headings, numeric) = reading.shape(&block)?;
    let chosen = columns::assign(roles, &headings, &numeric, by_position, options)
        .map_err(|reason| Error::file(path, None, reason))?;
    let decimal = reading.decimal(
        &block,
        &chosen.iter().flatten().copied().collect::<Vec<_>>(),
    )?;

    let (mut columns, mut taken) = (Vec::new(), Vec::new());
    for (role, column) in roles.iter().zip(chosen) {
        let Some(column) = column else {
            columns.push(None);
            continue;
        };
        let unit = role
            .unit(&headings[column], options)
            .map_err(|reason| Error::file(path, None, reason))?;
        let values = reading.values(
            &block,
            column,
            decimal,
            unit.as_ref().map_or(1.0, |unit| unit.1),
        )?;
        let name = Some(&headings[column].text)
            .filter(|text| !text.is_empty())
            .map(|text| format!(" {}", quoted(text)));
        let measure = unit
            .as_ref()
            .map_or("with no unit, taken as SI".into(), |unit| {
                format!("in {}", unit.0)
            });
        taken.push(format!(
            "{} from column {}{} {measure}",
            role.name,
            column + 1,
            name.unwrap_or_default()
        ));
        columns.push(Some(Column {
            values,
            dimension: unit.map(|unit| unit.2),
        }));
    }
    let lines: Vec<usize> = block
        .rows
        .iter()
        .map(|&row| reading.cells.line(row))
        .collect();
    let mark = if decimal == Decimal::Comma {
        "; decimal commas"
    } else {
        ""
    };
    let note = format!(
        "{}: {} rows from line {}{mark}; {}",
        path.display(),
        lines.len(),
        lines[0],
        taken.join(", ")
    );
    let footer = stray
        .into_iter()
        .map(|row| reading.cells.line(row))
        .find(|&line| line > lines[0]);
    let warnings = footer
        .map(|line| {
            format!(
                "{}: line {line} has numbers but is no row of the table; it is left out",
                path.display()
            )
        })
        .map(|message| Warning::new(WarningKind::RowsLeftOut, message));
    Ok(Table {
        columns,
        lines,
        note,
        warnings: warnings.into_iter().collect(),
    })
}

impl Reading<'_> {
    fn at_row(&self, row: usize, reason: String) -> Error {
        Error::file(self.path, Some(self.cells.line(row)), reason)
    }

    /// The only table, the one asked for, or the only one with the columns asked for.
    fn choose(&self, mut blocks: Vec<Block>) -> Result<Block> {
        let named = |block: &Block, name: &String| {
            block
                .headings
                .iter()
                .any(|heading| heading.text.eq_ignore_ascii_case(name))
        };
        let has_columns = |i: &usize| {
            self.options
                .columns
                .values()
                .all(|name| named(&blocks[*i], name))
        };
        let candidates: Vec<usize> = (0..blocks.len()).filter(has_columns).collect();
        let index = match (self.options.table, &blocks[..], &candidates[..]) {
            (_, [], _) => {
                return Err(Error::file(
                    self.path,
                    None,
                    "holds no table of numbers with two rows or more",
                ));
            }
            (Some(number), ..) if number <= blocks.len() => number - 1,
            (Some(number), ..) => {
                return Err(Error::file(
                    self.path,
                    None,
                    format!("has no table {number}, only {}", blocks.len()),
                ));
            }
            (None, [_], _) => 0,
            (None, _, [only]) => *only,
            (None, [first, ..], _) => {
                let text = first.rows[first.rows.len() - 1] + 1;
                let (found, option) = (
                    quoted(self.cells.get(text, 0)),
                    self.options.spelled("table"),
                );
                return Err(self.at_row(
                    text,
                    format!(
                        "the text {found} splits the numbers into {} tables; mend it, or choose one with {option}",
                        blocks.len()
                    ),
                ));
            }
        };
        Ok(blocks.swap_remove(index))
    }

    /// A heading for every column, and the columns that hold numbers.
    fn shape(&self, block: &Block) -> Result<(Vec<Heading>, Vec<usize>)> {
        let cells = &self.cells;
        let sample = || {
            block
                .rows
                .iter()
                .copied()
                .step_by(block.rows.len() / 1000 + 1)
        };
        let mut widths: Vec<usize> = sample().map(|row| cells.width(row)).collect();
        widths.sort_unstable();
        let usual = widths[widths.len() / 2];
        let width = if block.headings.is_empty() {
            usual
        } else {
            block.headings.len()
        };
        // Surplus numbers, or a gap between blanks, would shift values into the wrong columns.
        let surplus = |row: usize| {
            cells
                .row(row)
                .skip(width)
                .any(|cell| evidence(cell) != Evidence::NotANumber)
        };
        let short = |row: usize| cells.separator == Some(' ') && cells.width(row) < width;
        if let Some(&row) = block.rows.iter().find(|&&row| surplus(row) || short(row)) {
            let hint = if cells.separator == Some(',') {
                "; with decimal commas, separate the columns by semicolons"
            } else {
                ""
            };
            return Err(self.at_row(
                row,
                format!(
                    "has {} values where the table has {width} columns{hint}",
                    cells.width(row)
                ),
            ));
        }
        let is_numeric = |&column: &usize| {
            let filled = || {
                sample()
                    .map(|row| cells.get(row, column))
                    .filter(|cell| !is_missing(cell))
            };
            10 * filled()
                .filter(|cell| evidence(cell) != Evidence::NotANumber)
                .count()
                >= filled().count().max(1)
        };
        let mut headings = block.headings.clone();
        headings.resize(width, Heading::default());
        Ok((headings, (0..width).filter(is_numeric).collect()))
    }

    /// The mark by which to read a cell such as 1,234: the one that all the unambiguous cells have.
    fn decimal(&self, block: &Block, columns: &[usize]) -> Result<Decimal> {
        if let Some(decimal) = self.options.decimal {
            return Ok(decimal);
        }
        let (mut points, mut commas, mut doubtful) = (false, false, [None; 2]);
        for (row, cell) in block.rows.iter().flat_map(|&row| {
            columns
                .iter()
                .map(move |&column| (row, self.cells.get(row, column)))
        }) {
            match evidence(cell) {
                Evidence::Only(Decimal::Point) => points = true,
                Evidence::Only(Decimal::Comma) => commas = true,
                Evidence::Either(mark) => {
                    doubtful[usize::from(mark == Decimal::Point)].get_or_insert((row, cell));
                }
                _ => (),
            }
        }
        // Semicolons suggest a locale in which a point groups thousands.
        let [with_comma, with_point] = doubtful;
        match with_comma
            .filter(|_| !commas)
            .or(with_point.filter(|_| commas || self.cells.separator == Some(';')))
        {
            Some((row, cell)) if points == commas => {
                let (cell, option) = (quoted(cell), self.options.spelled("decimal"));
                Err(self.at_row(
                    row,
                    format!(
                        "the mark in {cell} may be a decimal one or group thousands; set {option} to point or comma"
                    ),
                ))
            }
            _ => Ok(if commas {
                Decimal::Comma
            } else {
                Decimal::Point
            }),
        }
    }

    fn values(
        &self,
        block: &Block,
        column: usize,
        decimal: Decimal,
        size: f64,
    ) -> Result<Vec<f64>> {
        let value = |&row: &usize| {
            let cell = self.cells.get(row, column);
            // A cell that only the other mark can read is unambiguous, as a worksheet's own numbers are.
            let other = if decimal == Decimal::Point {
                Decimal::Comma
            } else {
                Decimal::Point
            };
            let problem = match parse(cell, decimal).or_else(|| parse(cell, other)) {
                Some(value) if value.abs() < 1e30 => return Ok(size * value),
                None if is_missing(cell) => return Ok(f64::NAN),
                Some(_) => "is too large",
                None => "is not a number",
            };
            Err(self.at_row(
                row,
                format!("{} in column {} {problem}", quoted(cell), column + 1),
            ))
        };
        block.rows.iter().map(value).collect()
    }
}
