//! Rows of different lengths that still make a matrix: one triangle of a symmetric one, or a line with its size.

use super::Role;
use super::rows::{Rows, at_line, ragged};
use crate::error::Result;
use crate::lattice::Number;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Whole,
    Lower,
    Upper,
}

impl Part {
    fn columns(self, row: usize, side: usize) -> std::ops::Range<usize> {
        match self {
            Part::Whole => 0..side,
            Part::Lower => 0..row + 1,
            Part::Upper => row..side,
        }
    }

    fn of(lengths: &[(usize, usize)]) -> Option<Part> {
        [Part::Whole, Part::Lower, Part::Upper].into_iter().find(|part| {
            lengths.iter().enumerate().all(|(row, found)| found.0 == part.columns(row, lengths.len()).len())
        })
    }
}

/// `lengths` holds each row's length and line.
pub(super) fn even_out(rows: &mut Rows, lengths: &[(usize, usize)]) -> Result<()> {
    let Some((&(first_length, first_line), below)) = lengths.split_first() else { return Ok(()) };
    let first_is = |sizes: &[usize]| {
        rows.entries[..first_length].iter().cloned().eq(sizes.iter().map(|&size| Number::from(size as i64)))
    };
    let side = below.len();
    let (sized, as_it_stands) = match rows.role {
        Role::Vector => (side == 1 && below[0].0 > 1 && first_is(&[below[0].0]), None),
        // The catalogue of Nebe and Sloane writes "n 0" above a triangle, and pandas numbers its columns.
        _ => {
            let headers = [vec![side], vec![side, side], vec![side, 0], (0..side).collect()];
            (
                side > 0 && Part::of(below).is_some() && headers.iter().any(|sizes| first_is(sizes)),
                Part::of(lengths),
            )
        }
    };
    if sized && as_it_stands.is_some() {
        return Err(at_line(
            first_line,
            "this could be the size or a row of a triangle: write the whole matrix",
        ));
    }
    if sized {
        rows.entries.drain(..first_length);
        rows.count -= 1;
        rows.note(format!("line {first_line} is taken for a header, and skipped"));
    }
    let lengths = if sized { below } else { lengths };
    match Part::of(lengths).filter(|_| rows.role == Role::Symmetric) {
        Some(part @ (Part::Lower | Part::Upper)) => mirror(rows, part),
        _ => match lengths.iter().find(|row| row.0 != lengths[0].0) {
            Some(&(length, line)) => Err(ragged(line, length, lengths[0].0)),
            None => Ok(()),
        },
    }
}

fn mirror(rows: &mut Rows, part: Part) -> Result<()> {
    let (side, triangle) = (rows.count, std::mem::take(&mut rows.entries));
    rows.zeros(side, side)?;
    let places = (0..side).flat_map(|row| part.columns(row, side).map(move |column| (row, column)));
    for ((row, column), entry) in places.zip(triangle) {
        rows.entries[row * side + column] = entry.clone();
        rows.entries[column * side + row] = entry;
    }
    rows.note("the rows are read as one triangle of a symmetric matrix");
    Ok(())
}
