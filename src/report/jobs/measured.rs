//! The tables and plots of measured loops and of identification.

use super::{Job, counted, fact, highest, kept, percent, spread};
use crate::Result;
use crate::fit::{Cycle, Estimate, Identification, Loops, Misfit, Record};
use crate::hysteresis::Loop;
use crate::report::columns::{AMPLITUDE, Column, DISPLACEMENT, FORCE, cells};
use crate::report::digits::{rounded, within};
use crate::report::{Plot, Report, Style, quantity};

const CYCLE: [Column<Cycle>; 7] = [
    ("amplitude", "m", |cycle| cycle.harmonic.amplitude),
    ("dissipation", "J", |cycle| cycle.harmonic.dissipation),
    ("f_s", "N", |cycle| cycle.harmonic.f_s),
    ("f_c", "N", |cycle| cycle.harmonic.f_c),
    ("stuck_stiffness", "N/m", |cycle| cycle.stuck_stiffness),
    ("slip_force_forward", "N", |cycle| cycle.slip_force_forward),
    ("slip_force_backward", "N", |cycle| {
        cycle.slip_force_backward
    }),
];

impl Job for Loops {
    const NAME: &str = "loops";

    fn answer(&self) -> String {
        let Some(largest) = highest(&self.cycles, |cycle| cycle.harmonic.amplitude) else {
            return "The record has no complete cycle.".into();
        };
        format!(
            "The record has {}. The largest, at an amplitude of {}, loses {} and has a stuck stiffness of {}.",
            counted(self.cycles.len(), "complete cycle"),
            rounded(largest.harmonic.amplitude, 3, "m"),
            rounded(largest.harmonic.dissipation, 3, "J"),
            rounded(largest.stuck_stiffness, 3, "N/m")
        )
    }

    fn describe(&self, report: &mut Report) {
        let rows = [
            fact("complete cycles", self.cycles.len().to_string()),
            fact("total work", quantity(self.total_work, "J")),
            fact(
                "  outside the cycles",
                quantity(self.work_outside_cycles, "J"),
            ),
        ];
        report.table("Record", &[], rows);
        let row = |(cycle, number): (&Cycle, usize)| {
            let cells = cells(&CYCLE, cycle, |value, unit| rounded(value, 4, unit));
            [number.to_string()].into_iter().chain(cells).collect()
        };
        let header = [
            "",
            "amplitude",
            "dissipation",
            "f_s",
            "f_c",
            "stuck stiffness",
            "slip force +",
            "slip force -",
        ];
        report.table("Cycles", &header, self.cycles.iter().zip(1..).map(row));
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        report.rows("cycles", &CYCLE, &self.cycles);
        draw_cycles(report, kept(&self.record)?, self);
        Ok(())
    }
}

fn draw_cycles(report: &mut Report, record: &Record, result: &Loops) {
    let cycles = &result.cycles;
    let sign = if result.force_reversed { -1.0 } else { 1.0 };
    let points: Vec<(f64, f64)> = record.path().points().map(|(u, f)| (u, sign * f)).collect();
    let at = |sample: usize| record.indices().partition_point(|&index| index < sample);
    let mut plot = Plot::of("Measured loops", DISPLACEMENT, FORCE);
    let numbered: Vec<_> = cycles.iter().zip(1..).collect();
    for (cycle, number) in spread(&numbered, 7) {
        let own = &points[at(cycle.start)..=at(cycle.end)];
        plot = plot.line(&format!("cycle {number}"), own.iter().copied());
    }
    if cycles.is_empty() {
        plot = plot.line("record", points.iter().copied());
    }
    report.plot("loops", plot);

    let history = |i: usize| (record.indices()[i] as f64, record.path().displacement()[i]);
    let ends = cycles.iter().flat_map(|cycle| [cycle.start, cycle.end]);
    let plot = Plot::of("Where the cycles were cut", ("sample", ""), DISPLACEMENT)
        .line("record", (0..points.len()).map(history))
        .add("ends of cycles", Style::Circles, ends.map(at).map(history));
    report.plot("record", plot);

    let against = |value: fn(&Cycle) -> f64| {
        cycles
            .iter()
            .map(move |cycle| (cycle.harmonic.amplitude, value(cycle)))
    };
    let in_phase = against(|cycle| cycle.harmonic.f_s / cycle.harmonic.amplitude);
    let ahead = against(|cycle| cycle.harmonic.f_c / cycle.harmonic.amplitude);
    let stuck = against(|cycle| cycle.stuck_stiffness);
    let plot = Plot::of(
        "Stiffness and damping",
        AMPLITUDE,
        ("force over amplitude", "N/m"),
    )
    .add("f_s / a", Style::Circles, in_phase)
    .add("f_c / a", Style::Circles, ahead)
    .add("stuck stiffness", Style::Dots, stuck);
    report.plot("stiffness", plot);
    let dissipation = against(|cycle| cycle.harmonic.dissipation);
    let plot = Plot::of("Dissipation", AMPLITUDE, ("energy per cycle", "J"));
    report.plot("dissipation", plot.add("", Style::Circles, dissipation));
}

pub(super) fn misfit_facts(misfit: &Misfit) -> [Vec<String>; 2] {
    [
        fact(
            "misfit (RMS)",
            format!(
                "{}, {} of the force",
                rounded(misfit.rms, 2, "N"),
                percent(misfit.relative)
            ),
        ),
        fact("noise alone", rounded(misfit.noise, 2, "N")),
    ]
}

pub(super) fn draw_overlays(report: &mut Report, overlays: &[(Loop, Loop)]) {
    for ((measured, fitted), number) in overlays.iter().zip(1..) {
        let name = format!("record-{number}");
        let lists = [
            ("displacement (m)", measured.displacement()),
            ("measured force (N)", measured.force()),
            ("fitted force (N)", fitted.force()),
        ];
        report.lists(&name, &lists);
        // More plots would take the page over its size.
        if number <= 8 {
            let plot = Plot::of(&format!("Fit to record {number}"), DISPLACEMENT, FORCE)
                .line("measured", measured.points())
                .line("fitted", fitted.points());
            report.plot(&name, plot);
        }
    }
}

/// A name, a value and its standard error.
pub(super) fn estimate_row((name, estimate, unit): (&str, Estimate, &str)) -> Vec<String> {
    let (value, error) = match estimate.determined {
        true => (
            within(estimate.value, estimate.std_error, unit),
            rounded(estimate.std_error, 2, unit),
        ),
        false => (rounded(estimate.value, 2, unit), "not determined".into()),
    };
    vec![name.into(), value, error]
}

impl Job for Identification {
    const NAME: &str = "identify";

    fn answer(&self) -> String {
        let value = |estimate: Estimate, unit: &str| match estimate.determined {
            true => within(estimate.value, estimate.std_error, unit),
            false => "not determined".into(),
        };
        format!(
            "The friction coefficient is {}, the shear stiffness {} and the base spring {}. {} the measured force {} {} (RMS).",
            value(self.friction, ""),
            value(self.shear_stiffness, "N/m^2"),
            value(self.base_spring, "N/m"),
            if self.describes_data {
                "The bar meets"
            } else {
                "The bar does not describe these data: it misses"
            },
            if self.describes_data { "within" } else { "by" },
            percent(self.misfit.relative)
        )
    }

    fn describe(&self, report: &mut Report) {
        let row = |name, estimate, unit| estimate_row((name, estimate, unit));
        let rows = [
            row("friction", self.friction, ""),
            row("shear_stiffness", self.shear_stiffness, "N/m^2"),
            row("base_spring", self.base_spring, "N/m"),
        ];
        report.table("Identified", &["", "value", "standard error"], rows);
        let cycles: usize = self.records.iter().map(|record| record.cycles.len()).sum();
        let work = quantity(
            self.records.iter().map(|record| record.total_work).sum(),
            "J",
        );
        report.table(
            "Fit",
            &[],
            [fact("cycles", cycles.to_string()), fact("total work", work)]
                .into_iter()
                .chain(misfit_facts(&self.misfit)),
        );
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        draw_overlays(report, &self.overlays);
        Ok(())
    }
}
