//! Keys: an equation A·x = u modulo q, with what it takes to find short solutions.

mod falcon;
mod parity;
mod trapdoor;
mod trapdoor_file;

pub(crate) use falcon::is_falcon_key;
pub(crate) use parity::Parity;
pub use trapdoor::Trapdoor;
pub(crate) use trapdoor::{Crt, Layout};

use crate::error::{Result, fail};
use crate::kernel::{self, Domain, ring};
use crate::lattice::{Lattice, Matrix, Ntru, Number};
use crate::notice::Notice;
use dashu_int::{IBig, UBig};
use ndarray::ArrayView1;
use std::sync::Arc;

/// Residues are held in 64 bits, with room for a sum.
const MAX_MODULUS: u64 = 1 << 62;

/// Tells whether a row is a preimage of a syndrome.
pub(crate) type Equation = Box<dyn Fn(ArrayView1<Number>, ArrayView1<Number>) -> Result<bool> + Send + Sync>;

/// An equation A·x = u modulo q, for [`Sampler::preimages`](crate::Sampler::preimages). Cloning is cheap.
#[derive(Clone)]
pub struct Key {
    pub(crate) kind: Kind,
    /// From the readers of its matrices.
    pub(crate) notices: Vec<Notice>,
}

#[derive(Clone)]
pub(crate) enum Kind {
    /// With its modulus.
    Ntru(Arc<Ntru>, u64),
    Parity(Arc<Parity>),
    Trapdoor(Trapdoor),
}

impl std::fmt::Debug for Key {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Key")
            .field("equations", &self.equations())
            .field("unknowns", &self.unknowns())
            .finish_non_exhaustive()
    }
}

impl From<Trapdoor> for Key {
    fn from(trapdoor: Trapdoor) -> Key {
        Key { kind: Kind::Trapdoor(trapdoor), notices: Vec::new() }
    }
}

pub(crate) fn ntru_of_rows(rows: &Matrix) -> Result<Ntru> {
    rows.check_whole("the NTRU key")?;
    if rows.shape().0 != 4 {
        fail!(BadInput, "an NTRU key has four rows, f, g, F and G, but this has {}", rows.shape().0);
    }
    let small = |entry: &Number| if let Number::Integer(value) = entry { *value } else { i64::MAX };
    Ntru::new(std::array::from_fn(|row| rows.entries.row(row).iter().map(small).collect()))
}

impl Key {
    /// From the rows f, g, F and G, where fG - gF = ±q modulo xⁿ + 1 and n is a power of two. A syndrome u has n
    /// entries, and a preimage is (s₁, s₂) with s₁ + s₂·g/f = u.
    pub fn ntru(rows: impl Into<Matrix>) -> Result<Key> {
        let rows = rows.into();
        Ok(Key { notices: rows.notices.clone(), ..Key::of_ntru(Arc::new(ntru_of_rows(&rows)?))? })
    }

    /// The same from a Falcon secret key in the specification's encoding, as bytes or as their hex digits.
    pub fn falcon(encoded: &[u8]) -> Result<Key> {
        Key::of_ntru(Arc::new(falcon::decode(encoded)?))
    }

    pub(crate) fn decode_falcon(encoded: &[u8]) -> Result<Ntru> {
        falcon::decode(encoded)
    }

    pub(crate) fn of_ntru(key: Arc<Ntru>) -> Result<Key> {
        let modulus = u64::try_from(key.determinant.unsigned_abs()).unwrap_or(0);
        if !key.degree().is_power_of_two() || !(2..=MAX_MODULUS).contains(&modulus) {
            fail!(
                BadInput,
                "NTRU preimages need a degree that is a power of two, and q from 2 to 2^62: give others as `parity`"
            );
        }
        if !key.f_is_invertible(modulus)? {
            fail!(
                BadInput,
                "f has no inverse modulo {modulus}, so this key has no public key g/f: make another"
            );
        }
        Ok(Key { kind: Kind::Ntru(key, modulus), notices: Vec::new() })
    }

    /// From any A, one equation a row, and any modulus. `short_basis` has for its rows a basis of the solutions of
    /// A·x = 0. Without one, LLL looks for one.
    pub fn parity(
        a: impl Into<Matrix>,
        modulus: impl Into<UBig>,
        short_basis: Option<Matrix>,
    ) -> Result<Key> {
        let a = a.into();
        Ok(Key {
            kind: Kind::Parity(Arc::new(Parity::new(&a, modulus.into(), short_basis)?)),
            notices: a.notices,
        })
    }

    /// The number of entries in a syndrome.
    pub fn equations(&self) -> usize {
        match &self.kind {
            Kind::Ntru(key, _) => key.degree(),
            Kind::Parity(parity) => parity.a.nrows(),
            Kind::Trapdoor(trapdoor) => trapdoor.layout().rank * trapdoor.layout().degree,
        }
    }

    /// The number of entries in a preimage.
    pub fn unknowns(&self) -> usize {
        match &self.kind {
            Kind::Ntru(key, _) => 2 * key.degree(),
            Kind::Parity(parity) => parity.a.ncols(),
            Kind::Trapdoor(trapdoor) => trapdoor.layout().columns() * trapdoor.layout().degree,
        }
    }

    /// q
    pub fn modulus(&self) -> UBig {
        match &self.kind {
            Kind::Parity(parity) => parity.modulus.clone().into_parts().1,
            _ => self.moduli().iter().map(|&modulus| UBig::from(modulus)).product(),
        }
    }

    /// The coprime factors of q by which syndromes are held, unless they are held whole.
    fn moduli(&self) -> &[u64] {
        match &self.kind {
            Kind::Ntru(_, modulus) => std::slice::from_ref(modulus),
            Kind::Parity(_) => &[],
            Kind::Trapdoor(trapdoor) => &trapdoor.layout().moduli,
        }
    }

    /// The solutions of A·x = 0, if the key has a basis of them.
    pub(crate) fn lattice(&self) -> Option<Lattice> {
        match &self.kind {
            Kind::Ntru(key, _) => Some(Lattice::of_ntru(key.clone())),
            Kind::Parity(parity) => Some(parity.lattice.clone()),
            Kind::Trapdoor(_) => None,
        }
    }

    /// ln of the number of syndromes.
    pub(crate) fn log_syndromes(&self) -> f64 {
        self.equations() as f64
            * kernel::Scaled::from(&IBig::from(self.modulus())).log2()
            * std::f64::consts::LN_2
    }

    /// A flat list holds one syndrome an entry if there is one equation, and a column holds one if there are more.
    pub(crate) fn as_syndromes<'a>(&self, matrix: &'a Matrix) -> ndarray::ArrayView2<'a, Number> {
        let (rows, columns) = matrix.shape();
        if columns != self.equations() && rows == self.equations() && rows.min(columns) == 1 {
            matrix.entries.t()
        } else {
            matrix.entries.view()
        }
    }

    /// Rejects rows that are not syndromes, or that have no preimage.
    pub(crate) fn check_syndromes(&self, syndromes: ndarray::ArrayView2<Number>) -> Result<()> {
        if syndromes.ncols() != self.equations() {
            fail!(
                BadInput,
                "a syndrome has {} entries, but this key has {} equations",
                syndromes.ncols(),
                self.equations()
            );
        }
        for (row, syndrome) in syndromes.rows().into_iter().enumerate() {
            if let Some(entry) = syndrome.iter().find(|entry| !entry.is_whole()) {
                fail!(BadInput, "syndrome {} has the entry {entry}: entries must be whole numbers", row + 1);
            }
            if let Kind::Parity(parity) = &self.kind
                && !parity.is_onto()
                && parity.weights(syndrome).is_none()
            {
                fail!(
                    BadInput,
                    "syndrome {} has no solution: it is no combination of A's columns modulo {}",
                    row + 1,
                    parity.modulus
                );
            }
        }
        Ok(())
    }

    /// A row's syndrome by each of the moduli in turn: the one `given`, or else a uniform one.
    pub(crate) fn residues(
        &self,
        given: Option<ArrayView1<Number>>,
        seed: kernel::Key,
        row: u64,
        output: &mut [u64],
    ) {
        let parts = self.moduli().iter().zip(output.chunks_exact_mut(self.equations()));
        if let Some(given) = given {
            return parts.for_each(|(&modulus, output)| {
                output.iter_mut().zip(given).for_each(|(output, entry)| *output = entry.residue(modulus))
            });
        }
        let mut stream = Domain::Syndromes.stream(seed, row, 0);
        parts.for_each(|(&modulus, output)| stream.fill_below(modulus, output));
    }

    /// The syndrome that a row has when none is given.
    pub(crate) fn uniform_syndrome(&self, seed: kernel::Key, row: u64) -> Vec<IBig> {
        if let Kind::Parity(parity) = &self.kind {
            return parity.syndrome(&parity.uniform_weights(seed, row));
        }
        let (mut residues, crt) = (vec![0; self.moduli().len() * self.equations()], Crt::new(self.moduli()));
        self.residues(None, seed, row, &mut residues);
        (0..self.equations()).map(|at| crt.combine(residues[at..].iter().step_by(self.equations()))).collect()
    }

    pub(crate) fn equation(&self) -> Result<Equation> {
        let reduced = |entries: ArrayView1<Number>, modulus| {
            entries.iter().map(|entry| i128::from(entry.residue(modulus))).collect::<Vec<_>>()
        };
        Ok(match &self.kind {
            Kind::Parity(parity) => {
                let parity = parity.clone();
                Box::new(move |x, u| Ok(parity.solves(x, Some(u))))
            }
            &Kind::Ntru(ref key, modulus) => {
                let matrix = key.equation(modulus)?;
                Box::new(move |x, u| {
                    let mut x = reduced(x, modulus);
                    x.iter_mut().zip(reduced(u, modulus)).for_each(|(x, u)| *x -= u);
                    Ok(matrix.apply(&x)?.iter().all(|&entry| ring::residue(entry, modulus) == 0))
                })
            }
            Kind::Trapdoor(trapdoor) => {
                let matrices = (0..self.moduli().len())
                    .map(|index| trapdoor.columns_of_a(index, 0..trapdoor.layout().columns()))
                    .collect::<Result<Vec<_>>>()?;
                let moduli = self.moduli().to_vec();
                Box::new(move |x, u| {
                    matrices.iter().zip(&moduli).try_fold(true, |holds, (matrix, &modulus)| {
                        Ok(holds && matrix.apply(&reduced(x, modulus))? == reduced(u, modulus))
                    })
                })
            }
        })
    }
}
