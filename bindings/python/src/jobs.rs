//! The jobs that start from a case.

use crate::bridge::{Array, raised, to_python};
use crate::measured::{Samples, records};
use crate::outcome::{Reported, reported, reported_with};
use microslip::bar::transient::{self, History};
use microslip::contact::Iwan;
use microslip::fit::{self, Model, Size};
use microslip::io::{self, Deck};
use microslip::report::with_field;
use microslip::response::{self, TimeSettings};
use microslip::structure::Forcing;
use microslip::{Error, Result};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use serde_json::json;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// A matrix's shape, and the rows, columns and values of its entries.
type Entries<'py> = (
    [usize; 2],
    PyReadonlyArray1<'py, usize>,
    PyReadonlyArray1<'py, usize>,
    Array<'py>,
);

pub fn size(elements: Option<usize>, tolerance: Option<f64>) -> Result<Option<Size>> {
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
    #[pyo3(signature = (text, directory, arrays = BTreeMap::new()))]
    fn new(
        text: &str,
        directory: PathBuf,
        arrays: BTreeMap<String, Entries<'_>>,
    ) -> PyResult<Self> {
        let mut case = io::Case::parse(text, directory).map_err(raised)?;
        for (name, (shape, rows, columns, values)) in arrays {
            let places = rows.as_array().into_iter().zip(columns.as_array());
            let entries = places
                .zip(values.as_array())
                .map(|((&row, &column), &value)| (row, column, value));
            case = case
                .with_array(&name, shape, entries.collect())
                .map_err(raised)?;
        }
        Ok(Self(case))
    }

    #[staticmethod]
    fn open(path: PathBuf) -> PyResult<Self> {
        io::Case::open(path).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn tables_with(key: &str) -> Vec<String> {
        io::Case::tables_with(key)
    }

    fn tables<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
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
        let adjust = if field {
            transient::Settings::field
        } else {
            with_field
        };
        let work = || self.0.solve_run(solver.parse()?, adjust);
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
        reported(py, || self.0.solve_sweep(solver.parse()?))
    }

    fn simulate<'py>(
        &self,
        values: Array<'py>,
        is_force: bool,
        time_step: Option<f64>,
        loss_omega: Option<f64>,
        field: bool,
        load_phases: Option<Array<'py>>,
    ) -> Reported<'py> {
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
        if let Some(phases) = load_phases {
            history = history.load_phases(phases.as_array().to_vec());
        }
        reported(values.py(), || {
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
        let mut case = String::new();
        let (fields, mut outcome) = reported_with(
            py,
            || fit::identify(&self.0.starting_bar()?, &records),
            |found, _| {
                case = self.0.identified(found)?;
                Ok(())
            },
        )?;
        outcome.files.push(("identified.toml", case));
        Ok((fields, outcome))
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

    fn integrate<'py>(
        &self,
        py: Python<'py>,
        forcing: &str,
        level: f64,
        omega: f64,
        steps_per_cycle: Option<usize>,
        cycles: Option<usize>,
    ) -> Reported<'py> {
        let forcing = match forcing {
            "unbalance" => Forcing::Unbalance,
            "base_acceleration" => Forcing::BaseAcceleration,
            _ => Forcing::Force,
        };
        let mut settings = TimeSettings::default();
        if let Some(steps) = steps_per_cycle {
            settings = settings.steps_per_cycle(steps);
        }
        if let Some(cycles) = cycles {
            settings = settings.cycles(cycles);
        }
        reported(py, || {
            response::integrate(
                &self.0.assembly_under(forcing)?.structure()?,
                level,
                omega,
                &settings,
            )
        })
    }

    fn interface<'py>(&self, py: Python<'py>) -> Reported<'py> {
        reported(py, || self.0.interface())
    }

    fn modes<'py>(&self, py: Python<'py>) -> Reported<'py> {
        reported(py, || self.0.modes())
    }

    fn reduce<'py>(&self, py: Python<'py>) -> Reported<'py> {
        reported(py, || self.0.reduce())
    }

    fn optimize<'py>(&self, py: Python<'py>) -> Reported<'py> {
        reported(py, || self.0.optimize())
    }

    fn shape<'py>(&self, py: Python<'py>) -> Reported<'py> {
        reported(py, || self.0.shape())
    }
}

#[pyfunction]
pub fn starter(job: &str) -> PyResult<&'static str> {
    io::Case::starter(job).map_err(raised)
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
