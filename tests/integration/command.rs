//! The command as a user meets it: results, refusals and written files.

use crate::support::{Folder, assert_near, example};
use microslip::io::Case;

fn edited(edits: &[(&str, &str)]) -> Folder {
    let edit = |text: String, (from, to): &(&str, &str)| {
        assert!(text.contains(from), "{from}");
        text.replacen(from, to, 1)
    };
    Folder::new().with(
        "case.toml",
        edits.iter().fold(Case::STARTER.to_owned(), edit),
    )
}

fn warned(result: &serde_json::Value, text: &str) -> bool {
    result["warnings"].to_string().contains(text)
}

#[test]
fn the_printed_case_is_the_built_in_one() {
    let folder = Folder::new();
    let (built_in, starter) = (folder.json(&["run"]), folder.run(&["init"]).stdout);
    assert_eq!(
        folder
            .with("case.toml", starter)
            .json(&["run", "case.toml"]),
        built_in
    );
    assert_near(&built_in["transient"]["F_c"], 0.24816, 1e-3);
    assert_near(
        &built_in["point_contact"]["slip_amplitude"],
        2.03125 * 2.4e-6,
        1e-3,
    );
    assert_eq!(built_in["single_mode"]["regions"][0]["state"], "slip");
    assert_eq!(built_in["warnings"].as_array().unwrap().len(), 0);
}

#[test]
fn units_give_the_si_result() {
    let edits = [
        ("0.05", "\"50 mm\""),
        ("200e9", "\"200 GPa\""),
        ("20e-6", "\"0,2 cm\u{b2}\""),
        ("7800", "\"7.8 g/cm^3\""),
        ("2e7", "\"20 kN/mm\""),
        ("total = 1000", "total = \"1kN\""),
    ];
    let (result, plain) = (
        edited(&edits).json(&["run", "case.toml"]),
        Folder::new().json(&["run"]),
    );
    ["omega_c", "k_star", "a_ref"]
        .iter()
        .for_each(|key| assert_near(&result[key], plain[key].as_f64().unwrap(), 1e-12));
}

#[test]
fn bad_cases_name_their_key() {
    let table = |lists: &str| format!("shape = \"table\"\n{lists}");
    let cases = [
        ("length = 0.05", "length = -1".into(), "bar.length"),
        ("area = 20e-6", "area = nan".into(), "bar.area"),
        ("density = 7800", "density = inf".into(), "bar.density"),
        (
            "length = 0.05",
            "length = \"50 kN\"".into(),
            "bar.length: \"kN\" is the wrong kind of unit",
        ),
        ("length = 0.05", "length = \"1,050 mm\"".into(), "ambiguous"),
        (
            "length = 0.05",
            "lenght = 0.05".into(),
            "did you mean `length`",
        ),
        ("length = 0.05", "length = 0,05".into(), "line 6"),
        ("[contact]", "[contacts]".into(), "did you mean `contact`"),
        (
            "friction = 0.3",
            String::new(),
            "contact.friction: is missing",
        ),
        (
            "shape = \"uniform\"",
            "shape = \"uniform\"\nratio = 2".into(),
            "normal_load.ratio",
        ),
        (
            "shape = \"uniform\"",
            "shape = \"convex\"\nratio = 0.5".into(),
            "normal_load.ratio",
        ),
        (
            "shape = \"uniform\"",
            table("x = [0, 0.05]\nq = [1, -1]"),
            "normal_load.q",
        ),
        (
            "shape = \"uniform\"",
            table("x = [0, 0.05]\nq = [0, 0]"),
            "normal_load.q",
        ),
        (
            "shape = \"uniform\"",
            table("x = [0, 0.03]\nq = [1, 1]"),
            "normal_load.x: does not cover the bar",
        ),
        (
            "shape = \"uniform\"",
            table("x = [0, 50]\nq = [1, 1]"),
            "check its unit",
        ),
        (
            "shape = \"uniform\"",
            table("file = \"absent.csv\""),
            "absent.csv",
        ),
        (
            "amplitude_ratio = 3.0",
            "amplitude_ratio = 3.0\nforce = 1".into(),
            "conflicts with",
        ),
        (
            "frequency_ratio = 0.01",
            "frequency = \"3 rad/s\"".into(),
            "excitation.frequency",
        ),
        (
            "# cells = 100",
            "cells = 1000000000".into(),
            "transient.cells",
        ),
        (
            "# cells = 100",
            "cells = 900000\nsteps_per_cycle = 900000".into(),
            "above the limit",
        ),
        ("schema = 1", "schema = 2".into(), "schema"),
    ];
    for (from, to, cause) in cases {
        let folder = edited(&[(from, &to)]);
        folder.refuses(&["run", "case.toml", "--out", "out"], 2, cause);
        assert!(!folder.path("out").exists());
    }
}

#[test]
fn solvers_say_where_they_do_not_hold() {
    let at = |ratio: &str| {
        edited(&[(
            "frequency_ratio = 0.01",
            &format!("frequency_ratio = {ratio}"),
        )])
    };
    assert!(warned(
        &at("0.3").json(&["run", "case.toml"]),
        "Trust the transient result"
    ));
    assert!(warned(&at("0.5").json(&["run", "case.toml"]), "folds"));
    at("1.5").refuses(
        &["run", "case.toml", "--solver", "single-mode"],
        1,
        "use the transient solver",
    );
    let above = at("1.5").json(&["run", "case.toml"]);
    assert!(
        above["single_mode"].is_null()
            && above["transient"]["F_c"].as_f64().unwrap() > 0.0
            && warned(&above, "resonance")
    );
}

#[test]
fn a_failed_point_does_not_lose_the_sweep() {
    let edits = [
        ("2e7", "0"),
        ("amplitude_ratio = 3.0", "force = 301"),
        ("frequency_ratio = 0.01", "frequency = 0"),
        ("[sweep]", "[sweep]\nforces = [100, 400, 299]"),
    ];
    let folder = edited(&edits);
    folder.refuses(&["run", "case.toml"], 1, "slip capacity");
    let result = folder.json(&["sweep", "case.toml"]);
    assert!(
        result["points"][1]["error"]
            .as_str()
            .unwrap()
            .contains("slip capacity")
            && warned(&result, "400 N")
    );
    assert_near(
        &result["points"][2]["transient"]["F_c"],
        result["points"][2]["single_mode"]["F_c"].as_f64().unwrap(),
        1e-3,
    );
}

#[test]
fn every_subcommand_writes_a_small_offline_report() {
    let [bolts, loops, rig, law, seat, blade] = [
        "two_bolts.toml",
        "synthetic_loops.csv",
        "rig.toml",
        "law.toml",
        "seat.toml",
        "blade.toml",
    ]
    .map(example);
    let commands: [&[&str]; 10] = [
        &["run", &bolts],
        &["sweep", &bolts, "--solver", "single-mode"],
        &["fit"],
        &["export", "--to", "abaqus"],
        &["loops", &loops],
        &["identify", &loops, "--case", &rig],
        &["law", &law],
        &["oscillator", &seat],
        &["response", &blade],
        &["optimize", &blade],
    ];
    for command in commands {
        let folder = Folder::new();
        let printed = folder.json(&[command, &["--out", "out"]].concat());
        let page = folder.read(&format!("out/{}.html", command[0]));
        assert!(
            page.len() < 2_000_000
                && page.contains("<svg")
                && !page.contains("src=")
                && !page.contains("href=")
                && !page.contains("NaN")
        );
        assert_eq!(
            serde_json::from_str::<serde_json::Value>(
                &folder.read(&format!("out/{}.json", command[0]))
            )
            .unwrap(),
            printed
        );
    }
}

#[test]
fn names_stay_text_and_inputs_stay_whole() {
    let name = "a<script>&\n$x[y].toml";
    let folder = Folder::new().with(name, Case::STARTER).with(
        "loops-cycles.csv",
        std::fs::read(example("synthetic_loops.csv")).unwrap(),
    );
    let deck = folder
        .run(&["export", name, "--to", "opensees-tcl", "--out", "out"])
        .stdout;
    assert_eq!(
        deck.lines().next(),
        Some("# microslip model of a_script____x_y_.toml")
    );
    let page = folder.read("out/export.html");
    assert!(page.contains("a&lt;script&gt;") && !page.contains("a<script"));
    folder.refuses(
        &["loops", "loops-cycles.csv", "--out", "."],
        2,
        "would be overwritten",
    );
    let identify = [
        "identify",
        "loops-cycles.csv",
        "--case",
        &example("rig.toml"),
        "--write-case",
        "./loops-cycles.csv",
    ];
    folder.refuses(&identify, 2, "would be overwritten");
    folder.refuses(&["run", "--out", "loops-cycles.csv"], 2, "not a folder");
}

#[test]
fn a_measured_file_becomes_a_case_and_a_deck() {
    let folder = Folder::new();
    let found = folder.json(&[
        "identify",
        &example("synthetic_loops.csv"),
        "--case",
        &example("rig.toml"),
        "--write-case",
        "found.toml",
    ]);
    for (key, truth, tolerance) in [
        ("friction", 0.45, 0.02),
        ("shear_stiffness", 1.54e9, 0.05),
        ("base_spring", 1.44375e7, 0.05),
    ] {
        assert_near(&found[key]["value"], truth, tolerance);
        assert_near(
            &found[key]["value"],
            truth,
            3.0 * found[key]["std_error"].as_f64().unwrap() / truth,
        );
    }
    let measured = found["records"][0]["cycles"][0]["dissipation"]
        .as_f64()
        .unwrap();
    assert_near(
        &folder.json(&["run", "found.toml"])["transient"]["dissipation"],
        measured,
        5e-3,
    );
    folder.json(&["fit", "found.toml", "--elements", "3", "--out", "out"]);
    let deck = |source: &[&str]| {
        folder
            .run(&[&["export", "--to", "ansys", "--units", "mm", "kN"], source].concat())
            .stdout
    };
    let (stored, fresh) = (
        deck(&["--from", "out/fit.json"]),
        deck(&["found.toml", "--elements", "3"]),
    );
    assert!(stored.lines().skip(1).eq(fresh.lines().skip(1)));
    assert_eq!(fresh.matches("\nE,1,2").count(), 4);
}

#[test]
fn the_oscillator_reports_growth_and_sticking() {
    let case = |friction: f64, omega: f64| {
        let text = format!(
            "[oscillator]\nmass = 4\nstiffness = 16\n[law]\nkind = \"coulomb\"\nforce = \
             {friction}\n[excitation]\nforce = 2\nomega = {omega}"
        );
        Folder::new()
            .with("case.toml", text)
            .json(&["oscillator", "case.toml"])
    };
    let (stopping, growing, stuck) = (case(1.4, 0.06), case(1.0, 2.0), case(2.1, 1.0));
    assert_eq!(stopping["stops_per_cycle"], 12);
    assert_near(&stopping["peak_displacement"], 0.305387522125 / 8.0, 1e-9);
    assert_near(&stopping["peak_velocity"], 1.79847343502 / 8.0 * 0.06, 1e-9);
    assert!(
        growing["status"] == "unbounded"
            && growing["peak_displacement"].is_null()
            && warned(&growing, "unbounded")
    );
    assert!(stuck["status"] == "stuck" && stuck["stick_fraction"] == 1.0);
}

#[test]
fn laws_out_of_range_give_the_range() {
    let law = |keys: &str| Folder::new().with("case.toml", format!("[law]\n{keys}"));
    let circular = "kind = \"circular\"\nforce = 3.2\nwidth = 0.2\nradius = 0.25\nvelocity_scale = 1\nforce_scale = 1";
    law(circular).refuses(
        &["law", "case.toml"],
        2,
        "law.radius: must be at least 0 and below 0.2",
    );
    law("kind = \"coulomb\"\nforce = 2\nstatic_force = 1").refuses(
        &["law", "case.toml"],
        2,
        "at least the kinetic force, 2",
    );
    law("kind = \"coulomb\"\nforce = 2\ngain = 1").refuses(
        &["law", "case.toml"],
        2,
        "law.gain: does not apply",
    );
    assert!(warned(
        &Folder::new().json(&["law", &crate::support::released("law.toml")]),
        "negative"
    ));
}

#[test]
fn every_job_runs_its_starter_and_opens_with_its_answer() {
    let answers = [
        ("run", "the whole bar slips"),
        ("sweep", "the most damping is F_c = "),
        ("fit", "8 Jenkins elements"),
        ("law", "damps most at"),
        ("oscillator", "12 stops"),
        ("response", "The highest amplitude is"),
        ("optimize", "The best normal load is"),
        ("shape", "The best shape has"),
        ("modes", "Mode 1 goes from 120.42 Hz"),
        ("reduce", "3 degrees of freedom"),
        ("identify", "The friction coefficient is 0.4"),
    ];
    let loops = example("synthetic_loops.csv");
    for (job, answer) in answers {
        let folder = Folder::new();
        let starter = folder.run(&["init", job]).stdout;
        let arguments: &[&str] = if job == "identify" {
            &[job, &loops, "--case", "a.toml"]
        } else {
            &[job, "a.toml"]
        };
        let summary = folder.with("a.toml", starter).run(arguments).stdout;
        let opening = summary.split("\n\n").next().unwrap().replace('\n', " ");
        assert!(opening.contains(answer), "{job}: {summary}");
    }
    Folder::new().refuses(&["init", "mode"], 2, "did you mean `modes`");
}
