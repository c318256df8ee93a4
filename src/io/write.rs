//! Streams a run into a file format.

use super::npy;
use super::text::{Punctuation, TextChunk};
use crate::error::Result;
use crate::sampler::{Coordinate, Report, Run};
use std::io::Write;

crate::names::named! {
    /// A file format for samples. Each has one point a row, and no header row.
    #[derive(Default)]
    pub enum Format {
        /// Entries separated by a space.
        #[default]
        Text = "text",
        /// Entries separated by a comma.
        Csv = "csv",
        /// One JSON array a line.
        Jsonl = "jsonl",
        /// NumPy's format: `int64` for integer points, else `float64`.
        Npy = "npy",
    }
}

/// A matrix that the readers take back exactly. As text it is in fplll's brackets.
#[cfg(feature = "frontend")]
pub(crate) fn matrix_bytes(matrix: &crate::Matrix, format: Format) -> Result<Vec<u8>> {
    let (rows, columns) = matrix.shape();
    let lines = |open: &str, separator: &str, close: &str| {
        matrix
            .to_strings()
            .rows()
            .into_iter()
            .map(|row| format!("{open}{}{close}\n", row.to_vec().join(separator)))
            .collect::<String>()
    };
    Ok(match format {
        Format::Text => format!("[{}]\n", lines("[", " ", "]")).into(),
        Format::Csv => lines("", ",", "").into(),
        Format::Jsonl => lines("[", ",", "]").into(),
        Format::Npy => {
            let floats = matrix.to_array().ok().filter(|floats| crate::Matrix::from(floats) == *matrix);
            let Some(floats) = floats else {
                crate::error::fail!(DoesNotFit, "npy cannot hold this matrix exactly: write it as text")
            };
            [
                npy::header(false, rows as u64, columns),
                floats.iter().flat_map(|entry| entry.to_le_bytes()).collect(),
            ]
            .concat()
        }
    })
}

impl Run<'_> {
    /// Writes the rows in constant memory. The text formats give integers in full however large, and floats
    /// in the shortest form that reads back exactly.
    pub fn write(self, format: Format, output: &mut dyn Write) -> Result<Report> {
        let run = self.checked()?;
        let (integral, dimension) = (run.sampler.is_integral(), run.sampler.dimension());
        let punctuation = match format {
            Format::Text => Punctuation { open: "", separator: b' ', close: "\n" },
            Format::Csv => Punctuation { open: "", separator: b',', close: "\n" },
            Format::Jsonl => Punctuation { open: "[", separator: b',', close: "]\n" },
            Format::Npy if integral => return run.write_npy::<i64>(output),
            Format::Npy => return run.write_npy::<f64>(output),
        };
        run.pipeline(
            |slab, chunk: &mut TextChunk| chunk.append(&slab, integral, dimension, &punctuation),
            |chunk| Ok(output.write_all(chunk.take())?),
        )
    }

    /// The header waits for the first chunk, so that a run which fails at once writes nothing.
    fn write_npy<T: Coordinate>(self, output: &mut dyn Write) -> Result<Report> {
        self.check_encoding(T::ENCODING)?;
        let mut header = npy::header(self.sampler.is_integral(), self.count(), self.sampler.dimension());
        let report = self.pipe_entries::<T>(|entries| {
            output.write_all(&std::mem::take(&mut header))?;
            Ok(output.write_all(bytemuck::cast_slice(entries))?)
        })?;
        output.write_all(&header)?;
        Ok(report)
    }
}
