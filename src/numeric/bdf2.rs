//! The backward differentiation formula of second order.

use std::ops::{Add, Mul, Sub};

/// The rate of y at a step's end is (3 (y1 - y0) - (y0 - y_-1))/(2 dt).
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bdf2 {
    /// The weights of this step's change and of the last one's.
    pub new: f64,
    pub old: f64,
}

/// What the formula needs of a coordinate's past.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Past<T> {
    /// The last step's change of displacement.
    pub step: T,
    /// The velocity after the last step, and before it.
    pub velocity: T,
    pub older_velocity: T,
}

/// The rates at a step's end.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rates<T> {
    pub velocity: T,
    pub acceleration: T,
}

impl Bdf2 {
    pub fn new(dt: f64) -> Self {
        Self {
            new: 1.5 / dt,
            old: 0.5 / dt,
        }
    }

    /// The rates after a change of displacement by `step`. They grow with it as `new` and as `new` squared.
    #[inline(always)]
    pub fn rates<T: Copy + Sub<Output = T> + Mul<f64, Output = T>>(
        &self,
        past: &Past<T>,
        step: T,
    ) -> Rates<T> {
        let velocity = step * self.new - past.step * self.old;
        let acceleration = (velocity - past.velocity) * self.new
            - (past.velocity - past.older_velocity) * self.old;
        Rates {
            velocity,
            acceleration,
        }
    }

    /// The stiffness of a mass, a dashpot and a spring against a step.
    pub fn stiffness<T: Mul<f64, Output = Sum> + Copy, Sum: Add<Output = Sum>>(
        &self,
        mass: T,
        damping: T,
        stiffness: T,
    ) -> Sum {
        mass * (self.new * self.new) + damping * self.new + stiffness * 1.0
    }

    /// The next step, if the acceleration stays as it is.
    pub fn predicted(&self, past: &Past<f64>) -> f64 {
        past.step + (past.velocity - past.older_velocity) * 0.5 / self.old
    }

    /// Minus the acceleration that a step of zero would have, in fewer operations than [`rates`](Self::rates) takes.
    #[inline(always)]
    pub fn braking<T>(&self, past: &Past<T>) -> T
    where
        T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
    {
        past.step * (self.new * self.old) + past.velocity * (self.new + self.old)
            - past.older_velocity * self.old
    }
}

impl<T: Copy> Past<T> {
    #[inline(always)]
    pub fn advance(&mut self, step: T, velocity: T) {
        *self = Self {
            step,
            velocity,
            older_velocity: self.velocity,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parabola_is_differentiated_exactly() {
        // y = t^2 at t = 0.5, 1 and 1.5.
        let past = Past {
            step: 0.75,
            velocity: 2.0,
            older_velocity: 1.0,
        };
        let rates = Bdf2::new(0.5).rates(&past, 1.25);
        assert_eq!([rates.velocity, rates.acceleration], [3.0, 2.0]);
        assert_eq!(
            Bdf2::new(0.5).braking(&past),
            -Bdf2::new(0.5).rates(&past, 0.0).acceleration
        );
    }
}
