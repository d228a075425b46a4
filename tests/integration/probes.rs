//! Named outputs of a response, and the whole motion at its peak.

use crate::extremes::larger;
use crate::support::{Folder, assert_near, column, number};
use serde_json::Value;
use std::f64::consts::TAU;

/// A platform and a tip, with a damper on the platform. The airfoil's stress follows their difference.
const BLADE: &str = "[structure]\nmass = [[0.06, 0], [0, 0.04]]\nstiffness = [[4.8e6, -8e5], [-8e5, 8e5]]\n\
    loss_factor = 0.004\nforce_dof = 2\n\
    [[structure.contacts]]\nkind = 'jenkins'\nstiffness = 4e6\nslip_force = 60\ndof = 1\n\
    [[structure.probes]]\nname = 'airfoil'\nshape = [-6e5, 6e5]\nunit = 'MPa'\nlimit = '0.09 GPa'\n\
    [[structure.probes]]\nname = '=platform'\ndof = 1\nunit = 'um'\n\
    [response]\nforces = 10\n";

fn solved(frequencies: &str) -> (Folder, Value) {
    let folder = Folder::new().with("c.toml", format!("{BLADE}{frequencies}"));
    let found = folder.json(&["response", "c.toml", "--out", "out"]);
    (folder, found)
}

/// Of a mean, and then a cosine and a sine for each order.
fn half_range(coefficients: &[f64]) -> f64 {
    let at = |sample: u32| -> f64 {
        let pairs = coefficients[1..].chunks(2).zip(1..);
        let angle = |order: u32| TAU * f64::from(sample * order) / 20_000.0;
        pairs
            .map(|(pair, order)| pair[0] * angle(order).cos() + pair[1] * angle(order).sin())
            .sum()
    };
    let [high, low] = [1.0, -1.0].map(|sign| {
        (0..20_000)
            .map(|sample| sign * at(sample))
            .fold(0.0, larger)
    });
    (high + low) / 2.0
}

#[test]
fn a_probe_is_its_sum_of_the_whole_motion_in_its_own_unit() {
    let (folder, found) = solved("frequency_range = [550, 750]");
    let curve = &found["curves"][0];
    let [platform, tip] = [0, 1]
        .map(|dof| Vec::from_iter(curve["motion"][dof].as_array().unwrap().iter().map(number)));
    assert_near(&curve["peak"]["amplitude"], tip[1].hypot(tip[2]), 1e-9);
    let stress: Vec<f64> = tip
        .iter()
        .zip(&platform)
        .map(|(tip, platform)| 6e5 * (tip - platform))
        .collect();
    assert_near(&curve["peak"]["probes"][0], half_range(&stress), 1e-5);
    assert_near(
        &curve["peak"]["probes"][1],
        1e6 * half_range(&platform),
        1e-5,
    );
    assert_near(&curve["peak"]["usage"], half_range(&stress) / 90.0, 1e-5);
    let table = folder.read("out/response-points.csv");
    assert!(
        table
            .lines()
            .next()
            .unwrap()
            .ends_with("frequency (Hz),airfoil (MPa),\"'=platform (um)\",usage")
    );
    assert_eq!(folder.read("out/response-motion.csv").lines().count(), 3);
}

#[test]
fn the_highest_usage_is_located_between_the_points_of_a_curve() {
    let (_, found) = solved("frequency_range = [550, 750]");
    let worst = &found["curves"][0]["worst"];
    let omega = number(&worst["omega"]);
    let (_, fine) = solved(&format!(
        "omegas = {{ from = {}, to = {}, count = 401 }}",
        0.99 * omega,
        1.01 * omega
    ));
    assert_near(
        &worst["usage"],
        column(&fine, "usage").into_iter().fold(0.0, larger),
        1e-5,
    );
}

#[test]
fn a_probe_that_makes_no_sense_is_refused_by_its_key() {
    for (given, wrong, cause) in [
        ("'0.09 GPa'", "'90 mm'", "structure.probes[1].limit"),
        ("'0.09 GPa'", "-1", "structure.probes[1].limit"),
        ("unit = 'MPa'", "", "structure.probes[1].unit"),
        ("unit = 'um'", "unit = 'MPa'", "structure.probes[2].unit"),
        ("'=platform'", "'airfoil'", "structure.probes[2].name"),
    ] {
        let folder = Folder::new().with("c.toml", BLADE.replace(given, wrong) + "omegas = 1");
        folder.refuses(&["response", "c.toml"], 2, cause);
    }
}
