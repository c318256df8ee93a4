//! The one driver of a direct source.

use super::entries::Entries;
use super::schedule::Chunk;
use super::{Run, Slab};
use crate::error::Result;
use crate::method::Tally;
use crate::method::direct::{Source, Tile};
use std::sync::atomic::AtomicBool;

impl Run<'_> {
    /// Draws a chunk, and hands its entries to `sink` in order. `scratch` is kept from call to call.
    pub(super) fn draw_tiles(
        &self,
        source: &dyn Source,
        Chunk { rows, columns }: &Chunk,
        in_pool: bool,
        stop: &AtomicBool,
        scratch: &mut Vec<u64>,
        sink: &mut dyn FnMut(Slab) -> Result<()>,
    ) -> Result<Tally> {
        let (shape, limbs, mut tally) = (source.shape(), self.limbs(), Tally::default());
        let (per_tile, stops) = (shape.tile_rows as u64, [stop, self.interrupt.unwrap_or(stop)]);
        for index in rows.start / per_tile..rows.end.div_ceil(per_tile) {
            let (wanted, centers) = self.part_of(rows, index * per_tile, per_tile);
            let skipped = (index * per_tile + wanted.start as u64 - self.rows.start) as usize;
            let syndromes = self
                .syndromes
                .as_ref()
                .map(|rows| rows.slice(ndarray::s![skipped.min(rows.nrows() - 1).., ..]));
            for first_column in columns.clone().step_by(shape.piece) {
                let columns = first_column..columns.end.min(first_column + shape.piece);
                let (key, words) = (self.seed.key(), columns.len() * limbs);
                let tile = Tile {
                    key,
                    index,
                    rows: wanted.clone(),
                    columns,
                    limbs,
                    centers,
                    syndromes,
                    in_pool,
                    stops: &stops,
                };
                tile.check_stop()?;
                scratch.resize(scratch.len().max(wanted.end * words), 0);
                tally += source.draw(&tile, &mut scratch[..wanted.end * words])?;
                let words = &scratch[wanted.start * words..wanted.end * words];
                sink(Slab::Entries(Entries { words, limbs, first_column, notation: &shape.notation }))?;
            }
        }
        Ok(tally)
    }
}
