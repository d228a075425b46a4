//! Cubic Hermite interpolation.

/// A function's value and its derivative at one place.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Sloped {
    pub value: f64,
    pub slope: f64,
}

impl Sloped {
    #[inline]
    pub fn new(value: f64, slope: f64) -> Self {
        Self { value, slope }
    }
}

/// A cubic in the distance from the start of its interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Cubic([f64; 4]);

impl Cubic {
    /// The cubic that is `start` at 0 and `end` at `width`.
    pub fn hermite(width: f64, start: Sloped, end: Sloped) -> Self {
        let inverse = 1.0 / width;
        let chord = (end.value - start.value) * inverse;
        let first = chord - start.slope;
        let second = end.slope - chord;
        Self([
            start.value,
            start.slope,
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
        // The roots of b + 2 c x + 3 d x^2 in the form that does not cancel. A negative discriminant gives NaN, which
        // the filter drops.
        let q = -(c + (c * c - 3.0 * d * b).sqrt().copysign(c));
        let first = q / (3.0 * d);
        let second = b / q;
        let ordered = if first > second {
            [second, first]
        } else {
            [first, second]
        };
        ordered.into_iter().filter(move |&x| x > 0.0 && x < width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// x^3 - 6 x^2 + 9 x + 1, which turns at 1 and 3.
    fn known() -> Cubic {
        Cubic::hermite(4.0, Sloped::new(1.0, 9.0), Sloped::new(5.0, 9.0))
    }

    #[test]
    fn hermite_data_give_the_cubic_back() {
        assert_eq!(known(), Cubic([1.0, 9.0, -6.0, 1.0]));
        assert_eq!(known().integral(2.0), 8.0);
        assert_eq!(known().shifted(1.0).value(2.0), known().value(3.0));
        assert_eq!(
            known().scaled(2.0, 3.0).slope(4.0),
            1.5 * known().slope(2.0)
        );
    }

    #[test]
    fn extrema_are_those_inside_also_of_a_parabola_or_a_line() {
        let extrema = |cubic: Cubic, width| cubic.extrema(width).collect::<Vec<_>>();
        assert_eq!(extrema(known(), 4.0), [1.0, 3.0]);
        assert_eq!(extrema(known(), 3.0), [1.0]);
        assert_eq!(extrema(Cubic([0.0, -4.0, 1.0, 0.0]), 9.0), [2.0]);
        assert!(extrema(Cubic::line(1.0, 2.0), 9.0).is_empty());
    }
}
