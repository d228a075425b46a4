//! A job's result for Python: its fields, and the result itself for its report.

use crate::bridge::{interruptible, to_python};
use microslip::Result;
use microslip::report::{Report, Reportable};
use pyo3::prelude::*;
use serde_json::{Value, json};
use std::path::PathBuf;

/// A result of any type.
trait Shown: Send + Sync {
    fn report(&self) -> Result<Report>;
    fn summary(&self) -> String;
}

impl<R: Reportable + Send + Sync> Shown for R {
    fn report(&self) -> Result<Report> {
        Report::of(self)
    }

    fn summary(&self) -> String {
        let mut report = Report::default();
        report.describe(self);
        report.summary()
    }
}

#[pyclass(frozen)]
pub struct Outcome {
    result: Box<dyn Shown>,
    /// More files for the report, by name.
    pub files: Vec<(&'static str, String)>,
}

#[pymethods]
impl Outcome {
    /// Writes the report into a folder, sparing the `inputs`, and gives the page's path.
    fn report(&self, py: Python<'_>, folder: PathBuf, inputs: Vec<PathBuf>) -> PyResult<PathBuf> {
        interruptible(py, || {
            let mut report = self.result.report()?;
            for (name, text) in &self.files {
                report.file(name, text.clone());
            }
            report.write(folder, &inputs)
        })
    }

    fn summary(&self) -> String {
        self.result.summary()
    }

    fn html(&self, py: Python<'_>) -> PyResult<String> {
        interruptible(py, || self.result.report()?.to_html())
    }
}

pub type Reported<'py> = PyResult<(Bound<'py, PyAny>, Outcome)>;

pub fn reported<'py, R: Reportable + Send + Sync + 'static>(
    py: Python<'py>,
    work: impl FnOnce() -> Result<R> + Send,
) -> Reported<'py> {
    reported_with(py, work, |_, _| Ok(()))
}

/// `extend` adds what the command's JSON leaves out.
pub fn reported_with<'py, R: Reportable + Send + Sync + 'static>(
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
    let outcome = Outcome {
        result: Box::new(result),
        files: Vec::new(),
    };
    Ok((to_python(py, &fields)?, outcome))
}
