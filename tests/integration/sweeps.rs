//! Sweeps step their points side by side in vector lanes. That must not show in any result.

use microslip::bar::transient::{self, Settings, Solution};
use microslip::bar::{Bar, Excitation, NormalLoad};
use microslip::study::{Run, Solvers, run, sweep};
use microslip::{Error, Interrupt};
use std::sync::atomic::{AtomicUsize, Ordering};

fn swept(bar: &Bar, drives: &[Excitation], settings: &Settings) -> Vec<Run> {
    sweep(bar, drives, Solvers::Both, settings, || ())
        .unwrap()
        .points
}

/// By displacement and by force, at two frequencies.
fn drives(bar: &Bar) -> Vec<Excitation> {
    let levels = (1..=9).map(|i| Excitation::amplitude_ratio(0.7 * f64::from(i)));
    let levels =
        levels.chain([0.4, 0.8].map(|share| Excitation::force(share * bar.slip_capacity())));
    levels
        .flat_map(|level| [0.15, 0.2].map(|ratio| level.frequency_ratio(ratio)))
        .collect()
}

fn distance(found: &Solution, truth: &Solution) -> f64 {
    let [found, truth] = [found.coefficients, truth.coefficients];
    (found.F_s - truth.F_s).hypot(found.F_c - truth.F_c) / truth.F_s.hypot(truth.F_c)
}

#[test]
fn a_point_does_not_depend_on_its_company() {
    let bar = Bar::benchmark_builder()
        .normal_load(NormalLoad::concave(1e3, 4.0))
        .build()
        .unwrap();
    let drives = drives(&bar);
    for settings in [
        Settings::default(),
        Settings::default().cells(30).steps_per_cycle(128),
    ] {
        let together = swept(&bar, &drives, &settings);
        for index in [0, 7, 12, 21] {
            assert_eq!(
                swept(&bar, &drives[index..=index], &settings)[0],
                together[index]
            );
        }
    }
    let alone = run(&bar, &drives[7], Solvers::Both, &Settings::default()).unwrap();
    let in_sweep = swept(&bar, &drives[7..9], &Settings::default()).remove(0);
    assert_eq!(
        alone.transient.unwrap().coefficients,
        in_sweep.transient.unwrap().coefficients
    );
}

/// On a given grid, one point by itself is stepped by the other kernel.
#[test]
fn both_kernels_give_the_same_motion_energies_and_field() {
    let gapped = NormalLoad::table([0.0, 0.01, 0.02, 0.05], [0.0, 0.0, 2.0, 1.0]).total(1e3);
    let settings = Settings::default()
        .cells(37)
        .steps_per_cycle(96)
        .cycles(7)
        .field();
    for loss_factor in [0.0, 0.03] {
        let bar = Bar::benchmark_builder()
            .normal_load(gapped.clone())
            .loss_factor(loss_factor)
            .build()
            .unwrap();
        let drives = drives(&bar);
        for (drive, point) in drives.iter().zip(swept(&bar, &drives, &settings)) {
            let [in_lane, alone] = [
                point.transient.unwrap(),
                transient::solve(&bar, drive, &settings).unwrap(),
            ];
            assert!(distance(&in_lane, &alone) < 1e-9);
            assert_eq!(in_lane.regions, alone.regions);
            let terms = |solution: &Solution| {
                let energy = solution.energy;
                [
                    energy.work,
                    energy.friction,
                    energy.material,
                    energy.numerical,
                    energy.stored,
                    energy.imbalance,
                ]
            };
            for (own, other) in terms(&in_lane).into_iter().zip(terms(&alone)) {
                assert!((own - other).abs() < 1e-9 * bar.slip_capacity() * bar.a_ref());
            }
            let [own, other] = [in_lane.field.unwrap(), alone.field.unwrap()];
            assert!(
                (own.displacement - other.displacement)
                    .iter()
                    .all(|gap| gap.abs() < 1e-9 * bar.a_ref())
            );
            assert_eq!(own.slipping, other.slipping);
        }
    }
}

/// 400 cells and 16384 steps give 0.0579. Steps that do not resolve the wave's transit damp the ringing, and give 0.0616.
#[test]
fn the_defaults_resolve_a_short_bar_that_rings() {
    let bar = Bar::benchmark_builder()
        .shear_stiffness(1.6e9 * 0.49)
        .base_spring(0.0)
        .normal_load(NormalLoad::hertz(1e3));
    let drive = Excitation::amplitude_ratio(9.3843).frequency_ratio(0.1);
    let found = transient::solve(&bar.build().unwrap(), &drive, &Settings::default()).unwrap();
    let error = (found.coefficients.F_s - 0.0579).abs()
        / found.coefficients.F_s.hypot(found.coefficients.F_c);
    assert!(
        error < 1.5e-3 && Some(error) < found.discretization_error,
        "{found:?}"
    );
}

#[test]
fn an_accelerated_state_is_the_one_that_many_plain_cycles_reach() {
    let bar = Bar::benchmark();
    for ratio in [1.5, 4.0, 12.0] {
        let drive = Excitation::amplitude_ratio(ratio).frequency_ratio(0.3);
        let found =
            transient::solve(&bar, &drive, &Settings::default().estimate_error(false)).unwrap();
        let plain = Settings::default()
            .cells(found.cells)
            .steps_per_cycle(found.steps_per_cycle)
            .cycles(80);
        let plain = transient::solve(&bar, &drive, &plain.estimate_error(false)).unwrap();
        // The plain steps that verify a state allow it half the default tolerance.
        assert!(found.cycles < 16 && distance(&found, &plain) < 1e-3 / 2.0);
        assert!((found.energy.friction / plain.energy.friction - 1.0).abs() < 2e-3);
    }
}

#[test]
fn a_point_that_fails_takes_no_other_with_it() {
    // Without inertia or a base spring, nothing holds a force above the slip capacity.
    let bar = Bar::benchmark_builder().base_spring(0.0).build().unwrap();
    let drives = [0.5, 1.5, 0.7].map(|share| Excitation::force(share * bar.slip_capacity()));
    let points = swept(&bar, &drives, &Settings::default());
    assert!(points[1].error.is_some());
    assert_eq!(
        points[2],
        swept(&bar, &drives[2..], &Settings::default())[0]
    );
    assert!(points[2].transient.is_some());
}

#[test]
fn a_sweep_counts_its_points_as_they_end_and_can_be_stopped() {
    let bar = Bar::benchmark();
    let drives = drives(&bar);
    let interrupt = Interrupt::new();
    let done = AtomicUsize::new(0);
    let stop = || {
        done.fetch_add(1, Ordering::Relaxed);
        interrupt.raise();
    };
    let stopped = interrupt.watch(|| {
        sweep(
            &bar,
            &drives,
            Solvers::Transient,
            &Settings::default(),
            stop,
        )
    });
    assert_eq!(stopped.unwrap_err(), Error::Interrupted);
    assert!((1..drives.len()).contains(&done.into_inner()));
}
