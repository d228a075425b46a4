//! The oscillator's tables: `[oscillator]`, `[law]`, `[excitation]` and `[sweep]`.

use super::Case;
use super::law::read_contact;
use super::section::Section;
use super::usage::Job;
use crate::Result;
use crate::error::{finite, positive};
use crate::io::records::{Series, read_signal};
use crate::io::units::*;
use crate::oscillator::{Load, Settings, Signal};
use crate::study::{Oscillation, OscillatorResult};
use std::f64::consts::TAU;

impl Case {
    /// Runs the oscillator of `[oscillator]` and `[law]` under `[excitation]`, and the sweeps of `[sweep]`.
    pub fn oscillator(&self) -> Result<OscillatorResult> {
        self.recorded(Job::OSCILLATOR, Self::solve_oscillator)
    }

    fn solve_oscillator(&self) -> Result<OscillatorResult> {
        let section = self.section("oscillator");
        let mass = section.number("mass", MASS)?;
        let stiffness = section.number("stiffness", STIFFNESS)?;
        let damping = section.optional("damping", DAMPING)?.unwrap_or(0.0);
        let mut job = section.named(Oscillation::new(
            mass,
            damping,
            stiffness,
            read_contact(&self.section("law"))?,
        ))?;
        if section.choice("method", &["stick_slip", "signum"])? == Some("signum") {
            job = section.named(job.signum())?;
        }
        let excitation = self.section("excitation");
        let load = excitation.named(load(&excitation, (stiffness / mass).sqrt()))?;

        let mut settings = Settings::default();
        if let Some(time_step) = section.optional("time_step", TIME)? {
            settings = settings.time_step(time_step);
        }
        if let Some(cycles) = section.integer("cycles")? {
            settings = settings.cycles(cycles);
        }
        let sweep = self.section("sweep");
        if let Some(levels) = sweep.list("den_hartog_ks", NUMBER)? {
            job = job.den_hartog_ks(levels);
        }
        if let Some(friction_ratios) = sweep.list("friction_ratios", NUMBER)? {
            job = job.stop_map(friction_ratios, sweep.numbers("frequency_ratios", NUMBER)?);
        }
        section.named(job.run(&load, &settings))
    }
}

fn load(section: &Section, natural: f64) -> Result<Load> {
    let implied = if section.has("file") || section.has("values") {
        "record"
    } else {
        "harmonic"
    };
    let kind = section
        .choice("signal", &["harmonic", "multisine", "noise", "record"])?
        .unwrap_or(implied);
    let (signal, is_force) = if kind == "record" {
        record(section)?
    } else {
        synthetic(section, kind, natural)?
    };
    section.finish(&format!("the oscillator under a {kind} signal"))?;
    Ok(if is_force {
        Load::Force(signal)
    } else {
        Load::Base(signal)
    })
}

fn synthetic(section: &Section, kind: &str, natural: f64) -> Result<(Signal, bool)> {
    let key = section.exactly_one_of(&["force", "base_acceleration"])?;
    let level = positive(
        key,
        section.number(key, if key == "force" { FORCE } else { ACCELERATION })?,
    )?;
    let whole = |key| section.needed(key, section.integer(key)?);
    let seed = || Ok(section.integer("seed")?.unwrap_or(1) as u64);
    let signal = match kind {
        "multisine" => Signal::multisine(
            level,
            section.number("period", TIME)?,
            whole("first_line")?,
            whole("last_line")?,
            seed()?,
        ),
        "noise" => Signal::noise(
            level,
            section.number("duration", TIME)?,
            section.number("low", FREQUENCY)?,
            section.number("high", FREQUENCY)?,
            seed()?,
        ),
        _ => {
            let key = section.exactly_one_of(&["omega", "frequency", "frequency_ratio"])?;
            let (dimension, unit) = match key {
                "omega" => (OMEGA, 1.0),
                "frequency" => (FREQUENCY, TAU),
                _ => (NUMBER, natural),
            };
            Signal::harmonic(
                level,
                unit * positive(key, section.number(key, dimension)?)?,
            )
        }
    };
    Ok((signal?, key == "force"))
}

fn record(section: &Section) -> Result<(Signal, bool)> {
    let drive = section.choice("drive", &["base", "force"])?.map(|drive| {
        if drive == "force" {
            FORCE
        } else {
            ACCELERATION
        }
    });
    let step = section
        .optional("sample_step", TIME)?
        .map(|step| positive("sample_step", step))
        .transpose()?;
    let series = if section.exactly_one_of(&["file", "values"])? == "file" {
        read_signal(
            &section.path(section.needed("file", section.text("file")?)?),
            step,
            &section.table_options(["time", "value"])?,
        )?
    } else {
        let values = section.numbers("values", section.needed("drive", drive)?)?;
        let even = |step: f64| Ok((0..values.len()).map(|i| step * i as f64).collect());
        Series {
            argument: step.map_or_else(|| section.numbers("time", TIME), even)?,
            values,
            dimension: None,
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    };
    let dimension = match (drive, series.dimension) {
        (Some(asked), Some(found)) if asked != found => {
            return Err(section.error(
                "drive",
                format!("does not fit the record, which holds {}", found.1),
            ));
        }
        (None, None) => {
            return Err(section.error(
                "drive",
                "is needed, \"base\" or \"force\", because the record has no unit",
            ));
        }
        (asked, found) => asked.or(found),
    };
    section.case.note(series.notes);
    let scale = finite("scale", section.optional("scale", NUMBER)?.unwrap_or(1.0))?;
    let values: Vec<f64> = series
        .values
        .into_iter()
        .map(|value| scale * value)
        .collect();
    let mut signal = Signal::record(series.argument, values)?;
    signal.diagnostics = series.warnings;
    Ok((signal, dimension == Some(FORCE)))
}
