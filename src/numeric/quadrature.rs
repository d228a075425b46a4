//! Gauss-Legendre quadrature.

/// Positive nodes and weights of the six-point rule on [-1, 1].
const RULE: [(f64, f64); 3] = [
    (0.932_469_514_203_152, 0.171_324_492_379_170_36),
    (0.661_209_386_466_264_5, 0.360_761_573_048_138_6),
    (0.238_619_186_083_196_9, 0.467_913_934_572_691_04),
];
/// An interval is halved until that changes the integral by less than this share of the integral of the modulus.
const TOLERANCE: f64 = 1e-14;
/// So many halvings close in on a kink to 1e-12 of its interval.
const MOST_HALVINGS: usize = 40;

/// Nodes and weights of the six-point rule on an interval, in ascending order.
pub(crate) fn gauss(low: f64, high: f64) -> [(f64, f64); 6] {
    let middle = (low + high) / 2.0;
    let half = (high - low) / 2.0;
    std::array::from_fn(|i| {
        let (node, weight) = RULE[i.min(5 - i)];
        (
            middle + half * if i < 3 { -node } else { node },
            half * weight,
        )
    })
}

struct Interval {
    low: f64,
    high: f64,
    integral: f64,
    halvings: usize,
}

/// The integral of a function that is smooth between neighbouring `breaks`, to about 1e-13 of that of its modulus.
pub(crate) fn integrate(f: impl Fn(f64) -> f64, breaks: &[f64]) -> f64 {
    let interval = |low, high, halvings| {
        let integral = gauss(low, high)
            .iter()
            .map(|&(x, weight)| weight * f(x))
            .sum();
        Interval {
            low,
            high,
            integral,
            halvings,
        }
    };
    let mut open: Vec<_> = breaks
        .windows(2)
        .map(|ends| interval(ends[0], ends[1], 0))
        .collect();
    let points = open.iter().flat_map(|part| gauss(part.low, part.high));
    let size: f64 = points.map(|(x, weight)| weight * f(x).abs()).sum();
    let mut total = 0.0;
    while let Some(whole) = open.pop() {
        let middle = (whole.low + whole.high) / 2.0;
        let left = interval(whole.low, middle, whole.halvings + 1);
        let right = interval(middle, whole.high, whole.halvings + 1);
        let halves = left.integral + right.integral;
        if (halves - whole.integral).abs() > TOLERANCE * size && whole.halvings < MOST_HALVINGS {
            open.extend([left, right]);
        } else {
            total += halves;
        }
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_is_exact_to_degree_11_and_halving_meets_a_singular_slope() {
        let power: f64 = gauss(0.0, 2.0)
            .iter()
            .map(|(x, weight)| weight * x.powi(11))
            .sum();
        assert!((power * 12.0 / 4096.0 - 1.0).abs() < 1e-14);
        assert!((integrate(f64::sqrt, &[0.0, 1.0]) - 2.0 / 3.0).abs() < 1e-13);
    }
}
