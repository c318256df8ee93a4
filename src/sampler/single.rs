//! One sample at a time, from the caller's generator.

use super::precision::MAX_ERROR;
use super::report::unforeseen_weights;
use super::{Body, Coordinate, Sampler, Seed};
use crate::error::Result;
use crate::kernel::Stream;
use ndarray::{Array1, ArrayView1, Axis};
use rand::Rng;
use rand::distr::Distribution;
use std::marker::PhantomData;

impl Sampler {
    /// One point, seeded by 32 bytes of `rng`. For many points [`Sampler::run`] is much faster.
    pub fn draw<T: Coordinate>(&self, rng: &mut (impl Rng + ?Sized)) -> Result<Array1<T>> {
        self.draw_one(None, Seed::from_rng(rng))
    }

    /// One point about `center`, for a sampler built with [`any_center`](crate::Builder::any_center).
    ///
    /// There is no report to warn in, so a centre too far out for floating point to meet ε is an error.
    pub fn draw_at<T: Coordinate>(&self, center: &[f64], rng: &mut (impl Rng + ?Sized)) -> Result<Array1<T>> {
        let limit = self.plan().epsilon.max(self.plan().float_error).min(MAX_ERROR);
        self.check_centers(ArrayView1::from(center).insert_axis(Axis(0)), limit)?;
        self.draw_one(Some(center), Seed::from_rng(rng))
    }

    /// [`Sampler::draw`] as a `rand` distribution. Its items are results, since a draw can fail.
    ///
    /// ```
    /// use latsample::{Lattice, Sampler, Target};
    /// use rand::RngExt;
    /// let sampler = Sampler::builder(Lattice::named("D4")?, Target::gaussian(2.0)?).build()?;
    /// let point = rand::rng().sample(sampler.distribution::<i64>())?;
    /// assert_eq!(point.sum() % 2, 0);
    /// # Ok::<(), latsample::Error>(())
    /// ```
    pub fn distribution<T: Coordinate>(
        &self,
    ) -> impl Distribution<Result<Array1<T>>> + Copy + Send + Sync + '_ {
        Single(self, PhantomData)
    }

    fn draw_one<T: Coordinate>(&self, center: Option<&[f64]>, seed: Seed) -> Result<Array1<T>> {
        let (run, row) = (
            self.run(0..1).seed(seed).threads(1),
            center.map(|center| ArrayView1::from(center).insert_axis(Axis(0))),
        );
        run.check_encoding(T::ENCODING)?;
        let Body::Blocks(blocks) = &self.body else {
            let run = if let Some(row) = row { run.centers(row.reborrow()) } else { run };
            return Ok(run.collect()?.0.remove_axis(Axis(0)));
        };
        let (setup, mut stream) = (&blocks.setup, Stream::new(seed.key(), 0));
        if let Some(klein) = &blocks.factory.single {
            let cells = center.map(|center| setup.frame.geometry.cells(center));
            let z = klein.draw_one(&mut stream, cells.as_ref().unwrap_or(&setup.problem.center))?;
            return Ok(blocks.emitter.one(&z)?.into());
        }
        let _threads = setup.problem.kernels.single_threaded();
        let mut point = vec![T::zeroed(); self.dimension()];
        let tally = blocks.with_worker(|worker| {
            worker.draw_one(blocks, stream, row, &mut |points| points.write(&mut point))
        })?;
        unforeseen_weights(self.plan(), tally).into_iter().for_each(|notice| self.remember(notice));
        Ok(point.into())
    }
}

#[derive(Clone, Copy)]
struct Single<'a, T>(&'a Sampler, PhantomData<T>);

impl<T: Coordinate> Distribution<Result<Array1<T>>> for Single<'_, T> {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Result<Array1<T>> {
        self.0.draw(rng)
    }
}
