//! The Gaussian on Zⁿ or another diagonal lattice: independent entries, each drawn exactly.
//!
//! A piece's stream gives 16 bits for each of 256 entries, then those entries' low bits, and so on. Whatever else a
//! draw needs comes from a second stream, so that no row's centre can shift the words of another.

use super::axes::Axes;
use super::shape::{LIKELY_REACH, OwnCenters, log2_sum};
use super::{Demand, Found, Notation, Shape, Source, Tile};
use crate::density::Spread;
use crate::error::Result;
use crate::kernel::{Domain, LaneStream, Scaled, Stream, limbs, vectorized};
use crate::lattice::Number;
use crate::method::integer::{self, BATCH, Law, Table, Width};
use crate::method::{Method, Tally};
use dashu_int::IBig;
use dashu_int::ops::{BitTest, PowerOfTwo};
use std::sync::Arc;

pub(super) struct Noise {
    pub shape: Shape,
    axes: Axes,
    center: Vec<Number>,
    /// Each of these has one value for all axes, or one for each.
    widths: Vec<Width>,
    pub offsets: Vec<f64>,
    /// The integer nearest each entry of the centre, in limbs. Empty if all are 0.
    nearest: Vec<u64>,
    /// If every entry has the same law.
    table: Option<Table>,
    multiplies: bool,
}

pub(super) fn plan(demand: &Demand, spread: &Spread) -> Result<Found> {
    let noise = Noise::new(demand, spread, 0)?;
    let reason = "the axes are independent, and each is drawn exactly, rounding included";
    Ok((demand.new_plan(Method::Klein, reason, noise.seconds()), Arc::new(noise)))
}

fn of_axis<T: Copy>(values: &[T], axis: usize) -> T {
    values[axis.min(values.len() - 1)]
}

fn shortened<T: PartialEq>(mut values: Vec<T>) -> Vec<T> {
    if values.iter().all(|value| *value == values[0]) {
        values.truncate(1);
    }
    values
}

impl Noise {
    /// On a lattice that is not diagonal, this is the noise of Zⁿ around it. Entries get `spare_bits` more room.
    pub fn new(demand: &Demand, spread: &Spread, spare_bits: usize) -> Result<Noise> {
        let (lattice, dimension) = (demand.lattice, demand.lattice.dimension());
        let has_sides = lattice.is_diagonal() && !lattice.is_cubic();
        let axes = Axes { spread: spread.clone(), lattice: has_sides.then(|| lattice.clone()) };
        let center: Vec<Number> =
            demand.center.map_or(Vec::new(), |center| center.entries.iter().cloned().collect());
        let parts = center.iter().enumerate().map(|(axis, entry)| Number::split(&axes.in_steps(axis, entry)));
        let (nearest, mut offsets): (Vec<IBig>, Vec<f64>) = parts.unzip();
        offsets.resize(offsets.len().max(1), 0.0);
        let (widths, offsets) = (shortened(axes.widths(dimension)), shortened(offsets));
        let multiplies = has_sides && !demand.coefficients;

        let mut shape = Shape { bits: 0, ..Shape::of_independent(dimension, demand.sizes) };
        let (mut log2_spacing, mut log2_gain) = (f64::INFINITY, f64::NEG_INFINITY);
        let log2_divisor = Scaled::from(axes.divisor()).log2();
        for axis in 0..if has_sides { dimension } else { widths.len().max(nearest.len()) } {
            let (width, nearest) = (of_axis(&widths, axis), &nearest.get(axis).cloned().unwrap_or_default());
            let log2_side = if has_sides { Scaled::from(axes.side(axis)).log2() } else { 0.0 };
            let (log2_factor, log2_reach) =
                (if multiplies { log2_side } else { 0.0 }, width.log2() + LIKELY_REACH);
            shape.bits =
                shape.bits.max(width.bits().max(nearest.bit_len() + 2) + 1 + log2_factor.ceil() as usize);
            shape.log2_likely =
                shape.log2_likely.max(log2_sum(Scaled::from(nearest).log2(), log2_reach) + log2_factor);
            shape.log2_values = shape.log2_values.max(log2_reach);
            (log2_spacing, log2_gain) =
                (log2_spacing.min(log2_side), log2_gain.max(log2_divisor - log2_side + log2_factor));
        }
        shape.bits += spare_bits;
        shape.own_centers = demand
            .any_center
            .then_some(OwnCenters { log2_gain: log2_gain + spare_bits as f64, error_per_unit: 0.0 });
        if multiplies {
            shape.notation = Notation::new(axes.divisor(), shape.log2_likely, log2_spacing)?;
        }

        let length = if nearest.iter().all(IBig::is_zero) { 0 } else { dimension };
        let mut in_limbs = vec![0; length * shape.limbs(0.0)];
        in_limbs
            .chunks_exact_mut(shape.limbs(0.0))
            .zip(&nearest)
            .for_each(|(output, entry)| _ = limbs::from_big(entry, output));
        // Fractions can round to one offset and yet differ.
        let is_fraction = |entry: &Number| matches!(entry, Number::Exact(value) if !value.denominator().is_power_of_two() || value.denominator().bit_len() > 53);
        let is_one_offset = offsets.len() == 1
            && (!center.iter().any(is_fraction) || center.iter().all(|entry| *entry == center[0]));
        let is_one_law = is_one_offset && spread.is_round() && !has_sides && !demand.any_center;
        let table = is_one_law.then(|| Table::new(widths[0], offsets[0]));
        Ok(Noise { shape, axes, center, widths, offsets, nearest: in_limbs, table, multiplies })
    }

    /// Whether the integers nearest the centre have an odd sum.
    pub fn has_odd_center(&self) -> bool {
        self.nearest.iter().step_by(self.shape.limbs(0.0)).fold(0, |parity, entry| parity ^ entry) & 1 == 1
    }

    pub fn seconds(&self) -> f64 {
        let (limbs, has_low_bits) = (self.shape.limbs(0.0), self.widths[0].shift > 0);
        let nanoseconds = if self.table.is_some() { 1.2 } else { 8.0 }
            + if has_low_bits { 3.0 * limbs as f64 } else { 0.0 };
        1e-9 * nanoseconds * self.shape.dimension as f64
    }

    /// Draws the tile's piece from the streams of `section`.
    pub fn draw_section(&self, tile: &Tile, section: usize, output: &mut [u64]) -> Result<()> {
        let mut bulk = Domain::Noise.stream(tile.key, tile.index, section);
        let retries = |row: usize| Domain::NoiseRetries.small_stream(tile.key, tile.index, section + row);
        match &self.table {
            Some(table) => {
                let exact = || self.axes.exact(0, self.center.first().unwrap_or(&Number::Integer(0)));
                let law = Law { table, width: self.widths[0], offset: self.offsets[0], exact: &exact };
                integer::fill(&law, tile.limbs, &mut bulk, &mut retries(0), output)?;
            }
            None => fill_each(self, tile, &mut bulk, &retries, output)?,
        }
        let words = tile.columns.len() * tile.limbs;
        for row in output.chunks_exact_mut(words).skip(tile.rows.start) {
            if let Some(nearest) =
                self.nearest.get(tile.columns.start * tile.limbs..).filter(|rest| !rest.is_empty())
            {
                let pairs = row.chunks_exact_mut(tile.limbs).zip(nearest.chunks_exact(tile.limbs));
                pairs.for_each(|(entry, nearest)| limbs::add(entry, nearest));
            }
            for (axis, entry) in
                tile.columns.clone().zip(row.chunks_exact_mut(tile.limbs)).take_while(|_| self.multiplies)
            {
                match (&mut *entry, i64::try_from(self.axes.side(axis))) {
                    ([limb], Ok(side)) => *limb = limb.wrapping_mul(side as u64),
                    _ => _ = limbs::from_big(&(limbs::to_big(entry) * self.axes.side(axis)), entry),
                }
            }
        }
        Ok(())
    }
}

impl Source for Noise {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn draw(&self, tile: &Tile, output: &mut [u64]) -> Result<Tally> {
        self.draw_section(tile, tile.columns.start / self.shape.piece, output).map(|()| Tally::default())
    }
}

vectorized! {
    /// Steps that each have their own law. A row's own centre is added too.
    fn fill_each(noise: &Noise, tile: &Tile, bulk: &mut Stream, retries: &dyn Fn(usize) -> LaneStream, output: &mut [u64]) -> Result<()> {
        let (mut shorts, mut used) = ([0; BATCH], BATCH);
        for (row, steps) in output.chunks_exact_mut(tile.columns.len() * tile.limbs).enumerate() {
            let (own_center, mut retries) = (tile.center(row), retries(row));
            for (axis, step) in tile.columns.clone().zip(steps.chunks_exact_mut(tile.limbs)) {
                if used == BATCH {
                    shorts.copy_from_slice(bulk.shorts(BATCH));
                    used = 0;
                }
                let (width, own) = (of_axis(&noise.widths, axis), own_center.map(|center| center[axis]));
                let in_steps = own.filter(|_| noise.axes.lattice.is_some()).map(|own| Number::split(&noise.axes.in_steps(axis, &own.into())));
                let offset = match (own, &in_steps) {
                    (_, Some((_, offset))) => *offset,
                    (Some(own), _) => own - own.round_ties_even(),
                    _ => of_axis(&noise.offsets, axis),
                };
                let exact = || {
                    let center = own.map(Number::from).or_else(|| noise.center.get(axis).cloned());
                    noise.axes.exact(axis, &center.unwrap_or(Number::Integer(0)))
                };
                width.draw_low_bits(bulk, step);
                Law { table: Table::shared(width, offset), width, offset, exact: &exact }.settle(shorts[used], &mut retries, step)?;
                used += 1;
                match (own, in_steps) {
                    (_, Some((nearest, _))) => _ = limbs::from_big(&(limbs::to_big(step) + nearest), step),
                    (Some(own), _) => limbs::add_float(step, own.round_ties_even(), 0),
                    _ => {}
                }
            }
        }
        Ok(())
    }
}
