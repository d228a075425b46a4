//! The harmonic balance equations on the contact displacements, and Newton's method on them.

use super::condense::Condenser;
use super::{Basis, Structure};
use crate::error::{count, survivable};
use crate::{Error, Result, interrupt};
use faer::prelude::*;
use nalgebra::{DMatrix, DVector};

/// The relative residual at which a point is accepted.
const TOLERANCE: f64 = 1e-9;

/// The condensed structure at one frequency, acting on real coefficients, contact after contact.
pub(super) struct Linear {
    pub omega: f64,
    /// From contact forces to contact displacements, followed by the observed motion.
    compliance: DMatrix<f64>,
    /// The same motions under a unit force.
    forced: DVector<f64>,
    /// For each contact, the stiffness that the condensation put across it.
    shifts: Vec<DMatrix<f64>>,
}

/// A state of the contacts, and how far it is from balance.
#[derive(Debug, Clone)]
pub(super) struct State {
    pub omega: f64,
    pub x: DVector<f64>,
    /// The coefficients of the observed motion.
    pub observed: DVector<f64>,
    pub residual: DVector<f64>,
    /// The residual over the size of the motion.
    pub error: f64,
    /// Each contact's Jacobian, less its shift.
    tangents: Vec<DMatrix<f64>>,
}

pub(super) struct Balance<'a> {
    structure: &'a Structure,
    condenser: &'a Condenser,
    pub basis: Basis,
    memories: Vec<Vec<f64>>,
}

/// Writes multiplication by a complex number into a matrix. The amplitude of c cos + s sin is c - i s.
fn put(matrix: &mut DMatrix<f64>, row: usize, column: usize, order: usize, value: c64) {
    matrix[(row, column)] = value.re;
    if order > 0 {
        (matrix[(row, column + 1)], matrix[(row + 1, column)], matrix[(row + 1, column + 1)]) =
            (value.im, -value.im, value.re);
    }
}

pub(super) fn solve_dense(matrix: &DMatrix<f64>, right: &DVector<f64>) -> DVector<f64> {
    let (size, mut solution) = (right.len(), right.clone());
    let factors = MatRef::from_column_major_slice(matrix.as_slice(), size, size).partial_piv_lu();
    factors.solve_in_place(MatMut::from_column_major_slice_mut(solution.as_mut_slice(), size, 1));
    solution
}

/// A failure to converge, as `None`; other errors stay errors.
pub(super) fn attempt<T>(outcome: Result<T>) -> Result<Option<T>> {
    Ok(survivable(outcome)?.ok())
}

impl<'a> Balance<'a> {
    pub fn new(structure: &'a Structure, condenser: &'a Condenser, harmonics: usize, samples: usize) -> Result<Self> {
        let basis =
            Basis::with_orders(harmonics, samples, structure.contacts.iter().all(|contact| contact.1.is_odd()))?;
        count("contacts x coefficients", structure.contacts.len() * basis.size(), 0, 5000)?;
        Ok(Self { structure, condenser, basis, memories: vec![Vec::new(); structure.contacts.len()] })
    }

    pub fn unknowns(&self) -> usize {
        self.memories.len() * self.basis.size()
    }

    pub fn linear(&self, omega: f64) -> Result<Linear> {
        let (size, contacts) = (self.basis.size(), self.memories.len());
        let mut compliance = DMatrix::zeros((contacts + 1) * size, (contacts + 1) * size);
        let mut shifts = vec![DMatrix::zeros(size, size); contacts];
        for (crate::contact::basis::Place { order, cosine: at }, part) in
            self.basis.places().zip(self.condenser.at(omega, self.basis.orders())?)
        {
            for (row, column) in (0..=contacts).flat_map(|row| (0..=contacts).map(move |column| (row, column))) {
                put(&mut compliance, row * size + at, column * size + at, order, part.matrix[(row, column)]);
            }
            shifts.iter_mut().zip(part.shifts).for_each(|(shift, value)| put(shift, at, at, order, value));
        }
        let forced = compliance.column(self.unknowns() + self.fundamental()).into_owned();
        Ok(Linear { omega, compliance: compliance.columns(0, self.unknowns()).into_owned(), forced, shifts })
    }

    /// The index of the first harmonic's cosine.
    pub fn fundamental(&self) -> usize {
        usize::from(self.basis.orders()[0] == 0)
    }

    /// The residual x - H (force - contact forces).
    pub fn evaluate(&mut self, linear: &Linear, force: f64, x: DVector<f64>) -> Result<State> {
        interrupt::check()?;
        if !x.iter().all(|value| value.abs() < 1e30) {
            return Err(Error::no_solution("Newton's method diverged"));
        }
        let (size, mut motion, mut tangents) = (self.basis.size(), &linear.forced * force, Vec::new());
        for (i, ((_, contact), shift)) in self.structure.contacts.iter().zip(&linear.shifts).enumerate() {
            let own = x.rows(i * size, size);
            let forces = contact.forces(&self.basis, linear.omega, own.as_slice(), &mut self.memories[i])?;
            count("contact (number of force coefficients)", forces.force.len(), size, size)?;
            motion -= linear.compliance.columns(i * size, size) * (forces.force - shift * own);
            tangents.push(forces.jacobian - shift);
        }
        let residual = &x - motion.rows(0, x.len());
        let scale = x.norm().max(1e-3 * force * linear.forced.norm()).max(f64::MIN_POSITIVE);
        Ok(State {
            omega: linear.omega,
            observed: motion.rows(x.len(), size).into_owned(),
            error: residual.norm() / scale,
            residual,
            x,
            tangents,
        })
    }

    pub fn jacobian(&self, linear: &Linear, state: &State) -> DMatrix<f64> {
        let (size, unknowns) = (self.basis.size(), self.unknowns());
        let mut jacobian = DMatrix::identity(unknowns, unknowns);
        for (i, tangent) in state.tangents.iter().enumerate() {
            jacobian.columns_mut(i * size, size).gemm(
                1.0,
                &linear.compliance.view((0, i * size), (unknowns, size)),
                tangent,
                1.0,
            );
        }
        jacobian
    }

    pub fn is_solved(state: &State) -> bool {
        state.error <= TOLERANCE
    }

    /// Newton's method with backtracking, at a fixed frequency.
    pub fn newton(&mut self, linear: &Linear, force: f64, start: DVector<f64>) -> Result<State> {
        let mut state = self.evaluate(linear, force, start)?;
        for _ in 0..40 {
            if Self::is_solved(&state) {
                return Ok(state);
            }
            let step = solve_dense(&self.jacobian(linear, &state), &state.residual);
            let mut share = 1.0;
            state = loop {
                match attempt(self.evaluate(linear, force, &state.x - &step * share))? {
                    Some(next) if next.residual.norm() < state.residual.norm() || share < 2e-3 => break next,
                    None if share < 2e-3 => return Err(Error::no_solution("a contact's force could not be evaluated")),
                    _ => share /= 2.0,
                }
            };
        }
        Err(Error::no_solution(format!("Newton's method stopped at a residual of {:.1e}", state.error)))
    }

    /// Solves from a guess if there is one, and failing that by raising the force from nearly nothing.
    pub fn solve(&mut self, omega: f64, force: f64, guess: Option<DVector<f64>>) -> Result<State> {
        let (linear, rest) = (self.linear(omega)?, DVector::zeros(self.unknowns()));
        if let Some(state) = attempt(self.newton(&linear, force, guess.unwrap_or(rest.clone())))? {
            return Ok(state);
        }
        let (mut share, mut factor) = (1e-6, 4.0_f64);
        let mut state = self.newton(&linear, share * force, rest)?;
        for _ in 0..300 {
            let next = (share * factor).min(1.0);
            match attempt(self.newton(&linear, next * force, state.x.clone()))? {
                Some(solved) if next == 1.0 => return Ok(solved),
                Some(solved) => (state, share, factor) = (solved, next, factor.powf(1.5).min(4.0)),
                None if factor < 1.0001 => break,
                None => factor = (next / share).sqrt(),
            }
        }
        Err(Error::no_solution(format!("Newton's method converged only up to {:.1} % of the force", 100.0 * share)))
    }

    /// The observed motion's first harmonic as (cosine, sine).
    pub fn first_harmonic(&self, state: &State) -> (f64, f64) {
        (state.observed[self.fundamental()], state.observed[self.fundamental() + 1])
    }

    pub fn amplitude(&self, state: &State) -> f64 {
        let (cosine, sine) = self.first_harmonic(state);
        cosine.hypot(sine)
    }
}
