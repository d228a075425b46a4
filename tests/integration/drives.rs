//! Unbalances, a moving base, harmonics of the force and damping ratios, each against an equal case or a closed form.

use crate::support::{Folder, assert_near, kinds, number};
use microslip::Result;
use microslip::contact::{Jenkins, Unilateral};
use microslip::response::{
    Direction, Matrix, ModeSettings, Settings, Structure, integrate, modes, solve,
};
use microslip::structure::{Cyclic, Forcing};
use nalgebra::Complex;
use serde_json::Value;
use std::f64::consts::PI;

/// Two masses on a base, with a friction brace. More keys of `[structure]` follow.
const RACK: &str = "[structure]\nmass = [[2, 0], [0, 1]]\nstiffness = [[3e7, -1e7], [-1e7, 1e7]]\n";
const BRACE: &str =
    "[[structure.contacts]]\nkind = 'jenkins'\nstiffness = 8e6\nslip_force = 50\ndof = 1\n";

fn rack(structure: &str, response: &str) -> String {
    format!("{RACK}{structure}\n{BRACE}[response]\n{response}\n")
}

fn job(name: &str, case: &str) -> Value {
    Folder::new().with("a.toml", case).json(&[name, "a.toml"])
}

#[track_caller]
fn assert_same_points(found: &Value, expected: &Value, tolerance: f64) {
    let [found, expected] = [found, expected].map(|result| result["points"].as_array().unwrap());
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert_near(
            &found["amplitude"],
            number(&expected["amplitude"]),
            tolerance,
        );
        assert!((number(&found["phase"]) - number(&expected["phase"])).abs() < tolerance);
    }
}

#[test]
fn an_unbalance_is_a_force_that_grows_with_the_square_of_the_frequency() {
    let damped = "rayleigh = [40, 0]\nforce_dof = 2";
    for omega in [2000.0, 2400.0] {
        let unbalanced = job(
            "response",
            &rack(
                damped,
                &format!("unbalances = ['8 g mm']\nomegas = [{omega}]"),
            ),
        );
        let forced = job(
            "response",
            &rack(
                damped,
                &format!("forces = [{}]\nomegas = [{omega}]", 8e-6 * omega * omega),
            ),
        );
        assert_eq!(unbalanced["forcing"], "unbalance");
        assert_same_points(&unbalanced, &forced, 1e-7);
    }
}

#[test]
fn a_base_acceleration_is_the_force_of_the_masses_inertia_in_every_job() {
    const REST: &str = "omega_range = [1900, 2800]\nstability = true\ncheck_in_time = [2400]\n[optimize]\nnormal_loads = [0.2, 1, 5]";
    let shaken = rack(
        "rayleigh = [40, 0]\nbase_shape = [1, 0.5]\nobserve_dof = 2",
        &format!("base_accelerations = ['1 g']\n{REST}"),
    );
    let forced = rack(
        "rayleigh = [40, 0]\nforce_shape = [-2, -0.5]\nobserve_dof = 2",
        &format!("forces = [9.80665]\n{REST}"),
    );
    let [found, expected] = [&shaken, &forced].map(|case| job("response", case));
    assert_same_points(&found, &expected, 1e-7);
    let checked = |result: &Value| {
        let points = result["points"].as_array().unwrap();
        points
            .iter()
            .find(|point| point["in_time"].is_object())
            .unwrap()
            .clone()
    };
    assert_near(
        &checked(&found)["in_time"]["amplitude"],
        number(&checked(&expected)["amplitude"]),
        5e-3,
    );
    assert_near(
        &checked(&found)["largest_multiplier"],
        number(&checked(&expected)["largest_multiplier"]),
        1e-6,
    );
    let [found, expected] =
        [&shaken, &forced].map(|case| job("optimize", &case.replace("check_in_time = [2400]", "")));
    assert_near(
        &found["normal_load"],
        number(&expected["normal_load"]),
        1e-3,
    );
    assert_near(&found["amplitude"], number(&expected["amplitude"]), 1e-6);
}

#[test]
fn labels_participation_factors_and_a_stored_model_give_the_same_base_motion() {
    const LEVELS: &str = "base_accelerations = [20]\nomegas = [2200, 2450]";
    let by_shape = rack(
        "damping_ratios = [0.01, 0.03]\nbase_shape = [0, 1]\nobserve_dof = 2",
        LEVELS,
    );
    let by_labels = by_shape.replace(
        "base_shape = [0, 1]",
        "labels = 'a.dof'\nbase_direction = 'y'",
    );
    let stored = |keys: &str| {
        format!(
            "[structure]\nreduced = 'out/reduce.json'\nobserve_dof = 2\n{keys}\n{BRACE}[response]\n{LEVELS}"
        )
    };
    let folder = Folder::new()
        .with("a.dof", "7.1\n7.2\n")
        .with("labels.toml", &by_labels)
        .with("kept.toml", stored(""))
        .with("named.toml", stored("base_direction = 'y'"))
        .with("other.toml", stored("base_direction = 'x'"));
    folder.json(&["reduce", "labels.toml", "--out", "out"]);
    let expected = job("response", &by_shape);
    for case in ["labels.toml", "kept.toml", "named.toml"] {
        assert_same_points(&folder.json(&["response", case]), &expected, 1e-7);
    }
    folder.refuses(
        &["response", "other.toml"],
        2,
        "without this motion of the base",
    );

    // 4 kg are 0.004 t, so the mode is 1/sqrt(0.004) and its participation factor sqrt(0.004).
    let levels = "[response]\nbase_accelerations = [3]\nomegas = [90]";
    let root = 0.004_f64.sqrt();
    let modal = format!(
        "[structure]\nomegas = [100]\ndamping_ratios = 0\nunits = ['mm', 'N']\nobserve_shape = [{}]\nbase_shape = [{root}]\n{levels}",
        root.recip()
    );
    for case in [
        modal,
        format!("[structure]\nmass = 4\nstiffness = 4e4\n{levels}"),
    ] {
        assert_near(
            &job("response", &case)["points"][0]["amplitude"],
            3.0 / (1e4 - 8100.0),
            1e-12,
        );
    }
}

#[test]
fn a_harmonic_of_the_force_drives_its_own_order_and_says_when_that_resonates() {
    let case = "[structure]\nmass = 2\ndamping = 30\nstiffness = 2e6\n\
        [[structure.force_harmonics]]\norder = 2\nshare = 0.3\nphase = '30 deg'\n[response]\nforces = [10]\nomegas = [495]";
    let result = job("response", case);
    let expected =
        Complex::from_polar(3.0, PI / 6.0) / Complex::new(2e6 - 2.0 * 990.0 * 990.0, 30.0 * 990.0);
    assert_near(&result["points"][0]["coefficients"][3], expected.re, 1e-12);
    assert_near(&result["points"][0]["coefficients"][4], -expected.im, 1e-12);
    assert_eq!(kinds(&result), ["higher_harmonic"]);
}

/// Eight sectors of two masses, with a shroud whose normal load moves.
fn wheel() -> Result<Structure> {
    let stiffness = Matrix::new(2, [(0, 0, 9e6), (0, 1, -1e6), (1, 0, -1e6), (1, 1, 1e6)])?;
    let coupling = Matrix::new(2, [(0, 0, -2e6), (0, 1, -1e5)])?;
    let to_next = |own: f64, next: f64| {
        Direction::weighted([(1, own)]).plus_next(Direction::weighted([(1, next)]))
    };
    Structure::new(
        Matrix::diagonal(&[0.5, 0.1])?,
        Matrix::new(2, [])?,
        stiffness,
    )?
    .cyclic(Cyclic::new(8, 3)?.next_stiffness(coupling))?
    .damping_ratios(&[0.02, 0.05])?
    .contact_along(
        [to_next(1.0, -1.0), to_next(0.1, 0.0)],
        Unilateral::new(1e5, 1e6, 0.3, 20.0)?,
    )?
    .force_at(Direction::dof(1))
}

#[test]
fn time_integration_of_a_whole_wheel_meets_its_sector_under_all_the_new_keys() -> Result<()> {
    let wheel = wheel()?
        .forcing(Forcing::Unbalance)
        .force_harmonic(2, 0.6, 1.0)?
        .force_harmonic(3, 0.4, -2.0)?;
    let omega = 3100.0;
    let point = &solve(&wheel, &[1e-6], &Settings::omegas([omega]).harmonics(11))?.points[0];
    let in_time = integrate(&wheel, 1e-6, omega, &Default::default())?;
    assert_eq!((point.stable, in_time.motion.periodic), (Some(true), true));
    let steps = in_time.last_cycle.len();
    for order in 1..=3 {
        let phases =
            (1..=steps).map(|step| Complex::cis(2.0 * PI * (order * step) as f64 / steps as f64));
        let found = phases
            .zip(&in_time.last_cycle)
            .map(|(phase, motion)| phase * motion)
            .sum::<Complex<f64>>()
            * 2.0
            / steps as f64;
        let expected = Complex::new(
            point.coefficients[2 * order - 1],
            point.coefficients[2 * order],
        );
        assert!(
            (found / expected - 1.0).norm() < 5e-3,
            "order {order}: {found} and {expected}"
        );
    }
    Ok(())
}

/// Unit masses between unit springs, free at both ends: mode j is cos(pi j (i + 1/2)/n) at 2 sin(pi j/2n).
fn free_chain(size: usize) -> Result<Structure> {
    let springs = (1..size).flat_map(|i| {
        [
            (i, i, 1.0),
            (i - 1, i - 1, 1.0),
            (i, i - 1, -1.0),
            (i - 1, i, -1.0),
        ]
    });
    Structure::new(
        Matrix::diagonal(&vec![1.0; size])?,
        Matrix::new(size, [])?,
        Matrix::new(size, springs)?,
    )
}

#[test]
fn damping_ratios_meet_the_sum_over_all_modes_at_any_size() -> Result<()> {
    const RATIOS: [f64; 3] = [0.004, 0.02, 0.05];
    for size in [4, 60, 20_000] {
        let natural = |mode: usize| 2.0 * (PI * mode as f64 / (2 * size) as f64).sin();
        let of_mass = 0.002 * natural(1);
        let chain = free_chain(size)?
            .damping_ratios(&RATIOS)?
            .rayleigh(of_mass, 0.0)?
            .force_at(Direction::dof(0))?;
        let omegas = [natural(1), 1.3 * natural(1), natural(2)];
        let response = solve(&chain, &[1.0], &Settings::omegas(omegas).harmonics(1))?;
        assert_eq!(response.reduction.is_some(), size > 60);
        for (point, omega) in response.points.iter().zip(omegas) {
            let part = |mode: usize| {
                let square = (PI * mode as f64 / (2 * size) as f64).cos().powi(2)
                    * if mode == 0 { 1.0 } else { 2.0 }
                    / size as f64;
                let damping = of_mass + 2.0 * RATIOS[mode.clamp(1, 3) - 1] * natural(mode);
                square / Complex::new(natural(mode).powi(2) - omega * omega, omega * damping)
            };
            let miss = (0..size).map(part).sum::<Complex<f64>>()
                - Complex::from_polar(point.amplitude, -point.phase);
            let scale: f64 = (0..size).map(|mode| part(mode).norm()).sum();
            let allowed = if size > 60 { 1e-6 } else { 1e-10 };
            assert!(
                miss.norm() < allowed * scale,
                "{size}: {}",
                miss.norm() / scale
            );
        }
    }
    Ok(())
}

#[test]
fn a_mode_has_the_ratio_that_it_was_given() -> Result<()> {
    let weak = Jenkins::new(1e-7, 1.0)?;
    let chain = free_chain(5)?
        .damping_ratios(&[0.004, 0.02])?
        .contact(Direction::between(0, 1), weak)?
        .observe_at(Direction::dof(0))?;
    for (mode, ratio) in [(2, 0.004), (3, 0.02), (5, 0.02)] {
        let found = modes(
            &chain,
            &ModeSettings::default().mode(mode).modal_amplitudes([1.0]),
        )?;
        assert!((found.points[0].damping_ratio / ratio - 1.0).abs() < 1e-5);
    }
    Ok(())
}

#[test]
fn with_an_interface_the_ratios_are_those_of_the_loose_parts() {
    // Ratios in proportion to the frequencies are damping in proportion to the stiffness.
    const FACTOR: f64 = 1e-7;
    let plates = "force_surface = 'END'\nforce_direction = 'z'\n[structure.lap_joint]\ncells = [4, 1, 1]\narm_cells = 1\nelement = 'C3D8'\nbolts = 1\nwasher = 0.04\n";
    let joined = "[[structure.static_loads]]\nsurfaces = ['HEAD1', 'NUT1']\nforce = 5e3\n[[structure.contacts]]\nkind = 'interface'\n\
        surfaces = ['UPPER', 'LOWER']\nstiffness_per_area = 5e13\nnormal_stiffness_per_area = 1e14\nfriction = 0.3\n[modes]\nmodal_amplitudes = [1e-9]";
    let loose = job(
        "reduce",
        &format!("[structure]\n{plates}[response]\nomegas = [1e7]\nharmonics = 1"),
    );
    let omegas = loose["natural"][0]["omegas"]
        .as_array()
        .unwrap()
        .iter()
        .skip(6);
    let ratios: Vec<f64> = omegas.map(|omega| FACTOR * number(omega) / 2.0).collect();
    let [by_ratios, by_rayleigh] = [
        format!("damping_ratios = {ratios:?}"),
        format!("rayleigh = [0, {FACTOR}]"),
    ]
    .map(|damping| {
        job(
            "modes",
            &format!("[structure]\n{damping}\n{plates}{joined}"),
        )
    });
    assert_near(
        &by_ratios["points"][0]["damping_ratio"],
        number(&by_rayleigh["points"][0]["damping_ratio"]),
        1e-4,
    );
}

fn warnings_with(structure: &Structure, ratios: [f64; 2]) -> Result<usize> {
    let damped = structure.clone().damping_ratios(&ratios)?;
    Ok(solve(&damped, &[1.0], &Settings::omegas([1.0]))?
        .warnings
        .len())
}

#[test]
fn two_modes_of_one_frequency_cannot_have_two_ratios() -> Result<()> {
    let [mass, stiffness] = [1.0, 4.0].map(|size| Matrix::diagonal(&[size; 2]));
    let shaft =
        Structure::new(mass?, Matrix::new(2, [])?, stiffness?)?.force_at(Direction::dof(0))?;
    assert_eq!(warnings_with(&shaft, [0.01, 0.01])?, 0);
    assert_eq!(warnings_with(&shaft, [0.01, 0.02])?, 1);
    Ok(())
}

#[test]
fn a_rigid_motion_that_rounding_has_stiffened_is_pointed_out() -> Result<()> {
    let rounded = Matrix::new(
        2,
        [(0, 0, 1.000_000_1), (0, 1, -1.0), (1, 0, -1.0), (1, 1, 1.0)],
    )?;
    let pair = Structure::new(Matrix::diagonal(&[1.0; 2])?, Matrix::new(2, [])?, rounded)?
        .force_at(Direction::dof(0))?;
    assert_eq!(warnings_with(&pair, [0.01, 0.02])?, 1);
    assert_eq!(warnings_with(&pair, [0.0, 0.01])?, 0);
    Ok(())
}

#[test]
fn what_makes_no_sense_is_refused_with_its_reason() {
    let harmonic = |order: usize| {
        format!("force_dof = 2\n[[structure.force_harmonics]]\norder = {order}\nshare = 0.1")
    };
    let wheel =
        "base_shape = [1, 1]\nobserve_dof = 2\n[structure.cyclic]\nsectors = 6\nengine_order = 2";
    let cases = [
        (
            "force_dof = 2",
            "forces = [1]\nunbalances = [1]",
            "conflicts with `forces`",
        ),
        (
            "force_dof = 2",
            "unbalances = ['1 N']",
            "a mass times a radius",
        ),
        ("force_dof = 2", "unbalances = [-1]", "response.unbalances"),
        (
            "observe_dof = 2",
            "base_accelerations = [1]",
            "structure.base_shape",
        ),
        (
            "base_shape = [1, 1]",
            "base_accelerations = [1]",
            "observe_dof",
        ),
        (
            "base_shape = [1]\nobserve_dof = 2",
            "base_accelerations = [1]",
            "has 1 values",
        ),
        (
            "base_direction = 'y'\nobserve_dof = 2",
            "base_accelerations = [1]",
            "needs `labels`",
        ),
        (
            wheel,
            "base_accelerations = [1]",
            "shakes all sectors at once",
        ),
        (&harmonic(1), "forces = [1]", "force_harmonics[1].order"),
        (&harmonic(7), "forces = [1]", "has the order 7"),
        (
            "force_dof = 2\ndamping_ratios = [2]",
            "forces = [1]",
            "structure.damping_ratios",
        ),
        (
            "force_dof = 2\ndamping_ratios = [0.1, 0.1, 0.1]",
            "forces = [1]",
            "structure.damping_ratios",
        ),
    ];
    for (structure, levels, cause) in cases {
        let case = rack(structure, &format!("{levels}\nomegas = [2000]"));
        Folder::new()
            .with("a.toml", case)
            .refuses(&["response", "a.toml"], 2, cause);
    }
}
