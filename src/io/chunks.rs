//! Reads a file of points a part at a time, where its format allows, so that memory does not grow with it.

use super::{Header, Role, npy, read};
use crate::error::{Result, fail};
use crate::lattice::Matrix;
use std::io::{BufRead, BufReader, Read};

const CHUNK_BYTES: u64 = 1 << 20;

/// Gives `take` the rows in order. Only the first part has notices.
pub(crate) fn read_in_chunks(
    source: impl Read,
    header: Option<Header>,
    take: &mut dyn FnMut(Matrix) -> Result<()>,
) -> Result<()> {
    let (mut source, mut first) = (BufReader::new(source), Vec::new());
    source.by_ref().take(CHUNK_BYTES).read_to_end(&mut first)?;
    if let Some(layout) = npy::Layout::of(&first) {
        return layout.read_in_chunks(
            &mut (&first[layout.start..]).chain(source),
            CHUNK_BYTES as usize,
            take,
        );
    }
    let is_plain_text = !first.contains(&0) && !first.starts_with(npy::MAGIC);
    let finish_line = |source: &mut BufReader<_>, bytes: &mut Vec<u8>| {
        source.take(Role::Points.max_bytes() as u64).read_until(b'\n', bytes)
    };
    if is_plain_text {
        finish_line(&mut source, &mut first)?;
    }
    // A first part that reads by itself, with a line a row under any headers, shows how the rest will.
    let lines = || first.split_inclusive(|&byte| byte == b'\n');
    let is_row =
        |line: &&[u8]| line.iter().find(|byte| !byte.is_ascii_whitespace()).is_some_and(|&byte| byte != b'#');
    let opening = (is_plain_text && !source.fill_buf()?.is_empty())
        .then(|| read(&first[..], Role::Points, header).ok())
        .flatten();
    let headers = opening
        .as_ref()
        .and_then(|file| lines().filter(is_row).count().checked_sub(file.matrix.shape().0))
        .filter(|&count| count <= 8);
    let Some((opening, headers)) = opening.zip(headers).filter(|(file, _)| !file.transposed) else {
        return take(read((&first[..]).chain(source), Role::Points, header)?.matrix);
    };
    let (prefix, mut done, width) = (
        lines().filter(is_row).take(headers).collect::<Vec<_>>().concat(),
        lines().count(),
        opening.matrix.shape().1,
    );
    take(opening.matrix)?;
    while !source.fill_buf()?.is_empty() {
        let mut part = prefix.clone();
        source.by_ref().take(CHUNK_BYTES).read_to_end(&mut part)?;
        finish_line(&mut source, &mut part)?;
        let own = || part[prefix.len()..].split_inclusive(|&byte| byte == b'\n');
        if own().any(|line| is_row(&line)) {
            let blame =
                |error: crate::Error| error.about(format_args!("counting from line {}", done + 1 - headers));
            let rows = Matrix::new(
                read(&part[..], Role::Points, header.filter(|_| headers > 0).or(Some(Header::No)))
                    .map_err(blame)?
                    .matrix
                    .entries,
            );
            if rows.shape() != (own().filter(is_row).count(), width) {
                fail!(BadInput, "after line {done} the rows change their length, or a line is not a row");
            }
            take(rows)?;
        }
        done += own().count();
    }
    Ok(())
}
