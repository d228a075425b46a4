//! The tables and plots of measured loops and of identification.

use super::{Job, counted, fact, highest, kept, percent, spread};
use crate::fit::{Cycle, Estimate, Identification, Loops, Misfit, Record};
use crate::hysteresis::Loop;
use crate::report::digits::{rounded, within};
use crate::report::{Plot, Report, Style, quantity};
use crate::{Result, Warning};

fn values(cycle: &Cycle) -> [f64; 7] {
    let h = cycle.harmonic;
    [
        h.amplitude,
        h.dissipation,
        h.f_s,
        h.f_c,
        cycle.stuck_stiffness,
        cycle.slip_force_forward,
        cycle.slip_force_backward,
    ]
}

impl Job for Loops {
    const NAME: &str = "loops";

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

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
            let cells = values(cycle)
                .into_iter()
                .zip(["m", "J", "N", "N", "N/m", "N", "N"])
                .map(|(value, unit)| rounded(value, 4, unit));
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
        let header = [
            "amplitude (m)",
            "dissipation (J)",
            "f_s (N)",
            "f_c (N)",
            "stuck_stiffness (N/m)",
            "slip_force_forward (N)",
            "slip_force_backward (N)",
        ];
        report.data("cycles", &header, self.cycles.iter().map(values));
        draw_cycles(report, kept(&self.record)?, self);
        Ok(())
    }
}

fn draw_cycles(report: &mut Report, record: &Record, result: &Loops) {
    let (cycles, sign) = (
        &result.cycles,
        if result.force_reversed { -1.0 } else { 1.0 },
    );
    let samples: Vec<(f64, (f64, f64))> = record
        .indices()
        .iter()
        .map(|&i| i as f64)
        .zip(record.path().points().map(|(u, f)| (u, sign * f)))
        .collect();
    let at = |sample: usize| record.indices().partition_point(|&index| index < sample);
    let mut plot = Plot::new("Measured loops")
        .x("displacement", "m")
        .y("force", "N");
    let numbered: Vec<_> = cycles.iter().zip(1..).collect();
    for (cycle, number) in spread(&numbered, 7) {
        plot = plot.add(
            &format!("cycle {number}"),
            Style::Line,
            samples[at(cycle.start)..=at(cycle.end)]
                .iter()
                .map(|sample| sample.1),
        );
    }
    report.plot(
        "loops",
        if cycles.is_empty() {
            plot.add("record", Style::Line, samples.iter().map(|sample| sample.1))
        } else {
            plot
        },
    );
    let history = |sample: &(f64, (f64, f64))| (sample.0, sample.1.0);
    let ends = cycles
        .iter()
        .flat_map(|cycle| [cycle.start, cycle.end])
        .map(|sample| history(&samples[at(sample)]));
    let plot = Plot::new("Where the cycles were cut")
        .x("sample", "")
        .y("displacement", "m");
    report.plot(
        "record",
        plot.add("record", Style::Line, samples.iter().map(history))
            .add("ends of cycles", Style::Circles, ends),
    );
    let against = |value: fn(&Cycle) -> f64| {
        cycles
            .iter()
            .map(move |cycle| (cycle.harmonic.amplitude, value(cycle)))
    };
    let plot = Plot::new("Stiffness and damping")
        .x("amplitude", "m")
        .y("force over amplitude", "N/m");
    let plot = plot.add(
        "f_s / a",
        Style::Circles,
        against(|c| c.harmonic.f_s / c.harmonic.amplitude),
    );
    let plot = plot.add(
        "f_c / a",
        Style::Circles,
        against(|c| c.harmonic.f_c / c.harmonic.amplitude),
    );
    report.plot(
        "stiffness",
        plot.add(
            "stuck stiffness",
            Style::Dots,
            against(|c| c.stuck_stiffness),
        ),
    );
    let plot = Plot::new("Dissipation")
        .x("amplitude", "m")
        .y("energy per cycle", "J");
    report.plot(
        "dissipation",
        plot.add("", Style::Circles, against(|c| c.harmonic.dissipation)),
    );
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
        let rows = measured
            .points()
            .zip(fitted.force())
            .map(|((u, force), &fitted)| [u, force, fitted]);
        report.data(
            &format!("record-{number}"),
            &["displacement (m)", "measured force (N)", "fitted force (N)"],
            rows,
        );
        // More plots would take the page over its size.
        if number <= 8 {
            let plot = Plot::new(&format!("Fit to record {number}"))
                .x("displacement", "m")
                .y("force", "N");
            report.plot(
                &format!("record-{number}"),
                plot.add("measured", Style::Line, measured.points()).add(
                    "fitted",
                    Style::Line,
                    fitted.points(),
                ),
            );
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

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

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
