//! A lattice in Hermite form, column by column, with its centre brought exactly near the origin.

use super::line::Line;
use crate::lattice::hermite::{self, SparseRow};
use crate::lattice::{Lattice, Matrix};
use dashu_int::IBig;
use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_ratio::RBig;

/// With larger entries, sums of their multiples would leave the integers that `f64` holds.
const MOST_BITS: usize = 40;

/// Entries are in units of one over the lattice's divisor.
#[derive(Clone, Default)]
pub(super) struct Column {
    /// The earlier rows' entries here, and the entry of the row that starts here, or 0.
    pub terms: Vec<(usize, f64)>,
    pub pivot: f64,
    /// All of which are multiples of this.
    pub step: f64,
    pub center: f64,
}

pub(super) struct Columns {
    /// One for all, on Zⁿ about the origin.
    pub columns: Vec<Column>,
    /// The same for coefficients in the basis given, if they are wanted.
    pub coefficients: Vec<Column>,
    /// What was taken from the centre, as an output row. Empty if it is 0.
    pub shift: Vec<IBig>,
}

impl Columns {
    /// `None` if the lattice has no Hermite form that `f64` can hold.
    pub fn new(
        lattice: &Lattice,
        center: Option<&Matrix>,
        coefficients: bool,
    ) -> crate::Result<Option<Columns>> {
        let unit = Column { pivot: 1.0, step: 1.0, ..Column::default() };
        if lattice.is_cubic() && center.is_none() {
            return Ok(Some(Columns { columns: vec![unit], coefficients: Vec::new(), shift: Vec::new() }));
        }
        let keeps_coefficients = coefficients && !lattice.is_cubic();
        let Some(rows) = lattice.hermite_form(keeps_coefficients)? else { return Ok(None) };
        let dimension = lattice.dimension();
        let mut columns =
            vec![Column::default(); dimension + if keeps_coefficients { rows.len() } else { 0 }];
        let (mut steps, mut taken) = (vec![IBig::ZERO; dimension], SparseRow::new());
        let exact = |column: usize| {
            center.map_or(RBig::ZERO, |center| {
                center.entries.as_slice_memory_order().expect("one vector")[column].exact() * &lattice.divisor
            })
        };
        for row in &rows {
            let (&first, pivot) = row.first_key_value().expect("no row is 0");
            for (&column, entry) in row {
                if entry.bit_len() > MOST_BITS {
                    return Ok(None);
                }
                match column == first {
                    true => columns[column].pivot = entry.to_f64().value(),
                    false => columns[column].terms.push((first, entry.to_f64().value())),
                }
                steps
                    .get_mut(column)
                    .into_iter()
                    .for_each(|step| *step = (&*step).unsigned_abs().gcd(entry.unsigned_abs()).into());
            }
            let rest = exact(first) - taken.get(&first).unwrap_or(&IBig::ZERO);
            hermite::subtract(&mut taken, &-(rest / pivot).round(), row);
        }
        for (index, (column, step)) in columns.iter_mut().zip(steps).enumerate() {
            (column.step, column.center) = (
                step.to_f64().value(),
                (exact(index) - taken.get(&index).unwrap_or(&IBig::ZERO)).to_f64().value(),
            );
        }
        let outputs = if keeps_coefficients { dimension..columns.len() } else { 0..dimension };
        let shift = outputs
            .filter(|_| !taken.is_empty())
            .map(|column| taken.get(&column).cloned().unwrap_or_default())
            .collect();
        Ok(Some(Columns { coefficients: columns.split_off(dimension), columns, shift }))
    }
}

impl Column {
    pub fn sum(&self, z: &[f64]) -> f64 {
        self.terms.iter().map(|&(row, entry)| entry * z[row]).sum()
    }

    /// The line that `fixed` leaves, and ln of its mass. With no pivot the entry is settled, and has its own weight.
    #[inline(always)]
    pub fn line(&self, rate: f64, center: f64, fixed: f64) -> (Option<Line>, f64) {
        if self.pivot == 0.0 {
            return (None, -rate * (center - fixed).abs());
        }
        let (line, log_mass) = Line::new(rate * self.pivot, (center - fixed) / self.pivot);
        (Some(line), log_mass)
    }

    /// The most that that logarithm can be: at the multiple of the step that is nearest the centre.
    #[inline(always)]
    pub fn log_peak(&self, rate: f64, center: f64) -> f64 {
        self.line(
            rate,
            center,
            if self.step == 0.0 { 0.0 } else { (center / self.step).round_ties_even() * self.step },
        )
        .1
    }
}
