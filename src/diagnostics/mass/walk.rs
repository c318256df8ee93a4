//! Visits the points of a lattice, or of its dual, up to an energy, and bounds the weight of all the others.

use crate::kernel::vector;
use crate::method::{Problem, theta};

/// Cut branches are counted by their energy past the limit, in so many bins to a unit, up to so many units.
const BINS_A_UNIT: f64 = 16.0;
const BINS: usize = 640;

struct Level {
    /// 1/2s²
    precision: f64,
    /// The centre is this plus the inner product of `row` with the values before.
    center: f64,
    row: Vec<f64>,
    /// In the dual, the turns of phase for each unit of this level's value.
    phase: f64,
    /// The most that a cut branch weighs, with those beyond it on its side, over the next level's most.
    log_cut: f64,
}

pub(in crate::diagnostics) struct Walk {
    levels: Vec<Level>,
    /// A level hands on its distance from the centre, where in the lattice itself it hands on its integer.
    is_dual: bool,
    /// Then each point stands for its negative too.
    is_symmetric: bool,
    /// The levels that are walked.
    pub depth: usize,
    pub widths: Vec<f64>,
    /// Branches that may still be tried.
    pub budget: usize,
    values: Vec<f64>,
    limit: f64,
    cuts: Vec<[f64; BINS]>,
}

/// The end of a branch.
pub(in crate::diagnostics) struct Leaf {
    pub energy: f64,
    pub copies: f64,
    pub phase: f64,
    /// The centre of the first level that is not walked.
    pub next_center: f64,
}

impl Walk {
    /// For the Gaussian `factor` times as wide as the problem's.
    ///
    /// By Poisson's summation, its sum is Π sᵢ√(2π) times that of exp(-2π²Σ sᵢ²yᵢ²)·cos(2π y·c) over all y with
    /// yⱼ - Σᵢ couplingᵢⱼ·yᵢ whole.
    pub fn new(problem: &Problem, factor: f64, is_dual: bool, budget: usize) -> Walk {
        let (rank, coupling) = (problem.rank(), |i: usize, j: usize| {
            problem.geometry.coupling(i).get(j - i - 1).copied().unwrap_or(0.0)
        });
        let axis = |level: usize| if is_dual { level } else { rank - 1 - level };
        let width = |level| problem.widths[axis(level)] * factor;
        let widths: Vec<f64> = (0..rank)
            .map(|level| {
                if is_dual { 1.0 / (std::f64::consts::TAU * width(level)) } else { width(level) }
                    .clamp(1e-100, 1e100)
            })
            .collect();
        let level = |(level, width): (usize, &f64)| {
            let (precision, center) = (0.5 / (width * width), problem.center[axis(level)]);
            let row = (0..level)
                .map(
                    |before| {
                        if is_dual { -coupling(before, level) } else { coupling(axis(level), axis(before)) }
                    },
                )
                .collect();
            let (center, phase) = if is_dual { (0.0, center) } else { (center, 0.0) };
            // Past the first, the weights on one side sum to less than the integral beside them.
            Level {
                precision,
                center,
                row,
                phase,
                log_cut: (-(-(-precision).exp_m1()).ln()).min((1.26 * width).ln_1p()),
            }
        };
        let (levels, is_symmetric) = (
            widths.iter().enumerate().map(level).collect(),
            is_dual || vector::max_abs(&problem.center) == 0.0,
        );
        Walk {
            levels,
            is_dual,
            is_symmetric,
            depth: rank,
            widths,
            budget,
            values: vec![0.0; rank],
            limit: 0.0,
            cuts: Vec::new(),
        }
    }

    /// `see` may lower the limit. If it never does, the result bounds ln of the weight of every point not seen.
    /// `None` if the budget runs out.
    pub fn run(&mut self, limit: f64, see: &mut dyn FnMut(Leaf, &mut f64)) -> Option<f64> {
        (self.limit, self.cuts) = (limit, vec![[0.0; BINS]; self.depth]);
        self.visit(0, 0.0, 0.0, 1.0, see)?;
        let (mut below, mut terms) =
            (self.widths[self.depth..].iter().map(|&width| theta::log(width, 0.0)).sum::<f64>(), Vec::new());
        for (level, cuts) in self.cuts.iter().enumerate().rev() {
            let weight: f64 = cuts
                .iter()
                .enumerate()
                .filter(|cut| *cut.1 > 0.0)
                .map(|(bin, count)| count * (-(bin as f64) / BINS_A_UNIT).exp())
                .sum();
            terms.push(weight.ln() + self.levels[level].log_cut + below - limit);
            below += theta::log(self.widths[level], 0.0);
        }
        Some(crate::kernel::math::ln_sum(&terms))
    }

    fn visit(
        &mut self,
        level: usize,
        energy: f64,
        phase: f64,
        copies: f64,
        see: &mut dyn FnMut(Leaf, &mut f64),
    ) -> Option<()> {
        let center = self.levels.get(level).map_or(0.0, |own| {
            own.center + own.row.iter().zip(&self.values).map(|(entry, value)| entry * value).sum::<f64>()
        });
        if level == self.depth {
            see(Leaf { energy, copies, phase, next_center: center }, &mut self.limit);
            return Some(());
        }
        let (precision, turns, is_origin) =
            (self.levels[level].precision, self.levels[level].phase, self.is_symmetric && copies == 1.0);
        let nearest = crate::kernel::math::small_integer(center) as f64;
        let towards = if center >= nearest { 1.0 } else { -1.0 };
        for (first, step) in [(nearest, -towards), (nearest + towards, towards)] {
            let mut value = first;
            loop {
                self.budget = self.budget.checked_sub(1 + level / 32)?;
                let (distance, copies) =
                    (value - center, if is_origin && value != 0.0 { 2.0 } else { copies });
                let total = energy + precision * distance * distance;
                if total > self.limit {
                    self.cuts[level][(((total - self.limit) * BINS_A_UNIT) as usize).min(BINS - 1)] += copies;
                    break;
                }
                self.values[level] = if self.is_dual { distance } else { value };
                self.visit(level + 1, total, phase + turns * distance, copies, see)?;
                value += step;
            }
            if is_origin {
                break;
            }
        }
        Some(())
    }
}
