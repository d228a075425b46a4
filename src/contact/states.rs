//! Where and for how long a contact sticks, slips and is open, in the steady period of a motion.
//!
//! These types are public only to appear in a hidden method of [`Contact`](super::Contact); no user can name them.

use super::Basis;
use super::built_in::BuiltIn;
use super::interface_law::State;
use super::internals::ContactInternals;
use super::law::{By, Law, Step};
use super::period::Period;
use crate::Result;
use crate::numeric::{mean, range};

/// A slider that moves in one step by less than this share of its stroke only touches its limit.
const TOUCHING: f64 = 1e-9;

/// The shares of a period in which one part of a contact slips and is open. It sticks for the rest.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Shares {
    pub slipping: f64,
    pub open: f64,
}

impl From<State> for Shares {
    fn from(state: State) -> Self {
        Self {
            slipping: f64::from(state == State::Slip),
            open: f64::from(state == State::Open),
        }
    }
}

impl Shares {
    /// The mean of some shares, each with its weight.
    pub(crate) fn mean(parts: impl Iterator<Item = (Self, f64)> + Clone) -> Self {
        let whole: f64 = parts.clone().map(|(_, weight)| weight).sum();
        let of = |share: fn(Self) -> f64| {
            parts
                .clone()
                .map(|(part, weight)| share(part) * weight)
                .sum::<f64>()
                / whole
        };
        Self {
            slipping: of(|part| part.slipping),
            open: of(|part| part.open),
        }
    }
}

/// A stretch of a bar (m).
#[derive(Debug, Clone, Copy)]
pub struct Stretch {
    pub from: f64,
    pub to: f64,
    pub shares: Shares,
}

#[derive(Debug, Clone, Default)]
pub struct States {
    /// Of each of its laws; `None` for one that knows no stick, or is a user's.
    pub(crate) shares: Vec<Option<Shares>>,
    /// Empty unless it is a bar.
    pub(crate) stretches: Vec<Stretch>,
    /// The samples of the force on each component; empty if only their harmonics are known.
    pub(crate) forces: Vec<Vec<f64>>,
    /// The number of components that slide, if a normal one follows them.
    pub(crate) tangents: Option<usize>,
}

impl States {
    pub(crate) fn of(
        contact: &dyn ContactInternals,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
    ) -> Result<Self> {
        let lumps = contact.lumps(omega);
        let coefficients = [
            displacement,
            &contact.inner_motion(basis, omega, displacement)?,
        ]
        .concat();
        let mut states = Self::default();
        for element in &lumps.elements {
            let period = Period::new(basis, omega, &element.motions(basis, &coefficients));
            let strokes = period.displacements.iter().map(|samples| range(samples));
            let least_slip = TOUCHING * strokes.fold(0.0, f64::max);
            let mut forces = vec![vec![0.0; basis.samples()]; element.along.len()];
            let mut instants = vec![None; basis.samples()];
            period.until_steady(&*element.law, |sample, step| {
                instants[sample] = state_after(&*element.law, step, least_slip);
                for (samples, &force) in forces.iter_mut().zip(&step.force) {
                    samples[sample] = force;
                }
            })?;
            let instants: Option<Vec<Shares>> = instants.into_iter().collect();
            states.shares.push(instants.map(|instants| Shares {
                slipping: mean(instants.iter().map(|instant| instant.slipping)),
                open: mean(instants.iter().map(|instant| instant.open)),
            }));
            if let Some(BuiltIn::Unilateral(law)) = element.law.built_in() {
                states.tangents = Some(law.tangents);
            }
            if lumps.inner == 0 {
                states.forces = forces;
            }
        }
        Ok(states)
    }

    /// Of the whole contact; a bar's are means over its length.
    pub(crate) fn whole(&self) -> Option<Shares> {
        if self.stretches.is_empty() {
            return *self.shares.first()?;
        }
        let parts = self
            .stretches
            .iter()
            .map(|stretch| (stretch.shares, stretch.to - stretch.from));
        Some(Shares::mean(parts))
    }
}

/// The share of a law that slips in a step, and that is open after it. The sliders of Masing's rule count by their stiffness.
fn state_after(law: &dyn Law, step: &Step, least_slip: f64) -> Option<Shares> {
    let slides = |sliders: usize| {
        (0..sliders).any(|index| (step.next_state[index] - step.state()[index]).abs() > least_slip)
    };
    let slipping = match law.built_in()? {
        BuiltIn::Velocity(_) => return None,
        BuiltIn::Unilateral(contact) if step.next_state[contact.tangents] <= 0.0 => {
            return Some(Shares {
                slipping: 0.0,
                open: 1.0,
            });
        }
        BuiltIn::Unilateral(contact) => f64::from(slides(contact.tangents)),
        BuiltIn::Jenkins(_) => f64::from(slides(1)),
        BuiltIn::Masing(backbone) => {
            let slopes = step
                .tangent
                .of_forces
                .iter()
                .filter(|slope| slope.by == By::Displacement(0));
            let tangent: f64 = slopes.map(|slope| slope.value).sum();
            let stuck = backbone.tangent(0.0);
            let gross = backbone
                .curved_range()
                .map_or(stuck, |(_, last)| backbone.tangent(2.0 * last));
            ((stuck - tangent) / (stuck - gross).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
        }
    };
    Some(Shares {
        slipping,
        open: 0.0,
    })
}
