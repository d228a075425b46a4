//! A mass, spring and viscous damper with a friction contact, in time.
//!
//! ```text
//! m x'' + c x' + k x + F = load      load = the force, or -m a(t) with x relative to a base that accelerates by a
//! ```

mod closed_form;
mod coupled;
pub mod exact;
mod model;
mod motion;
mod passes;
mod runge_kutta;
mod series;
mod shooting;
mod signal;
mod simulate;
mod stepper;
mod steps;
mod tally;

pub use model::{Friction, Load, Oscillator, Settings};
pub use motion::{Motion, Status};
pub use series::{Series, Spectrum};
pub use signal::Signal;
