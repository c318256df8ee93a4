//! The exact parameters of each coordinate of a diagonal lattice, in steps of the lattice.

use crate::density::Spread;
use crate::kernel::Scaled;
use crate::lattice::{Lattice, Number};
use crate::method::integer::{Exact, Width};
use dashu_int::IBig;
use dashu_ratio::RBig;

pub(super) struct Axes {
    pub spread: Spread,
    /// Axis i has steps of side i over the lattice's divisor. Without one, they are 1.
    pub lattice: Option<Lattice>,
}

impl Axes {
    pub fn side(&self, axis: usize) -> &IBig {
        static ONE: IBig = IBig::ONE;
        self.lattice.as_ref().map_or(&ONE, |lattice| &lattice.sides()[axis])
    }

    pub fn divisor(&self) -> &RBig {
        static ONE: RBig = RBig::ONE;
        self.lattice.as_ref().map_or(&ONE, |lattice| &lattice.divisor)
    }

    pub fn widths(&self, dimension: usize) -> Vec<Width> {
        let divisor = Scaled::from(self.divisor());
        let width = |axis| {
            let step = Scaled::from(self.side(axis)) / divisor;
            Width::new(self.spread.precision(axis) * step * step)
        };
        (0..if self.lattice.is_none() && self.spread.is_round() { 1 } else { dimension }).map(width).collect()
    }

    pub fn in_steps(&self, axis: usize, center: &Number) -> Number {
        match self.lattice {
            Some(_) if !center.is_zero() => (center.exact() * self.divisor() / self.side(axis)).into(),
            _ => center.clone(),
        }
    }

    /// The law of the step from [`split`]'s integer.
    pub fn exact(&self, axis: usize, center: &Number) -> Exact {
        let (step, center) =
            (RBig::from(self.side(axis).clone()) / self.divisor(), self.in_steps(axis, center));
        let (precision, times_pi) = self.spread.exact_precision(axis);
        Exact { precision: precision * &step * &step, times_pi, offset: center.exact() - center.split().0 }
    }
}
