//! What the table reader's columns mean for a ring-down and for a mode's backbone, and the case of a fitted mode.

use super::format;
use super::records::{SET_POINTS, TIME_ROLE};
use super::table::{self, Column, Request, Role, TableOptions};
use super::units::{ACCELERATION, FREQUENCY, LENGTH, NUMBER, OMEGA, VELOCITY};
use crate::fit::{Decay, MeasuredMode, ModeFit, Quantity};
use crate::{Error, Result, SCHEMA};
use std::f64::consts::TAU;
use std::path::Path;

const SPREADS: &str = "error err std sigma uncertainty deviation model";

const MOTION_ROLE: Role = Role {
    name: "value",
    names: "acc* beschleunigung* vel* geschwindigkeit* disp* *weg",
    hints: "a v u x response signal",
    vetoes: &[SET_POINTS, "force hammer"],
    dimensions: &[ACCELERATION, VELOCITY, LENGTH],
    required: true,
    has_scale: true,
    has_variants: false,
};
const AMPLITUDE_ROLE: Role = Role {
    name: "amplitude",
    names: "ampl* acc* vel* disp*",
    hints: "a x response",
    vetoes: &[SPREADS, "force modal damping zeta freq*"],
    has_variants: true,
    ..MOTION_ROLE
};
const FREQUENCY_ROLE: Role = Role {
    name: "frequency",
    names: "freq* omega *frequenz",
    hints: "f fn w",
    vetoes: &[SPREADS, "force modal"],
    dimensions: &[FREQUENCY, OMEGA],
    ..AMPLITUDE_ROLE
};
const DAMPING_ROLE: Role = Role {
    name: "damping",
    names: "damping zeta d\u{e4}mpfung*",
    hints: "d z xi",
    vetoes: &[SPREADS, "loss"],
    dimensions: &[NUMBER],
    has_scale: false,
    ..AMPLITUDE_ROLE
};

/// By its unit, or else by its name; a displacement if neither tells.
fn quantity(column: &Column) -> Quantity {
    let is_named = |starts: [&str; 2]| {
        column
            .words
            .iter()
            .any(|word| starts.iter().any(|start| word.starts_with(start)))
    };
    match column.dimension {
        Some(ACCELERATION) => Quantity::Acceleration,
        Some(VELOCITY) => Quantity::Velocity,
        None if is_named(["acc", "beschleunigung"]) => Quantity::Acceleration,
        None if is_named(["vel", "geschwindigkeit"]) => Quantity::Velocity,
        _ => Quantity::Displacement,
    }
}

/// Reads time and an acceleration, a velocity or a displacement from any table. `value_column` and `value_unit` choose
/// the sensor.
///
/// Returns the record in SI units, and a sentence that says which columns and units were taken.
pub fn read_decay(path: impl AsRef<Path>, options: &TableOptions) -> Result<(Decay, String)> {
    let path = path.as_ref();
    let roles = [
        Role {
            required: true,
            ..TIME_ROLE
        },
        MOTION_ROLE,
    ];
    let taken = table::read(
        path,
        format::open(path)?,
        Request {
            roles: &roles,
            by_position: true,
            may_wrap: false,
            options,
        },
    )?;
    let [Some(time), Some(motion)] = &taken.columns[..] else {
        unreachable!("both are required roles")
    };
    let mut decay = Decay::new(&time.values, &motion.values, quantity(motion))
        .map_err(|error| Error::file(path, None, error))?;
    decay.warnings.splice(..0, taken.warnings);
    Ok((decay, taken.note))
}

/// Reads a mode's amplitude (of displacement, velocity or acceleration), frequency and damping ratio from any table.
///
/// Returns them in SI units, and a sentence that says which columns and units were taken.
pub fn read_backbone(
    path: impl AsRef<Path>,
    options: &TableOptions,
) -> Result<(MeasuredMode, String)> {
    let path = path.as_ref();
    let roles = [AMPLITUDE_ROLE, FREQUENCY_ROLE, DAMPING_ROLE];
    let taken = table::read(
        path,
        format::open(path)?,
        Request {
            roles: &roles,
            by_position: false,
            may_wrap: false,
            options,
        },
    )?;
    let [Some(amplitude), Some(frequency), Some(damping)] = &taken.columns[..] else {
        unreachable!("all are required roles")
    };
    let is_circular = frequency.dimension.map_or(
        frequency
            .words
            .iter()
            .any(|word| word == "omega" || word == "w"),
        |unit| unit == OMEGA,
    );
    let frequencies: Vec<f64> = frequency
        .values
        .iter()
        .map(|value| if is_circular { value / TAU } else { *value })
        .collect();
    let displacement =
        |(&own, frequency): (&f64, &f64)| quantity(amplitude).displacement(own, TAU * frequency);
    let amplitudes: Vec<f64> = amplitude
        .values
        .iter()
        .zip(&frequencies)
        .map(displacement)
        .collect();
    let mut mode = MeasuredMode::new(&amplitudes, &frequencies, &damping.values)
        .map_err(|error| Error::file(path, None, error))?;
    mode.warnings.splice(..0, taken.warnings);
    Ok((mode, taken.note))
}

impl ModeFit {
    /// The text of a case file with the fitted mode, for `modes` and `response`.
    ///
    /// With `as_bar` the joint is a stiff bar under a power-law load, which is Segalman's joint with beta = 0.
    pub fn case(&self, as_bar: bool) -> Result<String> {
        let mass = self.mass;
        let omega = TAU * self.frequency.value;
        let [first, .., last] = self.points[..] else {
            return Err(Error::invalid("points", "are too few"));
        };
        let mut forces = Vec::new();
        let mut lowest = f64::INFINITY;
        let mut widest = 0.0_f64;
        for point in [first, self.points[self.points.len() / 2], last] {
            let force = 2.0
                * point.model_damping_ratio
                * mass
                * (TAU * point.model_frequency).powi(2)
                * point.amplitude;
            forces.push(format!("{force:.3e}"));
            lowest = lowest.min(point.model_frequency);
            widest = widest.max(point.model_damping_ratio);
        }
        forces.dedup();
        let margin = (10.0 * widest).min(0.5);
        let [slip_force, stiffness, chi, beta] =
            [self.slip_force, self.stiffness, self.chi, self.beta].map(|estimate| estimate.value);
        let (contact, bar) = match (as_bar, beta == 0.0) {
            (false, _) => (
                format!(
                    "kind = \"segalman\"\nslip_force = {slip_force:e}\nstiffness = {stiffness:e}\nchi = {chi:?}\nbeta = {beta:?}"
                ),
                String::new(),
            ),
            (true, true) => (
                "kind = \"bar\"".into(),
                stiff_bar(slip_force, stiffness, chi),
            ),
            (true, false) => {
                return Err(Error::invalid(
                    "model",
                    "cannot be a bar for data that reach gross slip; use segalman",
                ));
            }
        };
        Ok(format!(
            "# One mode, fitted to a measured backbone from {:.3e} to {:.3e} m. Its motion is that at the sensor.\n\
             schema = {SCHEMA}\n\n{bar}[structure]\nmass = {mass:?}\ndamping = {:e}\nstiffness = {:e}\n\n\
             [[structure.contacts]]\n{contact}\n\n\
             [modes]\nmodal_amplitudes = {{ from = {:e}, to = {:e}, count = 40, spacing = \"log\" }}\n\n\
             [response]\nforces = [{}]\nfrequency_range = [{:.6e}, {:.6e}]\n",
            first.amplitude,
            last.amplitude,
            2.0 * self.damping_ratio.value * omega * mass,
            (mass * omega * omega - stiffness).max(0.0),
            first.amplitude * mass.sqrt(),
            last.amplitude * mass.sqrt(),
            forces.join(", "),
            lowest * (1.0 - margin),
            self.frequency.value * (1.0 + margin),
        ))
    }
}

/// The tables of a bar of unit length and friction, so stiff that lambda L = 0.003, and all but massless.
fn stiff_bar(slip_force: f64, stiffness: f64, chi: f64) -> String {
    format!(
        "[bar]\nlength = 1\narea = 1\nyoungs_modulus = {:e}\ndensity = 1e-12\n\n\
         [contact]\nshear_stiffness = {stiffness:e}\nfriction = 1\n\n\
         [normal_load]\ntotal = {slip_force:e}\nshape = \"power\"\nexponent = {:?}\n\n",
        1e5 * stiffness,
        (1.0 + chi).recip()
    )
}
