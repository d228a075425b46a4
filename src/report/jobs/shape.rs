//! The best shape of a load, beside the uniform one and the bound.

use super::{Job, fact, percent};
use crate::Result;
use crate::numeric::{extent, peak};
use crate::report::columns::pairs;
use crate::report::digits::{rounded, rounded_down};
use crate::report::{Plot, Report, Style};
use crate::study::{RangeOf, Shape, ShapedLoad};

/// A smaller gain over the uniform load is lost in the errors of making a shape.
const SMALL_GAIN: f64 = 0.06;
/// Loads in a larger ratio are drawn on a logarithmic scale.
const LINEAR_RATIO: f64 = 100.0;

/// The name and the unit of a level, and those of a merit.
fn measures(shape: &Shape) -> [(&'static str, &'static str); 2] {
    match shape.range_of {
        RangeOf::Amplitude => [("amplitude", "m"), ("F_c", "")],
        RangeOf::Force => [("force", "N"), ("force over peak", "N/m")],
        RangeOf::Unbalance => [("unbalance", "kg m"), ("unbalance over peak", "kg")],
        RangeOf::BaseAcceleration => [
            ("base acceleration", "m/s^2"),
            ("acceleration over peak", "1/s^2"),
        ],
    }
}

fn loads(shape: &Shape) -> impl Iterator<Item = (&'static str, &ShapedLoad)> {
    let ideal = shape.ideal.as_ref().map(|ideal| ("ideal", ideal));
    [("best", &shape.best), ("uniform", &shape.uniform)]
        .into_iter()
        .chain(ideal)
}

fn q_ratio(load: &ShapedLoad) -> f64 {
    let (low, high) = extent(load.q.iter().copied());
    high / low
}

/// Where the merits hold. An older stored result does not say.
fn range_in_words(shape: &Shape) -> String {
    let [(noun, unit), _] = measures(shape);
    let span =
        |[low, high]: [f64; 2], unit: &str| match [low, high].map(|end| rounded(end, 4, unit)) {
            [low, high] if low == high => format!("of {low}"),
            [low, high] => format!("from {low} to {high}"),
        };
    let levels = shape
        .range
        .map(|range| format!(" at {noun}s {}", span(range, unit)));
    let friction = shape
        .friction_factor_range
        .filter(|&range| range != [1.0; 2]);
    let friction =
        friction.map(|range| format!(", with a friction {} times the given one", span(range, "")));
    levels.into_iter().chain(friction).collect()
}

impl Job for Shape {
    const NAME: &str = "shape";

    fn answer(&self) -> String {
        let [_, (name, unit)] = measures(self);
        let of_bound = self.bound.map_or(String::new(), |bound| {
            format!(
                " That is {} of the most that a load of any shape could keep.",
                rounded_down(100.0 * self.best.merit / bound, 2, "%")
            )
        });
        let gain = self.best.merit / self.uniform.merit - 1.0;
        let uniform = rounded(self.uniform.normal_load, 3, "N");
        let verdict = if gain < SMALL_GAIN {
            format!(
                "The gain is small: a uniform load of {uniform} is only {} behind.",
                percent(gain)
            )
        } else {
            format!(
                "It is {} more than the best uniform load, of {uniform}, gives.",
                percent(gain)
            )
        };
        format!(
            "The best shape has a total of {} and keeps {name} above {}{}.{of_bound} {verdict}",
            rounded(self.best.normal_load, 3, "N"),
            rounded_down(self.best.merit, 3, unit),
            range_in_words(self),
        )
    }

    fn describe(&self, report: &mut Report) {
        let [_, (name, unit)] = measures(self);
        let row = |(label, load): (&str, &ShapedLoad)| {
            vec![
                label.into(),
                rounded_down(load.merit, 4, unit),
                rounded(load.normal_load, 3, "N"),
                rounded(q_ratio(load), 3, ""),
            ]
        };
        let bound = self.bound.map(|bound| {
            vec![
                "bound".into(),
                rounded(bound, 4, unit),
                String::new(),
                String::new(),
            ]
        });
        let header = [
            "",
            &format!("least {name}"),
            "normal load",
            "largest q over smallest",
        ];
        report.table(
            "Loads, each at its best level",
            &header,
            loads(self).map(row).chain(bound),
        );
        let knot = |(x, q)| vec![rounded(x, 4, "m"), rounded(q, 4, "N/m")];
        report.table(
            "The best load",
            &["x", "q"],
            pairs(&self.best.x, &self.best.q).map(knot),
        );
        report.table(
            "Error",
            &[],
            [fact(
                "the search's lumped model differs by",
                percent(self.difference),
            )],
        );
        report.table(
            "Assumptions",
            &[],
            self.assumptions
                .iter()
                .map(|assumption| vec![assumption.clone()]),
        );
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        let [level, merit] = measures(self);
        let mut shapes = Plot::of("The loads", ("x", "m"), ("q", "N/m"));
        let mut merits = Plot::of("Their damping over the range", level, merit).log_x();
        for (label, load) in loads(self) {
            shapes = shapes.line(label, pairs(&load.x, &load.q));
            merits = merits.line(label, pairs(&self.levels, &load.merits));
            report.lists(label, &[("x (m)", &load.x), ("q (N/m)", &load.q)]);
        }
        if let Some(bound) = self.bound {
            merits = merits.add(
                "bound on the least value",
                Style::Dashed,
                self.levels.iter().map(|&level| (level, bound)),
            );
        }
        let is_wide = peak(loads(self).map(|(_, load)| q_ratio(load))) > LINEAR_RATIO;
        report.plot("loads", if is_wide { shapes.log_y() } else { shapes });
        report.plot("damping", merits);
        Ok(())
    }
}
