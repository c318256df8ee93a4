//! Runs Sage's sampler on a workload.

use crate::support::Workload;
use latsample::ndarray::Array2;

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
    crate::python::seconds(include_str!("sage_klein.py"), &input)
}
