//! The command, run as a user runs it.

mod faults;
mod preimages;
mod questions;
mod stream;
mod usage;

use std::path::PathBuf;
use std::process::{Command, Output};

/// An empty folder to run the command in.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Desk {
        Desk(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_latsample"));
        command.args(line.split(' ')).current_dir(self.0.path());
        command
    }

    /// Runs a shell line, in which $L is the command.
    fn shell(&self, line: &str) -> Output {
        let mut shell = Command::new("bash");
        shell.args(["-o", "pipefail", "-c", line]).env("L", env!("CARGO_BIN_EXE_latsample"));
        shell.current_dir(self.0.path()).output().unwrap()
    }

    /// Checks the exit status, and returns stdout and stderr.
    fn run(&self, status: i32, line: &str) -> (String, String) {
        let Output { status: found, stdout, stderr } = self.command(line).output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_eq!(found.code(), Some(status), "{line}\n{stderr}");
        (stdout, stderr)
    }
}
