//! The matrices of a structure or of one sector, and its dynamic stiffness at a frequency.

use super::{Direction, Matrix};
use crate::Error;
use crate::error::{Cause, frequency};
use crate::numeric::dense::Scalar;
use faer::c64;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// At order 0 a free-free structure is held by springs of this share of its inertia at the fundamental.
const MEAN_RESTRAINT: f64 = 1e-10;

/// A file's rounding explains no more distance of a matrix from its transpose.
pub(super) const MOST_ASYMMETRY: f64 = 1e-7;

/// Something that the mass, the damping and the stiffness each have.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Parts<T> {
    pub mass: T,
    pub damping: T,
    pub stiffness: T,
}

impl<T> Parts<T> {
    pub fn map<'a, U>(&'a self, each: impl Fn(&'a T) -> U) -> Parts<U> {
        Parts {
            mass: each(&self.mass),
            damping: each(&self.damping),
            stiffness: each(&self.stiffness),
        }
    }
}

impl Parts<c64> {
    /// The sum of these factors times their parts.
    #[inline]
    pub fn times(&self, parts: Parts<c64>) -> c64 {
        self.mass * parts.mass + self.damping * parts.damping + self.stiffness * parts.stiffness
    }
}

/// Damping in proportion to the mass and the stiffness.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Losses {
    pub of_mass: f64,
    pub of_stiffness: f64,
    pub loss_factor: f64,
}

/// One order of a motion whose fundamental is `omega`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Frequency {
    pub omega: f64,
    pub order: usize,
    pub losses: Losses,
    /// Whether the condensation must have no poles near this frequency, as a search over frequencies needs.
    pub needs_dashpots: bool,
}

impl Frequency {
    pub fn new(omega: f64, order: usize, losses: Losses) -> Self {
        Self {
            omega,
            order,
            losses,
            needs_dashpots: false,
        }
    }

    /// With `factor` M more damping, as a free vibration has it.
    pub fn with_mass_damping(mut self, factor: f64) -> Self {
        self.losses.of_mass += factor;
        Self {
            needs_dashpots: true,
            ..self
        }
    }
    pub fn own(self) -> f64 {
        self.omega * self.order as f64
    }

    /// The factors on M, C and K in (1 + i eta) K - omega^2 M + i omega (C + a M + b K).
    pub fn factors(self) -> Parts<c64> {
        let omega = self.own();
        if self.order == 0 {
            return Parts {
                mass: (MEAN_RESTRAINT * self.omega * self.omega).into(),
                damping: c64::ZERO,
                stiffness: c64::ONE,
            };
        }
        Parts {
            mass: c64::new(-omega * omega, omega * self.losses.of_mass),
            damping: c64::new(0.0, omega),
            stiffness: c64::new(
                1.0,
                self.losses.loss_factor + omega * self.losses.of_stiffness,
            ),
        }
    }

    pub(super) fn singular(self) -> Error {
        let omega = frequency(self.own());
        let reason = format!(
            "the structure is singular at {omega}: a mode without damping moves no contact"
        );
        Error::failed(Cause::Singular, reason)
    }
}

/// A wave round a wheel, in which each sector moves as p = exp(-2 pi i `diameters`/`sectors`) times the one before.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Wave {
    /// From 0 to `sectors` - 1.
    pub diameters: usize,
    pub sectors: usize,
}

impl Wave {
    /// That of a structure which is no sector.
    pub const NONE: Self = Self {
        diameters: 0,
        sectors: 1,
    };

    /// p to the power `sector`.
    pub fn phase(self, sector: i32) -> c64 {
        let turns = (i64::from(sector) * self.diameters as i64).rem_euclid(self.sectors as i64);
        match 2 * turns as usize {
            0 => c64::ONE,
            half if half == self.sectors => -c64::ONE,
            _ => c64::cis(-TAU * turns as f64 / self.sectors as f64),
        }
    }

    pub fn is_real(self) -> bool {
        self.phase(1).im == 0.0
    }
}

/// What the motion of the sector so many places on puts into this sector's equations.
#[derive(Clone, PartialEq)]
pub(super) struct Block {
    pub sector: i32,
    pub parts: Parts<Matrix>,
}

/// M, C and K, each the sum of its blocks times p^sector.
#[derive(Clone, PartialEq)]
pub(super) struct Matrices {
    /// The sector's own comes first.
    pub blocks: Vec<Block>,
}

/// Picks M, C or K.
pub(super) type Part = fn(&Parts<Matrix>) -> &Matrix;

impl Matrices {
    pub fn own(&self) -> &Parts<Matrix> {
        &self.blocks[0].parts
    }

    pub fn size(&self) -> usize {
        self.own().mass.size()
    }

    /// See [`Structure::stiffest`](super::Structure::stiffest).
    pub fn stiffest(&self) -> f64 {
        let traces = self
            .own()
            .map(|matrix| (0..self.size()).map(|i| matrix.on_diagonal(i)).sum::<f64>());
        Some(traces.stiffness / traces.mass)
            .filter(|ratio| ratio.is_normal() && *ratio > 0.0)
            .unwrap_or(1.0)
    }

    pub fn has_damping(&self) -> bool {
        self.blocks
            .iter()
            .any(|block| !block.parts.damping.is_zero())
    }

    /// The product of one part with some motions.
    pub fn times<T: Scalar>(&self, part: Part, wave: Wave, motions: &DMatrix<T>) -> DMatrix<T> {
        let mut forces = DMatrix::zeros(motions.nrows(), motions.ncols());
        for block in &self.blocks {
            let phase = T::of(wave.phase(block.sector));
            part(&block.parts).add_product(phase, motions, &mut forces);
        }
        forces
    }

    pub fn dense(&self, wave: Wave) -> Parts<DMatrix<c64>> {
        let identity = DMatrix::identity(self.size(), self.size());
        Parts {
            mass: self.times(|parts| &parts.mass, wave, &identity),
            damping: self.times(|parts| &parts.damping, wave, &identity),
            stiffness: self.times(|parts| &parts.stiffness, wave, &identity),
        }
    }

    /// What the diagonals of the matrices put at a place.
    pub fn local(&self, place: &Direction) -> Parts<f64> {
        let norm: f64 = place.terms.iter().map(|term| term.weight.powi(2)).sum();
        self.own().map(|matrix| {
            let terms = place.terms.iter();
            let parts = terms.map(|term| term.weight.powi(2) * matrix.on_diagonal(term.dof).abs());
            parts.sum::<f64>() / (norm * norm).max(f64::MIN_POSITIVE)
        })
    }
}
