//! A·x = u modulo q, for any A and any q.
//!
//! The syndromes that have a solution form a lattice. Its triangular basis hᵢ comes with an xᵢ for which A·xᵢ = hᵢ, so
//! the *weights* yᵢ in u = Σ yᵢhᵢ give the solution Σ yᵢxᵢ.

use crate::error::{Result, fail};
use crate::kernel::{self, Domain, Draw, Scaled};
use crate::lattice::{Lattice, MAX_BITS, Matrix, Number, check_size, echelon};
use dashu_int::ops::{BitTest, DivRem, RemEuclid};
use dashu_int::{IBig, UBig};
use ndarray::{Array2, ArrayView1};

pub(crate) struct Parity {
    pub a: Array2<IBig>,
    pub modulus: IBig,
    /// Each hᵢ followed by its xᵢ.
    pub solved: Vec<Vec<IBig>>,
    /// The solutions of A·x = 0, or if a short basis was given, some of them.
    pub lattice: Lattice,
}

impl Parity {
    pub(super) fn new(a: &Matrix, modulus: UBig, short_basis: Option<Matrix>) -> Result<Parity> {
        a.check_whole("the matrix A")?;
        let (equations, unknowns) = a.shape();
        check_size(equations.max(unknowns), unknowns)?;
        if modulus < UBig::from(2u8) || modulus.bit_len() > MAX_BITS {
            fail!(BadInput, "`modulus` must be at least 2, and within the limit of {MAX_BITS} bits");
        }
        let (a, modulus) = (a.entries.map(Number::whole), IBig::from(modulus));
        let mut solved = echelon::graph_rows(
            a.view(),
            equations + if short_basis.is_none() { unknowns } else { 0 },
            &modulus,
        )?;
        // Clearing above the pivots leaves most hᵢ with one entry, and gives LLL a kernel that it can follow in floats.
        let mut kernel = solved.split_off(equations);
        echelon::clear_above_pivots(&mut solved, 0, &modulus)?;
        echelon::clear_above_pivots(&mut kernel, equations, &modulus)?;
        let Some(basis) = short_basis else {
            return Ok(Parity {
                lattice: Lattice::from_basis(Matrix::of_rows(&kernel, equations))?,
                a,
                modulus,
                solved,
            });
        };
        basis.check_whole("the short basis")?;
        if basis.shape().1 != unknowns {
            fail!(
                BadInput,
                "the short basis has vectors of {} entries, but A has {unknowns} columns",
                basis.shape().1
            );
        }
        let parity = Parity { lattice: Lattice::from_basis(basis.clone())?, a, modulus, solved };
        match basis.entries.rows().into_iter().position(|vector| !parity.solves(vector, None)) {
            Some(row) => fail!(
                BadInput,
                "the short basis is not of this lattice: A·x is not 0 modulo {} for its row {}. If its vectors are \
                 columns, set `columns`",
                parity.modulus,
                row + 1
            ),
            None => Ok(parity),
        }
    }

    /// Without a syndrome it is 0.
    pub(super) fn solves(&self, x: ArrayView1<Number>, syndrome: Option<ArrayView1<Number>>) -> bool {
        let terms: Vec<(usize, IBig)> =
            x.iter().map(Number::whole).enumerate().filter(|term| !term.1.is_zero()).collect();
        self.a.rows().into_iter().enumerate().all(|(index, row)| {
            let sum: IBig = terms.iter().map(|(column, entry)| &row[*column] * entry).sum();
            ((sum - syndrome.map_or(IBig::ZERO, |syndrome| syndrome[index].whole())) % &self.modulus)
                .is_zero()
        })
    }

    /// The number of values that each weight takes.
    pub fn orders(&self) -> impl Iterator<Item = IBig> {
        self.solved.iter().enumerate().map(|(index, row)| &self.modulus / &row[index])
    }

    pub(super) fn is_onto(&self) -> bool {
        self.solved.iter().enumerate().all(|(index, row)| row[index].is_one())
    }

    /// A short basis of solutions is one of the whole lattice if its volume is the number of syndromes.
    pub fn check_volume(&self, norms: &[f64]) -> Result<()> {
        let log2_volume: f64 = norms.iter().map(|&norm| Scaled::from(norm).log2()).sum();
        let log2_index = log2_volume - self.orders().map(|order| Scaled::from(&order).log2()).sum::<f64>();
        if norms.len() < self.a.ncols() {
            fail!(
                BadInput,
                "the short basis is not of this lattice: it has rank {}, and needs {}",
                norms.len(),
                self.a.ncols()
            );
        }
        if log2_index > 0.5 {
            fail!(
                BadInput,
                "the short basis is not of this lattice: it spans only a sublattice, of index 2^{log2_index:.1}"
            );
        }
        Ok(())
    }

    /// `None` if the syndrome has no solution.
    pub fn weights(&self, syndrome: ArrayView1<Number>) -> Option<Vec<IBig>> {
        let mut rest: Vec<IBig> =
            syndrome.iter().map(|entry| entry.whole().rem_euclid(&self.modulus).into()).collect();
        let weight = |(index, row): (usize, &Vec<IBig>)| {
            let (weight, remainder) = (&rest[index]).div_rem(&row[index]);
            echelon::subtract(&mut rest, &weight, row, index, &self.modulus);
            remainder.is_zero().then_some(weight)
        };
        self.solved.iter().enumerate().map(weight).collect()
    }

    /// Those of a syndrome that is uniform among all that have a solution.
    pub fn uniform_weights(&self, seed: kernel::Key, row: u64) -> Vec<IBig> {
        let mut stream = Domain::Syndromes.stream(seed, row, 0);
        let mut below = |order: IBig| loop {
            let bits = (&order - 1u8).bit_len();
            let words =
                (0..bits.div_ceil(64)).fold(IBig::ZERO, |value, _| value << 64 | IBig::from(stream.word()));
            let value = words >> (bits.next_multiple_of(64) - bits);
            if value < order {
                return value;
            }
        };
        self.orders().map(&mut below).collect()
    }

    pub(super) fn syndrome(&self, weights: &[IBig]) -> Vec<IBig> {
        let mut sum = vec![IBig::ZERO; weights.len()];
        weights
            .iter()
            .zip(&self.solved)
            .for_each(|(weight, row)| echelon::subtract(&mut sum, &-weight, row, 0, &self.modulus));
        sum
    }
}
