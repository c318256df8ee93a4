//! A range of rows to draw, and the ways to receive them.

use super::precision::MAX_ERROR;
use super::{Body, Coordinate, Encoding, Report, Sampler, Seed};
use crate::error::{Refusal, Result, fail};
use crate::kernel::{limbs, memory, vector};
use crate::lattice::{Matrix, Number};
use crate::notice::NoticeKind;
use dashu_int::IBig;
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
    pub(super) syndromes: Option<ArrayView2<'a, Number>>,
    /// Whether they have been checked.
    has_good_syndromes: bool,
    pub(super) interrupt: Option<&'a AtomicBool>,
    pub(super) progress: Option<&'a AtomicU64>,
    /// The floating-point error that the centres add, once they have been checked.
    pub(super) center_error: Option<f64>,
    /// And their largest entry.
    pub(super) largest_center: f64,
}

impl<'a> Run<'a> {
    pub(super) fn new(sampler: &'a Sampler, rows: Range<u64>) -> Self {
        Run {
            sampler,
            rows,
            seed: sampler.seed,
            threads: None,
            centers: None,
            syndromes: None,
            has_good_syndromes: false,
            interrupt: None,
            progress: None,
            center_error: None,
            largest_center: 0.0,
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

    /// For a sampler of [preimages](Sampler::preimages): one syndrome for each row of this run, or one for them all.
    pub fn syndromes(self, syndromes: &'a Matrix) -> Self {
        let rows = self.sampler.as_syndromes(syndromes);
        self.with_syndromes(rows)
    }

    pub(crate) fn with_syndromes(mut self, syndromes: ArrayView2<'a, Number>) -> Self {
        (self.syndromes, self.has_good_syndromes) = (Some(syndromes), false);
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
        run.check_encoding(T::ENCODING)?;
        let mut entries = run.allocate::<T>(1)?;
        let report = run.fill_slice(T::ENCODING, &mut entries, bytemuck::cast_slice_mut)?;
        Ok((run.shaped(entries), report))
    }

    /// Draws into a new array of integers of any size.
    ///
    /// ```
    /// use latsample::{Lattice, Sampler, Target};
    /// let sampler = Sampler::builder(Lattice::named("Z4")?, Target::gaussian_exact("2^200")?).seed(1).build()?;
    /// let (points, report) = sampler.run(0..10).collect_big()?;
    /// assert!(points[[0, 0]].to_string().len() > 55 && report.plan.float_error == 0.0);
    /// # Ok::<(), latsample::Error>(())
    /// ```
    pub fn collect_big(self) -> Result<(Array2<IBig>, Report)> {
        let run = self.checked()?;
        let length = run.limbs();
        let mut words = run.allocate::<u64>(length)?;
        run.check_encoding(Encoding::Limbs(length))?;
        let report = run.fill_slice(Encoding::Limbs(length), &mut words, |words| words)?;
        Ok((run.shaped(words.chunks_exact(length).map(limbs::to_big).collect()), report))
    }

    /// [`Run::fill_uninit`] for integers of `length` limbs.
    #[cfg(feature = "frontend")]
    pub(crate) fn fill_limbs(self, length: usize, output: &mut [MaybeUninit<u64>]) -> Result<Report> {
        self.check_encoding(Encoding::Limbs(length))?;
        self.fill_slice(Encoding::Limbs(length), output, memory::initialized)
    }

    fn allocate<T: bytemuck::Pod>(&self, per_entry: usize) -> Result<Vec<T>> {
        let (count, dimension) = (self.count(), self.sampler.dimension());
        let length = usize::try_from(count).ok().and_then(|count| count.checked_mul(dimension * per_entry));
        let Some(entries) = length.and_then(memory::zeroed) else {
            fail!(BadInput, "{count} rows of {dimension} entries do not fit in memory: draw them in chunks")
        };
        Ok(entries)
    }

    fn shaped<T>(&self, entries: Vec<T>) -> Array2<T> {
        Array2::from_shape_vec((self.count() as usize, self.sampler.dimension()), entries)
            .expect("count × dimension entries")
    }

    /// Draws into the caller's array, which has one row for each row of the run.
    pub fn fill<T: Coordinate>(self, mut output: ArrayViewMut2<T>) -> Result<Report> {
        let run = self.checked()?;
        run.check_encoding(T::ENCODING)?;
        let (count, dimension) = (run.count(), run.sampler.dimension());
        if (output.nrows() as u64, output.ncols()) != (count, dimension) {
            fail!(
                BadInput,
                "the buffer has shape {:?}, but the run needs ({count}, {dimension})",
                output.dim()
            );
        }
        if let Some(entries) = output.as_slice_mut() {
            return run.fill_slice(T::ENCODING, entries, bytemuck::cast_slice_mut);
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
        run.check_encoding(T::ENCODING)?;
        let (count, dimension) = (run.count(), run.sampler.dimension());
        if Some(output.len() as u64) != count.checked_mul(dimension as u64) {
            fail!(
                BadInput,
                "the buffer has {} entries, but the run needs {count} rows of {dimension}",
                output.len()
            );
        }
        run.fill_slice(T::ENCODING, output, |entries| bytemuck::cast_slice_mut(memory::initialized(entries)))
    }

    /// Streams the rows in order, in chunks, in constant memory. `receive` runs on the calling thread while
    /// later chunks are drawn, and its first error ends the run.
    pub fn for_each_chunk<T: Coordinate>(
        self,
        receive: impl FnMut(ArrayView2<T>) -> Result<()>,
    ) -> Result<Report> {
        let run = self.checked()?;
        run.check_encoding(T::ENCODING)?;
        run.pipe_arrays(receive)
    }

    /// [`Run::for_each_chunk`] for a run whose rows, centres and type are already checked.
    fn pipe_arrays<T: Coordinate>(
        &self,
        mut receive: impl FnMut(ArrayView2<T>) -> Result<()>,
    ) -> Result<Report> {
        let (dimension, mut row) = (self.sampler.dimension(), Vec::new());
        let mut receive = |rows: &[T]| {
            receive(ArrayView2::from_shape((rows.len() / dimension, dimension), rows).expect("whole rows"))
        };
        self.pipe_entries(|entries: &[T]| {
            if entries.len() >= dimension {
                return receive(entries);
            }
            row.extend_from_slice(entries);
            if row.len() == dimension {
                receive(&row)?;
                row.clear();
            }
            Ok(())
        })
    }

    /// The same with whole rows, or a part of one, at each call.
    pub(crate) fn pipe_entries<T: Coordinate>(
        &self,
        mut receive: impl FnMut(&[T]) -> Result<()>,
    ) -> Result<Report> {
        // A buffer keeps its length between chunks, so that it is not cleared to be overwritten.
        self.pipeline(
            |slab, (entries, used): &mut (Vec<T>, usize)| {
                let range = *used..*used + slab.entries();
                entries.resize(entries.len().max(range.end), T::zeroed());
                *used = range.end;
                slab.encode(T::ENCODING, bytemuck::cast_slice_mut(&mut entries[range]))
            },
            |(entries, used)| receive(&entries[..std::mem::take(used)]),
        )
    }

    /// Those of `rows` that lie among the `size` from `first` on, counted from there, and their centres.
    pub(super) fn part_of(
        &self,
        rows: &Range<u64>,
        first: u64,
        size: u64,
    ) -> (Range<usize>, Option<ArrayView2<'_, f64>>) {
        let wanted = rows.start.saturating_sub(first) as usize..(rows.end - first).min(size) as usize;
        let skipped = (first + wanted.start as u64 - self.rows.start) as usize;
        let centers =
            self.centers.as_ref().map(|centers| centers.slice(s![skipped..skipped + wanted.len(), ..]));
        (wanted, centers)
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
            let (error, largest) = self.sampler.check_centers(centers, MAX_ERROR)?;
            (self.center_error, self.largest_center) = (Some(error), largest);
        }
        if let (Some(syndromes), false) = (self.syndromes, self.has_good_syndromes) {
            let Some(key) = &self.sampler.key else {
                fail!(BadInput, "only a sampler of preimages takes syndromes")
            };
            key.check_syndromes(syndromes)?;
            if ![1, self.count()].contains(&(syndromes.nrows() as u64)) {
                fail!(
                    BadInput,
                    "there are {} syndromes for {} rows: give one for each, or one for all",
                    syndromes.nrows(),
                    self.count()
                );
            }
            self.has_good_syndromes = true;
        }
        Ok(self)
    }
}

impl Sampler {
    pub(crate) fn as_syndromes<'a>(&self, matrix: &'a Matrix) -> ArrayView2<'a, Number> {
        self.key.as_ref().map_or(matrix.entries.view(), |key| key.as_syndromes(matrix))
    }

    /// Returns the floating-point error that the centres add, which must be under `limit`, and their largest entry.
    pub(super) fn check_centers(&self, centers: ArrayView2<f64>, limit: f64) -> Result<(f64, f64), Refusal> {
        let dimension = self.center_length();
        let Some(error_per_unit) = self.center_error() else {
            fail!(BadInput, "this sampler was planned for one centre: build it with `any_center`");
        };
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
            let error = (error_per_unit * largest).min(f64::MAX);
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
            if let Body::Blocks(blocks) = &self.body
                && !blocks.setup.problem.is_gaussian()
            {
                blocks.setup.distance_outside_span(center, format_args!("centre {}", index + 1))?;
            }
            worst = worst.max(largest);
        }
        Ok(((error_per_unit * worst).min(f64::MAX), worst))
    }
}
