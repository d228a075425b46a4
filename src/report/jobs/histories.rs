//! The tables and plots of motions in time: the bar's under a history, and a structure's under a harmonic force.

use super::{Job, counted, fact, percent};
use crate::Result;
use crate::bar::transient::Trace;
use crate::numeric::{linspace, peak};
use crate::report::columns::{AMPLITUDE, DISPLACEMENT, END_DISPLACEMENT, END_FORCE, pairs};
use crate::report::digits::{rounded, to_share};
use crate::report::{Plot, Report};
use crate::response::Integration;

impl Job for Trace {
    const NAME: &str = "simulate";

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
        let plot = Plot::of("Force against displacement", END_DISPLACEMENT, END_FORCE);
        report.plot("loop", plot.line("", self.path.points()));
        report.path("loop", &self.path);
        Ok(())
    }
}

impl Job for Integration {
    const NAME: &str = "integrate";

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
        let cycles = (1..).map(f64::from).zip(self.amplitudes.iter().copied());
        let plot = Plot::of("Amplitude, cycle by cycle", ("cycle", ""), AMPLITUDE);
        report.plot("amplitudes", plot.line("", cycles));
        let phases = linspace(0.0, 360.0, self.last_cycle.len() + 1);
        let plot = Plot::of("The last cycle", ("phase", "degrees"), DISPLACEMENT);
        report.plot(
            "cycle",
            plot.line("", pairs(&phases[1..], &self.last_cycle)),
        );
        Ok(())
    }
}
