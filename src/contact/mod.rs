//! Point friction laws, with their equivalent stiffness and damping.
//!
//! The force has the sign of the sliding velocity, and enters as m x'' + ... + F = load.

mod circular;
mod damping;
mod iwan;
mod spatial;
mod velocity;

pub use circular::Rounding;
pub use iwan::{Iwan, Jenkins};
pub use spatial::{SpatialForce, SpatialFriction};
pub use velocity::{SmoothSign, VelocityLaw};
