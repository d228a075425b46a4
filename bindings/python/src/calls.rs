//! The three calls of a design code. They are quick, so they keep the GIL.

use crate::bridge::{Array, interruptible, raised, to_python};
use crate::jobs::Case;
use microslip::contact::{self, Unilateral};
use microslip::{Error, damper};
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

fn as_arrays<'py>(
    py: Python<'py>,
    forces: microslip::Result<contact::Forces>,
) -> PyResult<Forces<'py>> {
    let forces = forces.map_err(raised)?;
    Ok((
        PyArray1::from_slice(py, forces.force()),
        forces.jacobian().into_pyarray(py),
    ))
}

/// The two stiffnesses, the friction, the preload and the number of tangents.
type Parameters = (f64, f64, f64, f64, i64);

fn unilateral(
    (stiffness, normal_stiffness, friction, preload, tangents): Parameters,
) -> PyResult<Unilateral> {
    let contact = || Unilateral::new(stiffness, normal_stiffness, friction, preload);
    let contact = match tangents {
        0 => Unilateral::stop(normal_stiffness, preload),
        1 => contact(),
        2 => contact().map(Unilateral::planar),
        _ => Err(Error::invalid("tangents", "must be 0, 1 or 2")),
    };
    contact.map_err(raised)
}

#[pymethods]
impl HarmonicContact {
    #[staticmethod]
    fn unilateral(contact: Parameters, harmonics: usize, samples: usize) -> PyResult<Self> {
        damper::HarmonicContact::unilateral(unilateral(contact)?, harmonics, samples)
            .map(Self)
            .map_err(raised)
    }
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
        as_arrays(py, self.0.forces(omega, &displacement.as_array().to_vec()))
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

#[pyclass]
pub struct UnilateralStepper(contact::UnilateralStepper);

#[pymethods]
impl UnilateralStepper {
    #[new]
    fn new(contact: Parameters) -> PyResult<Self> {
        Ok(Self(unilateral(contact)?.stepper()))
    }

    fn trial<'py>(&mut self, motion: Array<'py>) -> PyResult<Forces<'py>> {
        as_arrays(motion.py(), self.0.trial(&motion.as_array().to_vec()))
    }

    fn commit(&mut self) {
        self.0.commit();
    }

    fn revert(&mut self) {
        self.0.revert();
    }

    fn state(&self) -> [f64; 5] {
        self.0.state()
    }

    fn restore(&mut self, state: [f64; 5]) -> PyResult<()> {
        self.0.restore(state).map_err(raised)
    }
}
