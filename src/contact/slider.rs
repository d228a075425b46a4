//! The one step of a Coulomb slider behind a spring, under a given limit, with `N` tangents.
//!
//! ```text
//! z = kt (u - w)      f = z if |z| <= limit, and else limit z/|z|      then w = u - f/kt
//! ```

use nalgebra::{SMatrix, SVector};

/// How a trial force z beyond the limit was brought back to it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Slip<const N: usize> {
    /// e = z/|z|.
    pub direction: SVector<f64, N>,
    /// limit/|z|.
    pub scale: f64,
}

impl<const N: usize> Slip<N> {
    /// df/dz. Only a change across the direction of slip turns the force.
    #[inline(always)]
    pub fn derivative(&self) -> SMatrix<f64, N, N> {
        (SMatrix::identity() - self.direction * self.direction.transpose()) * self.scale
    }
}

/// The force after a step, and its slip if the slider moved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct SliderForce<const N: usize> {
    pub force: SVector<f64, N>,
    pub slip: Option<Slip<N>>,
}

impl<const N: usize> SliderForce<N> {
    /// The return map of the trial force z, which the spring would have if the slider held. Under no limit it never does.
    #[inline(always)]
    pub fn of_trial(trial: SVector<f64, N>, limit: f64) -> Self {
        let square = trial.norm_squared();
        if square <= limit * limit && limit > 0.0 {
            return Self {
                force: trial,
                slip: None,
            };
        }
        // On a line no root or division need hold up the next step.
        let slip = if square == 0.0 {
            Slip {
                direction: SVector::zeros(),
                scale: 0.0,
            }
        } else if N == 1 {
            Slip {
                direction: trial.map(f64::signum),
                scale: limit / trial[0].abs(),
            }
        } else {
            let size = square.sqrt();
            Slip {
                direction: trial / size,
                scale: limit / size,
            }
        };
        Self {
            force: slip.direction * limit,
            slip: Some(slip),
        }
    }

    /// df/dz.
    #[inline(always)]
    pub fn derivative(&self) -> SMatrix<f64, N, N> {
        self.slip
            .map_or(SMatrix::identity(), |slip| slip.derivative())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{Vector1, Vector2};

    #[test]
    fn a_line_is_a_plane_with_one_tangent() {
        for trial in [-3.0, -0.5, 0.0, 2.0, 2.5] {
            let line = SliderForce::of_trial(Vector1::new(trial), 2.0);
            let plane = SliderForce::of_trial(Vector2::new(trial, 0.0), 2.0);
            assert_eq!(line.force.x, trial.clamp(-2.0, 2.0));
            assert!((plane.force.x - line.force.x).abs() < 1e-15);
            assert!((plane.derivative()[0] - line.derivative()[0]).abs() < 1e-15);
        }
    }
}
