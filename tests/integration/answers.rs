//! What the jobs say in words, and which keys they report as unused.

use crate::support::{Folder, assert_near, column, data, example, kinds, number};
use microslip::io::Case;
use serde_json::Value;
use std::f64::consts::PI;

fn case(name: &str) -> String {
    std::fs::read_to_string(data(&format!("answers/{name}.toml"))).unwrap()
}

fn example_case(name: &str) -> String {
    std::fs::read_to_string(example(&format!("{name}.toml"))).unwrap()
}

#[track_caller]
fn result(job: &str, case: &str) -> Value {
    Folder::new().with("c.toml", case).json(&[job, "c.toml"])
}

/// The messages about keys that a job ignores.
#[track_caller]
fn ignored(job: &str, case: &str) -> String {
    let found = result(job, case);
    let all = found["diagnostics"].as_array().unwrap().iter();
    all.filter(|warning| warning["kind"] == "key_ignored")
        .map(|warning| warning["message"].to_string())
        .collect()
}

#[test]
fn a_normal_load_that_no_contact_bears_is_reported() {
    let idle = result("response", &case("idle_normal_load"));
    assert_eq!(kinds(&idle), ["key_ignored"]);
    assert!(idle["warnings"].to_string().contains("normal_load.total"));
    assert_near(&idle["curves"][0]["peak"]["amplitude"], 46.385e-6, 1e-4);

    let borne = case("idle_normal_load").replace("slip_force = \"15 N\"", "friction = 0.3");
    let borne = result("response", &borne);
    assert_eq!(kinds(&borne), [""; 0]);
    assert_near(&borne["curves"][0]["peak"]["amplitude"], 29.60e-6, 5e-4);
}

#[test]
fn each_job_names_the_keys_that_cannot_change_its_result() {
    let point = "[structure]\nmass = 1\nstiffness = 1\ndamping = 0.1\n";
    let listed = "[response]\nforces = 1\nomegas = 1\n";
    let stop = "[[structure.contacts]]\nkind = 'unilateral'\nstiffness = 1\nnormal_stiffness = 1\nfriction = 0\npreload = 9\nnormal_dof = 1\n";
    let cases = [
        (
            "response",
            format!("{point}{listed}[bar]\nlength = 1"),
            "bar.length",
        ),
        (
            "response",
            format!("{point}{listed}least_points = 9"),
            "response.least_points",
        ),
        (
            "response",
            format!("{point}{listed}reduction_tolerance = 1e-3"),
            "response.reduction_tolerance",
        ),
        (
            "response",
            format!("{point}base_shape = [1]\n{listed}"),
            "structure.base_shape",
        ),
        (
            "response",
            format!("{point}{stop}{listed}"),
            "structure.contacts[1].stiffness",
        ),
        (
            "run",
            example_case("microslip") + "[response]\nforces = 1",
            "response.forces",
        ),
        (
            "shape",
            example_case("shape") + "[normal_load]\ntotal = 1",
            "normal_load.total",
        ),
        (
            "law",
            example_case("law") + "[transient]\ncells = 9",
            "transient.cells",
        ),
    ];
    for (job, case, key) in cases {
        assert!(
            ignored(job, &case).contains(key),
            "{job} does not name {key}"
        );
    }
}

#[test]
fn the_keys_of_another_job_of_the_same_case_are_not_reported() {
    let blade = example_case("blade") + "[excitation]\namplitude = 1e-6\n[modes]\nmode = 1";
    for job in ["run", "response", "modes"] {
        assert_eq!(ignored(job, &blade), "", "{job}");
    }
}

/// A mass of 2 kg on 8 MN/m with 1 % of damping, and a Jenkins element of 3 MN/m.
const ONE_MASS: &str = "[structure]\nmass = 2\nstiffness = 8e6\ndamping = 80\n\
    [[structure.contacts]]\nkind = 'jenkins'\nstiffness = 3e6\nslip_force = 50\n\
    [response]\nforces = [0.1, 30]\nharmonics = 1\n";

#[test]
fn the_linear_limits_and_the_damping_at_the_peak_meet_their_closed_forms() {
    let found = result("response", &format!("{ONE_MASS}omega_range = [1800, 2600]"));
    let resonance = |stiffness: f64| {
        let zeta = 80.0 / (2.0 * (2.0 * stiffness).sqrt());
        (
            zeta,
            1.0 / (2.0 * stiffness * zeta * (1.0 - zeta * zeta).sqrt()),
        )
    };
    let [(_, free), (stuck_zeta, stuck)] = [8e6, 11e6].map(resonance);
    assert_near(&found["no_damper"]["peak"]["ratio"], free, 1e-6);
    assert_near(&found["stuck"]["peak"]["ratio"], stuck, 1e-6);
    assert_near(&found["curves"][0]["damping_ratio"], stuck_zeta, 2e-4);
    assert_near(
        &found["curves"][0]["peak_reduction"],
        1.0 - stuck / free,
        1e-5,
    );

    let slipping = &found["curves"][1];
    let [amplitude, omega] = ["amplitude", "omega"].map(|name| number(&slipping["peak"][name]));
    let loss = 4.0 * 50.0 * (amplitude - 50.0 / 3e6) + PI * 80.0 * omega * amplitude.powi(2);
    let kinetic = 2.0 * (omega * amplitude).powi(2) / 2.0;
    assert_near(
        &slipping["damping_ratio"],
        loss / (4.0 * PI * kinetic),
        1e-3,
    );
}

#[test]
fn no_reduction_is_stated_against_a_peak_outside_the_range() {
    let found = result("response", &format!("{ONE_MASS}omega_range = [2100, 2600]"));
    assert!(found["no_damper"]["peak"].is_null() && found["stuck"]["peak"].is_object());
    assert!(found["curves"][0]["peak_reduction"].is_null());
}

/// The summary's words, in one line.
#[track_caller]
fn summary(job: &str, case: &str) -> String {
    let outcome = Folder::new().with("c.toml", case).run(&[job, "c.toml"]);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    outcome.stdout.replace('\n', " ")
}

/// The values are those of a separate harmonic balance, with the bar as a chain of 80 cells.
#[test]
fn an_ordinary_point_contact_finds_the_best_load_but_not_the_peak() {
    let found = result("optimize", &example_case("blade"));
    let ordinary = &found["ordinary_contact"];
    assert_near(&ordinary["normal_load"], 433.0, 0.01);
    assert_near(&ordinary["amplitude"], 28.8e-6, 2e-3);
    assert!(number(&found["ordinary_contact_penalty"]) < 1e-3);
    assert_near(&found["point_contact"]["slip_force_per_load"], 0.677, 1e-3);
    assert_near(&found["jump_force"], 7.1, 0.01);
    assert_near(&found["jump_amplitude"], 131e-6, 0.02);
}

#[test]
fn the_keys_that_optimize_names_give_its_peak() {
    let given = case("idle_normal_load").replace("[normal_load]\ntotal = \"20 N\"", "");
    let design = result("optimize", &given);
    assert_eq!(
        design["scaled_keys"],
        serde_json::json!(["structure.contacts[1].slip_force"])
    );
    let slip_force = 15.0 * number(&design["load_factor"]);
    let applied = result(
        "response",
        &given.replace("\"15 N\"", &slip_force.to_string()),
    );
    assert_near(
        &applied["curves"][0]["peak"]["amplitude"],
        number(&design["amplitude"]),
        1e-6,
    );
    // The case names no load in newtons.
    assert!(summary("optimize", &given).contains(" times the given one: "));
}

#[test]
fn an_amplitude_that_is_a_sum_over_blades_is_called_so() {
    let wheel = case("whole_wheel");
    assert_eq!(kinds(&result("response", &wheel)), ["observed_sum"]);
    assert!(summary("response", &wheel).contains("An amplitude here is the sum of 6 motions"));
    let one_blade = result(
        "response",
        &wheel.replace("loss_factor", "observe_dof = 1\nloss_factor"),
    );
    assert_eq!(kinds(&one_blade), [""; 0]);
    assert_eq!(one_blade["observed"], "degree of freedom 1");
    assert_near(
        &one_blade["curves"][0]["peak"]["amplitude"],
        1.0 / (0.01 * 1e6),
        1e-6,
    );
}

#[test]
fn every_answer_on_a_sector_names_its_wheel() {
    let wheel = example_case("bladed_disk").replace("engine_order = 6", "engine_order = 30");
    for job in ["response", "modes", "optimize"] {
        let words = summary(job, &wheel);
        let named = "one of 36 sectors, under engine order 30, which has 6 nodal diameters";
        assert!(words.contains(named) && words.contains(" rpm"), "{words}");
    }
}

#[test]
fn a_shape_on_the_next_sector_says_whose_axes_it_has() {
    let with = |axes: &str| {
        let case = case("next_shape").replace("next_shape.dof", &data("answers/next_shape.dof"));
        result(
            "response",
            &case.replace("next_shape =", &format!("{axes}\nnext_shape =")),
        )
    };
    let rows: [(&str, f64, &[&str]); 3] = [
        ("", 1.3573e-6, &["layout_assumed"]),
        ("next_shape_axes = 'next_sector'", 1.3573e-6, &[]),
        ("next_shape_axes = 'this_sector'", 2.5186e-6, &[]),
    ];
    for (axes, amplitude, warnings) in rows {
        let found = with(axes);
        assert_near(&found["points"][0]["amplitude"], amplitude, 5e-5);
        assert_eq!(kinds(&found), warnings, "{axes}");
    }
}

#[test]
fn a_wheel_takes_the_speed_of_its_rotor_and_warns_of_other_rpm() {
    let as_frequencies = result("response", &case("rpm_on_a_wheel"));
    assert_eq!(kinds(&as_frequencies), ["unit_assumed"]);
    assert_near(
        &as_frequencies["curves"][0]["peak"]["amplitude"],
        487.19e-6,
        2e-5,
    );

    let as_speeds = result(
        "response",
        &case("rpm_on_a_wheel").replace("frequency_range", "speed_range"),
    );
    assert_eq!(kinds(&as_speeds), [""; 0]);
    let peak = &as_speeds["curves"][0]["peak"];
    assert_near(&peak["amplitude"], 59.73e-6, 1e-4);
    assert_near(&peak["omega"], 4.0 * 11_409.0 * PI / 30.0, 1e-4);
}

#[test]
fn the_data_files_of_a_response_have_every_force_and_the_frequency_in_hertz() {
    let folder = Folder::new();
    folder.json(&["response", &example("blade.toml"), "--out", "out"]);
    let contacts = folder.read("out/response-contacts.csv");
    let ends = |row: &str| {
        let cells: Vec<&str> = row.split(',').collect();
        format!("{} {}", cells[0], cells[cells.len() - 1])
    };
    assert_eq!(
        Vec::from_iter(contacts.lines().map(ends)),
        ["contact force (N)", "1 1", "1 4", "1 12"]
    );
    let points = folder.read("out/response-points.csv");
    let first_rows: Vec<String> = points.lines().take(2).map(ends).collect();
    assert_eq!(first_rows[0], "force (N) frequency (Hz)");
    assert!(first_rows[1].starts_with("1 450") || first_rows[1].starts_with("1 449.99999"));
}

#[test]
fn a_sweep_is_shown_in_the_units_of_its_case() {
    for (case, shown, hidden) in [
        (&example_case("microslip")[..], "200 Hz", "a_ref"),
        (Case::STARTER, "a_ref", "Hz"),
    ] {
        let folder = Folder::new().with("c.toml", case);
        folder.json(&["sweep", "c.toml", "--solver", "single-mode", "--out", "out"]);
        let plot = folder.read("out/sweep-F_c.svg");
        assert!(plot.contains(shown) && !plot.contains(hidden), "{shown}");
    }
}

#[test]
fn a_sector_is_not_asked_for_a_mesh_that_it_cannot_have() {
    let wheel = example_case("bladed_disk");
    let interface = "[[structure.contacts]]\nkind = 'interface'\nsurfaces = ['A', 'B']\nstiffness_per_area = 1\n\
        normal_stiffness_per_area = 1\nfriction = 0.3\n[normal_load]";
    for case in [
        wheel.replace(
            "force_dof = 3",
            "force_surface = 'TIP'\nforce_direction = 'x'",
        ),
        wheel.replace("[normal_load]", interface),
    ] {
        Folder::new().with("c.toml", case).refuses(
            &["response", "c.toml"],
            2,
            "does not apply to a sector",
        );
    }
}

#[test]
fn a_mode_is_taken_up_again_beyond_an_internal_resonance() {
    let found = result("modes", &case("mode_stops"));
    assert!(
        kinds(&found).iter().all(|&kind| kind == "modes_interact"),
        "{}",
        found["warnings"]
    );
    assert!(found["warnings"].to_string().contains("taken up again"));
    assert!(column(&found, "modal_amplitude").last() > Some(&(5.0 * 6.756e-6)));
}
