//! Rewrites what NumPy, Sage, R, FLINT and Magma print as plain rows, keeping each line's number.

use crate::error::Result;
use crate::io::Role;
use crate::io::rows::{Rows, at_line};
use crate::lattice::spelling::parse;
use dashu_ratio::RBig;

/// Also returns a denominator that every entry shares.
pub(in crate::io) fn plain(text: String, rows: &mut Rows) -> Result<(String, Option<RBig>)> {
    let text = without_scalar_types(text);
    let text = without_block_rules(&text).unwrap_or(text);
    let text = without_r_labels(&text)?.unwrap_or(text);
    let text = flint_rows(&text, rows).unwrap_or(text);
    Ok(match magma_denominator(&text) {
        Some((basis, denominator)) => {
            rows.note(format!("the basis is divided by its denominator, {denominator}"));
            (basis.into(), Some(denominator))
        }
        None => (text, None),
    })
}

fn map_lines(text: &str, map: impl Fn(&str) -> String) -> String {
    text.lines().map(|line| map(line) + "\n").collect()
}

/// NumPy 2 prints a list's entries as `np.int64(3)`.
fn without_scalar_types(text: String) -> String {
    fn unwrapped(piece: &str) -> Option<(&str, &str)> {
        let (kind, argument) = piece.split_once('(')?;
        let (number, rest) = argument.split_once(')')?;
        let is_scalar = ["int", "uint", "float"].contains(&kind.trim_end_matches(char::is_numeric));
        (is_scalar && !number.contains(['[', '(', ','])).then_some((number, rest))
    }
    if !text.contains("np.") {
        return text;
    }
    let mut pieces = text.split("np.");
    let first = pieces.next().unwrap_or("");
    let rest = pieces.flat_map(|piece| <[&str; 2]>::from(unwrapped(piece).unwrap_or(("np.", piece))));
    std::iter::once(first).chain(rest).collect()
}

/// Sage divides a block matrix with `|`, and with rows such as `[--+--]`.
fn without_block_rules(text: &str) -> Option<String> {
    let is_row = |line: &str| line.trim().starts_with('[') && line.trim().ends_with(']');
    let is_rule = |line: &str| line.contains("[-") && line.trim().chars().all(|c| "[]-+".contains(c));
    let plain = |line: &str| match (is_row(line), is_rule(line)) {
        (true, true) => String::new(),
        (true, false) => line.replace('|', " "),
        _ => line.into(),
    };
    (text.contains('[') && (text.contains('|') || text.contains("-]"))).then(|| map_lines(text, plain))
}

/// R prints `[,1] [,2]` above a matrix, and `[1,]` before a row.
fn without_r_labels(text: &str) -> Result<Option<String>> {
    if !text.contains("[,1]") || !text.contains("[1,]") {
        return Ok(None);
    }
    let is_header = |line: &str| line.trim_start().starts_with("[,");
    if let Some((index, _)) = text.lines().enumerate().filter(|(_, line)| is_header(line)).nth(1) {
        return Err(at_line(
            index + 1,
            "R has wrapped the matrix or printed a second: save one with write.table",
        ));
    }
    Ok(Some(map_lines(text, |line| {
        match line.trim_start().strip_prefix('[').and_then(|row| row.split_once(",]")) {
            Some((label, row)) if label.parse::<usize>().is_ok() => format!("[{row}]"),
            _ if is_header(line) => String::new(),
            _ => line.into(),
        }
    })))
}

/// FLINT prints the two sizes, two spaces, and all the entries, on one line.
fn flint_rows(text: &str, rows: &mut Rows) -> Option<String> {
    let line = text.trim();
    if rows.role == Role::Vector || line.contains('\n') {
        return None;
    }
    let mut tokens = line.split_whitespace();
    let mut size = || tokens.next()?.parse::<u16>().ok().filter(|&size| size > 0).map(usize::from);
    let (height, width) = (size()?, size()?);
    let entries: Vec<&str> = tokens.collect();
    if entries.len() != height * width {
        return None;
    }
    let is_flint = line == format!("{height} {width}  {}", entries.join(" "));
    if !is_flint && rows.role != Role::Symmetric {
        if height.min(width) > 1 && rows.role.is_matrix() {
            rows.doubt(
                1,
                "this is read as one vector: if it is two sizes and then a matrix, put each row on a line",
            );
        }
        return None;
    }
    rows.note(format!("this is FLINT's format, for {height} rows and {width} columns"));
    Some(entries.chunks(width).map(|row| format!("[{}]", row.join(" "))).collect())
}

fn magma_denominator(text: &str) -> Option<(&str, RBig)> {
    let (basis, denominator) = text.rsplit_once("\nBasis Denominator:")?;
    Some((basis, parse(denominator.trim()).ok()?.exact())).filter(|found| !found.1.is_zero())
}
