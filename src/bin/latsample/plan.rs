//! `latsample plan`

use crate::args::{self, RequestArgs};
use crate::failure::Failure;
use crate::terminal;
use latsample::Plan;
use latsample::frontend::Loader;
use std::time::Instant;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  latsample plan --lattice leech --sigma 0.5 --json")]
pub struct Args {
    /// Print JSON, with the keys of a report
    #[arg(long)]
    json: bool,
    /// The number of samples to give the expected time for
    #[arg(short = 'n', long, value_name = "N", default_value = "1000000", value_parser = args::count)]
    count: u64,
    #[command(flatten)]
    request: RequestArgs<args::Everything>,
}

#[derive(serde::Serialize)]
struct Timed<'a> {
    #[serde(flatten)]
    plan: &'a Plan,
    set_up_seconds: f64,
    seconds: f64,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let began = Instant::now();
    let prepared = terminal::with_notes(args.request.loader().prefer_preimages(), false, Loader::prepare)
        .map_err(|refusal| Failure::refused(refusal, args.json))?;
    let (plan, set_up_seconds) = (prepared.sampler.plan(), began.elapsed().as_secs_f64());
    terminal::tell(&plan.notices);
    let timed = Timed { plan, set_up_seconds, seconds: prepared.seconds_for(args.count) };
    if args.json {
        return terminal::print(terminal::json(&timed));
    }
    let [drawing, set_up] = [timed.seconds, set_up_seconds].map(terminal::duration);
    let lines = [
        ("method", describe_method(plan)),
        ("reason", plan.reason.clone()),
        ("distance bound", format!("{}, for epsilon {:e}", describe_bound(plan), plan.epsilon)),
        ("floating point", format!("adds about {:.0e}", plan.float_error)),
        ("acceptance", format!("{:.3}", plan.acceptance)),
        ("expected time", format!("{drawing} for {} on this machine, after {set_up} of set-up", args.count)),
        ("back end", format!("{}, stream {}", plan.backend, plan.stream_version)),
    ];
    let sigma = plan.sigma.map(|sigma| ("sigma", sigma.to_string()));
    sigma
        .iter()
        .chain(&lines)
        .try_for_each(|(name, value)| terminal::print(format_args!("{name:<16}{value}")))
}

pub fn describe_method(plan: &Plan) -> String {
    let details = [
        plan.cell.map(|cell| format!("{cell} cell")),
        plan.block_size.map(|size| format!("blocks of {size}")),
        plan.steps.map(|steps| format!("{steps} steps")),
        plan.trials.map(|trials| format!("rejection with {trials:.2} trials")),
    ];
    match details.into_iter().flatten().collect::<Vec<_>>().join(", ") {
        none if none.is_empty() => plan.method.to_string(),
        details => format!("{} ({details})", plan.method),
    }
}

pub fn describe_bound(plan: &Plan) -> String {
    match (plan.tv_bound, plan.pilot_resolution) {
        (None, _) => "unknown".into(),
        (Some(0.0), None) => format!("0 ({})", plan.tv_bound_kind),
        (Some(bound), None) => format!("{bound:.2e} ({})", plan.tv_bound_kind),
        (Some(bound), Some(resolution)) => {
            format!("{bound:.2e} (estimated by a pilot blind below {resolution:.0e})")
        }
    }
}
