//! `latsample sample`

use crate::args::{self, Distribution, MethodArgs, one_of};
use crate::failure::Failure;
use crate::inputs::Inputs;
use crate::manifest::{MANIFEST_VERSION, Manifest, Request};
use crate::output::{Output, Tap, regular_target};
use crate::{plan, terminal};
use indicatif::{ProgressBar, ProgressStyle};
use latsample::{Backend, Format, Seed};
use sha2::{Digest, Sha256};
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

const EXAMPLES: &str = "\
Examples:
  latsample sample --lattice leech --sigma 4 -n 1e6 --seed 1 -o leech.npy
  latsample sample --basis basis.txt --s 500 --center 0.5,-1,2 -n 1000 --coefficients
  latsample sample --lattice D4 --density student-t --dof 3 --scale 2 -n 10
  latsample sample --lattice Z512 --sigma 3.2 --seed 7 --backend portable \\
      --start 1000 -n 1000 -o shard1.csv --report shard1.json";

/// A run expected to take longer than this says so first.
const LONG_RUN_SECONDS: f64 = 30.0;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    distribution: Distribution,
    #[command(flatten)]
    method: MethodArgs,
    /// The number of samples [default with --centers: one for each]
    #[arg(short = 'n', long, value_name = "N", value_parser = args::count, allow_hyphen_values = true, required_unless_present = "centers", help_heading = "Run")]
    count: Option<u64>,
    /// A 64-bit number or 64 hex digits [default: from the system, and printed]
    #[arg(long, allow_hyphen_values = true, help_heading = "Run")]
    seed: Option<Seed>,
    /// The first row; the rows before it cost nothing
    #[arg(long, value_name = "I", default_value = "0", value_parser = args::count, help_heading = "Run")]
    start: u64,
    /// Threads that draw; they do not affect the output [default: one a core]
    #[arg(long, value_name = "T", help_heading = "Run")]
    threads: Option<usize>,
    /// portable gives the same bytes on every machine
    #[arg(long, default_value = "auto", value_parser = args::backend(), help_heading = "Run")]
    backend: Backend,
    /// Where to write [default: stdout]
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// [default: by the extension, else text]
    #[arg(long, value_parser = one_of::<Format>(&["text", "csv", "jsonl", "npy"]), help_heading = "Output")]
    format: Option<Format>,
    /// Write coefficients in the basis as given, not points
    #[arg(long, help_heading = "Output")]
    coefficients: bool,
    /// Write a JSON report, from which `verify` can regenerate the run
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    report: Option<PathBuf>,
    /// No progress bar or summary; warnings still show
    #[arg(short, long, help_heading = "Output")]
    quiet: bool,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let began = Instant::now();
    let by_extension = || args.output.as_ref()?.extension()?.to_str()?.parse().ok();
    let format = args.format.or_else(by_extension).unwrap_or_default();
    let to_terminal = args.output.as_ref().is_none_or(|path| path == "-") && std::io::stdout().is_terminal();
    if format == Format::Npy && to_terminal {
        return Err(Failure::bad_input("npy is binary: give -o FILE, or redirect stdout"));
    }
    let request = Request {
        distribution: args.distribution.clone(),
        method: args.method.clone(),
        coefficients: args.coefficients,
        format,
    };
    let mut inputs = Inputs::default();
    let prepared = request.prepare(&mut inputs, args.backend, args.seed, args.start, args.count)?;
    check_distinct(&args, &inputs)?;
    let mut output = Output::create(args.output.as_deref())?;
    let report_file = args.report.as_deref().map(|path| Output::create(Some(path))).transpose()?;

    let plan = prepared.sampler.plan();
    terminal::warn(&plan.warnings);
    // Even --quiet shows the seed, unless the report keeps it: the run could not be repeated without it.
    if args.seed.is_none() && !(args.quiet && args.report.is_some()) {
        terminal::say(format_args!("seed: {}", prepared.sampler.seed()));
    }
    let expected = plan.seconds_per_sample * prepared.count().max(240) as f64;
    if expected > LONG_RUN_SECONDS && !args.quiet && std::io::stderr().is_terminal() {
        terminal::say(format_args!(
            "this will take about {} of processor time",
            terminal::duration(expected)
        ));
    }

    let (bar, drawn) = (progress_bar(prepared.count(), !args.quiet && !to_terminal), AtomicU64::new(0));
    let mut hasher = report_file.is_some().then(Sha256::new);
    let mut tap = Tap(|bytes: &[u8]| {
        bar.set_position(drawn.load(Ordering::Relaxed));
        hasher.iter_mut().for_each(|hasher| hasher.update(bytes));
        output.write_all(bytes)
    });
    let outcome = prepared.run(args.threads).progress(&drawn).write(format, &mut tap);
    bar.finish_and_clear();
    let report = outcome?;
    terminal::warn(&report.plan.warnings[plan.warnings.len()..]);

    // Both files are written in full before either takes its name.
    output.flush()?;
    let mut files = vec![output];
    if let Some((mut file, hasher)) = report_file.zip(hasher) {
        let manifest = Manifest {
            manifest_version: MANIFEST_VERSION,
            latsample_version: env!("CARGO_PKG_VERSION"),
            report: &report,
            inputs: &request,
            input_sha256: &inputs.hashes,
            output: args.output.as_ref().map(|path| path.display().to_string()),
            output_sha256: format!("{:x}", hasher.finalize()),
        };
        writeln!(file, "{}", terminal::json(&manifest))?;
        files.push(file);
    }
    files.into_iter().try_for_each(Output::finish)?;
    if !args.quiet {
        terminal::say(format_args!(
            "{} samples of dimension {} in {}: {}, acceptance {:.3}, distance {}, {}",
            report.count,
            report.dimension,
            terminal::duration(began.elapsed().as_secs_f64()),
            plan::describe_method(&report.plan),
            report.plan.acceptance,
            plan::describe_bound(&report.plan),
            report.plan.backend
        ));
    }
    Ok(())
}

fn progress_bar(count: u64, shown: bool) -> ProgressBar {
    if !(shown && std::io::stderr().is_terminal()) {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} samples, {eta} left")
        .expect("a valid template");
    let bar = ProgressBar::new(count).with_style(style);
    bar.tick();
    bar
}

/// No output may replace an input, or the other output.
fn check_distinct(args: &Args, inputs: &Inputs) -> Result<(), Failure> {
    let is_stdout = |path: &Path| path == Path::new("-");
    if args.report.as_deref().is_some_and(is_stdout) && args.output.as_deref().is_none_or(is_stdout) {
        return Err(Failure::bad_input("the samples and the report cannot both go to stdout: give -o FILE"));
    }
    let target = |path: &Path| regular_target(path).ok().flatten().filter(|_| !is_stdout(path));
    let mut taken: Vec<PathBuf> = inputs.hashes.keys().filter_map(|name| target(Path::new(name))).collect();
    for path in [&args.output, &args.report].into_iter().flatten().filter_map(|path| target(path)) {
        if taken.contains(&path) {
            return Err(Failure::bad_input(format!(
                "{} is already an input or an output of this run: choose another name",
                path.display()
            )));
        }
        taken.push(path);
    }
    Ok(())
}
