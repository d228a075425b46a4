//! Input files as CalculiX and Abaqus/CAE write them, each against the plain form of the same mesh.

use crate::support::{Folder, assert_near};

const CUBE: &str = "1, 0, 0, 0\n2, 1, 0, 0\n3, 1, 1, 0\n4, 0, 1, 0\n5, 0, 0, 1\n6, 1, 0, 1\n7, 1, 1, 1\n8, 0, 1, 1\n";
const ABOVE: &str = "9, 0, 0, 1\n10, 1, 0, 1\n11, 1, 1, 1\n12, 0, 1, 1\n13, 0, 0, 2\n14, 1, 0, 2\n15, 1, 1, 2\n16, 0, 1, 2\n";
const ELEMENTS: &str =
    "*ELEMENT, TYPE=C3D8, ELSET=ALL\n1, 1, 2, 3, 4, 5, 6, 7, 8\n2, 9, 10, 11, 12, 13, 14, 15, 16\n";
const SURFACES: &str =
    "*SURFACE, NAME=A\n2, S1\n*SURFACE, NAME=B\n1, S2\n*SURFACE, NAME=TOP\n2, S2\n";
const CASE: &str = r#"
[structure]
mesh = "mesh.inp"
stiffness = "k.txt"
mass = "m.txt"
labels = "k.dof"
units = ["mm", "N"]
[[structure.static_loads]]
surfaces = "top"
force = 12
[[structure.contacts]]
kind = "interface"
surfaces = ["a", "b"]
stiffness_per_area = 1e14
normal_stiffness_per_area = 1e14
friction = 0.3
"#;

/// Two cubes of 1 mm, with a bar between each two nodes of one cube. The lower one's base is fixed.
fn cubes(mesh: &str) -> Folder {
    let corners: Vec<[f64; 3]> = [CUBE, ABOVE]
        .concat()
        .lines()
        .map(|line| {
            std::array::from_fn(|axis| line.split(", ").nth(axis + 1).unwrap().parse().unwrap())
        })
        .collect();
    let mut stiffness = [[0.0; 48]; 48];
    for (a, b) in (0..16).flat_map(|a| (a / 8 * 8..a / 8 * 8 + 8).map(move |b| (a, b))) {
        for (i, j) in (0..9).map(|index| (index / 3, index % 3)) {
            let entry = 1e4 * (corners[a][i] - corners[b][i]) * (corners[a][j] - corners[b][j]);
            stiffness[3 * a + i][3 * a + j] += entry;
            stiffness[3 * a + i][3 * b + j] -= entry;
        }
    }
    let line = |row: &[f64; 48]| {
        row[12..]
            .iter()
            .map(|entry| format!("{entry} "))
            .collect::<String>()
            + "\n"
    };
    Folder::new()
        .with("case.toml", CASE)
        .with("mesh.inp", mesh)
        .with(
            "k.txt",
            stiffness[12..].iter().map(line).collect::<String>(),
        )
        .with(
            "m.txt",
            (1..=36)
                .map(|row| format!("{row} {row} 1e-9\n"))
                .collect::<String>(),
        )
        .with(
            "k.dof",
            (12..48)
                .map(|row| format!("{}.{}\n", row / 3 + 1, row % 3 + 1))
                .collect::<String>(),
        )
        .with("nodes.txt", [CUBE, ABOVE].concat())
        .with("surfaces.inp", SURFACES)
}

fn plain() -> String {
    format!("*NODE\n{CUBE}{ABOVE}{ELEMENTS}{SURFACES}")
}

/// The upper cube is the same part, moved aside and then turned about a line into its place.
fn assembly() -> String {
    format!(
        "*Heading\n** A comment\n*Part, name=Cube\n*Node\n{CUBE}*Element, type=C3D8R\n1, 1, 2, 3, 4,\n5, 6, 7, 8\n\
         *Elset, elset=_S, internal, generate\n1, 1, 1\n*Surface, type=ELEMENT, name=Top\n_S, S2\n*End Part\n\
         *Assembly, name=Assembly\n*Instance, name=Lower, part=Cube\n*End Instance\n\
         *Instance, name=\"Upper 1\", part=Cube\n0., 0., 3.\n0., 0., 2., 0., 0., 9., 360.\n0, 0, -2\n*End Instance\n*Node\n1, 9., 9., 9.\n\
         *Elset, elset=_A, instance=\"Upper 1\"\n1,\n*Surface, name=A\n_A, S1\n*Surface, name=B\nLower.1, S2\n\
         *Surface, name=Top\n\"Upper 1._S\", S2\n*End Assembly\n"
    )
}

#[test]
fn every_form_of_a_deck_gives_the_same_interface() {
    let by_nodes = "*NSET, NSET=N, GENERATE\n9, 12\n*SURFACE, NAME=A, TYPE=NODE\nN\n";
    for mesh in [
        plain(),
        assembly(),
        plain().to_lowercase().replace('\n', "\r\n"),
        plain()
            .replace("*NODE\n", "* NODE,\nNSET=NALL\n")
            .replace("1, 0, 0, 0", "1, , , 0,"),
        format!("*NODE, INPUT=nodes.txt\n{ELEMENTS}*INCLUDE, INPUT=surfaces.inp\n"),
        plain().replace(
            ABOVE,
            &format!(
                "*SYSTEM\n0, 0, 1\n*NODE\n{}",
                ABOVE.replace("1\n", "0\n").replace("2\n", "1\n")
            ),
        ),
        plain().replace("*SURFACE, NAME=A\n2, S1\n", by_nodes),
        plain()
            + "*NSET, NSET=BODY, ELSET=ALL\n*NSET, NSET=UNUSED\nNOWHERE\n*ELEMENT, TYPE=S4\n3, 1, 2, 3, 4\n*SURFACE, NAME=SHELL\n3, SPOS\n",
    ] {
        let found = cubes(&mesh).json(&["interface", "case.toml"]);
        assert_eq!(
            found["preload"][0]["nodes"],
            serde_json::json!([9, 10, 11, 12]),
            "{mesh}"
        );
        for pressure in found["preload"][0]["pressure"].as_array().unwrap() {
            assert_near(pressure, 12e6, 1e-6);
        }
        assert_eq!(
            found["warnings"].to_string().contains("n + 8"),
            mesh == assembly()
        );
    }
}

#[test]
fn a_deck_that_makes_no_interface_is_refused_with_its_cause() {
    let moved = |by: &str| plain().replace(ABOVE, &format!("*SYSTEM\n{by}\n*NODE\n{ABOVE}"));
    for (mesh, cause) in [
        (plain().replace("C3D8", "SC8R"), "unsupported type SC8R"),
        (plain().replace("2, S1", "2, S7"), "no such face"),
        (plain().replace("2, S1", "NOWHERE, S1"), "line 22"),
        (
            plain().replace("15, 16\n", "15, 16, 17\n"),
            "9 nodes, not 8",
        ),
        (plain().replace("1, S2", "1, S1"), "turned the wrong way"),
        (moved("0, 0, 0.5"), "5e-4 m apart"),
        (moved("0, 0, -0.1"), "too much for a press fit"),
        (moved("1.5, 0, 0"), "not covered"),
        (
            plain()
                .replace(", 2\n", ", 5\n")
                .replace(", 1, 0, ", ", 1, -3, ")
                .replace(", 0, 0, ", ", 0, -3, "),
            "labels: do not fit the mesh",
        ),
        ("*INCLUDE, INPUT=mesh.inp\n".into(), "without end"),
    ] {
        cubes(&mesh).refuses(&["interface", "case.toml"], 2, cause);
    }
}
