//! The figures of Cigeroglu, Lu and Menq (2006) for the benchmark bar, and what the paper's text says of them.

use crate::extremes::{larger, smaller};
use crate::suite::{Suite, benchmark, log_steps};
use microslip::Result;
use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, Excitation, Region, State, transient};
use microslip::fit::PointContact;
use microslip::hysteresis::Backbone;
use microslip::report::{Plot, Style};
use std::f64::consts::TAU;

const RATIOS: [f64; 4] = [0.01, 0.2, 0.3, 0.5];

fn solver(load: &str, frequency_ratio: f64) -> Result<Solver> {
    Solver::new(
        &benchmark(load, 0.0),
        frequency_ratio * Bar::benchmark().omega_c(),
    )
}

/// (F_s, F_c) at an amplitude in a_ref; every load has the same a_ref and k*.
fn at(backbone: &Backbone, amplitude_ratio: f64) -> (f64, f64) {
    let bar = Bar::benchmark();
    backbone
        .harmonic(amplitude_ratio * bar.a_ref())
        .expect("a positive amplitude")
        .normalized(bar.k_star())
}

fn amplitudes() -> impl Iterator<Item = f64> + Clone {
    (2..=200).map(|i| 0.05 * f64::from(i))
}

/// Figures of F_s and of F_c against amplitude.
fn coefficient_figures(
    suite: &mut Suite,
    numbers: [u8; 2],
    subject: &str,
    curves: &[(String, &Backbone)],
) {
    for (number, name) in numbers.into_iter().zip(["F_s", "F_c"]) {
        let mut plot = Plot::new(&format!("Fig. {number}: {name}, {subject}"))
            .x("a / a_ref", "")
            .y(name, "");
        for (label, backbone) in curves {
            plot = plot.add(
                label,
                Style::Line,
                amplitudes().map(|a| {
                    (
                        a,
                        if name == "F_s" {
                            at(backbone, a).0
                        } else {
                            at(backbone, a).1
                        },
                    )
                }),
            );
        }
        suite.figure(&format!("paper-{number:02}"), plot);
    }
}

fn stuck_shear(suite: &mut Suite) -> Result<()> {
    let bar = Bar::benchmark();
    let x: Vec<f64> = (0..=100)
        .map(|i| f64::from(i) / 100.0 * bar.length())
        .collect();
    let along = |values: Vec<f64>| x.iter().copied().zip(values);
    // The first mode of the stuck bar with a free end is cos(kappa (1 - x)).
    let mode: Vec<f64> = x
        .iter()
        .map(|x| (0.480_094 * (1.0 - x / bar.length())).cos())
        .collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut plot, mut likeness) = (
        Plot::new("Fig. 2: shear of the stuck bar under 100 N")
            .x("x", "m")
            .y("shear", "N/m"),
        1.0_f64,
    );
    for hertz in [1.0, 1500.0, 5000.0, 10_000.0] {
        let solver = Solver::new(&bar, TAU * hertz)?;
        let shear = solver.shear_at(solver.at_force(100.0)?.peak_displacement, &x)?;
        likeness = smaller(
            likeness,
            dot(&shear, &mode).powi(2) / (dot(&shear, &shear) * dot(&mode, &mode)),
        );
        plot = plot.add(&format!("{hertz} Hz"), Style::Line, along(shear));
    }
    suite.figure("paper-02", plot);
    suite.claim(
        "2",
        "The elastic force resembles the mode shape",
        likeness > 0.95,
        format!("modal assurance at least {likeness:.3}"),
    );

    let mut plot = Plot::new("Fig. 3: build-up of the stuck shear, and three slip limits")
        .x("x", "m")
        .y("force per length", "N/m");
    for load in ["uniform", "convex", "concave"] {
        let bar = benchmark(load, 0.0);
        plot = plot.add(
            load,
            Style::Line,
            along(x.iter().map(|&x| bar.friction() * bar.load_at(x)).collect()),
        );
    }
    let shear = |ratio: f64| {
        Ok(along(
            Solver::new(&bar, 0.0)?.shear_at(ratio * bar.a_ref(), &x)?,
        ))
    };
    plot = plot
        .add("shear at each onset", Style::Dashed, shear(0.353)?)
        .also("", Style::Dashed, shear(0.6)?)
        .also("", Style::Dashed, shear(1.0)?);
    suite.figure("paper-03", plot);
    Ok(())
}

/// The regions at 200 displacements from just past the onset to just short of gross slip.
fn loading(load: &str) -> Result<Vec<Vec<Region>>> {
    let solver = solver(load, 0.01)?;
    log_steps(
        1.0001 * solver.limits().onset,
        0.9999 * solver.limits().gross_slip,
        200,
    )
    .map(|displacement| solver.regions_at(displacement))
    .collect()
}

fn transitions(suite: &mut Suite) -> Result<()> {
    let (uniform, convex, concave, length) = (
        loading("uniform")?,
        loading("convex")?,
        loading("concave")?,
        Bar::benchmark().length(),
    );
    let first_slip = |steps: &[Vec<Region>]| {
        steps[0]
            .iter()
            .find(|region| region.state == State::Slip)
            .map_or(f64::NAN, |region| region.from / length)
    };
    let [a, b, c] = [&uniform, &convex, &concave].map(|steps| first_slip(steps));
    suite.claim(
        "3",
        "Uniform and convex loads slip first at the right end",
        smaller(a, b) > 0.99,
        format!("at {a:.3} L and {b:.3} L"),
    );
    suite.claim(
        "3",
        "A concave load slips first around the middle",
        (c - 0.5).abs() < 0.1,
        format!("at {c:.3} L"),
    );
    let most = convex.iter().map(Vec::len).max().unwrap_or(0);
    suite.false_claim(
        "3",
        "A convex load gives two regions",
        most == 2,
        format!("up to {most}: its left end slips before the middle"),
    );
    let leftwards = |steps: &[Vec<Region>]| {
        steps
            .windows(2)
            .all(|pair| pair[1][0].to < pair[0][0].to && pair[1][0].state == State::Stick)
    };
    let last = uniform[199][0].to / length;
    suite.claim(
        "6",
        "The slip region grows towards the left end",
        leftwards(&uniform),
        format!("L1 falls steadily to {last:.4} L"),
    );
    let arrival = concave
        .iter()
        .find(|regions| regions.len() == 2)
        .map_or(f64::NAN, |regions| regions[0].to / length);
    suite.claim(
        "7",
        "Slip reaches the right end first, then the left",
        leftwards(&concave) && arrival > 0.0,
        format!("L1 is {arrival:.3} L when L2 reaches L"),
    );

    for (number, load, amplitude) in [
        (6, "uniform", 1.9),
        (7, "concave", 3.5),
        (19, "uniform", 1.9),
    ] {
        let drive = Excitation::amplitude_ratio(amplitude).frequency_ratio(0.01);
        let phases = solver(load, 0.01)?.fronts(&drive, 720)?;
        let front =
            |regions: &[Region], i: usize| regions.get(i).map_or(1.0, |region| region.to / length);
        let curve = |i: usize| {
            phases.iter().map(move |phase| {
                (
                    phase.theta.to_degrees(),
                    if i == 1 && phase.regions.len() == 1 {
                        f64::NAN
                    } else {
                        front(&phase.regions, i)
                    },
                )
            })
        };
        let mut plot = Plot::new(&format!(
            "Fig. {number}: fronts, {load} load, a = {amplitude} a_ref"
        ))
        .x("phase", "degrees")
        .y("x / L", "");
        plot = plot.add(
            "L1",
            Style::Line,
            curve(0).map(|(theta, x)| (theta, if number == 7 && x == 1.0 { f64::NAN } else { x })),
        );
        if number == 7 {
            plot = plot.add("L2", Style::Dashed, curve(1));
        } else if number == 19 {
            let field = transient::solve(
                &Bar::benchmark(),
                &drive,
                &transient::Settings::default().field(),
            )?
            .field
            .expect("asked for");
            let marks: Vec<_> = field
                .instants
                .iter()
                .zip(field.regions())
                .skip(7)
                .step_by(16)
                .map(|(theta, regions)| (theta.to_degrees(), front(&regions, 0)))
                .collect();
            let nearest = |theta: f64| front(&phases[(2.0 * theta).round() as usize].regions, 0);
            let apart = marks
                .iter()
                .map(|&(theta, x)| (x - nearest(theta)).abs())
                .fold(0.0, larger);
            suite.claim(
                "19",
                "Time integration gives the same transitions at low frequency",
                apart < 0.02,
                format!("within {apart:.4} L at the 64 phases drawn"),
            );
            plot = plot.add("finite differences", Style::Circles, marks);
        }
        suite.figure(&format!("paper-{number:02}"), plot);
    }
    Ok(())
}

fn frequencies(suite: &mut Suite, load: &str, [loops, stiffness, damping]: [u8; 3]) -> Result<()> {
    let solvers = RATIOS
        .map(|ratio| solver(load, ratio))
        .into_iter()
        .collect::<Result<Vec<_>>>()?;
    let curves: Vec<_> = RATIOS
        .iter()
        .zip(&solvers)
        .map(|(ratio, solver)| (format!("{ratio} omega_c"), solver.backbone()))
        .collect();
    let mut plot = Plot::new(&format!("Fig. {loops}: loops, {load} load, a = 3 a_ref"))
        .x("displacement", "m")
        .y("force", "N");
    for (label, backbone) in &curves {
        plot = plot.add(
            label,
            Style::Line,
            backbone
                .steady_loop(3.0 * Bar::benchmark().a_ref())?
                .points(),
        );
    }
    suite.figure(&format!("paper-{loops:02}"), plot);
    coefficient_figures(
        suite,
        [stiffness, damping],
        &format!("{load} load"),
        &curves,
    );

    let across = |a: f64| -> Vec<(f64, f64)> {
        solvers
            .iter()
            .map(|solver| at(solver.backbone(), a))
            .collect()
    };
    let (three, slow) = (across(3.0), |a: f64| at(solvers[0].backbone(), a));
    let (loops, stiffness, damping) = (
        loops.to_string(),
        stiffness.to_string(),
        damping.to_string(),
    );
    let change =
        (three[1].0 - three[0].0).hypot(three[1].1 - three[0].1) / three[0].0.hypot(three[0].1);
    suite.claim(
        &loops,
        "At low frequencies the loops are close",
        change < 0.1,
        format!("{:.1} % from 0.01 to 0.2 omega_c", 100.0 * change),
    );
    let turns = three
        .windows(2)
        .all(|pair| pair[1].0 < pair[0].0 && pair[1].1 > pair[0].1);
    let measured = format!(
        "F_s {:.3} to {:.3}, F_c {:.3} to {:.3}",
        three[0].0, three[3].0, three[0].1, three[3].1
    );
    suite.claim(
        &loops,
        "With frequency they turn clockwise and widen",
        turns,
        measured,
    );
    let onset = solvers[0].limits().onset / Bar::benchmark().a_ref();
    let falls = amplitudes().all(|a| {
        if a + 0.05 <= onset {
            (slow(a).0 - slow(0.1).0).abs() < 1e-12
        } else {
            slow(a + 0.05).0 < slow(a).0 + 1e-12
        }
    });
    suite.claim(
        &stiffness,
        "F_s is constant until slip starts, then falls",
        falls,
        format!("from {onset:.3} a_ref"),
    );
    let softens = amplitudes().all(|a| across(a).windows(2).all(|pair| pair[1].0 < pair[0].0));
    suite.claim(
        &stiffness,
        "F_s falls with frequency, and can be negative at 0.5 omega_c",
        softens && across(10.0)[3].0 < 0.0,
        format!("{:.3} at 10 a_ref", across(10.0)[3].0),
    );
    let (top, peak) = amplitudes()
        .map(|a| (a, slow(a).1))
        .fold(
            (0.0, 0.0),
            |best, next| if next.1 > best.1 { next } else { best },
        );
    let rises = amplitudes().all(|a| {
        if a <= onset {
            slow(a).1 == 0.0
        } else {
            a > top || slow(a).1 > slow(a - 0.05).1
        }
    });
    suite.claim(
        &damping,
        "F_c is zero until slip starts, then rises to a maximum",
        rises,
        format!("{peak:.3} at {top:.2} a_ref"),
    );
    suite.false_claim(
        &damping,
        "F_c then becomes stable",
        slow(100.0).1 > 0.5 * peak,
        format!(
            "it falls as 1/a: {:.3} at 100 a_ref; f_c is what levels off",
            slow(100.0).1
        ),
    );
    let gain = |a: f64| across(a)[3].1 / across(a)[0].1 - 1.0;
    let measured = format!(
        "+{:.0} % at 1.5 a_ref, {:+.1} % at 30 a_ref",
        100.0 * gain(1.5),
        100.0 * gain(30.0)
    );
    suite.claim(
        &damping,
        "Frequency raises F_c at low amplitudes, and hardly at large ones",
        gain(1.5) > 0.2 && gain(30.0).abs() < 0.1,
        measured,
    );
    Ok(())
}

fn comparisons(suite: &mut Suite) -> Result<()> {
    let (two, three) = (solver("uniform", 0.3)?, solver("concave", 0.3)?);
    let curves = [
        ("two regions (uniform)".into(), two.backbone()),
        ("three regions (concave)".into(), three.backbone()),
    ];
    coefficient_figures(suite, [15, 14], "both loads at 0.3 omega_c", &curves);
    let onset = three.limits().onset / two.limits().onset;
    suite.claim(
        "14, 15",
        "The concave load starts to slip at a lower amplitude",
        onset < 1.0,
        format!("{onset:.2} times the uniform load's"),
    );
    let steepest = |solver: &Solver| {
        let slopes = amplitudes()
            .map(|a| (at(solver.backbone(), a), at(solver.backbone(), a + 0.05)))
            .map(|(a, b)| (20.0 * (a.0 - b.0), 20.0 * (b.1 - a.1)));
        slopes.fold((0.0_f64, 0.0_f64), |most, slope| {
            (larger(most.0, slope.0), larger(most.1, slope.1))
        })
    };
    let (a, b) = (steepest(&two), steepest(&three));
    suite.claim(
        "14, 15",
        "Once it slips, the uniform load gains damping and loses stiffness faster",
        a.0 > b.0 && a.1 > b.1,
        format!(
            "steepest slopes {:.1} and {:.1} times as large",
            a.1 / b.1,
            a.0 / b.0
        ),
    );
    let (a, b) = (at(two.backbone(), 10.0), at(three.backbone(), 10.0));
    let apart = larger((b.0 / a.0 - 1.0).abs(), (b.1 / a.1 - 1.0).abs());
    suite.claim(
        "14, 15",
        "At high amplitude the two become comparable",
        apart < 0.1,
        format!("within {:.0} % at 10 a_ref", 100.0 * apart),
    );

    let bar = solver("uniform", 0.01)?;
    let point = PointContact::new(bar.limits()).model()?.backbone();
    coefficient_figures(
        suite,
        [17, 18],
        "bar and point contact",
        &[
            ("bar".into(), bar.backbone()),
            ("point contact".into(), &point),
        ],
    );
    let (a, b) = (at(bar.backbone(), 2.0), at(&point, 2.0));
    suite.claim(
        "17, 18",
        "The bar damps and softens while the point contact is stuck",
        b.1 == 0.0 && a.1 > 0.0 && a.0 < b.0,
        format!("F_s {:.3}, F_c {:.3} at 2 a_ref", a.0, a.1),
    );
    let (a, b) = (at(bar.backbone(), 100.0), at(&point, 100.0));
    suite.claim(
        "17",
        "At high amplitude their F_s agree",
        (b.0 / a.0 - 1.0).abs() < 0.1,
        format!("ratio {:.3} at 100 a_ref", b.0 / a.0),
    );
    suite.false_claim(
        "18",
        "At high amplitude their F_c agree",
        (b.1 / a.1 - 1.0).abs() < 0.1,
        format!("the point contact's stays {:.2} times too high", b.1 / a.1),
    );
    Ok(())
}

pub fn check(suite: &mut Suite) -> Result<()> {
    stuck_shear(suite)?;
    transitions(suite)?;
    frequencies(suite, "uniform", [8, 9, 10])?;
    frequencies(suite, "concave", [11, 12, 13])?;
    comparisons(suite)
}
