//! Equivalent viscous damping of the velocity laws (Pust, Pesek and Radolfova 2011, eqs. 17-37, corrected).

use super::velocity::{Beyond, Curve, SmoothSign, VelocityLaw};
use crate::error::positive;
use crate::numeric::{integrate, linspace, logspace, root};
use crate::{Result, Warning, WarningKind};
use std::f64::consts::{FRAC_PI_2, PI};

/// b_e of the terms w, w^2, w^3 and w^4 beyond a knot (eqs. 24-28a), each divided by its coefficient.
fn beyond_knot(knot: f64, v0: f64) -> [f64; 4] {
    let p = (knot / v0).min(1.0);
    let q = (1.0 - p * p).sqrt();
    let t = p.acos();
    [
        2.0 * (t - p * q),
        4.0 * v0 * (-p * t + (2.0 + p * p) / 3.0 * q),
        v0.powi(2) * (1.5 * (4.0 * p * p + 1.0) * t - (6.5 + p * p) * p * q),
        v0.powi(3)
            * (-(6.0 + 8.0 * p * p) * p * t + (32.0 + 166.0 * p * p + 12.0 * p.powi(4)) * q / 15.0),
    ]
    .map(|term| term / PI)
}

impl VelocityLaw {
    /// The viscous coefficient b_e (N s/m) that dissipates as much at the velocity amplitude `v0` (eq. 17).
    ///
    /// A velocity law's equivalent stiffness is 0.
    pub fn equivalent_damping(&self, v0: f64) -> Result<f64> {
        let v0 = positive("velocity", v0)?;
        Ok(self
            .closed_form(v0)
            .map_or_else(|| self.by_quadrature(v0), |damping| self.factor * damping))
    }

    fn closed_form(&self, v0: f64) -> Option<f64> {
        let coulomb = 4.0 * self.level / (PI * v0);
        match &self.curve {
            Curve::Coulomb { .. } => Some(coulomb),
            Curve::Ramped { velocity, top, .. } if v0 <= *velocity => Some(top / velocity),
            Curve::Ramped {
                velocity,
                top,
                beyond: Beyond::Polynomial(coefficients),
            } => {
                let p = velocity / v0;
                let pq = p * (1.0 - p * p).sqrt();
                let levels =
                    2.0 / (PI * velocity) * (top * (p.asin() - pq) + 2.0 * self.level * pq);
                Some(
                    levels
                        + beyond_knot(*velocity, v0)
                            .iter()
                            .zip(coefficients)
                            .map(|(term, b)| term * b)
                            .sum::<f64>(),
                )
            }
            Curve::Piecewise(knots) => Some(
                knots
                    .iter()
                    .map(|knot| knot.slope_change * beyond_knot(knot.velocity, v0)[0])
                    .sum(),
            ),
            Curve::Smoothed { sign, sharpness } => match (sign, sharpness * v0) {
                (SmoothSign::Atan, z) => Some(coulomb * z / (1.0 + z.hypot(1.0))),
                // This form cancels for smaller z.
                (SmoothSign::Rational, z) if z > 2.0 => {
                    Some(coulomb * (1.0 + (z.acosh() / (z * z - 1.0).sqrt() - FRAC_PI_2) / z))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// The speeds at which the law has a kink or changes quickly.
    pub(crate) fn features(&self) -> Vec<f64> {
        let scales = |from: f64, scale: f64| {
            [0.0, 1.0, 4.0, 16.0, 64.0]
                .map(|times| from + times * scale)
                .to_vec()
        };
        match &self.curve {
            Curve::Coulomb { .. } => Vec::new(),
            Curve::Stribeck { velocity, .. } => scales(0.0, *velocity),
            Curve::Ramped {
                velocity,
                beyond: Beyond::Exponential { rate, .. },
                ..
            } => scales(*velocity, rate.recip()),
            Curve::Ramped { velocity, .. } => vec![*velocity],
            Curve::Piecewise(knots) => knots.iter().map(|knot| knot.velocity).collect(),
            Curve::Smoothed { sharpness, .. } => scales(0.0, sharpness.recip()),
            Curve::Circular(blends) => blends.iter().flat_map(|blend| blend.knots()).collect(),
        }
    }

    fn by_quadrature(&self, v0: f64) -> f64 {
        let inside = self
            .features()
            .into_iter()
            .filter(|&v| v > 0.0 && v < v0)
            .map(|v| (v / v0).asin());
        let breaks: Vec<f64> = [0.0].into_iter().chain(inside).chain([FRAC_PI_2]).collect();
        4.0 / (PI * v0) * integrate(|t| self.sliding(v0 * t.sin()).value * t.sin(), &breaks)
    }

    /// The least velocity amplitude, up to `limit`, from which the equivalent damping is negative, so that the
    /// contact feeds the vibration.
    pub fn negative_damping_from(&self, limit: f64) -> Result<Option<f64>> {
        /// The search covers six decades, and the top of the range evenly too.
        const LOWEST_SHARE: f64 = 1e-6;
        let mut grid = logspace(LOWEST_SHARE * positive("velocity", limit)?, limit, 100);
        grid.extend(linspace(limit / 400.0, limit, 400));
        grid.sort_by(f64::total_cmp);
        let mut before = grid[0];
        for v0 in grid {
            if self.equivalent_damping(v0)? < 0.0 {
                if v0 == before {
                    return Ok(Some(v0));
                }
                return root(|v| self.equivalent_damping(v), before, v0).map(Some);
            }
            before = v0;
        }
        Ok(None)
    }

    /// The warning that goes with [`negative_damping_from`](Self::negative_damping_from).
    pub(crate) fn negative_damping_warning(&self, limit: f64) -> Result<Option<Warning>> {
        Ok(self.negative_damping_from(limit)?.map(|v0| {
            let message = format!(
                "the law's equivalent damping is negative from a velocity amplitude of {} m/s: it feeds the vibration",
                crate::error::short(v0)
            );
            Warning::new(WarningKind::NegativeDamping, message)
        }))
    }
}
