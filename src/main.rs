//! The `epirepro` command.

fn main() -> std::process::ExitCode {
    epirepro::run()
}
