//! The tables and plots of forced response and of design curves.

use super::{Job, counted, fact, highest, percent, spread};
use crate::report::digits::{rounded, to_share};
use crate::report::{Plot, Report, Style, quantity};
use crate::response::{Curve, LoadPoint, Point, Response};
use crate::study::Design;
use crate::{Result, Warning};
use std::f64::consts::TAU;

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

fn describe_stability(report: &mut Report, response: &Response) {
    let count = |verdict| {
        response
            .points
            .iter()
            .filter(|point| point.stable == verdict)
            .count()
    };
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

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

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
        let count = |verdict| {
            self.points
                .iter()
                .filter(|point| point.stable == verdict)
                .count()
        };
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
        let plot = |title: &str, name: &str, unit: &str, value: fn(&Point) -> f64| {
            spread(&self.curves, 7).fold(
                Plot::new(title).x("frequency", "Hz").y(name, unit),
                |plot, curve| {
                    let points = points(self, curve);
                    let plot = plot.add(
                        &quantity(curve.force, "N"),
                        Style::Line,
                        branches(&points, false, value),
                    );
                    match points.iter().any(|point| point.stable == Some(false)) {
                        true => {
                            plot.also("unstable", Style::Dashed, branches(&points, true, value))
                        }
                        false => plot,
                    }
                },
            )
        };
        report.plot(
            "amplitude",
            plot(
                "First harmonic of the observed motion",
                "amplitude",
                "m",
                |point| point.amplitude,
            )
            .log_y(),
        );
        report.plot(
            "receptance",
            plot("Amplitude over force", "receptance", "m/N", |point| {
                point.amplitude / point.force
            }),
        );
        report.plot(
            "phase",
            plot("Lag behind the force", "phase", "degrees", |point| {
                point.phase.to_degrees()
            }),
        );
        let row = |p: &Point| {
            [
                p.force,
                p.omega,
                p.amplitude,
                p.phase,
                p.rms,
                p.residual,
                p.truncation_error.unwrap_or(f64::NAN),
                p.stable.map_or(f64::NAN, f64::from),
                p.largest_multiplier.unwrap_or(f64::NAN),
            ]
        };
        let header = [
            "force (N)",
            "omega (rad/s)",
            "amplitude (m)",
            "phase (rad)",
            "rms (m)",
            "residual",
            "truncation_error",
            "stable",
            "largest_multiplier",
        ];
        report.data("points", &header, self.points.iter().map(row));
        Ok(())
    }
}

fn designs(design: &Design) -> Vec<(&'static str, &Design)> {
    match &design.point_contact {
        Some(simplified) => vec![("bar", design), ("point contact", simplified)],
        None => vec![("contacts", design)],
    }
}

impl Job for Design {
    const NAME: &str = "optimize";

    fn diagnostics(&self) -> &[Warning] {
        &self.optimum.diagnostics
    }

    fn answer(&self) -> String {
        let best = self.optimum.best;
        let penalty = self.point_contact_penalty.map_or(String::new(), |penalty| {
            format!(" The load that a point contact suggests, ignoring microslip, would raise it by {}.", percent(penalty))
        });
        format!(
            "The best normal load{} is {}: under a force of {} the resonance is then {} at {}.{penalty}",
            if best.at_edge {
                " within the ranges given"
            } else {
                ""
            },
            rounded(best.normal_load, 3, "N"),
            quantity(self.force, "N"),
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
        let title = format!(
            "Lowest resonance under a force of {}",
            quantity(self.force, "N")
        );
        report.table(
            &title,
            &["", "best normal load", "peak amplitude", "at", ""],
            designs(self).iter().map(row),
        );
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

fn draw_designs(report: &mut Report, designs: &[(&str, &Design)]) {
    let by_load = |title: &str, name: &str, unit: &str, value: fn(&LoadPoint) -> f64| {
        designs.iter().fold(
            Plot::new(title).x("normal load", "N").y(name, unit).log_x(),
            |plot, (name, design)| {
                let point = |point: &LoadPoint| (point.normal_load, value(point));
                plot.add(name, Style::Line, design.optimum.curve.iter().map(point))
                    .also("", Style::Circles, [point(&design.optimum.best)])
            },
        )
    };
    report.plot(
        "peak",
        by_load(
            "Peak response against normal load",
            "peak amplitude",
            "m",
            |point| point.amplitude,
        )
        .log_y(),
    );
    report.plot(
        "frequency",
        by_load("Frequency of the peak", "frequency", "Hz", |point| {
            point.omega / TAU
        }),
    );
    let mut plot = Plot::new("Peak response against excitation, at the best load")
        .x("force", "N")
        .y("peak amplitude", "m")
        .log_x()
        .log_y();
    for (name, design) in designs {
        plot = plot.add(
            name,
            Style::Line,
            design
                .levels
                .iter()
                .map(|level| (level.force, level.amplitude)),
        );
        let name = name.replace(' ', "-");
        let rows = design
            .optimum
            .curve
            .iter()
            .map(|point| [point.normal_load, point.amplitude, point.omega]);
        report.data(
            &format!("loads-{name}"),
            &["normal_load (N)", "amplitude (m)", "omega (rad/s)"],
            rows,
        );
        let rows = design
            .levels
            .iter()
            .map(|level| [level.force, level.amplitude, level.omega]);
        report.data(
            &format!("levels-{name}"),
            &["force (N)", "amplitude (m)", "omega (rad/s)"],
            rows,
        );
    }
    report.plot("levels", plot);
}
