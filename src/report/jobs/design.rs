//! The tables and plots of the best normal load.

use super::response::{edge_mark, frequency};
use super::{Job, fact, percent};
use crate::report::columns::Column;
use crate::report::digits::rounded;
use crate::report::{Plot, Report, Style, quantity};
use crate::response::LoadPoint;
use crate::structure::Words;
use crate::study::{Design, Level};
use crate::warning::{Warned, one};
use crate::{Result, Warning};
use std::f64::consts::TAU;

const PEAK: Column<LoadPoint> = ("peak amplitude", "m", |point| point.amplitude);
const PEAK_FREQUENCY: Column<LoadPoint> = ("frequency", "Hz", |point| point.omega / TAU);

fn merit(words: &Words) -> Column<LoadPoint> {
    ("merit", words.ratio_units[0], |point| {
        point.worst.map_or(f64::NAN, |case| case.merit)
    })
}

fn load_columns(words: &Words) -> [Column<LoadPoint>; 4] {
    [
        ("normal_load", "N", |point| point.normal_load),
        ("amplitude", "m", |point| point.amplitude),
        ("omega", "rad/s", |point| point.omega),
        merit(words),
    ]
}

fn level_columns(words: &Words) -> [Column<Level>; 3] {
    [
        (words.noun, words.unit, |level| level.force),
        ("amplitude", "m", |level| level.amplitude),
        ("omega", "rad/s", |level| level.omega),
    ]
}

fn designs(design: &Design) -> Vec<(&'static str, &Design)> {
    match &design.point_contact {
        Some(simplified) => vec![("bar", design), ("point contact", simplified)],
        None => vec![("contacts", design)],
    }
}

impl Warned for Design {
    fn doubts(&self) -> &[Warning] {
        &self.optimum.diagnostics
    }
}

impl Job for Design {
    const NAME: &str = "optimize";

    fn answer(&self) -> String {
        let Words { noun, unit, .. } = self.forcing.words();
        let one = one(noun);
        let best = self.optimum.best;
        let penalty = self.point_contact_penalty.map_or(String::new(), |penalty| {
            format!(" The load that a point contact suggests, ignoring microslip, would raise it by {}.", percent(penalty))
        });
        let case = match (self.force_range, best.worst) {
            (Some(_), Some(worst)) => format!(
                "in its worst case, {one} of {} with {} times the friction,",
                rounded(worst.force, 3, unit),
                rounded(worst.friction_factor, 3, "")
            ),
            _ => format!("under {one} of {}", quantity(self.force, unit)),
        };
        let jump = self.jump_force.map_or(String::new(), |force| {
            format!(
                " The {noun} may rise to {} before the response jumps.",
                rounded(force, 3, unit)
            )
        });
        format!(
            "The best normal load{} is {}: {case} the resonance is then {} at {}.{penalty}{jump}",
            if best.at_edge {
                " within the ranges given"
            } else {
                ""
            },
            rounded(best.normal_load, 3, "N"),
            rounded(best.amplitude, 3, "m"),
            rounded(best.omega / TAU, 4, "Hz"),
        )
    }

    fn describe(&self, report: &mut Report) {
        let Words {
            noun,
            unit,
            ratio_units,
            ..
        } = self.forcing.words();
        let row = |(name, design): &(&str, &Design)| {
            let best = design.optimum.best;
            vec![
                (*name).into(),
                // The optimum is flat, so its place is less sure than its height.
                rounded(best.normal_load, 3, "N"),
                rounded(best.amplitude, 4, "m"),
                frequency(best.omega),
                edge_mark(best.at_edge).into(),
            ]
        };
        let title = match self.force_range {
            Some([low, high]) => format!(
                "The worst case under {noun}s from {} to {}",
                quantity(low, unit),
                quantity(high, unit)
            ),
            None => format!(
                "Lowest resonance under {} of {}",
                one(noun),
                quantity(self.force, unit)
            ),
        };
        report.table(
            &title,
            &["", "best normal load", "peak amplitude", "at", ""],
            designs(self).iter().map(row),
        );
        if let Some(worst) = self
            .optimum
            .best
            .worst
            .filter(|_| self.force_range.is_some())
        {
            report.table(
                "Merit",
                &[],
                [fact(
                    &format!("least {noun} over peak"),
                    rounded(worst.merit, 4, ratio_units[0]),
                )],
            );
        }
        super::reduce::describe(report, self.optimum.reduction);
        if let Some(penalty) = self.point_contact_penalty {
            report.table(
                "Ignoring microslip",
                &[],
                [fact(
                    "the point contact's load raises the real peak by",
                    percent(penalty),
                )],
            );
        }
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        draw_designs(report, &designs(self), &self.forcing.words());
        Ok(())
    }
}

fn by_load(
    designs: &[(&str, &Design)],
    title: &str,
    (name, unit, value): Column<LoadPoint>,
) -> Plot {
    let mut plot = Plot::of(title, ("normal load", "N"), (name, unit)).log_x();
    let place = |point: &LoadPoint| (point.normal_load, value(point));
    for (name, design) in designs {
        plot = plot.line(name, design.optimum.curve.iter().map(place));
        plot = plot.also("", Style::Circles, [place(&design.optimum.best)]);
    }
    plot
}

fn draw_designs(report: &mut Report, designs: &[(&str, &Design)], words: &Words) {
    let peaks = by_load(designs, "Peak response against normal load", PEAK);
    report.plot("peak", peaks.log_y());
    if designs
        .iter()
        .any(|(_, design)| design.force_range.is_some())
    {
        report.plot(
            "merit",
            by_load(designs, "The worst case against normal load", merit(words)).log_y(),
        );
    }
    let frequencies = by_load(designs, "Frequency of the peak", PEAK_FREQUENCY);
    report.plot("frequency", frequencies);
    let title = "Peak response against excitation, at the best load";
    let mut plot = Plot::of(title, (words.noun, words.unit), ("peak amplitude", "m"));
    for (name, design) in designs {
        let levels = design.levels.iter();
        plot = plot.line(name, levels.map(|level| (level.force, level.amplitude)));
        let name = name.replace(' ', "-");
        report.rows(
            &format!("loads-{name}"),
            &load_columns(words),
            &design.optimum.curve,
        );
        report.rows(
            &format!("levels-{name}"),
            &level_columns(words),
            &design.levels,
        );
    }
    report.plot("levels", plot.log_x().log_y());
}
