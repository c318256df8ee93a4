//! One thread's buffers, and the one driver of an engine.

use super::layout::{Layout, Part};
use super::{Emitter, Points, Product, Run, Sampler, Setup};
use crate::error::Result;
use crate::kernel::{Block, Key, LANE_GROUP, Stream};
use crate::method::{Engine, Factory, Job, LaneCenters, Planned, Tally};
use ndarray::ArrayView2;
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, PoisonError};

/// What draws rows as blocks of chains.
pub(crate) struct Blocks {
    pub setup: Setup,
    pub planned: Planned,
    pub(super) emitter: Emitter,
    pub(super) factory: Factory,
    pub(super) layout: Layout,
    /// Idle per-thread buffers.
    workers: Mutex<Vec<Worker>>,
}

/// One block's work.
struct Task<'a> {
    stream: Stream,
    /// Counted from the block's first row. `centers` has one row for each.
    wanted: Range<usize>,
    centers: Option<ArrayView2<'a, f64>>,
    /// The steps that lead up to each slab after the first.
    steps_before: &'a dyn Fn(usize) -> u32,
    stops: &'a [&'a AtomicBool],
}

pub(super) struct Worker {
    engine: Box<dyn Engine>,
    z: Block,
    product: Product,
    /// The seed, stream and tally of the block that is held, if only a part of it was wanted.
    held: Option<(Key, u64, Tally)>,
    /// Each lane's centre, in the user's coordinates and in cells.
    center_points: Block,
    center_cells: Block,
}

impl Sampler {
    /// Runs the chains of one block, and shows `see` their points at the start and after each of `moves` steps,
    /// with the tally so far.
    pub(crate) fn follow(
        &self,
        block: u64,
        moves: &[u32],
        see: &mut dyn FnMut(Points, Tally) -> Result<()>,
    ) -> Result<()> {
        let (lanes, stream) = (self.lanes(), Stream::new(self.seed.key(), block));
        let (wanted, steps_before) = (0..lanes * (1 + moves.len()), &|slab: usize| moves[slab - 1]);
        let task = Task { stream, wanted, centers: None, steps_before, stops: &[] };
        self.blocks().with_worker(|worker| worker.run(self.blocks(), lanes, task, see)).map(drop)
    }

    /// The chains in a block.
    pub(crate) fn lanes(&self) -> usize {
        self.blocks().layout.lanes
    }
}

impl Blocks {
    pub(super) fn new(
        setup: Setup,
        planned: Planned,
        coefficients: bool,
        thin: Option<u32>,
    ) -> Result<Blocks> {
        Ok(Blocks {
            factory: planned.recipe.factory(&setup.problem)?,
            emitter: Emitter::new(&setup, coefficients)?,
            layout: Layout::new(&setup.problem, &planned, thin),
            setup,
            planned,
            workers: Mutex::default(),
        })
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
    fn new(blocks: &Blocks) -> Worker {
        let (rank, own_centers) = (blocks.setup.problem.rank(), usize::from(blocks.setup.problem.any_center));
        Worker {
            engine: blocks.factory.engine(),
            z: Block::new(rank),
            product: Product::new(&blocks.emitter),
            held: None,
            center_points: Block::new(own_centers * blocks.setup.anchor.offset.len()),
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
        let (blocks, mut tally) = (run.sampler.blocks(), Tally::default());
        let stops = [stop, run.interrupt.unwrap_or(stop)];
        for Part { id, first, lanes } in blocks.layout.parts(&rows) {
            let size = lanes as u64 * blocks.layout.slabs;
            let (wanted, centers) = run.part_of(&rows, first, size);
            let is_part = (wanted.len() as u64) < size && centers.is_none() && blocks.layout.slabs == 1;
            if let Some((.., own)) =
                self.held.filter(|held| is_part && (held.0, held.1) == (run.seed.key(), id))
            {
                sink(blocks.emitter.points(&self.z, wanted, &self.product))?;
                tally += own;
                continue;
            }
            let stream = Stream::new(run.seed.key(), id);
            let task =
                Task { stream, wanted, centers, steps_before: &|_| blocks.layout.steps, stops: &stops };
            let own = self.run(blocks, lanes, task, &mut |points, _| sink(points))?;
            self.held = is_part.then_some((run.seed.key(), id, own));
            tally += own;
        }
        Ok(tally)
    }

    /// Draws one narrow block, and hands its first lane to `sink`.
    pub fn draw_one(
        &mut self,
        blocks: &Blocks,
        stream: Stream,
        center: Option<ArrayView2<f64>>,
        sink: &mut dyn FnMut(Points) -> Result<()>,
    ) -> Result<Tally> {
        let task = Task {
            stream,
            wanted: 0..1,
            centers: center.as_ref().map(|center| center.view()),
            steps_before: &|_| 0,
            stops: &[],
        };
        self.run(blocks, LANE_GROUP, task, &mut |points, _| sink(points))
    }

    fn run(
        &mut self,
        blocks: &Blocks,
        lanes: usize,
        Task { mut stream, wanted, centers, steps_before, stops }: Task,
        sink: &mut dyn FnMut(Points, Tally) -> Result<()>,
    ) -> Result<Tally> {
        self.held = None;
        self.z.resize(lanes);
        let mut lane_streams = Vec::new();
        if let Some(centers) = centers {
            self.load_centers(blocks, centers, wanted.start);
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
            match first / lanes {
                0 => self.engine.draw(&mut job, &mut self.z)?,
                slab => self.engine.advance(&mut job, &mut self.z, steps_before(slab))?,
            }
            let shown = wanted.start.saturating_sub(first)..lanes.min(wanted.end - first);
            if !shown.is_empty() {
                blocks.emitter.multiply(&self.z, &mut self.product)?;
                sink(blocks.emitter.points(&self.z, shown, &self.product), job.tally)?;
            }
        }
        Ok(job.tally)
    }

    /// Lanes outside the run are centred on the origin.
    fn load_centers(&mut self, blocks: &Blocks, centers: ArrayView2<f64>, first_lane: usize) {
        let (frame, kernels) = (&blocks.setup.frame, blocks.setup.problem.kernels);
        self.center_points.resize(self.z.lanes()).data_mut().fill(0.0);
        let lanes = ndarray::s![.., first_lane..first_lane + centers.nrows()];
        self.center_points.view_mut().slice_move(lanes).assign(&centers.t());
        frame.geometry.cells_of_block(kernels, &self.center_points, &mut self.center_cells);
    }
}
