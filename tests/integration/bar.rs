//! The bar's solvers on loads, sizes and histories that the validation suite leaves out.

use microslip::bar::single_mode::{self, Solver};
use microslip::bar::transient::{self, History, Settings};
use microslip::bar::{Bar, Excitation, NormalLoad, State};
use microslip::hysteresis::EquivalentTable;
use microslip::study::{Solvers, run, sweep};
use std::f64::consts::TAU;

fn bar(load: NormalLoad, lambda: f64) -> Bar {
    Bar::benchmark_builder()
        .shear_stiffness(1.6e9 * lambda * lambda)
        .normal_load(load)
        .build()
        .unwrap()
}

fn step_load() -> NormalLoad {
    NormalLoad::table(
        [0.0, 0.0213, 0.0213, 0.04, 0.04, 0.05],
        [5.0, 5.0, 1.0, 1.0, 0.0, 0.0],
    )
    .total(1e3)
}

#[test]
fn the_solvers_agree_on_awkward_loads_at_every_size() {
    for lambda in [0.01, 2.0, 60.0, 1e4] {
        for load in [
            NormalLoad::uniform(1e3),
            NormalLoad::hertz(1e3),
            NormalLoad::concave(1e3, f64::INFINITY),
        ] {
            let result = run(
                &bar(load, lambda),
                &Excitation::amplitude_ratio(1.2),
                Solvers::Both,
                &Settings::default(),
            )
            .unwrap();
            let (exact, stepped) = (
                result.single_mode.unwrap().coefficients,
                result.transient.unwrap().coefficients,
            );
            assert!(
                (exact.F_s - stepped.F_s).hypot(exact.F_c - stepped.F_c) < 1e-3 * exact.F_s,
                "{lambda}: {exact:?} {stepped:?}"
            );
        }
    }
}

#[test]
fn the_solvers_agree_under_force_control() {
    for force in [100.0, 280.0, 500.0] {
        let result = run(
            &bar(step_load(), 3.0),
            &Excitation::force(force),
            Solvers::Both,
            &Settings::default(),
        )
        .unwrap();
        let (exact, stepped) = (
            result.single_mode.unwrap().coefficients,
            result.transient.unwrap().coefficients,
        );
        assert!(
            (exact.amplitude / stepped.amplitude - 1.0).abs() < 2e-4
                && (exact.f_c - stepped.f_c).abs() < 2e-4 * force
        );
    }
}

#[test]
fn a_front_rests_on_a_jump() {
    let bar = bar(step_load(), 1.25);
    for ratio in [1.2, 2.0] {
        let regions = Solver::new(&bar, 0.0)
            .unwrap()
            .regions_at(ratio * bar.a_ref())
            .unwrap();
        assert!(
            regions.len() == 2
                && regions[0].state == State::Stick
                && (regions[0].to - 0.0213).abs() < 1e-15,
            "{regions:?}"
        );
    }
}

#[test]
fn a_function_gives_what_its_table_or_formula_gives() {
    let stepped = NormalLoad::function(|x| if x < 0.0213 { 5.0 } else { f64::from(x < 0.04) });
    let parabola = NormalLoad::function(|x| 12.0 + 44.0 * x * (x - 0.05) / 0.0025);
    for (function, known) in [
        (stepped, step_load()),
        (parabola, NormalLoad::concave(1e3, 12.0)),
    ] {
        let drive = Excitation::amplitude_ratio(2.0).frequency_ratio(0.2);
        let [a, b] = [function.total(1e3), known].map(|load| {
            single_mode::solve(&bar(load, 1.25), &drive)
                .unwrap()
                .coefficients
        });
        assert!((a.F_s - b.F_s).hypot(a.F_c - b.F_c) < 1e-6);
    }
    assert!(
        Bar::benchmark_builder()
            .normal_load(NormalLoad::function(|x| 0.02 - x))
            .build()
            .unwrap_err()
            .is_bad_input()
    );
}

#[test]
fn folds_begin_where_the_theory_puts_them_and_the_path_is_followed() {
    let solver = |lambda: f64, ratio: f64| {
        let bar = Bar::benchmark_builder()
            .base_spring(4e7)
            .shear_stiffness(1.6e9 * lambda * lambda)
            .build()
            .unwrap();
        Solver::new(&bar, ratio * bar.omega_c()).unwrap()
    };
    for (lambda, ratio) in [(2.0, 0.28), (3.0, 0.105), (5.0, 0.03)] {
        assert!(
            solver(lambda, 0.9 * ratio).folds().is_empty()
                && solver(lambda, 1.1 * ratio).folds().len() == 1
        );
    }
    let folded = solver(5.0, 0.2);
    let [before, after] =
        [0.999, 1.001].map(|share| folded.regions_at(share * folded.folds()[0]).unwrap());
    assert!(before[0].state == State::Stick && before[0].to > 0.005 && after.len() == 1);
}

#[test]
fn a_sampled_sine_reaches_the_steady_loop() {
    let bar = Bar::benchmark_builder().loss_factor(0.05).build().unwrap();
    let (omega, amplitude, settings) = (
        0.3 * bar.omega_c(),
        3.0 * bar.a_ref(),
        Settings::default().cells(50).steps_per_cycle(512),
    );
    let steady = transient::solve(
        &bar,
        &Excitation::amplitude(amplitude).omega(omega),
        &settings.cycles(60),
    )
    .unwrap()
    .steady_loop;
    let history = History::displacement(
        (1..=60 * 512)
            .map(|i| amplitude * (TAU * f64::from(i) / 512.0).sin())
            .collect::<Vec<_>>(),
    )
    .time_step(TAU / omega / 512.0);
    assert!(
        transient::simulate(&bar, &history, &settings)
            .unwrap_err()
            .to_string()
            .contains("loss_omega")
    );
    let trace = transient::simulate(&bar, &history.loss_omega(omega), &settings).unwrap();
    assert!(
        trace.path.force()[59 * 512..]
            .iter()
            .zip(steady.force())
            .all(|(a, b)| (a - b).abs() < 1e-6)
    );
}

#[test]
fn huge_steps_converge_under_force_control() {
    // Each step drives a front across nearly all of a long bar that only friction holds.
    let bar = Bar::benchmark_builder()
        .base_spring(0.0)
        .shear_stiffness(1.6e9 * 9e4)
        .build()
        .unwrap();
    let trace = transient::simulate(
        &bar,
        &History::force([299.0, -299.0, 299.9, 0.0, -150.0]),
        &Settings::default(),
    )
    .unwrap();
    let reached = Solver::new(&bar, 0.0)
        .unwrap()
        .at_force(299.0)
        .unwrap()
        .peak_displacement;
    assert!(
        trace.path.displacement()[..2]
            .iter()
            .all(|u| (u.abs() / reached - 1.0).abs() < 1e-4),
        "{:?} {reached}",
        trace.path
    );
}

#[test]
fn too_few_cycles_and_too_coarse_a_grid_are_reported() {
    let drive = Excitation::amplitude_ratio(3.0).frequency_ratio(0.3);
    let warnings = |settings: Settings| {
        transient::solve(&Bar::benchmark(), &drive, &settings)
            .unwrap()
            .warnings
            .join(" ")
    };
    assert!(warnings(Settings::default().cycles(4)).contains("not settled"));
    assert!(warnings(Settings::default().cells(4).steps_per_cycle(32)).contains("half the grid"));
}

#[test]
fn the_prepared_table_has_the_backbones_values_and_slopes() {
    for (load, ratio) in [
        (NormalLoad::hertz(1e3), 0.0),
        (NormalLoad::uniform(1e3), 0.5),
    ] {
        let bar = bar(load, 1.25);
        let backbone = Solver::new(&bar, ratio * bar.omega_c())
            .unwrap()
            .backbone()
            .clone();
        let table = EquivalentTable::new(&backbone);
        for a in (0..200).map(|i| 0.01 * bar.a_ref() * 1.12_f64.powi(i)) {
            let (found, exact) = (table.at(a).unwrap(), |a: f64| {
                backbone.harmonic(a).unwrap().normalized(1.0)
            });
            let (middle, low, high) = (exact(a), exact(a * (1.0 - 1e-5)), exact(a * (1.0 + 1e-5)));
            assert!(
                (found.stiffness - middle.0).hypot(found.damping - middle.1) < 1e-7 * bar.k_star()
            );
            let slopes = (
                found.stiffness_slope * a - (high.0 - low.0) / 2e-5,
                found.damping_slope * a - (high.1 - low.1) / 2e-5,
            );
            assert!(
                slopes.0.hypot(slopes.1) < 2e-4 * bar.k_star(),
                "{a}: {slopes:?}"
            );
        }
    }
}

#[test]
fn a_sweep_does_not_depend_on_the_threads() {
    let drives: Vec<_> = (1..=6)
        .map(|i| Excitation::amplitude_ratio(f64::from(i)).frequency_ratio(0.1 * f64::from(i % 2)))
        .collect();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| {
            sweep(
                &Bar::benchmark(),
                &drives,
                Solvers::Both,
                &Settings::default().cells(40),
                || (),
            )
            .unwrap()
        })
    });
    assert_eq!(one, three);
}

#[test]
fn a_load_finer_than_the_grid_is_reported() {
    let (x, q): (Vec<f64>, Vec<f64>) = (0..=5000)
        .map(|i| {
            (
                1e-5 * f64::from(i),
                1.0 + 0.3 * (1e3 * f64::from(i).sin()).fract(),
            )
        })
        .unzip();
    let rough = bar(NormalLoad::table(x, q).total(1e3), 1.25);
    let warnings = run(
        &rough,
        &Excitation::amplitude_ratio(1.5).frequency_ratio(0.01),
        Solvers::Both,
        &Settings::default(),
    )
    .unwrap()
    .warnings
    .join(" ");
    assert!(
        warnings.contains("within a cell") && warnings.contains("Trust the single-mode result"),
        "{warnings}"
    );
}
