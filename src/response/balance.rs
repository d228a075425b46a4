//! The harmonic balance equations, condensed onto the contacts' displacements.
//!
//! With H the compliance of the structure with its dashpots d, the residual is x - H (loads - (F(x) - d x)). The
//! unknowns are the real coefficients of x less its static value, port after port.

mod free;

use super::statics::Preloaded;
use crate::contact::Basis;
use crate::contact::inside::OwnMass;
use crate::error::{LARGEST, count};
use crate::numeric::continuation::Evaluation;
use crate::structure::Frequency;
use crate::{Error, Result, interrupt};
use nalgebra::{Complex, DMatrix, DVector};
use std::ops::Range;
use std::sync::Arc;

/// The relative residual at which a point is accepted.
const TOLERANCE: f64 = 1e-9;
/// Where the contacts barely move, the residual is relative to this share of the motion without them.
const LEAST_RELATIVE_MOTION: f64 = 1e-3;
/// Static forces leave their rounding in the residual, which is therefore relative to at least this share of the motion
/// that they would cause.
const OF_STATIC_MOTION: f64 = 1e-4;
/// The Jacobian is dense, and its factorisation takes seconds at this size.
const MOST_UNKNOWNS: usize = 5000;

/// What drives the structure.
#[derive(Debug, Clone, Copy)]
pub(super) struct Loading {
    pub omega: f64,
    /// The excitation's amplitude (N).
    pub force: f64,
    /// In a free vibration, the factor on the mass that is added to the damping.
    pub mass_damping: Option<f64>,
}

/// The condensed structure at one frequency, acting on real coefficients.
#[derive(Default)]
struct Condensed {
    omega: f64,
    mass_damping: Option<f64>,
    /// In a free vibration, X^H M X between the first harmonics under unit forces on the ports.
    inertias: Option<DMatrix<Complex<f64>>>,
    /// From port forces to port displacements, followed by the observed motion.
    compliance: DMatrix<f64>,
    /// The same motions under a unit excitation; and under the static forces, less their values at rest.
    excited: DVector<f64>,
    preloaded: DVector<f64>,
    /// The size of the static terms in the residual.
    static_motion: f64,
    /// For each contact, the stiffness that the condensation put across it.
    dashpots: Vec<DMatrix<f64>>,
}

/// The contacts' part of an evaluation.
#[derive(Debug, Clone)]
pub(super) struct Contacts {
    pub loading: Loading,
    /// The residual over the size of the motion.
    pub relative_residual: f64,
    /// F(x), and F(x) - d x less the preloads.
    pub forces: DVector<f64>,
    pub net_forces: DVector<f64>,
    /// Each contact's derivative of the latter.
    tangents: Vec<DMatrix<f64>>,
    /// In a free vibration, the contacts that have masses, by their numbers.
    masses: Vec<(usize, OwnMass)>,
}

/// Its parameter is the frequency, and `observed` the coefficients of the observed motion less its static value.
pub(super) type State = Evaluation<Contacts>;

pub(super) struct Balance<'a> {
    pub preloaded: &'a Preloaded,
    pub basis: Arc<Basis>,
    /// The coefficients of the static displacements, the observed one last, and of the contacts' preloads.
    pub rest: DVector<f64>,
    preloads: DVector<f64>,
    /// Each contact's unknowns.
    ranges: Vec<Range<usize>>,
    memories: Vec<Vec<f64>>,
    /// The frequency last asked for.
    condensed: Condensed,
}

impl<'a> Balance<'a> {
    pub fn new(preloaded: &'a Preloaded, basis: Arc<Basis>) -> Result<Self> {
        let Preloaded {
            structure,
            condenser,
            ..
        } = preloaded;
        if condenser.ports() * basis.size() > MOST_UNKNOWNS {
            let reason = format!(
                "give {} coefficients for each of {} contacts, above the limit of {MOST_UNKNOWNS} in all; use fewer",
                basis.size(),
                condenser.ports()
            );
            return Err(Error::invalid("harmonics", reason));
        }
        let size = basis.size();
        let mut ranges = Vec::new();
        let mut preloads = DVector::zeros(condenser.ports() * size);
        for (attachment, ports) in structure.with_ports() {
            ranges.push(ports.start * size..ports.end * size);
            for (port, preload) in ports.zip(
                attachment
                    .moving_load()
                    .into_iter()
                    .flat_map(|contact| contact.preloads()),
            ) {
                preloads[port * size] = preload;
            }
        }
        // Only a basis with a mean has static values.
        let at_rest = |i: usize, _| {
            if i.is_multiple_of(size) {
                preloaded.rest[i / size]
            } else {
                0.0
            }
        };
        let memories = vec![Vec::new(); ranges.len()];
        Ok(Self {
            preloaded,
            rest: DVector::from_fn(preloaded.rest.len() * size, at_rest),
            preloads,
            basis,
            ranges,
            memories,
            condensed: Condensed::default(),
        })
    }

    pub fn unknowns(&self) -> usize {
        self.preloads.len()
    }

    pub fn at_rest(&self) -> DVector<f64> {
        DVector::zeros(self.unknowns())
    }

    /// The unknowns from those of a basis with only the first so many coefficients.
    pub fn widened(&self, narrow: &[f64], coefficients: usize) -> DVector<f64> {
        let mut unknowns = self.at_rest();
        for (wide, narrow) in unknowns
            .as_mut_slice()
            .chunks_mut(self.basis.size())
            .zip(narrow.chunks(coefficients))
        {
            wide[..coefficients].copy_from_slice(narrow);
        }
        unknowns
    }

    fn frequency(&self, loading: Loading, order: usize) -> Frequency {
        let frequency = self.preloaded.condenser.frequency(loading.omega, order);
        loading
            .mass_damping
            .map_or(frequency, |factor| frequency.with_mass_damping(factor))
    }

    fn condense(&mut self, loading: Loading) -> Result<()> {
        let Loading {
            omega,
            mass_damping,
            ..
        } = loading;
        if !(omega > 0.0 && omega < LARGEST) {
            return Err(Error::no_solution("the frequency left its range"));
        }
        if omega == self.condensed.omega && mass_damping == self.condensed.mass_damping {
            return Ok(());
        }
        let size = self.basis.size();
        let Preloaded {
            structure,
            condenser,
            ..
        } = self.preloaded;
        let ports = condenser.ports();
        let mut compliance = DMatrix::zeros((ports + 1) * size, ports * size);
        let mut excited = DVector::zeros(compliance.nrows());
        let mut preloaded = DVector::zeros(compliance.nrows());
        let mut inertias = None;
        let frequency = |&order: &usize| self.frequency(loading, order);
        let frequencies: Vec<Frequency> = self.basis.orders().iter().map(frequency).collect();
        let mut dashpots: Vec<_> = self
            .ranges
            .iter()
            .map(|own| DMatrix::zeros(own.len(), own.len()))
            .collect();
        for (place, part) in self.basis.places().zip(condenser.at(&frequencies)?) {
            inertias = inertias.or(part.inertias);
            for row in 0..=ports {
                for column in 0..ports {
                    place.write_factor(
                        &mut compliance,
                        row * size,
                        column * size,
                        part.matrix[(row, column)],
                    );
                }
                let loads = (ports..).zip(structure.loads());
                let motion = loads.map(|(column, load)| {
                    part.matrix[(row, column)] * load.amplitude(place.order, 1.0)
                });
                let under = if place.order == 0 {
                    &mut preloaded
                } else {
                    &mut excited
                };
                place.write_amplitude(&mut under.as_mut_slice()[row * size..], motion.sum());
            }
            for (dashpot, own) in dashpots.iter_mut().zip(&self.ranges) {
                for start in (0..own.len()).step_by(size) {
                    place.write_factor(
                        dashpot,
                        start,
                        start,
                        part.dashpots[(own.start + start) / size],
                    );
                }
            }
        }

        let static_motion =
            preloaded.norm() + self.rest.norm() + (&compliance * &self.preloads).norm();
        self.condensed = Condensed {
            omega,
            mass_damping,
            inertias,
            compliance,
            excited,
            preloaded: preloaded - &self.rest,
            static_motion,
            dashpots,
        };
        Ok(())
    }

    fn contacts(&mut self, loading: Loading, unknowns: &DVector<f64>) -> Result<Contacts> {
        let mut contacts = Contacts {
            loading,
            masses: Vec::new(),
            relative_residual: 0.0,
            forces: self.at_rest(),
            net_forces: self.at_rest(),
            tangents: Vec::new(),
        };
        let displacements = unknowns + self.rest.rows(0, unknowns.len());
        for (i, (attachment, _)) in self.preloaded.structure.with_ports().enumerate() {
            let range = &self.ranges[i];
            let own = displacements.rows_range(range.clone());
            let memory = &mut self.memories[i];
            let with_mass = match (attachment.contact.inside(), loading.mass_damping) {
                (Some(inside), Some(factor)) => inside.with_own_mass(
                    &self.basis,
                    loading.omega,
                    factor,
                    own.as_slice(),
                    memory,
                )?,
                _ => None,
            };
            let found = match with_mass {
                Some((forces, mass)) => {
                    contacts.masses.push((i, mass));
                    forces
                }
                None => {
                    attachment
                        .contact
                        .forces(&self.basis, loading.omega, own.as_slice(), memory)?
                }
            };
            count(
                "contact (number of force coefficients)",
                found.force.len(),
                range.len(),
                range.len(),
            )?;
            let dashpot = &self.condensed.dashpots[i];
            contacts
                .forces
                .rows_range_mut(range.clone())
                .copy_from(&found.force);
            contacts
                .net_forces
                .rows_range_mut(range.clone())
                .copy_from(&(found.force - dashpot * own));
            contacts.tangents.push(found.jacobian - dashpot);
        }
        contacts.net_forces -= &self.preloads;
        Ok(contacts)
    }

    pub fn evaluate(&mut self, loading: Loading, unknowns: DVector<f64>) -> Result<State> {
        interrupt::check()?;
        self.condense(loading)?;
        if !unknowns.iter().all(|value| value.abs() < LARGEST) {
            return Err(Error::no_solution("Newton's method diverged"));
        }
        let mut contacts = self.contacts(loading, &unknowns)?;
        let Condensed {
            compliance,
            excited,
            preloaded,
            static_motion,
            ..
        } = &self.condensed;
        let free_motion = excited * loading.force;
        let motion = &free_motion + preloaded - compliance * &contacts.net_forces;
        let residual = &unknowns - motion.rows(0, unknowns.len());
        let scale = unknowns
            .norm()
            .max(LEAST_RELATIVE_MOTION * free_motion.norm())
            .max(OF_STATIC_MOTION * static_motion)
            .max(f64::MIN_POSITIVE);
        contacts.relative_residual = residual.norm() / scale;
        Ok(State {
            parameter: loading.omega,
            observed: motion.rows(unknowns.len(), self.basis.size()).into_owned(),
            solved: contacts.relative_residual <= TOLERANCE,
            residual,
            unknowns,
            detail: contacts,
        })
    }

    /// I + H (dF/dx - d).
    pub fn jacobian(&mut self, contacts: &Contacts) -> Result<DMatrix<f64>> {
        self.condense(contacts.loading)?;
        let unknowns = self.unknowns();
        let mut jacobian = DMatrix::identity(unknowns, unknowns);
        for (own, tangent) in self.ranges.iter().zip(&contacts.tangents) {
            let compliance = self
                .condensed
                .compliance
                .view((0, own.start), (unknowns, own.len()));
            jacobian
                .columns_range_mut(own.clone())
                .gemm(1.0, &compliance, tangent, 1.0);
        }
        Ok(jacobian)
    }

    /// The modulus of the observed motion's first harmonic.
    pub fn amplitude(&self, state: &State) -> f64 {
        self.basis
            .fundamental()
            .amplitude(state.observed.as_slice())
            .norm()
    }
}
