//! `latsample verify`

use crate::failure::Failure;
use crate::inputs::{self, Hashing, Inputs};
use crate::manifest::{MANIFEST_VERSION, Stored};
use crate::output::Tap;
use crate::terminal;
use latsample::{Backend, Format};
use sha2::{Digest, Sha256};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

const MAX_REPORT_BYTES: u64 = 1 << 24;
const NPY_HEADER_BYTES: u64 = 128;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  latsample verify run.json\n  latsample verify run.json samples.npy --input moved/basis.txt"
)]
pub struct Args {
    /// A report that `sample --report` wrote
    report: PathBuf,
    /// Samples to compare row by row [default: only the report's SHA-256 is compared]
    file: Option<PathBuf>,
    /// An input file that has moved, or that came from stdin; it is matched by its hash
    #[arg(long, value_name = "FILE")]
    input: Vec<PathBuf>,
    /// Threads that draw [default: one a core]
    #[arg(long, value_name = "T")]
    threads: Option<usize>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let stored = read_report(&args.report).map_err(|failure| failure.about(args.report.display()))?;
    let files = stored
        .input_sha256
        .iter()
        .map(|(name, hash)| Ok((name.clone(), (hash.clone(), find_input(&args, name, hash)?))));
    let mut inputs = Inputs { replay: Some(files.collect::<Result<_, Failure>>()?), ..Inputs::default() };
    let seed = stored.seed.as_str().map_or_else(|| stored.seed.to_string(), str::to_owned).parse()?;
    let prepared =
        stored.inputs.prepare(&mut inputs, stored.backend, Some(seed), stored.start, Some(stored.count))?;

    let row_bytes = (stored.inputs.format == Format::Npy).then(|| 8 * prepared.sampler.dimension() as u64);
    let mut comparison =
        args.file.as_deref().map(inputs::open).transpose()?.map(|file| Comparison::new(file, row_bytes));
    let mut hasher = Sha256::new();
    let mut tap = Tap(|bytes: &[u8]| {
        hasher.update(bytes);
        comparison.as_mut().map_or(Ok(()), |comparison| comparison.compare(bytes))
    });
    let report = prepared.run(args.threads).write(stored.inputs.format, &mut tap)?;

    let mut faults = Vec::new();
    if let Some((comparison, path)) = comparison.zip(args.file.as_ref()) {
        faults.extend(comparison.finish(stored.start)?.map(|fault| format!("{} {fault}", path.display())));
    }
    if format!("{:x}", hasher.finalize()) != stored.output_sha256 {
        let cause = match stored.backend {
            _ if stored.stream_version != report.stream_version => "it is from another stream version",
            Backend::Portable => "the report has been altered",
            _ => "OpenBLAS runs can differ between machines, which --backend portable avoids",
        };
        let hint = stored
            .output
            .filter(|_| args.file.is_none())
            .map(|name| format!(" (give {name} as FILE to find the row)"));
        faults.push(format!(
            "the regenerated run does not have the report's SHA-256: {cause}{}",
            hint.unwrap_or_default()
        ));
    }
    if !faults.is_empty() {
        return Err(Failure::failed(faults.join("; ")));
    }
    let compared = args.file.map_or(String::new(), |path| format!(" and {}", path.display()));
    terminal::print(format_args!("ok: {} regenerated rows match the report{compared}", report.count))
}

fn read_report(path: &Path) -> Result<Stored, Failure> {
    let not_a_report =
        |error| Failure::bad_input(format!("this is not a report from `sample --report`: {error}"));
    let mut bytes = Vec::new();
    inputs::open(path)?.take(MAX_REPORT_BYTES).read_to_end(&mut bytes)?;
    let report: serde_json::Value =
        serde_json::from_slice(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes))
            .map_err(not_a_report)?;
    match report["manifest_version"].as_u64() {
        Some(version) if version == u64::from(MANIFEST_VERSION) => {
            serde_json::from_value(report).map_err(not_a_report)
        }
        Some(version) => Err(Failure::bad_input(format!(
            "manifest version {version} is unknown to this latsample: upgrade it"
        ))),
        None => {
            Err(Failure::bad_input("this is not a report from `sample --report`: it has no manifest_version"))
        }
    }
}

/// Looks for a file with the hash among those given, under its old name, and beside the report.
fn find_input(args: &Args, name: &str, hash: &str) -> Result<PathBuf, Failure> {
    let (folder, old) = (args.report.parent().unwrap_or(Path::new("")), Path::new(name));
    let usual = [old.to_owned(), folder.join(old), folder.join(old.file_name().unwrap_or_default())];
    let has_hash = |path: &&PathBuf| {
        let Some(mut file) = path.is_file().then(|| inputs::open(path).ok()).flatten().map(Hashing::new)
        else {
            return false;
        };
        io::copy(&mut file, &mut io::sink()).is_ok() && file.hex() == hash
    };
    match args.input.iter().chain(&usual).find(has_hash).or(usual.iter().find(|path| path.is_file())) {
        Some(path) => Ok(path.clone()),
        None if name == "-" && args.input.is_empty() && !io::IsTerminal::is_terminal(&io::stdin()) => {
            Ok(old.into())
        }
        None => Err(Failure::bad_input(format!(
            "cannot find the input {name}, with SHA-256 {hash}: give it with --input FILE"
        ))),
    }
}

/// Reads a stored file in step with the regenerated bytes, until they differ.
struct Comparison {
    file: Box<dyn Read>,
    /// For npy. Rows of text are lines.
    row_bytes: Option<u64>,
    /// The bytes and lines that have matched.
    bytes: u64,
    lines: u64,
    fault: Option<&'static str>,
}

impl Comparison {
    fn new(file: Box<dyn Read>, row_bytes: Option<u64>) -> Self {
        Comparison { file, row_bytes, bytes: 0, lines: 0, fault: None }
    }

    fn compare(&mut self, expected: &[u8]) -> io::Result<()> {
        if self.fault.is_some() {
            return Ok(());
        }
        let mut found = Vec::with_capacity(expected.len());
        self.file.by_ref().take(expected.len() as u64).read_to_end(&mut found)?;
        let same = expected.iter().zip(&found).take_while(|(expected, found)| expected == found).count();
        self.bytes += same as u64;
        self.lines += expected[..same].iter().filter(|&&byte| byte == b'\n').count() as u64;
        if same < expected.len() {
            self.fault = Some(if same == found.len() { "is cut short" } else { "first differs" });
        }
        Ok(())
    }

    fn finish(mut self, start: u64) -> io::Result<Option<String>> {
        if self.fault.is_none() && self.file.read(&mut [0])? > 0 {
            self.fault = Some("has extra data");
        }
        Ok(self.fault.map(|fault| match (self.row_bytes, self.bytes.checked_sub(NPY_HEADER_BYTES)) {
            (Some(_), None) => format!("{fault} in its npy header"),
            (Some(size), Some(bytes)) => {
                format!("{fault} at row {} (counting from 0; sample {})", bytes / size, start + bytes / size)
            }
            _ => format!(
                "{fault} at row {} (counting from 0; line {}, sample {})",
                self.lines,
                self.lines + 1,
                start + self.lines
            ),
        }))
    }
}
