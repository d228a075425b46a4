//! Steps a network in time: BDF2, with the contacts' forces found implicitly by Newton's method.

use super::Periodic;
use super::network::{Network, Row, add_coupling, element_motions, motion_of};
use crate::contact::internals::PointLaw;
use crate::contact::law::{Law, Motion};
use crate::contact::unilateral::{Slider, Slopes};
use crate::error::LARGEST;
use crate::hysteresis::{self, Memory};
use crate::numeric::bdf2::{Bdf2, Past};
use crate::numeric::dense::solve;
use crate::numeric::newton::{Iterate, Newton, System};
use crate::structure::{Load, Parts};
use crate::{Error, Result};
use nalgebra::{Complex, DMatrix, DVector, Vector2};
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
/// So many periods bring a contact to its steady state before the start.
const SETTLING_PERIODS: usize = 8;

/// A point law with its state.
struct Stepped<'a> {
    law: &'a PointLaw,
    rows: [Row; 3],
    slider: Slider,
    memory: Memory,
}

/// A law's answer to a trial motion.
struct Answer {
    forces: [f64; 3],
    slopes: Slopes,
    slider: Option<Slider>,
    masing: Option<hysteresis::Trial>,
}

impl Stepped<'_> {
    /// The velocity changes with the displacement at `rate`.
    fn answer(&self, [first, second, normal]: [f64; 3], velocity: f64, rate: f64) -> Answer {
        let on_line = |force: f64, slope: f64, masing| {
            let mut slopes = Slopes::default();
            slopes.along[(0, 0)] = slope;
            Answer {
                forces: [force, 0.0, 0.0],
                slopes,
                slider: None,
                masing,
            }
        };
        match self.law {
            PointLaw::Slider(contact) => {
                let step = contact.step(&self.slider, Vector2::new(first, second), normal);
                Answer {
                    forces: [
                        step.force.x,
                        step.force.y,
                        step.normal_force - contact.preload.max(0.0),
                    ],
                    slopes: step.total_slopes(),
                    slider: Some(step.after),
                    masing: None,
                }
            }
            PointLaw::Masing(backbone) => {
                let trial = backbone.trial(&self.memory, Motion::scalar(first, velocity));
                on_line(trial.force[0], trial.stiffness[0], Some(trial.step))
            }
            PointLaw::Velocity(law) => {
                on_line(law.force(velocity), rate * law.derivative(velocity), None)
            }
        }
    }

    fn commit(&mut self, answer: &Answer) {
        self.slider = answer.slider.unwrap_or(self.slider);
        answer
            .masing
            .into_iter()
            .for_each(|trial| self.memory.commit(trial));
    }
}

/// The equations of one step, at one change of the displacements.
pub(super) struct Trial {
    step: DVector<f64>,
    residual: DVector<f64>,
    answers: Vec<Answer>,
}

impl Iterate for Trial {
    fn unknowns(&self) -> &DVector<f64> {
        &self.step
    }

    fn residual_norm(&self) -> f64 {
        self.residual.norm()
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
    elements: Vec<Stepped<'a>>,
    /// The static loads, and the amplitudes of a unit excitation.
    steady_load: DVector<f64>,
    excitation: DVector<Complex<f64>>,
    /// This step's load, less what a step of zero would need.
    load: DVector<f64>,
    pub displacement: DVector<f64>,
    past: Vec<Past<f64>>,
    omega: f64,
    steps: usize,
}

impl<'a> Stepper<'a> {
    /// Unloaded and at rest, with so many steps a period: a multiple of the sectors.
    pub fn new(network: &'a Network<'a>, omega: f64, steps: usize) -> Self {
        let size = network.size();
        let matrices = network.matrices();
        let scheme = Bdf2::new(TAU / omega / steps as f64);
        let mut steady_load = DVector::zeros(size);
        let mut excitation = DVector::zeros(size);
        let mut elements = Vec::new();
        for sector in 0..network.sectors() {
            let lag = Complex::cis(-TAU * network.delay(sector, steps) as f64 / steps as f64);
            for (load, row) in network.loads(sector) {
                for (coordinate, weight) in row {
                    steady_load[coordinate] += weight * Load::amplitude(load, 0, 1.0).re;
                    excitation[coordinate] += weight * lag * Load::amplitude(load, 1, 1.0);
                }
            }
            for member in &network.members {
                elements.extend(member.lumps.elements.iter().map(|element| {
                    Stepped {
                        law: &element.law,
                        rows: element
                            .along
                            .each_ref()
                            .map(|along| network.row(member, along, sector)),
                        slider: match &element.law {
                            PointLaw::Slider(contact) => Slider::at(contact.start),
                            _ => Slider::at(Vector2::zeros()),
                        },
                        memory: Memory::default(),
                    }
                }));
            }
        }
        Self {
            network,
            effective: &matrices.mass * scheme.new.powi(2)
                + &matrices.damping * scheme.new
                + &matrices.stiffness,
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
        }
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
            for (member, coefficients) in network.members.iter().zip(&of_members) {
                for (element, stepped) in member.lumps.elements.iter().zip(&mut elements) {
                    let motions = element_motions(element, basis, coefficients);
                    let at = |step: usize| {
                        motions
                            .each_ref()
                            .map(|own| basis.value(own, phase + angle * step as f64))
                    };
                    let period: Vec<[f64; 3]> = (1..=self.steps).map(at).collect();
                    for &motion in period.iter().cycle().take(SETTLING_PERIODS * self.steps) {
                        stepped.commit(&stepped.answer(motion, 0.0, 0.0));
                    }
                }
            }
        }
        Ok(())
    }

    /// One step, which ends with the excitation at the complex value `force` exp(i omega t).
    pub fn step(&mut self, force: Complex<f64>) -> Result<()> {
        let each = |of: &dyn Fn(&Past<f64>) -> f64| {
            DVector::from_iterator(self.past.len(), self.past.iter().map(of))
        };
        let scheme = self.scheme;
        self.load = self
            .steady_load
            .zip_map(&self.excitation, |steady, unit| steady + (unit * force).re);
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
        let guess =
            each(&|past| past.step + (past.velocity - past.older_velocity) * 0.5 / scheme.old);
        self.corrections = 0;
        let found = NEWTON.solve(self, guess)?;
        for (element, answer) in self.elements.iter_mut().zip(&found.answers) {
            element.commit(answer);
        }
        for (past, &step) in self.past.iter_mut().zip(&found.step) {
            past.advance(step, scheme.rates(past, step).velocity);
        }
        self.displacement += found.step;
        if !self.displacement.iter().all(|value| value.abs() < LARGEST) {
            return Err(Error::no_solution("the motion grows without bound"));
        }
        Ok(())
    }

    fn invert(&mut self, answers: &[Answer]) {
        let mut tangent = self.effective.clone();
        for (Stepped { rows, .. }, Answer { slopes, .. }) in self.elements.iter().zip(answers) {
            add_coupling(&mut tangent, slopes.normal, &rows[2], &rows[2]);
            for i in 0..2 {
                add_coupling(&mut tangent, slopes.by_normal[i], &rows[i], &rows[2]);
                for j in 0..2 {
                    add_coupling(&mut tangent, slopes.along[(i, j)], &rows[i], &rows[j]);
                }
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
        let mut answers = Vec::with_capacity(self.elements.len());
        for element in &self.elements {
            let motion = element
                .rows
                .each_ref()
                .map(|row| motion_of(row, displacement.as_slice()));
            let velocity = element.rows[0]
                .iter()
                .map(|&(i, weight)| weight * self.scheme.rates(&self.past[i], step[i]).velocity);
            let answer = element.answer(motion, velocity.sum(), self.scheme.new);
            for (row, force) in element.rows.iter().zip(answer.forces) {
                row.iter()
                    .for_each(|&(coordinate, weight)| residual[coordinate] += weight * force);
            }
            answers.push(answer);
        }
        Ok(Trial {
            step,
            residual,
            answers,
        })
    }

    fn newton_step(&mut self, at: &Trial) -> Result<Option<DVector<f64>>> {
        if self.inverse.is_empty() || self.corrections >= STALE_CORRECTIONS {
            self.invert(&at.answers);
        }
        self.corrections += 1;
        let correction = -(&self.inverse * &at.residual);
        let is_found =
            correction.norm() <= TOLERANCE * at.step.norm() + ROUNDING * self.displacement.norm();
        // The guess's error, however small, has one sign for long and would add up.
        Ok((!is_found || self.corrections == 1).then_some(correction))
    }
}
