//! The `microslip` command: a thin front on the library.

mod arguments;
mod dynamics;
mod fitting;
mod measured;
mod output;
mod point;
mod run;
mod sweep;

use arguments::{Arguments, Command};
use clap::Parser;
use microslip::io::Case;
use output::Job;
use std::process::ExitCode;

fn execute(Arguments { command, json, out }: Arguments) -> microslip::Result<()> {
    let job = |name| Job::new(name, json, out.clone());
    match command {
        Command::Init => output::print(Case::STARTER),
        Command::Run { case, solver } => run::run(job("run"), case, solver),
        Command::Sweep { case, solver } => sweep::sweep(job("sweep"), case, solver),
        Command::Fit { source } => fitting::fit(job("fit"), &source),
        Command::Export { source, deck } => fitting::export(job("export"), &source, &deck),
        Command::Loops { file, reading } => measured::loops(job("loops"), &file, &reading),
        Command::Identify { files, case, write_case, reading } => {
            measured::identify(job("identify"), &files, case, write_case, &reading)
        }
        Command::Law { case } => point::law(job("law"), case),
        Command::Oscillator { case } => point::oscillator(job("oscillator"), case),
        Command::Response { case } => dynamics::response(job("response"), case),
        Command::Optimize { case } => dynamics::optimize(job("optimize"), case),
    }
}

fn main() -> ExitCode {
    match execute(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::tell(&format!("error: {error}"));
            ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
        }
    }
}
