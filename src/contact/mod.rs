//! Point friction laws, with their equivalent stiffness and damping.
//!
//! The force has the sign of the sliding velocity, and enters as m x'' + ... + F = load.

mod alternating;
pub(crate) mod basis;
pub(crate) mod built_in;
mod circular;
mod damping;
mod graded;
mod harmonic;
pub(crate) mod interface_law;
pub(crate) mod internals;
mod iwan;
pub(crate) mod jenkins_harmonics;
pub mod law;
mod masing_harmonics;
mod moving;
pub(crate) mod period;
mod segalman;
mod slider;
pub(crate) mod spans;
mod spatial;
pub(crate) mod states;
mod unilateral;
pub(crate) mod variable_load;
mod velocity;

pub use basis::Basis;
pub use circular::Rounding;
pub use harmonic::{Contact, Forces};
pub use iwan::{Iwan, Jenkins};
pub use segalman::Segalman;
pub use spatial::{SpatialForce, SpatialFriction};
pub use unilateral::{Unilateral, UnilateralStepper};
pub use velocity::{SmoothSign, VelocityLaw};
