//! NIST's Matrix Market format, as SciPy's `mmwrite` writes it.

use super::Tokens;
use crate::error::{Result, fail};
use crate::io::Role;
use crate::io::rows::{Rows, at_line};
use crate::lattice::Number;
use std::collections::HashSet;

pub(super) fn read(text: &str, rows: &mut Rows) -> Result<()> {
    let banner = text.trim_start().lines().next().unwrap_or("").to_ascii_lowercase();
    let words: Vec<&str> = banner.split_whitespace().skip(1).collect();
    let [
        "matrix",
        layout @ ("coordinate" | "array"),
        "integer" | "real",
        symmetry @ ("general" | "symmetric"),
    ] = words[..]
    else {
        fail!(
            BadInput,
            "line 1: save the Matrix Market file as an integer or real matrix, general or symmetric"
        );
    };
    let body =
        || Tokens::new(text.lines().enumerate().filter(|(_, line)| !line.trim_start().starts_with('%')));
    let mut tokens = body();
    let (height, width, symmetric) = (tokens.size()?, tokens.size()?, symmetry == "symmetric");
    if symmetric && height != width {
        return Err(at_line(tokens.line, "a symmetric matrix must be square"));
    }
    if layout == "coordinate"
        && rows.takes_diagonal(height, width)
        && let Some(entries) = diagonal(body(), text.len())?
    {
        rows.set_diagonal(entries);
        return Ok(());
    }
    // A few bytes can declare a sparse matrix of any size.
    if height.saturating_mul(width) > text.len() {
        Role::Matrix.check_size(height, width)?;
    }
    rows.zeros(height, width)?;
    let mut store = |row: usize, column: usize, entry: Number| {
        if symmetric {
            rows.entries[column * width + row] = entry.clone();
        }
        rows.entries[row * width + column] = entry;
    };
    if layout == "array" {
        for column in 0..width {
            for row in if symmetric { column } else { 0 }..height {
                store(row, column, tokens.number()?);
            }
        }
        return tokens.finish();
    }
    let mut seen = HashSet::new();
    for _ in 0..tokens.size()? {
        let (row, column) = (tokens.size()?, tokens.size()?);
        let place = if symmetric { (row.max(column), row.min(column)) } else { (row, column) };
        if !(1..=height).contains(&row) || !(1..=width).contains(&column) || !seen.insert(place) {
            let cause = format!("entry ({row}, {column}) is given twice, or lies outside the matrix");
            return Err(at_line(tokens.line, cause));
        }
        store(row - 1, column - 1, tokens.number()?);
    }
    tokens.finish()
}

/// The diagonal, if each of its entries is listed once and nothing else is.
fn diagonal(mut tokens: Tokens, bytes: usize) -> Result<Option<Vec<Number>>> {
    let [side, _, count] = [tokens.size()?, tokens.size()?, tokens.size()?];
    if count != side || count > bytes {
        return Ok(None);
    }
    let mut entries = vec![None; side];
    for _ in 0..count {
        let (row, column) = (tokens.size()?, tokens.size()?);
        let Some(entry) = entries.get_mut(row.wrapping_sub(1)).filter(|_| row == column) else {
            return Ok(None);
        };
        *entry = Some(tokens.number()?);
    }
    tokens.finish().map(|()| entries.into_iter().collect())
}
