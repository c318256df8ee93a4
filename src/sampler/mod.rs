//! Builder, then plan, then chunks on rayon, then report.

mod advice;
mod build;
mod builder;
mod cosets;
mod emit;
mod encoding;
mod entries;
mod generator;
mod layout;
mod planes;
mod precision;
mod preimages;
mod report;
mod run;
mod schedule;
mod seed;
mod setup;
mod single;
mod tiles;
mod worker;

pub use builder::Builder;
pub(crate) use emit::{Emitter, Points, Product};
pub use encoding::Coordinate;
pub(crate) use encoding::{Encoding, Slab};
pub use generator::Generator;
pub use report::Report;
pub use run::Run;
pub use seed::Seed;
pub(crate) use setup::{Ground, Setup};
pub(crate) use worker::Blocks;

use crate::density::Target;
use crate::error::Result;
use crate::key::Key;
use crate::lattice::Lattice;
use crate::method::Plan;
use crate::method::direct::{Notation, Source};
use crate::notice::{Notice, NoticeKind};
use ndarray::Array2;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// Draws points of one lattice under one density. Set-up is done once, by [`Builder::build`].
///
/// A sampler stands for an endless table of rows, fixed by its inputs and its seed: row i is the same
/// whatever the threads, and whichever other rows are drawn. It is `Send + Sync`. For new points at each call,
/// turn it into a [`Generator`].
///
/// ```
/// use latsample::{Lattice, Sampler, Target};
/// let sampler = Sampler::builder(Lattice::named("Z50")?, Target::gaussian(3.2)?).seed(1).build()?;
/// let points = sampler.sample::<i64>(1000)?;
/// let (later, report) = sampler.run(990..2000).collect::<i64>()?;
/// assert_eq!(points.row(990), later.row(0));
/// assert!(report.plan.tv_bound.unwrap() <= 1e-9);
/// # Ok::<(), latsample::Error>(())
/// ```
pub struct Sampler {
    pub(crate) plan: Plan,
    body: Body,
    pub(crate) key: Option<Key>,
    seed: Seed,
    /// The worst warning of each kind that drawing has raised.
    met: Mutex<Vec<Notice>>,
    /// The most rows that [`Sampler::sample`] has given.
    sampled: AtomicU64,
}

/// Where rows come from.
enum Body {
    Blocks(Box<Blocks>),
    Direct(Arc<dyn Source>),
}

impl Sampler {
    fn new(plan: Plan, body: Body, key: Option<Key>, seed: Seed) -> Sampler {
        Sampler { plan, body, key, seed, met: Mutex::default(), sampled: AtomicU64::new(0) }
    }

    /// The rows of a block or a tile.
    pub(crate) fn rows_drawn_together(&self) -> u64 {
        match &self.body {
            Body::Blocks(blocks) => blocks.layout.rows_per_block(),
            Body::Direct(source) => source.shape().tile_rows as u64,
        }
    }

    /// The rows that are drawn to give the first `count`.
    #[cfg(feature = "frontend")]
    pub(crate) fn rows_drawn_for(&self, count: u64) -> u64 {
        match &self.body {
            Body::Blocks(blocks) if count < blocks.layout.lanes as u64 => {
                blocks.layout.parts(&(0..count)).map(|part| part.lanes as u64).sum()
            }
            _ => count.div_ceil(self.rows_drawn_together()).saturating_mul(self.rows_drawn_together()),
        }
    }

    /// The error that each unit in a row's own centre adds, if rows can have their own.
    pub(crate) fn center_error(&self) -> Option<f64> {
        match &self.body {
            Body::Blocks(blocks) => {
                blocks.setup.problem.any_center.then_some(blocks.setup.precision.per_center_unit)
            }
            Body::Direct(source) => source.shape().own_centers.map(|centers| centers.error_per_unit),
        }
    }

    #[cfg(test)]
    pub(crate) fn has_blocks(&self) -> bool {
        matches!(self.body, Body::Blocks(_))
    }

    /// For a sampler that was built to run blocks of chains.
    pub(crate) fn blocks(&self) -> &Blocks {
        let Body::Blocks(blocks) = &self.body else { unreachable!("built with blocks only") };
        blocks
    }

    /// The number of entries in a centre.
    pub(crate) fn center_length(&self) -> usize {
        match &self.body {
            Body::Blocks(blocks) => blocks.setup.anchor.offset.len(),
            Body::Direct(source) => source.shape().center_length,
        }
    }

    /// One with no pattern to it, in the lattice's span if that matters.
    #[cfg(feature = "frontend")]
    pub(crate) fn scattered_center(&self, stream: &mut impl crate::kernel::Draw) -> Vec<f64> {
        let Body::Blocks(blocks) = &self.body else {
            return (0..self.center_length()).map(|_| 4.0 * stream.normal()).collect();
        };
        let (points, rank) = (blocks.setup.problem.geometry.points(), self.plan.rank);
        points.map.apply_one(&(0..rank).map(|_| stream.uniform() / points.divisor).collect::<Vec<_>>())
    }

    /// Whether rows are fractions that only text can hold.
    #[cfg(feature = "frontend")]
    pub(crate) fn has_fractions(&self) -> bool {
        matches!(&self.body, Body::Direct(source) if matches!(source.shape().notation, Notation::Fractions(_)))
    }

    /// Starts a sampler centred on the origin, with the cheapest method that is within 10⁻⁹ of `target`.
    pub fn builder(lattice: Lattice, target: Target) -> Builder {
        Builder::new(lattice, target)
    }

    /// The method, its accuracy and its cost.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The plan's notices, then the worst of each kind that drawing has raised so far. Show them to the user
    /// after any call that returns no [`Report`].
    pub fn notices(&self) -> Vec<Notice> {
        [&self.plan().notices[..], &self.met.lock().unwrap_or_else(PoisonError::into_inner)].concat()
    }

    fn remember(&self, notice: Notice) {
        notice.keep_if_worst(&mut self.met.lock().unwrap_or_else(PoisonError::into_inner));
    }

    /// The seed given, or the one drawn from the operating system.
    pub fn seed(&self) -> Seed {
        self.seed
    }

    /// The number of entries in an output row.
    pub fn dimension(&self) -> usize {
        match &self.body {
            Body::Blocks(blocks) => blocks.emitter.dimension(),
            Body::Direct(source) => source.shape().dimension,
        }
    }

    /// Whether output rows are integers, so that they can be taken as `i64`, `i128` or big integers.
    pub fn is_integral(&self) -> bool {
        match &self.body {
            Body::Blocks(blocks) => blocks.emitter.is_integral(),
            Body::Direct(source) => matches!(source.shape().notation, Notation::Integers),
        }
    }

    /// Rows 0 to `count`, one point a row. **A second call gives the same rows**, and adds a warning to
    /// [`Sampler::notices`]. A [`Generator`] gives new ones.
    pub fn sample<T: Coordinate>(&self, count: usize) -> Result<Array2<T>> {
        let (rows, _) = self.run(0..count as u64).collect()?;
        if let repeated @ 1.. = self.sampled.fetch_max(count as u64, Ordering::Relaxed).min(count as u64) {
            let message =
                format!("sample gave {repeated} rows that it had given before: use a generator for new ones");
            self.remember(Notice::warning(NoticeKind::RepeatedRows, message).with("rows", repeated as f64));
        }
        Ok(rows)
    }

    /// Prepares to draw a range of rows. The rows before it cost nothing.
    pub fn run(&self, rows: std::ops::Range<u64>) -> Run<'_> {
        Run::new(self, rows)
    }
}

impl std::fmt::Debug for Sampler {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Sampler").field("plan", self.plan()).finish_non_exhaustive()
    }
}
