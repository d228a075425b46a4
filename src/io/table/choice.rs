//! Takes one table from a file that may have several, joining the blocks that a rig writes one record in.

use super::blocks::Block;
use super::columns::assign;
use super::sheet::Table;
use super::source::{Layout, Source};
use super::{Request, doubt};
use crate::io::number::{Decimal, is_number, parse};
use crate::io::text::quoted;
use crate::{Error, Result, Warning, WarningKind};
use std::collections::HashMap;
use std::path::Path;

/// A table with other headings and so many times fewer rows is a summary.
const SUMMARY: usize = 5;
/// Arrays of so few numbers beside long ones are settings.
const MOST_SETTINGS: usize = 16;
/// With more tables than this, none is chosen by its columns.
const MOST_TRIED: usize = 100;

pub(super) fn choose(
    path: &Path,
    source: &Source,
    request: Request,
) -> Result<(Block, Vec<Warning>)> {
    let options = request.options;
    let cells = &source.cells;
    let mut tables = joined(path, source, request);
    // Where all blocks are one record, a number can only mean one of them.
    if options.table.is_some() && tables.len() == 1 {
        tables.clone_from(&source.blocks);
    }
    let mut warnings = Vec::new();
    let index = match (options.table, tables.len()) {
        (_, 0) => {
            return Err(Error::file(
                path,
                None,
                "holds no table of numbers with two rows or more",
            ));
        }
        (Some(number), count) if number > count => {
            return Err(Error::file(
                path,
                None,
                format!("has no table {number}, only {count}"),
            ));
        }
        (Some(number), _) => number - 1,
        (None, 1) => 0,
        (None, _) => match with_named_columns(&tables, request) {
            Some(index) => index,
            None => {
                let index = only_fitting(path, source, &tables, request)
                    .ok_or_else(|| ambiguous(path, source, &tables, request))?;
                let other = &tables[usize::from(index == 0)];
                let place = match source.layout {
                    Layout::Arrays => format!("arrays of {} samples", other.rows.len()),
                    _ => format!("from line {}", cells.line(other.rows[0])),
                };
                let message = format!(
                    "{} other table(s) are left out, such as that {place}",
                    tables.len() - 1
                );
                warnings.push(doubt(path, WarningKind::RowsLeftOut, message));
                index
            }
        },
    };
    let block = tables.swap_remove(index);
    // Above the table, a row of numbers is a title unless it looks like the others.
    let width = cells.width(block.rows[0]);
    let is_lost = |&&row: &&usize| {
        row > block.rows[0]
            || (width > 1 && cells.width(row) == width && cells.row(row).all(is_number))
    };
    if let Some(&row) = source.stray.iter().find(is_lost) {
        let message = format!(
            "line {} has numbers but is no row of the table; it is left out",
            cells.line(row)
        );
        warnings.push(doubt(path, WarningKind::RowsLeftOut, message));
    }
    Ok((block, warnings))
}

/// The file's tables, with blocks of the same headings as one where the format or their time says so.
fn joined(path: &Path, source: &Source, request: Request) -> Vec<Block> {
    if source.layout != Layout::Segments && !time_runs_on(path, source, request) {
        return source.blocks.clone();
    }
    let mut tables: Vec<Block> = Vec::new();
    let mut places: HashMap<_, usize> = HashMap::new();
    for block in &source.blocks {
        match places
            .get(&block.headings)
            .filter(|_| !block.headings.is_empty())
        {
            Some(&place) => tables[place].rows.extend(&block.rows),
            None => {
                places.insert(&block.headings, tables.len());
                tables.push(block.clone());
            }
        }
    }
    tables
}

/// Whether all blocks have the same headings, and each begins in time where the last ended or later.
fn time_runs_on(path: &Path, source: &Source, request: Request) -> bool {
    let [first, _, ..] = &source.blocks[..] else {
        return false;
    };
    let table = Table::new(path, &source.cells, first, request.options);
    let role = request.roles.iter().position(|role| role.name == "time");
    let column = role.and_then(|role| {
        assign(&table.headings, &table.numeric, request)
            .ok()?
            .columns[role]
    });
    let time = |row: usize| {
        let cell = source.cells.get(row, column?);
        parse(cell, Decimal::Point)
            .filter(|_| !cell.contains(','))
            .or(parse(cell, Decimal::Comma))
    };
    source.blocks.array_windows().all(|[before, next]| {
        let times = time(before.rows[before.rows.len() - 1]).zip(time(next.rows[0]));
        next.headings == first.headings
            && !first.headings.is_empty()
            && times.is_some_and(|(end, start)| start >= end)
    })
}

fn only(mut indices: impl Iterator<Item = usize>) -> Option<usize> {
    indices.next().filter(|_| indices.next().is_none())
}

fn with_named_columns(tables: &[Block], request: Request) -> Option<usize> {
    let has = |table: &Block, name: &String| {
        table
            .headings
            .iter()
            .any(|heading| heading.text.eq_ignore_ascii_case(name))
    };
    only((0..tables.len()).filter(|&i| {
        request
            .options
            .columns
            .values()
            .all(|name| has(&tables[i], name))
    }))
}

/// The table that has the columns needed, unless another could be meant, or be a piece of it.
fn only_fitting(path: &Path, source: &Source, tables: &[Block], request: Request) -> Option<usize> {
    let fits = |&i: &usize| {
        let table = Table::new(path, &source.cells, &tables[i], request.options);
        assign(&table.headings, &table.numeric, request).is_ok()
    };
    let fitting = || {
        (0..tables.len())
            .filter(|_| tables.len() <= MOST_TRIED)
            .filter(fits)
    };
    let is_settings = |table: &Block| {
        table.rows.len() <= MOST_SETTINGS && SUMMARY * table.rows.len() <= tables[0].rows.len()
    };
    let index = match source.layout {
        Layout::Plain => fitting().max_by_key(|&i| tables[i].rows.len()),
        Layout::Segments => only(fitting()),
        // A few settings are no record. Without a table that fits, the longest says what it lacks.
        Layout::Arrays => match fitting()
            .filter(|&i| !is_settings(&tables[i]))
            .collect::<Vec<_>>()[..]
        {
            [] if tables.iter().skip(1).all(is_settings) => Some(0),
            [only] => Some(only),
            _ => None,
        },
    }?;
    let chosen = &tables[index];
    let width = |table: &Block| source.cells.width(table.rows[0]);
    let is_summary = |other: &Block| {
        SUMMARY * other.rows.len() <= chosen.rows.len()
            && (width(other) != width(chosen)
                || other.rows[0] < chosen.rows[0]
                || other.headings.len() >= width(other))
    };
    let are_apart = source.layout != Layout::Plain
        || tables
            .iter()
            .enumerate()
            .all(|(i, other)| i == index || is_summary(other));
    are_apart.then_some(index)
}

fn ambiguous(path: &Path, source: &Source, tables: &[Block], request: Request) -> Error {
    let option = request.options.spelled("table");
    if source.layout == Layout::Plain {
        let text = tables[0].rows[tables[0].rows.len() - 1] + 1;
        let found = quoted(source.cells.get(text, 0));
        let reason = format!(
            "the text {found} splits the numbers into {} tables; if they are one record, remove it or put # before it, \
             or else choose one with {option}",
            tables.len()
        );
        return Error::file(path, Some(source.cells.line(text)), reason);
    }
    let one = |(table, number): (&Block, usize)| {
        let names: Vec<String> = table
            .headings
            .iter()
            .take(6)
            .map(|heading| quoted(&heading.text))
            .collect();
        format!("{number}: {} rows {}", table.rows.len(), names.join(" "))
    };
    let listed: Vec<String> = tables.iter().zip(1..).take(10).map(one).collect();
    Error::file(
        path,
        None,
        format!(
            "has {} tables ({}); choose one with {option}",
            tables.len(),
            listed.join("; ")
        ),
    )
}
