//! A damper's design curves, and what ignoring microslip would cost.

use super::Assembly;
use super::contact_model::SlipForce;
use super::worst_case::{Range, WorstCases};
use crate::error::{attempt, survivable};
use crate::numeric::logspace;
use crate::response::{self, Curve, LoadPoint, Optimum, Settings, peak_under};
use crate::setters::setters;
use crate::structure::Forcing;
use crate::warning::{Carrier, Warning, WarningKind};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// Values in equal ratios, from a factor below a given one to that factor above.
struct Spread {
    factor: f64,
    count: usize,
}

impl Spread {
    fn around(&self, value: f64) -> Vec<f64> {
        logspace(value / self.factor, value * self.factor, self.count)
    }
}

/// How many curves a design may take.
pub(super) struct Budget {
    /// The default normal loads and levels.
    loads: Spread,
    levels: Spread,
    /// In the search for `jump_force`, the force is doubled up to so many times, and the last step is halved so often.
    jump_steps: usize,
    /// The most forces, and friction coefficients, among which a worst case is sought.
    pub most_on_grid: usize,
}

impl Assembly {
    /// An interface's curves are dear, and a bolt's force has a narrower range.
    pub(super) fn budget(&self) -> Budget {
        let spread = |factor, count| Spread { factor, count };
        if self.has_interfaces() {
            Budget {
                loads: spread(8.0, 7),
                levels: spread(2.0, 3),
                jump_steps: 2,
                most_on_grid: 3,
            }
        } else {
            Budget {
                loads: spread(100.0, 21),
                levels: spread(10.0, 11),
                jump_steps: 7,
                most_on_grid: 9,
            }
        }
    }
}

/// The search for `jump_force` ends where the peak per force is so many times that at the design's force.
const JUMP: f64 = 2.0;

/// The resonance at one excitation level.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Level {
    /// The force's amplitude (N).
    pub force: f64,
    /// The peak response (m).
    pub amplitude: f64,
    /// Its frequency (rad/s).
    pub omega: f64,
    /// Whether that is an end of the frequencies, so that the true peak may lie beyond.
    #[serde(default)]
    pub at_edge: bool,
}

/// The design curves of one damper model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Design {
    /// What each force here is. The units are given for a plain force.
    #[serde(default)]
    pub forcing: Forcing,
    /// The force that the load is optimised for (N); of a range, that of the worst case.
    pub force: f64,
    /// The ranges of the force (N) and of the factor on the friction, if either was given.
    #[serde(default)]
    pub force_range: Option<[f64; 2]>,
    /// See `force_range`.
    #[serde(default)]
    pub friction_factor_range: Option<[f64; 2]>,
    /// For one force: the higher one (N) at which the peak per force has doubled, or beyond which no peak is found within
    /// the frequencies. It is no safe limit, since the peak has grown all the way.
    #[serde(default)]
    pub jump_force: Option<f64>,
    /// The peak under that force (m).
    #[serde(default)]
    pub jump_amplitude: Option<f64>,
    /// The best load over the one with which the contacts were given.
    #[serde(default)]
    pub load_factor: Option<f64>,
    /// Whether each `normal_load` here is such a factor too, since no load in newtons was named.
    #[serde(default)]
    pub loads_are_factors: bool,
    /// From a case file: the keys to multiply by `load_factor`, for the best load.
    #[serde(default)]
    pub scaled_keys: Vec<String>,
    /// The best normal load, the peak against the load, and the warnings.
    #[serde(flatten)]
    pub optimum: Optimum,
    /// The peak against the excitation level, under the best load.
    pub levels: Vec<Level>,
    /// If there are bars, the same curves with an ordinary point contact for each, which has the bar's k* and slips at mu N.
    #[serde(default)]
    pub ordinary_contact: Option<Box<Design>>,
    /// How much higher the real peak is under the load that the ordinary contact calls best, as a share.
    #[serde(default)]
    pub ordinary_contact_penalty: Option<f64>,
    /// The same curves with the paper's point contact, which has the bar's amplitude of gross slip instead.
    pub point_contact: Option<Box<Design>>,
    /// The same share for the paper's point contact. Most of it is due to that one's higher slip force.
    pub point_contact_penalty: Option<f64>,
    /// In the curves of a point contact, the first one's slip force for each newton of normal load.
    #[serde(default)]
    pub slip_force_per_load: Option<f64>,
}

impl Carrier for Design {
    fn lists(&mut self) -> (&mut Vec<Warning>, &mut Vec<String>) {
        self.optimum.lists()
    }
}

/// The loads and levels that a design tries.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Plan {
    force: f64,
    settings: Settings,
    normal_loads: Option<Vec<f64>>,
    forces: Option<Vec<f64>>,
    force_range: Option<[f64; 2]>,
    friction_factor_range: Option<[f64; 2]>,
}

impl Plan {
    /// The best load for a `force` (N), with peaks sought over the span of the settings' frequencies.
    pub fn new(force: f64, settings: Settings) -> Self {
        Self {
            force,
            settings,
            normal_loads: None,
            forces: None,
            force_range: None,
            friction_factor_range: None,
        }
    }

    setters! {
        /// The normal loads to try (N); by default 21, from a hundredth to a hundred times the assembly's. With an
        /// interface there are 7, from an eighth to eight times.
        normal_loads(normal_loads: impl Into<Vec<f64>>) => normal_loads = Some(normal_loads.into());
        /// The levels (N) of the curve of peak against excitation; by default 11, from a tenth to ten times the force.
        /// With an interface they are half, once and twice the force.
        forces(forces: impl Into<Vec<f64>>) => forces = Some(forces.into());
        /// The least and the greatest force (N), in place of the one. The best load is then that whose least force over
        /// peak is highest.
        force_range(range: [f64; 2]) => force_range = Some(range);
        /// The same for a factor on every friction coefficient and slip force; [1, 1] by default.
        friction_factor_range(range: [f64; 2]) => friction_factor_range = Some(range);
    }

    /// Those of the force and of the friction, if either is given.
    fn ranges(&self) -> Result<Option<[Range; 2]>> {
        let forces = match self.force_range {
            Some(range) => Range::new("force_range", range)?,
            None => Range::new("force", [self.force; 2])?,
        };
        let friction = Range::new(
            "friction_factor_range",
            self.friction_factor_range.unwrap_or([1.0; 2]),
        )?;
        Ok(self
            .force_range
            .or(self.friction_factor_range)
            .map(|_| [forces, friction]))
    }
}

impl Assembly {
    /// Finds the normal load that gives the lowest resonance. All contacts' loads and the static forces change in proportion.
    pub fn design(&self, plan: &Plan) -> Result<Design> {
        if self.contacts.is_empty() && !self.has_interfaces() {
            return Err(Error::invalid(
                "structure.contacts",
                "at least one is needed to optimise",
            ));
        }
        let ranges = plan.ranges()?;
        let force = ranges.map_or(plan.force, |[forces, _]| forces.middle());
        let nominal = self.nominal_load();
        let Budget { loads, levels, .. } = self.budget();
        let normal_loads = plan
            .normal_loads
            .clone()
            .unwrap_or_else(|| loads.around(nominal));
        let forces = plan.forces.clone().unwrap_or_else(|| levels.around(force));
        let settings = plan.settings.for_peaks()?;

        let worst_cases =
            ranges.map(|[forces, friction]| WorstCases::new(self, forces, friction, &settings));
        let mut optimum = match &worst_cases {
            Some(cases) => cases.optimum(&normal_loads)?,
            None => response::optimize_in(
                self.load_unit(),
                |load| self.under(load),
                &normal_loads,
                force,
                &settings,
            )?,
        };
        let best = optimum.best;
        let levels = self.levels(best.normal_load, &forces, &settings, &mut optimum)?;
        let jump = match ranges {
            None if !best.at_edge => self.before_jump(&best, force, &settings)?,
            _ => None,
        };
        let mut design = Design {
            forcing: self.forcing(),
            force: best.worst.map_or(force, |case| case.force),
            force_range: ranges.map(|[forces, _]| [forces.low, forces.high]),
            friction_factor_range: ranges.map(|[_, friction]| [friction.low, friction.high]),
            jump_force: jump.and_then(|peak| Some(peak.worst?.force)),
            jump_amplitude: jump.map(|peak| peak.amplitude),
            load_factor: Some(best.normal_load / nominal),
            loads_are_factors: self.named_load().is_none(),
            scaled_keys: Vec::new(),
            optimum,
            levels,
            ordinary_contact: None,
            ordinary_contact_penalty: None,
            point_contact: None,
            point_contact_penalty: None,
            slip_force_per_load: None,
        };
        let cases = worst_cases.as_ref();
        (design.ordinary_contact, design.ordinary_contact_penalty) =
            self.with_point_contacts(SlipForce::Coulomb, &mut design, plan, cases)?;
        (design.point_contact, design.point_contact_penalty) =
            self.with_point_contacts(SlipForce::AtGrossSlip, &mut design, plan, cases)?;
        Ok(design)
    }

    /// The design with point contacts in place of the bars, and the penalty of its best load. Its warnings go to `design`.
    fn with_point_contacts(
        &self,
        slip: SlipForce,
        design: &mut Design,
        plan: &Plan,
        worst_cases: Option<&WorstCases>,
    ) -> Result<(Option<Box<Design>>, Option<f64>)> {
        let mut replaced = self
            .contacts
            .iter()
            .filter(|(_, model)| model.has_point_contact());
        let Some(bar) = replaced.find_map(|(_, model)| model.bar.as_deref()) else {
            return Ok((None, None));
        };
        let name = match slip {
            SlipForce::Coulomb => "ordinary point contact",
            SlipForce::AtGrossSlip => "paper's point contact",
        };
        let plan = Plan {
            settings: plan.settings.clone().linear_limits(false),
            ..plan.clone()
        };
        let mut simplified = match survivable(self.without_microslip(slip)?.design(&plan))? {
            Ok(simplified) => simplified,
            Err(reason) => {
                let message = format!("the {name} is left out: {reason}");
                design.warn([Warning::new(WarningKind::NoSolution, message)]);
                return Ok((None, None));
            }
        };
        simplified.slip_force_per_load =
            Some(slip.point_contact(bar)?.slip_force / bar.total_load());
        let load = simplified.optimum.best.normal_load;
        let real = match worst_cases {
            Some(cases) => cases.under(load),
            None => peak_under(
                &self.under(load)?,
                load,
                design.force,
                &plan.settings.for_peaks()?.unchecked(),
            ),
        };
        let real = attempt(real)?.filter(|real| !real.at_edge);
        let best = design.optimum.best;
        let penalty = real
            .filter(|_| !best.at_edge)
            .map(|real| best.merit() / real.merit() - 1.0);

        let mut doubts = simplified.optimum.diagnostics.clone();
        doubts.retain(|warning| !design.optimum.diagnostics.contains(warning));
        design.warn(
            doubts
                .iter()
                .map(|warning| warning.prefixed(format_args!("{name}: "))),
        );
        Ok((Some(Box::new(simplified)), penalty))
    }

    /// The peak under the highest force at which it is known not to have doubled per force. A curve that stalls, or has its
    /// peak at an edge, lies beyond.
    fn before_jump(
        &self,
        best: &LoadPoint,
        force: f64,
        settings: &Settings,
    ) -> Result<Option<LoadPoint>> {
        let structure = self.under(best.normal_load)?;
        let [doublings, halvings] = [self.budget().jump_steps; 2];
        let mut last = (force, *best);
        // Raises the last force by a factor, unless that is too far.
        let mut raise = |factor: f64| {
            let force = factor * last.0;
            let peak = attempt(peak_under(
                &structure,
                best.normal_load,
                force,
                &settings.unchecked(),
            ))?;
            let below = peak.filter(|peak| JUMP * peak.merit() >= best.merit());
            last = below.map_or(last, |peak| (force, peak));
            Ok::<_, Error>(below.is_some())
        };
        for _ in 0..doublings {
            if !raise(2.0)? {
                let mut step = 2.0_f64;
                for _ in 0..halvings {
                    step = step.sqrt();
                    raise(step)?;
                }
                return Ok(Some(last.1));
            }
        }
        Ok(None)
    }

    /// The peaks of the curves that were followed to their end. Their warnings go to `optimum`.
    fn levels(
        &self,
        normal_load: f64,
        forces: &[f64],
        settings: &Settings,
        optimum: &mut Optimum,
    ) -> Result<Vec<Level>> {
        let response = response::solve(&self.under(normal_load)?, forces, &settings.unchecked())?;
        optimum.warn(response.diagnostics);
        let level = |curve: &Curve| {
            let peak = curve.complete_peak()?;
            Some(Level {
                force: peak.force,
                amplitude: peak.amplitude,
                omega: peak.omega,
                at_edge: curve.at_edge,
            })
        };
        Ok(response.curves.iter().filter_map(level).collect())
    }
}
