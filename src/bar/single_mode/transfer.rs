//! Transfer matrices of y'' = square y, which carry (y, y') over a distance. `square` may have either sign or be 0.

use nalgebra::Matrix2;

/// 1/(2n)! and 1/(2n + 1)!: the series of cosh(r) and sinh(r)/r in z = r^2, exact to rounding for |z| <= 0.3.
const SERIES: [(f64, f64); 8] = {
    let (mut terms, mut n) = ([(1.0, 1.0); 8], 1);
    while n < 8 {
        let even = terms[n - 1].1 / (2 * n) as f64;
        terms[n] = (even, even / (2 * n + 1) as f64);
        n += 1;
    }
    terms
};

pub(super) fn transfer(square: f64, distance: f64) -> Matrix2<f64> {
    transfer_and_change(square, 0.0, distance).0
}

/// The transfer matrix, and what it gains when `square` is lowered by `drop`, the latter without cancellation.
#[inline]
pub(super) fn transfer_and_change(
    square: f64,
    drop: f64,
    distance: f64,
) -> (Matrix2<f64>, Matrix2<f64>) {
    let (z, shift) = (square * distance * distance, -drop * distance * distance);
    let size = z.abs().max((z + shift).abs());
    let [cosh, sinhc, cosh_change, sinhc_change] = match size {
        _ if size < 1e-4 => series::<4>(z, shift),
        _ if size <= 0.3 => series::<8>(z, shift),
        _ => closed_form(z, shift),
    };
    let lower_left = (square * sinhc_change - drop * (sinhc + sinhc_change)) * distance;
    (
        Matrix2::new(cosh, sinhc * distance, square * sinhc * distance, cosh),
        Matrix2::new(
            cosh_change,
            sinhc_change * distance,
            lower_left,
            cosh_change,
        ),
    )
}

/// Horner's rule, which gives the divided difference between z and z + shift on the way.
#[inline]
fn series<const TERMS: usize>(z: f64, shift: f64) -> [f64; 4] {
    let [mut cosh, mut sinhc, mut cosh_quotient, mut sinhc_quotient] = [0.0; 4];
    for (even, odd) in SERIES[..TERMS].iter().rev() {
        (cosh_quotient, sinhc_quotient) = (
            cosh_quotient * (z + shift) + cosh,
            sinhc_quotient * (z + shift) + sinhc,
        );
        (cosh, sinhc) = (cosh * z + even, sinhc * z + odd);
    }
    [cosh, sinhc, cosh_quotient * shift, sinhc_quotient * shift]
}

fn closed_form(z: f64, shift: f64) -> [f64; 4] {
    let plain = |z: f64| match z.abs().sqrt() {
        0.0 => (1.0, 1.0),
        r if z > 0.0 => (r.cosh(), r.sinh() / r),
        r => (r.cos(), r.sin() / r),
    };
    let (cosh, sinhc) = plain(z);
    if shift.abs() > 0.1 * z {
        let shifted = plain(z + shift);
        return [cosh, sinhc, shifted.0 - cosh, shifted.1 - sinhc];
    }
    let (r, shifted) = (z.sqrt(), (z + shift).sqrt());
    let (mean, gap) = ((r + shifted) / 2.0, shift / (r + shifted));
    let factor = 2.0 * (gap / 2.0).sinh();
    [
        cosh,
        sinhc,
        factor * mean.sinh(),
        (factor * mean.cosh() - gap * sinhc) / shifted,
    ]
}
