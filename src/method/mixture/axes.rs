//! Sums of ln θ over a range of axes, for a Gaussian some factor as wide as the problem's.

use crate::method::{LEAST_WIDTH, Problem, theta};
use std::collections::BTreeMap;
use std::ops::Range;

/// Above this width θ is the same at every centre, to 10⁻¹⁹.
pub(super) const FLAT: f64 = 1.5;

/// The axes in a range, with those alike counted together: a width, and its centre unless that moves.
pub(super) struct Axes(Vec<(f64, Option<f64>, f64)>);

impl Axes {
    pub fn new(problem: &Problem, range: Range<usize>) -> Axes {
        let mut counts = BTreeMap::new();
        for axis in range {
            let center = (!problem.any_center && !problem.geometry.moves(axis))
                .then(|| problem.center[axis].to_bits());
            *counts.entry((problem.widths[axis].to_bits(), center)).or_insert(0.0) += 1.0;
        }
        Axes(
            counts
                .into_iter()
                .map(|((width, center), count)| (f64::from_bits(width), center.map(f64::from_bits), count))
                .collect(),
        )
    }

    pub fn sum(&self, factor: f64, term: impl Fn(f64, Option<f64>) -> f64) -> f64 {
        self.0
            .iter()
            .map(|&(width, center, count)| count * term((width * factor).max(LEAST_WIDTH), center))
            .sum()
    }

    /// ln Π θ, with a moving centre taken at `moving`.
    pub fn log_mass(&self, factor: f64, moving: f64) -> f64 {
        self.sum(factor, |width, center| theta::log(width, center.unwrap_or(moving)))
    }

    pub fn log_peak(&self, factor: f64) -> f64 {
        self.sum(factor, |width, center| match center {
            None if width < theta::WIDE => theta::log(width, 0.0),
            None if width < FLAT => theta::log_relative(width, 0.0),
            _ => 0.0,
        })
    }
}
