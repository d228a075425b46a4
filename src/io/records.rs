//! What the table reader's columns mean: measured loops, load tables and signals.

use super::format::{self, Content};
use super::peer;
use super::table::{self, Column, Request, Role, TableOptions, Taken};
use super::units::{ACCELERATION, Dimension, FORCE, LENGTH, PRESSURE, STIFFNESS, TIME};
use crate::fit::Record;
use crate::numeric::extent;
use crate::{Error, Result, Warning, WarningKind};
use std::path::Path;

/// A force whose range is below this share of its size is no friction force, unless the sensor has a large offset.
const NEARLY_CONSTANT: f64 = 0.1;

/// Words of what a controller asked for, and of what is derived from a measurement.
pub(super) const SET_POINTS: &str =
    "command* cmd set setpoint* sp soll* target demand ref reference error limit consigne";
const DERIVED: &str = "rate speed vel veloc* acceleration stiffness energy work coef* cof mu ratio amplitude strain stress torque moment angle";
/// Words of the force that presses the contact.
const CLAMPING: &str =
    "normal* norm fn clamp* preload* pretension* pre bolt* klemm* vorspann* schraub* anpress*";

pub(super) const TIME_ROLE: Role = Role {
    name: "time",
    names: "time* zeit* *zeit temps tiempo seconds",
    hints: "t",
    vetoes: &[],
    dimensions: &[TIME],
    required: false,
    has_scale: true,
    has_variants: false,
};
const DISPLACEMENT_ROLE: Role = Role {
    name: "displacement",
    names: "disp* d\u{e9}pl* despl* *weg *verschiebung",
    hints: "u x d delta position pos defl* deform* stroke extension slip sliding lvdt travel crosshead",
    vetoes: &[SET_POINTS, DERIVED, "normal wear"],
    dimensions: &[LENGTH],
    required: true,
    has_scale: true,
    has_variants: false,
};
const FORCE_ROLE: Role = Role {
    name: "force",
    names: "force* *kraft fuerza",
    hints: "f fx fy fz ft p rf load shear friction* tangential traction",
    vetoes: &[SET_POINTS, DERIVED, CLAMPING],
    dimensions: &[FORCE],
    ..DISPLACEMENT_ROLE
};
const POSITION_ROLE: Role = Role {
    name: "x",
    names: "position pos coor* distance dist location",
    hints: "x s",
    vetoes: &[],
    ..DISPLACEMENT_ROLE
};
const LOAD_ROLE: Role = Role {
    name: "q",
    names: "q press* cpress load",
    hints: "p normal traction",
    dimensions: &[STIFFNESS, PRESSURE],
    ..POSITION_ROLE
};
const SIGNAL_ROLE: Role = Role {
    name: "value",
    names: "acc* force*",
    hints: "a f ag load value",
    vetoes: &[SET_POINTS],
    dimensions: &[ACCELERATION, FORCE],
    ..DISPLACEMENT_ROLE
};

/// Reads displacement, force and, if present, time from a text table, an xlsx workbook, or MATLAB's or NumPy's arrays.
///
/// Returns the record in SI units, and a sentence that says which columns and units were taken.
pub fn read_record(path: impl AsRef<Path>, options: &TableOptions) -> Result<(Record, String)> {
    let path = path.as_ref();
    let request = Request {
        roles: &[TIME_ROLE, DISPLACEMENT_ROLE, FORCE_ROLE],
        by_position: false,
        may_wrap: false,
        options,
    };
    let Taken {
        columns,
        note,
        mut warnings,
        ..
    } = table::read(path, format::open(path)?, request)?;
    let [time, Some(displacement), Some(force)] = &columns[..] else {
        unreachable!("both are required roles")
    };
    let (low, high) = extent(force.values.iter().copied().filter(|force| !force.is_nan()));
    if high - low < NEARLY_CONSTANT * low.abs().min(high.abs()) {
        let message = format!(
            "the force hardly changes, and may be the clamping force; choose with {}",
            options.spelled("force_column")
        );
        if force.has_rivals {
            return Err(Error::file(
                path,
                None,
                format!("in the column {:?}, {message}", force.text),
            ));
        }
        warnings.push(table::doubt(path, WarningKind::LayoutAssumed, message));
    }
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

fn series(path: &Path, table: Taken, lowest: f64) -> Result<Series> {
    let mut columns: Vec<Column> = table.columns.into_iter().flatten().collect();
    let Column {
        values, dimension, ..
    } = columns.pop().expect("the last role is required");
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

/// x, and q as a line load or a pressure. Where only its shape counts, q needs no unit.
pub(super) fn read_load(path: &Path, is_shape: bool, options: &TableOptions) -> Result<Series> {
    let roles = [
        POSITION_ROLE,
        Role {
            has_scale: !is_shape,
            ..LOAD_ROLE
        },
    ];
    let request = Request {
        roles: &roles,
        by_position: true,
        may_wrap: false,
        options,
    };
    series(path, table::read(path, format::open(path)?, request)?, 0.0)
}

/// Time and a force or an acceleration, from a table or a PEER AT2 file. With `sample_step`, time need not be a column.
pub(super) fn read_signal(
    path: &Path,
    sample_step: Option<f64>,
    options: &TableOptions,
) -> Result<Series> {
    let content = format::open(path)?;
    if let Content::Text(text) = &content
        && peer::is_peer(path, text)
    {
        return peer::read(path, text, sample_step, options);
    }
    let has_time = sample_step.is_none();
    let roles = [
        Role {
            required: has_time,
            has_scale: has_time,
            ..TIME_ROLE
        },
        SIGNAL_ROLE,
    ];
    let request = Request {
        roles: &roles,
        by_position: true,
        may_wrap: !has_time,
        options,
    };
    let mut signal = series(
        path,
        table::read(path, content, request)?,
        f64::NEG_INFINITY,
    )?;
    if let Some(step) = sample_step {
        signal.argument = (0..signal.values.len()).map(|i| step * i as f64).collect();
    }
    Ok(signal)
}
