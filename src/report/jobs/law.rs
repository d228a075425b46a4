//! The table and plots of a point law.

use super::{Job, highest, spread};
use crate::report::digits::rounded;
use crate::report::{Plot, Report, Style, quantity};
use crate::study::{LawCurve, Linearization};
use crate::{Result, Warning};

fn values(at: &Linearization) -> [f64; 4] {
    [
        at.amplitude,
        at.velocity,
        at.equivalent_stiffness,
        at.equivalent_damping,
    ]
}

impl Job for LawCurve {
    const NAME: &str = "law";

    fn diagnostics(&self) -> &[Warning] {
        &self.diagnostics
    }

    fn answer(&self) -> String {
        let Some(most) = highest(&self.equivalent, |at| at.equivalent_damping) else {
            return "The law was not evaluated at any amplitude.".into();
        };
        let amplitude = match self.depends_on_velocity {
            true => format!(
                "a velocity amplitude of {}",
                rounded(most.velocity, 3, "m/s")
            ),
            false => format!("an amplitude of {}", rounded(most.amplitude, 3, "m")),
        };
        let feeding = self
            .negative_damping_from
            .map_or(String::new(), |velocity| {
                format!(
                    " From {} on its damping is negative, and feeds the vibration.",
                    rounded(velocity, 3, "m/s")
                )
            });
        format!(
            "The law damps most at {amplitude}, like a dashpot of {}.{feeding}",
            rounded(most.equivalent_damping, 3, "N s/m")
        )
    }

    fn describe(&self, report: &mut Report) {
        let row = |at: &Linearization| {
            values(at)
                .into_iter()
                .zip(["m", "m/s", "N/m", "N s/m"])
                .map(|(value, unit)| quantity(value, unit))
                .collect()
        };
        let title = format!(
            "Equivalent stiffness and damping at {}",
            quantity(self.omega, "rad/s")
        );
        report.table(
            &title,
            &["amplitude", "velocity", "k_e", "b_e"],
            spread(&self.equivalent, 12).map(row),
        );
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        let by_velocity = self.depends_on_velocity;
        let (argument, unit) = if by_velocity {
            ("velocity", "m/s")
        } else {
            ("displacement", "m")
        };
        let curve = self.curve.iter().map(|at| {
            (
                if by_velocity {
                    at.velocity
                } else {
                    at.displacement
                },
                at.force,
            )
        });
        report.plot(
            "curve",
            Plot::new("Friction law")
                .x(argument, unit)
                .y("force", "N")
                .add("", Style::Line, curve),
        );
        let against = |title: &str, name: &str, measure: &str, column: usize| {
            let points = self
                .equivalent
                .iter()
                .map(values)
                .map(|values| (values[usize::from(by_velocity)], values[column]));
            Plot::new(title)
                .x(&format!("{argument} amplitude"), unit)
                .y(name, measure)
                .add("", Style::Line, points)
        };
        report.plot("damping", against("Equivalent damping", "b_e", "N s/m", 3));
        if !by_velocity {
            report.plot(
                "stiffness",
                against("Equivalent stiffness", "k_e", "N/m", 2),
            );
        }
        let rows = self
            .curve
            .iter()
            .map(|at| [at.displacement, at.velocity, at.force, at.derivative]);
        report.data(
            "curve",
            &[
                "displacement (m)",
                "velocity (m/s)",
                "force (N)",
                "derivative",
            ],
            rows,
        );
        report.data(
            "equivalent",
            &[
                "amplitude (m)",
                "velocity (m/s)",
                "k_e (N/m)",
                "b_e (N s/m)",
            ],
            self.equivalent.iter().map(values),
        );
        Ok(())
    }
}
