//! What `response` and `optimize` show of the curves with no damper and with a stuck one.

use super::percent;
use super::response::frequency;
use crate::report::digits::rounded;
use crate::report::{Plot, Report, Style};
use crate::response::{LinearCurve, LinearLimits, LinearPeak};
use std::f64::consts::TAU;

fn named(limits: &LinearLimits) -> impl Iterator<Item = (&'static str, &LinearCurve)> {
    let both = [("no damper", &limits.no_damper), ("stuck", &limits.stuck)];
    both.into_iter()
        .filter_map(|(name, curve)| Some((name, curve.as_ref()?)))
}

/// How a peak lies against that with no damper. A reduction is rounded down, so that it never reads as 100 %.
pub(super) fn against_no_damper(reduction: f64) -> String {
    match 100.0 * reduction {
        ..0.0 => format!("{} above", percent(-reduction)),
        high @ 99.0.. => format!("{:.1} % below", (10.0 * high).floor() / 10.0),
        _ => format!("{} below", percent(reduction)),
    }
}

pub(super) fn damping(ratio: f64) -> String {
    rounded(100.0 * ratio, 3, "%")
}

/// The peaks under one level, which `under` names.
pub(super) fn describe(report: &mut Report, limits: &LinearLimits, level: f64, under: &str) {
    let row = |(name, curve): (&str, &LinearCurve)| match curve.peak {
        Some(peak) => vec![
            name.into(),
            rounded(level * peak.ratio, 4, "m"),
            frequency(peak.omega),
        ],
        None => vec![
            name.into(),
            "-".into(),
            "no peak was found within the frequencies".into(),
        ],
    };
    if named(limits).any(|(_, curve)| curve.peak.is_some()) {
        let title = format!("The linear limits under {under}");
        report.table(
            &title,
            &["", "peak amplitude", "at"],
            named(limits).map(row),
        );
    }
}

/// Adds the curves under one level against the frequency. `suffix` follows their names.
pub(super) fn with_curves(mut plot: Plot, limits: &LinearLimits, level: f64, suffix: &str) -> Plot {
    for (name, curve) in named(limits) {
        let points = curve.omegas.iter().zip(&curve.ratios);
        let points = points.map(|(omega, ratio)| (omega / TAU, level * ratio));
        plot = plot.add(&format!("{name}{suffix}"), Style::Dashed, points);
    }
    plot
}

/// Adds a line for each peak, across some places on the horizontal axis.
pub(super) fn with_peaks(
    mut plot: Plot,
    limits: &LinearLimits,
    places: &[f64],
    value: impl Fn(f64, LinearPeak) -> f64,
) -> Plot {
    for (name, curve) in named(limits) {
        if let Some(peak) = curve.peak {
            plot = plot.add(
                name,
                Style::Dashed,
                places.iter().map(|&x| (x, value(x, peak))),
            );
        }
    }
    plot
}

/// `unit` is that of an amplitude over a level.
pub(super) fn add_data(report: &mut Report, limits: &LinearLimits, unit: &str) {
    for (name, curve) in named(limits) {
        let frequencies: Vec<f64> = curve.omegas.iter().map(|omega| omega / TAU).collect();
        let ratio = format!("ratio ({unit})");
        let lists = [
            ("frequency (Hz)", &frequencies[..]),
            (&ratio, &curve.ratios),
        ];
        report.lists(&name.replace(' ', "-"), &lists);
    }
}
