//! Harmonic balance: Jacobians, structures, continuation and the best load.

use crate::extremes::larger;
use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, NormalLoad};
use microslip::contact::{Jenkins, SmoothSign, VelocityLaw};
use microslip::response::{
    BarContact, Basis, Contact, Direction, Forces, Matrix, Settings, Structure, optimize, solve,
};
use microslip::{Error, Result};
use std::f64::consts::PI;

/// A law without memory, of which the solver is not told that it is odd.
struct Spring(fn(f64) -> (f64, f64));

impl Contact for Spring {
    fn forces(
        &self,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
        _: &mut Vec<f64>,
    ) -> Result<Forces> {
        Forces::pointwise(basis, omega, displacement, |x, _| {
            (self.0(x).0, self.0(x).1, 0.0)
        })
    }
}

fn single(damping: f64, contact: impl Contact + 'static) -> Structure {
    Structure::single(1.0, damping, 1.0)
        .unwrap()
        .contact(Direction::dof(0), contact)
        .unwrap()
}

#[test]
fn jacobians_match_differences() {
    let bar = Bar::benchmark_builder()
        .loss_factor(0.03)
        .normal_load(NormalLoad::concave(1e3, 12.0))
        .build()
        .unwrap();
    let contacts: [Box<dyn Contact>; 4] = [
        Box::new(Jenkins::new(9e7, 200.0).unwrap()),
        Box::new(Solver::new(&bar, 0.0).unwrap().backbone().clone()),
        Box::new(VelocityLaw::smoothed(300.0, SmoothSign::Tanh, 10.0).unwrap()),
        Box::new(BarContact::new(&bar, 7).unwrap()),
    ];
    // A mean, and a third harmonic strong enough for inner loops.
    let (basis, motion) = (
        Basis::new(3, 97).unwrap(),
        [0.7, 5.0, 1.0, 0.4, -0.9, -1.1, 3.0].map(|c| 1e-6 * c),
    );
    for (number, contact) in contacts.iter().enumerate() {
        let forces = |motion: &[f64]| {
            contact
                .forces(&basis, 2e4, motion, &mut Vec::new())
                .unwrap()
        };
        let jacobian = forces(&motion).jacobian();
        for j in 0..7 {
            let moved = |by: f64| {
                forces(&std::array::from_fn::<_, 7, _>(|i| {
                    motion[i] + if i == j { by } else { 0.0 }
                }))
            };
            let (low, high) = (moved(-1e-12), moved(1e-12));
            assert!(
                (0..7).all(
                    |i| ((high.force()[i] - low.force()[i]) / 2e-12 - jacobian[(i, j)]).abs() < 1e3
                ),
                "contact {number}, column {j}"
            );
        }
    }
}

#[test]
fn a_slow_bar_is_its_backbone() {
    // The full form cuts off the inner nodes' harmonics too, so the two meet as the harmonics grow.
    let bar = Bar::benchmark();
    let (full, exact) = (
        BarContact::new(&bar, 200).unwrap(),
        Solver::new(&bar, 0.0).unwrap().backbone().clone(),
    );
    let apart = |harmonics: usize| {
        let (basis, mut motion) = (
            Basis::new(harmonics, 256).unwrap(),
            vec![0.0; 2 * harmonics + 1],
        );
        (motion[1], motion[5], motion[6]) = (4e-6, 1e-6, 1.5e-6);
        let [a, b] = [&full as &dyn Contact, &exact].map(|contact| {
            contact
                .forces(&basis, 0.0, &motion, &mut Vec::new())
                .unwrap()
        });
        a.force()
            .iter()
            .zip(b.force())
            .take(7)
            .map(|(a, b)| (a - b).abs() / bar.slip_capacity())
            .fold(0.0, larger)
    };
    assert!(
        apart(21) < 2e-4 && apart(21) < apart(3) / 10.0,
        "{} {}",
        apart(3),
        apart(21)
    );
}

#[test]
fn modal_data_and_matrices_agree() {
    // Two unit masses on three unit springs, whose modes are (1, 1) and (1, -1) over sqrt(2).
    let (half, element) = (0.5_f64.sqrt(), Jenkins::new(0.7, 0.05).unwrap());
    let stiffness = Matrix::new(2, [(0, 0, 2.0), (1, 1, 2.0), (0, 1, -1.0), (1, 0, -1.0)]).unwrap();
    let physical = Structure::new(
        Matrix::diagonal(&[1.0; 2]).unwrap(),
        Matrix::diagonal(&[0.02; 2]).unwrap(),
        stiffness,
    )
    .unwrap();
    let modal = Structure::modal(&[1.0, 3f64.sqrt()], &[0.01, 0.01 / 3f64.sqrt()]).unwrap();
    let shapes =
        [[half, half], [half, -half], [0.0, 2.0 * half]].map(|shape| Direction::shape(&shape));
    let [a, b] = [
        (
            physical,
            [
                Direction::dof(0),
                Direction::dof(1),
                Direction::between(0, 1),
            ],
        ),
        (modal, shapes),
    ]
    .map(|(structure, [first, second, between])| {
        let structure = structure
            .force_at(first)?
            .observe_at(second.clone())?
            .contact(second, element)?
            .contact(between, element)?;
        solve(&structure, &[0.1], &Settings::omegas([0.9, 1.1, 1.7, 2.0]))
    });
    let (a, b) = (a.unwrap().points, b.unwrap().points);
    assert!(
        a.len() == 4
            && a.iter()
                .zip(b)
                .all(|(a, b)| (a.amplitude / b.amplitude - 1.0).abs() < 1e-7 && a.residual < 1e-9)
    );
}

#[test]
fn continuation_rounds_turning_points_and_finds_the_top() {
    let duffing = single(0.05, Spring(|x| (0.1 * x.powi(3), 0.3 * x * x)));
    let response = solve(
        &duffing,
        &[0.2],
        &Settings::omega_range(0.5, 2.0).harmonics(1),
    )
    .unwrap();
    let turns = response
        .points
        .windows(3)
        .filter(|p| (p[1].omega - p[0].omega) * (p[2].omega - p[1].omega) < 0.0)
        .count();
    assert!(response.curves[0].complete && turns == 2);
    let miss =
        |a: f64, omega: f64| a * (1.0 - omega * omega + 0.075 * a * a).hypot(0.05 * omega) - 0.2;
    assert!(
        response
            .points
            .iter()
            .all(|point| miss(point.amplitude, point.omega).abs() < 1e-7)
    );

    let sharp = solve(
        &single(2e-4, Jenkins::new(3.0, 1e9).unwrap()),
        &[1.0],
        &Settings::omega_range(3.0, 0.5),
    )
    .unwrap();
    assert!((sharp.curves[0].peak.as_ref().unwrap().amplitude / 2500.0 - 1.0).abs() < 1e-6);
}

#[test]
fn an_uneven_contact_shifts_the_mean() {
    let point = solve(
        &single(0.1, Spring(|x| (0.1 * x * x, 0.2 * x))),
        &[0.05],
        &Settings::omegas([0.1]),
    )
    .unwrap()
    .points
    .remove(0);
    let (mean, second) = (
        0.1 * point.amplitude.powi(2) / 2.0,
        0.1 * point.amplitude.powi(2) / 2.0 / 0.96,
    );
    assert!(
        ((point.rms.powi(2) - point.amplitude.powi(2) / 2.0)
            / (mean * mean + second * second / 2.0)
            - 1.0)
            .abs()
            < 0.01
    );
}

#[test]
fn a_stall_keeps_its_points_and_says_where() {
    // Undamped, and pushed harder than friction can absorb: the resonance at omega = 1 is unbounded.
    let response = solve(
        &single(0.0, Jenkins::new(0.5, 0.1).unwrap()),
        &[0.2],
        &Settings::omega_range(0.7, 1.4),
    )
    .unwrap();
    assert!(
        !response.curves[0].complete && (response.curves[0].stopped_at.unwrap() - 1.0).abs() < 1e-3
    );
    assert!(
        response.points.len() > 20 && response.warnings[0].contains("stopped at"),
        "{:?}",
        response.warnings
    );
    let coulomb = solve(
        &single(0.1, VelocityLaw::coulomb(1.0).unwrap()),
        &[2.0],
        &Settings::omegas([1.0]),
    );
    assert!(matches!(coulomb, Err(Error::Invalid { .. })));
}

#[test]
fn the_truncation_estimate_is_the_change_with_twice_the_harmonics() {
    let at = |settings: Settings| {
        solve(
            &single(0.02, Jenkins::new(5.0, 0.1).unwrap()),
            &[0.15],
            &settings,
        )
        .unwrap()
        .points
        .remove(0)
    };
    let (coarse, fine) = (
        at(Settings::omegas([0.45])
            .harmonics(3)
            .estimate_truncation(true)),
        at(Settings::omegas([0.45]).harmonics(6).samples(512)),
    );
    assert!(
        coarse.truncation_error.unwrap() > 1e-4
            && (coarse.truncation_error.unwrap() - (coarse.amplitude / fine.amplitude - 1.0).abs())
                .abs()
                < 1e-8
    );
}

#[test]
fn the_best_load_of_a_soft_jenkins_damper_is_the_classical_one() {
    // With friction as the only damping the peak is (F_s/k)/(1 - pi F/(4 F_s)), which is least at F_s = pi F/2.
    let loads = [1.0, 1.3, 2.0, 4.0];
    let found = optimize(
        |load| Ok(single(0.0, Jenkins::new(0.02, load)?)),
        &loads,
        1.0,
        &Settings::omega_range(0.9, 1.1).harmonics(1).samples(2048),
    )
    .unwrap();
    assert!(
        (found.best.normal_load / (PI / 2.0) - 1.0).abs() < 2e-3
            && (found.best.amplitude * 0.02 / PI - 1.0).abs() < 1e-4,
        "{found:?}"
    );
    assert!(found.warnings.is_empty() && found.curve.len() == 5);
}

/// Two Jenkins elements as one contact with two components.
struct Pair([Jenkins; 2]);

impl Contact for Pair {
    fn forces(
        &self,
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
        _: &mut Vec<f64>,
    ) -> Result<Forces> {
        let size = basis.size();
        let mut force = Vec::new();
        let mut jacobian = ndarray::Array2::zeros((2 * size, 2 * size));
        for (i, own) in displacement.chunks(size).enumerate() {
            let part = self.0[i].forces(basis, omega, own, &mut Vec::new())?;
            force.extend(part.force());
            for ((row, column), &value) in part.jacobian().indexed_iter() {
                jacobian[(i * size + row, i * size + column)] = value;
            }
        }
        Forces::new(force, &jacobian)
    }

    fn components(&self) -> usize {
        2
    }
}

#[test]
fn a_solution_meets_the_equation_of_motion_at_every_degree_of_freedom() -> Result<()> {
    let mass = Matrix::diagonal(&[1.0, 2.0, 0.5])?;
    let springs = [
        (0, 0, 2.0),
        (1, 1, 2.0),
        (2, 2, 1.0),
        (0, 1, -1.0),
        (1, 0, -1.0),
        (1, 2, -1.0),
        (2, 1, -1.0),
    ];
    let stiffness = Matrix::new(3, springs)?;
    let elements = [Jenkins::new(0.7, 0.05)?, Jenkins::new(0.3, 0.02)?];
    let structure = Structure::new(mass.clone(), Matrix::new(3, [])?, stiffness.clone())?
        .rayleigh(0.02, 0.0)?
        .force_at(Direction::dof(2))?
        .static_force(Direction::dof(1), 0.3)?;
    assert!(
        structure
            .clone()
            .contact(Direction::dof(0), Pair(elements))
            .is_err()
    );
    let structure = structure.contact_along(
        [Direction::dof(0), Direction::between(1, 2)],
        Pair(elements),
    )?;
    let omega = 0.6;
    let point = solve(&structure, &[0.2], &Settings::omegas([omega]).harmonics(3))?
        .points
        .remove(0);
    let periodic = point.periodic().unwrap();
    let (motions, friction) = (periodic.all_motions()?, periodic.contact_forces());
    assert!(
        (&motions.row(0) - &periodic.contact_displacements().row(0))
            .iter()
            .all(|miss| miss.abs() < 1e-8)
    );
    assert!(
        motions
            .row(2)
            .iter()
            .zip(&point.coefficients)
            .all(|(a, b)| (a - b).abs() < 1e-12)
    );
    assert!(friction[(0, 5)].abs() > 1e-4);
    for column in 0..7_usize {
        let rate = column.div_ceil(2) as f64 * omega;
        let x = motions.column(column).to_vec();
        let velocity = match column {
            0 => motions.column(0).mapv(|_| 0.0),
            _ if column % 2 == 1 => &motions.column(column + 1) * rate,
            _ => &motions.column(column - 1) * -rate,
        };
        let (elastic, inertia, viscous) = (
            stiffness.times(&x)?,
            mass.times(&x)?,
            mass.times(&velocity.to_vec())?,
        );
        let contact = [
            friction[(0, column)],
            friction[(1, column)],
            -friction[(1, column)],
        ];
        let load = [
            0.0,
            if column == 0 { 0.3 } else { 0.0 },
            if column == 1 { 0.2 } else { 0.0 },
        ];
        for i in 0..3 {
            let miss =
                elastic[i] - rate * rate * inertia[i] + 0.02 * viscous[i] + contact[i] - load[i];
            assert!(
                miss.abs() < 1e-8,
                "degree of freedom {i}, coefficient {column}: {miss}"
            );
        }
    }
    Ok(())
}
