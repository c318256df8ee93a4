//! Prints an LWE and a Ring-LWE instance at real sizes, as JSON. The output is the same on every machine.

use latsample::ndarray::{Array1, Array2, ArrayView1, Axis};
use latsample::{Lattice, Result, Sampler, Target};
use serde_json::{Value, json};

/// Each part of an instance has its own seed.
fn draw(target: Target, rows: usize, columns: usize, seed: u64) -> Result<Array2<i64>> {
    Sampler::builder(Lattice::named(&format!("Z{columns}"))?, target)
        .stream(2)
        .seed(seed)
        .build()?
        .sample(rows)
}

fn vector(target: Target, length: usize, seed: u64) -> Result<Array1<i64>> {
    Ok(draw(target, 1, length, seed)?.remove_axis(Axis(0)))
}

/// b = A·s + e modulo q, with FrodoKEM-640's dimension, modulus and width.
fn lwe() -> Result<Value> {
    let (n, q, sigma) = (640, 1u32 << 15, "2.8");
    let a = draw(Target::uniform(q)?, n, n, 1)?;
    let (s, e) =
        (vector(Target::gaussian_exact(sigma)?, n, 2)?, vector(Target::gaussian_exact(sigma)?, n, 3)?);
    let b = (a.dot(&s) + &e).mapv(|entry| entry.rem_euclid(q.into()));
    let rows: Vec<Vec<i64>> = a.rows().into_iter().map(|row| row.to_vec()).collect();
    Ok(json!({"q": q, "sigma": sigma, "A": rows, "s": s.to_vec(), "e": e.to_vec(), "b": b.to_vec()}))
}

/// Coefficient `at` of a·s modulo xⁿ + 1.
fn product(a: ArrayView1<i64>, s: ArrayView1<i64>, at: usize) -> i64 {
    (0..s.len()).map(|k| if k <= at { s[k] * a[at - k] } else { -s[k] * a[at + a.len() - k] }).sum()
}

/// b = a·s + e modulo xⁿ + 1 and q, with a ternary secret, as in homomorphic encryption.
fn ring_lwe() -> Result<Value> {
    // The largest 40-bit prime that is 1 modulo 2n.
    let (n, q, sigma) = (8192, 1_099_511_480_321u64, "3.19");
    let (a, s) = (vector(Target::uniform(q)?, n, 4)?, vector(Target::uniform(3u8)?, n, 5)? - 1);
    let e = vector(Target::gaussian_exact(sigma)?, n, 6)?;
    let b: Vec<i64> =
        (0..n).map(|at| (product(a.view(), s.view(), at) + e[at]).rem_euclid(q as i64)).collect();
    Ok(json!({"q": q, "sigma": sigma, "a": a.to_vec(), "s": s.to_vec(), "e": e.to_vec(), "b": b}))
}

fn main() -> Result<()> {
    println!("{}", json!({"lwe": lwe()?, "ring_lwe": ring_lwe()?}));
    Ok(())
}

#[test]
fn the_equations_hold_and_the_errors_fit_the_width() {
    for instance in [lwe().unwrap(), ring_lwe().unwrap()] {
        let list = |value: &Value| serde_json::from_value::<Vec<i64>>(value.clone()).unwrap();
        let ([s, e, b], q) =
            (["s", "e", "b"].map(|name| list(&instance[name])), instance["q"].as_i64().unwrap());
        // Row i of a ring's matrix is row i - 1 turned one place, with the entry that wraps negated.
        let mut row =
            instance.get("a").map_or(Vec::new(), |a| list(a).into_iter().rev().map(|entry| -entry).collect());
        for i in 0..s.len() {
            match instance.get("A") {
                Some(rows) => row = list(&rows[i]),
                None => {
                    row.rotate_right(1);
                    row[0] = -row[0];
                }
            }
            assert_eq!((row.iter().zip(&s).map(|(a, s)| a * s).sum::<i64>() + e[i]).rem_euclid(q), b[i]);
        }
        let (count, sigma) = (e.len() as f64, instance["sigma"].as_str().unwrap().parse::<f64>().unwrap());
        let variance = e.iter().map(|&entry| (entry * entry) as f64).sum::<f64>() / count;
        // Five deviations, for a false-alarm rate near 10⁻⁶.
        assert!((variance / (sigma * sigma) - 1.0).abs() < 5.0 * (2.0 / count).sqrt());
    }
}
