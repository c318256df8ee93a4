//! Spreads a run's chunks over rayon.

use super::{Coordinate, Points, Report, Run};
use crate::error::{Error, Result};
use crate::method::Tally;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError, mpsc};

/// A chunk holds about this many entries, or takes about this long, or is one block.
const CHUNK_ENTRIES: f64 = 131_072.0;
const CHUNK_SECONDS: f64 = 0.005;
/// The chunks in flight, and their threads' blocks, hold about this many entries at most.
const ENTRIES_IN_FLIGHT: u64 = 3 << 20;

impl Run<'_> {
    fn rows_per_chunk(&self) -> u64 {
        let (sampler, per_block) = (self.sampler, self.sampler.layout.rows_per_block());
        let rows = (CHUNK_ENTRIES / sampler.emitter.row_words() as f64)
            .min(CHUNK_SECONDS / sampler.plan().seconds_per_sample);
        (rows as u64 / per_block).max(1) * per_block
    }

    /// Chunks end on block boundaries, so that no block is drawn twice.
    fn chunks(&self) -> impl Iterator<Item = Range<u64>> + use<> {
        let (size, Range { start, end }) = (self.rows_per_chunk(), self.rows.clone());
        let indices = if start < end { start / size..end.div_ceil(size) } else { 0..0 };
        indices.map(move |index| start.max(index * size)..end.min((index + 1) * size))
    }

    fn draw_chunk(
        &self,
        rows: Range<u64>,
        stop: &AtomicBool,
        mut sink: impl FnMut(Points) -> Result<()>,
    ) -> Result<Tally> {
        let count = rows.end - rows.start;
        let tally = self.sampler.with_worker(|worker| worker.draw(self, rows, stop, &mut sink))?;
        self.progress.map(|counter| counter.fetch_add(count, Ordering::Relaxed));
        Ok(tally)
    }

    fn thread_count(&self) -> usize {
        self.chunks().take(self.threads.unwrap_or_else(rayon::current_num_threads)).count()
    }

    /// Draws straight into `output`. `as_entries` readies each slab of it just before that is written.
    pub(super) fn fill_slice<U: Send, T: Coordinate>(
        &self,
        mut output: &mut [U],
        as_entries: fn(&mut [U]) -> &mut [T],
    ) -> Result<Report> {
        let _threads = self.sampler.setup.problem.kernels.single_threaded();
        let (stop, threads) = (AtomicBool::new(false), self.thread_count());
        let parts = self.chunks().map(|rows| {
            let length = (rows.end - rows.start) as usize * self.sampler.dimension();
            (rows, output.split_off_mut(..length).expect("room for every row"))
        });
        let shared = Mutex::new((parts, Ok(Tally::default())));
        let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let next = || lock().0.next().filter(|_| !stop.load(Ordering::Relaxed));
        let work = || {
            while let Some((rows, mut part)) = next() {
                let outcome = self.draw_chunk(rows, &stop, |points| {
                    let slab = part.split_off_mut(..points.lanes.len() * self.sampler.dimension());
                    points.write(as_entries(slab.expect("room for every row")))
                });
                match (&mut lock().1, outcome) {
                    (Ok(total), Ok(tally)) => *total += tally,
                    (first @ Ok(_), failure) => {
                        *first = failure;
                        stop.store(true, Ordering::Relaxed);
                    }
                    (Err(_), _) => {}
                }
            }
        };
        if threads <= 1 {
            work();
        } else {
            // The calling thread works too, so that a short run does not wait for threads to start.
            pool(threads - 1)?.in_place_scope(|scope| {
                scope.spawn_broadcast(|_, _| work());
                work();
            });
        }
        Ok(Report::new(self, shared.into_inner().unwrap_or_else(PoisonError::into_inner).1?))
    }

    /// Workers `produce` each chunk's buffer, while the calling thread takes finished ones in order.
    /// Buffers come back to `produce` as `consume` left them.
    pub(crate) fn pipeline<B: Default + Send>(
        &self,
        produce: impl Fn(Points, &mut B) -> Result<()> + Sync,
        mut consume: impl FnMut(&mut B, u64) -> Result<()>,
    ) -> Result<Report> {
        let _threads = self.sampler.setup.problem.kernels.single_threaded();
        let room = (ENTRIES_IN_FLIGHT / (self.rows_per_chunk() * self.sampler.emitter.row_words() as u64))
            .max(3) as usize;
        let threads = self.thread_count().max(1);
        let threads = if self.sampler.dimension() <= 256 { threads.min(room) } else { threads };
        let window = (4 * threads).min(room).max(threads + 1);
        let (stop, mut total) = (AtomicBool::new(false), Tally::default());
        pool(threads)?.in_place_scope_fifo(|scope| {
            let (mut chunks, mut pending, mut spare) = (self.chunks(), VecDeque::new(), None);
            let mut drain = || loop {
                for rows in chunks.by_ref().take(window - pending.len()) {
                    let ((sender, receiver), mut buffer) =
                        (mpsc::sync_channel(1), spare.take().unwrap_or_default());
                    pending.push_back((receiver, rows.end - rows.start));
                    let (produce, stop) = (&produce, &stop);
                    scope.spawn_fifo(move |_| {
                        let tally = self.draw_chunk(rows, stop, |points| produce(points, &mut buffer));
                        // Nobody listens once the run has failed.
                        let _ = sender.send((tally, buffer));
                    });
                }
                let Some((receiver, count)) = pending.pop_front() else { return Ok(()) };
                // A closed channel means that the task panicked, which the scope passes on.
                let (tally, mut buffer) = receiver.recv().map_err(|_| Error::Interrupted)?;
                total += tally?;
                consume(&mut buffer, count)?;
                spare = Some(buffer);
            };
            let outcome: Result<()> = drain();
            stop.store(true, Ordering::Relaxed);
            outcome
        })?;
        Ok(Report::new(self, total))
    }
}

/// A pool for each run costs microseconds. It cannot deadlock inside the host's pool, and survives `fork`.
fn pool(threads: usize) -> Result<rayon::ThreadPool> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(std::io::Error::other)?)
}
