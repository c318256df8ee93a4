//! The text before and after the numbers. It may name them, but is refused if it could change them.

use super::Role;
use super::rows::at_line;
use crate::error::{Error, Result};
use crate::lattice::spelling::{looks_numeric, parse, shown};

/// Calls that only wrap their argument, in NumPy, pandas, PyTorch, SymPy, Sage, Magma, PARI, FLINT and fpylll.
const WRAPPERS: [&str; 19] = [
    "",
    "array",
    "asarray",
    "matrix",
    "mat",
    "vector",
    "vec",
    "list",
    "tuple",
    "tensor",
    "dataframe",
    "immutablematrix",
    "immutabledensematrix",
    "mutabledensematrix",
    "integermatrix",
    "from_matrix",
    "fmpz_mat",
    "fmpq_mat",
    "print",
];
const BASIS_WRAPPERS: [&str; 3] = ["lattice", "latticewithbasis", "integerlattice"];
const GRAM_WRAPPERS: [&str; 2] = ["latticewithgram", "integrallattice"];

/// With a number beside them, these say that the entries are not the values meant.
const SCALING_WORDS: [&str; 13] = [
    "scale",
    "scaled",
    "scaling",
    "factor",
    "denominator",
    "denom",
    "times",
    "multiply",
    "multiplied",
    "multiplier",
    "divide",
    "divided",
    "divisor",
];
const OPERATORS: [char; 7] = ['*', '/', '×', '·', '⋅', '÷', '@'];

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

fn would_change(text: &str, line: usize) -> Error {
    let cause = "would change the numbers: give the result instead, or if it is a remark start it with #";
    at_line(line, format!("{} {cause}", shown(text.trim())))
}

fn speaks_of_scaling(text: &str) -> bool {
    let lower = text.to_lowercase();
    // Digits that end a name, as in factor1, are no amount.
    let has_amount =
        lower.split(|c: char| !c.is_alphanumeric()).any(|word| word.starts_with(char::is_numeric));
    lower.contains("sqrt")
        || lower.contains('√')
        || has_amount && words(&lower).any(|word| SCALING_WORDS.contains(&word))
}

/// A line above the numbers.
pub(super) fn check_title(title: &str, line: usize, role: Role) -> Result<()> {
    let title = title.trim();
    let is_decorated = |mark: char| title.starts_with([mark, '/', '(']) && title.matches(mark).count() > 1;
    let ends_in_operator = OPERATORS.iter().any(|&mark| title.ends_with(mark) && !is_decorated(mark));
    let last = title.rsplit([' ', '=', ':']).next().unwrap_or("").trim_matches(['(', ')']);
    let is_factor = parse(last).is_ok() && (last.contains('/') || last == title && last.contains('.'));
    if ends_in_operator || is_factor || speaks_of_scaling(title) {
        return Err(would_change(title, line));
    }
    check_names_no_gram(title, line, role)
}

fn check_names_no_gram(text: &str, line: usize, role: Role) -> Result<()> {
    let lower = text.to_lowercase();
    let names_gram = lower.contains("inner product matrix") || words(&lower).any(|word| word == "gram");
    if role == Role::Basis && names_gram && !lower.contains("basis") && !lower.contains("schmidt") {
        let cause =
            "announces a Gram matrix: give the file as `gram`, or if it is a basis remove those words";
        return Err(at_line(line, format!("{} {cause}", shown(text.trim()))));
    }
    Ok(())
}

/// Every call that is still open where the numbers start must be a known wrapper.
pub(super) fn check_calls(before: &str, role: Role) -> Result<()> {
    let mut open = Vec::new();
    for (at, bracket) in before.match_indices(['(', ')']) {
        if bracket == "(" {
            open.push(at);
        } else {
            open.pop();
        }
    }
    for at in open {
        let name =
            before[..at].trim_end_matches(' ').rsplit(|c: char| !c.is_alphanumeric() && c != '_').next();
        let name = name.unwrap_or("");
        let is_among = |names: &[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        let is_gram = is_among(&GRAM_WRAPPERS);
        if !(is_among(&WRAPPERS)
            || is_among(&BASIS_WRAPPERS) && role != Role::Symmetric
            || is_gram && role == Role::Symmetric)
        {
            let remedy = if is_gram { "give the file as `gram`" } else { "print its result instead" };
            let line = 1 + before[..at].matches('\n').count();
            return Err(at_line(
                line,
                format!("the call to {name} would change the matrix after it: {remedy}"),
            ));
        }
    }
    Ok(())
}

/// What stands before the numbers on their own line. `shape` is theirs, if each row has its brackets.
pub(super) fn check_prefix(prefix: &str, line: usize, role: Role, shape: Option<[usize; 2]>) -> Result<()> {
    let call = prefix.rsplit([':', '=']).next().unwrap_or("").to_ascii_lowercase();
    let numbers = call
        .split(|c: char| c.is_whitespace() || "()[]{},;".contains(c))
        .filter(|token| looks_numeric(token));
    let sizes: Vec<usize> = numbers.map(|token| token.parse().unwrap_or(0)).collect();
    let states_shape = shape.is_some_and(|shape| shape.starts_with(&sizes)) && !call.contains(')');
    if !(sizes.is_empty() || states_shape)
        || call.contains(OPERATORS)
        || call.contains(['-', '+', '^', '\\'])
        || ["transpose", "column", "diag"].iter().any(|word| call.contains(word))
        || speaks_of_scaling(prefix)
    {
        return Err(would_change(prefix, line));
    }
    check_names_no_gram(prefix, line, role)
}

/// What follows the numbers may close a call or an object, with arguments such as `dtype=int64`.
pub(super) fn check_suffix(suffix: &str, line: usize) -> Result<()> {
    let harmless = |piece: &str| {
        let piece = piece.trim_matches(|c: char| c.is_whitespace() || matches!(c, ')' | '}' | ';'));
        let keyword = piece.starts_with("dtype=") || piece.starts_with('"') && piece.contains(':');
        piece.is_empty() || keyword && !piece.contains(['[', '{', ')', '\n'])
    };
    if speaks_of_scaling(suffix) {
        return Err(would_change(suffix, line));
    }
    if !suffix.split(',').all(harmless) {
        let cause = "follows the matrix: apply it, or if it is a remark start it with #";
        return Err(at_line(line, format!("{} {cause}", shown(suffix.trim()))));
    }
    Ok(())
}
