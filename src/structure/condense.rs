//! Condenses the linear structure onto its ports, by one sparse factorisation for each frequency.
//!
//! A port is one component of a contact. A dashpot is put across each and taken off the contact's force again. The
//! answer is unchanged, but the linear part is then regular at undamped resonances. The dashpots border the matrix, so
//! they add no fill. See "The bordered condensation" in docs/derivations.md.

use super::direction::Term;
use super::{Direction, Load, Matrices, Matrix, Structure};
use crate::error::short;
use crate::{Error, Result, interrupt};
use faer::prelude::*;
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use nalgebra::DMatrix;
use nalgebra_sparse::{CooMatrix, CscMatrix};

/// At order 0 a free-free structure is held by springs of this share of its inertia at the fundamental.
const MEAN_RESTRAINT: f64 = 1e-10;
/// A dashpot is as stiff as its port's inertia, plus this share of its stiffness in case it has no mass.
const DASHPOT_STIFFNESS_SHARE: f64 = 1e-6;
const LEAST_DASHPOT: f64 = 1e-30;
/// Below so many degrees of freedom a factorisation takes less time than handing it to a thread.
const PARALLEL_FROM: usize = 500;

/// The compliances of the structure with its dashpots, at one order.
#[derive(Debug, Clone)]
pub(crate) struct Compliance {
    /// Rows: the ports, then the observed motion. Columns: the ports, then the loads.
    pub matrix: DMatrix<c64>,
    /// The complex stiffness that was put across each port.
    pub dashpots: Vec<c64>,
}

/// The entries of M, C and K at one place.
#[derive(Debug, Clone, Copy)]
struct Linear {
    mass: f64,
    damping: f64,
    stiffness: f64,
}

/// One entry of the bordered matrix.
#[derive(Debug, Clone, Copy)]
enum Entry {
    Structure(Linear),
    /// A degree of freedom's weight in a port.
    Border {
        port: usize,
        weight: f64,
    },
    /// A port's own diagonal.
    Corner {
        port: usize,
    },
}

/// One order of a motion whose fundamental is `omega`.
#[derive(Debug, Clone, Copy)]
struct Frequency {
    omega: f64,
    order: usize,
}

impl Frequency {
    fn own(self) -> f64 {
        self.omega * self.order as f64
    }

    /// K - omega^2 M + i omega C.
    fn dynamic_stiffness(
        self,
        Linear {
            mass,
            damping,
            stiffness,
        }: Linear,
    ) -> c64 {
        match self.order {
            0 => c64::from(stiffness + MEAN_RESTRAINT * self.omega * self.omega * mass),
            _ => c64::new(
                stiffness - self.own() * self.own() * mass,
                self.own() * damping,
            ),
        }
    }

    /// The phase of a dashpot's stiffness. The mean has no rate, so it gets a spring instead.
    fn dashpot_phase(self) -> c64 {
        if self.order == 0 { c64::ONE } else { c64::I }
    }

    /// The modulus of a port's dashpot.
    fn dashpot_size(self, port: &Linear) -> f64 {
        (port.mass * self.omega * self.omega + DASHPOT_STIFFNESS_SHARE * port.stiffness)
            .max(LEAST_DASHPOT)
    }

    fn singular(self) -> Error {
        let omega = short(self.own());
        Error::no_solution(format!(
            "the structure is singular at {omega} rad/s: a mode without damping moves no contact"
        ))
    }
}

pub(crate) struct Condenser {
    pattern: SymbolicSparseColMat<usize>,
    symbolic: SymbolicLu<usize>,
    entries: Vec<Entry>,
    ports: Vec<Direction>,
    /// What the diagonals of the matrices put at each port.
    local: Vec<Linear>,
    loads: Vec<Load>,
    observed: Direction,
    size: usize,
}

impl Matrices {
    fn local(&self, port: &Direction) -> Linear {
        let norm = port
            .terms
            .iter()
            .map(|term| term.weight.powi(2))
            .sum::<f64>()
            .powi(2);
        let mean = |matrix: &Matrix| {
            let part = |term: &Term| term.weight.powi(2) * matrix.on_diagonal(term.dof).abs();
            port.terms.iter().map(part).sum::<f64>() / norm
        };
        Linear {
            mass: mean(&self.mass),
            damping: mean(&self.damping),
            stiffness: mean(&self.stiffness),
        }
    }

    /// A matrix with the pattern of M + C + K and every diagonal, bordered by the ports' weights.
    fn bordered(&self, ports: &[Direction]) -> CscMatrix<f64> {
        let size = self.mass.size();
        let mut assembly = CooMatrix::new(size + ports.len(), size + ports.len());
        for (row, column, _) in (&self.mass.0 + &self.damping.0 + &self.stiffness.0).triplet_iter()
        {
            assembly.push(row, column, 0.0);
        }
        for (border, port) in (size..).zip(ports) {
            for term in &port.terms {
                assembly.push(term.dof, border, term.weight);
                assembly.push(border, term.dof, term.weight);
            }
        }
        for i in 0..size + ports.len() {
            assembly.push(i, i, 0.0);
        }
        CscMatrix::from(&assembly)
    }

    fn at(&self, row: usize, column: usize) -> Linear {
        let value = |matrix: &Matrix| matrix.0.index_entry(row, column).into_value();
        Linear {
            mass: value(&self.mass),
            damping: value(&self.damping),
            stiffness: value(&self.stiffness),
        }
    }
}

impl Condenser {
    pub fn new(structure: &Structure) -> Result<Self> {
        let size = structure.size();
        let matrices = &structure.matrices;
        let ports: Vec<Direction> = structure
            .attachments
            .iter()
            .flat_map(|attachment| attachment.directions.clone())
            .collect();
        let bordered = matrices.bordered(&ports);
        let entry = |(row, column, &weight): (usize, usize, &f64)| match row
            .max(column)
            .checked_sub(size)
        {
            None => Entry::Structure(matrices.at(row, column)),
            Some(port) if row == column => Entry::Corner { port },
            Some(port) => Entry::Border { port, weight },
        };
        let entries = bordered.triplet_iter().map(entry).collect();
        let total = bordered.nrows();
        let (offsets, rows, _) = bordered.disassemble();
        let pattern = SymbolicSparseColMat::new_checked(total, total, offsets, None, rows);
        let symbolic = SymbolicLu::try_new(pattern.as_ref()).map_err(|error| {
            Error::no_solution(format!("the structure cannot be factorised: {error}"))
        })?;
        Ok(Self {
            pattern,
            symbolic,
            entries,
            local: ports.iter().map(|port| matrices.local(port)).collect(),
            ports,
            loads: structure.loads()?,
            observed: structure.observed()?,
            size,
        })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn ports(&self) -> usize {
        self.ports.len()
    }

    pub fn loads(&self) -> &[Load] {
        &self.loads
    }

    /// The compliances at each order.
    pub fn at(&self, omega: f64, orders: &[usize]) -> Result<Vec<Compliance>> {
        let at_order = |&order: &usize| self.compliance(Frequency { omega, order });
        if self.size < PARALLEL_FROM {
            return orders.iter().map(at_order).collect();
        }
        interrupt::parallel_map(orders, at_order)?
            .into_iter()
            .collect()
    }

    /// The amplitude of each of `outputs` at one order, under forces on the ports and then on the loads' directions.
    pub fn motion(
        &self,
        omega: f64,
        order: usize,
        forces: &[c64],
        outputs: &[Direction],
    ) -> Result<Vec<c64>> {
        let mut motion = Mat::<c64>::zeros(self.pattern.nrows(), 1);
        for (input, &force) in self.inputs().zip(forces) {
            for term in &input.terms {
                motion[(term.dof, 0)] += force * term.weight;
            }
        }
        self.factorize(Frequency { omega, order })?
            .solve_in_place(&mut motion);
        Ok(outputs
            .iter()
            .map(|output| projected(output, motion.col(0)))
            .collect())
    }

    fn inputs(&self) -> impl Iterator<Item = &Direction> {
        self.ports
            .iter()
            .chain(self.loads.iter().map(|load| &load.direction))
    }

    fn factorize(&self, frequency: Frequency) -> Result<Lu<usize, c64>> {
        let dashpot = |port: usize| frequency.dashpot_size(&self.local[port]);
        let value = |entry: &Entry| match *entry {
            Entry::Structure(linear) => frequency.dynamic_stiffness(linear),
            Entry::Border { port, weight } => c64::from(dashpot(port) * weight),
            Entry::Corner { port } => -dashpot(port) / frequency.dashpot_phase(),
        };
        let values: Vec<c64> = self.entries.iter().map(value).collect();
        let matrix = SparseColMatRef::new(self.pattern.as_ref(), &values);
        Lu::try_new_with_symbolic(self.symbolic.clone(), matrix).map_err(|_| frequency.singular())
    }

    fn compliance(&self, frequency: Frequency) -> Result<Compliance> {
        let mut motions =
            Mat::<c64>::zeros(self.pattern.nrows(), self.ports.len() + self.loads.len());
        for (column, input) in self.inputs().enumerate() {
            for term in &input.terms {
                motions[(term.dof, column)] += term.weight;
            }
        }
        self.factorize(frequency)?.solve_in_place(&mut motions);
        let matrix = DMatrix::from_fn(self.ports.len() + 1, motions.ncols(), |row, column| {
            projected(
                self.ports.get(row).unwrap_or(&self.observed),
                motions.col(column),
            )
        });
        if !matrix.iter().all(|entry| entry.is_finite()) {
            return Err(frequency.singular());
        }
        let dashpot = |port| frequency.dashpot_phase() * frequency.dashpot_size(port);
        Ok(Compliance {
            matrix,
            dashpots: self.local.iter().map(dashpot).collect(),
        })
    }
}

fn projected(direction: &Direction, motion: ColRef<c64>) -> c64 {
    direction
        .terms
        .iter()
        .map(|term| motion[term.dof] * term.weight)
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contact::Jenkins;

    /// Two masses on three springs, with a contact between them, and the same matrices dense.
    fn pair(damping: f64) -> (Condenser, impl Fn(f64) -> DMatrix<c64>) {
        let stiffness =
            Matrix::new(2, [(0, 0, 2.0), (0, 1, -1.0), (1, 0, -1.0), (1, 1, 2.0)]).unwrap();
        let structure = Structure::new(
            Matrix::diagonal(&[1.0; 2]).unwrap(),
            Matrix::new(2, []).unwrap(),
            stiffness,
        )
        .and_then(|structure| structure.rayleigh(damping, 0.0))
        .and_then(|structure| structure.contact(Direction::between(0, 1), Jenkins::new(1.0, 1.0)?))
        .and_then(|structure| structure.force_at(Direction::dof(0)))
        .unwrap();
        let dense = move |omega: f64| {
            let diagonal = c64::new(2.0 - omega * omega, omega * damping);
            DMatrix::from_row_slice(2, 2, &[diagonal, -c64::ONE, -c64::ONE, diagonal])
        };
        (Condenser::new(&structure).unwrap(), dense)
    }

    #[test]
    fn the_compliances_are_those_of_the_dense_inverse() {
        let (condenser, dense) = pair(0.1);
        // The port, then the force or the observed motion.
        let directions = DMatrix::from_row_slice(2, 2, &[1.0, -1.0, 1.0, 0.0]).map(c64::from);
        for (order, found) in [0.0, 1.0, 3.0]
            .into_iter()
            .zip(condenser.at(0.7, &[0, 1, 3]).unwrap())
        {
            let dashpot = directions.row(0).transpose() * directions.row(0) * found.dashpots[0];
            let inverse = (dense(0.7 * order) + dashpot).try_inverse().unwrap();
            assert!((&directions * inverse * directions.transpose() - found.matrix).norm() < 1e-9);
        }
    }

    #[test]
    fn an_undamped_resonance_is_regular_only_if_it_moves_a_port() {
        let (condenser, _) = pair(0.0);
        assert!(condenser.at(3f64.sqrt(), &[1]).unwrap()[0].matrix.norm() < 10.0);
        assert!(
            condenser
                .at(1.0, &[1])
                .map_or(true, |found| found[0].matrix.norm() > 1e12)
        );
    }
}
