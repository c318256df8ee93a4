//! `latsample check`

use crate::args::Distribution;
use crate::failure::Failure;
use crate::inputs::Inputs;
use crate::terminal;
use latsample::{CheckReport, Verdict};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  latsample check samples.csv --basis basis.txt --sigma 20")]
pub struct Args {
    /// The samples, one a row ("-" is stdin)
    file: String,
    /// The rows are coefficients in the basis as given
    #[arg(long)]
    coefficients: bool,
    /// The most that correct, independent samples have of failing
    #[arg(long, value_name = "RATE", default_value_t = 1e-3)]
    false_alarm: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    distribution: Distribution,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let mut inputs = Inputs::default();
    let builder = args.distribution.builder(&mut inputs)?.coefficients(args.coefficients);
    let report = latsample::check(&builder, &inputs.points(&args.file)?, args.false_alarm)?;
    let printed = terminal::print(if args.json { terminal::json(&report) } else { table(&report) });
    if report.passed() {
        printed
    } else {
        Err(Failure::failed("the samples do not follow this distribution"))
    }
}

fn table(report: &CheckReport) -> String {
    let mut text = String::new();
    for test in &report.tests {
        let verdict = match test.verdict {
            Verdict::Passed => "pass",
            Verdict::Failed => "FAIL",
            _ => "skip",
        };
        let p_value = test.p_value.map_or(String::new(), |p| format!("p = {p:.1e}"));
        text += &format!("{verdict}  {:<18} {p_value:<13} {}\n", test.name, test.detail);
    }
    let ran = report.tests.iter().filter(|test| test.verdict != Verdict::Skipped).count();
    text + &format!(
        "{ran} of {} tests ran, at a false-alarm rate of {} in all",
        report.tests.len(),
        report.false_alarm
    )
}
