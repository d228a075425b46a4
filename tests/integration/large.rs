//! Reduction of large structures, stored models, and residual flexibility.

use crate::extremes::larger;
use crate::support::{Folder, assert_near, kinds};
use microslip::contact::Jenkins;
use microslip::response::{
    Direction, Matrix, Response, Settings, Structure, optimize, reduce, solve,
};
use microslip::{Result, WarningKind};

const WIDTH: usize = 6;
const SIZE: usize = 100 * WIDTH;

type Entries = Vec<(usize, usize, f64)>;

/// A strip of uneven springs, six masses wide, whose first row may be tied to the ground.
fn springs(ground: f64) -> Entries {
    let mut entries: Entries = (0..WIDTH).map(|i| (i, i, ground)).collect();
    for (i, j) in (0..SIZE).flat_map(|i| [(i, i + 1), (i, i + WIDTH)]) {
        if j < SIZE && (j == i + WIDTH || j % WIDTH > 0) {
            let spring = 1e3 * (1.5 + ((i * j) as f64).sin());
            entries.extend([
                (i, i, spring),
                (j, j, spring),
                (i, j, -spring),
                (j, i, -spring),
            ]);
        }
    }
    entries
}

/// Every third node has no mass.
fn masses() -> Entries {
    (0..SIZE).map(|i| (i, i, 0.1 * (i % 3) as f64)).collect()
}

fn strip(ground: f64, damping: Entries, slip_force: f64) -> Result<Structure> {
    Structure::new(
        Matrix::new(SIZE, masses())?,
        Matrix::new(SIZE, damping)?,
        Matrix::new(SIZE, springs(ground))?,
    )?
    .force_at(Direction::dof(SIZE - 1))?
    .observe_at(Direction::dof(400))?
    .contact(Direction::dof(200), Jenkins::new(60.0, slip_force)?)?
    .contact(
        Direction::between(300, 590),
        Jenkins::new(30.0, slip_force)?,
    )
}

fn largest_difference(a: &Response, b: &Response) -> f64 {
    assert_eq!(a.points.len(), b.points.len());
    let pairs = a.points.iter().zip(&b.points);
    pairs
        .map(|(a, b)| (a.amplitude / b.amplitude - 1.0).abs())
        .fold(0.0, larger)
}

#[test]
fn every_kind_of_damping_and_support_reduces_to_the_full_answer() -> Result<()> {
    let dashpots = vec![
        (50, 50, 4.0),
        (500, 500, 1.0),
        (10, 20, 2.0),
        (20, 10, -2.0),
    ];
    let structures = [
        strip(1e3, vec![], 0.5)?.rayleigh(0.02, 1e-3)?,
        strip(1e3, vec![], 0.5)?.loss_factor(0.01)?,
        strip(1e3, vec![], 0.5)?,
        strip(1e3, dashpots.clone(), 0.5)?,
        strip(0.0, dashpots, 0.5)?.loss_factor(0.01)?,
        strip(0.0, vec![], 0.5)?
            .rayleigh(0.02, 0.0)?
            .static_force(Direction::between(5, 450), 0.2)?,
    ];
    let settings = Settings::omegas([1.2, 1.8, 2.0, 2.2, 3.0, 4.0]);
    for (number, structure) in structures.iter().enumerate() {
        let full = solve(structure, &[0.3], &settings.clone().reduce(false))?;
        assert!(full.reduction.is_none() && full.curves[0].complete);
        for tolerance in [1e-3, 1e-6, 1e-10] {
            let reduced = solve(
                structure,
                &[0.3],
                &settings.clone().reduction_tolerance(tolerance),
            )?;
            let reduction = reduced.reduction.unwrap();
            assert!(
                reduction.error <= tolerance
                    && reduction.vectors < 50
                    && reduced.warnings == full.warnings
            );
            let difference = largest_difference(&reduced, &full);
            assert!(
                difference < 3.0 * reduction.error + 1e-8,
                "structure {number}: {difference}, {reduction:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn a_reduced_solution_gives_every_degree_of_freedom() -> Result<()> {
    let structure = strip(1e3, vec![], 0.5)?.loss_factor(0.01)?;
    let motions = |reduce| {
        let response = solve(&structure, &[0.3], &Settings::omegas([2.0]).reduce(reduce))?;
        response.points[0].periodic().unwrap().all_motions()
    };
    let (reduced, full) = (motions(true)?, motions(false)?);
    let largest = |values: &ndarray::Array2<f64>| {
        values.fold(0.0_f64, |largest, value| larger(largest, value.abs()))
    };
    assert!(largest(&(&reduced - &full)) < 1e-3 * largest(&full));
    Ok(())
}

#[test]
fn optimize_states_its_reduction_and_finds_the_full_optimum() -> Result<()> {
    let best = |reduce| {
        let settings = Settings::omega_range(1.5, 2.6)
            .harmonics(1)
            .least_points(10)
            .reduce(reduce);
        optimize(
            |load| strip(1e3, vec![], load)?.loss_factor(0.002),
            &[0.3, 1.0, 3.0],
            0.3,
            &settings,
        )
    };
    let (reduced, full) = (best(true)?, best(false)?);
    assert!(reduced.reduction.is_some() && full.reduction.is_none());
    assert!((reduced.best.amplitude / full.best.amplitude - 1.0).abs() < 1e-4);
    Ok(())
}

#[test]
fn what_cannot_be_reduced_or_held_in_memory_says_so() -> Result<()> {
    let mut skewed = springs(1e3);
    skewed.push((0, 1, 5.0));
    let structure = Structure::new(
        Matrix::new(SIZE, masses())?,
        Matrix::new(SIZE, [])?,
        Matrix::new(SIZE, skewed)?,
    )?;
    let structure = structure.force_at(Direction::dof(7))?;
    let response = solve(&structure, &[1.0], &Settings::omegas([1.0]).reduce(true))?;
    assert!(response.reduction.is_none() && response.diagnostics[0].kind == WarningKind::Reduction);
    assert!(reduce(&structure, &Settings::omegas([1.0])).is_err());
    for reduce in [true, false] {
        let settings = Settings::omegas([1.0]).reduce(reduce).memory_limit(1e-4);
        let error = solve(&strip(1e3, vec![], 1.0)?, &[1.0], &settings).unwrap_err();
        assert!(
            error.is_bad_input() && error.to_string().contains("memory_limit"),
            "{error}"
        );
    }
    Ok(())
}

#[test]
fn a_stored_model_stands_for_the_matrices_as_far_as_it_can() {
    let listed = |entries: Entries| {
        let upper = entries.into_iter().filter(|(i, j, _)| i <= j);
        upper
            .map(|(i, j, value)| format!("{} {} {value:e}\n", i + 1, j + 1))
            .collect::<String>()
    };
    let labels: String = (0..SIZE)
        .map(|i| format!("{}.{}\n", i / 3 + 1, i % 3 + 1))
        .collect();
    let matrices = "mass = 'a.mas'\nstiffness = 'a.sti'\nlabels = 'a.dof'\nunits = ['m', 'N']\nrayleigh = [0, 1e-3]";
    let full = format!(
        "[structure]\n{matrices}\nforce_dof = '200:3'\n\
         [[structure.contacts]]\nshape = {{ '70:1' = 0.6, '70:2' = 0.8 }}\nkind = 'jenkins'\nstiffness = 60\nslip_force = 0.5\n\
         [response]\nforces = [0.3]\nomega_range = [1.5, 2.6]"
    );
    let stored = full.replace(matrices, "reduced = 'out/reduce.json'");
    let folder = Folder::new()
        .with("a.mas", listed(masses()))
        .with("a.sti", listed(springs(1e3)))
        .with("a.dof", labels)
        .with("full.toml", &full)
        .with("stored.toml", &stored)
        .with(
            "damped.toml",
            stored.replace("force_dof", "rayleigh = [0, 1e-3]\nforce_dof"),
        )
        .with(
            "strict.toml",
            format!("{stored}\nreduction_tolerance = 1e-12"),
        )
        .with("higher.toml", stored.replace("2.6", "26"))
        .with("elsewhere.toml", stored.replace("'200:3'", "'199:3'"))
        .with("turned.toml", stored.replace("0.6", "0.5"));
    assert_eq!(
        folder.run(&["reduce", "full.toml", "--out", "out"]).status,
        0
    );
    let expected = folder.json(&["response", "full.toml"]);
    for case in ["stored.toml", "damped.toml"] {
        let found = folder.json(&["response", case]);
        let peak = |result: &serde_json::Value| result["curves"][0]["peak"]["amplitude"].clone();
        assert_near(&peak(&found), peak(&expected).as_f64().unwrap(), 1e-12);
        assert_eq!(
            found["reduction"]["vectors"],
            expected["reduction"]["vectors"]
        );
    }
    assert_eq!(
        kinds(&folder.json(&["response", "strict.toml"])),
        ["reduction"]
    );
    folder.refuses(
        &["response", "higher.toml"],
        2,
        "structure.reduced: holds up to",
    );
    folder.refuses(&["response", "elsewhere.toml"], 2, "structure.force_dof");
    folder.refuses(&["response", "turned.toml"], 2, "reduce again");

    let damaged = folder
        .read("out/reduce.json")
        .replacen("\"masses\": [", "\"masses\": [1.0,", 1);
    folder
        .with("out/reduce.json", damaged)
        .refuses(&["response", "stored.toml"], 2, "is damaged");
}

#[test]
fn residual_flexibility_stands_for_a_high_mode() {
    let case = |modes: &str, force: &str, contact: &str| {
        format!(
            "[structure]\n{modes}\ndamping_ratios = 0.01\nforce_shape = {force}\n\
             [[structure.contacts]]\nshape = {contact}\nkind = 'jenkins'\nstiffness = 50\nslip_force = 0.2\n\
             [response]\nforces = [0.05]\nomega_range = [0.9, 1.6]"
        )
    };
    let with_residual = |matrix: &str| {
        case(
            &format!("omegas = [1]\nresidual_flexibility = {matrix}"),
            "[1]",
            "[0.4]",
        )
    };
    let folder = Folder::new()
        .with(
            "both.toml",
            case("omegas = [1, 1e4]", "[1, -2e3]", "[0.4, 5e3]"),
        )
        .with("one.toml", case("omegas = [1]", "[1]", "[0.4]"))
        .with(
            "residual.toml",
            with_residual("[[0.04, -0.1], [-0.1, 0.25]]"),
        )
        .with("negative.toml", with_residual("[[0.04, 0.2], [0.2, 0.25]]"))
        .with("short.toml", with_residual("[[0.04]]"));
    let peak = |name| {
        folder.json(&["response", name])["curves"][0]["peak"]["amplitude"]
            .as_f64()
            .unwrap()
    };
    assert!((peak("residual.toml") / peak("both.toml") - 1.0).abs() < 1e-4);
    assert!((peak("one.toml") / peak("both.toml") - 1.0).abs() > 0.1);
    for name in ["negative.toml", "short.toml"] {
        folder.refuses(&["response", name], 2, "structure.residual_flexibility");
    }
}

#[test]
fn a_structure_of_diagonal_matrices_is_reduced_too() -> Result<()> {
    let blade =
        Structure::modal(&[2.0, 5.0], &[0.01; 2])?.force_at(Direction::shape(&[1.0, 2.0]))?;
    let [reduced, full] =
        [true, false].map(|reduce| solve(&blade, &[1.0], &Settings::omegas([2.0]).reduce(reduce)));
    assert!(largest_difference(&reduced?, &full?) < 1e-10);
    Ok(())
}
