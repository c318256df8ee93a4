//! An NTRU basis B = [g, -f; G, -F] in Fourier slots: centres to coefficients, and coefficients to points.

use super::tree::{Lanes, Tree};
use crate::error::{Result, fail};
use crate::kernel::fourier::{self, Complex, Fourier, GROUP};
use crate::kernel::ring::RingMatrix;
use crate::kernel::{math, vector, vectorized};
use crate::lattice::Ntru;
use std::sync::{Arc, OnceLock};

/// Far centres and syndromes have under 63 bits, and a reduced basis leaves coefficients no longer.
const COEFFICIENT_BITS: u32 = 66;

/// A 2×2 matrix in each slot, to multiply a row from the right.
type Slots = Vec<[[Complex; 2]; 2]>;

pub(super) struct Basis {
    pub key: Arc<Ntru>,
    pub fourier: Fourier,
    /// B over the number of slots, which the inverse transform leaves out, and B⁻¹.
    to_points: Slots,
    to_coefficients: Slots,
    /// The lengths of (g, -f) and (G, -F).
    lengths: [f64; 2],
    exact: OnceLock<RingMatrix>,
}

impl Basis {
    pub fn new(key: &Arc<Ntru>) -> (Basis, Tree) {
        let (fourier, slots, determinant) =
            (Fourier::new(key.degree()), key.degree() / 2, key.determinant as f64);
        let floats = key
            .polynomials
            .each_ref()
            .map(|polynomial| polynomial.iter().map(|&entry| entry as f64).collect::<Vec<_>>());
        let [f, g, big_f, big_g] = floats.each_ref().map(|polynomial| fourier.of(polynomial.iter().copied()));
        let first: Vec<f64> = f.iter().zip(&g).map(|(f, g)| f.square_norm() + g.square_norm()).collect();
        let coupling = |at: usize| {
            (big_g[at] * g[at].conjugate()).plus_product(big_f[at], f[at].conjugate()).scaled(1.0 / first[at])
        };
        let second = first.iter().map(|square| determinant * determinant / square).collect();
        let tree = Tree::new(&fourier, (0..slots).map(coupling).collect(), [first.clone(), second]);
        let (up, down) = (1.0 / slots as f64, 1.0 / determinant);
        let to_points = (0..slots)
            .map(|at| [[g[at].scaled(up), f[at].scaled(-up)], [big_g[at].scaled(up), big_f[at].scaled(-up)]])
            .collect();
        let to_coefficients = (0..slots)
            .map(|at| {
                [[big_f[at].scaled(-down), f[at].scaled(down)], [big_g[at].scaled(-down), g[at].scaled(down)]]
            })
            .collect();
        let lengths = [0, 2].map(|first| vector::norm(&floats[first..first + 2].concat()));
        (
            Basis { key: key.clone(), fourier, to_points, to_coefficients, lengths, exact: OnceLock::new() },
            tree,
        )
    }

    /// The deviation of a coefficient, for a point whose entries have deviation 1.
    pub fn gain(&self) -> f64 {
        vector::norm(&self.lengths) / (self.key.determinant as f64).abs()
    }

    /// The deviation of an entry, for coefficients within ½ of 0.
    pub fn reduced_deviation(&self) -> f64 {
        vector::norm(&self.lengths) / 24f64.sqrt()
    }

    /// Turns points into the transforms of their coefficients. The second polynomial may be known to be 0.
    pub fn coefficients(&self, pair: &mut [Lanes], second_is_zero: bool) {
        let halves = pair.chunks_exact_mut(pair.len() / 2).take(2 - usize::from(second_is_zero));
        halves.for_each(|half| fourier::forward(&self.fourier, half));
        multiply(&self.to_coefficients, pair);
    }

    /// Turns the transforms of whole coefficients into their points. A lane is `true` if its entries are sure to be
    /// within ¼ of the true integers, as docs/proofs.md, section 11, shows.
    pub fn points(&self, pair: &mut [Lanes]) -> [bool; GROUP] {
        let degree = self.key.degree();
        let [first, second] = [&pair[..degree / 2], &pair[degree / 2..]].map(squares);
        multiply(&self.to_points, pair);
        pair.chunks_exact_mut(degree / 2).for_each(|half| fourier::inverse_unscaled(&self.fourier, half));
        let error = |lane: usize| {
            4.0 * Fourier::error(degree)
                * (first[lane].sqrt() * self.lengths[0] + second[lane].sqrt() * self.lengths[1])
        };
        std::array::from_fn(|lane| error(lane) < 0.25)
    }

    pub fn whole_coefficients(&self, pair: &[Lanes], lane: usize) -> Vec<i128> {
        let of_half = |half: &[Lanes]| {
            self.fourier
                .coefficients(half.iter().map(|slot| Complex::new(slot.re[lane], slot.im[lane])).collect())
        };
        pair.chunks_exact(pair.len() / 2).flat_map(of_half).map(math::nearest_wide).collect()
    }

    pub fn exact_point(&self, coefficients: &[i128]) -> Result<Vec<i128>> {
        if self.exact.get().is_none() {
            let map = self.key.point_map(COEFFICIENT_BITS)?;
            self.exact.get_or_init(|| map);
        }
        self.exact.get().expect("just set").apply(coefficients)
    }

    /// Subtracts lattice points, exactly, until `point` has coefficients under 2. Returns those of their sum.
    pub fn reduce(&self, point: &mut [i128]) -> Result<Vec<i128>> {
        let mut sum = vec![0; point.len()];
        let (degree, mut pair) = (self.key.degree(), vec![Lanes::ZERO; self.key.degree()]);
        // Each round gains some 30 bits or more, unless the basis is hopelessly skewed.
        for _ in 0..8 {
            for (half, entries) in pair.chunks_exact_mut(degree / 2).zip(point.chunks_exact(degree)) {
                fourier::set_lane(half, 0, entries.iter().map(|&entry| math::wide_to_f64(entry)));
            }
            self.coefficients(&mut pair, false);
            let is_last = squares(&pair)[0] < 1e20;
            let coefficients = self.whole_coefficients(&pair, 0);
            sum.iter_mut().zip(&coefficients).for_each(|(sum, term)| *sum += term);
            point.iter_mut().zip(self.exact_point(&coefficients)?).for_each(|(entry, taken)| *entry -= taken);
            if is_last {
                return Ok(sum);
            }
        }
        fail!(Unreachable, "the NTRU key is too skewed for 64-bit floats: reduce F and G by f and g")
    }
}

vectorized! {
    fn multiply(matrices: &Slots, pair: &mut [Lanes]) {
        let (first, second) = pair.split_at_mut(matrices.len());
        for ((x, y), [top, bottom]) in first.iter_mut().zip(second).zip(matrices) {
            (*x, *y) = ((*x * top[0]).plus_product(*y, bottom[0]), (*x * top[1]).plus_product(*y, bottom[1]));
        }
    }

    fn squares(slots: &[Lanes]) -> [f64; GROUP] {
        let mut sums = [0.0; GROUP];
        for slot in slots {
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum += slot.re[lane].mul_add(slot.re[lane], slot.im[lane] * slot.im[lane]);
            }
        }
        sums
    }
}
