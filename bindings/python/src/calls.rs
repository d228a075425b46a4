//! The three calls of a design code. They are quick, so they keep the GIL.

use crate::bridge::{Array, interruptible, raised, to_python};
use crate::jobs::Case;
use microslip::damper;
use numpy::{IntoPyArray, PyArray1, PyArray2, ndarray::Array2};
use pyo3::prelude::*;

#[pyclass(frozen)]
pub struct Damper(damper::Damper);

#[pymethods]
impl Damper {
    #[new]
    fn new(py: Python<'_>, case: &Case, omega: f64) -> PyResult<Self> {
        interruptible(py, || damper::Damper::new(&case.0.bar()?, omega).map(Self))
    }

    /// A row of stiffness, damping and their slopes for each amplitude.
    fn at<'py>(&self, amplitudes: Array<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let row = |&amplitude: &f64| {
            self.0.at(amplitude).map(|at| {
                [
                    at.stiffness,
                    at.damping,
                    at.stiffness_slope,
                    at.damping_slope,
                ]
            })
        };
        let rows = amplitudes
            .as_array()
            .iter()
            .map(row)
            .collect::<Result<Vec<_>, _>>()
            .map_err(raised)?;
        Ok(Array2::from(rows).into_pyarray(amplitudes.py()))
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn diagnostics<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_python(py, &serde_json::json!(self.0.diagnostics()))
    }
}

#[pyclass]
pub struct HarmonicContact(damper::HarmonicContact);

type Forces<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray2<f64>>);

#[pymethods]
impl HarmonicContact {
    #[new]
    fn new(
        py: Python<'_>,
        case: &Case,
        harmonics: usize,
        samples: usize,
        cells: Option<usize>,
    ) -> PyResult<Self> {
        interruptible(py, || {
            damper::HarmonicContact::new(&case.0.bar()?, harmonics, samples, cells).map(Self)
        })
    }

    fn forces<'py>(
        &mut self,
        py: Python<'py>,
        omega: f64,
        displacement: Array<'py>,
    ) -> PyResult<Forces<'py>> {
        let forces = self
            .0
            .forces(omega, &displacement.as_array().to_vec())
            .map_err(raised)?;
        Ok((
            PyArray1::from_slice(py, forces.force()),
            forces.jacobian().into_pyarray(py),
        ))
    }
}

#[pyclass]
pub struct Stepper(microslip::hysteresis::Stepper);

#[pymethods]
impl Stepper {
    #[new]
    fn new(py: Python<'_>, case: &Case) -> PyResult<Self> {
        interruptible(py, || damper::stepper(&case.0.bar()?).map(Self))
    }

    fn trial(&mut self, displacement: f64) -> PyResult<(f64, f64)> {
        self.0
            .trial(displacement)
            .map(|trial| (trial.force, trial.tangent))
            .map_err(raised)
    }

    fn commit(&mut self) {
        self.0.commit();
    }

    fn revert(&mut self) {
        self.0.revert();
    }

    fn history(&self) -> Vec<f64> {
        self.0.history()
    }
}
