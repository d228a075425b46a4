//! The unilateral contact in harmonic balance.

use super::internals::MovingLoad;
use super::spans::{Moments, Target};
use super::variable_load::VariableLoadSlider;
use super::{Basis, Contact, Forces, Unilateral};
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

    /// `Some(true)` if the bounds of u and g show that it never slips, and `Some(false)` that it never closes. Most points of
    /// an interface are such, and need no samples.
    fn stays_linear(&self, basis: &Basis, motion: &[f64], pressure: &[f64]) -> Option<bool> {
        let swing = |signal: &[f64]| basis.bound(signal) - signal[0].abs();
        if pressure[0] + swing(pressure) < 0.0 {
            return Some(false);
        }
        let stretches = motion.chunks(basis.size()).zip(&self.start);
        let square: f64 = stretches
            .map(|(signal, start)| ((signal[0] - start).abs() + swing(signal)).powi(2))
            .sum();
        (self.stiffness * square.sqrt() < self.friction * (pressure[0] - swing(pressure)))
            .then_some(true)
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
        if !self.has_mean() {
            return Err(Error::invalid(
                "basis",
                "needs the mean and the even orders for a normal load that moves",
            ));
        }
        self.check_components(displacement, components)
    }

    /// Adds the coefficients of n = max(g, 0), from those of g, and their Jacobian, which must hold zeros.
    pub(crate) fn add_normal_force(
        &self,
        pressure: &[f64],
        force: &mut [f64],
        jacobian: &mut Target,
    ) {
        let mut closed = Moments::new(self);
        let mut start = 0;
        for span in self
            .to_samples(pressure)
            .chunk_by(|a, b| (*a < 0.0) == (*b < 0.0))
        {
            if span[0] >= 0.0 {
                closed.add(self, start..start + span.len(), 1.0);
            }
            start += span.len();
        }
        closed.add_jacobian(self, jacobian);
        jacobian.add_product(pressure, force);
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    ForceAlone,
    Jacobian,
}

impl Forces {
    /// The steady forces of a unilateral contact, from its slider's static position. The Jacobian of its friction takes
    /// most of the time, and is left out unless it is `wanted`.
    pub(super) fn unilateral(
        basis: &Basis,
        displacement: &[f64],
        contact: &Unilateral,
        wanted: Wanted,
    ) -> Result<Self> {
        basis.check_with_mean(displacement, contact.components())?;
        let normal = contact.tangents * basis.size();
        let (motion, normal_motion) = displacement.split_at(normal);
        let pressure = contact.pressure(normal_motion);
        let mut forces = Self {
            force: DVector::zeros(displacement.len()),
            jacobian: DMatrix::zeros(displacement.len(), displacement.len()),
        };
        if let Some(is_closed) = contact.stays_linear(basis, motion, &pressure) {
            if is_closed {
                forces.set_stuck(basis, contact, motion, &pressure);
            }
            return Ok(forces);
        }
        match (contact.tangents, basis.coarse()) {
            (0, _) => (),
            (1, _) => forces.add_friction::<1>(basis, 1.0, contact, motion, &pressure, wanted)?,
            (_, None) => {
                forces.add_friction::<2>(basis, 1.0, contact, motion, &pressure, wanted)?
            }
            // Each step of slip turns the force with an error of first order, which 2 F(N) - F(N/2) removes.
            (_, Some(coarse)) => {
                forces.add_friction::<2>(basis, 2.0, contact, motion, &pressure, wanted)?;
                forces.add_friction::<2>(coarse, -1.0, contact, motion, &pressure, wanted)?;
            }
        }
        let mut closed = Target::at(&mut forces.jacobian, normal, normal);
        basis.add_normal_force(
            &pressure,
            &mut forces.force.as_mut_slice()[normal..],
            &mut closed,
        );
        forces
            .jacobian
            .columns_range_mut(normal..)
            .scale_mut(contact.normal_stiffness);
        Ok(forces)
    }

    /// The forces of its springs alone.
    fn set_stuck(&mut self, basis: &Basis, contact: &Unilateral, motion: &[f64], pressure: &[f64]) {
        for (index, part) in motion.iter().enumerate() {
            let start = if index.is_multiple_of(basis.size()) {
                contact.start[index / basis.size()]
            } else {
                0.0
            };
            self.force[index] = contact.stiffness * (part - start);
            self.jacobian[(index, index)] = contact.stiffness;
        }
        for (index, &part) in (motion.len()..).zip(pressure) {
            self.force[index] = part;
            self.jacobian[(index, index)] = contact.normal_stiffness;
        }
    }

    /// Adds `weight` times the friction force, and its derivatives with respect to u and g.
    fn add_friction<const N: usize>(
        &mut self,
        basis: &Basis,
        weight: f64,
        contact: &Unilateral,
        motion: &[f64],
        pressure: &[f64],
        wanted: Wanted,
    ) -> Result<()> {
        let mut slider = VariableLoadSlider::<N>::new(basis);
        let mut force = DVector::zeros(self.force.len());
        in_vectors(
            #[inline(always)]
            || {
                slider.solve(contact, motion, pressure, force.as_mut_slice())?;
                if wanted == Wanted::Jacobian {
                    slider.add_jacobian(contact, weight, &mut self.jacobian);
                }
                self.force.axpy(weight, &force, 1.0);
                Ok(())
            },
        )
    }
}

impl MovingLoad for Unilateral {
    fn force_alone(&self, basis: &Basis, displacement: &[f64]) -> Result<Option<DVector<f64>>> {
        Ok(Some(
            Forces::unilateral(basis, displacement, self, Wanted::ForceAlone)?.force,
        ))
    }

    fn stuck_stiffnesses(&self) -> Vec<f64> {
        vec![self.stiffness * f64::from(self.friction > 0.0); self.tangents]
    }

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
    use crate::numeric::Peak;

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
                    ((moved(1e-7) - moved(-1e-7)) / 2e-7 - jacobian.column(column)).peak() < 1e-5,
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
            let fast = Forces::unilateral(&basis, &motion, &contact, Wanted::Jacobian).unwrap();
            // In a plane, the plain periods stop once they close within 1e-13.
            let tolerance = if contact.tangents == 2 { 1e-12 } else { 1e-14 };
            assert!((plain.force - fast.force).peak() < tolerance);
            assert!((plain.jacobian - fast.jacobian).peak() < 100.0 * tolerance);
        }
    }
}
