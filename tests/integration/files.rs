//! Tables, records and matrices as people really save them.

use crate::support::{Folder, assert_near};
use microslip::io::{Case, TableOptions, read_record};

const CLEAN: &str =
    "time (s),displacement (um),force (N)\n0,0.5,1500.25\n0.1,-1.25,-20\n0.2,2,3.5\n0.3,-4.75,8\n";

fn read(content: impl AsRef<[u8]>, options: &[(&str, &str)]) -> microslip::Result<Vec<(f64, f64)>> {
    let options = options
        .iter()
        .try_fold(TableOptions::default(), |options, (name, value)| {
            options.set(name, value)
        })?;
    Ok(
        read_record(Folder::new().with("table", content).path("table"), &options)?
            .0
            .path()
            .points()
            .collect(),
    )
}

#[track_caller]
fn assert_clean(content: impl AsRef<[u8]>, options: &[(&str, &str)]) {
    let (found, shown) = (
        read(&content, options),
        String::from_utf8_lossy(content.as_ref()),
    );
    let found = found.unwrap_or_else(|error| panic!("{error} in\n{shown}"));
    let truth = [
        (0.5e-6, 1500.25),
        (-1.25e-6, -20.0),
        (2e-6, 3.5),
        (-4.75e-6, 8.0),
    ];
    assert!(
        found.len() == 4
            && found
                .iter()
                .zip(truth)
                .all(|(a, b)| (a.0 / b.0 - 1.0).abs() + (a.1 / b.1 - 1.0).abs() < 1e-12),
        "{found:?} from\n{shown}"
    );
}

#[test]
fn layouts_give_the_clean_result() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    let body = CLEAN.split_once('\n').unwrap().1;
    let variants = [
        CLEAN.into(),
        CLEAN.replace(',', "\t").replace('\n', "\r\n"),
        CLEAN.replace(',', "   ").replace('\n', "\r"),
        CLEAN.replace(',', ", ").to_uppercase(),
        german.replace("1500", "1.500"),
        german.replace(';', " "),
        CLEAN.replace('(', "\u{ff08}").replace(')', "\u{ff09}").replace('5', "\u{ff15}"),
        format!("Rig 7, run 2\n2026\nRate,1000\n\n{}\n,,\nend of test\n", CLEAN.replace("\n0.2", "\n\n# paused\n0.2")),
        format!("t,u,F\ns,\u{b5}m,N\n{body}"),
        format!("# time_s,displacement_um,force_N\n{body}"),
        format!("{CLEAN}0.4,,5\n0.5,NaN,#N/A\n"),
        CLEAN.replace("\n0.2", "\ntime (s),displacement (um),force (N)\n0.2"),
        "stamp,Load [kN],note,Position [mm]\n10:00,1.50025,a,5e-4\n10:01,-0.02,,-0.00125\n10:02,0.0035,\"b, \
         c\",0.002\n10:03,0.008,d,-0.00475\n"
            .into(),
        "0.5e-6 1500.25\n-1.25D-6 -20.\n2.E-06 3.5\n\u{2212}4.75e-6 8\n".into(),
        "\n      X     XYData-1\n\n  500.E-09  1.50025E+03\n  -1.25E-06  -20.\n  2.E-06  3.5\n  -4.75E-06  \
         8.\n\n\n"
            .into(),
    ];
    variants
        .iter()
        .for_each(|variant| assert_clean(variant, &[]));
}

#[test]
fn encodings_give_the_clean_result() {
    let text = CLEAN.replace("um", "\u{b5}m");
    assert_clean(format!("\u{feff}{text}"), &[]);
    assert_clean(text.chars().map(|c| c as u8).collect::<Vec<u8>>(), &[]);
    for text in [format!("\u{feff}{text}"), text] {
        assert_clean(
            text.encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<u8>>(),
            &[],
        );
        assert_clean(
            text.encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect::<Vec<u8>>(),
            &[],
        );
    }
}

#[test]
fn a_workbook_gives_the_clean_result() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write(0, 0, "notes only").unwrap();
    let sheet = workbook.add_worksheet();
    for (line, row) in CLEAN.lines().zip(3..) {
        for (cell, column) in line.split(',').zip(1..) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number),
                Err(_) => sheet.write(row, column, cell),
            }
            .unwrap();
        }
    }
    assert_clean(workbook.save_to_buffer().unwrap(), &[]);
}

#[test]
fn guesses_are_refused_and_options_settle_them() {
    let refused = |content: &str, cause: &str| {
        let message = read(content, &[]).unwrap_err().to_string();
        assert!(message.contains(cause), "expected {cause:?} in: {message}");
    };
    let unnamed = CLEAN.split_once('\n').unwrap().1;
    refused(unnamed, "`displacement_column`");
    assert_clean(
        unnamed,
        &[
            ("displacement_column", "2"),
            ("force_column", "3"),
            ("displacement_unit", "um"),
        ],
    );
    let twice = format!("u F\n1 2\n3 4\n\n{}", CLEAN.replace(',', " "));
    refused(&twice, "`table`");
    assert_clean(&twice, &[("table", "2")]);
    refused("u;F\n1,250;2,500\n3,750;4,000\n5,000;6,000\n", "`decimal`");
    refused("u,force 1,force 2\n1,2,3\n4,5,6\n7,8,9\n", "`force_column`");
    refused(&CLEAN.replace("(N)", "(V)"), "`force_unit`");
    refused(&CLEAN.replace("-20", "-2O"), "line 3");
    refused(&CLEAN.replace("\n0,", "\nabout 0,"), "line 2");
    refused(&CLEAN.replace('.', ","), "line 2");
    refused(&CLEAN.replace(',', " ").replace("-1.25", ""), "line 3");
    refused("", "no table");
    refused("\0\0\0\u{1}\0\0", "not text");
}

fn with_load(keys: &str, table: &str) -> microslip::Result<microslip::bar::Bar> {
    let folder = Folder::new().with("load.csv", table);
    Case::parse(
        &Case::STARTER.replace(
            "total = 1000\nshape = \"uniform\"",
            &format!("file = \"load.csv\"\n{keys}"),
        ),
        folder.path(""),
    )?
    .bar()
}

#[test]
fn load_tables_may_be_unsorted_shifted_or_pressures() {
    let variants = [
        ("", "x,q\n0,0\n0.01,4000\n0.05,1000\n"),
        ("", "q (N/mm);x (mm)\n4;110\n1;150\n0;100\n"),
        (
            "width = \"2 mm\"",
            "COORD1 [mm],CPRESS [MPa]\n25,0.5\n-15,2\n-25,0\n",
        ),
        ("origin = 1", "0.99 7\n1 0\n1.01 4000\n1.05 1000\n"),
    ];
    for (keys, table) in variants {
        let bar = with_load(keys, table).unwrap();
        assert!(
            (bar.total_load() - 120.0).abs() < 1e-9 && (bar.load_at(0.005) - 2000.0).abs() < 1e-6,
            "{table}"
        );
    }
    assert!(
        with_load("", variants[2].1)
            .unwrap_err()
            .to_string()
            .contains("normal_load.width")
    );
    assert!(
        with_load("", "x,q\n0,1\n0.01,\n0.05,1\n")
            .unwrap_err()
            .to_string()
            .contains("line 3")
    );
}

#[test]
fn a_peer_record_is_its_table() {
    let case = |file: &str| {
        format!(
            "[oscillator]\nmass = 1\nstiffness = 40\n[law]\nkind = \"coulomb\"\nforce = 0.2\n[excitation]\nfile \
             = \"{file}\""
        )
    };
    let record = "TITLE\r\nPLACE\r\nACCELERATION TIME HISTORY IN UNITS OF G.\r\nNPTS=  5, DT= .2000 SEC\r\n \
     .0E+00 .1000E+00-.2000E+00\r\n .5E-01 0.\r\n";
    let folder = Folder::new()
        .with("a.AT2", record)
        .with("a.toml", case("a.AT2"))
        .with("b.toml", case("b.csv"));
    let folder = folder.with(
        "b.csv",
        "t (ms),acceleration (g)\n0,0\n200,0.1\n400,-0.2\n600,0.05\n800,0\n",
    );
    let peak = folder.json(&["oscillator", "b.toml"])["peak_displacement"]
        .as_f64()
        .unwrap();
    assert!(peak > 0.01);
    assert_near(
        &folder.json(&["oscillator", "a.toml"])["peak_displacement"],
        peak,
        1e-9,
    );
    folder
        .with("a.AT2", record.replace("NPTS=  5", "NPTS=  6"))
        .refuses(&["oscillator", "a.toml"], 2, "NPTS is 6");
}

fn structure(matrices: &str, dofs: [&str; 2], response: &str) -> Folder {
    let [first, second] = dofs;
    let contact = format!(
        "[[structure.contacts]]\nkind = \"jenkins\"\nstiffness = 0.5\nslip_force = 0.05\ndof = [{first}, {second}]"
    );
    let case = format!(
        "[structure]\n{matrices}\nforce_dof = {first}\n{contact}\n[response]\nforces = [0.2]\nomegas = \
         [1.5]\n{response}"
    );
    Folder::new()
        .with("case.toml", case)
        .with(
            "m.mtx",
            "%%MatrixMarket matrix array real general\n% two masses\n2 2\n1\n0\n0\n2\n",
        )
        .with(
            "k.mtx",
            "%%MatrixMarket matrix coordinate integer symmetric\n2 2 3\n1 1 1\n2 1 -1\n2 2 1\n",
        )
        .with(
            "big.mtx",
            "%%MatrixMarket matrix coordinate real general\n3 3 1\n3 3 1\n",
        )
        .with(
            "cut.mtx",
            "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n",
        )
        .with("MASS1.mtx", "7,2, 7,2, 1.0e+00\n-1,1, -1,1, 2.0e+00\n")
        .with(
            "STIF1.mtx",
            "-1,1, -1,1, 1.0e+00\n7,2, -1,1, -1.0e+00\n7,2, 7,2, 1.0e+00\n",
        )
}

#[test]
fn matrix_formats_agree_on_a_free_free_pair() {
    let amplitude = |matrices, dofs| {
        structure(matrices, dofs, "").json(&["response", "case.toml"])["points"][0]["amplitude"]
            .clone()
    };
    let inline = amplitude(
        "mass = [[1, 0], [0, 2]]\nstiffness = [[1, -1], [-1, 1]]",
        ["1", "2"],
    )
    .as_f64()
    .unwrap();
    assert_near(
        &amplitude("mass = \"m.mtx\"\nstiffness = \"k.mtx\"", ["1", "2"]),
        inline,
        1e-12,
    );
    assert_near(
        &amplitude(
            "mass = \"MASS1.mtx\"\nstiffness = \"STIF1.mtx\"",
            ["\"7:2\"", "\"-1:1\""],
        ),
        inline,
        1e-12,
    );
}

#[test]
fn structures_that_do_not_fit_are_refused() {
    let refuses = |mass: &str, dofs, response, cause| {
        structure(
            &format!("mass = \"{mass}.mtx\"\nstiffness = \"k.mtx\""),
            dofs,
            response,
        )
        .refuses(&["response", "case.toml"], 2, cause)
    };
    refuses("big", ["1", "2"], "", "equal size");
    refuses("cut", ["1", "2"], "", "cut.mtx, line 2");
    refuses(
        "m",
        ["1", "3"],
        "",
        "structure.contacts[1].dof: 3 lies outside",
    );
    refuses(
        "m",
        ["1", "2"],
        "harmonics = 7\nsamples = 14",
        "response.samples: 14 are too few",
    );
}
