//! Quasi-static modal analysis, event by event. See "Nonlinear modes" in docs/derivations.md.

use super::ModePoint;
use super::stuck::{Natural, Row, Stuck};
use crate::contact::built_in::BuiltIn;
use crate::contact::{Iwan, Jenkins};
use crate::numeric::dense::solve;
use crate::{Error, Result, interrupt};
use nalgebra::{DMatrix, DVector};

/// A curved backbone is followed on so many chords, from this share of its gross slip on; that leaves about 1e-4.
const MOST_CHORDS: usize = 1000;
const FINEST_CHORD: f64 = 1e-8;
/// Springs of this share of the mode's own stiffness hold any rigid body.
const RESTRAINT: f64 = 1e-10;
/// Each slider may switch so many times.
const MOST_SWITCHES: usize = 50;
/// A slider that turns back by less than this share of the fastest one's rate stands still.
const ROUNDING: f64 = 1e-10;

struct Slider {
    /// Which of the motions it acts on.
    motion: usize,
    element: Jenkins,
    stretch: f64,
    is_stuck: bool,
}

/// From this modal amplitude on, the static curves have these slopes.
struct Event {
    amplitude: f64,
    stiffness: f64,
    observed_rate: f64,
}

pub(super) struct Qsma<'a> {
    stuck: &'a Stuck,
    natural: &'a Natural,
    events: Vec<Event>,
}

/// A row as a real vector, with room for the load factor.
fn dense(row: &Row, size: usize) -> DVector<f64> {
    let mut vector = DVector::zeros(size + 1);
    row.iter()
        .for_each(|&(coordinate, weight)| vector[coordinate] += weight.re);
    vector
}

/// The motions that sliders act on, and the sliders. A normal load keeps its static value, and a slider in a plane the
/// direction that the mode gives it.
fn sliders(stuck: &Stuck, natural: &Natural) -> (Vec<DVector<f64>>, Vec<Slider>) {
    let mut motions = Vec::new();
    let mut sliders = Vec::new();
    for element in &stuck.elements {
        let is_planar = element.rows.len() == 3;
        let tangent = |i: usize| {
            if i == 0 || is_planar {
                element.rows[i].clone()
            } else {
                Row::new()
            }
        };
        let [first, second] = [0, 1].map(|i| dense(&tangent(i), natural.shape.len()));
        let (motion, elements) = match (element.law(), &element.law().backbone()) {
            (_, Some(backbone)) => {
                let reach = backbone
                    .curved_range()
                    .map_or(1.0, |(_, gross_slip)| 2.0 * gross_slip);
                (
                    first,
                    Iwan::of_chords(backbone, reach, FINEST_CHORD, MOST_CHORDS)
                        .elements()
                        .to_vec(),
                )
            }
            (BuiltIn::Unilateral(contact), _) if contact.friction * element.pressure > 0.0 => {
                let (sine, cosine) = natural
                    .along(&tangent(1))
                    .re
                    .atan2(natural.along(&element.rows[0]).re)
                    .sin_cos();
                (
                    first * cosine + second * sine,
                    Vec::from_iter(Jenkins::new(
                        contact.stiffness,
                        contact.friction * element.pressure,
                    )),
                )
            }
            _ => continue,
        };
        sliders.extend(elements.into_iter().map(|element| Slider {
            motion: motions.len(),
            element,
            stretch: 0.0,
            is_stuck: true,
        }));
        motions.push(motion);
    }
    (motions, sliders)
}

impl<'a> Qsma<'a> {
    pub fn new(stuck: &'a Stuck, natural: &'a Natural) -> Result<Self> {
        if !stuck.is_real || !stuck.is_built_in {
            return Err(Error::no_solution(
                "QSMA does not apply to a travelling wave, or to a contact of your own; use EPMC",
            ));
        }
        // [K, -M phi; phi^T M, 0] [dx; d alpha] = [0; dq], with alpha in units of omega^2.
        let size = natural.shape.len();
        let square = natural.omega.powi(2);
        let load = (&stuck.matrices.mass * &natural.shape).map(|entry| entry.re * square);
        let stiffness = (&stuck.matrices.stiffness + stuck.matrices.mass.scale(RESTRAINT * square))
            .map(|entry| entry.re);
        let mut bordered = stiffness.resize(size + 1, size + 1, 0.0);
        bordered.view_mut((0, size), (size, 1)).copy_from(&-&load);
        bordered
            .view_mut((size, 0), (1, size))
            .tr_copy_from(&-&load);
        let mut inverse = solve(bordered, DMatrix::identity(size + 1, size + 1));

        let (motions, mut sliders) = sliders(stuck, natural);
        let observed = dense(&stuck.observed, size);
        let mut events = Vec::new();
        let mut amplitude = 0.0;
        for _ in 0..=MOST_SWITCHES * sliders.len() {
            interrupt::check()?;
            let rates = inverse.column(size) * -square;
            events.push(Event {
                amplitude,
                stiffness: square * (rates[size] - RESTRAINT),
                observed_rate: observed.dot(&rates),
            });
            if !rates.iter().all(|rate| rate.is_finite()) {
                break;
            }
            let rates: Vec<f64> = motions.iter().map(|motion| motion.dot(&rates)).collect();
            let Some((next, step)) = next_switch(&sliders, &rates) else {
                return Ok(Self {
                    stuck,
                    natural,
                    events,
                });
            };
            amplitude += step;
            sliders
                .iter_mut()
                .filter(|slider| slider.is_stuck)
                .for_each(|slider| slider.stretch += step * rates[slider.motion]);
            let slider = &mut sliders[next];
            slider.is_stuck = !slider.is_stuck;
            // Sherman and Morrison's formula.
            let change = slider.element.stiffness() * if slider.is_stuck { 1.0 } else { -1.0 };
            let yielded = &inverse * &motions[slider.motion];
            inverse.ger(
                -change / (1.0 + change * yielded.dot(&motions[slider.motion])),
                &yielded,
                &yielded,
                1.0,
            );
        }
        Err(Error::no_solution(
            "QSMA found no static state in which the sliders agree",
        ))
    }

    /// The modal amplitudes at which the first slider starts to slip, and the last one that matters.
    pub fn slip_range(&self) -> Option<(f64, f64)> {
        /// Less than this share of the whole loss of stiffness does not.
        const NEGLIGIBLE: f64 = 1e-3;
        let (first, last) = (
            self.events.first()?.stiffness,
            self.events.last()?.stiffness,
        );
        let lost = |event: &&Event| (first - event.stiffness) / (first - last);
        let start = self.events.iter().find(|event| lost(event) > NEGLIGIBLE)?;
        let end = self
            .events
            .iter()
            .find(|event| lost(event) > 1.0 - NEGLIGIBLE)?;
        (start.amplitude > 0.0).then_some((start.amplitude, end.amplitude))
    }

    /// By Masing's rule, each fall of the slope is a Jenkins element.
    pub fn points(&self, amplitudes: &[f64]) -> Result<Vec<ModePoint>> {
        let linear = self.stuck.damping_ratio(&self.natural.shape);
        let point = |&amplitude: &f64| {
            let mut square = self.events[0].stiffness;
            let mut quadrature = 0.0;
            let mut observed = self.events[0].observed_rate * amplitude;
            for [before, event] in self
                .events
                .array_windows()
                .take_while(|[_, event]| event.amplitude < amplitude)
            {
                let fall = before.stiffness - event.stiffness;
                let (in_phase, ahead) = Jenkins::shares(event.amplitude / amplitude);
                square -= fall * (1.0 - in_phase);
                quadrature += fall * ahead;
                observed +=
                    (event.observed_rate - before.observed_rate) * (amplitude - event.amplitude);
            }
            if square <= 0.0 {
                return Err(Error::no_solution(
                    "QSMA's stiffness is lost in gross slip; use smaller modal_amplitudes",
                ));
            }
            let omega = square.sqrt();
            Ok(ModePoint {
                modal_amplitude: amplitude,
                amplitude: observed.abs(),
                omega,
                damping_ratio: quadrature / (2.0 * square) + linear(omega, amplitude)?,
            })
        };
        amplitudes.iter().map(point).collect()
    }
}

/// The slider that next slips or sticks again, and the growth of the modal amplitude until then.
fn next_switch(sliders: &[Slider], rates: &[f64]) -> Option<(usize, f64)> {
    let still = ROUNDING * crate::numeric::peak(rates.iter().copied());
    let until = |(index, slider): (usize, &Slider)| {
        let rate = Some(rates[slider.motion]).filter(|rate| rate.abs() > still)?;
        if slider.is_stuck {
            Some((
                index,
                ((slider.element.slip_displacement().copysign(rate) - slider.stretch) / rate)
                    .max(0.0),
            ))
        } else {
            (rate * slider.stretch < 0.0).then_some((index, 0.0))
        }
    };
    sliders
        .iter()
        .enumerate()
        .filter_map(until)
        .min_by(|(_, a), (_, b)| a.total_cmp(b))
}
