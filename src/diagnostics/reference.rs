//! Compares samples with this library's own, by exact tests on the shares that have simple features.

use super::check::Outcome;
use super::membership::Cloud;
use super::reference_builder;
use super::tails::{fisher, least_of};
use crate::error::{Error, Result};
use crate::method::BoundKind;
use crate::sampler::{Builder, Sampler};

const QUANTILES: [f64; 11] = [0.001, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.999];
/// Axes with features of their own, and how many later axes each is paired with.
const AXES: usize = 128;
const BAND: usize = 4;
/// Reference samples that set the thresholds, and are then dropped.
const CALIBRATION_BLOCKS: usize = 20;
const BUDGET_SECONDS: f64 = 20.0;

struct Thresholds {
    potentials: [f64; QUANTILES.len()],
    /// For each axis, the median position and the 85th percentile of the distance from it.
    axes: Vec<(f64, f64)>,
}

/// How many samples have each feature, by kind, and how many samples there were.
#[derive(Default)]
struct Counts {
    kinds: [Vec<u64>; 5],
    total: u64,
}

const KINDS: [&str; 5] = [
    "the law of the norm",
    "an axis's median",
    "an axis's spread",
    "a correlation",
    "a coefficient's parity",
];

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let index = (share * values.len() as f64) as usize;
    *values.select_nth_unstable_by(index, f64::total_cmp).1
}

impl Thresholds {
    fn new(cloud: &Cloud) -> Thresholds {
        let axis = |axis: usize| {
            let positions = || cloud.positions[axis..].iter().step_by(cloud.rank);
            let median = quantile(positions().copied().collect(), 0.5);
            (median, quantile(positions().map(|position| (position - median).abs()).collect(), 0.85))
        };
        let potentials = QUANTILES.map(|share| quantile(cloud.potentials.clone(), share));
        Thresholds { potentials, axes: (0..cloud.rank.min(AXES)).map(axis).collect() }
    }

    /// The margin keeps rounding from splitting points that tie with a threshold.
    fn count(&self, cloud: &Cloud, counts: &mut Counts) {
        let above = |value: f64, threshold: f64| value > threshold + 1e-9 * (1.0 + threshold.abs());
        let add = |counts: &mut Vec<u64>, features: &mut dyn Iterator<Item = bool>| {
            for (index, feature) in features.enumerate() {
                counts.resize(counts.len().max(index + 1), 0);
                counts[index] += u64::from(feature);
            }
        };
        let [norms, medians, spreads, pairs, parities] = &mut counts.kinds;
        let points = cloud.positions.chunks(cloud.rank).zip(cloud.coefficients.chunks(cloud.rank));
        for ((position, z), &potential) in points.zip(&cloud.potentials) {
            let axes = || position.iter().zip(&self.axes);
            let sides: Vec<bool> = axes().map(|(&x, &(median, _))| above(x, median)).collect();
            add(norms, &mut self.potentials.iter().map(|&threshold| above(potential, threshold)));
            add(medians, &mut sides.iter().copied());
            add(spreads, &mut axes().map(|(x, &(median, spread))| above((x - median).abs(), spread)));
            add(
                pairs,
                &mut (1..=BAND).flat_map(|gap| sides.iter().zip(sides.iter().skip(gap)).map(|(x, y)| x == y)),
            );
            add(parities, &mut z.iter().map(|&coefficient| coefficient as i64 & 1 == 1));
        }
        counts.total += cloud.count() as u64;
    }
}

pub(super) fn compare(builder: &Builder, samples: &Cloud) -> Result<Outcome> {
    let sampler = match reference_builder(builder).build_without_advice() {
        Err(Error::Unreachable(_)) => return Ok(Err("no sampler here reaches this width".into())),
        other => other?,
    };
    let plan = sampler.plan();
    if plan.tv_bound_kind != BoundKind::Proved {
        return Ok(Err(
            "no sampler here has a proved bound for this density, so none can serve as a reference".into(),
        ));
    }
    // The reference's error must vanish in the noise of a share.
    if plan.float_error * (samples.count() as f64).sqrt() > 0.01 {
        return Ok(Err("rounding would bias the reference".into()));
    }
    let affordable = (BUDGET_SECONDS / sampler.plan().seconds_per_sample) as usize / sampler.lanes();
    if affordable < 2 * CALIBRATION_BLOCKS {
        return Ok(Err("reference samples would take too long".into()));
    }
    let blocks = (4 * samples.count()).div_ceil(sampler.lanes()).clamp(CALIBRATION_BLOCKS, affordable);
    let thresholds = Thresholds::new(&draw(&sampler, 0..CALIBRATION_BLOCKS)?);
    let [mut given, mut reference] = [Counts::default(), Counts::default()];
    thresholds.count(samples, &mut given);
    for first in (1..=blocks.div_ceil(CALIBRATION_BLOCKS)).map(|batch| batch * CALIBRATION_BLOCKS) {
        thresholds.count(&draw(&sampler, first..first + CALIBRATION_BLOCKS)?, &mut reference);
    }
    let kind = |index: usize| {
        let pairs = given.kinds[index].iter().zip(&reference.kinds[index]);
        least_of(pairs.map(|(&x, &y)| (fisher((x, given.total), (y, reference.total)), KINDS[index])))
    };
    let (p, worst) = least_of((0..KINDS.len()).filter_map(kind)).expect("there are features");
    Ok(Ok((
        p,
        format!("against {} samples by {}; the worst fit is in {worst}", reference.total, plan.method),
    )))
}

fn draw(sampler: &Sampler, blocks: std::ops::Range<usize>) -> Result<Cloud> {
    let mut coefficients = Vec::new();
    for block in blocks {
        sampler.follow(block as u64, &[], &mut |points, _| {
            coefficients.extend(points.coefficients());
            Ok(())
        })?;
    }
    Cloud::new(&sampler.blocks().setup.problem, coefficients)
}
