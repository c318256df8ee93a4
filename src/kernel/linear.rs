//! A linear map that skips the product when it is diagonal.

use super::{Block, Kernels, vector};
use ndarray::{Array2, s};
use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Linear {
    Diagonal(Vec<f64>),
    /// Row-major, outputs × inputs.
    Dense(Array2<f64>),
}

/// The entries, row by row.
impl serde::Serialize for Linear {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Linear::Diagonal(entries) => serializer.collect_seq(entries),
            Linear::Dense(matrix) => serializer.collect_seq(matrix),
        }
    }
}

impl Linear {
    pub fn dense(matrix: Array2<f64>) -> Self {
        Linear::Dense(if matrix.is_standard_layout() {
            matrix
        } else {
            matrix.as_standard_layout().into_owned()
        })
    }

    pub fn outputs(&self) -> usize {
        match self {
            Linear::Diagonal(entries) => entries.len(),
            Linear::Dense(matrix) => matrix.nrows(),
        }
    }

    pub fn is_identity(&self) -> bool {
        matches!(self, Linear::Diagonal(entries) if entries.iter().all(|&entry| entry == 1.0))
    }

    pub fn apply(&self, kernels: Kernels, input: &Block, output: &mut Block) {
        let lanes = input.lanes();
        output.resize(lanes);
        match self {
            Linear::Diagonal(entries) => {
                for ((output, input), &entry) in output.rows_mut().zip(input.rows()).zip(entries) {
                    vector::scaled(output, entry, input);
                }
            }
            Linear::Dense(matrix) => {
                kernels.gemm(matrix.view(), input.data(), output.data_mut(), lanes, false)
            }
        }
    }

    pub fn apply_one(&self, input: &[f64]) -> Vec<f64> {
        match self {
            Linear::Diagonal(entries) => entries.iter().zip(input).map(|(entry, x)| entry * x).collect(),
            Linear::Dense(matrix) => {
                let mut output = vec![0.0; matrix.nrows()];
                vector::dot_rows(matrix.as_slice().expect("row-major"), input, &mut output);
                output
            }
        }
    }

    pub fn transposed(&self) -> Linear {
        match self {
            Linear::Diagonal(_) => self.clone(),
            Linear::Dense(matrix) => Linear::dense(matrix.t().to_owned()),
        }
    }

    /// Replaces each entry by `change(row, entry)`, which must keep zeros.
    pub fn map(&self, change: impl Fn(usize, f64) -> f64) -> Linear {
        match self {
            Linear::Diagonal(entries) => {
                Linear::Diagonal(entries.iter().enumerate().map(|(row, &entry)| change(row, entry)).collect())
            }
            Linear::Dense(matrix) => {
                Linear::Dense(Array2::from_shape_fn(matrix.dim(), |at| change(at.0, matrix[at])))
            }
        }
    }

    /// The ℓ₁ norm of each row.
    pub fn row_sums(&self) -> Vec<f64> {
        match self {
            Linear::Diagonal(entries) => entries.iter().map(|entry| entry.abs()).collect(),
            Linear::Dense(matrix) => {
                matrix.rows().into_iter().map(|row| row.iter().map(|entry| entry.abs()).sum()).collect()
            }
        }
    }

    /// The map to some of the outputs. A diagonal one keeps the matching inputs alone.
    pub fn rows(&self, outputs: Range<usize>) -> Linear {
        match self {
            Linear::Diagonal(entries) => Linear::Diagonal(entries[outputs].to_vec()),
            Linear::Dense(matrix) => Linear::dense(matrix.slice(s![outputs, ..]).to_owned()),
        }
    }

    /// The map from some of the inputs. A diagonal one keeps the matching outputs alone.
    pub fn columns(&self, inputs: Range<usize>) -> Linear {
        match self {
            Linear::Diagonal(_) => self.rows(inputs),
            Linear::Dense(matrix) => Linear::dense(matrix.slice(s![.., inputs]).to_owned()),
        }
    }
}
