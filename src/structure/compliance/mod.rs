//! The structure as its contacts feel it: the operator H from forces on its ports to their motions, in several forms.
//!
//! A port is one component of a contact. Vectors hold real coefficients, port after port. Statics and harmonic balance
//! see only the trait.

mod dense;
mod interface;

pub(crate) use dense::DenseCompliance;
pub(crate) use interface::InterfaceCompliance;

use super::{Receptance, Structure};
use crate::Result;
use crate::contact::Basis;
use crate::contact::basis::Place;
use crate::numeric::linearization::Linearization;
use crate::numeric::vectors::{add_multiple, in_vectors};
use nalgebra::{Complex, DMatrix, DVector};
use std::ops::Range;
use std::rc::Rc;

/// H at every order of one frequency. It keeps what neighbouring linearisations can share.
pub(crate) trait Compliance {
    /// Its receptances, which also have the reference springs.
    fn orders(&self) -> &Orders;

    fn orders_mut(&mut self) -> &mut Orders;

    /// The motion of the ports, and then the observed one, under forces on the inputs from the `first` on. The inputs are
    /// the ports, and then the loads.
    fn motion_from(&self, first: usize, forces: &[f64]) -> DVector<f64>;

    /// The size of the ports' mean motion under a unit force on each; none without a mean.
    fn mean_flexibilities(&self) -> Vec<f64>;

    /// I + H T, where T holds the contacts' tangents less the reference springs.
    fn linearize(&mut self, tangents: Vec<DMatrix<f64>>, accuracy: Accuracy) -> Linearization;

    /// The relative residual that is worth asking of harmonic balance.
    fn tolerance(&self) -> f64;

    /// Why its linearisations are no longer worth solving, if they have failed so often.
    fn hopeless(&self) -> Option<String> {
        None
    }

    /// Counts a failure of Newton's method to end in a few steps.
    fn note_slow_newton(&mut self) {}

    /// Forgets those failures.
    fn try_anew(&mut self) {}

    /// The motion under forces on the ports.
    fn motion(&self, forces: &DVector<f64>) -> DVector<f64> {
        self.motion_from(0, forces.as_slice())
    }
}

/// How closely a linearisation is solved.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Accuracy {
    /// Newton's method corrects what is left.
    Rough,
    /// For rates, and for equations that are nearly singular.
    Fine,
}

/// The receptance at each order.
#[derive(Clone, Default)]
pub(crate) struct Orders(pub Vec<(Place, Rc<Receptance>)>);

impl Orders {
    /// For a static problem.
    pub fn mean_alone(receptance: Receptance) -> Self {
        let mean = Place {
            order: 0,
            cosine: 0,
        };
        Self(vec![(mean, Rc::new(receptance))])
    }

    /// The number of coefficients of one port.
    fn coefficients(&self) -> usize {
        self.0.last().map_or(0, |(place, _)| place.indices().end)
    }

    /// The receptance of the first harmonic.
    pub fn fundamental(&self) -> &Receptance {
        let found = self.0.iter().find(|(place, _)| place.order == 1);
        &found.expect("a vibration has a first harmonic").1
    }

    /// Writes the product of each order's matrix, from the column `first` on, with that order of some signals.
    fn times(&self, first: usize, signals: &[f64], products: &mut [f64]) {
        let size = self.coefficients();
        let rows = products.len() / size;
        let mut sums = vec![Complex::ZERO; rows];
        for (place, receptance) in &self.0 {
            sums.fill(Complex::ZERO);
            let columns = receptance.matrix.as_slice()[first * rows..].chunks(rows);
            in_vectors(
                #[inline(always)]
                || {
                    for (column, signal) in columns.zip(signals.chunks(size)) {
                        let amplitude = place.amplitude(signal);
                        for (sum, entry) in sums.iter_mut().zip(column) {
                            *sum += entry * amplitude;
                        }
                    }
                },
            );
            for (signal, &sum) in products.chunks_mut(size).zip(&sums) {
                place.write_amplitude(signal, sum);
            }
        }
    }

    /// The coefficients of some inputs' forces, from the complex amplitude of each at each order.
    pub fn signals(
        &self,
        inputs: Range<usize>,
        amplitude: impl Fn(usize, usize) -> Complex<f64>,
    ) -> Vec<f64> {
        let size = self.coefficients();
        let mut signals = vec![0.0; inputs.len() * size];
        for (signal, input) in signals.chunks_mut(size).zip(inputs) {
            for (place, _) in &self.0 {
                place.write_amplitude(signal, amplitude(input, place.order));
            }
        }
        signals
    }

    /// Takes the forces of the condensation's dashpots, d x, off the contacts' forces.
    pub fn subtract_dashpot_forces(&self, forces: &mut DVector<f64>, displacements: &DVector<f64>) {
        let size = self.coefficients();
        let signals = forces
            .as_mut_slice()
            .chunks_mut(size)
            .zip(displacements.as_slice().chunks(size));
        for (port, (force, displacement)) in signals.enumerate() {
            for (place, block) in &self.0 {
                let of_dashpot = block.dashpots[port] * place.amplitude(displacement);
                place.write_amplitude(force, place.amplitude(force) - of_dashpot);
            }
        }
    }

    /// The same for each contact's tangent.
    pub fn subtract_dashpots(&self, tangents: &mut [DMatrix<f64>]) {
        let size = self.coefficients();
        let mut port = 0;
        for tangent in tangents {
            for corner in (0..tangent.nrows()).step_by(size) {
                for (place, block) in &self.0 {
                    place.add_factor(tangent, corner, -block.dashpots[port]);
                }
                port += 1;
            }
        }
    }
}

/// Each contact's tangent block, with the index of its first unknown.
pub(crate) fn with_offsets(
    tangents: &[DMatrix<f64>],
) -> impl Iterator<Item = (usize, &DMatrix<f64>)> {
    tangents.iter().scan(0, |next, tangent| {
        Some((std::mem::replace(next, *next + tangent.nrows()), tangent))
    })
}

/// T x.
pub(crate) fn tangent_forces(tangents: &[DMatrix<f64>], motions: &DVector<f64>) -> DVector<f64> {
    let mut forces = DVector::zeros(motions.len());
    in_vectors(
        #[inline(always)]
        || {
            for (first, tangent) in with_offsets(tangents) {
                let own = &mut forces.as_mut_slice()[first..][..tangent.nrows()];
                for (column, &motion) in tangent
                    .as_slice()
                    .chunks(own.len())
                    .zip(&motions.as_slice()[first..])
                {
                    add_multiple(own, motion, column);
                }
            }
        },
    );
    forces
}

impl Structure {
    /// Refuses a harmonic balance that is too large, or that would need over `most_memory` bytes.
    pub(crate) fn check_balance_size(&self, basis: &Basis, most_memory: f64) -> Result<()> {
        if self.has_interfaces() {
            interface::check_size(self.ports(), basis, most_memory)
        } else {
            dense::check_size(self.ports(), basis, most_memory)
        }
    }
}
