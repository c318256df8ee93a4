//! The lattices that have names.

use super::{Integers, Lattice, MAX_DIAGONAL, MAX_ROOT_RANK, Row};
use crate::error::{Result, fail};
use dashu_ratio::RBig;

/// A lattice that exists at every rank, and whose basis need not be written out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Family {
    Z,
    A,
    D,
}

impl Family {
    pub(super) fn rows(self, rank: usize) -> Integers {
        let rows = match self {
            Family::Z => return Integers::identity(rank),
            Family::A => (0..rank).map(|i| sparse(rank + 1, &[(i, 1.0), (i + 1, -1.0)])).collect(),
            Family::D => checkerboard(rank),
        };
        Integers::Rows(rows.into_iter().map(Row::small).collect())
    }

    fn of_rank(self, rank: usize) -> Result<Lattice> {
        let limit = if self == Family::Z { MAX_DIAGONAL } else { MAX_ROOT_RANK };
        if rank > limit {
            fail!(BadInput, "{self:?}n is past the limit of rank {limit}");
        }
        Ok(Lattice::of_family(self, rank))
    }
}

impl Lattice {
    /// `Z50`, `A2`, `D4`, `E6`, `E7`, `E8`, `K12`, `BW16` or `leech`, with any rank after Z, A or D, in any letter case.
    ///
    /// Aₙ lies in Zⁿ⁺¹, where the coordinates sum to 0. Aₙ, Dₙ and Eₙ have minimal squared norm 2, and the
    /// last three 4. docs/inputs.md lists the bases.
    pub fn named(name: &str) -> Result<Lattice> {
        let lower = name.trim().to_ascii_lowercase();
        let digits = lower.find(|c: char| c.is_ascii_digit()).unwrap_or(lower.len());
        let is_number = digits < lower.len() && lower[digits..].bytes().all(|byte| byte.is_ascii_digit());
        let rank = is_number.then(|| lower[digits..].parse().unwrap_or(usize::MAX));
        let (rows, divisor) = match (lower[..digits].trim_end_matches(['^', '_']), rank) {
            ("z", Some(rank @ 1..)) => return Family::Z.of_rank(rank),
            ("a", Some(rank @ 1..)) => return Family::A.of_rank(rank),
            ("d", Some(rank @ 2..)) => return Family::D.of_rank(rank),
            ("e", Some(8)) => (doubled_e8(), 2.0),
            ("e", Some(rank @ (6 | 7))) => (doubled_simple_roots(rank), 2.0),
            ("k", Some(12)) => (doubled_coxeter_todd()?, 2.0),
            ("bw", Some(16)) => (doubled_barnes_wall()?, 2.0),
            _ if lower == "leech" => (scaled_leech(), 8f64.sqrt()),
            _ => fail!(
                BadInput,
                "unknown lattice {name:?}: use Zn (n ≥ 1), An (n ≥ 1), Dn (n ≥ 2), E6, E7, E8, K12, BW16 or leech, or give a basis"
            ),
        };
        let rows = Integers::Rows(rows.into_iter().map(Row::small).collect());
        let mut lattice = Lattice::scaled(rows, RBig::try_from(divisor).expect("finite"));
        lattice.radicand = (lower == "leech").then_some(8);
        Ok(lattice)
    }
}

fn sparse(length: usize, entries: &[(usize, f64)]) -> Vec<f64> {
    let mut row = vec![0.0; length];
    entries.iter().for_each(|&(index, value)| row[index] = value);
    row
}

/// e₁ + e₂, then eᵢ₊₁ - eᵢ.
fn checkerboard(rank: usize) -> Vec<Vec<f64>> {
    let differences = (1..rank).map(|i| sparse(rank, &[(i - 1, -1.0), (i, 1.0)]));
    std::iter::once(sparse(rank, &[(0, 1.0), (1, 1.0)])).chain(differences).collect()
}

/// Twice the basis 2e₁, eᵢ₊₁ - eᵢ, (½, …, ½).
fn doubled_e8() -> Vec<Vec<f64>> {
    let differences = (1..7).map(|i| sparse(8, &[(i - 1, -2.0), (i, 2.0)]));
    std::iter::once(sparse(8, &[(0, 4.0)])).chain(differences).chain([vec![1.0; 8]]).collect()
}

/// Twice the first of Bourbaki's simple roots of E₈, which span E₆ and E₇.
fn doubled_simple_roots(rank: usize) -> Vec<Vec<f64>> {
    let first = (0..8).map(|j| if j == 0 || j == 7 { 1.0 } else { -1.0 }).collect();
    let others =
        checkerboard(8).into_iter().take(rank - 1).map(|row| row.iter().map(|entry| 2.0 * entry).collect());
    std::iter::once(first).chain(others).collect()
}

/// A basis of the lattice that `generators` and `modulus`·Zⁿ generate.
fn spanned(generators: Vec<Vec<i64>>, modulus: u8) -> Result<Vec<Vec<f64>>> {
    let (length, rows) =
        (generators[0].len(), generators.into_iter().map(|row| row.into_iter().map(Into::into).collect()));
    let basis = super::echelon::triangular_rows(rows, length, &modulus.into())?;
    Ok(basis.iter().map(|row| row.iter().map(|entry| entry.to_f64().value()).collect()).collect())
}

/// Turns each pair of coordinates by 45° and stretches it by √2, which keeps a lattice over √2 rational.
fn turned(row: &[f64]) -> Vec<f64> {
    row.chunks(2).flat_map(|pair| [pair[0] + pair[1], pair[0] - pair[1]]).collect()
}

/// The vectors of Z[ω]⁶ that are words of the hexacode modulo 2. Each a + bω is a point of A₂ over √2, in three
/// coordinates.
fn doubled_coxeter_todd() -> Result<Vec<Vec<f64>>> {
    let word = |i: usize| (0..6).map(move |j| if j % 3 == i { [1, 0] } else { [0, i64::from(j >= 3)] });
    let generators =
        (0..3).flat_map(|i| [word(i).flatten().collect(), word(i).flat_map(|[a, b]| [-b, a - b]).collect()]);
    let placed = |row: &Vec<f64>| {
        turned(&row.chunks(2).flat_map(|pair| [pair[0], pair[1] - pair[0], -pair[1]]).collect::<Vec<_>>())
    };
    Ok(spanned(generators.collect(), 2)?.iter().map(placed).collect())
}

/// Construction B on the first-order Reed-Muller code of length 16, over √2.
fn doubled_barnes_wall() -> Result<Vec<Vec<f64>>> {
    let words = (0..5).map(|bit| (0..16).map(|j| (j | 16) >> bit & 1).collect());
    let even = (1..16).map(|i| (0..16).map(|j| 2 * i64::from(j == 0 || j == i)).collect());
    Ok(spanned(words.chain(even).collect(), 4)?.iter().map(|row| turned(row)).collect())
}

/// √8 times the triangular basis in George and Kashyap's paper. Row i is twice the Golay codeword that
/// ends at i if there is one, else 4(e₁ + eᵢ); the first and the last are 8e₁ and (-3, 1, …, 1).
fn scaled_leech() -> Vec<Vec<f64>> {
    const CODEWORDS: [&[usize]; 11] = [
        &[0, 1, 2, 3, 4, 5, 6, 7],
        &[0, 1, 2, 3, 8, 9, 10, 11],
        &[0, 1, 4, 5, 8, 9, 12, 13],
        &[0, 2, 4, 6, 8, 10, 12, 14],
        &[0, 3, 4, 7, 8, 11, 12, 15],
        &[0, 2, 4, 7, 8, 9, 16, 17],
        &[0, 3, 4, 5, 8, 10, 16, 18],
        &[0, 1, 4, 6, 8, 11, 16, 19],
        &[1, 2, 3, 4, 8, 12, 16, 20],
        &[8, 9, 12, 13, 16, 17, 20, 21],
        &[8, 10, 12, 14, 16, 18, 20, 22],
    ];
    let row = |i: usize| match CODEWORDS.iter().find(|word| word[7] == i) {
        Some(word) => (0..24).map(|j| if word.contains(&j) { 2.0 } else { 0.0 }).collect(),
        None if i == 0 => sparse(24, &[(0, 8.0)]),
        None if i == 23 => (0..24).map(|j| if j == 0 { -3.0 } else { 1.0 }).collect(),
        None => sparse(24, &[(0, 4.0), (i, 4.0)]),
    };
    (0..24).map(row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn e8_and_leech_are_even_and_unimodular() {
        for (rows, scale) in [(doubled_e8(), 4.0), (scaled_leech(), 8f64)] {
            let diagonal: f64 = rows.iter().enumerate().map(|(i, row)| row[i]).product();
            assert_eq!(diagonal, scale.powi(rows.len() as i32 / 2));
            for (i, x) in rows.iter().enumerate() {
                assert!(x[i + 1..].iter().all(|&entry| entry == 0.0));
                for (j, y) in rows.iter().enumerate() {
                    let inner = x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>() / scale;
                    assert_eq!(inner % if i == j { 2.0 } else { 1.0 }, 0.0);
                }
            }
        }
    }
}
