//! What the solved points of a response give reason to doubt.

use super::preload::Preloaded;
use super::{Periodic, Point, Settings};
use crate::error::{frequency, short};
use crate::numeric::{highest, peak};
use crate::structure::{Attachment, Structure};
use crate::warning::{Warning, WarningKind};

/// The springs that hold a free body may carry this share of the largest mean force of a contact.
const NOTABLE_HOLD: f64 = 0.02;
/// The rim of an interface's pressed area always opens and closes. It counts as lifting above this share of its area.
const NOTABLE_LIFT: f64 = 0.1;

/// The doubts at each point, with its level and its frequency. `structure` is the one that was given.
pub(super) fn of_points<'a>(
    structure: &'a Structure,
    preloaded: &'a Preloaded,
    points: &'a [Point],
) -> impl Iterator<Item = Warning> {
    // These hold without any motion, and so everywhere.
    let at_rest = structure.diagnostics(0.0, &vec![0.0; structure.ports()]);
    let always = at_rest.clone();
    let at_point = move |point: &Point| {
        let periodic = point.periodic().expect("a fresh point keeps its solution");
        let mut found = structure.diagnostics(point.omega, &periodic.port_amplitudes());
        found.retain(|warning| !at_rest.contains(warning));
        found.extend(lift_off(&preloaded.structure, periodic));
        found.extend(creep(preloaded, periodic));
        let scoped = |warning: Warning| {
            let warning = warning.with_severity(point.amplitude).at_omega(point.omega);
            structure.forcing_kind().scoped(&warning, point.force)
        };
        found.into_iter().map(scoped).collect::<Vec<_>>()
    };
    always.into_iter().chain(points.iter().flat_map(at_point))
}

pub(super) fn peak_at_edge() -> Warning {
    let message = "the highest response is at the edge of the frequencies, so the true peak may be missed; widen them";
    Warning::new(WarningKind::AtEdge, message)
}

/// A warning for each probe whose highest value on a curve may hide a higher one.
pub(super) fn probes_at_edge(
    structure: &Structure,
    settings: &Settings,
    curve: &[Point],
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for (index, probe) in structure.probes().iter().enumerate() {
        let top = highest(curve, |point| point.probes[index]);
        if top.is_some_and(|top| settings.is_at_edge(top.omega)) {
            let message = format!(
                "the probe {:?} is highest at the edge of the frequencies, so its true peak may be missed",
                probe.name
            );
            warnings.push(Warning::new(WarningKind::AtEdge, message));
        }
    }
    warnings
}

/// The warning if a harmonic of the force causes more motion than a curve's peak, which is that of the first harmonic.
pub(super) fn higher_resonance(structure: &Structure, curve: &[Point]) -> Option<Warning> {
    let loads = structure.loads();
    let all = loads
        .orders()
        .skip(1)
        .flat_map(|order| curve.iter().map(move |point| (order, point)));
    let (order, point) = highest(all, |(order, point)| point.harmonic(*order))?;
    let ratio = point.harmonic(order) / peak(curve.iter().map(|point| point.amplitude));
    let message = format!(
        "harmonic {order} of the observed motion reaches {} m at {}, above the peak of the first; amplitudes and peaks \
         count only the first, and `rms` counts all",
        short(point.harmonic(order)),
        frequency(point.omega)
    );
    (ratio > 1.0).then(|| Warning::new(WarningKind::HigherHarmonic, message).with_severity(ratio))
}

fn lift_off(structure: &Structure, periodic: &Periodic) -> Option<Warning> {
    let lifting = |(attachment, ports): (&Attachment, _)| {
        let contact = attachment.moving_load();
        contact.is_some_and(|contact| contact.lifts(&periodic.basis, periodic.of_ports(ports)))
    };
    let mut lifting: Vec<bool> = structure.with_ports().map(lifting).collect();
    for attached in structure.interfaces().iter().rev() {
        let own = attached.contacts();
        let areas = attached.points.points.iter().map(|point| point.area);
        let lifted: f64 = areas
            .clone()
            .zip(&lifting[own.clone()])
            .map(|(area, &lifts)| area * f64::from(lifts))
            .sum();
        lifting.splice(own, [lifted > NOTABLE_LIFT * areas.sum::<f64>()]);
    }
    let lifts = lifting.contains(&true);
    let message = "a contact opens and closes; there may be other solutions, some far larger, that are not joined to this curve";
    lifts.then(|| Warning::new(WarningKind::LiftOff, message))
}

/// The warning if the springs that hold a free body's mean carry a force that matters.
fn creep(preloaded: &Preloaded, periodic: &Periodic) -> Option<Warning> {
    let means = |signals| periodic.signals(signals).map(|signal| signal[0]);
    let forces: Vec<f64> = means(&periodic.forces).collect();
    let message = "a free body creeps on from cycle to cycle, since friction alone holds it and all of it slips; it is held in \
        place for this result, which `check_in_time` can check";
    (preloaded.held_share(means(&periodic.displacements), &forces) > NOTABLE_HOLD)
        .then(|| Warning::new(WarningKind::Drift, message))
}
