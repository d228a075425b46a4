//! Closed forms for the benchmark bar, written apart from the solvers.
//!
//! Lengths are in L, displacements in a_ref, forces in EA a_ref/L and the load in N/L.

use nalgebra::Complex;

pub const LAMBDA: f64 = 1.25;
pub const BETA: f64 = 0.25;

/// The zero of a function that changes sign once between the ends.
pub fn bisect(f: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    let rising = f(high) > f(low);
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        if (f(middle) > 0.0) == rising {
            high = middle
        } else {
            low = middle
        }
    }
    (low + high) / 2.0
}

/// The end stiffness of a stuck length x (eq. 14), with inertia and a loss factor.
pub fn stuck_stiffness(lambda: f64, alpha: f64, loss_factor: f64, x: f64) -> Complex<f64> {
    let modulus = Complex::new(1.0, loss_factor);
    let square = (lambda * lambda - alpha * alpha) / modulus;
    let tanhc = if square.norm() < 1e-12 {
        x.into()
    } else {
        (square.sqrt() * x).tanh() / square.sqrt()
    };
    (modulus * square * tanhc + BETA) / (1.0 + BETA / modulus * tanhc)
}

/// The load `ends + bulge x (1 - x)`, with mean 1.
#[derive(Clone, Copy)]
pub struct Parabola {
    ends: f64,
    bulge: f64,
}

/// A solution on first loading: the slipping stretch, the end displacement and the end force.
#[derive(Clone, Copy)]
pub struct Loading {
    pub slip: (f64, f64),
    pub displacement: f64,
    pub force: f64,
}

impl Parabola {
    /// `middle` is q(L/2) over q(0).
    pub fn new(middle: f64) -> Self {
        let ends = 3.0 / (1.0 + 2.0 * middle);
        Self {
            ends,
            bulge: 4.0 * ends * (middle - 1.0),
        }
    }

    fn at(&self, x: f64) -> f64 {
        self.ends + self.bulge * x * (1.0 - x)
    }

    /// The friction over `from..to`, and the stretch that it causes there (eq. 15).
    fn friction(&self, from: f64, to: f64) -> (f64, f64) {
        let once = |x: f64| self.ends * x + self.bulge * (x * x / 2.0 - x.powi(3) / 3.0);
        let twice =
            |x: f64| self.ends * x * x / 2.0 + self.bulge * (x.powi(3) / 6.0 - x.powi(4) / 12.0);
        (
            LAMBDA * LAMBDA * (once(to) - once(from)),
            LAMBDA * LAMBDA * (twice(to) - twice(from) - once(from) * (to - from)),
        )
    }

    /// The end displacement with one front at L1, by the corrected eq. 13.
    pub fn one_front(&self, alpha: f64, front: f64) -> f64 {
        let (l, impedance) = (1.0 - front, |alpha| {
            stuck_stiffness(LAMBDA, alpha, 0.0, front).re
        });
        let sinc = if alpha == 0.0 {
            l
        } else {
            (alpha * l).sin() / alpha
        };
        (self.at(front) + self.friction(front, 1.0).1 / (1.0 + impedance(0.0) * l))
            * ((alpha * l).cos() + impedance(alpha) * sinc)
    }

    /// At frequency 0, with the left end stuck up to L1; a concave load may stick again from L2.
    fn with_front(&self, front: f64) -> Loading {
        let slope = stuck_stiffness(LAMBDA, 0.0, 0.0, front).re * self.at(front);
        let slipping = |x: f64| {
            (
                self.at(front) + slope * (x - front) + self.friction(front, x).1,
                slope + self.friction(front, x).0,
            )
        };
        let excess = |x: f64| (slipping(x).0 - self.at(x)) / (x - front);
        let end = if front < 1.0 && excess(1.0) < 0.0 {
            bisect(excess, front + 1e-9, 1.0)
        } else {
            1.0
        };
        let ((u, force), (cosh, sinh)) = (
            slipping(end),
            ((LAMBDA * (1.0 - end)).cosh(), (LAMBDA * (1.0 - end)).sinh()),
        );
        Loading {
            slip: (front, end),
            displacement: u * cosh + force * sinh / LAMBDA,
            force: u * LAMBDA * sinh + force * cosh,
        }
    }

    /// At frequency 0, the solution whose `measure` is `target`. The left end must not be the next to slip.
    pub fn loading(&self, measure: fn(&Loading) -> f64, target: f64) -> Loading {
        // Slip starts where the stuck shear first touches the limit: at the right end, or at a tangent.
        let touch = |x: f64| {
            stuck_stiffness(LAMBDA, 0.0, 0.0, x).re * self.at(x) - self.bulge * (1.0 - 2.0 * x)
        };
        let first = if touch(1.0) < 0.0 {
            bisect(touch, 0.0, 1.0)
        } else {
            1.0
        };
        if target <= measure(&self.with_front(first)) {
            return Loading {
                slip: (first, first),
                displacement: f64::NAN,
                force: f64::NAN,
            };
        }
        self.with_front(bisect(
            |front| measure(&self.with_front(front)) - target,
            0.0,
            first,
        ))
    }
}
