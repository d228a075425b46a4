//! Whether a structure can only store and lose energy, as the proof of stability needs. See "Stability" in
//! docs/derivations.md.

use super::linear::{Block, MOST_ASYMMETRY, Matrices, Part, Parts, Wave};
use super::reduce::{Reduced, is_definite};
use super::{Matrix, Model, Structure};
use crate::numeric::peak;
use crate::{Result, Warning, WarningKind};
use nalgebra_sparse::CscMatrix;
use std::sync::Arc;

/// The rounding that a matrix's entries may have, relative to its diagonal: that of doubles, of singles, and the most.
const OF_DOUBLES: f64 = 4e-13;
const OF_SINGLES: f64 = 3e-7;
const COARSEST: f64 = 1e-3;
/// A row without an entry on the diagonal is given this share of the largest one.
const OF_LARGEST: f64 = 1e-9;
/// The waves of a wheel are not all tried if their degrees of freedom add up to more.
const MOST_ROWS: usize = 1_000_000;

#[derive(Debug, Clone, Default)]
pub(crate) struct Passivity {
    /// Whether M, C and K are known to do no negative work in any wave, and M and K to be symmetric.
    pub is_verified: bool,
    pub warnings: Vec<Warning>,
}

impl Matrix {
    /// How far below zero rounding may put an eigenvalue, judged by the digits that its entries have in their `unit`.
    pub(super) fn rounding(&self, unit: f64) -> f64 {
        /// So many entries are looked at. If they have no more digits than a person types, they are exact.
        const SAMPLES: usize = 500;
        const TYPED_DIGITS: usize = 3;
        let values = self.0.values();
        let sampled = values
            .iter()
            .step_by(values.len() / SAMPLES + 1)
            .map(|value| value.abs() / unit);
        let digits = |value: f64| format!("{value:.13e}")[..15].trim_end_matches('0').len() - 1;
        match sampled.clone().map(digits).max().unwrap_or(0) {
            ..=TYPED_DIGITS => OF_DOUBLES,
            9.. if sampled
                .clone()
                .all(|value| f64::from(value as f32) == value) =>
            {
                OF_SINGLES
            }
            // Half a unit of the last digit, in each of the few entries that cancel the diagonal.
            most => (20.0 * 0.1_f64.powi(most as i32)).clamp(OF_DOUBLES, COARSEST),
        }
    }
}

impl Matrices {
    /// The Hermitian part of M, C or K as a stiffness, with its diagonal raised by its rounding.
    fn raised(&self, part: Part, rounding: f64) -> Result<Self> {
        let own = part(self.own());
        let floor =
            (OF_LARGEST * peak(own.0.values().iter().copied())).max(f64::MIN_POSITIVE.sqrt());
        let raise = |row: usize| match own.on_diagonal(row) {
            entry if entry > 0.0 => rounding * entry,
            _ => floor,
        };
        let empty = Matrix::new(self.size(), [])?;
        let block = |sector: i32, stiffness: CscMatrix<f64>| Block {
            sector,
            parts: Parts {
                mass: empty.clone(),
                damping: empty.clone(),
                stiffness: Matrix(stiffness),
            },
        };
        let raises: Vec<f64> = (0..self.size()).map(|row| 2.0 * raise(row)).collect();
        let mut blocks = vec![block(0, Matrix::diagonal(&raises)?.0)];
        for Block { sector, parts } in &self.blocks {
            blocks.push(block(*sector, part(parts).0.clone()));
            blocks.push(block(-sector, part(parts).0.transpose()));
        }
        Ok(Self { blocks })
    }

    /// Whether some motion in one of the waves makes a matrix do negative work; `None` if that is too dear to find out.
    fn is_negative(
        &self,
        part: Part,
        rounding: f64,
        sectors: usize,
        most_memory: f64,
    ) -> Option<bool> {
        if self.blocks.iter().all(|block| part(&block.parts).is_zero()) {
            return Some(false);
        }
        let raised = self.raised(part, rounding).ok()?;
        // A wave and its opposite are alike.
        let waves = if self.blocks.len() == 1 {
            1
        } else {
            sectors / 2 + 1
        };
        for diameters in 0..waves {
            if diameters * self.size() > MOST_ROWS {
                return None;
            }
            if !is_definite(&raised, Wave { diameters, sectors }, most_memory).ok()? {
                return Some(true);
            }
        }
        Some(false)
    }
}

impl Structure {
    /// `reduced` may hold its lowest modes, which spare a factorisation.
    pub(super) fn passivity(&self, reduced: &[Arc<Reduced>], most_memory: f64) -> Passivity {
        let matrices = match &self.shared.model {
            Model::Matrices(matrices) => matrices,
            Model::Stored(model) => {
                return Passivity {
                    is_verified: model.is_passive,
                    warnings: Vec::new(),
                };
            }
        };
        let rounding = self.shared.rounding;
        let sectors = self.wheel.map_or(1, |wheel| wheel.sectors);
        let is_negative =
            |part: Part, rounding| matrices.is_negative(part, rounding, sectors, most_memory);
        let has_positive_modes =
            matches!(reduced, [only] if sectors == 1 && only.omegas().next() > Some(0.0));
        let mass = if sectors == 1 {
            Some(false)
        } else {
            is_negative(|parts| &parts.mass, rounding.mass)
        };
        let damping = is_negative(|parts| &parts.damping, rounding.damping);
        let stiffness = if has_positive_modes {
            Some(false)
        } else {
            is_negative(|parts| &parts.stiffness, rounding.stiffness)
        };

        let mut warnings = Vec::new();
        for (found, kind, name) in [
            (damping, WarningKind::NegativeDamping, "damping"),
            (stiffness, WarningKind::Unbounded, "stiffness"),
        ] {
            let message = format!(
                "the structure's {name} is negative for some motion, so this response may never be reached"
            );
            warnings.extend((found == Some(true)).then(|| Warning::new(kind, message)));
        }
        let own = matrices.own();
        let is_symmetric = !reduced.is_empty()
            || own.mass.asymmetry().max(own.stiffness.asymmetry()) <= MOST_ASYMMETRY;
        Passivity {
            is_verified: is_symmetric && [mass, damping, stiffness] == [Some(false); 3],
            warnings,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_stiffness(size: usize, corner: [f64; 4]) -> Passivity {
        let corner = [(0, 0), (0, 1), (1, 0), (1, 1)]
            .into_iter()
            .zip(corner)
            .map(|((i, j), value)| (i, j, value));
        let stiffness = Matrix::new(size, corner.chain((2..size).map(|i| (i, i, 1.0)))).unwrap();
        let mass = Matrix::diagonal(&vec![1.0; size]).unwrap();
        let structure = Structure::new(mass, Matrix::new(size, []).unwrap(), stiffness);
        structure.unwrap().passivity(&[], 1e9)
    }

    #[test]
    fn only_the_rounding_that_the_digits_show_is_forgiven() {
        for size in [2, 400] {
            let is_negative = |corner| !with_stiffness(size, corner).warnings.is_empty();
            assert!(is_negative([1.0, 0.0, 0.0, -1.0]) && is_negative([1.0, 2.0, 2.0, 1.0]));
            assert!(is_negative([
                1.0,
                -1.000_000_012_345,
                -1.000_000_012_345,
                1.0
            ]));
            assert!(with_stiffness(size, [1.0, -1.00001, -1.00001, 1.0]).is_verified);
            assert!(with_stiffness(size, [0.0; 4]).is_verified);
            let skew = with_stiffness(size, [0.0, 5.0, -5.0, 0.0]);
            assert!(skew.warnings.is_empty() && !skew.is_verified);
        }
    }
}
