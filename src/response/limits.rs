//! The two linear responses that a damper is judged against: with no contacts at all, and with every contact stuck.

use super::balance::{Balance, State};
use super::forced::Forced;
use super::preload::{Preloaded, held_at};
use super::settings::{Frequencies, Settings};
use crate::Result;
use crate::contact::{Basis, Contact, Forces};
use crate::error::attempt;
use crate::numeric::continuation::Family;
use crate::numeric::highest;
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The response of a linear structure. Its amplitude is in proportion to the force, so one curve serves every level.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinearCurve {
    /// The frequencies (rad/s).
    pub omegas: Vec<f64>,
    /// The observed amplitude over the force (m/N), or over another level, at each of them.
    pub ratios: Vec<f64>,
    /// Its resonance; absent for listed frequencies, or if the highest point is at an end of the range.
    pub peak: Option<LinearPeak>,
}

/// The highest point of a [`LinearCurve`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinearPeak {
    /// Its frequency (rad/s).
    pub omega: f64,
    /// The amplitude over the force (m/N).
    pub ratio: f64,
}

/// Both curves. One that cannot be followed, as through an undamped resonance, is absent.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinearLimits {
    /// With every contact taken out. A structure that an interface holds together has no such curve.
    pub no_damper: Option<LinearCurve>,
    /// With every contact as it is under the smallest vibration: stuck where it is closed.
    pub stuck: Option<LinearCurve>,
}

/// A contact's force on the first harmonic of a small motion.
struct Linearized {
    components: usize,
    /// The contact and its static displacements; `None` for no force at all.
    of: Option<(Arc<dyn Contact>, Vec<f64>)>,
}

impl Contact for Linearized {
    fn forces(&self, _: &Basis, omega: f64, motion: &[f64], _: &mut Vec<f64>) -> Result<Forces> {
        let mut jacobian = DMatrix::zeros(motion.len(), motion.len());
        if let Some((contact, rest)) = &self.of {
            let (held, size) = held_at(&**contact, rest, omega)?;
            // Each component's mean stands before its cosine and its sine.
            let with_mean = |index: usize| index / 2 * size + 1 + index % 2;
            jacobian = jacobian.map_with_location(|row, column, _| {
                held.jacobian[(with_mean(row), with_mean(column))]
            });
        }
        Ok(Forces {
            force: &jacobian * DVector::from_column_slice(motion),
            jacobian,
        })
    }

    fn is_odd(&self) -> bool {
        true
    }

    fn components(&self) -> usize {
        self.components
    }
}

impl LinearLimits {
    pub(super) fn of(preloaded: &Preloaded, settings: &Settings) -> Result<Self> {
        let structure = &preloaded.structure;
        if !settings.has_linear_limits || structure.ports() == 0 {
            return Ok(Self::default());
        }
        let no_damper = match structure.has_interfaces() {
            true => None,
            false => LinearCurve::of(&linearized(preloaded, false), settings)?,
        };
        Ok(Self {
            no_damper,
            stuck: LinearCurve::of(&linearized(preloaded, true), settings)?,
        })
    }

    /// The share by which a peak under a force lies below that with no damper.
    pub(super) fn reduction(&self, amplitude: f64, force: f64) -> Option<f64> {
        Some(1.0 - amplitude / (force * self.no_damper.as_ref()?.peak?.ratio))
    }
}

fn linearized(preloaded: &Preloaded, has_contacts: bool) -> Preloaded {
    let contacts = preloaded.structure.with_ports().map(|(attachment, ports)| {
        Arc::new(Linearized {
            components: ports.len(),
            of: has_contacts.then(|| (attachment.contact.clone(), preloaded.rest[ports].to_vec())),
        }) as Arc<dyn Contact>
    });
    preloaded.without_statics(preloaded.structure.clone().with_contacts(contacts))
}

impl LinearCurve {
    fn of(linear: &Preloaded, settings: &Settings) -> Result<Option<Self>> {
        /// No contact samples this basis.
        const SAMPLES: usize = 4;
        let basis = Basis::with_orders(1, SAMPLES, true)?;
        let mut forced = Forced::new(Balance::new(linear, Arc::new(basis))?, 1.0);
        let Some(states) = attempt(states(&mut forced, settings))?.flatten() else {
            return Ok(None);
        };
        let point = |state: &State| LinearPeak {
            omega: state.parameter,
            ratio: forced.balance.amplitude(state),
        };
        let top = highest(states.iter().map(point), |point| point.ratio);
        let (omegas, ratios) = states
            .iter()
            .map(point)
            .map(|point| (point.omega, point.ratio))
            .unzip();
        Ok(Some(Self {
            omegas,
            ratios,
            peak: top.filter(|top| settings.is_range() && !settings.is_at_edge(top.omega)),
        }))
    }
}

/// `None` if the curve stalls.
fn states(forced: &mut Forced, settings: &Settings) -> Result<Option<Vec<State>>> {
    match settings.frequencies {
        Frequencies::Given(ref omegas) => {
            let at = |&omega: &f64| forced.newton(forced.balance.at_rest(), omega);
            omegas.iter().map(at).collect::<Result<_>>().map(Some)
        }
        Frequencies::Range(from, to) => {
            let (mut branch, _) = forced.trace(from, to, settings.least_points)?;
            if branch.stall.is_some() {
                return Ok(None);
            }
            forced.add_sought_peaks(&mut branch.points, (to - from).abs(), true)?;
            Ok(Some(branch.points))
        }
    }
}
