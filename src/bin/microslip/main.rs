//! The `microslip` command: a thin front on the library.

mod arguments;
mod commands;
mod output;
mod ticker;

use arguments::Arguments;
use clap::Parser;
use commands::execute;
use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    match ticker::with_progress(|| execute(arguments)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::tell(&format!("error: {error}"));
            ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
        }
    }
}
