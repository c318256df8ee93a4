//! The report file: enough to regenerate a run, and to tell whether the result is the same.

use crate::args::{Distribution, MethodArgs};
use crate::failure::Failure;
use crate::inputs::Inputs;
use latsample::ndarray::{Array2, s};
use latsample::{Backend, Format, Report, Run, Sampler, Seed};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

pub const MANIFEST_VERSION: u32 = 1;

/// The options that decide a run's bytes, but for the seed, the rows and the back end.
#[derive(Clone, Serialize, Deserialize)]
pub struct Request {
    #[serde(flatten)]
    pub distribution: Distribution,
    pub method: MethodArgs,
    pub coefficients: bool,
    pub format: Format,
}

#[derive(Serialize)]
pub struct Manifest<'a> {
    pub manifest_version: u32,
    pub latsample_version: &'static str,
    #[serde(flatten)]
    pub report: &'a Report,
    pub inputs: &'a Request,
    pub input_sha256: &'a BTreeMap<String, String>,
    pub output: Option<String>,
    pub output_sha256: String,
}

/// What `verify` reads back from a [`Manifest`].
#[derive(Deserialize)]
pub struct Stored {
    pub stream_version: u32,
    pub backend: Backend,
    pub seed: serde_json::Value,
    pub start: u64,
    pub count: u64,
    pub inputs: Request,
    pub input_sha256: BTreeMap<String, String>,
    pub output: Option<String>,
    pub output_sha256: String,
}

/// A sampler with the rows to draw from it.
pub struct Prepared {
    pub sampler: Sampler,
    rows: Range<u64>,
    centers: Option<Array2<f64>>,
}

impl Request {
    pub fn prepare(
        &self,
        inputs: &mut Inputs,
        backend: Backend,
        seed: Option<Seed>,
        start: u64,
        count: Option<u64>,
    ) -> Result<Prepared, Failure> {
        let mut builder = self
            .method
            .apply(self.distribution.builder(inputs)?)
            .coefficients(self.coefficients)
            .backend(backend);
        if let Some(seed) = seed {
            builder = builder.seed(seed);
        }
        let centers = self
            .distribution
            .density
            .centers
            .as_ref()
            .map(|path| read_centers(inputs, path, start, count))
            .transpose()?;
        let count = count.or(centers.as_ref().map(|centers| centers.nrows() as u64)).unwrap_or(0);
        Ok(Prepared { sampler: builder.build()?, rows: start..start.saturating_add(count), centers })
    }
}

/// The file has a centre for every row from 0 on, or exactly for the rows of this run.
fn read_centers(
    inputs: &mut Inputs,
    path: &str,
    start: u64,
    count: Option<u64>,
) -> Result<Array2<f64>, Failure> {
    let centers = inputs.points(path)?.to_array().map_err(|error| Failure::from(error).about(path))?;
    let held = centers.nrows() as u64;
    let count = count.unwrap_or(held.saturating_sub(start).max(1));
    match start.checked_add(count) {
        Some(end) if end <= held => Ok(centers.slice_move(s![start as usize..end as usize, ..])),
        _ if count == held => Ok(centers),
        _ => Err(Failure::bad_input(format!(
            "{path} has {held} centres, too few for {count} samples from row {start}: give one for each"
        ))),
    }
}

impl Prepared {
    pub fn count(&self) -> u64 {
        self.rows.end - self.rows.start
    }

    pub fn run(&self, threads: Option<usize>) -> Run<'_> {
        let run = threads.into_iter().fold(self.sampler.run(self.rows.clone()), Run::threads);
        self.centers.iter().fold(run, |run, centers| run.centers(centers.view()))
    }
}
