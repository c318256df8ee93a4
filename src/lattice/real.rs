//! A parameter that is taken exactly, as it was written.

use super::spelling::parse_formula;
use crate::option::{Value, ValueKind};
use dashu_ratio::RBig;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// It is stored as a number if that number's shortest decimal is the value, and else as text.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Real {
    pub rounded: f64,
    /// `None` for NaN and ∞.
    pub exact: Option<RBig>,
}

impl From<f64> for Real {
    fn from(rounded: f64) -> Real {
        Real { rounded, exact: RBig::try_from(rounded).ok() }
    }
}

impl Value for Real {
    const KIND: ValueKind = ValueKind::Exact;

    fn parse(text: &str) -> Result<Real, String> {
        match (text.parse::<f64>(), parse_formula(text)) {
            (rounded, Ok(exact)) => {
                Ok(Real { rounded: rounded.unwrap_or_else(|_| exact.to_f64().value()), exact: Some(exact) })
            }
            (Ok(rounded), Err(_)) if !text.contains(char::is_numeric) => Ok(rounded.into()),
            (_, Err(cause)) if cause.contains("is not a number") => {
                Err("give a number, such as 3.2, 1e30 or 2^128".into())
            }
            (_, Err(cause)) => Err(cause),
        }
    }
}

impl Serialize for Real {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.exact {
            Some(exact) if parse_formula(&format!("{:e}", self.rounded)).as_ref() != Ok(exact) => {
                serializer.collect_str(exact)
            }
            _ => serializer.serialize_f64(self.rounded),
        }
    }
}

impl<'de> Deserialize<'de> for Real {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Real, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "a number, or text such as \"2^128\"")]
        enum Stored {
            Whole(u64),
            Number(f64),
            Text(String),
        }
        let text = match Stored::deserialize(deserializer)? {
            Stored::Whole(whole) => whole.to_string(),
            Stored::Number(number) => format!("{number:e}"),
            Stored::Text(text) => text,
        };
        Real::parse(&text).map_err(serde::de::Error::custom)
    }
}
