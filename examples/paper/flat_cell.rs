//! The piecewise-constant cell of the paper's first appendix, in one dimension with σ = 1.
//!
//! Its weight exp((y² - [y]²)/2) has no bound, so a chain far out waits ever longer to move. The library
//! does not offer this cell; the three weights are written out here to compare them.

/// The log-weight of the point z + e.
pub type Weight = fn(f64, f64) -> f64;

pub const CELLS: [(&str, Weight); 3] = [
    ("tilted", |z, e| e * e / 2.0 - if z == 0.0 { 0.0 } else { ((z / 2.0).sinh() / (z / 2.0)).ln() }),
    ("sigmoid", |z, e| e * e / 2.0 - (z * e).cosh().ln()),
    ("piecewise constant", |z, e| e * e / 2.0 + z * e),
];

/// The expected steps before a chain moves, from the worst place in the cell of z, by quadrature.
pub fn longest_wait(weight: Weight, z: f64) -> f64 {
    let held = (0..=100).map(|k| weight(z, f64::from(k) / 100.0 - 0.5)).fold(f64::NEG_INFINITY, f64::max);
    let chance = |k: i32| {
        let y = (f64::from(k) + 0.5) / 1000.0;
        let density = (-y * y / 2.0).exp() / std::f64::consts::TAU.sqrt();
        density * (weight(y.round(), y - y.round()) - held).exp().min(1.0) / 1000.0
    };
    1.0 / (-10_000..10_000).map(chance).sum::<f64>()
}
