//! The Laplace density, P(x) ∝ exp(-‖x - c‖₁/b).

use super::{Boxes, Component, Cover, Masses, Parameters, Potential, Product, Symmetry, Target};
use crate::error::{Result, positive};
use crate::kernel::{Block, Stream, math, vector, vectorized};
use std::sync::Arc;

struct Laplace {
    scale: f64,
}

impl Target {
    /// The Laplace density exp(-‖x‖₁/b), with `scale` b.
    pub fn laplace(scale: f64) -> Result<Target> {
        Ok(Target::new(Laplace { scale: positive("scale", scale)? }))
    }
}

impl Parameters for Laplace {
    fn name(&self) -> &'static str {
        "laplace"
    }

    fn width(&self) -> (&'static str, f64) {
        ("scale", self.scale)
    }

    fn with_width(&self, width: f64) -> Option<Target> {
        Some(Target::new(Laplace { scale: width }))
    }

    fn product(&self) -> Option<Product> {
        Some(Product::Laplace(self.scale))
    }

    fn on_boxes(self: Arc<Self>, _: &Boxes) -> Result<Arc<dyn Potential>> {
        Ok(self)
    }
}

vectorized! {
    fn add_magnitudes(sums: &mut [f64], row: &[f64]) {
        for (sum, x) in sums.iter_mut().zip(row) {
            *sum += x.abs();
        }
    }

    fn signs(output: &mut [f64], size: f64, points: &[f64]) {
        for (output, &x) in output.iter_mut().zip(points) {
            *output = if x == 0.0 { 0.0 } else { size.copysign(x) };
        }
    }

    fn scale_with_random_signs(row: &mut [f64], scale: f64, shorts: &[u16]) {
        for (x, short) in row.iter_mut().zip(shorts) {
            *x *= if short & 1 == 0 { scale } else { -scale };
        }
    }
}

impl Potential for Laplace {
    fn symmetry(&self) -> Symmetry {
        Symmetry::Product
    }

    fn values(&self, points: &Block, output: &mut [f64]) {
        output.fill(0.0);
        points.rows().for_each(|row| add_magnitudes(output, row));
        vector::scale(output, 1.0 / self.scale);
    }

    fn gradient(&self, points: &Block, output: &mut Block) {
        signs(output.data_mut(), 1.0 / self.scale, points.data());
    }

    fn propose(&self, stream: &mut Stream, points: &mut Block) -> bool {
        for row in points.rows_mut() {
            stream.exponentials(row);
            scale_with_random_signs(row, self.scale, stream.shorts(row.len()));
        }
        true
    }

    /// ‖x‖₁ ≥ r, and the Gaussian of width k touches exp(-r) at r = k². One of them is within a factor √e at every r.
    fn cover(&self, masses: &Masses) -> Option<Cover> {
        // ‖x‖₁ ≤ √n·r ≤ √n·(t + r²/t)/2 for every t, which bounds the mass from below.
        let root = (masses.dimension as f64).sqrt();
        let least = |t: f64| (masses.least)((t / root).sqrt()) - root * t / 2.0;
        let mut log_mass = (0..64)
            .map(|power| least(math::times_power_of_two(1.0, power)))
            .fold(f64::NEG_INFINITY, f64::max);
        let tangent = |index: usize| Component {
            log_height: 0.5 - 0.5 * ((index + 1) * (index + 1)) as f64,
            width: (index + 1) as f64,
        };
        Some(Cover { components: masses.gather(&mut log_mass, false, tangent)?, error: masses.allowed })
    }

    /// ψ(y) - ψ(v) - g·e ≤ 2‖e‖₁/b, and e is a sum of at most half of each side of the box.
    fn log_weight_cap(&self, boxes: &Boxes) -> Option<f64> {
        Some(boxes.directions.row_sums().iter().zip(boxes.widths).map(|(sum, width)| sum / width).sum())
    }
}
