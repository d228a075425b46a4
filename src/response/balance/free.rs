//! What a free vibration asks of the balance equations: its inertia X^H M X, and derivatives by its frequency and its
//! damping.

use super::{Balance, Contacts, Loading, State};
use crate::Result;
use crate::numeric::linearization::Linearization;
use crate::structure::compliance::{Accuracy, with_offsets};
use nalgebra::{Complex, DMatrix, DVector};

/// The ports' and the observer's coefficients, and the inertia of the first harmonic.
pub(in crate::response) struct Free {
    pub motion: DVector<f64>,
    pub inertia: f64,
}

impl Balance<'_> {
    /// G n, where n^H G n is the structure's inertia under the net forces n.
    fn momenta(&self, net_forces: &DVector<f64>) -> (DVector<Complex<f64>>, f64) {
        let forces = self
            .basis
            .fundamental()
            .amplitudes(net_forces, self.basis.size());
        let inertias = self.compliance.orders().fundamental().inertias.as_ref();
        let inertias = inertias.expect("a free vibration has them");
        let momenta = inertias.view((0, 0), (forces.len(), forces.len())) * &forces;
        let inertia = forces.dotc(&momenta).re;
        (momenta, inertia)
    }

    /// Of the state that was evaluated last, with the contacts' own masses.
    pub fn inertia(&self, contacts: &Contacts) -> f64 {
        self.momenta(&contacts.net_forces).1
            + contacts
                .masses
                .iter()
                .map(|(_, own)| own.inertia)
                .sum::<f64>()
    }

    /// The structure's alone, at any order.
    pub fn inertia_at(
        &self,
        contacts: &Contacts,
        place: crate::contact::basis::Place,
    ) -> Result<f64> {
        let on_ports = contacts
            .net_forces
            .as_slice()
            .chunks(self.basis.size())
            .map(|port| place.amplitude(port));
        let forces: Vec<_> = on_ports
            .chain(std::iter::repeat_n(Complex::ZERO, self.loads.count()))
            .collect();
        self.preloaded
            .condenser
            .inertia(self.frequency(contacts.loading, place.order), &forces)
    }

    /// The last evaluation's Jacobian; and as two rows, the gradients of the inertia and of the observed motion's first
    /// sine.
    pub fn linearize_free(&mut self, contacts: &Contacts) -> (Linearization, DMatrix<f64>) {
        let size = self.basis.size();
        let compliance = &self.compliance.orders().fundamental().matrix;
        let mut gradients = DMatrix::zeros(2, self.unknowns());
        for (port, momentum) in self.momenta(&contacts.net_forces).0.iter().enumerate() {
            let cosine = port * size + self.basis.fundamental().cosine;
            let observed = compliance[(compliance.nrows() - 1, port)];
            gradients[(0, cosine)] = 2.0 * momentum.re;
            gradients[(0, cosine + 1)] = -2.0 * momentum.im;
            gradients[(1, cosine)] = observed.im;
            gradients[(1, cosine + 1)] = -observed.re;
        }
        // So far they are with respect to the net forces.
        let tangents = self.net_tangents();
        for (first, tangent) in with_offsets(&tangents) {
            let mut own = gradients.columns_mut(first, tangent.ncols());
            own.copy_from(&(&own * tangent));
        }
        for (contact, own) in &contacts.masses {
            for (column, slope) in (self.ranges[*contact].start..).zip(&own.gradient) {
                gradients[(0, column)] += slope;
            }
        }
        let jacobian = self.compliance.linearize(tangents, Accuracy::Rough);
        (jacobian, gradients)
    }

    /// What the same displacements of the ports cause at a slightly other frequency and damping.
    pub fn nudged(&mut self, state: &State, loading: Loading) -> Result<Free> {
        let contacts = &state.detail;
        let of_omega = loading.omega - contacts.loading.omega;
        let of_damping = loading.mass_damping.unwrap_or_default()
            - contacts.loading.mass_damping.unwrap_or_default();
        self.condense(loading)?;
        let displacements = &state.unknowns + self.rest.rows(0, self.unknowns());
        let mut forces = contacts.forces.clone();
        let mut own_inertia = 0.0;
        for (i, (attachment, _)) in self.preloaded.structure.with_ports().enumerate() {
            let own = displacements.rows_range(self.ranges[i].clone());
            let mut force = forces.rows_range_mut(self.ranges[i].clone());
            if let Some((_, mass)) = contacts.masses.iter().find(|(contact, _)| *contact == i) {
                for (change, step) in [
                    (&mass.by_omega, of_omega),
                    (&mass.by_mass_damping, of_damping),
                ] {
                    force
                        .rows_mut(0, change.force.len())
                        .axpy(step, &change.force, 1.0);
                    own_inertia += step * change.inertia;
                }
                own_inertia += mass.inertia;
            } else if of_omega != 0.0
                && attachment
                    .contact
                    .internals()
                    .is_none_or(|internals| internals.depends_on_rate())
            {
                let anew = attachment.contact.forces(
                    &self.basis,
                    loading.omega,
                    own.as_slice(),
                    &mut self.memories[i],
                )?;
                force
                    .iter_mut()
                    .zip(&anew.force)
                    .for_each(|(force, anew)| *force = *anew);
            }
        }
        forces -= &self.preloads;
        self.compliance
            .orders()
            .subtract_dashpot_forces(&mut forces, &displacements);
        Ok(Free {
            motion: &self.condensed.preloaded - self.compliance.motion(&forces),
            inertia: self.momenta(&forces).1 + own_inertia,
        })
    }
}
