//! An option whose value is a matrix.

use crate::lattice::{Matrix, Number, WHOLE_FLOATS, spelling};
use crate::option::{Value, ValueKind};
use ndarray::Array2;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// It is stored as a string, as a list of rows, or as an object with a `diagonal`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Input {
    /// The name of a file, or for a centre perhaps the vector written out.
    Named(String),
    Given(Matrix),
    /// The diagonal of a square matrix, as one row.
    Diagonal(Matrix),
}

impl Value for Input {
    const KIND: ValueKind = ValueKind::Numbers;

    fn parse(text: &str) -> Result<Input, String> {
        Ok(Input::Named(text.into()))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "the name of a file, or a list of rows")]
enum Stored {
    Named(String),
    Rows(Vec<Vec<Entry>>),
    Diagonal { diagonal: Vec<Entry> },
}

/// Text holds what a JSON reader might round.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Entry {
    Integer(i64),
    Float(f64),
    Text(String),
}

impl Serialize for Input {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let entry = |number: &Number| match *number {
            Number::Integer(value) if (value as f64).abs() < WHOLE_FLOATS => Entry::Integer(value),
            Number::Float(value) if value.is_finite() => Entry::Float(value),
            _ => Entry::Text(number.to_string()),
        };
        match self {
            Input::Named(name) => serializer.serialize_str(name),
            Input::Diagonal(row) => {
                Stored::Diagonal { diagonal: row.entries.iter().map(entry).collect() }.serialize(serializer)
            }
            Input::Given(matrix) => serializer.collect_seq(
                matrix.entries.rows().into_iter().map(|row| row.iter().map(entry).collect::<Vec<_>>()),
            ),
        }
    }
}

impl<'de> Deserialize<'de> for Input {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Input, D::Error> {
        let (rows, input): (_, fn(Matrix) -> Input) = match Stored::deserialize(deserializer)? {
            Stored::Named(name) => return Ok(Input::Named(name)),
            Stored::Rows(rows) => (rows, Input::Given),
            Stored::Diagonal { diagonal } => (vec![diagonal], Input::Diagonal),
        };
        let shape = (rows.len(), rows.first().map_or(0, Vec::len));
        if rows.iter().any(|row| row.len() != shape.1) {
            return Err(D::Error::custom("the rows of a matrix are ragged"));
        }
        let number = |entry| match entry {
            Entry::Integer(value) => Ok(value.into()),
            Entry::Float(value) if value.abs() >= WHOLE_FLOATS => Err(D::Error::custom(format!(
                "{value:e} may have been rounded: write large integers as strings"
            ))),
            Entry::Float(value) => Ok(value.into()),
            Entry::Text(text) => spelling::parse(&text).map_err(D::Error::custom),
        };
        let entries = rows.into_iter().flatten().map(number).collect::<Result<_, _>>()?;
        Ok(input(Matrix::new(Array2::from_shape_vec(shape, entries).expect("rows of one length"))))
    }
}
