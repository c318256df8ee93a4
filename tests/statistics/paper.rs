//! The paper's headline result, and the joint error that its measure hides.

use crate::laws::*;
use latsample::ndarray::Array2;
use latsample::{Builder, Cell, Init, Target};

pub fn the_papers_run(steps: u32) -> Builder {
    named("Z50", Target::gaussian(1.0)).cell(Cell::Sigmoid).init(Init::Zero).steps(steps)
}

fn marginal_distance(points: &Array2<f64>) -> f64 {
    let weight = |k: i32| (-f64::from(k * k) / 2.0).exp();
    let total: f64 = (-12..=12).map(weight).sum();
    let axis = |column: latsample::ndarray::ArrayView1<f64>| {
        let share = |k: i32| {
            column.iter().filter(|&&entry| entry == f64::from(k)).count() as f64 / column.len() as f64
        };
        0.5 * (-12..=12).map(|k| (share(k) - weight(k) / total).abs()).sum::<f64>()
    };
    points.columns().into_iter().map(axis).fold(0.0, f64::max)
}

#[test]
fn thirteen_steps_bring_the_marginals_close_and_leave_zero_vectors() {
    let sampler = the_papers_run(13).build().unwrap();
    let points = sampler.sample(100_000).unwrap();
    assert!((0.003..0.007).contains(&marginal_distance(&points)));
    assert!(marginal_distance(&draw(&the_papers_run(6), 100_000)) > 0.015);
    let zeros = points.rows().into_iter().filter(|point| point.dot(point) == 0.0).count();
    assert!((40..130).contains(&zeros), "{zeros}");
    assert!(sampler.plan().tv_bound.unwrap() > zeros as f64 / 1e5);
}

#[test]
fn diagnose_shows_the_same() {
    let found = latsample::diagnose(&the_papers_run(13), 100_000).unwrap();
    let at = |step: usize| &found.steps[step];
    // From zero, a coordinate is wrong whenever it should not be 0.
    assert!((at(0).marginal_distance - 0.601).abs() < 0.005);
    assert!((0.003..0.008).contains(&at(13).marginal_distance) && (0.003..0.007).contains(&found.noise));
    assert!(at(13).joint_bound.unwrap() > 0.01 && (at(13).acceptance.unwrap() - 0.29).abs() < 0.03);
    assert!((found.autocorrelation[1] - 0.72).abs() < 0.03 && found.autocorrelation[50].abs() < 0.03);
}
