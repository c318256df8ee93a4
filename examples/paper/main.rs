//! Repeats the experiments of George and Kashyap's paper, with the tilted cell beside their sigmoid.
//!
//! `cargo run --release --example paper -- DIR` writes the plots to DIR, and prints the figures that
//! docs/paper.md quotes.

mod flat_cell;
#[path = "../../benches/support/textbook.rs"]
#[allow(dead_code)]
mod textbook;

use latsample::frontend::plot::{Chart, Series};
use latsample::ndarray::{Array1, Array2};
use latsample::{
    Builder, Cell, Diagnosis, Init, Lattice, Method, Proposal, Result, Sampler, Target, diagnose,
};
use rand::SeedableRng;
use std::path::Path;
use std::time::Instant;

const CHAINS: usize = 100_000;

fn builder(lattice: &str, target: Result<Target>) -> Result<Builder> {
    Ok(Sampler::builder(Lattice::named(lattice)?, target?).seed(1))
}

/// The paper samples on the basis as given, from zero.
fn as_in_the_paper(builder: &Builder) -> Builder {
    builder.clone().cell(Cell::Sigmoid).reduce(false).init(Init::Zero)
}

fn save(folder: &Path, name: &str, chart: Chart) -> Result<()> {
    Ok(std::fs::write(folder.join(format!("paper-{name}.svg")), chart.to_svg())?)
}

/// For each case, the paper's chain and ours: (label, colour, whether it is the paper's, figures).
type Runs = Vec<(String, usize, bool, Diagnosis)>;

fn run_cases(cases: Vec<(String, Builder)>, steps: u32, proposal: Proposal) -> Result<Runs> {
    let mut runs = Vec::new();
    for (color, (label, builder)) in cases.into_iter().enumerate() {
        for (name, builder) in
            [("sigmoid", as_in_the_paper(&builder).proposal(proposal)), ("tilted", builder.init(Init::Zero))]
        {
            let found = diagnose(&builder.steps(steps), CHAINS)?;
            let last = &found.steps[found.steps.len() - 1];
            let settled =
                found.steps.iter().find(|at| at.marginal_distance < 1.25 * found.noise).map(|at| at.step);
            println!(
                "{label}, {name}: TVD_m {:.4} after {steps} steps, noise {:.4}, reached at step {settled:?}, acceptance {:.3}",
                last.marginal_distance,
                found.noise,
                last.acceptance.unwrap_or(0.0)
            );
            runs.push((format!("{label}, {name}"), color, name == "sigmoid", found));
        }
    }
    Ok(runs)
}

fn lines(runs: &Runs, points: impl Fn(&Diagnosis) -> Vec<(f64, f64)>) -> Vec<Series> {
    runs.iter()
        .map(|(label, color, dashed, found)| Series {
            label: label.clone(),
            points: points(found),
            color: *color,
            dashed: *dashed,
        })
        .collect()
}

fn save_marginals(folder: &Path, name: &str, title: &str, runs: &Runs) -> Result<()> {
    let series = lines(runs, |found| {
        found.steps.iter().map(|at| (f64::from(at.step), at.marginal_distance)).collect()
    });
    save(folder, name, Chart { title, x: ("steps from zero", false), y: ("TVD_m", true), series })
}

fn convergence(folder: &Path) -> Result<()> {
    let on_integers = |dimension: usize, target| {
        Ok((format!("d = {dimension}"), builder(&format!("Z{dimension}"), target)?))
    };
    let cases = [10, 30, 50, 100].map(|dimension| on_integers(dimension, Target::gaussian(1.0)));
    let runs = run_cases(cases.into_iter().collect::<Result<_>>()?, 50, Proposal::Exact)?;
    save_marginals(folder, "isotropic", "Gaussian on the integers, σ = 1", &runs)?;
    let series = lines(&runs, |found| {
        found.autocorrelation.iter().take(31).enumerate().map(|(lag, &value)| (lag as f64, value)).collect()
    });
    let title = "Autocorrelation on the integers, σ = 1";
    save(
        folder,
        "autocorrelation",
        Chart { title, x: ("lag in steps", false), y: ("autocorrelation", false), series },
    )?;

    let cases = [1f64, 4.0, 8.0, 16.0].map(|variance| {
        Ok((format!("σ² = {variance}"), builder("leech", Target::gaussian(variance.sqrt()))?))
    });
    let runs = run_cases(cases.into_iter().collect::<Result<_>>()?, 100, Proposal::Exact)?;
    save_marginals(folder, "leech", "Gaussian on the Leech lattice", &runs)?;

    let cases = [2, 4, 8, 16].map(|dimension| on_integers(dimension, Target::perfect_security(1.0)));
    let runs = run_cases(cases.into_iter().collect::<Result<_>>()?, 30, Proposal::HmcPaper)?;
    save_marginals(
        folder,
        "perfect-security",
        "Perfect security; the sigmoid runs use the paper's HMC",
        &runs,
    )
}

fn seconds_each(count: usize, work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let began = Instant::now();
    work()?;
    Ok(began.elapsed().as_secs_f64() / count as f64)
}

fn acceptance_and_time(folder: &Path) -> Result<()> {
    let series =
        |label: &str, color, dashed| Series { label: label.into(), points: Vec::new(), color, dashed };
    let mut rates = vec![series("sigmoid", 0, true), series("tilted", 0, false)];
    let mut times = vec![
        series("sigmoid, one step", 0, true),
        series("tilted, one step", 0, false),
        series("textbook Klein", 1, true),
        series("batched Klein", 1, false),
        series("matched, a finished sample", 2, false),
    ];
    for dimension in [2, 5, 10, 20, 50, 100, 200, 500, 1000] {
        let builder = builder(&format!("Z{dimension}"), Target::gaussian(1.0))?;
        let mut seconds = Vec::new();
        for (rates, cell) in rates.iter_mut().zip([Cell::Sigmoid, Cell::Tilted]) {
            let (sampler, mut acceptance) = (builder.clone().cell(cell).steps(1000).build()?, 0.0);
            let run = || {
                sampler
                    .run(240..480)
                    .threads(1)
                    .collect::<i64>()
                    .map(|(_, report)| acceptance = report.plan.acceptance)
            };
            seconds.push(seconds_each(240 * 1001, run)?);
            rates.points.push((dimension as f64, acceptance));
        }
        let (count, klein) =
            (2_400_000 / dimension, textbook::Klein::new(&Array2::eye(dimension), 1.0, false));
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        seconds.push(seconds_each(count, || {
            (0..count)
                .for_each(|_| drop(std::hint::black_box(klein.draw(Array1::zeros(dimension), &mut rng))));
            Ok(())
        })?);
        for builder in [builder.clone().method(Method::Klein), builder.cell(Cell::Matched)] {
            let sampler = builder.build()?;
            seconds.push(seconds_each(10 * count, || {
                sampler.run(0..10 * count as u64).threads(1).for_each_chunk::<i64>(|_| Ok(())).map(drop)
            })?);
        }
        times
            .iter_mut()
            .zip(&seconds)
            .for_each(|(series, seconds)| series.points.push((dimension as f64, seconds * 1e6)));
        let last = |all: &[Series]| {
            all.iter()
                .map(|series| format!("{} {:.3}", series.label, series.points[series.points.len() - 1].1))
                .collect::<Vec<_>>()
        };
        println!("d = {dimension}: acceptance {:?}, µs {:?}", last(&rates), last(&times));
    }
    let x = ("dimension", true);
    save(
        folder,
        "acceptance",
        Chart {
            title: "Acceptance on the integers, σ = 1",
            x,
            y: ("share accepted over 1000 steps", false),
            series: rates,
        },
    )?;
    save(
        folder,
        "time",
        Chart { title: "Time on the integers, σ = 1", x, y: ("µs, one thread", true), series: times },
    )
}

fn tail(folder: &Path) -> Result<()> {
    let line = |(color, (label, weight)): (usize, (&str, flat_cell::Weight))| {
        let points = (0..=20)
            .map(|z| (f64::from(z), flat_cell::longest_wait(weight, f64::from(z))))
            .collect::<Vec<_>>();
        println!("{label} cell: {:.2} steps to leave z = 20", points[20].1);
        Series { label: label.into(), points, color, dashed: color > 0 }
    };
    let series = flat_cell::CELLS.into_iter().enumerate().map(line).collect();
    let title = "A chain in the tail, d = 1, σ = 1";
    save(
        folder,
        "tail",
        Chart { title, x: ("lattice point", false), y: ("expected steps before it moves", true), series },
    )
}

fn main() -> Result<()> {
    let folder = std::path::PathBuf::from(std::env::args_os().nth(1).unwrap_or("target/paper".into()));
    std::fs::create_dir_all(&folder)?;
    convergence(&folder)?;
    acceptance_and_time(&folder)?;
    tail(&folder)
}
