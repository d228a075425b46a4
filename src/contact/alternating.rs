//! The harmonics of any law, by alternating between frequency and time (Cameron and Griffin 1989).

use super::law::{Law, Motion, Trial};
use super::{Basis, Forces};
use crate::{Error, Result};
use nalgebra::{DMatrix, DVector, SVector};

/// One component is periodic after one pass. Slip in a plane takes 3 to 6, and 25 just above the limit.
const MOST_PASSES: usize = 500;
/// A pass is periodic if it ends on the force that it began with, within this share of the largest force.
const PERIODIC_WITHIN: f64 = 1e-13;

impl Forces {
    /// The steady force of a law that starts unloaded. Coefficients go component by component.
    pub(crate) fn of_law<const N: usize>(
        law: &impl Law<N>,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
    ) -> Result<Self> {
        let trials = until_periodic(law, &sampled(basis, omega, displacement))?;
        let last_pass = trials.len() - basis.samples();
        let mut samples: Vec<_> = trials[last_pass..]
            .iter()
            .map(|trial| trial.force)
            .collect();
        let force = coefficients(basis, &samples);

        // Column by column: a unit change of one coefficient, carried through the same passes.
        let mut jacobian = DMatrix::zeros(force.len(), force.len());
        for column in 0..force.len() {
            let component = column / basis.size();
            let index = column % basis.size();
            let unit = SVector::<f64, N>::from_fn(|i, _| f64::from(i == component));
            let shape = basis.function(index);
            let (rate_shape, rate_factor) = basis.rate_of_function(omega, index);
            let mut state_change = law.unloaded();
            for pass in trials.chunks(basis.samples()) {
                for (i, trial) in pass.iter().enumerate() {
                    let change = Motion {
                        displacement: unit * shape[i],
                        velocity: unit * (rate_factor * rate_shape[i]),
                    };
                    samples[i] = law.vary(trial, &mut state_change, change);
                }
            }
            jacobian.set_column(column, &coefficients(basis, &samples));
        }
        Ok(Self { force, jacobian })
    }
}

fn sampled<const N: usize>(basis: &Basis, omega: f64, displacement: &[f64]) -> Vec<Motion<N>> {
    let mut motions = vec![
        Motion {
            displacement: SVector::zeros(),
            velocity: SVector::zeros()
        };
        basis.samples()
    ];
    for (component, own) in displacement.chunks(basis.size()).enumerate() {
        let displacements = basis.to_samples(own);
        let velocities = basis.to_samples(&basis.rate(omega, own));
        for (i, motion) in motions.iter_mut().enumerate() {
            motion.displacement[component] = displacements[i];
            motion.velocity[component] = velocities[i];
        }
    }
    motions
}

/// The trials of all passes over the period, the periodic one last.
fn until_periodic<const N: usize, L: Law<N>>(
    law: &L,
    motions: &[Motion<N>],
) -> Result<Vec<Trial<N, L::Step>>> {
    let has_memory = size_of::<L::State>() > 0;
    let mut state = law.unloaded();
    let mut trials = Vec::with_capacity(motions.len());
    let mut force_before: Option<SVector<f64, N>> = None;
    for _ in 0..MOST_PASSES {
        let mut largest = 0.0_f64;
        for &motion in motions {
            let trial = law.trial(&state, motion);
            law.commit(&mut state, &trial);
            largest = largest.max(trial.force.amax());
            trials.push(trial);
        }
        let force = trials[trials.len() - 1].force;
        let repeats =
            force_before.is_some_and(|before| (force - before).amax() <= PERIODIC_WITHIN * largest);
        if repeats || !has_memory {
            return Ok(trials);
        }
        force_before = Some(force);
    }
    Err(Error::no_solution(
        "a contact's force does not become periodic",
    ))
}

fn coefficients<const N: usize>(basis: &Basis, samples: &[SVector<f64, N>]) -> DVector<f64> {
    let of_component = |component| {
        basis.to_coefficients(
            &samples
                .iter()
                .map(|sample| sample[component])
                .collect::<Vec<_>>(),
        )
    };
    (0..N).flat_map(of_component).collect::<Vec<_>>().into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contact::{Contact, Iwan, Jenkins};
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
                    Forces::of_law::<1>(&element, &basis, 1.0, &motion),
                    element.forces(&basis, 1.0, &motion, &mut Vec::new()),
                ),
                (
                    Forces::of_law(&backbone, &basis, 1.0, &motion),
                    backbone.forces(&basis, 1.0, &motion, &mut Vec::new()),
                ),
            ];
            for (general, fast) in pairs {
                let (general, fast) = (general.unwrap(), fast.unwrap());
                assert!((general.force - fast.force).amax() < 1e-13);
                assert!((general.jacobian - fast.jacobian).amax() < 1e-13);
            }
        }
    }

    #[test]
    fn a_circle_in_a_plane_dissipates_the_closed_form() {
        let radius = 2.0_f64;
        let circle = [0.0, radius, 0.0, 0.0, 0.0, radius];
        let element = Jenkins::new(5.0, 2.0).unwrap();
        let force = Forces::of_law::<2>(&element, &Basis::new(1, 16_384).unwrap(), 1.0, &circle)
            .unwrap()
            .force;
        let dissipation = PI * radius * (force[4] - force[2]);
        let exact = TAU
            * element.slip_force()
            * (radius.powi(2) - element.slip_displacement().powi(2)).sqrt();
        assert!((dissipation / exact - 1.0).abs() < 1e-4);
    }

    #[test]
    fn the_jacobian_of_two_components_matches_differences() {
        let basis = Basis::new(3, 64).unwrap();
        let motion: Vec<f64> = UNEVEN.into_iter().chain(UNEVEN.into_iter().rev()).collect();
        let forces = |motion: &[f64]| {
            Forces::of_law::<2>(&Jenkins::new(2.0, 7.0).unwrap(), &basis, 1.0, motion).unwrap()
        };
        let jacobian = forces(&motion).jacobian;
        for column in 0..motion.len() {
            let moved = |by: f64| {
                let mut moved = motion.clone();
                moved[column] += by;
                forces(&moved).force
            };
            assert!(((moved(1e-6) - moved(-1e-6)) / 2e-6 - jacobian.column(column)).amax() < 1e-6);
        }
    }
}
