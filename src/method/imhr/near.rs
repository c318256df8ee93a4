//! Weighs the lattice points nearest the centre, which may hold most of the mass and never be proposed.
//!
//! A point v holds exp(-ψ(v))·volume of the unscaled target, exactly. Dividing by the proposal's own mass puts that
//! in the units of a pilot's mean weight.

use super::outliers::Outlier;
use super::proposal_mass;
use super::weigher::Weigher;
use crate::error::Result;
use crate::kernel::{Block, Draw, LANES, Stream, math, vector};
use crate::method::{Cell, FramePotential, Job, Problem, enumerate};
use std::sync::Arc;

/// Places tried in each point's cell.
const PLACES: usize = 8;
/// Axes along which a neighbour is tried on each side, and the most points listed as nearest.
const MOST_AXES: usize = 256;
const MOST_NEAREST: usize = 240;

/// Babai's point, the nearest points if they can be found, and the neighbours of Babai's.
fn nearest_points(problem: &Problem) -> Vec<Vec<f64>> {
    let with_step = |moved: usize, step: f64| {
        let mut z = problem.center.clone();
        problem.geometry.sweep_one(&mut z, &mut |axis, center| {
            center.round_ties_even() + if axis == moved { step } else { 0.0 }
        });
        z
    };
    let mut axes: Vec<usize> = (0..problem.rank()).collect();
    axes.sort_by(|&x, &y| problem.widths[y].total_cmp(&problem.widths[x]));
    let mut points = vec![with_step(0, 0.0)];
    points.extend(
        axes.into_iter().take(MOST_AXES).flat_map(|axis| [with_step(axis, -1.0), with_step(axis, 1.0)]),
    );
    if let Some(listing) =
        (vector::max_abs(&problem.center) > 0.0).then(|| enumerate::list(problem, 0.0)).flatten()
    {
        // The search improves as it goes, so its best come last.
        for point in listing.coefficients.chunks(problem.rank()).rev().take(MOST_NEAREST) {
            if !points.iter().any(|known| known == point) {
                points.push(point.into());
            }
        }
    }
    points
}

/// The places in those points' cells, if any outweighs `log_largest`.
pub(super) fn weigh(
    problem: &Arc<Problem>,
    cell: Cell,
    weigher: &mut Weigher,
    log_largest: f64,
) -> Result<Vec<Outlier>> {
    let [mut z, mut places] = std::array::from_fn(|_| Block::new(problem.rank()));
    let (mut potential, mut found) = (FramePotential::new(problem), Vec::new());
    let (mut stream, mut unused) = (Stream::for_planning(), Stream::for_planning());
    stream.jump_to_section(2);
    let job = &Job::new(&mut unused);
    let log_volume: f64 = problem.widths.iter().map(|&width| -math::ln(width)).sum();
    for points in nearest_points(problem).chunks(LANES / PLACES) {
        job.check_stop()?;
        (0..LANES).for_each(|lane| z.set_column(lane, points[lane / PLACES % points.len()].iter().copied()));
        let mut potentials = [0.0; LANES];
        problem.positions(job, &z, &mut places);
        potential.at_lattice_points(job, &mut z, &mut places, &mut potentials, None)?;
        if cell == Cell::Sigmoid {
            z.data_mut().iter_mut().for_each(|entry| *entry += stream.uniform() - 0.5);
            problem.positions(job, &z, &mut places);
        } else {
            for (row, width) in places.rows_mut().zip(&problem.widths) {
                row.iter_mut().for_each(|entry| *entry += (stream.uniform() - 0.5) / width);
            }
        }
        let own = weigher.proposal_potentials(&places)?;
        let mut log_weights = own.map(|potential| if potential.is_finite() { potential } else { 0.0 });
        weigher.weigh_points(job, &places, &mut z, &mut log_weights)?;
        for first in (0..points.len()).map(|index| index * PLACES) {
            // The point's mass is shared among its places as the cell's density is.
            let lanes = (first..first + PLACES)
                .filter(|&lane| own[lane].is_finite() && log_weights[lane].is_finite());
            let log_total =
                math::ln_sum(&lanes.clone().map(|lane| log_weights[lane] - own[lane]).collect::<Vec<_>>());
            found.extend(lanes.filter(|&lane| log_weights[lane] > log_largest).map(|lane| Outlier {
                log_weight: log_weights[lane],
                log_share: log_volume - potentials[lane] - own[lane] - log_total,
            }));
        }
    }
    if !found.is_empty() {
        let log_mass = proposal_mass::least_log(problem, weigher)?;
        found.iter_mut().for_each(|place| place.log_share -= log_mass);
    }
    Ok(found)
}
