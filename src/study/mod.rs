//! Whole jobs made of several solvers: the cross-checked run, sweeps, law curves and design curves.

#[cfg(feature = "io")]
mod design;
mod difference;
mod law;
mod run;
mod sweep;

#[cfg(feature = "io")]
pub(crate) use design::Plan;
#[cfg(feature = "io")]
pub use design::{Design, Level};
pub use difference::Difference;
pub use law::{LawCurve, LawPoint, Linearization};
pub use run::{PointContactResult, Run, Solvers, run};
pub use sweep::{Sweep, sweep};
