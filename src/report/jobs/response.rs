//! The tables and plots of forced response and of design curves.

use super::{Job, counted, fact, highest, percent, spread};
use crate::report::columns::{Column, FORCE, FREQUENCY};
use crate::report::digits::{rounded, to_share};
use crate::report::{Plot, Report, Style, quantity};
use crate::response::{Curve, LoadPoint, Point, Response};
use crate::study::{Design, Level};
use crate::warning::Warned;
use crate::{Result, Warning};
use std::f64::consts::TAU;

const POINT: [Column<Point>; 9] = [
    ("force", "N", |point| point.force),
    ("omega", "rad/s", |point| point.omega),
    ("amplitude", "m", |point| point.amplitude),
    ("phase", "rad", |point| point.phase),
    ("rms", "m", |point| point.rms),
    ("residual", "", |point| point.residual),
    ("truncation_error", "", |p| {
        p.truncation_error.unwrap_or(f64::NAN)
    }),
    ("stable", "", |point| {
        point.stable.map_or(f64::NAN, f64::from)
    }),
    ("largest_multiplier", "", |p| {
        p.largest_multiplier.unwrap_or(f64::NAN)
    }),
];
const RECEPTANCE: Column<Point> = ("receptance", "m/N", |point| point.amplitude / point.force);
const LAG: Column<Point> = ("phase", "degrees", |point| point.phase.to_degrees());
const MERIT: Column<LoadPoint> = ("merit", "N/m", |point| {
    point.worst.map_or(f64::NAN, |case| case.merit)
});
const LOAD: [Column<LoadPoint>; 4] = [
    ("normal_load", "N", |point| point.normal_load),
    ("amplitude", "m", |point| point.amplitude),
    ("omega", "rad/s", |point| point.omega),
    MERIT,
];
const PEAK: Column<LoadPoint> = ("peak amplitude", "m", |point| point.amplitude);
const PEAK_FREQUENCY: Column<LoadPoint> = ("frequency", "Hz", |point| point.omega / TAU);
const LEVEL: [Column<Level>; 3] = [
    ("force", "N", |level| level.force),
    ("amplitude", "m", |level| level.amplitude),
    ("omega", "rad/s", |level| level.omega),
];

fn frequency(omega: f64) -> String {
    format!(
        "{} ({})",
        quantity(omega, "rad/s"),
        quantity(omega / TAU, "Hz")
    )
}

/// The amplitude to the digits that the harmonics leave.
fn amplitude(point: &Point) -> String {
    to_share(point.amplitude, point.truncation_error.unwrap_or(0.0), "m")
}

fn points<'a>(response: &'a Response, curve: &Curve) -> Vec<&'a Point> {
    let mut points: Vec<&Point> = response
        .points
        .iter()
        .filter(|point| point.force == curve.force)
        .collect();
    // A force that is listed twice has its curve twice.
    let repeats = response
        .curves
        .iter()
        .filter(|other| other.force == curve.force)
        .count();
    points.truncate(points.len() / repeats);
    points
}

fn edge_mark(at_edge: bool) -> &'static str {
    if at_edge {
        "at the edge: not the peak"
    } else {
        ""
    }
}

/// A curve's stable or its unstable steps, with a break where it has the others.
fn branches(points: &[&Point], unstable: bool, value: fn(&Point) -> f64) -> Vec<(f64, f64)> {
    let is_unstable = |i: usize| {
        points
            .get(i)
            .is_some_and(|point| point.stable == Some(false))
    };
    let place = |i: usize| {
        let is_shown = is_unstable(i) == unstable
            || (unstable && (is_unstable(i + 1) || is_unstable(i.wrapping_sub(1))));
        (
            points[i].omega / TAU,
            if is_shown { value(points[i]) } else { f64::NAN },
        )
    };
    (0..points.len()).map(place).collect()
}

fn curves(response: &Response, title: &str, (name, unit, value): Column<Point>) -> Plot {
    let mut plot = Plot::of(title, FREQUENCY, (name, unit));
    for curve in spread(&response.curves, 7) {
        let points = points(response, curve);
        plot = plot.line(&quantity(curve.force, "N"), branches(&points, false, value));
        if points.iter().any(|point| point.stable == Some(false)) {
            plot = plot.also("unstable", Style::Dashed, branches(&points, true, value));
        }
    }
    plot
}

fn with_verdict(response: &Response, verdict: Option<bool>) -> usize {
    response
        .points
        .iter()
        .filter(|point| point.stable == verdict)
        .count()
}

fn describe_stability(report: &mut Report, response: &Response) {
    let count = |verdict| with_verdict(response, verdict);
    let verdicts = [
        ("stable", Some(true)),
        ("unstable", Some(false)),
        ("not checked", None),
    ];
    let found = verdicts
        .into_iter()
        .filter(|&(_, verdict)| count(verdict) > 0);
    report.table(
        "Stability",
        &[],
        found.map(|(name, verdict)| fact(name, counted(count(verdict), "point"))),
    );

    let row = |point: &Point| {
        let found = point.in_time?;
        let range = format!(
            "{} to {}, not periodic",
            quantity(found.smallest_amplitude, "m"),
            quantity(found.largest_amplitude, "m")
        );
        Some(vec![
            quantity(point.force, "N"),
            frequency(point.omega),
            quantity(point.amplitude, "m")
                + if point.stable == Some(false) {
                    ", unstable"
                } else {
                    ""
                },
            if found.periodic {
                quantity(found.amplitude, "m")
            } else {
                range
            },
        ])
    };
    report.table(
        "Checked in time",
        &["force", "at", "harmonic balance", "time integration"],
        response.points.iter().filter_map(row),
    );
}

impl Job for Response {
    const NAME: &str = "response";

    fn answer(&self) -> String {
        let peaks = || {
            self.curves
                .iter()
                .filter_map(|curve| Some((curve, curve.peak.as_ref()?)))
        };
        let clause = |(curve, peak): (&Curve, &Point)| {
            let place = if curve.at_edge {
                " (the edge of the range)"
            } else {
                ""
            };
            format!(
                "{} at {}{place} under {}",
                amplitude(peak),
                rounded(peak.omega / TAU, 4, "Hz"),
                quantity(curve.force, "N")
            )
        };
        let mut clauses: Vec<String> = [-1.0, 1.0]
            .into_iter()
            .filter_map(|sign| highest(peaks(), |(curve, _)| sign * curve.force))
            .map(clause)
            .collect();
        clauses.dedup();
        let count = |verdict| with_verdict(self, verdict);
        let stability = match (count(Some(false)), count(None)) {
            (0, 0) => "Every solution is stable.".into(),
            (0, unchecked) if unchecked == self.points.len() => "Stability was not checked.".into(),
            (0, _) => "The solutions that were checked are stable.".into(),
            (unstable, _) => format!(
                "Unstable, and drawn dashed: {unstable} of {}.",
                counted(self.points.len(), "solution")
            ),
        };
        format!(
            "The highest amplitude is {}. {stability}",
            clauses.join(", and ")
        )
    }

    fn describe(&self, report: &mut Report) {
        let row = |curve: &Curve| {
            let peak = curve
                .peak
                .as_ref()
                .map_or(["-".into(), "-".into()], |peak| {
                    [amplitude(peak), frequency(peak.omega)]
                });
            let residual = points(self, curve)
                .iter()
                .map(|point| point.residual)
                .fold(0.0, f64::max);
            let rest = [
                points(self, curve).len().to_string(),
                format!("{residual:.1e}"),
                if curve.complete {
                    edge_mark(curve.at_edge)
                } else {
                    "incomplete"
                }
                .into(),
            ];
            [quantity(curve.force, "N")]
                .into_iter()
                .chain(peak)
                .chain(rest)
                .collect()
        };
        report.table(
            "Forced response",
            &[
                "force",
                "highest amplitude",
                "at",
                "points",
                "largest residual",
                "",
            ],
            self.curves.iter().map(row),
        );
        describe_stability(report, self);
        super::reduce::describe(report, self.reduction);
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        report.plot(
            "amplitude",
            curves(self, "First harmonic of the observed motion", POINT[2]).log_y(),
        );
        report.plot(
            "receptance",
            curves(self, "Amplitude over force", RECEPTANCE),
        );
        report.plot("phase", curves(self, "Lag behind the force", LAG));
        report.rows("points", &POINT, &self.points);
        Ok(())
    }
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
        let best = self.optimum.best;
        let penalty = self.point_contact_penalty.map_or(String::new(), |penalty| {
            format!(" The load that a point contact suggests, ignoring microslip, would raise it by {}.", percent(penalty))
        });
        let case = match (self.force_range, best.worst) {
            (Some(_), Some(worst)) => format!(
                "in its worst case, a force of {} with {} times the friction,",
                rounded(worst.force, 3, "N"),
                rounded(worst.friction_factor, 3, "")
            ),
            _ => format!("under a force of {}", quantity(self.force, "N")),
        };
        let jump = self.jump_force.map_or(String::new(), |force| {
            format!(
                " The force may rise to {} before the response jumps.",
                rounded(force, 3, "N")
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
                "The worst case under forces from {} to {}",
                quantity(low, "N"),
                quantity(high, "N")
            ),
            None => format!(
                "Lowest resonance under a force of {}",
                quantity(self.force, "N")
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
                    "least force over peak",
                    rounded(worst.merit, 4, "N/m"),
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
        draw_designs(report, &designs(self));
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

fn draw_designs(report: &mut Report, designs: &[(&str, &Design)]) {
    let peaks = by_load(designs, "Peak response against normal load", PEAK);
    report.plot("peak", peaks.log_y());
    if designs
        .iter()
        .any(|(_, design)| design.force_range.is_some())
    {
        report.plot(
            "merit",
            by_load(designs, "The worst case against normal load", MERIT).log_y(),
        );
    }
    let frequencies = by_load(designs, "Frequency of the peak", PEAK_FREQUENCY);
    report.plot("frequency", frequencies);
    let title = "Peak response against excitation, at the best load";
    let mut plot = Plot::of(title, FORCE, ("peak amplitude", "m"));
    for (name, design) in designs {
        let levels = design.levels.iter();
        plot = plot.line(name, levels.map(|level| (level.force, level.amplitude)));
        let name = name.replace(' ', "-");
        report.rows(&format!("loads-{name}"), &LOAD, &design.optimum.curve);
        report.rows(&format!("levels-{name}"), &LEVEL, &design.levels);
    }
    report.plot("levels", plot.log_x().log_y());
}
