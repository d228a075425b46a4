//! The validation suite: `cargo run --release --example validate`.
//!
//! It prints each check with its source of truth, writes a report with figures to `out/validation`, and fails on a
//! miss. With `-- --update-docs` it also rewrites the tables and figures of docs/validation.md. With `-- --random 100000`
//! it tests the solvers' statements on so many random cases, and nothing else.

mod closed_forms;
mod convergence;
mod extremes;
mod fronts;
mod interface;
mod limits;
mod modes;
mod moving;
mod paper;
mod point;
mod properties;
mod reference;
mod response;
mod ringdown;
mod statements;
mod strip;
mod suite;
mod trust;

use microslip::Result;
use std::process::ExitCode;
use suite::Suite;

type Part = fn(&mut Suite) -> Result<()>;

/// The parts of the suite, each of which is also a test.
macro_rules! parts {
    ($($(#[$attribute:meta])* $name:ident),*) => {
        const PARTS: &[(&str, Part)] = &[$((stringify!($name), $name::check)),*];

        #[cfg(test)]
        mod every_check_is_met {
            $(#[test]
            $(#[$attribute])*
            fn $name() {
                super::tests::assert_met(stringify!($name));
            })*
        }
    };
}

parts!(
    reference,
    fronts,
    limits,
    convergence,
    properties,
    paper,
    trust,
    strip,
    point,
    response,
    moving,
    modes,
    interface,
    ringdown,
    #[ignore = "slow; .ci/run has it"]
    statements
);

fn checked() -> Result<Suite> {
    let mut suite = Suite::default();
    PARTS.iter().try_for_each(|(_, part)| part(&mut suite))?;
    Ok(suite)
}

fn main() -> std::result::Result<ExitCode, Box<dyn std::error::Error>> {
    let suite = match std::env::args()
        .skip_while(|argument| argument != "--random")
        .nth(1)
    {
        Some(cases) => {
            let mut suite = Suite::default();
            statements::check_many(&mut suite, cases.parse()?);
            suite
        }
        None => checked()?,
    };
    println!("{}", suite.markdown());
    println!(
        "wrote {}",
        suite.report().write("out/validation", &[])?.display()
    );
    if std::env::args().any(|argument| argument == "--update-docs") {
        suite.update_docs()?;
    }
    suite
        .misses()
        .iter()
        .for_each(|miss| eprintln!("missed: {miss}"));
    Ok(if suite.misses().is_empty() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

#[cfg(test)]
mod tests {
    use super::{PARTS, Suite};
    use std::sync::OnceLock;

    /// Each part runs once, for its own test and for the manual's.
    fn outcome(name: &str) -> &'static Suite {
        static OUTCOMES: [OnceLock<Suite>; PARTS.len()] = [const { OnceLock::new() }; PARTS.len()];
        let index = PARTS.iter().position(|(own, _)| *own == name).unwrap();
        OUTCOMES[index].get_or_init(|| {
            let mut suite = Suite::default();
            PARTS[index].1(&mut suite).unwrap();
            suite
        })
    }

    pub fn assert_met(name: &str) {
        println!("{}", outcome(name).markdown());
        assert_eq!(outcome(name).misses(), Vec::<String>::new());
    }

    #[test]
    fn the_statements_hold_in_the_first_random_cases() {
        let mut suite = Suite::default();
        super::statements::check_first(&mut suite);
        assert_eq!(suite.misses(), Vec::<String>::new());
    }

    #[test]
    #[ignore = "slow; .ci/run has it"]
    fn the_manual_has_the_tables_that_the_suite_prints() {
        let parts: Vec<&Suite> = PARTS.iter().map(|(name, _)| outcome(name)).collect();
        let mut differences = Suite::differences(&parts, include_str!("../docs/validation.md"));
        // The tests' trust map is coarser, and has a smaller error.
        let on_map = differences
            .extract_if(.., |row| row.contains("on the trust map"))
            .count();
        assert!(
            differences.is_empty() && on_map != 1,
            "run the suite with --update-docs: {differences:#?}"
        );
    }
}
