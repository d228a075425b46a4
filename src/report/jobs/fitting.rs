//! The tables and plots of reduced models.

use super::measured::{draw_overlays, misfit_facts};
use super::{Job, counted, fact, kept, percent};
use crate::bar::single_mode::Solver;
use crate::contact::{Iwan, Jenkins};
use crate::fit::{Fit, MeasuredFit};
use crate::hysteresis::Backbone;
use crate::numeric::{linspace, logspace};
use crate::report::columns::{AMPLITUDE, Column, DISPLACEMENT, FORCE, cells, pairs};
use crate::report::digits::rounded;
use crate::report::{Plot, Report, Style, quantity};
use crate::warning::Warned;
use crate::{Result, Warning};

impl Warned for Iwan {
    fn doubts(&self) -> &[Warning] {
        &[]
    }
}

impl Job for Iwan {
    const NAME: &str = "fit";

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
            ("first-loading curve", self.errors.backbone),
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
    const ELEMENT: [Column<Jenkins>; 3] = [
        ("stiffness", "N/m", Jenkins::stiffness),
        ("slip_force", "N", Jenkins::slip_force),
        ("slip_displacement", "m", Jenkins::slip_displacement),
    ];
    let mut rows = vec![fact("spring", quantity(model.spring(), "N/m"))];
    for (number, element) in (1..).zip(model.elements()) {
        let name = vec![format!("element {number}")];
        rows.push([name, cells(&ELEMENT, element, quantity)].concat());
    }
    report.table("Model", &["", "stiffness", "slip force", "slips at"], rows);
    report.rows("elements", &ELEMENT, model.elements());
}

fn compare(report: &mut Report, solver: &Solver, model: &Iwan) -> Result<()> {
    let bar = solver.bar();
    let gross = solver.limits().gross_slip;
    let lowest = 0.5 * solver.limits().onset.max(0.02 * bar.a_ref().min(gross));
    let amplitudes = logspace(lowest, 20.0 * gross, 301);
    let coefficients = |backbone: &Backbone| -> Result<(Vec<f64>, Vec<f64>)> {
        let at = |&a: &f64| Ok(backbone.harmonic(a)?.normalized(bar.k_star()));
        amplitudes.iter().map(at).collect()
    };
    let (bar_stiffness, bar_damping) = coefficients(solver.backbone())?;
    let (stiffness, damping) = coefficients(&model.backbone())?;
    let loading = |backbone: Backbone| {
        let displacements = linspace(0.0, 1.5 * gross, 301).into_iter();
        displacements.map(move |a| (a, backbone.force(a)))
    };
    let plot = Plot::of("The force on first loading", DISPLACEMENT, FORCE)
        .line("bar", loading(solver.backbone().clone()))
        .add("model", Style::Dashed, loading(model.backbone()));
    report.plot("backbone", plot);
    let plot = Plot::of("Stiffness and damping", AMPLITUDE, ("F_s, F_c", ""))
        .line("F_s, bar", pairs(&amplitudes, &bar_stiffness))
        .add("F_s, model", Style::Dashed, pairs(&amplitudes, &stiffness))
        .line("F_c, bar", pairs(&amplitudes, &bar_damping))
        .add("F_c, model", Style::Dashed, pairs(&amplitudes, &damping));
    report.plot("harmonics", plot.log_x());
    let lists = [
        ("amplitude (m)", &amplitudes[..]),
        ("bar F_s", &bar_stiffness),
        ("bar F_c", &bar_damping),
        ("model F_s", &stiffness),
        ("model F_c", &damping),
    ];
    report.lists("harmonics", &lists);
    Ok(())
}
