//! Prints GPV-style preimages and LWE instances as JSON. The parameters are toys, and the portable back
//! end makes the output the same on every machine.

use latsample::ndarray::{Array2, ArrayView2, Axis, concatenate, s};
use latsample::{Backend, Builder, Lattice, Report, Result, Sampler, Target};
use serde_json::{Value, json};

const Q: i64 = 257;
const ROWS: usize = 8;
const COLUMNS: usize = 32;
const COUNT: usize = 100;

fn gaussian(lattice: Lattice, sigma: f64, seed: u64) -> Result<Builder> {
    Ok(Sampler::builder(lattice, Target::gaussian(sigma)?).backend(Backend::Portable).seed(seed))
}

/// A Gaussian far wider than q is uniform modulo q, and comes from the same stable stream.
fn uniform(rows: usize, columns: usize, seed: u64) -> Result<Array2<i64>> {
    let sampler = gaussian(Lattice::named(&format!("Z{columns}"))?, 10.0 * Q as f64, seed)?.build()?;
    Ok(sampler.sample::<i64>(rows)?.mapv(|entry| entry.rem_euclid(Q)))
}

fn lists(matrix: ArrayView2<i64>) -> Vec<Vec<i64>> {
    matrix.rows().into_iter().map(|row| row.to_vec()).collect()
}

fn provenance(report: &Report) -> Value {
    json!({"seed": report.seed, "stream_version": report.stream_version, "tv_bound": report.plan.tv_bound})
}

/// Short x with A·x = u modulo q: take any solution t, and subtract a lattice point drawn about it.
fn preimages(sigma: f64) -> Result<Value> {
    let a = concatenate![Axis(1), Array2::eye(ROWS), uniform(ROWS, COLUMNS - ROWS, 1)?];
    let syndromes = uniform(COUNT, ROWS, 2)?;
    let mut solutions = Array2::zeros((COUNT, COLUMNS));
    solutions.slice_mut(s![.., ..ROWS]).assign(&syndromes);
    // At this size LLL finds a short basis, which plays the trapdoor.
    let sampler = gaussian(Lattice::q_ary_kernel(a.view(), Q as u64)?, sigma, 3)?.any_center(true).build()?;
    let centers = solutions.mapv(|entry| entry as f64);
    let (points, report) = sampler.run(0..COUNT as u64).centers(centers.view()).collect::<i64>()?;
    let short = solutions - points;
    Ok(json!({
        "q": Q, "sigma": sigma, "A": lists(a.view()), "u": lists(syndromes.view()), "x": lists(short.view()),
        "sampler": provenance(&report),
    }))
}

/// b = A·s + e modulo q, with Gaussian e.
fn lwe(sigma: f64) -> Result<Value> {
    let (a, secrets) = (uniform(COLUMNS, ROWS, 4)?, uniform(COUNT, ROWS, 5)?);
    let sampler = gaussian(Lattice::named(&format!("Z{COLUMNS}"))?, sigma, 6)?.build()?;
    let (errors, report) = sampler.run(0..COUNT as u64).collect::<i64>()?;
    let b = (secrets.dot(&a.t()) + &errors).mapv(|entry| entry.rem_euclid(Q));
    Ok(json!({
        "q": Q, "sigma": sigma, "A": lists(a.view()), "s": lists(secrets.view()), "e": lists(errors.view()),
        "b": lists(b.view()), "sampler": provenance(&report),
    }))
}

fn vectors() -> Result<Value> {
    Ok(json!({"preimages": preimages(16.0)?, "lwe": lwe(3.2)?}))
}

fn main() -> Result<()> {
    println!("{}", vectors()?);
    Ok(())
}

#[test]
fn the_equations_hold_and_the_norms_fit_the_width() {
    let vectors = vectors().unwrap();
    let get = |kind: &str, name: &str| {
        let rows: Vec<Vec<i64>> = serde_json::from_value(vectors[kind][name].clone()).unwrap();
        Array2::from_shape_vec((rows.len(), rows[0].len()), rows.concat()).unwrap()
    };
    let reduced = |matrix: Array2<i64>| matrix.mapv(|entry| entry.rem_euclid(Q));
    assert_eq!(reduced(get("preimages", "x").dot(&get("preimages", "A").t())), get("preimages", "u"));
    assert_eq!(reduced(get("lwe", "s").dot(&get("lwe", "A").t()) + get("lwe", "e")), get("lwe", "b"));
    for (kind, name) in [("preimages", "x"), ("lwe", "e")] {
        let variance = vectors[kind]["sigma"].as_f64().unwrap().powi(2);
        let squares = get(kind, name).mapv(|entry| (entry * entry) as f64 / variance).sum_axis(Axis(1));
        // Each is χ² with 32 degrees of freedom. These limits have a false-alarm rate under 10⁻⁶.
        assert!(squares.iter().all(|&square| square < 110.0) && (squares.mean().unwrap() - 32.0).abs() < 4.1);
    }
}
