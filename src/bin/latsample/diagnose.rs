//! `latsample diagnose`

use crate::args::{self, Distribution, MethodArgs};
use crate::failure::Failure;
use crate::inputs::Inputs;
use crate::output::Output;
use crate::plot::{Chart, Series};
use crate::{plan, terminal};
use latsample::{Backend, Diagnosis, Seed, StepFigures};
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  latsample diagnose --lattice Z50 --sigma 1 --cell sigmoid --init zero --steps 40 -o plots"
)]
pub struct Args {
    /// The folder for the CSV tables and SVG plots
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The number of chains
    #[arg(short = 'n', long, value_name = "N", default_value = "100000", value_parser = args::count)]
    count: u64,
    /// A 64-bit number or 64 hex digits
    #[arg(long, default_value = "0")]
    seed: Seed,
    /// portable gives the same figures on every machine
    #[arg(long, default_value = "auto", value_parser = args::backend())]
    backend: Backend,
    /// No summary; warnings still show
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    distribution: Distribution,
    #[command(flatten)]
    method: MethodArgs,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let builder = args
        .method
        .apply(args.distribution.builder(&mut Inputs::default())?)
        .seed(args.seed)
        .backend(args.backend);
    std::fs::create_dir_all(&args.output)
        .map_err(|error| Failure::from(error).about(args.output.display()))?;
    let found = latsample::diagnose(&builder, usize::try_from(args.count).unwrap_or(usize::MAX))?;
    for (name, contents) in tables(&found).into_iter().chain(plots(&found)) {
        let mut file = Output::create(Some(&args.output.join(name)))?;
        file.write_all(contents.as_bytes())?;
        file.finish()?;
    }
    terminal::warn(&found.plan.warnings);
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

fn tables(found: &Diagnosis) -> [(&'static str, String); 2] {
    let cell = |value: Option<f64>| value.map_or(String::new(), |value| format!("{value:?}"));
    let step = |at: &StepFigures| {
        format!(
            "{},{},{},{},{}\n",
            at.step,
            at.marginal_distance,
            found.noise,
            cell(at.joint_bound),
            cell(at.acceptance)
        )
    };
    let steps: String = found.steps.iter().map(step).collect();
    let lags: String =
        found.autocorrelation.iter().enumerate().map(|(lag, value)| format!("{lag},{value}\n")).collect();
    [
        ("convergence.csv", format!("step,tvd_m,tvd_m_noise,joint_bound,acceptance\n{steps}")),
        ("autocorrelation.csv", format!("lag,autocorrelation\n{lags}")),
    ]
}

fn plots(found: &Diagnosis) -> [(&'static str, String); 3] {
    let line = |label: &str, color, dashed, value: &dyn Fn(&StepFigures) -> Option<f64>| {
        let points = found.steps.iter().filter_map(|at| Some((f64::from(at.step), value(at)?))).collect();
        Series { label: label.into(), points, color, dashed }
    };
    let mut distances = vec![
        line("TVD_m (one coefficient)", 0, false, &|at| Some(at.marginal_distance)),
        line("its sampling noise", 6, true, &|_| Some(found.noise)),
    ];
    if found.plan.tv_bound.is_some() {
        let label = format!("joint bound ({})", found.plan.tv_bound_kind);
        distances.push(line(&label, 1, false, &|at| at.joint_bound.filter(|&bound| bound > 1e-12)));
    }
    let acceptance = vec![line("acceptance", 0, false, &|at| at.acceptance)];
    let points = found.autocorrelation.iter().enumerate().map(|(lag, &value)| (lag as f64, value)).collect();
    let lags = vec![Series { label: "coefficient vector".into(), points, color: 0, dashed: false }];
    let chart = |title, x, y, series| Chart { title, x: (x, false), y, series }.to_svg();
    [
        (
            "convergence.svg",
            chart("Distance from the target", "steps", ("total variation distance", true), distances),
        ),
        ("acceptance.svg", chart("Acceptance", "steps", ("share of proposals", false), acceptance)),
        ("autocorrelation.svg", chart("Autocorrelation", "lag in steps", ("autocorrelation", false), lags)),
    ]
}
