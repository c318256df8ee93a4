//! `latsample diagnose`

use crate::args::{self, RequestArgs};
use crate::failure::Failure;
use crate::{plan, terminal};
use latsample::frontend::write_diagnosis;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Without --seed it takes 0.\n\nExample:\n  latsample diagnose --lattice Z50 --sigma 1 --cell sigmoid --init zero --steps 40 -o plots"
)]
pub struct Args {
    /// The folder for the CSV tables and SVG plots
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The number of chains
    #[arg(short = 'n', long, value_name = "N", default_value = "100000", value_parser = args::count)]
    count: u64,
    /// No summary; warnings still show
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    request: RequestArgs<args::Points>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let diagnose =
        || terminal::with_notes(args.request.loader(), args.quiet, |loader| loader.diagnose(args.count));
    let found = write_diagnosis(Some(&args.output), diagnose)?;
    terminal::tell(&found.plan.notices);
    if let Some(last) = found.steps.last().filter(|_| !args.quiet) {
        terminal::say(format_args!(
            "{}: TVD_m {:.4} against {} (noise {:.4}), joint distance {}; see {}",
            plan::describe_method(&found.plan),
            last.marginal_distance,
            found.reference,
            found.noise,
            plan::describe_bound(&found.plan),
            args.output.display()
        ));
    }
    Ok(())
}
