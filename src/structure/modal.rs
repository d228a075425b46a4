//! A structure given by its modes.

use super::{Direction, Matrix, Structure};
use crate::error::{all_finite, non_negative, one_each};
use crate::numeric::Peak;
use crate::numeric::dense::Eigen;
use crate::{Error, Result};
use nalgebra::DMatrix;

/// A flexibility may be unsymmetric or negative by this share of its diagonal, from the rounding of its numbers.
const ROUNDING: f64 = 1e-4;

impl Structure {
    /// Mass-normalised modes, by natural frequency (rad/s) and damping ratio. Points are given by [`Direction::shape`].
    pub fn modal(omegas: &[f64], damping_ratios: &[f64]) -> Result<Self> {
        Self::of_modes(omegas, damping_ratios, 0)
    }

    /// The modes, followed by so many unit springs without mass.
    fn of_modes(omegas: &[f64], damping_ratios: &[f64], springs: usize) -> Result<Self> {
        one_each(
            "damping_ratios",
            damping_ratios.len(),
            omegas.len(),
            "modes",
        )?;
        let mut damping = Vec::new();
        let mut stiffness = Vec::new();
        for (&omega, &ratio) in omegas.iter().zip(damping_ratios) {
            damping.push(
                2.0 * non_negative("damping_ratios", ratio)? * non_negative("omegas", omega)?,
            );
            stiffness.push(omega * omega);
        }
        let diagonal = |mut values: Vec<f64>, of_spring: f64| {
            values.resize(omegas.len() + springs, of_spring);
            Matrix::diagonal(&values)
        };
        Self::new(
            diagonal(vec![1.0; omegas.len()], 0.0)?,
            diagonal(damping, 0.0)?,
            diagonal(stiffness, 1.0)?,
        )
    }

    /// As [`modal`](Self::modal), with the static flexibility (m/N) of all modes that are left out, between some
    /// places. Returns those places too, to be used in place of the given ones.
    ///
    /// ```
    /// use microslip::response::{Direction, Matrix, Settings, Structure, solve};
    ///
    /// let residual = Matrix::diagonal(&[0.25])?;
    /// let (blade, places) = Structure::modal_with_residual(&[2.0], &[0.0], &[Direction::shape(&[1.0])], &residual)?;
    /// let response = solve(&blade.force_at(places[0].clone())?, &[1.0], &Settings::omegas([1.0]))?;
    /// assert!((response.points[0].amplitude - (1.0 / 3.0 + 0.25)).abs() < 1e-12);
    /// # Ok::<(), microslip::Error>(())
    /// ```
    pub fn modal_with_residual(
        omegas: &[f64],
        damping_ratios: &[f64],
        places: &[Direction],
        flexibility: &Matrix,
    ) -> Result<(Self, Vec<Direction>)> {
        let root = root(flexibility, places.len())?;
        let structure = Self::of_modes(omegas, damping_ratios, root.ncols())?;
        let extended = |(place, springs): (&Direction, nalgebra::MatrixView1xX<f64, _, _>)| {
            let modes = place.clone().checked("places", omegas.len())?.terms;
            let springs = Direction::weighted((omegas.len()..).zip(springs.iter().copied()));
            Ok(Direction::of_terms(modes.into_iter().chain(springs.terms)))
        };
        let places = places
            .iter()
            .zip(root.row_iter())
            .map(extended)
            .collect::<Result<_>>()?;
        Ok((structure, places))
    }
}

/// The matrix G with G G^T = flexibility: each column is the motion of the places in one unit spring.
fn root(flexibility: &Matrix, places: usize) -> Result<DMatrix<f64>> {
    const KEY: &str = "residual_flexibility";
    one_each(
        KEY,
        flexibility.size(),
        places,
        "directions, in rows and in columns",
    )?;
    let flexibility = DMatrix::from(&flexibility.0);
    all_finite(KEY, flexibility.as_slice())?;
    // With a unit diagonal, since forces and moments may be mixed.
    let sizes = flexibility.diagonal().map(|own| {
        if own > 0.0 {
            own.sqrt()
        } else {
            flexibility.peak().sqrt().max(f64::MIN_POSITIVE)
        }
    });
    let scaled = DMatrix::from_fn(places, places, |i, j| {
        flexibility[(i, j)] / sizes[i] / sizes[j]
    });
    let Eigen { values, vectors } = Eigen::of(&scaled.symmetric_part())?;
    if (&scaled - scaled.transpose()).peak() > ROUNDING || values[places - 1] < -ROUNDING {
        return Err(Error::invalid(
            KEY,
            "must be symmetric, and no force on it may do negative work",
        ));
    }
    let rank = values.partition_point(|&value| value > f64::EPSILON * values[0]);
    Ok(DMatrix::from_fn(places, rank, |i, j| {
        sizes[i] * vectors[(i, j)] * values[j].sqrt()
    }))
}
