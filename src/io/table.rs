//! Plain tables: rows separated by spaces, commas, tabs or semicolons, perhaps under a header.

use super::number::{looks_numeric, shown};
use super::rows::{Purpose, Rows, at_line};
use crate::error::Result;
use crate::lattice::MAX_SIDE;

/// Header cells that mark a column of row numbers.
const INDEX_NAMES: [&str; 7] = ["", "id", "index", "row", "no", "no.", "unnamed: 0"];

/// A line cut into cells, without the empty ones at either end.
struct Line<'a> {
    number: usize,
    text: &'a str,
    delimiter: char,
    /// Empty cells on the left.
    indent: usize,
    cells: Vec<&'a str>,
}

impl<'a> Line<'a> {
    fn new(index: usize, text: &'a str) -> Line<'a> {
        let has_decimal_comma =
            || text.split('\t').all(|cell| !cell.trim().ends_with(',') && !cell.trim().starts_with(','));
        let delimiter = match (text.contains(';'), text.contains(',')) {
            (true, _) => ';',
            (_, true) if text.trim().contains('\t') && has_decimal_comma() => '\t',
            (_, true) => ',',
            _ => ' ',
        };
        let mut quoted = false;
        let pieces = text.split(|c: char| {
            quoted ^= c == '"';
            !quoted && if delimiter == ' ' { c.is_whitespace() } else { c == delimiter }
        });
        let pieces = pieces
            .map(|piece| piece.trim().trim_matches('"').trim())
            .filter(|cell| delimiter != ' ' || !cell.is_empty());
        // One cell past the limit is enough to be refused.
        let mut cells: Vec<&str> = pieces.take(2 * MAX_SIDE).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        let indent = cells.iter().take_while(|cell| cell.is_empty()).count();
        cells.drain(..indent);
        Line { number: index + 1, text, delimiter, indent, cells }
    }

    fn numeric_cells(&self) -> usize {
        self.cells
            .iter()
            .filter(|cell| looks_numeric(cell) && !cell.contains(' ') || cell.split(' ').all(looks_numeric))
            .count()
    }

    fn is_wordy(&self) -> bool {
        2 * self.numeric_cells() <= self.cells.len()
    }

    fn counts_from_zero(&self) -> bool {
        self.delimiter != ' ' && self.cells.iter().enumerate().all(|(index, cell)| cell.parse() == Ok(index))
    }
}

/// Whether a cell could be digits in groups of three, as in 1,234.
fn is_grouped(cell: &str, mark: char) -> bool {
    let mut groups = cell.trim_start_matches(['+', '-']).split(mark);
    let digits = |group: &str| group.bytes().all(|digit| digit.is_ascii_digit());
    let first = groups
        .next()
        .is_some_and(|first| (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0'));
    first && cell.contains(mark) && groups.all(|group| group.len() == 3 && digits(group))
}

/// The evidence on what one mark, a comma or a point, means inside cells.
#[derive(Default)]
struct Mark {
    /// A cell that uses it, and that in its file's convention would be grouped digits.
    doubtful: Option<(usize, String)>,
    first_line: Option<usize>,
    surely_decimal: bool,
}

impl Mark {
    fn see(&mut self, mark: char, cell: &str, line: usize, may_group: bool) {
        if cell.contains(mark) {
            self.first_line.get_or_insert(line);
            if may_group && is_grouped(cell, mark) {
                self.doubtful.get_or_insert_with(|| (line, shown(cell)));
            } else {
                self.surely_decimal = true;
            }
        }
    }
}

pub(super) fn read(text: &str, rows: &mut Rows) -> Result<()> {
    let mut lines = text
        .lines()
        .enumerate()
        .map(|(index, text)| Line::new(index, text))
        .filter(|line| !line.cells.is_empty())
        .peekable();
    let mut headers = Vec::new();
    while let Some(header) = lines.next_if(|line| line.is_wordy() && headers.len() < 1000) {
        headers.push(header);
    }
    let Some(mut first) = lines.next() else {
        let suspect = headers.iter().find(|header| header.numeric_cells() > 0);
        return suspect
            .map_or(Ok(()), |line| line.cells.iter().try_for_each(|cell| rows.push(cell, line.number)));
    };
    // A data frame's numbered columns, or a line that gives the size, are headers made of numbers.
    let is_frame_header = |next: &Line| first.indent == 1 && next.indent == 0 && first.counts_from_zero();
    let is_size = |next: &Line| {
        rows.purpose == Purpose::Matrix
            && first.cells.len() < next.cells.len()
            && states_size(&first, text, next.cells.len())
    };
    if let Some(next) = lines.next_if(|next| is_frame_header(next) || is_size(next)) {
        headers.push(std::mem::replace(&mut first, next));
    } else if rows.purpose == Purpose::Matrix {
        check_first_row(&first, text)?;
    }
    for header in &headers {
        if header.cells.len() == first.cells.len() && header.numeric_cells() > 0 {
            let word = header.cells.iter().find(|cell| !looks_numeric(cell)).unwrap_or(&"");
            return Err(at_line(
                header.number,
                format!(
                    "{} is not a number: mend it, or if this line is a title start it with #",
                    shown(word)
                ),
            ));
        }
        let columns =
            |line: &Line| line.text.split(if line.delimiter == ' ' { '\t' } else { line.delimiter }).count();
        if header.cells.len() > first.cells.len()
            && header.cells.len() == columns(header)
            && columns(header) == columns(&first)
        {
            return Err(at_line(first.number, "a cell under the header is empty: write 0 if that is meant"));
        }
        rows.note_header(header.number, header.text);
    }
    let (indent, first_number) = (first.indent, first.number);
    let indexed = headers.last().is_some_and(|header| {
        let name = if header.indent > indent { String::new() } else { header.cells[0].to_lowercase() };
        header.indent + header.cells.len() == indent + first.cells.len()
            && INDEX_NAMES.contains(&name.as_str())
    });
    let (mut comma, mut point) = (Mark::default(), Mark::default());
    let decimal_commas_on_one_line =
        first.delimiter == ';' && first.text.contains(',') && lines.peek().is_none();
    for line in std::iter::once(first).chain(lines) {
        if line.delimiter == ' '
            && line.text.contains('\t')
            && line.text.split('\t').any(|cell| is_grouped(cell.trim(), ' '))
        {
            return Err(at_line(
                line.number,
                "a space in a cell could separate entries or thousands: remove it, or use tabs throughout",
            ));
        }
        if line.indent != indent || line.cells.contains(&"") {
            return Err(at_line(line.number, "a cell is empty: write 0 if that is meant"));
        }
        for cell in &line.cells[usize::from(indexed)..] {
            if line.delimiter == ' ' && !cell.contains(',') || !cell.contains([',', '.']) {
                rows.push(cell, line.number)?;
                continue;
            }
            comma.see(',', cell, line.number, line.delimiter != ';');
            point.see('.', cell, line.number, line.delimiter == ';');
            let simple = cell.matches([',', '.']).count() == 1;
            rows.push(&if simple { cell.replace(',', ".") } else { cell.to_string() }, line.number)?;
        }
        rows.end_row(line.number)?;
    }
    if indexed {
        rows.notes.push("the first column is taken for row labels, and skipped".into());
    }
    if decimal_commas_on_one_line && rows.purpose == Purpose::Matrix {
        return Err(at_line(
            first_number,
            "a,b;c,d could be decimals or PARI's matrix: add brackets, or use decimal points",
        ));
    }
    check_marks(comma, point)
}

fn check_marks(comma: Mark, point: Mark) -> Result<()> {
    if let (Some(one), Some(other)) = (comma.first_line, point.first_line) {
        return Err(at_line(
            one.max(other),
            "numbers hold both commas and points: use one decimal mark, and no thousands separators",
        ));
    }
    match [comma, point].into_iter().find_map(|mark| mark.doubtful.filter(|_| !mark.surely_decimal)) {
        Some((line, cell)) => Err(at_line(
            line,
            format!("{cell} could be a decimal or thousands: save the file without digit grouping"),
        )),
        None => Ok(()),
    }
}

fn rows_below(line: &Line, text: &str) -> usize {
    text.lines().skip(line.number).filter(|row| row.contains(|c: char| c.is_ascii_digit())).count()
}

/// Whether the line is "n" or "rows columns" for the table under it.
fn states_size(line: &Line, text: &str, width: usize) -> bool {
    let sizes: Option<Vec<usize>> = line.cells.iter().map(|cell| cell.parse().ok()).collect();
    sizes.is_some_and(|sizes| {
        let height = rows_below(line, text);
        sizes == [height, width] || sizes == [height] && height == width
    })
}

/// With one row more than columns, a header of numbers would pass for a dependent generator.
fn check_first_row(first: &Line, text: &str) -> Result<()> {
    let width = first.cells.len();
    let header_like = width > 1 && (first.counts_from_zero() || first.cells == ["2", "2"]);
    if header_like && rows_below(first, text) == width {
        return Err(at_line(
            first.number,
            "this could be a header or a vector: start it with # if it is a header, else bracket the rows",
        ));
    }
    Ok(())
}
