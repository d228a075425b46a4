//! Periodic forced response by multi-harmonic balance, and the normal load that makes its peak lowest.
//!
//! ```text
//! M x'' + C x' + K x + sum of w_j F_j(w_j . x) = force w cos(omega t)
//! ```
//!
//! The linear structure is condensed onto the contacts at each harmonic, the contact forces come from alternating
//! between frequency and time (Cameron and Griffin 1989), and Newton's method uses their analytic Jacobians.
//! Whether a solution is stable is not checked.

mod balance;
mod bar_contact;

mod condense;

mod continuation;
mod optimize;
mod solve;
mod structure;

pub use crate::contact::{Basis, Contact, Forces};
pub use bar_contact::BarContact;
pub use optimize::{LoadPoint, Optimum, optimize};
pub use solve::{Curve, Point, Response, Settings, solve};
pub use structure::{Direction, Matrix, Structure};
