//! Frequency and damping against amplitude: computed, measured and fitted.

use crate::support::{Folder, assert_near, column, example, kinds};
use microslip::Result;
use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, NormalLoad};
use microslip::contact::{Jenkins, Segalman, Unilateral};
use microslip::fit::{
    Decay, MeasuredMode, Quantity, Ringdown, RingdownSettings, fit_mode, ringdown,
};
use microslip::response::{Direction, Matrix, ModeSettings, Structure, modes};
use microslip::{Warning, WarningKind};
use std::f64::consts::TAU;

fn has(warnings: &[Warning], kind: WarningKind) -> bool {
    warnings.iter().any(|warning| warning.kind == kind)
}

const CHAIN: &str = "[structure]\nmass = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]\nstiffness = [[2, -1, 0], [-1, 2, -1], [0, -1, 1.5]]\n\
    rayleigh = [0, 0.01]\nobserve_dof = 3\n\
    [[structure.contacts]]\nkind = 'jenkins'\nstiffness = 0.8\nslip_force = 0.05\ndof = 1\n\
    [[structure.contacts]]\nkind = 'jenkins'\nstiffness = 0.6\nslip_force = 0.03\ndof = [3, 2]\n[modes]\n";

#[test]
fn the_default_amplitudes_run_from_stuck_to_gross_slip_and_show_an_interaction() {
    let folder = Folder::new()
        .with("a.toml", CHAIN)
        .with("b.toml", format!("{CHAIN}mode = 4"));
    let result = folder.json(&["modes", "a.toml", "--out", "out"]);
    for (mode, omega) in [0.728, 1.613, 2.090].into_iter().enumerate() {
        assert_near(&result["linear"][mode]["omega"], omega, 1e-3);
    }
    let omegas = column(&result, "omega");
    // The viscous damping shifts it by about zeta^2.
    assert_near(&result["linear"][0]["omega"], omegas[0], 1e-5);
    // The lowest root of det(K - omega^2 M) without the contacts.
    let square = omegas[omegas.len() - 1].powi(2);
    assert!((((2.0 - square).powi(2) - 1.0) * (1.5 - square) - (2.0 - square)).abs() < 0.02);
    assert!(
        kinds(&result).contains(&"modes_interact")
            && result["difference"]["damping_ratio"].as_f64() > Some(0.2)
    );
    folder.refuses(&["modes", "b.toml"], 2, "modes.mode");
}

#[test]
fn the_mode_gives_the_forced_peak_for_every_kind_of_structure() {
    let with_cells = std::fs::read_to_string(crate::support::released("blade.toml"))
        .unwrap()
        .replace("kind = \"bar\"", "kind = \"bar\"\ncells = 5");
    let folder = Folder::new().with("cells.toml", with_cells);
    // Each force acts where the motion is observed.
    for case in [
        example("joint.toml"),
        crate::support::released("blade.toml"),
        "cells.toml".into(),
        crate::support::released("bladed_disk.toml"),
    ] {
        let peak = folder.json(&["response", &case])["curves"][0]["peak"].clone();
        let mode = folder.json(&["modes", &case]);
        let at = |name| column(&mode, name);
        // At resonance, 2 zeta omega^2 q = F X/q.
        let force = |i: usize| {
            2.0 * at("damping_ratio")[i] * (at("omega")[i] * at("modal_amplitude")[i]).powi(2)
                / at("amplitude")[i]
        };
        let wanted = peak["force"].as_f64().unwrap();
        let above = (1..).find(|&i| force(i) > wanted).unwrap();
        let share = (wanted / force(above - 1)).ln() / (force(above) / force(above - 1)).ln();
        let between =
            |name| at(name)[above - 1] * (at(name)[above] / at(name)[above - 1]).powf(share);
        assert_near(&peak["amplitude"], between("amplitude"), 0.02);
        assert_near(&peak["omega"], between("omega"), 0.005);
    }
}

#[test]
fn a_reduced_structure_has_the_modes_of_the_whole() -> Result<()> {
    const SIZE: usize = 120;
    let spring = SIZE as f64;
    let links = (1..SIZE).flat_map(|i| {
        [
            (i, i, spring),
            (i - 1, i - 1, spring),
            (i, i - 1, -spring),
            (i - 1, i, -spring),
        ]
    });
    let rod = Structure::new(
        Matrix::diagonal(&[1.0 / spring; SIZE])?,
        Matrix::new(SIZE, [])?,
        Matrix::new(SIZE, links.chain([(0, 0, spring)]))?,
    )?
    .rayleigh(0.01, 0.002)?
    .force_at(Direction::dof(SIZE - 1))?
    .contact(Direction::dof(40), Jenkins::new(1.0, 0.05)?)?;
    let settings = ModeSettings::default().modal_amplitudes([0.01, 0.2, 1.0]);
    let whole = modes(&rod, &settings.clone().reduce(false))?;
    let reduced = modes(&rod, &settings.reduce(true))?;
    assert!(reduced.reduction.unwrap().vectors < SIZE / 2);
    for (a, b) in whole.points.iter().zip(&reduced.points) {
        assert!(
            (a.omega / b.omega - 1.0).abs() < 1e-6
                && (a.damping_ratio / b.damping_ratio - 1.0).abs() < 1e-5,
            "{a:?} {b:?}"
        );
    }
    Ok(())
}

#[test]
fn a_stiff_bar_under_a_power_law_is_segalman_s_joint() -> Result<()> {
    let exponent = 2.0;
    let rod = Bar::builder()
        .length(1.0)
        .youngs_modulus(1e6)
        .area(1.0)
        .density(1.0);
    let bar = rod
        .shear_stiffness(1.0)
        .friction(1.0)
        .normal_load(NormalLoad::power(1.0, exponent))
        .build()?;
    let joint = Segalman::new(1.0, 1.0, 1.0 / exponent - 1.0, 0.0)?;
    let solver = Solver::new(&bar, 0.0)?;
    for amplitude in [0.1, 1.0, 5.0] {
        let found = solver.at_amplitude(amplitude)?.coefficients.dissipation;
        assert!((found / joint.harmonic(amplitude)?.dissipation - 1.0).abs() < 1e-3);
    }
    Ok(())
}

/// Three seconds of an acceleration, at 2 kHz.
fn analysed(signal: impl Fn(f64) -> f64, settings: RingdownSettings) -> Result<Ringdown> {
    let time: Vec<f64> = (0..6000).map(|i| f64::from(i) / 2000.0).collect();
    let values: Vec<f64> = time
        .iter()
        .map(|&t| signal(t - 0.2) + 0.3 + 1e-3 * (1e5 * t * t).sin())
        .collect();
    ringdown(
        &Decay::new(&time, &values, Quantity::Acceleration)?,
        &settings,
    )
}

fn ringing(t: f64, hertz: f64, zeta: f64) -> f64 {
    (-zeta * TAU * hertz * t.max(0.0)).exp()
        * (TAU * hertz * (1.0 - zeta * zeta).sqrt() * t.max(0.0)).sin()
}

#[test]
fn a_ring_down_gives_the_strongest_mode_or_the_one_asked_for() -> Result<()> {
    let signal = |t| 10.0 * ringing(t, 60.0, 0.004) + 3.0 * ringing(t, 190.0, 0.002);
    let heavy = |t| 10.0 * ringing(t, 40.0, 0.03);
    let usual = RingdownSettings::default();
    let cases = [
        (analysed(signal, usual)?, 60.0, 0.004),
        (analysed(signal, usual.frequency(200.0))?, 190.0, 0.002),
        (analysed(heavy, usual)?, 40.0, 0.03),
    ];
    for (found, hertz, zeta) in cases {
        assert!(
            found.warnings.is_empty() && (found.hit - 0.2).abs() < 0.03,
            "{:?}",
            found.warnings
        );
        for point in &found.points[..5] {
            assert!(
                (point.frequency - hertz).abs() < 0.005
                    && (point.damping_ratio / zeta - 1.0).abs() < 5e-3,
                "{point:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn clipping_beats_and_a_record_without_a_decay_are_reported() -> Result<()> {
    let usual = RingdownSettings::default();
    let time: Vec<f64> = (0..6000).map(|i| f64::from(i) / 2000.0).collect();
    let values: Vec<f64> = time
        .iter()
        .map(|&t| ringing(t, 60.0, 0.004).clamp(-0.6, 0.6))
        .collect();
    let clipped = ringdown(&Decay::new(&time, &values, Quantity::Velocity)?, &usual)?;
    assert!(
        has(&clipped.diagnostics, WarningKind::Clipped)
            && (clipped.points[0].damping_ratio / 0.004 - 1.0).abs() < 0.01
    );
    let beating = analysed(
        |t| ringing(t, 60.0, 0.004) + 0.4 * ringing(t, 61.5, 0.004),
        usual,
    )?;
    assert!(has(&beating.diagnostics, WarningKind::ModesInteract));
    for signal in [|t: f64| (TAU * 60.0 * t).sin(), |_| 0.0] {
        assert!(
            analysed(signal, usual)
                .unwrap_err()
                .to_string()
                .contains("decay")
        );
    }
    Ok(())
}

#[test]
fn a_hammer_test_predicts_the_structure_s_forced_response() {
    let folder = Folder::new();
    let decay = folder.json(&[
        "ringdown",
        &example("synthetic_ringdown.csv"),
        "--out",
        "decay",
    ]);
    assert_near(&decay["other_frequencies"][0], 431.0, 1e-3);
    let truth = folder.json(&["response", &example("joint.toml")]);
    for model in ["segalman", "bar"] {
        let fit = folder.json(&[
            "fit",
            "--backbone",
            "decay/ringdown-points.csv",
            "--modal-mass",
            "2",
            "--model",
            model,
            "--out",
            "fit",
        ]);
        assert_near(&fit["chi"]["value"], -0.4, 0.02);
        assert!(
            fit["chi"]["determined"] == true
                && fit["slip_force"]["determined"] == false
                && fit["holds"].is_array()
        );
        let case = folder.read("fit/fitted.toml");
        let forces = case
            .lines()
            .find(|line| line.starts_with("forces"))
            .unwrap();
        std::fs::write(
            folder.path("again.toml"),
            case.replace(forces, "forces = [0.02, 0.1]"),
        )
        .unwrap();
        let predicted = folder.json(&["response", "again.toml"]);
        for curve in 0..2 {
            let amplitude = truth["curves"][curve]["peak"]["amplitude"]
                .as_f64()
                .unwrap();
            assert_near(
                &predicted["curves"][curve]["peak"]["amplitude"],
                amplitude,
                0.01,
            );
        }
        assert_eq!(
            column(&folder.json(&["modes", "again.toml"]), "omega").len(),
            40
        );
    }
}

#[test]
fn data_that_reach_gross_slip_determine_the_whole_joint() -> Result<()> {
    let structure = Structure::single(1.0, 0.002, 1.0)?.contact(
        Direction::dof(0),
        Segalman::new(0.01, 0.08, -0.3, 0.5)?.backbone(),
    )?;
    let amplitudes: Vec<f64> = (0..30).map(|i| 0.002 * 1.3f64.powi(i)).collect();
    let points = modes(
        &structure,
        &ModeSettings::default().modal_amplitudes(amplitudes.clone()),
    )?
    .points;
    let frequencies: Vec<f64> = points.iter().map(|point| point.omega / TAU).collect();
    let dampings: Vec<f64> = points.iter().map(|point| point.damping_ratio).collect();
    let fit = fit_mode(
        &MeasuredMode::new(&amplitudes, &frequencies, &dampings)?,
        Some(1.0),
    )?;
    for (estimate, truth) in [
        (fit.slip_force, 0.01),
        (fit.stiffness, 0.08),
        (fit.chi, -0.3),
        (fit.beta, 0.5),
    ] {
        assert!(
            estimate.determined && (estimate.value / truth - 1.0).abs() < 0.02,
            "{estimate:?}"
        );
    }
    Ok(())
}

#[test]
fn a_mode_is_followed_past_lift_off() -> Result<()> {
    let structure = Structure::new(
        Matrix::diagonal(&[1.0; 2])?,
        Matrix::diagonal(&[0.02; 2])?,
        Matrix::diagonal(&[1.0, 5.0])?,
    )?
    .force_at(Direction::dof(0))?
    .contact_along(
        [Direction::dof(1), Direction::dof(0)],
        Unilateral::new(0.5, 3.0, 0.3, 0.3)?,
    )?;
    let points = modes(
        &structure,
        &ModeSettings::default()
            .modal_amplitudes([0.05, 1e4])
            .harmonics(15),
    )?
    .points;
    // Closed, and then open for half the time: a bilinear spring has 2/omega = 1/omega_closed + 1/omega_open.
    assert!(
        (points[0].omega - 2.0).abs() < 1e-9 && (points[1].omega - 4.0 / 3.0).abs() < 1e-3,
        "{points:?}"
    );
    Ok(())
}
