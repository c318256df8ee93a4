//! Looks for heavy weights where the pilot's proposals do not go.
//!
//! In high dimension a few lattice points near the centre can hold most of the mass and yet never be
//! proposed, so the pilot looks healthy. Proposals scaled by λ have density λ⁻ᵈ·q(y/λ), which is known
//! relative to q. So scaled copies find such points, and importance weights say how much they hold.

use super::weigher::Weigher;
use crate::error::Result;
use crate::kernel::{Block, LANES, Stream, math, vector};
use crate::method::Job;
use crate::method::engine::Candidates;

const SCALES: [f64; 16] =
    [0.03, 0.06, 0.1, 0.15, 0.2, 0.27, 0.35, 0.45, 0.55, 0.65, 0.75, 0.87, 1.15, 1.35, 1.7, 2.5];
const BLOCKS_PER_SCALE: usize = 2;

/// A point's log-weight, and the logarithm of the proposal's probability that it stands for.
pub(super) struct Outlier {
    pub log_weight: f64,
    pub log_share: f64,
}

/// `pilot_size` unscaled proposals have already been drawn, and count as one more part of the mixture.
pub(super) fn search(weigher: &mut Weigher, rank: usize, pilot_size: f64) -> Result<Vec<Outlier>> {
    let [mut points, mut rescaled, mut z] = std::array::from_fn(|_| Block::new(rank));
    let mut stream = Stream::for_planning();
    stream.jump_to_section(1);
    let (job, mut found) = (&mut Job::new(&mut stream), Vec::new());
    weigher.begin(job, LANES)?;
    for scale in SCALES.into_iter().flat_map(|scale| [scale; BLOCKS_PER_SCALE]) {
        weigher.draw_continuous(job, &mut points)?;
        vector::scale(points.data_mut(), scale);
        let own = weigher.proposal_potentials(&points)?;
        let mut log_mixture = own.map(|potential| math::ln(pilot_size) - potential);
        for other in SCALES {
            vector::scaled(rescaled.data_mut(), 1.0 / other, points.data());
            let log_count = math::ln((BLOCKS_PER_SCALE * LANES) as f64) - rank as f64 * math::ln(other);
            for (sum, potential) in log_mixture.iter_mut().zip(weigher.proposal_potentials(&rescaled)?) {
                *sum = math::ln_add(*sum, log_count - potential);
            }
        }
        let mut log_weights = own.map(|potential| if potential.is_finite() { potential } else { 0.0 });
        weigher.weigh_points(job, &points, &mut z, &mut log_weights)?;
        let lanes = (0..LANES).filter(|&lane| own[lane].is_finite());
        found.extend(lanes.map(|lane| Outlier {
            log_weight: log_weights[lane],
            log_share: -own[lane] - log_mixture[lane],
        }));
    }
    Ok(found)
}
