//! Invariants on random bars, load tables and histories. The generator is seeded, so every run is the same.

use crate::extremes::larger;
use crate::suite::{Suite, complex_error};
use microslip::Result;
use microslip::bar::single_mode::{self, Solver};
use microslip::bar::transient::{self, History, Settings};
use microslip::bar::{Bar, Excitation, NormalLoad};
use microslip::hysteresis::Stepper;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

const CASES: usize = 40;

#[derive(Debug, Clone)]
struct Sample {
    lambda: f64,
    beta: f64,
    /// The gap to the row before (0 is a jump) and the load.
    rows: Vec<(f64, f64)>,
    /// In units of the gross-slip amplitude.
    amplitude: f64,
    history: Vec<f64>,
}

fn samples() -> impl Strategy<Value = Sample> {
    let sometimes_zero = |range: std::ops::Range<f64>| prop_oneof![1 => Just(0.0), 4 => range];
    let rows = vec((sometimes_zero(0.2..1.0), sometimes_zero(0.05..1.0)), 1..12);
    (
        -1.0..1.2,
        sometimes_zero(0.01..3.0),
        rows,
        -1.0..0.5,
        vec(-1.3..1.3, 30),
    )
        .prop_map(|(lambda, beta, mut rows, amplitude, history)| {
            rows.insert(rows.len() / 2, (0.5, 1.0));
            rows.insert(rows.len() / 2, (0.5, 0.7));
            Sample {
                lambda: 10f64.powf(lambda),
                beta,
                rows,
                amplitude: 10f64.powf(amplitude),
                history,
            }
        })
}

impl Sample {
    /// The bar in units where a metre, a newton and a second have the given values.
    fn bar(&self, [metre, newton, second]: [f64; 3]) -> Result<Bar> {
        let x: Vec<f64> = self
            .rows
            .iter()
            .scan(-self.rows[0].0, |x, row| {
                Some(std::mem::replace(x, *x + row.0) + row.0)
            })
            .collect();
        let (x, q): (Vec<f64>, Vec<f64>) = x
            .iter()
            .zip(&self.rows)
            .map(|(at, row)| (0.05 * metre * at / x[x.len() - 1], row.1))
            .unzip();
        let steel = Bar::builder()
            .length(0.05 * metre)
            .area(20e-6 * metre * metre)
            .youngs_modulus(200e9 * newton / (metre * metre));
        let layer = steel
            .density(7800.0 * newton * second * second / metre.powi(4))
            .shear_stiffness(1.6e9 * self.lambda.powi(2) * newton / (metre * metre));
        layer
            .base_spring(8e7 * self.beta * newton / metre)
            .friction(0.3)
            .normal_load(NormalLoad::table(x, q).total(1e3 * newton))
            .build()
    }

    /// The errors of each property, in the order of `PROPERTIES`.
    fn errors(&self) -> Result<[f64; 8]> {
        let bar = self.bar([1.0; 3])?;
        let solver = Solver::new(&bar, 0.0)?;
        let (gross_slip, capacity) = (solver.limits().gross_slip, bar.slip_capacity());
        let amplitude = self.amplitude * gross_slip;
        let exact = solver.at_amplitude(amplitude)?.coefficients;
        let stepped = transient::solve(
            &bar,
            &Excitation::amplitude(amplitude),
            &Settings::default().tolerance(1e-4),
        )?;
        let sliding = stepped.energy.friction;
        let stepped = stepped.coefficients;

        let grid = Settings::default()
            .cells(400)
            .steps_per_cycle(128)
            .cycles(6)
            .estimate_error(false);
        let omega = 2e3 * self.lambda.min(1.0);
        let drive = |metre: f64, second: f64| {
            Excitation::amplitude(amplitude * metre).omega(omega / second)
        };
        let both = |bar: &Bar, drive| {
            Ok([
                single_mode::solve(bar, &drive)?.coefficients,
                transient::solve(bar, &drive, &grid)?.coefficients,
            ])
        };
        let (in_si, in_other) = (
            both(&bar, drive(1.0, 1.0))?,
            both(&self.bar([39.37, 0.2248, 1e3])?, drive(39.37, 1e3))?,
        );
        let units = in_si
            .iter()
            .zip(&in_other)
            .map(|(a, b)| complex_error(a, (b.F_s, b.F_c)))
            .fold(0.0, larger);

        let follow = |values: Vec<f64>| {
            transient::simulate(
                &bar,
                &History::displacement(values),
                &Settings::default().cells(2000).field(),
            )
        };
        let history: Vec<f64> = self
            .history
            .iter()
            .map(|share| share * gross_slip)
            .collect();
        let (trace, mirrored) = (
            follow(history.clone())?,
            follow(history.iter().map(|u| -u).collect())?,
        );
        let largest =
            |values: &mut dyn Iterator<Item = f64>| values.map(f64::abs).fold(0.0, larger);
        let forces = trace.path.force();
        let mirror = largest(
            &mut forces
                .iter()
                .zip(mirrored.path.force())
                .map(|(a, b)| (a + b) / capacity),
        );
        let mut stepper = Stepper::new(solver.backbone());
        let masing = history
            .iter()
            .map(|&u| stepper.trial(u).inspect(|_| stepper.commit()))
            .collect::<Result<Vec<_>>>()?;
        let iwan = largest(
            &mut masing
                .iter()
                .zip(forces)
                .map(|(trial, force)| (trial.force - force) / capacity),
        );

        // A node's limit is the mean over its cell, which is at most the largest load there.
        let (field, half) = (trace.field.expect("asked for"), bar.length() / 4000.0);
        let limit = |x: f64| {
            bar.friction()
                * (-8..=8)
                    .map(|i| bar.load_at(x + half * f64::from(i) / 8.0))
                    .fold(0.0, larger)
        };
        let excess = field
            .x
            .iter()
            .zip(field.shear.columns())
            .map(|(&x, shear)| largest(&mut shear.iter().copied()) - limit(x));
        let excess = excess.fold(0.0, larger) * bar.length() / capacity;

        let inner = follow(
            [1.0, -0.6, 0.5, -0.1, 0.3, -0.1, 0.5]
                .map(|share| share * amplitude)
                .into(),
        )?;
        let closing = largest(
            &mut [(3, 5), (2, 6)]
                .into_iter()
                .map(|(a, b)| (inner.path.force()[a] - inner.path.force()[b]) / capacity),
        );
        // The area is summed here from the loop's points, and so has a sign of its own.
        let points: Vec<(f64, f64)> = solver.backbone().steady_loop(amplitude)?.points().collect();
        let area: f64 = points
            .array_windows()
            .map(|[a, b]| (a.1 + b.1) / 2.0 * (b.0 - a.0))
            .sum();
        let dissipation = [area, sliding].map(|truth| (exact.dissipation - truth).abs());
        let dissipation =
            larger(dissipation[0], dissipation[1]) / (amplitude * exact.f_s.hypot(exact.f_c));
        Ok([
            complex_error(&stepped, (exact.F_s, exact.F_c)),
            iwan,
            excess,
            dissipation,
            units,
            mirror,
            closing,
            trace.energy.imbalance / (capacity * gross_slip),
        ])
    }
}

const PROPERTIES: [(&str, &str, f64); 8] = [
    ("the solvers agree at frequency 0", "each other", 3e-4),
    (
        "Masing's rule gives the force on any history",
        "finite differences",
        1e-4,
    ),
    ("the shear stays within mu q", "Coulomb's law", 1e-9),
    (
        "the dissipation is the loop's area and the work of sliding",
        "sums over the loop and the nodes",
        1e-3,
    ),
    (
        "a change of units changes nothing",
        "dimensional analysis",
        1e-8,
    ),
    ("a mirrored history mirrors the force", "symmetry", 1e-12),
    ("inner loops close", "return-point memory", 1e-9),
    ("the energy balances on any history", "energy balance", 1e-9),
];

pub fn check(suite: &mut Suite) -> Result<()> {
    let mut runner = TestRunner::deterministic();
    let errors = (0..CASES).map(|_| {
        samples()
            .new_tree(&mut runner)
            .expect("nothing is filtered out")
            .current()
            .errors()
    });
    let errors = errors.collect::<Result<Vec<_>>>()?;
    for (i, (property, source, tolerance)) in PROPERTIES.into_iter().enumerate() {
        suite.check(
            &format!("{CASES} random bars: {property}"),
            source,
            errors.iter().map(|errors| errors[i]),
            tolerance,
        );
    }
    Ok(())
}
