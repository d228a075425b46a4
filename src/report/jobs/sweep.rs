//! The table and plots of a sweep.

use super::run::{Solved, describe_bar, ratios, solved, trusted};
use super::{Job, counted, highest, percent, spread};
use crate::Result;
use crate::bar::Coefficients;
use crate::report::digits::rounded;
use crate::report::{Plot, Report, Style, quantity};
use crate::study::{Run, Sweep};

/// The single-mode or harmonic-balance, transient and point-contact results.
fn results(point: &Run) -> [Option<Coefficients>; 3] {
    let point_contact = point.point_contact.and_then(|contact| contact.coefficients);
    let [first, transient] = solved(point).map(|solved| solved.map(|solved| solved.coefficients));
    [first, transient, point_contact]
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

    fn answer(&self) -> String {
        let found = || {
            self.points
                .iter()
                .filter_map(|point| Some((point, trusted(point)?.coefficients)))
        };
        let Some((point, best)) = highest(found(), |(_, coefficients)| coefficients.F_c) else {
            return "No point of the sweep has a solution.".into();
        };
        let (softest, stiffest) =
            crate::numeric::extent(found().map(|(_, coefficients)| coefficients.F_s));
        let differences = self.points.iter().filter_map(|point| point.difference);
        let agreement = highest(
            differences.flat_map(|difference| [difference.F_s.abs(), difference.F_c.abs()]),
            |&share| share,
        )
        .map_or(String::new(), |share| {
            format!(", and the two solvers differ by up to {}", percent(share))
        });
        format!(
            "Of {}, the most damping is F_c = {:.3}, at an amplitude of {} and {}. The stiffness F_s runs from {stiffest:.3} to \
             {softest:.3} of the stuck bar's{agreement}.",
            counted(self.points.len(), "point"),
            best.F_c,
            rounded(best.amplitude, 3, "m"),
            rounded(point.omega / std::f64::consts::TAU, 3, "Hz"),
        )
    }

    fn describe(&self, report: &mut Report) {
        let row = |point: &Run| {
            let pair = |solved: Option<Solved>| {
                solved.map_or(["-".into(), "-".into()], |solved| {
                    ratios(solved.coefficients, solved.error)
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
                .chain(solved(point).into_iter().flat_map(pair))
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
        if let Some(bar) = self.bar.get() {
            describe_bar(report, bar);
        }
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
            let label = format!("{} omega_c", quantity(group[0].frequency_ratio, ""));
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
