//! `latsample mass`

use crate::args::{Distribution, RequestArgs};
use crate::failure::Failure;
use crate::terminal;
use latsample::frontend::{Given, Loader};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  latsample mass --lattice E8 --sigma 0.5 --points points.txt")]
pub struct Args {
    /// Also give the natural logarithm of each of these points' probability
    #[arg(long, value_name = "FILE")]
    points: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    request: RequestArgs<Distribution>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let find = |loader: &mut Loader| loader.mass(args.points.as_deref().map(Given::File));
    let report = terminal::with_notes(args.request.loader(), false, find)
        .map_err(|refusal| Failure::refused(refusal, args.json))?;
    let mass = &report.mass;
    terminal::tell(&mass.notices);
    if args.json {
        return terminal::print(terminal::json(&report));
    }
    let certainty = mass.level.map_or("proved".into(), |level| format!("with confidence {level}"));
    terminal::print(format_args!(
        "log mass  {}\nwithin    {} to {} ({certainty}, by {})",
        mass.log_mass, mass.log_mass_low, mass.log_mass_high, mass.method
    ))?;
    report.log_pmf.iter().flatten().try_for_each(|value| terminal::print(format_args!("log pmf   {value}")))
}
