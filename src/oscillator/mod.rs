//! A mass, spring and viscous damper with a friction contact, in time.
//!
//! ```text
//! m x'' + c x' + k x + F = load      load = the force, or -m a(t) with x relative to a base that accelerates by a
//! ```

mod coupled;
pub mod exact;
mod model;
mod motion;
mod signal;
mod simulate;
mod stepper;

pub use model::{Friction, Load, Oscillator, Settings};
pub use motion::{Motion, Series, Spectrum, Status};
pub use signal::Signal;
