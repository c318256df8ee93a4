//! `latsample preimage`

use crate::args::{self, RequestArgs};
use crate::failure::Failure;
use crate::sample::{self, RowArgs};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Without a width it takes a trapdoor's own, or else the least that needs no rejection step.

Examples:
  latsample preimage --ntru falcon.key --sigma 165.7366 -n 1000 -o s.npy --save-syndromes u.npy
  latsample preimage --parity A.txt --modulus 3329 --syndromes u.txt
  latsample preimage --trapdoor key.json --syndromes u.txt --seed 1 -o x.npy";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    request: RequestArgs<args::Preimages>,
    /// The number of preimages [default: one for each syndrome]
    #[arg(short = 'n', long, value_name = "N", value_parser = args::count, allow_hyphen_values = true, help_heading = "Run")]
    count: Option<u64>,
    #[command(flatten)]
    rows: RowArgs,
    /// Write the uniform syndromes here, in the format of the extension
    #[arg(long, value_name = "FILE", conflicts_with = "syndromes", help_heading = "Output")]
    save_syndromes: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    sample::draw(args.request.loader().prefer_preimages(), args.count, args.rows, args.save_syndromes)
}
