//! An entry of Nebe and Sloane's Catalogue of Lattices: sections that start with %NAME, %GRAM and so on.

use super::Tokens;
use crate::error::{Result, fail};
use crate::io::Role;
use crate::io::rows::{Rows, at_line};

fn has_section(text: &str, name: &str) -> bool {
    text.lines().any(|line| line.trim() == name)
}

pub(super) fn is_entry(text: &str) -> bool {
    let has = |name| text.contains(name) && has_section(text, name);
    (has("%GRAM") || has("%BASIS")) && (has("%NAME") || has("%DIMENSION") || !text.contains('['))
}

pub(super) fn read(text: &str, rows: &mut Rows) -> Result<()> {
    let section = match (rows.role, has_section(text, "%GRAM"), has_section(text, "%BASIS")) {
        (Role::Symmetric, true, _) | (Role::Matrix, true, false) => "%GRAM",
        (Role::Basis, _, true) | (Role::Matrix, false, true) => "%BASIS",
        (_, true, _) => fail!(BadInput, "this catalogue entry has a %GRAM section: give it as `gram`"),
        _ => fail!(BadInput, "this catalogue entry has a %BASIS section and no %GRAM: give it as `basis`"),
    };
    if text.lines().filter(|line| line.trim() == section).count() > 1 {
        fail!(BadInput, "the file holds several {section} sections: put each in its own file");
    }
    let body = text.lines().enumerate().skip_while(|(_, line)| line.trim() != section).skip(1);
    let mut tokens = Tokens::new(body.take_while(|(_, line)| !line.trim_start().starts_with('%')));
    let (height, width) = (tokens.size()?, tokens.size()?);
    // A width of 0 announces the lower triangle.
    let triangle = width == 0;
    if triangle && section == "%BASIS" {
        return Err(at_line(tokens.line, "a basis cannot have 0 columns"));
    }
    rows.zeros(height, if triangle { height } else { width })?;
    for row in 0..height {
        for column in 0..if triangle { row + 1 } else { width } {
            let entry = tokens.number()?;
            if triangle {
                rows.entries[column * height + row] = entry.clone();
            }
            rows.entries[row * rows.width + column] = entry;
        }
    }
    rows.note(format!("this is a catalogue entry, and only its {section} section is read"));
    tokens.finish()
}
