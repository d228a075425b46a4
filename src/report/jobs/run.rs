//! The tables of a run.

use super::{Job, fact, percent, run_plots};
use crate::bar::{Bar, Coefficients, Region, State, Varying};
use crate::report::{Report, quantity};
use crate::study::Run;
use crate::{Result, Warning};
use std::f64::consts::TAU;

impl Job for Run {
    const NAME: &str = "run";

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

    fn describe(&self, report: &mut Report) {
        if let Some(inputs) = self.inputs.get() {
            describe_bar(report, &inputs.bar);
        }
        tables(report, self);
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        run_plots::draw(report, self)
    }
}

pub(super) fn describe_bar(report: &mut Report, bar: &Bar) {
    let axial = bar.youngs_modulus() * bar.area() / bar.length();
    let rows = [
        fact("length", quantity(bar.length(), "m")),
        fact("normal load", quantity(bar.total_load(), "N")),
        fact(
            "lambda L",
            quantity((bar.shear_stiffness() * bar.length() / axial).sqrt(), ""),
        ),
        fact("beta L/EA", quantity(bar.base_spring() / axial, "")),
        fact("a_ref", quantity(bar.a_ref(), "m")),
        fact("k*", quantity(bar.k_star(), "N/m")),
        fact(
            "omega_c",
            format!(
                "{} ({})",
                quantity(bar.omega_c(), "rad/s"),
                quantity(bar.omega_c() / TAU, "Hz")
            ),
        ),
    ];
    report.table("Bar", &[], rows);
}

/// The paper's names for the fronts. It knows a stuck left end with one front, L1, or with two, L1 and L2.
pub(super) fn front_names(regions: &[Region]) -> &'static [&'static str] {
    match regions {
        [first, ..] if first.state == State::Stick && regions.len() <= 3 => {
            &["L1", "L2"][..regions.len() - 1]
        }
        _ => &[],
    }
}

fn regions(regions: &[Region]) -> String {
    let names = front_names(regions);
    let one = |(i, region): (usize, &Region)| {
        let state = if region.state == State::Slip {
            "slip"
        } else {
            "stick"
        };
        let name = names
            .get(i)
            .map_or(String::new(), |name| format!("{name} = "));
        format!("{state} to {name}{}", quantity(region.to, "m"))
    };
    let more = regions
        .len()
        .checked_sub(7)
        .map(|more| format!("and {} more", more + 1));
    regions
        .iter()
        .take(6)
        .enumerate()
        .map(one)
        .chain(more)
        .collect::<Vec<_>>()
        .join(", ")
}

fn describe_varying(report: &mut Report, result: &Run) {
    let solutions = [
        (
            "harmonic balance",
            result.harmonic_balance.map(|balanced| balanced.varying),
        ),
        (
            "transient",
            result
                .transient
                .as_ref()
                .and_then(|solution| solution.varying),
        ),
    ];
    let row = |(name, varying): (&str, Option<Varying>)| {
        let varying = varying?;
        let forces = [varying.F_0, varying.F_s2, varying.F_c2].map(|value| format!("{value:.4}"));
        let lengths = [varying.lifting_length, varying.never_slipping_length]
            .map(|share| format!("{:.0} %", 100.0 * share));
        Some(
            [name.into()]
                .into_iter()
                .chain(forces)
                .chain(lengths)
                .collect::<Vec<_>>(),
        )
    };
    let rows: Vec<_> = solutions.into_iter().filter_map(row).collect();
    if !rows.is_empty() {
        report.table(
            "Mean force and second harmonic",
            &["", "F_0", "F_s2", "F_c2", "opens", "never slips"],
            rows,
        );
    }
}

fn tables(report: &mut Report, result: &Run) {
    let (single_mode, transient, point) = (
        result.single_mode.as_ref(),
        result.transient.as_ref(),
        result.point_contact.as_ref(),
    );
    let row = |name: &str, values: Option<Coefficients>| {
        let c = values?;
        let forces = [
            quantity(c.f_s, "N"),
            quantity(c.f_c, "N"),
            quantity(c.dissipation, "J"),
        ];
        Some(
            [
                name.into(),
                format!("{:.5}", c.F_s),
                format!("{:.5}", c.F_c),
                quantity(c.amplitude, "m"),
            ]
            .into_iter()
            .chain(forces)
            .collect(),
        )
    };
    let errors = point.and_then(|point| point.F_s_error.zip(point.F_c_error));
    let rows = [
        row(
            "single-mode",
            single_mode.map(|solution| solution.coefficients),
        ),
        row(
            "harmonic balance",
            result
                .harmonic_balance
                .map(|balanced| balanced.coefficients),
        ),
        row("transient", transient.map(|solution| solution.coefficients)),
        result.difference.map(|difference| {
            vec![
                "  difference".into(),
                percent(difference.F_s),
                percent(difference.F_c),
            ]
        }),
        row("point contact", point.and_then(|point| point.coefficients)),
        errors.map(|errors| vec!["  its error".into(), percent(errors.0), percent(errors.1)]),
    ];
    let title = format!(
        "Response at {} ({} omega_c)",
        quantity(result.omega / TAU, "Hz"),
        quantity(result.frequency_ratio, "")
    );
    report.table(
        &title,
        &["", "F_s", "F_c", "amplitude", "f_s", "f_c", "dissipation"],
        rows.into_iter().flatten(),
    );

    describe_varying(report, result);

    let rows = [
        single_mode.map(|solution| fact("single-mode", regions(&solution.regions))),
        transient.map(|solution| fact("transient", regions(&solution.regions))),
        result
            .difference
            .filter(|_| single_mode.is_some())
            .map(|difference| {
                fact(
                    "  difference",
                    format!("{} of the length", percent(difference.fronts)),
                )
            }),
        single_mode.map(|solution| fact("slip starts at", quantity(solution.limits.onset, "m"))),
        single_mode
            .map(|solution| fact("gross slip at", quantity(solution.limits.gross_slip, "m"))),
    ];
    report.table(
        "Stick and slip at peak displacement",
        &[],
        rows.into_iter().flatten(),
    );

    if let Some(contact) = point.map(|point| point.contact) {
        let stiffnesses = [
            ("stuck stiffness", contact.stuck_stiffness),
            ("slip stiffness", contact.slip_stiffness),
        ];
        let rows = stiffnesses.map(|(name, value)| fact(name, quantity(value, "N/m")));
        report.table(
            "Point contact",
            &[],
            rows.into_iter().chain([fact(
                "slip amplitude",
                quantity(contact.slip_amplitude, "m"),
            )]),
        );
    }
    if let Some(solution) = transient {
        let (energy, settled) = (
            solution.energy,
            if solution.settled {
                "settled"
            } else {
                "not settled"
            },
        );
        let losses = [
            energy.friction,
            energy.material,
            energy.numerical,
            energy.stored,
        ]
        .map(|part| quantity(part, "J"));
        let rows = [
            fact(
                "grid",
                format!(
                    "{} cells, {} steps a cycle",
                    solution.cells, solution.steps_per_cycle
                ),
            ),
            fact(
                "cycles",
                format!(
                    "{}, {settled}; scatter {:.1e}",
                    solution.cycles, solution.scatter
                ),
            ),
            fact(
                "discretisation error",
                solution
                    .discretization_error
                    .map_or("not estimated".into(), |error| format!("{error:.1e}")),
            ),
            fact(
                "mean, half stroke",
                [solution.mean_displacement, solution.half_stroke]
                    .map(|length| length.map_or("-".into(), |length| quantity(length, "m")))
                    .join(", "),
            ),
            fact(
                "work in the last cycle",
                format!(
                    "{}; imbalance {:.1e} J",
                    quantity(energy.work, "J"),
                    energy.imbalance
                ),
            ),
            fact("  friction, material", losses[..2].join(", ")),
            fact("  numerical, stored", losses[2..].join(", ")),
        ];
        report.table("Finite differences", &[], rows);
    }
}
