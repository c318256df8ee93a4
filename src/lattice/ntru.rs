//! An NTRU key: f, g, F and G with fG - gF = ±q modulo xⁿ + 1. Its basis is the rotations of (g, -f) and (G, -F).

use super::basis::check_size;
use super::{Integers, Row};
use crate::error::{Result, fail};
use crate::kernel::ring::{self, Products, RingMatrix};
use dashu_int::IBig;

const MAX_DEGREE: usize = 1 << 14;
const MAX_COEFFICIENT_BITS: u32 = 56;

#[derive(Debug)]
pub(crate) struct Ntru {
    /// f, g, F, G
    pub polynomials: [Vec<i64>; 4],
    /// fG - gF
    pub determinant: i128,
}

/// Coefficient `at` of the polynomial times x^`shift`.
fn rotated(polynomial: &[i64], shift: usize, at: usize) -> i64 {
    if at >= shift { polynomial[at - shift] } else { -polynomial[at + polynomial.len() - shift] }
}

fn widened(polynomials: &[&[i64]]) -> Vec<i128> {
    polynomials.concat().into_iter().map(i128::from).collect()
}

impl Ntru {
    pub fn new(polynomials: [Vec<i64>; 4]) -> Result<Ntru> {
        let ([f, g, big_f, big_g], degree) = (&polynomials, polynomials[0].len());
        if degree == 0 || polynomials.iter().any(|polynomial| polynomial.len() != degree) {
            fail!(BadInput, "f, g, F and G must have the same number of coefficients, and at least one");
        }
        if degree > MAX_DEGREE {
            fail!(BadInput, "an NTRU key of degree {degree} is past the limit of {MAX_DEGREE}");
        }
        let bits =
            polynomials.iter().flatten().map(|entry| entry.unsigned_abs()).max().unwrap_or(0).max(1).ilog2()
                + 1;
        if bits > MAX_COEFFICIENT_BITS {
            fail!(
                BadInput,
                "NTRU coefficients must be under 2^{MAX_COEFFICIENT_BITS}: give larger keys as a basis"
            );
        }
        let (left, right) = (
            f.iter().copied().chain(g.iter().map(|entry| -entry)).collect::<Vec<_>>(),
            widened(&[big_g, big_f]),
        );
        let quick = degree
            .is_power_of_two()
            .then(|| RingMatrix::new(&left, 1, degree, Products::Exact { input_bits: bits }).ok())
            .flatten();
        let difference = match quick {
            Some(matrix) => matrix.apply(&right)?,
            None => {
                check_size(2 * degree, 2 * degree)?;
                let product = |x: &[i64], y: &[i64], at: usize| {
                    (0..degree).map(|k| i128::from(x[k]) * i128::from(rotated(y, k, at))).sum::<i128>()
                };
                (0..degree).map(|at| product(f, big_g, at) - product(g, big_f, at)).collect()
            }
        };
        if difference[0] == 0 || difference[1..].iter().any(|&entry| entry != 0) {
            fail!(BadInput, "fG - gF is not a non-zero constant modulo x^n + 1: check the order f, g, F, G");
        }
        Ok(Ntru { polynomials, determinant: difference[0] })
    }

    pub fn degree(&self) -> usize {
        self.polynomials[0].len()
    }

    pub(super) fn rows(&self) -> Integers {
        let ([f, g, big_f, big_g], degree) = (&self.polynomials, self.degree());
        let row = |i: usize| {
            let (left, right) = if i < degree { (g, f) } else { (big_g, big_f) };
            let entry = |j: usize| {
                if j < degree {
                    rotated(left, i % degree, j)
                } else {
                    -rotated(right, i % degree, j - degree)
                }
            };
            Row::new((0..2 * degree).map(entry).map(IBig::from).collect())
        };
        Integers::Rows((0..2 * degree).map(row).collect())
    }

    /// Takes coefficients to points. The degree must be a power of two, as for what follows.
    pub fn point_map(&self, input_bits: u32) -> Result<RingMatrix> {
        let [f, g, big_f, big_g] = &self.polynomials;
        let entries: Vec<i64> =
            g.iter().chain(big_g).copied().chain(f.iter().chain(big_f).map(|entry| -entry)).collect();
        RingMatrix::new(&entries, 2, self.degree(), Products::Exact { input_bits })
    }

    /// Takes (s₁, s₂) to f·s₁ + g·s₂ modulo q.
    pub fn equation(&self, modulus: u64) -> Result<RingMatrix> {
        RingMatrix::new(&self.polynomials[..2].concat(), 1, self.degree(), Products::Modulo(modulus))
    }

    /// f is a unit if its norm is. f(x)·f(-x) is a polynomial in x², which halves the degree.
    pub fn f_is_invertible(&self, modulus: u64) -> Result<bool> {
        let mut f = self.polynomials[0].clone();
        while f.len() > 1 {
            let mirrored: Vec<i128> = f
                .iter()
                .zip([1, -1].repeat(f.len()))
                .map(|(&entry, sign)| i128::from(entry) * sign)
                .collect();
            let even = RingMatrix::new(&f, 1, f.len(), Products::Modulo(modulus))?.apply(&mirrored)?;
            f = even.into_iter().step_by(2).map(|entry| entry as i64).collect();
        }
        Ok(ring::inverse(ring::residue(f[0].into(), modulus), modulus).is_some())
    }
}
