//! `latsample trapdoor`

use crate::failure::Failure;
use crate::{progress, terminal};
use latsample::frontend::{parse_whole, save_trapdoor};
use latsample::{Backend, Key, Refusal, Seed, Trapdoor};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  latsample trapdoor --degree 512 --modulus 16770049 --base 2 --seed 1 -o key.json"
)]
pub struct Args {
    /// n in Z[x]/(x^n + 1), a power of two; 1 gives plain matrices
    #[arg(long, value_name = "N")]
    degree: usize,
    /// The rows of A
    #[arg(long, value_name = "D", default_value_t = 1)]
    rank: usize,
    /// The modulus, or its coprime factors, each up to 2^62
    #[arg(long, value_name = "Q[,Q…]", required = true, value_delimiter = ',', value_parser = parse_whole)]
    modulus: Vec<u64>,
    /// The gadget's base
    #[arg(long, value_name = "B", value_parser = parse_whole)]
    base: u64,
    /// A 64-bit number or 64 hex digits [default: from the system]
    #[arg(long)]
    seed: Option<Seed>,
    /// The stream version
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=2))]
    stream: Option<u32>,
    /// Taken as for other commands; a trapdoor is the same on every back end
    #[arg(long)]
    backend: Option<Backend>,
    /// Taken as for other commands; a trapdoor is made on one thread
    #[arg(long, value_name = "T")]
    threads: Option<usize>,
    /// Where to write ("-" is stdout)
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// No progress or summary
    #[arg(short, long)]
    quiet: bool,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let seed = args.seed.unwrap_or_else(|| Seed::from_rng(&mut rand::rng()));
    let generate = || Trapdoor::generate(args.degree, args.rank, &args.modulus, args.base, seed);
    let trapdoor = progress::during_set_up(args.quiet, generate).map_err(Refusal::from)?;
    save_trapdoor(&trapdoor, Some(&args.output)).map_err(Refusal::from)?;
    if args.seed.is_none() {
        terminal::say(format_args!("seed: {seed}"));
    }
    if !args.quiet {
        let (sigma, key) = (trapdoor.sigma(), Key::from(trapdoor));
        terminal::say(format_args!(
            "a syndrome has {} entries and a preimage {}, at sigma {sigma}",
            key.equations(),
            key.unknowns()
        ));
    }
    Ok(())
}
