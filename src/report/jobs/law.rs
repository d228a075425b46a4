//! The table and plots of a point law.

use super::{Job, highest, spread};
use crate::Result;
use crate::report::columns::{Column, FORCE, cells};
use crate::report::digits::rounded;
use crate::report::{Plot, Report, quantity};
use crate::study::{LawCurve, LawPoint, Linearization};

const EQUIVALENT: [Column<Linearization>; 4] = [
    ("amplitude", "m", |at| at.amplitude),
    ("velocity", "m/s", |at| at.velocity),
    ("k_e", "N/m", |at| at.equivalent_stiffness),
    ("b_e", "N s/m", |at| at.equivalent_damping),
];
const CURVE: [Column<LawPoint>; 4] = [
    ("displacement", "m", |at| at.displacement),
    ("velocity", "m/s", |at| at.velocity),
    ("force", "N", |at| at.force),
    ("derivative", "", |at| at.derivative),
];

impl Job for LawCurve {
    const NAME: &str = "law";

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
        let row = |at| cells(&EQUIVALENT, at, quantity);
        let title = format!(
            "Equivalent stiffness and damping at {}",
            quantity(self.omega, "rad/s")
        );
        let header = EQUIVALENT.map(|(name, ..)| name);
        report.table(&title, &header, spread(&self.equivalent, 12).map(row));
    }

    fn draw(&self, report: &mut Report) -> Result<()> {
        let (argument, unit, place) = CURVE[usize::from(self.depends_on_velocity)];
        let (.., amplitude) = EQUIVALENT[usize::from(self.depends_on_velocity)];
        let curve = self.curve.iter().map(|at| (place(at), at.force));
        let plot = Plot::of("Friction law", (argument, unit), FORCE);
        report.plot("curve", plot.line("", curve));
        let against = |title: &str, (name, measure, value): Column<Linearization>| {
            let points = self.equivalent.iter().map(|at| (amplitude(at), value(at)));
            let argument = format!("{argument} amplitude");
            Plot::of(title, (&argument, unit), (name, measure)).line("", points)
        };
        report.plot("damping", against("Equivalent damping", EQUIVALENT[3]));
        if !self.depends_on_velocity {
            report.plot("stiffness", against("Equivalent stiffness", EQUIVALENT[2]));
        }
        report.rows("curve", &CURVE, &self.curve);
        report.rows("equivalent", &EQUIVALENT, &self.equivalent);
        Ok(())
    }
}
