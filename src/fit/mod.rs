//! From a bar or measured loops to a reduced model, and from measured loops to the bar's parameters.

mod backbone;
mod cycles;
mod identify;
mod iwan;
mod measured;
mod noise;
mod noisy;
mod orthogonal;
mod parts;
mod point;
mod record;
mod replay;
mod reversals;
mod ringdown;
mod runs;
mod size;
mod spectrum;
mod stroke;
mod tangents;
mod track;
mod uncertainty;

pub use backbone::{FittedPoint, MeasuredMode, ModeFit, fit_mode};
pub use cycles::{Cycle, Loops, loops};
pub use identify::{Estimate, Identification, identify};
pub use iwan::{Errors, Fit, Model, reduce};
pub use measured::{MeasuredFit, reduce_measured};
pub use point::PointContact;
pub use point::PointContactResult;
pub use record::Record;
pub use replay::Misfit;
pub use ringdown::{
    Agreement, Decay, DecayPoint, Part, PartKind, Quantity, Ringdown, RingdownSettings, ringdown,
};
pub use size::Size;
