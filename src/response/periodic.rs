//! One periodic solution, whole.

use super::balance::{Balance, State};
use crate::Result;
use crate::contact::Basis;
use crate::contact::basis::Place;
use crate::error::attempt;
use crate::structure::{Condenser, Direction, Loads, Structure};
use nalgebra::{Complex, DVector};
use ndarray::Array2;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

/// The coefficients of a periodic solution, from which the motion of any degree of freedom follows.
///
/// Each row of coefficients has the mean, and then the cosine and the sine of every order from 1. In a structure with an
/// interface, each point is a contact of three components, and the mean motions count from the preload.
///
/// ```
/// use microslip::contact::Jenkins;
/// use microslip::response::{Direction, Settings, Structure, solve};
///
/// let modes = Structure::modal(&[1.0, 3.0], &[0.01, 0.01])?;
/// let blade = modes.force_at(Direction::shape(&[1.0, -1.0]))?;
/// let damped = blade.contact(Direction::shape(&[0.3, 0.8]), Jenkins::new(0.5, 0.1)?)?;
/// let point = &solve(&damped, &[0.1], &Settings::omegas([1.0]))?.points[0];
/// let motions = point.periodic().unwrap().all_motions()?;
/// let tip = &motions.row(0) - &motions.row(1);
/// assert!((tip[1].hypot(tip[2]) / point.amplitude - 1.0).abs() < 1e-12);
/// # Ok::<(), microslip::Error>(())
/// ```
pub struct Periodic {
    condenser: Arc<dyn Condenser>,
    loads: Loads,
    pub(super) basis: Arc<Basis>,
    pub(super) harmonics: usize,
    pub(super) omega: f64,
    pub(super) force: f64,
    /// Port after port, in the solver's basis.
    pub(super) displacements: DVector<f64>,
    pub(super) forces: DVector<f64>,
    net_forces: DVector<f64>,
}

impl std::fmt::Debug for Periodic {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Periodic")
            .field("omega", &self.omega)
            .field("force", &self.force)
            .finish_non_exhaustive()
    }
}

impl Periodic {
    pub(super) fn new(balance: &Balance, harmonics: usize, force: f64, state: &State) -> Self {
        Self {
            condenser: balance.preloaded.condenser.clone(),
            loads: balance.loads.clone(),
            basis: balance.basis.clone(),
            harmonics,
            omega: state.parameter,
            force,
            displacements: &state.unknowns + balance.rest.rows(0, state.unknowns.len()),
            forces: state.detail.forces.clone(),
            net_forces: state.detail.net_forces.clone(),
        }
    }

    /// The contacts' displacements (m), a row for each component of each contact.
    pub fn contact_displacements(&self) -> Array2<f64> {
        self.with_every_order(&self.true_displacements())
    }

    /// An interface's softened motion is v = u + C f.
    pub(super) fn true_displacements(&self) -> DVector<f64> {
        self.displacements.map_with_location(|index, _, softened| {
            let softening = self.condenser.softening(index / self.basis.size());
            softening.map_or(softened, |[series, spring]| {
                softened - series * (self.net_forces[index] + spring * softened)
            })
        })
    }

    /// The first harmonic of each port's displacement.
    pub(super) fn port_amplitudes(&self) -> Vec<f64> {
        let fundamental = self.basis.fundamental();
        let displacements = self.true_displacements();
        self.signals(&displacements)
            .map(|port| fundamental.amplitude(port).norm())
            .collect()
    }

    /// The contacts' forces (N), likewise, preloads included.
    pub fn contact_forces(&self) -> Array2<f64> {
        self.with_every_order(&self.forces)
    }

    /// The motion (m) along each of the directions. Unless the structure was reduced, it costs one factorisation for each
    /// order.
    pub fn motions(&self, directions: &[Direction]) -> Result<Array2<f64>> {
        let checked = |direction: &Direction| {
            direction
                .clone()
                .checked("directions", self.condenser.size())
        };
        let directions = directions.iter().map(checked).collect::<Result<Vec<_>>>()?;
        let mut motions = self.zeros(directions.len());
        for place in self.basis.places() {
            let amplitudes = self.condenser.motion(
                self.condenser.frequency(self.omega, place.order),
                &self.inputs_at(place),
                &directions,
            )?;
            for (row, amplitude) in amplitudes.into_iter().enumerate() {
                write(&mut motions, row, place.order, amplitude);
            }
        }
        Ok(motions)
    }

    /// The motion (m) of every degree of freedom.
    pub fn all_motions(&self) -> Result<Array2<f64>> {
        self.motions(
            &(0..self.condenser.size())
                .map(Direction::dof)
                .collect::<Vec<_>>(),
        )
    }

    /// Half the range of each probe over the cycle.
    pub(super) fn probes(&self) -> Result<Vec<f64>> {
        let mut signals = vec![vec![0.0; self.basis.size()]; self.loads.probes().count()];
        if signals.is_empty() {
            return Ok(Vec::new());
        }
        for place in self.basis.places().filter(|place| place.order > 0) {
            let frequency = self.condenser.frequency(self.omega, place.order);
            let motions = self
                .condenser
                .load_motions(frequency, &self.inputs_at(place))?;
            for (signal, load) in signals.iter_mut().zip(self.loads.probes()) {
                place.write_amplitude(signal, motions[load]);
            }
        }
        Ok(signals
            .iter()
            .map(|signal| self.basis.half_range(signal))
            .collect())
    }

    /// The work that the excitation does in a period (J).
    pub(super) fn work(&self) -> Result<f64> {
        let mut work = 0.0;
        for place in self
            .basis
            .places()
            .filter(|place| self.loads.orders().any(|order| order == place.order))
        {
            let frequency = self.condenser.frequency(self.omega, place.order);
            let motions = self
                .condenser
                .load_motions(frequency, &self.inputs_at(place))?;
            let parts = self
                .loads_at(place)
                .zip(motions)
                .map(|(force, motion)| (force * motion.conj()).im);
            work += PI * place.order as f64 * parts.sum::<f64>();
        }
        Ok(work)
    }

    /// The ratio zeta whose work 2 pi zeta omega^2 n^2 X^H M X, summed over the orders n, is a dissipation. A mode has its
    /// damping ratio by the same rule. `None` if no mass moves.
    pub(super) fn damping_ratio(
        &self,
        structure: &Structure,
        dissipation: f64,
    ) -> Result<Option<f64>> {
        let mut inertia = 0.0;
        for place in self.basis.places().filter(|place| place.order > 0) {
            let frequency = self.condenser.frequency(self.omega, place.order);
            inertia += (place.order as f64).powi(2)
                * self.condenser.inertia(frequency, &self.inputs_at(place))?;
        }
        for (attachment, ports) in structure.with_ports() {
            if let Some(contact) = attachment.contact.internals() {
                let own = contact.with_own_mass(
                    &self.basis,
                    self.omega,
                    0.0,
                    self.of_ports(ports),
                    &mut Vec::new(),
                );
                inertia += attempt(own)?
                    .flatten()
                    .map_or(0.0, |(_, mass)| mass.inertia);
            }
        }
        Ok((inertia > 0.0).then(|| dissipation / (TAU * self.omega.powi(2) * inertia)))
    }

    /// The forces on the structure's ports, and then its loads.
    fn inputs_at(&self, place: Place) -> Vec<Complex<f64>> {
        let of_contacts = self
            .signals(&self.net_forces)
            .map(|port| -place.amplitude(port));
        of_contacts.chain(self.loads_at(place)).collect()
    }

    pub(super) fn loads_at(&self, place: Place) -> impl Iterator<Item = Complex<f64>> {
        self.loads.amplitudes(place.order, self.force, self.omega)
    }

    /// The coefficients of some ports' displacements.
    pub(super) fn of_ports(&self, ports: std::ops::Range<usize>) -> &[f64] {
        &self.displacements.as_slice()
            [ports.start * self.basis.size()..ports.end * self.basis.size()]
    }

    fn zeros(&self, rows: usize) -> Array2<f64> {
        Array2::zeros((rows, 2 * self.harmonics + 1))
    }

    pub(super) fn signals<'a>(
        &self,
        coefficients: &'a DVector<f64>,
    ) -> std::slice::Chunks<'a, f64> {
        coefficients.as_slice().chunks(self.basis.size())
    }

    /// Signals in the solver's basis, with zeros for the orders that it left out.
    pub(super) fn with_every_order(&self, coefficients: &DVector<f64>) -> Array2<f64> {
        let mut rows = self.zeros(self.signals(coefficients).len());
        for (row, signal) in self.signals(coefficients).enumerate() {
            for place in self.basis.places() {
                write(&mut rows, row, place.order, place.amplitude(signal));
            }
        }
        rows
    }
}

fn write(rows: &mut Array2<f64>, row: usize, order: usize, amplitude: Complex<f64>) {
    if order == 0 {
        rows[(row, 0)] = amplitude.re;
    } else {
        rows[(row, 2 * order - 1)] = amplitude.re;
        rows[(row, 2 * order)] = -amplitude.im;
    }
}
