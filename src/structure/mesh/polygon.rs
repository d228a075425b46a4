//! Convex polygons in a plane.

use nalgebra::Vector2;

/// Its corners, in either sense.
#[derive(Debug, Clone)]
pub(crate) struct Polygon(pub Vec<Vector2<f64>>);

impl Polygon {
    fn edges(&self) -> impl Iterator<Item = (Vector2<f64>, Vector2<f64>)> {
        let corners = self.0.iter().copied();
        corners.clone().zip(corners.cycle().skip(1))
    }

    /// Positive if the corners run anticlockwise.
    fn signed_area(&self) -> f64 {
        self.edges()
            .map(|(a, b)| (a - self.0[0]).perp(&(b - self.0[0])) / 2.0)
            .sum()
    }

    pub fn area(&self) -> f64 {
        self.signed_area().abs()
    }

    /// The part in which a linear function is not negative.
    pub fn clipped(&self, height: impl Fn(Vector2<f64>) -> f64) -> Self {
        let mut corners = Vec::new();
        for (from, to) in self.edges() {
            let [before, after] = [from, to].map(&height);
            if before >= 0.0 {
                corners.push(from);
            }
            if before * after < 0.0 {
                corners.push(from.lerp(&to, before / (before - after)));
            }
        }
        Self(corners)
    }

    /// The part that it shares with another.
    pub fn within(&self, other: &Self) -> Self {
        let sense = other.signed_area().signum();
        other.edges().fold(self.clone(), |rest, (from, to)| {
            rest.clipped(|at| sense * (to - from).perp(&(at - from)))
        })
    }

    pub fn triangles(&self) -> impl Iterator<Item = [Vector2<f64>; 3]> {
        let others = self.0.get(1..).unwrap_or_default();
        others.array_windows().map(|&[a, b]| [self.0[0], a, b])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_square_and_its_turned_copy_share_an_octagon() {
        let square = |turn: f64, sense: f64| {
            let corner = |i: i32| {
                nalgebra::Rotation2::new(turn + sense * f64::from(i) * std::f64::consts::FRAC_PI_2)
                    * Vector2::new(1.0, 1.0)
            };
            Polygon((0..4).map(corner).collect())
        };
        let shared = square(0.0, 1.0).within(&square(std::f64::consts::FRAC_PI_4, -1.0));
        assert_eq!(shared.triangles().count(), 6);
        assert!((shared.area() - 8.0 * (2f64.sqrt() - 1.0)).abs() < 1e-14);
    }
}
