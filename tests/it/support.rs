//! Running the binary in a folder of its own.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A path in the outside material beside the checkout. If it is absent, says that the test was skipped.
pub fn shared(path: &str) -> Option<PathBuf> {
    let full = checkout().join("../shared").join(path);
    if !full.exists() {
        // Written to the handle, since the test runner would swallow `eprintln!`.
        let test = std::thread::current().name().unwrap_or("a test").to_string();
        writeln!(std::io::stderr(), "skipped {test}: ../shared/{path} is absent").unwrap();
        return None;
    }
    Some(full.canonicalize().unwrap())
}

/// A temporary folder to run in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Folder {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_epirepro"));
        command.args(arguments).current_dir(self.0.path());
        command.env_remove("EPIREPRO_MIRROR").env_remove("GITHUB_ACTIONS");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        Ran::from(&mut self.command(arguments))
    }
}

/// A finished command.
#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<&mut Command> for Ran {
    fn from(command: &mut Command) -> Ran {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Ran {
    /// Asserts the exit code.
    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        assert_eq!(self.code, Some(code), "stdout:\n{}\nstderr:\n{}", self.out, self.err);
        self
    }

    /// Standard output as JSON.
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }

    /// A numeric column of the CSV on standard output. An empty cell is NaN.
    pub fn column(&self, name: &str) -> Vec<f64> {
        column(&self.out, name)
    }
}

/// A numeric column of a plain CSV text. An empty cell is NaN.
pub fn column(csv: &str, name: &str) -> Vec<f64> {
    let mut rows = csv.lines().filter(|line| !line.is_empty()).map(|line| line.split(',').map(str::trim));
    let index = rows.next().unwrap().position(|heading| heading == name).unwrap_or_else(|| panic!("no column {name}"));
    let number = |cell: &str| if cell.is_empty() { f64::NAN } else { cell.parse().unwrap() };
    rows.map(|mut row| number(row.nth(index).unwrap())).collect()
}

/// Asserts that `actual` is within `tolerance` of `expected`, relatively.
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance * expected.abs(), "{actual} is not {expected} within {tolerance}");
}
