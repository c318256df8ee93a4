//! Student's t, P(x) ∝ (1 + ‖x - c‖²/(ν a²))^(-(ν + d)/2), where d is the lattice's rank.

use super::potential::radial_gradient;
use super::{Boxes, Component, Cover, Masses, Parameters, Potential, Symmetry, Target};
use crate::error::{Result, positive};
use crate::kernel::{Block, Draw, LANES, Stream, math, vector, vectorized};
use std::sync::Arc;

struct Shape {
    freedom: f64,
    scale: f64,
}

impl Target {
    /// Student's t with `dof` degrees of freedom ν and scale a: (1 + ‖x‖²/(ν a²))^(-(ν + d)/2).
    pub fn student_t(dof: f64, scale: f64) -> Result<Target> {
        Ok(Target::new(Shape { freedom: positive("dof", dof)?, scale: positive("scale", scale)? }))
    }
}

impl Parameters for Shape {
    fn name(&self) -> &'static str {
        "student-t"
    }

    fn width(&self) -> (&'static str, f64) {
        ("scale", self.scale)
    }

    fn with_width(&self, width: f64) -> Option<Target> {
        Some(Target::new(Shape { scale: width, ..*self }))
    }

    fn on_boxes(self: Arc<Self>, boxes: &Boxes) -> Result<Arc<dyn Potential>> {
        Ok(Arc::new(StudentT::new(self.freedom, boxes.widths.len())))
    }
}

#[derive(Debug, PartialEq, serde::Serialize)]
pub(crate) struct StudentT {
    freedom: f64,
    /// ν + d
    power: f64,
}

impl StudentT {
    pub fn new(freedom: f64, rank: usize) -> Self {
        // Past 1e18 the law is Gaussian to within rounding, and larger values would overflow.
        let freedom = freedom.min(1e18);
        StudentT { freedom, power: freedom + rank as f64 }
    }
}

vectorized! {
    fn potentials(potential: &StudentT, squares: &mut [f64]) {
        for square in squares {
            *square = 0.5 * potential.power * math::ln_1p(*square / potential.freedom);
        }
    }

    fn radial_factors(freedom: f64, stream: &mut Stream, factors: &mut [f64]) {
        for factor in factors {
            *factor = (freedom / stream.chi_square(freedom)).sqrt();
        }
    }
}

/// A lower bound on atan x, for x ≥ 0: Shafer's inequality (1966).
fn least_arctangent(x: f64) -> f64 {
    3.0 * x / (1.0 + 2.0 * (1.0 + x * x).sqrt())
}

impl Potential for StudentT {
    fn symmetry(&self) -> Symmetry {
        Symmetry::Radial
    }

    fn values(&self, points: &Block, output: &mut [f64]) {
        vector::lane_dots(points, points, output);
        potentials(self, output);
    }

    fn gradient(&self, points: &Block, output: &mut Block) {
        radial_gradient(points, output, |squares| {
            squares.iter_mut().for_each(|square| *square = self.power / (self.freedom + *square));
        });
    }

    fn propose(&self, stream: &mut Stream, points: &mut Block) -> bool {
        let mut factors = [0.0; LANES];
        radial_factors(self.freedom, stream, &mut factors[..points.lanes()]);
        stream.normals(points.data_mut());
        vector::scale_lanes(points, &factors);
        true
    }

    /// The Hessian of ψ is at most (ν + d)/ν.
    fn log_weight_cap(&self, boxes: &Boxes) -> Option<f64> {
        Some(self.power / self.freedom * boxes.reach_squared() / 2.0)
    }

    fn is_sum_of_gaussians(&self) -> bool {
        true
    }

    /// With p = (ν + d)/2, f is the integral of exp(-p(eᵛ - 1 - v) - p·eᵛ·r²/ν) over v, up to a constant. The trapezoid
    /// rule with step h errs by at most 2Σ |Γ(p + 2πim/h)|/Γ(p), relatively and at every r.
    fn cover(&self, masses: &Masses) -> Option<Cover> {
        let half = self.power / 2.0;
        // |Γ(p + iy)/Γ(p)|⁻² = Π (1 + y²/(p + n)²), and the sum of the logarithms is at least their integral.
        let log_ripple =
            |y: f64| half / 2.0 * math::ln_1p(y * y / (half * half)) - y * least_arctangent(y / half);
        let mut frequency = half.sqrt();
        while 16.0 * math::exp(log_ripple(frequency)) > masses.allowed {
            frequency *= 1.05;
        }
        let step = std::f64::consts::TAU / frequency;
        let component = |index: f64| {
            let v = index * step;
            let excess = if v.abs() < 0.01 {
                v * v
                    * (0.5
                        + v * (1.0 / 6.0
                            + v * (1.0 / 24.0 + v * (1.0 / 120.0 + v * (1.0 / 720.0 + v / 5040.0)))))
            } else {
                math::exp(v) - 1.0 - v
            };
            Component {
                log_height: -half * excess,
                width: (self.freedom / self.power).sqrt() * math::exp(-v / 2.0),
            }
        };
        let side = |sign: f64| {
            (1..)
                .map(move |index| component(sign * f64::from(index)).log_height)
                .take_while(|&height| height > -45.0)
        };
        let log_total = math::ln_sum(&side(1.0).chain(side(-1.0)).chain([0.0]).collect::<Vec<_>>());
        let mut log_mass = f64::NEG_INFINITY;
        let wider = masses.gather(&mut log_mass, true, |index| component(-(index as f64)))?;
        let narrower = masses.gather(&mut log_mass, true, |index| component(1.0 + index as f64))?;
        let components = narrower
            .into_iter()
            .rev()
            .chain(wider)
            .map(|one| Component { log_height: one.log_height - log_total, ..one });
        Some(Cover { components: components.collect(), error: masses.allowed })
    }

    /// r² = ν·χ²_d/χ²_ν, and P(χ²_ν < x) ≤ (e·x/ν)^(ν/2), so P(r > R) ≤ (e(ν + d)/R²)^(ν/2).
    fn mass_beyond(&self, radius: f64) -> f64 {
        math::exp(0.5 * self.freedom * (1.0 + math::ln(self.power) - 2.0 * math::ln(radius))).min(1.0)
    }
}
