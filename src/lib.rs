//! Microslip in friction dampers and joints.
//!
//! Describe an elastic [`Bar`](bar::Bar) on a Coulomb shear layer under any normal load, and learn where it sticks
//! and slips, its hysteresis loop, its stiffness and its damping, from two independent solvers.
//!
//! ```
//! use microslip::bar::{Bar, Excitation, NormalLoad};
//! use microslip::study::{Solvers, run};
//!
//! let bar = Bar::benchmark_builder().normal_load(NormalLoad::concave(1000.0, 12.0)).build()?;
//! let drive = Excitation::amplitude(4e-6).frequency(200.0);
//! let result = run(&bar, &drive, Solvers::Both, &Default::default())?;
//! assert_eq!(result.single_mode.unwrap().regions.len(), 3); // stick, slip, stick
//! # Ok::<(), microslip::Error>(())
//! ```
//!
//! All values are in SI units. A design code wants the three calls of [`damper`].
//!
//! The features `io`, `report` and `cli` (all on by default) add files, plots and the command.

pub mod bar;
pub mod contact;
pub mod damper;
mod error;
pub mod fit;
pub mod hysteresis;
mod interrupt;
#[cfg(feature = "io")]
pub mod io;
mod not_stored;
mod numeric;
pub mod oscillator;
mod progress;
#[cfg(feature = "report")]
pub mod report;
pub mod response;
mod setters;
pub mod structure;
pub mod study;
mod warning;

pub use error::{Error, Result};
pub use interrupt::Interrupt;
pub use progress::Progress;
pub use warning::{Warning, WarningKind};

/// The version of the case file and of the JSON results.
const SCHEMA: u32 = 1;
