//! The `latsample` command. Data goes to stdout, and all else to stderr.

mod args;
mod check;
mod describe;
mod diagnose;
mod failure;
mod info;
mod mass;
mod plan;
mod preimage;
mod progress;
mod sample;
mod terminal;
mod trapdoor;
mod verify;

use clap::{CommandFactory, Parser, Subcommand};
use failure::Failure;
use std::io::Write;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  latsample sample --lattice leech --sigma 4 -n 1000000 --seed 1 -o leech.npy
  latsample sample --basis basis.txt --s 500 --center target.txt -n 1000 --report run.json
  latsample sample --lattice Z8 --density perfect-security --sigma 1 -n 10
  latsample sample --lattice Z65536 --sigma 2^128 -n 10 -o noise.csv
  latsample preimage --ntru falcon.key --sigma 165.7366 -n 1000 -o s.npy
  latsample plan --lattice E8 --sigma 0.35
  latsample check leech.npy --lattice leech --sigma 4
  latsample verify run.json

Exit status: 0 done; 1 a check or I/O failed; 2 bad input; 3 the accuracy cannot be reached.
The sampler is not constant-time: do not use it with live secret keys.";

/// Draws points from Gaussian and other distributions on lattices, with a stated error bound.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Draw points
    Sample(sample::Args),
    /// Draw short solutions of A·x = u modulo q
    Preimage(preimage::Args),
    /// Make a gadget trapdoor
    Trapdoor(trapdoor::Args),
    /// Show the method, its accuracy, and the time that a run would take
    Plan(plan::Args),
    /// Show a lattice's volume, profile and smoothing parameter, for choosing a width
    Describe(describe::Args),
    /// Give the sum of the weights, and the probability of points
    Mass(mass::Args),
    /// Test samples from any program against a lattice and a density
    Check(check::Args),
    /// Write convergence tables and plots
    Diagnose(diagnose::Args),
    /// Regenerate a run from its report, and compare
    Verify(verify::Args),
    /// Show the back end, BLAS core, vector unit and threads
    Info(info::Args),
    /// Print a completion script, as in: source <(latsample completions bash)
    Completions { shell: clap_complete::Shell },
}

fn run(command: Command) -> Result<(), Failure> {
    match command {
        Command::Sample(args) => sample::run(args),
        Command::Preimage(args) => preimage::run(args),
        Command::Trapdoor(args) => trapdoor::run(args),
        Command::Plan(args) => plan::run(args),
        Command::Describe(args) => describe::run(args),
        Command::Mass(args) => mass::run(args),
        Command::Check(args) => check::run(args),
        Command::Diagnose(args) => diagnose::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Info(args) => info::run(args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "latsample", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
    }
}

fn remove_files_on_a_signal() {
    // This declines if a signal is already ignored, as under nohup, which must keep working.
    let _ = ctrlc::try_set_handler(|| {
        let _removed = latsample::frontend::remove_unfinished_files();
        std::process::exit(130);
    });
}

fn main() -> ExitCode {
    latsample::frontend::when_a_file_needs_removing(remove_files_on_a_signal);
    match run(Cli::parse().command) {
        Err(failure) if failure.status != 0 => {
            terminal::say(format_args!("error: {}", args::with_flags(&failure.message)));
            ExitCode::from(failure.status)
        }
        _ => ExitCode::SUCCESS,
    }
}
