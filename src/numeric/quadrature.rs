//! Gauss-Legendre quadrature.

/// Positive nodes and weights of the six-point rule on [-1, 1].
const RULE: [(f64, f64); 3] = [
    (0.932_469_514_203_152, 0.171_324_492_379_170_36),
    (0.661_209_386_466_264_5, 0.360_761_573_048_138_6),
    (0.238_619_186_083_196_9, 0.467_913_934_572_691_04),
];

/// Nodes and weights of the six-point rule on an interval, in ascending order.
pub(crate) fn gauss(low: f64, high: f64) -> [(f64, f64); 6] {
    let (middle, half) = ((low + high) / 2.0, (high - low) / 2.0);
    std::array::from_fn(|i| {
        let (node, weight) = RULE[i.min(5 - i)];
        (
            middle + half * if i < 3 { -node } else { node },
            half * weight,
        )
    })
}

/// The integral of a function that is smooth between neighbouring `breaks`, to about 1e-13 of that of its modulus.
pub(crate) fn integrate(f: impl Fn(f64) -> f64, breaks: &[f64]) -> f64 {
    let rule = |low, high| {
        gauss(low, high)
            .iter()
            .map(|&(x, weight)| weight * f(x))
            .sum::<f64>()
    };
    let mut open: Vec<_> = breaks
        .windows(2)
        .map(|ends| (ends[0], ends[1], rule(ends[0], ends[1]), 0))
        .collect();
    let size: f64 = open
        .iter()
        .flat_map(|part| gauss(part.0, part.1))
        .map(|(x, weight)| weight * f(x).abs())
        .sum();
    let mut total = 0.0;
    while let Some((low, high, whole, depth)) = open.pop() {
        let middle = (low + high) / 2.0;
        let (left, right) = (rule(low, middle), rule(middle, high));
        if (left + right - whole).abs() > 1e-14 * size && depth < 40 {
            open.extend([
                (low, middle, left, depth + 1),
                (middle, high, right, depth + 1),
            ]);
        } else {
            total += left + right;
        }
    }
    total
}
