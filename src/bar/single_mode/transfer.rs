//! Transfer matrices of y'' = square y, which carry (y, y') over a distance d. `square` may have either sign or be 0.
//!
//! With z = square d^2, C = cosh(sqrt z) and S = sinh(sqrt z)/sqrt z, the matrix is [C, S d; square S d, C]. See
//! "Transfer matrices" in docs/derivations.md.

use nalgebra::Matrix2;

/// Up to these |z|, four and eight terms of the series are exact to rounding.
const FOUR_TERMS_UP_TO: f64 = 1e-4;
const EIGHT_TERMS_UP_TO: f64 = 0.3;
/// A plain difference loses at most a digit if z shifts by more than this share.
const LARGE_SHIFT: f64 = 0.1;

/// C and S, or their changes, or their series' coefficients.
#[derive(Debug, Clone, Copy, Default)]
struct Pair {
    cosh: f64,
    sinhc: f64,
}

/// 1/(2n)! and 1/(2n + 1)!: the coefficients of z^n.
const SERIES: [Pair; 8] = {
    let mut terms = [Pair {
        cosh: 1.0,
        sinhc: 1.0,
    }; 8];
    let mut n = 1;
    while n < 8 {
        let cosh = terms[n - 1].sinhc / (2 * n) as f64;
        terms[n] = Pair {
            cosh,
            sinhc: cosh / (2 * n + 1) as f64,
        };
        n += 1;
    }
    terms
};

/// A transfer matrix, and what it gains when `square` is lowered.
pub(super) struct Transfer {
    pub matrix: Matrix2<f64>,
    pub change: Matrix2<f64>,
}

pub(super) fn transfer(square: f64, distance: f64) -> Matrix2<f64> {
    transfer_and_change(square, 0.0, distance).matrix
}

/// The change, for `square` lowered by `drop`, is found without cancellation.
#[inline]
pub(super) fn transfer_and_change(square: f64, drop: f64, distance: f64) -> Transfer {
    let z = square * distance * distance;
    let shift = -drop * distance * distance;
    let size = z.abs().max((z + shift).abs());
    let (at_z, change) = if size < FOUR_TERMS_UP_TO {
        series::<4>(z, shift)
    } else if size <= EIGHT_TERMS_UP_TO {
        series::<8>(z, shift)
    } else {
        closed_form(z, shift)
    };
    // (square - drop) (S + dS) - square S.
    let lower_left = (square * change.sinhc - drop * (at_z.sinhc + change.sinhc)) * distance;
    Transfer {
        matrix: Matrix2::new(
            at_z.cosh,
            at_z.sinhc * distance,
            square * at_z.sinhc * distance,
            at_z.cosh,
        ),
        change: Matrix2::new(
            change.cosh,
            change.sinhc * distance,
            lower_left,
            change.cosh,
        ),
    }
}

/// Horner's rule, which gives the divided difference between z and z + shift on the way.
#[inline]
fn series<const TERMS: usize>(z: f64, shift: f64) -> (Pair, Pair) {
    let mut value = Pair::default();
    let mut quotient = Pair::default();
    for term in SERIES[..TERMS].iter().rev() {
        quotient.cosh = quotient.cosh * (z + shift) + value.cosh;
        quotient.sinhc = quotient.sinhc * (z + shift) + value.sinhc;
        value.cosh = value.cosh * z + term.cosh;
        value.sinhc = value.sinhc * z + term.sinhc;
    }
    (
        value,
        Pair {
            cosh: quotient.cosh * shift,
            sinhc: quotient.sinhc * shift,
        },
    )
}

fn plain(z: f64) -> Pair {
    match z.abs().sqrt() {
        0.0 => Pair {
            cosh: 1.0,
            sinhc: 1.0,
        },
        r if z > 0.0 => Pair {
            cosh: r.cosh(),
            sinhc: r.sinh() / r,
        },
        r => Pair {
            cosh: r.cos(),
            sinhc: r.sin() / r,
        },
    }
}

fn closed_form(z: f64, shift: f64) -> (Pair, Pair) {
    let value = plain(z);
    if shift.abs() > LARGE_SHIFT * z {
        let shifted = plain(z + shift);
        return (
            value,
            Pair {
                cosh: shifted.cosh - value.cosh,
                sinhc: shifted.sinhc - value.sinhc,
            },
        );
    }
    // Differences of cosh and sinh as products, in the mean and the gap of the two roots.
    let root = z.sqrt();
    let shifted_root = (z + shift).sqrt();
    let mean = (root + shifted_root) / 2.0;
    let gap = shift / (root + shifted_root);
    let factor = 2.0 * (gap / 2.0).sinh();
    (
        value,
        Pair {
            cosh: factor * mean.sinh(),
            sinhc: (factor * mean.cosh() - gap * value.sinhc) / shifted_root,
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Peak;

    /// On both sides of each switch between forms, and of 0.
    const SQUARES: [f64; 9] = [-9.0, -0.29, -9e-5, 0.0, 9e-5, 1.1e-4, 0.29, 0.31, 30.0];

    fn exponential(square: f64, distance: f64) -> Matrix2<f64> {
        (Matrix2::new(0.0, 1.0, square, 0.0) * distance).exp()
    }

    #[test]
    fn the_matrix_and_its_change_are_those_of_the_exponential() {
        for square in SQUARES {
            for drop in [0.0, 1e-5, 0.02, 2.0] {
                let found = transfer_and_change(square, drop, 1.0);
                let size = found.matrix.peak();
                assert!((found.matrix - exponential(square, 1.0)).peak() < 1e-13 * size);
                assert!(
                    (found.matrix + found.change - exponential(square - drop, 1.0)).peak()
                        < 1e-13 * size
                );
            }
        }
    }

    #[test]
    fn a_change_far_below_rounding_keeps_its_digits() {
        for square in SQUARES.into_iter().filter(|&square| square >= 0.0) {
            let slope = (exponential(square - 1e-5, 1.0) - exponential(square + 1e-5, 1.0)) / 2e-5;
            let found = transfer_and_change(square, 1e-20, 1.0).change / 1e-20;
            assert!((found - slope).peak() < 1e-7 * slope.peak(), "{square}");
        }
    }
}
