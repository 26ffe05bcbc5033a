//! How a command ends when it does not succeed.

use std::io;

#[derive(Debug)]
pub enum Failure {
    /// A check failed, and the command has said which: exit code 1.
    Check,
    /// Bad input, as a whole message to print: exit code 2.
    Input(String),
    /// Whoever was reading standard output has stopped, which is their right.
    ClosedPipe,
}

impl Failure {
    pub fn input(cause: impl std::fmt::Display, help: impl std::fmt::Display) -> Failure {
        Failure::Input(format!("error: {cause}\n  help: {help}"))
    }
}

/// An error in writing to standard output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => {
                Failure::input(format!("cannot write the output: {error}"), "check the disk and where the output goes")
            }
        }
    }
}

/// Prints a line on standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn note(line: impl std::fmt::Display) {
    use io::Write;
    let _ = writeln!(io::stderr(), "{line}");
}
