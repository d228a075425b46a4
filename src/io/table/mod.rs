//! The one reader for tables of numbers: loops, load tables and records.
//!
//! It works in three steps. `source` turns any format into cells and finds their tables, `choice` takes one table,
//! and `columns` finds each quantity's column and unit. `sheet` then reads those columns.

mod blocks;
mod cells;
mod choice;
mod columns;
mod headings;
mod labview;
mod options;
mod role;
mod source;

mod sheet;
mod workbook;
mod wrapped;

pub(super) use cells::Cells;
pub use options::TableOptions;
pub(super) use role::{Role, has_word};

use super::format::Content;
use super::text::quoted;
use super::units::Dimension;
use crate::{Error, Result, Warning, WarningKind};
use sheet::Table;
use std::path::Path;

/// One quantity, in SI units, with NaN for a missing value.
pub(super) struct Column {
    pub values: Vec<f64>,
    /// `None` if no unit was given, and the numbers are as written.
    pub dimension: Option<Dimension>,
    /// Its heading, and all the words of that.
    pub text: String,
    pub words: Vec<String>,
    /// Whether it was taken unasked, although another column could have been meant.
    pub has_rivals: bool,
}

/// What a caller needs from a file.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub roles: &'a [Role],
    /// Whether as many columns as there are roles may stand in the roles' order, whatever their names.
    pub by_position: bool,
    /// Whether the samples of the last role may run along the lines.
    pub may_wrap: bool,
    pub options: &'a TableOptions,
}

pub(super) struct Taken {
    /// In the order of the roles.
    pub columns: Vec<Option<Column>>,
    /// Each row's line in the file.
    pub lines: Vec<usize>,
    /// What was taken.
    pub note: String,
    /// What was left out or assumed.
    pub warnings: Vec<Warning>,
}

/// A doubt about a file.
pub(super) fn doubt(path: &Path, kind: WarningKind, message: impl std::fmt::Display) -> Warning {
    Warning::new(kind, format!("{}: {message}", path.display()))
}

pub(super) fn read(path: &Path, content: Content, request: Request) -> Result<Taken> {
    let refused = |reason| Error::file(path, None, reason);
    let source = source::read(content, request.options).map_err(refused)?;
    let (block, mut warnings) = choice::choose(path, &source, request)?;
    warnings.extend(
        source
            .doubts
            .iter()
            .map(|message| doubt(path, WarningKind::LayoutAssumed, message)),
    );
    let table = Table::new(path, &source.cells, &block, request.options);
    if let Some(mut taken) = wrapped::read(&table, request, &mut warnings)? {
        taken.warnings.extend(warnings);
        return Ok(taken);
    }
    table.check_widths(&block.rows)?;
    let assignment = columns::assign(&table.headings, &table.numeric, request).map_err(refused)?;
    warnings.extend(
        assignment
            .doubts
            .iter()
            .map(|(_, message)| doubt(path, WarningKind::LayoutAssumed, message)),
    );
    let decimal = table.decimal(
        &assignment
            .columns
            .iter()
            .flatten()
            .copied()
            .collect::<Vec<_>>(),
    )?;

    let mut columns = Vec::new();
    let mut origins = Vec::new();
    let mut bare = Vec::new();
    for (role, column) in request.roles.iter().zip(assignment.columns) {
        let Some(column) = column else {
            columns.push(None);
            continue;
        };
        let heading = &table.headings[column];
        let unit = table.unit(role, heading)?;
        let values = table.values(column, decimal, unit.as_ref().map_or(1.0, |unit| unit.size))?;
        let name = if heading.text.is_empty() {
            String::new()
        } else {
            format!(" {}", quoted(&heading.text))
        };
        let measure = unit
            .as_ref()
            .map_or("with no unit, taken as SI".into(), |unit| {
                format!("in {}", unit.text)
            });
        origins.push(format!(
            "{} from column {}{name} {measure}",
            role.name,
            column + 1
        ));
        bare.extend(unit.is_none().then_some(role));
        columns.push(Some(Column {
            values,
            dimension: unit.map(|unit| unit.dimension),
            text: heading.text.clone(),
            words: heading.all_words(),
            has_rivals: assignment.doubts.iter().any(|(name, _)| *name == role.name),
        }));
    }
    warnings.extend(table.taken_as_si(&bare));
    let lines: Vec<usize> = block
        .rows
        .iter()
        .map(|&row| source.cells.line(row))
        .collect();
    let mark = if decimal == super::number::Decimal::Comma {
        "; decimal commas"
    } else {
        ""
    };
    let note = format!(
        "{}: {} rows from line {}{mark}; {}",
        path.display(),
        lines.len(),
        lines[0],
        origins.join(", ")
    );
    Ok(Taken {
        columns,
        lines,
        note,
        warnings,
    })
}
