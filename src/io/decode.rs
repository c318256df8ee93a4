//! From bytes to text with plain line ends and minus signs, and from that to text without comments.

use crate::error::{Result, fail};

/// A spreadsheet's error values start like comments, but stand where a number should be.
const CELL_ERRORS: [&str; 7] = ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];

pub(super) fn check_is_text(start: &[u8]) -> Result<()> {
    let archives: [&[u8]; 4] = [b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"\xfd7zXZ"];
    if archives.iter().any(|magic| start.starts_with(magic)) {
        fail!(
            BadInput,
            "this is an archive or a workbook: unpack it, or save the sheet as CSV or the array as .npy"
        );
    }
    if start.windows(3).any(|window| window == [0; 3]) {
        fail!(BadInput, "this is a binary file: give UTF-8 or UTF-16 text, or .npy");
    }
    Ok(())
}

pub(super) fn to_text(bytes: Vec<u8>) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
        char::decode_utf16(units)
            .map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect::<String>()
    };
    let mut text = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        // Legacy code pages agree with Latin-1 on all that a number can hold, but for the en dash.
        _ => String::from_utf8(bytes).unwrap_or_else(|error| {
            error.as_bytes().iter().map(|&byte| if byte == 0x96 { '-' } else { char::from(byte) }).collect()
        }),
    };
    if !text.is_ascii() {
        text = text
            .replace(['\u{feff}', '\u{200b}', '\u{200e}', '\u{200f}'], "")
            .replace(['−', '–', '‐', '‑', '－'], "-");
    }
    // A backslash continues a long integer in Magma's and Mathematica's output.
    for (from, to) in [("\r\n", "\n"), ("\r", "\n"), ("\\\n", ""), ("\x1a", "")] {
        if text.contains(from) {
            text = text.replace(from, to);
        }
    }
    text
}

/// In PARI, `%1 =` numbers a result.
fn matlab_comment(line: &str) -> Option<usize> {
    let at = line.find('%')?;
    let stands_apart =
        at == 0 || line[..at].ends_with([' ', '\t', ';', '[', ']']) && line.contains([';', '[', ']']);
    (line[..at].trim().is_empty() || stands_apart)
        .then_some(at)
        .filter(|_| !line[at + 1..].starts_with(char::is_numeric))
}

/// Also returns whether any comment was MATLAB's.
pub(super) fn without_comments(text: String) -> Result<(String, bool)> {
    if !text.contains(['#', '`', '%']) {
        return Ok((text, false));
    }
    let mut matlab = false;
    let mut kept = String::new();
    for (index, line) in text.lines().enumerate() {
        let (data, comment) = line.split_at(line.find('#').unwrap_or(line.len()));
        if let Some(error) = CELL_ERRORS.iter().find(|error| comment.starts_with(**error)) {
            fail!(
                BadInput,
                "line {}: {error} is a spreadsheet error, not a number: mend that cell",
                index + 1
            );
        }
        let percent = matlab_comment(data);
        matlab |= percent.is_some();
        let data = &data[..percent.unwrap_or(data.len())];
        // A Markdown fence comes along when a matrix is pasted from a chat or a notebook.
        kept.extend([if data.starts_with("```") { "" } else { data }, "\n"]);
    }
    Ok((kept, matlab))
}
