//! The harmonic balance of a bar's inner nodes, with the last one's motion given.
//!
//! Each node's equations are divided by the spring of one cell, EA (1 + i n eta)/h at order n, which leaves the chain
//! of unit springs that [`Blocks`] solves.

use super::{Basis, Forces};
use crate::contact::Jenkins;
use crate::contact::basis::dot;
use crate::contact::slider::Sliders;
use crate::contact::spans::Target;
use crate::numeric::blocks::{Blocks, vectorized};
use crate::numeric::newton::{Iterate, Newton, System};
use crate::numeric::peak;
use crate::{Error, Result, interrupt};
use nalgebra::{Complex, DMatrix, DVector};

const NEWTON: Newton = Newton {
    most_iterations: 40,
    shortest_step: 0.02,
};
/// The equations are piecewise linear, so a step of this share of the end's motion leaves a far smaller error.
const NEGLIGIBLE_STEP: f64 = 1e-7;

/// One node, with forces in units of EA/h.
#[derive(Debug, Clone)]
pub(super) struct Node {
    pub mass: f64,
    pub base_spring: f64,
    pub element: Jenkins,
}

pub(super) struct Balanced {
    /// The nodes' factors, and then their motion, whose change with the end's those predict.
    pub memory: Vec<f64>,
    pub forces: Forces,
}

pub(super) struct Chain<'a> {
    nodes: &'a [Node],
    basis: &'a Basis,
    shape: Blocks,
    sliders: Sliders<'a>,
    /// (n omega)^2 for each coefficient.
    rates: Vec<f64>,
    loss_factor: f64,
    end: Vec<f64>,
    /// The blocks of the last evaluation, and after a Newton step their factors.
    blocks: Vec<f64>,
    balanced: Option<Balanced>,
}

/// The equations at one motion of the nodes.
pub(super) struct Linearized {
    motion: DVector<f64>,
    /// The force that each node lacks; at the last node it is the contact force.
    residual: Vec<f64>,
    norm: f64,
}

impl Iterate for Linearized {
    fn unknowns(&self) -> &DVector<f64> {
        &self.motion
    }

    fn residual_norm(&self) -> f64 {
        self.norm
    }
}

impl<'a> Chain<'a> {
    pub fn new(nodes: &'a [Node], basis: &'a Basis, omega: f64, loss_factor: f64) -> Self {
        let rates = basis.places().flat_map(|place| {
            place
                .indices()
                .map(move |_| (place.order as f64 * omega).powi(2))
        });
        Self {
            nodes,
            basis,
            shape: Blocks::new(basis.size()),
            sliders: Sliders::new(basis),
            rates: rates.collect(),
            loss_factor,
            end: Vec::new(),
            blocks: Vec::new(),
            balanced: None,
        }
    }

    /// The nodes' motion and the contact's force with the last node at `end`, from the memory of a nearby solution.
    pub fn balance(&mut self, end: &[f64], memory: &[f64]) -> Result<Balanced> {
        self.end = end.to_vec();
        let start = self.predicted(memory);
        NEWTON.solve(self, start)?;
        Ok(self
            .balanced
            .take()
            .expect("the chain keeps its result when it reports one"))
    }

    /// Where the last node's coefficients begin.
    fn last(&self) -> usize {
        (self.nodes.len() - 1) * self.shape.stride
    }

    /// The motion if no slider changed its state since the memory was made.
    fn predicted(&self, memory: &[f64]) -> DVector<f64> {
        let shape = self.shape;
        let unknowns = self.nodes.len() * shape.stride;
        let mut motion = DVector::zeros(unknowns);
        if memory.len() != unknowns * (1 + shape.size) || self.end.iter().all(|&value| value == 0.0)
        {
            return motion;
        }
        let (factors, before) = memory.split_at(memory.len() - unknowns);
        for (i, end) in (self.last()..).zip(&self.end) {
            motion[i] = end - before[i];
        }
        vectorized!(shape, shape.expand(factors, motion.as_mut_slice()));
        motion
            .as_mut_slice()
            .iter_mut()
            .zip(before)
            .for_each(|(change, before)| *change += before);
        motion.as_mut_slice()[self.last()..][..shape.size].copy_from_slice(&self.end);
        motion
    }

    /// Multiplies each padded vector's order n by `factor` of 1 + i n eta.
    fn apply_loss(&self, vectors: &mut [f64], factor: fn(Complex<f64>) -> Complex<f64>) {
        if self.loss_factor == 0.0 {
            return;
        }
        for place in self.basis.places() {
            let factor = factor(Complex::new(1.0, self.loss_factor * place.order as f64));
            for vector in vectors.chunks_exact_mut(self.shape.stride) {
                place.write_amplitude(vector, factor * place.amplitude(vector));
            }
        }
    }

    /// Writes the force of each node's slider, base spring and inertia, and its block.
    #[inline(always)]
    fn own_forces(&mut self, shape: Blocks, motion: &[f64], forces: &mut [f64]) {
        let Blocks { size, stride } = shape;
        for (index, node) in self.nodes.iter().enumerate() {
            let motion = &motion[index * stride..][..size];
            let force = &mut forces[index * stride..][..size];
            let entries = &mut self.blocks[index * shape.area()..][..shape.area()];
            let mut block = Target { entries, stride };
            self.sliders.write(&node.element, motion, force, &mut block);
            for (i, rate) in self.rates[..size].iter().enumerate() {
                let stiffness = node.base_spring - node.mass * rate;
                force[i] += stiffness * motion[i];
                block.entries[i * (stride + 1)] += stiffness;
            }
        }
    }

    /// The contact's force and Jacobian, from the last node's f and S and its step.
    fn contact_forces(&self, mut force: Vec<f64>, end_step: &[f64]) -> Forces {
        let Blocks { size, stride } = self.shape;
        let mut stiffness = self.blocks[self.last() * size..].to_vec();
        self.apply_loss(&mut stiffness, |modulus| modulus);
        self.apply_loss(&mut force, |modulus| modulus);
        let jacobian = DMatrix::from_fn(size, size, |row, column| stiffness[column * stride + row]);
        let force = DVector::from_fn(size, |row, _| {
            force[row]
                + jacobian
                    .row(row)
                    .iter()
                    .zip(end_step)
                    .map(|(slope, step)| slope * step)
                    .sum::<f64>()
        });
        Forces { force, jacobian }
    }
}

impl System for Chain<'_> {
    type Iterate = Linearized;

    fn evaluate(&mut self, motion: DVector<f64>) -> Result<Linearized> {
        interrupt::check()?;
        let shape = self.shape;
        let values = motion.as_slice();
        let mut residual = vec![0.0; values.len()];
        self.blocks.clear();
        // The memory keeps the motion beside the factors.
        self.blocks.reserve(values.len() * (shape.size + 1));
        self.blocks.resize(values.len() * shape.size, 0.0);
        vectorized!(shape, self.own_forces(shape, values, &mut residual));
        let mut blocks = std::mem::take(&mut self.blocks);
        self.apply_loss(&mut blocks, |modulus| modulus.inv());
        self.apply_loss(&mut residual, |modulus| modulus.inv());
        self.blocks = blocks;

        let last = self.last();
        let tensions = || {
            values[shape.stride..]
                .iter()
                .zip(values)
                .map(|(right, left)| right - left)
        };
        residual
            .iter_mut()
            .zip(tensions())
            .for_each(|(force, tension)| *force -= tension);
        residual[shape.stride..]
            .iter_mut()
            .zip(tensions())
            .for_each(|(force, tension)| *force += tension);
        // A start from rest has its end elsewhere, so the first step is taken whole, whatever the residual.
        let is_start =
            values[last..][..shape.size] != self.end && values.iter().all(|&value| value == 0.0);
        let norm = if is_start {
            f64::INFINITY
        } else {
            dot(&residual[..last], &residual[..last]).sqrt()
        };
        Ok(Linearized {
            motion,
            residual,
            norm,
        })
    }

    /// Newton's method asks only for the step of its last evaluation, whose blocks are still here.
    fn newton_step(&mut self, at: &Linearized) -> Result<Option<DVector<f64>>> {
        let shape = self.shape;
        let last = self.last();
        let mut step = at.residual.clone();
        let end_force = vectorized!(shape, {
            shape.factorize(&mut self.blocks);
            shape.condense(&self.blocks, &mut step);
            let end_force = step[last..].to_vec();
            for (i, end) in (last..).zip(&self.end) {
                step[i] = end - at.motion[i];
            }
            shape.expand(&self.blocks, &mut step);
            end_force
        });
        // Every node's step passes on to the first one.
        if !step[..shape.size].iter().all(|change| change.is_finite()) {
            return Err(Error::no_solution("the bar is at a resonance"));
        }
        let negligible = NEGLIGIBLE_STEP * peak(self.end.iter().copied());
        if step.iter().any(|change| change.abs() > negligible) {
            return Ok(Some(step.into()));
        }
        let forces = self.contact_forces(end_force, &step[last..]);
        let mut memory = std::mem::take(&mut self.blocks);
        memory.extend(
            at.motion
                .as_slice()
                .iter()
                .zip(step)
                .map(|(motion, step)| motion + step),
        );
        self.balanced = Some(Balanced { memory, forces });
        Ok(None)
    }
}
