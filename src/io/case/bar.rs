//! The tables of the bar: `[bar]`, `[contact]`, `[normal_load]`, `[excitation]`, `[transient]` and `[sweep]`.

use super::Case;
use super::section::Section;
use super::usage::Job;
use crate::bar::{Bar, BarBuilder, Excitation, NormalLoad, Strip, Variation, transient};
use crate::error::{count, positive};
use crate::fit::Identification;
use crate::io::records::read_load;
use crate::io::units::*;
use crate::numeric::logspace;
use crate::study::{self, Run, Solvers, Sweep};
use crate::{Error, Result, SCHEMA};
use toml::{Table, Value};

/// A key of `[excitation]`, its plural in `[sweep]`, its dimension and what it sets.
type Alternative<Set> = (&'static str, &'static str, Dimension, Set);

type SetLevel = fn(f64) -> Excitation;
type SetRate = fn(Excitation, f64) -> Excitation;

const LEVELS: [Alternative<SetLevel>; 3] = [
    (
        "amplitude_ratio",
        "amplitude_ratios",
        NUMBER,
        Excitation::amplitude_ratio,
    ),
    ("amplitude", "amplitudes", LENGTH, Excitation::amplitude),
    ("force", "forces", FORCE, Excitation::force),
];
const RATES: [Alternative<SetRate>; 3] = [
    (
        "frequency_ratio",
        "frequency_ratios",
        NUMBER,
        Excitation::frequency_ratio,
    ),
    ("frequency", "frequencies", FREQUENCY, Excitation::frequency),
    ("omega", "omegas", OMEGA, Excitation::omega),
];

/// Whichever of the alternatives is given, with its values.
fn given<Set: Copy>(
    section: &Section,
    alternatives: &[Alternative<Set>; 3],
    plural: bool,
) -> Result<Option<(Set, Vec<f64>)>> {
    let keys = alternatives.map(|alternative| if plural { alternative.1 } else { alternative.0 });
    let chosen = section.one_of(&keys)?;
    let Some((key, &(.., dimension, set))) = keys
        .into_iter()
        .zip(alternatives)
        .find(|(key, _)| Some(*key) == chosen)
    else {
        return Ok(None);
    };
    let values = if plural {
        section.numbers(key, dimension)?
    } else {
        vec![section.number(key, dimension)?]
    };
    match values
        .iter()
        .find(|value| !(0.0..f64::INFINITY).contains(*value))
    {
        Some(value) => {
            Err(section.error(key, format!("must be finite and not negative, not {value}")))
        }
        None if values.is_empty() => Err(section.error(key, "is empty")),
        None => Ok(Some((set, values))),
    }
}

pub(super) const VARIATION_KEYS: &str = "share uniform rocking phase";
const STRIP_KEYS: [&str; 4] = ["stiffness_per_area", "width", "thickness", "poissons_ratio"];
const MISSING_STIFFNESS: &str = "is missing. It is k, the stuck layer's shear force per length of bar and per displacement \
    (N/m^2). `microslip identify` finds it from a measured loop. Or give the interface's `stiffness_per_area` with the \
    strip's `width`, `thickness` and `poissons_ratio`";

fn strip(contact: &Section) -> Result<Option<Strip>> {
    let Some(key) = STRIP_KEYS.into_iter().find(|key| contact.has(key)) else {
        return Ok(None);
    };
    contact.one_of(&["shear_stiffness", key])?;
    let stiffness_per_area = contact.number("stiffness_per_area", STIFFNESS_PER_AREA)?;
    let [width, thickness] = [
        contact.number("width", LENGTH)?,
        contact.number("thickness", LENGTH)?,
    ];
    Strip::new(
        width,
        thickness,
        contact.number("poissons_ratio", NUMBER)?,
        stiffness_per_area,
    )
    .map(Some)
}

fn area(bar: &Section, strip: Option<Strip>) -> Result<f64> {
    bar.needed(
        "area",
        bar.optional("area", AREA)?
            .or(strip.map(|strip| strip.area())),
    )
}

impl Case {
    /// The bar of `[bar]`, `[contact]` and `[normal_load]`.
    pub fn bar(&self) -> Result<Bar> {
        let contact = self.section("contact");
        let strip = strip(&contact)?;
        let builder = self.bar_builder(strip)?;
        let builder = match (strip, contact.optional("shear_stiffness", PRESSURE)?) {
            (Some(strip), _) => builder.strip(strip),
            (None, Some(stiffness)) => builder.shear_stiffness(stiffness),
            (None, None) => return Err(contact.error("shear_stiffness", MISSING_STIFFNESS)),
        };
        builder
            .friction(contact.number("friction", NUMBER)?)
            .build()
    }

    /// The same as a start for identification, for which `[contact]` may be left out.
    pub fn starting_bar(&self) -> Result<Bar> {
        let (bar, contact) = (self.section("bar"), self.section("contact"));
        let strip = strip(&contact)?;
        let builder = self
            .bar_builder(strip)?
            .friction(contact.optional("friction", NUMBER)?.unwrap_or(0.3));
        let typical = bar.number("youngs_modulus", PRESSURE)? * area(&bar, strip)?
            / bar.number("length", LENGTH)?.powi(2);
        let stiffness = contact
            .optional("shear_stiffness", PRESSURE)?
            .unwrap_or(typical);
        // A start may be far off, even beyond the solvers' range.
        let stiffness = if stiffness > 0.0 {
            stiffness.max(1e-6 * typical).min(1e6 * typical)
        } else {
            stiffness
        };
        builder.shear_stiffness(stiffness).build()
    }

    fn bar_builder(&self, strip: Option<Strip>) -> Result<BarBuilder> {
        let bar = self.section("bar");
        let mut builder = Bar::builder();
        if let Some(variation) = self.variation()? {
            builder = builder.variation(variation);
        }
        Ok(builder
            .length(bar.number("length", LENGTH)?)
            .youngs_modulus(bar.number("youngs_modulus", PRESSURE)?)
            .area(area(&bar, strip)?)
            .density(bar.number("density", DENSITY)?)
            .base_spring(bar.optional("base_spring", STIFFNESS)?.unwrap_or(0.0))
            .loss_factor(bar.optional("loss_factor", NUMBER)?.unwrap_or(0.0))
            .normal_load(self.normal_load()?))
    }

    fn variation(&self) -> Result<Option<Variation>> {
        let Some(keys) = self
            .section("normal_load")
            .table("variation", VARIATION_KEYS)?
        else {
            return Ok(None);
        };
        let or_zero = |key, dimension| keys.optional(key, dimension).map(Option::unwrap_or_default);
        let variation = Variation::default()
            .share(or_zero("share", NUMBER)?)
            .uniform(or_zero("uniform", NUMBER)?)
            .rocking(or_zero("rocking", NUMBER)?);
        Ok(Some(variation.phase(keys.phase("phase")?)))
    }

    fn normal_load(&self) -> Result<NormalLoad> {
        let load = self.section("normal_load");
        // It is read by itself.
        load.get("variation");
        let implied = if load.has("file") || load.has("x") {
            "table"
        } else {
            "uniform"
        };
        let shape = load
            .choice(
                "shape",
                &["uniform", "concave", "convex", "hertz", "power", "table"],
            )?
            .unwrap_or(implied);
        let normal_load = match shape {
            "uniform" => NormalLoad::uniform(load.number("total", FORCE)?),
            "concave" => {
                NormalLoad::concave(load.number("total", FORCE)?, load.number("ratio", NUMBER)?)
            }
            "convex" => {
                NormalLoad::convex(load.number("total", FORCE)?, load.number("ratio", NUMBER)?)
            }
            "hertz" => NormalLoad::hertz(load.number("total", FORCE)?),
            "power" => NormalLoad::power(
                load.number("total", FORCE)?,
                load.number("exponent", NUMBER)?,
            ),
            _ => load_table(&load)?,
        };
        load.finish(&format!("this {shape} load"))?;
        Ok(normal_load)
    }

    /// The job `run`: the bar under `[excitation]`. `adjust` may change the settings of `[transient]`.
    pub fn solve_run(
        &self,
        solvers: Solvers,
        adjust: impl FnOnce(transient::Settings) -> transient::Settings,
    ) -> Result<Run> {
        self.recorded(Job::RUN, |case| {
            let bar = case.bar()?;
            study::run(
                &bar,
                &case.excitation()?,
                solvers,
                &adjust(case.transient()?),
            )
        })
    }

    /// The job `sweep`: the bar at the points of [`sweep`](Self::sweep).
    pub fn solve_sweep(&self, solvers: Solvers) -> Result<Sweep> {
        self.recorded(Job::SWEEP, |case| {
            let bar = case.bar()?;
            study::sweep(&bar, &case.sweep()?, solvers, &case.transient()?, || ())
        })
    }

    /// The drive of `[excitation]`. Without a frequency it is quasi-static.
    pub fn excitation(&self) -> Result<Excitation> {
        let section = self.section("excitation");
        let (level, values) = section.needed(
            "amplitude_ratio or amplitude or force",
            given(&section, &LEVELS, false)?,
        )?;
        let excitation = given(&section, &RATES, false)?
            .map_or(level(values[0]), |(rate, rates)| {
                rate(level(values[0]), rates[0])
            });
        section.finish("the bar's drive")?;
        Ok(excitation)
    }

    /// The frequency of `[excitation]` (rad/s); 0 if it has none.
    pub(super) fn omega_on(&self, bar: &Bar) -> Result<f64> {
        let section = self.section("excitation");
        let rate = given(&section, &RATES, false)?;
        section.named(rate.map_or(Ok(0.0), |(rate, rates)| {
            rate(Excitation::amplitude_ratio(1.0), rates[0]).omega_on(bar)
        }))
    }

    /// The points of `[sweep]`, frequency by frequency. A list that is left out is `[excitation]`'s single value; with
    /// no lists at all, 40 amplitudes from 0.5 to 20 a_ref are swept.
    pub fn sweep(&self) -> Result<Vec<Excitation>> {
        let (sweep, single) = (self.section("sweep"), self.section("excitation"));
        let (levels, rates) = (given(&sweep, &LEVELS, true)?, given(&sweep, &RATES, true)?);
        sweep.finish("a sweep of the bar")?;
        let fallback = given(&single, &LEVELS, false)?.filter(|_| rates.is_some());
        let (level, levels) = levels
            .or(fallback)
            .unwrap_or((Excitation::amplitude_ratio, logspace(0.5, 20.0, 40)));
        let (rate, rates) = rates
            .or(given(&single, &RATES, false)?)
            .unwrap_or((Excitation::omega, vec![0.0]));
        count(
            "sweep (number of points)",
            levels.len().saturating_mul(rates.len()),
            1,
            100_000,
        )?;
        Ok(rates
            .iter()
            .flat_map(|&frequency| levels.iter().map(move |&size| rate(level(size), frequency)))
            .collect())
    }

    /// The settings of `[transient]`.
    pub fn transient(&self) -> Result<transient::Settings> {
        use transient::Settings;
        let section = self.section("transient");
        let mut settings =
            Settings::default().estimate_error(section.flag("estimate_error")?.unwrap_or(true));
        if let Some(cells) = section.integer("cells")? {
            settings = settings.cells(cells);
        }
        if let Some(steps) = section.integer("steps_per_cycle")? {
            settings = settings.steps_per_cycle(steps);
        }
        if let Some(cycles) = section.integer("cycles")? {
            settings = settings.cycles(cycles);
        }
        if let Some(tolerance) = section.optional("tolerance", NUMBER)? {
            settings = settings.tolerance(tolerance);
        }
        settings.check().map(|()| settings)
    }

    /// This case as TOML with the identified values, ready to run from any folder.
    pub fn identified(&self, found: &Identification) -> Result<String> {
        let mut root = Table::from_iter([("schema".to_owned(), Value::from(SCHEMA))]);
        root.extend(Table::clone(&self.root));
        if let Some(Value::Table(contact)) = root.get_mut("contact") {
            contact.retain(|key, _| !STRIP_KEYS.contains(&key));
        }
        let mut set = |table: &str, key: &str, value: f64| {
            if let Value::Table(table) = root.entry(table).or_insert_with(|| Table::new().into()) {
                table.insert(key.into(), value.into());
            }
        };
        if !self.section("bar").has("area") {
            set("bar", "area", self.starting_bar()?.area());
        }
        set("bar", "base_spring", found.base_spring.value);
        set("contact", "shear_stiffness", found.shear_stiffness.value);
        set("contact", "friction", found.friction.value);
        if !self.root.contains_key("excitation") {
            set("excitation", "amplitude", found.largest_amplitude);
            set("excitation", "frequency", 0.0);
        }
        let mut root = Value::Table(root);
        anchor_paths(&self.section("bar"), "", &mut root)?;
        let values = [
            ("friction", found.friction),
            ("shear_stiffness", found.shear_stiffness),
            ("base_spring", found.base_spring),
        ];
        let doubts = values
            .iter()
            .filter(|value| !value.1.determined)
            .map(|value| format!("# The data did not determine {}.\n", value.0));
        let body = root.as_table().map(Table::to_string).unwrap_or_default();
        Ok(format!(
            "# friction, shear_stiffness and base_spring are from `microslip identify`.\n{}{body}",
            doubts.collect::<String>()
        ))
    }
}

/// Makes the names of files absolute.
fn anchor_paths(section: &Section, key: &str, value: &mut Value) -> Result<()> {
    match value {
        Value::Table(table) => table
            .iter_mut()
            .try_for_each(|(key, value)| anchor_paths(section, key, value)),
        Value::Array(values) => values
            .iter_mut()
            .try_for_each(|value| anchor_paths(section, key, value)),
        Value::String(name) if key == "file" || name.contains('.') => {
            if let Some((path, array)) = section.file(name) {
                let path =
                    std::path::absolute(&path).map_err(|error| Error::file(&path, None, error))?;
                *name = format!(
                    "{}{}",
                    path.display(),
                    array.map_or(String::new(), |array| format!(":{array}"))
                );
            }
            Ok(())
        }
        _ => Ok(()),
    }
}

fn load_table(load: &Section) -> Result<NormalLoad> {
    let width = load
        .optional("width", LENGTH)?
        .map(|width| load.named(positive("width", width)))
        .transpose()?;
    let total = load.optional("total", FORCE)?;
    let mut warnings = Vec::new();
    let (x, q) = if load.exactly_one_of(&["x", "file"])? == "x" {
        (
            load.numbers("x", LENGTH)?,
            load.numbers("q", if width.is_some() { PRESSURE } else { STIFFNESS })?,
        )
    } else {
        let table = read_load(
            &load.path(load.needed("file", load.text("file")?)?),
            total.is_some(),
            &load.table_options(["x", "q"])?,
        )?;
        match (table.dimension, width, total) {
            (Some(PRESSURE), None, None) => {
                return Err(load.error(
                    "width",
                    "is needed, or `total`, because the file holds a pressure",
                ));
            }
            (Some(STIFFNESS), Some(_), _) => {
                return Err(load.error(
                    "width",
                    "applies to a pressure, but the file holds a load per length",
                ));
            }
            _ => load.case.note(table.notes),
        }
        warnings = table.warnings;
        (table.argument, table.values)
    };
    let table = NormalLoad::table(
        x,
        q.into_iter()
            .map(|q| q * width.unwrap_or(1.0))
            .collect::<Vec<_>>(),
    );
    let mut table = table.with_warnings(warnings);
    if let Some(origin) = load.optional("origin", LENGTH)? {
        table = table.origin(origin);
    }
    if let Some(total) = total {
        table = table.total(total);
    }
    Ok(table)
}
