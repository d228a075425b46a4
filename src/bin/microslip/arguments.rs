//! The command line.

use clap::{Args, Parser, Subcommand};
use microslip::io::{Format, TableOptions};
use microslip::study::Solvers;
use std::path::PathBuf;

/// Stick, slip, stiffness and damping of friction dampers and joints.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 done, 1 no solution, 2 bad input."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON object instead of the summary
    #[arg(long, global = true)]
    pub json: bool,
    /// Also write an HTML report, with SVG, CSV and JSON files, into this folder
    #[arg(long, global = true, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print a commented case file to start a job from
    Init {
        /// run, sweep, fit, export, identify, law, oscillator, interface, response, optimize, shape, modes or reduce
        #[arg(default_value = "run")]
        job: String,
    },
    /// Solve a bar with both solvers and compare them
    Run {
        /// The case file [default: the benchmark bar]
        case: Option<PathBuf>,
        /// both, single-mode or transient
        #[arg(long, default_value = "both")]
        solver: Solvers,
    },
    /// Solve a bar over amplitudes and frequencies, in parallel
    Sweep {
        /// The case file [default: the benchmark bar]
        case: Option<PathBuf>,
        /// both, single-mode or transient
        #[arg(long, default_value = "both")]
        solver: Solvers,
    },
    /// Reduce a bar, measured loops or a mode's backbone to springs and sliders
    Fit {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        mode: ModeSource,
    },
    /// Write a fitted model for a finite-element code
    Export {
        #[command(flatten)]
        source: Source,
        #[command(flatten)]
        deck: DeckOptions,
    },
    /// Split a measured record into cycles and measure each
    Loops {
        /// A table of displacement and force, as text or xlsx
        file: PathBuf,
        #[command(flatten)]
        reading: Reading,
    },
    /// Find friction, shear stiffness and base spring from measured records
    Identify {
        /// Tables of displacement and force
        #[arg(required = true)]
        files: Vec<PathBuf>,
        /// The case with the bar and its normal load
        #[arg(long)]
        case: PathBuf,
        /// Write the case with the identified values to this file (--out writes it as identified.toml)
        #[arg(long, value_name = "FILE")]
        write_case: Option<PathBuf>,
        #[command(flatten)]
        reading: Reading,
    },
    /// Give a point law's curve and its equivalent stiffness and damping
    Law {
        /// The case file
        case: PathBuf,
    },
    /// Run a mass on a spring with friction, in time
    Oscillator {
        /// The case file
        case: PathBuf,
    },
    /// Find the pressure, the slip and the damping between two faces of a mesh
    Interface {
        /// The case file
        case: PathBuf,
    },
    /// Find a structure's forced response by harmonic balance
    Response {
        /// The case file
        case: PathBuf,
    },
    /// Follow a mode's frequency and damping over its amplitude
    Modes {
        /// The case file
        case: PathBuf,
    },
    /// Find frequency and damping against amplitude from a measured decay
    Ringdown {
        /// A table, a Universal File or a WAV file of an acceleration, a velocity, a displacement or an angle
        file: PathBuf,
        /// Follow the mode near this frequency instead of the strongest
        #[arg(long, value_name = "HZ")]
        frequency: Option<f64>,
        /// The cycles in every window [default: as the damping and the noise need]
        #[arg(long, value_name = "N")]
        cycles: Option<f64>,
        /// Leave out the record before this time
        #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
        from: Option<f64>,
        /// Leave out the record after this time
        #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
        to: Option<f64>,
        /// Take off the analyser's window exp(-t/SECONDS), which would pass for damping
        #[arg(long, value_name = "SECONDS")]
        exponential_window: Option<f64>,
        #[command(flatten)]
        sensor: Sensor,
    },
    /// Reduce a large structure once, to store it and name it in later cases
    Reduce {
        /// The case file
        case: PathBuf,
    },
    /// Find the normal load that gives the lowest resonance
    Optimize {
        /// The case file
        case: PathBuf,
    },
    /// Find the shape of the normal load that damps best over a range
    Shape {
        /// The case file
        case: PathBuf,
    },
}

/// What to fit, and with which model.
#[derive(Args)]
pub struct Source {
    /// The case file [default: the benchmark bar]
    pub case: Option<PathBuf>,
    /// Fit an Iwan model to these measured records instead of to a bar
    #[arg(long, num_args = 1.., value_name = "FILE", conflicts_with = "case")]
    pub records: Vec<PathBuf>,
    /// paper or asymptotic (point contacts), or iwan (several Jenkins elements)
    #[arg(long, default_value = "iwan")]
    pub model: String,
    /// The Iwan model's number of elements [default: 8 for a bar, 4 for records]
    #[arg(long, value_name = "N")]
    pub elements: Option<usize>,
    /// Use as many elements as keep the errors within this share, such as 0.01
    #[arg(long, conflicts_with = "elements")]
    pub tolerance: Option<f64>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
#[command(next_help_heading = "Fitting one mode")]
pub struct ModeSource {
    /// Fit a mode with a joint to this table of amplitude, frequency and damping; --model is then segalman or bar
    #[arg(long, value_name = "FILE", conflicts_with_all = ["case", "records", "elements", "tolerance"])]
    pub backbone: Option<PathBuf>,
    /// The mode's mass at the sensor, which forces depend on [default: 1]
    #[arg(long, value_name = "KG", requires = "backbone", visible_alias = "mass")]
    pub modal_mass: Option<f64>,
    /// Write the fitted case to this file (--out writes it as fitted.toml)
    #[arg(long, value_name = "FILE", requires = "backbone")]
    pub write_case: Option<PathBuf>,
    /// The amplitude's column, by heading or by number from 1
    #[arg(long, value_name = "COLUMN", requires = "backbone")]
    amplitude_column: Option<String>,
    /// The frequency's column
    #[arg(long, value_name = "COLUMN", requires = "backbone")]
    frequency_column: Option<String>,
    /// The damping ratio's column
    #[arg(long, value_name = "COLUMN", requires = "backbone")]
    damping_column: Option<String>,
    /// The amplitude's unit, such as um, mm/s or g
    #[arg(long, value_name = "UNIT", requires = "backbone")]
    amplitude_unit: Option<String>,
    /// Hz or rad/s
    #[arg(long, value_name = "UNIT", requires = "backbone")]
    frequency_unit: Option<String>,
    /// % if the damping ratio is in per cent
    #[arg(long, value_name = "UNIT", requires = "backbone")]
    damping_unit: Option<String>,
    /// Leave out rows below this displacement amplitude, in m or with a unit
    #[arg(long, value_name = "LENGTH", requires = "backbone")]
    from_amplitude: Option<String>,
    /// Leave out rows above this one
    #[arg(long, value_name = "LENGTH", requires = "backbone")]
    to_amplitude: Option<String>,
}

impl ModeSource {
    pub fn table_options(&self, reading: &Reading) -> microslip::Result<TableOptions> {
        let given = [
            ("amplitude_column", &self.amplitude_column),
            ("frequency_column", &self.frequency_column),
            ("damping_column", &self.damping_column),
            ("amplitude_unit", &self.amplitude_unit),
            ("frequency_unit", &self.frequency_unit),
            ("damping_unit", &self.damping_unit),
            ("from_amplitude", &self.from_amplitude),
            ("to_amplitude", &self.to_amplitude),
        ];
        reading.layout.table_options(given)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading the record (needed only where a message asks)")]
pub struct Sensor {
    /// The sensor's column, by heading or by number from 1
    #[arg(long, value_name = "COLUMN", visible_alias = "value-column")]
    column: Option<String>,
    /// Its unit, such as g, mm/s or um; for volts, a calibration such as "9.6 m/s^2"
    #[arg(long, value_name = "UNIT", visible_alias = "value-unit")]
    unit: Option<String>,
    /// The time between samples, in place of a column of time
    #[arg(long, value_name = "SECONDS")]
    sample_step: Option<String>,
    #[command(flatten)]
    layout: Layout,
}

impl Sensor {
    pub fn table_options(&self) -> microslip::Result<TableOptions> {
        self.layout.table_options([
            ("value_column", &self.column),
            ("value_unit", &self.unit),
            ("sample_step", &self.sample_step),
        ])
    }
}

#[derive(Args)]
pub struct DeckOptions {
    /// opensees-python, opensees-tcl, calculix, abaqus, ansys or table
    #[arg(long, value_name = "FORMAT")]
    pub to: Format,
    /// Export the model in this JSON result of `fit` instead of fitting anew
    #[arg(long, value_name = "FILE", conflicts_with_all = ["case", "records", "model", "elements", "tolerance"])]
    pub from: Option<PathBuf>,
    /// The deck's units of length and force
    #[arg(long, num_args = 2, value_names = ["LENGTH", "FORCE"], default_values = ["m", "N"])]
    pub units: Vec<String>,
    /// The two nodes that the contact joins
    #[arg(long, num_args = 2, value_names = ["I", "J"], default_values = ["1", "2"])]
    pub nodes: Vec<usize>,
    /// The first number for materials, elements and real sets
    #[arg(long, default_value_t = 1, value_name = "N")]
    pub first_tag: usize,
}

#[derive(Args)]
#[command(next_help_heading = "Reading records (needed only where a message asks)")]
pub struct Reading {
    /// The displacement's column, by heading or by number from 1
    #[arg(long, value_name = "COLUMN")]
    pub displacement_column: Option<String>,
    /// The force's column
    #[arg(long, value_name = "COLUMN")]
    pub force_column: Option<String>,

    /// The displacement's unit, such as um
    #[arg(long, value_name = "UNIT")]
    pub displacement_unit: Option<String>,
    /// The force's unit, such as kN
    #[arg(long, value_name = "UNIT")]
    pub force_unit: Option<String>,
    /// Count every turn-back of more than this (m) as a reversal
    #[arg(long, value_name = "METRES")]
    pub threshold: Option<f64>,
    #[command(flatten)]
    layout: Layout,
}

/// What every table may need.
#[derive(Args)]
struct Layout {
    /// The time's column
    #[arg(long, value_name = "COLUMN")]
    time_column: Option<String>,
    /// The time's unit, such as ms
    #[arg(long, value_name = "UNIT")]
    pub time_unit: Option<String>,
    /// Which of a file's tables, from 1
    #[arg(long, value_name = "N")]
    pub table: Option<String>,
    /// Which sheet of a workbook
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// point or comma
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<String>,
    /// comma, semicolon, tab, space or bar
    #[arg(long, value_name = "MARK")]
    pub separator: Option<String>,
}

impl Reading {
    pub fn table_options(&self) -> microslip::Result<TableOptions> {
        let given = [
            ("displacement_column", &self.displacement_column),
            ("force_column", &self.force_column),
            ("displacement_unit", &self.displacement_unit),
            ("force_unit", &self.force_unit),
        ];
        self.layout.table_options(given)
    }
}

impl Layout {
    fn table_options<'a>(
        &'a self,
        more: impl IntoIterator<Item = (&'static str, &'a Option<String>)>,
    ) -> microslip::Result<TableOptions> {
        let given = [
            ("time_column", &self.time_column),
            ("time_unit", &self.time_unit),
            ("table", &self.table),
            ("sheet", &self.sheet),
            ("decimal", &self.decimal),
            ("separator", &self.separator),
        ];
        let mut options = TableOptions::default().as_flags();
        for (name, value) in given.into_iter().chain(more) {
            if let Some(value) = value {
                options = options.set(name, value)?;
            }
        }
        Ok(options)
    }
}
