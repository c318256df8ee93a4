//! LLL reduction (Lenstra, Lenstra and Lovász, 1982) of exact integer rows.
//!
//! Only the decisions use floating point: a Householder QR in which each vector has its own binary
//! exponent. The rows change by exact unimodular steps, so they generate the same lattice even if the
//! reduction stops early.

use super::{Integers, Row};
use crate::error::Result;
use crate::kernel::factor::Reflectors;
use crate::kernel::math::{binary_exponent, ln, times_power_of_two};
use crate::kernel::vector;
use crate::monitor;
use crate::policy::Reduction;
use std::f64::consts::LN_2;

/// A pass with multipliers under this, which took fewer bits than that off the squared length, lost so
/// little to cancellation that the coefficients after it can be trusted.
const SMALL_MULTIPLIER: f64 = 1e6;
const FEW_BITS: i32 = 20;
/// A component this far under the part of a row outside the span may be rounding error.
const NOISE: f64 = 1e-6;
/// This many passes in a row that fail to shorten a vector mean that `f64` has run out of precision.
const STALL_LIMIT: usize = 8;

#[derive(Clone)]
pub(super) struct Reduced {
    pub rows: Vec<Row>,
    /// If asked for: `rows` = `transform` × the rows given.
    pub transform: Option<Vec<Row>>,
    /// False if work or precision ran out first.
    pub finished: bool,
    work: u64,
}

impl Reduced {
    /// The rows as they are, with no work done on them.
    pub fn given(generators: &Integers, track_transform: bool) -> Reduced {
        let transform = track_transform.then(|| Integers::identity(generators.count()).to_rows());
        Reduced { rows: generators.to_rows(), transform, finished: true, work: 0 }
    }

    pub fn reordered(&self, order: &[usize]) -> Reduced {
        let pick = |rows: &Vec<Row>| order.iter().map(|&index| rows[index].clone()).collect();
        Reduced { rows: pick(&self.rows), transform: self.transform.as_ref().map(pick), ..*self }
    }

    /// Reduces with the work that is left, and drops the zero vectors that dependent rows turn into. A vector
    /// whose Gram-Schmidt norm is under 2^`log2_short` is left in its place.
    pub fn reduced(&self, log2_short: f64, policy: &Reduction) -> Result<Reduced> {
        run(self.rows.clone(), self.transform.clone(), self.work, log2_short, policy)
    }
}

fn run(
    rows: Vec<Row>,
    transform: Option<Vec<Row>>,
    work: u64,
    log2_short: f64,
    policy: &Reduction,
) -> Result<Reduced> {
    let (count, length) = (rows.len(), rows[0].len());
    // One spare entry, so that a vector after a full basis has a (zero) part outside its span.
    let reflectors = Reflectors::new(count.min(length), length + usize::from(count > length));
    let (columns, current) = (vec![Vec::new(); count], vec![0.0; reflectors.stride()]);
    let mut state = Lll {
        rows,
        transform,
        columns,
        exponents: vec![0; count],
        current,
        reflectors,
        work,
        log2_short,
        policy: *policy,
    };
    let finished = state.run()?;
    Ok(Reduced { rows: state.rows, transform: state.transform, finished, work: state.work })
}

struct Lll {
    rows: Vec<Row>,
    transform: Option<Vec<Row>>,
    reflectors: Reflectors,
    /// Column j of R is `columns[j]`·2^`exponents[j]`.
    columns: Vec<Vec<f64>>,
    exponents: Vec<i32>,
    /// The row in hand, in the frame of the rows before it.
    current: Vec<f64>,
    work: u64,
    log2_short: f64,
    policy: Reduction,
}

impl Lll {
    fn run(&mut self) -> Result<bool> {
        let (mut k, mut furthest) = (0, 0);
        while k < self.rows.len() {
            furthest = furthest.max(k);
            monitor::report("reducing the basis", furthest + 1, self.rows.len())?;
            if !self.size_reduce(k) {
                return Ok(false);
            }
            if vector::max_abs(&self.current) == 0.0 {
                self.lists().for_each(|list| drop(list.remove(k)));
                continue;
            }
            let position = self.lovasz_position(k);
            if position == self.rows[0].len() {
                return Ok(false);
            }
            self.lists().for_each(|list| list[position..=k].rotate_right(1));
            self.reflectors.undo(position..k, &mut self.current);
            self.current[position] = self.reflectors.set(position, &self.current);
            self.columns[position].clear();
            self.columns[position].extend_from_slice(&self.current[..=position]);
            self.exponents[position] = self.exponents[k];
            k = position + 1;
        }
        Ok(true)
    }

    fn lists(&mut self) -> impl Iterator<Item = &mut Vec<Row>> {
        std::iter::once(&mut self.rows).chain(&mut self.transform)
    }

    /// Puts row k into `current`, and returns about log₂ of its squared length.
    fn load(&mut self, k: usize) -> i32 {
        self.rows[k].tighten();
        self.current.fill(0.0);
        self.exponents[k] = self.rows[k].approximate(&mut self.current);
        self.reflectors.apply(0..k, &mut self.current);
        // A reflector costs a dot product and an update, plus about 64 multiply-adds in overhead. The passes
        // over the row around it cost about eight reflectors.
        self.work += ((k + 8) * (2 * self.current.len() + 64)) as u64;
        binary_exponent(vector::dot(&self.current, &self.current)) + 2 * self.exponents[k]
    }

    /// Each pass removes about 50 bits from the multipliers, so a huge row takes several.
    fn size_reduce(&mut self, k: usize) -> bool {
        let (mut size, mut stalls) = (self.load(k), 0);
        loop {
            let largest = self.subtract_multiples(k);
            if largest == 0.0 {
                return self.work < self.policy.work_limit;
            }
            let previous = std::mem::replace(&mut size, self.load(k));
            if size >= previous - FEW_BITS
                && largest < SMALL_MULTIPLIER
                && stalls == 0
                && self.is_size_reduced(k)
            {
                return true;
            }
            if size < previous {
                stalls = 0;
            } else if stalls > 0 && self.only_rounding_is_left(k) {
                return true;
            } else {
                stalls += 1;
            }
            if stalls > STALL_LIMIT || self.work > self.policy.work_limit {
                return false;
            }
        }
    }

    /// The Gram-Schmidt coefficient μ of the row in hand on row j, as a ratio and a power of two.
    fn coefficient(&self, k: usize, j: usize) -> (f64, i32) {
        (self.current[j] / self.columns[j][j], self.exponents[k] - self.exponents[j])
    }

    fn is_size_reduced(&self, k: usize) -> bool {
        (0..k)
            .map(|j| self.coefficient(k, j))
            .all(|(ratio, gap)| times_power_of_two(ratio, gap).abs() <= self.policy.size_bound)
    }

    /// A row far longer than an earlier one cannot see that one's direction to within half a step.
    fn only_rounding_is_left(&self, k: usize) -> bool {
        let noise = vector::max_abs(&self.current[k..]) * NOISE;
        (0..k).all(|j| {
            let (ratio, gap) = self.coefficient(k, j);
            times_power_of_two(ratio, gap).abs() <= 1.0 || self.current[j].abs() <= noise
        })
    }

    /// Returns the largest multiplier used.
    fn subtract_multiples(&mut self, k: usize) -> f64 {
        let mut largest = 0f64;
        for j in (0..k).rev() {
            let (ratio, gap) = self.coefficient(k, j);
            if !ratio.is_normal() || times_power_of_two(ratio, gap).abs() <= self.policy.size_bound {
                continue;
            }
            // A multiplier past 2⁵³ is taken as its top 53 bits times a power of two.
            let shift = (binary_exponent(ratio) + gap - 52).max(0);
            let factor = -times_power_of_two(ratio, gap - shift).round_ties_even();
            vector::add_scaled(&mut self.current, times_power_of_two(factor, shift - gap), &self.columns[j]);
            let subtract = |list: &mut Vec<Row>| {
                let (earlier, rest) = list.split_at_mut(k);
                rest[0].add_multiple(factor, shift as usize, &earlier[j])
            };
            self.work += subtract(&mut self.rows) as u64;
            self.transform.as_mut().map(subtract);
            largest = largest.max(factor.abs());
        }
        if let Some(transform) = self.transform.as_mut().filter(|_| largest > 0.0) {
            transform[k].tighten();
        }
        largest
    }

    /// Where successive swaps would leave the row in hand: after the last row j whose Gram-Schmidt norm²,
    /// times δ, is at most that of the row's projection away from the rows before j (Lovász's condition).
    fn lovasz_position(&self, k: usize) -> usize {
        let mut projection = vector::dot(&self.current[k..], &self.current[k..]);
        for j in (0..k).rev() {
            projection += self.current[j] * self.current[j];
            let rescaled = times_power_of_two(projection, 2 * (self.exponents[k] - self.exponents[j]));
            let norm = self.columns[j][j];
            let short = || ln(norm.abs()) / LN_2 + f64::from(self.exponents[j]) <= self.log2_short;
            if rescaled >= self.policy.lovasz * norm * norm || self.log2_short.is_finite() && short() {
                return j + 1;
            }
        }
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;
    use dashu_int::IBig;
    use dashu_ratio::RBig;
    use proptest::prelude::*;

    fn reduce(generators: &Integers, track_transform: bool) -> Reduced {
        Reduced::given(generators, track_transform)
            .reduced(f64::NEG_INFINITY, &crate::policy::Policy::NEWEST.reduction)
            .unwrap()
    }

    /// Exact Gram-Schmidt: the squared norms and the coefficients μ.
    fn gram_schmidt(rows: &[Row]) -> (Vec<RBig>, Vec<Vec<RBig>>) {
        let dot = |x: &[RBig], y: &[RBig]| x.iter().zip(y).fold(RBig::ZERO, |sum, (x, y)| sum + x * y);
        let (mut stars, mut norms, mut mu) = (Vec::<Vec<RBig>>::new(), Vec::new(), Vec::new());
        for row in rows {
            let mut star: Vec<RBig> = row.iter().map(RBig::from).collect();
            let coefficients: Vec<RBig> =
                stars.iter().zip(&norms).map(|(s, norm)| dot(&star, s) / norm).collect();
            for (earlier, coefficient) in stars.iter().zip(&coefficients) {
                star.iter_mut().zip(earlier).for_each(|(x, y)| *x -= coefficient * y);
            }
            norms.push(dot(&star, &star));
            stars.push(star);
            mu.push(coefficients);
        }
        (norms, mu)
    }

    fn entries(rows: &[Row]) -> Vec<Vec<IBig>> {
        rows.iter().map(|row| row.iter().collect()).collect()
    }

    proptest! {
        #![proptest_config(testing::seeded(60))]
        /// Knapsack bases, with some dependent rows mixed in. The result lies in the lattice given (by the
        /// transform) and has its volume, so it is the same lattice.
        #[test]
        fn the_result_is_a_reduced_basis_of_the_same_lattice(
            rank in 1..10usize, words in 1..12usize, dependent in 0..4usize, seed: u64
        ) {
            let mut random = testing::uniforms(seed, 1000).into_iter();
            let mut next = |range: f64| (random.next().unwrap() * range).round();
            let basis: Vec<Row> = (0..rank)
                .map(|i| {
                    let weight = (0..words).fold(IBig::ZERO, |sum, _| (sum << 30) + IBig::from(next(1e9) as i64));
                    Row::new((0..rank).map(|j| IBig::from(i == j)).chain([weight]).collect())
                })
                .collect();
            let mut generators = basis.clone();
            for _ in 0..dependent {
                let mut sum = Row::zero(rank + 1);
                Integers::Rows(basis.clone()).add_combination((0..rank).map(|_| next(9.0)), &mut sum);
                generators.insert(0, sum);
            }
            let generators = Integers::Rows(generators);
            let reduced = reduce(&generators, true);
            prop_assert!(reduced.finished);
            prop_assert_eq!(reduced.rows.len(), rank);
            let product = Integers::Rows(reduced.transform.unwrap()).times(&generators);
            prop_assert_eq!(entries(&product.to_rows()), entries(&reduced.rows));
            prop_assert_eq!(entries(&reduce(&generators, false).rows), entries(&reduced.rows));

            let (norms, mu) = gram_schmidt(&reduced.rows);
            let volume = |norms: &[RBig]| norms.iter().fold(RBig::ONE, |product, norm| product * norm);
            prop_assert_eq!(volume(&norms), volume(&gram_schmidt(&basis).0));
            prop_assert!(mu.iter().flatten().all(|mu| mu.to_f64().value().abs() < 0.52));
            for k in 1..rank {
                let ratio = &norms[k] / &norms[k - 1] + &mu[k][k - 1] * &mu[k][k - 1];
                prop_assert!(ratio.to_f64().value() > 0.98);
            }
        }
    }

    #[test]
    fn a_row_far_longer_than_the_others_does_not_stall() {
        let huge = IBig::from(3).pow(500);
        let rows = [[3.into(), 1.into(), 0.into()], [&huge + 1, &huge * 7, huge]];
        let reduced = reduce(&Integers::Rows(rows.map(|row| Row::new(row.to_vec())).to_vec()), false);
        assert!(reduced.finished && reduced.rows.len() == 2);
    }
}
