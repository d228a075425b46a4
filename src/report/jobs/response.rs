//! The tables and plots of forced response.

use super::{Job, contacts, counted, fact, highest, limits, probes, spread};
use crate::Result;
use crate::numeric::peak;
use crate::report::columns::{Column, FREQUENCY, Label, heading};
use crate::report::digits::to_share;
use crate::report::{Plot, Report, Style, quantity};
use crate::response::{Curve, Cycle, Point, Response};
use crate::structure::{Forcing, Words};
use std::f64::consts::TAU;

/// With the two linear limits, they take all colours of a plot.
const MOST_CURVES: usize = 5;

/// After the level of the excitation.
const POINT: [Column<Point>; 9] = [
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
    ("frequency", "Hz", |point| point.omega / TAU),
];
const LAG: Column<Point> = ("phase", "degrees", |point| point.phase.to_degrees());

pub(super) fn frequency(omega: f64) -> String {
    format!(
        "{} ({})",
        quantity(omega, "rad/s"),
        quantity(omega / TAU, "Hz")
    )
}

pub(super) fn level(response: &Response, level: f64) -> String {
    quantity(level, response.forcing.words().unit)
}

/// The amplitude to the digits that the harmonics leave.
fn amplitude(point: &Point) -> String {
    to_share(point.amplitude, point.truncation_error.unwrap_or(0.0), "m")
}

pub(super) fn points<'a>(response: &'a Response, curve: &Curve) -> Vec<&'a Point> {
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

pub(super) fn edge_mark(at_edge: bool) -> &'static str {
    if at_edge {
        "at the edge: not the peak"
    } else {
        ""
    }
}

/// A curve's stable or its unstable steps, with a break where it has the others.
fn branches(points: &[&Point], unstable: bool, value: &dyn Fn(&Point) -> f64) -> Vec<(f64, f64)> {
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
    curves_of(response, title, (name, unit), &value)
}

pub(super) fn curves_of(
    response: &Response,
    title: &str,
    label: Label,
    value: &dyn Fn(&Point) -> f64,
) -> Plot {
    let mut plot = Plot::of(&response.subject.titled(title), FREQUENCY, label);
    for curve in spread(&response.curves, MOST_CURVES) {
        let points = points(response, curve);
        plot = plot.line(
            &level(response, curve.force),
            branches(&points, false, value),
        );
        if points.iter().any(|point| point.stable == Some(false)) {
            plot = plot.also("unstable", Style::Dashed, branches(&points, true, value));
        }
    }
    plot
}

/// The cycles at the peaks of a few curves, by rising level.
fn cycles(response: &Response) -> Vec<(String, &Cycle)> {
    const MOST: usize = 3;
    let mut curves: Vec<&Curve> = response
        .curves
        .iter()
        .filter(|curve| curve.cycle.is_some())
        .collect();
    curves.sort_by(|a, b| a.force.total_cmp(&b.force));
    curves.dedup_by_key(|curve| curve.force);
    spread(&curves, MOST)
        .filter_map(|curve| Some((level(response, curve.force), curve.cycle.as_ref()?)))
        .collect()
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
            level(response, point.force),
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
        &[
            response.forcing.words().noun,
            "at",
            "harmonic balance",
            "time integration",
        ],
        response.points.iter().filter_map(row),
    );
}

/// The curves under the least and the greatest level, with their peaks.
fn outermost(response: &Response) -> Vec<(&Curve, &Point)> {
    let peaks = || {
        response
            .curves
            .iter()
            .filter_map(|curve| Some((curve, curve.peak.as_ref()?)))
    };
    let mut ends: Vec<_> = [-1.0, 1.0]
        .into_iter()
        .filter_map(|sign| highest(peaks(), |(curve, _)| sign * curve.force))
        .collect();
    ends.dedup_by_key(|(curve, _)| curve.force);
    ends
}

fn peak_in_words(response: &Response, curve: &Curve, peak: &Point) -> String {
    let doubt = match curve {
        Curve {
            complete: false, ..
        } => " (as far as the curve was solved)",
        Curve { at_edge: true, .. } => " (the edge of the range)",
        _ => "",
    };
    format!(
        "{} at {}{doubt} under {}",
        amplitude(peak),
        response.subject.frequency(peak.omega),
        level(response, curve.force)
    )
}

/// What the damper does at those peaks, if that is known for each.
fn effect_in_words(peaks: &[(&Curve, &Point)]) -> Option<String> {
    let each = |words: fn(&Curve) -> Option<String>| {
        let all: Option<Vec<String>> = peaks.iter().map(|(curve, _)| words(curve)).collect();
        all.map(|all| all.join(" and "))
    };
    let reductions = each(|curve| curve.peak_reduction.map(limits::against_no_damper))?;
    let dampings = each(|curve| curve.damping_ratio.map(limits::damping))?;
    Some(format!(
        "That is {reductions} the peak with no damper, at a damping ratio of {dampings}."
    ))
}

fn stability_in_words(response: &Response) -> String {
    let count = |verdict| with_verdict(response, verdict);
    match (count(Some(false)), count(None)) {
        (0, 0) => "Every solution is stable.".into(),
        (0, unchecked) if unchecked == response.points.len() => "Stability was not checked.".into(),
        (0, _) => "The solutions that were checked are stable.".into(),
        (unstable, _) => format!(
            "Unstable, and drawn dashed: {unstable} of {}.",
            counted(response.points.len(), "solution")
        ),
    }
}

fn curve_row(response: &Response, curve: &Curve) -> Vec<String> {
    let points = points(response, curve);
    let of_peak = [
        curve.peak.as_ref().map(amplitude),
        curve.peak.as_ref().map(|peak| frequency(peak.omega)),
        curve.damping_ratio.map(limits::damping),
        curve.peak_reduction.map(limits::against_no_damper),
    ];
    let mut row = vec![level(response, curve.force)];
    row.extend(of_peak.map(|cell| cell.unwrap_or("-".into())));
    row.push(points.len().to_string());
    row.push(format!(
        "{:.1e}",
        peak(points.iter().map(|point| point.residual))
    ));
    row.push(
        if curve.complete {
            edge_mark(curve.at_edge)
        } else {
            "incomplete"
        }
        .into(),
    );
    row
}

impl Job for Response {
    const NAME: &str = "response";

    fn answer(&self) -> String {
        let peaks = outermost(self);
        let clauses: Vec<String> = peaks
            .iter()
            .map(|(curve, peak)| peak_in_words(self, curve, peak))
            .collect();
        let mut sentences = vec![format!(
            "The highest amplitude is {}.",
            clauses.join(", and ")
        )];
        sentences.extend(effect_in_words(&peaks));
        sentences.extend(probes::in_words(self));
        sentences.extend(self.subject.in_words(&self.diagnostics));
        sentences.push(stability_in_words(self));
        sentences.join(" ")
    }

    fn describe(&self, report: &mut Report) {
        let header = [
            self.forcing.words().noun,
            "highest amplitude",
            "at",
            "damping ratio",
            "against no damper",
            "points",
            "largest residual",
            "",
        ];
        let rows = self.curves.iter().map(|curve| curve_row(self, curve));
        report.table("Forced response", &header, rows);
        probes::describe(report, self);
        let greatest = peak(self.curves.iter().map(|curve| curve.force));
        limits::describe(report, &self.limits, greatest, &level(self, greatest));
        self.subject.describe(report);
        contacts::describe(report, "at the peak under", &cycles(self));
        describe_stability(report, self);
        super::reduce::describe(report, self.reduction);
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        let Words {
            noun,
            unit,
            ratio_units,
            ..
        } = self.forcing.words();
        let first = curves(self, "The first harmonic", POINT[1]);
        let greatest = peak(self.curves.iter().map(|curve| curve.force));
        let first = limits::with_curves(
            first,
            &self.limits,
            greatest,
            &format!(", {}", level(self, greatest)),
        );
        report.plot("amplitude", first.log_y());
        if has_strong_harmonics(self) {
            let all = curves(self, "All harmonics", ("root mean square", "m", vibration));
            report.plot("rms", all.log_y());
        }
        let name = if self.forcing == Forcing::Force {
            "receptance"
        } else {
            "ratio"
        };
        let ratio: Column<Point> = (name, ratio_units[1], |point| point.amplitude / point.force);
        let ratios = curves(self, &format!("Amplitude over {noun}"), ratio);
        report.plot(
            "receptance",
            limits::with_curves(ratios, &self.limits, 1.0, "").log_y(),
        );
        limits::add_data(report, &self.limits, ratio_units[1]);
        report.plot("phase", curves(self, "Lag behind the excitation", LAG));
        probes::draw(report, self);
        contacts::draw(report, &cycles(self));
        let at_peaks = self
            .curves
            .iter()
            .filter_map(|curve| Some((curve.force, curve.cycle.as_ref()?)));
        contacts::add_data(report, &heading(noun, unit), at_peaks);
        add_points(report, self);
        add_motions(report, self);
        Ok(())
    }
}

fn add_points(report: &mut Report, response: &Response) {
    let Words { noun, unit, .. } = response.forcing.words();
    let mut header = vec![heading(noun, unit)];
    header.extend(POINT.iter().map(|(name, unit, _)| heading(name, unit)));
    header.extend(response.subject.rpm(1.0).map(|_| heading("speed", "rpm")));
    header.extend(
        response
            .probes
            .iter()
            .map(|probe| heading(&probe.name, &probe.unit)),
    );
    header.extend(
        response
            .points
            .first()
            .and_then(|point| point.usage)
            .map(|_| "usage".into()),
    );
    let row = |point: &Point| {
        let mut row = vec![point.force];
        row.extend(POINT.iter().map(|(.., value)| value(point)));
        row.extend(response.subject.rpm(point.omega));
        row.extend(point.probes.iter().chain(&point.usage));
        row
    };
    let header: Vec<&str> = header.iter().map(String::as_str).collect();
    report.data("points", &header, response.points.iter().map(row));
}

/// The mean and the first harmonic of every degree of freedom at each peak, in m or rad.
fn add_motions(report: &mut Report, response: &Response) {
    let Words { noun, unit, .. } = response.forcing.words();
    let mut rows = Vec::new();
    for curve in &response.curves {
        for (motion, dof) in curve.motion.iter().zip(1_u32..) {
            if let (Some(peak), [mean, cosine, sine, ..]) = (&curve.peak, &motion[..]) {
                rows.push([
                    curve.force,
                    peak.omega / TAU,
                    dof.into(),
                    cosine.hypot(*sine),
                    sine.atan2(*cosine),
                    *mean,
                ]);
            }
        }
    }
    if !rows.is_empty() {
        let header = [
            &heading(noun, unit),
            "frequency (Hz)",
            "dof",
            "amplitude",
            "phase (rad)",
            "mean",
        ];
        report.data("motion", &header, rows);
    }
}

/// The root mean square of the observed motion about its mean.
fn vibration(point: &Point) -> f64 {
    let squares = point.coefficients.iter().skip(1).map(|part| part * part);
    (squares.sum::<f64>() / 2.0).sqrt()
}

/// Whether the higher harmonics are anywhere about as large as the first, whose own root mean square is 0.71 of it.
fn has_strong_harmonics(response: &Response) -> bool {
    response
        .points
        .iter()
        .any(|point| vibration(point) > point.amplitude)
}
