//! The summary of a reduced structure.

use super::{Job, fact};
use crate::Result;
use crate::report::{Report, quantity};
use crate::structure::{ReducedModel, Reduction};
use std::f64::consts::TAU;

/// Adds the size and the error of a reduction, if there was one.
pub(super) fn describe(report: &mut Report, reduction: Option<Reduction>) {
    if let Some(Reduction { vectors, error }) = reduction {
        let facts = [
            fact("basis vectors", vectors.to_string()),
            fact("relative error of the compliances", format!("{error:.0e}")),
        ];
        report.table("Reduced structure", &[], facts);
    }
}

impl Job for ReducedModel {
    const NAME: &str = "reduce";

    fn answer(&self) -> String {
        let Reduction { vectors, error } = self.reduction;
        format!(
            "{vectors} basis vectors stand for the {} degrees of freedom, within {error:.0e}. To use them, name the report's reduce.json as \
             `structure.reduced` in a case.",
            self.size
        )
    }

    fn describe(&self, report: &mut Report) {
        describe(report, Some(self.reduction));
        let mut rows = Vec::new();
        for wave in &self.natural {
            for (mode, omega) in (1_usize..).zip(&wave.omegas) {
                let in_wheel = wave
                    .nodal_diameters
                    .map_or(String::new(), |count| format!("{count} nodal diameters"));
                rows.push(vec![
                    mode.to_string(),
                    quantity(omega / TAU, "Hz"),
                    in_wheel,
                ]);
            }
        }
        report.table(
            "Natural frequencies without the contacts",
            &["mode", "frequency", ""],
            rows,
        );
    }

    fn draw(&self, _: &mut Report) -> Result<()> {
        Ok(())
    }
}
