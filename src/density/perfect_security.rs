//! The perfect-security density of Vatedka, Kashyap and Thangaraj, as given in George and Kashyap's paper:
//!
//! f(x) ∝ (Ω(u) / (j² - u²))², u = ‖x‖/2ρ,
//!
//! where j is the first zero of [`Bessel`]'s Ω. A coordinate has variance σ² = 4ρ²j²/d, so in units of σ,
//! u = r·j/√d. The density vanishes at the later zeros of Ω, and its radius has an r⁻⁴ tail.

use super::bessel::{Bessel, horner};
use super::envelope::{Envelope, Shell, point_randomly};
use super::potential::radial_gradient;
use super::{Boxes, Cover, Masses, Parameters, Potential, Symmetry, Target};
use crate::error::{Result, fail, positive};
use crate::kernel::{Block, LANES, Stream, math, vector, vectorized};
use std::sync::Arc;

/// Above this rank the table of Ω would underflow.
const MAX_RANK: usize = 128;

enum Width {
    Sigma(f64),
    Rho(f64),
}

impl Target {
    /// The perfect-security density in which a coordinate has standard deviation `sigma`.
    pub fn perfect_security(sigma: f64) -> Result<Target> {
        Ok(Target::new(Width::Sigma(positive("sigma", sigma)?)))
    }

    /// The perfect-security density with the paper's parameter ρ.
    pub fn perfect_security_rho(rho: f64) -> Result<Target> {
        Ok(Target::new(Width::Rho(positive("rho", rho)?)))
    }
}

impl Parameters for Width {
    fn name(&self) -> &'static str {
        "perfect-security"
    }

    fn width(&self) -> (&'static str, f64) {
        match *self {
            Width::Sigma(sigma) => ("sigma", sigma),
            Width::Rho(rho) => ("rho", rho),
        }
    }

    fn scale(&self, rank: usize) -> Result<f64> {
        if rank > MAX_RANK {
            fail!(
                BadInput,
                "the perfect-security density is limited to rank {MAX_RANK}, and this lattice has {rank}"
            );
        }
        Ok(match *self {
            Width::Sigma(sigma) => sigma,
            Width::Rho(rho) => 2.0 * rho * Profile::new(rank).frequency,
        })
    }

    fn with_width(&self, width: f64) -> Option<Target> {
        Some(Target::new(match self {
            Width::Sigma(_) => Width::Sigma(width),
            Width::Rho(_) => Width::Rho(width),
        }))
    }

    fn on_boxes(self: Arc<Self>, boxes: &Boxes) -> Result<Arc<dyn Potential>> {
        let rank = boxes.widths.len();
        let profile = Profile::new(rank);
        // Boxes wider than this leave no hope of acceptance, and would overflow the envelope.
        let tilted = boxes.tilted && boxes.reach_squared() < 1e12;
        let reach = if tilted { boxes.reach_squared().sqrt() } else { 0.0 };
        let least_side = if tilted { 1.0 / vector::max_abs(boxes.widths) } else { 0.0 };
        let mut in_first_lobe = true;
        let envelope = Envelope::new(rank, reach, least_side, |low, high| {
            in_first_lobe &= profile.root(high).0 > 0.0;
            profile.shell(low, high, in_first_lobe, rank as f64, tilted)
        });
        Ok(Arc::new(PerfectSecurity { profile, envelope, tilted }))
    }
}

/// The density as a function of r², in units of σ.
struct Profile {
    bessel: Bessel,
    zero: f64,
    /// u/r
    frequency: f64,
    /// The Taylor series of Ω(j + t)/t, which takes the place of 0/0.
    about_zero: [f64; 13],
}

impl Profile {
    fn new(rank: usize) -> Self {
        let bessel = Bessel::new(rank);
        let zero = bessel.first_zero();
        let terms: [f64; 14] = bessel.taylor(zero, (0.0, bessel.at(zero).slope));
        let about_zero = std::array::from_fn(|k| terms[k + 1]);
        Profile { bessel, zero, frequency: zero / (rank as f64).sqrt(), about_zero }
    }

    /// h = Ω/(j² - u²) up to a factor, d(ln h)/du, and the logarithm of that factor.
    #[inline(always)]
    fn root(&self, square: f64) -> (f64, f64, f64) {
        let u = self.frequency * square.sqrt();
        let (gap, sum) = (u - self.zero, u + self.zero);
        if gap.abs() < 0.125 {
            let (value, slope) = horner(&self.about_zero, gap);
            return (-value / sum, slope / value - 1.0 / sum, 0.0);
        }
        let omega = self.bessel.at(u);
        (-omega.value / (gap * sum), omega.slope / omega.value - 2.0 * u / (gap * sum), omega.log_size)
    }

    /// ψ'(r)/r
    #[inline(always)]
    fn slope(&self, square: f64) -> f64 {
        let square = square.max(1e-16);
        -2.0 * self.root(square).1 * self.frequency / square.sqrt()
    }

    fn shell(&self, low: f64, high: f64, in_first_lobe: bool, rank: f64, tilted: bool) -> Shell {
        let middle = 0.5 * (low + high);
        let (log_root, slope) = if in_first_lobe {
            // h falls all the way to its first zero, where the true slope blows up and is clamped.
            let clamp = 2.0 * (rank + 3.0) / (middle + rank / 2.0);
            (math::ln(self.root(low).0), self.slope(middle).clamp(0.0, clamp))
        } else {
            // Ω² + Ω'² never grows, so its root bounds both Ω and Ω' from here on.
            let (u, end) = (self.frequency * low.sqrt(), self.frequency * high.sqrt());
            let omega = self.bessel.at(u);
            let energy = (omega.value * omega.value + omega.slope * omega.slope).sqrt();
            let peak = energy.min(omega.value.abs() + (end - u) * energy);
            (omega.log_size + math::ln(peak / (u * u - self.zero * self.zero)), (rank + 3.0) / middle)
        };
        // The margin covers rounding in Ω.
        Shell { log_peak: 2.0 * log_root + 1e-6, slope: if tilted { slope } else { 0.0 } }
    }
}

vectorized! {
    fn potentials(profile: &Profile, squares: &mut [f64]) {
        let mut log_sizes = [0.0; LANES];
        for (square, log_size) in squares.iter_mut().zip(&mut log_sizes) {
            (*square, _, *log_size) = profile.root(*square);
        }
        for (root, log_size) in squares.iter_mut().zip(&log_sizes) {
            *root = -2.0 * (math::ln(root.abs()) + log_size);
        }
    }

    fn slopes(profile: &Profile, squares: &mut [f64]) {
        for square in squares {
            *square = profile.slope(*square);
        }
    }
}

struct PerfectSecurity {
    profile: Profile,
    envelope: Envelope,
    /// If so the envelope is the proposal. If not it is thinned to the density itself.
    tilted: bool,
}

impl PerfectSecurity {
    fn draw_exact_squares(&self, stream: &mut Stream, squares: &mut [f64]) {
        let [mut offered, mut potential, mut slack] = [[0.0; LANES]; 3];
        let mut filled = 0;
        while filled < squares.len() {
            let count = squares.len() - filled;
            self.envelope.draw_squares(stream, &mut offered[..count]);
            stream.exponentials(&mut slack[..count]);
            potential[..count].copy_from_slice(&offered[..count]);
            potentials(&self.profile, &mut potential[..count]);
            for lane in
                (0..count).filter(|&k| slack[k] >= potential[k] + self.envelope.log_height(offered[k]))
            {
                squares[filled] = offered[lane];
                filled += 1;
            }
        }
    }
}

impl Potential for PerfectSecurity {
    fn symmetry(&self) -> Symmetry {
        Symmetry::Radial
    }

    fn values(&self, points: &Block, output: &mut [f64]) {
        vector::lane_dots(points, points, output);
        potentials(&self.profile, output);
    }

    fn gradient(&self, points: &Block, output: &mut Block) {
        radial_gradient(points, output, |squares| slopes(&self.profile, squares));
    }

    fn tilt(&self, points: &Block, output: &mut Block) {
        radial_gradient(points, output, |squares| {
            squares.iter_mut().for_each(|square| *square = self.envelope.slope(*square));
        });
    }

    fn propose(&self, stream: &mut Stream, points: &mut Block) -> bool {
        let squares = &mut [0.0; LANES][..points.lanes()];
        if self.tilted {
            self.envelope.draw_squares(stream, squares);
        } else {
            self.draw_exact_squares(stream, squares);
        }
        point_randomly(stream, squares, points);
        true
    }

    fn proposal_potential(&self, points: &Block, output: &mut [f64]) {
        if !self.tilted {
            return self.values(points, output);
        }
        vector::lane_dots(points, points, output);
        output.iter_mut().for_each(|square| *square = -self.envelope.log_height(*square));
    }

    fn log_unit(&self) -> f64 {
        -2.0 * self.profile.bessel.log_scale()
    }

    fn cover(&self, masses: &Masses) -> Option<Cover> {
        let mut in_first_lobe = true;
        Some(super::perfect_cover::cover(masses, |low, high| {
            in_first_lobe &= self.profile.root(high).0 > 0.0;
            self.profile.shell(low, high, in_first_lobe, masses.rank as f64, false).log_peak
        }))
    }

    fn log_weight_cap(&self, _: &Boxes) -> Option<f64> {
        self.tilted.then_some(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::Linear;
    use crate::testing::{Histogram, draw_count};
    use std::f64::consts::PI;

    #[test]
    fn the_profile_is_the_closed_form_in_one_dimension_through_its_first_zero() {
        let profile = Profile::new(1);
        for r in [0.0, 0.4, 0.93, 0.999, 1.07, 2.2, 50.5] {
            let u: f64 = r * PI / 2.0;
            assert!((profile.root(r * r).0 - u.cos() / (PI * PI / 4.0 - u * u)).abs() < 1e-12);
        }
        assert!((profile.root(1.0).0 - 1.0 / PI).abs() < 1e-15);
    }

    /// In three dimensions the radius has density ∝ (sin u / (π² - u²))², with u = πr/√3.
    #[test]
    fn one_dimensional_radii_fit_with_their_tail() {
        let boxes = Boxes { widths: &[1.0; 3], directions: &Linear::Diagonal(vec![1.0; 3]), tilted: false };
        let potential = Arc::new(Width::Sigma(1.0)).on_boxes(&boxes).unwrap();
        let density = |u: f64| (u.sin() / (PI * PI - u * u)).powi(2);
        let fits = |stretch: f64| {
            let bin =
                |k: i32| (0..400).map(|i| density((f64::from(k) + (f64::from(i) + 0.5) / 400.0) / 4.0)).sum();
            let mut histogram = Histogram::new((0..20_000).map(bin));
            let (mut stream, mut points) = (Stream::new([5; 8], 0), Block::new(3));
            for _ in 0..draw_count() / LANES {
                potential.propose(&mut stream, &mut points);
                let squares = super::super::potential::squared_norms(&points);
                squares
                    .iter()
                    .for_each(|r2| histogram.add((stretch * 4.0 * PI * (r2 / 3.0).sqrt()) as usize));
            }
            histogram.fits()
        };
        assert!(fits(1.0));
        assert!(!fits(1.003));
    }
}
