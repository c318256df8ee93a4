//! Samplers that write whole numbers of any size straight into rows, with no block of chains.
//!
//! The table of rows is cut into *tiles*: some short rows, or one long row. A long row is cut again into *pieces*.
//! Each has random streams of its own, so any of them can be drawn alone.

mod axes;
mod checkerboard;
mod fourier;
pub(crate) mod gadget;
mod laplace;
mod noise;
mod shape;
mod syndromes;
#[cfg(test)]
mod trials;
mod uniform;
mod wide;
mod zero_sum;

pub(crate) use shape::{LIKELY_REACH, Notation, Shape};
pub(crate) use syndromes::Syndromes;
pub(crate) use wide::{Placement, WideKlein};

use super::{Method, MethodOptions, Plan, Tally, least_width};
use crate::density::{Product, Spread};
use crate::error::{Error, Refusal, Result};
use crate::kernel::{self, Backend};
use crate::key::{Key, Kind};
use crate::lattice::{Family, Lattice, MAX_RANK, Matrix, Ntru, Number};
use crate::notice::{NoticeKind, rounded_up_to};
use crate::policy::{Direct, Policy};
use ndarray::{ArrayView1, ArrayView2};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(crate) trait Source: Send + Sync {
    fn shape(&self) -> &Shape;

    /// `output` has room for the tile's columns of rows 0 to `tile.rows.end`. Those before `tile.rows` may be left out.
    fn draw(&self, tile: &Tile, output: &mut [u64]) -> Result<Tally>;
}

/// The part of one tile that is wanted.
#[derive(Clone)]
pub(crate) struct Tile<'a> {
    pub key: kernel::Key,
    pub index: u64,
    /// Counted from the tile's first row.
    pub rows: Range<usize>,
    /// One piece.
    pub columns: Range<usize>,
    /// In each entry.
    pub limbs: usize,
    /// One for each of `rows`.
    pub centers: Option<ArrayView2<'a, f64>>,
    /// The same, or one for all of them.
    pub syndromes: Option<ArrayView2<'a, Number>>,
    /// Whether this thread belongs to the run's pool, whose other threads may help.
    pub in_pool: bool,
    pub stops: &'a [&'a AtomicBool],
}

impl Tile<'_> {
    fn center(&self, row: usize) -> Option<ArrayView1<'_, f64>> {
        Some(self.centers.as_ref()?.row(row.checked_sub(self.rows.start)?))
    }

    pub fn syndrome(&self, row: usize) -> Option<ArrayView1<'_, Number>> {
        self.syndromes.as_ref().map(|rows| rows.row((row - self.rows.start).min(rows.nrows() - 1)))
    }

    pub fn check_stop(&self) -> Result<()> {
        if self.stops.iter().any(|stop| stop.load(Ordering::Relaxed)) {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }
}

/// What is asked of a lattice whose structure is known, so that it needs no reduction and no frame.
pub(crate) struct Demand<'a> {
    pub lattice: &'a Lattice,
    /// For preimages.
    pub key: Option<&'a Key>,
    pub product: Product,
    pub center: Option<&'a Matrix>,
    pub any_center: bool,
    pub coefficients: bool,
    pub options: &'a MethodOptions,
    pub policy: &'static Policy,
    pub sizes: &'static Direct,
    pub backend: Backend,
}

pub(crate) type Found = (Plan, Arc<dyn Source>);

impl Demand<'_> {
    /// `None` leaves it to the methods that work on any basis.
    pub fn plan(&self) -> Result<Option<Found>, Refusal> {
        let spread = match &self.product {
            Product::Uniform(modulus) => return Ok(Some(uniform::plan(self, modulus)?)),
            Product::Laplace(scale) => return Ok(laplace::plan(self, *scale)?.map(shared)),
            Product::Gaussian(spread) => spread,
        };
        if let Some(key @ Key { kind: Kind::Trapdoor(trapdoor), .. }) = self.key {
            return gadget::plan(self, key, trapdoor, spread).map(shared).map(Some);
        }
        spread.check_length(self.lattice.dimension())?;
        if !matches!(self.options.method, Method::Auto | Method::Klein) {
            return Ok(None);
        }
        let is_long = self.lattice.generators() >= self.sizes.root_lattices_from && !self.options.uncorrected;
        let ntru = self.lattice.ntru.as_ref().filter(|ntru| has_transform(ntru) && spread.is_round());
        let outcome = match self.lattice.family() {
            _ if let Some(ntru) = ntru => fourier::plan(self, ntru, spread).map(shared),
            _ if self.key.is_some() => return Ok(None),
            _ if self.lattice.is_diagonal() => return Ok(Some(noise::plan(self, spread)?)),
            Some(Family::D) if is_long && spread.is_round() => checkerboard::plan(self, spread),
            Some(Family::A) if is_long && spread.is_round() => zero_sum::plan(self, spread),
            _ => return Ok(None),
        };
        match outcome {
            Err(refusal) if refusal.is_unreachable() && self.is_worth_a_frame(&refusal) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// For the Laplace density, if it is drawn directly.
    pub fn weights(&self) -> Result<Option<super::Weights>> {
        let Product::Laplace(scale) = self.product else { return Ok(None) };
        Ok(laplace::plan(self, scale)?
            .map(|(plan, source)| source.into_weights(plan.seconds_per_sample * plan.acceptance)))
    }

    /// Whether the methods for any basis could do better. On a large NTRU key, they are no less narrow.
    fn is_worth_a_frame(&self, refusal: &Refusal) -> bool {
        let is_settled = self.lattice.ntru.is_some() && refusal.kind == NoticeKind::TooNarrow;
        self.lattice.generators() <= if is_settled { self.sizes.root_lattices_from / 4 } else { MAX_RANK }
    }

    /// An exact plan, with no rejection step.
    fn new_plan(&self, method: Method, reason: &str, seconds: f64) -> Plan {
        let plan =
            Plan::bare(method, self.lattice.generators(), self.backend, self.policy, self.options.epsilon);
        Plan { reason: reason.into(), seconds_per_sample: seconds, ..plan.proved(0.0) }
    }
}

fn shared((plan, source): (Plan, impl Source + 'static)) -> Found {
    (plan, Arc::new(source))
}

fn has_transform(ntru: &Ntru) -> bool {
    ntru.degree().is_power_of_two() && ntru.degree() > 1
}

/// The least width at which fast Fourier sampling needs no rejection step, if it serves this key.
pub(crate) fn least_fourier_sigma(ntru: &Arc<Ntru>, epsilon: f64) -> Option<f64> {
    has_transform(ntru).then(|| fourier::least_sigma(ntru, epsilon))
}

/// A refusal that names the least width for which `works` holds of σ.
fn too_narrow(spread: &Spread, subject: &str, works: impl Fn(f64) -> bool) -> Refusal {
    let (name, per_sigma) = spread.name();
    let width = rounded_up_to(3, per_sigma * least_width(spread.deviation(0).shifted(0).max(1e-3), works));
    let message = format!("the density is too narrow for {subject}. Use {name} {width} or more");
    Refusal::unreachable(NoticeKind::TooNarrow, message).with("width", width)
}

/// Calls `attempt` with 0, 1, … until it keeps its row.
fn until_kept(tile: &Tile, trials: f64, mut attempt: impl FnMut(usize) -> Result<bool>) -> Result<Tally> {
    for trial in 0..super::rejection::patience(trials) as usize {
        tile.check_stop()?;
        if attempt(trial)? {
            return Ok(Tally { proposed: trial as u64 + 1, accepted: 1, ..Tally::default() });
        }
    }
    Err(super::rejection::starved())
}

/// Maps each piece of a row, which has so many `words`.
fn map_pieces<T: Send>(
    tile: &Tile,
    row: &mut [u64],
    words: usize,
    map: impl Fn(usize, &mut [u64]) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    use rayon::prelude::*;
    if row.len() <= words || !tile.in_pool {
        return row.chunks_mut(words).enumerate().map(|(piece, entries)| map(piece, entries)).collect();
    }
    row.par_chunks_mut(words).enumerate().map(|(piece, entries)| map(piece, entries)).collect()
}
