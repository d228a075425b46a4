//! The library's own laws, each written once as a step in time. Their fast forms and proofs are listed beside them.

use super::law::{By, Law, Step};
use super::moving::Wanted;
use super::slider::SliderForce;
use super::unilateral::{Slider, UnilateralStep};
use super::{Basis, Forces, Iwan, Jenkins, Unilateral, VelocityLaw};
use crate::Result;
use crate::hysteresis::{Backbone, Trial};
use nalgebra::{Matrix2, Vector1, Vector2};

/// Public only to appear in a hidden method of [`Law`]; no user can name it.
#[derive(Clone, Copy)]
pub enum BuiltIn<'a> {
    Jenkins(&'a Jenkins),
    Masing(&'a Backbone),
    Unilateral(&'a Unilateral),
    Velocity(&'a VelocityLaw),
}

impl BuiltIn<'_> {
    /// The harmonics by a faster way than the law's own steps. A test holds each against those.
    pub(super) fn fast_forces(
        self,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
    ) -> Result<Option<Forces>> {
        Ok(match self {
            Self::Jenkins(element) => Some(Forces::jenkins(basis, displacement, element)),
            Self::Masing(backbone) => Some(Forces::masing(basis, displacement, |x| backbone.at(x))),
            Self::Unilateral(contact) => Some(Forces::unilateral(
                basis,
                displacement,
                contact,
                Wanted::Jacobian,
            )?),
            Self::Velocity(law) => {
                law.check_continuous()?;
                crate::error::non_negative("omega", omega)?;
                basis
                    .may_add_samples()
                    .then(|| law.graded_forces(basis, omega, displacement))
            }
        })
    }

    /// Whether two of its motions can only approach each other. See "Stability" in docs/derivations.md.
    pub(super) fn is_monotone(self) -> bool {
        match self {
            Self::Jenkins(_) => true,
            Self::Masing(backbone) => backbone.only_softens(),
            Self::Unilateral(contact) => contact.normal_stiffness == 0.0,
            Self::Velocity(law) => law.never_falls(),
        }
    }

    /// The first-loading curve of a law that follows Masing's rule.
    pub(crate) fn backbone(self) -> Option<Backbone> {
        match self {
            Self::Jenkins(element) => Some(Iwan::from(*element).backbone()),
            Self::Masing(backbone) => Some(backbone.clone()),
            Self::Unilateral(_) | Self::Velocity(_) => None,
        }
    }
}

/// The state is the slider's position.
impl Law for Jenkins {
    fn step(&self, step: &mut Step) -> Result<()> {
        let motion = step.displacement()[0];
        let stiffness = self.stiffness();
        let trial = Vector1::new(stiffness * (motion - step.state()[0]));
        let SliderForce { force, slip } = SliderForce::of_trial(trial, self.slip_force());
        if slip.is_some() {
            step.set_force(0, force.x, []);
            step.set_state(
                0,
                motion - force.x / stiffness,
                [(By::Displacement(0), 1.0)],
            );
        } else {
            step.set_force(
                0,
                force.x,
                [(By::Displacement(0), stiffness), (By::State(0), -stiffness)],
            );
        }
        Ok(())
    }

    fn initial_state(&self) -> Vec<f64> {
        vec![0.0]
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn built_in(&self) -> Option<BuiltIn<'_>> {
        Some(BuiltIn::Jenkins(self))
    }
}

/// Masing's rule. The state is the displacement and the force of each open reversal, and then of the present point.
impl Law for Backbone {
    fn step(&self, step: &mut Step) -> Result<()> {
        let trial = Trial::from_points(step.state().as_chunks().0, step.displacement()[0], |x| {
            self.at(x)
        });
        // On a branch from the reversal r, dF = dF_r + f' (dx - dx_r).
        let kept = 2 * trial.open_reversals;
        let by_reversal = kept
            .checked_sub(2)
            .map(|r| [(By::State(r), -trial.tangent), (By::State(r + 1), 1.0)]);
        let slopes = by_reversal
            .into_iter()
            .flatten()
            .chain([(By::Displacement(0), trial.tangent)]);
        step.set_force(0, trial.force, slopes.clone());
        step.next_state.resize(kept + 2, 0.0);
        step.set_state(kept, trial.displacement, [(By::Displacement(0), 1.0)]);
        step.set_state(kept + 1, trial.force, slopes);
        Ok(())
    }

    fn initial_state(&self) -> Vec<f64> {
        vec![0.0; 2]
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn built_in(&self) -> Option<BuiltIn<'_>> {
        Some(BuiltIn::Masing(self))
    }
}

/// At rest a law that can stick gives 0; the oscillator then holds its mass with [`VelocityLaw::static_force`].
impl Law for VelocityLaw {
    fn step(&self, step: &mut Step) -> Result<()> {
        let velocity = step.velocity()[0];
        step.set_force(
            0,
            self.force(velocity),
            [(By::Velocity(0), self.derivative(velocity))],
        );
        Ok(())
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn built_in(&self) -> Option<BuiltIn<'_>> {
        Some(BuiltIn::Velocity(self))
    }
}

/// The state is the slider's position along each tangent, and then g.
impl Law for Unilateral {
    fn step(&self, step: &mut Step) -> Result<()> {
        let normal = self.tangents;
        let slider = Slider {
            position: self.tangential(step.state()),
            pressure: step.state()[normal],
        };
        let pressure = self.preload + self.normal_stiffness * step.displacement()[normal];
        let found = self.advance(&slider, self.tangential(step.displacement()), pressure);
        let by_normal = |slope: f64| (By::Displacement(normal), slope * self.normal_stiffness);
        step.set_state(normal, pressure, [by_normal(1.0)]);
        if pressure >= 0.0 {
            step.set_force(normal, pressure, [by_normal(1.0)]);
        }
        for tangent in 0..self.tangents {
            self.set_tangent(step, &found, tangent);
        }
        Ok(())
    }

    fn directions(&self) -> usize {
        self.tangents + 1
    }

    fn initial_state(&self) -> Vec<f64> {
        [&self.start.as_slice()[..self.tangents], &[0.0]].concat()
    }

    fn built_in(&self) -> Option<BuiltIn<'_>> {
        Some(BuiltIn::Unilateral(self))
    }
}

impl Unilateral {
    /// Sets the force along one tangent; and unless it stays stuck, the slider's new position w = u - f/kt.
    #[inline]
    fn set_tangent(&self, step: &mut Step, found: &UnilateralStep<2>, tangent: usize) {
        let normal = self.tangents;
        let closing = found.closing.unwrap_or_default();
        // df = kt df/dz (du - dw) + mu e dg, where closing has first moved the slider.
        let by_stretch: Vector2<f64> = found
            .slip
            .map_or(Matrix2::identity(), |slip| slip.derivative())
            .column(tangent)
            * self.stiffness;
        let by_motion = by_stretch * (1.0 - closing.open_share);
        let by_limit = found
            .slip
            .map_or(0.0, |slip| self.friction * slip.direction[tangent]);
        let by_pressure = by_limit - by_stretch.dot(&closing.by_pressure);
        let slopes = [
            (By::Displacement(0), by_motion.x),
            (By::State(0), -by_motion.x),
            (
                By::Displacement(normal),
                by_pressure * self.normal_stiffness,
            ),
            (By::State(normal), -by_stretch.dot(&closing.by_old_pressure)),
            (By::Displacement(1), by_motion.y),
            (By::State(1), -by_motion.y),
        ];
        let slopes = slopes.into_iter().take(2 + 2 * self.tangents);
        step.set_force(tangent, found.force[tangent], slopes.clone());
        if found.slip.is_some() || found.closing.is_some() {
            let of_force = slopes.map(|(by, slope)| (by, -slope / self.stiffness));
            let slopes = of_force.chain([(By::Displacement(tangent), 1.0)]);
            step.set_state(tangent, found.after.position[tangent], slopes);
        }
    }
}
