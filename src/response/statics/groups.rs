//! What the static solver steps: one contact's law, or all points of an interface.

use crate::Result;
use crate::contact::interface_law::{InterfaceLaw, PointStep, State};
use crate::contact::law::{Law, Step};
use nalgebra::{DMatrix, Vector2, Vector3};
use std::rc::Rc;
use std::sync::Arc;

/// Laws on some neighbouring ports, with their committed state and their last trial.
pub(in crate::response) trait Group {
    fn ports(&self) -> usize;

    /// Tries a move of its ports from the committed state.
    fn trial(&mut self, displacements: &[f64], outcome: &mut Trial) -> Result<()>;

    /// Adds the last trial's tangent blocks.
    fn push_tangents(&self, tangents: &mut Vec<DMatrix<f64>>);

    /// That of each port while it sticks; 0 if it is not known.
    fn stiffnesses(&self) -> Vec<f64> {
        vec![0.0; self.ports()]
    }

    fn commit(&mut self);

    /// The committed state.
    fn state(&self) -> &[f64];
}

/// What each group in turn adds to.
#[derive(Default)]
pub(in crate::response) struct Trial {
    pub forces: Vec<f64>,
    /// The size of the terms that each force is made of, which sets its rounding error.
    pub terms: Vec<f64>,
    /// Of the interfaces' points.
    pub states: Vec<State>,
}

pub(in crate::response) struct OneLaw {
    law: Rc<dyn Law>,
    step: Step,
}

impl OneLaw {
    pub fn boxed(law: Rc<dyn Law>) -> Box<dyn Group> {
        let step = Step::new(&*law);
        Box::new(Self { law, step })
    }
}

impl Group for OneLaw {
    fn ports(&self) -> usize {
        self.step.force.len()
    }

    fn trial(&mut self, displacements: &[f64], outcome: &mut Trial) -> Result<()> {
        self.step.displacement.copy_from_slice(displacements);
        self.step.trial(&*self.law)?;
        outcome.forces.extend_from_slice(&self.step.force);
        outcome
            .terms
            .extend((0..self.ports()).map(|direction| self.step.size_of_terms(direction)));
        Ok(())
    }

    fn push_tangents(&self, tangents: &mut Vec<DMatrix<f64>>) {
        tangents.push(self.step.stiffness());
    }

    fn commit(&mut self) {
        self.step.commit();
    }

    fn state(&self) -> &[f64] {
        self.step.state()
    }
}

/// The axes of an interface's points that are ports.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::response) enum Axes {
    All,
    /// Without friction the tangents carry nothing.
    Normal,
}

impl Axes {
    /// Their numbers.
    pub fn range(self) -> std::ops::Range<usize> {
        match self {
            Self::All => 0..3,
            Self::Normal => 2..3,
        }
    }

    /// A point's vector from the values at its ports.
    pub fn vector(self, values: &[f64]) -> Vector3<f64> {
        let mut vector = Vector3::zeros();
        vector.as_mut_slice()[self.range()].copy_from_slice(values);
        vector
    }
}

pub(in crate::response) struct Points {
    law: Arc<dyn InterfaceLaw>,
    axes: Axes,
    sliders: Vec<[f64; 2]>,
    steps: Vec<PointStep>,
}

impl Points {
    pub fn boxed(law: Arc<dyn InterfaceLaw>, axes: Axes) -> Box<dyn Group> {
        Box::new(Self {
            sliders: (0..law.points())
                .map(|point| law.slider(point).into())
                .collect(),
            steps: Vec::new(),
            law,
            axes,
        })
    }
}

impl Group for Points {
    fn ports(&self) -> usize {
        self.sliders.len() * self.axes.range().len()
    }

    fn trial(&mut self, displacements: &[f64], outcome: &mut Trial) -> Result<()> {
        let axes = self.axes.range();
        self.steps.clear();
        for (point, own) in displacements.chunks(axes.len()).enumerate() {
            let motion = self.axes.vector(own);
            let slider = Vector2::from(self.sliders[point]);
            let step = self.law.step(point, slider, motion);
            let terms =
                step.force.abs() + step.tangent.abs() * (motion.abs() + slider.push(0.0).abs());
            outcome
                .forces
                .extend_from_slice(&step.force.as_slice()[axes.clone()]);
            outcome
                .terms
                .extend_from_slice(&terms.as_slice()[axes.clone()]);
            outcome.states.push(step.state);
            self.steps.push(step);
        }
        Ok(())
    }

    fn push_tangents(&self, tangents: &mut Vec<DMatrix<f64>>) {
        let axes = self.axes.range();
        tangents.extend(self.steps.iter().map(|step| {
            DMatrix::from_fn(axes.len(), axes.len(), |i, j| {
                step.tangent[(axes.start + i, axes.start + j)]
            })
        }));
    }

    fn stiffnesses(&self) -> Vec<f64> {
        let springs = (0..self.sliders.len()).map(|point| self.law.springs(point, 0.0));
        springs
            .flat_map(|springs| self.axes.range().map(move |axis| springs[axis]))
            .collect()
    }

    fn commit(&mut self) {
        for (slider, step) in self.sliders.iter_mut().zip(&self.steps) {
            *slider = step.slider.into();
        }
    }

    fn state(&self) -> &[f64] {
        self.sliders.as_flattened()
    }
}
