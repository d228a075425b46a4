//! The validation suite: `cargo run --release --example validate`.
//!
//! It prints each check with its source of truth, writes a report with figures to `out/validation`, and fails on a
//! miss. With `-- --update-docs` it also rewrites the tables and figures of docs/validation.md. With `-- --random 100000`
//! it tests the solvers' statements on so many random cases, and nothing else.

mod closed_forms;
mod convergence;
mod fronts;
mod limits;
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

fn checked() -> Result<Suite> {
    let mut suite = Suite::default();
    let parts = [
        reference::check,
        fronts::check,
        limits::check,
        convergence::check,
        properties::check,
        paper::check,
        trust::check,
        strip::check,
        point::check,
        response::check,
    ];
    parts.into_iter().try_for_each(|part| part(&mut suite))?;
    statements::check(&mut suite, statements::USUAL_CASES);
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

#[test]
fn every_check_is_met() {
    assert_eq!(checked().unwrap().misses(), Vec::<String>::new());
}
