//! Both bar solvers against independently computed values.

use crate::suite::{Row, Suite, benchmark, complex_error, damping_error, rows};
use microslip::Result;
use microslip::bar::single_mode::Solver;
use microslip::bar::{Bar, Excitation, State, transient};

fn prepared(row: &Row) -> Result<(Bar, Solver)> {
    let bar = benchmark(row.text("load"), 0.0);
    Solver::new(&bar, row.number("frequency_ratio") * bar.omega_c()).map(|solver| (bar, solver))
}

fn drive(row: &Row) -> Excitation {
    Excitation::amplitude_ratio(row.number("amplitude_ratio"))
        .frequency_ratio(row.number("frequency_ratio"))
}

pub fn check(suite: &mut Suite) -> Result<()> {
    let mut errors = Vec::new();
    for row in rows(include_str!("data/bar_limits.csv")) {
        let (bar, solver) = prepared(&row)?;
        let limits = solver.limits();
        errors.extend([
            limits.onset / bar.a_ref() - row.number("onset"),
            limits.gross_slip / bar.a_ref() - row.number("gross_slip"),
        ]);
        errors.push(limits.stuck_stiffness / bar.k_star() - row.number("stuck_stiffness"));
        errors.push(limits.slip_stiffness / bar.k_star() - row.number("slip_stiffness"));
    }
    suite.check(
        "Single-mode onset, gross slip, limiting stiffnesses",
        "bar_limits.csv",
        errors.drain(..),
        1e-7,
    );

    for row in rows(include_str!("data/bar_backbone.csv")) {
        let (bar, solver) = prepared(&row)?;
        let displacement = row.number("displacement") * bar.a_ref();
        let (regions, fronts) = (solver.regions_at(displacement)?, row.list("fronts"));
        let same_pattern = regions.len() == fronts.len() + 1
            && (regions[0].state == State::Slip) == (row.text("first_region") == "slip");
        errors.extend([
            solver.backbone().force(displacement) / bar.slip_capacity() - row.number("force"),
            f64::from(!same_pattern),
        ]);
        errors.extend(
            regions
                .iter()
                .zip(fronts)
                .map(|(region, front)| region.to / bar.length() - front),
        );
    }
    suite.check(
        "Single-mode first-loading curve and fronts",
        "bar_backbone.csv",
        errors.drain(..),
        1e-7,
    );

    let mut of_damping = Vec::new();
    for row in rows(include_str!("data/bar_single_mode.csv")) {
        let (bar, solver) = prepared(&row)?;
        let found = solver
            .at_amplitude(row.number("amplitude_ratio") * bar.a_ref())?
            .coefficients;
        errors.extend([found.F_s - row.number("F_s"), found.F_c - row.number("F_c")]);
        of_damping.push(damping_error(
            &found,
            (row.number("F_s"), row.number("F_c")),
        ));
    }
    suite.check(
        "Single-mode F_s and F_c",
        "bar_single_mode.csv",
        errors.drain(..),
        1e-7,
    );

    suite.check(
        "Single-mode F_c, relative to itself",
        "bar_single_mode.csv",
        of_damping.drain(..),
        1e-5,
    );

    let mut slow = Vec::new();
    for row in rows(include_str!("data/bar_transient.csv")) {
        let found = transient::solve(
            &benchmark(row.text("load"), row.number("loss_factor")),
            &drive(&row),
            &Default::default(),
        )?;
        let error = complex_error(&found.coefficients, (row.number("F_s"), row.number("F_c")));
        of_damping.push(damping_error(
            &found.coefficients,
            (row.number("F_s"), row.number("F_c")),
        ));
        if row.number("frequency_ratio") == 0.01 {
            &mut slow
        } else {
            &mut errors
        }
        .push(if found.settled { error } else { f64::NAN });
    }
    suite.check(
        "Finite differences, default settings, 0.01 omega_c",
        "bar_transient.csv",
        slow,
        1e-3,
    );
    suite.check(
        "Finite differences, default settings, 0.2 to 0.5 omega_c",
        "bar_transient.csv",
        errors.drain(..),
        1e-3,
    );

    suite.check(
        "Finite differences, default settings: F_c, relative to itself",
        "bar_transient.csv",
        of_damping,
        1e-2,
    );

    for row in rows(include_str!("data/opensees.csv")) {
        let [cells, steps, cycles] =
            ["cells", "steps_per_cycle", "cycles"].map(|name| row.number(name) as usize);
        let settings = transient::Settings::default()
            .cells(cells)
            .steps_per_cycle(steps)
            .cycles(cycles);
        let found = transient::solve(&Bar::benchmark(), &drive(&row), &settings)?;
        errors.push(complex_error(
            &found.coefficients,
            (row.number("F_s"), row.number("F_c")),
        ));
    }
    // OpenSees gives one cycle, and cycles scatter by up to 2e-3.
    suite.check(
        "Finite differences on OpenSees's grid, 0.01 to 0.5 omega_c",
        "opensees.csv",
        errors,
        5e-3,
    );
    Ok(())
}
