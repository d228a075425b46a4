//! Records, backbones, matrices and sectors as other programs and test systems write them.

use crate::extremes::larger;
use crate::support::{Folder, assert_near, column, data, kinds, number};
use serde_json::Value;
use std::f64::consts::TAU;

const GRAVITY: f64 = 9.80665;

/// The words of a command, with the one that has a slash taken from `tests/data`.
fn arguments(command: &str) -> Vec<String> {
    let placed = |word: &str| {
        if word.contains('/') {
            data(word)
        } else {
            word.into()
        }
    };
    command.split(' ').map(placed).collect()
}

#[track_caller]
fn result(command: &str) -> Value {
    Folder::new().json(&Vec::from_iter(
        arguments(command).iter().map(String::as_str),
    ))
}

#[track_caller]
fn refused(command: &str, status: i32, cause: &str) {
    Folder::new().refuses(
        &Vec::from_iter(arguments(command).iter().map(String::as_str)),
        status,
        cause,
    );
}

fn highest(values: Vec<f64>) -> f64 {
    values.into_iter().fold(f64::MIN, larger)
}

#[test]
fn ring_downs_give_the_values_that_made_them() {
    let records: [(&str, f64, f64, &[&str]); 19] = [
        ("forced-part-taken-for-decay/record.csv", 60.0, 0.005, &[]),
        ("one-bad-sample/early.csv", 60.0, 0.005, &["rows_left_out"]),
        ("one-bad-sample/small.csv", 60.0, 0.005, &["rows_left_out"]),
        ("one-bad-sample/late.csv", 60.0, 0.005, &["rows_left_out"]),
        (
            "earlier-hits-dropped/record.csv",
            40.0,
            0.01,
            &["several_hits"],
        ),
        ("uneven-time-steps/record.csv", 60.0, 0.005, &[]),
        ("short-decay-refused/five_cycles.csv", 2.5, 0.015, &[]),
        ("short-decay-refused/heavy.csv", 10.0, 0.2, &[]),
        ("three-cycles-with-a-harmonic/record.csv", 0.8, 0.004, &[]),
        ("hum-taken-for-mode/record.csv", 130.0, 0.02, &[]),
        ("rounded-time/record.csv", 60.0, 0.01, &[]),
        (
            "advice-that-fails/no_time.csv --sample-step 0.002",
            60.0,
            0.005,
            &[],
        ),
        ("record-format/hit.wav --unit g", 60.0, 0.005, &[]),
        ("universal-file/hit.uff", 60.0, 0.01, &[]),
        ("universal-file/hit_binary.unv", 60.0, 0.01, &[]),
        (
            "choice-of-window/second_mode.csv --frequency 100",
            100.0,
            0.02,
            &[],
        ),
        ("choice-of-window/light_damping.csv", 100.0, 6e-4, &[]),
        (
            "light-decay-with-flutter/record.wav --unit g",
            120.0,
            2e-4,
            &[],
        ),
        (
            "light-decay-taken-for-a-dwell/record.wav --unit g",
            110.0,
            2e-4,
            &[],
        ),
    ];
    for (record, frequency, damping_ratio, warnings) in records {
        let found = result(&format!("ringdown field/{record}"));
        assert_eq!(kinds(&found), warnings, "{record}");
        for point in found["points"].as_array().unwrap() {
            assert_near(&point["frequency"], frequency, 0.1 * damping_ratio);
            assert_near(&point["damping_ratio"], damping_ratio, 0.1);
        }
    }
}

/// Each of these records is A exp(-0.01 omega t) sin(omega_d t) at 150 Hz.
#[track_caller]
fn assert_decays_from(record: &str, first_amplitude: f64) -> Value {
    let found = result(&format!("ringdown specs/{record}"));
    assert_eq!(kinds(&found), [""; 0], "{record}");
    let point = &found["points"][0];
    let fall = (-0.01 * TAU * 150.0 * number(&point["time"])).exp();
    assert_near(&point["measured_amplitude"], first_amplitude * fall, 1e-3);
    assert_near(&point["frequency"], 150.0, 1e-4);
    found
}

#[test]
fn wav_files_of_every_layout_keep_their_scale() {
    for (record, amplitude) in [
        ("wav-24-bits-in-32/quiet", 0.0024),
        ("wav-24-bits-in-32/hit", 0.8),
        ("wav-layouts/odd_chunk", 0.8),
        ("wav-layouts/long_format", 0.8),
        ("wav-layouts/double", 0.8),
    ] {
        assert_decays_from(&format!("{record}.wav --unit g"), amplitude * GRAVITY);
    }
}

#[test]
fn universal_files_may_have_full_fields_any_first_dataset_and_rotations() {
    for record in ["full_fields", "other_first"] {
        assert_decays_from(&format!("uff-layouts/{record}.uff"), 0.8 * GRAVITY);
    }
    let twist = assert_decays_from("uff-rotation/twist.uff", 0.008);
    assert_eq!(twist["quantity"], "angle");
}

#[test]
fn a_record_is_cut_into_its_parts() {
    let dwell = result("ringdown field/forced-part-taken-for-decay/record.csv");
    assert_eq!(dwell["parts"][0]["kind"], "driven");
    assert!(column(&dwell, "time")[0] > 2.0);
    let light = result("ringdown field/light-decay-taken-for-a-dwell/record.wav --unit g");
    assert!(column(&light, "time")[0] < 0.5);
    let later = result("ringdown field/forced-part-taken-for-decay/record.csv --from 2.5 --to 3.5");
    assert!(
        column(&later, "time")
            .iter()
            .all(|time| (2.5..3.5).contains(time))
    );
    let spiked = result("ringdown field/one-bad-sample/early.csv");
    assert!(highest(column(&spiked, "measured_amplitude")) > 6.0);
    let mut hits = column(
        &result("ringdown field/earlier-hits-dropped/record.csv"),
        "hit",
    );
    hits.dedup();
    assert_eq!(hits.len(), 3);
}

#[test]
fn a_joint_is_followed_until_it_sticks_and_a_beat_is_warned_of() {
    let joint = result("ringdown field/decay-ends-where-joint-sticks/record.csv");
    let last = joint["points"].as_array().unwrap().last().unwrap();
    assert_near(&last["frequency"], 36.0, 1e-3);
    assert_near(&last["damping_ratio"], 0.0017, 0.05);
    assert!((0.055..0.075).contains(&highest(column(&joint, "damping_ratio"))));
    assert_eq!(kinds(&joint), [""; 0]);
    assert_eq!(
        kinds(&result("ringdown field/beat-without-warning/record.csv")),
        ["modes_interact"]
    );
}

#[test]
fn a_backbone_is_read_in_the_measure_of_its_headings() {
    for name in ["percent", "decrement", "rms"] {
        let found = result(&format!(
            "fit --backbone field/backbone-heading-ignored/{name}.csv"
        ));
        assert_near(&found["frequency"]["value"], 120.0, 1e-3);
        assert_near(
            &highest(column(&found, "damping_ratio")).into(),
            0.005,
            0.01,
        );
        assert_near(&highest(column(&found, "amplitude")).into(), 1e-4, 1e-3);
    }
}

#[test]
fn a_few_rows_at_the_edge_do_not_rule_a_fit() {
    let command = "fit --backbone field/backbone-edge-rows/backbone.csv";
    let found = result(command);
    assert_near(&found["chi"]["value"], -0.3, 0.1);
    assert_near(&found["frequency"]["value"], 150.0, 1e-3);
    assert!(kinds(&found).contains(&"rows_left_out"));
    let part = result(&format!(
        "{command} --from-amplitude 5um --to-amplitude 5e-5"
    ));
    assert!(
        column(&part, "amplitude")
            .iter()
            .all(|amplitude| (5e-6..=5e-5).contains(amplitude))
    );
}

#[test]
fn no_guess_is_silent_and_advice_can_be_followed() {
    let guessed = result("ringdown field/quantity-guessed/record.csv");
    assert_eq!(guessed["quantity"], "acceleration");
    assert!(
        guessed["warnings"]
            .to_string()
            .contains("taken for an acceleration")
    );
    let advised = [
        (
            "ringdown field/advice-that-fails/no_time.csv",
            "--sample-step",
            "0.002",
        ),
        (
            "ringdown field/small-table-chosen/test.mat",
            "--value-column",
            "2",
        ),
        (
            "loops field/column-choice/two_forces.csv",
            "--force-column",
            "Ff",
        ),
    ];
    for (command, option, value) in advised {
        refused(command, 2, option);
        result(&format!("{command} {option} {value}"));
    }
    let cells = result("ringdown field/cell-index-as-unit/test.mat --time-column 1 --column 2");
    assert_near(&cells["points"][0]["frequency"], 60.0, 1e-3);
    refused(
        "response field/advice-that-fails/first.toml",
        2,
        "`base_accelerations` in [response]",
    );
    assert_eq!(
        kinds(&result("response field/advice-that-fails/advised.toml")),
        ["key_ignored"]
    );
    assert!(
        result("ringdown specs/lvm-rounded-step/hit.lvm")["warnings"]
            .to_string()
            .contains("few digits")
    );
}

#[test]
fn loops_lose_what_they_were_made_to() {
    for (record, dissipation) in [
        ("field/universal-file/loop.uff", 6e-3),
        ("field/column-choice/symbols.csv", 2.0),
        (
            "field/column-choice/two_forces.csv --force-column Ff",
            6.12e-3,
        ),
        ("specs/lvm-channel-times/rig.lvm", 0.84),
        ("specs/npy-latin-1/loop.npy", 0.84),
    ] {
        assert_near(
            &result(&format!("loops {record}"))["cycles"][0]["dissipation"],
            dissipation,
            0.01,
        );
    }
}

#[test]
fn a_remark_with_numbers_does_not_split_its_row() {
    let found = result("loops field/note-with-numbers/record.csv");
    assert_near(&found["total_work"], 0.116_457, 1e-5);
}

#[test]
fn matrices_in_every_form_give_one_response() {
    for (case, amplitude) in [
        ("field/one-triangle-in-arrays/case", 52.978e-3),
        ("field/supports-as-empty-rows/case", 52.978e-3),
        ("specs/octave-text/case", 24.311e-3),
        ("specs/fortran-scale/scaled", 24.311e-3),
        ("specs/fortran-scale/implied", 24.311e-3),
        ("specs/fortran-fields/wide", 24.311e-3),
        ("specs/fortran-fields/es", 24.311e-3),
        ("specs/fortran-fields/blank", 24.311e-3),
        ("specs/mat-number-types/int32", 24.311e-3),
        ("specs/mat-number-types/sparse", 24.311e-3),
    ] {
        assert_near(
            &result(&format!("response {case}.toml"))["points"][0]["amplitude"],
            amplitude,
            3e-5,
        );
    }
    refused("response specs/npz-damaged-entries/case.toml", 2, "damaged");
    refused("reduce specs/reduced-integration/case.toml", 1, "hourglass");
    assert_near(
        &result("modes specs/weakly-coupled-mode/case.toml")["points"][1]["omega"],
        10.0,
        1e-4,
    );
}

#[test]
fn a_ground_motion_has_the_unit_that_its_title_names() {
    for folder in ["at2-unit-in-a-sentence", "at2-unit-after-other-words"] {
        let shaken =
            Folder::new().run(&["oscillator", &data(&format!("field/{folder}/case.toml"))]);
        assert!(
            shaken.stdout.contains("peaks at 61.5 mm"),
            "{}",
            shaken.stderr
        );
    }
}

#[test]
fn sectors_have_the_lowest_frequency_that_calculix_finds() {
    let sectors = [
        ("field/sector-supports", "one_face", 98_163.6),
        ("field/sector-supports", "cylindrical", 27_756.7),
        (
            "field/inp-forms",
            "same_names reference_point moved blank_field node_input surfaces",
            98_163.6,
        ),
        ("specs/local-directions", "case none", 10_858.47),
        ("specs/turned-part", "case", 31_117.42),
        (
            "specs/inp-syntax",
            "two_lines input reference other_set shifted blanks",
            31_117.42,
        ),
        ("specs/cylindrical-support", "case", 13_331.44),
    ];
    for (folder, cases, omega) in sectors {
        for case in cases.split(' ') {
            assert_near(
                &result(&format!("reduce {folder}/{case}.toml"))["natural"][0]["omegas"][0],
                omega,
                1e-6,
            );
        }
    }
    refused("reduce specs/turned-part/part_axis.toml", 2, "axis");
    assert!(
        result("reduce specs/spinning-sector/case.toml")["warnings"]
            .to_string()
            .contains("CYCMPC=INACTIVE")
    );
}

#[test]
fn a_support_may_stand_on_either_cut_face() {
    let read = |name: &str| {
        std::fs::read_to_string(data(&format!("field/sector-supports/one_face.{name}"))).unwrap()
    };
    let swapped = read("toml")
        .replace("axis = \"z\"", "axis = [0, 0, -1]")
        .replace("left = \"NLEFT\"", "left = \"NRIGHT\"")
        .replace("right = \"NRIGHT\"", "right = \"NLEFT\"");
    let folder = ["inp", "dof", "mas", "sti"]
        .into_iter()
        .fold(Folder::new().with("c.toml", swapped), |folder, end| {
            folder.with(&format!("one_face.{end}"), read(end))
        });
    assert_near(
        &folder.json(&["reduce", "c.toml"])["natural"][0]["omegas"][0],
        98_163.6,
        1e-6,
    );
}
