//! What the methods need of a density. Every call works on a block, one point a lane.

use super::{Cover, Masses};
use crate::kernel::{Block, LANES, Linear, Stream, vector};

/// The Gram-Schmidt boxes of the lattice that a potential will serve.
pub(crate) struct Boxes<'a> {
    /// sᵢ = scale / rᵢ. In units of the scale, a box is 1/sᵢ long on axis i.
    pub widths: &'a [f64],
    /// The boxes' directions in the user's coordinates.
    pub directions: &'a Linear,
    /// False for the sigmoid cell, whose proposal must be the density itself.
    pub tilted: bool,
}

impl Boxes<'_> {
    /// The squared distance from the middle of a box to a corner, in units of the scale.
    pub fn reach_squared(&self) -> f64 {
        self.widths.iter().map(|width| 0.25 / (width * width)).sum()
    }
}

/// What a potential is known to be, which settles the frame and units that it works in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Symmetry {
    /// The standard normal, in any orthonormal frame and in units of the scale.
    Gaussian,
    /// A function of the norm, in any orthonormal frame and in units of the scale.
    Radial,
    /// A product over the user's coordinates, in the user's units.
    Product,
    /// A user's own, in the user's coordinates and units. Its results are checked.
    Unknown,
}

impl Symmetry {
    pub fn needs_coordinates(self) -> bool {
        matches!(self, Symmetry::Product | Symmetry::Unknown)
    }
}

/// ψ = -ln f, fitted to one lattice.
pub(crate) trait Potential: Send + Sync {
    fn symmetry(&self) -> Symmetry;

    /// ψ, up to a constant.
    fn values(&self, points: &Block, output: &mut [f64]);

    /// ∇ψ. `output` has the width of `points`.
    fn gradient(&self, points: &Block, output: &mut Block);

    /// The slope of the tilted cell about each lattice point. Any function of the point is valid.
    fn tilt(&self, points: &Block, output: &mut Block) {
        self.gradient(points, output);
    }

    /// Draws from the continuous proposal, or returns false if there is none.
    fn propose(&self, stream: &mut Stream, points: &mut Block) -> bool;

    /// The negative log density of that proposal, up to a constant.
    fn proposal_potential(&self, points: &Block, output: &mut [f64]) {
        self.values(points, output);
    }

    /// A proved bound on the log-weight in the tilted cell, with the potential's own proposal.
    fn log_weight_cap(&self, _cells: &Boxes) -> Option<f64> {
        None
    }

    /// ln of the documented weight over exp(-ψ).
    fn log_unit(&self) -> f64 {
        0.0
    }

    /// Whether its cover is the density itself, so that their ratio need not be found.
    fn is_sum_of_gaussians(&self) -> bool {
        false
    }

    /// A sum of Gaussians that lies over exp(-ψ), if one is known and not too long.
    fn cover(&self, _masses: &Masses) -> Option<Cover> {
        None
    }

    /// A bound on the mass farther than `radius` scales from the centre, for heavy tails.
    fn mass_beyond(&self, _radius: f64) -> f64 {
        0.0
    }
}

/// The squared norm of each lane.
pub(super) fn squared_norms(points: &Block) -> [f64; LANES] {
    let mut squares = [0.0; LANES];
    vector::lane_dots(points, points, &mut squares[..points.lanes()]);
    squares
}

/// The gradient of a radial function. `slopes` turns each r² into ψ'(r)/r.
pub(super) fn radial_gradient(points: &Block, output: &mut Block, slopes: impl FnOnce(&mut [f64])) {
    let mut factors = squared_norms(points);
    slopes(&mut factors[..points.lanes()]);
    output.copy_rows(points, 0);
    vector::scale_lanes(output, &factors);
}
