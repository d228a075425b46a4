//! The harmonics of any law, by alternating between frequency and time (Cameron and Griffin 1989).

use super::law::{By, Law, Slope, Step};
use super::period::Period;
use super::{Basis, Forces};
use crate::Result;
use crate::numeric::dense::product;
use nalgebra::{DMatrix, DVector};

/// The derivatives of a law's state with respect to all coefficients of its motion, carried from step to step.
struct Sensitivities<'a> {
    basis: &'a Basis,
    omega: f64,
    /// A column for each entry of the state.
    of_state: DMatrix<f64>,
    of_next_state: DMatrix<f64>,
}

impl Sensitivities<'_> {
    /// The chain rule: adds a slope times the derivatives of what it is taken with respect to.
    fn add(&self, slope: &Slope, sample: usize, sums: &mut [f64]) {
        let size = self.basis.size();
        match slope.by {
            By::Displacement(direction) => {
                for (index, sum) in sums[direction * size..][..size].iter_mut().enumerate() {
                    *sum += slope.value * self.basis.function(index)[sample];
                }
            }
            By::Velocity(direction) => {
                for place in self.basis.places().filter(|place| place.order > 0) {
                    let factor = slope.value * place.order as f64 * self.omega;
                    let cosine = direction * size + place.cosine;
                    sums[cosine] -= factor * self.basis.function(place.cosine + 1)[sample];
                    sums[cosine + 1] += factor * self.basis.function(place.cosine)[sample];
                }
            }
            By::State(index) => {
                for (sum, change) in sums.iter_mut().zip(&self.of_state.column(index)) {
                    *sum += slope.value * change;
                }
            }
        }
    }

    /// Writes the derivatives of the step's forces, one after the other, and moves on to the state after it.
    fn follow(&mut self, step: &Step, sample: usize, of_forces: &mut [f64]) {
        let unknowns = self.of_state.nrows();
        of_forces.fill(0.0);
        for slope in &step.tangent.of_forces {
            self.add(
                slope,
                sample,
                &mut of_forces[slope.of * unknowns..][..unknowns],
            );
        }
        let mut next = std::mem::take(&mut self.of_next_state);
        next.clone_from(&self.of_state);
        next.resize_horizontally_mut(step.next_state.len(), 0.0);
        for &index in &step.tangent.moved {
            next.column_mut(index).fill(0.0);
        }
        for slope in &step.tangent.of_states {
            self.add(slope, sample, next.column_mut(slope.of).as_mut_slice());
        }
        self.of_next_state = std::mem::replace(&mut self.of_state, next);
    }
}

impl Forces {
    /// The steady force of a law from its initial state. Coefficients go direction by direction.
    pub(crate) fn of_law(
        law: &impl Law,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
    ) -> Result<Self> {
        let unknowns = displacement.len();
        let mut sensitivities = Sensitivities {
            basis,
            omega,
            of_state: DMatrix::zeros(unknowns, law.initial_state().len()),
            of_next_state: DMatrix::default(),
        };
        let mut forces = vec![vec![0.0; basis.samples()]; law.directions()];
        let mut derivatives = DMatrix::zeros(law.directions() * unknowns, basis.samples());
        Period::new(basis, omega, displacement).until_steady(law, |sample, step| {
            for (samples, &force) in forces.iter_mut().zip(&step.force) {
                samples[sample] = force;
            }
            sensitivities.follow(step, sample, derivatives.column_mut(sample).as_mut_slice());
        })?;

        let sums = product(&derivatives, &basis.functions());
        let entry = |row: usize, column: usize| {
            let index = row % basis.size();
            basis.weight(index) * sums[(row / basis.size() * unknowns + column, index)]
        };
        let coefficients = forces
            .iter()
            .flat_map(|samples| basis.to_coefficients(samples));
        Ok(Self {
            force: DVector::from_iterator(unknowns, coefficients),
            jacobian: DMatrix::from_fn(unknowns, unknowns, entry),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contact::{Contact, Iwan, Jenkins, Unilateral, VelocityLaw};
    use crate::numeric::Peak;
    use std::f64::consts::{PI, TAU};

    /// A mean, and a third harmonic strong enough for inner loops.
    const UNEVEN: [f64; 7] = [0.7, 5.0, 1.0, 0.4, -0.9, -1.1, 3.0];

    #[test]
    fn the_fast_forms_are_the_general_one() {
        let element = Jenkins::new(2.0, 3.0).unwrap();
        let backbone = Iwan::new(0.3, [element, Jenkins::new(1.0, 0.4).unwrap()])
            .unwrap()
            .backbone();
        let bases =
            [(3, 97, false), (5, 96, true), (5, 97, true)].map(|(harmonics, samples, is_odd)| {
                Basis::with_orders(harmonics, samples, is_odd).unwrap()
            });
        for (scale, basis) in [0.01, 0.25, 1.0]
            .into_iter()
            .flat_map(|scale| bases.clone().map(|basis| (scale, basis)))
        {
            let motion: Vec<f64> = UNEVEN[7 - basis.size()..]
                .iter()
                .map(|coefficient| scale * coefficient)
                .collect();
            let pairs = [
                (
                    Forces::of_law(&element, &basis, 1.0, &motion),
                    element.forces(&basis, 1.0, &motion, &mut Vec::new()),
                ),
                (
                    Forces::of_law(&backbone, &basis, 1.0, &motion),
                    backbone.forces(&basis, 1.0, &motion, &mut Vec::new()),
                ),
            ];
            for (general, fast) in pairs {
                let (general, fast) = (general.unwrap(), fast.unwrap());
                assert!((general.force - fast.force).peak() < 1e-13);
                assert!((general.jacobian - fast.jacobian).peak() < 1e-13);
            }
        }
    }

    #[test]
    fn a_circle_in_a_plane_dissipates_the_closed_form() {
        let radius = 2.0_f64;
        let circle = [0.0, radius, 0.0, 0.0, 0.0, radius, 0.0, 0.0, 0.0];
        let contact = Unilateral::new(5.0, 0.0, 1.0, 2.0).unwrap().planar();
        let basis = Basis::new(1, 16_384).unwrap();
        let force = Forces::of_law(&contact, &basis, 1.0, &circle)
            .unwrap()
            .force;
        let dissipation = PI * radius * (force[4] - force[2]);
        let exact = TAU * 2.0 * (radius.powi(2) - 0.4_f64.powi(2)).sqrt();
        assert!((dissipation / exact - 1.0).abs() < 1e-4);
    }

    fn assert_jacobian(law: &impl Law, motion: &[f64]) {
        let basis = Basis::new(3, 64).unwrap();
        let forces = |motion: &[f64]| Forces::of_law(law, &basis, 0.3, motion).unwrap();
        let jacobian = forces(motion).jacobian;
        for column in 0..motion.len() {
            let moved = |by: f64| {
                let mut moved = motion.to_vec();
                moved[column] += by;
                forces(&moved).force
            };
            assert!(((moved(1e-6) - moved(-1e-6)) / 2e-6 - jacobian.column(column)).peak() < 1e-6);
        }
    }

    #[test]
    fn the_jacobian_matches_differences_by_displacement_velocity_and_state() {
        let mut backwards = UNEVEN;
        backwards.reverse();
        let contact = Unilateral::new(2.0, 1.5, 1.0, 7.0).unwrap().planar();
        assert_jacobian(&contact, &[UNEVEN, backwards, UNEVEN].concat());
        assert_jacobian(&VelocityLaw::arctan(1.0, 0.5, 0.4).unwrap(), &UNEVEN);
    }
}
