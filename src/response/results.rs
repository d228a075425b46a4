//! What forced response gives.

use super::{Cycle, Integrated, LinearLimits, Periodic};
use crate::not_stored::NotStored;
use crate::structure::{Forcing, Probe, Reduction, Subject};
use crate::warning::{Warning, carries_warnings};
use serde::{Deserialize, Serialize};

/// One periodic solution.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// The force's amplitude (N), or other level of the response's `forcing`.
    pub force: f64,
    /// Its frequency (rad/s).
    pub omega: f64,
    /// The first harmonic of the observed motion (m).
    pub amplitude: f64,
    /// How far that lags the force (rad).
    pub phase: f64,
    /// The root mean square of the observed motion, all harmonics included (m).
    pub rms: f64,
    /// The first harmonic of each contact's displacement (m). An interface has the largest of its points' along each of its
    /// two tangents and its normal.
    pub contact_amplitudes: Vec<f64>,
    /// The balance equations' residual, relative to the contacts' motion.
    pub residual: f64,
    /// The relative change of the amplitude with twice the harmonics, if that was asked for and converged.
    pub truncation_error: Option<f64>,
    /// The observed motion (m): its mean, then the cosine and the sine of each order.
    #[serde(default)]
    pub coefficients: Vec<f64>,
    /// Half the range of each probe over the cycle, with all harmonics, in its own unit.
    #[serde(default)]
    pub probes: Vec<f64>,
    /// The highest of those over its limit, if any has one.
    #[serde(default)]
    pub usage: Option<f64>,
    /// In a list of frequencies, the amplitudes of the curve's other solutions at this one (m).
    #[serde(default)]
    pub other_amplitudes: Vec<f64>,
    /// Whether a small disturbance dies away; `None` if that was not checked.
    #[serde(default)]
    pub stable: Option<bool>,
    /// The factor by which the worst disturbance grows in a period, if it was computed.
    #[serde(default)]
    pub largest_multiplier: Option<f64>,
    /// The largest Floquet multipliers, as real and imaginary part.
    #[serde(default)]
    pub multipliers: Vec<[f64; 2]>,
    /// What time integration makes of this point, if it was checked so.
    #[serde(default)]
    pub in_time: Option<Integrated>,
    #[serde(skip)]
    pub(super) periodic: NotStored<Periodic>,
}

impl Point {
    /// The whole solution; `None` for a point that was read from a file.
    pub fn periodic(&self) -> Option<&Periodic> {
        self.periodic.get()
    }

    /// The amplitude of one order of the observed motion (m).
    pub(crate) fn harmonic(&self, order: usize) -> f64 {
        let pair = self.coefficients.get(2 * order - 1..=2 * order);
        pair.map_or(0.0, |pair| pair[0].hypot(pair[1]))
    }
}

/// The summary of one force level.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curve {
    /// The force's amplitude (N), or other level of the response's `forcing`.
    pub force: f64,
    /// The highest point, if any converged.
    pub peak: Option<Point>,
    /// What the contacts do at that point.
    #[serde(default)]
    pub cycle: Option<Cycle>,
    /// The damping ratio there: the energy lost in a cycle over 4 pi times the largest kinetic energy.
    #[serde(default)]
    pub damping_ratio: Option<f64>,
    /// The share by which that point lies below the peak with no damper, if both are true peaks.
    #[serde(default)]
    pub peak_reduction: Option<f64>,
    /// The motion of every degree of freedom there, if it was asked for: a row for each, as [`Point::coefficients`].
    #[serde(default)]
    pub motion: Vec<Vec<f64>>,
    /// The point of the highest usage, if a probe has a limit.
    #[serde(default)]
    pub worst: Option<Point>,
    /// Whether the peak is at the lowest or the highest frequency, so that the true peak may lie beyond.
    #[serde(default)]
    pub at_edge: bool,
    /// Whether every frequency, or the whole range, was solved.
    pub complete: bool,
    /// If not, the first frequency that failed, or where continuation stopped (rad/s).
    pub stopped_at: Option<f64>,
}

/// The outcome of [`solve`](super::solve).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Response {
    /// Every converged point, force by force, in order along each curve.
    pub points: Vec<Point>,
    /// One summary for each force.
    pub curves: Vec<Curve>,
    /// The curves with no damper and with a stuck one, if they were asked for.
    #[serde(default, flatten)]
    pub limits: LinearLimits,
    /// What its figures are about.
    #[serde(default, flatten)]
    pub subject: Subject,
    /// The structure's probes, in the order of each point's values.
    #[serde(default)]
    pub probes: Vec<Probe>,
    /// What each `force` is.
    #[serde(default)]
    pub forcing: Forcing,
    /// The size and the error of the reduced structure, if it was reduced.
    #[serde(default)]
    pub reduction: Option<Reduction>,
    /// What did not converge, and where harmonics are too few.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
}

carries_warnings!(Response);

impl Curve {
    /// Its peak, unless it stalled and so may have missed a higher one.
    pub(crate) fn complete_peak(&self) -> Option<&Point> {
        self.peak.as_ref().filter(|_| self.complete)
    }
}
