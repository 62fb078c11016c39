//! Arguments to options, and the subcommands.

mod analyses;
mod arguments;
mod brief_help;
mod commands;
mod console;
mod idle_flags;
mod launch;
mod notices;
mod option_flags;
mod pricing;
mod rejects;
mod simulation;
mod words;

use std::process::ExitCode;

use clap::Parser;

use crate::error::FailureKind;
use crate::panics;
use crate::text::harmless_lines;

/// Runs the `credlens` command with this process's arguments, and gives its exit code: 0 on success, 1 for a data or
/// fitting error, 2 for wrong usage.
pub fn run_command_line() -> ExitCode {
    panics::silence_caught();
    let outcome = match arguments::Arguments::try_parse() {
        Ok(arguments) => commands::run(arguments),
        Err(cause) => match brief_help::asked_for(&cause, std::env::args_os()) {
            Some(help) => console::print(help).map(|()| ExitCode::SUCCESS),
            None => cause.exit(),
        },
    };
    #[cfg(unix)]
    crate::store::interruption::end_if_signalled();
    match outcome {
        Ok(code) => code,
        Err(error) => {
            console::tell_anyway(&format!("error: {}", harmless_lines(&error.to_string())));
            ExitCode::from(if error.kind == FailureKind::Usage { 2 } else { 1 })
        }
    }
}
