//! A point contact as a law in time.
//!
//! A type that implements [`Law`] and can be cloned is a [`Contact`](super::Contact). It then has harmonics, a static
//! state, time integration and Floquet multipliers.

use super::built_in::BuiltIn;
use crate::{Error, Result};
use nalgebra::DMatrix;

/// A force that follows from the relative motion of two points, and from a state that remembers the past.
///
/// The force has the sign of a spring's. A force at rest is a preload, which the structure is taken to balance.
///
/// ```
/// use microslip::Result;
/// use microslip::contact::law::{By, Law, Step};
/// use microslip::response::{Direction, Settings, Structure, solve};
///
/// /// A unit spring behind a slider that holds 0.1 N. The state is the slider's position.
/// #[derive(Clone)]
/// struct Slider;
///
/// impl Law for Slider {
///     fn initial_state(&self) -> Vec<f64> {
///         vec![0.0]
///     }
///
///     fn step(&self, step: &mut Step) -> Result<()> {
///         let displacement = step.displacement()[0];
///         let stretch = displacement - step.state()[0];
///         if stretch.abs() <= 0.1 {
///             step.set_force(0, stretch, [(By::Displacement(0), 1.0), (By::State(0), -1.0)]);
///         } else {
///             let force = 0.1 * stretch.signum();
///             step.set_force(0, force, []);
///             step.set_state(0, displacement - force, [(By::Displacement(0), 1.0)]);
///         }
///         Ok(())
///     }
/// }
///
/// let structure = Structure::single(1.0, 0.1, 1.0)?.contact(Direction::dof(0), Slider)?;
/// let point = &solve(&structure, &[0.1], &Settings::omegas([1.2]).check_in_time([1.2]))?.points[0];
/// assert_eq!(point.stable, Some(true));
/// assert!((point.in_time.unwrap().amplitude / point.amplitude - 1.0).abs() < 1e-3);
/// # Ok::<(), microslip::Error>(())
/// ```
pub trait Law {
    /// Sets the forces and the state after a straight move to the step's displacement, each with its derivatives. A
    /// force that is not set is 0, and a state that is not set stays as it was.
    fn step(&self, step: &mut Step) -> Result<()>;

    /// The number of relative motions that it acts on.
    fn directions(&self) -> usize {
        1
    }

    /// The state before any motion; empty for a law without memory.
    fn initial_state(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Whether the opposite motion always gives the opposite force; see [`Contact::is_odd`](super::Contact::is_odd).
    fn is_symmetric(&self) -> bool {
        false
    }

    /// The library's own laws have fast forms and proofs.
    #[doc(hidden)]
    fn built_in(&self) -> Option<BuiltIn<'_>> {
        None
    }
}

/// What a derivative is taken with respect to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum By {
    /// The displacement in this direction, at the step's end.
    Displacement(usize),
    /// The velocity there.
    Velocity(usize),
    /// This entry of the state before the step.
    State(usize),
}

/// One derivative of a force or of a state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Slope {
    pub of: usize,
    pub by: By,
    pub value: f64,
}

/// The derivatives of a step that are not 0.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Tangent {
    pub of_forces: Vec<Slope>,
    pub of_states: Vec<Slope>,
    /// The states that were set. Each other one has the derivative 1 with respect to itself.
    pub moved: Vec<usize>,
}

/// One step of a [`Law`]: the motion and the old state going in, the forces and the new state coming out.
#[derive(Debug, Clone)]
pub struct Step {
    pub(crate) displacement: Vec<f64>,
    pub(crate) velocity: Vec<f64>,
    state: Vec<f64>,
    pub(crate) next_state: Vec<f64>,
    pub(crate) force: Vec<f64>,
    pub(crate) tangent: Tangent,
    /// Whether the law named an entry that does not exist.
    is_out_of_range: bool,
}

impl Step {
    /// The displacement in each direction at the step's end (m).
    pub fn displacement(&self) -> &[f64] {
        &self.displacement
    }

    /// The velocity there (m/s); 0 under a static load.
    pub fn velocity(&self) -> &[f64] {
        &self.velocity
    }

    /// The state before the step. A law that needs the displacement before the step keeps it here.
    pub fn state(&self) -> &[f64] {
        &self.state
    }

    /// Sets the force in one direction (N), with those of its derivatives that are not 0. Call it once for each.
    #[inline]
    pub fn set_force(
        &mut self,
        direction: usize,
        force: f64,
        derivatives: impl IntoIterator<Item = (By, f64)>,
    ) {
        match self.force.get_mut(direction) {
            Some(entry) => *entry = force,
            None => self.is_out_of_range = true,
        }
        self.add_slopes(|tangent| &mut tangent.of_forces, direction, derivatives);
    }

    /// Sets one entry of the state after the step, likewise.
    #[inline]
    pub fn set_state(
        &mut self,
        index: usize,
        value: f64,
        derivatives: impl IntoIterator<Item = (By, f64)>,
    ) {
        match self.next_state.get_mut(index) {
            Some(entry) => *entry = value,
            None => self.is_out_of_range = true,
        }
        self.tangent.moved.push(index);
        self.add_slopes(|tangent| &mut tangent.of_states, index, derivatives);
    }

    #[inline]
    fn add_slopes(
        &mut self,
        list: impl Fn(&mut Tangent) -> &mut Vec<Slope>,
        of: usize,
        derivatives: impl IntoIterator<Item = (By, f64)>,
    ) {
        for (by, value) in derivatives.into_iter().filter(|&(_, value)| value != 0.0) {
            self.is_out_of_range |= match by {
                By::Displacement(i) | By::Velocity(i) => i >= self.force.len(),
                By::State(i) => i >= self.state.len(),
            };
            list(&mut self.tangent).push(Slope { of, by, value });
        }
    }

    /// A law at rest, in its initial state.
    pub(crate) fn new(law: &(impl Law + ?Sized)) -> Self {
        let zeros = vec![0.0; law.directions()];
        Self {
            displacement: zeros.clone(),
            velocity: zeros.clone(),
            force: zeros,
            state: law.initial_state(),
            next_state: law.initial_state(),
            tangent: Tangent::default(),
            is_out_of_range: false,
        }
    }

    /// Tries a move from the committed state to the present `displacement` and `velocity`.
    #[inline]
    pub(crate) fn trial(&mut self, law: &(impl Law + ?Sized)) -> Result<()> {
        self.force.fill(0.0);
        self.next_state.clone_from(&self.state);
        self.tangent.of_forces.clear();
        self.tangent.of_states.clear();
        self.tangent.moved.clear();
        law.step(self)?;
        if self.is_out_of_range {
            return Err(Error::invalid(
                "law",
                "names a direction or a state that it does not have",
            ));
        }
        if !self.force.iter().all(|force| force.is_finite()) {
            return Err(Error::no_solution("a contact's force is not finite"));
        }
        Ok(())
    }

    /// The last trial's derivatives of the forces with respect to the displacements.
    pub(crate) fn stiffness(&self) -> DMatrix<f64> {
        let mut stiffness = DMatrix::zeros(self.force.len(), self.force.len());
        for slope in &self.tangent.of_forces {
            if let By::Displacement(direction) = slope.by {
                stiffness[(slope.of, direction)] += slope.value;
            }
        }
        stiffness
    }

    /// The size of the terms that one force of the last trial is made of, which sets its rounding error.
    pub(crate) fn size_of_terms(&self, direction: usize) -> f64 {
        let slopes = self
            .tangent
            .of_forces
            .iter()
            .filter(|slope| slope.of == direction);
        let terms = slopes.map(|slope| match slope.by {
            By::Displacement(i) => slope.value * self.displacement[i],
            By::Velocity(i) => slope.value * self.velocity[i],
            By::State(i) => slope.value * self.state[i],
        });
        terms.chain([self.force[direction]]).map(f64::abs).sum()
    }

    /// Makes the last trial's end the state.
    #[inline]
    pub(crate) fn commit(&mut self) {
        self.state.clone_from(&self.next_state);
    }
}
