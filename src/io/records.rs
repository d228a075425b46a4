//! What the table reader's columns mean: measured loops, load tables and signals.

use super::number::{Decimal, parse};
use super::table::{self, Column, Role, Table, TableOptions};
use super::text::{LARGEST_FILE, quoted, read_text};
use super::units::{self, ACCELERATION, Dimension, FORCE, LENGTH, PRESSURE, STIFFNESS, TIME};
use crate::fit::Record;
use crate::{Error, Result, Warning};
use std::path::Path;

const TIME_WORDS: &str = "time* zeit* temps seconds; t";

/// Reads displacement, force and, if present, time from a text table or an xlsx workbook.
///
/// Returns the record in SI units, and a sentence that says which columns and units were taken.
pub fn read_record(path: impl AsRef<Path>, options: &TableOptions) -> Result<(Record, String)> {
    const ROLES: [Role; 3] = [
        Role {
            name: "time",
            words: TIME_WORDS,
            dimensions: &[TIME],
            required: false,
        },
        Role {
            name: "displacement",
            words: "disp* d\u{e9}pl* weg verschiebung; u x d delta position pos defl* deform* stroke extension \
             slip lvdt travel",
            dimensions: &[LENGTH],
            required: true,
        },
        Role {
            name: "force",
            words: "force* kraft; f fx fy fz ft p rf load shear friction",
            dimensions: &[FORCE],
            required: true,
        },
    ];
    let path = path.as_ref();
    let Table {
        columns,
        note,
        warnings,
        ..
    } = table::read(path, &ROLES, false, options)?;
    let [time, Some(displacement), Some(force)] = &columns[..] else {
        unreachable!("both are required roles")
    };
    let record = Record::new(&displacement.values, &force.values).and_then(|record| match time {
        Some(time) => record.time(&time.values),
        None => Ok(record),
    });
    Ok((
        record
            .map_err(|error| Error::file(path, None, error))?
            .with_warnings(warnings),
        note,
    ))
}

/// Two columns without gaps, and what was taken.
pub(super) struct Series {
    pub argument: Vec<f64>,
    pub values: Vec<f64>,
    pub dimension: Option<Dimension>,
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
}

fn series(path: &Path, table: Table, lowest: f64) -> Result<Series> {
    let mut columns: Vec<Column> = table.columns.into_iter().flatten().collect();
    let Column { values, dimension } = columns.pop().expect("the last role is required");
    let argument = columns
        .pop()
        .map(|column| column.values)
        .unwrap_or_default();
    if let Some(row) = (0..values.len())
        .find(|&row| values[row].is_nan() || argument.get(row).is_some_and(|x| x.is_nan()))
    {
        return Err(Error::file(
            path,
            Some(table.lines[row]),
            "a value is missing",
        ));
    }
    if let Some(row) = values.iter().position(|&value| value < lowest) {
        return Err(Error::file(
            path,
            Some(table.lines[row]),
            "the normal load q must not be negative",
        ));
    }
    Ok(Series {
        argument,
        values,
        dimension,
        notes: vec![table.note],
        warnings: table.warnings,
    })
}

/// x, and q as a line load or a pressure.
pub(super) fn read_load(path: &Path, options: &TableOptions) -> Result<Series> {
    const ROLES: [Role; 2] = [
        Role {
            name: "x",
            words: "position pos coor* distance dist location; x s",
            dimensions: &[LENGTH],
            required: true,
        },
        Role {
            name: "q",
            words: "q press* cpress load; p normal traction",
            dimensions: &[STIFFNESS, PRESSURE],
            required: true,
        },
    ];
    series(path, table::read(path, &ROLES, true, options)?, 0.0)
}

/// Time and a force or an acceleration, from a table or a PEER AT2 file. With `sample_step`, time need not be a column.
pub(super) fn read_signal(
    path: &Path,
    sample_step: Option<f64>,
    options: &TableOptions,
) -> Result<Series> {
    if path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("at2"))
    {
        return read_peer(path);
    }
    let roles = [
        Role {
            name: "time",
            words: TIME_WORDS,
            dimensions: &[TIME],
            required: sample_step.is_none(),
        },
        Role {
            name: "value",
            words: "acc* force*; a f ag load value",
            dimensions: &[ACCELERATION, FORCE],
            required: true,
        },
    ];
    let mut signal = series(
        path,
        table::read(path, &roles, true, options)?,
        f64::NEG_INFINITY,
    )?;
    if let Some(step) = sample_step {
        signal.argument = (0..signal.values.len()).map(|i| step * i as f64).collect();
    }
    Ok(signal)
}

/// Title lines, a line with NPTS and DT in either of PEER's two layouts, and then the samples in g.
fn read_peer(path: &Path) -> Result<Series> {
    let text = read_text(path, LARGEST_FILE)?.to_uppercase();
    let mut lines = text.lines().zip(1..);
    let header = lines.find(|(line, _)| line.contains("NPTS"));
    let (header, at) = header.ok_or_else(|| {
        Error::file(
            path,
            None,
            "has no line with NPTS and DT, as a PEER AT2 record does",
        )
    })?;
    let numbers: Vec<f64> = header
        .split([' ', '\t', ',', '='])
        .filter_map(|word| parse(word, Decimal::Point))
        .collect();
    let [count, step @ 1e-12..1e12, ..] = numbers[..] else {
        return Err(Error::file(
            path,
            Some(at),
            "does not give NPTS and a positive DT",
        ));
    };
    let title: String = text.lines().take(at - 1).collect::<Vec<_>>().join(" ");
    let unit = title
        .split_once("UNITS OF")
        .and_then(|(_, rest)| rest.split([' ', '.', ',']).find(|word| !word.is_empty()))
        .unwrap_or("G");
    let size = units::size(unit, ACCELERATION)
        .ok_or_else(|| Error::file(path, None, units::wrong_unit(unit, ACCELERATION)))?;
    let mut values = Vec::new();
    for (line, at) in lines {
        // Fixed-width fields run together where a value is negative.
        for word in line
            .replace('-', " -")
            .replace("E -", "E-")
            .split_whitespace()
        {
            let value = parse(word, Decimal::Point).ok_or_else(|| {
                Error::file(path, Some(at), format!("{} is not a number", quoted(word)))
            })?;
            values.push(size * value);
        }
    }
    if values.len() as f64 != count {
        return Err(Error::file(
            path,
            Some(at),
            format!("NPTS is {count}, but {} values follow", values.len()),
        ));
    }
    let note = format!(
        "{}: PEER record of {count} accelerations in {}, {step} s apart",
        path.display(),
        unit.to_lowercase()
    );
    Ok(Series {
        argument: (0..values.len()).map(|i| step * i as f64).collect(),
        values,
        dimension: Some(ACCELERATION),
        notes: vec![note],
        warnings: Vec::new(),
    })
}
