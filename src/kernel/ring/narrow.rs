//! Exact products under 2⁵⁸, by two 30-bit primes. AVX2 multiplies 32-bit lanes, so that beats one 62-bit prime.

use super::{inverse, residue};
use crate::kernel::{math, vectorized};
use tfhe_ntt::prime32::Plan;

/// The two largest primes under 2³⁰ that are 1 modulo 2¹⁸, of those whose products `tfhe_ntt` reduces in full.
const PRIMES: [u32; 2] = [0x3ffc_0001, 0x3ef8_0001];
const MOST_PRODUCT_BITS: u32 = 58;
/// What `math::small_float` converts.
const MOST_INPUT_BITS: u32 = 50;

pub(super) struct Narrow {
    /// Each prime with the entries' transforms.
    transforms: [(Plan, Vec<u32>); 2],
}

vectorized! {
    fn residues(entries: &[i128], prime: u32, residues: &mut [u32]) {
        let (prime, reciprocal) = (f64::from(prime), 1.0 / f64::from(prime));
        for (residue, &entry) in residues.iter_mut().zip(entries) {
            // All of this is exact but the quotient, which leaves a rest within a little over half the prime.
            let entry = math::small_float(entry as i64);
            let rest = (entry * reciprocal).round_ties_even().mul_add(-prime, entry);
            *residue = math::small_integer(if rest < 0.0 { rest + prime } else { rest }) as u32;
        }
    }
}

impl Narrow {
    /// `None` if the numbers are too large, or `tfhe_ntt` has no such transform.
    pub fn new(entries: &[i64], degree: usize, input_bits: u32, product_bits: u32) -> Option<Narrow> {
        let transformed = |prime: u32| {
            let plan = Plan::try_new(degree, prime)?;
            let mut slots: Vec<u32> =
                entries.iter().map(|&entry| residue(entry.into(), prime.into()) as u32).collect();
            for polynomial in slots.chunks_exact_mut(degree) {
                plan.fwd(polynomial);
                plan.normalize(polynomial);
            }
            Some((plan, slots))
        };
        if input_bits > MOST_INPUT_BITS || product_bits > MOST_PRODUCT_BITS {
            return None;
        }
        Some(Narrow { transforms: [transformed(PRIMES[0])?, transformed(PRIMES[1])?] })
    }

    /// `check` sees each polynomial of the vector while it is in the cache.
    pub fn apply<E>(
        &self,
        vector: &[i128],
        check: impl Fn(&[i128]) -> Result<(), E>,
    ) -> Result<Vec<i128>, E> {
        let (degree, entries) = (self.transforms[0].0.ntt_size(), self.transforms[0].1.len());
        let (mut sums, mut own) =
            ([(); 2].map(|()| vec![0; entries / vector.len() * degree]), vec![0; degree]);
        for (column, x) in vector.chunks_exact(degree).enumerate() {
            check(x)?;
            for ((plan, slots), sums) in self.transforms.iter().zip(&mut sums) {
                residues(x, plan.modulus(), &mut own);
                plan.fwd(&mut own);
                for (sum, row) in sums.chunks_exact_mut(degree).zip(slots.chunks_exact(vector.len())) {
                    plan.mul_accumulate(sum, &row[column * degree..][..degree], &own);
                }
            }
        }
        for ((plan, _), sums) in self.transforms.iter().zip(&mut sums) {
            sums.chunks_exact_mut(degree).for_each(|sum| plan.inv(sum));
        }
        // Garner's algorithm, with an upper digit of either sign.
        const FIRST: i64 = PRIMES[0] as i64;
        const SECOND: i64 = PRIMES[1] as i64;
        let factor = inverse((FIRST % SECOND) as u64, SECOND as u64).expect("coprime") as i64;
        let combined = |(&low, &other): (&u32, &u32)| {
            let high =
                ((i64::from(other) - i64::from(low)) * factor + SECOND / 2).rem_euclid(SECOND) - SECOND / 2;
            i128::from(i64::from(low) + FIRST * high)
        };
        Ok(sums[0].iter().zip(&sums[1]).map(combined).collect())
    }
}
