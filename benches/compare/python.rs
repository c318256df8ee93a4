//! Times a peer that is written in Python, if the one in `PEER_PYTHON` (or `python3`) has it.

use std::io::Write;
use std::process::{Command, Stdio};

/// The seconds that `script` prints, given `input`.
pub fn seconds(script: &str, input: &str) -> Option<f64> {
    let named = std::env::var_os("PEER_PYTHON").or(std::env::var_os("SAGE_PYTHON"));
    let mut python = Command::new(named.unwrap_or("python3".into()));
    python.args(["-c", script]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = python.spawn().ok()?;
    let written = child.stdin.take()?.write_all(input.as_bytes());
    let output = child.wait_with_output().ok().filter(|_| written.is_ok())?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}
