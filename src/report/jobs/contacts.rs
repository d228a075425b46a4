//! The tables and plots of what the contacts do in a cycle.

use super::percent;
use crate::report::columns::{DISPLACEMENT, FORCE, POSITION};
use crate::report::digits::rounded;
use crate::report::{Plot, Report, Style};
use crate::response::{BarStates, ContactCycle, Cycle};

const HEADER: [&str; 6] = [
    "",
    "stuck",
    "slipping",
    "open",
    "dissipation",
    "share of it",
];
/// A bar's row names at most so many of the zones that slip.
const MOST_ZONES: usize = 4;

/// Cycles, each with the words for its level. The last is the one that is shown in full.
pub(super) type Cycles<'a> = [(String, &'a Cycle)];

fn name(cycle: &Cycle, index: usize) -> String {
    let noun = match &cycle.contacts[index] {
        ContactCycle {
            is_interface: true, ..
        } => "interface",
        ContactCycle { along: Some(_), .. } => "bar",
        _ => "contact",
    };
    format!("{noun} {}", index + 1)
}

/// The contacts that dissipate most, and the others.
fn featured_and_rest(cycle: &Cycle) -> (Vec<usize>, Vec<usize>) {
    cycle
        .ranked()
        .into_iter()
        .partition(|&index| !cycle.contacts[index].force.is_empty())
}

/// The samples resolve no finer share of a cycle.
fn of_cycle(share: Option<f64>) -> String {
    match share.map(|share| 100.0 * share) {
        None => "-".into(),
        Some(percent) if 0.0 < percent && percent < 0.5 => "under 1 %".into(),
        Some(percent) => format!("{percent:.0} %"),
    }
}

fn row(cycle: &Cycle, index: usize) -> Vec<String> {
    let contact = &cycle.contacts[index];
    vec![
        name(cycle, index),
        of_cycle(contact.stuck),
        of_cycle(contact.slipping),
        of_cycle(contact.open),
        rounded(contact.dissipation, 3, "J"),
        percent(contact.dissipation_share),
    ]
}

fn sum_row(cycle: &Cycle, name: &str, share: f64) -> Vec<String> {
    let mut row = vec![String::new(); HEADER.len() - 2];
    row[0] = name.into();
    row.extend([rounded(share * cycle.dissipation, 3, "J"), percent(share)]);
    row
}

fn zones(along: &BarStates) -> String {
    let zone = |&[from, to]: &[f64; 2]| {
        format!("from {} to {}", rounded(from, 3, "m"), rounded(to, 3, "m"))
    };
    let named: Vec<String> = along.slip_zones.iter().take(MOST_ZONES).map(zone).collect();
    match along.slip_zones.len() {
        0 => "nowhere".into(),
        1..=MOST_ZONES => named.join(", and "),
        all => format!(
            "{}, and in {} more zones",
            named.join(", "),
            all - MOST_ZONES
        ),
    }
}

/// `when` says which cycles they are, and is followed by a cycle's level.
pub(super) fn describe(report: &mut Report, when: &str, cycles: &Cycles) {
    let mut bars = Vec::new();
    for (level, cycle) in cycles
        .iter()
        .filter(|(_, cycle)| !cycle.contacts.is_empty())
    {
        let (featured, rest) = featured_and_rest(cycle);
        let mut rows: Vec<Vec<String>> = featured.iter().map(|&index| row(cycle, index)).collect();
        if !rest.is_empty() {
            let share = rest
                .iter()
                .map(|&index| cycle.contacts[index].dissipation_share)
                .sum();
            rows.push(sum_row(cycle, &format!("the other {}", rest.len()), share));
        }
        rows.push(sum_row(cycle, "the structure", cycle.structure_share));
        report.table(&format!("The contacts {when} {level}"), &HEADER, rows);
        for index in featured {
            let along = cycle.contacts[index].along.as_ref();
            bars.extend(along.map(|along| vec![name(cycle, index), level.clone(), zones(along)]));
        }
    }
    report.table("Where a bar slips", &[], bars);
    if let Some((level, cycle)) = cycles.last() {
        let rest = featured_and_rest(cycle).1.into_iter();
        report.table(
            &format!("The other contacts {when} {level}"),
            &HEADER,
            rest.map(|index| row(cycle, index)),
        );
    }
}

fn loops(cycles: &Cycles, name: &str, index: usize) -> Plot {
    let is_interface = cycles
        .iter()
        .any(|(_, cycle)| cycle.contacts[index].is_interface);
    let title = match is_interface {
        true => format!("The point of {name} that dissipates most"),
        false => format!("The loop of {name}"),
    };
    let mut plot = Plot::of(&title, DISPLACEMENT, FORCE);
    for (level, cycle) in cycles {
        let ContactCycle {
            displacement,
            force,
            ..
        } = &cycle.contacts[index];
        let points = displacement.iter().copied().zip(force.iter().copied());
        plot = plot.line(level, points.clone().chain(points.take(1)));
    }
    plot
}

fn along_bar(cycles: &Cycles, name: &str, index: usize) -> Plot {
    let mut plot = Plot::of(
        &format!("Where {name} slips"),
        POSITION,
        ("share of the cycle", "%"),
    );
    for (level, cycle) in cycles {
        let Some(along) = &cycle.contacts[index].along else {
            continue;
        };
        let points = |shares: &[f64]| {
            Vec::from_iter(
                along
                    .x
                    .iter()
                    .zip(shares)
                    .map(|(&x, share)| (x, 100.0 * share)),
            )
        };
        plot = plot.line(level, points(&along.slipping));
        if along.open.iter().any(|&share| share > 0.0) {
            plot = plot.also("open", Style::Dashed, points(&along.open));
        }
    }
    plot
}

pub(super) fn draw(report: &mut Report, cycles: &Cycles) {
    let Some((level, cycle)) = cycles
        .last()
        .filter(|(_, cycle)| !cycle.contacts.is_empty())
    else {
        return;
    };
    let mut normal_forces = Plot::of(
        &format!("Normal forces at {level}"),
        ("phase", "degrees"),
        FORCE,
    );
    for index in featured_and_rest(cycle).0 {
        let contact = &cycle.contacts[index];
        let name = name(cycle, index);
        report.plot(&format!("loop-{}", index + 1), loops(cycles, &name, index));
        if contact.along.is_some() {
            report.plot(
                &format!("slip-{}", index + 1),
                along_bar(cycles, &name, index),
            );
        }
        if !contact.normal_force.is_empty() {
            let step = 360.0 / contact.normal_force.len() as f64;
            let samples = contact.normal_force.iter().enumerate();
            normal_forces = normal_forces.line(
                &name,
                samples.map(|(sample, &force)| (step * sample as f64, force)),
            );
        }
    }
    if !normal_forces.series.is_empty() {
        report.plot("normal-forces", normal_forces);
    }
}

/// A row for each contact of each cycle. It ends with the cycle's level, which `heading` names.
pub(super) fn add_data<'a>(
    report: &mut Report,
    heading: &str,
    cycles: impl Iterator<Item = (f64, &'a Cycle)>,
) {
    let mut rows = Vec::new();
    for (level, cycle) in cycles {
        for (contact, number) in cycle.contacts.iter().zip(1_u32..) {
            let [stuck, slipping, open] = [contact.stuck, contact.slipping, contact.open]
                .map(|share| share.unwrap_or(f64::NAN));
            rows.push([
                number.into(),
                stuck,
                slipping,
                open,
                contact.dissipation,
                contact.dissipation_share,
                level,
            ]);
        }
    }
    let header = [
        "contact",
        "stuck",
        "slipping",
        "open",
        "dissipation (J)",
        "dissipation_share",
        heading,
    ];
    if !rows.is_empty() {
        report.data("contacts", &header, rows);
    }
}
