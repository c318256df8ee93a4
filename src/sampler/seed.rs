//! The 256-bit key of the random streams.

use crate::error::{Error, Result, fail};
use crate::kernel::Key;
use crate::option::{Value, ValueKind};
use rand::TryRng;
use std::fmt;

/// A 256-bit seed. A `u64` fills its first eight bytes, little-endian, and leaves the rest zero.
///
/// It prints and parses as a decimal `u64`, or as 64 hexadecimal digits that give the bytes in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Seed([u8; 32]);

impl Seed {
    /// Takes 32 bytes from any `rand` generator.
    pub fn from_rng(rng: &mut (impl rand::Rng + ?Sized)) -> Seed {
        let mut bytes = [0; 32];
        rng.fill_bytes(&mut bytes);
        Seed(bytes)
    }

    pub(super) fn from_os() -> Result<Seed> {
        let mut bytes = [0; 32];
        rand::rngs::SysRng.try_fill_bytes(&mut bytes).map_err(std::io::Error::other)?;
        Ok(Seed(bytes))
    }

    pub(super) fn of_key(key: Key) -> Seed {
        bytemuck::cast::<_, [u8; 32]>(key).into()
    }

    pub(crate) fn key(self) -> Key {
        bytemuck::cast(self.0)
    }

    fn as_number(self) -> Option<u64> {
        let [number, rest @ ..]: [u64; 4] = bytemuck::cast(self.0);
        (rest == [0; 3]).then_some(number)
    }
}

impl From<u64> for Seed {
    fn from(number: u64) -> Seed {
        Seed(bytemuck::cast([number, 0, 0, 0]))
    }
}

impl From<[u8; 32]> for Seed {
    fn from(bytes: [u8; 32]) -> Seed {
        Seed(bytes)
    }
}

impl fmt::Display for Seed {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.as_number() {
            Some(number) => write!(formatter, "{number}"),
            None => self.0.iter().try_for_each(|byte| write!(formatter, "{byte:02x}")),
        }
    }
}

impl std::str::FromStr for Seed {
    type Err = Error;

    fn from_str(text: &str) -> Result<Seed> {
        if text.len() == 64 && text.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            return Ok(Seed(std::array::from_fn(|k| {
                u8::from_str_radix(&text[2 * k..][..2], 16).expect("hexadecimal")
            })));
        }
        let Ok(number) = text.parse::<u64>() else {
            fail!(
                BadInput,
                "a seed is a whole number from 0 to 2^64 - 1, or 64 hexadecimal digits, not {text:?}"
            )
        };
        Ok(number.into())
    }
}

/// A number if every JSON reader holds it exactly, else the printed form.
impl serde::Serialize for Seed {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.as_number() {
            Some(number) if number < 1 << 53 => serializer.serialize_u64(number),
            _ => serializer.collect_str(self),
        }
    }
}

impl<'de> serde::Deserialize<'de> for Seed {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Seed, D::Error> {
        #[derive(serde::Deserialize)]
        #[serde(untagged, expecting = "a seed: a whole number, or a string")]
        enum Stored {
            Number(u64),
            Text(String),
        }
        match Stored::deserialize(deserializer)? {
            Stored::Number(number) => Ok(number.into()),
            Stored::Text(text) => text.parse().map_err(serde::de::Error::custom),
        }
    }
}

impl Value for Seed {
    const KIND: ValueKind = ValueKind::Text;

    fn parse(text: &str) -> Result<Seed, String> {
        text.parse().map_err(|_| "give a whole number from 0 to 2^64 - 1, or 64 hexadecimal digits".into())
    }
}
