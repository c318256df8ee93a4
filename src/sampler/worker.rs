//! One thread's buffers, and the rule that maps row numbers to random streams.
//!
//! Block b runs 240 chains on ChaCha8 stream b. Without thinning it gives rows 240b to 240b + 239. With
//! thinning it gives several such slabs in turn, the chains moving on between them.

use super::{Points, Run, Sampler};
use crate::error::Result;
use crate::kernel::{Block, LANE_GROUP, LANES, Stream};
use crate::method::{Engine, Job, LaneCenters, Tally};
use ndarray::ArrayView2;
use std::ops::Range;
use std::sync::PoisonError;
use std::sync::atomic::AtomicBool;

pub(super) struct Worker {
    engine: Box<dyn Engine>,
    z: Block,
    values: Block,
    /// Each lane's centre, in the user's coordinates and in cells.
    center_points: Block,
    center_cells: Block,
}

impl Sampler {
    pub(super) fn rows_per_block(&self) -> u64 {
        LANES as u64 * self.thinning.map_or(1, |(_, slabs)| slabs)
    }

    pub(super) fn with_worker<R>(&self, work: impl FnOnce(&mut Worker) -> R) -> R {
        let idle = || self.workers.lock().unwrap_or_else(PoisonError::into_inner);
        let found = idle().pop();
        let mut worker = found.unwrap_or_else(|| Worker::new(self));
        let result = work(&mut worker);
        idle().push(worker);
        result
    }
}

impl Worker {
    fn new(sampler: &Sampler) -> Worker {
        let (rank, own_centers) =
            (sampler.setup.problem.rank(), usize::from(sampler.setup.problem.any_center));
        Worker {
            engine: (sampler.planned.factory)(),
            z: Block::new(rank),
            values: Block::new(sampler.dimension()),
            center_points: Block::new(own_centers * sampler.setup.anchor.offset.len()),
            center_cells: Block::new(own_centers * rank),
        }
    }

    /// Draws `rows`, and hands them to `sink` in order, up to 240 at a time.
    pub fn draw(
        &mut self,
        run: &Run,
        rows: Range<u64>,
        stop: &AtomicBool,
        sink: &mut dyn FnMut(Points) -> Result<()>,
    ) -> Result<Tally> {
        let (sampler, mut tally) = (run.sampler, Tally::default());
        let (per_block, stops) = (sampler.rows_per_block(), [stop, run.interrupt.unwrap_or(stop)]);
        for block in rows.start / per_block..rows.end.div_ceil(per_block) {
            let first = block * per_block;
            let wanted =
                rows.start.saturating_sub(first) as usize..(rows.end - first).min(per_block) as usize;
            let centers = run.centers.map(|centers| {
                let skipped = (first + wanted.start as u64 - run.rows.start) as usize;
                centers.slice_move(ndarray::s![skipped..skipped + wanted.len(), ..])
            });
            let stream = Stream::new(run.seed.key(), block);
            self.z.resize(LANES);
            tally += self.draw_block(sampler, stream, centers, wanted, &stops, sink)?;
        }
        Ok(tally)
    }

    /// Draws one narrow block, and hands its first lane to `sink`.
    pub fn draw_one(
        &mut self,
        sampler: &Sampler,
        stream: Stream,
        center: Option<ArrayView2<f64>>,
        sink: &mut dyn FnMut(Points) -> Result<()>,
    ) -> Result<()> {
        self.z.resize(LANE_GROUP);
        self.draw_block(sampler, stream, center, 0..1, &[], sink).map(drop)
    }

    /// `wanted` counts rows from the block's first, and `centers` has one row for each.
    fn draw_block(
        &mut self,
        sampler: &Sampler,
        mut stream: Stream,
        centers: Option<ArrayView2<f64>>,
        wanted: Range<usize>,
        stops: &[&AtomicBool],
        sink: &mut dyn FnMut(Points) -> Result<()>,
    ) -> Result<Tally> {
        let lanes = self.z.lanes();
        let mut lane_streams = Vec::new();
        if let Some(centers) = centers {
            self.load_centers(sampler, centers, wanted.start);
            lane_streams.extend((0..lanes).map(|lane| stream.lane(lane)));
        }
        let centers = centers.map(|_| LaneCenters {
            cells: &self.center_cells,
            points: &self.center_points,
            first_axis: 0,
        });
        let mut job = Job { centers, lane_streams: &mut lane_streams, stops, ..Job::new(&mut stream) };
        job.check_stop()?;
        job.tally.chains = lanes as u64;
        for first in (0..wanted.end).step_by(lanes) {
            match sampler.thinning.filter(|_| first > 0) {
                Some((steps, _)) => self.engine.advance(&mut job, &mut self.z, steps)?,
                None => self.engine.draw(&mut job, &mut self.z)?,
            }
            let shown = wanted.start.saturating_sub(first)..lanes.min(wanted.end - first);
            if !shown.is_empty() {
                sink(sampler.emitter.points(&self.z, shown, &mut self.values)?)?;
            }
        }
        Ok(job.tally)
    }

    /// Lanes outside the run are centred on the origin.
    fn load_centers(&mut self, sampler: &Sampler, centers: ArrayView2<f64>, first_lane: usize) {
        let (frame, kernels) = (&sampler.setup.frame, sampler.setup.problem.kernels);
        self.center_points.resize(self.z.lanes()).data_mut().fill(0.0);
        let lanes = ndarray::s![.., first_lane..first_lane + centers.nrows()];
        self.center_points.view_mut().slice_move(lanes).assign(&centers.t());
        frame.cells_of_block(kernels, &self.center_points, &mut self.center_cells);
    }
}
