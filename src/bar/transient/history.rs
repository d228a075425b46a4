//! The response to any end displacement or force history.

use super::field::{Energy, Field, Recorder};
use super::integrator::{End, Setup};
use super::resolution::default_cells;
use super::settings::{MOST_CELLS, Settings, check_work};
use crate::bar::excitation::check_capacity;
use crate::bar::{Bar, LoadFunction, Lumped, Pressures};
use crate::error::{all_finite, count, one_each, positive};
use crate::hysteresis::Loop;
use crate::numeric::{peak, rms};
use crate::setters::setters;
use crate::warning::{Carrier, Warning, WarningKind, carries_warnings};
use crate::{Error, Result, interrupt};
use serde::{Deserialize, Serialize};

/// With more radians a sample, 60 samples to a cycle, the error of BDF2 passes 1 %.
const FASTEST_PACE: f64 = 0.1;
/// With a larger lambda h the stuck stiffness, (lambda h)^2/8 too high, is off by over 1 %.
const COARSEST_LAYER: f64 = 0.3;

/// Samples of the end's displacement or force. The bar is at rest and unloaded one step before the first.
///
/// It is quasi-static unless given a time step.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct History {
    values: Vec<f64>,
    is_force: bool,
    time_step: Option<f64>,
    loss_omega: Option<f64>,
    load: Load,
}

/// How the normal load goes with the samples.
#[derive(Clone)]
enum Load {
    Constant,
    Phases(Vec<f64>),
    Function(LoadFunction),
}

impl std::fmt::Debug for Load {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(if *self == Self::Constant {
            "Constant"
        } else {
            "Moving"
        })
    }
}

impl PartialEq for Load {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Constant, Self::Constant) => true,
            (Self::Phases(own), Self::Phases(other)) => own == other,
            (Self::Function(own), Self::Function(other)) => std::sync::Arc::ptr_eq(own, other),
            _ => false,
        }
    }
}

impl History {
    /// End displacements (m).
    pub fn displacement(values: impl Into<Vec<f64>>) -> Self {
        Self {
            values: values.into(),
            is_force: false,
            time_step: None,
            loss_omega: None,
            load: Load::Constant,
        }
    }

    /// End forces (N).
    pub fn force(values: impl Into<Vec<f64>>) -> Self {
        Self {
            is_force: true,
            ..Self::displacement(values)
        }
    }

    setters! {
        /// The time between samples (s), which is also the integration step. It brings in the inertia.
        time_step(time_step: f64) => time_step = Some(time_step);
        /// The frequency (rad/s) at which the material has the bar's loss factor; needed if that is not 0.
        loss_omega(omega: f64) => loss_omega = Some(omega);
        /// The phase theta (rad) of the bar's [`Variation`](crate::bar::Variation) at each sample; needed if it has one.
        load_phases(phases: impl Into<Vec<f64>>) => load = Load::Phases(phases.into());
        /// Any normal load q (N/m), in place of the bar's, as a function of x (m) and of the time (s) since the first sample;
        /// or of the sample's number from 0, if it is quasi-static. Where q is negative the contact is open.
        normal_load(load: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) =>
            load = Load::Function(std::sync::Arc::new(load));
    }

    fn check_load(&self, bar: &Bar) -> Result<()> {
        match (&self.load, bar.variation()) {
            (Load::Constant, _) if bar.load_moves() => Err(Error::invalid(
                "load_phases",
                "a history on a bar whose load has a variation needs them",
            )),
            (Load::Phases(_), None) => Err(Error::invalid(
                "load_phases",
                "do not apply: the bar's load has no variation",
            )),
            (Load::Phases(phases), _) => {
                one_each("load_phases", phases.len(), self.values.len(), "samples")?;
                all_finite("load_phases", phases)
            }
            _ => Ok(()),
        }
    }

    /// The material's retardation time, in steps.
    fn retardation(&self, bar: &Bar) -> Result<f64> {
        match (self.time_step, self.loss_omega) {
            _ if bar.loss_factor() == 0.0 => Ok(0.0),
            (Some(dt), Some(omega)) => {
                Ok(bar.loss_factor() / (positive("loss_omega", omega)? * dt))
            }
            _ => Err(Error::invalid(
                "loss_omega",
                "a history on a bar with a loss factor needs it, and a time_step",
            )),
        }
    }

    /// The typical frequency, in radians a sample.
    fn pace(&self) -> f64 {
        let changes = self.values.windows(2).map(|pair| pair[1] - pair[0]);
        rms(changes) / rms(self.values.iter().copied()).max(f64::MIN_POSITIVE)
    }
}

/// The bar's response to a [`History`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trace {
    /// End displacement and force at each sample.
    #[serde(flatten)]
    pub path: Loop,
    /// The number of cells.
    pub cells: usize,
    /// The energy balance of the whole history.
    pub energy: Energy,
    /// The whole field, if the settings ask for it.
    pub field: Option<Field>,
    /// Where the result is in doubt.
    pub warnings: Vec<String>,
    /// The same warnings, each with its kind.
    #[serde(default)]
    pub diagnostics: Vec<Warning>,
}

carries_warnings!(Trace);

/// Follows a history from rest. Of the settings, `cells` and the field apply.
pub fn simulate(bar: &Bar, history: &History, settings: &Settings) -> Result<Trace> {
    settings.check()?;
    let key = if history.is_force {
        "force"
    } else {
        "displacement"
    };
    let values = &history.values;
    all_finite(key, values)?;
    count(
        &format!("{key} (number of samples)"),
        values.len(),
        1,
        100_000_000,
    )?;
    let dt = positive("time_step", history.time_step.unwrap_or(1.0))?;
    let transit = history.time_step.map_or(0.0, |_| bar.transit_time() / dt);
    history.check_load(bar)?;
    let load_moves = history.load != Load::Constant;
    if history.is_force && history.time_step.is_none() && !load_moves {
        check_capacity(bar, peak(values.iter().copied()))?;
    }
    let retardation = history.retardation(bar)?;
    let pace = history.pace();
    let cells = settings
        .cells
        .unwrap_or((default_cells(bar, pace * transit, 1.0) as usize).min(MOST_CELLS));
    check_work(
        "transient.cells x samples",
        cells as f64 * values.len() as f64,
    )?;

    let lumped = Lumped::uniform(bar, cells);
    let mut recorder = settings
        .field
        .map(|size| Recorder::new(bar, &lumped, values.len(), size, load_moves))
        .transpose()?;
    let mut integrator = Setup {
        lumped: &lumped,
        transit,
        dt: 1.0,
        retardation,
    }
    .start();
    integrator.ledger();
    let mut pressures = Pressures::new(bar, &lumped);
    let mut points = Vec::with_capacity(values.len());
    for (step, &value) in values.iter().enumerate() {
        interrupt::check()?;
        let end = match history.is_force {
            true => End::Force {
                force: value / bar.force_unit(),
                stiffness: 0.0,
            },
            false => End::Displacement(value / bar.a_ref()),
        };
        let reached = match (&history.load, bar.variation()) {
            (Load::Phases(phases), Some(variation)) => {
                integrator.step_under(end, pressures.at(variation, phases[step], 1.0)?)
            }
            (Load::Function(load), _) => {
                integrator.step_under(end, pressures.of_function(load, step as f64 * dt)?)
            }
            _ => integrator.step(end, 0.0),
        }?;
        points.push((
            reached.displacement * bar.a_ref(),
            reached.force * bar.force_unit(),
        ));
        if let Some(recorder) = &mut recorder {
            recorder.record(step, step as f64 * dt, |node| integrator.node(node));
        }
    }
    let mut warnings = bar.diagnostics().to_vec();
    if transit > 0.0 && pace > FASTEST_PACE {
        let message = "the history has under 60 samples to a typical cycle, too few for its inertia; sample it finer";
        warnings.push(Warning::new(WarningKind::CoarseGrid, message));
    }
    if bar.lambda() > COARSEST_LAYER * cells as f64 {
        let message = format!("{cells} cells overstate this bar's stiffness by over 1 %; use more");
        warnings.push(Warning::new(WarningKind::CoarseGrid, message));
    }
    let trace = Trace {
        path: Loop::from_points(points),
        cells,
        energy: Energy::new(bar, integrator.ledger()),
        field: recorder.map(Recorder::finish),
        warnings: Vec::new(),
        diagnostics: Vec::new(),
    };
    Ok(trace.warned(warnings))
}
