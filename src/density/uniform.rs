//! Entries that are uniform from 0 to Q - 1, on Zⁿ.

use super::{Boxes, Parameters, Potential, Product, Target};
use crate::error::{Result, fail};
use crate::lattice::MAX_BITS;
use dashu_int::UBig;
use dashu_int::ops::BitTest;
use std::sync::Arc;

struct Uniform(UBig);

impl Target {
    /// Each entry uniform from 0 to `modulus` - 1, for a lattice Zⁿ.
    ///
    /// ```
    /// use latsample::{Lattice, Sampler, Target};
    /// let sampler = Sampler::builder(Lattice::named("Z1024")?, Target::uniform(12289u32)?).build()?;
    /// assert!(sampler.sample::<i64>(10)?.iter().all(|entry| (0..12289).contains(entry)));
    /// # Ok::<(), latsample::Error>(())
    /// ```
    pub fn uniform(modulus: impl Into<UBig>) -> Result<Target> {
        let modulus = modulus.into();
        if modulus.is_zero() || modulus.bit_len() > MAX_BITS + 1 {
            fail!(BadInput, "`modulus` must be at least 1, and within the limit of 2^{MAX_BITS}");
        }
        Ok(Target::new(Uniform(modulus)))
    }
}

impl Parameters for Uniform {
    fn name(&self) -> &'static str {
        "uniform"
    }

    fn width(&self) -> (&'static str, f64) {
        ("modulus", self.0.to_f64().value().min(f64::MAX))
    }

    fn product(&self) -> Option<Product> {
        Some(Product::Uniform(self.0.clone()))
    }

    fn on_boxes(self: Arc<Self>, _: &Boxes) -> Result<Arc<dyn Potential>> {
        fail!(BadInput, "the uniform density needs `stream` 2 or later, and runs no chain")
    }
}
