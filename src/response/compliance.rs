//! The structure as its contacts feel it: one complex block for each harmonic, and the Jacobian that this makes with
//! one tangent block for each contact.
//!
//! A port is one component of a contact. Vectors hold real coefficients, port after port.

mod split;

use crate::contact::Basis;
use crate::contact::basis::Place;
use crate::numeric::dense::Lu;
use crate::numeric::linearization::{Linearization, MOST_PRODUCTS, Operator, Product};
use crate::numeric::vectors::{add_multiple, in_vectors};
use crate::structure::{CondensationRequest, InterfaceCondensation, Receptance, check_memory};
use crate::{Error, Result};
use nalgebra::{Complex, DMatrix, DVector};
use split::SplitJacobian;
use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

/// Up to so many unknowns a dense factorisation takes less time than GMRES.
const MOST_DENSE: usize = 400;
/// A preconditioner is made anew once it has served one product for so many ports, which takes about thrice as long.
const PORTS_PER_PRODUCT: usize = 20;

/// Beyond these, one frequency would take many minutes.
const MOST_PORTS: usize = 6000;
const MOST_UNKNOWNS: usize = 200_000;

/// Refuses equations that are too large, or that would need over `most_memory` bytes.
pub(super) fn check_size(ports: usize, basis: &Basis, most_memory: f64) -> Result<()> {
    if ports > MOST_PORTS {
        let reason = format!(
            "act along {ports} directions in all, above the limit of {MOST_PORTS}; a contact that slips in a plane has three"
        );
        return Err(Error::invalid("structure.contacts", reason));
    }
    let unknowns = ports * basis.size();
    if unknowns > MOST_UNKNOWNS {
        let reason = format!(
            "give {} coefficients for each of the contacts' {ports} directions, above the limit of {MOST_UNKNOWNS} in all; use fewer",
            basis.size()
        );
        return Err(Error::invalid("harmonics", reason));
    }
    // Each order has a compliance and a preconditioner, and one more block of each is in the making.
    let blocks = 2 * (basis.orders().len() + 1) * ports * ports * size_of::<Complex<f64>>();
    let vectors = (MOST_PRODUCTS.min(unknowns) + 3 * basis.size()) * unknowns * size_of::<f64>();
    check_memory(
        "the harmonic balance of its contacts",
        (blocks + vectors) as f64,
        most_memory,
    )
}

/// The same for a structure with interfaces, whose orders share one real compliance.
pub(super) fn check_split_size(ports: usize, basis: &Basis, most_memory: f64) -> Result<()> {
    // Each point has a tangent of three ports.
    let vectors =
        (split::MOST_PRODUCTS + 3 * basis.size()) * ports * basis.size() * size_of::<f64>();
    check_memory(
        "the harmonic balance of its interfaces",
        CondensationRequest::bytes(ports) + vectors as f64,
        most_memory,
    )
}

/// The compliance H at each order.
#[derive(Clone, Default)]
pub(super) struct Compliances {
    pub blocks: Vec<(Place, Rc<Receptance>)>,
}

impl Compliances {
    /// The number of coefficients of one port.
    fn coefficients(&self) -> usize {
        self.blocks
            .last()
            .map_or(0, |(place, _)| place.indices().end)
    }

    /// The part that all orders share, in a structure with interfaces.
    pub fn shared(&self) -> Option<&Arc<InterfaceCondensation>> {
        self.blocks.first()?.1.shared.as_ref()
    }

    /// The size of the ports' mean motion under a unit force on each; none without a mean.
    pub fn mean_flexibilities(&self) -> Vec<f64> {
        if let Some(shared) = self.shared() {
            // Softening leaves the diagonal near 0, and the other entries about as large as the spring's own compliance.
            let of_port = |(port, &spring): (usize, &f64)| {
                shared.compliance[(port, port)].abs()
                    + if spring > 0.0 { spring.recip() } else { 0.0 }
            };
            return shared.springs.iter().enumerate().map(of_port).collect();
        }
        let means = self.blocks.iter().filter(|(place, _)| place.order == 0);
        let ports = means.map(|(_, mean)| {
            mean.matrix
                .view_range(..mean.dashpots.len(), ..mean.dashpots.len())
        });
        ports
            .flat_map(|ports| {
                ports
                    .column_iter()
                    .map(|column| column.norm())
                    .collect::<Vec<_>>()
            })
            .collect()
    }

    /// The block of the first harmonic.
    pub fn fundamental(&self) -> &Receptance {
        let found = self.blocks.iter().find(|(place, _)| place.order == 1);
        &found.expect("a vibration has a first harmonic").1
    }

    /// The motion of the ports, and then the observed one, under the forces that `force` gives for an order and a column
    /// of its block. The columns are the ports, and then the loads.
    pub fn motion_under(
        &self,
        columns: std::ops::Range<usize>,
        force: impl Fn(Place, usize) -> Complex<f64>,
    ) -> DVector<f64> {
        let size = self.coefficients();
        if let Some(shared) = self.shared() {
            let mut forces = vec![0.0; columns.len() * size];
            for (signal, column) in forces.chunks_mut(size).zip(columns.clone()) {
                for (place, _) in &self.blocks {
                    place.write_amplitude(signal, force(*place, column));
                }
            }
            return self.shared_motion(shared, columns.start, &forces);
        }
        let rows = self.blocks[0].1.matrix.nrows();
        let mut motion = DVector::zeros(rows * size);
        let mut sums = vec![Complex::ZERO; rows];
        for (place, block) in &self.blocks {
            sums.fill(Complex::ZERO);
            in_vectors(
                #[inline(always)]
                || {
                    for column in columns.clone() {
                        let force = force(*place, column);
                        let entries = &block.matrix.as_slice()[column * rows..][..rows];
                        for (sum, entry) in sums.iter_mut().zip(entries) {
                            *sum += entry * force;
                        }
                    }
                },
            );
            for (signal, &sum) in motion.as_mut_slice().chunks_mut(size).zip(&sums) {
                place.write_amplitude(signal, sum);
            }
        }
        motion
    }

    /// The same under forces on the ports.
    pub fn motion(&self, forces: &DVector<f64>) -> DVector<f64> {
        let size = self.coefficients();
        self.motion_under(0..forces.len() / size, |place, port| {
            place.amplitude(&forces.as_slice()[port * size..])
        })
    }

    /// Takes the forces of the condensation's dashpots, d x, off the contacts' forces.
    pub fn subtract_dashpot_forces(&self, forces: &mut DVector<f64>, displacements: &DVector<f64>) {
        let size = self.coefficients();
        let signals = forces
            .as_mut_slice()
            .chunks_mut(size)
            .zip(displacements.as_slice().chunks(size));
        for (port, (force, displacement)) in signals.enumerate() {
            for (place, block) in &self.blocks {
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
                for (place, block) in &self.blocks {
                    place.add_factor(tangent, corner, -block.dashpots[port]);
                }
                port += 1;
            }
        }
    }
}

/// Each contact's tangent block, with the index of its first unknown.
pub(super) fn with_offsets(
    tangents: &[DMatrix<f64>],
) -> impl Iterator<Item = (usize, &DMatrix<f64>)> {
    tangents.iter().scan(0, |next, tangent| {
        Some((std::mem::replace(next, *next + tangent.nrows()), tangent))
    })
}

/// T x.
pub(super) fn tangent_forces(tangents: &[DMatrix<f64>], motions: &DVector<f64>) -> DVector<f64> {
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

/// I + H T, where T holds the contacts' tangents less the dashpots.
struct Jacobian {
    compliances: Compliances,
    tangents: Vec<DMatrix<f64>>,
    /// Only a large one has it.
    preconditioner: Option<Rc<Preconditioner>>,
}

impl Product for Jacobian {
    fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        let forces = tangent_forces(&self.tangents, vector);
        vector + self.compliances.motion(&forces).rows(0, vector.len())
    }

    fn precondition(&self, vector: &DVector<f64>) -> DVector<f64> {
        let mut result = vector.clone();
        let size = self.compliances.coefficients();
        if let Some(preconditioner) = &self.preconditioner {
            preconditioner.products.update(|products| products + 1);
            for (place, factor) in &preconditioner.factors {
                let solved = factor.solve_one(place.amplitudes(vector, size));
                for (signal, &amplitude) in result.as_mut_slice().chunks_mut(size).zip(&solved) {
                    place.write_amplitude(signal, amplitude);
                }
            }
        }
        result
    }
}

impl Operator for Jacobian {
    fn matrix(&self) -> DMatrix<f64> {
        let size = self.compliances.coefficients();
        let unknowns = self.tangents.iter().map(DMatrix::nrows).sum();
        let mut matrix = DMatrix::identity(unknowns, unknowns);
        let mut columns = matrix.as_mut_slice().chunks_mut(unknowns.max(1));
        for (first, tangent) in with_offsets(&self.tangents) {
            let (first_port, own_ports) = (first / size, tangent.nrows() / size);
            for (forces, column) in tangent.as_slice().chunks(tangent.nrows()).zip(&mut columns) {
                for own in 0..own_ports {
                    for (place, block) in &self.compliances.blocks {
                        let force = place.amplitude(&forces[own * size..]);
                        let entries =
                            &block.matrix.as_slice()[(first_port + own) * block.matrix.nrows()..];
                        for (row, entry) in entries[..block.dashpots.len()].iter().enumerate() {
                            let signal = &mut column[row * size..];
                            place.write_amplitude(signal, place.amplitude(signal) + entry * force);
                        }
                    }
                }
            }
        }
        matrix
    }

    fn is_small(&self) -> bool {
        self.preconditioner.is_none()
    }
}

/// The Jacobian with each tangent averaged over the period, which couples no two orders. It is exact for contacts that
/// stay stuck or open.
struct Preconditioner {
    factors: Vec<(Place, Lu<Complex<f64>>)>,
    /// How often it has served.
    products: Cell<usize>,
}

impl Preconditioner {
    fn new(compliances: &Compliances, tangents: &[DMatrix<f64>]) -> Self {
        let size = compliances.coefficients();
        let factor = |(place, block): &(Place, Rc<Receptance>)| {
            let ports = block.dashpots.len();
            let mut matrix = DMatrix::identity(ports, ports);
            for (first, tangent) in with_offsets(tangents) {
                for column in (0..tangent.ncols()).step_by(size) {
                    for row in (0..tangent.nrows()).step_by(size) {
                        matrix.column_mut((first + column) / size).axpy(
                            place.nearest_factor(tangent, row, column),
                            &block.matrix.column((first + row) / size).rows(0, ports),
                            Complex::ONE,
                        );
                    }
                }
            }
            (*place, Lu::new(matrix))
        };
        Self {
            factors: compliances.blocks.iter().map(factor).collect(),
            products: Cell::new(0),
        }
    }
}

/// Makes the linearisations of one set of equations. Neighbouring ones share their preconditioner.
#[derive(Default)]
pub(super) struct Linearizer {
    /// `None` chooses by the size.
    pub is_dense: Option<bool>,
    preconditioner: Option<Rc<Preconditioner>>,
    shortfalls: Rc<Cell<usize>>,
}

impl Linearizer {
    /// Whether an interface's Newton steps have been found so seldom that going on would take long, and most likely fail.
    pub fn has_given_up(&self) -> bool {
        const MOST_SHORTFALLS: usize = 10;
        self.shortfalls.get() >= MOST_SHORTFALLS
    }

    pub fn try_anew(&self) {
        self.shortfalls.set(0);
    }

    /// The `tangents` are those of the contacts' forces less the dashpots'.
    pub fn linearize(
        &mut self,
        compliances: &Compliances,
        tangents: Vec<DMatrix<f64>>,
    ) -> Linearization {
        if let Some(shared) = compliances.shared() {
            return Linearization::new(SplitJacobian::new(
                compliances,
                shared,
                tangents,
                self.shortfalls.clone(),
            ));
        }
        let unknowns: usize = tangents.iter().map(DMatrix::nrows).sum();
        let most_products = unknowns / compliances.coefficients() / PORTS_PER_PRODUCT;
        self.preconditioner
            .take_if(|old| old.products.get() > most_products);
        if !self.is_dense.unwrap_or(unknowns <= MOST_DENSE) {
            self.preconditioner
                .get_or_insert_with(|| Rc::new(Preconditioner::new(compliances, &tangents)));
        }
        Linearization::new(Jacobian {
            compliances: compliances.clone(),
            tangents,
            preconditioner: self.preconditioner.clone(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::balance::Balance;
    use super::super::forced::Forced;
    use super::super::preload::Preloaded;
    use super::*;
    use crate::contact::Unilateral;
    use crate::numeric::Peak;
    use crate::response::{Direction, Matrix, Settings, Structure};

    /// A row of masses that move in space, each on a contact that slips in a plane. The last ones lift off.
    fn row_of_contacts(count: usize) -> Result<Structure> {
        let size = 3 * count;
        let links = (3..size).flat_map(|i| [(i, i - 3, -4.0), (i - 3, i, -4.0)]);
        let stiffness = Matrix::new(size, links.chain((0..size).map(|i| (i, i, 9.0))))?;
        let weights = [(size - 3, 1.0), (size - 2, 0.4), (size - 1, 2.0)];
        let mut row = Structure::new(
            Matrix::diagonal(&vec![1.0; size])?,
            Matrix::new(size, [])?,
            stiffness,
        )?
        .rayleigh(0.2, 0.0)?
        .force_at(Direction::weighted(weights))?;
        for first in (0..size).step_by(3) {
            let contact = Unilateral::new(5.0, 10.0, 0.4, 0.5)?.planar();
            row = row.contact_along([first, first + 1, first + 2].map(Direction::dof), contact)?;
        }
        Ok(row)
    }

    #[test]
    fn gmres_and_the_dense_factor_follow_the_same_curve() {
        let structure = row_of_contacts(5).unwrap();
        let settings = Settings::omega_range(1.0, 1.5).harmonics(3).samples(64);
        let preloaded = Preloaded::for_response(&structure, &settings).unwrap();
        let [dense, krylov] = [true, false].map(|is_dense| {
            let basis = settings.basis(1, &structure).unwrap();
            let mut balance = Balance::new(&preloaded, basis.into()).unwrap();
            balance.linearizer.is_dense = Some(is_dense);
            let mut forced = Forced::new(balance, 1.0);
            let (branch, _) = forced.trace(1.0, 1.5, 10).unwrap();
            assert!(branch.stall.is_none());
            assert_eq!(forced.balance.linearizer.preconditioner.is_none(), is_dense);
            branch.points.last().unwrap().unknowns.clone()
        });
        assert!((&dense - krylov).norm() < 1e-7 * dense.norm());
    }

    #[test]
    fn the_products_are_those_of_the_matrix_and_stuck_contacts_need_no_iteration() {
        let structure = row_of_contacts(3).unwrap();
        let settings = Settings::omegas([1.3]).harmonics(2);
        let condenser = Preloaded::for_response(&structure, &settings)
            .unwrap()
            .condenser;
        let block = |place: Place| {
            let found = condenser.at(&[condenser.frequency(1.3, place.order)]);
            (place, Rc::new(found.unwrap().remove(0)))
        };
        let blocks = Basis::new(2, 16).unwrap().places().map(block).collect();
        let compliances = Compliances { blocks };
        let jacobian = |tangent: DMatrix<f64>| {
            let mut tangents = vec![tangent; 3];
            compliances.subtract_dashpots(&mut tangents);
            Jacobian {
                preconditioner: Some(Rc::new(Preconditioner::new(&compliances, &tangents))),
                compliances: compliances.clone(),
                tangents,
            }
        };
        let vector = DVector::from_fn(45, |i, _| (i as f64).cos());
        let any = jacobian(DMatrix::from_fn(15, 15, |i, j| {
            ((i * i + 5 * j) as f64).sin()
        }));
        assert!((any.matrix() * &vector - any.times(&vector)).peak() < 1e-12);
        let stuck = jacobian(DMatrix::identity(15, 15) * 7.0);
        assert!((stuck.times(&stuck.precondition(&vector)) - vector).peak() < 1e-12);
    }

    #[test]
    fn each_limit_on_size_names_what_it_counts() {
        let refusal = |ports, harmonics, memory| {
            let basis = Basis::new(harmonics, 1024).unwrap();
            check_size(ports, &basis, memory).unwrap_err().to_string()
        };
        assert!(refusal(6001, 1, 1e12).contains("6001 directions"));
        assert!(refusal(3000, 40, 1e12).contains("81 coefficients"));
        assert!(refusal(3000, 5, 1e9).starts_with("memory_limit"));
        assert!(check_size(6000, &Basis::new(3, 64).unwrap(), 8e9).is_ok());
    }
}
