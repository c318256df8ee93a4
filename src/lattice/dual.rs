//! The dual lattice, exactly: the points of the span whose inner product with every lattice point is whole.

use super::reduction::Reducer;
use super::{Family, Integers, Lattice, MAX_BITS, Matrix, Row};
use crate::error::{Result, fail};
use crate::kernel::Kernels;
use crate::monitor;
use crate::policy::Policy;
use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use ndarray::Array2;

type Rows = Vec<Vec<IBig>>;

/// Products of words that an inverse may take: a minute or two.
const WORK_LIMIT: usize = 40_000_000_000;

fn rows_of(integers: &Integers) -> Rows {
    integers.to_rows().iter().map(|row| row.iter().collect()).collect()
}

fn transposed(rows: &Rows) -> Rows {
    (0..rows[0].len()).map(|j| rows.iter().map(|row| row[j].clone()).collect()).collect()
}

fn identity(size: usize) -> Rows {
    rows_of(&Integers::identity(size))
}

/// `left`⁻¹·`right`, as whole numbers over one denominator. Each row is kept in lowest terms, so a lattice of small
/// index keeps small numbers.
fn solve(left: Rows, right: Rows) -> Result<(Rows, IBig)> {
    let (size, mut work) = (left.len(), 0);
    let mut rows: Rows = left.into_iter().zip(right).map(|(left, right)| [left, right].concat()).collect();
    for column in 0..size {
        monitor::report("inverting the basis", column, size)?;
        let candidates = (column..size).filter(|&row| !rows[row][column].is_zero());
        let chosen = candidates.min_by_key(|&row| rows[row][column].bit_len()).expect("independent rows");
        rows.swap(column, chosen);
        let pivot = rows[column].clone();
        for (_, row) in
            rows.iter_mut().enumerate().filter(|(index, row)| *index != column && !row[column].is_zero())
        {
            let common = IBig::from((&row[column]).gcd(&pivot[column]));
            let (own, other) = (&pivot[column] / &common, &row[column] / &common);
            work += row.len() * (40 + 8 * (own.bit_len() / 64 + 1).pow(2));
            row.iter_mut().zip(&pivot).for_each(|(entry, step)| *entry = &*entry * &own - step * &other);
            let content = content(row.iter());
            row.iter_mut().take_while(|_| !content.is_one()).for_each(|entry| *entry /= &content);
        }
        if work > WORK_LIMIT {
            fail!(
                BadInput,
                "the exact dual of this basis is past the limit on work: give a basis of the dual instead"
            );
        }
    }
    let denominator = (0..size).fold(IBig::ONE, |all, index| {
        &all / IBig::from((&all).gcd(&rows[index][index])) * &rows[index][index]
    });
    let scaled = |(index, row): (usize, &Vec<IBig>)| {
        let factor = &denominator / &row[index];
        row[size..].iter().map(|entry| entry * &factor).collect()
    };
    Ok((rows.iter().enumerate().map(scaled).collect(), denominator.clone()))
}

/// The greatest common divisor, of entries that are not all 0.
fn content<'a>(entries: impl Iterator<Item = &'a IBig>) -> UBig {
    let mut common = UBig::ZERO;
    for entry in entries.filter(|entry| !entry.is_zero()) {
        if common.is_zero() || !(entry % &common).is_zero() {
            common = common.gcd(entry.unsigned_abs());
        }
        if common.is_one() {
            break;
        }
    }
    common
}

impl Lattice {
    /// The dual lattice, on the basis that is dual to the one given. It is exact for a basis of integers or fractions.
    /// For a Gram matrix it is the lattice of the inverse.
    ///
    /// ```
    /// let dual = latsample::Lattice::from_basis([[2, 0], [1, 4]])?.dual()?;
    /// assert_eq!(dual.basis()?, [[0.5, -0.125], [0.0, 0.25]].into());
    /// # Ok::<(), latsample::Error>(())
    /// ```
    pub fn dual(&self) -> Result<Lattice> {
        let mut dual = if self.is_cubic() {
            self.clone()
        } else if self.is_diagonal() {
            let inverse = |side: &IBig| (&self.divisor / side).into();
            Lattice::diagonal(Matrix::new(
                self.sides()
                    .iter()
                    .map(inverse)
                    .collect::<ndarray::Array1<_>>()
                    .insert_axis(ndarray::Axis(0)),
            ))?
        } else if let Some(gram) = &self.gram {
            let (whole, scale) = Integers::clearing_denominators(&gram.symmetric_entries())?;
            let (rows, denominator) = solve(rows_of(&whole), identity(whole.count()))?;
            Lattice::from_gram(Matrix::new(Array2::from_shape_fn((rows.len(), rows.len()), |(i, j)| {
                (RBig::from(&rows[i][j] * &scale) / &denominator).into()
            })))?
        } else {
            self.with_dual_rows()?
        };
        dual.notices = self.notices.clone();
        Ok(dual)
    }

    fn with_dual_rows(&self) -> Result<Lattice> {
        let (rows, denominator) = self.dual_of_rows()?;
        // An irrational divisor is a square root, and so is its own multiple over that number.
        let factor = self.radicand.map_or(self.divisor.numerator().clone(), IBig::from) * denominator.sign();
        let (mut rows, denominator): (Rows, _) = (
            rows.into_iter().map(|row| row.into_iter().map(|entry| entry * &factor).collect()).collect(),
            IBig::from(denominator.unsigned_abs()),
        );
        let common = content(rows.iter().flatten().chain([&denominator]));
        rows.iter_mut().flatten().for_each(|entry| *entry /= &common);
        let divisor = RBig::from(denominator / common);
        if divisor.numerator().bit_len() > MAX_BITS {
            fail!(BadInput, "the dual's common denominator is past the limit of {MAX_BITS} bits");
        }
        let mut dual = Lattice::scaled(
            Integers::Rows(rows.into_iter().map(Row::new).collect()),
            if self.radicand.is_some() { divisor * &self.divisor } else { divisor },
        );
        dual.radicand = self.radicand;
        Ok(dual)
    }

    /// For the whole rows alone, as whole numbers over one denominator.
    fn dual_of_rows(&self) -> Result<(Rows, IBig)> {
        let (mut given, length) = (self.rows()?.clone(), self.dimension());
        let by_formula = |entry: &dyn Fn(usize, usize) -> i64| {
            (0..given.count()).map(|i| (0..length).map(|j| entry(i, j).into()).collect()).collect()
        };
        // A coefficient is a sum of entries, which for Aₙ is taken in the span.
        match self.family() {
            Some(Family::A) => {
                return Ok((
                    by_formula(&|i, j| if j <= i { length as i64 } else { 0 } - i as i64 - 1),
                    length.into(),
                ));
            }
            Some(Family::D) => {
                return Ok((
                    by_formula(&|i, j| {
                        if i > 1 { 2 * i64::from(j >= i) } else { 1 - 2 * i64::from(i == 1 && j == 0) }
                    }),
                    2.into(),
                ));
            }
            _ => {}
        }
        if let Some(key) = &self.ntru {
            // The inverse of [g, -f; G, -F] is [-F, f; -G, g] over q.
            let (rows, degree) = (rows_of(&given), key.degree());
            let entry = |i: usize, j: usize| {
                &rows[(1 - i / degree) * degree + j % degree][(1 - j / degree) * degree + i % degree]
                    * if i / degree == j / degree { 1 } else { -1 }
            };
            return Ok((
                (0..length).map(|i| (0..length).map(|j| entry(i, j)).collect()).collect(),
                key.determinant.into(),
            ));
        }
        if self.rank() < given.count() {
            let policy = &Policy::NEWEST.reduction;
            let reducer = Reducer {
                enabled: true,
                keep_transform: false,
                short_enough: 0.0,
                epsilon: 1e-9,
                kernels: Kernels::Portable,
                policy,
            };
            given = reducer.reduce(given, &self.divisor, self.rounded)?.rows;
        }
        let rows = rows_of(&given);
        if rows.len() == length {
            return solve(transposed(&rows), identity(length));
        }
        solve(rows.iter().map(|row| given.dot_each(row)).collect(), rows)
    }

    /// Another basis, given as whole rows like this one's: as vectors, or for a Gram matrix as their Gram matrix.
    pub(crate) fn in_terms_of(&self, rows: &Integers) -> Result<Matrix> {
        let Some(gram) = &self.gram else { return Ok(self.matrix_of(rows)) };
        let (whole, scale) = Integers::clearing_denominators(&gram.symmetric_entries())?;
        let products: Rows = rows_of(&rows.times(&whole)).iter().map(|row| rows.dot_each(row)).collect();
        Ok(Matrix::new(Array2::from_shape_fn((products.len(), products.len()), |(i, j)| {
            (RBig::from(products[i][j].clone()) / &scale).into()
        })))
    }
}
