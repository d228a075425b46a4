//! A normal load that moves: the bar, statics, stability and time integration.

use crate::extremes::larger;
use crate::support::{Folder, assert_near, example, kinds};
use microslip::bar::transient::{self, History};
use microslip::bar::{Bar, Excitation, NormalLoad, Variation};
use microslip::contact::{Iwan, Jenkins, SmoothSign, Unilateral, VelocityLaw};
use microslip::io::Case;
use microslip::response::{
    BarContact, Direction, Matrix, NormalMotions, PressedBar, Settings, Structure, TimeSettings,
    integrate, solve,
};
use microslip::study::{Solvers, run};
use microslip::{Result, WarningKind};
use std::f64::consts::TAU;

fn text_of(name: &str) -> String {
    std::fs::read_to_string(crate::support::released(name)).unwrap()
}

#[test]
fn a_run_under_a_moving_load_has_two_methods_and_shows_where_it_opens() {
    let rocking = std::fs::read_to_string(example("rocking.toml")).unwrap();
    let folder = Folder::new()
        .with("a.toml", &rocking)
        .with(
            "stuck.toml",
            rocking
                .replace("rocking = 2", "share = 0.3")
                .replace("ratio = 3", "ratio = 0.9"),
        )
        .with("degrees.toml", rocking.replace("\"0 deg\"", "90"));
    let result = folder.json(&["run", "a.toml", "--out", "out"]);
    assert!(result["single_mode"].is_null() && kinds(&result) == ["single_mode_inapplicable"]);
    assert!(result["difference"]["F_c"].as_f64().unwrap().abs() < 1e-3);
    assert_near(&result["transient"]["lifting_length"], 0.5, 0.02);
    assert!(folder.read("out/run-map.svg").contains("open"));
    assert!(kinds(&folder.json(&["run", "stuck.toml"])).contains(&"mean_depends_on_start"));
    folder.refuses(
        &["run", "a.toml", "--solver", "single-mode"],
        2,
        "does not apply",
    );
    folder.refuses(&["fit", "a.toml"], 2, "normal_load.variation");
    folder.refuses(&["run", "degrees.toml"], 2, "90 deg");
}

#[test]
fn a_function_a_history_and_a_force_meet_the_variation() -> Result<()> {
    let with = |variation| Bar::benchmark_builder().variation(variation).build();
    let change = |x: f64, theta: f64| 2e4 * (0.5 + 1.5 * (x / 0.025 - 1.0)) * (theta + 1.0).sin();
    let bar = with(Variation::default().share(0.5).rocking(1.5).phase(1.0))?;
    let settings = transient::Settings::default()
        .cells(50)
        .steps_per_cycle(256);
    let drive = Excitation::amplitude_ratio(3.0);
    let steady = transient::solve(&bar, &drive, &settings)?;
    let by_function = transient::solve(&with(Variation::function(change))?, &drive, &settings)?;
    assert!((steady.coefficients.F_c - by_function.coefficients.F_c).abs() < 1e-10);

    let phases: Vec<f64> = (1..=768)
        .map(|step| TAU * f64::from(step) / 256.0)
        .collect();
    let history = History::displacement(
        phases
            .iter()
            .map(|theta| 3.0 * bar.a_ref() * theta.sin())
            .collect::<Vec<_>>(),
    );
    assert!(transient::simulate(&bar, &history, &settings).is_err());
    let any_load = history
        .clone()
        .normal_load(move |x, sample| 2e4 + change(x, TAU * (sample + 1.0) / 256.0));
    for (bar, history) in [
        (bar.clone(), history.load_phases(phases)),
        (Bar::benchmark(), any_load),
    ] {
        let trace = transient::simulate(&bar, &history, &settings)?;
        assert!(
            trace.path.force()[512..]
                .iter()
                .zip(steady.steady_loop.force())
                .all(|(a, b)| (a - b).abs() < 1e-2)
        );
        assert!(trace.energy.imbalance.abs() < 1e-9 * trace.energy.work);
    }
    let forced = run(
        &bar,
        &Excitation::force(300.0),
        Solvers::Both,
        &Default::default(),
    )?
    .difference
    .unwrap();
    assert!(
        larger(forced.F_s.abs(), forced.F_c.abs()) < 3e-3,
        "{forced:?}"
    );
    Ok(())
}

fn rod(loss_factor: f64) -> Result<Bar> {
    let rod = Bar::builder()
        .loss_factor(loss_factor)
        .length(1.0)
        .youngs_modulus(0.5)
        .area(1.0)
        .density(0.01)
        .base_spring(0.1);
    rod.shear_stiffness(4.5)
        .friction(0.1)
        .normal_load(NormalLoad::uniform(1.0))
        .build()
}

/// A mass that also presses and rocks its bar, and the bar's inner nodes if they are given their own rows.
fn carrier(inner: usize) -> Result<Structure> {
    let mut mass = vec![(0, 0, 1.0), (1, 1, 1.0), (2, 2, 1.0)];
    let mut stiffness = vec![
        (0, 0, 1.0),
        (1, 1, 2.0),
        (2, 2, 3.0),
        (0, 1, -0.5),
        (1, 0, -0.5),
        (0, 2, 0.9),
        (2, 0, 0.9),
    ];
    for node in 0..inner {
        let (here, next) = (3 + node, if node + 1 == inner { 0 } else { 4 + node });
        let link = 0.5 * inner as f64;
        stiffness.extend([
            (here, here, link),
            (next, next, link),
            (here, next, -link),
            (next, here, -link),
        ]);
        mass.extend([here, next].map(|end| (end, end, 0.005 / inner as f64)));
    }
    stiffness.extend((inner > 0).then_some((3, 3, 0.1)));
    let size = 3 + inner;
    Structure::new(
        Matrix::new(size, mass)?,
        Matrix::new(size, (0..3).map(|i| (i, i, 0.05)))?,
        Matrix::new(size, stiffness)?,
    )?
    .force_at(Direction::dof(0))?
    .static_force(Direction::weighted([(0, 0.02), (1, 0.3), (2, 0.2)]), 1.0)
}

#[test]
#[ignore = "slow; .ci/run has it"]
fn a_pressed_bar_is_the_same_model_of_point_contacts() -> Result<()> {
    const CELLS: usize = 4;
    let bar = PressedBar::new(&rod(0.0)?, CELLS, 20.0, NormalMotions::PressingAndRocking)?;
    let whole = carrier(0)?.contact_along([0, 1, 2].map(Direction::dof), bar)?;
    let mut points = carrier(CELLS)?;
    for node in 0..=CELLS {
        let length = if node % CELLS == 0 { 0.5 } else { 1.0 } / CELLS as f64;
        let normal = Direction::weighted([(1, 1.0), (2, 2.0 * node as f64 / CELLS as f64 - 1.0)]);
        let contact = Unilateral::new(4.5 * length, 20.0 * length, 0.1, length)?;
        points = points.contact_along(
            [
                Direction::dof(if node == CELLS { 0 } else { 3 + node }),
                normal,
            ],
            contact,
        )?;
    }
    let settings = Settings::omegas([0.9, 1.0, 1.05, 1.2])
        .estimate_truncation(false)
        .check_in_time([1.2]);
    let (whole, points) = (
        solve(&whole, &[0.2], &settings)?,
        solve(&points, &[0.2], &settings)?,
    );
    assert!(
        whole.points.len() == 4
            && whole
                .diagnostics
                .iter()
                .any(|warning| warning.kind == WarningKind::LiftOff)
    );
    for (a, b) in whole.points.iter().zip(&points.points) {
        assert!(
            a.coefficients
                .iter()
                .zip(&b.coefficients)
                .all(|(a, b)| (a - b).abs() < 1e-7),
            "{a:?} {b:?}"
        );
        assert!((a.largest_multiplier.unwrap() - b.largest_multiplier.unwrap()).abs() < 1e-3);
    }
    let [of_bar, of_points] =
        [whole, points].map(|response| response.points[3].in_time.unwrap().amplitude);
    assert!(
        (of_bar / of_points - 1.0).abs() < 1e-4,
        "{of_bar} {of_points}"
    );
    Ok(())
}

#[test]
fn constant_loads_are_stable_unasked_and_time_integration_agrees() -> Result<()> {
    let base = || Structure::single(1.0, 0.1, 1.0);
    let at = Direction::dof(0);
    let iwan = Iwan::new(0.1, [Jenkins::new(0.5, 0.05)?, Jenkins::new(0.3, 0.1)?])?;
    // Without a loss factor the bar's few nodes would ring on, in harmonics beyond those solved for.
    let structures = [
        base()?.contact(at.clone(), iwan.backbone())?,
        base()?.contact(
            at.clone(),
            VelocityLaw::smoothed(0.05, SmoothSign::Tanh, 20.0)?,
        )?,
        base()?
            .static_force(at.clone(), 0.5)?
            .contact(at.clone(), BarContact::new(&rod(0.05)?, 3)?)?,
    ];
    for structure in structures {
        let settings = Settings::omegas([1.1]).harmonics(15);
        let unasked = solve(&structure, &[0.2], &settings)?.points.remove(0);
        assert_eq!(
            (unasked.stable, unasked.largest_multiplier),
            (Some(true), None)
        );
        assert!(
            solve(&structure, &[0.2], &settings.stability(true))?.points[0]
                .largest_multiplier
                .unwrap()
                < 1.0
        );
        let found = integrate(&structure, 0.2, 1.1, &TimeSettings::default().cycles(60))?.motion;
        assert!(
            (found.amplitude / unasked.amplitude - 1.0).abs() < 2e-3,
            "{found:?} {}",
            unasked.amplitude
        );
    }
    let fed = Structure::new(
        Matrix::diagonal(&[1.0])?,
        Matrix::diagonal(&[-0.01])?,
        Matrix::diagonal(&[1.0])?,
    )?;
    let point = solve(&fed, &[1.0], &Settings::omegas([2.0]))?
        .points
        .remove(0);
    assert!(
        point.stable == Some(false)
            && (point.largest_multiplier.unwrap() - (0.005 * TAU / 2.0).exp()).abs() < 1e-6
    );
    Ok(())
}

const TWO_MASSES: &str = "[structure]\nmass = [[1, 0], [0, 1]]\nstiffness = [[1, -0.5], [-0.5, 2]]\nrayleigh = [0.02, 0]\nforce_dof = 1\n\
    [[structure.contacts]]\nkind = 'unilateral'\nstiffness = 0.3\nnormal_stiffness = 2\nfriction = 0.5\npreload = 0.2\ndof = 1\nnormal_dof = 2\n\
    [response]\nforces = [0.05]\nharmonics = 7\nomegas = [1.1]";

#[test]
fn a_lone_unstable_solution_is_followed_in_time() {
    let result = Folder::new()
        .with("a.toml", TWO_MASSES)
        .json(&["response", "a.toml"]);
    let point = &result["points"][0];
    assert!(
        point["stable"] == false
            && point["in_time"]["periodic"] == false
            && kinds(&result).contains(&"unstable")
    );
    assert_near(
        &point["in_time"]["largest_amplitude"],
        1.13 * point["amplitude"].as_f64().unwrap(),
        0.05,
    );
}

#[test]
fn a_range_that_starts_between_folds_is_still_whole() {
    let case = TWO_MASSES.replace(
        "omegas = [1.1]",
        "omega_range = [1.0, 1.2]\nstability = false",
    );
    let result = Folder::new()
        .with("a.toml", case)
        .json(&["response", "a.toml"]);
    assert!(
        result["curves"][0]["complete"] == true
            && result["curves"][0]["peak"]["amplitude"].as_f64() > Some(0.99)
    );
}

#[test]
#[ignore = "slow; .ci/run has it"]
fn a_sector_s_verdicts_are_those_of_its_wheel_in_time() -> Result<()> {
    let slipping = text_of("bladed_disk.toml");
    let lifting = slipping
        .replace("friction = 0.2", "friction = 0.5")
        .replace("0, 0.2]", "0, 0.6]")
        .replace("-0.05", "-0.1");
    for (text, force, omega, is_stable) in
        [(slipping, 0.03, 1.16, true), (lifting, 0.025, 1.26, false)]
    {
        let structure = Case::parse(&text, "")?.assembly()?.structure()?;
        let response = solve(
            &structure,
            &[force],
            &Settings::omegas([omega]).check_in_time([omega]),
        )?;
        let point = &response.points[0];
        let in_time = point.in_time.unwrap();
        assert_eq!(point.stable, Some(is_stable));
        assert_eq!(
            (in_time.largest_amplitude / point.amplitude - 1.0).abs() < 2e-3,
            is_stable,
            "{point:?}"
        );
        assert!(
            response
                .warnings
                .iter()
                .any(|warning| warning.contains("travelling wave"))
        );
    }
    Ok(())
}

#[test]
fn the_wedge_is_preloaded_by_its_static_force_which_optimize_scales() {
    let wedge = text_of("wedge.toml").replace("harmonics = 15", "harmonics = 3\nstability = false");
    let folder = Folder::new().with("a.toml", &wedge);
    let result = folder.json(&["response", "a.toml"]);
    assert_near(&result["points"][0]["coefficients"][0], -0.02125, 1e-6);
    assert!(kinds(&result).contains(&"truncation"));
    let best = folder.json(&["optimize", "a.toml"]);
    let scaled = wedge.replace(
        "0, 0.1]",
        &format!("0, {}]", 0.1 * best["normal_load"].as_f64().unwrap()),
    );
    let again = folder.with("b.toml", scaled).json(&["response", "b.toml"]);
    assert_near(
        &again["curves"][1]["peak"]["amplitude"],
        best["amplitude"].as_f64().unwrap(),
        1e-5,
    );
}

#[test]
fn bad_contacts_and_loads_name_their_keys() {
    let faults = [
        (
            TWO_MASSES.replace("normal_stiffness = 2", "normal_stiffness = -2"),
            "structure.contacts[1].normal_stiffness",
        ),
        (
            TWO_MASSES.replace("stiffness = 0.3", "stiffness = -0.3"),
            "structure.contacts[1].stiffness",
        ),
        (
            TWO_MASSES.replace("normal_dof = 2\n", ""),
            "structure.contacts[1].normal_dof or normal_shape",
        ),
        (
            TWO_MASSES.replace("normal_dof", "next_dof = 1\nnormal_dof"),
            "structure.cyclic",
        ),
        (
            text_of("wedge.toml").replace("0, 0.1]", "0, -0.1]"),
            "structure.static_force",
        ),
    ];
    for (case, key) in faults {
        Folder::new()
            .with("a.toml", case)
            .refuses(&["response", "a.toml"], 2, key);
    }
}

#[test]
fn the_law_s_loop_loses_the_closed_form() {
    let law = "[law]\nkind = 'unilateral'\nstiffness = 1\nnormal_stiffness = 2\nfriction = 0.5\npreload = 1\n[curve]\namplitudes = [1.5]\nnormal_amplitude = 0.9";
    let result = Folder::new()
        .with("a.toml", law)
        .json(&["law", "a.toml", "--out", "out"]);
    // With lift-off, kt b d^2 (1 - b)/(1 + b), where b = mu A/(kt U) and d = U (1 + n0/A).
    let (b, d) = (0.6, 1.5 * (1.0 + 1.0 / 1.8));
    assert_near(
        &result["equivalent"][0]["equivalent_damping"],
        b * d * d * (1.0 - b) / (1.0 + b) / (TAU / 2.0 * 2.25),
        1e-5,
    );
}

#[test]
fn a_curve_that_stalls_at_a_cusp_is_followed_from_its_other_end() -> Result<()> {
    let stiffness = [
        (0, 0, 1.0),
        (0, 1, -0.06684),
        (1, 0, -0.06684),
        (1, 1, 3.13),
    ];
    let structure = Structure::new(
        Matrix::diagonal(&[1.0; 2])?,
        Matrix::diagonal(&[0.01687; 2])?,
        Matrix::new(2, stiffness)?,
    )?
    .force_at(Direction::dof(0))?
    .contact_along(
        [0, 1].map(Direction::dof),
        Unilateral::new(0.115, 4.944, 0.5231, 0.03476)?,
    )?;
    let settings = Settings::omega_range(0.7, 1.6)
        .samples(256)
        .stability(false);
    let response = solve(&structure, &[0.1118], &settings)?;
    // The cusp is at 0.937 rad/s, well below the resonance.
    let peak = response.curves[0].peak.as_ref().unwrap();
    assert!(peak.omega > 1.0 && response.points.last().unwrap().omega == 1.6);
    let in_time = integrate(&structure, 0.1118, peak.omega, &Default::default())?.motion;
    assert!(
        (in_time.amplitude / peak.amplitude - 1.0).abs() < 0.01,
        "{in_time:?}"
    );
    Ok(())
}
