//! Ω(u) = Γ(ν + 1)·(2/u)^ν·J_ν(u), for ν = d/2 - 1.
//!
//! Ω solves u·Ω'' + (d - 1)·Ω' + u·Ω = 0 with Ω(0) = 1. Near 0 it is summed as a power series, then
//! continued by Taylor steps along the equation (stable, since the other solution decays no slower), and
//! far out it is Hankel's expansion. No Bessel crate gives half-integer orders with reproducible bits.

use crate::kernel::math;
use std::f64::consts::{PI, TAU};

const SPACING: f64 = 0.25;
/// Terms kept at a node, which serves |t| ≤ 1/8: the next is under 8⁻¹²/12!.
const TERMS: usize = 12;

/// Ω = `value`·exp(`log_size`) and Ω' = `slope`·exp(`log_size`).
#[derive(Clone, Copy)]
pub(super) struct Omega {
    pub value: f64,
    pub slope: f64,
    pub log_size: f64,
}

pub(super) struct Bessel {
    order: f64,
    first_node: usize,
    nodes: Vec<[f64; TERMS]>,
    /// ln(Γ(ν + 1)·2^ν·√(2/π))
    log_amplitude: f64,
}

/// The value and derivative of a polynomial.
#[inline(always)]
pub(super) fn horner(terms: &[f64], t: f64) -> (f64, f64) {
    let (mut value, mut slope) = (0.0f64, 0.0f64);
    for &term in terms.iter().rev() {
        (value, slope) = (value.mul_add(t, term), slope.mul_add(t, value));
    }
    (value, slope)
}

impl Bessel {
    pub fn new(dimension: usize) -> Self {
        let order = dimension as f64 / 2.0 - 1.0;
        // Γ(ν + 1)·2^ν = (d - 2)!!, times √(π/2) if d is odd.
        let double_factorial: f64 =
            (2..dimension.saturating_sub(1)).rev().step_by(2).map(|k| math::ln(k as f64)).sum();
        let log_amplitude =
            double_factorial + if dimension.is_multiple_of(2) { 0.5 * math::ln(2.0 / PI) } else { 0.0 };
        // The series has no cancellation up to 2√(ν + 1); Hankel's terms fall from the start past ν².
        let first_node = (2.0 * (order + 1.0).sqrt() / SPACING) as usize;
        let last_node = ((order * order).max(64.0) / SPACING) as usize;
        let mut bessel = Bessel { order, first_node, nodes: Vec::new(), log_amplitude };
        let mut start = bessel.series(first_node as f64 * SPACING);
        for node in first_node..=last_node {
            let terms: [f64; 2 * TERMS] = bessel.taylor(node as f64 * SPACING, start);
            bessel.nodes.push(std::array::from_fn(|k| terms[k]));
            start = horner(&terms, SPACING);
        }
        bessel
    }

    /// The Taylor coefficients about u, from the value and slope there.
    pub fn taylor<const N: usize>(&self, u: f64, (value, slope): (f64, f64)) -> [f64; N] {
        let mut terms = [0.0; N];
        (terms[0], terms[1]) = (value, slope);
        for k in 0..N - 2 {
            let (n, before) = (k as f64 + 1.0, if k > 0 { terms[k - 1] } else { 0.0 });
            terms[k + 2] =
                -(n * (n + 2.0 * self.order) * terms[k + 1] + u * terms[k] + before) / (u * n * (n + 1.0));
        }
        terms
    }

    #[inline(always)]
    pub fn at(&self, u: f64) -> Omega {
        let node = (u / SPACING + 0.5) as usize;
        let (value, slope) = match node.checked_sub(self.first_node).map(|index| self.nodes.get(index)) {
            None => self.series(u),
            Some(Some(terms)) => horner(terms, u - node as f64 * SPACING),
            Some(None) => return self.far(u),
        };
        Omega { value, slope, log_size: 0.0 }
    }

    /// Ω = Σ (-u²/4)ᵏ / (k!·(ν + 1)ₖ)
    #[inline(always)]
    fn series(&self, u: f64) -> (f64, f64) {
        let (mut term, mut value, mut slope, mut k) = (1.0f64, 0.0, 0.0, 1.0);
        while term.abs() > 1e-18 {
            let next = term * (-0.5 * u / (self.order + k));
            (value, slope) = (value + term, slope + next);
            term = next * (0.5 * u / k);
            k += 1.0;
        }
        (value, slope)
    }

    fn far(&self, u: f64) -> Omega {
        let wave = |order: f64| {
            let (mut sums, mut term) = ([0.0; 4], 1.0);
            for k in 0..24 {
                sums[k % 4] += term;
                let odd = (2 * k + 1) as f64;
                term *= (4.0 * order * order - odd * odd) / (8.0 * u * (k + 1) as f64);
            }
            let (sin, cos) = math::sin_cos_turns(u / TAU - order / 4.0 - 0.125);
            (sums[0] - sums[2]) * cos - (sums[1] - sums[3]) * sin
        };
        let log_size = self.log_amplitude - (self.order + 0.5) * math::ln(u);
        Omega { value: wave(self.order), slope: -wave(self.order + 1.0), log_size }
    }

    /// ln Γ(ν + 1)·2^ν
    pub fn log_scale(&self) -> f64 {
        self.log_amplitude - 0.5 * math::ln(2.0 / PI)
    }

    pub fn first_zero(&self) -> f64 {
        let mut zero = SPACING;
        while self.at(zero).value > 0.0 {
            zero += SPACING;
        }
        for _ in 0..8 {
            let omega = self.at(zero);
            zero -= omega.value / omega.slope;
        }
        zero
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Columns: d, u, Ω, Ω'. From mpmath 1.3 at 40 digits: `hyp0f1(d/2, -u²/4)` and its derivative.
    const VALUES: &str = include_str!("../../tests/data/bessel.txt");

    #[test]
    fn values_match_mpmath() {
        for line in VALUES.lines() {
            let numbers: Vec<f64> = line.split(' ').map(|number| number.parse().unwrap()).collect();
            let [dimension, u, value, slope] = numbers[..] else { panic!("four columns") };
            let omega = Bessel::new(dimension as usize).at(u);
            let size = omega.log_size.exp();
            let error = (omega.value * size - value).hypot(omega.slope * size - slope);
            assert!(error < 2e-12 * value.hypot(slope), "d = {dimension}, u = {u}");
        }
    }

    #[test]
    fn first_zeros_match_the_tables() {
        for (dimension, zero) in [(1, PI / 2.0), (2, 2.404825557695773), (3, PI), (8, 6.380161895923983)] {
            assert!((Bessel::new(dimension).first_zero() - zero).abs() < 1e-14);
        }
    }
}
