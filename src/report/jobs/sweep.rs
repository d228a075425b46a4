//! The table and plots of a sweep.

use super::run::{Solved, describe_bar, ratios, solved, trusted};
use super::{Job, counted, highest, percent, spread};
use crate::Result;
use crate::bar::Coefficients;
use crate::report::columns::AMPLITUDE;
use crate::report::digits::rounded;
use crate::report::{Plot, Report, Style, quantity};
use crate::study::{Run, Sweep};
use std::f64::consts::TAU;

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

impl Sweep {
    fn is_relative(&self) -> bool {
        self.is_relative.get() == Some(&true)
    }

    /// A point's frequency, in the form in which it was given.
    fn frequency(&self, point: &Run) -> String {
        match self.is_relative() {
            true => quantity(point.frequency_ratio, ""),
            false => quantity(point.omega / TAU, "Hz"),
        }
    }

    /// An amplitude (m), likewise.
    fn amplitude(&self, point: &Run, amplitude: f64) -> String {
        match self.is_relative() {
            true => quantity(amplitude / point.a_ref, ""),
            false => quantity(amplitude, "m"),
        }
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
            rounded(point.omega / TAU, 3, "Hz"),
        )
    }

    fn describe(&self, report: &mut Report) {
        let row = |point: &Run| {
            let pair = |solved: Option<Solved>| {
                solved.map_or(["-".into(), "-".into()], |solved| {
                    ratios(solved.coefficients, solved.error)
                })
            };
            let level = match (point.force, point.amplitude_ratio) {
                (Some(force), _) => quantity(force, "N"),
                (_, ratio) => ratio.map_or("-".into(), |ratio| {
                    self.amplitude(point, ratio * point.a_ref)
                }),
            };
            let place = [self.frequency(point), level];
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
            if self.is_relative() {
                "omega/omega_c"
            } else {
                "frequency"
            },
            match self.points.iter().any(|point| point.force.is_some()) {
                true => "force",
                false if self.is_relative() => "a/a_ref",
                false => "amplitude",
            },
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
        add_data(report, &self.points);
        draw(report, self);
        Ok(())
    }
}

fn add_data(report: &mut Report, points: &[Run]) {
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
            .chain([
                point.omega / TAU,
                trusted(point).map_or(f64::NAN, |found| found.coefficients.amplitude),
            ])
            .collect::<Vec<f64>>()
    };
    let header = "frequency_ratio,amplitude_ratio,force (N),single_mode F_s,single_mode F_c,transient \
     F_s,transient F_c,point_contact F_s,point_contact F_c,frequency (Hz),amplitude (m)";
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
}

fn draw(report: &mut Report, sweep: &Sweep) {
    let points = &sweep.points;
    let (axis, unit) = if sweep.is_relative() {
        ("a / a_ref", "")
    } else {
        AMPLITUDE
    };
    // The palette has seven colours.
    let by_frequency: Vec<&[Run]> = points.chunk_by(|a, b| a.omega == b.omega).collect();
    for (name, title) in [("F_s", "Stiffness"), ("F_c", "Damping")] {
        let mut plot = Plot::new(&format!(
            "{title} (lines {}, circles transient)",
            first_solver(points)
        ))
        .x(axis, unit)
        .y(name, "")
        .log_x();
        for group in spread(&by_frequency, 7) {
            let curve = |solver: usize| {
                let value = |point: &Run| {
                    results(point)[solver].map(|c| {
                        (
                            c.amplitude
                                / if sweep.is_relative() {
                                    point.a_ref
                                } else {
                                    1.0
                                },
                            if name == "F_s" { c.F_s } else { c.F_c },
                        )
                    })
                };
                let mut curve: Vec<_> = group.iter().filter_map(value).collect();
                curve.sort_by(|a, b| a.0.total_cmp(&b.0));
                curve
            };
            let label =
                sweep.frequency(&group[0]) + if sweep.is_relative() { " omega_c" } else { "" };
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
