//! Σ ln sinhc(hᵢ) for each lane: the logarithm of the tilted cell's normalising constant.

use crate::kernel::math::{self, SINHC_LIMIT};
use crate::kernel::{LANES, vectorized};

/// A factor is at most sinhc 2.5 < 2.5, so a product of this many stays in range.
const FACTORS_PER_LOG: usize = 512;

/// Multiplies the factors, and takes one logarithm for many axes.
pub(in crate::method) struct SinhcSum {
    logs: [f64; LANES],
    products: [f64; LANES],
    factors: usize,
}

vectorized! {
    /// Returns whether any argument was too large for the series, and so was left out.
    fn multiply_small(products: &mut [f64], arguments: &[f64]) -> bool {
        let mut large = 0u64;
        for (product, &argument) in products.iter_mut().zip(arguments) {
            let small = argument.abs() <= SINHC_LIMIT;
            *product *= math::sinhc_small(if small { argument } else { 0.0 });
            large |= u64::from(!small);
        }
        large != 0
    }

    fn add_large(logs: &mut [f64], arguments: &[f64]) {
        for (log, &argument) in logs.iter_mut().zip(arguments) {
            *log += if argument.abs() <= SINHC_LIMIT { 0.0 } else { math::ln_sinhc(argument) };
        }
    }

    fn add_logs(sums: &mut [f64], sign: f64, products: &[f64]) {
        for (sum, &product) in sums.iter_mut().zip(products) {
            *sum += sign * math::ln_normal(product);
        }
    }
}

impl SinhcSum {
    pub fn new() -> Self {
        SinhcSum { logs: [0.0; LANES], products: [1.0; LANES], factors: 0 }
    }

    pub fn add(&mut self, arguments: &[f64]) {
        if multiply_small(&mut self.products, arguments) {
            add_large(&mut self.logs, arguments);
        }
        self.factors += 1;
        if self.factors.is_multiple_of(FACTORS_PER_LOG) {
            add_logs(&mut self.logs, 1.0, &self.products);
            self.products.fill(1.0);
        }
    }

    pub fn subtract_from(&self, log_weights: &mut [f64]) {
        add_logs(log_weights, -1.0, &self.products);
        log_weights.iter_mut().zip(&self.logs).for_each(|(log_weight, log)| *log_weight -= log);
    }
}
