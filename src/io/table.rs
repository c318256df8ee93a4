//! Plain tables: rows separated by spaces, commas, tabs or semicolons, perhaps under a header.

use super::rows::{Rows, at_line};
use super::{Header, Role, surroundings};
use crate::error::Result;
use crate::lattice::MAX_SIDE;
use crate::lattice::spelling::{looks_numeric, shown};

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
    fn new(index: usize, text: &'a str, role: Role) -> Line<'a> {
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
        let mut cells: Vec<&str> = pieces
            .take(if matches!(role, Role::Basis | Role::Matrix) { 2 * MAX_SIDE } else { usize::MAX })
            .collect();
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
        self.cells.iter().enumerate().all(|(index, cell)| cell.parse() == Ok(index))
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
    let role = rows.role;
    let mut lines = text
        .lines()
        .enumerate()
        .map(|(index, text)| Line::new(index, text, role))
        .filter(|line| !line.cells.is_empty())
        .peekable();
    let mut headers = Vec::new();
    while let Some(header) = lines.next_if(|line| line.is_wordy() && headers.len() < 1000) {
        headers.push(header);
    }
    for header in &headers {
        surroundings::check_title(header.text, header.number, role)?;
    }
    let Some(mut first) = lines.next() else {
        let suspect = headers.iter().find(|header| header.numeric_cells() > 0);
        return suspect
            .map_or(Ok(()), |line| line.cells.iter().try_for_each(|cell| rows.push(cell, line.number)));
    };
    let mut numbered_columns = None;
    // A data frame's numbered columns, or a line that gives the size, are headers made of numbers.
    let is_frame_header = |next: &Line| {
        first.counts_from_zero()
            && (first.indent == 1 && next.indent == 0 || rows.header == Some(Header::Yes))
    };
    let is_basis = matches!(role, Role::Basis | Role::Matrix);
    let is_size = |next: &Line| {
        is_basis
            && (first.cells.len() < next.cells.len() || rows.header == Some(Header::Yes))
            && states_size(&first, text, next.cells.len())
    };
    if let Some(next) = lines.next_if(|next| is_frame_header(next) || is_size(next)) {
        rows.note_header(first.number, first.text);
        numbered_columns = Some(std::mem::replace(&mut first, next));
    } else if rows.header.is_none() && role != Role::Symmetric && lines.peek().is_some() {
        check_first_row(&first, text, rows)?;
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
    let last_header = numbered_columns.as_ref().or(headers.last());
    let indexed = last_header.is_some_and(|header| has_row_labels(header, &first));
    let could_be_labelled = headers.last().is_some_and(|header| header.cells.len() + 1 == first.cells.len());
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
        rows.note("the first column is taken for row labels, and skipped");
    } else if could_be_labelled && role != Role::Symmetric && numbers_its_rows(rows) {
        rows.doubt(first_number, "the first column is read as data: if it holds row labels, remove it");
    }
    if decimal_commas_on_one_line && role.is_matrix() {
        return Err(at_line(
            first_number,
            "a,b;c,d could be decimals or PARI's matrix: add brackets, or use decimal points",
        ));
    }
    check_marks(comma, point)
}

fn has_row_labels(header: &Line, first: &Line) -> bool {
    let name = if header.indent > first.indent { String::new() } else { header.cells[0].to_lowercase() };
    let is_named = header.indent + header.cells.len() == first.indent + first.cells.len()
        && INDEX_NAMES.contains(&name.as_str());
    // R's write.table gives that column no header. It quotes labels, and calls unnamed columns V1, V2 and so on.
    let only_label_is_quoted =
        first.text.trim_start().starts_with('"') && first.text.matches('"').count() == 2;
    is_named || header.cells.len() + 1 == first.cells.len() && (only_label_is_quoted || name == "v1")
}

/// Whether the first column counts up from 0 or 1.
fn numbers_its_rows(rows: &Rows) -> bool {
    let column = || rows.entries.iter().step_by(rows.width).map(|entry| entry.to_f64() as i64);
    rows.count > 1
        && rows.width > 2
        && [0, 1].into_iter().any(|from| column().eq(from..from + rows.count as i64))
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

/// A header of numbers would pass for one more generator, centre or sample.
fn check_first_row(first: &Line, text: &str, rows: &mut Rows) -> Result<()> {
    const REMEDY: &str = "say which by setting `header` to yes or no";
    let width = first.cells.len();
    let numbers_columns = width > 1 && first.counts_from_zero();
    let surely_header_like = numbers_columns && first.delimiter != ' ' || first.cells == ["2", "2"];
    if rows.role.is_matrix() && surely_header_like && rows_below(first, text) == width {
        return Err(at_line(first.number, format!("this could be a header or a vector: {REMEDY}")));
    }
    if numbers_columns && (width > 2 || first.delimiter != ' ' || first.text.contains('\t')) {
        rows.doubt(
            first.number,
            &format!("this is read as data, but could be a header that numbers the columns: {REMEDY}"),
        );
    }
    Ok(())
}
