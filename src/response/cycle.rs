//! What the contacts do in one cycle: their loops, their states, and their shares of the dissipation.

use super::{Basis, Periodic};
use crate::Result;
use crate::contact::states::{Shares, States, Stretch};
use crate::error::attempt;
use crate::numeric::{highest, range};
use crate::structure::{Attachment, Structure};
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;
use std::ops::Range;

/// The states are counted on at least so many samples, and a loop keeps so many.
const SAMPLES: usize = 512;
const LOOP_SAMPLES: usize = 128;
/// Only the contacts that dissipate most keep their loops.
const MOST_LOOPS: usize = 4;
/// Less work than this share of a contact's force times its motion is rounding.
const ROUNDING: f64 = 1e-7;

/// One cycle of a structure's motion, contact by contact.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cycle {
    /// Its frequency (rad/s).
    pub omega: f64,
    /// The first harmonic of the observed motion (m).
    pub amplitude: f64,
    /// The energy that the contacts and the structure lose in it (J).
    pub dissipation: f64,
    /// The share of that which the structure's own damping takes.
    pub structure_share: f64,
    /// In the order of the structure's contacts; in a case file, interfaces come first.
    pub contacts: Vec<ContactCycle>,
}

/// One contact in a [`Cycle`].
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ContactCycle {
    /// Whether it is an interface. Its loop is then that of the point which dissipates most.
    pub is_interface: bool,
    /// The share of the cycle in which it sticks: the mean over a bar's length, an interface's area, or the sliders of an
    /// Iwan model by their stiffness. A velocity law and a user's own have none.
    pub stuck: Option<f64>,
    /// Likewise, the share in which it slips.
    pub slipping: Option<f64>,
    /// Likewise, the share in which it is open.
    pub open: Option<f64>,
    /// The energy that it loses (J).
    pub dissipation: f64,
    /// That over the cycle's whole dissipation.
    pub dissipation_share: f64,
    /// Its loop along the direction in which it slides most, at equal steps of time (m). Only the four contacts that
    /// dissipate most have one.
    pub displacement: Vec<f64>,
    /// The force along that direction (N).
    pub force: Vec<f64>,
    /// The normal force at the same steps (N), if that follows the motion.
    pub normal_force: Vec<f64>,
    /// For a bar, the states along it.
    pub along: Option<BarStates>,
}

/// The states along a bar, in short stretches.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BarStates {
    /// The middle of each stretch (m).
    pub x: Vec<f64>,
    /// The share of the cycle in which it slips.
    pub slipping: Vec<f64>,
    /// The share in which it is open.
    pub open: Vec<f64>,
    /// The parts of the bar that slip at some time, each as its two ends (m).
    pub slip_zones: Vec<[f64; 2]>,
}

impl BarStates {
    fn new(stretches: &[Stretch]) -> Option<Self> {
        let slips = |stretch: &Stretch| stretch.shares.slipping > 0.0;
        let runs = stretches.chunk_by(|a, b| slips(a) == slips(b));
        let each = |of: fn(&Stretch) -> f64| stretches.iter().map(of).collect();
        (!stretches.is_empty()).then(|| Self {
            x: each(|stretch| (stretch.from + stretch.to) / 2.0),
            slipping: each(|stretch| stretch.shares.slipping),
            open: each(|stretch| stretch.shares.open),
            slip_zones: runs
                .filter(|run| slips(&run[0]))
                .map(|run| [run[0].from, run[run.len() - 1].to])
                .collect(),
        })
    }
}

/// What was found of one attachment: its states, the samples of each component's displacement, and the work of its forces.
pub(super) struct Observed {
    pub states: States,
    pub displacements: Vec<Vec<f64>>,
    pub work: f64,
}

impl Observed {
    /// The work, unless that is only rounding.
    fn dissipation(&self) -> f64 {
        let sizes = self.displacements.iter().zip(&self.states.forces);
        let size: f64 = sizes
            .map(|(motion, force)| range(motion) * range(force))
            .sum();
        if self.work.abs() > ROUNDING * size {
            self.work
        } else {
            0.0
        }
    }

    fn contact(&self, shares: Option<Shares>, dissipation: f64) -> ContactCycle {
        let Self {
            states,
            displacements,
            ..
        } = self;
        let sliding = 0..states.tangents.unwrap_or(displacements.len());
        let along = highest(sliding, |&component| range(&displacements[component])).unwrap_or(0);
        let thinned = |samples: &Vec<f64>| {
            samples
                .iter()
                .copied()
                .step_by(samples.len().div_ceil(LOOP_SAMPLES))
                .collect()
        };
        ContactCycle {
            stuck: shares.map(|shares| (1.0 - shares.slipping - shares.open).max(0.0)),
            slipping: shares.map(|shares| shares.slipping),
            open: shares.map(|shares| shares.open),
            dissipation,
            displacement: thinned(&displacements[along]),
            force: thinned(&states.forces[along]),
            normal_force: states
                .tangents
                .map_or(Vec::new(), |normal| thinned(&states.forces[normal])),
            along: BarStates::new(&states.stretches),
            ..ContactCycle::default()
        }
    }
}

impl Cycle {
    /// `observed` has an entry for each of the structure's attachments.
    pub(super) fn new(
        structure: &Structure,
        observed: &[Observed],
        omega: f64,
        amplitude: f64,
        dissipation: f64,
    ) -> Self {
        let mut contacts: Vec<ContactCycle> = observed
            .iter()
            .map(|own| own.contact(own.states.whole(), own.dissipation()))
            .collect();
        for attached in structure.interfaces().iter().rev() {
            let own = attached.contacts();
            let points = &observed[own.clone()];
            let areas = attached.points.points.iter().map(|point| point.area);
            let shares = points
                .iter()
                .zip(areas)
                .filter_map(|(point, area)| Some((point.states.whole()?, area)));
            let hardest =
                highest(points, |point| point.dissipation()).expect("an interface has points");
            let interface = ContactCycle {
                is_interface: true,
                ..hardest.contact(
                    Some(Shares::mean(shares)),
                    points.iter().map(Observed::dissipation).sum(),
                )
            };
            contacts.splice(own, [interface]);
        }
        let of_contacts: f64 = contacts.iter().map(|contact| contact.dissipation).sum();
        // Without any damping in the structure, the two differ by the solution's own error.
        let dissipation = dissipation.max(of_contacts);
        let share = |part: f64| {
            if dissipation > 0.0 {
                part / dissipation
            } else {
                0.0
            }
        };
        contacts
            .iter_mut()
            .for_each(|contact| contact.dissipation_share = share(contact.dissipation));
        let mut cycle = Self {
            omega,
            amplitude,
            dissipation,
            structure_share: share(dissipation - of_contacts),
            contacts,
        };
        for index in cycle.ranked().into_iter().skip(MOST_LOOPS) {
            let contact = &mut cycle.contacts[index];
            for samples in [
                &mut contact.displacement,
                &mut contact.force,
                &mut contact.normal_force,
            ] {
                *samples = Vec::new();
            }
        }
        cycle
    }

    /// The contacts' indices, by falling dissipation.
    pub(crate) fn ranked(&self) -> Vec<usize> {
        let mut indices: Vec<usize> = (0..self.contacts.len()).collect();
        indices.sort_by(|&a, &b| {
            self.contacts[b]
                .dissipation
                .total_cmp(&self.contacts[a].dissipation)
        });
        indices
    }
}

impl Periodic {
    /// `structure` is the preloaded one, and `dissipation` the work that keeps the motion up.
    pub(super) fn cycle(
        &self,
        structure: &Structure,
        amplitude: f64,
        dissipation: f64,
    ) -> Result<Cycle> {
        /// For each wave of the highest harmonic.
        const PER_HARMONIC: usize = 8;
        let samples = (PER_HARMONIC * self.harmonics).next_multiple_of(SAMPLES);
        let fine = Basis::with_orders(self.harmonics, samples, !self.basis.has_mean())?;
        let displacements = self.true_displacements();
        let observe =
            |(attachment, ports)| self.observe(&fine, attachment, ports, displacements.as_slice());
        let observed = structure
            .with_ports()
            .map(observe)
            .collect::<Result<Vec<_>>>()?;
        Ok(Cycle::new(
            structure,
            &observed,
            self.omega,
            amplitude,
            dissipation,
        ))
    }

    fn observe(
        &self,
        fine: &Basis,
        attachment: &Attachment,
        ports: Range<usize>,
        displacements: &[f64],
    ) -> Result<Observed> {
        let own = ports.start * fine.size()..ports.end * fine.size();
        let motions = displacements[own.clone()].chunks(fine.size());
        let forces = self.forces.as_slice()[own].chunks(fine.size());
        let mut states = attempt(attachment.contact.states(
            fine,
            self.omega,
            self.of_ports(ports),
        ))?
        .unwrap_or_default();
        if states.forces.is_empty() {
            states.forces = forces.clone().map(|force| fine.to_samples(force)).collect();
        }
        // The work of a period is the sum of pi n Im(F conj X) over the orders.
        let work = |(force, motion): (&[f64], &[f64])| {
            let parts = fine.places().map(|place| {
                place.order as f64 * (place.amplitude(force) * place.amplitude(motion).conj()).im
            });
            PI * parts.sum::<f64>()
        };
        Ok(Observed {
            states,
            displacements: motions
                .clone()
                .map(|motion| fine.to_samples(motion))
                .collect(),
            work: forces.zip(motions).map(work).sum(),
        })
    }
}
