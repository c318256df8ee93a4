//! Bracketed matrices: fplll, NTL, Sage, Magma, PARI, Mathematica, JSON, Python and NumPy.

use super::rows::{Rows, at_line};
use super::{Role, surroundings};
use crate::error::Result;
use crate::lattice::spelling::{looks_numeric, shown};

const OPENERS: [char; 3] = ['[', '{', '('];
const CLOSERS: [char; 3] = [']', '}', ')'];

/// The offset of the bracket that opens the data: one that starts a line or follows `B = array(`, and
/// that leads to a number.
pub(super) fn find_start(text: &str) -> Option<usize> {
    // A title can hold brackets, but not without end.
    text.match_indices(OPENERS).take(64).map(|(at, _)| at).find(|&at| {
        let before = text[..at].rsplit('\n').next().unwrap_or("").trim_end();
        let follows: &[char] = if text[at..].starts_with('(') { &['='] } else { &['=', '(', ',', ':'] };
        let after =
            text[at..].trim_start_matches(|c: char| c.is_whitespace() || c == '"' || OPENERS.contains(&c));
        let token = after.split(ends_token).next().unwrap_or("");
        // In an accountant's table, (7) is a cell that means -7.
        let line = text[at..].lines().next().unwrap_or("");
        let is_cell = line.starts_with('(')
            && line
                .split_once(')')
                .is_some_and(|(_, rest)| rest.contains(char::is_numeric) && !rest.contains('('));
        let leads_to_data = looks_numeric(token) || after.starts_with(CLOSERS) || line.starts_with("[[");
        let introduces = before.ends_with(follows) || before == "return" || opens_string(before);
        (before.is_empty() || introduces) && leads_to_data && !is_cell
    })
}

/// qfall stores a matrix as a JSON string.
fn opens_string(before: &str) -> bool {
    before.strip_suffix('"').is_some_and(|key| key.trim_end().ends_with("\":"))
}

fn ends_token(c: char) -> bool {
    matches!(c, ',' | ';' | '[' | ']' | '{' | '}' | '(' | ')') || c.is_whitespace()
}

/// Returns whether the vectors are columns. `matlab_comments` says that the file had some.
pub(super) fn read(text: &str, start: usize, matlab_comments: bool, rows: &mut Rows) -> Result<bool> {
    let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
    let first_line = 1 + text[..line_start].matches('\n').count();
    let prefix = &text[line_start..start];
    surroundings::check_calls(&text[..start], rows.role)?;
    let nested = text[start + 1..].trim_start().starts_with(OPENERS);
    let mut parser =
        Parser { rest: &text[start..], line: first_line, rows, semicolons: false, spaces: false };
    let mut groups = 0;
    while parser.peek().is_some_and(|next| OPENERS.contains(&next)) {
        if groups > 0 && (nested || parser.semicolons) {
            return Err(at_line(
                parser.line,
                "a second matrix or vector follows the first: put each in its own file",
            ));
        }
        if groups > 0 && parser.rest[1..].trim_start().starts_with(OPENERS) {
            let cause = "the file holds a vector and a matrix: put each in its own file";
            return Err(at_line(parser.line, cause));
        }
        if nested {
            parser.list_of_rows()?
        } else {
            parser.row(groups == 0)?
        }
        groups += 1;
        parser.rest = parser.rest.strip_prefix([',', ';']).unwrap_or(parser.rest);
    }
    let Parser { rest, line, rows, semicolons, spaces } = parser;
    let lone_vector = !nested && rows.count == 1;
    let shape = nested.then_some([rows.count, rows.width]);
    surroundings::check_prefix(prefix, first_line, rows.role, shape)?;
    let mut suffix = if lone_vector { rest.trim_start_matches('~') } else { rest };
    if opens_string(prefix.trim_end()) {
        suffix = suffix.strip_prefix('"').unwrap_or(suffix);
        if rows.role != Role::Symmetric && rows.count > 1 {
            rows.note(
                "rows are read as the vectors; if qfall stored a basis, they are its columns (use `columns`)",
            );
        }
    }
    surroundings::check_suffix(suffix, line)?;
    let data = text[start..text.len() - rest.len()].trim_end_matches([' ', '\t', '\n', ';']);
    // PARI reads past the end of a line only inside braces.
    let one_row_a_line =
        data.split(';').skip(1).all(|row| row.trim_start_matches([' ', '\t']).starts_with('\n'));
    let is_matlab = matlab_comments || one_row_a_line && !text[..start].contains('{');
    let is_pari = semicolons && !is_matlab && rows.role != Role::Symmetric;
    if semicolons && is_matlab && rows.role != Role::Symmetric {
        rows.note("this is MATLAB's format, so its rows are read as the vectors");
    }
    if is_pari && spaces {
        let cause =
            "[a b; c d] could be MATLAB's rows or PARI's columns: write [[a b] [c d]], or PARI's [a,b;c,d]";
        return Err(at_line(first_line, cause));
    }
    if lone_vector && rows.role.is_matrix() && data.contains('\n') {
        return Err(at_line(
            first_line,
            "one pair of brackets over several lines could be a vector or a matrix: bracket each row",
        ));
    }
    if !nested && groups > 1 && data.matches("]\n\n[").count() == groups - 1 {
        rows.note("rows are read as the vectors; if PARI printed this, they are its columns (use `columns`)");
    }
    for (index, header) in
        text[..line_start].lines().enumerate().filter(|(_, header)| header.contains(char::is_alphanumeric))
    {
        let tokens: Vec<&str> = header.split(ends_token).filter(|token| !token.is_empty()).collect();
        let could_be_row = tokens.iter().all(|token| looks_numeric(token))
            && (header.contains(CLOSERS) || !nested && tokens.len() == rows.width);
        if could_be_row {
            return Err(at_line(
                index + 1,
                "this could be a header or a row that lost its brackets: bracket it, or start it with #",
            ));
        }
        surroundings::check_title(header, index + 1, rows.role)?;
        rows.note_header(index + 1, header);
    }
    Ok(is_pari)
}

struct Parser<'a> {
    rest: &'a str,
    line: usize,
    rows: &'a mut Rows,
    /// Whether semicolons have ended rows, and whether spaces alone have separated entries.
    semicolons: bool,
    spaces: bool,
}

impl Parser<'_> {
    /// The next character that is not white space.
    fn peek(&mut self) -> Option<char> {
        let trimmed = self.rest.trim_start();
        self.line += self.rest.as_bytes()[..self.rest.len() - trimmed.len()]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
        self.rest = trimmed;
        trimmed.chars().next()
    }

    fn peek_inside(&mut self) -> Result<char> {
        self.peek()
            .ok_or_else(|| at_line(self.line, "the file ends before its brackets close: it may be cut short"))
    }

    /// Takes an opening bracket, and returns the one that must close it.
    fn open(&mut self) -> char {
        let kind =
            OPENERS.iter().position(|&opener| self.rest.starts_with(opener)).expect("called at a bracket");
        self.rest = &self.rest[1..];
        CLOSERS[kind]
    }

    fn token(&mut self) -> &str {
        let end = self.rest.find(ends_token).filter(|&end| end > 0);
        let (token, rest) =
            self.rest.split_at(end.unwrap_or(self.rest.chars().next().map_or(0, char::len_utf8)));
        self.rest = rest;
        token
    }

    fn list_of_rows(&mut self) -> Result<()> {
        let closer = self.open();
        loop {
            match self.peek_inside()? {
                '[' | '{' | '(' => self.row(false)?,
                next if next == closer || next == ',' || next == ';' => {
                    self.rest = &self.rest[1..];
                    if next == closer {
                        return Ok(());
                    }
                }
                _ => {
                    let (line, token) = (self.line, self.token());
                    let elided = crate::lattice::spelling::parse(token)
                        .err()
                        .filter(|_| token.contains("..") || token.contains('…'));
                    return Err(at_line(
                        line,
                        elided.unwrap_or(format!("{} stands outside the brackets of a row", shown(token))),
                    ));
                }
            }
        }
    }

    /// One bracketed row, or if `whole_matrix` several with semicolons between them.
    fn row(&mut self, whole_matrix: bool) -> Result<()> {
        let closer = self.open();
        let (mut after_entry, mut commas, mut spaces) = (false, false, false);
        loop {
            let (next, line) = (self.peek_inside()?, self.line);
            match next {
                ',' if after_entry => (after_entry, commas) = (false, true),
                ',' => return Err(at_line(line, "an entry is missing before a comma")),
                ';' if whole_matrix => {
                    self.rows.end_row(line)?;
                    (after_entry, self.semicolons) = (false, true);
                }
                '[' | '{' | '(' => {
                    return Err(at_line(
                        line,
                        "brackets are nested past the limit of 2, or a row is not closed",
                    ));
                }
                _ if next == closer => break,
                ']' | '}' | ')' | ';' => {
                    return Err(at_line(
                        line,
                        format!("found {next:?} where {closer:?} should close the row"),
                    ));
                }
                _ => {
                    let (token, rest) =
                        self.rest.split_at(self.rest.find(ends_token).unwrap_or(self.rest.len()));
                    self.rows.push(token.trim_matches(['"', '\'']), line)?;
                    (self.rest, spaces, after_entry) = (rest, spaces || after_entry, true);
                    continue;
                }
            }
            self.rest = &self.rest[1..];
        }
        if commas && spaces {
            return Err(at_line(
                self.line,
                "commas and spaces both separate entries: use one of them, and a point for decimals",
            ));
        }
        (self.rest, self.spaces) = (&self.rest[1..], self.spaces || spaces);
        self.rows.end_row(self.line)
    }
}
