//! The oscillator's tables: `[oscillator]`, `[law]`, `[excitation]` and `[sweep]`.

use super::Case;
use super::law::Law;
use super::section::Section;
use crate::Result;
use crate::bar::single_mode::Solver;
use crate::error::{finite, positive};
use crate::io::records::{Series, read_signal};
use crate::io::units::*;
use crate::oscillator::{Friction, Load, Motion, Oscillator, Settings, Signal, exact};
use crate::warning::Carrier;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;

/// Stops per steady cycle of the exact Coulomb oscillator.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StopMap {
    /// Friction force over load amplitude, one for each row.
    pub friction_ratios: Vec<f64>,
    /// Load frequency over natural frequency, one for each column.
    pub frequency_ratios: Vec<f64>,
    /// The number of stops.
    pub stops: Vec<Vec<usize>>,
}

/// The outcome of [`Case::oscillator`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OscillatorResult {
    /// The motion with the law as given.
    #[serde(flatten)]
    pub motion: Motion,
    /// One motion for each of `sweep.den_hartog_ks`.
    pub sweep: Vec<Motion>,
    /// The map over `sweep.friction_ratios` and `sweep.frequency_ratios`.
    pub stop_map: Option<StopMap>,
}

impl Case {
    /// Runs the oscillator of `[oscillator]` and `[law]` under `[excitation]`, and the sweeps of `[sweep]`.
    pub fn oscillator(&self) -> Result<OscillatorResult> {
        let (section, sweep) = (self.section("oscillator"), self.section("sweep"));
        let (mass, stiffness) = (section.number("mass", MASS)?, section.number("stiffness", STIFFNESS)?);
        let damping = section.optional("damping", DAMPING)?.unwrap_or(0.0);
        let oscillator = section.named(Oscillator::new(mass, damping, stiffness, self.friction(&section)?))?;
        let excitation = self.section("excitation");
        let load = excitation.named(load(&excitation, (stiffness / mass).sqrt()))?;
        let settings = section.optional("time_step", TIME)?.into_iter().fold(Settings::default(), Settings::time_step);
        let settings = section.integer("cycles")?.into_iter().fold(settings, Settings::cycles);

        let mut motion = section.named(oscillator.solve(&load, &settings))?;
        let levels = sweep.list("den_hartog_ks", NUMBER)?;
        let motions =
            levels.map_or(Ok(Vec::new()), |levels| sweep.named(oscillator.sweep(&load, &settings, &levels)))?;
        if let Some(doubtful) = motions.iter().find(|motion| !motion.warnings.is_empty()) {
            let prefix = format!("in the sweep, first at K = {:.3}: ", doubtful.den_hartog_k);
            motion.warn(doubtful.diagnostics.iter().map(|warning| warning.prefixed(&prefix)));
        }
        let mut stop_map = None;
        if let Some(friction_ratios) = sweep.list("friction_ratios", NUMBER)? {
            let frequency_ratios = sweep.numbers("frequency_ratios", NUMBER)?;
            let stops = sweep.named(exact::stop_map(&friction_ratios, &frequency_ratios))?;
            stop_map = Some(StopMap {
                friction_ratios,
                frequency_ratios,
                stops: stops.rows().into_iter().map(|row| row.to_vec()).collect(),
            });
        }
        Ok(OscillatorResult { motion, sweep: motions, stop_map })
    }

    fn friction(&self, oscillator: &Section) -> Result<Friction> {
        let law = self.section("law");
        let signum = oscillator.choice("method", &["stick_slip", "signum"])? == Some("signum");
        match Law::read(&law)? {
            Law::Velocity(law) if signum => Ok(Friction::Signum(law)),
            _ if signum => Err(oscillator.error("method", "signum applies to velocity laws only")),
            Law::Velocity(law) => Ok(Friction::Law(law)),
            Law::Iwan(model) => Ok(Friction::Hysteretic(model.backbone())),

            Law::Bar(bar, None) => Ok(Friction::Hysteretic(Solver::quasi_static(&bar)?.backbone().clone())),
            Law::Bar(bar, Some(cells)) => {
                Ok(Friction::Bar(bar, law.named(crate::error::count("cells", cells, 4, 1_000_000))?))
            }
            Law::Spatial(..) => {
                Err(law.error("kind", "the oscillator moves along a line, where hong_liu is jenkins; use that"))
            }
        }
    }
}

fn load(section: &Section, natural: f64) -> Result<Load> {
    let implied = if section.has("file") || section.has("values") { "record" } else { "harmonic" };
    let kind = section.choice("signal", &["harmonic", "multisine", "noise", "record"])?.unwrap_or(implied);
    let (signal, is_force) = if kind == "record" { record(section)? } else { synthetic(section, kind, natural)? };
    section.finish(&format!("the oscillator under a {kind} signal"))?;
    Ok(if is_force { Load::Force(signal) } else { Load::Base(signal) })
}

fn synthetic(section: &Section, kind: &str, natural: f64) -> Result<(Signal, bool)> {
    let key = section.exactly_one_of(&["force", "base_acceleration"])?;
    let level = positive(key, section.number(key, if key == "force" { FORCE } else { ACCELERATION })?)?;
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
            Signal::harmonic(level, unit * positive(key, section.number(key, dimension)?)?)
        }
    };
    Ok((signal?, key == "force"))
}

fn record(section: &Section) -> Result<(Signal, bool)> {
    let drive =
        section.choice("drive", &["base", "force"])?.map(|drive| if drive == "force" { FORCE } else { ACCELERATION });
    let step = section.optional("sample_step", TIME)?.map(|step| positive("sample_step", step)).transpose()?;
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
            return Err(section.error("drive", format!("does not fit the record, which holds {}", found.1)));
        }
        (None, None) => {
            return Err(section.error("drive", "is needed, \"base\" or \"force\", because the record has no unit"));
        }
        (asked, found) => asked.or(found),
    };
    section.case.note(series.notes);
    let scale = finite("scale", section.optional("scale", NUMBER)?.unwrap_or(1.0))?;
    let values: Vec<f64> = series.values.into_iter().map(|value| scale * value).collect();
    let mut signal = Signal::record(series.argument, values)?;
    signal.diagnostics = series.warnings;
    Ok((signal, dimension == Some(FORCE)))
}
