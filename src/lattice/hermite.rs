//! The Hermite form of a basis in the user's coordinates, on sparse rows.

use super::{Family, Integers, Lattice};
use crate::error::Result;
use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivEuclid};
use std::collections::BTreeMap;

/// Entries by their columns. Columns past the lattice's dimension hold the row's coefficients in the basis given.
pub(crate) type SparseRow = BTreeMap<usize, IBig>;

/// Steps on single entries that the form may take, and so many more for each entry given.
const WORK: usize = 4_000_000;
const WORK_AN_ENTRY: usize = 16;

/// row -= factor·other
pub(crate) fn subtract(row: &mut SparseRow, factor: &IBig, other: &SparseRow) {
    for (&column, entry) in other.iter().filter(|_| !factor.is_zero()) {
        let own = row.entry(column).or_default();
        *own -= factor * entry;
        if own.is_zero() {
            row.remove(&column);
        }
    }
}

fn bits(row: &SparseRow) -> usize {
    row.values().map(BitTest::bit_len).max().unwrap_or(0)
}

struct Echelon {
    /// Each row, by the column of its first entry, which is positive.
    rows: BTreeMap<usize, SparseRow>,
    work_left: usize,
}

impl Echelon {
    fn step(&mut self, row: &mut SparseRow, column: usize) -> Option<()> {
        let pivot = &self.rows[&column];
        let (quotient, cost) =
            ((&row[&column]).div_euclid(&pivot[&column]), pivot.len() * (1 + bits(pivot) / 256));
        subtract(row, &quotient, pivot);
        self.work_left = self.work_left.checked_sub(cost)?;
        Some(())
    }

    /// Returns the bits that the rows which changed now have. `None` if the row is dependent, or the work runs out.
    fn insert(&mut self, mut row: SparseRow, dimension: usize) -> Option<usize> {
        let mut most = 0;
        loop {
            let (&column, first) = row.first_key_value().filter(|first| *first.0 < dimension)?;
            if *first < IBig::ZERO {
                row.values_mut().for_each(|entry| *entry = -&*entry);
            }
            if self.rows.contains_key(&column) {
                self.step(&mut row, column)?;
            }
            if row.contains_key(&column) {
                most = most.max(bits(&row));
                let Some(before) = self.rows.insert(column, row) else { return Some(most) };
                row = before;
            }
        }
    }

    /// Brings each entry above a pivot under it, from the last row up.
    fn reduce(&mut self) -> Option<()> {
        for own in self.rows.keys().rev().copied().collect::<Vec<_>>() {
            let (mut row, mut done) = (self.rows.remove(&own)?, own);
            while let Some(column) =
                row.range(done + 1..).map(|entry| *entry.0).find(|column| self.rows.contains_key(column))
            {
                self.step(&mut row, column)?;
                done = column;
            }
            self.rows.insert(own, row);
        }
        Some(())
    }
}

impl Lattice {
    /// The rows in the order of their pivots. `None` if they are dependent or rounded, or the work is too much.
    pub(crate) fn hermite_form(&self, keeps_coefficients: bool) -> Result<Option<Vec<SparseRow>>> {
        let pair = |first: usize, sign: i8, second: i8| {
            SparseRow::from([(first, sign.into()), (first + 1, second.into())])
        };
        let (count, dimension) = (self.generators(), self.dimension());
        let mut given: Vec<SparseRow> = match self.family() {
            Some(Family::A) => (0..count).map(|i| pair(i, 1, -1)).collect(),
            Some(Family::D) => {
                (0..count).map(|i| if i == 0 { pair(0, 1, 1) } else { pair(i - 1, -1, 1) }).collect()
            }
            _ if self.is_diagonal() => (0..count)
                .map(|i| SparseRow::from([(i, self.sides().get(i).cloned().unwrap_or(IBig::ONE))]))
                .collect(),
            _ if self.is_gram() => return Ok(None),
            _ => {
                let Integers::Rows(rows) = &**self.rows()? else { return Ok(None) };
                rows.iter()
                    .map(|row| row.iter().enumerate().filter(|entry| !entry.1.is_zero()).collect())
                    .collect()
            }
        };
        let entries: usize = given.iter().map(SparseRow::len).sum();
        if self.rounded && entries > count {
            return Ok(None);
        }
        given
            .iter_mut()
            .enumerate()
            .filter(|_| keeps_coefficients)
            .for_each(|(i, row)| _ = row.insert(dimension + i, IBig::ONE));
        let (mut echelon, mut allowed_bits) =
            (Echelon { rows: BTreeMap::new(), work_left: WORK + WORK_AN_ENTRY * entries.min(WORK) }, 64);
        for row in given {
            crate::monitor::check()?;
            let Some(most) = echelon.insert(row, dimension) else { return Ok(None) };
            // Entries grow without end unless they are reduced from time to time.
            if most > allowed_bits {
                let Some(()) = echelon.reduce() else { return Ok(None) };
                allowed_bits = 64 + echelon.rows.values().map(bits).max().unwrap_or(0);
            }
        }
        Ok(echelon.reduce().map(|()| echelon.rows.into_values().collect()))
    }
}
