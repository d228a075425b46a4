//! The tables and plots of a measured decay.

use super::modes::{SHOWN_ROWS, course, draw_backbones, picked};
use super::{Job, fact, kept, percent, spread};
use crate::Result;
use crate::fit::{DecayPoint, PartKind, Quantity, Ringdown};
use crate::numeric::{extent, median};
use crate::report::columns::{Column, TIME, pairs};
use crate::report::digits::{rounded, with_error};
use crate::report::{Plot, Report, Style, quantity};

const DECAY: [Column<DecayPoint>; 6] = [
    ("time", "s", |point| point.time),
    ("amplitude", "m", |point| point.amplitude),
    ("frequency", "Hz", |point| point.frequency),
    ("damping_ratio", "", |point| point.damping_ratio),
    ("frequency_error", "Hz", |point| point.frequency_error),
    ("damping_error", "", |point| point.damping_error),
];

const NAMES: [(PartKind, &str); 7] = [
    (PartKind::Decay, "free decay"),
    (PartKind::Impact, "impact"),
    (PartKind::Driven, "driven"),
    (PartKind::Clipped, "clipped"),
    (PartKind::Noise, "noise"),
    (PartKind::BadSample, "bad sample"),
    (PartKind::Outside, "not asked for"),
];

/// A record that starts at 0 may do so within the rounding of its even times.
fn instant(time: f64) -> String {
    rounded((time * 1e9).round() / 1e9 + 0.0, 4, "s")
}

impl Quantity {
    /// Its name and its unit, and the unit of its amplitude.
    fn labels(self) -> [&'static str; 3] {
        match self {
            Self::Acceleration => ["acceleration", "m/s\u{b2}", "m"],
            Self::Velocity => ["velocity", "m/s", "m"],
            Self::Displacement => ["displacement", "m", "m"],
            Self::AngularAcceleration => ["angular acceleration", "rad/s\u{b2}", "rad"],
            Self::AngularVelocity => ["angular velocity", "rad/s", "rad"],
            Self::Angle => ["angle", "rad", "rad"],
        }
    }
}

impl Ringdown {
    /// A value of each point, with a gap between the decays.
    fn series<T: Copy>(&self, gap: T, value: impl Fn(&DecayPoint) -> T) -> Vec<T> {
        let decays = self.points.chunk_by(|a, b| a.hit == b.hit);
        decays
            .map(|decay| decay.iter().map(&value).collect::<Vec<T>>())
            .collect::<Vec<_>>()
            .join(&gap)
    }

    fn record(&self) -> Result<Plot> {
        let decay = kept(&self.decay)?;
        let [name, unit, _] = self.quantity.labels();
        let offset = median(decay.values.iter().copied());
        let bad: Vec<f64> = self
            .parts
            .iter()
            .filter(|part| part.kind == PartKind::BadSample)
            .map(|part| part.from)
            .collect();
        let is_bad = |time: &f64| bad.binary_search_by(|bad| bad.total_cmp(time)).is_ok();
        let good = || pairs(&decay.time, &decay.values).filter(|(time, _)| !is_bad(time));
        let (low, high) = extent(good().map(|(_, value)| value));
        let spans = |is_shown: fn(PartKind) -> bool| {
            let parts = self.parts.iter().filter(move |part| is_shown(part.kind));
            parts.map(move |part| [(part.from, low), (part.to, high)])
        };
        let faded = |point: &DecayPoint| {
            let time_constant = self.exponential_window.unwrap_or(f64::INFINITY);
            point.measured_amplitude * ((decay.time[0] - point.time) / time_constant).exp()
        };
        let mut plot = Plot::of(
            "The record, and the parts that were used",
            TIME,
            (name, unit),
        )
        .shade("used", 0.15, spans(|kind| kind == PartKind::Decay))
        .line("record", good())
        .line(
            "mode",
            self.series((f64::NAN, f64::NAN), |point| {
                (point.time, offset + faded(point))
            }),
        );
        let is_spoilt = |kind| {
            matches!(
                kind,
                PartKind::Driven | PartKind::Clipped | PartKind::Outside
            )
        };
        if spans(is_spoilt).next().is_some() {
            plot = plot.shade("left out", 0.6, spans(is_spoilt));
        }
        if !bad.is_empty() {
            let samples = pairs(&decay.time, &decay.values).filter(|(time, _)| is_bad(time));
            plot = plot.add(
                "bad sample",
                Style::Circles,
                samples.map(|(time, value)| (time, value.clamp(low, high))),
            );
        }
        Ok(plot)
    }
}

impl Job for Ringdown {
    const NAME: &str = "ringdown";

    fn answer(&self) -> String {
        let course = course(
            &picked(&self.points, &DECAY, [1, 2, 3]),
            self.quantity.labels()[2],
        );
        format!("The measured mode {course}")
    }

    fn describe(&self, report: &mut Report) {
        let row = |point: &DecayPoint| {
            vec![
                rounded(point.time, 4, "s"),
                rounded(point.amplitude, 3, self.quantity.labels()[2]),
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
            fact("impact at", instant(self.hit)),
            fact(
                "windows",
                format!(
                    "{}, the first of {}",
                    self.points.len(),
                    quantity(self.window, "s")
                ),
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
        let agreement = self.agreement.map(|found| {
            fact(
                "impacts agree within",
                format!(
                    "{} in frequency, {} in damping",
                    percent(found.frequency),
                    percent(found.damping_ratio)
                ),
            )
        });
        let fading = self.exponential_window.map(|time_constant| {
            fact(
                "exponential window",
                format!("of {}, taken off", quantity(time_constant, "s")),
            )
        });
        report.table(
            "Record",
            &[],
            facts.into_iter().chain(fading).chain(agreement),
        );
        let of_part = |part: &crate::fit::Part| {
            let name = NAMES
                .iter()
                .find(|(kind, _)| *kind == part.kind)
                .map_or("", |(_, name)| name);
            vec![name.into(), instant(part.from), instant(part.to)]
        };
        report.table(
            "Its parts",
            &["part", "from", "to"],
            self.parts.iter().map(of_part),
        );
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
            self.series([f64::NAN; 3], moved)
        };
        let series = [
            ("measured", Style::Line, edge(0.0)),
            ("its error", Style::Dashed, edge(1.0)),
            ("", Style::Dashed, edge(-1.0)),
        ];
        let [.., unit] = self.quantity.labels();
        draw_backbones(report, unit, &series);
        report.plot("record", self.record()?);
        let mut columns = DECAY;
        columns[1].1 = unit;
        report.rows("points", &columns, &self.points);
        Ok(())
    }
}
