//! The d×N matrix that holds N chains.

use ndarray::{ArrayView2, ArrayViewMut2};

/// Chains in a full block, and in every block of a pilot, so it is part of the stream.
/// A power of two would map the rows of a block onto the same few cache sets.
pub(crate) const LANES: usize = 240;
/// The number of lanes in use is always a multiple of this.
pub(crate) const LANE_GROUP: usize = 8;

/// Row i holds coordinate i of every chain ("lane"), so elementwise kernels run along rows and a sum
/// over coordinates needs no horizontal step. The width can shrink and grow back without allocating.
#[derive(Debug)]
pub(crate) struct Block {
    storage: Vec<f64>,
    /// Skips to a cache-line boundary.
    offset: usize,
    rows: usize,
    lanes: usize,
}

impl Block {
    pub fn new(rows: usize) -> Self {
        let storage = vec![0.0; rows * LANES + 7];
        let offset = storage.as_ptr().align_offset(64).min(7);
        Block { storage, offset, rows, lanes: LANES }
    }

    pub fn height(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub fn lanes(&self) -> usize {
        self.lanes
    }

    /// Changes the width. The contents become arbitrary.
    pub fn resize(&mut self, lanes: usize) -> &mut Self {
        assert!(lanes <= LANES && lanes.is_multiple_of(LANE_GROUP));
        self.lanes = lanes;
        self
    }

    #[inline(always)]
    pub fn data(&self) -> &[f64] {
        &self.storage[self.offset..][..self.rows * self.lanes]
    }

    #[inline(always)]
    pub fn data_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.offset..][..self.rows * self.lanes]
    }

    #[inline(always)]
    pub fn row(&self, index: usize) -> &[f64] {
        &self.data()[index * self.lanes..][..self.lanes]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, index: usize) -> &mut [f64] {
        let lanes = self.lanes;
        &mut self.data_mut()[index * lanes..][..lanes]
    }

    #[inline(always)]
    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.data().chunks_exact(self.lanes)
    }

    #[inline(always)]
    pub fn rows_mut(&mut self) -> std::slice::ChunksExactMut<'_, f64> {
        let lanes = self.lanes;
        self.data_mut().chunks_exact_mut(lanes)
    }

    pub fn column(&self, lane: usize) -> impl Iterator<Item = f64> + '_ {
        self.rows().map(move |row| row[lane])
    }

    pub fn set_column(&mut self, lane: usize, values: impl IntoIterator<Item = f64>) {
        self.rows_mut().zip(values).for_each(|(row, value)| row[lane] = value);
    }

    /// Sets every lane to `column`.
    pub fn broadcast(&mut self, column: &[f64]) {
        self.rows_mut().zip(column).for_each(|(row, &value)| row.fill(value));
    }

    /// Takes the width of `source`, and as many of its rows from `first` on as fit.
    pub fn copy_rows(&mut self, source: &Block, first: usize) {
        let data = self.resize(source.lanes).data_mut();
        data.copy_from_slice(&source.data()[first * source.lanes..][..data.len()]);
    }

    pub fn view(&self) -> ArrayView2<'_, f64> {
        ArrayView2::from_shape((self.rows, self.lanes), self.data()).expect("rows × lanes entries")
    }

    pub fn view_mut(&mut self) -> ArrayViewMut2<'_, f64> {
        ArrayViewMut2::from_shape((self.rows, self.lanes), self.data_mut()).expect("rows × lanes entries")
    }
}
