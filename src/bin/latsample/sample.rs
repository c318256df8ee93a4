//! `latsample sample`

use crate::args::{self, RequestArgs};
use crate::failure::Failure;
use crate::{plan, progress, terminal};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use latsample::Format;
use latsample::frontend::{Destination, Loader, Rows};
use std::io::IsTerminal;
use std::path::PathBuf;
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
    request: RequestArgs<args::Points>,
    /// The number of samples [default with --centers: one for each]
    #[arg(short = 'n', long, value_name = "N", value_parser = args::count, allow_hyphen_values = true, required_unless_present = "centers", help_heading = "Run")]
    count: Option<u64>,
    #[command(flatten)]
    rows: RowArgs,
}

/// Which rows to draw, and where they go.
#[derive(clap::Args)]
pub struct RowArgs {
    /// The first row; the rows before it cost nothing
    #[arg(long, value_name = "I", default_value = "0", value_parser = args::count, help_heading = "Run")]
    start: u64,
    /// Threads that draw; they do not affect the output [default: one a core]
    #[arg(long, value_name = "T", help_heading = "Run")]
    threads: Option<usize>,
    /// Where to write [default: stdout]
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// [default: by the extension, else text]
    #[arg(long, value_parser = PossibleValuesParser::new(latsample::frontend::FORMATS).try_map(|name| name.parse::<Format>()), help_heading = "Output")]
    format: Option<Format>,
    /// Write a JSON report, from which `verify` can regenerate the run
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    report: Option<PathBuf>,
    /// No progress bar or summary; warnings still show
    #[arg(short, long, help_heading = "Output")]
    quiet: bool,
}

pub fn run(args: Args) -> Result<(), Failure> {
    draw(args.request.loader(), args.count, args.rows, None)
}

pub fn draw(
    loader: Loader,
    count: Option<u64>,
    args: RowArgs,
    syndromes: Option<PathBuf>,
) -> Result<(), Failure> {
    let began = Instant::now();
    let destination =
        Destination { output: args.output, format: args.format, report: args.report, syndromes };
    let to_terminal = destination.is_stdout() && std::io::stdout().is_terminal();
    if destination.format() == Format::Npy && to_terminal {
        return Err(Failure::bad_input("npy is binary: give -o FILE, or redirect stdout"));
    }
    let prepared = terminal::with_notes(loader, args.quiet, Loader::prepare)?;
    let count = count.unwrap_or_else(|| prepared.rows_with_inputs(args.start));

    let plan = prepared.sampler.plan();
    terminal::tell(&plan.notices);
    terminal::tell(destination.warning().as_slice());
    // Even --quiet shows the seed, unless the report keeps it: the run could not be repeated without it.
    if !(prepared.was_seeded() || args.quiet && destination.report.is_some()) {
        terminal::say(format_args!("seed: {}", prepared.sampler.seed()));
    }
    if let Some(sigma) = plan.sigma.filter(|_| !args.quiet) {
        terminal::say(format_args!("sigma: {sigma}"));
    }
    let expected = plan.seconds_per_sample * count as f64;
    if expected > LONG_RUN_SECONDS && !args.quiet && std::io::stderr().is_terminal() {
        terminal::say(format_args!(
            "this will take about {} of processor time",
            terminal::duration(expected)
        ));
    }

    let bar = progress::bar(count, !args.quiet && !to_terminal);
    let rows = Rows { start: args.start, count, threads: args.threads, ..Rows::default() };
    let outcome = prepared.save(rows, &destination, &|drawn| bar.set_position(drawn));
    bar.finish_and_clear();
    let report = outcome?;
    terminal::tell(&report.plan.notices);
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
