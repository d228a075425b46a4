//! Quasi-static modal analysis, event by event. See "Nonlinear modes" in docs/derivations.md.

use super::ModePoint;
use super::stuck::{Natural, Resting, Row, Stuck};
use crate::contact::built_in::BuiltIn;
use crate::contact::{Iwan, Jenkins};
use crate::hysteresis::Backbone;
use crate::numeric::dense::solve;
use crate::numeric::peak;
use crate::numeric::rows::{combined, motion_of};
use crate::response::statics::{OneLaw, Statics};
use crate::structure::Receptance;
use crate::structure::compliance::{Accuracy, DenseCompliance};
use crate::{Error, Result};
use nalgebra::{Complex, DMatrix};
use std::rc::Rc;

/// A curved backbone is followed on so many chords, from this share of its gross slip on; that leaves about 1e-4.
const MOST_CHORDS: usize = 1000;
const FINEST_CHORD: f64 = 1e-8;
/// Springs of this share of the mode's own stiffness hold any rigid body.
const RESTRAINT: f64 = 1e-10;
/// There may be so many events for each piece of a backbone.
const MOST_SWITCHES: usize = 50;
/// A slider that turns back by less than this share of the fastest one's rate stands still.
const ROUNDING: f64 = 1e-10;
/// Each load step ends this share beyond its event, so that the slider has switched.
const OVERSHOOT: f64 = 1e-9;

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

/// The motion that an element's sliders act on, and their backbone in straight pieces. A normal load keeps its static
/// value, and a slider in a plane the direction that the mode gives it.
fn sliders(element: &Resting, natural: &Natural) -> Option<(Row, Backbone)> {
    let BuiltIn::Unilateral(contact) = element.law() else {
        let backbone = element.law().backbone()?;
        let reach = backbone
            .curved_range()
            .map_or(1.0, |(_, gross_slip)| 2.0 * gross_slip);
        let chords = Iwan::of_chords(&backbone, reach, FINEST_CHORD, MOST_CHORDS);
        return Some((element.rows[0].clone(), chords.backbone()));
    };
    let motions: Vec<f64> = element
        .rows
        .iter()
        .map(|row| natural.along(row).re)
        .collect();
    let motion = contact.tangential(&motions);
    let (sine, cosine) = motion.y.atan2(motion.x).sin_cos();
    let direction = [(0, cosine), (1, sine)][..contact.tangents].to_vec();
    (contact.friction * element.pressure > 0.0).then(|| {
        let row = combined(&direction, |tangent| element.rows[tangent].clone());
        (
            row,
            Iwan::from(contact.jenkins(element.pressure)).backbone(),
        )
    })
}

/// The stuck structure under alpha M phi, with the modal amplitude q as its load. Its ports are the sliders' motions, and
/// its outputs are the observed motion and alpha over omega^2.
fn static_problem(
    stuck: &Stuck,
    natural: &Natural,
    rows: &[Row],
    backbones: &[Backbone],
) -> Statics {
    // [K, -M phi; phi^T M, 0] [x; alpha] = [forces; q], with the last row and column times omega^2.
    let size = natural.shape.len();
    let square = natural.omega.powi(2);
    let load = (&stuck.matrices.mass * &natural.shape).map(|entry| -entry.re * square);
    let stiffness = &stuck.matrices.stiffness + stuck.matrices.mass.scale(RESTRAINT * square);
    let mut bordered = stiffness
        .map(|entry| entry.re)
        .resize(size + 1, size + 1, 0.0);
    bordered.view_mut((0, size), (size, 1)).copy_from(&load);
    bordered.view_mut((size, 0), (1, size)).tr_copy_from(&load);

    let last = vec![(size, Complex::ONE)];
    let mut forces = DMatrix::zeros(size + 1, rows.len() + 1);
    for (column, row) in rows.iter().chain([&last]).enumerate() {
        row.iter()
            .for_each(|&(coordinate, weight)| forces[(coordinate, column)] += weight.re);
    }
    let motions = solve(bordered, forces).map(Complex::from);
    let outputs: Vec<&Row> = rows.iter().chain([&stuck.observed, &last]).collect();
    let receptance = Receptance {
        matrix: DMatrix::from_fn(outputs.len(), motions.ncols(), |i, j| {
            motion_of(outputs[i], motions.column(j).as_slice())
        }),
        inertias: None,
        dashpots: backbones
            .iter()
            .map(|backbone| backbone.tangent(0.0).into())
            .collect(),
    };
    let laws = backbones
        .iter()
        .map(|backbone| OneLaw::boxed(Rc::new(backbone.clone())));
    let mut statics = Statics::new(
        Box::new(DenseCompliance::default()),
        receptance,
        &[-square],
        laws.collect(),
        &vec![0.0; rows.len()],
    );
    // The rates must be exact, and each event changes one column.
    statics.accuracy = Accuracy::Fine;
    statics
}

/// The growth of the modal amplitude until a slider next slips or sticks again; infinite if none does.
fn next_switch(statics: &Statics, backbones: &[Backbone], rates: &[f64]) -> f64 {
    let still = ROUNDING * peak(rates.iter().copied());
    let mut nearest = f64::INFINITY;
    for ((backbone, group), &rate) in backbones.iter().zip(&statics.groups).zip(rates) {
        if rate.abs() > still {
            nearest = nearest
                .min(backbone.distance_to_kink(group.state().as_chunks().0, rate) / rate.abs());
        }
    }
    nearest
}

impl<'a> Qsma<'a> {
    pub fn new(stuck: &'a Stuck, natural: &'a Natural) -> Result<Self> {
        if !stuck.is_real || !stuck.is_built_in {
            return Err(Error::no_solution(
                "QSMA does not apply to a travelling wave, or to a contact of your own; use EPMC",
            ));
        }
        let (rows, backbones): (Vec<Row>, Vec<Backbone>) = stuck
            .elements
            .iter()
            .filter_map(|element| sliders(element, natural))
            .unzip();
        let mut statics = static_problem(stuck, natural, &rows, &backbones);
        let pieces: usize = backbones
            .iter()
            .map(|backbone| backbone.knots_below(f64::INFINITY).len())
            .sum();
        let mut events = Vec::new();
        let mut amplitude = 0.0;
        for _ in 0..=MOST_SWITCHES * pieces {
            let reached = amplitude * (1.0 + OVERSHOOT);
            statics.load_to(reached)?;
            let rates = statics.rates()?;
            let (of_ports, of_outputs) = rates.as_slice().split_at(rows.len());
            if !rates.iter().all(|rate| rate.is_finite()) {
                break;
            }
            events.push(Event {
                amplitude,
                stiffness: natural.omega.powi(2) * (of_outputs[1] - RESTRAINT),
                observed_rate: of_outputs[0],
            });
            amplitude = reached + next_switch(&statics, &backbones, of_ports);
            if amplitude.is_infinite() {
                return Ok(Self {
                    stuck,
                    natural,
                    events,
                });
            }
            statics.predict(of_ports);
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
