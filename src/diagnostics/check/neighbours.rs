//! Whether a row depends on the one before it, whatever their law.
//!
//! Of four rows in turn, the signs of the first less the third are independent of those of the second less the
//! fourth, and either is as likely as its negative. So the products of any two columns of them sum as coins do.

use super::Outcome;
use super::binomial::{beyond, least_of};
use ndarray::{Array2, linalg::general_mat_mul};

/// Up to this length every column is held against every other. Past it, entries are independent quantiles, and those
/// at each shift up to the second are tested together.
const ALL_UP_TO: usize = 1024;
const SHIFTS: usize = 8;
const KINDS: [&str; 2] = ["value", "size"];

#[derive(Default)]
pub(super) struct Neighbours {
    length: usize,
    /// The rows from which no four have yet started.
    pending: Vec<f64>,
    /// The rows before those.
    done: usize,
    /// For each kind, and for fours that start at even and at odd rows: the sums of products, and how many terms
    /// each row of them has.
    sums: Vec<(Array2<f32>, Vec<f64>)>,
}

impl Neighbours {
    pub fn add(&mut self, rows: &[f64], length: usize) {
        let is_long = length > ALL_UP_TO;
        if self.sums.is_empty() {
            let shape = if is_long { (1, 2 * SHIFTS + 1) } else { (length, length) };
            (self.length, self.sums) = (length, vec![(Array2::zeros(shape), vec![0.0; shape.0]); 4]);
        }
        self.pending.extend_from_slice(rows);
        let ready = (self.pending.len() / length).saturating_sub(3);
        for (index, (sums, terms)) in self.sums.iter_mut().enumerate() {
            let starts: Vec<usize> =
                (0..ready).filter(|start| (self.done + start) % 4 == index % 2).collect();
            let entry = |row: usize, column: usize| {
                if index < 2 {
                    self.pending[row * length + column]
                } else {
                    self.pending[row * length + column].abs()
                }
            };
            // Equal entries may differ by rounding, which must not count as a sign.
            let sign = |x: f64, y: f64| {
                if (x - y).abs() <= 1e-9 * x.abs().max(y.abs()) { 0.0 } else { (x - y).signum() as f32 }
            };
            let [earlier, later] = [0, 1].map(|offset| {
                Array2::from_shape_fn((starts.len(), length), |(four, column)| {
                    sign(entry(starts[four] + offset, column), entry(starts[four] + offset + 2, column))
                })
            });
            if is_long {
                for (earlier, later) in earlier.rows().into_iter().zip(later.rows()) {
                    let product = |shift: usize| {
                        (0..length)
                            .map(|column| {
                                earlier[column] * later[(column + length + shift - SHIFTS) % length]
                            })
                            .sum::<f32>()
                    };
                    sums.iter_mut().enumerate().for_each(|(shift, sum)| *sum += product(shift));
                    terms[0] += length as f64;
                }
            } else {
                general_mat_mul(1.0, &earlier.t(), &later, 1.0, sums);
                terms
                    .iter_mut()
                    .zip(earlier.columns())
                    .for_each(|(terms, column)| *terms += f64::from(column.dot(&column)));
            }
        }
        self.pending.drain(..ready * length);
        self.done += ready;
    }

    pub fn outcome(&self) -> Outcome {
        let tests = self.sums.iter().enumerate().flat_map(|(index, (sums, terms))| {
            sums.indexed_iter()
                .map(move |((i, j), &sum)| (beyond(sum.into(), terms[i]), (KINDS[index / 2], i, j)))
        });
        let (p, (kind, i, j)) =
            least_of(tests).filter(|_| self.done > 0).ok_or("it needs four rows with one law")?;
        Ok((
            p,
            match self.length > ALL_UP_TO {
                true => format!(
                    "the worst fit is in the {kind}s of entries, and of those {} places on in the next row",
                    j as isize - SHIFTS as isize
                ),
                false => format!(
                    "the worst fit is in the {kind} of entry {}, and of entry {} in the next row",
                    i + 1,
                    j + 1
                ),
            },
        ))
    }
}
