//! An integer Gaussian, or a rounded normal, about any centre: by inverting its distribution function at a uniform.
//!
//! The first 32 bits of the uniform nearly always decide, by a shortcut in `f32` that knows its own error. The draws
//! that it leaves in doubt take more bits, and are settled by the function itself. docs/proofs.md, section 16, has both.

mod shortcut;
mod tail;
#[cfg(test)]
mod tests;

use crate::kernel::{Draw, LANE_GROUP, LANES, LaneStream, Stream, vectorized};
use shortcut::Shortcut;
use tail::Law;

#[derive(Clone, Copy)]
pub(crate) struct Inversion {
    law: Law,
    shortcut: Shortcut,
}

/// The start of each of some draws, whatever their laws.
pub(crate) struct Uniforms {
    /// A side, and then 31 bits of the chance to lie farther out on either side.
    bits: [u32; LANES],
    /// About the normal quantile, and 4u(1 - u).
    normals: [f32; LANES],
    weights: [f32; LANES],
    /// Negative where the shortcut is in doubt.
    margins: [f32; LANES],
    centers: [f64; LANES],
}

impl Uniforms {
    pub fn new() -> Uniforms {
        Uniforms {
            bits: [0; LANES],
            normals: [0.0; LANES],
            weights: [0.0; LANES],
            margins: [0.0; LANES],
            centers: [0.0; LANES],
        }
    }

    /// Starts at least `count` draws.
    #[inline(always)]
    pub fn fill(&mut self, stream: &mut Stream, count: usize) {
        let words = stream.words(count.next_multiple_of(LANE_GROUP) / 2);
        start(bytemuck::cast_slice(words), self);
    }

    /// The lanes under `count` that are in doubt.
    #[inline(always)]
    fn doubtful(&self, count: usize) -> impl Iterator<Item = usize> {
        let margins = &self.margins[..count];
        let has_doubt =
            |margins: &[f32]| margins.iter().fold(0, |signs, margin| signs | margin.to_bits()) >> 31 != 0;
        let groups = margins[..if has_doubt(margins) { count } else { 0 }].chunks(32).enumerate();
        groups.filter(move |(_, group)| has_doubt(group)).flat_map(|(index, group)| {
            (0..group.len()).filter(|&at| group[at].is_sign_negative()).map(move |at| 32 * index + at)
        })
    }
}

impl Inversion {
    /// The width is at least [`WIDE`](super::theta::WIDE).
    #[inline(always)]
    pub fn gaussian(width: f64) -> Inversion {
        Inversion { law: Law::Gaussian(width), shortcut: Shortcut::gaussian(width as f32) }
    }

    pub fn rounded_normal(width: f64) -> Inversion {
        Inversion { law: Law::RoundedNormal(width), shortcut: Shortcut::rounded_normal(width as f32) }
    }

    /// A draw, which is void if the margin beside it is negative.
    #[inline(always)]
    fn attempt(&self, center: f64, normal: f32, weight: f32) -> (f64, f32) {
        let nearest = center.round_ties_even();
        let (step, margin) = self.shortcut.step((center - nearest) as f32, normal, weight);
        (nearest + f64::from(step), margin)
    }

    fn settle(&self, center: f64, uniforms: &Uniforms, at: usize, rest: f64) -> f64 {
        let (nearest, bits) = (center.round_ties_even(), uniforms.bits[at]);
        let (side, share) =
            (if bits >> 31 == 0 { 1.0 } else { -1.0 }, (f64::from(bits << 1 >> 1) + rest) / 4_294_967_296.0);
        let guess =
            self.shortcut.step((center - nearest) as f32, uniforms.normals[at].clamp(-7.0, 7.0), 1.0).0;
        nearest + side * tail::invert(self.law, side * (center - nearest), share, side * f64::from(guess))
    }

    /// Replaces a few centres by the draws that start from `first` on. Entry i takes more bits from stream i, counted round.
    #[inline(always)]
    pub fn draw_group<const N: usize>(
        &self,
        values: &mut [f64; N],
        uniforms: &Uniforms,
        first: usize,
        streams: &mut [LaneStream],
    ) {
        let ([normals, weights], mut margins) =
            ([&uniforms.normals[first..first + N], &uniforms.weights[first..first + N]], [0.0; N]);
        let centers = *values;
        for at in 0..N {
            (values[at], margins[at]) = self.attempt(centers[at], normals[at], weights[at]);
        }
        if margins.iter().fold(0, |signs, margin| signs | margin.to_bits()) >> 31 != 0 {
            for at in (0..N).filter(|&at| margins[at] < 0.0) {
                values[at] =
                    self.settle(centers[at], uniforms, first + at, streams[at % streams.len()].uniform());
            }
        }
    }
}

fn more_bits(stream: &mut Stream, own: Option<&mut LaneStream>) -> f64 {
    own.map_or_else(|| stream.uniform(), Draw::uniform)
}

vectorized! {
    fn start(bits: &[u32], uniforms: &mut Uniforms) {
        let Uniforms { bits: kept, normals, weights, .. } = uniforms;
        for (((&bits, kept), normal), weight) in bits.iter().zip(kept).zip(normals).zip(weights) {
            (*kept, (*normal, *weight)) = (bits, shortcut::logarithm_and_weight(bits));
        }
        // In one loop, the chain of dependent operations would be too long to overlap.
        for (&bits, normal) in bits.iter().zip(&mut uniforms.normals) {
            *normal = shortcut::normal(bits, *normal);
        }
    }

    fn attempts(law: &Inversion, row: &mut [f64], uniforms: &mut Uniforms) {
        for (at, entry) in row.iter_mut().enumerate().take(LANES) {
            uniforms.centers[at] = *entry;
            (*entry, uniforms.margins[at]) = law.attempt(*entry, uniforms.normals[at], uniforms.weights[at]);
        }
    }

    /// Replaces each centre by a draw. More bits come from `lane_streams` if there are any.
    pub(crate) fn draw_row(law: &Inversion, row: &mut [f64], stream: &mut Stream, lane_streams: &mut [LaneStream], uniforms: &mut Uniforms) {
        uniforms.fill(stream, row.len());
        attempts(law, row, uniforms);
        for lane in uniforms.doubtful(row.len()) {
            row[lane] = law.settle(uniforms.centers[lane], uniforms, lane, more_bits(stream, lane_streams.get_mut(lane)));
        }
    }

    /// The same for a Gaussian with a width for each entry. `lanes` says which of the streams is an entry's.
    pub(crate) fn draw_row_of_widths(widths: &[f64], row: &mut [f64], stream: &mut Stream, lane_streams: &mut [LaneStream], lanes: &[u8], uniforms: &mut Uniforms) {
        uniforms.fill(stream, row.len());
        for (at, (entry, &width)) in row.iter_mut().zip(widths).enumerate().take(LANES) {
            uniforms.centers[at] = *entry;
            (*entry, uniforms.margins[at]) = Inversion::gaussian(width).attempt(*entry, uniforms.normals[at], uniforms.weights[at]);
        }
        for at in uniforms.doubtful(row.len()) {
            let rest = more_bits(stream, lane_streams.get_mut(usize::from(lanes[at])));
            row[at] = Inversion::gaussian(widths[at]).settle(uniforms.centers[at], uniforms, at, rest);
        }
    }
}
