//! Exact integer matrices, one vector a row.

use super::row::{Row, whole};
use super::{MAX_BITS, Number};
use crate::error::{Result, fail};
use crate::kernel::Linear;
use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use ndarray::Array2;

#[derive(Clone, Debug)]
pub(crate) enum Integers {
    /// Positive entries on the diagonal, and nothing else.
    Diagonal(Vec<IBig>),
    /// At least one row.
    Rows(Vec<Row>),
}

impl Integers {
    pub fn identity(size: usize) -> Self {
        Integers::Diagonal(vec![IBig::ONE; size])
    }

    /// Finite `numbers` times their least common denominator, and that denominator.
    pub fn clearing_denominators(numbers: &Array2<Number>) -> Result<(Self, UBig)> {
        let mut denominator = UBig::ONE;
        for number in numbers.iter().filter(|number| !matches!(number, Number::Integer(_))) {
            let (_, own) = number.exact().into_parts();
            denominator = &own / (&own).gcd(&denominator) * &denominator;
            if denominator.bit_len() > MAX_BITS {
                fail!(BadInput, "the common denominator of the entries is past the limit of {MAX_BITS} bits");
            }
        }
        let scaled = |number: &Number| {
            let (numerator, own) = number.exact().into_parts();
            numerator * (&denominator / own)
        };
        let on_diagonal = |((i, j), number): ((usize, usize), &Number)| {
            if i == j { number.to_f64() > 0.0 } else { number.is_zero() }
        };
        if numbers.is_square() && numbers.indexed_iter().all(on_diagonal) {
            return Ok((Integers::Diagonal(numbers.diag().iter().map(scaled).collect()), denominator));
        }
        let small = |number: &Number| match *number {
            Number::Integer(value) if denominator.is_one() && value.unsigned_abs() < 1 << 50 => {
                Some(value as f64)
            }
            _ => None,
        };
        let rows = numbers.rows().into_iter().map(|row| match row.iter().map(small).collect() {
            Some(entries) => Row::small(entries),
            None => Row::new(row.iter().map(scaled).collect()),
        });
        Ok((Integers::Rows(rows.collect()), denominator))
    }

    pub fn is_identity(&self) -> bool {
        matches!(self, Integers::Diagonal(entries) if entries.iter().all(IBig::is_one))
    }

    pub fn count(&self) -> usize {
        match self {
            Integers::Diagonal(entries) => entries.len(),
            Integers::Rows(rows) => rows.len(),
        }
    }

    /// The number of entries in a row.
    pub fn length(&self) -> usize {
        match self {
            Integers::Diagonal(entries) => entries.len(),
            Integers::Rows(rows) => rows[0].len(),
        }
    }

    pub fn to_rows(&self) -> Vec<Row> {
        match self {
            Integers::Rows(rows) => rows.clone(),
            Integers::Diagonal(entries) => (0..entries.len())
                .map(|i| {
                    let mut unit = vec![0.0; entries.len()];
                    unit[i] = 1.0;
                    let mut row = Row::small(unit);
                    if !entries[i].is_one() {
                        row = Row::new(row.iter().map(|entry| entry * &entries[i]).collect());
                    }
                    row
                })
                .collect(),
        }
    }

    /// sum += Σ coefficientᵢ·rowᵢ, for whole coefficients.
    pub fn add_combination(&self, coefficients: impl Iterator<Item = f64>, sum: &mut Row) {
        match self {
            Integers::Diagonal(entries) => {
                let terms = coefficients.zip(entries).map(|(coefficient, entry)| whole(coefficient) * entry);
                *sum = Row::new(terms.zip(sum.iter()).map(|(term, sum)| term + sum).collect());
            }
            Integers::Rows(rows) => {
                for (coefficient, row) in
                    coefficients.zip(rows).filter(|(coefficient, _)| *coefficient != 0.0)
                {
                    sum.add_multiple(coefficient, 0, row);
                }
            }
        }
    }

    /// Σ xᵢ·rowᵢ
    pub fn combine(&self, x: &[IBig]) -> Vec<IBig> {
        let Integers::Rows(rows) = self else { return self.dot_each(x) };
        let mut sum = Row::zero(self.length());
        for (factor, row) in x.iter().zip(rows).filter(|(factor, _)| !factor.is_zero()) {
            sum.add_big_multiple(factor, row);
        }
        sum.iter().collect()
    }

    /// Each row's inner product with x.
    pub fn dot_each(&self, x: &[IBig]) -> Vec<IBig> {
        let dot = |row: &Row| {
            row.iter().zip(x).filter(|(entry, _)| !entry.is_zero()).map(|(entry, x)| entry * x).sum()
        };
        match self {
            Integers::Diagonal(entries) => entries.iter().zip(x).map(|(entry, x)| entry * x).collect(),
            Integers::Rows(rows) => rows.iter().map(dot).collect(),
        }
    }

    /// Replaces each entry by `change` of it, which must keep zeros.
    pub fn mapped(&self, change: impl Fn(IBig) -> IBig) -> Integers {
        match self {
            Integers::Diagonal(entries) => Integers::Diagonal(entries.iter().cloned().map(change).collect()),
            Integers::Rows(rows) => {
                Integers::Rows(rows.iter().map(|row| Row::new(row.iter().map(&change).collect())).collect())
            }
        }
    }

    /// The rows at these places.
    pub fn picked(&self, order: &[usize]) -> Integers {
        let rows = self.to_rows();
        Integers::Rows(order.iter().map(|&index| rows[index].clone()).collect())
    }

    pub fn times(&self, right: &Integers) -> Integers {
        let terms = right.to_rows();
        let product = |left: &Row| {
            let mut sum = Row::zero(right.length());
            match left {
                Row::Small { entries, .. } => {
                    for (&factor, term) in entries.iter().zip(&terms).filter(|(factor, _)| **factor != 0.0) {
                        sum.add_multiple(factor, 0, term);
                    }
                }
                Row::Big(entries) => {
                    for (factor, term) in entries.iter().zip(&terms) {
                        sum.add_big_multiple(factor, term);
                    }
                }
            }
            sum.tighten();
            sum
        };
        Integers::Rows(self.to_rows().iter().map(product).collect())
    }

    /// Each entry over `divisor`, rounded; ∞ where that is out of range. Rows stay rows.
    pub fn over(&self, divisor: &RBig) -> Linear {
        let rounded = divisor.to_f64().value();
        let divide = |entry: &IBig| match entry.to_f64().value() {
            value if value.is_finite() && rounded.is_finite() => value / rounded,
            _ => ratio(&(entry * divisor.denominator()), divisor.numerator()),
        };
        match self {
            Integers::Diagonal(entries) => Linear::Diagonal(entries.iter().map(divide).collect()),
            Integers::Rows(rows) => {
                Linear::Dense(Array2::from_shape_fn((self.count(), self.length()), |(i, j)| match &rows[i] {
                    Row::Small { entries, .. } if rounded.is_finite() => entries[j] / rounded,
                    row => divide(&row.get(j)),
                }))
            }
        }
    }
}

/// The quotient, correctly rounded, without the cost of reducing the fraction.
pub(super) fn ratio(numerator: &IBig, denominator: &IBig) -> f64 {
    let numerator = numerator.clone() * denominator.sign();
    dashu_ratio::Relaxed::from_parts(numerator, denominator.unsigned_abs()).to_f64().value()
}
