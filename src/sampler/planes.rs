//! Axes on which every sample lies on the nearest plane.
//!
//! A centre many widths from that plane adds the same huge energy to every point, and rounding in it would swamp
//! the rest. Moving the centre onto the plane leaves the law as it is. docs/proofs.md has the argument.

use crate::lattice::Anchor;
use crate::method::{Problem, theta};

/// Any other plane holds less than exp(-800) of the mass, which is 0 in `f64`.
const MARGIN: f64 = 800.0;

/// For a Gaussian.
pub(super) fn settle(anchor: &mut Anchor, problem: &Problem) {
    let (geometry, widths) = (&problem.geometry, &problem.widths);
    // Entry i is the most that the axes before i can favour one of its planes over another.
    let swing = |axis: usize| if geometry.moves(axis) { theta::log_swing(widths[axis]) } else { 0.0 };
    let favours: Vec<f64> =
        (0..widths.len()).scan(0.0, |sum, axis| Some(std::mem::replace(sum, *sum + swing(axis)))).collect();
    let mut settled = vec![false; widths.len()];
    geometry.sweep_one(&mut anchor.cells.clone(), &mut |axis, center| {
        let plane = center.round_ties_even();
        let is_fixed =
            (axis + 1..).zip(geometry.coupling(axis)).all(|(later, &entry)| entry == 0.0 || settled[later]);
        let doubt = 1e-6 + 100.0 * anchor.roundings[axis] / geometry.norms()[axis];
        let lead = (1.0 - 2.0 * ((center - plane).abs() + doubt)) / (2.0 * widths[axis] * widths[axis]);
        if is_fixed && lead > MARGIN + favours[axis] {
            (settled[axis], anchor.roundings[axis]) = (true, 0.0);
            anchor.cells[axis] += plane - center;
        }
        plane
    });
}
