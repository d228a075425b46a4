//! The larger and the smaller of two values, for checks. `f64::max` and `f64::min` drop a NaN, which would then pass.

pub fn larger(a: f64, b: f64) -> f64 {
    if a > b || a.is_nan() { a } else { b }
}

pub fn smaller(a: f64, b: f64) -> f64 {
    -larger(-a, -b)
}
