//! A structure and its contacts as masses, dashpots, springs and point laws. A wheel has all its sectors.

use super::Periodic;
use super::preload::Preloaded;
use crate::contact::internals::{ContactInternals, Link, Lumps, Weights};
use crate::numeric::rows::{Row, add_coupling, combined};
use crate::structure::{InTime, MOST_COORDINATES, Parts};
use crate::{Error, Result};
use nalgebra::{Complex, DMatrix, DVector};
use std::f64::consts::TAU;
use std::ops::Range;

/// One contact of the first sector.
pub(super) struct Member<'a> {
    internals: &'a dyn ContactInternals,
    pub lumps: Lumps,
    ports: Range<usize>,
    /// Its first inner coordinate within a sector.
    first_inner: usize,
}

impl Member<'_> {
    /// The coefficients of its own coordinates in a periodic solution.
    pub fn coefficients(&self, periodic: &Periodic) -> Result<Vec<f64>> {
        let components = periodic.of_ports(self.ports.clone());
        Ok([
            components,
            &self
                .internals
                .inner_motion(&periodic.basis, periodic.omega, components)?,
        ]
        .concat())
    }
}

/// The coordinates go sector by sector: first the structure's, then the contacts' inner ones.
pub(super) struct Network<'a> {
    preloaded: &'a Preloaded,
    pub in_time: &'a InTime,
    pub members: Vec<Member<'a>>,
    pub per_sector: usize,
    ports: usize,
    omega: f64,
}

impl<'a> Network<'a> {
    pub fn new(preloaded: &'a Preloaded, in_time: &'a InTime, omega: f64) -> Result<Self> {
        let mut per_sector = in_time.size();
        let mut members = Vec::new();
        for (attachment, ports) in preloaded.structure.with_ports() {
            let internals = attachment.contact.internals();
            let internals = internals.ok_or_else(|| {
                Error::no_solution(
                    "a contact of your own has no law in time; implement `Law` for it",
                )
            })?;
            let lumps = internals.lumps(omega);
            let first_inner = per_sector;
            per_sector += lumps.inner;
            members.push(Member {
                internals,
                lumps,
                ports,
                first_inner,
            });
        }
        if per_sector * in_time.sectors() > MOST_COORDINATES {
            let reason = format!(
                "the structure and its bars' nodes would have over {MOST_COORDINATES} coordinates in time"
            );
            return Err(Error::no_solution(reason));
        }
        Ok(Self {
            preloaded,
            in_time,
            members,
            per_sector,
            ports: preloaded.condenser.ports(),
            omega,
        })
    }

    pub fn sectors(&self) -> usize {
        self.in_time.sectors()
    }

    pub fn size(&self) -> usize {
        self.per_sector * self.sectors()
    }

    /// How many of a period's `steps` a sector lags the first. The steps are a multiple of the sectors.
    pub fn delay(&self, sector: usize, steps: usize) -> usize {
        sector * self.in_time.lag() % self.sectors() * (steps / self.sectors())
    }

    fn first_of(&self, sector: usize, further: i32) -> usize {
        (sector as i64 + i64::from(further)).rem_euclid(self.sectors() as i64) as usize
            * self.per_sector
    }

    fn place(&self, place: usize, sector: usize) -> Row {
        let terms = self.in_time.terms(place);
        terms
            .map(|(own, further, weight)| (self.first_of(sector, further) + own, weight))
            .collect()
    }

    /// The complex amplitude of the force on each coordinate at one order: the constant forces at order 0, and above it
    /// those of a unit excitation.
    pub fn loads(&self, order: usize) -> DVector<Complex<f64>> {
        let loads = self.preloaded.structure.loads();
        let sectors = self.sectors();
        let mut forces = DVector::zeros(self.size());
        for sector in 0..sectors {
            let lag =
                Complex::cis(-TAU * (order * self.delay(sector, sectors)) as f64 / sectors as f64);
            for (place, amplitude) in (self.ports..).zip(loads.amplitudes(order, 1.0, self.omega)) {
                for (coordinate, weight) in self.place(place, sector) {
                    forces[coordinate] += weight * lag * amplitude;
                }
            }
        }
        forces
    }

    /// The orders of the excitation.
    pub fn orders(&self) -> Vec<usize> {
        self.preloaded.structure.loads().orders().collect()
    }

    /// The motion of each port of the first sector.
    pub fn ports(&self) -> impl Iterator<Item = Row> {
        (0..self.ports).map(|port| self.place(port, 0))
    }

    pub fn observed(&self, sector: usize) -> Row {
        self.place(
            self.ports + self.preloaded.structure.loads().count(),
            sector,
        )
    }

    fn row(&self, member: &Member, along: &Weights, sector: usize) -> Row {
        combined(along, |own| match own.checked_sub(member.ports.len()) {
            None => self.place(member.ports.start + own, sector),
            Some(inner) => vec![(sector * self.per_sector + member.first_inner + inner, 1.0)],
        })
    }

    /// The row of each of a law's directions.
    pub fn rows(&self, member: &Member, along: &[Weights], sector: usize) -> Vec<Row> {
        along
            .iter()
            .map(|along| self.row(member, along, sector))
            .collect()
    }

    pub fn matrices(&self) -> Parts<DMatrix<f64>> {
        let zeros = || DMatrix::zeros(self.size(), self.size());
        let mut all = Parts {
            mass: zeros(),
            damping: zeros(),
            stiffness: zeros(),
        };
        for (further, parts) in self.in_time.blocks(self.omega) {
            for sector in 0..self.sectors() {
                let corner = (self.first_of(sector, 0), self.first_of(sector, further));
                let pairs = [
                    (&mut all.mass, &parts.mass),
                    (&mut all.damping, &parts.damping),
                    (&mut all.stiffness, &parts.stiffness),
                ];
                for (whole, block) in pairs {
                    whole
                        .view_mut(corner, block.shape())
                        .zip_apply(block, |entry, own| *entry += own);
                }
            }
        }
        for member in &self.members {
            for link in &member.lumps.links {
                self.add_link(&mut all, member, link);
            }
        }
        all
    }

    pub fn add_link(&self, all: &mut Parts<DMatrix<f64>>, member: &Member, link: &Link) {
        for sector in 0..self.sectors() {
            let row = self.row(member, &link.along, sector);
            add_coupling(&mut all.mass, link.mass, &row, &row);
            add_coupling(&mut all.damping, link.damping, &row, &row);
            add_coupling(&mut all.stiffness, link.stiffness, &row, &row);
        }
    }

    /// The coefficients of the first sector's coordinates in a periodic solution, a column for each.
    pub fn coefficients(&self, periodic: &Periodic) -> Result<DMatrix<f64>> {
        let basis = &periodic.basis;
        let mut all = DMatrix::zeros(basis.size(), self.per_sector);
        for place in basis.places() {
            let amplitudes = |signals| {
                periodic
                    .signals(signals)
                    .map(|signal| place.amplitude(signal))
                    .collect::<Vec<_>>()
            };
            let mut forces: Vec<Complex<f64>> = amplitudes(&periodic.forces)
                .into_iter()
                .map(|force| -force)
                .collect();
            if place.order == 0 {
                for (force, preload) in forces.iter_mut().zip(&self.preloaded.preloads) {
                    *force += preload;
                }
            }
            forces.extend(periodic.loads_at(place));
            let motion = self.in_time.motion(
                periodic.omega,
                place.order,
                &amplitudes(&periodic.displacements),
                &forces,
            );
            for (coordinate, &amplitude) in all
                .as_mut_slice()
                .chunks_mut(basis.size())
                .zip(motion.as_slice())
            {
                place.write_amplitude(coordinate, amplitude);
            }
        }
        for member in &self.members {
            let inner = member
                .coefficients(periodic)?
                .split_off(member.ports.len() * basis.size());
            all.as_mut_slice()[member.first_inner * basis.size()..][..inner.len()]
                .copy_from_slice(&inner);
        }
        Ok(all)
    }
}
