//! The report file: enough to regenerate a run, and to tell whether the result is the same.

use crate::method::MethodOptions;
use crate::request::{DensityOptions, Input, LatticeOptions, OutputOptions, RunOptions};
use crate::{Backend, Format, Report, Request, Seed};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;

pub(super) const MANIFEST_VERSION: u32 = 1;

/// A request but for its run options, which the report holds as they turned out.
#[derive(Serialize, Deserialize)]
pub(super) struct Inputs {
    lattice: LatticeOptions,
    density: DensityOptions,
    method: MethodOptions,
    #[serde(flatten)]
    output: OutputOptions,
    pub format: Format,
}

impl Inputs {
    pub fn new(Request { lattice, density, method, run: _, output }: Request, format: Format) -> Inputs {
        Inputs { lattice, density, method, output, format }
    }
}

/// Replaces each key that came from memory by the hash of its text: a line a row, with a space between entries.
pub(super) fn hide_keys(request: &mut Request, hashes: &mut BTreeMap<String, String>) {
    for (name, input) in
        [("ntru", &mut request.lattice.ntru), ("short_basis", &mut request.lattice.short_basis)]
    {
        let matrix = match input.take() {
            Some(Input::Given(matrix)) => matrix,
            Some(Input::Diagonal(row)) => row.on_diagonal().expect("it has been read"),
            other => {
                *input = other;
                continue;
            }
        };
        let text: String =
            matrix.to_strings().rows().into_iter().map(|row| row.to_vec().join(" ") + "\n").collect();
        hashes.insert(format!("{name}.txt"), format!("{:x}", Sha256::digest(text)));
        *input = Some(Input::Named(format!("{name}.txt")));
    }
}

#[derive(Serialize)]
pub(super) struct Manifest<'a> {
    pub manifest_version: u32,
    pub latsample_version: &'static str,
    #[serde(flatten)]
    pub report: &'a Report,
    pub inputs: Inputs,
    pub input_sha256: &'a BTreeMap<String, String>,
    pub output: Option<String>,
    pub output_sha256: String,
}

/// What of a [`Manifest`] it takes to regenerate the run.
#[derive(Deserialize)]
pub(super) struct Stored {
    pub stream_version: u32,
    pub backend: Backend,
    seed: Seed,
    pub start: u64,
    pub count: u64,
    pub inputs: Inputs,
    pub input_sha256: BTreeMap<String, String>,
    pub output: Option<String>,
    pub output_sha256: String,
}

impl Stored {
    pub fn request(&self) -> Request {
        let Inputs { lattice, density, method, output, .. } = &self.inputs;
        Request {
            lattice: lattice.clone(),
            density: density.clone(),
            method: method.clone(),
            run: RunOptions {
                seed: Some(self.seed),
                backend: self.backend,
                stream: Some(self.stream_version),
            },
            output: output.clone(),
        }
    }
}
