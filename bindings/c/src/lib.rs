//! The C interface of microslip: opaque handles, status codes and a last-error message.
//!
//! # Safety
//!
//! For every function: a pointer is null, or points to as many valid values as the header says; a handle came from
//! this library and has not been freed; text ends in a zero byte.
#![allow(clippy::missing_safety_doc)]

mod bar;
mod calls;
mod guard;
mod unilateral;

pub use bar::*;
pub use calls::*;
pub use guard::{MicroslipStatus, microslip_last_error};
pub use unilateral::*;
