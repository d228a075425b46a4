//! Cubic Hermite interpolation.

/// A cubic in the distance from the start of its interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Cubic([f64; 4]);

impl Cubic {
    /// The cubic with the given (value, slope) at 0 and at `width`.
    pub fn hermite(width: f64, start: (f64, f64), end: (f64, f64)) -> Self {
        let inverse = 1.0 / width;
        let chord = (end.0 - start.0) * inverse;
        let (first, second) = (chord - start.1, end.1 - chord);
        Self([
            start.0,
            start.1,
            (2.0 * first - second) * inverse,
            (second - first) * inverse * inverse,
        ])
    }

    pub fn line(value: f64, slope: f64) -> Self {
        Self([value, slope, 0.0, 0.0])
    }

    pub fn value(&self, x: f64) -> f64 {
        let [a, b, c, d] = self.0;
        a + x * (b + x * (c + x * d))
    }

    pub fn slope(&self, x: f64) -> f64 {
        let [_, b, c, d] = self.0;
        b + x * (2.0 * c + x * 3.0 * d)
    }

    /// The integral from 0 to `x`.
    pub fn integral(&self, x: f64) -> f64 {
        let [a, b, c, d] = self.0;
        x * (a + x * (b / 2.0 + x * (c / 3.0 + x * d / 4.0)))
    }

    /// The same curve, measured from `x`.
    pub fn shifted(&self, x: f64) -> Self {
        let [_, _, c, d] = self.0;
        Self([self.value(x), self.slope(x), c + 3.0 * d * x, d])
    }

    /// The same curve with its argument multiplied by `x` and its value by `y`.
    pub fn scaled(&self, x: f64, y: f64) -> Self {
        let [a, b, c, d] = self.0;
        Self([a * y, b * y / x, c * y / x / x, d * y / x / x / x])
    }

    /// The maxima and minima strictly between 0 and `width`, in order.
    pub fn extrema(&self, width: f64) -> impl Iterator<Item = f64> + use<> {
        let [_, b, c, d] = self.0;
        // A negative discriminant gives NaN, which the filter drops.
        let q = -(c + (c * c - 3.0 * d * b).sqrt().copysign(c));
        let (first, second) = (q / (3.0 * d), b / q);
        let ordered = if first > second {
            [second, first]
        } else {
            [first, second]
        };
        ordered.into_iter().filter(move |&x| x > 0.0 && x < width)
    }
}
