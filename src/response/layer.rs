//! The sliders under a bar's nodes, in harmonic balance.

use super::Basis;
use crate::contact::jenkins_harmonics::Sliders;
use crate::contact::line_harmonics::VariableLoadSlider;
use crate::contact::spans::Target;
use crate::contact::{Jenkins, Unilateral};
use nalgebra::DMatrix;

pub(super) trait Layer {
    /// Writes a node's friction force and its Jacobian, which hold zeros before.
    fn write(&mut self, node: usize, motion: &[f64], force: &mut [f64], jacobian: &mut Target);
}

/// Under a constant normal load.
pub(super) struct Constant<'a> {
    pub elements: &'a [Jenkins],
    pub sliders: Sliders<'a>,
}

impl Layer for Constant<'_> {
    #[inline(always)]
    fn write(&mut self, node: usize, motion: &[f64], force: &mut [f64], jacobian: &mut Target) {
        self.sliders
            .write(&self.elements[node], motion, force, jacobian);
    }
}

/// What one node did under its pressure g = n0 + kn v.
#[derive(Clone, Default)]
pub(super) struct Outcome {
    pub normal_force: Vec<f64>,
    /// The Jacobians of its friction force and of its normal force with respect to g.
    pub by_pressure: DMatrix<f64>,
    pub closed: DMatrix<f64>,
    pub opens: bool,
    pub slides: bool,
}

/// Under a normal load that moves.
pub(super) struct Moving<'a> {
    contacts: &'a [Unilateral],
    /// Each node's coefficients of g.
    pressures: Vec<Vec<f64>>,
    pressed: VariableLoadSlider<'a>,
    /// Of the last evaluation.
    pub outcomes: Vec<Outcome>,
}

impl<'a> Moving<'a> {
    pub fn new(basis: &'a Basis, contacts: &'a [Unilateral], pressures: Vec<Vec<f64>>) -> Self {
        Self {
            contacts,
            pressures,
            pressed: VariableLoadSlider::new(basis),
            outcomes: vec![Outcome::default(); contacts.len()],
        }
    }
}

impl Layer for Moving<'_> {
    #[inline(always)]
    fn write(&mut self, node: usize, motion: &[f64], force: &mut [f64], jacobian: &mut Target) {
        let pressed = &mut self.pressed;
        pressed.solve(&self.contacts[node], motion, &self.pressures[node]);
        force.copy_from_slice(&pressed.force);
        for (column, slopes) in pressed
            .by_motion
            .as_slice()
            .chunks(motion.len())
            .enumerate()
        {
            jacobian.entries[column * jacobian.stride..][..motion.len()].copy_from_slice(slopes);
        }
        self.outcomes[node] = Outcome {
            normal_force: pressed.normal_force.clone(),
            by_pressure: pressed.by_pressure.clone(),
            closed: pressed.closed.clone(),
            opens: pressed.opens(),
            slides: pressed.slides(),
        };
    }
}
