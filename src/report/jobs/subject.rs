//! Says which motion and which wheel a result is about.

use super::{counted, fact};
use crate::report::Report;
use crate::report::digits::rounded;
use crate::structure::{Subject, WheelWave};
use crate::{Warning, WarningKind};
use std::f64::consts::TAU;

impl WheelWave {
    pub(super) fn diameters_in_words(&self) -> String {
        counted(self.nodal_diameters, "nodal diameter")
    }
}

impl Subject {
    /// The rotor's revolutions in a minute, if it is a wheel whose engine order excites a frequency (rad/s).
    pub(super) fn rpm(&self, omega: f64) -> Option<f64> {
        Some(60.0 * self.wheel?.speed(omega)? / TAU)
    }

    /// A frequency, with that speed.
    pub(super) fn frequency(&self, omega: f64) -> String {
        let speed = self
            .rpm(omega)
            .map(|rpm| format!(" ({})", rounded(rpm, 4, "rpm")));
        rounded(omega / TAU, 4, "Hz") + &speed.unwrap_or_default()
    }

    /// What an answer's figures could be mistaken for, in sentences.
    pub(super) fn in_words(&self, warnings: &[Warning]) -> Vec<String> {
        let is_sum = warnings
            .iter()
            .any(|warning| warning.kind == WarningKind::ObservedSum);
        let of_sum = self
            .observed
            .as_ref()
            .filter(|_| is_sum)
            .map(|sum| format!("An amplitude here is {sum}."));
        let of_wheel = self.wheel.map(|wheel| {
            format!(
                "The figures are those of one of {} sectors, under engine order {}, which has {}.",
                wheel.sectors,
                wheel.engine_order,
                wheel.diameters_in_words()
            )
        });
        of_sum.into_iter().chain(of_wheel).collect()
    }

    /// A plot's title, with the wheel.
    pub(super) fn titled(&self, title: &str) -> String {
        match self.wheel {
            Some(wheel) => format!("{title}, engine order {}", wheel.engine_order),
            None => title.into(),
        }
    }

    pub(super) fn describe(&self, report: &mut Report) {
        let mut facts = Vec::from_iter(self.observed.iter().map(|words| fact("observed", words)));
        if let Some(wheel) = self.wheel {
            facts.extend([
                fact(
                    "sectors",
                    format!("{}; forces and energies are those of one", wheel.sectors),
                ),
                fact("engine order", wheel.engine_order.to_string()),
                fact("nodal diameters", wheel.nodal_diameters.to_string()),
            ]);
        }
        report.table("The structure", &[], facts);
    }
}
