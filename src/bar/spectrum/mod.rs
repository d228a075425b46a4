//! The quasi-static bar as Jenkins elements beside a spring. See "The best load" in docs/derivations.md.
//!
//! Here L = EA = 1, and a load is given as p = mu q/k, the displacement at which a point slips.

mod bound;
mod chain;

pub(crate) use bound::{best_damping, ideal_load};
pub(crate) use chain::Chain;

use nalgebra::Complex;
use std::f64::consts::PI;

#[derive(Debug, Clone, Copy)]
struct Element {
    slip_displacement: f64,
    stiffness: f64,
}

pub(crate) struct Spectrum {
    /// By rising slip displacement.
    elements: Vec<Element>,
    stuck_stiffness: f64,
}

impl Spectrum {
    /// Each element that slips, with its slip displacement over the amplitude.
    fn slipping(&self, amplitude: f64) -> impl Iterator<Item = (f64, f64)> {
        let relative =
            move |element: &Element| (element.stiffness, element.slip_displacement / amplitude);
        self.elements
            .iter()
            .map(relative)
            .take_while(|&(_, t)| t < 1.0)
    }

    /// The amplitudes at which slip starts, and at which it is complete.
    pub fn slip_range(&self) -> [f64; 2] {
        [0, self.elements.len() - 1].map(|index| self.elements[index].slip_displacement)
    }

    /// F_c.
    pub fn damping(&self, amplitude: f64) -> f64 {
        let losses = self
            .slipping(amplitude)
            .map(|(stiffness, t)| stiffness * t * (1.0 - t));
        4.0 / PI * losses.sum::<f64>() / self.stuck_stiffness
    }

    /// F_s + i F_c.
    pub fn stiffness(&self, amplitude: f64) -> Complex<f64> {
        let lost = |(stiffness, t): (f64, f64)| {
            let cosine = 1.0 - 2.0 * t;
            stiffness * (1.0 - (cosine.acos() - cosine * (1.0 - cosine * cosine).sqrt()) / PI)
        };
        let in_phase = 1.0 - self.slipping(amplitude).map(lost).sum::<f64>() / self.stuck_stiffness;
        Complex::new(in_phase, self.damping(amplitude))
    }
}
