//! A range of rows to draw, and the ways to receive them.

use super::precision::MAX_ERROR;
use super::{Coordinate, Report, Sampler, Seed};
use crate::error::{Refusal, Result, fail};
use crate::kernel::{memory, vector};
use crate::notice::NoticeKind;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, s};
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64};

const MAX_THREADS: usize = 1024;
const MAX_ROW: u64 = 1 << 63;

/// A range of a [`Sampler`]'s rows. Finish with [`collect`](Run::collect), [`fill`](Run::fill),
/// [`for_each_chunk`](Run::for_each_chunk) or [`write`](Run::write).
#[derive(Clone, Debug)]
#[must_use]
pub struct Run<'a> {
    pub(crate) sampler: &'a Sampler,
    pub(crate) rows: Range<u64>,
    pub(super) seed: Seed,
    pub(super) threads: Option<usize>,
    pub(super) centers: Option<ArrayView2<'a, f64>>,
    pub(super) interrupt: Option<&'a AtomicBool>,
    pub(super) progress: Option<&'a AtomicU64>,
    /// The floating-point error that the centres add, once they have been checked.
    pub(super) center_error: Option<f64>,
}

impl<'a> Run<'a> {
    pub(super) fn new(sampler: &'a Sampler, rows: Range<u64>) -> Self {
        Run {
            sampler,
            rows,
            seed: sampler.seed,
            threads: None,
            centers: None,
            interrupt: None,
            progress: None,
            center_error: None,
        }
    }

    /// Uses this seed in place of the sampler's. [`Seed::from_rng`] takes one from any `rand` generator.
    pub fn seed(mut self, seed: impl Into<Seed>) -> Self {
        self.seed = seed.into();
        self
    }

    /// The number of threads that draw. The default is rayon's. It does not affect the rows.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// One centre for each row of this run, for a sampler built with
    /// [`any_center`](crate::Builder::any_center). A row depends on its own centre alone.
    pub fn centers(mut self, centers: ArrayView2<'a, f64>) -> Self {
        (self.centers, self.center_error) = (Some(centers), None);
        self
    }

    /// Ends the run with [`Error::Interrupted`](crate::Error::Interrupted) soon after `flag` is raised.
    pub fn interrupt(mut self, flag: &'a AtomicBool) -> Self {
        self.interrupt = Some(flag);
        self
    }

    /// Adds to `counter` as rows are drawn.
    pub fn progress(mut self, counter: &'a AtomicU64) -> Self {
        self.progress = Some(counter);
        self
    }

    /// Draws into a new array, one point a row.
    pub fn collect<T: Coordinate>(self) -> Result<(Array2<T>, Report)> {
        let run = self.checked()?;
        run.sampler.emitter.check_type::<T>()?;
        let (count, dimension) = (run.count(), run.sampler.dimension());
        let length = usize::try_from(count).ok().and_then(|count| count.checked_mul(dimension));
        let Some(mut entries) = length.and_then(memory::zeroed) else {
            fail!(BadInput, "{count} rows of {dimension} entries do not fit in memory: draw them in chunks")
        };
        let report = run.fill_slice(&mut entries, |entries| entries)?;
        Ok((
            Array2::from_shape_vec((count as usize, dimension), entries).expect("count × dimension entries"),
            report,
        ))
    }

    /// Draws into the caller's array, which has one row for each row of the run.
    pub fn fill<T: Coordinate>(self, mut output: ArrayViewMut2<T>) -> Result<Report> {
        let run = self.checked()?;
        run.sampler.emitter.check_type::<T>()?;
        let (count, dimension) = (run.count(), run.sampler.dimension());
        if (output.nrows() as u64, output.ncols()) != (count, dimension) {
            fail!(
                BadInput,
                "the buffer has shape {:?}, but the run needs ({count}, {dimension})",
                output.dim()
            );
        }
        if let Some(entries) = output.as_slice_mut() {
            return run.fill_slice(entries, |entries| entries);
        }
        let mut done = 0;
        run.pipe_arrays(|chunk| {
            output.slice_mut(s![done..done + chunk.nrows(), ..]).assign(&chunk);
            done += chunk.nrows();
            Ok(())
        })
    }

    /// Draws, one point after another, into memory that need not be initialised. On success all of it is.
    pub fn fill_uninit<T: Coordinate>(self, output: &mut [MaybeUninit<T>]) -> Result<Report> {
        let run = self.checked()?;
        run.sampler.emitter.check_type::<T>()?;
        let (count, dimension) = (run.count(), run.sampler.dimension());
        if Some(output.len() as u64) != count.checked_mul(dimension as u64) {
            fail!(
                BadInput,
                "the buffer has {} entries, but the run needs {count} rows of {dimension}",
                output.len()
            );
        }
        run.fill_slice(output, memory::initialized)
    }

    /// Streams the rows in order, in chunks, in constant memory. `receive` runs on the calling thread while
    /// later chunks are drawn, and its first error ends the run.
    pub fn for_each_chunk<T: Coordinate>(
        self,
        receive: impl FnMut(ArrayView2<T>) -> Result<()>,
    ) -> Result<Report> {
        let run = self.checked()?;
        run.sampler.emitter.check_type::<T>()?;
        run.pipe_arrays(receive)
    }

    /// [`Run::for_each_chunk`] for a run whose rows, centres and type are already checked.
    pub(crate) fn pipe_arrays<T: Coordinate>(
        &self,
        mut receive: impl FnMut(ArrayView2<T>) -> Result<()>,
    ) -> Result<Report> {
        let dimension = self.sampler.dimension();
        // A buffer keeps its length between chunks, so that it is not cleared to be overwritten.
        self.pipeline(
            |points, (entries, used): &mut (Vec<T>, usize)| {
                let range = *used..*used + points.lanes.len() * dimension;
                entries.resize(entries.len().max(range.end), T::zeroed());
                *used = range.end;
                points.write(&mut entries[range])
            },
            |(entries, used), count| {
                let entries = &entries[..std::mem::take(used)];
                receive(ArrayView2::from_shape((count as usize, dimension), entries).expect("whole rows"))
            },
        )
    }

    pub(crate) fn count(&self) -> u64 {
        self.rows.end - self.rows.start
    }

    /// Checks the rows, threads and centres now, which gives the kind and figures of a failure. Every way to
    /// finish a run checks what has not been.
    pub fn checked(mut self) -> Result<Self, Refusal> {
        if self.rows.start > self.rows.end || self.rows.end > MAX_ROW {
            fail!(
                BadInput,
                "rows {:?} are not a range within 0..2^63: lower the start or the count",
                self.rows
            );
        }
        if let Some(threads) = self.threads.filter(|threads| !(1..=MAX_THREADS).contains(threads)) {
            fail!(BadInput, "threads must be between 1 and {MAX_THREADS}, but it is {threads}");
        }
        if let (Some(centers), None) = (self.centers, self.center_error) {
            if centers.nrows() as u64 != self.count() {
                fail!(
                    BadInput,
                    "there are {} centres for {} samples: give one for each",
                    centers.nrows(),
                    self.count()
                );
            }
            self.center_error = Some(self.sampler.check_centers(centers, MAX_ERROR)?);
        }
        Ok(self)
    }
}

impl Sampler {
    /// Returns the floating-point error that the centres add, which must be under `limit`.
    pub(super) fn check_centers(&self, centers: ArrayView2<f64>, limit: f64) -> Result<f64, Refusal> {
        let (setup, dimension) = (&self.setup, self.setup.anchor.offset.len());
        if !setup.problem.any_center {
            fail!(BadInput, "this sampler was planned for one centre: build it with `any_center`");
        }
        if centers.ncols() != dimension {
            fail!(
                BadInput,
                "a centre has length {}, but the lattice's points have {dimension} coordinates",
                centers.ncols()
            );
        }
        let mut worst = 0f64;
        for (index, center) in centers.rows().into_iter().enumerate() {
            let center = center.as_standard_layout();
            let center = center.as_slice().expect("standard layout");
            let largest = vector::max_abs(center);
            let error = (setup.precision.per_center_unit * largest).min(f64::MAX);
            if !largest.is_finite() {
                fail!(BadInput, "centre {} has a NaN or an infinity: entries must be finite", index + 1);
            }
            if error > limit {
                let message = format!(
                    "centre {} is too far from the origin for 64-bit floats: subtract a lattice point from it, or \
                     give it as the one fixed centre, which is exact",
                    index + 1
                );
                let refusal = Refusal::unreachable(NoticeKind::CenterTooFar, message);
                return Err(refusal.with("row", index as f64).with("float_error", error));
            }
            if !setup.problem.is_gaussian() {
                setup.distance_outside_span(center, format_args!("centre {}", index + 1))?;
            }
            worst = worst.max(error);
        }
        Ok(worst)
    }
}
