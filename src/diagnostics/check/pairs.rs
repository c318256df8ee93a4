//! Whether any two columns of quantiles go together, in value or in size.
//!
//! A uniform is no wider than a normal of its variance. So given one column, its products with another are bounded as a
//! normal is.

use super::Outcome;
use super::binomial::{beyond, least_of};
use crate::diagnostics::locate::{Locator, MODULUS};
use crate::kernel::vector;
use ndarray::{Array2, linalg::general_mat_mul};

/// Up to this rank every pair is tested. Past it, pairs at each gap up to the second are tested together, and any
/// column that is a copy of another is found by its hash.
const ALL_UP_TO: usize = 1024;
const GAPS: usize = 32;

pub(super) struct Pairs {
    rank: usize,
    rows: usize,
    /// For values and for sizes: the sums of products.
    products: [Array2<f64>; 2],
    hashes: Vec<u64>,
}

impl Pairs {
    pub fn new(rank: usize) -> Pairs {
        let (shape, hashes) = if rank <= ALL_UP_TO { ((rank, rank), 0) } else { ((1, GAPS + 1), rank) };
        Pairs {
            rank,
            rows: 0,
            products: [Array2::zeros(shape), Array2::zeros(shape)],
            hashes: vec![0; hashes],
        }
    }

    pub fn add(&mut self, quantiles: &[f64], residues: &[u16]) {
        let scores: [fn(f64) -> f64; 2] =
            [|quantile| 2.0 * quantile - 1.0, |quantile| (4.0 * quantile - 2.0).abs() - 1.0];
        for (products, score) in self.products.iter_mut().zip(scores) {
            let scores: Vec<f64> = quantiles.iter().map(|&quantile| score(quantile)).collect();
            if self.rank <= ALL_UP_TO {
                let scores = Array2::from_shape_vec((scores.len() / self.rank, self.rank), scores)
                    .expect("whole rows");
                general_mat_mul(1.0, &scores.t(), &scores, 1.0, products);
            } else {
                scores.chunks(self.rank).for_each(|row| {
                    products
                        .iter_mut()
                        .enumerate()
                        .for_each(|(gap, sum)| *sum += vector::dot(&row[gap..], row))
                });
            }
        }
        for row in residues.chunks(self.rank) {
            for (hash, &residue) in self.hashes.iter_mut().zip(row) {
                let magnitude = u64::from(residue).min(MODULUS - u64::from(residue));
                *hash = (hash.rotate_left(29) ^ magnitude).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            }
            self.rows += 1;
        }
    }

    pub fn outcome(&self, locator: &Locator) -> Outcome {
        let (rank, mut tests) = (self.rank, Vec::new());
        for (products, kind) in self.products.iter().zip(["values", "sizes"]) {
            if rank <= ALL_UP_TO {
                let pairs = (0..rank).flat_map(|i| (0..i).map(move |j| (j, i)));
                let worst = least_of(
                    pairs.map(|(j, i)| (beyond(products[[i, j]], products[[i, i]] / 3.0), (j + 1, i + 1))),
                );
                tests.extend(worst.map(|(p, (j, i))| (p, format!("the {kind} of axes {j} and {i}"))));
            } else {
                let worst =
                    least_of((1..=GAPS).map(|gap| (beyond(products[[0, gap]], products[[0, 0]] / 3.0), gap)));
                tests.extend(worst.map(|(p, gap)| (p, format!("the {kind} of axes {gap} apart"))));
            }
        }
        let mut order: Vec<usize> = (0..self.hashes.len()).filter(|_| self.rows > 0).collect();
        order.sort_by_key(|&axis| self.hashes[axis]);
        if let Some(pair) = order.windows(2).find(|pair| self.hashes[pair[0]] == self.hashes[pair[1]]) {
            let alike = 2.0 * super::sublattice::likeliest_class(locator, MODULUS, true, None);
            let p = (rank * rank) as f64 / 2.0 * (alike.min(1.0).powi(self.rows as i32) + 6e-20);
            tests.push((
                p * (tests.len() + 1) as f64,
                format!("axes {} and {}, which are copies", pair[0] + 1, pair[1] + 1),
            ));
        }
        least_of(tests)
            .map(|(p, worst)| (p, format!("the worst fit is in {worst}")))
            .ok_or("there is only one column".into())
    }
}
