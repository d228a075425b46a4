//! The harmonic balance of a bar's inner nodes, with the last one's motion given.
//!
//! Each node's equations are divided by the spring of one cell, EA (1 + i n eta)/h at order n, which leaves the chain
//! of unit springs that [`Blocks`] solves.

use super::layer::Layer;
use super::rod::Rod;
use crate::contact::basis::Place;
use crate::contact::internals::{Change, OwnMass};
use crate::contact::spans::Target;
use crate::contact::{Basis, Forces};
use crate::error::{attempt, non_negative};
use crate::numeric::blocks::{Blocks, vectorized};
use crate::numeric::newton::{Iterate, Newton, System};
use crate::numeric::peak;
use crate::numeric::vectors::dot;
use crate::{Error, Result, interrupt};
use nalgebra::{Complex, DMatrix, DVector};

const NEWTON: Newton = Newton {
    most_iterations: 40,
    shortest_step: 0.02,
};
/// The equations are piecewise linear, so a step of this share of the end's motion leaves a far smaller error.
const NEGLIGIBLE_STEP: f64 = 1e-7;

/// Where Newton's method fails, the end's motion is grown from rest in so many stages.
const STAGES: u32 = 16;
/// Entries of all nodes' Jacobians: 900 MB.
const MOST_ENTRIES: usize = 110_000_000;

pub(super) struct Balanced {
    /// The nodes' factors, and then their motion, whose change with the end's those predict.
    pub memory: Vec<f64>,
    pub forces: Forces,
}

impl Balanced {
    /// The coefficients of each node.
    pub fn motions(&self, basis: &Basis) -> impl Iterator<Item = &[f64]> {
        let Blocks { size, stride } = Blocks::new(basis.size());
        self.memory[self.memory.len() / (1 + size) * size..]
            .chunks(stride)
            .map(move |padded| &padded[..size])
    }
}

pub(super) struct Chain<'a> {
    rod: &'a Rod,
    pub basis: &'a Basis,
    shape: Blocks,
    pub layer: Layer<'a>,
    omega: f64,
    /// Dashpots of so many times its masses.
    pub mass_damping: f64,
    /// (n omega)^2 for each coefficient.
    rates: Vec<f64>,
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
    pub fn new(rod: &'a Rod, basis: &'a Basis, omega: f64, layer: Layer<'a>) -> Result<Self> {
        non_negative("omega", omega)?;
        let shape = Blocks::new(basis.size());
        if rod.lumped.nodes.len() * shape.area() > MOST_ENTRIES {
            let reason = "are too many for so many harmonics to fit in memory; use fewer of either";
            return Err(Error::invalid("cells", reason));
        }
        let rates = basis.places().flat_map(|place| {
            place
                .indices()
                .map(move |_| (place.order as f64 * omega).powi(2))
        });
        Ok(Self {
            rod,
            basis,
            shape,
            layer,
            omega,
            mass_damping: 0.0,
            rates: rates.collect(),
            end: Vec::new(),
            blocks: Vec::new(),
            balanced: None,
        })
    }

    /// The nodes' motion and the contact's force (N) with the last node at `end`, from the memory of a nearby solution.
    pub fn balance(&mut self, end: &[f64], memory: &[f64]) -> Result<Balanced> {
        if let Some(balanced) = attempt(self.newton(end, memory))? {
            return Ok(balanced);
        }
        let mut memory = Vec::new();
        for stage in 1..STAGES {
            let share = (f64::from(stage) / f64::from(STAGES)).powi(2);
            let part: Vec<f64> = end.iter().map(|coefficient| share * coefficient).collect();
            if let Some(balanced) = attempt(self.newton(&part, &memory))? {
                memory = balanced.memory;
            }
        }
        attempt(self.newton(end, &memory))?
            .ok_or_else(|| Error::no_solution("the bar's inner nodes did not converge"))
    }

    fn newton(&mut self, end: &[f64], memory: &[f64]) -> Result<Balanced> {
        self.end = end.to_vec();
        let start = self.predicted(memory);
        NEWTON.solve(self, start)?;
        Ok(self
            .balanced
            .take()
            .expect("the chain keeps its result when it reports one"))
    }

    /// A memory with the given motion of each node, whose coefficients may end early.
    pub fn memory_of(&self, motion: impl Fn(usize) -> Vec<f64>) -> Vec<f64> {
        let mut memory = vec![0.0; self.rod.lumped.nodes.len() * self.shape.area()];
        for node in 0..self.rod.lumped.nodes.len() {
            let mut own = motion(node);
            own.resize(self.shape.stride, 0.0);
            memory.extend(own);
        }
        memory
    }

    /// The change of the contact's force (N) if each node's own force changes as `write` puts it.
    pub fn passed_on(
        &self,
        balanced: &Balanced,
        write: impl Fn(usize, &mut [f64]),
    ) -> DVector<f64> {
        self.at_end(&self.condensed(balanced, write))
    }

    fn condensed(&self, balanced: &Balanced, write: impl Fn(usize, &mut [f64])) -> Vec<f64> {
        let shape = self.shape;
        let mut forces = vec![0.0; self.last() + shape.stride];
        forces
            .chunks_mut(shape.stride)
            .enumerate()
            .for_each(|(node, force)| write(node, &mut force[..shape.size]));
        self.apply_loss(&mut forces, |modulus| modulus.inv());
        vectorized!(shape, shape.condense(&balanced.memory, &mut forces));
        forces
    }

    fn at_end(&self, condensed: &[f64]) -> DVector<f64> {
        let mut force = condensed[self.last()..].to_vec();
        self.apply_loss(&mut force, |modulus| modulus);
        DVector::from_column_slice(&force[..self.shape.size]) * self.rod.link
    }

    /// The nodes' inertia, and how that and the contact's force change.
    pub fn own_mass(&self, balanced: &Balanced) -> OwnMass {
        let shape = self.shape;
        let motions: Vec<&[f64]> = balanced.motions(self.basis).collect();
        let mass = |node: usize| {
            self.rod.lumped.nodes[node].length * self.rod.transit_squared * self.rod.cell
        };
        let first = self.basis.fundamental().cosine;
        // X^H M of the first harmonic, times the padded coefficients of all nodes.
        let weighed = |all: &[f64]| {
            let part = |(node, own): (usize, &[f64])| {
                mass(node)
                    * (motions[node][first] * own[first]
                        + motions[node][first + 1] * own[first + 1])
            };
            self.rod.link * all.chunks(shape.stride).enumerate().map(part).sum::<f64>()
        };
        let inertia_change = |mut condensed: Vec<f64>, moved: Option<usize>| {
            condensed[self.last()..].fill(0.0);
            moved
                .into_iter()
                .for_each(|coefficient| condensed[self.last() + coefficient] = 1.0);
            vectorized!(shape, shape.expand(&balanced.memory, &mut condensed));
            2.0 * weighed(&condensed)
        };
        // If the factor on the mass at order n, -(n omega)^2 + i n omega c, changes by this.
        let change = |of_order: &dyn Fn(f64) -> Complex<f64>| {
            let condensed = self.condensed(balanced, |node, force| {
                for place in self.basis.places() {
                    place.write_amplitude(
                        force,
                        of_order(place.order as f64) * mass(node) * place.amplitude(motions[node]),
                    );
                }
            });
            Change {
                force: self.at_end(&condensed),
                inertia: inertia_change(condensed, None),
            }
        };
        let unknowns = self.last() + shape.stride;
        OwnMass {
            inertia: weighed(&balanced.memory[balanced.memory.len() - unknowns..]),
            gradient: (0..shape.size)
                .map(|coefficient| inertia_change(vec![0.0; unknowns], Some(coefficient)))
                .collect(),
            by_omega: change(&|order| {
                Complex::new(-2.0 * order * order * self.omega, order * self.mass_damping)
            }),
            by_mass_damping: change(&|order| Complex::new(0.0, order * self.omega)),
        }
    }

    /// Where the last node's coefficients begin.
    fn last(&self) -> usize {
        self.rod.lumped.cells() * self.shape.stride
    }

    /// The motion if no slider changed its state since the memory was made.
    fn predicted(&self, memory: &[f64]) -> DVector<f64> {
        let shape = self.shape;
        let unknowns = self.last() + shape.stride;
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
        if self.rod.loss_factor == 0.0 {
            return;
        }
        for place in self.basis.places() {
            let factor = factor(Complex::new(1.0, self.rod.loss_factor * place.order as f64));
            for vector in vectors.chunks_exact_mut(self.shape.stride) {
                place.write_amplitude(vector, factor * place.amplitude(vector));
            }
        }
    }

    /// Writes the force of each node's slider, base spring and inertia, and its block.
    #[inline(always)]
    fn own_forces(&mut self, shape: Blocks, motion: &[f64], forces: &mut [f64]) -> Result<()> {
        let Blocks { size, stride } = shape;
        for (index, node) in self.rod.lumped.nodes.iter().enumerate() {
            let mass = node.length * self.rod.transit_squared;
            let motion = &motion[index * stride..][..size];
            let force = &mut forces[index * stride..][..size];
            let entries = &mut self.blocks[index * shape.area()..][..shape.area()];
            let mut block = Target { entries, stride };
            self.layer
                .write(index, &self.rod.sliders[index], motion, force, &mut block)?;
            for (i, rate) in self.rates[..size].iter().enumerate() {
                let stiffness = (node.base - mass * rate) * self.rod.cell;
                force[i] += stiffness * motion[i];
                block.entries[i * (stride + 1)] += stiffness;
            }
            if self.mass_damping != 0.0 {
                for Place { order, cosine } in self.basis.places().filter(|place| place.order > 0) {
                    let damping =
                        self.mass_damping * mass * self.rod.cell * order as f64 * self.omega;
                    force[cosine] += damping * motion[cosine + 1];
                    force[cosine + 1] -= damping * motion[cosine];
                    block.entries[(cosine + 1) * stride + cosine] += damping;
                    block.entries[cosine * stride + cosine + 1] -= damping;
                }
            }
        }
        Ok(())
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
        Forces {
            force: force * self.rod.link,
            jacobian: jacobian * self.rod.link,
        }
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
        vectorized!(shape, self.own_forces(shape, values, &mut residual))?;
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
        // Sliders that start off their nodes move those even while the end stands still.
        let first = &at.motion.as_slice()[..shape.size];
        let negligible = NEGLIGIBLE_STEP * peak(self.end.iter().chain(first).copied());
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
