//! Exact products of a matrix of polynomials modulo xⁿ + 1 with a vector of them, for n a power of two.

mod narrow;
#[cfg(test)]
mod tests;

use super::vectorized;
use crate::error::{Result, fail};
use narrow::Narrow;
use std::borrow::Cow;
use tfhe_ntt::prime64::Plan;

/// The three largest primes under 2⁶² that are 1 modulo 2²⁰.
const PRIMES: [u64; 3] = [0x3fff_ffff_feb0_0001, 0x3fff_ffff_fa00_0001, 0x3fff_ffff_f9f0_0001];
const PRIME_BITS: u32 = 61;
/// `tfhe_ntt` has no shorter transform.
const LEAST_TRANSFORM: usize = 16;

/// x modulo a number under 2⁶³, without a division where x is already small.
#[inline(always)]
pub(crate) fn residue(x: i128, modulus: u64) -> u64 {
    match i64::try_from(x) {
        Ok(small) if small.unsigned_abs() < modulus => (small + (small >> 63 & modulus as i64)) as u64,
        Ok(small) => small.rem_euclid(modulus as i64) as u64,
        Err(_) => x.rem_euclid(modulus.into()) as u64,
    }
}

#[inline(always)]
pub(crate) fn product(x: u64, y: u64, modulus: u64) -> u64 {
    (u128::from(x) * u128::from(y) % u128::from(modulus)) as u64
}

vectorized! {
    fn reduce_once(entries: &mut [u64], modulus: u64) {
        for entry in entries {
            *entry -= if *entry as i64 >= modulus as i64 { modulus } else { 0 };
        }
    }

    /// The bits that the largest entry needs, besides its sign.
    fn bits_of(entries: &[i128]) -> u32 {
        let (mut lows, mut highs) = (0, 0);
        for &entry in entries {
            let sign = ((entry >> 64) as i64 >> 63) as u64;
            (lows, highs) = (lows | entry as u64 ^ sign, highs | (entry >> 64) as u64 ^ sign);
        }
        u128::BITS - (u128::from(highs) << 64 | u128::from(lows)).leading_zeros()
    }
}

/// By Euclid's algorithm. `None` if the two have a common factor.
pub(crate) fn inverse(x: u64, modulus: u64) -> Option<u64> {
    let (mut this, mut next) = ((i128::from(modulus), 0), (i128::from(x), 1));
    while next.0 != 0 {
        let quotient = this.0 / next.0;
        (this, next) = (next, (this.0 - quotient * next.0, this.1 - quotient * next.1));
    }
    (this.0 == 1).then(|| residue(this.1, modulus))
}

/// Whether the products are wanted as integers, from inputs of at most so many bits, or modulo a number up to 2⁶².
#[derive(Clone, Copy)]
pub(crate) enum Products {
    Exact { input_bits: u32 },
    Modulo(u64),
}

pub(crate) struct RingMatrix {
    degree: usize,
    /// The numbers in a row of the matrix, and in the vector.
    row_length: usize,
    products: Products,
    entries: Entries,
}

enum Entries {
    /// The degree is too small for a transform.
    Plain(Vec<i64>),
    Narrow(Box<Narrow>),
    /// Each prime with their transforms.
    Wide(Vec<(Plan, Vec<u64>)>),
}

impl RingMatrix {
    /// `entries` holds one polynomial after another, row by row.
    pub fn new(entries: &[i64], rows: usize, degree: usize, products: Products) -> Result<RingMatrix> {
        let row_length = entries.len() / rows;
        let row_sum = |row: &[i64]| row.iter().map(|entry| u128::from(entry.unsigned_abs())).sum::<u128>();
        let sum_bits = entries.chunks(row_length).map(row_sum).max().unwrap_or(0).max(1).ilog2() + 1;
        let (bits, own_plan) = match products {
            Products::Exact { input_bits } if sum_bits + input_bits >= 2 * PRIME_BITS => {
                fail!(
                    BadInput,
                    "the key and the width are past the limit: their products must stay under 2^122"
                )
            }
            Products::Exact { input_bits } => (sum_bits + input_bits, None),
            Products::Modulo(modulus) => {
                let has_roots = modulus % (2 * degree as u64) == 1;
                (sum_bits + modulus.ilog2() + 1, has_roots.then(|| Plan::try_new(degree, modulus)).flatten())
            }
        };
        let holding = |entries| Ok(RingMatrix { degree, row_length, products, entries });
        if degree < LEAST_TRANSFORM {
            return holding(Entries::Plain(entries.to_vec()));
        }
        if let Products::Exact { input_bits } = products
            && let Some(narrow) = Narrow::new(entries, degree, input_bits, bits)
        {
            return holding(Entries::Narrow(Box::new(narrow)));
        }
        let helper = |&prime| Plan::try_new(degree, prime).expect("the prime has these roots");
        let plans = own_plan.map_or_else(
            || PRIMES[..=(bits / PRIME_BITS) as usize].iter().map(helper).collect(),
            |plan| vec![plan],
        );
        let transformed = |plan: Plan| {
            let mut slots: Vec<u64> =
                entries.iter().map(|&entry| residue(entry.into(), plan.modulus())).collect();
            for polynomial in slots.chunks_exact_mut(degree) {
                plan.fwd(polynomial);
                plan.normalize(polynomial);
            }
            (plan, slots)
        };
        holding(Entries::Wide(plans.into_iter().map(transformed).collect()))
    }

    pub fn apply(&self, vector: &[i128]) -> Result<Vec<i128>> {
        match &self.entries {
            Entries::Plain(entries) => {
                let vector = &*self.input(vector)?;
                let of_row = |row| (0..self.degree).map(move |at| self.coefficient(row, vector, at));
                Ok(entries.chunks_exact(self.row_length).flat_map(of_row).collect())
            }
            Entries::Narrow(narrow) => narrow.apply(vector, |part| self.check_size(part)),
            Entries::Wide(transforms) => {
                let vector = self.input(vector)?;
                let residues: Vec<Vec<u64>> =
                    transforms.iter().map(|(plan, slots)| self.modulo_prime(plan, slots, &vector)).collect();
                Ok(match self.products {
                    Products::Modulo(modulus) if modulus == transforms[0].0.modulus() => {
                        residues[0].iter().map(|&x| x.into()).collect()
                    }
                    _ => self.combined(&residues),
                })
            }
        }
    }

    /// Checked for size, or reduced by the modulus.
    fn input<'a>(&self, vector: &'a [i128]) -> Result<Cow<'a, [i128]>> {
        match self.products {
            Products::Exact { .. } => self.check_size(vector).map(|()| vector.into()),
            Products::Modulo(modulus) => {
                Ok(vector.iter().map(|&x| i128::from(residue(x, modulus))).collect())
            }
        }
    }

    fn check_size(&self, entries: &[i128]) -> Result<()> {
        if matches!(self.products, Products::Exact { input_bits } if bits_of(entries) > input_bits) {
            fail!(DoesNotFit, "an entry is far larger than set-up foresaw: use another seed");
        }
        Ok(())
    }

    fn coefficient(&self, row: &[i64], vector: &[i128], at: usize) -> i128 {
        let mut sum = 0i128;
        for (entry, x) in row.chunks_exact(self.degree).zip(vector.chunks_exact(self.degree)) {
            for (k, &entry) in entry.iter().enumerate() {
                sum += i128::from(entry) * if k <= at { x[at - k] } else { -x[at + self.degree - k] };
                // A term has at most 125 bits.
                if let (Products::Modulo(modulus), 1..) = (self.products, sum.unsigned_abs() >> 125) {
                    sum %= i128::from(modulus);
                }
            }
        }
        if let Products::Modulo(modulus) = self.products { residue(sum, modulus).into() } else { sum }
    }

    fn modulo_prime(&self, plan: &Plan, slots: &[u64], vector: &[i128]) -> Vec<u64> {
        let (mut sums, mut own) =
            (vec![0; slots.len() / self.row_length * self.degree], vec![0; self.degree]);
        for (column, x) in vector.chunks_exact(self.degree).enumerate() {
            own.iter_mut().zip(x).for_each(|(own, &x)| *own = residue(x, plan.modulus()));
            plan.fwd(&mut own);
            for (sum, row) in sums.chunks_exact_mut(self.degree).zip(slots.chunks_exact(self.row_length)) {
                plan.mul_accumulate(sum, &row[column * self.degree..][..self.degree], &own);
                // For some primes that can leave a sum over the modulus, and such excesses would add up.
                reduce_once(sum, plan.modulus());
            }
        }
        sums.chunks_exact_mut(self.degree).for_each(|sum| plan.inv(sum));
        sums
    }

    /// Garner's algorithm, with digits of either sign: x = a + p₀·(b + p₁·c).
    fn combined(&self, residues: &[Vec<u64>]) -> Vec<i128> {
        let [p0, p1, p2] = PRIMES;
        let [over_p0, over_both] =
            [inverse(p0 % p1, p1), inverse(product(p0, p1, p2), p2)].map(|found| found.expect("coprime"));
        let signed = |x: u64, prime: u64| i128::from(x as i64 - if x > prime / 2 { prime as i64 } else { 0 });
        let digit = |x: u64, known: i128, factor: u64, prime: u64| {
            signed(product(residue(i128::from(x) - known, prime), factor, prime), prime)
        };
        let entry = |at: usize| {
            let mut low = signed(residues[0][at], p0);
            low += residues.get(1).map_or(0, |second| i128::from(p0) * digit(second[at], low, over_p0, p1));
            let Products::Modulo(modulus) = self.products else { return low };
            let high = residues.get(2).map_or(0, |third| {
                digit(third[at], low, over_both, p2) * i128::from(product(p0, p1, modulus))
            });
            residue(low + high, modulus).into()
        };
        (0..residues[0].len()).map(entry).collect()
    }
}
