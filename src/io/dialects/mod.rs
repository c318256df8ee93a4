//! Formats of particular programs, which the general readers would take for something else.

mod catalogue;
mod matrix_market;
mod octave;
mod printed;

pub(super) use printed::plain;

use super::rows::{Rows, at_line};
use crate::error::Result;
use crate::lattice::Number;
use crate::lattice::spelling::{parse, shown};

/// Reads a file that declares its format in what look like comments. `None` if this is no such file.
pub(super) fn read_declared(text: &str, rows: &mut Rows) -> Option<Result<()>> {
    if text.trim_start().get(..14).is_some_and(|start| start.eq_ignore_ascii_case("%%MatrixMarket")) {
        return Some(matrix_market::read(text, rows));
    }
    if catalogue::is_entry(text) {
        return Some(catalogue::read(text, rows));
    }
    octave::is_saved(text).then(|| octave::read(text, rows))
}

/// Numbers separated by any white space, each with its line.
struct Tokens<'a> {
    tokens: Box<dyn Iterator<Item = (usize, &'a str)> + 'a>,
    line: usize,
}

impl<'a> Tokens<'a> {
    /// Lines count from 0.
    fn new(lines: impl Iterator<Item = (usize, &'a str)> + 'a) -> Tokens<'a> {
        let tokens =
            lines.flat_map(|(index, line)| line.split_whitespace().map(move |token| (index + 1, token)));
        Tokens { tokens: Box::new(tokens), line: 1 }
    }

    fn next(&mut self) -> Result<&'a str> {
        let missing =
            || at_line(self.line, "there are fewer entries than the header says: the file may be cut short");
        let (line, token) = self.tokens.next().ok_or_else(missing)?;
        self.line = line;
        Ok(token)
    }

    fn number(&mut self) -> Result<Number> {
        parse(self.next()?).map_err(|cause| at_line(self.line, cause))
    }

    fn size(&mut self) -> Result<usize> {
        let token = self.next()?;
        let size = token.parse::<u32>().map(|size| size as usize);
        size.map_err(|_| at_line(self.line, format!("{} should be a size or an index", shown(token))))
    }

    fn finish(mut self) -> Result<()> {
        match self.tokens.next() {
            Some((line, _)) => {
                Err(at_line(line, "there are more entries than the header says: mend the header"))
            }
            None => Ok(()),
        }
    }
}
