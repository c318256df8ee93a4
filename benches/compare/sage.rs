//! Runs Sage's sampler on a workload, if the Python in `SAGE_PYTHON` (or `python3`) has it.

use crate::support::Workload;
use latsample::ndarray::Array2;
use std::io::Write;
use std::process::{Command, Stdio};

/// Sage's exact Gram-Schmidt takes many minutes past this.
const MAX_DIMENSION: usize = 128;

pub fn rows(basis: &Array2<f64>) -> String {
    let row = |row: latsample::ndarray::ArrayView1<f64>| {
        row.iter().map(|entry| format!("{} ", entry + 0.0)).collect::<String>() + "\n"
    };
    basis.rows().into_iter().map(row).collect()
}

pub fn seconds(workload: &Workload) -> Option<f64> {
    if workload.dimension() > MAX_DIMENSION {
        return None;
    }
    // Sage needs integers, which √8 times the Leech lattice has.
    let scale = if workload.basis.iter().all(|entry| entry.fract() == 0.0) { 1.0 } else { 8f64.sqrt() };
    let input = format!(
        "{}\n{}",
        workload.sigma * scale,
        rows(&workload.basis.mapv(|entry| (entry * scale).round()))
    );
    let mut python = Command::new(std::env::var_os("SAGE_PYTHON").unwrap_or("python3".into()));
    python
        .args(["-c", include_str!("sage_klein.py")])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut child = python.spawn().ok()?;
    let written = child.stdin.take()?.write_all(input.as_bytes());
    let output = child.wait_with_output().ok().filter(|_| written.is_ok())?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}
