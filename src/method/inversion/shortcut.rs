//! A draw in `f32`, with a margin that is negative unless the draw is sure to be right.
//!
//! An error in a quantile is weighed by 4u(1 - u), so the tails need little accuracy, and are left in doubt.

/// Minimax fits: log₂(1 + x)/x for √½ ≤ 1 + x ≤ √2, and Φ⁻¹(u)/(2u - 1) in powers of log₂ of the weight.
const LOGARITHM: [f32; 6] =
    [1.442_713_5, -0.721_131_86, 0.479_348_03, -0.367_49, 0.322_154_76, -0.206_591_68];
const QUANTILE: [f32; 9] = [
    1.253_312_8,
    -0.227_447_35,
    7.805_757e-3,
    1.048_004_8e-3,
    -7.425_445e-5,
    -2.163_611_5e-5,
    -1.742_694e-6,
    -6.411_932e-8,
    -9.109_753e-10,
];

/// Bounds on weighed errors, which the tests hold: of the normal quantile, of `f32` for a unit of width and for the
/// centre, and of the terms that Cornish and Fisher's series leaves out at width 1.
pub(super) const QUANTILE_ERROR: f32 = 1e-6;
const SCALING_ERROR: f32 = 3e-7;
const CENTER_ERROR: f32 = 1e-7;
const SERIES_ERROR: f32 = 8e-5;

#[inline(always)]
fn polynomial<const N: usize>(x: f32, terms: &[f32; N]) -> f32 {
    let (square, mut sums) = (x * x, [terms[N - 1], terms[N - 2]]);
    for k in (0..N - 2).rev() {
        sums[(N - 1 - k) % 2] = sums[(N - 1 - k) % 2].mul_add(square, terms[k]);
    }
    sums[N % 2].mul_add(x, sums[1 - N % 2])
}

#[inline(always)]
fn outside(bits: u32) -> f32 {
    ((bits << 1 >> 1) as i32 as f32).mul_add(1.0 / 2_147_483_648.0, 1.0 / 4_294_967_296.0)
}

#[inline(always)]
pub(super) fn logarithm_and_weight(bits: u32) -> (f32, f32) {
    const ROOT_HALF: u32 = std::f32::consts::FRAC_1_SQRT_2.to_bits();
    let weight = outside(bits) * (2.0 - outside(bits));
    let shifted = weight.to_bits().wrapping_sub(ROOT_HALF);
    let rest = f32::from_bits((shifted & ((1 << 23) - 1)) + ROOT_HALF) - 1.0;
    (polynomial(rest, &LOGARITHM).mul_add(rest, (shifted as i32 >> 23) as f32), weight)
}

#[inline(always)]
pub(super) fn normal(bits: u32, logarithm: f32) -> f32 {
    let size = (1.0 - outside(bits)) * polynomial(logarithm, &QUANTILE);
    f32::from_bits(size.to_bits() ^ bits & 1 << 31)
}

/// The draw is the centre plus `linear`·y + `cubic`·y³, rounded, for the normal quantile y.
#[derive(Clone, Copy)]
pub(super) struct Shortcut {
    linear: f32,
    cubic: f32,
    pub error: f32,
}

impl Shortcut {
    #[inline(always)]
    pub fn rounded_normal(width: f32) -> Shortcut {
        Shortcut {
            linear: width,
            cubic: 0.0,
            error: width.mul_add(QUANTILE_ERROR + SCALING_ERROR, CENTER_ERROR),
        }
    }

    /// The law that rounds to the integer Gaussian has the normal's cumulants less those of the uniform on a step:
    /// 1/12, -1/120 and so on. Cornish and Fisher's series turns those into a quantile.
    #[inline(always)]
    pub fn gaussian(width: f32) -> Shortcut {
        let deviation = width.mul_add(width, -1.0 / 12.0).sqrt();
        let inverse = 1.0 / deviation;
        let cube = inverse * inverse * inverse;
        Shortcut {
            linear: cube.mul_add(-3.0 / 2880.0, deviation),
            cubic: cube * (1.0 / 2880.0),
            error: (cube * inverse * inverse)
                .mul_add(SERIES_ERROR, Shortcut::rounded_normal(deviation).error),
        }
    }

    /// The step from the integer nearest the centre, and the margin.
    #[inline(always)]
    pub fn step(&self, offset: f32, normal: f32, weight: f32) -> (f32, f32) {
        let point = (normal * normal).mul_add(self.cubic, self.linear).mul_add(normal, offset);
        let step = point.round_ties_even();
        (step, (0.5 - (point - step).abs()).mul_add(weight, -self.error))
    }
}
