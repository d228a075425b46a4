//! Whole jobs, each of which a program can run without a case file.

mod assembly;
mod contact_model;
mod design;
mod difference;
mod law;
mod oscillation;
mod run;
mod shape;
mod sweep;
mod worst_case;

pub use crate::fit::PointContactResult;
pub use assembly::Assembly;
pub use contact_model::ContactModel;
pub use design::{Design, Level, Plan};
pub use difference::Difference;
pub use law::{LawCurve, LawPoint, Linearization};
pub use oscillation::{Oscillation, OscillatorResult, StopMap};
pub use run::{Run, Solvers, run};
pub use shape::{RangeOf, Shape, ShapedLoad, Shaping, shape};
pub use sweep::{Sweep, sweep};
