//! `microslip run`: its tables and plots.

use crate::output::{Job, fact, percent};
use microslip::Result;
use microslip::bar::single_mode::Solver;
use microslip::bar::transient::Field;
use microslip::bar::{Bar, Coefficients, Excitation, Phase, Region, State};
use microslip::hysteresis::Loop;
use microslip::report::{Plot, Report, Style, quantity};
use microslip::study::{self, Run, Solvers};
use std::f64::consts::TAU;
use std::path::PathBuf;

/// The size of the stick-slip map, which bounds the report's.
const INSTANTS: usize = 128;
const POSITIONS: usize = 400;
const MOST_CELLS: usize = 8000;

pub fn run(mut job: Job, path: Option<PathBuf>, solvers: Solvers) -> Result<()> {
    let case = job.open(path.as_deref())?;
    let (bar, excitation, settings) = (case.bar()?, case.excitation()?, case.transient()?);
    let result = study::run(
        &bar,
        &excitation,
        solvers,
        &if job.draws() { settings.thinned_field(INSTANTS, POSITIONS) } else { settings },
    )?;
    describe_bar(&mut job.report, &bar);
    tables(&mut job.report, &result);
    if job.draws() {
        let solver = result.single_mode.as_ref().map(|_| Solver::new(&bar, result.omega)).transpose()?;
        let field = result.transient.as_ref().and_then(|transient| transient.field.as_ref());
        loops(&mut job.report, &result, solver.as_ref())?;
        let view = view(&bar, &result);
        shear(&mut job.report, &bar, &result, solver.as_ref(), view)?;
        map(&mut job.report, &excitation, solver.as_ref(), field, view)?;
    }
    job.finish(Some(&case), &result, &result.warnings)
}

pub fn describe_bar(report: &mut Report, bar: &Bar) {
    let axial = bar.youngs_modulus() * bar.area() / bar.length();
    let rows = [
        fact("length", quantity(bar.length(), "m")),
        fact("normal load", quantity(bar.total_load(), "N")),
        fact("lambda L", quantity((bar.shear_stiffness() * bar.length() / axial).sqrt(), "")),
        fact("beta L/EA", quantity(bar.base_spring() / axial, "")),
        fact("a_ref", quantity(bar.a_ref(), "m")),
        fact("k*", quantity(bar.k_star(), "N/m")),
        fact("omega_c", format!("{} ({})", quantity(bar.omega_c(), "rad/s"), quantity(bar.omega_c() / TAU, "Hz"))),
    ];
    report.table("Bar", &[], rows);
}

fn regions(regions: &[Region]) -> String {
    let one = |region: &Region| {
        format!("{} to {}", if region.state == State::Slip { "slip" } else { "stick" }, quantity(region.to, "m"))
    };
    let more = regions.len().checked_sub(7).map(|more| format!("and {} more", more + 1));
    regions.iter().take(6).map(one).chain(more).collect::<Vec<_>>().join(", ")
}

fn tables(report: &mut Report, result: &Run) {
    let (single_mode, transient, point) =
        (result.single_mode.as_ref(), result.transient.as_ref(), result.point_contact.as_ref());
    let row = |name: &str, values: Option<Coefficients>| {
        let c = values?;
        let forces = [quantity(c.f_s, "N"), quantity(c.f_c, "N"), quantity(c.dissipation, "J")];
        Some(
            [name.into(), format!("{:.5}", c.F_s), format!("{:.5}", c.F_c), quantity(c.amplitude, "m")]
                .into_iter()
                .chain(forces)
                .collect(),
        )
    };
    let errors = point.and_then(|point| point.F_s_error.zip(point.F_c_error));
    let rows = [
        row("single-mode", single_mode.map(|solution| solution.coefficients)),
        row("transient", transient.map(|solution| solution.coefficients)),
        result
            .difference
            .map(|difference| vec!["  difference".into(), percent(difference.F_s), percent(difference.F_c)]),
        row("point contact", point.and_then(|point| point.coefficients)),
        errors.map(|errors| vec!["  its error".into(), percent(errors.0), percent(errors.1)]),
    ];
    let title = format!(
        "Response at {} ({} omega_c)",
        quantity(result.omega / TAU, "Hz"),
        quantity(result.frequency_ratio, "")
    );
    report.table(&title, &["", "F_s", "F_c", "amplitude", "f_s", "f_c", "dissipation"], rows.into_iter().flatten());

    let rows = [
        single_mode.map(|solution| fact("single-mode", regions(&solution.regions))),
        transient.map(|solution| fact("transient", regions(&solution.regions))),
        result
            .difference
            .map(|difference| fact("  difference", format!("{} of the length", percent(difference.fronts)))),
        single_mode.map(|solution| fact("slip starts at", quantity(solution.limits.onset, "m"))),
        single_mode.map(|solution| fact("gross slip at", quantity(solution.limits.gross_slip, "m"))),
    ];
    report.table("Stick and slip at peak displacement", &[], rows.into_iter().flatten());

    if let Some(contact) = point.map(|point| point.contact) {
        let stiffnesses = [("stuck stiffness", contact.stuck_stiffness), ("slip stiffness", contact.slip_stiffness)];
        let rows = stiffnesses.map(|(name, value)| fact(name, quantity(value, "N/m")));
        report.table(
            "Point contact",
            &[],
            rows.into_iter().chain([fact("slip amplitude", quantity(contact.slip_amplitude, "m"))]),
        );
    }
    if let Some(solution) = transient {
        let (energy, settled) = (solution.energy, if solution.settled { "settled" } else { "not settled" });
        let losses =
            [energy.friction, energy.material, energy.numerical, energy.stored].map(|part| quantity(part, "J"));
        let rows = [
            fact("grid", format!("{} cells, {} steps a cycle", solution.cells, solution.steps_per_cycle)),
            fact("cycles", format!("{}, {settled}; scatter {:.1e}", solution.cycles, solution.scatter)),
            fact(
                "discretisation error",
                solution.discretization_error.map_or("not estimated".into(), |error| format!("{error:.1e}")),
            ),
            fact(
                "work in the last cycle",
                format!("{}; imbalance {:.1e} J", quantity(energy.work, "J"), energy.imbalance),
            ),
            fact("  friction, material", losses[..2].join(", ")),
            fact("  numerical, stored", losses[2..].join(", ")),
        ];
        report.table("Finite differences", &[], rows);
    }
}

fn loops(report: &mut Report, result: &Run, solver: Option<&Solver>) -> Result<()> {
    let mut paths: Vec<(&str, Style, Loop)> = Vec::new();
    if let Some((solver, solution)) = solver.zip(result.single_mode.as_ref()) {
        paths.push(("single-mode", Style::Line, solver.steady_loop(solution)?));
    }
    paths.extend(result.transient.iter().map(|solution| ("transient", Style::Dashed, solution.steady_loop.clone())));
    if let Some((point, coefficients)) =
        result.point_contact.and_then(|point| Some((point.contact, point.coefficients?)))
    {
        let beyond = |force: f64| (force - point.slip_force) / point.slip_stiffness;
        let under = |force: f64| {
            if force <= point.stuck_stiffness * point.slip_amplitude {
                force / point.stuck_stiffness
            } else {
                beyond(force)
            }
        };
        paths.push((
            "point contact",
            Style::Line,
            point.model()?.backbone().steady_loop(result.force.map_or(coefficients.amplitude, under))?,
        ));
    }
    let mut plot = Plot::new("Hysteresis loop").x("end displacement", "m").y("end force", "N");
    for (name, style, path) in paths {
        report.data(
            &format!("loop-{}", name.replace(' ', "-")),
            &["displacement (m)", "force (N)"],
            path.points().map(<[f64; 2]>::from),
        );
        plot = plot.add(name, style, path.points());
    }
    report.plot("loops", plot);
    Ok(())
}

/// The part of the bar to show: all of it, unless only the far end of a long bar slips.
fn view(bar: &Bar, result: &Run) -> (f64, f64) {
    let lists = [
        result.single_mode.as_ref().map(|solution| &solution.regions),
        result.transient.as_ref().map(|solution| &solution.regions),
    ];
    let slipping = lists.into_iter().flatten().flatten().filter(|region| region.state == State::Slip);
    let depth = bar.length() - slipping.map(|region| region.from).fold(bar.length(), f64::min);
    let shown = 2.0 * depth + 5.0 * (bar.youngs_modulus() * bar.area() / bar.shear_stiffness()).sqrt();
    (if shown < 0.3 * bar.length() { bar.length() - shown } else { 0.0 }, bar.length())
}

fn shear(report: &mut Report, bar: &Bar, result: &Run, solver: Option<&Solver>, (from, to): (f64, f64)) -> Result<()> {
    let x: Vec<f64> = (0..=800).map(|i| (from + (to - from) * f64::from(i) / 800.0).min(to)).collect();
    let along = |values: &[f64]| x.iter().copied().zip(values.to_vec()).collect::<Vec<_>>();
    let load: Vec<f64> = x.iter().map(|&x| bar.load_at(x)).collect();
    let mut plot =
        Plot::new("Load and shear at peak displacement").x("x", "m").y("force per length", "N/m").x_range(from, to);
    let mut shear = vec![f64::NAN; x.len()];
    if let Some((solver, solution)) = solver.zip(result.single_mode.as_ref()) {
        shear = solver.shear_at(solution.peak_displacement, &x)?;
        plot = plot.add("shear, single-mode", Style::Line, along(&shear));
    }
    if let Some(field) = result.transient.as_ref().and_then(|solution| solution.field.as_ref()) {
        let at_end = field.displacement.column(field.x.len() - 1);
        let peak = (0..at_end.len()).max_by(|&a, &b| at_end[a].total_cmp(&at_end[b])).unwrap_or(0);
        plot = plot.add("shear, transient", Style::Dashed, field.x.iter().copied().zip(field.shear.row(peak).to_vec()));
    }
    let limit: Vec<f64> = load.iter().map(|q| bar.friction() * q).collect();
    plot = plot.add("slip limit \u{b5} q(x)", Style::Dashed, along(&limit)).add(
        "normal load q(x)",
        Style::Line,
        along(&load),
    );
    report.plot("shear", plot);
    report.data(
        "shear",
        &["x (m)", "q (N/m)", "single-mode shear (N/m)"],
        (0..x.len()).map(|i| [x[i], load[i], shear[i]]),
    );
    Ok(())
}

fn map(
    report: &mut Report,
    excitation: &Excitation,
    solver: Option<&Solver>,
    field: Option<&Field>,
    view: (f64, f64),
) -> Result<()> {
    let fronts: Vec<Phase> = solver.map(|solver| solver.fronts(excitation, INSTANTS)).transpose()?.unwrap_or_default();
    let rows: Vec<(f64, Vec<Region>)> = match field {
        Some(field) => field.instants.iter().copied().zip(field.regions()).collect(),
        None => fronts.iter().skip(1).map(|phase| (phase.theta, phase.regions.clone())).collect(),
    };
    // Each row stands for the step that ends at its phase. Slivers, as from a noisy load, are left out first.
    let step = 360.0 / rows.len() as f64;
    let slipping = rows.iter().flat_map(|(theta, regions)| {
        regions.iter().filter(|region| region.state == State::Slip).map(move |region| (theta.to_degrees(), *region))
    });
    let mut slipping: Vec<_> = slipping.collect();
    slipping.sort_by(|a, b| (b.1.to - b.1.from).total_cmp(&(a.1.to - a.1.from)));
    let cells =
        slipping.into_iter().take(MOST_CELLS).map(|(theta, region)| [(region.from, theta - step), (region.to, theta)]);
    let source = if field.is_some() { "transient" } else { "single-mode" };
    let mut plot =
        Plot::new("Stick and slip over a cycle").x("x", "m").y("phase \u{3b8}", "degrees").x_range(view.0, view.1);
    plot = plot.shade("stick", 0.0, [[(view.0, 0.0), (view.1, 360.0)]]).shade(&format!("slip, {source}"), 0.4, cells);
    let points: Vec<_> =
        fronts.iter().flat_map(|phase| phase.regions.iter().skip(1).map(|region| (region.from, phase.theta))).collect();
    if solver.is_some() {
        plot = plot.add("fronts, single-mode", Style::Dots, points.iter().map(|&(x, theta)| (x, theta.to_degrees())));
        report.data("fronts", &["theta (rad)", "front (m)"], points.iter().map(|&(x, theta)| [theta, x]));
    }
    report.plot("map", plot);
    if let Some(field) = field {
        let row = |((i, j), &u): ((usize, usize), &f64)| {
            [field.instants[i], field.x[j], u, field.shear[(i, j)], f64::from(field.slipping[(i, j)])]
        };
        report.data(
            "field",
            &["theta (rad)", "x (m)", "displacement (m)", "shear (N/m)", "slipping"],
            field.displacement.indexed_iter().map(row),
        );
    }
    Ok(())
}
