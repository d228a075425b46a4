//! What `response` shows of its probes.

use super::response::{curves_of, level, points};
use super::{highest, percent};
use crate::numeric::extent;
use crate::report::digits::rounded;
use crate::report::{Report, Style};
use crate::response::{Point, Response};
use crate::structure::Probe;
use std::f64::consts::TAU;

/// Only the first so many get a plot.
const MOST_PLOTS: usize = 8;

/// A usage is rounded up, so that one above the limit never reads as 100 %.
fn usage_in_words(usage: f64) -> String {
    if usage < 0.1 {
        percent(usage)
    } else {
        format!("{:.0} %", (100.0 * usage).ceil())
    }
}

fn value_in_words(probe: &Probe, value: f64) -> String {
    rounded(value, 3, &probe.unit)
}

/// The probe that comes nearest to its limit; or else the first.
pub(super) fn in_words(response: &Response) -> Option<String> {
    let top = |index: usize| highest(&response.points, |point| point.probes[index]);
    let usage = |index: usize| Some(top(index)?.probes[index] / response.probes[index].limit?);
    let index = highest((0..response.probes.len()).rev(), |&index| {
        usage(index).unwrap_or(0.0)
    })?;
    let (probe, point) = (&response.probes[index], top(index)?);
    let against_limit = match usage(index) {
        Some(usage) if usage > 1.0 => format!(
            ", which exceeds its limit: the usage is {}",
            usage_in_words(usage)
        ),
        Some(usage) => format!(", which is {} of its limit", usage_in_words(usage)),
        None => String::new(),
    };
    Some(format!(
        "The probe {:?} reaches {} at {} under {}{against_limit}.",
        probe.name,
        value_in_words(probe, point.probes[index]),
        response.subject.frequency(point.omega),
        level(response, point.force)
    ))
}

pub(super) fn describe(report: &mut Report, response: &Response) {
    let mut rows = Vec::new();
    for curve in &response.curves {
        let points = points(response, curve);
        for (index, probe) in response.probes.iter().enumerate() {
            let row = |top: &&Point| {
                vec![
                    level(response, curve.force),
                    probe.name.clone(),
                    value_in_words(probe, top.probes[index]),
                    response.subject.frequency(top.omega),
                    probe.limit.map_or("-".into(), |limit| {
                        usage_in_words(top.probes[index] / limit)
                    }),
                ]
            };
            rows.extend(highest(&points, |point| point.probes[index]).map(row));
        }
    }
    let header = [
        response.forcing.words().noun,
        "probe",
        "highest value",
        "at",
        "usage",
    ];
    report.table("The probes", &header, rows);
}

pub(super) fn draw(report: &mut Report, response: &Response) {
    for (index, probe) in response.probes.iter().enumerate().take(MOST_PLOTS) {
        let mut plot = curves_of(response, "Probe", (&probe.name, &probe.unit), &|point| {
            point.probes[index]
        });
        if let Some(limit) = probe.limit {
            let (low, high) = extent(response.points.iter().map(|point| point.omega / TAU));
            plot = plot.add("limit", Style::Dashed, [(low, limit), (high, limit)]);
        }
        report.plot(&format!("probe-{}", index + 1), plot.log_y());
    }
}
