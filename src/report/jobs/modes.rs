//! The tables and plots of a mode against its amplitude: computed and fitted.

use super::measured::estimate_row;
use super::{Job, contacts, fact, highest, percent, spread};
use crate::Result;
use crate::fit::{FittedPoint, ModeFit};
use crate::report::columns::Column;
use crate::report::digits::rounded;
use crate::report::{Plot, Report, Style, quantity};
use crate::response::{Cycle, LinearMode, Method, ModeDifference, ModePoint, Modes};
use std::f64::consts::TAU;

pub(super) const SHOWN_ROWS: usize = 15;

/// A row of amplitude, frequency and damping ratio.
pub(super) type Values = [f64; 3];

const MODE: [Column<ModePoint>; 4] = [
    ("modal_amplitude", "", |point| point.modal_amplitude),
    ("amplitude", "m", |point| point.amplitude),
    ("frequency", "Hz", |point| point.omega / TAU),
    ("damping_ratio", "", |point| point.damping_ratio),
];
const FITTED: [Column<FittedPoint>; 5] = [
    ("amplitude", "m", |point| point.amplitude),
    ("frequency", "Hz", |point| point.frequency),
    ("damping_ratio", "", |point| point.damping_ratio),
    ("model_frequency", "Hz", |point| point.model_frequency),
    ("model_damping_ratio", "", |point| point.model_damping_ratio),
];

/// The values of three of the columns at each point.
pub(super) fn picked<T>(points: &[T], columns: &[Column<T>], picks: [usize; 3]) -> Vec<Values> {
    let values = |point| {
        picks
            .map(|pick| columns[pick])
            .map(|(.., value)| value(point))
    };
    points.iter().map(values).collect()
}

/// Adds the two plots against the amplitude. A series without a label has the colour of the one before.
pub(super) fn draw_backbones(
    report: &mut Report,
    length_unit: &str,
    series: &[(&str, Style, Vec<Values>)],
) {
    let kinds = [
        ("frequency", "Natural frequency", "Hz", 1, 1.0),
        ("damping", "Damping ratio", "%", 2, 100.0),
    ];
    for (name, title, unit, column, scale) in kinds {
        let mut plot = Plot::new(&format!("{title} against amplitude"))
            .x("amplitude", length_unit)
            .y(&title.to_lowercase(), unit)
            .log_x();
        for (label, style, rows) in series {
            let points = rows.iter().map(|row| (row[0], scale * row[column]));
            plot = if label.is_empty() {
                plot.also("", *style, points)
            } else {
                plot.add(label, *style, points)
            };
        }
        report.plot(name, plot);
    }
}

fn cells([amplitude, frequency, damping_ratio]: Values) -> Vec<String> {
    vec![
        rounded(amplitude, 4, "m"),
        quantity(frequency, "Hz"),
        rounded(100.0 * damping_ratio, 3, "%"),
    ]
}

/// What frequency and damping do from the least amplitude to the largest.
pub(super) fn course(rows: &[Values], length_unit: &str) -> String {
    let cells = |row: Values| [&[rounded(row[0], 4, length_unit)], &cells(row)[1..]].concat();
    let most =
        |column: usize, sign: f64| highest(rows, |row| sign * row[column]).map(|&row| cells(row));
    let (Some(least), Some(largest), Some(most_damped)) =
        (most(0, -1.0), most(0, 1.0), most(2, 1.0))
    else {
        return "has no points.".into();
    };
    if rows.len() == 1 {
        return format!(
            "has {} and a damping ratio of {} at an amplitude of {}.",
            least[1], least[2], least[0]
        );
    }
    format!(
        "goes from {} at an amplitude of {} to {} at {}. Its damping ratio starts at {} and is highest, {}, at {}.",
        least[1], least[0], largest[1], largest[0], least[2], most_damped[2], most_damped[0]
    )
}

fn of_mode(point: &ModePoint) -> Values {
    [point.amplitude, point.omega / TAU, point.damping_ratio]
}

fn cycles(modes: &Modes) -> Vec<(String, &Cycle)> {
    Vec::from_iter(
        modes
            .cycle
            .as_ref()
            .map(|cycle| (rounded(cycle.amplitude, 4, "m"), cycle)),
    )
}

fn method_names(method: Method) -> [&'static str; 2] {
    if method == Method::Epmc {
        ["EPMC", "QSMA"]
    } else {
        ["QSMA", "EPMC"]
    }
}

impl Modes {
    /// Each wave of a wheel has its own modes.
    fn of_wave(&self) -> String {
        let wheel = self.subject.wheel;
        wheel.map_or(String::new(), |wheel| {
            format!(" of {}", wheel.diameters_in_words())
        })
    }

    fn name(&self) -> String {
        format!("Mode {}{}", self.mode, self.of_wave())
    }

    fn describe_linear(&self, report: &mut Report) {
        let row = |(mode, linear): (usize, &LinearMode)| {
            let mut row = fact(&mode.to_string(), quantity(linear.omega / TAU, "Hz"));
            row.extend(
                self.subject
                    .rpm(linear.omega)
                    .map(|rpm| quantity(rpm, "rpm")),
            );
            row
        };
        let header = ["mode", "frequency", "crossed at"];
        report.table(
            &format!(
                "Natural frequencies{} with the contacts stuck",
                self.of_wave()
            ),
            &header[..if self.subject.rpm(1.0).is_some() {
                3
            } else {
                2
            }],
            (1..).zip(&self.linear).map(row),
        );
    }
}

impl Job for Modes {
    const NAME: &str = "modes";

    fn answer(&self) -> String {
        let course = course(&self.points.iter().map(of_mode).collect::<Vec<_>>(), "m");
        let mut sentences = vec![format!("{} {course}", self.name())];
        if let Some(last) = highest(&self.qsma_beyond, |point| point.modal_amplitude) {
            let amplitude = rounded(last.amplitude, 4, "m");
            sentences.push(format!("EPMC did not reach every amplitude; the others, up to {amplitude}, are by QSMA alone."));
        }
        sentences.extend(self.subject.in_words(&self.diagnostics));
        sentences.join(" ")
    }

    fn describe(&self, report: &mut Report) {
        let [method, other] = method_names(self.method);
        self.describe_linear(report);
        let row = |point: &ModePoint| {
            [
                vec![rounded(point.modal_amplitude, 4, "")],
                cells(of_mode(point)),
            ]
            .concat()
        };
        let header = ["modal amplitude", "amplitude", "frequency", "damping ratio"];
        report.table(
            &format!("{} by {method}", self.name()),
            &header,
            spread(&self.points, SHOWN_ROWS).map(row),
        );
        let beyond = spread(&self.qsma_beyond, SHOWN_ROWS).map(row);
        report.table("Where EPMC did not reach, by QSMA alone", &header, beyond);
        self.subject.describe(report);
        contacts::describe(report, "at the highest damping, at", &cycles(self));
        let differences = [
            (format!("{other} differs by up to"), self.difference),
            (
                if self.method == Method::Qsma {
                    "error of the static steps"
                } else {
                    "twice the harmonics change"
                }
                .into(),
                self.truncation_error,
            ),
        ];
        let row = |(name, found): (String, Option<ModeDifference>)| {
            found.map(|found| vec![name, percent(found.omega), percent(found.damping_ratio)])
        };
        report.table(
            "Checks",
            &["", "frequency", "damping"],
            differences.into_iter().filter_map(row),
        );
        super::reduce::describe(report, self.reduction);
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        let [method, other] = method_names(self.method);
        let sorted = |points: &[ModePoint]| points.iter().map(of_mode).collect();
        let mut series = vec![(method, Style::Line, sorted(&self.points))];
        series.extend(
            (!self.other_points.is_empty())
                .then(|| (other, Style::Dashed, sorted(&self.other_points))),
        );
        if !self.qsma_beyond.is_empty() {
            series.push(("QSMA alone", Style::Circles, sorted(&self.qsma_beyond)));
            report.rows("qsma-beyond", &MODE, &self.qsma_beyond);
        }
        draw_backbones(report, "m", &series);
        contacts::draw(report, &cycles(self));
        contacts::add_data(
            report,
            "amplitude (m)",
            self.cycle.iter().map(|cycle| (cycle.amplitude, cycle)),
        );
        report.rows("points", &MODE, &self.points);
        Ok(())
    }
}

impl Job for ModeFit {
    const NAME: &str = "fit";

    fn answer(&self) -> String {
        let determined: Vec<&str> = self
            .estimates()
            .into_iter()
            .filter(|(_, estimate, _)| estimate.determined)
            .map(|(name, ..)| name)
            .collect();
        let range = self.holds.map_or("at no amplitudes".into(), |[from, to]| {
            format!("from {} to {}", rounded(from, 3, "m"), rounded(to, 3, "m"))
        });
        format!(
            "A mode of {} with Segalman's joint (chi = {:.2}) meets the data {range}. They determine {}.",
            rounded(self.frequency.value, 4, "Hz"),
            self.chi.value,
            if determined.is_empty() {
                "no parameter".into()
            } else {
                determined.join(", ")
            }
        )
    }

    fn describe(&self, report: &mut Report) {
        let title = format!(
            "One mode of {} with Segalman's joint",
            quantity(self.mass, "kg")
        );
        report.table(
            &title,
            &["", "value", "standard error"],
            self.estimates().map(estimate_row),
        );
        let row = |point: &FittedPoint| {
            let misses = [
                format!("{:+.3} Hz", point.model_frequency - point.frequency),
                percent(point.model_damping_ratio / point.damping_ratio - 1.0),
            ];
            [
                cells([point.amplitude, point.frequency, point.damping_ratio]),
                misses.into(),
            ]
            .concat()
        };
        let header = [
            "amplitude",
            "frequency",
            "damping ratio",
            "miss in frequency",
            "in damping",
        ];
        report.table(
            "The data, and the model's misses",
            &header,
            spread(&self.points, SHOWN_ROWS).map(row),
        );
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        report.rows("points", &FITTED, &self.points);
        let measured = picked(&self.points, &FITTED, [0, 1, 2]);
        let model = picked(&self.points, &FITTED, [0, 3, 4]);
        let series = [
            ("measured", Style::Circles, measured),
            ("model", Style::Line, model),
        ];
        draw_backbones(report, "m", &series);
        Ok(())
    }
}
