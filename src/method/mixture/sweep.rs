//! Klein's algorithm with a width for each lane.
//!
//! Lanes are sorted by width, so that on each axis the narrow ones, the rippling ones and the flat ones lie together.

use super::axes::FLAT;
use super::strata::{Part, Strata};
use crate::density::Component;
use crate::error::Result;
use crate::kernel::{Block, Categorical, LANE_GROUP, LANES, math, vector, vectorized};
use crate::method::engine::Candidates;
use crate::method::inversion::{self, Uniforms};
use crate::method::klein::{Narrow, wide};
use crate::method::{FramePotential, Job, LEAST_WIDTH, LaneCenters, MAX_COEFFICIENT, Problem, theta};
use std::sync::Arc;

/// What every thread's sweep shares.
pub(super) struct Tables {
    problem: Arc<Problem>,
    strata: Arc<Strata>,
    choice: Categorical,
    /// For each stratum that draws from the list.
    picks: Vec<Option<Categorical>>,
    /// Whether θ on each axis enters the acceptance test.
    weighs: Vec<bool>,
    /// The cover's ln heights and 1/2w².
    cover: Option<(Vec<f64>, Vec<f64>)>,
}

impl Tables {
    pub fn new(problem: &Arc<Problem>, strata: &Arc<Strata>) -> Arc<Tables> {
        let list = &strata.list;
        let weights = |width| {
            if list.log_weights.is_empty() { list.log_weights_at(width) } else { list.log_weights.clone() }
        };
        let term = |one: &Component| (one.log_height, 0.5 / (one.width * one.width));
        Arc::new(Tables {
            problem: problem.clone(),
            strata: strata.clone(),
            choice: Categorical::new(
                &strata.strata.iter().map(|stratum| stratum.log_mass).collect::<Vec<_>>(),
            ),
            picks: strata
                .strata
                .iter()
                .map(|stratum| {
                    (stratum.part == Part::Listed).then(|| Categorical::new(&weights(stratum.width)))
                })
                .collect(),
            weighs: (0..problem.rank())
                .map(|axis| problem.any_center || problem.geometry.moves(axis))
                .collect(),
            cover: strata.components.as_ref().map(|components| components.iter().map(term).unzip()),
        })
    }
}

pub(super) struct Sweep {
    tables: Arc<Tables>,
    potential: FramePotential,
    sorted: Block,
    /// In the user's coordinates, if the potential needs those.
    sorted_centers: Block,
    positions: Block,
    scratch: wide::Scratch,
    uniforms: Uniforms,
}

vectorized! {
    /// Draws where the width is narrow, and adds `share` times each lane's ln θ(c), or its ripple, to `log_thetas`.
    fn draw_narrow(widths: &[f64], rippling: usize, words: &[u64], row: &mut [f64], share: f64, log_thetas: &mut [f64]) {
        for (((entry, log_theta), &word), &width) in row.iter_mut().zip(&mut *log_thetas).zip(words).zip(widths) {
            let (drawn, own) = Narrow::unscaled(width).draw(*entry, word);
            (*entry, *log_theta) = (drawn, share.mul_add(own, *log_theta));
        }
        let middle = words.len()..rippling;
        for ((center, log_theta), &width) in row[middle.clone()].iter().zip(&mut log_thetas[middle.clone()]).zip(&widths[middle]) {
            // The ripple is under 3·10⁻⁷, so two terms of the logarithm's series are enough.
            let ripple = 2.0 * theta::ripple(width) * math::sin_cos_turns(*center).1;
            *log_theta += ripple * (1.0 - 0.5 * ripple);
        }
    }

    fn widths_of(width: f64, factors: &[f64], widths: &mut [f64]) {
        for (output, factor) in widths.iter_mut().zip(factors) {
            *output = if width * factor > LEAST_WIDTH { width * factor } else { LEAST_WIDTH };
        }
    }

    /// `positions` comes in holding centres.
    fn place(side: f64, row: &[f64], positions: &mut [f64], squares: &mut [f64]) {
        for ((position, entry), square) in positions.iter_mut().zip(row).zip(squares) {
            *position = (entry - *position) * side;
            *square = position.mul_add(*position, *square);
        }
    }

    /// ln of the cover at each r². Components far wider than the largest term add nothing that `f64` can see.
    fn log_covers(log_heights: &[f64], precisions: &[f64], squares: &[f64], output: &mut [f64]) {
        for (squares, output) in squares.as_chunks::<LANE_GROUP>().0.iter().zip(output.as_chunks_mut::<LANE_GROUP>().0) {
            let (mut tops, mut sums, mut used) = ([f64::NEG_INFINITY; LANE_GROUP], [0.0; LANE_GROUP], 0);
            for (&height, &precision) in log_heights.iter().zip(precisions) {
                // In the tail, which the widths past 3 belong to, heights only fall.
                if precision < 1.0 / 18.0 && tops.iter().all(|top| height < top - 40.0) {
                    break;
                }
                for (top, square) in tops.iter_mut().zip(squares) {
                    let term = precision.mul_add(-square, height);
                    *top = if term > *top { term } else { *top };
                }
                used += 1;
            }
            for (&height, &precision) in log_heights[..used].iter().zip(precisions) {
                for lane in 0..LANE_GROUP {
                    // A term that a lane alone would leave out must not count, or its neighbours could move its bits.
                    let excess = precision.mul_add(-squares[lane], height) - tops[lane];
                    sums[lane] += if excess < -40.0 { 0.0 } else { math::exp(excess) };
                }
            }
            (0..LANE_GROUP).for_each(|lane| output[lane] = tops[lane] + math::ln(sums[lane]));
        }
    }
}

impl Sweep {
    pub fn new(tables: &Arc<Tables>) -> Sweep {
        let [sorted, positions] = [(); 2].map(|()| Block::new(tables.problem.rank()));
        Sweep {
            tables: tables.clone(),
            potential: FramePotential::new(&tables.problem),
            sorted,
            sorted_centers: Block::new(tables.problem.coordinate_count()),
            positions,
            scratch: wide::Scratch::new(),
            uniforms: Uniforms::new(),
        }
    }
}

fn in_order(block: &Block, lanes: &[u8], sorted: &mut Block) {
    for (sorted, row) in sorted.resize(lanes.len()).rows_mut().zip(block.rows()) {
        sorted.iter_mut().zip(lanes).for_each(|(entry, &lane)| *entry = row[usize::from(lane)]);
    }
}

impl Candidates for Sweep {
    fn propose(&mut self, job: &mut Job, z: &mut Block, log_weights: &mut [f64]) -> Result<()> {
        let (Sweep { tables, potential, sorted, sorted_centers, positions, scratch, uniforms }, lanes) =
            (self, z.lanes());
        let (problem, Strata { list, strata, .. }) = (&tables.problem, &*tables.strata);
        let [mut exponentials, mut widths, mut log_thetas, mut squares, mut upper_squares] =
            [[0.0; LANES]; 5];
        job.stream.exponentials(&mut exponentials[..lanes]);
        let mut order: Vec<u32> =
            (0..lanes).map(|lane| (tables.choice.outcome(exponentials[lane]) << 8 | lane) as u32).collect();
        order.sort_unstable();
        let (own_lanes, chosen): (Vec<u8>, Vec<usize>) =
            order.iter().map(|&entry| (entry as u8, entry as usize >> 8)).unzip();
        let factors: Vec<f64> = chosen.iter().map(|&index| strata[index].width).collect();
        let mut upper_factors = factors.clone();
        let mut picked = Vec::new();
        for (place, &index) in chosen.iter().enumerate().filter(|_| !list.energies.is_empty()) {
            match (strata[index].part, &tables.picks[index]) {
                (Part::Beyond(outer), _) => upper_factors[place] = outer,
                (_, Some(picks)) => {
                    picked.push((place, picks.outcome(crate::kernel::Draw::exponential(job.stream))))
                }
                _ => {}
            }
        }

        problem.load_centers(job, z);
        in_order(z, &own_lanes, sorted);
        positions.resize(lanes);
        problem.geometry.sweep(sorted, &mut |axis, row| {
            let (is_upper, widths) = (axis >= list.first_axis, &mut widths[..lanes]);
            widths_of(problem.widths[axis], if is_upper { &upper_factors } else { &factors }, widths);
            positions.row_mut(axis).copy_from_slice(row);
            // On the listed axes the widths may be out of order, and are drawn in runs that are not.
            let (mut first, mut runs) = (0, widths.chunk_by(|x, y| x <= y));
            while first < lanes {
                let run = if is_upper { runs.next().expect("lanes are left") } else { &*widths };
                let (range, narrow) =
                    (first..first + run.len(), run.partition_point(|&width| width < theta::WIDE));
                let rippling =
                    if tables.weighs[axis] { run.partition_point(|&width| width < FLAT) } else { narrow };
                let (row, share) = (&mut row[range.clone()], f64::from(tables.weighs[axis]));
                draw_narrow(
                    run,
                    rippling,
                    job.stream.words(narrow),
                    row,
                    share,
                    &mut log_thetas[range.clone()],
                );
                let (widest, own) = (
                    run.partition_point(|&width| problem.policy.klein.inverts(width)).max(narrow),
                    &own_lanes[first..],
                );
                inversion::draw_row_of_widths(
                    &run[narrow..],
                    &mut row[narrow..widest],
                    job.stream,
                    job.lane_streams,
                    &own[narrow..],
                    uniforms,
                );
                if widest < run.len() {
                    wide::draw_row_of_widths(
                        &run[widest..],
                        &mut row[widest..],
                        job.stream,
                        job.lane_streams,
                        &own[widest..],
                        scratch,
                    );
                }
                first = range.end;
            }
            for &(place, pick) in picked.iter().filter(|_| is_upper) {
                (row[place], log_thetas[place]) = (
                    list.coefficients
                        [(pick + 1) * (problem.rank() - list.first_axis) + axis - problem.rank()],
                    0.0,
                );
            }
            place(1.0 / problem.widths[axis], row, positions.row_mut(axis), &mut squares[..lanes]);
            if axis == list.first_axis {
                upper_squares = squares;
            }
        });

        let [mut potentials, mut covers] = [[0.0; LANES]; 2];
        if let Some((heights, precisions)) = &tables.cover {
            log_covers(heights, precisions, &squares[..lanes], &mut covers);
        }
        if tables.cover.is_some() || vector::magnitude_bound(sorted.data()) >= MAX_COEFFICIENT {
            let needed = job.centers.filter(|_| problem.coordinates.is_some());
            let centers = needed.map(|centers| {
                in_order(centers.points, &own_lanes, sorted_centers);
                LaneCenters { points: sorted_centers, ..centers }
            });
            let job = Job { centers, ..Job::new(job.stream) };
            potential.at_lattice_points(&job, sorted, positions, &mut potentials[..lanes], None)?;
        }
        for (place, (&lane, &index)) in own_lanes.iter().zip(&chosen).enumerate() {
            let (stratum, excess) = (&strata[index], upper_squares[place] / 2.0 - list.threshold);
            let of_part = match stratum.part {
                Part::Beyond(_) if excess < 0.0 => f64::NEG_INFINITY,
                Part::Beyond(outer) => {
                    -excess * (1.0 / (stratum.width * stratum.width) - 1.0 / (outer * outer))
                }
                _ => 0.0,
            };
            let of_cover = match &tables.cover {
                _ if potentials[place] == f64::INFINITY => f64::NEG_INFINITY,
                Some(_) if stratum.width > 0.0 => (-potentials[place] - covers[place]).min(0.0),
                _ => 0.0,
            };
            log_weights[usize::from(lane)] = log_thetas[place] - stratum.log_peak + of_part + of_cover;
        }
        for (row, sorted) in z.rows_mut().zip(sorted.rows()) {
            sorted.iter().zip(&own_lanes).for_each(|(&entry, &lane)| row[usize::from(lane)] = entry);
        }
        Ok(())
    }
}
