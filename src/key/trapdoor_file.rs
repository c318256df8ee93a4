//! The stored form of a trapdoor. docs/preimages.md describes it.

use super::{Crt, Layout, Trapdoor};
use crate::error::{Error, Result, fail};
use crate::lattice::{MAX_BITS, Number, WHOLE_FLOATS};
use dashu_int::IBig;
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const FORMAT_VERSION: u32 = 1;

/// Rows of polynomials.
type Polynomials = Vec<Vec<Vec<Whole>>>;

#[derive(Serialize, Deserialize)]
struct Stored {
    format_version: Version,
    degree: usize,
    rank: usize,
    moduli: Vec<Whole>,
    base: Whole,
    sigma: f64,
    #[serde(rename = "A")]
    a: Polynomials,
    #[serde(rename = "R")]
    r: Polynomials,
}

#[derive(Serialize, Deserialize)]
#[serde(try_from = "u32")]
struct Version(u32);

impl TryFrom<u32> for Version {
    type Error = String;

    fn try_from(version: u32) -> Result<Version, String> {
        let unknown = || format!("format_version {version} is unknown to this latsample: upgrade it");
        (version == FORMAT_VERSION).then_some(Version(version)).ok_or_else(unknown)
    }
}

/// A number under 2⁵³, and else a string, which no JSON reader rounds.
struct Whole(Number);

impl Serialize for Whole {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Number::Integer(value) if value.unsigned_abs() < WHOLE_FLOATS as u64 => {
                serializer.serialize_i64(value)
            }
            ref large => serializer.collect_str(large),
        }
    }
}

impl Visitor<'_> for Whole {
    type Value = Whole;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("a whole number, as a string if it is 2^53 or more")
    }

    fn visit_i64<E>(self, value: i64) -> Result<Whole, E> {
        Ok(Whole(value.into()))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Whole, E> {
        Ok(Whole(IBig::from(value).into()))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Whole, E> {
        let parsed = (text.len() < MAX_BITS / 3).then(|| text.parse::<IBig>().ok()).flatten();
        parsed
            .map(|value| Whole(value.into()))
            .ok_or_else(|| E::invalid_value(de::Unexpected::Other("other text"), &self))
    }
}

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Whole, D::Error> {
        deserializer.deserialize_any(Whole(0.into()))
    }
}

fn nested(mut entries: impl Iterator<Item = IBig>, [rows, columns, degree]: [usize; 3]) -> Polynomials {
    let mut polynomial = |_| entries.by_ref().take(degree).map(|entry| Whole(entry.into())).collect();
    (0..rows).map(|_| (0..columns).map(&mut polynomial).collect()).collect()
}

fn flat(name: &str, nested: Polynomials, [rows, columns, degree]: [usize; 3]) -> Result<Vec<Number>> {
    if nested.len() != rows
        || nested.iter().any(|row| row.len() != columns || row.iter().any(|entry| entry.len() != degree))
    {
        fail!(
            BadInput,
            "{name} must have the shape {rows} × {columns} × {degree} for this degree, rank, base and moduli"
        );
    }
    Ok(nested.into_iter().flatten().flatten().map(|entry| entry.0).collect())
}

fn shapes(layout: &Layout) -> [[usize; 3]; 2] {
    [
        [layout.rank, layout.columns(), layout.degree],
        [2 * layout.rank, layout.gadget_columns(), layout.degree],
    ]
}

impl Serialize for Trapdoor {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (layout, whole) = (self.layout(), |&value: &u64| Whole(IBig::from(value).into()));
        let (crt, [a_shape, r_shape]) = (Crt::new(&layout.moduli), shapes(layout));
        let stored = Stored {
            format_version: Version(FORMAT_VERSION),
            degree: layout.degree,
            rank: layout.rank,
            moduli: layout.moduli.iter().map(whole).collect(),
            base: whole(&layout.base),
            sigma: self.sigma,
            a: nested(
                (0..self.a()[0].len()).map(|at| crt.combine(self.a().iter().map(|residues| &residues[at]))),
                a_shape,
            ),
            r: nested(self.r().iter().map(|&entry| entry.into()), r_shape),
        };
        stored.serialize(serializer)
    }
}

impl Stored {
    fn checked(self) -> Result<Trapdoor> {
        let small = |value: &Whole| u64::try_from(value.0.whole()).unwrap_or(0);
        let layout = Layout {
            degree: self.degree,
            rank: self.rank,
            moduli: self.moduli.iter().map(small).collect(),
            base: small(&self.base),
        }
        .checked()?;
        let [a_shape, r_shape] = shapes(&layout);
        let (a, r) = (flat("A", self.a, a_shape)?, flat("R", self.r, r_shape)?);
        let short = |entry: Number| match entry {
            Number::Integer(value) if value.unsigned_abs() < 1 << 32 => Ok(value),
            _ => Err(Error::BadInput(
                "R must be short, with entries of either sign under 2^32: do not reduce it modulo q".into(),
            )),
        };
        let a = layout
            .moduli
            .iter()
            .map(|&modulus| a.iter().map(|entry| entry.residue(modulus)).collect())
            .collect();
        Trapdoor::new(layout, self.sigma, a, r.into_iter().map(short).collect::<Result<_>>()?)
    }
}

impl<'de> Deserialize<'de> for Trapdoor {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Trapdoor, D::Error> {
        Stored::deserialize(deserializer)?.checked().map_err(de::Error::custom)
    }
}
