//! What both solvers report.

use super::Bar;
use crate::hysteresis::Harmonic;
use serde::{Deserialize, Serialize};

/// Whether a part of the contact holds or slides.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// The shear is below mu q.
    Stick,
    /// The shear is at mu q.
    Slip,
}

/// A stretch of the contact in one state.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Region {
    /// Its left end (m).
    pub from: f64,
    /// Its right end (m).
    pub to: f64,
    /// Stick or slip.
    pub state: State,
}

impl Region {
    /// Joins stretches, given in order as (right end, slipping), into alternating regions from x = 0.
    pub(crate) fn join(stretches: impl IntoIterator<Item = (f64, bool)>) -> Vec<Self> {
        let mut regions: Vec<Self> = Vec::new();
        for (to, slipping) in stretches {
            let state = if slipping { State::Slip } else { State::Stick };
            match regions.last_mut() {
                Some(last) if last.state == state => last.to = to,
                last => {
                    let from = last.map_or(0.0, |last| last.to);
                    regions.push(Self { from, to, state });
                }
            }
        }
        regions
    }

    /// Where neighbouring regions meet.
    pub(crate) fn fronts(regions: &[Self]) -> Vec<f64> {
        regions.iter().skip(1).map(|region| region.from).collect()
    }

    /// The length over which two lists of regions of the same bar disagree.
    pub(crate) fn mismatch(first: &[Self], second: &[Self]) -> f64 {
        let mut i = 0;
        let mut j = 0;
        let mut length = 0.0;
        while let (Some(a), Some(b)) = (first.get(i), second.get(j)) {
            if a.state != b.state {
                length += (a.to.min(b.to) - a.from.max(b.from)).max(0.0);
            }
            if a.to < b.to { i += 1 } else { j += 1 }
        }
        length
    }
}

/// The regions at one instant of the steady cycle.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Phase {
    /// The phase of the drive, which goes as sin(theta) (rad).
    pub theta: f64,
    /// The regions from left to right; their shared ends are the fronts.
    pub regions: Vec<Region>,
}

/// The first harmonic of a bar's steady loop, in SI units and normalised.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(non_snake_case)]
pub struct Coefficients {
    /// First harmonic of the end displacement, a (m).
    pub amplitude: f64,
    /// Force in phase with the displacement (N).
    pub f_s: f64,
    /// Force 90 degrees ahead of the displacement (N).
    pub f_c: f64,
    /// f_s/(k* a).
    pub F_s: f64,
    /// f_c/(k* a).
    pub F_c: f64,
    /// Energy lost in a cycle, pi a f_c (J).
    pub dissipation: f64,
}

impl Coefficients {
    pub(crate) fn new(bar: &Bar, harmonic: Harmonic) -> Self {
        Self::over(bar.k_star(), harmonic)
    }

    pub(crate) fn over(k_star: f64, harmonic: Harmonic) -> Self {
        let Harmonic {
            amplitude,
            f_s,
            f_c,
            dissipation,
        } = harmonic;
        let (stiffness, damping) = harmonic.normalized(k_star);
        Self {
            amplitude,
            f_s,
            f_c,
            F_s: stiffness,
            F_c: damping,
            dissipation,
        }
    }

    /// The errors of F_s and F_c, each relative to the reference's.
    pub(crate) fn errors_against(&self, reference: &Self) -> (f64, f64) {
        /// A coefficient is taken as at least this share of |F_s + i F_c|, so that one near zero does not look far off.
        const FLOOR: f64 = 0.05;
        let floor = (FLOOR * reference.F_s.hypot(reference.F_c)).max(f64::MIN_POSITIVE);
        let error = |value: f64, reference: f64| (value - reference) / reference.abs().max(floor);
        (
            error(self.F_s, reference.F_s),
            error(self.F_c, reference.F_c),
        )
    }

    /// The larger of those.
    pub(crate) fn error_against(&self, reference: &Self) -> f64 {
        let (stiffness, damping) = self.errors_against(reference);
        stiffness.abs().max(damping.abs())
    }
}

/// What a normal load that moves adds to the steady force, F/(k* a) = F_0 + ... + F_s2 sin(2 theta) + F_c2 cos(2 theta).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(non_snake_case)]
pub struct Varying {
    /// The mean. It depends on how the motion began unless `never_slipping_length` is 0.
    pub F_0: f64,
    /// The second harmonic's sine.
    pub F_s2: f64,
    /// Its cosine.
    pub F_c2: f64,
    /// The share of the bar that is open at some time.
    pub lifting_length: f64,
    /// The share that neither opens nor slips.
    pub never_slipping_length: f64,
}
