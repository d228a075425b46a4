//! The tables and plots of motions in time: the bar's under a history, and a structure's under a harmonic force.

use super::{Job, counted, fact, percent};
use crate::bar::transient::Trace;
use crate::numeric::peak;
use crate::report::digits::{rounded, to_share};
use crate::report::{Plot, Report, Style};
use crate::response::Integration;
use crate::{Result, Warning};

impl Job for Trace {
    const NAME: &str = "simulate";

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

    fn answer(&self) -> String {
        format!(
            "The end moves by up to {} under a force of up to {}. Friction takes {} in all.",
            rounded(peak(self.path.displacement().iter().copied()), 3, "m"),
            rounded(peak(self.path.force().iter().copied()), 3, "N"),
            rounded(self.energy.friction, 3, "J")
        )
    }

    fn describe(&self, report: &mut Report) {
        let energy = self.energy;
        let parts = [
            ("work done", energy.work),
            ("lost by friction", energy.friction),
            ("lost in the material", energy.material),
            ("lost by the time steps", energy.numerical),
            ("stored", energy.stored),
        ];
        report.table(
            "Energy",
            &[],
            parts.map(|(name, part)| fact(name, rounded(part, 3, "J"))),
        );
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        let plot = Plot::new("Force against displacement")
            .x("end displacement", "m")
            .y("end force", "N");
        report.plot("loop", plot.add("", Style::Line, self.path.points()));
        report.data(
            "loop",
            &["displacement (m)", "force (N)"],
            self.path.points().map(<[f64; 2]>::from),
        );
        Ok(())
    }
}

impl Job for Integration {
    const NAME: &str = "integrate";

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

    fn answer(&self) -> String {
        let motion = self.motion;
        let cycles = counted(motion.cycles, "cycle");
        if motion.periodic {
            let amplitude = to_share(motion.amplitude, motion.error.unwrap_or(0.0), "m");
            return format!(
                "After {cycles} the motion repeats itself, with an amplitude of {amplitude}."
            );
        }
        let [least, most] = [motion.smallest_amplitude, motion.largest_amplitude]
            .map(|amplitude| rounded(amplitude, 3, "m"));
        format!(
            "After {cycles} the motion does not repeat itself; its amplitude swings from {least} to {most}."
        )
    }

    fn describe(&self, report: &mut Report) {
        let change = self
            .motion
            .error
            .map(|error| fact("half the steps change the amplitude by", percent(error)));
        report.table("Check", &[], change);
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        let numbered = |values: &[f64], step: f64| {
            (1..)
                .map(|i| f64::from(i) * step)
                .zip(values.to_vec())
                .collect::<Vec<_>>()
        };
        let plot = Plot::new("Amplitude, cycle by cycle")
            .x("cycle", "")
            .y("amplitude", "m");
        report.plot(
            "amplitudes",
            plot.add("", Style::Line, numbered(&self.amplitudes, 1.0)),
        );
        let plot = Plot::new("The last cycle")
            .x("phase", "degrees")
            .y("displacement", "m");
        report.plot(
            "cycle",
            plot.add(
                "",
                Style::Line,
                numbered(&self.last_cycle, 360.0 / self.last_cycle.len() as f64),
            ),
        );
        Ok(())
    }
}
