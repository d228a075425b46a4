//! Every point contact as a law in time, with `N` components.
//!
//! Time stepping calls [`Law::trial`] and [`Law::commit`]. Harmonic balance needs [`Law::vary`] too, and gets its
//! forces and Jacobians from these three alone.

use super::slider::SliderForce;
use super::{Jenkins, VelocityLaw};
use crate::hysteresis::{self, Backbone, Memory};
use crate::numeric::Sloped;
use nalgebra::{SMatrix, SVector};

/// The relative motion of the two sides of a contact, or a small change of it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Motion<const N: usize> {
    pub displacement: SVector<f64, N>,
    pub velocity: SVector<f64, N>,
}

impl Motion<1> {
    #[inline]
    pub fn scalar(displacement: f64, velocity: f64) -> Self {
        Self {
            displacement: [displacement].into(),
            velocity: [velocity].into(),
        }
    }
}

/// The outcome of a move that is not yet committed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Trial<const N: usize, Step> {
    pub force: SVector<f64, N>,
    /// The force's derivatives with respect to the displacement and to the velocity, from a given state.
    pub stiffness: SMatrix<f64, N, N>,
    pub damping: SMatrix<f64, N, N>,
    /// What the law needs to commit the move.
    pub step: Step,
}

impl<Step> Trial<1, Step> {
    #[inline]
    pub fn scalar(force: f64, stiffness: f64, damping: f64, step: Step) -> Self {
        Self {
            force: [force].into(),
            stiffness: [stiffness].into(),
            damping: [damping].into(),
            step,
        }
    }
}

/// A force that follows from the motion and from a state that remembers the past.
pub(crate) trait Law<const N: usize> {
    /// `()` for a law without memory. The same type holds a small change of the state.
    type State;
    type Step;

    /// The state before any motion, and also no change of a state.
    fn unloaded(&self) -> Self::State;

    /// The force after a straight move from the state to `motion`.
    fn trial(&self, state: &Self::State, motion: Motion<N>) -> Trial<N, Self::Step>;

    /// Makes a trial's end the state.
    fn commit(&self, _state: &mut Self::State, _trial: &Trial<N, Self::Step>) {}

    /// The derivative of a committed trial: the change of its force under small changes of its motion and of the state
    /// before it. `state_change` becomes the change of the state after it.
    #[inline]
    fn vary(
        &self,
        trial: &Trial<N, Self::Step>,
        _state_change: &mut Self::State,
        change: Motion<N>,
    ) -> SVector<f64, N> {
        trial.stiffness * change.displacement + trial.damping * change.velocity
    }
}

/// At rest a law that can stick gives 0; whoever steps it holds the mass with [`VelocityLaw::static_force`].
impl Law<1> for VelocityLaw {
    type State = ();
    type Step = ();

    fn unloaded(&self) {}

    #[inline]
    fn trial(&self, _: &(), motion: Motion<1>) -> Trial<1, ()> {
        let velocity = motion.velocity[0];
        let Sloped {
            value: force,
            slope,
        } = self.sliding(velocity.abs());
        let signed = if velocity == 0.0 {
            0.0
        } else {
            velocity.signum() * force
        };
        Trial::scalar(signed, 0.0, slope, ())
    }
}

/// Masing's rule.
impl Law<1> for Backbone {
    type State = Memory;
    type Step = hysteresis::Trial;

    fn unloaded(&self) -> Memory {
        Memory::default()
    }

    #[inline]
    fn trial(&self, memory: &Memory, motion: Motion<1>) -> Trial<1, Self::Step> {
        let step = memory.trial(motion.displacement[0], |x| self.at(x));
        Trial::scalar(step.force, step.tangent, 0.0, step)
    }

    #[inline]
    fn commit(&self, memory: &mut Memory, trial: &Trial<1, Self::Step>) {
        memory.commit(trial.step);
    }

    fn vary(
        &self,
        trial: &Trial<1, Self::Step>,
        memory_change: &mut Memory,
        change: Motion<1>,
    ) -> SVector<f64, 1> {
        [memory_change.vary(trial.step, change.displacement[0])].into()
    }
}

/// f = k (u - w) within a ball, on a line, in a plane or in space. State and step are the slider's position w.
impl<const N: usize> Law<N> for Jenkins {
    type State = SVector<f64, N>;
    type Step = SVector<f64, N>;

    fn unloaded(&self) -> Self::State {
        SVector::zeros()
    }

    fn trial(&self, slider: &Self::State, motion: Motion<N>) -> Trial<N, Self::Step> {
        let stuck_force = (motion.displacement - slider) * self.stiffness();
        let returned = SliderForce::of_trial(stuck_force, self.slip_force());
        let force = returned.force;
        Trial {
            force,
            stiffness: returned.derivative() * self.stiffness(),
            damping: SMatrix::zeros(),
            step: if returned.slip.is_some() {
                motion.displacement - force / self.stiffness()
            } else {
                *slider
            },
        }
    }

    fn commit(&self, slider: &mut Self::State, trial: &Trial<N, Self::Step>) {
        *slider = trial.step;
    }

    fn vary(
        &self,
        trial: &Trial<N, Self::Step>,
        slider_change: &mut Self::State,
        change: Motion<N>,
    ) -> SVector<f64, N> {
        let force_change = trial.stiffness * (change.displacement - *slider_change);
        *slider_change = change.displacement - force_change / self.stiffness();
        force_change
    }
}
