//! The design of the normal load: a robust level, and the best shape.

use crate::extremes::smaller;
use crate::support::{Folder, assert_near, kinds, number};
use microslip::Result;
use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, BarBuilder, NormalLoad};
use microslip::study::{ShapedLoad, Shaping, shape};
use rand_core::{Rng, SeedableRng};
use serde_json::Value;

const BAR: &str = "[bar]\nlength = 0.05\nyoungs_modulus = 200e9\narea = 20e-6\ndensity = 7800\n\
    [contact]\nshear_stiffness = 1e10\nfriction = 0.3\n";
const MODE: &str = "[structure]\nmass = 2\ndamping = 40\nstiffness = 2e8\n[[structure.contacts]]\nkind = 'bar'\n\
    [response]\nomega_range = [8000, 16000]\nharmonics = 1\n";

fn solved(job: &str, case: &str) -> Value {
    Folder::new().with("c.toml", case).json(&[job, "c.toml"])
}

fn blade(keys: &str) -> String {
    format!(
        "{}\n{keys}",
        std::fs::read_to_string(crate::support::released("blade.toml")).unwrap()
    )
}

/// The least force over peak among the curves of a `response`.
fn least_merit(response: &Value) -> f64 {
    let merit =
        |curve: &Value| number(&curve["peak"]["force"]) / number(&curve["peak"]["amplitude"]);
    response["curves"]
        .as_array()
        .unwrap()
        .iter()
        .map(merit)
        .fold(f64::MAX, smaller)
}

/// The values are those of a separate program, with a lumped chain and one harmonic.
#[test]
fn robust_levels_meet_independent_values() {
    for (forces, friction, load, merit) in [
        ("[100, 100]", "[0.8, 1.25]", 536.567, 4.62735e7),
        ("[50, 200]", "[1, 1]", 715.9, 3.87694e7),
        ("[30, 300]", "[0.8, 1.25]", 1075.0, 1.8665e7),
    ] {
        let case = blade(&format!(
            "force_range = {forces}\nfriction_factor_range = {friction}"
        ));
        let found = solved("optimize", &case.replace("harmonics = 5", "harmonics = 1"));
        assert_near(&found["normal_load"], load, 3e-3);
        assert_near(&found["worst"]["merit"], merit, 3e-3);
        assert_near(
            &found["amplitude"],
            number(&found["worst"]["force"]) / number(&found["worst"]["merit"]),
            1e-9,
        );
    }
}

#[test]
fn one_force_says_where_the_response_jumps() {
    let found = solved("optimize", &blade(""));
    let at_best = blade("").replace("total = 1000", &format!("total = {}", found["normal_load"]));
    let merit = |share: f64| {
        let force = share * number(&found["jump_force"]);
        least_merit(&solved(
            "response",
            &at_best.replace("[100, 10, 300]", &format!("[{force}]")),
        ))
    };
    let half = number(&found["worst"]["merit"]) / 2.0;
    assert!(merit(1.0) >= half && merit(1.01) < half);
}

/// Under a normal load that moves, friction and load act differently, so the worst case is sought on a grid.
#[test]
#[ignore = "slow; .ci/run has it"]
fn a_worst_case_under_a_moving_load_is_what_response_finds() {
    let case = |friction: f64, preload: f64, forces: &str| {
        format!(
            "[structure]\nmass = 2\ndamping = 40\nstiffness = 2e8\n[[structure.contacts]]\nkind = 'unilateral'\nshape = [1]\n\
             normal_shape = [0.3]\nstiffness = 1e8\nnormal_stiffness = 1e8\nfriction = {friction}\npreload = {preload}\n\
             [response]\nforces = {forces}\nomega_range = [8000, 16000]\nharmonics = 3\n"
        )
    };
    let ranges = "[optimize]\nforce_range = [60, 100]\nfriction_factor_range = [0.8, 1.25]\nnormal_loads = [0.5, 1, 2, 4]";
    let found = solved("optimize", &(case(0.3, 600.0, "[1]") + ranges));
    let preload = 600.0 * number(&found["normal_load"]);
    let merits = [0.24, 0.3, 0.375].map(|friction| {
        least_merit(&solved(
            "response",
            &case(friction, preload, "[60, 80, 100]"),
        ))
    });
    assert_near(
        &found["worst"]["merit"],
        merits.into_iter().fold(f64::MAX, smaller),
        1e-3,
    );
}

#[test]
fn a_peak_at_the_edge_is_no_good_value() {
    let narrow = |range: &str| blade("force_range = [50, 200]").replace("[8000, 16000]", range);
    let found = solved("optimize", &narrow("[8000, 14100]"));
    assert_eq!(found["at_edge"], false);
    Folder::new()
        .with("c.toml", narrow("[8000, 9000]"))
        .refuses(&["optimize", "c.toml"], 1, "widen the frequencies");
}

/// The bound, the best uniform load's merit and the best known one are those of a separate program.
#[test]
#[ignore = "slow; .ci/run has it"]
fn shapes_reach_the_best_known_merits() {
    for (range, friction, knots, ratio, bound, uniform, best) in [
        (
            "amplitude_range = [1e-6, 3e-6]",
            "[1, 1]",
            3,
            10,
            0.238732,
            0.196321,
            0.238314,
        ),
        (
            "amplitude_range = [1e-6, 1e-5]",
            "[1, 1]",
            5,
            10,
            0.162557,
            0.125893,
            0.158668,
        ),
        (
            "amplitude_range = [1e-6, 1e-4]",
            "[1, 1]",
            5,
            10,
            0.102369,
            0.024883,
            0.0859524,
        ),
        (
            "amplitude_range = [1e-6, 3e-5]",
            "[0.8, 1.25]",
            9,
            30,
            0.116572,
            0.0462482,
            0.114886,
        ),
        (
            "force_range = [30, 300]",
            "[0.8, 1.25]",
            5,
            10,
            2.93586e7,
            1.99541e7,
            2.8402e7,
        ),
        (
            "force_range = [10, 1000]",
            "[1, 1]",
            5,
            10,
            2.07635e7,
            5.32095e6,
            1.74196e7,
        ),
    ] {
        let keys = format!(
            "{range}\nfriction_factor_range = {friction}\nknots = {knots}\nmax_ratio = {ratio}"
        );
        let found = solved("shape", &format!("{BAR}{MODE}[shape]\n{keys}"));
        assert_near(&found["bound"], bound, 1e-5);
        assert_near(&found["uniform"]["merit"], uniform, 3e-3);
        assert!(
            number(&found["best"]["merit"]) >= 0.99 * best,
            "{range}: {}",
            found["best"]
        );
        assert!(
            (0.99..=1.0).contains(&(number(&found["ideal"]["merit"]) / number(&found["bound"])))
        );
    }
}

#[test]
#[ignore = "slow; .ci/run has it"]
fn the_written_table_has_its_stated_merit() {
    let two_modes = "[structure]\nomegas = [6000, 15000]\ndamping_ratios = [0.002]\nforce_shape = [0.7, 0.4]\n\
        [[structure.contacts]]\nkind = 'bar'\nshape = [0.2, -0.5]\n[response]\nomega_range = [4000, 20000]\nharmonics = 3\n";
    let table = "[normal_load]\nfile = 'out/shape-best.csv'\n";
    for structure in [MODE, two_modes] {
        let forces = "forces = { from = 20, to = 400, count = 15, spacing = 'log' }\n";
        let folder = Folder::new()
            .with(
                "design.toml",
                format!("{BAR}{structure}[shape]\nforce_range = [20, 400]"),
            )
            .with("check.toml", format!("{BAR}{table}{structure}{forces}"));
        let found = folder.json(&["shape", "design.toml", "--out", "out"]);
        assert_near(
            &found["best"]["merit"],
            least_merit(&folder.json(&["response", "check.toml"])),
            0.01,
        );
        assert!(
            number(&found["best"]["merit"]) > 1.05 * number(&found["uniform"]["merit"]),
            "{found}"
        );
        assert_eq!(found["bound"].is_null(), structure == two_modes);
    }
}

/// The least F_c of a table, by the exact solver.
fn least_damping(builder: &BarBuilder, table: &ShapedLoad, [low, high]: [f64; 2]) -> Result<f64> {
    let solver = Solver::new(&builder.clone().normal_load(table.load()).build()?, 0.0)?;
    (0..=130).try_fold(f64::MAX, |least, step| {
        let amplitude = low * (high / low).powf(f64::from(step) / 130.0);
        Ok(smaller(
            least,
            solver.at_amplitude(amplitude)?.coefficients.F_c,
        ))
    })
}

fn check_random_bars(seeds: std::ops::Range<u64>) -> Result<()> {
    for seed in seeds {
        let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
        let mut between = |low: f64, high: f64| {
            low * (high / low).powf(f64::from(random.next_u32()) / 2.0_f64.powi(32))
        };
        let (length, area, lambda) = (between(0.01, 0.3), between(5e-6, 5e-4), between(0.3, 20.0));
        let axial = 200e9 * area / length;
        let builder = Bar::benchmark_builder()
            .length(length)
            .area(area)
            .shear_stiffness(lambda * lambda * axial / length)
            .base_spring(axial * (between(1.0, 4.0) - 2.0).max(0.0))
            .friction(between(0.1, 0.9))
            .normal_load(NormalLoad::uniform(1.0));
        let low = between(1e-7, 1e-5);
        let range = [low, low * between(1.0, 300.0)];
        let (knots, ratio) = (between(2.0, 8.0) as usize, between(1.0, 100.0));
        let found = shape(
            &builder.clone().build()?,
            range,
            &Shaping::default().knots(knots).max_ratio(ratio),
        )?;
        let (bound, ideal) = (found.bound.unwrap(), found.ideal.as_ref().unwrap());
        assert!(
            found.uniform.merit <= found.best.merit && found.best.merit <= bound * (1.0 + 1e-4),
            "seed {seed}"
        );
        assert!(
            (0.99..1.0001).contains(&(ideal.merit / bound)),
            "seed {seed}: {}",
            ideal.merit / bound
        );
        assert!(
            found
                .best
                .q
                .iter()
                .all(|a| found.best.q.iter().all(|b| a / b <= ratio * (1.0 + 1e-9)))
        );
        for table in [&found.best, &found.uniform, ideal] {
            let measured = least_damping(&builder, table, range)?;
            assert!(
                (measured / table.merit - 1.0).abs() < 0.01,
                "seed {seed}: {measured} over {range:?} for {table:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn on_random_bars_no_load_beats_the_bound_and_the_ideal_reaches_it() -> Result<()> {
    check_random_bars(0..4)
}

#[test]
#[ignore = "slow; .ci/run has it"]
fn and_so_on_more_of_them() -> Result<()> {
    check_random_bars(4..20)
}

#[test]
#[ignore = "takes two minutes"]
fn by_hand_on_hundreds_of_them() -> Result<()> {
    check_random_bars(20..300)
}

#[test]
fn a_small_gain_and_a_fast_drive_are_named() {
    let short =
        BAR.replace("1e10", "4e8") + "[shape]\namplitude_range = [1e-6, 2e-6]\nmax_ratio = inf\n";
    let outcome = Folder::new()
        .with("c.toml", &short)
        .run(&["shape", "c.toml"]);
    assert!(
        outcome.stdout.contains("gain is small") && outcome.stderr.is_empty(),
        "{}",
        outcome.stderr
    );
    assert_eq!(
        kinds(&solved(
            "shape",
            &(short + "[excitation]\nfrequency = 5000")
        )),
        ["inertia_ignored"]
    );
}

#[test]
fn bad_limits_name_their_key() {
    for (job, keys, key) in [
        (
            "shape",
            "amplitude_range = [2e-6, 1e-6]",
            "shape.amplitude_range",
        ),
        ("shape", "amplitude_range = []", "shape.amplitude_range"),
        ("shape", "force_range = [0, 1]", "shape.force_range"),
        ("shape", "force_range = [1, 2]\nknots = 1", "shape.knots"),
        (
            "shape",
            "amplitude_range = [1, 2]\nknots = 34",
            "shape.knots",
        ),
        (
            "shape",
            "amplitude_range = [1, 2]\nmax_ratio = 0.5",
            "shape.max_ratio",
        ),
        (
            "shape",
            "amplitude_range = [1, 2]\nmax_ratio = nan",
            "shape.max_ratio",
        ),
        (
            "shape",
            "amplitude_range = [1, 2]\nfriction_factor_range = [2, 1]",
            "shape.friction_factor_range",
        ),
        ("shape", "knots = 3", "amplitude_range"),
        ("optimize", "force_range = [2, 1]", "optimize.force_range"),
        ("optimize", "force_range = [1, 2]\nforce = 1", "force_range"),
    ] {
        let case = format!("{BAR}{MODE}[normal_load]\ntotal = 1000\n[{job}]\n{keys}");
        Folder::new()
            .with("c.toml", case)
            .refuses(&[job, "c.toml"], 2, key);
    }
}
