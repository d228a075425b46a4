//! A second solver for the tests: Newton's method on all degrees of freedom, with dense matrices and a return map of its own.

use crate::numeric::dense::{inner, solve_one};
use crate::structure::Structure;
use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

/// The residual of a solution, relative to the loads.
const TOLERANCE: f64 = 1e-8;
/// Springs of this share of a point's own hold what nothing else does.
const WEAK: f64 = 1e-9;

#[derive(Clone, Copy)]
pub enum Friction<'a> {
    /// Weak springs hold the tangents.
    None,
    Coulomb,
    /// Each point slips at a given force, whatever its pressure. The equations are then those of a convex energy.
    Given(&'a [f64]),
}

pub struct WholeModel {
    pub stiffness: DMatrix<f64>,
    /// B, and each point's two stiffnesses.
    pub motions: DMatrix<f64>,
    pub springs: Vec<[f64; 2]>,
    pub friction: f64,
    pub sliders: DVector<f64>,
    pub displacement: DVector<f64>,
}

impl WholeModel {
    /// That of a structure with one interface, and the patterns of its force and its static loads as columns.
    pub fn of(joint: &Structure) -> (Self, DMatrix<f64>) {
        let (stiffness, places) = joint.dense_statics();
        let ports = joint.ports();
        let attached = &joint.interfaces()[0];
        let springs = |point: usize| attached.law.springs(point, 0.0).yz().into();
        let whole = Self {
            displacement: DVector::zeros(joint.size()),
            stiffness,
            motions: places.columns(0, ports).transpose(),
            springs: (0..attached.law.points()).map(springs).collect(),
            friction: attached.interface.friction,
            sliders: DVector::zeros(ports),
        };
        (whole, places.columns_range(ports..).into())
    }

    /// The force and its derivative.
    fn law(
        &self,
        point: usize,
        stretch: Vector3<f64>,
        friction: Friction,
    ) -> (Vector3<f64>, Matrix3<f64>) {
        let [tangential, normal] = self.springs[point];
        let normal = normal * f64::from(stretch.z >= 0.0);
        let (shear, limit, limit_slope) = match friction {
            Friction::None => (WEAK * tangential, f64::INFINITY, 0.0),
            Friction::Coulomb => (
                tangential,
                self.friction * normal * stretch.z,
                self.friction * normal,
            ),
            Friction::Given(limits) => (tangential, limits[point], 0.0),
        };
        let mut tangent = Matrix3::from_diagonal(&Vector3::new(shear, shear, normal));
        let mut force = tangent * stretch;
        if force.xy().norm() > limit {
            let along = force.xy().normalize().push(0.0);
            let across = Vector3::z().cross(&along);
            tangent = across * across.transpose() * (shear * limit / force.xy().norm())
                + (along * limit_slope + Vector3::z() * normal) * Vector3::z().transpose();
            force = along * limit + Vector3::z() * force.z;
        }
        (force, tangent)
    }

    fn laws(
        &self,
        displacement: &DVector<f64>,
        friction: Friction,
    ) -> Vec<(Vector3<f64>, Matrix3<f64>)> {
        let stretches = &self.motions * displacement - &self.sliders;
        let at =
            |point: usize| self.law(point, stretches.fixed_rows::<3>(3 * point).into(), friction);
        (0..self.springs.len()).map(at).collect()
    }

    fn forces(&self, displacement: &DVector<f64>, friction: Friction) -> DVector<f64> {
        let laws = self.laws(displacement, friction);
        DVector::from_fn(3 * laws.len(), |row, _| laws[row / 3].0[row % 3])
    }

    fn residual(
        &self,
        displacement: &DVector<f64>,
        loads: &DVector<f64>,
        friction: Friction,
    ) -> DVector<f64> {
        &self.stiffness * displacement + self.motions.tr_mul(&self.forces(displacement, friction))
            - loads
    }

    /// `None` at a solution.
    fn newton_step(&self, loads: &DVector<f64>, friction: Friction) -> Option<DVector<f64>> {
        let residual = self.residual(&self.displacement, loads, friction);
        if residual.norm() < TOLERANCE * loads.norm() {
            return None;
        }
        let mut weighted = self.motions.clone();
        for (point, (_, tangent)) in self
            .laws(&self.displacement, friction)
            .into_iter()
            .enumerate()
        {
            let regular = tangent + Matrix3::identity() * (WEAK * self.springs[point][0]);
            weighted
                .rows_mut(3 * point, 3)
                .copy_from(&(regular * self.motions.rows(3 * point, 3)));
        }
        Some(-solve_one(
            &self.stiffness + inner(&self.motions, &weighted),
            &residual,
        ))
    }

    /// Each step ends where the residual does no more work along it, which for a convex energy is its least value.
    fn iterate(&mut self, loads: &DVector<f64>, friction: Friction, most_steps: usize) -> bool {
        const BISECTIONS: usize = 30;
        for _ in 0..most_steps {
            let Some(step) = self.newton_step(loads, friction) else {
                return true;
            };
            let overshoots = |length: f64| {
                self.residual(&(&self.displacement + &step * length), loads, friction)
                    .dot(&step)
                    > 0.0
            };
            let [mut short, mut long] = [0.0, 1.0];
            for _ in 0..if overshoots(long) { BISECTIONS } else { 0 } {
                let middle = f64::midpoint(short, long);
                match overshoots(middle) {
                    true => long = middle,
                    false => short = middle,
                }
            }
            self.displacement += step * long;
        }
        false
    }

    /// Where Coulomb's equations do not converge, the limits are taken from the last pressures until they do.
    fn converge(&mut self, loads: &DVector<f64>, friction: Friction) -> bool {
        const MOST_UPDATES: usize = 60;
        if !matches!(friction, Friction::Coulomb) {
            return self.iterate(loads, friction, 100);
        }
        for _ in 0..MOST_UPDATES {
            let start = self.displacement.clone();
            if self.iterate(loads, friction, 12) {
                return true;
            }
            self.displacement = start;
            let laws = self.laws(&self.displacement, friction);
            let limits: Vec<f64> = laws
                .iter()
                .map(|(force, _)| self.friction * force.z)
                .collect();
            self.iterate(loads, Friction::Given(&limits), 100);
        }
        false
    }

    /// The points' forces; `None` if the iteration fails.
    pub fn step(&mut self, loads: &DVector<f64>, friction: Friction) -> Option<DVector<f64>> {
        if !self.converge(loads, friction) {
            return None;
        }
        let forces = self.forces(&self.displacement, friction);
        let motions = &self.motions * &self.displacement;
        self.sliders = DVector::from_fn(forces.len(), |row, _| {
            f64::from(row % 3 < 2) * (motions[row] - forces[row] / self.springs[row / 3][0])
        });
        Some(forces)
    }
}
