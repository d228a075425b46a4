//! The stick regions over a cycle, against their closed forms.

use crate::closed_forms::{LAMBDA, Loading, Parabola, bisect};
use crate::extremes::larger;
use crate::suite::{Suite, benchmark};
use microslip::Result;
use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, Excitation, Region, State, transient};
use microslip::report::{Plot, Style};

const CELLS: usize = 100;
/// Name, q(L/2)/q(0), and an amplitude at which the closed form's regions hold.
const LOADS: [(&str, f64, f64); 3] = [
    ("uniform", 1.0, 1.9),
    ("convex", 2.0, 1.25),
    ("concave", 1.0 / 12.0, 3.0),
];

/// Masing's rule: the share of the amplitude at which first loading has the same fronts.
fn share(theta: f64) -> f64 {
    if (theta - 1e-9).cos() > 0.0 {
        (1.0 + theta.sin()) / 2.0
    } else {
        (1.0 - theta.sin()) / 2.0
    }
}

/// From the first slipping point to the last, in L.
fn slip_span(bar: &Bar, regions: &[Region]) -> Option<(f64, f64)> {
    let mut slipping = regions.iter().filter(|region| region.state == State::Slip);
    let first = slipping.next()?;
    Some((
        first.from / bar.length(),
        slipping.next_back().unwrap_or(first).to / bar.length(),
    ))
}

/// The distance between the fronts; where no slip was found, half the width of the true stretch.
fn distance(found: Option<(f64, f64)>, exact: (f64, f64)) -> f64 {
    let halved = if exact.1 < 1.0 { 2.0 } else { 1.0 };
    found.map_or((exact.1 - exact.0) / halved, |found| {
        larger((found.0 - exact.0).abs(), (found.1 - exact.1).abs())
    })
}

fn single_mode(suite: &mut Suite) -> Result<()> {
    for (name, middle, amplitude) in LOADS {
        let bar = benchmark(name, 0.0);
        let phases =
            Solver::new(&bar, 0.0)?.fronts(&Excitation::amplitude_ratio(amplitude), 256)?;
        let exact = |theta| {
            Parabola::new(middle)
                .loading(|loading| loading.displacement, amplitude * share(theta))
                .slip
        };
        let errors = phases
            .iter()
            .map(|phase| distance(slip_span(&bar, &phase.regions), exact(phase.theta)));
        let source = if name == "concave" {
            "closed form for L1 and L2"
        } else {
            "closed form for L1"
        };
        suite.check(
            &format!("Single-mode fronts over a cycle, {name}, frequency 0"),
            source,
            errors,
            1e-8,
        );
    }
    for (name, middle, range) in [("uniform", 1.0, 1.01..1.8), ("convex", 2.0, 0.61..1.2)] {
        let bar = benchmark(name, 0.0);
        let omega = 0.3 * bar.omega_c();
        let (solver, alpha) = (
            Solver::new(&bar, omega)?,
            omega * bar.length() * (bar.density() / bar.youngs_modulus()).sqrt(),
        );
        let error = |i: u8| {
            let displacement = range.start + (range.end - range.start) * f64::from(i) / 50.0;
            let front = bisect(
                |front| Parabola::new(middle).one_front(alpha, front) - displacement,
                0.0,
                1.0,
            );
            Ok(distance(
                slip_span(&bar, &solver.regions_at(displacement * bar.a_ref())?),
                (front, 1.0),
            ))
        };
        let errors = (0..=50).map(error).collect::<Result<Vec<_>>>()?;
        suite.check(
            &format!("Single-mode L1, {name}, 0.3 omega_c"),
            "eq. 13, corrected",
            errors,
            1e-8,
        );
    }
    Ok(())
}

fn finite_differences(suite: &mut Suite, frequency_ratio: f64, by_force: bool) -> Result<()> {
    let control = if by_force { "force" } else { "displacement" };
    let title = format!(
        "Fronts at {frequency_ratio} omega_c, {control} control (circles: finite differences)"
    );
    let (mut plot, mut errors) = (
        Plot::new(&title).x("phase", "degrees").y("front x / L", ""),
        Vec::new(),
    );
    for (name, middle, amplitude) in LOADS {
        let (bar, load) = (benchmark(name, 0.0), Parabola::new(middle));
        let force = load
            .loading(|loading| loading.displacement, amplitude)
            .force;
        let (excitation, measure, level): (_, fn(&Loading) -> f64, _) = match by_force {
            true => (
                Excitation::force(force * bar.slip_capacity() / (LAMBDA * LAMBDA)),
                |loading| loading.force,
                force,
            ),
            false => (
                Excitation::amplitude_ratio(amplitude),
                |loading| loading.displacement,
                amplitude,
            ),
        };
        let settings = transient::Settings::default()
            .cells(CELLS)
            .steps_per_cycle(1024)
            .field();
        let field = transient::solve(
            &bar,
            &excitation.frequency_ratio(frequency_ratio),
            &settings,
        )?
        .field
        .expect("asked for");
        let found: Vec<_> = field
            .regions()
            .iter()
            .map(|regions| slip_span(&bar, regions))
            .collect();
        let exact: Vec<_> = field
            .instants
            .iter()
            .map(|&theta| load.loading(measure, level * share(theta)).slip)
            .collect();
        // With inertia the slip zone may outlast the drive's reversal by a step, and is then a whole zone off.
        let counted = |&i: &usize| frequency_ratio == 0.0 || i % 512 != 256;
        errors.extend(
            (0..found.len())
                .filter(counted)
                .map(|i| CELLS as f64 * distance(found[i], exact[i])),
        );

        let degrees = || field.instants.iter().map(|theta| theta.to_degrees());
        let shown = |span: &(f64, f64), front: f64| if span.0 < span.1 { front } else { f64::NAN };
        plot = plot.add(
            name,
            Style::Line,
            degrees().zip(exact.iter().map(|span| shown(span, span.0))),
        );
        plot = plot.also(
            "",
            Style::Line,
            degrees().zip(exact.iter().map(|span| {
                if span.1 < 1.0 {
                    shown(span, span.1)
                } else {
                    f64::NAN
                }
            })),
        );
        let marks = degrees()
            .zip(&found)
            .step_by(16)
            .filter_map(|(theta, span)| {
                Some([(theta, span.as_ref()?.0), (theta, span.as_ref()?.1)])
            });
        plot = plot.also(
            "",
            Style::Circles,
            marks.flatten().filter(|mark| mark.1 < 0.999),
        );
    }
    let when = if frequency_ratio == 0.0 {
        "whole cycle at frequency 0"
    } else {
        "0.01 omega_c, all but the step after each reversal"
    };
    suite.check(
        &format!("Finite-difference fronts, in cells: {control} control, {when}"),
        "closed forms at frequency 0",
        errors,
        1.0,
    );
    suite.figure(
        &format!(
            "fronts-{control}-{}",
            if frequency_ratio == 0.0 {
                "static"
            } else {
                "slow"
            }
        ),
        plot,
    );
    Ok(())
}

pub fn check(suite: &mut Suite) -> Result<()> {
    single_mode(suite)?;
    [(0.0, false), (0.0, true), (0.01, false), (0.01, true)]
        .into_iter()
        .try_for_each(|(ratio, by_force)| finite_differences(suite, ratio, by_force))
}
