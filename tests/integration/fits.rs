//! Cycles from measured records, identification, and reduced models.

use crate::extremes::larger;
use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, NormalLoad};
use microslip::contact::{Iwan, Jenkins};
use microslip::fit::{Loops, Model, Record, Size, identify, loops, reduce, reduce_measured};
use microslip::hysteresis::{Backbone, Stepper};
use rand_core::{Rng, SeedableRng};
use std::f64::consts::TAU;

/// Displacement and force along `motion`, a function of the cycles gone by, from `start` to `end`.
fn measured(
    backbone: &Backbone,
    motion: impl Fn(f64) -> f64,
    (start, end): (f64, f64),
) -> (Vec<f64>, Vec<f64>) {
    let mut stepper = Stepper::new(backbone);
    let all = (0..=(400.0 * end) as u32).map(|i| {
        stepper
            .trial(motion(f64::from(i) / 400.0))
            .inspect(|_| stepper.commit())
            .unwrap()
    });
    all.skip((400.0 * start) as usize)
        .map(|trial| (trial.displacement, trial.force))
        .unzip()
}

fn noisy(values: &[f64], deviation: f64, seed: u64) -> Vec<f64> {
    let mut generator = rand_pcg::Pcg64::seed_from_u64(seed);
    let mut normal = || {
        (0..12)
            .map(|_| f64::from(generator.next_u32()) / f64::from(u32::MAX))
            .sum::<f64>()
            - 6.0
    };
    values
        .iter()
        .map(|value| value + deviation * normal())
        .collect()
}

fn element() -> Iwan {
    Iwan::new(0.5, [Jenkins::new(4.0, 1.0).unwrap()]).unwrap()
}

/// A record of the element at amplitude 1 that starts and ends mid-cycle and has three whole cycles.
fn record() -> (Vec<f64>, Vec<f64>) {
    measured(&element().backbone(), |t| (TAU * t).sin(), (1.1, 4.6))
}

#[track_caller]
fn assert_three_cycles(displacement: &[f64], force: &[f64], tolerance: f64) -> Loops {
    let (found, truth) = (
        loops(&Record::new(displacement, force).unwrap()),
        element().harmonic(1.0).unwrap(),
    );
    assert_eq!(found.cycles.len(), 3);
    for cycle in &found.cycles {
        let h = cycle.harmonic;
        let ratios = [
            h.amplitude,
            h.dissipation / truth.dissipation,
            h.f_s / truth.f_s,
            h.f_c / truth.f_c,
            cycle.slip_force,
        ];
        assert!(
            ratios.iter().all(|ratio| (ratio - 1.0).abs() < tolerance)
                && (cycle.stuck_stiffness / 4.5 - 1.0).abs() < 5.0 * tolerance,
            "{cycle:?}"
        );
    }
    found
}

#[test]
fn a_record_may_start_and_end_mid_cycle() {
    let (displacement, force) = record();
    let found = assert_three_cycles(&displacement, &force, 1e-4);
    assert!(
        found.warnings.is_empty()
            && (found.total_work - found.work_outside_cycles - 9.0).abs() < 1e-3
    );
    let (displacement, force) = measured(&element().backbone(), |t| (TAU * t).sin(), (1.25, 4.25));
    assert_three_cycles(&displacement, &force, 1e-4);
    assert!(
        loops(&Record::new(&displacement[..300], &force[..300]).unwrap()).warnings[0]
            .contains("no complete cycle")
    );
}

#[test]
fn noise_and_back_slips_are_no_cycles() {
    let (displacement, force) = record();
    assert_three_cycles(
        &noisy(&displacement, 0.01, 1),
        &noisy(&force, 0.01, 2),
        0.02,
    );
    let path = [
        0.0, 0.5, 0.49, 1.0, 0.0, -1.0, -0.5, -0.51, 0.0, 1.0, 0.2, 0.35, -1.0, 1.0,
    ];
    let (record, ends) = (Record::new(&path, &path).unwrap(), |found: Loops| {
        found
            .cycles
            .iter()
            .map(|cycle| cycle.end)
            .collect::<Vec<_>>()
    });
    assert_eq!(ends(loops(&record)), [9, 13]);
    assert_eq!(ends(loops(&record.threshold(0.1).unwrap())), [9, 11]);
}

#[test]
fn small_cycles_count_beside_large_ones() {
    let (displacement, force) = measured(
        &element().backbone(),
        |t| (TAU * t).sin() * if t < 3.0 { 0.004 } else { 1.0 },
        (0.0, 6.0),
    );
    let found = loops(&Record::new(&displacement, &force).unwrap());
    assert_eq!(
        found
            .cycles
            .iter()
            .filter(|cycle| cycle.harmonic.amplitude < 0.005)
            .count(),
        2
    );
}

#[test]
fn offsets_drift_and_a_reversed_sign_do_not_matter() {
    let (displacement, force) = record();
    let changed = |values: &[f64], gain: f64, offset: f64, drift: f64| -> Vec<f64> {
        values
            .iter()
            .zip(0..)
            .map(|(value, i)| gain * value + offset + drift * f64::from(i) / 400.0)
            .collect()
    };
    let shifted = assert_three_cycles(
        &changed(&displacement, 1.0, 30.0, 0.0),
        &changed(&force, 1.0, 0.4, 0.0),
        1e-4,
    );
    assert!(
        (shifted.cycles[0].slip_force_forward - 1.4).abs() < 1e-9
            && (shifted.cycles[0].slip_force_backward + 0.6).abs() < 1e-9
    );
    assert_three_cycles(
        &changed(&displacement, 1.0, 0.0, 0.02),
        &changed(&force, 1.0, 0.0, 0.02),
        0.02,
    );
    assert!(
        assert_three_cycles(&displacement, &changed(&force, -1.0, 0.0, 0.0), 1e-4).force_reversed
    );
}

#[test]
fn filtered_noise_and_a_flickering_digit_are_no_cycles() {
    let (displacement, force) = measured(
        &element().backbone(),
        |t| (1.3 * (TAU * t).sin()).clamp(-1.0, 1.0),
        (1.05, 4.6),
    );
    let white = noisy(&vec![0.0; displacement.len() + 16], 0.04, 4);
    let filter = |window: &[f64]| {
        window
            .iter()
            .zip(0..)
            .map(|(x, i)| x * (TAU * f64::from(i) / 32.0).sin().powi(2) / 8.0)
            .sum::<f64>()
    };
    let filtered = displacement
        .iter()
        .zip(white.windows(17))
        .map(|(u, window)| u + filter(window))
        .collect();
    let flickering = noisy(&displacement, 0.01, 5)
        .iter()
        .map(|u| (20.0 * u).round() / 20.0)
        .collect();
    for displacement in [filtered, flickering] as [Vec<f64>; 2] {
        assert_eq!(
            loops(&Record::new(&displacement, &force).unwrap())
                .cycles
                .len(),
            3
        );
    }
}

#[test]
fn dwells_and_missing_values_do_not_matter() {
    let (displacement, force) = measured(
        &element().backbone(),
        |t| (1.3 * (TAU * t).sin()).clamp(-1.0, 1.0),
        (1.05, 4.6),
    );
    assert_three_cycles(&displacement, &force, 1e-3);
    assert_three_cycles(&noisy(&displacement, 0.002, 3), &force, 0.01);
    let (mut displacement, mut force) = record();
    (displacement[200], force[201], force[777]) = (f64::NAN, f64::NAN, f64::NAN);
    assert!(assert_three_cycles(&displacement, &force, 1e-3).warnings[0].starts_with("3 of"));
}

fn specimen() -> Bar {
    Bar::benchmark_builder()
        .shear_stiffness(9e9)
        .normal_load(NormalLoad::convex(1e3, 3.0))
        .build()
        .unwrap()
}

fn test_of(bar: &Bar, share_of_gross_slip: f64, seed: u64) -> Record {
    let solver = Solver::new(bar, 0.0).unwrap();
    let amplitude = share_of_gross_slip * solver.limits().gross_slip;
    let (displacement, force) = measured(
        solver.backbone(),
        |t| amplitude * (TAU * t).sin() * (t / 2.0).min(1.0),
        (0.6, 5.1),
    );
    let offset = |values: Vec<f64>, by: f64| {
        values
            .into_iter()
            .map(|value| value + by)
            .collect::<Vec<_>>()
    };
    Record::new(
        &offset(noisy(&displacement, 0.002 * amplitude, seed), 3e-6),
        &offset(noisy(&force, 1.0, seed + 100), 40.0),
    )
    .unwrap()
}

#[test]
fn identification_ignores_a_far_start_and_has_honest_errors() {
    let start = Bar::benchmark_builder()
        .friction(20.0)
        .shear_stiffness(1e5)
        .base_spring(0.0)
        .normal_load(NormalLoad::convex(1e3, 3.0))
        .build()
        .unwrap();
    let mut scores = Vec::new();
    for seed in 0..8 {
        let found = identify(
            &start,
            &[
                test_of(&specimen(), 2.0, seed),
                test_of(&specimen(), 0.6, seed + 50),
            ],
        )
        .unwrap();
        assert!(found.describes_data && found.reaches_gross_slip);
        assert!(
            (found.apply_to(&start).unwrap().k_star() / specimen().k_star() - 1.0).abs() < 0.01
        );
        for (estimate, truth) in [
            (found.friction, 0.3),
            (found.shear_stiffness, 9e9),
            (found.base_spring, 2e7),
        ] {
            assert!(estimate.determined && (estimate.value / truth - 1.0).abs() < 0.01);
            scores.push(((estimate.value - truth) / estimate.std_error).powi(2));
        }
    }
    let typical = (scores.iter().sum::<f64>() / scores.len() as f64).sqrt();
    assert!((0.3..2.0).contains(&typical), "{typical}");
}

#[test]
fn identification_says_what_it_cannot_know() {
    let partial = identify(&specimen(), &[test_of(&specimen(), 0.4, 1)]).unwrap();
    assert!(
        !partial.base_spring.determined
            && partial
                .warnings
                .iter()
                .any(|warning| warning.contains("no gross slip"))
    );
    assert!(
        !identify(&specimen(), &[test_of(&specimen(), 0.02, 1)])
            .unwrap()
            .friction
            .determined
    );
    let viscous: (Vec<f64>, Vec<f64>) = (0..2000)
        .map(|i| f64::from(i) / 60.0)
        .map(|t| (1e-5 * t.sin(), 300.0 * t.cos()))
        .unzip();
    assert!(
        !identify(&specimen(), &[Record::new(&viscous.0, &viscous.1).unwrap()])
            .unwrap()
            .describes_data
    );
}

#[test]
fn reduced_models_keep_the_limits_and_state_their_errors() {
    let uniform = Bar::benchmark_builder()
        .shear_stiffness(6.4e9)
        .base_spring(4e7)
        .build()
        .unwrap();
    let errors = |model| reduce(&uniform, model).unwrap().errors;
    assert!(
        (errors(Model::Paper).gross_slip_damping - 0.7).abs() < 0.05
            && errors(Model::Asymptotic).gross_slip_damping.abs() < 1e-12
    );
    let gapped = Bar::benchmark_builder()
        .normal_load(NormalLoad::table(
            [0.0, 0.02, 0.03, 0.05],
            [1e4, 0.0, 0.0, 3e4],
        ))
        .build()
        .unwrap();
    for (bar, size, bounds) in [
        (&uniform, Size::Elements(8), (0.01, 0.02)),
        (&uniform, Size::Elements(500), (2e-5, 2e-5)),
        (&gapped, Size::Tolerance(0.003), (0.003, 0.003)),
    ] {
        let (fit, solver) = (
            reduce(bar, Model::Iwan(size)).unwrap(),
            Solver::new(bar, 0.0).unwrap(),
        );
        let stuck = fit.model.spring()
            + fit
                .model
                .elements()
                .iter()
                .map(Jenkins::stiffness)
                .sum::<f64>();
        assert!(
            (stuck / bar.k_star() - 1.0).abs() < 1e-12
                && fit.model.spring() == solver.limits().slip_stiffness
        );
        let amplitudes = (1..3000).map(|i| f64::from(i) / 1000.0 * solver.limits().gross_slip);
        let worst = amplitudes
            .map(|a| (fit.model.backbone().force(a) / solver.backbone().force(a) - 1.0).abs())
            .fold(0.0, larger);
        assert!(
            worst < bounds.0 && fit.errors.F_c < bounds.1 && worst < 1.2 * fit.errors.backbone,
            "{size:?}: {worst} {:?}",
            fit.errors
        );
    }
}

#[test]
fn an_iwan_model_is_recovered_from_its_own_loops() {
    let truth = Iwan::new(
        0.5,
        [
            Jenkins::new(4.0, 0.4).unwrap(),
            Jenkins::new(1.0, 0.6).unwrap(),
        ],
    )
    .unwrap();
    let (displacement, force) = measured(&truth.backbone(), |t| (TAU * t).sin(), (0.4, 3.0));
    let found = reduce_measured(
        &[Record::new(&displacement, &force).unwrap()],
        Size::Tolerance(1e-3),
    )
    .unwrap()
    .model;
    assert_eq!(found.elements().len(), 2);
    assert!(found.elements().iter().zip(truth.elements()).all(|(a, b)| {
        (a.stiffness() - b.stiffness()).abs() + (a.slip_force() - b.slip_force()).abs() < 1e-4
    }));
}
