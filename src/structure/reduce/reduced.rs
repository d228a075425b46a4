//! A reduced structure in one wave, and the error of its compliances.

use super::Band;
use crate::numeric::dense::{mixed_product, product, solve};
use crate::numeric::linspace;
use crate::structure::Direction;
use crate::structure::direction::projected;
use crate::structure::linear::{Frequency, Losses, Parts, Wave};
use crate::{Error, Result};
use faer::c64;
use nalgebra::{DMatrix, DVector};

/// Every mode is kept whose omega^2 + shift is below so many times that of the highest harmonic. What is left out is
/// then amplified by at most 1/(1 - 1/2), which is the same number.
pub(super) const MODE_MARGIN: f64 = 2.0;
/// The error is looked at on so many frequencies of each order, and on every resonance.
const SAMPLES_PER_ORDER: usize = 5;
/// It is looked at with this loss factor at least, since an undamped resonance has no finite compliance.
const LEAST_LOSS_FACTOR: f64 = 1e-4;
/// At order 0 it is looked at with springs of this share of the shift, since a free body has none either.
const MEAN_SPRINGS: f64 = 0.01;

/// The motion of every degree of freedom in each vector.
pub(super) enum Shapes {
    Real(DMatrix<f64>),
    Complex(DMatrix<c64>),
    /// A stored model has none.
    Lost,
}

/// Coordinates in which M is diagonal and K + shift M is the identity.
pub(crate) struct Reduced {
    pub wave: Wave,
    pub shift: f64,
    /// The diagonal of M, falling: 1/(omega^2 + shift).
    pub masses: Vec<f64>,
    /// No mode that was left out has a larger one.
    pub largest_left_out: f64,
    pub damping: Option<DMatrix<c64>>,
    /// What damping ratios add to the diagonal of that; empty without any.
    pub modal_damping: Vec<f64>,
    /// The share by which that may be off, in the vectors that are no modes.
    pub damping_doubt: f64,
    /// The motion of each place (rows) in each vector.
    pub places: DMatrix<c64>,
    /// The inner products of the remainders: those of the mass, then those of the damping.
    pub remainders: DMatrix<c64>,
    pub(super) shapes: Shapes,
}

/// For each place, its largest relative error, and the factors on the remainders that make it up.
pub(super) struct Worst {
    pub errors: Vec<f64>,
    pub factors: DMatrix<c64>,
}

impl Reduced {
    pub fn size(&self) -> usize {
        self.masses.len()
    }

    /// The natural frequency of each vector, rising; infinite if it has no mass.
    pub fn omegas(&self) -> impl Iterator<Item = f64> {
        self.masses.iter().map(|&mass| self.omega_of(mass))
    }

    fn omega_of(&self, mass: f64) -> f64 {
        (mass.max(0.0).recip() - self.shift).max(0.0).sqrt()
    }

    /// Up to this frequency the vectors are the structure's modes.
    pub fn highest_mode(&self) -> f64 {
        self.omega_of(self.largest_left_out)
    }

    /// Up to this frequency the error can be estimated.
    pub fn highest_omega(&self) -> f64 {
        self.omega_of(MODE_MARGIN * self.largest_left_out)
    }

    /// The diagonal of the dynamic stiffness.
    pub fn diagonal(&self, factors: Parts<c64>) -> impl Iterator<Item = c64> {
        self.masses.iter().enumerate().map(move |(i, &mass)| {
            factors.times(Parts {
                mass: mass.into(),
                damping: self
                    .damping
                    .as_ref()
                    .map_or(c64::ZERO, |damping| damping[(i, i)])
                    + self.modal_damping.get(i).unwrap_or(&0.0),
                stiffness: (1.0 - self.shift * mass).into(),
            })
        })
    }

    pub fn dynamic(&self, factors: Parts<c64>) -> DMatrix<c64> {
        let mut dynamic = match &self.damping {
            Some(damping) => damping * factors.damping,
            None => DMatrix::zeros(self.size(), self.size()),
        };
        dynamic.set_partial_diagonal(self.diagonal(factors));
        dynamic
    }

    /// The coordinates under some forces.
    pub fn solve(&self, factors: Parts<c64>, mut forces: DMatrix<c64>) -> DMatrix<c64> {
        if self.damping.is_some() {
            return solve(self.dynamic(factors), forces);
        }
        let compliances = DVector::from_iterator(
            self.size(),
            self.diagonal(factors).map(|stiffness| stiffness.finv()),
        );
        for mut column in forces.column_iter_mut() {
            column.component_mul_assign(&compliances);
        }
        forces
    }

    /// Its matrices, without the proportional damping.
    pub fn dense(&self) -> Parts<DMatrix<c64>> {
        let size = self.size();
        let mass = DMatrix::from_diagonal(&DVector::from_column_slice(&self.masses)).map(c64::from);
        let mut damping = self
            .damping
            .clone()
            .unwrap_or_else(|| DMatrix::zeros(size, size));
        for (vector, modal) in self.modal_damping.iter().enumerate() {
            damping[(vector, vector)] += modal;
        }
        Parts {
            damping,
            stiffness: DMatrix::identity(size, size) - mass.scale(self.shift),
            mass,
        }
    }

    /// The motion of every degree of freedom in each vector; none in a stored model.
    pub(super) fn shapes(&self) -> DMatrix<c64> {
        match &self.shapes {
            Shapes::Real(shapes) => shapes.map(c64::from),
            Shapes::Complex(shapes) => shapes.clone(),
            Shapes::Lost => DMatrix::zeros(0, self.size()),
        }
    }

    pub fn along(
        &self,
        directions: &[Direction],
        coordinates: &DMatrix<c64>,
    ) -> Result<DMatrix<c64>> {
        let motions = match &self.shapes {
            Shapes::Real(shapes) => mixed_product(shapes, coordinates),
            Shapes::Complex(shapes) => product(shapes, coordinates),
            Shapes::Lost => {
                let reason = "cannot be followed in a stored reduced model, which keeps only its contacts, loads and observed motion";
                return Err(Error::invalid("directions", reason));
            }
        };
        Ok(projected(directions, self.wave, &motions))
    }

    pub(super) fn samples(&self, band: &Band, losses: Losses) -> Vec<Parts<c64>> {
        let losses = Losses {
            loss_factor: losses.loss_factor.max(LEAST_LOSS_FACTOR),
            ..losses
        };
        let mut samples = Vec::new();
        for &order in &band.orders {
            let at = |omega: f64| Frequency::new(omega, order, losses).factors();
            if order == 0 {
                samples.push(Parts {
                    mass: (MEAN_SPRINGS * self.shift).into(),
                    ..at(0.0)
                });
                continue;
            }
            let resonances = self.omegas().map(|omega| omega / order as f64);
            let within = resonances.filter(|omega| (band.low..=band.high).contains(omega));
            samples.extend(
                linspace(band.low, band.high, SAMPLES_PER_ORDER)
                    .into_iter()
                    .chain(within)
                    .map(at),
            );
        }
        samples
    }

    /// See "The reduction" in docs/derivations.md.
    pub(super) fn worst(&self, band: &Band, losses: Losses) -> Worst {
        let size = self.size();
        let forces = self.places.adjoint();
        let mut worst = Worst {
            errors: vec![0.0; forces.ncols()],
            factors: DMatrix::zeros(self.remainders.nrows(), forces.ncols()),
        };
        for sample in self.samples(band, losses) {
            let coordinates = self.solve(sample, forces.clone());
            let on_parts = [sample.mass - self.shift * sample.stiffness, sample.damping];
            let factors = DMatrix::from_fn(self.remainders.nrows(), forces.ncols(), |i, place| {
                on_parts[i / size] * coordinates[(i % size, place)]
            });
            let weighted = product(&self.remainders, &factors);
            let moduli: Vec<f64> = self.diagonal(sample).map(c64::norm).collect();
            for (place, force) in forces.column_iter().enumerate() {
                // The sum of the modes' moduli is the compliance's size, but has no antiresonances.
                let parts = force
                    .iter()
                    .zip(&moduli)
                    .map(|(force, modulus)| force.norm_sqr() / modulus);
                let scale = parts.sum::<f64>().max(f64::MIN_POSITIVE) / MODE_MARGIN;
                let error = factors.column(place).dotc(&weighted.column(place)).norm() / scale;
                if error > worst.errors[place] {
                    worst.errors[place] = error;
                    worst
                        .factors
                        .set_column(place, &factors.column(place).unscale(scale.sqrt()));
                }
            }
        }
        worst
    }

    /// The largest relative error of any place's compliance.
    pub fn error(&self, band: &Band, losses: Losses) -> f64 {
        crate::numeric::peak(self.worst(band, losses).errors).max(self.damping_error(band, losses))
    }
}
