//! The law of all points of an interface. Each point has two tangents and then its normal, which is positive when it
//! closes. The solvers see only the trait.

use super::slider::SliderForce;
use super::{Contact, Unilateral};
use crate::Result;
use nalgebra::{Matrix3, Vector2, Vector3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A point whose shear is within this share of its limit slips.
const AT_LIMIT: f64 = 1e-9;
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// What a contact point does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum State {
    /// It is pressed, and its shear is below the limit.
    Stick,
    /// Its shear is at the limit.
    Slip,
    /// It has no pressure.
    Open,
}

/// One point after a static step.
#[derive(Clone, Copy)]
pub(crate) struct PointStep {
    pub force: Vector3<f64>,
    /// The force's derivatives with respect to the motion.
    pub tangent: Matrix3<f64>,
    pub slider: Vector2<f64>,
    pub state: State,
}

pub(crate) trait InterfaceLaw: Send + Sync {
    fn points(&self) -> usize;

    /// The normal motion at which a point closes; negative if it is pressed at rest.
    fn gap(&self, point: usize) -> f64;

    /// A point's stiffnesses while it sticks under a normal force.
    fn springs(&self, point: usize, normal_force: f64) -> Vector3<f64>;

    /// Where its slider is at rest.
    fn slider(&self, point: usize) -> Vector2<f64>;

    /// A point at a motion, with its slider where the step began. So has one that closes within the step: behind a
    /// compliance the gap is not linear in time, and the instant of closing is not known.
    fn step(&self, point: usize, slider: Vector2<f64>, motion: Vector3<f64>) -> PointStep;

    /// A point as a contact, which has harmonics.
    fn contact(&self, point: usize) -> Arc<dyn Contact>;

    /// The law of v = u + C f, with a compliance C in series along each axis of each point.
    fn in_series(&self, compliances: &[Vector3<f64>]) -> Arc<dyn InterfaceLaw>;

    /// The law of the motion from a static state on, in which the points have these motions and forces.
    fn counted_from(&self, motions: &[[f64; 3]], forces: &[[f64; 3]]) -> Arc<dyn InterfaceLaw>;

    fn with_friction_times(&self, factor: f64) -> Arc<dyn InterfaceLaw>;
}

/// Constant springs before Coulomb's slider, and no pull: a [`Unilateral`] contact at each point.
#[derive(Default)]
pub(crate) struct CoulombSprings(Vec<Unilateral>);

impl CoulombSprings {
    /// Adds a point. Its springs are in N/m.
    pub fn push(&mut self, tangential: f64, normal: f64, friction: f64, gap: f64) -> Result<()> {
        let point = Unilateral::new(tangential, normal, friction, -normal * gap)?;
        self.0.push(point.planar());
        Ok(())
    }

    fn changed(&self, change: impl Fn(usize, &Unilateral) -> Unilateral) -> Arc<dyn InterfaceLaw> {
        let points = self.0.iter().enumerate();
        Arc::new(Self(
            points.map(|(index, point)| change(index, point)).collect(),
        ))
    }
}

impl InterfaceLaw for CoulombSprings {
    fn points(&self) -> usize {
        self.0.len()
    }

    fn gap(&self, point: usize) -> f64 {
        self.0[point].gap()
    }

    fn springs(&self, point: usize, _normal_force: f64) -> Vector3<f64> {
        let point = &self.0[point];
        Vector3::new(point.stiffness, point.stiffness, point.normal_stiffness)
    }

    fn slider(&self, point: usize) -> Vector2<f64> {
        self.0[point].start
    }

    fn step(&self, point: usize, slider: Vector2<f64>, motion: Vector3<f64>) -> PointStep {
        let point = &self.0[point];
        let normal_force = point.preload + point.normal_stiffness * motion.z;
        if normal_force < 0.0 {
            return PointStep {
                force: Vector3::zeros(),
                tangent: Matrix3::zeros(),
                slider: motion.xy(),
                state: State::Open,
            };
        }
        let limit = point.friction * normal_force;
        let shear = SliderForce::of_trial((motion.xy() - slider) * point.stiffness, limit);

        // df_t = kt df/dz du_t + mu e kn du_n, with e the direction of slip.
        let mut tangent = (shear.derivative() * point.stiffness).fixed_resize::<3, 3>(0.0);
        let by_normal_force = shear
            .slip
            .map_or(Vector2::zeros(), |slip| slip.direction * point.friction);
        tangent.set_column(2, &(by_normal_force.push(1.0) * point.normal_stiffness));
        PointStep {
            force: shear.force.push(normal_force),
            tangent,
            slider: shear
                .slip
                .map_or(slider, |_| motion.xy() - shear.force / point.stiffness),
            state: if normal_force == 0.0 {
                State::Open
            } else if shear.force.norm() >= (1.0 - AT_LIMIT) * limit {
                State::Slip
            } else {
                State::Stick
            },
        }
    }

    fn contact(&self, point: usize) -> Arc<dyn Contact> {
        Arc::new(self.0[point])
    }

    fn in_series(&self, compliances: &[Vector3<f64>]) -> Arc<dyn InterfaceLaw> {
        self.changed(|index, point| {
            let of_shear = 1.0 + point.stiffness * compliances[index].x;
            let of_normal = 1.0 + point.normal_stiffness * compliances[index].z;
            Unilateral {
                stiffness: point.stiffness / of_shear,
                normal_stiffness: point.normal_stiffness / of_normal,
                preload: point.preload / of_normal,
                ..*point
            }
        })
    }

    fn counted_from(&self, motions: &[[f64; 3]], forces: &[[f64; 3]]) -> Arc<dyn InterfaceLaw> {
        self.changed(|index, point| {
            let force = Vector3::from(forces[index]);
            let clearance = (point.gap() - motions[index][2]).max(0.0);
            Unilateral {
                preload: if force.z > 0.0 {
                    force.z
                } else {
                    -point.normal_stiffness * clearance
                },
                // A point at its limit must count as stuck at rest, whatever the rounding.
                start: -force.xy() * ((1.0 - ROUNDING) / point.stiffness),
                ..*point
            }
        })
    }

    fn with_friction_times(&self, factor: f64) -> Arc<dyn InterfaceLaw> {
        self.changed(|_, point| point.with_friction_times(factor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Peak;

    const MOTIONS: [([f64; 3], State); 3] = [
        ([0.1, 0.1, 0.6], State::Stick),
        ([1.0, -0.4, 0.5], State::Slip),
        ([1.2, 0.0, 0.1], State::Open),
    ];

    fn one_point() -> CoulombSprings {
        let mut law = CoulombSprings::default();
        law.push(1.5, 2.0, 0.5, 0.2).unwrap();
        law
    }

    #[test]
    fn the_tangent_matches_differences_in_every_state() {
        let law = one_point();
        for (motion, state) in MOTIONS {
            let at = |change: Vector3<f64>| {
                law.step(0, Vector2::zeros(), Vector3::from(motion) + change)
            };
            let step = at(Vector3::zeros());
            assert_eq!(step.state, state);
            for axis in 0..3 {
                let nudge = Vector3::ith(axis, 1e-6);
                let slope = (at(nudge).force - at(-nudge).force) / 2e-6;
                assert!((slope - step.tangent.column(axis)).peak() < 1e-8);
            }
        }
    }

    #[test]
    fn a_compliance_in_series_and_a_new_origin_leave_the_forces_as_they_are() {
        let law = one_point();
        let compliance = Vector3::new(0.7, 0.7, 3.0);
        for (motion, _) in MOTIONS {
            let force = law.step(0, Vector2::zeros(), motion.into()).force;
            let softened = Vector3::from(motion) + compliance.component_mul(&force);
            let behind = law
                .in_series(&[compliance])
                .step(0, Vector2::zeros(), softened);
            assert!((behind.force - force).peak() < 1e-14);

            let counted = law.counted_from(&[motion], &[force.into()]);
            let at_rest = counted.step(0, counted.slider(0), Vector3::zeros());
            assert!((at_rest.force - force).peak() < 1e-14);
        }
    }
}
