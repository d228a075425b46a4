//! The best shape of the normal load, beside the best uniform one and the bound. See docs/design.md.

mod alone;
mod in_structure;
mod results;
mod search;

pub use results::{RangeOf, Shape, ShapedLoad};

use super::worst_case::Range;
use super::{Assembly, ContactModel};
use crate::Result;
use crate::bar::spectrum::{Chain, ideal_load};
use crate::bar::{Bar, NormalLoad};
use crate::error::{count, non_negative, require, survivable};
use crate::numeric::{linspace, logspace};
use crate::response::Settings;
use crate::setters::setters;
use crate::warning::{Carrier, Warning, WarningKind};
use alone::Alone;
use in_structure::InStructure;
use search::{Merits, Search};

const MOST_KNOTS: usize = 33;
/// A larger `max_ratio` gains nothing.
const LARGEST_RATIO: f64 = 1e4;
/// Beyond this lambda L the ideal load spans more orders of magnitude than numbers do.
const LONGEST_BAR: f64 = 200.0;
/// The search samples the range at so many values at least, and at so many for each factor of e.
const LEAST_SAMPLES: usize = 41;
const SAMPLES_PER_E: f64 = 9.0;
/// The result gives each load's merit at so many levels.
const LEVELS: usize = 33;
/// The search's own model should meet the final merit within this.
const NOTABLE_DIFFERENCE: f64 = 0.1;

const ASSUMPTIONS: [&str; 3] = [
    "The bar is quasi-static, so its inertia plays no part in the shape.",
    "The layer's stiffness and its friction coefficient do not depend on the pressure.",
    "The load is constant in time, and its total is free.",
];

/// The limits within which a load is shaped.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Shaping {
    friction_factor_range: [f64; 2],
    knots: usize,
    max_ratio: f64,
    omega: f64,
}

impl Default for Shaping {
    fn default() -> Self {
        Self {
            friction_factor_range: [1.0; 2],
            knots: 5,
            max_ratio: 10.0,
            omega: 0.0,
        }
    }
}

impl Shaping {
    setters! {
        /// The least and the greatest factor on the friction coefficient; [1, 1] by default.
        friction_factor_range(range: [f64; 2]) => friction_factor_range = range;
        /// The number of equally spaced values of q, 2 to 33; 5 by default.
        knots(knots: usize) => knots = knots;
        /// The most that the largest q may be over the smallest; 10 by default. Infinity stands for 10,000.
        max_ratio(ratio: f64) => max_ratio = ratio;
        /// The frequency (rad/s) at which a bar by itself will work. It only decides whether its inertia gets a warning.
        omega(omega: f64) => omega = omega;
    }

    /// The friction's range.
    fn check(&self, bar: &Bar) -> Result<Range> {
        count("knots", self.knots, 2, MOST_KNOTS)?;
        require(
            self.max_ratio >= 1.0,
            "max_ratio",
            self.max_ratio,
            "at least 1",
        )?;
        non_negative("omega", self.omega)?;
        bar.require_constant_load("the search for a shape")?;
        let key = "contact.shear_stiffness (as lambda L)";
        require(
            bar.lambda() <= LONGEST_BAR,
            key,
            bar.lambda(),
            format_args!("at most {LONGEST_BAR} for a shape"),
        )?;
        Range::new("friction_factor_range", self.friction_factor_range)
    }
}

/// What a load is for: how the search estimates its merit, and how that is then measured.
trait Goal: Merits {
    /// The search's unit of displacement (m), for a load with this estimate.
    fn unit(&self, estimate: f64) -> f64;

    fn merit_of(&self, estimate: f64) -> f64;

    fn bound(&self) -> Option<f64>;

    /// The bar's `table` at its best level, with the merits that the full solvers give it.
    fn measure(
        &self,
        bar: &Bar,
        table: ShapedLoad,
        levels: &[f64],
    ) -> Result<(ShapedLoad, Vec<Warning>)>;
}

/// From 1 to a ratio.
fn samples(ratio: f64) -> Vec<f64> {
    logspace(
        1.0,
        ratio,
        LEAST_SAMPLES.max((SAMPLES_PER_E * ratio.ln()) as usize),
    )
}

impl ShapedLoad {
    fn times(mut self, factor: f64) -> Self {
        self.q.iter_mut().for_each(|q| *q *= factor);
        self.normal_load *= factor;
        self
    }
}

/// The load whose least F_c over a range of amplitudes (m) is highest. The bar's own load plays no part.
///
/// ```
/// use microslip::bar::Bar;
/// use microslip::study::{Shaping, shape};
///
/// let found = shape(&Bar::benchmark(), [1e-6, 1e-5], &Shaping::default())?;
/// assert!(found.best.merit > 1.4 * found.uniform.merit && Some(found.best.merit) < found.bound);
/// # Ok::<(), microslip::Error>(())
/// ```
pub fn shape(bar: &Bar, amplitude_range: [f64; 2], shaping: &Shaping) -> Result<Shape> {
    let amplitudes = Range::new("amplitude_range", amplitude_range)?;
    let friction = shaping.check(bar)?;
    let range = amplitudes.over(friction);
    let mut found = design(
        bar,
        &Alone::new(bar, range),
        RangeOf::Amplitude,
        [amplitudes, friction],
        shaping,
    )?;
    if bar.loss_factor() > 0.0 {
        let message = "the bar's loss factor plays no part in the shape or in its merit";
        found.warn([Warning::new(WarningKind::LossFactorIgnored, message)]);
    }
    let designed = bar.with_load(found.best.load())?.without_loss();
    found.warn(ContactModel::bar(&designed, None)?.diagnostics(shaping.omega, range.high));
    Ok(found)
}

impl Assembly {
    /// The load whose least force over peak response is highest, over a range of forces (N).
    ///
    /// Every contact must be the same bar under a constant load, and all get that load. Peaks are sought over the span of
    /// the settings' frequencies.
    pub fn shape(
        &self,
        force_range: [f64; 2],
        settings: &Settings,
        shaping: &Shaping,
    ) -> Result<Shape> {
        let bar = self.only_bar()?;
        let forces = Range::new("force_range", force_range)?;
        let friction = shaping.check(bar)?;
        let goal = InStructure::new(
            self,
            bar,
            forces,
            friction,
            settings.for_peaks()?.linear_limits(false),
        )?;
        design(
            bar,
            &goal,
            self.forcing().into(),
            [forces, friction],
            shaping,
        )
    }
}

fn design(
    bar: &Bar,
    goal: &impl Goal,
    range_of: RangeOf,
    [given, friction]: [Range; 2],
    shaping: &Shaping,
) -> Result<Shape> {
    let range = given.over(friction);
    let levels = range.values(LEVELS);
    let measure = |rows: &[[f64; 2]], unit: f64| {
        let x: Vec<f64> = rows.iter().map(|[x, _]| x * bar.length()).collect();
        let q: Vec<f64> = rows
            .iter()
            .map(|[_, p]| p * unit * bar.shear_stiffness() / bar.friction())
            .collect();
        let loaded = bar.with_load(NormalLoad::table(x.clone(), q.clone()))?;
        let table = ShapedLoad {
            x,
            q,
            normal_load: loaded.total_load(),
            merit: 0.0,
            merits: Vec::new(),
        };
        goal.measure(&loaded, table, &levels)
    };
    let search = Search {
        chain: Chain::new(bar, shaping.knots),
        merits: goal,
        knots: shaping.knots,
        depth: shaping.max_ratio.min(LARGEST_RATIO).ln(),
    };
    let at_knots = |load: &[f64]| {
        let rows: Vec<[f64; 2]> = linspace(0.0, 1.0, load.len())
            .into_iter()
            .zip(load)
            .map(|(x, &p)| [x, p])
            .collect();
        let estimate = search.merit(load);
        let (table, warnings) = measure(&rows, goal.unit(estimate))?;
        let difference = (goal.merit_of(estimate) / table.merit - 1.0).abs();
        Ok::<_, crate::Error>((table, warnings, difference))
    };

    let ideal_rows = ideal_load(bar, range.ratio())?;
    let uniform = at_knots(&search.levelled(&vec![1.0; shaping.knots]))?;
    let shaped = at_knots(&search.best(&ideal_rows)?)?;
    let (best, mut warnings, difference) = if shaped.0.merit > uniform.0.merit {
        shaped
    } else {
        uniform.clone()
    };
    if difference > NOTABLE_DIFFERENCE {
        let message = format!(
            "the search's own model is {:.0} % off; the merit that is stated holds, but a better shape may exist",
            100.0 * difference
        );
        warnings.push(Warning::new(WarningKind::SolversDisagree, message));
    }
    let mut ideal = None;
    if let Some(bound) = goal.bound() {
        match survivable(measure(
            &ideal_rows,
            goal.unit(bound) * goal.amplitudes()[0],
        ))? {
            Ok((table, _)) => ideal = Some(table),
            Err(reason) => warnings.push(Warning::new(
                WarningKind::NoSolution,
                format!("the ideal load is left out: {reason}"),
            )),
        }
    }
    Ok(Shape {
        range_of,
        range: Some([given.low, given.high]),
        friction_factor_range: Some([friction.low, friction.high]),
        best,
        uniform: uniform.0,
        ideal,
        bound: goal.bound(),
        difference,
        assumptions: ASSUMPTIONS.map(String::from).into(),
        levels,
        warnings: Vec::new(),
        diagnostics: Vec::new(),
    }
    .warned(warnings))
}
