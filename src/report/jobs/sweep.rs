//! The table and plots of a sweep.

use super::run::describe_bar;
use super::{Job, spread};
use crate::bar::Coefficients;
use crate::report::{Plot, Report, Style, quantity};
use crate::study::{Run, Sweep};
use crate::{Result, Warning};

/// The single-mode or harmonic-balance, transient and point-contact results.
fn results(point: &Run) -> [Option<Coefficients>; 3] {
    let point_contact = point.point_contact.and_then(|contact| contact.coefficients);
    [
        point
            .single_mode
            .as_ref()
            .map(|s| s.coefficients)
            .or(point.harmonic_balance.map(|balanced| balanced.coefficients)),
        point.transient.as_ref().map(|t| t.coefficients),
        point_contact,
    ]
}

/// The name of the solver that checks the transient one.
fn first_solver(points: &[Run]) -> &'static str {
    if points.iter().any(|point| point.harmonic_balance.is_some()) {
        "harmonic balance"
    } else {
        "single-mode"
    }
}

impl Job for Sweep {
    const NAME: &str = "sweep";

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

    fn describe(&self, report: &mut Report) {
        if let Some(bar) = self.bar.get() {
            describe_bar(report, bar);
        }
        let row = |point: &Run| {
            let pair = |c: Option<Coefficients>| {
                c.map_or(["-".into(), "-".into()], |c| {
                    [c.F_s, c.F_c].map(|value| format!("{value:.5}"))
                })
            };
            let place = [
                quantity(point.frequency_ratio, ""),
                point
                    .amplitude_ratio
                    .map_or("-".into(), |ratio| quantity(ratio, "")),
            ];
            let flag = if point.error.is_some() {
                "failed"
            } else if point.warnings.is_empty() {
                ""
            } else {
                "warning"
            };
            place
                .into_iter()
                .chain(results(point).into_iter().take(2).flat_map(pair))
                .chain([flag.into()])
                .collect()
        };
        let header = [
            "omega/omega_c",
            "a/a_ref",
            &format!("{} F_s", first_solver(&self.points)),
            "F_c",
            "transient F_s",
            "F_c",
            "",
        ];
        report.table("Sweep", &header, self.points.iter().map(row));
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        draw(report, &self.points);
        Ok(())
    }
}

fn draw(report: &mut Report, points: &[Run]) {
    let row = |point: &Run| {
        let place = [
            point.frequency_ratio,
            point.amplitude_ratio.unwrap_or(f64::NAN),
            point.force.unwrap_or(f64::NAN),
        ];
        place
            .into_iter()
            .chain(
                results(point)
                    .into_iter()
                    .flat_map(|c| c.map_or([f64::NAN; 2], |c| [c.F_s, c.F_c])),
            )
            .collect::<Vec<f64>>()
    };
    let header = "frequency_ratio,amplitude_ratio,force (N),single_mode F_s,single_mode F_c,transient \
     F_s,transient F_c,point_contact F_s,point_contact F_c";
    report.data(
        "points",
        &header
            .replace(
                "single_mode",
                &first_solver(points).replace(['-', ' '], "_"),
            )
            .split(',')
            .collect::<Vec<_>>(),
        points.iter().map(row),
    );
    let varying = |point: &Run| {
        let varying = point.transient.as_ref()?.varying?;
        Some([
            point.frequency_ratio,
            point.amplitude_ratio?,
            varying.F_0,
            varying.F_s2,
            varying.F_c2,
        ])
    };
    if points.iter().any(|point| varying(point).is_some()) {
        report.data(
            "varying",
            &["frequency_ratio", "amplitude_ratio", "F_0", "F_s2", "F_c2"],
            points.iter().filter_map(varying),
        );
    }

    // The palette has seven colours.
    let by_frequency: Vec<&[Run]> = points.chunk_by(|a, b| a.omega == b.omega).collect();
    for (name, title) in [("F_s", "Stiffness"), ("F_c", "Damping")] {
        let mut plot = Plot::new(&format!(
            "{title} (lines {}, circles transient)",
            first_solver(points)
        ))
        .x("a / a_ref", "")
        .y(name, "")
        .log_x();
        for group in spread(&by_frequency, 7) {
            let curve = |solver: usize| {
                let value = |point: &Run| {
                    results(point)[solver].map(|c| {
                        (
                            c.amplitude / point.a_ref,
                            if name == "F_s" { c.F_s } else { c.F_c },
                        )
                    })
                };
                let mut curve: Vec<_> = group.iter().filter_map(value).collect();
                curve.sort_by(|a, b| a.0.total_cmp(&b.0));
                curve
            };
            let label = format!("{} \u{3c9}_c", quantity(group[0].frequency_ratio, ""));
            let labels = if curve(0).is_empty() {
                ["", &label]
            } else {
                [&label, ""]
            };
            plot = plot.add(labels[0], Style::Line, curve(0)).also(
                labels[1],
                Style::Circles,
                curve(1),
            );
        }
        report.plot(name, plot);
    }
}
