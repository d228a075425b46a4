//! The jobs that start from measured data.

use crate::bridge::{Array, interruptible, raised, to_python};
use crate::outcome::{Reported, reported, reported_with};
use microslip::fit::{self, Decay, MeasuredMode, Record, RingdownSettings, Size};
use microslip::io::{self, TableOptions};
use microslip::{Error, Result, Warning};
use pyo3::prelude::*;
use serde_json::json;
use std::collections::BTreeMap;
use std::path::PathBuf;

type Options = BTreeMap<String, String>;

/// Displacement, force, time, threshold, and the warnings of their file as JSON.
pub type Samples<'py> = (
    Array<'py>,
    Array<'py>,
    Option<Array<'py>>,
    Option<f64>,
    String,
);

#[derive(FromPyObject)]
pub enum Table<'py> {
    File(PathBuf, Options),
    Columns(Vec<Array<'py>>),
}

impl Table<'_> {
    /// What the table holds, and the note of what was taken from a file.
    fn read<T: Send, const COLUMNS: usize>(
        self,
        py: Python<'_>,
        of_file: fn(PathBuf, &TableOptions) -> Result<(T, String)>,
        of_columns: impl FnOnce([Vec<f64>; COLUMNS]) -> Result<T>,
    ) -> PyResult<(T, Vec<String>)> {
        match self {
            Self::File(path, options) => {
                let (content, note) =
                    interruptible(py, || of_file(path, &table_options(&options)?))?;
                Ok((content, vec![note]))
            }
            Self::Columns(columns) => {
                let column = |i: usize| {
                    columns
                        .get(i)
                        .map_or(Vec::new(), |column| column.as_array().to_vec())
                };
                Ok((
                    of_columns(std::array::from_fn(column)).map_err(raised)?,
                    Vec::new(),
                ))
            }
        }
    }
}

fn table_options(options: &Options) -> Result<TableOptions> {
    options
        .iter()
        .try_fold(TableOptions::default(), |options, (name, value)| {
            options.set(name, value)
        })
}

pub fn records(samples: &[Samples]) -> PyResult<Vec<Record>> {
    let record = |(displacement, force, time, threshold, warnings): &Samples| {
        let mut record = Record::new(
            &displacement.as_array().to_vec(),
            &force.as_array().to_vec(),
        )?;
        if let Some(time) = time {
            record = record.time(&time.as_array().to_vec())?;
        }
        if let Some(threshold) = threshold {
            record = record.threshold(*threshold)?;
        }
        let warnings: Vec<Warning> =
            serde_json::from_str(warnings).map_err(|error| Error::invalid("diagnostics", error))?;
        Ok(record.with_warnings(warnings))
    };
    samples
        .iter()
        .map(record)
        .collect::<Result<_>>()
        .map_err(raised)
}

/// Displacement, force, time or None, the note, and the warnings of a file.
#[pyfunction]
pub fn read_record(py: Python<'_>, path: PathBuf, options: Options) -> PyResult<Bound<'_, PyAny>> {
    let (record, note) = interruptible(py, || io::read_record(path, &table_options(&options)?))?;
    let path = record.path();
    to_python(
        py,
        &json!([
            path.displacement(),
            path.force(),
            record.times(),
            note,
            record.diagnostics()
        ]),
    )
}

#[pyfunction]
pub fn loops<'py>(py: Python<'py>, samples: Samples<'py>) -> Reported<'py> {
    let records = records(&[samples])?;
    reported(py, || Ok(fit::loops(&records[0])))
}

#[pyfunction]
pub fn fit_records<'py>(
    py: Python<'py>,
    samples: Vec<Samples<'py>>,
    elements: Option<usize>,
    tolerance: Option<f64>,
) -> Reported<'py> {
    let records = records(&samples)?;
    reported(py, || {
        fit::reduce_measured(
            &records,
            crate::jobs::size(elements, tolerance)?.unwrap_or(Size::FOR_RECORDS),
        )
    })
}

#[pyfunction]
pub fn ringdown<'py>(
    py: Python<'py>,
    table: Table<'py>,
    quantity: Option<String>,
    frequency: Option<f64>,
    cycles: Option<f64>,
    times: (Option<f64>, Option<f64>),
    exponential_window: Option<f64>,
) -> Reported<'py> {
    let (decay, notes) = table.read(py, io::read_decay, |[time, values]| {
        let quantity = serde_json::from_value(json!(quantity))
            .map_err(|error| Error::invalid("quantity", error))?;
        Decay::new(&time, &values, quantity)
    })?;
    let (from, to) = times;
    let mut settings = RingdownSettings::default();
    if let Some(frequency) = frequency {
        settings = settings.frequency(frequency);
    }
    if let Some(cycles) = cycles {
        settings = settings.cycles(cycles);
    }
    if let Some(time) = from {
        settings = settings.from(time);
    }
    if let Some(time) = to {
        settings = settings.to(time);
    }
    if let Some(time_constant) = exponential_window {
        settings = settings.exponential_window(time_constant);
    }
    reported_with(
        py,
        || fit::ringdown(&decay, &settings),
        |_, fields| {
            fields["notes"] = json!(notes);
            Ok(())
        },
    )
}

#[pyfunction]
pub fn fit_mode<'py>(
    py: Python<'py>,
    table: Table<'py>,
    mass: Option<f64>,
    as_bar: bool,
) -> Reported<'py> {
    let (measured, notes) = table.read(
        py,
        io::read_backbone,
        |[amplitudes, frequencies, damping_ratios]| {
            MeasuredMode::new(&amplitudes, &frequencies, &damping_ratios)
        },
    )?;
    let mut case = String::new();
    let (fields, mut outcome) = reported_with(
        py,
        || fit::fit_mode(&measured, mass),
        |fit, fields| {
            case = fit.case(as_bar)?;
            fields["case"] = json!(case);
            fields["notes"] = json!(notes);
            Ok(())
        },
    )?;
    outcome.files.push(("fitted.toml", case));
    Ok((fields, outcome))
}
