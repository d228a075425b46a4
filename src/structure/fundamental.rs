//! A structure as small dense matrices in the wave of its first harmonic, for its natural modes.

use super::direction::patterns;
use super::linear::{Losses, Parts};
use super::{Condenser, Model, Structure};
use crate::{Error, Result};
use faer::c64;
use nalgebra::DMatrix;

/// The dense eigenvalue problem of so many coordinates takes some ten seconds.
pub(crate) const MOST_IN_MODES: usize = 2000;

/// A file's rounding leaves a rigid body up to this share of the stiffest modes' omega^2.
pub(crate) const RIGID_ROUNDING: f64 = 1e-11;

/// Sets the squares of the rigid motions' frequencies to 0: those that are rounding, and far below the next.
pub(crate) fn zero_rigid(squares: &mut [f64], stiffest: f64) {
    const GAP: f64 = 1e-4;
    let is_last_rigid = |&i: &usize| {
        squares[i] < 10.0 * RIGID_ROUNDING * stiffest
            && squares
                .get(i + 1)
                .is_none_or(|next| squares[i].abs() < GAP * next)
    };
    if let Some(last) = (0..squares.len()).rfind(is_last_rigid) {
        squares[..=last].fill(0.0);
    }
}

pub(crate) struct Fundamental {
    /// The damping includes Rayleigh's.
    pub matrices: Parts<DMatrix<c64>>,
    pub loss_factor: f64,
    /// The motion of the ports, the loads and the observer (rows) in each coordinate.
    pub places: DMatrix<c64>,
    pub is_real: bool,
    /// No mode is missing below this frequency.
    pub highest_mode: f64,
}

impl Structure {
    pub(crate) fn fundamental(&self, condenser: &dyn Condenser) -> Result<Fundamental> {
        let wave = self.wave(1);
        let reduced = condenser
            .reduced()
            .iter()
            .find(|reduced| reduced.wave == wave);
        let (mut matrices, places) = match (reduced, &self.shared.model) {
            (Some(reduced), _) => (reduced.dense(), reduced.places.clone()),
            (None, Model::Matrices(matrices)) if self.size() <= MOST_IN_MODES => {
                let places = self.places()?.untied(&self.shared.ties).all;
                (
                    matrices.dense(wave),
                    patterns::<c64>(&places, self.size(), wave).adjoint(),
                )
            }
            _ => {
                let reason = format!(
                    "is needed for the modes of over {MOST_IN_MODES} degrees of freedom, and must be possible"
                );
                return Err(Error::invalid("reduce", reason));
            }
        };
        let Losses {
            of_mass,
            of_stiffness,
            loss_factor,
        } = self.losses();
        matrices.damping += matrices.mass.scale(of_mass) + matrices.stiffness.scale(of_stiffness);
        Ok(Fundamental {
            matrices,
            loss_factor,
            places,
            is_real: wave.is_real(),
            highest_mode: reduced.map_or(f64::INFINITY, |reduced| reduced.highest_mode()),
        })
    }

    pub(crate) fn is_stored(&self) -> bool {
        matches!(self.shared.model, Model::Stored(_))
    }

    /// The square of a frequency that is typical of its highest modes, whose rounding the lowest ones carry.
    pub(crate) fn stiffest(&self) -> f64 {
        match &self.shared.model {
            Model::Matrices(matrices) => matrices.stiffest(),
            Model::Stored(model) => model.stiffest,
        }
    }

    /// A frequency at which to look for the lowest modes, before they are known.
    pub(crate) fn low_omega(&self, is_large: bool) -> f64 {
        /// The first mode lies at about these shares of the highest ones' squares: in a fine mesh, and in a few masses.
        const IN_MESH: f64 = 1e-9;
        const IN_FEW: f64 = 1e-2;
        match &self.shared.model {
            Model::Matrices(_) => {
                (self.stiffest() * if is_large { IN_MESH } else { IN_FEW }).sqrt()
            }
            Model::Stored(model) => model.low_omega(),
        }
    }
}
