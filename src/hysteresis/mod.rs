//! Backbones, loops, Masing's rule and Fourier coefficients. Nothing here knows a solver.

mod backbone;
mod equivalent;
mod first_harmonic;
mod loops;
mod masing;

pub use backbone::Backbone;
pub(crate) use backbone::Piece;
pub use equivalent::{Equivalent, EquivalentTable};
pub use loops::{Harmonic, Loop};
pub(crate) use masing::Memory;
pub use masing::{Stepper, Trial};
