//! What the table reader's columns mean for a ring-down and for a mode's backbone, and the case of a fitted mode.

use super::format;
use super::measures::Measure;
use super::records::{SET_POINTS, TIME_ROLE};
use super::table::{self, Column, Request, Role, TableOptions, Taken};
use super::text::quoted;
use super::units::*;
use crate::error::positive;
use crate::fit::{Decay, MeasuredMode, ModeFit, Quantity};
use crate::{Error, Result, SCHEMA, Warning, WarningKind};
use std::f64::consts::TAU;
use std::path::Path;

const SPREADS: &str = "error err std sigma uncertainty deviation model";

const MOTION_ROLE: Role = Role {
    name: "value",
    names: "acc* beschleunigung* vel* geschwindigkeit* disp* *weg",
    hints: "a ax ay az v vx vy vz u x response signal angle angular gyro*",
    vetoes: &[SET_POINTS, "force hammer phase"],
    dimensions: &[
        ACCELERATION,
        VELOCITY,
        LENGTH,
        ANGLE,
        OMEGA,
        ANGULAR_ACCELERATION,
    ],
    required: true,
    has_scale: true,
    has_variants: false,
};
const AMPLITUDE_ROLE: Role = Role {
    name: "amplitude",
    names: "ampl* acc* vel* disp*",
    hints: "a x response",
    vetoes: &[SPREADS, "force modal damping zeta freq* omega phase"],
    dimensions: &[ACCELERATION, VELOCITY, LENGTH, ANGLE],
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
    hints: "d z xi loss eta q quality log* decrement delta",
    vetoes: &[SPREADS],
    dimensions: &[NUMBER],
    has_scale: false,
    ..AMPLITUDE_ROLE
};

/// The column's quantity, with the warning if that is a guess.
fn quantity(path: &Path, column: &Column, option: String) -> (Quantity, Option<Warning>) {
    let (quantity, is_guess) = column.quantity();
    let name = match quantity {
        Quantity::Acceleration => "an acceleration",
        Quantity::Velocity => "a velocity",
        _ => "a displacement",
    };
    let message = format!(
        "the column {} is taken for {name}; a unit in {option} says what it is",
        quoted(&column.text)
    );
    (
        quantity,
        is_guess.then(|| table::doubt(path, WarningKind::UnitAssumed, message)),
    )
}

/// Reads time and a motion, along a line or round an axis, from any table. `value_column` and `value_unit` choose the
/// sensor, and `sample_step` stands for the time.
///
/// Returns the record in SI units, and a sentence that says which columns and units were taken.
pub fn read_decay(path: impl AsRef<Path>, options: &TableOptions) -> Result<(Decay, String)> {
    let path = path.as_ref();
    let step = options
        .number("sample_step", TIME)?
        .map(|step| positive("sample_step", step))
        .transpose()?;
    let time = Role {
        required: step.is_none(),
        has_scale: step.is_none(),
        ..TIME_ROLE
    };
    let request = Request {
        roles: &[time, MOTION_ROLE],
        by_position: true,
        may_wrap: false,
        options,
    };
    let taken = table::read(path, format::open(path)?, request)?;
    let [time, Some(motion)] = &taken.columns[..] else {
        unreachable!("the motion is a required role")
    };
    let times = match (step, time) {
        (None, Some(time)) => time.values.clone(),
        _ => (0..motion.values.len())
            .map(|sample| step.unwrap_or(0.0) * sample as f64)
            .collect(),
    };
    let (quantity, guess) = quantity(path, motion, options.spelled("value_unit"));
    let mut decay = Decay::new(&times, &motion.values, quantity)
        .map_err(|error| Error::file(path, None, error))?;
    decay
        .warnings
        .splice(..0, taken.warnings.into_iter().chain(guess));
    Ok((decay, taken.note))
}

/// Reads a mode's amplitude (of displacement, velocity or acceleration), frequency and damping from any table. Headings
/// may name other measures, such as an RMS value or a logarithmic decrement.
///
/// Returns them in SI units, and a sentence that says which columns, units and measures were taken.
pub fn read_backbone(
    path: impl AsRef<Path>,
    options: &TableOptions,
) -> Result<(MeasuredMode, String)> {
    let path = path.as_ref();
    let range = [
        options.number("from_amplitude", LENGTH)?,
        options.number("to_amplitude", LENGTH)?,
    ];
    let roles = [AMPLITUDE_ROLE, FREQUENCY_ROLE, DAMPING_ROLE];
    let request = Request {
        roles: &roles,
        by_position: false,
        may_wrap: false,
        options,
    };
    let Taken {
        columns,
        mut note,
        warnings,
        ..
    } = table::read(path, format::open(path)?, request)?;
    let [Some(amplitude), Some(frequency), Some(damping)] = &columns[..] else {
        unreachable!("all are required roles")
    };
    let mut converted = |column: &Column, measure: std::result::Result<(f64, Measure), &str>| {
        let reason = |what| {
            format!(
                "the column {} seems to be {what}, which is not understood; give plain amplitudes, frequencies and damping ratios",
                quoted(&column.text)
            )
        };
        let (size, measure) = measure.map_err(|what| Error::file(path, None, reason(what)))?;
        for name in (size != 1.0)
            .then_some("per cent")
            .into_iter()
            .chain(measure.name)
        {
            note += &format!("; {} is {name}", quoted(&column.text));
        }
        Ok::<_, Error>(Vec::from_iter(
            column
                .values
                .iter()
                .map(|value| (measure.convert)(size * value)),
        ))
    };
    let amplitudes = converted(
        amplitude,
        amplitude.amplitude_measure().map(|measure| (1.0, measure)),
    )?;
    let frequencies = converted(
        frequency,
        frequency.frequency_measure().map(|measure| (1.0, measure)),
    )?;
    let ratios = converted(damping, damping.damping_measure())?;
    let (quantity, guess) = quantity(path, amplitude, options.spelled("amplitude_unit"));
    let displacement =
        |(&own, frequency): (&f64, &f64)| quantity.displacement(own, TAU * frequency);
    let amplitudes: Vec<f64> = amplitudes
        .iter()
        .zip(&frequencies)
        .map(displacement)
        .collect();
    let mut mode = MeasuredMode::new(&amplitudes, &frequencies, &ratios)
        .map_err(|error| Error::file(path, None, error))?;
    mode.warnings.splice(..0, warnings.into_iter().chain(guess));
    let [from, to] = range;
    Ok((
        mode.within(from.unwrap_or(0.0), to.unwrap_or(f64::INFINITY))?,
        note,
    ))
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
