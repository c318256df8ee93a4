//! `latsample info`

use crate::failure::Failure;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let info = latsample::system_info();
    if args.json {
        return terminal::print(terminal::json(&info));
    }
    terminal::print(format_args!(
        "version: {}\nbackend: {}\nblas core: {}{}\nvector unit: {}\nthreads: {}",
        env!("CARGO_PKG_VERSION"),
        info.backend,
        info.blas_core.as_deref().unwrap_or("none"),
        info.blas_flaw.map_or(String::new(), |flaw| format!(" (not used: {flaw})")),
        info.vector_unit,
        info.threads
    ))
}
