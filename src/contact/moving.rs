//! The unilateral contact in harmonic balance.

use super::internals::MovingLoad;
use super::line_harmonics::VariableLoadSlider;
use super::{Basis, Contact, Forces, Unilateral, plane_harmonics};
use crate::numeric::extent;
use crate::numeric::vectors::in_vectors;
use crate::{Error, Result};
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

impl Unilateral {
    /// The coefficients of g = n0 + kn v.
    pub(crate) fn pressure(&self, normal_motion: &[f64]) -> Vec<f64> {
        let mut pressure: Vec<f64> = normal_motion
            .iter()
            .map(|part| self.normal_stiffness * part)
            .collect();
        pressure[0] += self.preload;
        pressure
    }

    /// Whether it both opens and closes under a normal motion.
    pub(crate) fn lifts_under(&self, basis: &Basis, normal_motion: &[f64]) -> bool {
        let pressure = self.pressure(normal_motion);
        if basis.bound(&pressure) < 2.0 * pressure[0].abs() {
            return false;
        }
        let (least, most) = extent(basis.to_samples(&pressure));
        least < 0.0 && most > 0.0
    }
}

impl Basis {
    /// Checks the coefficients of a contact whose force has a mean.
    pub(crate) fn check_with_mean(&self, displacement: &[f64], components: usize) -> Result<()> {
        if self.orders()[0] != 0 {
            return Err(Error::invalid(
                "basis",
                "needs the mean and the even orders for a normal load that moves",
            ));
        }
        self.check_components(displacement, components)
    }
}

impl Forces {
    /// The steady forces of a unilateral contact, from its slider's static position.
    pub(super) fn unilateral(
        basis: &Basis,
        displacement: &[f64],
        contact: &Unilateral,
    ) -> Result<Self> {
        basis.check_with_mean(displacement, contact.components())?;
        let size = basis.size();
        let normal = contact.tangents * size;
        let pressure = contact.pressure(&displacement[normal..]);
        // In a plane this gives only the normal force.
        let on_line = if contact.tangents == 1 {
            &displacement[..size]
        } else {
            &[]
        };
        let mut pressed = VariableLoadSlider::new(basis);
        in_vectors(
            #[inline(always)]
            || pressed.solve(contact, on_line, &pressure),
        );

        let mut force = DVector::zeros(normal + size);
        let mut jacobian = DMatrix::zeros(normal + size, normal + size);
        force
            .rows_mut(normal, size)
            .copy_from_slice(&pressed.normal_force);
        jacobian
            .view_mut((normal, normal), (size, size))
            .copy_from(&(pressed.closed * contact.normal_stiffness));
        if contact.tangents == 1 {
            force.rows_mut(0, size).copy_from_slice(&pressed.force);
            jacobian
                .view_mut((0, 0), (size, size))
                .copy_from(&pressed.by_motion);
            jacobian
                .view_mut((0, size), (size, size))
                .copy_from(&(pressed.by_pressure * contact.normal_stiffness));
        } else if contact.tangents == 2 {
            let (tangential, derivatives) =
                plane_harmonics::tangential_forces(contact, basis, displacement)?;
            force.rows_mut(0, normal).copy_from(&tangential);
            jacobian.rows_mut(0, normal).copy_from(&derivatives);
        }
        Ok(Forces { force, jacobian })
    }
}

impl MovingLoad for Unilateral {
    fn frictionless(&self) -> Arc<dyn Contact> {
        Arc::new(Self {
            friction: 0.0,
            ..*self
        })
    }

    fn placed(&self, displacement: &[f64]) -> Arc<dyn Contact> {
        Arc::new(Self {
            start: self.tangential(displacement),
            ..*self
        })
    }

    fn lifts(&self, basis: &Basis, displacement: &[f64]) -> bool {
        self.lifts_under(basis, &displacement[self.tangents * basis.size()..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MOTIONS: [[f64; 5]; 3] = [
        [0.1, 0.6, 0.2, 0.3, -0.1],
        [0.2, 0.1, 0.5, -0.1, 0.2],
        [-0.05, 0.5, 0.8, 0.2, 0.1],
    ];

    /// Stuck, slipping, closing into stick, and closing into slip.
    fn cases(tangents: usize) -> Vec<(Unilateral, Vec<f64>)> {
        let motion = |scales: [f64; 2]| {
            let tangential = MOTIONS[..tangents]
                .iter()
                .flatten()
                .map(|part| scales[0] * part);
            tangential
                .chain(MOTIONS[2].map(|part| scales[1] * part))
                .collect()
        };
        let contact = Unilateral {
            tangents,
            ..Unilateral::new(1.3, 2.0, 0.5, 1.0).unwrap()
        };
        [[0.1, 0.1], [2.0, 0.2], [0.7, 1.0], [5.0, 1.0]]
            .map(|scales| (contact, motion(scales)))
            .into()
    }

    #[test]
    fn the_jacobians_match_differences() {
        let basis = Basis::new(2, 64).unwrap();
        for (contact, motion) in (0..=2).flat_map(cases) {
            let forces = |motion: &[f64]| {
                contact
                    .forces(&basis, 1.0, motion, &mut Vec::new())
                    .unwrap()
            };
            let jacobian = forces(&motion).jacobian;
            for column in 0..motion.len() {
                let moved = |by: f64| {
                    let mut moved = motion.clone();
                    moved[column] += by;
                    forces(&moved).force
                };
                assert!(
                    ((moved(1e-7) - moved(-1e-7)) / 2e-7 - jacobian.column(column)).amax() < 1e-5,
                    "{motion:?}"
                );
            }
        }
    }

    #[test]
    fn the_fast_forms_are_the_law_s_own_steps() {
        // An odd number of samples is not extrapolated.
        let basis = Basis::new(2, 61).unwrap();
        for (contact, motion) in (0..=2).flat_map(cases) {
            let plain = Forces::of_law(&contact, &basis, 1.0, &motion).unwrap();
            let fast = Forces::unilateral(&basis, &motion, &contact).unwrap();
            assert!((plain.force - fast.force).amax() < 1e-14);
            assert!((plain.jacobian - fast.jacobian).amax() < 1e-12);
        }
    }
}
