//! The tables and plots of a mode against its amplitude: computed, measured, and fitted.

use super::{Job, fact, kept, percent, spread};
use crate::fit::{DecayPoint, FittedPoint, ModeFit, Quantity, Ringdown};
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
        quantity(amplitude, "m"),
        quantity(frequency, "Hz"),
        format!("{:.4} %", 100.0 * damping_ratio),
    ]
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
                vec![quantity(point.modal_amplitude, "")],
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

    fn describe(&self, report: &mut Report) {
        let row = |point: &DecayPoint| {
            vec![
                quantity(point.time, "s"),
                quantity(point.amplitude, "m"),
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

/// A value to the digits that its error leaves, with that error.
pub(super) fn with_error(value: f64, error: f64, unit: &str) -> String {
    let finest = 1e-6 * value.abs();
    let decimals =
        (-error.max(finest).max(f64::MIN_POSITIVE).log10().floor()).clamp(0.0, 9.0) as usize;
    format!(
        "{value:.decimals$} \u{b1} {:.decimals$} {unit}",
        error.max(finest)
    )
}

impl Job for ModeFit {
    const NAME: &str = "fit";

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

    fn describe(&self, report: &mut Report) {
        let row = |(name, estimate, unit): (&str, crate::fit::Estimate, &str)| {
            let error = if estimate.determined {
                format!("\u{b1} {}", quantity(two_digits(estimate.std_error), unit))
            } else {
                "not determined".into()
            };
            vec![name.into(), quantity(estimate.value, unit), error]
        };
        let title = format!(
            "One mode of {} with Segalman's joint",
            quantity(self.mass, "kg")
        );
        report.table(
            &title,
            &["", "value", "standard error"],
            self.estimates().map(row),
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

fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}
