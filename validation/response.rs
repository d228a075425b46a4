//! Harmonic balance against NLvib and tmdsimpy, and against time integration.

use crate::suite::{Suite, rows};
use microslip::Result;
use microslip::bar::{Bar, NormalLoad};
use microslip::contact::{Iwan, Jenkins};
use microslip::oscillator::{self, Friction, Load, Oscillator, Signal};
use microslip::report::{Plot, Style};
use microslip::response::{BarContact, Contact, Direction, Settings, Structure, solve};
use std::f64::consts::TAU;

fn with(contact: impl Contact + 'static) -> Result<Structure> {
    Structure::single(1.0, 0.02, 1.0)?.contact(Direction::dof(0), contact)
}

pub fn bar_c(loss_factor: f64) -> Result<Bar> {
    let rod = Bar::builder()
        .length(1.0)
        .youngs_modulus(0.5)
        .area(1.0)
        .density(0.01)
        .base_spring(0.1);
    rod.loss_factor(loss_factor)
        .shear_stiffness(4.5)
        .friction(0.1)
        .normal_load(NormalLoad::uniform(1.0))
        .build()
}

fn peers(suite: &mut Suite) -> Result<()> {
    let cases = [
        (
            "A",
            "NLvib",
            with(Jenkins::new(0.5, 0.1)?)?,
            include_str!("data/response_a.csv"),
        ),
        (
            "C with 20 cells",
            "NLvib",
            with(BarContact::new(&bar_c(0.0)?, 20)?)?,
            include_str!("data/response_c20.csv"),
        ),
        (
            "C with 40 cells",
            "tmdsimpy",
            with(BarContact::new(&bar_c(0.0)?, 40)?)?,
            include_str!("data/response_c40.csv"),
        ),
    ];
    for (name, peer, structure, csv) in cases {
        let (rows, mut errors) = (rows(csv), Vec::new());
        let mut plot = Plot::new(&format!("Case {name} (circles: {peer})"))
            .x("frequency", "rad/s")
            .y("amplitude", "")
            .log_y();
        for curve in rows.chunk_by(|a, b| {
            ["force", "harmonics"]
                .iter()
                .all(|key| a.text(key) == b.text(key))
        }) {
            let (force, harmonics) = (
                curve[0].number("force"),
                curve[0].number("harmonics") as usize,
            );
            let truth: Vec<(f64, f64)> = curve
                .iter()
                .map(|row| (row.number("omega"), row.number("amplitude")))
                .collect();
            let run = |settings: Settings| {
                solve(
                    &structure,
                    &[force],
                    &settings.harmonics(harmonics).samples(256),
                )
            };
            let points = run(Settings::omegas(
                truth.iter().map(|point| point.0).collect::<Vec<_>>(),
            ))?
            .points;
            errors.extend((0..truth.len()).map(|i| {
                points
                    .get(i)
                    .map_or(f64::NAN, |point| point.amplitude / truth[i].1 - 1.0)
            }));
            if harmonics > 1 {
                let followed = run(Settings::omega_range(truth[0].0, truth[truth.len() - 1].0))?;
                errors.push(f64::from(!followed.curves[0].complete));
                let line = followed
                    .points
                    .iter()
                    .map(|point| (point.omega, point.amplitude));
                plot = plot.add(&format!("force {force}"), Style::Line, line).also(
                    "",
                    Style::Circles,
                    truth,
                );
            }
        }
        suite.check(&format!("Forced response, case {name}"), peer, errors, 1e-9);
        if peer == "NLvib" {
            suite.figure(&format!("response-{}", name[..1].to_lowercase()), plot);
        }
    }
    Ok(())
}

fn time_integration(suite: &mut Suite) -> Result<()> {
    let element = Jenkins::new(0.5, 0.1)?;
    let cases = [
        (
            "A",
            with(element)?,
            Friction::Hysteretic(Iwan::from(element).backbone()),
            0.08,
            1.15,
        ),
        // Without a loss factor, the bar's own resonances among the high harmonics make the error wander.
        (
            "C with loss factor 0.02",
            with(BarContact::new(&bar_c(0.02)?, 20)?)?,
            Friction::Bar(bar_c(0.02)?, 20),
            0.04,
            1.3,
        ),
    ];
    let mut plot = Plot::new("Harmonic balance against time integration")
        .x("harmonics", "")
        .y("error of the amplitude", "")
        .log_x()
        .log_y();
    for (name, structure, friction, force, omega) in cases {
        let settings = oscillator::Settings::default()
            .time_step(TAU / omega / 8192.0)
            .cycles(200);
        let motion = Oscillator::new(1.0, 0.02, 1.0, friction)?
            .solve(&Load::Force(Signal::harmonic(force, omega)?), &settings)?;
        let truth = motion.series.spectrum().displacement[1];
        let error = |harmonics: usize| {
            let found = solve(
                &structure,
                &[force],
                &Settings::omegas([omega]).harmonics(harmonics).samples(4096),
            )?;
            Ok((
                harmonics as f64,
                (found.points[0].amplitude / truth - 1.0).abs(),
            ))
        };
        let errors = [1, 3, 7, 15, 31]
            .map(error)
            .into_iter()
            .collect::<Result<Vec<_>>>()?;
        suite.check(
            &format!("Case {name}: 31 harmonics"),
            "time integration",
            [errors[4].1],
            1e-4,
        );
        let shrinking = errors.windows(2).map(|pair| pair[1].1 / pair[0].1);
        suite.check(
            &format!("Case {name}: each error over the last, for 1, 3, 7, 15, 31 harmonics"),
            "time integration",
            shrinking,
            1.0,
        );
        plot = plot
            .add(&format!("case {name}"), Style::Line, errors.clone())
            .also("", Style::Circles, errors);
    }
    suite.figure("response-harmonics", plot);
    Ok(())
}

pub fn check(suite: &mut Suite) -> Result<()> {
    peers(suite)?;
    time_integration(suite)
}
