//! What Octave's `save -text` writes: comments that give each variable's name, type and size.

use super::Tokens;
use crate::error::{Result, fail};
use crate::io::Role;
use crate::io::rows::Rows;

fn fields<'a>(text: &'a str, key: &'a str) -> impl Iterator<Item = &'a str> {
    text.lines().filter_map(move |line| Some(line.strip_prefix(['#', '%'])?.trim().strip_prefix(key)?.trim()))
}

pub(super) fn is_saved(text: &str) -> bool {
    let has = |key| text.contains(key) && fields(text, key).next().is_some();
    has("name:") && has("type:") && (has("rows:") || has("ndims:") || has("Created by Octave"))
}

pub(super) fn read(text: &str, rows: &mut Rows) -> Result<()> {
    let names: Vec<&str> = fields(text, "name:").take(4).collect();
    if names.len() > 1 {
        fail!(
            BadInput,
            "this Octave file holds several variables ({}): save each in its own",
            names.join(", ")
        );
    }
    let kind = fields(text, "type:").next().unwrap_or("");
    let size = |key| fields(text, key).next()?.parse::<u32>().ok().map(|size| size as usize);
    let (height, width, diagonal) = match (kind.trim_start_matches("float "), size("rows:"), size("columns:"))
    {
        ("scalar", ..) => (1, 1, false),
        ("matrix", Some(height), Some(width)) => (height, width, false),
        ("diagonal matrix", Some(height), Some(width)) => (height, width, true),
        _ => fail!(
            BadInput,
            "this Octave file holds a {kind:?}, not a plain matrix: save full(double(…)) of it"
        ),
    };
    let mut tokens = Tokens::new(text.lines().enumerate().filter(|(_, line)| !line.starts_with(['#', '%'])));
    if diagonal && rows.takes_diagonal(height, width) {
        rows.set_diagonal((0..height).map(|_| tokens.number()).collect::<Result<_>>()?);
        return tokens.finish();
    }
    if height.saturating_mul(width) > text.len() {
        Role::Matrix.check_size(height, width)?;
    }
    rows.zeros(height, width)?;
    let (count, stride) = if diagonal { (height.min(width), width + 1) } else { (height * width, 1) };
    for index in 0..count {
        rows.entries[index * stride] = tokens.number()?;
    }
    tokens.finish()
}
