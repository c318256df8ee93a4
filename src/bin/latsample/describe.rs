//! `latsample describe`

use crate::args::{LatticeAlone, RequestArgs};
use crate::failure::Failure;
use crate::terminal;
use latsample::frontend::Loader;
use std::path::PathBuf;

/// The most bars in the profile's plot.
const BARS: usize = 64;

#[derive(clap::Args)]
#[command(
    after_help = "Here --epsilon is that of the smoothing parameter.\n\nExample:\n  latsample describe --basis basis.txt --epsilon 2^-64 -o reduced.txt"
)]
pub struct Args {
    /// Save the reduced basis, or the reduced Gram matrix
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Save a plot of the Gram-Schmidt profile, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    request: RequestArgs<LatticeAlone>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let describe = |loader: &mut Loader| loader.describe(args.output.as_deref(), args.plot.as_deref());
    let found = terminal::with_notes(args.request.loader(), false, describe)
        .map_err(|refusal| Failure::refused(refusal, args.json))?;
    terminal::tell(&found.notices);
    if args.json {
        return terminal::print(terminal::json(&found));
    }
    let norms = &found.gram_schmidt_norms;
    let (least, most) =
        norms.iter().fold((f64::INFINITY, 0f64), |(least, most), &norm| (least.min(norm), most.max(norm)));
    let bar = |norm: &f64| {
        "▁▂▃▄▅▆▇█".chars().nth((7.0 * (norm / least).ln() / (most / least).ln()).round() as usize)
    };
    let plot: String = norms.iter().step_by(norms.len().div_ceil(BARS)).filter_map(bar).collect();
    let lines = [
        ("rank", format!("{}, in dimension {}", found.rank, found.dimension)),
        ("log determinant", format!("{:.9}", found.log_determinant)),
        ("Gram-Schmidt norms", format!("{} to {}  {plot}", shown(least), shown(most))),
        (
            "smoothing, as sigma",
            format!(
                "{} to {}, for epsilon {:e}",
                shown(found.smoothing_sigma_low),
                shown(found.smoothing_sigma_high),
                found.epsilon
            ),
        ),
        ("smoothing, as s", format!("{} to {}", shown(found.smoothing_s_low), shown(found.smoothing_s_high))),
        (
            "sampling is quick",
            if found.quick_sigma > 0.0 {
                format!("from sigma {}", shown(found.quick_sigma))
            } else {
                "at every width".into()
            },
        ),
    ];
    lines.iter().try_for_each(|(name, value)| terminal::print(format_args!("{name:<21}{value}")))
}

/// To seven digits.
fn shown(value: f64) -> String {
    let text = format!("{value:.6e}");
    if (1e-3..1e7).contains(&value) {
        text.parse::<f64>().map_or(text, |short| short.to_string())
    } else {
        text
    }
}
