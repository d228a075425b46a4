//! The native half of the Python package. Models arrive as case text, so every name is the case file's.

mod bridge;
mod calls;
mod jobs;
mod measured;
mod outcome;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::calls::{Damper, HarmonicContact, Stepper, UnilateralStepper};
    #[pymodule_export]
    use crate::jobs::{Case, export, starter};
    #[pymodule_export]
    use crate::measured::{fit_mode, fit_records, loops, read_record, ringdown};
    #[pymodule_export]
    use crate::outcome::Outcome;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
