//! Records as test rigs write them, and the histories that rigs run.

use crate::support::{Folder, assert_near, data, kinds};
use serde_json::Value;

fn file(name: &str) -> String {
    data(&format!("files/{name}"))
}

fn loops(name: &str) -> Value {
    Folder::new().json(&["loops", &file(name)])
}

#[track_caller]
fn assert_cycles(result: &Value, count: usize, amplitude: f64, dissipation: f64) {
    let cycles = result["cycles"].as_array().unwrap();
    assert_eq!(cycles.len(), count, "{result}");
    for cycle in cycles {
        assert_near(&cycle["amplitude"], amplitude, 2e-3);
        assert_near(&cycle["dissipation"], dissipation, 2e-3);
    }
}

/// Most files hold the same test.
#[track_caller]
fn assert_usual(result: &Value) {
    assert_cycles(result, 2, 0.5e-3, 1.888);
    assert_near(&result["cycles"][0]["slip_force"], 1200.0, 1e-4);
}

/// That test in s, mm and kN, under another header.
fn headed(header: &str) -> Folder {
    let text = std::fs::read_to_string(file("heading-unit-dropped/matlab.csv")).unwrap();
    Folder::new().with(
        "rig.csv",
        format!("{header}\n{}", text.split_once('\n').unwrap().1),
    )
}

#[test]
fn the_layouts_of_rigs_give_the_same_cycles_and_no_warning() {
    for name in [
        "wrong-channel/normal.csv",
        "wrong-channel/command.csv",
        "heading-unit-dropped/matlab.csv",
        "heading-unit-dropped/blanks.txt",
        "labview-lvm/one_x.lvm",
        "labview-lvm/no_x.lvm",
        "catman-header/test.asc",
        "mts-blocks/specimen.dat",
        "units-row-taken-for-names/rig.txt",
        "../arrays/vectors.mat",
        "../arrays/vectors.npz",
        "../arrays/fields.npy",
    ] {
        let result = loops(name);
        assert_usual(&result);
        assert_eq!(kinds(&result), [""; 0], "{name}");
        if !name.contains("blanks") {
            assert_near(&result["cycles"][0]["period"], 1.0, 1e-4);
        }
    }
    assert_usual(&loops("../arrays/struct.mat"));
}

#[test]
fn units_are_read_in_any_common_spelling() {
    for header in [
        "Time..s.,Displacement..mm.,Force..kN.",
        "Time_s_,AxialDisplacement_mm_,FrictionForce_kN_",
        "Zeit / s,Gleitweg / mm,Reibkraft / kN",
        "time in s,displacement in millimetres,force in kN",
        "Time S,Displacement Mm,Force K N",
        "Time (in s),DisplacementMm,Force (kN) ch2",
        "Time,Extension,Load\n(sec),(mm),(kN)",
        "\"Length\",\"50\",\"mm\"\n\"Width\",\"5\",\"mm\"\nResults Table 1\n,Maximum Load\n,(kN)\n1,1.2\n2,1.3\nTime,Extension,Load\n(s),(mm),(kN)",
    ] {
        assert_usual(&headed(header).json(&["loops", "rig.csv"]));
    }
}

#[test]
fn a_choice_that_could_change_the_result_is_named() {
    for (header, cause) in [
        ("Stroke (mm),LVDT (mm),Load (kN)", "--displacement-column"),
        ("t (s),u (mm),Normal force (kN)", "--force-column"),
        (
            "Time_s_,Displacement_furlong_,Force_kN_",
            "--displacement-unit",
        ),
        ("Time_s_,Displacement__m_,Force_kN_", "micro sign"),
        (
            "time_s,displacement_mm,force_V",
            "what one of them stands for",
        ),
        (
            "Time_s_,Torque_N_m_,Force_kN_",
            "cannot tell the displacement",
        ),
        ("Units: s mm kN\ntime,displacement,force", "mentions \"mm\""),
    ] {
        headed(header).refuses(&["loops", "rig.csv"], 2, cause);
    }
    Folder::new().refuses(
        &["loops", &file("newton-metre-as-nanometre/rotary.csv")],
        2,
        "cannot tell the displacement",
    );
    assert_usual(&headed("t (s),u (mm),F (V)").json(&[
        "loops",
        "rig.csv",
        "--force-unit",
        "1000 N",
    ]));
    assert_eq!(
        kinds(&headed("time,displacement,force").json(&["loops", "rig.csv"])),
        ["unit_assumed"]
    );
    let clamped = Folder::new()
        .with("rig.csv", "u (mm),Force (kN)\n0,4\n1,4.1\n0,4\n1,4.1\n")
        .json(&["loops", "rig.csv"]);
    assert!(kinds(&clamped).contains(&"layout_assumed"));
    let bare = loops("../arrays/rows.npy");
    assert_usual(&bare);
    assert_eq!(kinds(&bare), ["unit_assumed"]);
}

#[test]
fn other_formats_are_named() {
    Folder::new().refuses(&["loops", &file("format-not-named/loop.json")], 2, "JSON");
    for (name, content, format) in [
        ("a.mat", &b"MATLAB 7.3 MAT-file\0\0"[..], "-v7"),
        ("a.h5", b"\x89HDF\r\n\x1a\n\0", "HDF5"),
        ("a.xls", b"\xd0\xcf\x11\xe0\0", "Excel"),
        ("a.op4", b"\x18\0\0\0\x03\0\0\0\x01", "Nastran"),
        ("a.txt", b"DMIG    KAAX    0", "Nastran"),
    ] {
        Folder::new()
            .with(name, content)
            .refuses(&["loops", name], 2, format);
    }
}

#[test]
fn stray_quotes_lose_no_rows() {
    for name in ["2_open_quote.csv", "2_ditto_marks.csv"] {
        let result = loops(&format!("../formats/{name}"));
        assert!(result["notes"][0].as_str().unwrap().contains("400 rows"));
        assert_cycles(&result, 3, 1e-5, 928e-6);
    }
    assert_usual(
        &headed("\"Time\n(s)\",\"Displacement\n(mm)\",\"Force\n(kN)\"").json(&["loops", "rig.csv"]),
    );
}

#[test]
fn a_heading_among_comments_keeps_its_unit() {
    let run = Folder::new().run(&[
        "run",
        &file("heading-unit-dropped/case.toml"),
        "--solver",
        "single-mode",
    ]);
    assert!(run.stdout.contains("2.75 kN"), "{}", run.stderr);
}

#[test]
fn no_cycle_bridges_a_gap_in_time() {
    let result = loops("mts-blocks/joined.txt");
    assert_cycles(&result, 3, 20e-6, 6e-3);
    assert_near(&result["cycles"][2]["period"], 1.0, 1e-9);
    assert_eq!(kinds(&result), ["time_gap"]);
    let fit = Folder::new().json(&[
        "fit",
        "--records",
        &file("mts-blocks/joined.txt"),
        "--elements",
        "1",
    ]);
    assert_near(&fit["elements"][0]["slip_force"], 100.0, 1e-3);
}

#[test]
fn cycles_are_found_beside_ramps_and_alone() {
    assert_cycles(
        &loops("cycles-swallowed-by-ramp/approach.csv"),
        5,
        20e-6,
        6e-3,
    );
    assert_cycles(
        &loops("cycles-swallowed-by-ramp/pullout.csv"),
        5,
        20e-6,
        6e-3,
    );
    assert_cycles(&loops("single-closed-loop/loop.csv"), 1, 0.5e-3, 1.888);
}

#[test]
fn a_lagging_force_is_reported_and_not_negated() {
    for name in ["lag.csv", "small_lag.csv"] {
        let result = loops(&format!("lag-flips-force/{name}"));
        assert_near(&result["cycles"][0]["f_s"], 499.9, 1e-3);
        assert_eq!(kinds(&result), ["negative_damping"]);
    }
}

#[test]
fn exact_data_give_the_exact_model() {
    for (name, elements) in [
        ("single-closed-loop/loop.csv", &[(12e6, 1200.0)][..]),
        ("one-sided-test-from-rest/jenkins.csv", &[(20e6, 100.0)]),
        (
            "off-centre-inner-loops/inner.csv",
            &[(100.0, 1.0), (50.0, 1.5), (20.0, 1.6)],
        ),
    ] {
        let fit = Folder::new().json(&[
            "fit",
            "--records",
            &file(name),
            "--elements",
            &elements.len().to_string(),
        ]);
        for (i, &(stiffness, slip_force)) in elements.iter().enumerate() {
            assert_near(&fit["elements"][i]["stiffness"], stiffness, 1e-3);
            assert_near(&fit["elements"][i]["slip_force"], slip_force, 1e-3);
        }
    }
    let [record, case] =
        ["bar.csv", "rig.toml"].map(|name| file(&format!("one-sided-test-from-rest/{name}")));
    let found = Folder::new().json(&["identify", &record, "--case", &case]);
    for (name, truth) in [
        ("friction", 0.3),
        ("shear_stiffness", 2.5e9),
        ("base_spring", 2e7),
    ] {
        assert_near(&found[name]["value"], truth, 1e-3);
    }
}

#[test]
fn ground_motions_give_every_sample() {
    let oscillator = |name: &str| Folder::new().json(&["oscillator", &file(name)]);
    for name in ["wrapped-ground-motion/first.toml", "at2-trailer/case.toml"] {
        assert_near(&oscillator(name)["peak_displacement"], 0.197, 5e-3);
    }
    assert_eq!(
        kinds(&oscillator("wrapped-ground-motion/advised.toml")),
        ["layout_assumed"]
    );
    let peak = |record: &str| {
        let linear = "[oscillator]\nmass = 1\nstiffness = 40\n[law]\nkind = 'jenkins'\nstiffness = 1\nslip_force = 1e9";
        let case = format!(
            "{linear}\n[excitation]\nfile = '{}'",
            data(&format!("formats/{record}"))
        );
        Folder::new()
            .with("case.toml", case)
            .json(&["oscillator", "case.toml"])["peak_displacement"]
            .clone()
    };
    assert_near(
        &peak("8_footer.AT2"),
        980.665 * peak("8_cm_read_as_g.AT2").as_f64().unwrap(),
        1e-6,
    );
}

#[test]
fn no_output_replaces_a_file_that_the_case_names() {
    let case = microslip::io::Case::STARTER.replace("shape = \"uniform\"", "file = \"run.json\"");
    let table = "x (m),q (N/m)\n0,1\n0.05,2\n";
    let folder = Folder::new()
        .with("case.toml", case)
        .with("run.json", table);
    folder.refuses(
        &["run", "case.toml", "--solver", "single-mode", "--out", "."],
        2,
        "would be overwritten",
    );
    assert_eq!(folder.read("run.json"), table);
}

#[test]
fn a_user_without_k_is_shown_two_ways_to_it() {
    let without: Vec<&str> = microslip::io::Case::STARTER
        .lines()
        .filter(|line| !line.starts_with("shear_stiffness"))
        .collect();
    let without = without.join("\n");
    for way in ["identify", "stiffness_per_area"] {
        Folder::new()
            .with("case.toml", &without)
            .refuses(&["run", "case.toml"], 2, way);
    }
    let strip = "[contact]\nstiffness_per_area = '1e6 N/mm^3'\nwidth = '10 mm'\nthickness = '2 mm'\npoissons_ratio = 0.25";
    let bar = microslip::io::Case::parse(&without.replace("[contact]", strip), "")
        .unwrap()
        .bar()
        .unwrap();
    assert!((bar.shear_stiffness() * (1e-15 + 0.002 / 240e9) / 0.01 - 1.0).abs() < 1e-12);
    assert_eq!(
        bar.diagnostics()[0].kind,
        microslip::WarningKind::ThickStrip
    );
}
