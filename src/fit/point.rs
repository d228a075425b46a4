//! The paper's equivalent point contact (section 3.4).

use crate::Result;
use crate::bar::Coefficients;
use crate::bar::single_mode::Limits;
use crate::contact::{Iwan, Jenkins};
use crate::numeric::root;
use serde::{Deserialize, Serialize};

/// A spring beside one Jenkins element, with the bar's two limiting stiffnesses and its gross-slip amplitude.
///
/// It does not dissipate before gross slip, and dissipates too much after.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PointContact {
    /// The stiffness before it slips (N/m).
    pub stuck_stiffness: f64,
    /// The stiffness while it slips (N/m).
    pub slip_stiffness: f64,
    /// The amplitude at which it slips (m).
    pub slip_amplitude: f64,
    /// The slider's force (N).
    pub slip_force: f64,
}

impl PointContact {
    /// The point contact that shares a bar's limits.
    pub fn new(limits: Limits) -> Self {
        let Limits {
            stuck_stiffness,
            slip_stiffness,
            gross_slip,
            ..
        } = limits;
        let slip_force = (stuck_stiffness - slip_stiffness) * gross_slip;
        Self {
            stuck_stiffness,
            slip_stiffness,
            slip_amplitude: gross_slip,
            slip_force,
        }
    }

    /// The same springs, with another force (N) for the slider.
    pub(crate) fn slipping_at(self, slip_force: f64) -> Self {
        Self {
            slip_force,
            slip_amplitude: slip_force / (self.stuck_stiffness - self.slip_stiffness),
            ..self
        }
    }

    /// The contact as a law, for its loop and harmonics.
    pub fn model(&self) -> Result<Iwan> {
        Iwan::new(
            self.slip_stiffness,
            [Jenkins::new(
                self.stuck_stiffness - self.slip_stiffness,
                self.slip_force,
            )?],
        )
    }
}

/// A point contact, and what it makes of the same excitation.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(non_snake_case)]
pub struct PointContactResult {
    /// The contact, matched to a bar's single-mode limits at the run's frequency, or to an interface's F_s and F_c.
    #[serde(flatten)]
    pub contact: PointContact,
    /// Its amplitude, f_s, f_c, F_s, F_c and dissipation; absent if it cannot carry the force.
    #[serde(flatten)]
    pub coefficients: Option<Coefficients>,
    /// Its relative error in F_s against the bar (the transient result, if there is one) or the interface.
    pub F_s_error: Option<f64>,
    /// The same for F_c.
    pub F_c_error: Option<f64>,
}

impl PointContactResult {
    /// The contact with a stuck stiffness k* that has the given F_s and F_c at their amplitude, if there is one.
    ///
    /// With s its slip amplitude over that one, and b its slider's share of k*, 1 - F_s = b (1 - g(s)) and
    /// F_c = 4 b s (1 - s)/pi. The ratio of the two falls with s.
    pub(crate) fn matching(k_star: f64, target: Coefficients) -> Option<Self> {
        /// A smaller F_c is a solver's own error, and a slider that slips later has lost its digits.
        const LEAST_DAMPING: f64 = 1e-7;
        const LATEST_SLIP: f64 = 1.0 - 1e-6;
        if k_star <= 0.0 || target.F_s >= 1.0 || target.F_c < LEAST_DAMPING {
            return None;
        }
        let imbalance = |slip: f64| {
            let (in_phase, ahead) = Jenkins::shares(slip);
            Ok((1.0 - in_phase) * target.F_c - ahead * (1.0 - target.F_s))
        };
        let slip = root(imbalance, 0.0, LATEST_SLIP).ok()?;
        let share = Some(target.F_c / Jenkins::shares(slip).1).filter(|&share| share <= 1.0)?;
        let contact = PointContact {
            stuck_stiffness: k_star,
            slip_stiffness: (1.0 - share) * k_star,
            slip_amplitude: slip * target.amplitude,
            slip_force: share * k_star * slip * target.amplitude,
        };
        let own = Coefficients::over(
            k_star,
            contact.model().ok()?.harmonic(target.amplitude).ok()?,
        );
        let (of_stiffness, of_damping) = own.errors_against(&target);
        Some(Self {
            contact,
            coefficients: Some(own),
            F_s_error: Some(of_stiffness),
            F_c_error: Some(of_damping),
        })
    }
}
