//! Draws rows into a file, and writes the report beside it.

use super::manifest::{Inputs, MANIFEST_VERSION, Manifest, hide_keys};
use super::output::{Output, Tap, regular_target};
use super::{Prepared, Rows};
use crate::error::{Refusal, Result, fail};
use crate::request::Input;
use crate::{Format, Notice, NoticeKind, Report, Trapdoor};
use sha2::{Digest, Sha256};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(Clone, Default)]
pub struct Destination {
    /// `None` and "-" are stdout.
    pub output: Option<PathBuf>,
    /// By default the output's extension says, or else it is text.
    pub format: Option<Format>,
    pub report: Option<PathBuf>,
    /// For the uniform syndromes of preimages.
    pub syndromes: Option<PathBuf>,
}

/// Extensions from which another program would expect what we do not write.
const OTHER_FORMATS: [&str; 36] = [
    "tsv", "tab", "json", "ndjson", "npz", "gz", "bz2", "xz", "zst", "lz4", "zip", "7z", "tar", "tgz", "xls",
    "xlsx", "ods", "mat", "mtx", "h5", "hdf5", "nc", "parquet", "feather", "arrow", "pkl", "pickle", "pt",
    "sobj", "rds", "rdata", "bin", "xml", "yaml", "yml", "toml",
];

fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

impl Destination {
    pub fn is_stdout(&self) -> bool {
        self.output.as_deref().is_none_or(is_stdout)
    }

    pub fn format(&self) -> Format {
        let by_extension = || self.output.as_ref()?.extension()?.to_str()?.parse().ok();
        self.format.or_else(by_extension).unwrap_or_default()
    }

    /// If the output's name promises another format than it will have.
    pub fn warning(&self) -> Option<Notice> {
        let name = self.output.as_ref()?;
        let extension = name.extension()?.to_str()?.to_ascii_lowercase();
        let format = self.format();
        let is_other = extension.parse().is_ok_and(|named: Format| named != format)
            || OTHER_FORMATS.contains(&extension.as_str())
                && !(extension == "ndjson" && format == Format::Jsonl);
        let remedy = "name it .txt, .csv, .jsonl or .npy, and convert or compress it afterwards";
        let message = format!("{} is written as {format}, not as {extension}: {remedy}", name.display());
        is_other.then(|| Notice::warning(NoticeKind::OtherFormat, message))
    }

    /// No output may replace an input, or the other output.
    fn check_distinct<'a>(&self, inputs: impl Iterator<Item = &'a String>) -> Result<()> {
        if [&self.report, &self.syndromes].into_iter().flatten().filter(|path| is_stdout(path)).count()
            + usize::from(self.is_stdout())
            > 1
        {
            fail!(BadInput, "two outputs cannot both go to stdout: give `output` a file");
        }
        let target = |path: &Path| regular_target(path).ok().flatten().filter(|_| !is_stdout(path));
        let mut taken: Vec<PathBuf> = inputs.filter_map(|name| target(Path::new(name))).collect();
        for path in [&self.output, &self.report, &self.syndromes]
            .into_iter()
            .flatten()
            .filter_map(|path| target(path))
        {
            if taken.contains(&path) {
                fail!(
                    BadInput,
                    "{} is already an input or an output of this run: choose another name",
                    path.display()
                );
            }
            taken.push(path);
        }
        Ok(())
    }
}

/// Writes a trapdoor file. A new one can be read by its owner alone.
pub fn save_trapdoor(trapdoor: &Trapdoor, path: Option<&Path>) -> Result<()> {
    let mut output = Output::create_private(path)?;
    output.write_all(trapdoor_text(trapdoor).as_bytes())?;
    Ok(output.finish()?)
}

pub fn trapdoor_text(trapdoor: &Trapdoor) -> String {
    super::json(trapdoor) + "\n"
}

impl Prepared {
    /// `progress` hears from time to time how many rows have been drawn.
    pub fn save(
        &self,
        rows: Rows,
        destination: &Destination,
        progress: &dyn Fn(u64),
    ) -> Result<Report, Refusal> {
        if self.is_custom && destination.report.is_some() {
            fail!(
                BadInput,
                "a report cannot hold a density of your own: leave `report` out, and keep the seed"
            );
        }
        destination.check_distinct(self.hashes.keys())?;
        let (format, drawn) = (destination.format(), AtomicU64::new(0));
        let run = self.run(rows)?;
        let mut output = Output::create(destination.output.as_deref())?;
        let report_file = destination.report.as_deref().map(|path| Output::create(Some(path))).transpose()?;
        let mut files = Vec::new();
        if let Some(path) = &destination.syndromes {
            if rows.syndromes.is_some() || self.syndromes.is_some() {
                fail!(BadInput, "only uniform syndromes can be saved, but these were given");
            }
            let (mut file, own) = (
                Output::create(Some(path))?,
                Destination { output: Some(path.clone()), ..Destination::default() },
            );
            self.sampler
                .syndromes()?
                .run(rows.start..rows.start + rows.count)
                .write(own.format(), &mut file)?;
            files.push(file);
        }
        let mut hasher = report_file.is_some().then(Sha256::new);
        let mut tap = Tap(|bytes: &[u8]| {
            progress(drawn.load(Ordering::Relaxed));
            hasher.iter_mut().for_each(|hasher| hasher.update(bytes));
            output.write_all(bytes)
        });
        let mut report = run.progress(&drawn).write(format, &mut tap)?;
        report.plan.tell(destination.warning());

        // All files are written in full before any takes its name.
        output.flush()?;
        files.push(output);
        if let Some((mut file, hasher)) = report_file.zip(hasher) {
            let mut request = self.request.clone();
            if let Some(centers) = rows.centers.filter(|centers| !centers.is_empty()) {
                request.density.centers = Some(Input::Given(centers.into()));
            }
            if let Some(syndromes) = rows.syndromes {
                request.lattice.syndromes = Some(Input::Given(syndromes.clone()));
            }
            let mut hashes = self.hashes.clone();
            hide_keys(&mut request, &mut hashes);
            let manifest = Manifest {
                manifest_version: MANIFEST_VERSION,
                latsample_version: env!("CARGO_PKG_VERSION"),
                report: &report,
                inputs: Inputs::new(request, format),
                input_sha256: &hashes,
                output: destination.output.as_ref().map(|path| path.display().to_string()),
                output_sha256: format!("{:x}", hasher.finalize()),
            };
            writeln!(file, "{}", serde_json::to_string_pretty(&manifest).expect("plain data"))?;
            files.push(file);
        }
        files.into_iter().try_for_each(Output::finish)?;
        Ok(report)
    }
}
