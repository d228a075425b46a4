//! The native half of the Python package. Models arrive as case text, so every name is the case file's.

mod bridge;
mod calls;
mod jobs;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::calls::{Damper, HarmonicContact, Stepper};
    #[pymodule_export]
    use crate::jobs::{Case, Outcome, export, fit_records, loops, read_record};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const STARTER: &str = microslip::io::Case::STARTER;
}
