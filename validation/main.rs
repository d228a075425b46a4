//! The validation suite: `cargo run --release --example validate`.
//!
//! It prints each check with its source of truth, writes a report with figures to `out/validation`, and fails on a
//! miss. With `-- --update-docs` it also rewrites the tables and figures of docs/validation.md. With `-- --random 100000`
//! it tests the solvers' statements on so many random cases, and nothing else.

mod closed_forms;
mod convergence;
mod fronts;
mod limits;
mod modes;
mod moving;
mod paper;
mod point;
mod properties;
mod reference;
mod response;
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
    ($($name:ident),*) => {
        const PARTS: &[Part] = &[$($name::check),*];

        #[cfg(test)]
        mod every_check_is_met {
            $(#[test]
            fn $name() {
                super::assert_met(super::$name::check);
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
    modes
);

fn usual_statements(suite: &mut Suite) -> Result<()> {
    statements::check(suite, statements::USUAL_CASES);
    Ok(())
}

fn checked() -> Result<Suite> {
    let mut suite = Suite::default();
    PARTS.iter().try_for_each(|part| part(&mut suite))?;
    usual_statements(&mut suite)?;
    Ok(suite)
}

fn main() -> std::result::Result<ExitCode, Box<dyn std::error::Error>> {
    let suite = match std::env::args()
        .skip_while(|argument| argument != "--random")
        .nth(1)
    {
        Some(cases) => {
            let mut suite = Suite::default();
            statements::check(&mut suite, cases.parse()?);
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
fn assert_met(part: Part) {
    let mut suite = Suite::default();
    part(&mut suite).unwrap();
    println!("{}", suite.markdown());
    assert_eq!(suite.misses(), Vec::<String>::new());
}

#[test]
fn the_solvers_statements_hold_on_random_cases() {
    assert_met(usual_statements);
}
