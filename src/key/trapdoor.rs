//! A gadget trapdoor (Micciancio and Peikert, 2012): A with a short R for which A·[R; I] is the gadget matrix G.

use super::MAX_MODULUS;
use crate::error::{Result, fail, positive};
use crate::kernel::ring::{self, Products, RingMatrix};
use dashu_int::{IBig, UBig};
use std::ops::Range;
use std::sync::Arc;

const MAX_DEGREE: usize = 1 << 17;
/// Residues in A, and numbers in the blocks of R·Rᵀ.
const MAX_ENTRIES: usize = 1 << 26;
/// With more than one digit, a larger base would take a digit's sum past 128 bits.
const MAX_BASE: u64 = 1 << 54;

/// A gadget trapdoor over `Z[x]/(xⁿ + 1)`. Serde stores it in the format of docs/preimages.md, and checks its equation
/// on reading. Cloning is cheap.
///
/// ```
/// use latsample::{Sampler, Trapdoor};
/// let trapdoor = Trapdoor::generate(64, 1, &[12289], 2, 1)?;
/// let stored = serde_json::to_string(&trapdoor).unwrap();
/// let sampler = Sampler::preimages(serde_json::from_str::<Trapdoor>(&stored).unwrap(), None).build()?;
/// assert_eq!(sampler.sample::<i64>(10)?.dim(), (10, 64 * 16));
/// # Ok::<(), latsample::Error>(())
/// ```
#[derive(Clone)]
pub struct Trapdoor {
    parts: Arc<Parts>,
    pub(crate) sigma: f64,
}

struct Parts {
    layout: Layout,
    /// Modulo each modulus, row by row.
    a: Vec<Vec<u64>>,
    r: Vec<i64>,
    /// For each modulus, for each row.
    gadgets: Vec<Vec<Gadget>>,
}

/// The columns of G that hold c, c·b, c·b², … in one row and modulo one modulus, and nothing else.
#[derive(Clone, Default)]
pub(crate) struct Gadget {
    pub columns: Vec<usize>,
    pub unit: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub degree: usize,
    pub rank: usize,
    pub moduli: Vec<u64>,
    pub base: u64,
}

impl std::fmt::Debug for Trapdoor {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("Trapdoor").field(self.layout()).field(&self.sigma).finish_non_exhaustive()
    }
}

impl Layout {
    pub fn checked(self) -> Result<Layout> {
        let Layout { degree, rank, ref moduli, base } = self;
        if !degree.is_power_of_two() || degree > MAX_DEGREE || rank == 0 || base < 2 {
            fail!(
                BadInput,
                "a trapdoor needs a degree that is a power of two up to {MAX_DEGREE}, a rank from 1 and a base from 2"
            );
        }
        if !(1..=256).contains(&moduli.len())
            || moduli.iter().any(|modulus| !(2..=MAX_MODULUS).contains(modulus))
        {
            fail!(
                BadInput,
                "a trapdoor needs 1 to 256 moduli, each from 2 to 2^62: give a larger one as coprime factors"
            );
        }
        for (index, &modulus) in moduli.iter().enumerate() {
            if let Some(other) =
                moduli[..index].iter().find(|&&other| ring::inverse(other % modulus, modulus).is_none())
            {
                fail!(
                    BadInput,
                    "the moduli {other} and {modulus} have a common factor: they must be coprime"
                );
            }
            if (MAX_BASE + 1..modulus).contains(&base) {
                fail!(BadInput, "a base under the modulus is held to a limit of 2^54");
            }
        }
        if rank > MAX_ENTRIES
            || (degree * rank * moduli.len()).saturating_mul(self.columns().max(8 * rank)) > MAX_ENTRIES
        {
            fail!(
                BadInput,
                "the trapdoor is past the limit of {MAX_ENTRIES} numbers: lower the rank or degree, or raise the base"
            );
        }
        Ok(self)
    }

    /// 1, b, b², … while they are under the modulus.
    pub fn powers(&self, modulus: u64) -> Vec<u64> {
        std::iter::successors(Some(1u64), |power| power.checked_mul(self.base).filter(|&next| next < modulus))
            .collect()
    }

    pub fn gadget_columns(&self) -> usize {
        self.rank * self.moduli.iter().map(|&modulus| self.powers(modulus).len()).sum::<usize>()
    }

    pub fn columns(&self) -> usize {
        2 * self.rank + self.gadget_columns()
    }

    /// The columns of A, given modulo one modulus.
    fn part_of_a(&self, a: &[u64], modulus: u64, columns: Range<usize>) -> Result<RingMatrix> {
        let rows = a.chunks_exact(a.len() / self.rank);
        let entries: Vec<i64> = rows
            .flat_map(|row| &row[columns.start * self.degree..columns.end * self.degree])
            .map(|&entry| entry as i64)
            .collect();
        RingMatrix::new(&entries, self.rank, self.degree, Products::Modulo(modulus))
    }

    /// For each column of R in turn, the first 2·rank columns of A times it.
    pub fn products(
        &self,
        a: &[u64],
        modulus: u64,
        r: &[i64],
    ) -> Result<impl Iterator<Item = Result<Vec<i128>>>> {
        let (head, count) = (self.part_of_a(a, modulus, 0..2 * self.rank)?, self.gadget_columns());
        Ok((0..count).map(move |column| {
            crate::monitor::report("multiplying A by R", column, count)?;
            let entries = r.chunks_exact(self.degree).skip(column).step_by(count).flatten();
            head.apply(&entries.map(|&entry| entry.into()).collect::<Vec<_>>())
        }))
    }
}

impl Trapdoor {
    /// Checks the equation. G's columns may come in any order that keeps each gadget's powers rising.
    pub(crate) fn new(layout: Layout, sigma: f64, a: Vec<Vec<u64>>, r: Vec<i64>) -> Result<Trapdoor> {
        let Layout { degree, rank, base, .. } = layout;
        let (mut gadgets, mut used) = (Vec::new(), vec![false; layout.gadget_columns()]);
        let fault = |place: String| {
            format!(
                "A·[R; I] is not the gadget matrix: see {place}. The file is damaged, or its R is another key's"
            )
        };
        for (a, &modulus) in a.iter().zip(&layout.moduli) {
            let (mut of_rows, powers) = (vec![Gadget::default(); rank], layout.powers(modulus));
            for (column, product) in layout.products(a, modulus, &r)?.enumerate() {
                for (row, (gadget, product)) in
                    of_rows.iter_mut().zip(product?.chunks_exact(degree)).enumerate()
                {
                    let own = &a[(row * used.len() + (row + 1) * 2 * rank + column) * degree..][..degree];
                    let mut entry =
                        product.iter().zip(own).map(|(&product, own)| (product as u64 + own) % modulus);
                    let (constant, is_constant) =
                        (entry.next().expect("a degree from 1"), entry.all(|rest| rest == 0));
                    if constant == 0 && is_constant {
                        continue;
                    }
                    if gadget.columns.is_empty() {
                        gadget.unit = constant;
                    }
                    let expected = powers
                        .get(gadget.columns.len())
                        .map(|&power| ring::product(gadget.unit, power, modulus));
                    if !is_constant
                        || expected != Some(constant)
                        || std::mem::replace(&mut used[column], true)
                    {
                        fail!(
                            BadInput,
                            "{}",
                            fault(format!("row {}, column {}, modulo {modulus}", row + 1, column + 1))
                        );
                    }
                    gadget.columns.push(column);
                }
            }
            let is_short = |gadget: &Gadget| {
                gadget.columns.len() < powers.len() || ring::inverse(gadget.unit, modulus).is_none()
            };
            if let Some(row) = of_rows.iter().position(is_short) {
                fail!(
                    BadInput,
                    "{}",
                    fault(format!("row {}, which lacks a power of {base} modulo {modulus}", row + 1))
                );
            }
            gadgets.push(of_rows);
        }
        Ok(Trapdoor {
            parts: Arc::new(Parts { layout, a, r, gadgets }),
            sigma: positive("the trapdoor's sigma", sigma)?,
        })
    }

    /// The width that preimages take unless they are given another.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.parts.layout
    }

    pub(crate) fn a(&self) -> &[Vec<u64>] {
        &self.parts.a
    }

    /// One polynomial after another, row by row.
    pub(crate) fn r(&self) -> &[i64] {
        &self.parts.r
    }

    pub(crate) fn gadgets(&self, modulus_index: usize) -> &[Gadget] {
        &self.parts.gadgets[modulus_index]
    }

    pub(crate) fn columns_of_a(&self, modulus_index: usize, columns: Range<usize>) -> Result<RingMatrix> {
        self.layout().part_of_a(&self.parts.a[modulus_index], self.layout().moduli[modulus_index], columns)
    }
}

/// The Chinese remainder theorem.
pub(crate) struct Crt {
    product: UBig,
    /// Each is 1 modulo its own modulus, and 0 modulo the others.
    units: Vec<UBig>,
}

impl Crt {
    pub fn new(moduli: &[u64]) -> Crt {
        let product: UBig = moduli.iter().map(|&modulus| UBig::from(modulus)).product();
        let unit = |&modulus: &u64| {
            &product / modulus * ring::inverse(&product / modulus % modulus, modulus).expect("coprime")
        };
        Crt { units: moduli.iter().map(unit).collect(), product }
    }

    pub fn combine<'a>(&self, residues: impl Iterator<Item = &'a u64>) -> IBig {
        (self.units.iter().zip(residues).map(|(unit, &residue)| unit * residue).sum::<UBig>() % &self.product)
            .into()
    }
}
