//! `latsample check`

use crate::args::{Distribution, RequestArgs};
use crate::failure::Failure;
use crate::terminal;
use latsample::frontend::{Given, Loader};
use latsample::{CheckReport, Resolution, Verdict};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  latsample check samples.csv --basis basis.txt --sigma 20")]
pub struct Args {
    /// The samples, one a row ("-" is stdin)
    file: String,
    /// The most that correct, independent samples have of failing
    #[arg(long, value_name = "RATE", default_value_t = 1e-3)]
    false_alarm: f64,
    /// On Zn, a sigma for each row, in place of one for all
    #[arg(long, value_name = "FILE", help_heading = "Density")]
    sigmas: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    request: RequestArgs<Distribution>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let check = |loader: &mut Loader| {
        loader.check(Given::File(&args.file), args.sigmas.as_deref().map(Given::File), args.false_alarm)
    };
    let report = terminal::with_notes(args.request.loader().prefer_preimages(), false, check)
        .map_err(|refusal| Failure::refused(refusal, args.json))?;
    terminal::tell(&report.notices);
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
        text += &format!("{verdict}  {:<20} {p_value:<13} {}\n", test.name, test.detail);
    }
    let ran = report.tests.iter().filter(|test| test.verdict != Verdict::Skipped).count();
    let Resolution { width, center, correlation, missing_share, .. } = report.resolution;
    text += &format!(
        "{ran} of {} tests ran, at a false-alarm rate of {} in all\n",
        report.tests.len(),
        report.false_alarm
    );
    text + &format!(
        "{} rows can show an error of about {width:.1e} of the width, a shift of {center:.1e} widths, a correlation of \
         {correlation:.1e}, or a missing tail of {missing_share:.1e} of the rows, and nothing smaller",
        report.count
    )
}
