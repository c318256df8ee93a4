//! A request on its way to a sampler, with all that its report will need.

use crate::diagnostics::try_diagnose;
use crate::error::{Refusal, Result, fail};
use crate::io::Role;
use crate::request::{DensityName, Files, Input};
use crate::{Builder, Diagnosis, Matrix, Notice, Report, Request, Run, Sampler, Target};
use ndarray::{Array2, ArrayView2, s};
use std::collections::BTreeMap;
use std::mem::MaybeUninit;
use std::sync::atomic::AtomicBool;

/// A request whose files have not yet been read.
#[derive(Default)]
pub struct Loader {
    pub request: Request,
    /// A user's own density, in place of the request's.
    pub custom: Option<Target>,
    pub(super) files: Files,
}

impl Loader {
    pub fn new(request: Request) -> Loader {
        Loader { request, ..Loader::default() }
    }

    /// Takes a key to stand for its preimages, unless the request has something that only lattice points take.
    pub fn prefer_preimages(mut self) -> Loader {
        let Request { lattice, density, output, .. } = &mut self.request;
        let has_center = density.center.is_some() || density.centers.is_some() || density.any_center;
        let is_round = density.density == DensityName::Gaussian && density.covariance.is_none();
        lattice.preimage |=
            lattice.has_key() && is_round && !has_center && !output.coefficients && !lattice.dual;
        self
    }

    /// Sets an option to a file that has already been read.
    pub fn set_file(&mut self, option: &str, name: &str, contents: Vec<u8>) -> Result<()> {
        self.request.set(option, name)?;
        self.files.contents.insert(name.into(), contents);
        Ok(())
    }

    /// Sets an option to the square matrix that has this diagonal.
    pub fn set_diagonal(&mut self, option: &str, diagonal: Matrix) -> Result<()> {
        self.request.set_input(option, Input::Diagonal(diagonal)).map(drop)
    }

    /// What the readers have noted. After a failure, these may explain it.
    pub fn notices(&self) -> &[Notice] {
        &self.files.notices
    }

    pub fn check_lattice(&mut self) -> Result<()> {
        self.request.lattice.points(&mut self.files, None).map(drop)
    }

    pub fn check_density(&mut self) -> Result<()> {
        self.request.density.load(&mut self.files).map(drop)
    }

    pub fn read_matrix(&mut self, name: &str) -> Result<Matrix> {
        self.files.matrix(&Input::Named(name.into()), Role::Matrix)
    }

    pub fn read_points(&mut self, name: &str) -> Result<Matrix> {
        self.files.matrix(&Input::Named(name.into()), Role::Points)
    }

    pub(super) fn builder(&mut self) -> Result<Builder> {
        self.request.load(&mut self.files, self.custom.clone())
    }

    /// Without a seed it takes 0, so that the figures can be repeated.
    pub fn diagnose(&mut self, chains: u64) -> Result<Diagnosis, Refusal> {
        self.request.run.seed.get_or_insert(0.into());
        try_diagnose(&self.builder()?, usize::try_from(chains).unwrap_or(usize::MAX))
    }

    pub fn prepare(&mut self) -> Result<Prepared, Refusal> {
        let builder = self.builder()?;
        let (mut centers, mut notices) = (None, Vec::new());
        if let Some(input) = &self.request.density.centers {
            let matrix = self.files.matrix(input, Role::Points)?;
            centers = Some(matrix.to_array().map_err(|error| input.blame(error))?);
            notices = matrix.notices;
        }
        let syndromes = self
            .request
            .lattice
            .syndromes
            .as_ref()
            .map(|input| self.files.matrix(input, Role::Points))
            .transpose()?;
        notices.extend(syndromes.iter().flat_map(Matrix::notices).cloned());
        let mut sampler = builder.try_build()?;
        if let Some((key, syndromes)) = sampler.key.as_ref().zip(syndromes.as_ref()) {
            key.check_syndromes(sampler.as_syndromes(syndromes))?;
        }
        sampler.plan.tell(notices);
        // In one dimension a flat list holds one centre an entry.
        if let Some(flat) = centers.as_mut().filter(|rows| rows.nrows() == 1 && sampler.center_length() == 1)
        {
            flat.swap_axes(0, 1);
        }
        let (request, hashes) = (self.request.clone(), self.files.hashes.clone());
        Ok(Prepared { sampler, request, hashes, centers, syndromes, is_custom: self.custom.is_some() })
    }
}

pub struct Prepared {
    pub sampler: Sampler,
    pub(super) request: Request,
    pub(super) hashes: BTreeMap<String, String>,
    pub(super) is_custom: bool,
    pub(super) centers: Option<Array2<f64>>,
    pub(super) syndromes: Option<Matrix>,
}

/// Which rows to draw, and how.
#[derive(Clone, Copy, Default)]
pub struct Rows<'a> {
    pub start: u64,
    pub count: u64,
    /// One for each row, in place of the request's.
    pub centers: Option<ArrayView2<'a, f64>>,
    /// The same, or one for all rows.
    pub syndromes: Option<&'a Matrix>,
    pub threads: Option<usize>,
    pub interrupt: Option<&'a AtomicBool>,
}

impl Prepared {
    /// For drawing the uniform syndromes of these preimages. It writes no report.
    pub fn of_syndromes(&self) -> Result<Prepared> {
        let (request, hashes) = Default::default();
        Ok(Prepared {
            sampler: self.sampler.syndromes()?,
            request,
            hashes,
            is_custom: true,
            centers: None,
            syndromes: None,
        })
    }

    pub fn was_seeded(&self) -> bool {
        self.request.run.seed.is_some()
    }

    /// The number of entries in a centre.
    pub fn center_length(&self) -> usize {
        self.sampler.center_length()
    }

    /// Whether rows are fractions that only text can hold.
    pub fn has_fractions(&self) -> bool {
        self.sampler.has_fractions()
    }

    /// The 64-bit limbs that hold any entry, about the sampler's own centre.
    pub fn limbs(&self) -> usize {
        self.sampler.run(0..0).limbs()
    }

    /// `output` has room for `limbs` for each entry.
    pub fn fill_limbs(
        &self,
        rows: Rows,
        limbs: usize,
        output: &mut [MaybeUninit<u64>],
    ) -> Result<Report, Refusal> {
        Ok(self.run(rows)?.fill_limbs(limbs, output)?)
    }

    /// The number of rows from `start` on for which the request has centres or syndromes, and at least 1.
    pub fn rows_with_inputs(&self, start: u64) -> u64 {
        let syndromes =
            self.syndromes.as_ref().map_or(0, |syndromes| self.sampler.as_syndromes(syndromes).nrows());
        (self.centers.as_ref().map_or(syndromes, Array2::nrows) as u64).saturating_sub(start).max(1)
    }

    pub fn run<'a, 'b: 'a>(&'a self, rows: Rows<'b>) -> Result<Run<'a>, Refusal> {
        let run = self.sampler.run(rows.start..rows.start.saturating_add(rows.count));
        let run =
            rows.interrupt.into_iter().fold(rows.threads.into_iter().fold(run, Run::threads), Run::interrupt);
        let run = match (rows.syndromes, self.syndromes.as_ref().map(|held| self.sampler.as_syndromes(held)))
        {
            (Some(given), _) => run.syndromes(given),
            (None, Some(held)) if held.nrows() == 1 => run.with_syndromes(held),
            (None, Some(held)) => run.with_syndromes(part_for(&rows, "syndromes", held)?),
            (None, None) => run,
        };
        match (rows.centers, &self.centers) {
            (Some(given), _) => run.centers(given.reborrow()),
            (None, Some(held)) => run.centers(part_for(&rows, "centers", held.view())?),
            (None, None) => run,
        }
        .checked()
    }
}

/// The request has one for every row from 0 on, or exactly for the rows of this run.
fn part_for<'a, T>(
    &Rows { start, count, .. }: &Rows,
    name: &str,
    all: ArrayView2<'a, T>,
) -> Result<ArrayView2<'a, T>> {
    let held = all.nrows() as u64;
    match start.checked_add(count) {
        Some(end) if end <= held => Ok(all.slice_move(s![start as usize..end as usize, ..])),
        _ if count == held => Ok(all),
        _ => fail!(
            BadInput,
            "`{name}` has {held} rows, too few for {count} samples from row {start}: give one for each"
        ),
    }
}
