//! Periodic forced response by multi-harmonic balance, and the normal load that makes its peak lowest.
//!
//! ```text
//! M x'' + C x' + K x + sum of w_j F_j(w_j . x) = force w cos(omega t) + static forces
//! ```
//!
//! The linear structure is condensed onto the contacts at each harmonic, the contact forces come from alternating
//! between frequency and time (Cameron and Griffin 1989), and Newton's method uses their analytic Jacobians.
//! Floquet multipliers tell whether a solution is stable, and [`integrate`] follows the same structure in time.

mod balance;
mod cycle;
mod doubts;
mod effort;
mod floquet;
mod forced;
mod in_time;
mod limits;
mod listed;
mod modes;
mod network;
mod optimize;
mod peaks;
mod periodic;
pub(crate) mod preload;
mod results;
mod settings;
mod solve;
mod stability;
pub(crate) mod statics;
mod stepping;
mod truncation;

pub use crate::bar::harmonic::{BalancedBar, BarContact, NormalMotions, PressedBar};
pub use crate::contact::{Basis, Contact, Forces};
pub use crate::structure::{Direction, Matrix, Structure};
pub use cycle::{BarStates, ContactCycle, Cycle};
pub use in_time::{Integrated, Integration, TimeSettings, integrate};
pub use limits::{LinearCurve, LinearLimits, LinearPeak};
pub use modes::{LinearMode, Method, ModeDifference, ModePoint, ModeSettings, Modes, modes};
#[cfg(feature = "report")]
pub(crate) use optimize::is_at_end;
pub use optimize::{LoadPoint, Optimum, WorstCase, optimize};
pub(crate) use optimize::{best_load, optimize_in, peak_under, sorted};
pub use periodic::Periodic;
pub use results::{Curve, Point, Response};
pub use settings::Settings;
pub use solve::{reduce, solve};
