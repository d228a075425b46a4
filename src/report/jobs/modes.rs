//! The tables and plots of a mode against its amplitude: computed, measured, and fitted.

use super::measured::estimate_row;
use super::{Job, fact, highest, kept, percent, spread};
use crate::fit::{DecayPoint, FittedPoint, ModeFit, Quantity, Ringdown};
use crate::report::digits::{rounded, with_error};
use crate::report::{Plot, Report, Style, quantity};
use crate::response::{Method, ModeDifference, ModePoint, Modes};
use crate::{Result, Warning};
use std::f64::consts::TAU;

const SHOWN_ROWS: usize = 15;

/// A row of amplitude, frequency and damping ratio.
type Values = [f64; 3];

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

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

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
            ("twice the harmonics change".into(), self.truncation_error),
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
        let rows = self
            .points
            .iter()
            .map(|point| [&[point.modal_amplitude][..], &of_mode(point)].concat());
        report.data(
            "points",
            &[
                "modal_amplitude",
                "amplitude (m)",
                "frequency (Hz)",
                "damping_ratio",
            ],
            rows,
        );
        Ok(())
    }
}

fn of_decay(point: &DecayPoint) -> Values {
    [point.amplitude, point.frequency, point.damping_ratio]
}

impl Job for Ringdown {
    const NAME: &str = "ringdown";

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

    fn answer(&self) -> String {
        format!(
            "The measured mode {}",
            course(&self.points.iter().map(of_decay).collect::<Vec<_>>())
        )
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
        let measured = (
            "measured",
            Style::Line,
            self.points.iter().map(of_decay).collect(),
        );
        draw_backbones(
            report,
            &[
                measured,
                ("its error", Style::Dashed, edge(1.0)),
                ("", Style::Dashed, edge(-1.0)),
            ],
        );
        let decay = kept(&self.decay)?;
        let (name, unit) = match self.quantity {
            Quantity::Acceleration => ("acceleration", "m/s\u{b2}"),
            Quantity::Velocity => ("velocity", "m/s"),
            Quantity::Displacement => ("displacement", "m"),
        };
        let offset = crate::numeric::mean(decay.values.iter().copied());
        let record = Plot::new("The record, and the mode's amplitude")
            .x("time", "s")
            .y(name, unit);
        let record = record.add(
            "record",
            Style::Line,
            decay.time.iter().copied().zip(decay.values.iter().copied()),
        );
        report.plot(
            "record",
            record.add(
                "mode",
                Style::Line,
                self.points
                    .iter()
                    .map(|point| (point.time, offset + point.measured_amplitude)),
            ),
        );
        let header = [
            "time (s)",
            "amplitude (m)",
            "frequency (Hz)",
            "damping_ratio",
            "frequency_error (Hz)",
            "damping_error",
        ];
        let row = |point: &DecayPoint| {
            [
                &[point.time][..],
                &of_decay(point),
                &[point.frequency_error, point.damping_error],
            ]
            .concat()
        };
        report.data("points", &header, self.points.iter().map(row));
        Ok(())
    }
}

impl Job for ModeFit {
    const NAME: &str = "fit";

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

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
        let measured = self
            .points
            .iter()
            .map(|point| [point.amplitude, point.frequency, point.damping_ratio]);
        let model = self.points.iter().map(|point| {
            [
                point.amplitude,
                point.model_frequency,
                point.model_damping_ratio,
            ]
        });
        let rows = measured
            .clone()
            .zip(model.clone())
            .map(|(measured, model)| [&measured[..], &model[1..]].concat());
        report.data(
            "points",
            &[
                "amplitude (m)",
                "frequency (Hz)",
                "damping_ratio",
                "model_frequency (Hz)",
                "model_damping_ratio",
            ],
            rows,
        );
        draw_backbones(
            report,
            &[
                ("measured", Style::Circles, measured.collect()),
                ("model", Style::Line, model.collect()),
            ],
        );
        Ok(())
    }
}
