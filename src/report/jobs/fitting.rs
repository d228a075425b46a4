//! The tables and plots of reduced models.

use super::measured::{draw_overlays, misfit_facts};
use super::{Job, counted, fact, kept, percent};
use crate::bar::single_mode::Solver;
use crate::contact::Iwan;
use crate::fit::{Fit, MeasuredFit};
use crate::hysteresis::Backbone;
use crate::report::digits::rounded;
use crate::report::{Plot, Report, Style, quantity};
use crate::{Result, Warning};

impl Job for Iwan {
    const NAME: &str = "fit";

    fn diagnostics(&self) -> &[Warning] {
        &[]
    }

    fn answer(&self) -> String {
        format!("The model is {}.", parts(self))
    }

    fn describe(&self, report: &mut Report) {
        describe(report, self);
    }

    fn draw(&self, _: &mut Report) -> Result<()> {
        Ok(())
    }
}

impl Job for Fit {
    const NAME: &str = "fit";

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

    fn answer(&self) -> String {
        format!(
            "The bar becomes {}. At frequency 0 this is off by up to {} in stiffness and {} in damping.",
            parts(&self.model),
            percent(self.errors.F_s.abs()),
            percent(self.errors.F_c.abs())
        )
    }

    fn describe(&self, report: &mut Report) {
        describe(report, &self.model);
        let errors = [
            ("backbone", self.errors.backbone),
            ("F_s", self.errors.F_s),
            ("F_c, of its peak", self.errors.F_c),
            ("damping in gross slip", self.errors.gross_slip_damping),
        ];
        report.table(
            "Largest errors against the bar at frequency 0",
            &[],
            errors.map(|(name, error)| fact(name, percent(error))),
        );
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        compare(report, kept(&self.solver)?, &self.model)
    }
}

impl Job for MeasuredFit {
    const NAME: &str = "fit";

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

    fn answer(&self) -> String {
        format!(
            "The records become {}. This meets the measured force within {} (RMS), at amplitudes up to {}.",
            parts(&self.model),
            percent(self.misfit.relative),
            rounded(self.largest_amplitude, 3, "m")
        )
    }

    fn describe(&self, report: &mut Report) {
        describe(report, &self.model);
        report.table("Errors", &[], misfit_facts(&self.misfit));
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        draw_overlays(report, &self.overlays);
        Ok(())
    }
}

fn parts(model: &Iwan) -> String {
    format!(
        "a spring of {} beside {} (a slider behind a spring)",
        rounded(model.spring(), 4, "N/m"),
        counted(model.elements().len(), "Jenkins element")
    )
}

fn describe(report: &mut Report, model: &Iwan) {
    let elements = model.elements().iter().map(|element| {
        [
            element.stiffness(),
            element.slip_force(),
            element.slip_displacement(),
        ]
    });
    let row = |([stiffness, force, stretch], number): ([f64; 3], usize)| {
        vec![
            format!("element {number}"),
            quantity(stiffness, "N/m"),
            quantity(force, "N"),
            quantity(stretch, "m"),
        ]
    };
    let rows = [fact("spring", quantity(model.spring(), "N/m"))]
        .into_iter()
        .chain(elements.clone().zip(1..).map(row));
    report.table("Model", &["", "stiffness", "slip force", "slips at"], rows);
    report.data(
        "elements",
        &["stiffness (N/m)", "slip_force (N)", "slip_displacement (m)"],
        elements,
    );
}

fn compare(report: &mut Report, solver: &Solver, model: &Iwan) -> Result<()> {
    let bar = solver.bar();
    let gross = solver.limits().gross_slip;
    let lowest = 0.5 * solver.limits().onset.max(0.02 * bar.a_ref().min(gross));
    let amplitudes =
        || (0..=300).map(|i| lowest * (20.0 * gross / lowest).powf(f64::from(i) / 300.0));
    let curves = |backbone: &Backbone| -> Result<Vec<_>> {
        amplitudes()
            .map(|a| Ok((a, backbone.harmonic(a)?.normalized(bar.k_star()))))
            .collect()
    };
    let (exact, reduced) = (curves(solver.backbone())?, curves(&model.backbone())?);
    let loading = |backbone: &Backbone| {
        (0..=300)
            .map(|i| gross * f64::from(i) / 200.0)
            .map(|a| (a, backbone.force(a)))
            .collect::<Vec<_>>()
    };
    let plot = Plot::new("Backbone")
        .x("displacement", "m")
        .y("force", "N")
        .add("bar", Style::Line, loading(solver.backbone()));
    report.plot(
        "backbone",
        plot.add("model", Style::Dashed, loading(&model.backbone())),
    );
    let mut plot = Plot::new("Stiffness and damping")
        .x("amplitude", "m")
        .y("F_s, F_c", "")
        .log_x();
    plot = plot
        .add(
            "F_s, bar",
            Style::Line,
            exact.iter().map(|(a, f)| (*a, f.0)),
        )
        .add(
            "F_s, model",
            Style::Dashed,
            reduced.iter().map(|(a, f)| (*a, f.0)),
        );
    plot = plot
        .add(
            "F_c, bar",
            Style::Line,
            exact.iter().map(|(a, f)| (*a, f.1)),
        )
        .add(
            "F_c, model",
            Style::Dashed,
            reduced.iter().map(|(a, f)| (*a, f.1)),
        );
    report.plot("harmonics", plot);
    let rows = exact
        .iter()
        .zip(&reduced)
        .map(|((a, exact), (_, reduced))| [*a, exact.0, exact.1, reduced.0, reduced.1]);
    report.data(
        "harmonics",
        &[
            "amplitude (m)",
            "bar F_s",
            "bar F_c",
            "model F_s",
            "model F_c",
        ],
        rows,
    );
    Ok(())
}
