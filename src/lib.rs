//! x
pub mod bar;
mod error;
pub mod hysteresis;
mod interrupt;
mod numeric;
pub use error::{Error, Result};
pub use interrupt::Interrupt;
