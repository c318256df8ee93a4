//! NumPy's .npy format.

use super::MatrixFile;
use super::rows::Rows;
use crate::error::{Error, Result, fail};
use crate::lattice::{Number, WHOLE_FLOATS};
use dashu_int::IBig;
use npyz::{DType, NpyFile, Order, TypeChar};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// A version 1.0 header for a C-ordered array of 8-byte numbers. `npyz` could write one, but only ahead of
/// data that it also writes, an entry at a time.
pub(super) fn header(integers: bool, rows: u64, columns: usize) -> Vec<u8> {
    header_of(if integers { "<i8" } else { "<f8" }, rows, columns)
}

fn header_of(kind: &str, rows: u64, columns: usize) -> Vec<u8> {
    let fields = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    // The data starts at byte 128.
    [MAGIC, &[1, 0, 118, 0], format!("{fields:<117}\n").as_bytes()].concat()
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::BadInput(format!(
        "this is not a usable .npy file ({cause}): save a 1- or 2-dimensional array of integers or floats"
    ))
}

/// The header is a Python literal, whose parser must not meet a huge or deeply nested one.
fn check_header(bytes: &[u8]) -> Result<()> {
    let (length, start) = match bytes[MAGIC.len()..] {
        [1, _, low, high, ..] | [2 | 3, _, low, high, 0, 0, ..] => {
            (usize::from(u16::from_le_bytes([low, high])), if bytes[MAGIC.len()] == 1 { 10 } else { 12 })
        }
        _ => return Err(damaged("its header is unknown")),
    };
    let header = bytes.get(start..start + length).ok_or_else(|| damaged("its header is cut short"))?;
    let brackets = header.iter().filter(|byte| b"([{".contains(byte)).count();
    let longest_number = header.split(|byte| !byte.is_ascii_digit()).map(<[u8]>::len).max();
    if brackets > 2 || longest_number > Some(9) || header.iter().filter(|&&byte| byte == b',').count() > 4 {
        return Err(damaged("it has records, over two dimensions, or a damaged header"));
    }
    Ok(())
}

pub(super) fn read(bytes: &[u8], mut rows: Rows) -> Result<MatrixFile> {
    check_header(bytes)?;
    let mut unread = bytes;
    let file = NpyFile::new(&mut unread).map_err(damaged)?;
    let (height, width) = match *file.shape() {
        [width] => (1, width as usize),
        [height, width] => (height as usize, width as usize),
        _ => return Err(damaged("it is not a vector or a matrix")),
    };
    rows.role.check_size(height, width)?;
    if height * width > bytes.len() {
        return Err(damaged("its data is cut short"));
    }
    let DType::Plain(kind) = file.dtype() else { return Err(damaged("it has records")) };
    let by_columns = file.order() == Order::Fortran;
    rows.zeros(height, width)?;
    let mut store = |index: usize, entry: Number| {
        rows.entries[if by_columns { index % height * width + index / height } else { index }] = entry;
    };
    macro_rules! load {
        ($type:ty, $convert:expr) => {
            for (index, entry) in file.data::<$type>().map_err(damaged)?.enumerate() {
                store(index, Number::from($convert(entry.map_err(|_| damaged("its data is cut short"))?)));
            }
        };
    }
    match (kind.type_char(), kind.size_field()) {
        (TypeChar::Int, 1) => load!(i8, i64::from),
        (TypeChar::Int, 2) => load!(i16, i64::from),
        (TypeChar::Int, 4) => load!(i32, i64::from),
        (TypeChar::Int, 8) => load!(i64, i64::from),
        (TypeChar::Uint, 1) => load!(u8, i64::from),
        (TypeChar::Uint, 2) => load!(u16, i64::from),
        (TypeChar::Uint, 4) => load!(u32, i64::from),
        (TypeChar::Uint, 8) => load!(u64, IBig::from),
        (TypeChar::Float, 4) => load!(f32, f64::from),
        (TypeChar::Float, 8) => load!(f64, f64::from),
        _ => fail!(
            BadInput,
            "the .npy file holds {kind}, not integers or floats: convert it, or save big integers as text"
        ),
    }
    if !unread.is_empty() {
        fail!(
            BadInput,
            "{} bytes follow the first array in the .npy file: save one array a file, joined by numpy.concatenate",
            unread.len()
        );
    }
    if kind.type_char() == TypeChar::Float
        && rows.entries.iter().any(|entry| entry.to_f64().abs() > WHOLE_FLOATS)
    {
        rows.note("floats above 2^53 are read exactly, but whatever wrote them may have rounded them");
    }
    let file = rows.finish(false)?;
    file.matrix.check("the .npy file")?;
    Ok(file)
}

/// A matrix that is stored row by row.
#[cfg(feature = "frontend")]
pub(super) struct Layout {
    kind: String,
    rows: u64,
    columns: usize,
    row_bytes: usize,
    /// Where its data begins.
    pub start: usize,
}

#[cfg(feature = "frontend")]
impl Layout {
    pub fn of(mut opening: &[u8]) -> Option<Layout> {
        let length = opening.len();
        opening.starts_with(MAGIC).then(|| check_header(opening).ok())??;
        let header = npyz::NpyHeader::from_reader(&mut opening).ok()?;
        let (&[rows @ (2..), columns @ (1..)], DType::Plain(kind), Order::C) =
            (header.shape(), header.dtype(), header.order())
        else {
            return None;
        };
        let row_bytes = columns as usize * kind.num_bytes().filter(|size| (1..=8).contains(size))?;
        Some(Layout {
            kind: kind.to_string(),
            rows,
            columns: columns as usize,
            row_bytes,
            start: length - opening.len(),
        })
    }

    pub fn read_in_chunks(
        &self,
        data: &mut dyn std::io::Read,
        bytes: usize,
        take: &mut dyn FnMut(crate::Matrix) -> Result<()>,
    ) -> Result<()> {
        use std::io::Read;
        let size = (bytes / self.row_bytes).max(1) as u64;
        for first in (0..self.rows).step_by(size as usize) {
            let count = size.min(self.rows - first);
            let mut part = header_of(&self.kind, count, self.columns);
            // With the last part goes whatever follows it, to be refused.
            let extra = if first + count == self.rows { 1 << 20 } else { 0 };
            data.take(count * self.row_bytes as u64 + extra).read_to_end(&mut part)?;
            let mut matrix = read(&part, Rows::new(super::Role::Points, None))?.matrix;
            matrix.notices.retain(|_| first == 0);
            take(matrix)?;
        }
        Ok(())
    }
}
