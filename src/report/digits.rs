//! Numbers for a person, to the digits that their accuracy leaves.

use super::quantity;

/// A result shows at least so many significant digits, and at most as many as [`quantity`] does.
const LEAST: i32 = 2;
const MOST: i32 = 5;

fn significant(value: f64, digits: i32) -> f64 {
    format!("{value:.*e}", digits as usize - 1)
        .parse()
        .unwrap_or(value)
}

/// An SI value to so many significant digits.
pub(super) fn rounded(value: f64, digits: i32, unit: &str) -> String {
    quantity(significant(value, digits), unit)
}

/// The same for a positive lower limit, which must not be overstated.
pub(super) fn rounded_down(value: f64, digits: i32, unit: &str) -> String {
    let last_digit = 10_f64.powi(place(value) + 1 - digits);
    let nearest = significant(value, digits);
    rounded(
        if nearest > value {
            nearest - last_digit
        } else {
            nearest
        },
        digits,
        unit,
    )
}

/// The place of an error's first digit, as a power of ten.
fn place(error: f64) -> i32 {
    error.abs().max(f64::MIN_POSITIVE).log10().floor() as i32
}

/// An SI value whose last digit is the first that its error reaches.
pub(super) fn within(value: f64, error: f64, unit: &str) -> String {
    rounded(
        value,
        (place(value) - place(error) + 1).clamp(LEAST, MOST),
        unit,
    )
}

/// The same, by a relative error.
pub(super) fn to_share(value: f64, share: f64, unit: &str) -> String {
    within(value, share * value, unit)
}

/// A number of about 1, such as F_s, with the decimals that its error leaves.
pub(super) fn decimals(value: f64, error: f64) -> String {
    format!("{value:.*}", (-place(error)).clamp(LEAST, MOST) as usize)
}

/// A value with its error.
pub(super) fn with_error(value: f64, error: f64, unit: &str) -> String {
    let error = error.max(1e-6 * value.abs());
    let decimals = (-place(error)).clamp(0, 9) as usize;
    format!("{value:.decimals$} \u{b1} {error:.decimals$} {unit}")
}

/// An error or another share, to two digits.
pub(super) fn percent(share: f64) -> String {
    match (100.0 * share).abs() {
        0.0 => "0 %".into(),
        ..1e-3 => "under 0.001 %".into(),
        10.0.. => format!("{:.0} %", 100.0 * share),
        _ => rounded(100.0 * share, 2, "%"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_digit_is_the_first_in_doubt() {
        assert_eq!(within(1234.567, 2.0, "N"), "1.235 kN");
        assert_eq!(to_share(2.345_678e-6, 0.05, "m"), "2.3 \u{b5}m");
        assert_eq!(within(1.234_567, 0.0, ""), "1.2346");
        assert_eq!(
            [0.1586, 0.158, 0.9999].map(|limit| rounded_down(limit, 3, "")),
            ["0.158", "0.158", "0.999"]
        );
        assert_eq!(decimals(0.248_08, 3e-3), "0.248");
        assert_eq!(with_error(80.4361, 0.003, "Hz"), "80.436 \u{b1} 0.003 Hz");
        assert_eq!(
            [0.012_34, -0.456, 1e-9].map(percent),
            ["1.2 %", "-46 %", "under 0.001 %"]
        );
    }
}
