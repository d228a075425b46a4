//! The compliance as one dense complex matrix for each order, and its Jacobian.

use super::{Accuracy, Compliance, Orders, tangent_forces, with_offsets};
use crate::contact::Basis;
use crate::contact::basis::Place;
use crate::numeric::dense::Lu;
use crate::numeric::linearization::{Linearization, MOST_PRODUCTS, Operator, Product};
use crate::structure::{Receptance, check_memory};
use crate::{Error, Result};
use nalgebra::{Complex, DMatrix, DVector};
use std::cell::Cell;
use std::rc::Rc;

/// Newton's method converges quadratically, so the last digits are cheap.
const TOLERANCE: f64 = 1e-9;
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

#[derive(Default)]
pub(crate) struct DenseCompliance {
    orders: Orders,
    /// Neighbouring linearisations share it.
    preconditioner: Option<Rc<Preconditioner>>,
}

impl Compliance for DenseCompliance {
    fn orders(&self) -> &Orders {
        &self.orders
    }

    fn orders_mut(&mut self) -> &mut Orders {
        &mut self.orders
    }

    fn motion_from(&self, first: usize, forces: &[f64]) -> DVector<f64> {
        motion_from(&self.orders, first, forces)
    }

    fn mean_flexibilities(&self) -> Vec<f64> {
        let Some((_, mean)) = self.orders.0.first().filter(|(place, _)| place.order == 0) else {
            return Vec::new();
        };
        let ports = mean.dashpots.len();
        let among_ports = mean.matrix.view_range(..ports, ..ports);
        among_ports
            .column_iter()
            .map(|column| column.norm())
            .collect()
    }

    fn linearize(&mut self, tangents: Vec<DMatrix<f64>>, accuracy: Accuracy) -> Linearization {
        let unknowns: usize = tangents.iter().map(DMatrix::nrows).sum();
        let most_products = unknowns / self.orders.coefficients() / PORTS_PER_PRODUCT;
        self.preconditioner
            .take_if(|old| old.products.get() > most_products);
        let iterates = accuracy == Accuracy::Rough && unknowns > MOST_DENSE;
        if iterates && self.preconditioner.is_none() {
            self.preconditioner = Some(Rc::new(Preconditioner::new(&self.orders, &tangents)));
        }
        Linearization::new(Jacobian {
            orders: self.orders.clone(),
            tangents,
            preconditioner: self.preconditioner.clone().filter(|_| iterates),
        })
    }

    fn tolerance(&self) -> f64 {
        TOLERANCE
    }
}

fn motion_from(orders: &Orders, first: usize, forces: &[f64]) -> DVector<f64> {
    let mut motion = DVector::zeros(orders.0[0].1.matrix.nrows() * orders.coefficients());
    orders.times(first, forces, motion.as_mut_slice());
    motion
}

/// I + H T, where T holds the contacts' tangents less the dashpots.
struct Jacobian {
    orders: Orders,
    tangents: Vec<DMatrix<f64>>,
    /// Only a large one has it.
    preconditioner: Option<Rc<Preconditioner>>,
}

impl Product for Jacobian {
    fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        let forces = tangent_forces(&self.tangents, vector);
        vector + motion_from(&self.orders, 0, forces.as_slice()).rows(0, vector.len())
    }

    fn precondition(&self, vector: &DVector<f64>) -> DVector<f64> {
        let mut result = vector.clone();
        let size = self.orders.coefficients();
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
        let size = self.orders.coefficients();
        let unknowns = self.tangents.iter().map(DMatrix::nrows).sum();
        let mut matrix = DMatrix::identity(unknowns, unknowns);
        let mut columns = matrix.as_mut_slice().chunks_mut(unknowns.max(1));
        for (first, tangent) in with_offsets(&self.tangents) {
            let (first_port, own_ports) = (first / size, tangent.nrows() / size);
            for (forces, column) in tangent.as_slice().chunks(tangent.nrows()).zip(&mut columns) {
                for own in 0..own_ports {
                    for (place, block) in &self.orders.0 {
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
    fn new(orders: &Orders, tangents: &[DMatrix<f64>]) -> Self {
        let size = orders.coefficients();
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
            factors: orders.0.iter().map(factor).collect(),
            products: Cell::new(0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contact::Unilateral;
    use crate::numeric::{Peak, work};
    use crate::structure::{Band, Direction, Matrix, Structure};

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

    /// Those of such a row up to the second harmonic.
    fn orders_of_row(count: usize) -> Orders {
        let band = Band::new(1.3, 1.3, vec![0, 1, 2]);
        let row = row_of_contacts(count).unwrap();
        let condenser = row.condenser(&band, Default::default()).unwrap();
        let receptance = |place: Place| {
            let found = condenser.at(&[condenser.frequency(1.3, place.order)]);
            (place, Rc::new(found.unwrap().remove(0)))
        };
        Orders(
            Basis::new(2, 16)
                .unwrap()
                .places()
                .map(receptance)
                .collect(),
        )
    }

    fn any_tangent() -> DMatrix<f64> {
        DMatrix::from_fn(15, 15, |i, j| ((i * i + 5 * j) as f64).sin())
    }

    #[test]
    fn gmres_and_the_dense_factor_give_the_same_step() {
        let right = DVector::from_fn(30 * 15, |i, _| (i as f64).cos());
        let [(factorized, direct), (iterated, krylov)] =
            [Accuracy::Fine, Accuracy::Rough].map(|accuracy| {
                work::measure(|| {
                    let mut compliance = DenseCompliance::default();
                    *compliance.orders_mut() = orders_of_row(30);
                    let tangent = any_tangent() * 0.3 + DMatrix::identity(15, 15) * 5.0;
                    let mut jacobian = compliance.linearize(vec![tangent; 30], accuracy);
                    jacobian.solve(&right).unwrap()
                })
            });
        assert!(direct.products == 0 && (1..50).contains(&krylov.products));
        assert!((&factorized - iterated).norm() < 1e-3 * factorized.norm());
    }

    #[test]
    fn the_products_are_those_of_the_matrix_and_stuck_contacts_need_no_iteration() {
        let orders = orders_of_row(3);
        let jacobian = |tangent: DMatrix<f64>| {
            let mut tangents = vec![tangent; 3];
            orders.subtract_dashpots(&mut tangents);
            Jacobian {
                preconditioner: Some(Rc::new(Preconditioner::new(&orders, &tangents))),
                orders: orders.clone(),
                tangents,
            }
        };
        let vector = DVector::from_fn(45, |i, _| (i as f64).cos());
        let any = jacobian(any_tangent());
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
