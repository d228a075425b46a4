//! Point laws and the oscillator: derivatives, closed forms and what the options change.

use microslip::bar::Bar;
use microslip::bar::single_mode::Solver;
use microslip::contact::{Rounding, SmoothSign, SpatialFriction, VelocityLaw};
use microslip::oscillator::exact::{Coulomb, StopKind};
use microslip::oscillator::{Friction, Load, Oscillator, Settings, Signal, Status};
use std::f64::consts::PI;

fn laws() -> Vec<VelocityLaw> {
    let rounding = Rounding::new(0.15, 2.0, 0.5).unwrap();
    let signs = [
        SmoothSign::Atan,
        SmoothSign::Tanh,
        SmoothSign::Erf,
        SmoothSign::Rational,
    ];
    let others = [
        VelocityLaw::stribeck(1.0, 1.4, 0.3),
        VelocityLaw::two_level(1.0, 0.5, 2.0, &[0.1, -0.05, 0.006, 0.001]),
        VelocityLaw::arctan(1.0, 0.5, -0.5),
        VelocityLaw::exponential(1.0, 0.5, -0.7, 5.0).and_then(|law| law.scaled(3.0)),
        VelocityLaw::piecewise(&[0.0, 0.5, 1.0], &[4.0, -5.6, 1.2]),
        VelocityLaw::circular(3.2, 0.8, rounding),
        VelocityLaw::circular_peaked(1.6, 0.6, 0.7, rounding),
    ];
    signs
        .map(|sign| VelocityLaw::smoothed(2.0, sign, 7.0))
        .into_iter()
        .chain(others)
        .map(Result::unwrap)
        .collect()
}

#[test]
fn laws_are_odd_and_have_their_derivatives() {
    for (law, v) in laws()
        .iter()
        .flat_map(|law| (0..100).map(move |i| (law, 0.0137 + 0.031 * f64::from(i))))
    {
        assert_eq!(law.force(-v), -law.force(v));
        assert!(
            (law.derivative(-v) - (law.force(v + 1e-7) - law.force(v - 1e-7)) / 2e-7).abs() < 1e-5,
            "{law:?} at {v}"
        );
    }
}

#[test]
fn equivalent_damping_is_the_mean_power() {
    for (law, v0) in laws()
        .iter()
        .flat_map(|law| [0.1, 0.5005, 3.0].map(|v0| (law, v0)))
    {
        let power = (0..200_000)
            .map(|i| (PI * (f64::from(i) + 0.5) / 4e5).sin())
            .map(|s| law.force(v0 * s) * s)
            .sum::<f64>()
            / 2e5;
        assert!(
            (law.equivalent_damping(v0).unwrap() - 2.0 * power / v0).abs() < 3e-5,
            "{law:?} at {v0}"
        );
    }
}

#[test]
fn the_circular_law_depends_on_its_scales() {
    let slope = |scale| {
        VelocityLaw::circular(3.2, 0.2, Rounding::new(0.15, scale, 1.0).unwrap())
            .unwrap()
            .derivative(0.0)
    };
    assert!((slope(1.0) - 61.02).abs() < 0.01 && (slope(1e-3) - 16.0).abs() < 0.01);
}

#[test]
fn spatial_friction_has_its_derivative() {
    let at = |step| {
        SpatialFriction::new(2.0)
            .unwrap()
            .behind_spring(5.0, [1.0, -1.0, 0.5], step)
            .unwrap()
    };
    let (middle, moved) = (at([0.3, 0.1, 0.2]), at([0.3, 0.1 + 1e-7, 0.2]));
    assert!(
        middle.slipping
            && (0..3).all(|i| ((moved.force[i] - middle.force[i]) / 1e-7
                - middle.derivative[i][1])
                .abs()
                < 1e-5)
    );
}

#[test]
fn the_exact_oscillator_has_the_published_transients_kinds_and_boundary() {
    let steady = |f, w| Coulomb::new(f, w).unwrap().steady().unwrap();
    assert_eq!(
        steady(0.3, 0.012)
            .cycle
            .stops
            .iter()
            .filter(|stop| stop.kind == StopKind::Abnormal)
            .count(),
        30
    );
    assert!(
        (steady(0.1, 0.4).den_hartog_boundary - 0.1439).abs() < 1e-4
            && (1.0 / steady(0.1, 0.849).den_hartog_boundary - 1.21).abs() < 1e-3
    );
    let stops: Vec<_> = Coulomb::new(0.7, 0.03)
        .unwrap()
        .history(3)
        .unwrap()
        .iter()
        .map(|cycle| cycle.stops.len())
        .collect();
    assert_eq!(stops, [10, 12, 12]);
    let growing = Coulomb::new(0.5, 1.0).unwrap().history(200).unwrap();
    assert!(
        (growing[199].displacement_magnification
            - growing[198].displacement_magnification
            - (PI - 2.0))
            .abs()
            < 1e-4
    );
}

#[test]
fn signum_overstates_and_smoothing_understates_the_transmissibility() {
    let (force, road) = (
        25.774274645,
        Load::Base(Signal::multisine(0.35, 10.0, 5, 200, 37).unwrap()),
    );
    let error = |friction, settings| {
        let motion = Oscillator::new(88.4, 504.0, 11500.0, friction)
            .unwrap()
            .solve(&road, &settings)
            .unwrap();
        motion.transmissibility.unwrap() / 0.775891997297 - 1.0
    };
    let signum = error(
        Friction::Signum(VelocityLaw::coulomb(force).unwrap()),
        Settings::default().time_step(1e-3),
    );
    let smoothed = |sharpness| {
        error(
            Friction::Law(VelocityLaw::smoothed(force, SmoothSign::Rational, sharpness).unwrap()),
            Settings::default(),
        )
    };
    assert!((0.10..0.16).contains(&signum), "{signum}");
    assert!((-0.13..-0.11).contains(&smoothed(1e3)) && (-0.006..-0.004).contains(&smoothed(1e5)));
}

#[test]
fn noise_is_seeded_band_limited_and_of_the_given_rms() {
    let noise = |seed| Signal::noise(2.0, 20.0, 1.0, 5.0, seed).unwrap();
    assert!(noise(7) == noise(7) && noise(7) != noise(8));
    let oscillator = Oscillator::new(
        1.0,
        1.0,
        100.0,
        Friction::Law(VelocityLaw::coulomb(0.5).unwrap()),
    )
    .unwrap();
    let spectrum = oscillator
        .solve(&Load::Force(noise(7)), &Settings::default())
        .unwrap()
        .series
        .spectrum();
    let inside = spectrum
        .frequency
        .iter()
        .zip(&spectrum.load)
        .filter(|line| (0.999..5.001).contains(line.0));
    assert!((inside.map(|line| line.1 * line.1 / 2.0).sum::<f64>() - 4.0).abs() < 1e-6);
}

#[test]
fn a_light_bar_moves_the_mass_as_its_backbone_does() {
    let bar = Bar::benchmark_builder().density(1.0).build().unwrap();
    let floor = Load::Base(Signal::harmonic(20.0, 3000.0).unwrap());
    let frictions = [
        Friction::Hysteretic(Solver::new(&bar, 0.0).unwrap().backbone().clone()),
        Friction::Bar(bar, 100),
    ];
    let [a, b] = frictions.map(|friction| {
        Oscillator::new(10.0, 3e3, 5e7, friction)
            .unwrap()
            .solve(&floor, &Settings::default())
            .unwrap()
    });
    assert!(
        a.status == Status::Steady
            && b.status == Status::Steady
            && (a.den_hartog_k - b.den_hartog_k).abs() < 1e-9
    );
    assert!(
        (a.peak_displacement.unwrap() / b.peak_displacement.unwrap() - 1.0).abs() < 1e-3
            && (a.stick_fraction - b.stick_fraction).abs() < 1e-2,
        "{:?}",
        [
            a.peak_displacement.unwrap(),
            b.peak_displacement.unwrap(),
            a.stick_fraction,
            b.stick_fraction
        ]
    );
}
