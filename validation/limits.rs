//! The stuck bar, gross slip and the stiff layer, where the answer is known in closed form.

use crate::closed_forms::{BETA, LAMBDA, stuck_stiffness};
use crate::suite::{Suite, benchmark, complex_error, log_steps, with_groups};
use microslip::Result;
use microslip::bar::single_mode::{self, Solver};
use microslip::bar::{Bar, Excitation, transient};
use microslip::report::{Plot, Style};

/// omega_c in units of sqrt(E/rho)/L.
pub const OMEGA_C: f64 = 1.339_026_01;

/// F_s and F_c of the stuck benchmark bar.
pub fn stuck(frequency_ratio: f64, loss_factor: f64) -> (f64, f64) {
    let stiffness = stuck_stiffness(LAMBDA, frequency_ratio * OMEGA_C, loss_factor, 1.0)
        / stuck_stiffness(LAMBDA, 0.0, 0.0, 1.0);
    (stiffness.re, stiffness.im)
}

fn stuck_bar(suite: &mut Suite) -> Result<()> {
    let gamma_zero = LAMBDA / OMEGA_C;
    let drive = |ratio| Excitation::amplitude_ratio(1e-3).frequency_ratio(ratio);
    let analytic = |ratio| {
        Ok(complex_error(
            &single_mode::solve(&Bar::benchmark(), &drive(ratio))?.coefficients,
            stuck(ratio, 0.0),
        ))
    };
    let errors = [0.0, 0.3, gamma_zero, 1.2]
        .map(analytic)
        .into_iter()
        .collect::<Result<Vec<_>>>()?;
    suite.check(
        "Stuck bar, single-mode, 0 to 1.2 omega_c and gamma = 0",
        "eq. 14",
        errors,
        1e-7,
    );
    let cases: [(&str, f64, &[f64], f64); 3] = [
        (
            "0.3 to 2.5 omega_c and gamma = 0",
            0.0,
            &[0.3, gamma_zero, 1.2, 2.5],
            1e-3,
        ),
        (
            "0 to 2.5 omega_c, loss factor 0.02",
            0.02,
            &[0.0, 1.0, 2.5],
            1e-3,
        ),
        (
            "on a resonance at 6 omega_c, loss factor 0.02",
            0.02,
            &[6.0],
            // It settles so slowly that the default work allows no finer grid, and the result warns of that.
            5e-3,
        ),
    ];
    for (name, loss_factor, ratios, tolerance) in cases {
        let error = |&ratio: &f64| {
            let found = transient::solve(
                &benchmark("uniform", loss_factor),
                &drive(ratio),
                &Default::default(),
            )?
            .coefficients;
            let truth = stuck(ratio, loss_factor);
            // The stiffness passes through zero at omega_c, where only an error relative to k* has a meaning.
            Ok(complex_error(&found, truth)
                * if ratio == 1.0 {
                    truth.0.hypot(truth.1)
                } else {
                    1.0
                })
        };
        let errors = ratios.iter().map(error).collect::<Result<Vec<_>>>()?;
        suite.check(
            &format!("Stuck bar, finite differences, {name}"),
            "eq. 14, complex",
            errors,
            tolerance,
        );
    }
    Ok(())
}

fn gross_slip(suite: &mut Suite) -> Result<()> {
    let mut errors = Vec::new();
    for (lambda, beta) in
        log_steps(0.01, 1e4, 7).flat_map(|lambda| [(lambda, 0.0), (lambda, 0.5), (lambda, 100.0)])
    {
        let bar = with_groups(lambda, beta).build()?;
        let solver = Solver::new(&bar, 0.0)?;
        let (limits, gross_slip) = (
            solver.limits(),
            bar.a_ref() * (1.0 + beta + lambda * lambda / 2.0),
        );
        errors.extend([
            limits.onset / bar.a_ref() - 1.0,
            limits.gross_slip / gross_slip - 1.0,
            limits.slip_stiffness / 8e7 - beta / (1.0 + beta),
        ]);
        // With the front at mid-length.
        let impedance = lambda * (lambda * (lambda / 2.0).tanh() + beta)
            / (lambda + beta * (lambda / 2.0).tanh());
        let displacement = bar.a_ref() * (1.0 + impedance / 2.0 + lambda * lambda / 8.0);
        errors.push(
            solver.backbone().force(displacement)
                / (8e7 * bar.a_ref() * (impedance + lambda * lambda / 2.0))
                - 1.0,
        );
    }
    suite.check(
        "Onset, first-loading curve and gross slip, lambda L from 0.01 to 1e4",
        "closed forms for a uniform load",
        errors,
        1e-7,
    );

    // Far into gross slip the end feels the friction force mu N (1 + beta/2)/(1 + beta).
    let (bar, drive) = (Bar::benchmark(), Excitation::amplitude_ratio(1e4));
    let both = [
        single_mode::solve(&bar, &drive)?.coefficients,
        transient::solve(&bar, &drive, &Default::default())?.coefficients,
    ];
    let slip_force = bar.slip_capacity() * (1.0 + BETA / 2.0) / (1.0 + BETA);
    let errors = both.map(|found| found.dissipation / (4.0 * slip_force * found.amplitude) - 1.0);
    suite.check(
        "Dissipation at 10,000 a_ref, both solvers",
        "Coulomb's 4 F a",
        errors,
        1e-3,
    );
    Ok(())
}

fn cubic_law(suite: &mut Suite) -> Result<()> {
    let cubic = |bar: &Bar, force: f64| {
        2.0 * force.powi(3) * bar.length()
            / (3.0 * bar.youngs_modulus() * bar.area() * bar.slip_capacity())
    };
    let mut plot = Plot::new("Dissipation in partial slip")
        .x("force amplitude", "N")
        .y("energy per cycle", "J")
        .log_x()
        .log_y();
    plot = plot.add(
        "cubic law",
        Style::Dashed,
        log_steps(10.0, 280.0, 2).map(|force| (force, cubic(&Bar::benchmark(), force))),
    );
    for lambda in [10.0, 100.0, 1000.0] {
        let solver = Solver::new(&with_groups(lambda, 0.0).build()?, 0.0)?;
        let points = log_steps(10.0, 280.0, 60)
            .map(|force| Ok((force, solver.at_force(force)?.coefficients.dissipation)));
        plot = plot.add(
            &format!("lambda L = {lambda}"),
            Style::Line,
            points
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .filter(|point| point.1 > 1e-8),
        );
    }
    suite.figure("cubic-law", plot);
    // The layer's compliance leaves about 3/(lambda l)^2 of the law, with l the slipping length.
    let (bar, drive) = (with_groups(1000.0, 0.0).build()?, Excitation::force(150.0));
    let both = [
        single_mode::solve(&bar, &drive)?.coefficients,
        transient::solve(&bar, &drive, &Default::default())?.coefficients,
    ];
    suite.check(
        "Dissipation at lambda L = 1000, both solvers",
        "cubic law of lap joints",
        both.map(|found| found.dissipation / cubic(&bar, 150.0) - 1.0),
        1e-4,
    );
    Ok(())
}

pub fn check(suite: &mut Suite) -> Result<()> {
    stuck_bar(suite)?;
    gross_slip(suite)?;
    cubic_law(suite)
}
