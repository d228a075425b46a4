//! Small, ordinary designs with the sizes of real parts, each against a value that was found in another way.

use crate::support::{Folder, assert_near, data, kinds};
use microslip::WarningKind;
use microslip::contact::Unilateral;
use microslip::io::Case;
use microslip::response::{Direction, Matrix, Settings, Structure, integrate, solve};
use serde_json::Value;

fn path(design: &str) -> String {
    data(&format!("designs/{design}.toml"))
}

fn result(job: &str, design: &str) -> Value {
    Folder::new().json(&[job, &path(design)])
}

/// A design with one line changed.
fn changed(design: &str, old: &str, new: &str) -> Folder {
    let text = std::fs::read_to_string(path(design)).unwrap();
    assert!(text.contains(old));
    Folder::new().with("case.toml", text.replace(old, new))
}

/// The contacts stick, so the multipliers follow from the eigenvalues of the whole structure.
#[test]
fn a_fluttering_wheel_and_a_buckled_column_are_unstable() {
    for (design, multiplier) in [("fluttering_wheel", 1.31785), ("buckled_column", 13.8289)] {
        let point = &result("response", design)["points"][0];
        assert_eq!(point["stable"], false, "{design}");
        assert_near(&point["largest_multiplier"], multiplier, 1e-4);
    }
    let warnings = result("response", "buckled_column")["warnings"].to_string();
    assert!(warnings.contains("negative"), "{warnings}");
}

#[test]
fn the_fewest_samples_give_the_linear_amplitude() {
    for samples in [63, 64, 65] {
        let folder = changed(
            "aliased_plane",
            "samples = 64",
            &format!("samples = {samples}"),
        );
        let found = folder.json(&["response", "case.toml"]);
        assert_near(
            &found["points"][0]["amplitude"],
            10.0 / 801f64.hypot(0.02),
            1e-9,
        );
        assert_eq!(kinds(&found), [""; 0]);
    }
}

/// The amplitudes are those of a simulation by central differences.
#[test]
fn a_list_stays_on_the_curve() {
    let found = result("response", "listed_frequencies");
    let points = found["points"].as_array().unwrap();
    for (omega, amplitude) in [(1.15, 0.2688), (1.2, 0.2189)] {
        let point = points.iter().find(|point| point["omega"] == omega).unwrap();
        assert_near(&point["amplitude"], amplitude, 1e-3);
        assert_eq!(point["stable"], true);
    }
}

#[test]
fn a_list_names_the_other_solutions_between_two_turning_points() -> microslip::Result<()> {
    // Lift-off bends this resonance towards lower frequencies.
    let stiffness = Matrix::new(2, [(0, 0, 1.0), (0, 1, -0.5), (1, 0, -0.5), (1, 1, 2.0)])?;
    let structure = Structure::new(
        Matrix::diagonal(&[1.0; 2])?,
        Matrix::diagonal(&[0.02; 2])?,
        stiffness,
    )?
    .force_at(Direction::dof(0))?
    .contact_along(
        [0, 1].map(Direction::dof),
        Unilateral::new(0.3, 2.0, 0.5, 0.2)?,
    )?;
    let force = 0.048;
    let curve = solve(
        &structure,
        &[force],
        &Settings::omega_range(0.9, 1.24).stability(false),
    )?;
    let backwards: Vec<_> = curve
        .points
        .windows(2)
        .filter(|pair| pair[1].omega < pair[0].omega)
        .collect();
    let between = &backwards[backwards.len() / 2][0];
    let listed = solve(
        &structure,
        &[force],
        &Settings::omegas([between.omega]).stability(false),
    )?;
    let others = &listed.points[0].other_amplitudes;
    assert_eq!(others.len(), 2);
    assert!(
        others
            .iter()
            .any(|other| (other / between.amplitude - 1.0).abs() < 1e-6)
    );
    assert!(
        listed
            .diagnostics
            .iter()
            .any(|warning| warning.kind == WarningKind::SeveralSolutions)
    );
    Ok(())
}

/// The amplitudes are those of a simulation by central differences.
#[test]
fn a_wedge_that_can_roll_has_a_complete_curve() {
    for (design, omega, amplitude) in [
        ("wedge_stalls", 892.0, 2.166e-3),
        ("wedge_stalls_on_points", 1325.0, 0.549e-3),
    ] {
        let curve = &result("response", design)["curves"][0];
        assert_eq!(curve["complete"], true, "{design}");
        assert_near(&curve["peak"]["omega"], omega, 5e-3);
        assert_near(&curve["peak"]["amplitude"], amplitude, 1e-2);
    }
}

#[test]
fn a_curve_passes_the_onset_of_slip_in_a_plane() {
    assert_eq!(
        result("response", "slow_plane")["curves"][0]["complete"],
        true
    );
}

/// The frequencies are the eigenvalues with all contacts stuck.
#[test]
#[ignore = "slow; .ci/run has it"]
fn a_wedge_that_can_roll_has_modes_and_a_backbone() {
    for (design, omega) in [
        ("wedge_modes", 4906.28),
        ("wedge_rigid", 3651.70),
        ("wedge_modes_lost", 7956.08),
    ] {
        let found = result("modes", design);
        assert_near(&found["points"][0]["omega"], omega, 1e-4);
        assert!(found["points"].as_array().unwrap().len() > 10, "{design}");
    }
}

/// The stops' forces are those of non-negative least squares, and the response is linear about them.
#[test]
fn a_beam_on_many_stops_has_its_static_state_and_response() {
    for (design, mean, amplitude) in [
        ("beam_on_stops", 147.522e-6, 106.868e-9),
        ("beam_on_flat", 578.842e-6, 2.90416e-9),
    ] {
        let point = &result("response", design)["points"][0];
        assert_near(&point["coefficients"][0], mean, 1e-5);
        assert_near(&point["amplitude"], amplitude, 1e-5);
    }
}

#[test]
fn a_mode_that_hardly_moves_its_contact_is_the_linear_one() {
    for coupling in ["0.0001", "0.01", "0.1", "1.0"] {
        let found = changed(
            "weakly_coupled",
            "0.01], [-0.01",
            &format!("{coupling}], [-{coupling}"),
        )
        .json(&["modes", "case.toml"]);
        assert_eq!(kinds(&found), [""; 0], "{coupling}");
        for point in [&found["points"][0], &found["points"][1]] {
            assert_near(&point["omega"], 10.0, 2e-5);
            assert_near(&point["damping_ratio"], 0.005, 1e-3);
        }
    }
}

#[test]
fn a_sweep_that_would_pass_its_memory_limit_is_refused() {
    Folder::new().refuses(&["response", &path("long_sweep")], 2, "keeping 2000 points");
}

#[test]
fn integration_keeps_the_warnings_of_its_contacts() -> microslip::Result<()> {
    let structure = Case::open(path("integrate_warnings"))?
        .assembly()?
        .structure()?;
    let found = integrate(&structure, 300.0, 35_000.0, &Default::default())?;
    assert!((found.motion.amplitude / 4.563e-6 - 1.0).abs() < 1e-3);
    let balanced = solve(&structure, &[300.0], &Settings::omegas([35_000.0]))?;
    for warnings in [found.diagnostics, balanced.diagnostics] {
        assert!(
            warnings
                .iter()
                .any(|warning| warning.kind == WarningKind::InertiaIgnored)
        );
    }
    Ok(())
}
