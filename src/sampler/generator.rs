//! New points at each call.

use super::{Coordinate, Run, Sampler};
use crate::error::Result;
use ndarray::Array2;
use std::sync::atomic::Ordering;

/// Hands out a [`Sampler`]'s rows in order, and none twice. How they are split over calls does not affect them.
///
/// ```
/// use latsample::{Lattice, Sampler, Target};
/// let sampler = Sampler::builder(Lattice::named("Z50")?, Target::gaussian(3.2)?).seed(1).build()?;
/// let mut noise = sampler.into_generator();
/// assert_ne!(noise.sample::<i64>(1000)?, noise.sample::<i64>(1000)?);
/// assert_eq!(noise.position(), 2000);
/// # Ok::<(), latsample::Error>(())
/// ```
#[derive(Debug)]
pub struct Generator {
    sampler: Sampler,
    position: u64,
}

impl Sampler {
    /// A generator that starts at row 0, or after the rows that [`Sampler::sample`] has given.
    pub fn into_generator(self) -> Generator {
        Generator { position: self.sampled.load(Ordering::Relaxed), sampler: self }
    }
}

impl Generator {
    /// The next `count` rows, one point a row. A call that fails uses up no rows.
    pub fn sample<T: Coordinate>(&mut self, count: usize) -> Result<Array2<T>> {
        let end = self.position.saturating_add(count as u64);
        let (rows, _) = self.sampler.run(self.position..end).collect()?;
        self.position = end;
        Ok(rows)
    }

    /// Takes the next `count` rows as a run, to give them centres or to write them. They are used up whether
    /// or not it is finished.
    pub fn run(&mut self, count: u64) -> Run<'_> {
        let start = self.position;
        self.position = start.saturating_add(count);
        self.sampler.run(start..self.position)
    }

    /// The number of the next row.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The sampler, with its plan and its [`notices`](Sampler::notices).
    pub fn sampler(&self) -> &Sampler {
        &self.sampler
    }
}
