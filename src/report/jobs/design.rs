//! The answer, the tables and the plots of the best normal load.

use super::response::{edge_mark, frequency};
use super::{Job, fact, limits, percent};
use crate::report::columns::Column;
use crate::report::digits::rounded;
use crate::report::{Plot, Report, Style, quantity};
use crate::response::{LinearPeak, LoadPoint, is_at_end};
use crate::structure::Words;
use crate::study::{Design, Level};
use crate::warning::{Warned, one};
use crate::{Result, Warning};
use std::f64::consts::TAU;

const PEAK: Column<LoadPoint> = ("peak amplitude", "m", |point| point.amplitude);
const PEAK_FREQUENCY: Column<LoadPoint> = ("frequency", "Hz", |point| point.omega / TAU);
/// The best load is found so closely that a smaller penalty is none.
const LEAST_PENALTY: f64 = 1e-3;
/// An answer names at most so many of the keys to change. Its table has them all.
const MOST_KEYS: usize = 3;
/// A peak per force that has grown by less than this factor at `jump_force` has not doubled smoothly.
const NEARLY_DOUBLED: f64 = 1.5;

fn merit(words: &Words) -> Column<LoadPoint> {
    ("merit", words.ratio_units[0], |point| {
        point.worst.map_or(f64::NAN, |case| case.merit)
    })
}

fn level_columns(words: &Words) -> [Column<Level>; 4] {
    [
        (words.noun, words.unit, |level| level.force),
        ("amplitude", "m", |level| level.amplitude),
        ("omega", "rad/s", |level| level.omega),
        ("frequency", "Hz", |level| level.omega / TAU),
    ]
}

fn penalty(share: f64) -> String {
    if share < LEAST_PENALTY {
        format!("under {}", percent(LEAST_PENALTY))
    } else {
        percent(share)
    }
}

/// One model of the damper.
struct Model<'a> {
    name: &'static str,
    /// What its data files end with.
    file: &'static str,
    design: &'a Design,
    /// What its best load costs the real damper.
    penalty: Option<f64>,
}

impl Design {
    fn models(&self) -> Vec<Model<'_>> {
        let others = [
            (
                "ordinary point contact",
                "ordinary-contact",
                &self.ordinary_contact,
                self.ordinary_contact_penalty,
            ),
            (
                "paper's point contact",
                "point-contact",
                &self.point_contact,
                self.point_contact_penalty,
            ),
        ];
        let mut models = Vec::new();
        for (name, file, design, penalty) in others {
            models.extend(design.as_deref().map(|design| Model {
                name,
                file,
                design,
                penalty,
            }));
        }
        let name = if models.is_empty() { "contacts" } else { "bar" };
        models.insert(
            0,
            Model {
                name,
                file: name,
                design: self,
                penalty: None,
            },
        );
        models
    }

    fn load_unit(&self) -> &'static str {
        if self.loads_are_factors { "" } else { "N" }
    }

    /// The optimum is flat, so its place is less sure than its height.
    fn best_load(&self) -> String {
        let load = rounded(self.optimum.best.normal_load, 3, self.load_unit());
        if self.loads_are_factors {
            format!("{load} times the given one")
        } else {
            load
        }
    }

    fn best_in_words(&self) -> String {
        let Words { noun, unit, .. } = self.forcing.words();
        let best = self.optimum.best;
        let case = match (self.force_range, best.worst) {
            (Some(_), Some(worst)) => format!(
                "in its worst case, {} of {} with {} times the friction,",
                one(noun),
                rounded(worst.force, 3, unit),
                rounded(worst.friction_factor, 3, "")
            ),
            _ => format!("under {} of {}", one(noun), quantity(self.force, unit)),
        };
        let (scope, peak) = match (
            best.at_edge,
            is_at_end(&self.optimum.curve, best.normal_load),
        ) {
            (true, _) => (
                " within the ranges given",
                "the amplitude at the edge of the frequencies",
            ),
            (_, true) => (" of those tried", "the resonance"),
            _ => ("", "the resonance"),
        };
        format!(
            "The best normal load{scope} is {}: {case} {peak} is then {} at {}.",
            self.best_load(),
            rounded(best.amplitude, 3, "m"),
            self.optimum.subject.frequency(best.omega),
        )
    }

    fn effect_in_words(&self) -> Option<String> {
        Some(format!(
            "That is {} the peak with no damper, at a damping ratio of {}.",
            limits::against_no_damper(self.optimum.peak_reduction?),
            limits::damping(self.optimum.damping_ratio?)
        ))
    }

    fn change_in_words(&self) -> Option<String> {
        let keys = match &self.scaled_keys[..] {
            [] => return None,
            [only] => only.clone(),
            [others @ .., last] if others.len() < MOST_KEYS => {
                format!("{} and {last}", others.join(", "))
            }
            all => format!("the {} keys that are listed below", all.len()),
        };
        Some(format!(
            "To apply this load, multiply {keys} by {}.",
            rounded(self.load_factor?, 3, "")
        ))
    }

    fn higher_level_in_words(&self) -> Option<String> {
        let Words { noun, unit, .. } = self.forcing.words();
        let (level, amplitude) = self.jump_force.zip(self.jump_amplitude)?;
        let growth = amplitude / level / (self.optimum.best.amplitude / self.force);
        let (level, amplitude) = (rounded(level, 3, unit), rounded(amplitude, 3, "m"));
        Some(if growth < NEARLY_DOUBLED {
            format!(
                "Above {level}, where the peak is {amplitude}, it jumps or cannot be found within the frequencies."
            )
        } else {
            format!(
                "The peak grows faster than the {noun}: at {level} it is {amplitude}, {} times as much for each {}.",
                rounded(growth, 2, ""),
                if unit == "N" { "newton" } else { unit }
            )
        })
    }

    fn ordinary_contact_in_words(&self) -> Option<String> {
        let ordinary = self.ordinary_contact.as_deref()?;
        // Over ranges, the two worst cases may have different forces.
        let predicted = self.force / ordinary.optimum.best.worst?.merit;
        Some(format!(
            "An ordinary point contact, which has no microslip, would put the peak at {} and the best load at {}; that load \
             raises the real peak by {}.",
            rounded(predicted, 3, "m"),
            ordinary.best_load(),
            penalty(self.ordinary_contact_penalty?)
        ))
    }

    fn describe_models(&self, report: &mut Report) {
        let Words { noun, unit, .. } = self.forcing.words();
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
        let row = |Model { name, design, .. }: Model| {
            let best = design.optimum.best;
            vec![
                name.into(),
                design.best_load(),
                rounded(best.amplitude, 4, "m"),
                frequency(best.omega),
                design
                    .optimum
                    .damping_ratio
                    .map_or("-".into(), limits::damping),
                edge_mark(best.at_edge).into(),
            ]
        };
        let header = [
            "",
            "best normal load",
            "peak amplitude",
            "at",
            "damping ratio",
            "",
        ];
        report.table(&title, &header, self.models().into_iter().map(row));

        let of_point_contact = |model: Model| {
            let slip_force = model
                .design
                .slip_force_per_load
                .map(|share| rounded(share, 3, ""));
            Some(vec![
                model.name.into(),
                slip_force.unwrap_or("-".into()),
                penalty(model.penalty?),
            ])
        };
        report.table(
            "Designing with a point contact",
            &[
                "",
                "slip force over normal load",
                "its load raises the real peak by",
            ],
            self.models().into_iter().filter_map(of_point_contact),
        );
    }

    /// A value of every model against the load, with that of the linear limits.
    fn by_load(
        &self,
        title: &str,
        (name, unit, value): Column<LoadPoint>,
        of_limit: Option<&dyn Fn(LinearPeak) -> f64>,
    ) -> Plot {
        let axis = if self.loads_are_factors {
            "factor on the normal load"
        } else {
            "normal load"
        };
        let mut plot = Plot::of(title, (axis, self.load_unit()), (name, unit)).log_x();
        let place = |point: &LoadPoint| (point.normal_load, value(point));
        for Model { name, design, .. } in self.models() {
            plot = plot.line(name, design.optimum.curve.iter().map(place));
            plot = plot.also("", Style::Circles, [place(&design.optimum.best)]);
        }
        let loads: Vec<f64> = self
            .optimum
            .curve
            .iter()
            .map(|point| point.normal_load)
            .collect();
        match of_limit {
            Some(value) => {
                limits::with_peaks(plot, &self.optimum.limits, &loads, |_, peak| value(peak))
            }
            None => plot,
        }
    }

    fn by_level(&self) -> Plot {
        let words = self.forcing.words();
        let title = "Peak response against excitation, at the best load";
        let mut plot = Plot::of(title, (words.noun, words.unit), ("peak amplitude", "m"));
        for Model { name, design, .. } in self.models() {
            plot = plot.line(
                name,
                design
                    .levels
                    .iter()
                    .map(|level| (level.force, level.amplitude)),
            );
        }
        let levels: Vec<f64> = self.levels.iter().map(|level| level.force).collect();
        limits::with_peaks(plot, &self.optimum.limits, &levels, |level, peak| {
            level * peak.ratio
        })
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
        let sentences = [
            Some(self.best_in_words()),
            self.effect_in_words(),
            self.change_in_words(),
            self.higher_level_in_words(),
            self.ordinary_contact_in_words(),
        ];
        let subject = self.optimum.subject.in_words(self.doubts());
        Vec::from_iter(sentences.into_iter().flatten().chain(subject)).join(" ")
    }

    fn describe(&self, report: &mut Report) {
        let Words {
            noun,
            unit,
            ratio_units,
            ..
        } = self.forcing.words();
        self.describe_models(report);
        limits::describe(
            report,
            &self.optimum.limits,
            self.force,
            &rounded(self.force, 3, unit),
        );
        let worst = self
            .optimum
            .best
            .worst
            .filter(|_| self.force_range.is_some());
        let merit = worst.map(|worst| {
            fact(
                &format!("least {noun} over peak"),
                rounded(worst.merit, 4, ratio_units[0]),
            )
        });
        report.table("Merit", &[], merit);
        if let Some(factor) = self
            .load_factor
            .filter(|_| self.scaled_keys.len() > MOST_KEYS)
        {
            let title = format!("The keys to multiply by {}", rounded(factor, 3, ""));
            report.table(
                &title,
                &[],
                self.scaled_keys.iter().map(|key| vec![key.clone()]),
            );
        }
        self.optimum.subject.describe(report);
        super::reduce::describe(report, self.optimum.reduction);
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        let words = self.forcing.words();
        let title = "Peak response against normal load";
        if self.force_range.is_some() {
            // Each load's peak is that of its own worst force, so the limits have no single height there.
            report.plot("peak", self.by_load(title, PEAK, None).log_y());
            let merits = self.by_load(
                "The worst case against normal load",
                merit(&words),
                Some(&|peak| peak.ratio.recip()),
            );
            report.plot("merit", merits.log_y());
        } else {
            report.plot(
                "peak",
                self.by_load(title, PEAK, Some(&|peak| self.force * peak.ratio))
                    .log_y(),
            );
        }
        report.plot(
            "frequency",
            self.by_load(
                "Frequency of the peak",
                PEAK_FREQUENCY,
                Some(&|peak| peak.omega / TAU),
            ),
        );
        report.plot("levels", self.by_level().log_x().log_y());
        let by_load: [Column<LoadPoint>; 5] = [
            ("normal_load", self.load_unit(), |point| point.normal_load),
            ("amplitude", "m", |point| point.amplitude),
            ("omega", "rad/s", |point| point.omega),
            merit(&words),
            PEAK_FREQUENCY,
        ];
        for Model { file, design, .. } in self.models() {
            report.rows(&format!("loads-{file}"), &by_load, &design.optimum.curve);
            report.rows(
                &format!("levels-{file}"),
                &level_columns(&words),
                &design.levels,
            );
        }
        Ok(())
    }
}
