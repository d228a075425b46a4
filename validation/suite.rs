//! Collects checks, claims and figures, and holds what the parts of the suite share.

use crate::extremes::larger;
use microslip::bar::{Bar, Coefficients, NormalLoad};
use microslip::report::{Plot, Report};
use std::collections::HashMap;
use std::path::Path;

struct Check {
    case: String,
    source: String,
    error: f64,
    tolerance: f64,
}

#[derive(Default)]
pub struct Suite {
    checks: Vec<Check>,
    claims: Vec<Vec<String>>,
    /// The claims whose verdict is not the expected one.
    surprises: Vec<String>,
    figures: Vec<(String, Plot)>,
}

const CHECKS: [&str; 5] = ["Case", "Source of the truth", "Error", "Tolerance", ""];
const CLAIMS: [&str; 4] = ["Figure", "The paper's claim", "Holds", "Measured"];

impl Suite {
    /// Records the largest of the errors. No errors at all, or a NaN among them, is a miss.
    pub fn check(
        &mut self,
        case: &str,
        source: &str,
        errors: impl IntoIterator<Item = f64>,
        tolerance: f64,
    ) {
        let error = errors
            .into_iter()
            .map(f64::abs)
            .max_by(f64::total_cmp)
            .unwrap_or(f64::NAN);
        self.checks.push(Check {
            case: case.into(),
            source: source.into(),
            error,
            tolerance,
        });
    }

    /// A claim of the paper that is known to hold.
    pub fn claim(&mut self, figure: &str, claim: &str, holds: bool, measured: String) {
        self.surprises
            .extend((!holds).then(|| format!("\"{claim}\" should hold: {measured}")));
        self.record(figure, claim, holds, measured);
    }

    /// A claim of the paper that is known not to hold.
    pub fn false_claim(&mut self, figure: &str, claim: &str, holds: bool, measured: String) {
        self.surprises
            .extend(holds.then(|| format!("\"{claim}\" should not hold: {measured}")));
        self.record(figure, claim, holds, measured);
    }

    fn record(&mut self, figure: &str, claim: &str, holds: bool, measured: String) {
        self.claims.push(vec![
            figure.into(),
            claim.into(),
            if holds { "yes" } else { "**no**" }.into(),
            measured,
        ]);
    }

    pub fn figure(&mut self, name: &str, plot: Plot) {
        self.figures.push((name.into(), plot));
    }

    pub fn misses(&self) -> Vec<String> {
        self.rows()
            .filter(|row| row[4] != "ok")
            .map(|row| row.join(", "))
            .chain(self.surprises.iter().cloned())
            .collect()
    }

    fn rows(&self) -> impl Iterator<Item = Vec<String>> {
        self.checks.iter().map(
            |Check {
                 case,
                 source,
                 error,
                 tolerance,
             }| {
                let verdict = if error <= tolerance { "ok" } else { "MISS" };
                vec![
                    case.clone(),
                    source.clone(),
                    format!("{error:.1e}"),
                    format!("{tolerance:e}"),
                    verdict.into(),
                ]
            },
        )
    }

    pub fn markdown(&self) -> String {
        let table = |header: &[&str], rows: Vec<Vec<String>>| {
            let head = format!(
                "| {} |\n|{}\n",
                header.join(" | "),
                "---|".repeat(header.len())
            );
            rows.iter()
                .fold(head, |text, row| format!("{text}| {} |\n", row.join(" | ")))
        };
        let (checks, claims) = (
            table(&CHECKS, self.rows().collect()),
            table(&CLAIMS, self.claims.clone()),
        );
        format!("## Checks\n\n{checks}\n## The paper's claims\n\n{claims}")
    }

    pub fn report(&self) -> Report {
        let mut report = Report::new("validation", "microslip validation");
        report.warnings(&self.misses());
        self.rows()
            .collect::<Vec<_>>()
            .chunks(50)
            .for_each(|rows| report.table("Checks", &CHECKS, rows.to_vec()));
        report.table(
            "The paper's claims",
            &CLAIMS,
            self.claims
                .iter()
                .map(|row| row.iter().map(|cell| cell.replace("**", "")).collect()),
        );
        self.figures
            .iter()
            .for_each(|(name, plot)| report.plot(name, plot.clone()));
        report
    }

    /// The rows that differ between its tables and those of a page. An error may vary with the machine, by a factor of two
    /// or far below its tolerance.
    #[cfg(test)]
    pub fn differences(parts: &[&Self], page: &str) -> Vec<String> {
        let cells = |line: &str| {
            line.trim_matches('|')
                .split(" | ")
                .map(|cell| cell.trim().to_owned())
                .collect()
        };
        let tables = page.split("## Checks").nth(1).unwrap_or_default().lines();
        let written: Vec<Vec<String>> = tables
            .filter(|line| line.starts_with("| "))
            .map(cells)
            .collect();
        let header = |names: &[&str]| [names.iter().map(|&name| name.to_owned()).collect()];
        let printed: Vec<Vec<String>> = header(&CHECKS[..4])
            .into_iter()
            .chain(parts.iter().flat_map(|part| part.rows()))
            .chain(header(&CLAIMS))
            .chain(parts.iter().flat_map(|part| part.claims.clone()))
            .collect();
        let is_same = |a: &Vec<String>, b: &Vec<String>| {
            let numbers = [&a[2], &b[2], &a[3]].map(|cell| cell.parse::<f64>());
            let is_near = match numbers {
                [Ok(x), Ok(y), Ok(tolerance)] => x.max(y) <= (2.0 * x.min(y)).max(0.02 * tolerance),
                _ => a[2] == b[2],
            };
            is_near && a[..2] == b[..2] && a[3] == b[3]
        };
        let lacking = |these: &[Vec<String>], others: &[Vec<String>], place: &str| -> Vec<String> {
            let alone = these
                .iter()
                .filter(|row| !others.iter().any(|other| is_same(row, other)));
            alone
                .map(|row| format!("only {place}: {}", row.join(", ")))
                .collect()
        };
        [
            lacking(&printed, &written, "printed"),
            lacking(&written, &printed, "written"),
        ]
        .concat()
    }

    /// Redraws the figures, whose text is written by hand, and replaces everything from the table of checks on.
    pub fn update_docs(&self) -> Result<(), Box<dyn std::error::Error>> {
        let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
        let page = std::fs::read_to_string(docs.join("validation.md"))?;
        let text = page.split("## Checks").next().unwrap_or_default();
        for (name, plot) in &self.figures {
            let path = format!("figures/{name}.svg");
            if !text.contains(&path) {
                return Err(format!("docs/validation.md must show and explain {path}").into());
            }
            plot.save(docs.join(path))?;
        }
        let page = format!("{text}{}", self.markdown());
        Ok(std::fs::write(docs.join("validation.md"), page)?)
    }
}

/// A row of a file of reference values.
pub struct Row(HashMap<&'static str, &'static str>);

impl Row {
    pub fn text(&self, name: &str) -> &'static str {
        self.0[name]
    }

    pub fn number(&self, name: &str) -> f64 {
        self.0[name].parse().expect("a number")
    }

    pub fn list(&self, name: &str) -> Vec<f64> {
        self.0[name]
            .split(';')
            .filter_map(|value| value.parse().ok())
            .collect()
    }
}

pub fn rows(csv: &'static str) -> Vec<Row> {
    let header = csv.lines().next().unwrap_or_default();
    csv.lines()
        .skip(1)
        .map(|line| Row(header.split(',').zip(line.split(',')).collect()))
        .collect()
}

/// The benchmark bar under one of the named loads.
pub fn benchmark(load: &str, loss_factor: f64) -> Bar {
    let load = match load {
        "uniform" => NormalLoad::uniform(1e3),
        "convex" => NormalLoad::convex(1e3, 2.0),
        "concave" => NormalLoad::concave(1e3, 12.0),
        "two_bolts" => {
            let x = [0.0, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 1.0].map(|x| 0.05 * x);
            NormalLoad::table(x, [0.0, 1.0, 4.0, 1.0, 0.0, 0.0, 3.0, 1.0, 0.5]).total(1e3)
        }
        other => panic!("no load is called {other}"),
    };
    Bar::benchmark_builder()
        .normal_load(load)
        .loss_factor(loss_factor)
        .build()
        .expect("a valid bar")
}

/// The benchmark's steel under a uniform load, with lambda L and beta L/EA chosen.
pub fn with_groups(lambda: f64, beta: f64) -> microslip::bar::BarBuilder {
    Bar::benchmark_builder()
        .shear_stiffness(1.6e9 * lambda * lambda)
        .base_spring(8e7 * beta)
}

/// The error of F_s + i F_c, relative to the modulus of the truth.
pub fn complex_error(found: &Coefficients, truth: (f64, f64)) -> f64 {
    (found.F_s - truth.0).hypot(found.F_c - truth.1) / truth.0.hypot(truth.1)
}

/// The error of F_c relative to itself, since a small one still sets the height of a resonance. Below a thousandth of the
/// modulus it is relative to that.
pub fn damping_error(found: &Coefficients, truth: (f64, f64)) -> f64 {
    (found.F_c - truth.1).abs() / truth.1.abs().max(1e-3 * truth.0.hypot(truth.1))
}

/// The larger relative error of F_s and F_c, each taken as at least 5 % of the truth's modulus.
pub fn coefficient_error(found: &Coefficients, truth: &Coefficients) -> f64 {
    let floor = 0.05 * truth.F_s.hypot(truth.F_c);
    let error = |found: f64, truth: f64| (found - truth).abs() / truth.abs().max(floor);
    larger(error(found.F_s, truth.F_s), error(found.F_c, truth.F_c))
}

pub fn log_steps(low: f64, high: f64, count: u32) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |i| low * (high / low).powf(f64::from(i) / f64::from(count - 1)))
}
