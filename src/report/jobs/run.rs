//! The tables of a run.

use super::{Job, fact, percent, run_plots};
use crate::Result;
use crate::bar::{Bar, Coefficients, Region, State, Varying};
use crate::report::digits::{decimals, rounded, to_share, within};
use crate::report::{Report, quantity};
use crate::study::Run;
use std::f64::consts::TAU;

impl Job for Run {
    const NAME: &str = "run";

    fn answer(&self) -> String {
        let Some(Solved {
            coefficients,
            error,
            ..
        }) = trusted(self)
        else {
            return self
                .error
                .clone()
                .unwrap_or_else(|| "No solver found a solution.".into());
        };
        let [stiffness, damping] = ratios(coefficients, error);
        let agreement = self.difference.map_or(String::new(), |difference| {
            format!(
                "; the two solvers differ by {}",
                percent(difference.F_s.abs().max(difference.F_c.abs()))
            )
        });
        format!(
            "At an amplitude of {} {}. Its stiffness is F_s = {stiffness} of the stuck bar's, and its damping F_c = {damping} ({} \
             lost in a cycle){agreement}.",
            rounded(coefficients.amplitude, 4, "m"),
            state(self),
            rounded(coefficients.dissipation, 3, "J"),
        )
    }

    fn describe(&self, report: &mut Report) {
        tables(report, self);
        if let Some(inputs) = self.inputs.get() {
            describe_bar(report, &inputs.bar);
        }
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        run_plots::draw(report, self)
    }
}

/// One solver's result.
#[derive(Clone, Copy)]
pub(super) struct Solved {
    pub name: &'static str,
    pub coefficients: Coefficients,
    /// Relative to |F_s + i F_c|; 0 if none is known.
    pub error: f64,
}

/// The result of the solver that checks the transient one, and then the transient one's.
pub(super) fn solved(result: &Run) -> [Option<Solved>; 2] {
    let measured = result
        .difference
        .map(|difference| difference.F_s.abs().max(difference.F_c.abs()));
    let single_mode = result.single_mode.as_ref().map(|solution| Solved {
        name: "single-mode",
        coefficients: solution.coefficients,
        error: solution.model_error.or(measured).unwrap_or(0.0),
    });
    let balanced = result.harmonic_balance.map(|solution| Solved {
        name: "harmonic balance",
        coefficients: solution.coefficients,
        error: solution.discretization_error,
    });
    let transient = result.transient.as_ref().map(|solution| Solved {
        name: "transient",
        coefficients: solution.coefficients,
        error: solution
            .discretization_error
            .unwrap_or(0.0)
            .max(solution.scatter),
    });
    [single_mode.or(balanced), transient]
}

/// The transient result if there is one, since it holds at any frequency.
pub(super) fn trusted(result: &Run) -> Option<Solved> {
    let [first, transient] = solved(result);
    transient.or(first)
}

/// F_s and F_c, to the digits that a relative error leaves.
pub(super) fn ratios(coefficients: Coefficients, error: f64) -> [String; 2] {
    let error = error * coefficients.F_s.hypot(coefficients.F_c);
    [coefficients.F_s, coefficients.F_c].map(|value| decimals(value, error))
}

/// The transient solver's regions if it ran, and else the single-mode one's.
pub(super) fn peak_regions(result: &Run) -> Option<&[Region]> {
    match (&result.transient, &result.single_mode) {
        (Some(solution), _) => Some(&solution.regions),
        (None, single_mode) => Some(&single_mode.as_ref()?.regions),
    }
}

/// Where the bar slips at the peak, as a clause.
fn state(result: &Run) -> String {
    let Some(regions) = peak_regions(result) else {
        return "the bar was solved by harmonic balance alone".into();
    };
    let slips: Vec<&Region> = regions
        .iter()
        .filter(|region| region.state == State::Slip)
        .collect();
    let length = regions.last().map_or(1.0, |last| last.to);
    let share = percent(
        slips
            .iter()
            .map(|region| region.to - region.from)
            .sum::<f64>()
            / length,
    );
    let place = |x: f64| rounded(x, 3, "m");
    let varying = result
        .transient
        .as_ref()
        .and_then(|solution| solution.varying);
    let lifting = varying.map_or(0.0, |varying| varying.lifting_length);
    match (&slips[..], front_names(regions)) {
        _ if lifting > 0.0 => format!(
            "the bar lifts off: {} of it opens at some time, and at the peak {share} slips or is open",
            percent(lifting)
        ),
        ([], _) => "the whole bar sticks".into(),
        _ if slips.len() == regions.len() => "the whole bar slips (gross slip)".into(),
        ([slip], [_, _]) => format!(
            "the bar is in microslip: {share} of it slips, from L1 = {} to L2 = {}",
            place(slip.from),
            place(slip.to)
        ),
        ([slip], [_]) => format!(
            "the bar is in microslip: {share} of it slips, from L1 = {} to the driven end",
            place(slip.from)
        ),
        ([slip], _) => format!(
            "the bar is in microslip: {share} of it slips, from x = {} to {}",
            place(slip.from),
            place(slip.to)
        ),
        _ => format!(
            "the bar is in microslip: {share} of it slips, in {} parts",
            slips.len()
        ),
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

/// `error` is that of the fronts (m).
fn regions(regions: &[Region], error: f64) -> String {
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
        format!("{state} to {name}{}", within(region.to, error, "m"))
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
    report.table(
        "Mean force and second harmonic",
        &["", "F_0", "F_s2", "F_c2", "opens", "never slips"],
        rows,
    );
}

fn tables(report: &mut Report, result: &Run) {
    let (single_mode, transient, point) = (
        result.single_mode.as_ref(),
        result.transient.as_ref(),
        result.point_contact.as_ref(),
    );
    let row = |solved: Option<Solved>| {
        let Solved {
            name,
            coefficients: c,
            error,
        } = solved?;
        let of_force = error * c.f_s.hypot(c.f_c);
        let rest = [
            quantity(c.amplitude, "m"),
            within(c.f_s, of_force, "N"),
            within(c.f_c, of_force, "N"),
            to_share(c.dissipation, error, "J"),
        ];
        Some(
            [name.into()]
                .into_iter()
                .chain(ratios(c, error))
                .chain(rest)
                .collect(),
        )
    };
    let [first, second] = solved(result);
    let errors = point.and_then(|point| point.F_s_error.zip(point.F_c_error));
    let rows = [
        row(first),
        row(second),
        result.difference.map(|difference| {
            vec![
                "  difference".into(),
                percent(difference.F_s),
                percent(difference.F_c),
            ]
        }),
        row(point
            .and_then(|point| point.coefficients)
            .map(|coefficients| Solved {
                name: "point contact",
                coefficients,
                error: 0.0,
            })),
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

    let length = result
        .inputs
        .get()
        .map_or(0.0, |inputs| inputs.bar.length());
    let of_single_mode = first.map_or(0.0, |solved| solved.error) * length;
    let rows = [
        single_mode.map(|solution| fact("single-mode", regions(&solution.regions, of_single_mode))),
        transient.map(|solution| {
            fact(
                "transient",
                regions(&solution.regions, length / solution.cells as f64),
            )
        }),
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
        .map(|part| rounded(part, 3, "J"));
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
                    rounded(energy.work, 3, "J"),
                    energy.imbalance
                ),
            ),
            fact("  friction, material", losses[..2].join(", ")),
            fact("  numerical, stored", losses[2..].join(", ")),
        ];
        report.table("Finite differences", &[], rows);
    }
}
