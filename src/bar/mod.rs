//! An elastic bar pressed onto a Coulomb shear layer (Cigeroglu, Lu and Menq 2006), and its two solvers.
//!
//! ```text
//! EA u'' - tau = rho A u_tt      tau = k (u - w),  |tau| <= mu q(x)
//! EA u'(0) = beta u(0)           u(L) = a sin(theta)  or  EA u'(L) = F0 sin(theta)
//! ```
//!
//! [`single_mode`] and [`transient`] share this description of the problem and no numerics. Both work with
//! lengths in L, displacements in a_ref, forces in EA a_ref/L and the load as p = q L/N, and answer in SI units.

mod approximation;
mod excitation;
pub(crate) mod harmonic;
mod load;
mod lumped;
mod model;
mod profile;
mod results;
pub mod single_mode;
pub(crate) mod spectrum;
mod strip;
mod table;
pub mod transient;
mod variation;

pub(crate) use excitation::Drive;
pub use excitation::Excitation;
pub use load::NormalLoad;
pub(crate) use lumped::{Lumped, Node};
pub use model::{Bar, BarBuilder};
pub use results::{Coefficients, Phase, Region, State, Varying};
pub use strip::Strip;
pub use variation::Variation;
pub(crate) use variation::{LoadFunction, Pressures};
