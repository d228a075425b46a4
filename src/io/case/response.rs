//! Forced response and design: `[[structure.contacts]]`, `[response]` and `[optimize]`.

use super::Case;
use super::law::Law;
use super::structure::Linear;
use crate::Result;
use crate::bar::single_mode::Solver;
use crate::error::positive;
use crate::fit::PointContact;
use crate::io::units::*;
use crate::numeric::logspace;
use crate::response::{self, BarContact, Direction, Response, Settings, Structure};
use crate::study::{Design, Plan};
use std::f64::consts::TAU;

/// A contact, ready to be scaled to a normal load.
enum Part {
    Velocity(crate::contact::VelocityLaw),
    Hysteretic(crate::hysteresis::Backbone),
    /// The bar at frequency 0, and its cells if it has inertia.
    Bar(Box<(crate::bar::Bar, Solver)>, Option<usize>),
}

struct Assembly {
    linear: Structure,
    parts: Vec<(Direction, Part)>,
}

impl Assembly {
    /// The structure with every contact's normal load multiplied, and with point contacts for bars if `simplified`.
    fn build(&self, factor: f64, simplified: bool) -> Result<Structure> {
        self.parts.iter().try_fold(self.linear.clone(), |structure, (at, part)| {
            // Slip forces and slip displacements both grow with the normal load.
            let backbone = match part {
                Part::Velocity(law) => return structure.contact(at.clone(), law.scaled(factor)?),
                Part::Hysteretic(backbone) => backbone.clone(),
                Part::Bar(bar, _) if simplified => PointContact::new(bar.1.limits()).model()?.backbone(),
                Part::Bar(bar, None) => bar.1.backbone().clone(),
                Part::Bar(bar, Some(cells)) => {
                    return structure.contact(
                        at.clone(),
                        BarContact::new(&bar.0.with_total_load(factor * bar.0.total_load())?, *cells)?,
                    );
                }
            };
            structure.contact(at.clone(), backbone.scaled(factor, factor))
        })
    }

    fn bar_load(&self) -> Option<f64> {
        self.parts
            .iter()
            .find_map(|(_, part)| if let Part::Bar(bar, _) = part { Some(bar.0.total_load()) } else { None })
    }
}

impl Case {
    fn assembly(&self) -> Result<Assembly> {
        let section = self.section("structure");
        let (linear, mut parts) = (Linear::read(&section)?, Vec::new());
        for contact in section.children("contacts", None)? {
            let at = linear.direction(&contact, "dof", "shape")?;
            let part = match Law::read(&contact)? {
                Law::Velocity(law) => Part::Velocity(contact.named(law.check_continuous().map(|()| law))?),
                Law::Iwan(model) => Part::Hysteretic(model.backbone()),

                Law::Bar(bar, cells) => {
                    cells.map(|cells| contact.named(BarContact::new(&bar, cells))).transpose()?;
                    let solver = if cells.is_some() { Solver::new(&bar, 0.0) } else { Solver::quasi_static(&bar) }?;
                    Part::Bar(Box::new((bar, solver)), cells)
                }
                Law::Spatial(..) => {
                    return Err(
                        contact.error("kind", "a contact acts along a line, where hong_liu is jenkins; use that")
                    );
                }
            };
            parts.push((at, part));
        }
        section.finish("a structure given this way")?;
        Ok(Assembly { linear: linear.structure, parts })
    }

    fn response_settings(&self) -> Result<Settings> {
        let section = self.section("response");
        let key = section.exactly_one_of(&["omegas", "omega_range", "frequencies", "frequency_range"])?;
        let (dimension, unit) = if key.starts_with("omega") { (OMEGA, 1.0) } else { (FREQUENCY, TAU) };
        let ends = section.ends(key, dimension)?;
        let is_range = key.ends_with("range") || ends.is_some();
        let omegas: Vec<f64> =
            ends.map_or_else(|| section.numbers(key, dimension), Ok)?.into_iter().map(|value| unit * value).collect();
        let mut settings = match (is_range, &omegas[..]) {
            (false, _) => Settings::omegas(omegas),
            (true, &[from, to]) => Settings::omega_range(from, to),
            (true, _) => return Err(section.error(key, "must be [from, to]")),
        };
        let setters: [fn(Settings, usize) -> Settings; 3] =
            [Settings::harmonics, Settings::samples, Settings::least_points];
        for (key, set) in ["harmonics", "samples", "least_points"].into_iter().zip(setters) {
            settings = section.integer(key)?.into_iter().fold(settings, set);
        }
        Ok(settings.estimate_truncation(section.flag("estimate_truncation")?.unwrap_or(false)))
    }

    /// The forced response of `[structure]` at the forces and frequencies of `[response]`.
    pub fn response(&self) -> Result<Response> {
        let (section, structure) = (self.section("response"), self.assembly()?.build(1.0, false)?);
        section.named(response::solve(&structure, &section.numbers("forces", FORCE)?, &self.response_settings()?))
    }

    /// The best normal load for `[structure]`, over the frequencies of `[response]` and the loads of `[optimize]`.
    ///
    /// All contacts' normal loads change in proportion. The load reported is the bar's; without a bar it is
    /// `normal_load.total`, or else a factor on the contacts as given.
    pub fn optimize(&self) -> Result<Design> {
        let (section, response, assembly) = (self.section("optimize"), self.section("response"), self.assembly()?);
        if assembly.parts.is_empty() {
            return Err(self.section("structure").error("contacts", "at least one is needed to optimise"));
        }
        let given = assembly.bar_load().or(self.section("normal_load").optional("total", FORCE)?);
        let nominal = positive("normal_load.total", given.unwrap_or(1.0))?;
        let force = match section.optional("force", FORCE)? {
            Some(force) => section.named(positive("force", force))?,
            None => response
                .named(positive("forces", response.numbers("forces", FORCE)?.first().copied().unwrap_or(0.0)))?,
        };
        let forces = section.list("forces", FORCE)?.unwrap_or_else(|| logspace(force / 10.0, force * 10.0, 11));
        let normal_loads =
            section.list("normal_loads", FORCE)?.unwrap_or_else(|| logspace(nominal / 100.0, nominal * 100.0, 21));
        let settings = response.named(self.response_settings()?.for_peaks())?;
        let (full, simplified) =
            (|load: f64| assembly.build(load / nominal, false), |load: f64| assembly.build(load / nominal, true));
        let plan = Plan { normal_loads: &normal_loads, force, forces: &forces, settings: &settings };
        section.named(plan.design(&full, assembly.bar_load().map(|_| &simplified as _)))
    }
}
