//! Regenerates a run from its report, and compares the rows and the claims.

use super::comparison::Comparison;
use super::manifest::{MANIFEST_VERSION, Stored};
use super::output::Tap;
use super::{Loader, Monitor, Rows, claims};
use crate::error::{Error, Refusal, Result, fail};
use crate::io::Header;
use crate::request::{Hashing, open};
use crate::{Backend, Format, Notice};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

/// A report holds the matrices that were not read from files.
const MAX_REPORT_BYTES: u64 = 1 << 30;

const MISLED: &str = "Unless the report has been altered, the release that wrote it misread an input or drew a wrong \
                      law here: do not trust its samples";

#[derive(Default)]
pub struct Verify {
    pub report: PathBuf,
    /// Samples to compare row by row.
    pub file: Option<PathBuf>,
    /// Input files that have moved. They are matched by their hashes.
    pub inputs: Vec<PathBuf>,
    pub threads: Option<usize>,
}

#[derive(Serialize)]
pub struct Verification {
    pub passed: bool,
    /// The rows that were regenerated.
    pub count: u64,
    pub faults: Vec<String>,
    /// Those of the regenerated run.
    pub notices: Vec<Notice>,
}

impl Verification {
    fn new(count: u64, faults: Vec<String>, notices: Vec<Notice>) -> Verification {
        Verification { passed: faults.is_empty(), count, faults, notices }
    }
}

fn other_input(name: &str) -> String {
    let name = if name == "-" { "stdin" } else { name };
    format!("{name} is not the input that the report was made from: its SHA-256 differs")
}

impl Verify {
    pub fn run(&self) -> Result<Verification, Refusal> {
        let (claimed, stored) =
            read_report(&self.report).map_err(|error| error.about(self.report.display()))?;
        let mut moved = BTreeMap::new();
        for (name, hash) in &stored.input_sha256 {
            match self.find_input(name, hash)? {
                Some(path) => moved.insert(name.clone(), path),
                None => return Ok(Verification::new(0, vec![other_input(name)], Vec::new())),
            };
        }
        let (mut request, is_first_release) = (stored.request(), claimed["notices"].is_null());
        if is_first_release {
            // It took a first row of column numbers for data.
            request.lattice.header = Some(Header::No);
        }
        let mut loader = Loader::new(request);
        loader.files.moved = Some(moved);
        let prepared = loader.prepare().map_err(|refusal| match refusal.error() {
            Error::Unreachable(_) | Error::BadInput(_) if is_first_release => {
                refusal.followed_by(&format!(". {MISLED}"))
            }
            _ => refusal,
        })?;
        if let Some((name, _)) =
            prepared.hashes.iter().find(|(name, hash)| stored.input_sha256.get(*name) != Some(hash))
        {
            return Ok(Verification::new(0, vec![other_input(name)], Vec::new()));
        }

        let row_bytes =
            (stored.inputs.format == Format::Npy).then(|| 8 * prepared.sampler.dimension() as u64);
        let mut comparison =
            self.file.as_deref().map(open).transpose()?.map(|file| Comparison::new(file, row_bytes));
        let mut hasher = Sha256::new();
        let mut tap = Tap(|bytes: &[u8]| {
            hasher.update(bytes);
            comparison.as_mut().map_or(Ok(()), |comparison| comparison.compare(bytes))
        });
        let monitor = Monitor::current();
        let interrupt = Some(monitor.stop_flag());
        let rows = Rows {
            start: stored.start,
            count: stored.count,
            centers: None,
            syndromes: None,
            threads: self.threads,
            interrupt,
        };
        let report = prepared.run(rows)?.write(stored.inputs.format, &mut tap)?;

        let mut faults = Vec::new();
        if let Some((comparison, path)) = comparison.zip(self.file.as_ref()) {
            faults
                .extend(comparison.finish(stored.start)?.map(|fault| format!("{} {fault}", path.display())));
        }
        if format!("{:x}", hasher.finalize()) != stored.output_sha256 {
            faults.push(self.other_rows(&stored, is_first_release));
        }
        faults.extend(claims::faults(&claimed, &report));
        Ok(Verification::new(report.count, faults, report.plan.notices))
    }

    fn other_rows(&self, stored: &Stored, is_first_release: bool) -> String {
        let cause = match stored.backend {
            Backend::Portable if is_first_release => MISLED,
            Backend::Portable => "the report has been altered",
            _ => "OpenBLAS runs can differ between machines, which the portable back end avoids",
        };
        let hint = stored.output.as_ref().filter(|_| self.file.is_none());
        let hint = hint.map_or(String::new(), |name| format!(" (give {name} too, to find the row)"));
        format!("the regenerated run does not have the report's SHA-256: {cause}{hint}")
    }

    /// Looks for a file with the hash among those given, under its old name, and beside the report. `None` if
    /// there is one of that name with other contents.
    fn find_input(&self, name: &str, hash: &str) -> Result<Option<PathBuf>> {
        let (folder, old) = (self.report.parent().unwrap_or(Path::new("")), Path::new(name));
        let usual = [old.to_owned(), folder.join(old), folder.join(old.file_name().unwrap_or_default())];
        let has_hash = |path: &&PathBuf| {
            let file = path.is_file().then(|| open(path).ok()).flatten().map(Hashing::new);
            file.is_some_and(|mut file| io::copy(&mut file, &mut io::sink()).is_ok() && file.hex() == hash)
        };
        match self.inputs.iter().chain(&usual).find(has_hash) {
            Some(path) => Ok(Some(path.clone())),
            None if usual.iter().any(|path| path.is_file()) => Ok(None),
            None if name == "-" && self.inputs.is_empty() && !io::stdin().is_terminal() => {
                Ok(Some(old.into()))
            }
            None => fail!(BadInput, "cannot find the input {name}, with SHA-256 {hash}: give it as `input`"),
        }
    }
}

fn read_report(path: &Path) -> Result<(Value, Stored)> {
    let not_a_report =
        |cause: &dyn std::fmt::Display| Error::BadInput(format!("this is not a run's report: {cause}"));
    let mut source = io::BufReader::new(open(path)?.take(MAX_REPORT_BYTES));
    if io::BufRead::fill_buf(&mut source)?.starts_with("\u{feff}".as_bytes()) {
        io::BufRead::consume(&mut source, 3);
    }
    let report: Value = serde_json::from_reader(source).map_err(|error| not_a_report(&error))?;
    match report["manifest_version"].as_u64() {
        Some(version) if version == u64::from(MANIFEST_VERSION) => {
            let stored = Stored::deserialize(&report).map_err(|error| not_a_report(&error))?;
            if stored.backend == Backend::Auto {
                return Err(not_a_report(&"it does not say which back end ran"));
            }
            Ok((report, stored))
        }
        Some(version) => {
            fail!(BadInput, "manifest version {version} is unknown to this latsample: upgrade it")
        }
        None => Err(not_a_report(&"it has no manifest_version")),
    }
}
