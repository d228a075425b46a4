//! The harmonics of a velocity law on samples that crowd where the law turns.
//!
//! A sharp law changes within a millionth of the period, which no even sampling resolves: the force's coefficients
//! would move in steps, and Newton's method would stall on them. Here the period is cut wherever the speed passes a
//! kink of the law or grows fourfold, and each part is integrated by Gauss's rule.

use super::{Basis, Forces, VelocityLaw};
use crate::numeric::newton::in_bracket;
use crate::numeric::{Sloped, gauss, linspace, peak};
use nalgebra::{Complex, DMatrix, DVector};
use std::f64::consts::TAU;

/// The period is first cut into so many parts for each order; over one, the rule is exact to about 1e-10.
const PARTS_PER_ORDER: usize = 8;
/// Beyond its last kink a law may still have a tail like 1/v, which the rule follows over this ratio of speeds.
const SPEED_RATIO: f64 = 4.0;

/// A periodic signal, as the complex amplitude of each order.
struct Series(Vec<(f64, Complex<f64>)>);

impl Series {
    fn new(basis: &Basis, coefficients: &[f64]) -> Self {
        Self(
            basis
                .places()
                .map(|place| (place.order as f64, place.amplitude(coefficients)))
                .collect(),
        )
    }

    /// The slope is with respect to theta.
    fn at(&self, theta: f64) -> Sloped {
        let mut sum = Sloped::default();
        for &(order, amplitude) in &self.0 {
            let term = amplitude * Complex::cis(order * theta);
            sum.value += term.re;
            sum.slope -= order * term.im;
        }
        sum
    }

    /// Where it passes `level` between two angles, if its values there lie on either side.
    fn crossing(&self, level: f64, [from, to]: [Knot; 2]) -> Option<f64> {
        let sense = (to.value - from.value).signum();
        let excess = |theta| {
            let here = self.at(theta);
            Sloped::new(sense * (here.value - level), sense * here.slope)
        };
        let guess =
            from.theta + (to.theta - from.theta) * (level - from.value) / (to.value - from.value);
        ((from.value < level) != (to.value < level))
            .then(|| in_bracket(excess, guess, from.theta, to.theta).value)
    }

    fn knot(&self, theta: f64) -> Knot {
        Knot {
            theta,
            value: self.at(theta).value,
        }
    }
}

#[derive(Clone, Copy)]
struct Knot {
    theta: f64,
    value: f64,
}

/// Even knots, and the velocity's extremes between them, so that it is monotonic from each to the next.
fn monotonic_parts(basis: &Basis, velocity: &[f64]) -> Vec<Knot> {
    let highest = basis.orders()[basis.orders().len() - 1];
    let mut angles = linspace(0.0, TAU, PARTS_PER_ORDER * highest.max(2) + 1);
    let acceleration = Series::new(basis, &basis.rate(1.0, velocity));
    let even: Vec<Knot> = angles
        .iter()
        .map(|&theta| acceleration.knot(theta))
        .collect();
    angles.extend(
        even.array_windows()
            .filter_map(|&ends| acceleration.crossing(0.0, ends)),
    );
    angles.sort_by(f64::total_cmp);
    let velocity = Series::new(basis, velocity);
    angles
        .into_iter()
        .map(|theta| velocity.knot(theta))
        .collect()
}

/// Every basis function at an angle, and its derivative with respect to time.
fn functions(
    basis: &Basis,
    omega: f64,
    theta: f64,
    values: &mut DVector<f64>,
    rates: &mut DVector<f64>,
) {
    for place in basis.places() {
        let order = place.order as f64;
        let (sine, cosine) = (order * theta).sin_cos();
        values[place.cosine] = cosine;
        rates[place.cosine] = -order * omega * sine;
        if place.order > 0 {
            values[place.cosine + 1] = sine;
            rates[place.cosine + 1] = order * omega * cosine;
        }
    }
}

impl VelocityLaw {
    /// The velocities, up to a speed, at which to cut the period.
    fn levels(&self, top_speed: f64) -> Vec<f64> {
        let mut speeds = self.features();
        speeds.retain(|&speed| speed > 0.0);
        let last = peak(speeds.iter().copied());
        let tail =
            std::iter::successors(Some(SPEED_RATIO * last), |speed| Some(SPEED_RATIO * speed));
        speeds.extend(tail.take_while(|&speed| speed > 0.0 && speed < top_speed));
        speeds
            .iter()
            .flat_map(|&speed| [speed, -speed])
            .chain([0.0])
            .collect()
    }

    pub(super) fn graded_forces(&self, basis: &Basis, omega: f64, displacement: &[f64]) -> Forces {
        let coefficients = basis.rate(omega, displacement);
        let velocity = Series::new(basis, &coefficients);
        let levels = self.levels(basis.bound(&coefficients));
        let size = basis.size();
        let mut forces = Forces {
            force: DVector::zeros(size),
            jacobian: DMatrix::zeros(size, size),
        };
        let mut values = DVector::zeros(size);
        let mut rates = DVector::zeros(size);
        let mut add = |theta: f64, force: f64, slope: f64| {
            functions(basis, omega, theta, &mut values, &mut rates);
            forces.force.axpy(force, &values, 1.0);
            forces.jacobian.ger(slope, &values, &rates, 1.0);
        };
        for &ends in monotonic_parts(basis, &coefficients).array_windows() {
            let mut cuts: Vec<f64> = levels
                .iter()
                .filter_map(|&level| velocity.crossing(level, ends))
                .collect();
            cuts.extend(ends.map(|knot| knot.theta));
            cuts.sort_by(f64::total_cmp);
            for (theta, weight) in cuts.array_windows().flat_map(|&[from, to]| gauss(from, to)) {
                let v = velocity.at(theta).value;
                add(theta, weight * self.force(v), weight * self.derivative(v));
            }
            // A jump in the law has no slope, but a change of the motion moves the instant at which it is passed.
            if let Some((speed, jump)) = self.jump_in_sliding() {
                for theta in [speed, -speed]
                    .into_iter()
                    .filter_map(|level| velocity.crossing(level, ends))
                {
                    add(theta, 0.0, jump / velocity.at(theta).slope.abs());
                }
            }
        }
        for index in 0..size {
            let weight = basis.weight(index) * basis.samples() as f64 / TAU;
            forces.force[index] *= weight;
            forces.jacobian.row_mut(index).scale_mut(weight);
        }
        forces
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contact::SmoothSign;
    use crate::numeric::Peak;
    use std::f64::consts::PI;

    fn laws() -> [VelocityLaw; 4] {
        [
            VelocityLaw::smoothed(1.0, SmoothSign::Tanh, 1e6).unwrap(),
            VelocityLaw::smoothed(1.0, SmoothSign::Rational, 1e4).unwrap(),
            VelocityLaw::ramped(1.0, 1e-6).unwrap(),
            VelocityLaw::two_level(1.0, 0.5, 2.0, &[0.1]).unwrap(),
        ]
    }

    #[test]
    fn one_harmonic_gives_the_equivalent_damping() {
        for law in laws() {
            let force = law
                .graded_forces(&Basis::new(1, 16).unwrap(), 2.0, &[0.0, 0.6, 0.8])
                .force;
            let damping = (0.8 * force[1] - 0.6 * force[2]) / 2.0;
            assert!(
                (damping - law.equivalent_damping(2.0).unwrap()).abs() < 1e-8 * 2.0 / PI,
                "{law:?}"
            );
        }
    }

    #[test]
    fn the_jacobian_matches_differences_far_wider_than_the_law() {
        let basis = Basis::new(3, 16).unwrap();
        let motion = [0.7, 5.0, 1.0, 0.4, -0.9, -1.1, 3.0];
        for law in laws() {
            let jacobian = law.graded_forces(&basis, 0.3, &motion).jacobian;
            for column in 0..7 {
                let moved = |by: f64| {
                    let mut moved = motion;
                    moved[column] += by;
                    law.graded_forces(&basis, 0.3, &moved).force
                };
                let miss = (moved(1e-4) - moved(-1e-4)) / 2e-4 - jacobian.column(column);
                assert!(miss.peak() < 1e-3 * jacobian.peak(), "{law:?}");
            }
        }
    }
}
