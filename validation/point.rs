//! The point laws and the oscillator against independent values.

use crate::suite::{Row, Suite, rows};
use microslip::Result;
use microslip::contact::{Iwan, Jenkins, Rounding, SpatialFriction, VelocityLaw};
use microslip::oscillator::exact::Coulomb;
use microslip::oscillator::{Friction, Load, Oscillator, Settings, Signal};
use microslip::study::LawCurve;
use std::f64::consts::PI;

fn pust_law(row: &Row) -> Result<VelocityLaw> {
    let (force, ramp, values) = (row.number("F0"), row.number("vr"), row.list("params"));
    match row.text("law") {
        "coulomb" => VelocityLaw::coulomb(force),
        "poly" => VelocityLaw::polynomial(force, ramp, &values),
        "arctan" => VelocityLaw::arctan(force, ramp, values[0]),
        "exp" => VelocityLaw::exponential(force, ramp, values[1], values[0]),
        "two_level" => VelocityLaw::two_level(force, ramp, values[0], &values[1..]),
        _ => VelocityLaw::piecewise(&values[values.len() / 2..], &values[..values.len() / 2]),
    }
}

fn circular_law(row: &Row) -> Result<VelocityLaw> {
    let (force, width, rounding) = (
        row.number("h"),
        row.number("Delta"),
        Rounding::new(row.number("r"), 1.0, 1.0)?,
    );
    match row.number("Delta_a") {
        0.0 => VelocityLaw::circular(force, width, rounding),
        peak_width => VelocityLaw::circular_peaked(force, width, peak_width, rounding),
    }
}

fn laws(suite: &mut Suite) -> Result<()> {
    let mut errors = Vec::new();
    for row in rows(include_str!("data/pust_equivalent_damping.csv")) {
        let (law, speed) = (pust_law(&row)?, row.number("v0"));
        errors.extend([
            law.force(speed) - row.number("force_at_v0"),
            law.equivalent_damping(speed)? - row.number("b_e"),
        ]);
    }
    suite.check(
        "Pust's laws: force and equivalent damping",
        "pust_equivalent_damping.csv",
        errors.drain(..),
        1e-9,
    );
    for row in rows(include_str!("data/jenkins.csv")) {
        let model = Iwan::from(Jenkins::new(row.number("k"), row.number("F0"))?);
        let amplitude = row.number("a");
        for found in [
            model.harmonic(amplitude)?,
            model.backbone().harmonic(amplitude)?,
        ] {
            errors.extend([
                found.f_s / amplitude - row.number("k_e"),
                found.f_c / (amplitude * row.number("omega")) - row.number("b_e"),
            ]);
        }
    }
    suite.check(
        "Jenkins element, in closed form and by Masing's rule",
        "jenkins.csv",
        errors.drain(..),
        1e-9,
    );
    for row in rows(include_str!("data/ragulskis_law.csv")) {
        errors.push(circular_law(&row)?.force(row.number("v")) - row.number("H"));
    }
    suite.check("Circular-linear laws", "ragulskis_law.csv", errors, 1e-9);
    let circles =
        LawCurve::of_circling(&SpatialFriction::new(2.0)?, 5.0, &[0.5, 1.0, 4.0], 1.0)?.equivalent;
    let errors = circles.iter().map(|at| {
        2.0 * PI * at.equivalent_damping * at.amplitude.powi(2)
            / (4.0 * PI * (at.amplitude.powi(2) - 0.16).sqrt())
            - 1.0
    });
    suite.check(
        "Friction in a plane, dragged round a circle in 4096 steps",
        "2 pi r_y sqrt(R^2 - (r_y/k)^2)",
        errors,
        2e-3,
    );
    Ok(())
}

fn exact_oscillator(suite: &mut Suite) -> Result<()> {
    let (mut errors, mut stops, mut stepped) = (Vec::new(), Vec::new(), Vec::new());
    for row in rows(include_str!("data/hong_liu_steady.csv")) {
        let (friction, ratio) = (row.number("inv_alpha"), row.number("Omega"));
        let steady = Coulomb::new(friction, ratio)?.steady()?;
        let cycle = &steady.cycle;
        let measures = [
            ("stick_fraction", cycle.stick_fraction),
            ("disp_mag", cycle.displacement_magnification),
            ("vel_mag", cycle.velocity_magnification),
        ];
        errors.extend(measures.map(|(name, value)| value - row.number(name)));
        errors.push(
            steady.den_hartog_amplitude.unwrap_or(-1.0)
                - row.list("den_hartog_disp_mag").first().unwrap_or(&-1.0),
        );

        let oscillator = Oscillator::new(
            1.0,
            0.0,
            1.0,
            Friction::Law(VelocityLaw::coulomb(friction)?),
        )?;
        let motion = oscillator.solve(
            &Load::Force(Signal::harmonic(1.0, ratio)?),
            &Settings::default().cycles(row.number("cycle") as usize),
        )?;
        stops.extend(
            [cycle.stops.len(), motion.stops_per_cycle]
                .map(|count| count as f64 - row.number("stops")),
        );
        stepped.extend([
            motion.peak_displacement.unwrap_or(f64::NAN) - row.number("disp_mag"),
            motion.stick_fraction - row.number("stick_fraction"),
        ]);
    }
    suite.check(
        "Exact Coulomb oscillator, and Den Hartog's amplitude",
        "hong_liu_steady.csv",
        errors,
        1e-7,
    );
    suite.check(
        "The same by the general oscillator",
        "hong_liu_steady.csv",
        stepped,
        1e-5,
    );
    suite.check(
        "Stops per cycle, by both",
        "hong_liu_steady.csv",
        stops,
        0.0,
    );
    Ok(())
}

fn general_oscillator(suite: &mut Suite) -> Result<()> {
    let mut errors = Vec::new();
    let relative = |found: Option<f64>, truth: f64| found.unwrap_or(f64::NAN) / truth - 1.0;
    for row in rows(include_str!("data/ragulskis_steady.csv")) {
        let oscillator = Oscillator::new(
            row.number("m"),
            row.number("c"),
            row.number("k"),
            Friction::Law(circular_law(&row)?),
        )?;
        let motion = oscillator.solve(
            &Load::Force(Signal::harmonic(row.number("P"), row.number("omega"))?),
            &Settings::default(),
        )?;
        errors.extend([
            relative(motion.peak_displacement, row.number("peak_u")),
            relative(motion.peak_velocity, row.number("peak_v")),
        ]);
    }
    suite.check(
        "Oscillator with the circular-linear laws",
        "ragulskis_steady.csv",
        errors.drain(..),
        1e-6,
    );
    let signal = Signal::multisine(0.35, 10.0, 5, 200, 37)?;
    let samples = rows(include_str!("data/stein_signal.csv"));
    suite.check(
        "Multisine",
        "stein_signal.csv",
        samples
            .iter()
            .map(|row| signal.value(row.number("t")) - row.number("base_acceleration")),
        1e-9,
    );
    for row in rows(include_str!("data/stein_transmissibility.csv")) {
        let law = VelocityLaw::coulomb_with_static(
            row.number("Fk"),
            row.number("Fk") * row.number("Fs_over_Fk"),
        )?;
        let oscillator = Oscillator::new(
            row.number("m"),
            row.number("b"),
            row.number("k"),
            Friction::Law(law),
        )?;
        let motion = oscillator.solve(&Load::Base(signal.clone()), &Settings::default())?;
        errors.extend([
            relative(motion.transmissibility, row.number("transmissibility")),
            relative(motion.rms_displacement, row.number("rms_xr")),
        ]);
        errors.extend([
            motion.stick_fraction - row.number("stick_fraction"),
            motion.den_hartog_k - row.number("K"),
        ]);
    }
    suite.check(
        "Base-driven oscillator: transmissibility, RMS, stick fraction",
        "stein_transmissibility.csv",
        errors,
        1e-4,
    );
    Ok(())
}

pub fn check(suite: &mut Suite) -> Result<()> {
    laws(suite)?;
    exact_oscillator(suite)?;
    general_oscillator(suite)
}
