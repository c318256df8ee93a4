//! `latsample verify`

use crate::failure::Failure;
use crate::terminal;
use latsample::frontend::Verify;
use std::path::PathBuf;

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
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let Args { report, file, input, threads, json } = args;
    let compared = file.as_ref().map_or(String::new(), |path| format!(" and {}", path.display()));
    let verify = Verify { report, file, inputs: input, threads };
    let found = crate::progress::during_set_up(false, || verify.run())
        .map_err(|refusal| Failure::refused(refusal, json))?;
    terminal::tell(&found.notices);
    let printed = match (json, found.passed) {
        (true, _) => terminal::print(terminal::json(&found)),
        (false, true) => {
            terminal::print(format_args!("ok: {} regenerated rows match the report{compared}", found.count))
        }
        (false, false) => Ok(()),
    };
    if found.passed { printed } else { Err(Failure::failed(found.faults.join("; "))) }
}
