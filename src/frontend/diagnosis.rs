//! A diagnosis as CSV tables and SVG plots.

use super::output::Output;
use super::plot::{Chart, Series};
use crate::{Diagnosis, Error, Refusal, StepFigures};
use std::io::Write;
use std::path::Path;

/// The folder is made first, so that a bad name fails before the work is done.
pub fn write_diagnosis(
    folder: Option<&Path>,
    diagnose: impl FnOnce() -> Result<Diagnosis, Refusal>,
) -> Result<Diagnosis, Refusal> {
    let Some(folder) = folder else { return diagnose() };
    std::fs::create_dir_all(folder).map_err(|error| Error::Io(error).about(folder.display()))?;
    let found = diagnose()?;
    for (name, contents) in tables(&found).into_iter().chain(plots(&found)) {
        let mut file = Output::create(Some(&folder.join(name)))?;
        file.write_all(contents.as_bytes())?;
        file.finish()?;
    }
    Ok(found)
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
