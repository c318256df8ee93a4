//! Holds what a report says of its run against what regenerating the run finds.

use crate::{Level, NoticeKind, Report};
use serde_json::Value;

/// Keys that must agree. `reason` and `seconds_per_sample` are left out, as a later release may change them.
const CLAIMS: [&str; 16] = [
    "sigma",
    "method",
    "cell",
    "proposal",
    "steps",
    "trials",
    "block_size",
    "acceptance",
    "epsilon",
    "tv_bound",
    "tv_bound_kind",
    "pilot_resolution",
    "tv_bound_covers_proposal",
    "correlated",
    "rank",
    "dimension",
];
/// Sums over threads, and OpenBLAS on another machine, move the last digits of a figure.
const TOLERANCE: f64 = 1e-6;

/// Each way in which `stored` misstates the run.
pub(super) fn faults(stored: &Value, run: &Report) -> Vec<String> {
    let found = serde_json::to_value(run).expect("plain data");
    let differs =
        |key: &str| format!("the report says that {key} is {}, but it is {}", stored[key], found[key]);
    let mut faults: Vec<String> =
        CLAIMS.into_iter().filter(|&key| !agree(&stored[key], &found[key])).map(differs).collect();
    // Reports without notices are from before some warnings existed, and estimate fewer kinds of rounding.
    let notices = stored["notices"].as_array();
    let (claimed, error) = (stored["float_error"].as_f64().unwrap_or(0.0), run.plan.float_error);
    let excused = notices.is_none() && claimed >= 1e-100;
    if claimed < error / 2.0 && !excused {
        faults.push(differs("float_error"));
    }
    let warnings = stored["warnings"].as_array().map_or(&[][..], Vec::as_slice);
    let mut due = run.plan.notices.iter().filter(|notice| notice.level == Level::Warning);
    let omitted = match notices {
        Some(notices) => due.find(|due| {
            let told = |notice: &Value| {
                notice["kind"] == due.kind.to_string() && warnings.contains(&notice["message"])
            };
            !notices.iter().any(told)
        }),
        None => {
            let newer = |kind| kind == NoticeKind::HeavyTail || kind == NoticeKind::FloatError;
            due.filter(|due| !newer(due.kind)).nth(warnings.len())
        }
    };
    faults.extend(omitted.map(|notice| format!("the report leaves out a warning: {}", notice.message)));
    faults
}

fn agree(claimed: &Value, found: &Value) -> bool {
    match (claimed.as_f64(), found.as_f64()) {
        (Some(claimed), Some(figure)) if found.is_f64() => {
            (claimed - figure).abs() <= TOLERANCE * figure.abs()
        }
        _ => claimed == found,
    }
}
