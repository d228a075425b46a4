//! The tables and plots of a mode against its amplitude: computed, measured, and fitted.

use super::measured::estimate_row;
use super::{Job, fact, highest, kept, percent, spread};
use crate::Result;
use crate::fit::{DecayPoint, FittedPoint, ModeFit, Quantity, Ringdown};
use crate::report::columns::{Column, TIME, pairs};
use crate::report::digits::{rounded, with_error};
use crate::report::{Plot, Report, Style, quantity};
use crate::response::{Method, ModeDifference, ModePoint, Modes};
use std::f64::consts::TAU;

const SHOWN_ROWS: usize = 15;

/// A row of amplitude, frequency and damping ratio.
type Values = [f64; 3];

const MODE: [Column<ModePoint>; 4] = [
    ("modal_amplitude", "", |point| point.modal_amplitude),
    ("amplitude", "m", |point| point.amplitude),
    ("frequency", "Hz", |point| point.omega / TAU),
    ("damping_ratio", "", |point| point.damping_ratio),
];
const DECAY: [Column<DecayPoint>; 6] = [
    ("time", "s", |point| point.time),
    ("amplitude", "m", |point| point.amplitude),
    ("frequency", "Hz", |point| point.frequency),
    ("damping_ratio", "", |point| point.damping_ratio),
    ("frequency_error", "Hz", |point| point.frequency_error),
    ("damping_error", "", |point| point.damping_error),
];
const FITTED: [Column<FittedPoint>; 5] = [
    ("amplitude", "m", |point| point.amplitude),
    ("frequency", "Hz", |point| point.frequency),
    ("damping_ratio", "", |point| point.damping_ratio),
    ("model_frequency", "Hz", |point| point.model_frequency),
    ("model_damping_ratio", "", |point| point.model_damping_ratio),
];

/// The values of three of the columns at each point.
fn picked<T>(points: &[T], columns: &[Column<T>], picks: [usize; 3]) -> Vec<Values> {
    let values = |point| {
        picks
            .map(|pick| columns[pick])
            .map(|(.., value)| value(point))
    };
    points.iter().map(values).collect()
}

/// Adds the two plots against the amplitude. A series without a label has the colour of the one before.
fn draw_backbones(report: &mut Report, series: &[(&str, Style, Vec<Values>)]) {
    let kinds = [
        ("frequency", "Natural frequency", "Hz", 1, 1.0),
        ("damping", "Damping ratio", "%", 2, 100.0),
    ];
    for (name, title, unit, column, scale) in kinds {
        let mut plot = Plot::new(&format!("{title} against amplitude"))
            .x("amplitude", "m")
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
fn course(rows: &[Values]) -> String {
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

fn method_names(method: Method) -> [&'static str; 2] {
    if method == Method::Epmc {
        ["EPMC", "QSMA"]
    } else {
        ["QSMA", "EPMC"]
    }
}

impl Job for Modes {
    const NAME: &str = "modes";

    fn answer(&self) -> String {
        format!(
            "Mode {} {}",
            self.mode,
            course(&self.points.iter().map(of_mode).collect::<Vec<_>>())
        )
    }

    fn describe(&self, report: &mut Report) {
        let [method, other] = method_names(self.method);
        let linear = (1_usize..)
            .zip(&self.linear)
            .map(|(mode, linear)| fact(&mode.to_string(), quantity(linear.omega / TAU, "Hz")));
        report.table(
            "Natural frequencies with the contacts stuck",
            &["mode", "frequency"],
            linear,
        );
        let row = |point: &ModePoint| {
            [
                vec![rounded(point.modal_amplitude, 4, "")],
                cells(of_mode(point)),
            ]
            .concat()
        };
        let header = ["modal amplitude", "amplitude", "frequency", "damping ratio"];
        report.table(
            &format!("Mode {} by {method}", self.mode),
            &header,
            spread(&self.points, SHOWN_ROWS).map(row),
        );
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
        draw_backbones(report, &series);
        report.rows("points", &MODE, &self.points);
        Ok(())
    }
}

impl Job for Ringdown {
    const NAME: &str = "ringdown";

    fn answer(&self) -> String {
        let course = course(&picked(&self.points, &DECAY, [1, 2, 3]));
        format!("The measured mode {course}")
    }

    fn describe(&self, report: &mut Report) {
        let row = |point: &DecayPoint| {
            vec![
                rounded(point.time, 4, "s"),
                rounded(point.amplitude, 3, "m"),
                with_error(point.frequency, point.frequency_error, "Hz"),
                with_error(
                    100.0 * point.damping_ratio,
                    100.0 * point.damping_error,
                    "%",
                ),
            ]
        };
        report.table(
            "The mode along its decay",
            &["time", "amplitude", "frequency", "damping ratio"],
            spread(&self.points, SHOWN_ROWS).map(row),
        );
        let others: Vec<String> = self
            .other_frequencies
            .iter()
            .map(|frequency| format!("{frequency:.1} Hz"))
            .collect();
        let facts = [
            fact("hit at", quantity(self.hit, "s")),
            fact(
                "windows",
                format!("{} of {}", self.points.len(), quantity(self.window, "s")),
            ),
            fact(
                "other modes",
                if others.is_empty() {
                    "none".into()
                } else {
                    others.join(", ")
                },
            ),
        ];
        report.table("Record", &[], facts);
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        let edge = |sign: f64| {
            let moved = |point: &DecayPoint| {
                [
                    point.amplitude,
                    point.frequency + sign * point.frequency_error,
                    point.damping_ratio + sign * point.damping_error,
                ]
            };
            self.points.iter().map(moved).collect()
        };
        let series = [
            ("measured", Style::Line, edge(0.0)),
            ("its error", Style::Dashed, edge(1.0)),
            ("", Style::Dashed, edge(-1.0)),
        ];
        draw_backbones(report, &series);
        let decay = kept(&self.decay)?;
        let (name, unit) = match self.quantity {
            Quantity::Acceleration => ("acceleration", "m/s\u{b2}"),
            Quantity::Velocity => ("velocity", "m/s"),
            Quantity::Displacement => ("displacement", "m"),
        };
        let offset = crate::numeric::mean(decay.values.iter().copied());
        let envelope = |point: &DecayPoint| (point.time, offset + point.measured_amplitude);
        let plot = Plot::of("The record, and the mode's amplitude", TIME, (name, unit))
            .line("record", pairs(&decay.time, &decay.values))
            .line("mode", self.points.iter().map(envelope));
        report.plot("record", plot);
        report.rows("points", &DECAY, &self.points);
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
        draw_backbones(report, &series);
        Ok(())
    }
}
