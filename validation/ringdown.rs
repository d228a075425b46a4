//! Ring-downs whose frequency and damping are known in closed form.

use crate::suite::Suite;
use microslip::Result;
use microslip::fit::{Decay, DecayPoint, Quantity, RingdownSettings, ringdown};
use std::f64::consts::{PI, TAU};

const FREQUENCY: f64 = 100.0;
const OMEGA: f64 = TAU * FREQUENCY;

fn points(
    cycles: u32,
    settings: RingdownSettings,
    motion: impl Fn(f64) -> f64,
) -> Result<Vec<DecayPoint>> {
    const SAMPLES_PER_CYCLE: f64 = 17.3;
    let samples = (f64::from(cycles) * SAMPLES_PER_CYCLE) as u32;
    let time: Vec<f64> = (0..samples)
        .map(|i| f64::from(i) / (SAMPLES_PER_CYCLE * FREQUENCY))
        .collect();
    let values: Vec<f64> = time.iter().map(|&time| motion(time)).collect();
    Ok(ringdown(
        &Decay::new(&time, &values, Quantity::Displacement)?,
        &settings,
    )?
    .points)
}

fn viscous(zeta: f64, time: f64) -> f64 {
    (-zeta * OMEGA * time).exp() * (OMEGA * (1.0 - zeta * zeta).sqrt() * time).cos()
}

/// A mass on dry friction, released at 1. In each half cycle it swings about the `offset` at which the spring carries the
/// friction, and so loses twice that.
fn on_friction(offset: f64, time: f64) -> f64 {
    let halves = (OMEGA * time / PI).floor();
    let sense = (PI * halves).cos();
    (1.0 - (2.0 * halves + 1.0) * offset) * (OMEGA * time).cos() + sense * offset
}

pub fn check(suite: &mut Suite) -> Result<()> {
    let errors = |points: Vec<DecayPoint>, zeta: f64| {
        let of_point = move |point: DecayPoint| {
            [
                point.frequency / FREQUENCY - 1.0,
                point.damping_ratio / zeta - 1.0,
            ]
        };
        points.into_iter().flat_map(of_point)
    };
    let mut of_viscous = Vec::new();
    for zeta in [1e-4, 1e-3, 0.01, 0.1] {
        let found = points((0.5 / zeta) as u32 + 5, Default::default(), |time| {
            viscous(zeta, time)
        })?;
        of_viscous.extend(errors(found, zeta));
    }
    suite.check(
        "Ring-down: frequency and damping, at 0.01 to 10 % of viscous damping",
        "closed form",
        of_viscous,
        1e-6,
    );

    let windowed = RingdownSettings::default().exponential_window(0.4);
    let found = points(200, windowed, |time| {
        viscous(0.002, time) * (-time / 0.4).exp()
    })?;
    suite.check(
        "Ring-down: the same at 0.2 %, under an exponential window",
        "closed form",
        errors(found, 0.002),
        1e-6,
    );

    let offset = 1e-3;
    let found = points(200, Default::default(), |time| on_friction(offset, time))?;
    let error =
        |point: DecayPoint| point.damping_ratio * PI * point.amplitude / (2.0 * offset) - 1.0;
    suite.check(
        "Ring-down: damping against amplitude on dry friction",
        "2 F/(pi k a)",
        found.into_iter().map(error),
        0.01,
    );
    Ok(())
}
