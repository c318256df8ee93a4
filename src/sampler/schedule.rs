//! Spreads a run's chunks over rayon.

use super::{Body, Encoding, Report, Run, Slab};
use crate::error::{Error, Result};
use crate::kernel::Kernels;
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

/// Whole rows, or some columns of one.
#[derive(Clone)]
pub(crate) struct Chunk {
    pub rows: Range<u64>,
    pub columns: Range<usize>,
}

impl Chunk {
    fn entries(&self) -> usize {
        (self.rows.end - self.rows.start) as usize * self.columns.len()
    }
}

impl Run<'_> {
    /// Roughly the room that an entry takes, in 64-bit words.
    fn entry_words(&self) -> usize {
        match &self.sampler.body {
            Body::Blocks(blocks) => blocks.emitter.entry_words(),
            Body::Direct(_) => self.limbs(),
        }
    }

    /// The rows and columns of a full chunk: whole blocks, tiles or pieces, so that none is drawn twice.
    fn chunk_shape(&self) -> (u64, usize) {
        let (dimension, entries) = (self.sampler.dimension(), CHUNK_ENTRIES / self.entry_words() as f64);
        let piece =
            if let Body::Direct(source) = &self.sampler.body { source.shape().piece } else { dimension };
        let unit = self.sampler.rows_drawn_together();
        let rows = (entries / dimension as f64).min(CHUNK_SECONDS / self.sampler.plan().seconds_per_sample);
        let columns =
            if rows < 1.0 { ((rows * dimension as f64) as usize / piece).max(1) * piece } else { dimension };
        ((rows as u64 / unit).max(1) * unit, columns.min(dimension))
    }

    fn chunks(&self) -> impl Iterator<Item = Chunk> + use<> {
        let ((size, width), Range { start, end }) = (self.chunk_shape(), self.rows.clone());
        let (indices, dimension) =
            (if start < end { start / size..end.div_ceil(size) } else { 0..0 }, self.sampler.dimension());
        indices.flat_map(move |index| {
            let rows = start.max(index * size)..end.min((index + 1) * size);
            (0..dimension)
                .step_by(width)
                .map(move |first| Chunk { rows: rows.clone(), columns: first..dimension.min(first + width) })
        })
    }

    fn draw_chunk(
        &self,
        chunk: &Chunk,
        stop: &AtomicBool,
        scratch: &mut Vec<u64>,
        mut sink: impl FnMut(Slab) -> Result<()>,
    ) -> Result<Tally> {
        let Chunk { rows, columns } = chunk;
        let tally = match &self.sampler.body {
            Body::Blocks(blocks) => blocks.with_worker(|worker| {
                worker.draw(self, rows.clone(), stop, &mut |points| sink(Slab::Lanes(points)))
            })?,
            Body::Direct(source) => {
                self.draw_tiles(&**source, chunk, self.shares_rows(), stop, scratch, &mut sink)?
            }
        };
        let finished = if columns.end == self.sampler.dimension() { rows.end - rows.start } else { 0 };
        self.progress.map(|counter| counter.fetch_add(finished, Ordering::Relaxed));
        Ok(tally)
    }

    /// Draws the whole run on this thread.
    pub(super) fn draw_here(
        &self,
        encoding: Encoding,
        stop: &AtomicBool,
        mut output: &mut [u64],
    ) -> Result<Tally> {
        let chunk = Chunk { rows: self.rows.clone(), columns: 0..self.sampler.dimension() };
        self.draw_chunk(&chunk, stop, &mut Vec::new(), |slab| {
            slab.encode(
                encoding,
                output.split_off_mut(..slab.entries() * encoding.words()).expect("room for every row"),
            )
        })
    }

    fn most_threads(&self) -> usize {
        self.threads.unwrap_or_else(rayon::current_num_threads)
    }

    /// Whether several threads work on each row.
    fn shares_rows(&self) -> bool {
        matches!(&self.sampler.body, Body::Direct(source) if source.shape().is_parallel)
            && self.most_threads() > 1
    }

    pub(crate) fn thread_count(&self) -> usize {
        match self.chunks().take(2).count() {
            _ if self.shares_rows() => self.most_threads(),
            2 => self.chunks().take(self.most_threads()).count(),
            few => few,
        }
    }

    fn kernels(&self) -> Kernels {
        self.sampler.plan().backend.kernels().unwrap_or(Kernels::Portable)
    }

    /// Draws straight into `output`. `as_words` readies each slab of it just before that is written.
    pub(super) fn fill_slice<U: Send>(
        &self,
        encoding: Encoding,
        mut output: &mut [U],
        as_words: fn(&mut [U]) -> &mut [u64],
    ) -> Result<Report> {
        let _threads = self.kernels().single_threaded();
        let (stop, threads) = (AtomicBool::new(false), self.thread_count());
        let per_entry = 8 * encoding.words() / size_of::<U>();
        let parts = self.chunks().map(|chunk| {
            let part = output.split_off_mut(..chunk.entries() * per_entry);
            (chunk, part.expect("room for every row"))
        });
        let shared = Mutex::new((parts, Ok(Tally::default())));
        let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let next = || lock().0.next().filter(|_| !stop.load(Ordering::Relaxed));
        let work = || {
            let mut scratch = Vec::new();
            while let Some((chunk, mut part)) = next() {
                let outcome = self.draw_chunk(&chunk, &stop, &mut scratch, |slab| {
                    let words = part.split_off_mut(..slab.entries() * per_entry);
                    slab.encode(encoding, as_words(words.expect("room for every row")))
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
        } else if self.shares_rows() {
            pool(threads)?.install(work);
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
        produce: impl Fn(Slab, &mut B) -> Result<()> + Sync,
        mut consume: impl FnMut(&mut B) -> Result<()>,
    ) -> Result<Report> {
        let (_threads, (rows, columns)) = (self.kernels().single_threaded(), self.chunk_shape());
        let room = (ENTRIES_IN_FLIGHT / (rows * (columns * self.entry_words()) as u64)).max(3) as usize;
        let threads = self.thread_count().max(1);
        // Threads keep blocks of a long row's size busy enough to be worth their memory.
        let has_large_blocks = matches!(self.sampler.body, Body::Blocks(_)) && self.sampler.dimension() > 256;
        let threads = if has_large_blocks || self.shares_rows() { threads } else { threads.min(room) };
        let window = if self.shares_rows() { 3 } else { (4 * threads).min(room).max(threads + 1) };
        let (stop, mut total) = (AtomicBool::new(false), Tally::default());
        pool(threads)?.in_place_scope_fifo(|scope| {
            let (mut chunks, mut pending, mut spare) = (self.chunks(), VecDeque::new(), None);
            let mut drain = || loop {
                for chunk in chunks.by_ref().take(window - pending.len()) {
                    let ((sender, receiver), (mut buffer, mut scratch)) =
                        (mpsc::sync_channel(1), spare.take().unwrap_or_default());
                    pending.push_back(receiver);
                    let (produce, stop) = (&produce, &stop);
                    scope.spawn_fifo(move |_| {
                        let tally =
                            self.draw_chunk(&chunk, stop, &mut scratch, |slab| produce(slab, &mut buffer));
                        // Nobody listens once the run has failed.
                        let _ = sender.send((tally, buffer, scratch));
                    });
                }
                let Some(receiver) = pending.pop_front() else { return Ok(()) };
                // A closed channel means that the task panicked, which the scope passes on.
                let (tally, mut buffer, scratch) = receiver.recv().map_err(|_| Error::Interrupted)?;
                total += tally?;
                consume(&mut buffer)?;
                spare = Some((buffer, scratch));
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
