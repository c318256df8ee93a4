//! The values of the last axes that lie nearest the centre.

use super::axes::Axes;
use crate::error::Result;
use crate::kernel::{Block, LANES, Stream, math, vector};
use crate::method::{FramePotential, Job, Problem, enumerate};
use std::sync::Arc;

/// The values of the axes from `first_axis` on whose energy there, r²/2, is under `threshold`.
#[derive(Debug, Default, PartialEq, serde::Serialize)]
pub(super) struct List {
    pub first_axis: usize,
    pub coefficients: Vec<f64>,
    pub energies: Vec<f64>,
    pub threshold: f64,
    /// The width at which the values beyond the list are cheapest to propose.
    pub outer_width: f64,
    /// ln f of each, if they are whole points.
    pub log_weights: Vec<f64>,
}

/// The most entries in a list, and the branches that the search for it may try.
pub(super) struct ListSize {
    pub first_axis: usize,
    pub most: usize,
    pub branches: usize,
}

impl List {
    pub fn empty(problem: &Problem) -> List {
        List { first_axis: problem.rank(), ..List::default() }
    }

    /// `None` if even the nearest values are too many, or too hard to find.
    pub fn new(
        problem: &Arc<Problem>,
        ListSize { first_axis, most, mut branches }: ListSize,
    ) -> Result<Option<List>> {
        let (top, mut found) = (
            Problem { coordinates: None, ..(**problem).clone() }.restricted(first_axis..problem.rank()),
            None,
        );
        let finest = 0.5 / (vector::max_abs(&top.widths) * vector::max_abs(&top.widths));
        // The count grows as the margin to the power of half the rank.
        let (mut margin, growth) = (1e-3 * finest, 1.0 + 2.0 / (top.rank() as f64).sqrt());
        let mut list_within = |margin: f64| {
            Some((enumerate::list_within(&top, margin, most * top.rank(), &mut branches)?, margin))
        };
        while let Some(listed) = list_within(margin) {
            crate::monitor::check()?;
            (found, margin) = (Some(listed), margin * growth);
        }
        let Some(mut found) = found else { return Ok(None) };
        // Whole points may come in shells, and the list should reach as near to the next as it can.
        for _ in 0..if first_axis == 0 { 3 } else { 0 } {
            let middle = (found.1 + margin) / 2.0;
            match list_within(middle) {
                Some(listed) => found = listed,
                None => margin = middle,
            }
        }
        let (listing, margin) = found;
        // The threshold lies in a clear gap, so that rounding cannot put a point on both sides of it.
        let mut sorted = listing.energies.clone();
        sorted.sort_by(f64::total_cmp);
        let end = sorted[0] + margin;
        sorted.retain(|&energy| energy < end);
        sorted.push(end);
        let Some(gap) = sorted.windows(2).rfind(|pair| pair[1] - pair[0] > 1e-9 * pair[1]) else {
            return Ok(None);
        };
        let mut list = List { first_axis, threshold: 0.01 * gap[0] + 0.99 * gap[1], ..List::default() };
        for (point, &energy) in listing
            .coefficients
            .chunks(top.rank())
            .zip(&listing.energies)
            .filter(|(_, energy)| **energy <= gap[0])
        {
            list.coefficients.extend(point);
            list.energies.push(energy);
        }
        let axes = Axes::new(problem, first_axis..problem.rank());
        let widths = (-40..24).map(|step| list.threshold.sqrt() * math::exp(0.1 * f64::from(step)));
        let cost = |width: &f64| list.threshold / (width * width) + axes.log_mass(*width, 0.0);
        list.outer_width = widths.min_by(|x, y| cost(x).total_cmp(&cost(y))).expect("some widths");
        if first_axis == 0 {
            list.log_weights = log_weights(problem, &list.coefficients)?;
        }
        Ok(Some(list))
    }

    pub fn log_weights_at(&self, width: f64) -> Vec<f64> {
        self.energies.iter().map(|energy| -energy / (width * width)).collect()
    }
}

/// ln f at lattice points, which `coefficients` holds one after another.
pub(crate) fn log_weights(problem: &Arc<Problem>, coefficients: &[f64]) -> Result<Vec<f64>> {
    let (rank, mut stream, mut found) = (problem.rank(), Stream::for_planning(), Vec::new());
    let (mut potential, job, [mut z, mut positions]) =
        (FramePotential::new(problem), Job::new(&mut stream), [(); 2].map(|()| Block::new(rank)));
    for points in coefficients.chunks(rank * LANES) {
        let mut potentials = [0.0; LANES];
        (0..LANES)
            .zip(points.chunks(rank).cycle())
            .for_each(|(lane, point)| z.set_column(lane, point.iter().copied()));
        problem.positions(&job, &z, &mut positions);
        potential.at_lattice_points(&job, &mut z, &mut positions, &mut potentials, None)?;
        found.extend(potentials[..points.len() / rank].iter().map(|potential| -potential));
    }
    Ok(found)
}
