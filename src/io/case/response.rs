//! Forced response and modes: `[[structure.contacts]]`, `[response]` and `[modes]`.

use super::Case;
use super::cyclic;
use super::law::{is_interface, read_contact};
use super::matrices::Rows;
use super::meshed;
use super::section::Section;
use super::structure::{Linear, Needs, label};
use super::usage::Job;
use crate::io::memory;
use crate::io::units::*;
use crate::response::{self, Method, ModeSettings, Modes, Response, Settings};
use crate::structure::{Forcing, ReducedModel, Reduction, Structure};
use crate::study::Assembly;
use crate::{Result, Warning, WarningKind};
use std::f64::consts::TAU;

const FREQUENCY_KEYS: [&str; 6] = [
    "omegas",
    "omega_range",
    "frequencies",
    "frequency_range",
    "speeds",
    "speed_range",
];

/// In GB: the one that is given, or else the machine's.
pub(super) fn memory_limit(section: &Section) -> Result<Option<f64>> {
    Ok(section
        .optional("memory_limit", NUMBER)?
        .or_else(memory::available))
}

/// Sets the keys that `[response]` and `[modes]` share.
fn with_accuracy(mut settings: Settings, section: &Section) -> Result<Settings> {
    if let Some(harmonics) = section.integer("harmonics")? {
        settings = settings.harmonics(harmonics);
    }
    if let Some(samples) = section.integer("samples")? {
        settings = settings.samples(samples);
    }
    if let Some(reduce) = section.flag("reduce")? {
        settings = settings.reduce(reduce);
    }
    if let Some(tolerance) = section.optional("reduction_tolerance", NUMBER)? {
        settings = settings.reduction_tolerance(tolerance);
    }
    if let Some(gigabytes) = memory_limit(section)? {
        settings = settings.memory_limit(gigabytes);
    }
    Ok(settings)
}

/// Records the keys of a reduction that a job did not make.
fn record_reduction(section: &Section, structure: &Structure, reduction: Option<Reduction>) {
    if structure.has_interfaces() {
        section.idle(
            &["reduce", "reduction_tolerance"],
            "a structure with an interface is always condensed in its own way",
        );
    } else if reduction.is_none() {
        section.idle(&["reduction_tolerance"], "the structure is not reduced");
    }
}

impl Case {
    /// The natural frequencies of `[structure]`, and the mode of `[modes]` against its amplitude.
    pub fn modes(&self) -> Result<Modes> {
        self.recorded(Job::MODES, Self::solve_modes)
    }

    fn solve_modes(&self) -> Result<Modes> {
        let section = self.section("modes");
        let mut settings = ModeSettings::default();
        settings.balance = with_accuracy(settings.balance, &section)?;
        if let Some(mode) = section.integer("mode")? {
            settings = settings.mode(mode);
        }
        if let Some(name) = section.choice("method", &["epmc", "qsma"])? {
            settings = settings.method(if name == "qsma" {
                Method::Qsma
            } else {
                Method::Epmc
            });
        }
        if let Some(amplitudes) = section.list("modal_amplitudes", NUMBER)? {
            settings = settings.modal_amplitudes(amplitudes);
        }
        let structure = self.assembly_and_rows(Needs::Motion)?.0.structure()?;
        let modes = section.named(response::modes(&structure, &settings))?;
        if structure.has_interfaces() {
            section.idle(
                &["harmonics", "samples"],
                "the mode of an interface comes from static cycles",
            );
        }
        record_reduction(&section, &structure, modes.reduction);
        Ok(modes)
    }

    /// The structure of `[structure]` with its contacts, under the forcing whose levels `[response]` lists.
    pub fn assembly(&self) -> Result<Assembly> {
        self.assembly_under(self.forcing()?)
    }

    /// The same under any forcing.
    pub fn assembly_under(&self, forcing: Forcing) -> Result<Assembly> {
        Ok(self.assembly_and_rows(Needs::Forcing(forcing))?.0)
    }

    pub(super) fn assembly_and_rows(&self, needs: Needs) -> Result<(Assembly, Rows)> {
        let section = self.section("structure");
        let (interfaces, contacts): (Vec<_>, Vec<_>) = section
            .children("contacts", None)?
            .into_iter()
            .partition(is_interface);
        let linear = Linear::read(&section, &contacts, needs)?;
        let mut structure = linear.structure;
        if matches!(needs, Needs::Forcing(_)) {
            structure = structure.with_warnings(self.rpm_for_frequencies()?);
        }
        for interface in &interfaces {
            structure = meshed::with_interface(interface, structure)?;
        }
        let mut assembly = Assembly::new(structure);
        for (contact, at) in contacts.iter().zip(linear.contacts) {
            assembly = contact.named(assembly.contact_along(at, read_contact(contact)?))?;
        }
        section.finish("a structure given this way")?;
        Ok((assembly, linear.rows))
    }

    /// The key of `[response]` that gives the frequencies, its dimension, and the frequency (rad/s) for a unit of it.
    fn frequency_key(&self) -> Result<(&'static str, Dimension, f64)> {
        let section = self.section("response");
        let key = section.one_of(&FREQUENCY_KEYS)?;
        let key = section.needed(
            "omegas or omega_range or frequencies or frequency_range",
            key,
        )?;
        if key.starts_with("omega") {
            return Ok((key, OMEGA, 1.0));
        }
        if key.starts_with("frequenc") {
            return Ok((key, FREQUENCY, TAU));
        }
        let reason = "needs [structure.cyclic] with an `engine_order` other than 0, which turns a speed into a frequency";
        let order = self.engine_order()?.filter(|&order| order != 0.0);
        Ok((key, SPEED, order.ok_or_else(|| section.error(key, reason))?))
    }

    /// Its size, if the structure is a sector.
    fn engine_order(&self) -> Result<Option<f64>> {
        let wheel = self.section("structure").table("cyclic", cyclic::KEYS)?;
        wheel
            .map(|wheel| Ok(wheel.number("engine_order", NUMBER)?.abs()))
            .transpose()
    }

    /// The warning if a wheel's frequencies are given in rpm, which look like the rotor's but are not.
    fn rpm_for_frequencies(&self) -> Result<Option<Warning>> {
        let section = self.section("response");
        let in_rpm = |key: &&str| {
            section
                .get(key)
                .is_some_and(|value| value.to_string().to_lowercase().contains("rpm"))
        };
        let Some(key) = ["frequencies", "frequency_range"].into_iter().find(in_rpm) else {
            return Ok(None);
        };
        let warning = |order: f64| {
            let message = format!(
                "the rpm of response.{key} are taken as the force's cycles in a minute, which under this engine order are \
                 {order} times the rotor's revolutions; for the rotor's speed, give `speed_range` or `speeds` instead"
            );
            Warning::new(WarningKind::UnitAssumed, message)
        };
        Ok(self
            .engine_order()?
            .filter(|&order| order > 1.0)
            .map(warning))
    }

    pub(super) fn response_settings(&self) -> Result<Settings> {
        let section = self.section("response");
        let (key, dimension, unit) = self.frequency_key()?;
        let ends = section.ends(key, dimension)?;
        let is_range = key.ends_with("range") || ends.is_some();
        let omegas: Vec<f64> = ends
            .map_or_else(|| section.numbers(key, dimension), Ok)?
            .into_iter()
            .map(|value| unit * value)
            .collect();
        let mut settings = match (is_range, &omegas[..]) {
            (false, _) => Settings::omegas(omegas),
            (true, &[from, to]) => Settings::omega_range(from, to),
            (true, _) => return Err(section.error(key, "must be [from, to]")),
        };
        settings = with_accuracy(settings, &section)?;
        if let Some(least_points) = section.integer("least_points")? {
            settings = settings.least_points(least_points);
        }

        if let Some(estimate) = section.flag("estimate_truncation")? {
            settings = settings.estimate_truncation(estimate);
        }
        if let Some(stability) = section.flag("stability")? {
            settings = settings.stability(stability);
        }
        settings = settings.linear_limits(section.flag("linear_limits")?.unwrap_or(true));
        // In the unit of the frequencies.
        let checked = section
            .list("check_in_time", dimension)?
            .unwrap_or_default();
        Ok(settings.check_in_time(
            checked
                .into_iter()
                .map(|value| unit * value)
                .collect::<Vec<_>>(),
        ))
    }

    /// The forced response of `[structure]` at the forces and frequencies of `[response]`.
    pub fn response(&self) -> Result<Response> {
        self.recorded(Job::RESPONSE, Self::solve_response)
    }

    fn solve_response(&self) -> Result<Response> {
        let section = self.section("response");
        let structure = self.assembly()?.structure()?;
        let levels = self.levels()?;
        let whole_motion = section.flag("whole_motion")?;
        let settings = self
            .response_settings()?
            .whole_motion(whole_motion.unwrap_or_else(|| self.has_few_rows(&structure)));
        let response = section.named(response::solve(&structure, &levels, &settings))?;
        record_reduction(&section, &structure, response.reduction);
        if !settings.is_range() {
            section.idle(&["least_points"], "the frequencies are listed");
        }
        Ok(response)
    }

    /// Whether a structure is given by matrices, and so small that its whole motion is no burden to a result.
    fn has_few_rows(&self, structure: &Structure) -> bool {
        const FEW: usize = 1000;
        self.section("structure").has("stiffness") && (2..=FEW).contains(&structure.size())
    }

    /// `[structure]`, reduced for the frequencies and harmonics of `[response]`, to store and to name as `reduced`.
    pub fn reduce(&self) -> Result<ReducedModel> {
        self.recorded(Job::REDUCE, Self::solve_reduction)
    }

    fn solve_reduction(&self) -> Result<ReducedModel> {
        let (assembly, rows) = self.assembly_and_rows(Needs::Forcing(self.forcing()?))?;
        let reduced = response::reduce(&assembly.structure()?, &self.response_settings()?);
        let mut model = self.section("response").named(reduced)?;
        label(&mut model, &rows);
        Ok(model)
    }
}
