//! The design of the normal load: `[optimize]` and `[shape]`.

use super::Case;
use super::loads::dimension;
use super::meshed;
use super::section::Section;
use crate::Result;
use crate::error::positive;
use crate::io::units::*;
use crate::study::{self, Design, Plan, Shape, Shaping};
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
    /// All contacts' normal loads change in proportion. The load reported is the bar's; without a bar it is the
    /// first of `structure.static_loads`, or `normal_load.total`, or else a factor on the contacts as given.
    pub fn optimize(&self) -> Result<Design> {
        let section = self.section("optimize");
        let response = self.section("response");
        let mut assembly = self.assembly()?;
        let total = self.section("normal_load").optional("total", FORCE)?;
        if let Some(total) = meshed::first_static_load(&self.section("structure"))?.or(total) {
            assembly = assembly.normal_load(total)?;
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
        section.named(assembly.design(&plan))
    }

    /// The best load within the limits of `[shape]`: for the bar alone, or in `[structure]` over the frequencies of
    /// `[response]`. It needs no `[normal_load]`.
    pub fn shape(&self) -> Result<Shape> {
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
        let case = self.under_any_load();
        if is_alone {
            let bar = case.bar()?;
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
        self.note(case.notes());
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
        let mut root = self.root.clone();
        root.insert("normal_load".into(), load.into());
        Self {
            root,
            directory: self.directory.clone(),
            notes: Default::default(),
            arrays: self.arrays.clone(),
        }
    }
}
