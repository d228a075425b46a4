//! Runs a law through a periodic motion until its force repeats.

use super::Basis;
use super::law::{Law, Step};
use crate::numeric::peak;
use crate::{Error, Result};

/// One component is periodic after one period. Slip in a plane takes 3 to 6, or dozens just above the onset of slip.
pub(super) const MOST_PERIODS: usize = 2000;

/// A period is steady if it ends within this share of the largest force from where it began. Right at the onset of slip
/// a slider creeps ever more slowly, so after many periods less will do.
pub(super) fn steady_within(period: usize) -> f64 {
    const SLOW_PERIODS: usize = 60;
    const CLOSED: f64 = 1e-13;
    const CREEPING: f64 = 1e-5;
    if period < SLOW_PERIODS {
        CLOSED
    } else {
        CREEPING
    }
}

/// The samples of one period of each of a law's motions.
pub(crate) struct Period {
    pub displacements: Vec<Vec<f64>>,
    pub velocities: Vec<Vec<f64>>,
}

impl Period {
    /// On the basis's samples, from the coefficients of one motion after the other.
    pub fn new(basis: &Basis, omega: f64, coefficients: &[f64]) -> Self {
        Self::sampled(basis, omega, coefficients, |own| basis.to_samples(own))
    }

    /// The same at any phases.
    pub fn at_phases(basis: &Basis, omega: f64, coefficients: &[f64], phases: &[f64]) -> Self {
        let samples = |own: &[f64]| {
            phases
                .iter()
                .map(|&phase| basis.value(own, phase))
                .collect()
        };
        Self::sampled(basis, omega, coefficients, samples)
    }

    fn sampled(
        basis: &Basis,
        omega: f64,
        coefficients: &[f64],
        samples: impl Fn(&[f64]) -> Vec<f64>,
    ) -> Self {
        let each = coefficients.chunks(basis.size());
        Self {
            displacements: each.clone().map(&samples).collect(),
            velocities: each.map(|own| samples(&basis.rate(omega, own))).collect(),
        }
    }

    /// Repeats the period from the law's initial state until it is steady. `visit` sees each step with its sample, the
    /// steady period's last.
    pub fn until_steady(
        &self,
        law: &(impl Law + ?Sized),
        mut visit: impl FnMut(usize, &Step),
    ) -> Result<Step> {
        let mut step = Step::new(law);
        for period in 0..MOST_PERIODS {
            let before = step.force.clone();
            let mut largest = 0.0_f64;
            for sample in 0..self.displacements[0].len() {
                for direction in 0..step.force.len() {
                    step.displacement[direction] = self.displacements[direction][sample];
                    step.velocity[direction] = self.velocities[direction][sample];
                }
                step.trial(law)?;
                visit(sample, &step);
                largest = largest.max(peak(step.force.iter().copied()));
                step.commit();
            }
            let change = peak(
                step.force
                    .iter()
                    .zip(before)
                    .map(|(now, before)| now - before),
            );
            if step.state().is_empty() || (period > 0 && change <= steady_within(period) * largest)
            {
                return Ok(step);
            }
        }
        Err(not_periodic())
    }
}

pub(super) fn not_periodic() -> Error {
    Error::no_solution("a contact's force does not become periodic")
}
