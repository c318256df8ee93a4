//! A density of your own: a ring of radius 6 on the lattice D₂.

use latsample::ndarray::{Array1, ArrayView2, ArrayViewMut1, ArrayViewMut2, Axis};
use latsample::{Density, Lattice, Sampler, Target};

/// ψ(x) = (‖x‖² - 36)²/400. Each column of `points` is one point.
struct Ring;

fn excess(points: ArrayView2<f64>) -> Array1<f64> {
    points.pow2().sum_axis(Axis(0)) - 36.0
}

impl Density for Ring {
    fn potential(&self, points: ArrayView2<f64>, mut output: ArrayViewMut1<f64>) {
        output.assign(&(excess(points).pow2() / 400.0));
    }

    fn gradient(&self, points: ArrayView2<f64>, mut output: ArrayViewMut2<f64>) {
        output.assign(&(&points * &excess(points) / 100.0));
    }
}

fn main() -> latsample::Result<()> {
    let sampler = Sampler::builder(Lattice::named("D2")?, Target::custom(Ring)?).seed(1).build()?;
    let (points, report) = sampler.run(0..10).collect::<i64>()?;
    report.plan.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    println!("{points}");
    Ok(())
}
