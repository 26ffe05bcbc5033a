//! Arguments, progress and exit codes. Nothing else prints.

mod cases;
mod failure;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use failure::{Failure, note};

#[derive(Parser)]
#[command(version, about)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Cases(cases::Command),
}

/// Runs the command line.
pub fn run() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Cases(command) => command.run(),
    };
    match outcome {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Check) => ExitCode::from(1),
        Err(Failure::Input(message)) => {
            note(message);
            ExitCode::from(2)
        }
    }
}
