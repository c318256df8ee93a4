//! The distribution function of a law on a line of integers, with the point's own probability taken in part.

use crate::method::theta;
use statrs::function::erf::erfc;

/// From this width a sum of weights is the normal's integral, with 1/12 less variance, to 4·10⁻⁶.
const SMOOTH: f64 = 3.0;

fn by_side(position: f64, tail: f64) -> f64 {
    if position > 0.0 { 1.0 - tail } else { tail }
}

/// For a point `position` widths from the centre.
pub(super) fn gaussian(position: f64, width: f64, part: f64) -> f64 {
    let distance = position.abs();
    if width >= SMOOTH {
        let stretch = 1.0 / (2.0 - 1.0 / (6.0 * width * width)).sqrt();
        let [outer, inner] = [0.5, -0.5].map(|edge| 0.5 * erfc((distance + edge / width) * stretch));
        return by_side(position, outer + part * (inner - outer));
    }
    let step = 1.0 / width;
    let (mut ratio, decay) = ((-step * (distance + step / 2.0)).exp(), (-step * step).exp());
    let (mut term, mut beyond) = (ratio, 0.0);
    while term > 1e-17 {
        ratio *= decay;
        (beyond, term) = (beyond + term, term * ratio);
    }
    by_side(
        position,
        (part + beyond) * (-distance * distance / 2.0 - theta::log(width, distance * width)).exp(),
    )
}

/// The same for exp(-|position|).
pub(super) fn laplace(position: f64, width: f64, part: f64) -> f64 {
    let (step, distance) = (1.0 / width, position.abs());
    let (nearest, gap) = (distance % step, -(-step).exp_m1());
    let lean = (step - 2.0 * nearest).abs();
    by_side(
        position,
        (nearest.min(step - nearest) - distance).exp() * (1.0 - gap + part * gap) / (1.0 + (-lean).exp()),
    )
}
