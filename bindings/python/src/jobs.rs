//! The jobs of the command, for Python.

use crate::bridge::{Array, interruptible, raised, to_python};
use microslip::bar::transient::{self, History};
use microslip::contact::Iwan;
use microslip::fit::{self, Model, Record, Size};
use microslip::io::{self, Deck, TableOptions};
use microslip::report::{Report, Reportable, with_field};
use microslip::{Error, Result, Warning, study};
use pyo3::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::PathBuf;

type Object<'py> = PyResult<Bound<'py, PyAny>>;
/// Displacement, force, time, threshold, and the warnings of their file as JSON.
type Samples<'py> = (
    Array<'py>,
    Array<'py>,
    Option<Array<'py>>,
    Option<f64>,
    String,
);

fn job<'py, T: Serialize>(py: Python<'py>, work: impl FnOnce() -> Result<T> + Send) -> Object<'py> {
    to_python(py, &interruptible(py, || Ok(json!(work()?)))?)
}

/// A job's result, kept for its report.
#[pyclass(frozen)]
pub struct Outcome(Box<dyn Fn() -> Result<Report> + Send + Sync>);

#[pymethods]
impl Outcome {
    /// Writes the report into a folder, sparing the `inputs`, and gives the page's path.
    fn report(&self, py: Python<'_>, folder: PathBuf, inputs: Vec<PathBuf>) -> PyResult<PathBuf> {
        interruptible(py, || self.0()?.write(folder, &inputs))
    }
}

/// A result's fields, and the result itself.
type Reported<'py> = PyResult<(Bound<'py, PyAny>, Outcome)>;

fn reported<'py, R: Reportable + Send + Sync + 'static>(
    py: Python<'py>,
    work: impl FnOnce() -> Result<R> + Send,
) -> Reported<'py> {
    reported_with(py, work, |_, _| Ok(()))
}

/// `extend` adds what the command's JSON leaves out.
fn reported_with<'py, R: Reportable + Send + Sync + 'static>(
    py: Python<'py>,
    work: impl FnOnce() -> Result<R> + Send,
    extend: impl FnOnce(&R, &mut Value) -> Result<()> + Send,
) -> Reported<'py> {
    let (result, fields) = interruptible(py, || {
        let result = work()?;
        let mut fields = json!(result);
        extend(&result, &mut fields)?;
        Ok((result, fields))
    })?;
    Ok((
        to_python(py, &fields)?,
        Outcome(Box::new(move || Report::of(&result))),
    ))
}

fn records(samples: &[Samples]) -> PyResult<Vec<Record>> {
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

fn size(elements: Option<usize>, tolerance: Option<f64>) -> Result<Option<Size>> {
    match (elements, tolerance) {
        (Some(_), Some(_)) => Err(Error::invalid(
            "tolerance",
            "conflicts with elements; give only one",
        )),
        _ => Ok(elements
            .map(Size::Elements)
            .or(tolerance.map(Size::Tolerance))),
    }
}

/// A checked case.
#[pyclass(frozen)]
pub struct Case(pub io::Case);

#[pymethods]
impl Case {
    #[new]
    fn new(text: &str, directory: PathBuf) -> PyResult<Self> {
        io::Case::parse(text, directory).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn open(path: PathBuf) -> PyResult<Self> {
        io::Case::open(path).map(Self).map_err(raised)
    }

    fn tables<'py>(&self, py: Python<'py>) -> Object<'py> {
        to_python(py, &json!(self.0))
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes()
    }

    fn files(&self) -> Vec<PathBuf> {
        self.0.files()
    }

    fn scales(&self) -> PyResult<(f64, f64, f64)> {
        self.0
            .bar()
            .map(|bar| (bar.a_ref(), bar.k_star(), bar.omega_c()))
            .map_err(raised)
    }

    fn run<'py>(&self, py: Python<'py>, solver: &str, field: bool) -> Reported<'py> {
        let work = || {
            let bar = self.0.bar()?;
            let settings = if field {
                self.0.transient()?.field()
            } else {
                with_field(self.0.transient()?)
            };
            study::run(&bar, &self.0.excitation()?, solver.parse()?, &settings)
        };
        reported_with(py, work, |run, fields| {
            if let Some((solver, solution)) = run.solver().zip(run.single_mode.as_ref()) {
                fields["single_mode"]["steady_loop"] = json!(solver.steady_loop(solution)?);
            }
            if let Some(solution) = &run.transient {
                fields["transient"]["steady_loop"] = json!(solution.steady_loop);
                fields["transient"]["field"] = json!(solution.field.as_ref().filter(|_| field));
            }
            Ok(())
        })
    }

    fn sweep<'py>(&self, py: Python<'py>, solver: &str) -> Reported<'py> {
        reported(py, || {
            study::sweep(
                &self.0.bar()?,
                &self.0.sweep()?,
                solver.parse()?,
                &self.0.transient()?,
                || (),
            )
        })
    }

    fn simulate<'py>(
        &self,
        values: Array<'py>,
        is_force: bool,
        time_step: Option<f64>,
        loss_omega: Option<f64>,
        field: bool,
    ) -> Object<'py> {
        let samples = values.as_array().to_vec();
        let mut history = if is_force {
            History::force(samples)
        } else {
            History::displacement(samples)
        };
        if let Some(time_step) = time_step {
            history = history.time_step(time_step);
        }
        if let Some(omega) = loss_omega {
            history = history.loss_omega(omega);
        }
        job(values.py(), || {
            let settings = self.0.transient()?;
            transient::simulate(
                &self.0.bar()?,
                &history,
                &if field { settings.field() } else { settings },
            )
        })
    }

    fn fit<'py>(
        &self,
        py: Python<'py>,
        model: &str,
        elements: Option<usize>,
        tolerance: Option<f64>,
    ) -> Reported<'py> {
        reported(py, || {
            fit::reduce(
                &self.0.bar()?,
                Model::named(model, size(elements, tolerance)?)?,
            )
        })
    }

    fn identify<'py>(&self, py: Python<'py>, samples: Vec<Samples<'py>>) -> Reported<'py> {
        let records = records(&samples)?;
        reported(py, || fit::identify(&self.0.starting_bar()?, &records))
    }

    fn law<'py>(&self, py: Python<'py>) -> Reported<'py> {
        reported(py, || self.0.law())
    }

    fn oscillator<'py>(&self, py: Python<'py>) -> Reported<'py> {
        reported_with(
            py,
            || self.0.oscillator(),
            |result, fields| {
                fields["series"] = json!(result.motion.series);
                fields["spectrum"] = json!(result.motion.series.spectrum());
                Ok(())
            },
        )
    }

    fn response<'py>(&self, py: Python<'py>) -> Reported<'py> {
        reported(py, || self.0.response())
    }

    fn reduce<'py>(&self, py: Python<'py>) -> Reported<'py> {
        reported(py, || self.0.reduce())
    }

    fn optimize<'py>(&self, py: Python<'py>) -> Reported<'py> {
        reported(py, || self.0.optimize())
    }
}

/// Displacement, force, time or None, the note, and the warnings of a file.
#[pyfunction]
pub fn read_record<'py>(
    py: Python<'py>,
    path: PathBuf,
    options: BTreeMap<String, String>,
) -> Object<'py> {
    job(py, || {
        let options = options
            .iter()
            .try_fold(TableOptions::default(), |options, (name, value)| {
                options.set(name, value)
            })?;
        let (record, note) = io::read_record(path, &options)?;
        let path = record.path();
        Ok(json!([
            path.displacement(),
            path.force(),
            record.times(),
            note,
            record.diagnostics()
        ]))
    })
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
            size(elements, tolerance)?.unwrap_or(Size::FOR_RECORDS),
        )
    })
}

#[pyfunction]
pub fn export(
    model: &str,
    to: &str,
    units: (String, String),
    nodes: (usize, usize),
    first_tag: usize,
) -> PyResult<String> {
    let write = || {
        let model: Iwan =
            serde_json::from_str(model).map_err(|error| Error::invalid("model", error))?;
        Deck::new(to.parse()?)
            .units(&units.0, &units.1)?
            .nodes(nodes.0, nodes.1)
            .first_tag(first_tag)
            .write(&model)
    };
    write().map_err(raised)
}
