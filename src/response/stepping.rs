//! Steps a network in time: BDF2, with the contacts' forces found implicitly by Newton's method.

use super::Periodic;
use super::network::Network;
use crate::contact::law::{By, Law, Step};
use crate::contact::period::Period;
use crate::error::LARGEST;
use crate::numeric::bdf2::{Bdf2, Past};
use crate::numeric::dense::solve;
use crate::numeric::newton::{Iterate, Newton, System};
use crate::numeric::rows::{Row, add_coupling, motion_of};
use crate::structure::Parts;
use crate::{Error, Result};
use nalgebra::{Complex, DMatrix, DVector};
use std::f64::consts::TAU;

const NEWTON: Newton = Newton {
    most_iterations: 60,
    shortest_step: 1e-3,
};
/// A step is found when its correction is this share of it, or rounding of the displacements.
const TOLERANCE: f64 = 1e-7;
const ROUNDING: f64 = 1e-13;
/// The inverse from earlier steps serves for so many corrections, since the mass outweighs most contacts.
const STALE_CORRECTIONS: usize = 3;
/// A periodic start is disturbed by up to this share of each velocity, differently for each coordinate.
const DISTURBANCE: f64 = 0.01;

/// A law in one sector, with its state and its last trial.
struct SteppedLaw<'a> {
    law: &'a dyn Law,
    rows: Vec<Row>,
    step: Step,
}

/// The equations of one step, at one change of the displacements.
pub(super) struct Trial {
    step: DVector<f64>,
    residual: DVector<f64>,
}

impl Iterate for Trial {
    fn unknowns(&self) -> &DVector<f64> {
        &self.step
    }

    fn residual_norm(&self) -> f64 {
        self.residual.norm()
    }
}

fn add_forces(sums: &mut DVector<f64>, rows: &[Row], forces: &[f64]) {
    for (row, force) in rows.iter().zip(forces) {
        for &(coordinate, weight) in row {
            sums[coordinate] += weight * force;
        }
    }
}

pub(super) struct Stepper<'a> {
    network: &'a Network<'a>,
    matrices: Parts<DMatrix<f64>>,
    scheme: Bdf2,
    /// The linear part's stiffness against a step, and the last inverse of that with the contacts'.
    effective: DMatrix<f64>,
    inverse: DMatrix<f64>,
    corrections: usize,
    elements: Vec<SteppedLaw<'a>>,
    /// The static loads, and the amplitudes of a unit excitation at each of its orders.
    steady_load: DVector<f64>,
    excitation: Vec<(usize, DVector<Complex<f64>>)>,
    /// This step's load, less what a step of zero would need.
    load: DVector<f64>,
    pub displacement: DVector<f64>,
    past: Vec<Past<f64>>,
    omega: f64,
    steps: usize,
}

impl<'a> Stepper<'a> {
    /// Unloaded and at rest, with so many steps a period: a multiple of the sectors.
    pub fn new(network: &'a Network<'a>, omega: f64, steps: usize) -> Result<Self> {
        let size = network.size();
        let matrices = network.matrices();
        let scheme = Bdf2::new(TAU / omega / steps as f64);
        let mut steady_load = network.loads(0).map(|load| load.re);
        let orders = network.orders().into_iter();
        let excitation = orders.map(|order| (order, network.loads(order))).collect();
        let mut elements = Vec::new();
        for sector in 0..network.sectors() {
            for member in &network.members {
                for element in &member.lumps.elements {
                    let rows = network.rows(member, &element.along, sector);
                    add_forces(&mut steady_load, &rows, &element.preloads()?);
                    let law = &*element.law;
                    elements.push(SteppedLaw {
                        law,
                        rows,
                        step: Step::new(law),
                    });
                }
            }
        }
        Ok(Self {
            network,
            effective: scheme.stiffness(&matrices.mass, &matrices.damping, &matrices.stiffness),
            inverse: DMatrix::zeros(0, 0),
            corrections: 0,
            matrices,
            scheme,
            elements,
            steady_load,
            excitation,
            load: DVector::zeros(size),
            displacement: DVector::zeros(size),
            past: vec![Past::default(); size],
            omega,
            steps,
        })
    }

    /// Puts it on a periodic solution at the start of a period, slightly disturbed.
    pub fn start_on(&mut self, periodic: &Periodic) -> Result<()> {
        let network = self.network;
        let basis = &periodic.basis;
        let angle = TAU / self.steps as f64;
        let coefficients = network.coefficients(periodic)?;
        let of_members = network
            .members
            .iter()
            .map(|member| member.coefficients(periodic))
            .collect::<Result<Vec<_>>>()?;
        let mut elements = self.elements.iter_mut();
        for sector in 0..network.sectors() {
            let phase = -angle * network.delay(sector, self.steps) as f64;
            for (index, own) in
                (sector * network.per_sector..).zip(coefficients.as_slice().chunks(basis.size()))
            {
                let rate = basis.rate(self.omega, own);
                let disturbed = 1.0 + DISTURBANCE * ((index * index + 1) as f64).sin();
                self.displacement[index] = basis.value(own, phase);
                self.past[index] = Past {
                    step: disturbed * (basis.value(own, phase) - basis.value(own, phase - angle)),
                    velocity: disturbed * basis.value(&rate, phase),
                    older_velocity: disturbed * basis.value(&rate, phase - angle),
                };
            }
            let phases: Vec<f64> = (1..=self.steps)
                .map(|step| phase + angle * step as f64)
                .collect();
            for (member, coefficients) in network.members.iter().zip(&of_members) {
                for (element, stepped) in member.lumps.elements.iter().zip(&mut elements) {
                    let motions = element.motions(basis, coefficients);
                    let period = Period::at_phases(basis, self.omega, &motions, &phases);
                    stepped.step = period.until_steady(stepped.law, |_, _| ())?;
                }
            }
        }
        Ok(())
    }

    /// One step, which ends with the excitation at a level and at the `phase` exp(i omega t).
    pub fn step(&mut self, level: f64, phase: Complex<f64>) -> Result<()> {
        let each = |of: &dyn Fn(&Past<f64>) -> f64| {
            DVector::from_iterator(self.past.len(), self.past.iter().map(of))
        };
        let scheme = self.scheme;
        self.load.copy_from(&self.steady_load);
        for (order, amplitudes) in &self.excitation {
            let now = level * phase.powu(*order as u32);
            self.load
                .zip_apply(amplitudes, |load, unit| *load += (unit * now).re);
        }
        self.load.gemv(
            1.0,
            &self.matrices.mass,
            &each(&|past| scheme.braking(past)),
            1.0,
        );
        self.load.gemv(
            scheme.old,
            &self.matrices.damping,
            &each(&|past| past.step),
            1.0,
        );
        self.load
            .gemv(-1.0, &self.matrices.stiffness, &self.displacement, 1.0);
        let guess = each(&|past| scheme.predicted(past));
        self.corrections = 0;
        let found = NEWTON.solve(self, guess)?;
        self.elements
            .iter_mut()
            .for_each(|element| element.step.commit());
        for (past, &step) in self.past.iter_mut().zip(&found.step) {
            past.advance(step, scheme.rates(past, step).velocity);
        }
        self.displacement += found.step;
        if !self.displacement.iter().all(|value| value.abs() < LARGEST) {
            return Err(Error::no_solution("the motion grows without bound"));
        }
        Ok(())
    }

    /// With the laws' tangents of the last evaluation.
    fn invert(&mut self) {
        let mut tangent = self.effective.clone();
        for SteppedLaw { rows, step, .. } in &self.elements {
            for slope in &step.tangent.of_forces {
                let (direction, rate) = match slope.by {
                    By::Displacement(direction) => (direction, 1.0),
                    By::Velocity(direction) => (direction, self.scheme.new),
                    By::State(_) => continue,
                };
                add_coupling(
                    &mut tangent,
                    rate * slope.value,
                    &rows[slope.of],
                    &rows[direction],
                );
            }
        }
        self.inverse = solve(tangent, DMatrix::identity(self.past.len(), self.past.len()));
    }
}

impl System for Stepper<'_> {
    type Iterate = Trial;

    fn evaluate(&mut self, step: DVector<f64>) -> Result<Trial> {
        let mut residual = -&self.load;
        residual.gemv(1.0, &self.effective, &step, 1.0);
        let displacement = &self.displacement + &step;
        let velocity =
            step.map_with_location(|i, _, step| self.scheme.rates(&self.past[i], step).velocity);
        for SteppedLaw { law, rows, step } in &mut self.elements {
            for (direction, row) in rows.iter().enumerate() {
                step.displacement[direction] = motion_of(row, displacement.as_slice());
                step.velocity[direction] = motion_of(row, velocity.as_slice());
            }
            step.trial(*law)?;
            add_forces(&mut residual, rows, &step.force);
        }
        Ok(Trial { step, residual })
    }

    fn newton_step(&mut self, at: &Trial) -> Result<Option<DVector<f64>>> {
        if self.inverse.is_empty() || self.corrections >= STALE_CORRECTIONS {
            self.invert();
        }
        self.corrections += 1;
        let correction = -(&self.inverse * &at.residual);
        let is_found =
            correction.norm() <= TOLERANCE * at.step.norm() + ROUNDING * self.displacement.norm();
        // The guess's error, however small, has one sign for long and would add up.
        Ok((!is_found || self.corrections == 1).then_some(correction))
    }
}
