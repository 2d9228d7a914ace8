//! The `xquel` binary, run as its users run it. This file starts it, and each module is a topic.

mod arguments;
mod client;
#[cfg(target_os = "linux")]
mod disk;
mod errors;
mod formats;
mod kill;
#[cfg(target_os = "linux")]
mod limits;
mod page;
mod pipes;
#[cfg(target_os = "linux")]
mod postgres;
mod scripts;
mod server;
#[cfg(unix)]
mod shell;

use std::fs;
use std::io::Write;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

/// A part with two sides that share a box.
const PARTS: &str = "create Box (W = f8) create Side (name = text, shape = ref)
    create Part (left = ref, right = ref)
    append to Box (W = 40)
    append to Part (left = new Side (name = 'port', shape = Box#1),
                    right = new Side (name = 'star board', shape = Box#1));";

/// A thousand tuples in `N`, whose product with itself is as large a result as a test needs.
fn numbers() -> String {
    let digits = "[0, 1, 2, 3, 4, 5, 6, 7, 8, 9]";
    format!(
        "create N (n = i8) range of x, y, z is {digits} append to N (n = 100 * x + 10 * y + z)
         range of a, b, c, d is N;"
    )
}

/// An empty working directory.
struct Desk(TempDir);

/// How a run ended.
#[derive(Debug)]
struct Ended {
    status: i32,
    out: String,
    err: String,
}

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    fn has(&self, name: &str) -> bool {
        self.0.path().join(name).exists()
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_xquel"));
        command.args(arguments).current_dir(&self.0);
        command
    }

    fn spawn(&self, arguments: &[&str]) -> Child {
        let mut command = self.command(arguments);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    fn run(&self, arguments: &[&str]) -> Ended {
        Ended::of(self.spawn(arguments))
    }

    /// Runs with standard input that is small enough to wait in the pipe.
    fn feed(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Ended {
        let mut child = self.spawn(arguments);
        child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
        Ended::of(child)
    }
}

impl Ended {
    fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap(), out, err }
    }

    /// The standard output of a run that must have succeeded.
    #[track_caller]
    fn success(self) -> String {
        assert_eq!(self.status, 0, "{self:?}");
        self.out
    }

    #[track_caller]
    fn assert_failure(&self, status: i32, cause: &str) {
        assert!(self.status == status && self.err.contains(cause), "{self:?}");
    }
}

/// What statements print in a format, on a database in memory.
#[track_caller]
fn printed(format: &str, statements: &str) -> String {
    Desk::new().run(&["--format", format, "-c", statements]).success()
}
