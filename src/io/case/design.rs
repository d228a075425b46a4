//! The design of the normal load: `[optimize]` and `[shape]`.

use super::loads::dimension;
use super::section::Section;
use super::usage::Job;
use super::{Case, law, meshed};
use crate::Result;
use crate::error::positive;
use crate::io::units::*;
use crate::study::{self, Assembly, Design, Plan, Shape, Shaping};
use std::collections::HashSet;
use toml::{Table, Value};

fn range(section: &Section, key: &str, dimension: Dimension) -> Result<Option<[f64; 2]>> {
    let values = match section.ends(key, dimension)? {
        None => section.list(key, dimension)?,
        ends => ends,
    };
    let two = |values: Vec<f64>| {
        values
            .try_into()
            .map_err(|_| section.error(key, "must be [least, greatest]"))
    };
    values.map(two).transpose()
}

fn shaping(section: &Section) -> Result<Shaping> {
    let mut shaping = Shaping::default();
    if let Some(range) = range(section, "friction_factor_range", NUMBER)? {
        shaping = shaping.friction_factor_range(range);
    }
    if let Some(knots) = section.integer("knots")? {
        shaping = shaping.knots(knots);
    }
    if section.get("max_ratio").and_then(Value::as_str) == Some("inf") {
        shaping = shaping.max_ratio(f64::INFINITY);
    } else if let Some(ratio) = section.optional("max_ratio", NUMBER)? {
        shaping = shaping.max_ratio(ratio);
    }
    Ok(shaping)
}

impl Case {
    /// The best normal load for `[structure]`, over the frequencies of `[response]` and the loads of `[optimize]`.
    ///
    /// All contacts' normal loads change in proportion. The load reported is the bar's; without a bar it is
    /// `optimize.given_load`, or the first of `structure.static_loads`, or `normal_load.total`, or else a factor on the contacts as given.
    pub fn optimize(&self) -> Result<Design> {
        self.recorded(Job::OPTIMIZE, Self::solve_design)
    }

    fn solve_design(&self) -> Result<Design> {
        let section = self.section("optimize");
        let response = self.section("response");
        let mut assembly = self.assembly()?;
        if let Some(load) = self.given_load(&assembly)? {
            assembly = assembly.normal_load(load)?;
        }
        section.one_of(&["force", "force_range"])?;
        let level = dimension(assembly.forcing());
        let force_range = range(&section, "force_range", level)?;
        let force = match section
            .optional("force", level)?
            .or(force_range.map(|[_, high]| high))
        {
            Some(force) => force,
            None => {
                let first = self.levels()?.first().copied().unwrap_or(0.0);
                response.named(positive(assembly.forcing().words().key, first))?
            }
        };
        let mut plan = Plan::new(
            force,
            response.named(self.response_settings()?.for_peaks())?,
        );
        if let Some(range) = force_range {
            plan = plan.force_range(range);
        }
        if let Some(range) = range(&section, "friction_factor_range", NUMBER)? {
            plan = plan.friction_factor_range(range);
        }
        if let Some(forces) = section.list("forces", level)? {
            plan = plan.forces(forces);
        }
        if let Some(normal_loads) = section.list("normal_loads", FORCE)? {
            plan = plan.normal_loads(normal_loads);
        }
        let mut design = section.named(assembly.design(&plan))?;
        design.scaled_keys = self.keys_of_load()?;
        Ok(design)
    }

    /// Those that change in proportion to the normal load, each once.
    fn keys_of_load(&self) -> Result<Vec<String>> {
        let structure = self.section("structure");
        let mut keys = Vec::new();
        for contact in structure.children("contacts", None)? {
            keys.extend(law::keys_of_load(&contact)?);
        }
        keys.extend(
            structure
                .has("static_force")
                .then(|| structure.name_of("static_force")),
        );
        let loads = structure.children("static_loads", None)?;
        keys.extend(loads.iter().map(|load| load.name_of("force")));
        // The load that only names the others goes with them.
        let names = [
            (self.section("optimize"), "given_load"),
            (self.section("normal_load"), "total"),
        ];
        keys.extend(
            names
                .iter()
                .filter(|(section, key)| section.is_used(key))
                .map(|(section, key)| section.name_of(key)),
        );
        let mut seen = HashSet::new();
        keys.retain(|key| seen.insert(key.clone()));
        Ok(keys)
    }

    /// The normal load under which contacts other than a bar have their given values, if the case names one.
    fn given_load(&self, assembly: &Assembly) -> Result<Option<f64>> {
        let section = self.section("optimize");
        if assembly.bar_load().is_some() {
            section.idle(&["given_load"], "the bar has its own total");
            return Ok(None);
        }
        if let Some(load) = section.optional("given_load", FORCE)? {
            return section.named(positive("given_load", load)).map(Some);
        }
        match meshed::first_static_load(&self.section("structure"))? {
            None => self.section("normal_load").optional("total", FORCE),
            first => Ok(first),
        }
    }

    /// The best load within the limits of `[shape]`: for the bar alone, or in `[structure]` over the frequencies of
    /// `[response]`. It needs no `[normal_load]`.
    pub fn shape(&self) -> Result<Shape> {
        self.recorded(Job::SHAPE, Self::solve_shape)
    }

    fn solve_shape(&self) -> Result<Shape> {
        let section = self.section("shape");
        let key = section.exactly_one_of(&["amplitude_range", "force_range"])?;
        let is_alone = key == "amplitude_range";
        let ends = section.needed(
            key,
            range(
                &section,
                key,
                if is_alone {
                    LENGTH
                } else {
                    dimension(self.forcing()?)
                },
            )?,
        )?;
        let shaping = shaping(&section)?;
        // This key of the other case is not the user's.
        const STAND_IN: &str = "normal_load.total";
        let case = self.under_any_load();
        if is_alone {
            let bar = case.bar()?;
            self.usage.forget(STAND_IN);
            return section.named(study::shape(
                &bar,
                ends,
                &shaping.omega(self.omega_on(&bar)?),
            ));
        }
        let settings = self
            .section("response")
            .named(self.response_settings()?.for_peaks())?;
        let assembly = case.assembly()?;
        self.usage.forget(STAND_IN);
        section.named(assembly.shape(ends, &settings, &shaping))
    }

    /// The same case under a uniform load of 1 N, which the search replaces.
    fn under_any_load(&self) -> Self {
        let mut load = Table::from_iter([("total".into(), Value::Float(1.0))]);
        let variation = self
            .root
            .get("normal_load")
            .and_then(|given| given.get("variation"));
        load.extend(variation.map(|variation| ("variation".into(), variation.clone())));
        let mut root = Table::clone(&self.root);
        root.insert("normal_load".into(), load.into());
        Self {
            root: root.into(),
            ..self.sharing()
        }
    }
}
