//! The plots of a run: its loops, the shear at the peak, and the map of stick and slip.

use super::run::{front_names, peak_regions};
use super::{kept, run_cycle};
use crate::Result;
use crate::bar::single_mode::Solver;
use crate::bar::transient::{Field, Settings};
use crate::bar::{Bar, Excitation, Phase, Region, State};
use crate::hysteresis::Loop;
use crate::numeric::{highest, linspace};
use crate::report::columns::{END_DISPLACEMENT, END_FORCE, POSITION, pairs};
use crate::report::{Plot, Report, Style};
use crate::study::Run;

/// The size of the stick-slip map, which bounds the report's.
const INSTANTS: usize = 128;
const POSITIONS: usize = 400;
const MOST_CELLS: usize = 8000;

/// The settings, keeping as much of the field as a run's report draws.
pub fn with_field(settings: Settings) -> Settings {
    settings.thinned_field(INSTANTS, POSITIONS)
}

pub(super) fn draw(report: &mut Report, result: &Run) -> Result<()> {
    let inputs = kept(&result.inputs)?;
    let field = result
        .transient
        .as_ref()
        .and_then(|transient| transient.field.as_ref());
    loops(report, result, result.solver())?;
    let view = view(&inputs.bar, result);
    shear(report, &inputs.bar, result, field, view)?;
    let (from, _) = view;
    report.cycle = match (
        result.transient.as_ref().zip(field),
        result.solver().zip(result.single_mode.as_ref()),
    ) {
        (Some((solution, field)), _) => {
            Some(run_cycle::of_transient(&inputs.bar, solution, field, from))
        }
        (_, Some((solver, solution))) => Some(run_cycle::of_single_mode(
            solver,
            solution,
            result.force.is_some(),
            from,
        )?),
        _ => None,
    };
    map(report, &inputs.excitation, result.solver(), field, view)
}

fn loops(report: &mut Report, result: &Run, solver: Option<&Solver>) -> Result<()> {
    let mut paths: Vec<(&str, Style, Loop)> = Vec::new();
    if let Some((solver, solution)) = solver.zip(result.single_mode.as_ref()) {
        paths.push(("single-mode", Style::Line, solver.steady_loop(solution)?));
    }
    paths.extend(
        result
            .transient
            .iter()
            .map(|solution| ("transient", Style::Dashed, solution.steady_loop.clone())),
    );
    if let Some((point, coefficients)) = result
        .point_contact
        .and_then(|point| Some((point.contact, point.coefficients?)))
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
            point
                .model()?
                .backbone()
                .steady_loop(result.force.map_or(coefficients.amplitude, under))?,
        ));
    }
    let mut plot = Plot::of("Hysteresis loop", END_DISPLACEMENT, END_FORCE);
    for (name, style, path) in paths {
        report.path(&format!("loop-{}", name.replace(' ', "-")), &path);
        plot = plot.add(name, style, path.points());
    }
    report.plot("loops", plot);
    Ok(())
}

/// The part of the bar to show: all of it, unless only the far end of a long bar slips.
fn view(bar: &Bar, result: &Run) -> (f64, f64) {
    let lists = [
        result
            .single_mode
            .as_ref()
            .map(|solution| &solution.regions),
        result.transient.as_ref().map(|solution| &solution.regions),
    ];
    let slipping = lists
        .into_iter()
        .flatten()
        .flatten()
        .filter(|region| region.state == State::Slip);
    let depth = bar.length()
        - slipping
            .map(|region| region.from)
            .fold(bar.length(), f64::min);
    let shown =
        2.0 * depth + 5.0 * (bar.youngs_modulus() * bar.area() / bar.shear_stiffness()).sqrt();
    (
        if shown < 0.3 * bar.length() {
            bar.length() - shown
        } else {
            0.0
        },
        bar.length(),
    )
}

fn shear(
    report: &mut Report,
    bar: &Bar,
    result: &Run,
    field: Option<&Field>,
    (from, to): (f64, f64),
) -> Result<()> {
    let solver = result.solver();
    let x = linspace(from, to, 801);
    let peak = field.map_or(0, |field| {
        let at_end = field.displacement.column(field.x.len() - 1);
        highest(0..at_end.len(), |&i| at_end[i]).unwrap_or(0)
    });
    let load_at =
        |x: f64| match field.and_then(|field| Some((&field.x, field.normal_load.as_ref()?))) {
            Some((places, load)) => {
                load[(
                    peak,
                    places
                        .partition_point(|&place| place < x)
                        .min(places.len() - 1),
                )]
            }
            None => bar.load_at(x),
        };
    let load: Vec<f64> = x.iter().map(|&x| load_at(x)).collect();
    let mut plot = Plot::of(
        "Load and shear at peak displacement",
        POSITION,
        ("force per length", "N/m"),
    )
    .x_range(from, to);
    let mut shear = vec![f64::NAN; x.len()];
    if let Some((solver, solution)) = solver.zip(result.single_mode.as_ref()) {
        shear = solver.shear_at(solution.peak_displacement, &x)?;
        plot = plot.line("shear, single-mode", pairs(&x, &shear));
    }
    if let Some(field) = field {
        plot = plot.add(
            "shear, transient",
            Style::Dashed,
            field.x.iter().copied().zip(field.shear.row(peak).to_vec()),
        );
    }
    let limit: Vec<f64> = load.iter().map(|q| bar.friction() * q).collect();
    plot = plot
        .add("slip limit \u{b5} q(x)", Style::Dashed, pairs(&x, &limit))
        .line("normal load q(x)", pairs(&x, &load));
    if let Some(regions) = peak_regions(result) {
        for (name, region) in front_names(regions).iter().zip(regions) {
            let limit = bar.friction() * load_at(region.to);
            plot = plot.add(name, Style::Circles, [(region.to, limit)]);
        }
    }
    report.plot("shear", plot);
    report.data(
        "shear",
        &["x (m)", "q (N/m)", "single-mode shear (N/m)"],
        (0..x.len()).map(|i| [x[i], load[i], shear[i]]),
    );
    Ok(())
}

/// The rectangles of the slipping regions. Each row stands for the step that ends at its phase. Slivers, as from a noisy
/// load, are left out first.
fn cells(rows: &[(f64, Vec<Region>)]) -> Vec<[(f64, f64); 2]> {
    let step = 360.0 / rows.len() as f64;
    let mut cells = Vec::new();
    for (theta, regions) in rows {
        let slipping = regions.iter().filter(|region| region.state == State::Slip);
        cells.extend(slipping.map(|region| {
            [
                (region.from, theta.to_degrees() - step),
                (region.to, theta.to_degrees()),
            ]
        }));
    }
    let width = |[(from, _), (to, _)]: &[(f64, f64); 2]| to - from;
    cells.sort_by(|a, b| width(b).total_cmp(&width(a)));
    cells.truncate(MOST_CELLS);
    cells
}

fn map(
    report: &mut Report,
    excitation: &Excitation,
    solver: Option<&Solver>,
    field: Option<&Field>,
    view: (f64, f64),
) -> Result<()> {
    let fronts: Vec<Phase> = solver
        .map(|solver| solver.fronts(excitation, INSTANTS))
        .transpose()?
        .unwrap_or_default();
    let rows: Vec<(f64, Vec<Region>)> = match field {
        Some(field) => field
            .instants
            .iter()
            .copied()
            .zip(field.regions())
            .collect(),
        None => fronts
            .iter()
            .skip(1)
            .map(|phase| (phase.theta, phase.regions.clone()))
            .collect(),
    };
    let source = if field.is_some() {
        "transient"
    } else {
        "single-mode"
    };
    let mut plot = Plot::of(
        "Stick and slip over a cycle",
        POSITION,
        ("phase \u{3b8}", "degrees"),
    )
    .x_range(view.0, view.1);
    plot = plot
        .shade("stick", 0.0, [[(view.0, 0.0), (view.1, 360.0)]])
        .shade(&format!("slip, {source}"), 0.4, cells(&rows));
    if let Some((field, load)) = field.and_then(|field| Some((field, field.normal_load.as_ref()?)))
    {
        let open = field.regions_of(&load.mapv(|load| load == 0.0));
        let open = cells(&field.instants.iter().copied().zip(open).collect::<Vec<_>>());
        if !open.is_empty() {
            plot = plot.shade("open", 1.0, open);
        }
    }
    let points: Vec<_> = fronts
        .iter()
        .flat_map(|phase| {
            phase
                .regions
                .iter()
                .skip(1)
                .map(|region| (region.from, phase.theta))
        })
        .collect();
    if solver.is_some() {
        plot = plot.add(
            "fronts, single-mode",
            Style::Dots,
            points.iter().map(|&(x, theta)| (x, theta.to_degrees())),
        );
        report.data(
            "fronts",
            &["theta (rad)", "front (m)"],
            points.iter().map(|&(x, theta)| [theta, x]),
        );
    }
    report.plot("map", plot);
    if let Some(field) = field {
        let row = |((i, j), &u): ((usize, usize), &f64)| {
            [
                field.instants[i],
                field.x[j],
                u,
                field.shear[(i, j)],
                f64::from(field.slipping[(i, j)]),
            ]
        };
        report.data(
            "field",
            &[
                "theta (rad)",
                "x (m)",
                "displacement (m)",
                "shear (N/m)",
                "slipping",
            ],
            field.displacement.indexed_iter().map(row),
        );
    }
    Ok(())
}
