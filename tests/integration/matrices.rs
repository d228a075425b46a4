//! Matrices as finite-element codes and scripts write them.

use crate::support::{Folder, assert_near, data, kinds};
use serde_json::Value;

/// The response of the chain that most files hold, from NumPy.
const CHAIN: f64 = 3.4211e-3;
const MASS: &str = "mass = [[1, 0, 0], [0, 2, 0], [0, 0, 3]]";

fn case(structure: &str) -> String {
    let contact =
        "[[structure.contacts]]\ndof = 1\nkind = 'jenkins'\nstiffness = 500\nslip_force = 1e9";
    format!("[structure]\n{structure}\n{contact}\n[response]\nforces = 1\nomegas = [10]")
}

fn response(folder: Folder, structure: &str) -> Value {
    folder
        .with("case.toml", case(structure))
        .json(&["response", "case.toml"])
}

#[track_caller]
fn assert_amplitude(result: &Value, amplitude: f64) {
    assert_near(&result["points"][0]["amplitude"], amplitude, 5e-5);
}

#[test]
fn stored_cases_give_their_known_amplitudes() {
    for (name, amplitude, is_guessed) in [
        ("files/abaqus-fixed-dof/case", 1.875e-3, false),
        ("files/matrix-market-triangles/both", CHAIN, true),
        ("files/matrix-market-triangles/lower", CHAIN, true),
        ("files/dense-matrix-text/stiffness", CHAIN, false),
        ("files/dense-matrix-text/mass", 3.5072e-3, true),
        ("files/format-not-named/case", CHAIN, false),
        ("files/triplet-size/case", 3.3721e-3, false),
        ("formats/1_abaqus_fixed_dof", 5e-3, false),
        ("formats/3_late_banner", 31.915e-3, false),
        ("formats/4_substructure", 31.915e-3, false),
        ("formats/7_general_one", 31.915e-3, true),
        ("formats/7_symmetric_both", 31.915e-3, true),
    ] {
        let result = Folder::new().json(&["response", &data(&format!("{name}.toml"))]);
        assert_amplitude(&result, amplitude);
        assert_eq!(
            kinds(&result),
            ["unit_assumed", "layout_assumed"][..1 + usize::from(is_guessed)],
            "{name}"
        );
    }
}

#[test]
fn arrays_and_packed_files_hold_the_same_chain() {
    let path = |name: &str| data(&format!("arrays/{name}"));
    for name in [
        "model.mat",
        "model.mat:K",
        "model.npz",
        "K.npy",
        "K_csr.npz",
        "K_coo.npz",
        "K.mtx.gz",
    ] {
        let structure = format!(
            "mass = '{0}'\nstiffness = '{1}'\nforce_shape = '{0}:tip'\nunits = ['m', 'N']",
            path("model.mat"),
            path(name)
        );
        let result = response(Folder::new(), &structure);
        assert_amplitude(&result, CHAIN);
        assert_eq!(kinds(&result), [""; 0]);
    }
    let unnamed = case(&format!(
        "{MASS}\nstiffness = '{}'\nforce_dof = 1",
        path("model.mat:k2")
    ));
    Folder::new().with("case.toml", unnamed).refuses(
        &["response", "case.toml"],
        2,
        "\"other\" (3 x 3)",
    );
}

#[test]
fn plain_tables_hold_the_same_chain() {
    for text in [
        "Stiffness\n2000,0;-1000;0\n-1000;2000;-1000,0\n0;-1000;1000\n",
        ",0,1,2\n0,2000,-1000,0\n1,-1000,2000,-1000\n2,0,-1000,1000\n",
        "0,1,2\n2000,-1000,0\n-1000,2000,-1000\n0,-1000,1000\n",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",2000,-1000,0\n\"2\",-1000,2000,-1000\n\"3\",0,-1000,1000\n",
        "row,column,value\n1,1,2000\n2,1,-1000\n2,2,2000\n3,1,0.1-100\n3,2,-1000\n3,3,1000\n",
        "3 3 5\n1 1 2000\n2 1 -1000\n2 2 2000\n3 2 -1000\n3 3 1000\n",
        "3 3\n2000\n-1000\n0\n2000\n-1000\n1000\n",
        "ANSYS\n 4 1 1 1 1\nRSA 3 3 5 0\n(4I1) (5I1) (5D7.1) (3D7.1)\nF 1 3\n1356\n12233\n 2.0D+3-1.0D+3 2.0D+3-1.0D+3 1.0D+3\n 0.0D+0 0.0D+0 0.0D+0\n",
    ] {
        let folder = Folder::new()
            .with("K.txt", text)
            .with("shape.csv", "mode shape\n1\n0\n0\n");
        assert_amplitude(
            &response(
                folder,
                &format!("{MASS}\nstiffness = 'K.txt'\nforce_shape = 'shape.csv'"),
            ),
            CHAIN,
        );
    }
}

#[test]
fn a_mark_that_may_group_thousands_is_not_guessed() {
    let folder = Folder::new().with(
        "K.csv",
        "2.000;-1.000;0\n-1.000;2.000;-1.000\n0;-1.000;1.000\n",
    );
    let folder = folder.with(
        "case.toml",
        case(&format!("{MASS}\nstiffness = 'K.csv'\nforce_dof = 1")),
    );
    folder.refuses(&["response", "case.toml"], 2, "group thousands");
}

#[test]
fn units_and_labels_are_those_of_the_model() {
    let folder = || {
        Folder::new()
            .with("m.mas", "1 1 1e-3\n2 2 2e-3\n3 3 3e-3\n")
            .with("m.sti", "1 1 2\n1 2 -1\n2 2 2\n2 3 -1\n3 3 1\n")
            .with("m.dof", "80.2\n9.1\n9.1\n")
    };
    let model = "mass = 'm.mas'\nstiffness = 'm.sti'\nlabels = 'm.dof'\nunits = ['mm', 'N']";
    assert_amplitude(
        &response(folder(), &format!("{model}\nforce_dof = '80:2'")),
        CHAIN,
    );
    let ambiguous = case(&format!("{model}\nforce_dof = '9:1'"));
    folder()
        .with("case.toml", ambiguous)
        .refuses(&["response", "case.toml"], 2, "several rows");

    // One tonne on 400 N/mm.
    let modal = "[structure]\nomegas = 20\ndamping_ratios = 0\nforce_shape = [1]\nunits = ['mm', 'N']\n[response]\nforces = 1\nomegas = [10]";
    assert_amplitude(
        &Folder::new()
            .with("case.toml", modal)
            .json(&["response", "case.toml"]),
        1.0 / 300e3,
    );
}

#[test]
fn a_support_holds_still() {
    let text = std::fs::read_to_string(data("files/abaqus-fixed-dof/case.toml"))
        .unwrap()
        .replace("job_", &data("files/abaqus-fixed-dof/job_"));
    let against_it = Folder::new().with(
        "case.toml",
        text.replace("\ndof = \"2:1\"", "\ndof = [1, 2]"),
    );
    assert_amplitude(&against_it.json(&["response", "case.toml"]), 1.875e-3);
    Folder::new()
        .with("case.toml", text.replace("\"3:1\"", "\"1:1\""))
        .refuses(&["response", "case.toml"], 2, "is fixed");
}
