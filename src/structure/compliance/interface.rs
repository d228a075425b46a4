//! The compliance and the Jacobian of a structure with interfaces, in which H = G + Phi A Phi^T at every order.
//!
//! A point that is stuck or open, as its reference spring has it, has neither a net force nor a net tangent. Only the
//! other points, the active ones, cost anything.

use super::{Accuracy, Compliance, Orders, tangent_forces, with_offsets};
use crate::Result;
use crate::contact::Basis;
use crate::numeric::columns::{Real, combine_columns};
use crate::numeric::dense::{product, product_of_views, view};
use crate::numeric::gmres::{Outcome, gmres};
use crate::numeric::linearization::{Krylov, Linearization, Operator, Product};
use crate::numeric::{Peak, peak};
use crate::structure::{CondensationRequest, InterfaceCondensation, check_memory};
use nalgebra::{DMatrix, DVector};
use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;

/// A net force below this share of the largest is rounding, and so is a net tangent below this share of its spring.
const NEGLIGIBLE_FORCE: f64 = 1e-12;
const NEGLIGIBLE_TANGENT: f64 = 1e-9;
/// Each Newton step changes the states of some points, so it is not worth solving closely.
const KRYLOV_TOLERANCE: f64 = 1e-2;
/// What is left after so many products lies in motions that the contacts barely resist, and that barely matter.
const MOST_PRODUCTS: usize = 200;
/// Nearly singular equations need those motions too.
const FINE: Krylov = Krylov {
    tolerance: 1e-3,
    most_products: 300,
    accepts_shortfall: true,
};

/// How harmonic balance goes about an interface.
struct Approach {
    tolerance: f64,
    /// A part that friction alone holds has no mean position once all its points slip. This share of their springs gives
    /// it one, and acts on the mean slip alone. From a hundredth to nine tenths, the amplitudes agree within 0.2 %.
    holding: f64,
    /// After GMRES or Newton's method has fallen short so often, no more steps are tried.
    most_shortfalls: usize,
}

/// Each iteration is dear, and gains only two digits. If these springs are too stiff, softened ones are tried.
const WITH_OWN_SPRINGS: Approach = Approach {
    tolerance: 1e-5,
    holding: 1e-2,
    most_shortfalls: 10,
};
/// Where much of the face slips and opens, Newton's method goes to and fro between the states of a few samples.
const SOFTENED: Approach = Approach {
    tolerance: 1e-4,
    holding: 0.1,
    most_shortfalls: 400,
};

/// Refuses a harmonic balance that would need over `most_memory` bytes.
pub(super) fn check_size(ports: usize, basis: &Basis, most_memory: f64) -> Result<()> {
    // Each point has a tangent of three ports.
    let vectors = (FINE.most_products + 3 * basis.size()) * ports * basis.size() * size_of::<f64>();
    check_memory(
        "the harmonic balance of its interfaces",
        CondensationRequest::bytes(ports) + vectors as f64,
        most_memory,
    )
}

#[derive(Clone)]
pub(crate) struct InterfaceCompliance {
    condensation: Arc<InterfaceCondensation>,
    /// Their matrices are the modal parts A.
    orders: Orders,
    /// How often GMRES or Newton's method has fallen short.
    shortfalls: Rc<Cell<usize>>,
}

impl InterfaceCompliance {
    pub fn new(condensation: Arc<InterfaceCondensation>) -> Self {
        Self {
            condensation,
            orders: Orders::default(),
            shortfalls: Rc::default(),
        }
    }

    fn approach(&self) -> &'static Approach {
        if self.condensation.is_softened() {
            &SOFTENED
        } else {
            &WITH_OWN_SPRINGS
        }
    }

    /// The motion of some places under forces on them, each with a column of coefficients. `matrix` is their part of G, and
    /// `modes` that of Phi.
    fn split_motion<T: Real>(
        &self,
        matrix: &[T],
        modes: &DMatrix<f64>,
        forces: &DMatrix<f64>,
    ) -> DMatrix<f64> {
        let (size, places) = forces.shape();
        let least = NEGLIGIBLE_FORCE * forces.peak();
        let loaded: Vec<(usize, &[f64])> = forces
            .as_slice()
            .chunks(size)
            .enumerate()
            .filter(|(_, force)| force.iter().any(|part| part.abs() > least))
            .collect();
        let motion =
            DMatrix::from_vec(size, places, combine_columns(matrix, places, &loaded, size));
        if modes.is_empty() {
            return motion;
        }
        let on_modes = product(forces, modes);
        let mut modal = DMatrix::zeros(size, modes.ncols());
        self.orders
            .times(0, on_modes.as_slice(), modal.as_mut_slice());
        motion + product_of_views(view(&modal), view(modes).transpose())
    }

    /// Leaves each slider a weak spring for its mean. `ports` are those of the first columns.
    fn hold_means(&self, forces: &mut DMatrix<f64>, ports: impl Iterator<Item = usize>) {
        if self.orders.coefficients() > 1 {
            for (column, _) in ports
                .enumerate()
                .filter(|&(_, port)| self.condensation.is_stuck_tangent(port))
            {
                forces[(0, column)] *= 1.0 - self.approach().holding;
            }
        }
    }
}

impl Compliance for InterfaceCompliance {
    fn orders(&self) -> &Orders {
        &self.orders
    }

    fn orders_mut(&mut self) -> &mut Orders {
        &mut self.orders
    }

    fn motion_from(&self, first: usize, forces: &[f64]) -> DVector<f64> {
        let InterfaceCondensation {
            compliance, modes, ..
        } = &*self.condensation;
        let ports = self.condensation.ports();
        let size = self.orders.coefficients();
        let mut on_all = DMatrix::zeros(size, compliance.nrows());
        on_all.as_mut_slice()[first * size..][..forces.len()].copy_from_slice(forces);
        self.hold_means(&mut on_all, 0..ports);
        let motion = self.split_motion(compliance.as_slice(), &modes.places, &on_all);
        let loads = motion.ncols() - ports - 1;
        DVector::from_vec(motion.remove_columns(ports, loads).data.into())
    }

    /// Softening leaves the diagonal near 0, and the other entries about as large as the spring's own compliance.
    fn mean_flexibilities(&self) -> Vec<f64> {
        let InterfaceCondensation {
            compliance,
            springs,
            ..
        } = &*self.condensation;
        let of_port = |(port, &spring): (usize, &f64)| {
            compliance[(port, port)].abs() + if spring > 0.0 { spring.recip() } else { 0.0 }
        };
        springs.iter().enumerate().map(of_port).collect()
    }

    fn linearize(&mut self, tangents: Vec<DMatrix<f64>>, accuracy: Accuracy) -> Linearization {
        Linearization::new(Jacobian::new(self.clone(), tangents, accuracy))
    }

    fn tolerance(&self) -> f64 {
        self.approach().tolerance
    }

    fn hopeless(&self) -> Option<String> {
        let reason = "nearly all of the interface slips, and the iteration for a Newton step no longer converges; a \
            lower force can be solved. So can softer contact springs, but they make another joint, with another answer";
        (self.shortfalls.get() >= self.approach().most_shortfalls).then(|| reason.into())
    }

    fn note_slow_newton(&mut self) {
        self.shortfalls.update(|count| count + 1);
    }

    fn try_anew(&mut self) {
        self.shortfalls.set(0);
    }
}

/// I + H T.
struct Jacobian {
    compliance: InterfaceCompliance,
    /// The ports of the active contacts, and those contacts' tangents.
    active: Vec<usize>,
    tangents: Vec<DMatrix<f64>>,
    accuracy: Accuracy,
    among_active: OnceCell<Gathered>,
}

/// G and Phi at the active ports. Single precision halves the time of a product, and a Newton step needs no more.
struct Gathered {
    matrix: Vec<f32>,
    modes: DMatrix<f64>,
}

/// The same equations for the active ports alone, whose motions do not depend on the others'.
struct ActivePart<'a>(&'a Jacobian, &'a Gathered);

impl Product for ActivePart<'_> {
    fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        let Self(jacobian, Gathered { matrix, modes }) = self;
        let forces = tangent_forces(&jacobian.tangents, vector).data.into();
        let mut forces = DMatrix::from_vec(
            jacobian.compliance.orders.coefficients(),
            jacobian.active.len(),
            forces,
        );
        jacobian
            .compliance
            .hold_means(&mut forces, jacobian.active.iter().copied());
        vector
            + DVector::from_vec(
                jacobian
                    .compliance
                    .split_motion(matrix, modes, &forces)
                    .data
                    .into(),
            )
    }
}

impl Jacobian {
    fn new(
        compliance: InterfaceCompliance,
        mut tangents: Vec<DMatrix<f64>>,
        accuracy: Accuracy,
    ) -> Self {
        let size = compliance.orders.coefficients();
        let mut active = Vec::new();
        let mut is_active = Vec::new();
        for (first, tangent) in with_offsets(&tangents) {
            let ports = first / size..(first + tangent.nrows()) / size;
            let least = NEGLIGIBLE_TANGENT
                * peak(
                    compliance.condensation.springs[ports.clone()]
                        .iter()
                        .copied(),
                );
            is_active.push(tangent.iter().any(|entry| entry.abs() > least));
            active.extend(ports.filter(|_| is_active.last() == Some(&true)));
        }
        let mut is_active = is_active.into_iter();
        tangents.retain(|_| is_active.next() == Some(true));
        Self {
            compliance,
            active,
            tangents,
            accuracy,
            among_active: OnceCell::new(),
        }
    }

    fn gathered(&self) -> &Gathered {
        self.among_active.get_or_init(|| {
            let InterfaceCondensation {
                compliance, modes, ..
            } = &*self.compliance.condensation;
            let mut matrix = Vec::with_capacity(self.active.len().pow(2));
            for &column in &self.active {
                let entries = &compliance.as_slice()[column * compliance.nrows()..];
                matrix.extend(self.active.iter().map(|&row| entries[row] as f32));
            }
            let modes = match modes.places.is_empty() {
                true => DMatrix::zeros(0, 0),
                false => modes.places.select_rows(&self.active),
            };
            Gathered { matrix, modes }
        })
    }

    fn at_active(&self, vector: &DVector<f64>) -> DVector<f64> {
        let size = self.compliance.orders.coefficients();
        let signals = self
            .active
            .iter()
            .flat_map(|port| &vector.as_slice()[port * size..][..size]);
        DVector::from_iterator(self.active.len() * size, signals.copied())
    }

    /// Writes the active ports' coefficients into those of all ports.
    fn set_active(&self, all: &mut DVector<f64>, of_active: &DVector<f64>) {
        let size = self.compliance.orders.coefficients();
        for (port, signal) in self.active.iter().zip(of_active.as_slice().chunks(size)) {
            all.as_mut_slice()[port * size..][..size].copy_from_slice(signal);
        }
    }

    /// H T x for all ports, from the active ports' x.
    fn coupling(&self, of_active: &DVector<f64>) -> DVector<f64> {
        let mut forces = DVector::zeros(
            self.compliance.condensation.ports() * self.compliance.orders.coefficients(),
        );
        self.set_active(&mut forces, &tangent_forces(&self.tangents, of_active));
        self.compliance.motion(&forces).rows(0, forces.len()).into()
    }
}

impl Product for Jacobian {
    fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        vector + self.coupling(&self.at_active(vector))
    }
}

impl Operator for Jacobian {
    fn krylov(&self) -> Krylov {
        match self.accuracy {
            Accuracy::Fine => FINE,
            Accuracy::Rough => Krylov {
                tolerance: KRYLOV_TOLERANCE,
                most_products: MOST_PRODUCTS,
                ..FINE
            },
        }
    }

    fn iterate(&self, right: &DVector<f64>) -> Result<Option<DVector<f64>>> {
        let Krylov {
            tolerance,
            most_products,
            ..
        } = self.krylov();
        if self.accuracy == Accuracy::Fine {
            let outcome = gmres(self, right, tolerance, most_products)?;
            return Ok(outcome.map(|found| found.solution));
        }
        let part = ActivePart(self, self.gathered());
        let Some(Outcome {
            solution,
            has_converged,
        }) = gmres(&part, &self.at_active(right), tolerance, most_products)?
        else {
            return Ok(None);
        };
        self.compliance
            .shortfalls
            .update(|count| count + usize::from(!has_converged));
        let mut all = right - self.coupling(&solution);
        self.set_active(&mut all, &solution);
        Ok(Some(all))
    }

    fn matrix(&self) -> DMatrix<f64> {
        let unknowns = self.compliance.condensation.ports() * self.compliance.orders.coefficients();
        let unit = |index: usize| DVector::from_fn(unknowns, |row, _| f64::from(row == index));
        DMatrix::from_columns(&Vec::from_iter(
            (0..unknowns).map(|index| self.times(&unit(index))),
        ))
    }

    fn is_small(&self) -> bool {
        false
    }
}
