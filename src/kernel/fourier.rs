//! The Fourier transform of real polynomials modulo xⁿ + 1, for n a power of two from 2, on several at once.
//!
//! Slot j starts as fⱼ + i·fⱼ₊ₙ/₂, a polynomial modulo x^(n/2) - i. Each pass splits x^m - ζ into x^(m/2) ∓ √ζ, so
//! slots 2j and 2j + 1 end as f(ζ) and f(-ζ). It is written here so that its bits are the same on every machine.

use super::{math, vectorized};
use std::f64::consts::FRAC_PI_2;
use std::ops::{Add, Mul, Sub};

/// Polynomials that go through a transform together, one a lane.
pub(crate) const GROUP: usize = 8;

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(crate) struct Complex<const L: usize = 1> {
    pub re: [f64; L],
    pub im: [f64; L],
}

impl<const L: usize> Complex<L> {
    pub const ZERO: Self = Complex { re: [0.0; L], im: [0.0; L] };

    #[inline(always)]
    pub fn scaled(mut self, factor: f64) -> Self {
        for lane in 0..L {
            (self.re[lane], self.im[lane]) = (self.re[lane] * factor, self.im[lane] * factor);
        }
        self
    }

    /// self + x·factor
    #[inline(always)]
    pub fn plus_product(mut self, x: Self, Complex { re: [re], im: [im] }: Complex) -> Self {
        for lane in 0..L {
            self.re[lane] = x.im[lane].mul_add(-im, x.re[lane].mul_add(re, self.re[lane]));
            self.im[lane] = x.re[lane].mul_add(im, x.im[lane].mul_add(re, self.im[lane]));
        }
        self
    }
}

impl Complex {
    pub fn new(re: f64, im: f64) -> Complex {
        Complex { re: [re], im: [im] }
    }

    #[inline(always)]
    pub fn conjugate(self) -> Complex {
        Complex { re: self.re, im: [-self.im[0]] }
    }

    pub fn square_norm(self) -> f64 {
        self.re[0] * self.re[0] + self.im[0] * self.im[0]
    }
}

macro_rules! lane_by_lane {
    ($($trait:ident $method:ident $assign:tt),*) => {$(
        impl<const L: usize> $trait for Complex<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..L {
                    self.re[lane] $assign other.re[lane];
                    self.im[lane] $assign other.im[lane];
                }
                self
            }
        }
    )*};
}
lane_by_lane!(Add add +=, Sub sub -=);

impl<const L: usize> Mul<Complex> for Complex<L> {
    type Output = Self;

    #[inline(always)]
    fn mul(mut self, Complex { re: [re], im: [im] }: Complex) -> Self {
        for lane in 0..L {
            let (x, y) = (self.re[lane], self.im[lane]);
            (self.re[lane], self.im[lane]) = (y.mul_add(-im, x * re), x.mul_add(im, y * re));
        }
        self
    }
}

pub(crate) struct Fourier {
    /// Entry m + j is the ζ of slot 2j, when there are 2m slots.
    pub roots: Vec<Complex>,
}

impl Fourier {
    pub fn new(degree: usize) -> Fourier {
        // In quarter turns. The parent of entry k is entry k/2, or its negative if k is odd.
        let mut angles = vec![0.0, 0.5];
        (2..degree / 2).for_each(|k| angles.push(angles[k / 2] / 2.0 + (k % 2) as f64));
        let root = |angle: &f64| {
            let (sin, cos) = math::sin_cos_small((angle - angle.round()) * FRAC_PI_2);
            [Complex::new(cos, sin), Complex::new(-sin, cos), Complex::new(-cos, -sin)]
                [angle.round() as usize]
        };
        Fourier { roots: angles.iter().map(root).collect() }
    }

    /// A bound on the error of either transform, relative and in the Euclidean norm: under 10u a pass (Higham,
    /// Accuracy and Stability of Numerical Algorithms, theorem 24.2).
    pub fn error(degree: usize) -> f64 {
        10.0 * math::ROUNDOFF * f64::from(degree.ilog2() + 1)
    }

    pub fn of(&self, coefficients: impl ExactSizeIterator<Item = f64>) -> Vec<Complex> {
        let mut slots = vec![Complex::ZERO; coefficients.len() / 2];
        set_lane(&mut slots, 0, coefficients);
        forward_one(self, &mut slots);
        slots
    }

    pub fn coefficients(&self, mut slots: Vec<Complex>) -> Vec<f64> {
        inverse_one(self, &mut slots);
        lane(&slots, 0).collect()
    }

    #[inline(always)]
    fn forward<const L: usize>(&self, slots: &mut [Complex<L>]) {
        let mut nodes = 1;
        while nodes < slots.len() {
            let length = slots.len() / nodes;
            for (node, &root) in slots.chunks_exact_mut(length).zip(&self.roots[nodes..]) {
                let (low, high) = node.split_at_mut(length / 2);
                for (low, high) in low.iter_mut().zip(high) {
                    let turned = *high * root;
                    (*low, *high) = (*low + turned, *low - turned);
                }
            }
            nodes *= 2;
        }
    }

    /// It leaves out the division by the number of slots.
    #[inline(always)]
    fn inverse<const L: usize>(&self, slots: &mut [Complex<L>]) {
        let mut nodes = slots.len() / 2;
        while nodes > 0 {
            let length = slots.len() / nodes;
            for (node, root) in slots.chunks_exact_mut(length).zip(&self.roots[nodes..]) {
                let (low, high) = node.split_at_mut(length / 2);
                for (low, high) in low.iter_mut().zip(high) {
                    (*low, *high) = (*low + *high, (*low - *high) * root.conjugate());
                }
            }
            nodes /= 2;
        }
    }
}

/// Puts a polynomial's coefficients in one lane.
#[inline(always)]
pub(crate) fn set_lane<const L: usize>(
    slots: &mut [Complex<L>],
    lane: usize,
    mut coefficients: impl Iterator<Item = f64>,
) {
    slots.iter_mut().zip(&mut coefficients).for_each(|(slot, value)| slot.re[lane] = value);
    slots.iter_mut().zip(coefficients).for_each(|(slot, value)| slot.im[lane] = value);
}

#[inline(always)]
pub(crate) fn lane<const L: usize>(slots: &[Complex<L>], lane: usize) -> impl Iterator<Item = f64> {
    slots.iter().map(move |slot| slot.re[lane]).chain(slots.iter().map(move |slot| slot.im[lane]))
}

vectorized! {
    fn forward_one(fourier: &Fourier, slots: &mut [Complex]) {
        fourier.forward(slots);
    }

    fn inverse_one(fourier: &Fourier, slots: &mut [Complex]) {
        fourier.inverse(slots);
        let factor = 1.0 / slots.len() as f64;
        slots.iter_mut().for_each(|slot| *slot = slot.scaled(factor));
    }

    pub(crate) fn forward(fourier: &Fourier, slots: &mut [Complex<GROUP>]) {
        fourier.forward(slots);
    }

    /// The inverse, times the number of slots.
    pub(crate) fn inverse_unscaled(fourier: &Fourier, slots: &mut [Complex<GROUP>]) {
        fourier.inverse(slots);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_of_transforms_is_the_negacyclic_product() {
        for degree in [2, 4, 8, 512] {
            let (fourier, [x, y]) =
                (Fourier::new(degree), [1, 2].map(|seed| crate::testing::uniforms(seed, degree)));
            let slots = fourier.of(x.iter().copied()).into_iter().zip(fourier.of(y.iter().copied()));
            for (at, found) in
                fourier.coefficients(slots.map(|(x, y)| x * y).collect()).into_iter().enumerate()
            {
                let term = |k: usize| if k <= at { x[k] * y[at - k] } else { -x[k] * y[at + degree - k] };
                assert!((found - (0..degree).map(term).sum::<f64>()).abs() < 1e-13);
            }
        }
    }
}
