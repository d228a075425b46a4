//! The `microslip` command: a thin front on the library.

mod arguments;
mod commands;
mod output;

use arguments::Arguments;
use clap::Parser;
use commands::execute;
use std::process::ExitCode;

fn main() -> ExitCode {
    match execute(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::tell(&format!("error: {error}"));
            ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
        }
    }
}
