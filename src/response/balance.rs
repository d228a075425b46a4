//! The harmonic balance equations, condensed onto the contacts' displacements.
//!
//! With H the compliance of the structure with its dashpots d, the residual is x - H (loads - (F(x) - d x)). The
//! unknowns are the real coefficients of x less its static value, port after port.

mod free;

use super::preload::Preloaded;
use crate::contact::Basis;
use crate::contact::internals::OwnMass;
use crate::error::LARGEST;
use crate::numeric::continuation::Evaluation;
use crate::numeric::linearization::Linearization;
use crate::numeric::newton::check_bounded;
use crate::structure::compliance::{Accuracy, Compliance, with_offsets};
use crate::structure::{Frequency, Loads};
use crate::{Error, Result, interrupt};
use nalgebra::{Complex, DMatrix, DVector};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

/// Where the contacts barely move, the residual is relative to this share of the motion without them.
const LEAST_RELATIVE_MOTION: f64 = 1e-3;
/// Static forces leave their rounding in the residual, which is therefore relative to at least this share of the motion
/// that they would cause.
const STATIC_RESIDUAL_FLOOR: f64 = 1e-4;
/// The same for the terms of the mean forces, whose rounding must stay below the finest tolerance.
const MEAN_RESIDUAL_FLOOR: f64 = 4.0 * f64::EPSILON / 1e-9;
/// After a relative residual below this, the next one is likely to need no Jacobian.
const NEARLY_SOLVED: f64 = 1e-4;
/// From a fair start, Newton's method needs fewer steps.
const SLOW_NEWTON: usize = 8;

/// What drives the structure.
#[derive(Debug, Clone, Copy)]
pub(super) struct Loading {
    pub omega: f64,
    /// The excitation's level.
    pub force: f64,
    /// In a free vibration, the factor on the mass that is added to the damping.
    pub mass_damping: Option<f64>,
}

/// The condensed structure at one frequency.
#[derive(Default)]
struct Condensed {
    omega: f64,
    mass_damping: Option<f64>,
    /// The motion of the ports, and then the observed one, under a unit excitation.
    excited: DVector<f64>,
    /// The same under the static forces, less the values at rest.
    preloaded: DVector<f64>,
    /// The size of the static terms in the residual.
    static_motion: f64,
    /// The size of the mean motion under a unit force on each port; none without a mean.
    flexibilities: Vec<f64>,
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
    /// In a free vibration, the contacts that have masses, by their numbers.
    masses: Vec<(usize, OwnMass)>,
}

/// Its parameter is the frequency, and `observed` the coefficients of the observed motion less its static value.
pub(super) type State = Evaluation<Contacts>;

pub(super) struct Balance<'a> {
    pub preloaded: &'a Preloaded,
    pub basis: Arc<Basis>,
    pub loads: Loads,
    /// The coefficients of the static displacements, the observed one last, and of the contacts' preloads.
    pub rest: DVector<f64>,
    preloads: DVector<f64>,
    /// Each contact's unknowns.
    ranges: Vec<Range<usize>>,
    memories: Vec<Vec<f64>>,
    /// The frequency last asked for.
    condensed: Condensed,
    /// Each contact's dF/dx in the last evaluation; `None` if some were left out.
    tangents: Option<Vec<DMatrix<f64>>>,
    /// The last evaluation's relative residual, and the rounding that the last tangents leave in the mean.
    last_residual: f64,
    rounding: f64,
    /// The linearisations since the last solution.
    steps_in_vain: usize,
    /// At the frequency last asked for.
    pub compliance: Box<dyn Compliance>,
}

impl<'a> Balance<'a> {
    pub fn new(preloaded: &'a Preloaded, basis: Arc<Basis>) -> Result<Self> {
        let size = basis.size();
        let ranges: Vec<Range<usize>> = preloaded
            .structure
            .with_ports()
            .map(|(_, ports)| ports.start * size..ports.end * size)
            .collect();
        // Without a mean in the basis, there are no static values either.
        let as_means = |values: &[f64]| {
            let mut coefficients = DMatrix::zeros(size, values.len());
            coefficients.row_mut(0).copy_from_slice(values);
            DVector::from_vec(coefficients.data.into())
        };
        let memories = vec![Vec::new(); ranges.len()];
        Ok(Self {
            preloaded,
            loads: preloaded.structure.loads(),
            rest: as_means(&preloaded.rest),
            preloads: as_means(&preloaded.preloads),
            basis,
            ranges,
            memories,
            condensed: Condensed::default(),
            tangents: None,
            last_residual: 0.0,
            rounding: 0.0,
            steps_in_vain: 0,
            compliance: preloaded.condenser.compliance(),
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
        self.tune(loading)?;
        let compliance = &self.compliance;
        let ports = self.preloaded.condenser.ports();
        let loads = &self.loads;
        let under_loads = |amplitude: &dyn Fn(usize, usize) -> Complex<f64>| {
            let forces = compliance.orders().signals(0..loads.count(), amplitude);
            compliance.motion_from(ports, &forces)
        };
        let condensed = &mut self.condensed;
        condensed.omega = omega;
        condensed.mass_damping = mass_damping;
        condensed.excited = under_loads(&|load, order| {
            loads.amplitude(load, order, 1.0, omega) * f64::from(order > 0)
        });
        // The mean does not depend on the frequency.
        if condensed.preloaded.is_empty() {
            let loaded = under_loads(&|load, order| loads.amplitude(load, order, 0.0, omega));
            condensed.static_motion =
                loaded.norm() + self.rest.norm() + compliance.motion(&self.preloads).norm();
            condensed.preloaded = loaded - &self.rest;
            condensed.flexibilities = compliance.mean_flexibilities();
        }
        Ok(())
    }

    /// Gives the compliance its receptances under a loading. Of those that it has, only the mean's is kept.
    fn tune(&mut self, loading: Loading) -> Result<()> {
        self.condensed.omega = 0.0;
        let kept = &mut self.compliance.orders_mut().0;
        kept.retain(|(place, _)| place.order == 0);
        let missing = Vec::from_iter(self.basis.places().skip(kept.len()));
        let frequencies: Vec<Frequency> = missing
            .iter()
            .map(|place| self.frequency(loading, place.order))
            .collect();
        let mut found = self.preloaded.condenser.at(&frequencies)?;
        if frequencies[0].order == 0 {
            found[0].add_springs(&self.preloaded.holding);
        }
        let orders = &mut self.compliance.orders_mut().0;
        orders.extend(missing.into_iter().zip(found.into_iter().map(Rc::new)));
        Ok(())
    }

    /// Contacts may leave out their tangents unless those are `needed`.
    fn contacts(
        &mut self,
        loading: Loading,
        unknowns: &DVector<f64>,
        needed: bool,
    ) -> Result<Contacts> {
        let mut contacts = Contacts {
            loading,
            masses: Vec::new(),
            relative_residual: 0.0,
            forces: self.at_rest(),
            net_forces: -&self.preloads,
        };
        self.tangents = None;
        let mut tangents = Vec::with_capacity(self.ranges.len());
        let displacements = unknowns + self.rest.rows(0, unknowns.len());
        for (i, (attachment, _)) in self.preloaded.structure.with_ports().enumerate() {
            let range = &self.ranges[i];
            let own = displacements.rows_range(range.clone());
            if let Some(contact) = attachment.moving_load().filter(|_| !needed)
                && let Some(force) = contact.force_alone(&self.basis, own.as_slice())?
            {
                contacts
                    .forces
                    .rows_range_mut(range.clone())
                    .copy_from(&force);
                continue;
            }
            let memory = &mut self.memories[i];
            let with_mass = match (attachment.contact.internals(), loading.mass_damping) {
                (Some(internals), Some(factor)) => internals.with_own_mass(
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
            let found = found.of_size(range.len())?;
            contacts
                .forces
                .rows_range_mut(range.clone())
                .copy_from(&found.force);
            tangents.push(found.jacobian);
        }
        if tangents.len() == self.ranges.len() {
            self.rounding = self.mean_rounding(&tangents, unknowns);
            self.tangents = Some(tangents);
        }
        contacts.net_forces += &contacts.forces;
        self.compliance
            .orders()
            .subtract_dashpot_forces(&mut contacts.net_forces, &displacements);
        Ok(contacts)
    }

    pub fn evaluate(&mut self, loading: Loading, unknowns: DVector<f64>) -> Result<State> {
        interrupt::check()?;
        self.condense(loading)?;
        check_bounded(&unknowns)?;
        let tolerance = self.compliance.tolerance();
        let may_end = loading.mass_damping.is_none()
            && (tolerance..NEARLY_SOLVED).contains(&self.last_residual);
        let mut contacts = self.contacts(loading, &unknowns, !may_end)?;
        let Condensed {
            excited,
            preloaded,
            static_motion,
            ..
        } = &self.condensed;
        let free_motion = excited * loading.force;
        let motion = &free_motion + preloaded - self.compliance.motion(&contacts.net_forces);
        let residual = &unknowns - motion.rows(0, unknowns.len());
        let scale = unknowns
            .norm()
            .max(MEAN_RESIDUAL_FLOOR * self.rounding)
            .max(LEAST_RELATIVE_MOTION * free_motion.norm())
            .max(STATIC_RESIDUAL_FLOOR * static_motion)
            .max(f64::MIN_POSITIVE);
        contacts.relative_residual = residual.norm() / scale;
        self.last_residual = contacts.relative_residual;
        if self.last_residual <= tolerance {
            self.steps_in_vain = 0;
        }
        Ok(State {
            parameter: loading.omega,
            observed: motion.rows(unknowns.len(), self.basis.size()).into_owned(),
            error: contacts.relative_residual / tolerance,
            residual,
            unknowns,
            detail: contacts,
        })
    }

    /// The motion that the terms of the contacts' mean forces would cause. Behind a stiff spring they are far larger
    /// than the forces, and leave their rounding in the residual.
    fn mean_rounding(&self, tangents: &[DMatrix<f64>], unknowns: &DVector<f64>) -> f64 {
        let size = self.basis.size();
        let mut sum = 0.0;
        for (first, tangent) in with_offsets(tangents) {
            for own in (0..tangent.nrows()).step_by(size) {
                let index = first + own;
                let flexibility = self
                    .condensed
                    .flexibilities
                    .get(index / size)
                    .unwrap_or(&0.0);
                sum += (flexibility * tangent[(own, own)] * (self.rest[index] + unknowns[index]))
                    .abs();
            }
        }
        sum
    }

    /// dF/dx - d of each contact in the last evaluation, which gives them up.
    fn net_tangents(&mut self) -> Vec<DMatrix<f64>> {
        let mut tangents = self.tangents.take().expect("the last evaluation has them");
        self.compliance.orders().subtract_dashpots(&mut tangents);
        tangents
    }

    /// I + H (dF/dx - d) in the last evaluation.
    pub fn linearize(
        &mut self,
        loading: Loading,
        unknowns: &DVector<f64>,
    ) -> Result<Linearization> {
        if let Some(reason) = self.compliance.hopeless() {
            return Err(Error::no_solution(reason));
        }
        self.steps_in_vain += 1;
        if self.steps_in_vain.is_multiple_of(SLOW_NEWTON) {
            self.compliance.note_slow_newton();
        }
        if self.tangents.is_none() {
            self.contacts(loading, unknowns, true)?;
        }
        let tangents = self.net_tangents();
        Ok(self.compliance.linearize(tangents, Accuracy::Rough))
    }

    /// The modulus of the observed motion's first harmonic.
    pub fn amplitude(&self, state: &State) -> f64 {
        self.basis
            .fundamental()
            .amplitude(state.observed.as_slice())
            .norm()
    }
}
