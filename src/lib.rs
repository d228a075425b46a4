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
//! Put a contact into a structure, and get its forced response:
//!
//! ```
//! use microslip::contact::Jenkins;
//! use microslip::response::{Direction, Settings, Structure, solve};
//!
//! let damper = Jenkins::new(2e6, 40.0)?; // N/m, and the force at which it slips
//! let blade = Structure::single(0.2, 4.0, 8e6)?.contact(Direction::dof(0), damper)?;
//! let response = solve(&blade, &[20.0], &Settings::omega_range(5500.0, 8000.0))?;
//! let peak = response.curves[0].peak.as_ref().unwrap();
//! assert!(peak.amplitude < 40e-6); // 790 µm without the damper
//! # Ok::<(), microslip::Error>(())
//! ```
//!
//! | To find | Call |
//! |---|---|
//! | Where a bar slips, and its stiffness and damping | [`study::run`], [`study::sweep`] |
//! | The bar's force inside your own design code | The three calls of [`damper`] |
//! | The pressure, slip and damping between two faces of a mesh | [`interface::solve`] |
//! | A structure's forced response and its stability | [`response::solve`], or in time [`response::integrate`] |
//! | The normal load that keeps its resonance lowest | [`study::Assembly`] |
//! | A mode's frequency and damping against its amplitude | [`response::modes`] |
//! | The same with a friction law of your own | [`contact::law::Law`] |
//! | One mass on a point contact, in time | [`study::Oscillation`] |
//! | What measured loops and hammer tests say | [`fit::loops`], [`fit::identify`], [`fit::ringdown`] |
//! | Springs and sliders that stand for the bar | [`fit::reduce`] |
//!
//! All values are in SI units. The features `io`, `report` and `cli` (all on by default)
//! add files, plots and the command.

pub mod bar;
pub mod contact;
pub mod damper;
mod error;
pub mod fit;
pub mod hysteresis;
pub mod interface;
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
