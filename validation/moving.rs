//! A normal load that moves: the bar, the point contact, forced response and stability.

use crate::extremes::smaller;
use crate::suite::{Row, Suite, rows};
use microslip::Result;
use microslip::bar::{Bar, Coefficients, Excitation, NormalLoad, Variation, Varying};
use microslip::contact::Unilateral;
use microslip::damper::HarmonicContact;
use microslip::io::Case;
use microslip::report::{Plot, Style};
use microslip::response::{Point, Settings, solve};
use microslip::study::{Solvers, run};

fn bar(row: &Row) -> Result<Bar> {
    let load = match row.number("ends_over_middle") {
        ends if ends < 1.0 => NormalLoad::convex(1e3, ends.recip()),
        ends => NormalLoad::concave(1e3, ends),
    };
    let variation = Variation::default()
        .share(row.number("m"))
        .uniform(row.number("c"))
        .rocking(row.number("r"));
    let builder = Bar::benchmark_builder()
        .normal_load(load)
        .loss_factor(row.number("loss_factor"));
    builder
        .variation(variation.phase(row.number("phase_deg").to_radians()))
        .build()
}

fn bars(suite: &mut Suite) -> Result<()> {
    let mut stepped = Vec::new();
    let mut balanced = Vec::new();
    for row in rows(include_str!("data/bar_moving_load.csv")) {
        let drive = Excitation::amplitude_ratio(row.number("amplitude_ratio"))
            .frequency_ratio(row.number("frequency_ratio"));
        let result = run(&bar(&row)?, &drive, Solvers::Both, &Default::default())?;
        let errors = |first: Coefficients, other: Varying| {
            let found = [
                ("F_s", first.F_s),
                ("F_c", first.F_c),
                ("F_s2", other.F_s2),
                ("F_c2", other.F_c2),
                ("F_0", other.F_0),
            ];
            found.map(|(name, value)| value - row.number(name))
        };
        let transient = result.transient.expect("finite differences apply");
        stepped.extend(errors(
            transient.coefficients,
            transient.varying.expect("the load has a variation"),
        ));
        if row.text("case") != "constant" {
            // Harmonic balance has no start, on which the mean may depend.
            let compared = if row.number("never_slipping_length") > 0.0 {
                4
            } else {
                5
            };
            let found = result.harmonic_balance.map_or([f64::NAN; 5], |found| {
                errors(found.coefficients, found.varying)
            });
            balanced.extend(&found[..compared]);
        }
    }
    suite.check(
        "Moving load: F_0, F_s, F_c, F_s2, F_c2 by finite differences",
        "finer finite differences",
        stepped,
        1e-3,
    );
    suite.check(
        "The same by the bar's harmonic balance",
        "finer finite differences",
        balanced,
        1e-3,
    );
    Ok(())
}

fn point_contacts(suite: &mut Suite) -> Result<()> {
    let names = ["a0", "a1", "b1", "a2", "b2", "a3", "b3"];
    let mut errors = Vec::new();
    for case in rows(include_str!("data/point_coefficients.csv"))
        .chunk_by(|a, b| a.text("case") == b.text("case"))
    {
        let column = |kind: &str| -> Vec<f64> {
            case.iter()
                .flat_map(|row| names.map(|name| row.number(&format!("{kind}_{name}"))))
                .collect()
        };
        let contact = Unilateral::new(1.0, 2.0, 0.5, case[0].number("n0"))?;
        let contact = if case.len() == 3 {
            contact.planar()
        } else {
            contact
        };
        let found =
            HarmonicContact::unilateral(contact, 3, 16_384)?.forces(1.0, &column("motion"))?;
        errors.extend(
            found
                .force()
                .iter()
                .zip(column("force"))
                .map(|(found, truth)| found - truth),
        );
    }
    suite.check(
        "Unilateral contact: harmonics of the forces, 16,384 samples",
        "located events",
        errors,
        1e-6,
    );
    Ok(())
}

/// The structure under a name in `data/moving_models.txt`.
fn model(name: &str) -> Result<microslip::response::Structure> {
    let mut cases = include_str!("data/moving_models.txt").split("# model ");
    let text = cases
        .find_map(|case| case.strip_prefix(name)?.strip_prefix('\n'))
        .expect("a known model");
    Case::parse(text, "")?.assembly()?.structure()
}

/// A value wherever the curve passes a frequency, along straight lines between its points.
fn crossings(points: &[Point], omega: f64, value: impl Fn(&Point) -> f64) -> Vec<f64> {
    let passing = points
        .array_windows()
        .filter(|[a, b]| (a.omega < omega) != (b.omega < omega));
    passing
        .map(|[a, b]| value(a) + (value(b) - value(a)) * (omega - a.omega) / (b.omega - a.omega))
        .collect()
}

fn nearest(found: Vec<f64>, truth: f64) -> f64 {
    found
        .into_iter()
        .map(|value| (value / truth - 1.0).abs())
        .reduce(smaller)
        .unwrap_or(f64::NAN)
}

fn responses(suite: &mut Suite) -> Result<()> {
    let all = rows(include_str!("data/moving_response.csv"));
    let mut errors = Vec::new();
    for curve in all.chunk_by(|a, b| {
        ["model", "force"]
            .iter()
            .all(|key| a.text(key) == b.text(key))
    }) {
        let structure = model(curve[0].text("model"))?;
        let run = |settings: Settings| {
            let settings = settings
                .harmonics(curve[0].number("harmonics") as usize)
                .stability(false)
                .estimate_truncation(false);
            solve(&structure, &[curve[0].number("force")], &settings)
        };
        let omegas: Vec<f64> = curve.iter().map(|row| row.number("omega")).collect();
        let truths = curve.iter().map(|row| row.number("amplitude"));
        if omegas.is_sorted_by(|a, b| a < b) {
            let points = run(Settings::omegas(omegas))?.points;
            errors.extend(truths.enumerate().map(|(i, truth)| {
                points
                    .get(i)
                    .map_or(f64::NAN, |point| point.amplitude / truth - 1.0)
            }));
            continue;
        }
        let points = run(
            Settings::omega_range(omegas[0] - 0.1, omegas[omegas.len() - 1] + 0.05)
                .least_points(400),
        )?
        .points;
        errors.extend(truths.zip(omegas).map(|(truth, omega)| {
            nearest(crossings(&points, omega, |point| point.amplitude), truth)
        }));
    }
    suite.check(
        "Forced response with lift-off: 11 models, every branch",
        "harmonic balance on 3072 samples",
        errors,
        2e-3,
    );
    Ok(())
}

fn stability(suite: &mut Suite) -> Result<()> {
    let all = rows(include_str!("data/stability.csv"));
    let mut errors = Vec::new();
    let mut wrong_verdicts = Vec::new();
    for (curve, force) in all
        .chunk_by(|a, b| a.text("model") == b.text("model"))
        .zip([0.08, 0.15, 0.06])
    {
        let settings = Settings::omega_range(0.8, 1.9)
            .harmonics(7)
            .least_points(1000)
            .stability(true)
            .estimate_truncation(false);
        let points = solve(&model(curve[0].text("model"))?, &[force], &settings)?.points;
        for row in curve {
            let at = |value: fn(&Point) -> f64| crossings(&points, row.number("omega"), value);
            let amplitudes = at(|point| point.amplitude);
            let miss = |&branch: &usize| (amplitudes[branch] - row.number("amplitude")).abs();
            let branch = (0..amplitudes.len())
                .min_by(|a, b| miss(a).total_cmp(&miss(b)))
                .expect("the curve spans the table");
            errors.push(
                at(|point| point.largest_multiplier.unwrap_or(f64::NAN))[branch]
                    / row.number("largest")
                    - 1.0,
            );
            wrong_verdicts.push(
                at(|point| f64::from(point.stable == Some(true)))[branch] - row.number("stable"),
            );
        }
        if curve[0].text("model") == "liftoff" {
            let part = |stable| {
                points.iter().map(move |point| {
                    (
                        point.omega,
                        if point.stable == Some(stable) {
                            point.amplitude
                        } else {
                            f64::NAN
                        },
                    )
                })
            };
            let plot = Plot::new("A contact that lifts off (circles: shooting)")
                .x("frequency", "rad/s")
                .y("amplitude", "");
            let truth = curve
                .iter()
                .map(|row| (row.number("omega"), row.number("amplitude")));
            let plot = plot.add("stable", Style::Line, part(true)).also(
                "unstable",
                Style::Dashed,
                part(false),
            );
            suite.figure("lift-off", plot.also("", Style::Circles, truth));
        }
    }
    suite.check(
        "Largest Floquet multiplier: friction, stops, lift-off",
        "shooting",
        errors,
        1e-2,
    );
    suite.check(
        "Wrong verdicts on stability among those",
        "shooting",
        wrong_verdicts,
        0.0,
    );
    Ok(())
}

pub fn check(suite: &mut Suite) -> Result<()> {
    bars(suite)?;
    point_contacts(suite)?;
    responses(suite)?;
    stability(suite)
}
