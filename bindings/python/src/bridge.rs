//! Carries errors, results and Ctrl-C between Rust and Python.

use microslip::{Error, Interrupt};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde_json::Value;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

pyo3::import_exception!(microslip.errors, InputError);
pyo3::import_exception!(microslip.errors, NoSolutionError);

pub type Array<'py> = PyReadonlyArray1<'py, f64>;

pub fn raised(error: Error) -> PyErr {
    if error.is_bad_input() {
        InputError::new_err(error.to_string())
    } else {
        NoSolutionError::new_err(error.to_string())
    }
}

/// This process's threads. A forked process inherits its parent's pool without the threads, so it needs its own.
/// Callers hold the GIL, so no fork finds the lock taken.
fn own_pool() -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    if let Some((_, pool)) = known.filter(|(owner, _)| *owner == process) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new().build();
    let pool = pool.map_err(|error| PyOSError::new_err(error.to_string()))?;
    Ok(known.insert((process, Box::leak(Box::new(pool)))).1)
}

/// Runs long work on a thread of its own without the GIL, while this one looks out for Ctrl-C.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> microslip::Result<T> + Send,
) -> PyResult<T> {
    let interrupt = Interrupt::new();
    let pool = own_pool()?;
    py.detach(|| {
        std::thread::scope(|scope| {
            // The channel closes when the work ends, however it ends.
            let (running, watcher) = std::sync::mpsc::channel::<()>();
            let worker = scope.spawn(|| {
                let _running = running;
                pool.install(|| interrupt.watch(work))
            });
            while watcher.recv_timeout(Duration::from_millis(50))
                == Err(std::sync::mpsc::RecvTimeoutError::Timeout)
            {
                Python::attach(|py| py.check_signals()).inspect_err(|_| interrupt.raise())?;
            }
            worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                .map_err(raised)
        })
    })
}

/// A result as plain Python values, with lists of numbers as NumPy arrays.
pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(flag) => flag.into_bound_py_any(py),
        Value::Number(number) if number.is_f64() => number.as_f64().into_bound_py_any(py),
        Value::Number(number) => number.as_i64().into_bound_py_any(py),
        Value::String(text) => text.into_bound_py_any(py),
        Value::Array(items) if !items.is_empty() && items.iter().all(Value::is_f64) => {
            Ok(PyArray1::from_iter(py, items.iter().filter_map(Value::as_f64)).into_any())
        }
        Value::Array(items) => Ok(PyList::new(
            py,
            items
                .iter()
                .map(|item| to_python(py, item))
                .collect::<PyResult<Vec<_>>>()?,
        )?
        .into_any()),
        Value::Object(fields) => {
            let dictionary = PyDict::new(py);
            fields
                .iter()
                .try_for_each(|(name, value)| dictionary.set_item(name, to_python(py, value)?))?;
            Ok(dictionary.into_any())
        }
    }
}
