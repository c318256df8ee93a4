//! How a chain converges: the paper's TVD_m, the joint bound, acceptance and autocorrelation.

use super::reference_builder;
use crate::error::{Error, Refusal, Result, fail};
use crate::kernel::vector;
use crate::method::{BoundKind, Method, MethodOptions, Plan, Tally};
use crate::monitor::Monitor;
use crate::sampler::{Builder, Sampler};
use rayon::prelude::*;
use std::ops::Range;

/// Coefficients watched, bins for each, and steps at which they are measured.
const MAX_AXES: usize = 128;
const BINS: usize = 512;
const MAX_CHECKPOINTS: u32 = 200;
const MAX_LAG: usize = 50;
const AUTOCORRELATION_STEPS: usize = 400;

/// The figures after some number of steps.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct StepFigures {
    /// Steps taken.
    pub step: u32,
    /// The paper's TVD_m: the largest distance, over coefficients, between one coefficient's histogram and
    /// the reference's. It cannot see joint error.
    pub marginal_distance: f64,
    /// The bound on the joint distance, if the method has one.
    pub joint_bound: Option<f64>,
    /// The share of proposals accepted since the row before.
    pub acceptance: Option<f64>,
}

/// The result of [`diagnose`].
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The plan for the last step.
    pub plan: Plan,
    /// From step 0 on.
    pub steps: Vec<StepFigures>,
    /// The TVD_m that as many samples of the reference itself show on average: no chain does better.
    pub noise: f64,
    /// The method behind the reference: one with a proved bound, or else random-walk Metropolis.
    pub reference: Method,
    /// The autocorrelation of the coefficient vector after the last step, from lag 0 on.
    pub autocorrelation: Vec<f64>,
}

/// Runs about `chains` chains of the builder's method (IMHR for `auto`), for its number of steps or else
/// for enough to bring the joint bound near 10⁻⁴.
pub fn diagnose(builder: &Builder, chains: usize) -> Result<Diagnosis> {
    Ok(try_diagnose(builder, chains)?)
}

pub(crate) fn try_diagnose(builder: &Builder, chains: usize) -> Result<Diagnosis, Refusal> {
    let options = builder.options.clone().checked()?;
    if matches!(options.method, Method::Klein | Method::Enumerate | Method::Direct | Method::Mixture)
        || builder.any_center
        || builder.key.is_some()
    {
        fail!(
            BadInput,
            "only a Markov chain about one centre can be diagnosed: use method imhr, gibbs or rwm"
        );
    }
    if !(1..=1_000_000_000).contains(&chains) {
        fail!(BadInput, "the number of chains must be between 1 and 10^9, but it is {chains}");
    }
    let builder = builder.clone().coefficients(true);
    let with_steps = |steps| {
        Builder {
            options: MethodOptions { steps: Some(steps), thin: None, ..options.clone() },
            ..builder.clone()
        }
        .try_build()
    };
    let sampler = with_steps(0)?;
    let enough = |&steps: &u32| sampler.blocks().planned.bound_after(steps).is_some_and(|bound| bound < 1e-4);
    let last = options.steps.or((20..MAX_CHECKPOINTS).find(enough)).unwrap_or(MAX_CHECKPOINTS);
    let mut checkpoints: Vec<u32> =
        (0..last).step_by(last.div_ceil(MAX_CHECKPOINTS).max(1) as usize).collect();
    checkpoints.push(last);

    let reference = match reference_builder(&builder).build_without_advice() {
        Ok(exact) if exact.plan().tv_bound_kind == BoundKind::Proved => exact,
        Ok(_) | Err(Error::Unreachable(_)) => reference_builder(&builder).method(Method::Rwm).try_build()?,
        Err(error) => return Err(error.into()),
    };
    let (blocks, bins) = (chains.div_ceil(sampler.lanes()), Bins::new(&reference)?);
    let rows = (blocks * sampler.lanes()) as u64;
    let runs = if reference.plan().method == Method::Rwm { 2 } else { 4 };
    let target = bins.of_run(&reference, runs * rows..2 * runs * rows)?;
    let replicate = |run: u64| Ok(distance(&bins.of_run(&reference, run * rows..(run + 1) * rows)?, &target));
    let noise = (0..runs).map(replicate).sum::<Result<f64>>()? / runs as f64;

    let _threads = sampler.blocks().setup.problem.kernels.single_threaded();
    let figures = |(&step, (counts, tally)): (&u32, (Vec<u64>, Tally))| StepFigures {
        step,
        marginal_distance: distance(&counts, &target),
        joint_bound: sampler.blocks().planned.bound_after(step),
        acceptance: (tally.proposed > 0).then(|| tally.accepted as f64 / tally.proposed as f64),
    };
    let steps =
        checkpoints.iter().zip(histograms(&sampler, &bins, blocks, &checkpoints)?).map(figures).collect();
    let autocorrelation = autocorrelation(&sampler, last)?;
    Ok(Diagnosis {
        plan: with_steps(last)?.plan().clone(),
        steps,
        noise,
        reference: reference.plan().method,
        autocorrelation,
    })
}

/// For each coefficient, its first bin's value and the bins' width. That is 1 unless it ranges widely.
struct Bins(Vec<(i64, i64)>);

impl Bins {
    fn new(reference: &Sampler) -> Result<Bins> {
        let rows = reference.sample::<i64>(4 * crate::kernel::LANES)?;
        let axis = |column: ndarray::ArrayView1<i64>| {
            let mut values = column.to_vec();
            values.sort_unstable();
            let (low, high) = (values[values.len() / 20], values[values.len() - 1 - values.len() / 20]);
            let width = 1 + high.saturating_sub(low) / (BINS as i64 / 4);
            ((low / 2 + high / 2).saturating_sub(width.saturating_mul(BINS as i64 / 2)), width)
        };
        Ok(Bins(rows.columns().into_iter().take(MAX_AXES).map(axis).collect()))
    }

    fn empty(&self) -> Vec<u64> {
        vec![0; self.0.len() * BINS]
    }

    fn add(&self, rows: &[i64], width: usize, counts: &mut [u64]) {
        for row in rows.chunks(width) {
            for ((counts, &(first, step)), value) in counts.chunks_mut(BINS).zip(&self.0).zip(row) {
                let offset = value.saturating_sub(first);
                counts
                    [(if step == 1 { offset } else { offset / step }).clamp(0, BINS as i64 - 1) as usize] +=
                    1;
            }
        }
    }

    fn of_run(&self, sampler: &Sampler, rows: Range<u64>) -> Result<Vec<u64>> {
        let mut counts = self.empty();
        sampler.run(rows).interrupt(Monitor::current().stop_flag()).for_each_chunk::<i64>(|chunk| {
            self.add(chunk.as_slice().expect("contiguous rows"), chunk.ncols(), &mut counts);
            Ok(())
        })?;
        Ok(counts)
    }
}

fn distance(first: &[u64], second: &[u64]) -> f64 {
    let axis = |(first, second): (&[u64], &[u64])| {
        let [first_total, second_total] = [first, second].map(|counts| counts.iter().sum::<u64>() as f64);
        0.5 * first
            .iter()
            .zip(second)
            .map(|(&x, &y)| (x as f64 / first_total - y as f64 / second_total).abs())
            .sum::<f64>()
    };
    first.chunks(BINS).zip(second.chunks(BINS)).map(axis).fold(0.0, f64::max)
}

/// Runs some blocks of chains, and shows each block's rows at each checkpoint to `see`.
fn follow(
    sampler: &Sampler,
    blocks: impl Iterator<Item = usize>,
    checkpoints: &[u32],
    mut see: impl FnMut(usize, &[i64], Tally),
) -> Result<()> {
    let moves: Vec<u32> =
        checkpoints.iter().scan(0, |taken, &step| Some(step - std::mem::replace(taken, step))).collect();
    let mut rows = vec![0; sampler.lanes() * sampler.dimension()];
    for block in blocks {
        let (mut slab, mut before) = (0, Tally::default());
        sampler.follow(block as u64, &moves, &mut |points, tally| {
            if slab > 0 {
                points.write(&mut rows)?;
                let (proposed, accepted) =
                    (tally.proposed - before.proposed, tally.accepted - before.accepted);
                see(slab - 1, &rows, Tally { proposed, accepted, ..Tally::default() });
                before = tally;
            }
            slab += 1;
            Ok(())
        })?;
    }
    Ok(())
}

fn histograms(
    sampler: &Sampler,
    bins: &Bins,
    blocks: usize,
    checkpoints: &[u32],
) -> Result<Vec<(Vec<u64>, Tally)>> {
    let totals = std::sync::Mutex::new(vec![(bins.empty(), Tally::default()); checkpoints.len()]);
    let (shares, monitor) = (rayon::current_num_threads().min(8), Monitor::current());
    (0..shares).into_par_iter().try_for_each(|share| {
        let mut own = vec![(bins.empty(), Tally::default()); checkpoints.len()];
        monitor.watch(|| {
            follow(sampler, (share..blocks).step_by(shares), checkpoints, |index, rows, tally| {
                bins.add(rows, sampler.dimension(), &mut own[index].0);
                own[index].1 += tally;
            })
        })?;
        for (total, (counts, tally)) in totals.lock().expect("no holder panics").iter_mut().zip(own) {
            total.0.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
            total.1 += tally;
        }
        Ok::<(), Error>(())
    })?;
    Ok(totals.into_inner().expect("no holder panics"))
}

/// The paper's Σ xₜᵀxₜ₊τ / Σ xₜᵀxₜ, about the mean, and pooled over one block of chains.
fn autocorrelation(sampler: &Sampler, burn_in: u32) -> Result<Vec<f64>> {
    let (width, axes) = (sampler.dimension(), sampler.dimension().min(MAX_AXES));
    let checkpoints: Vec<u32> = (burn_in..).take(AUTOCORRELATION_STEPS).collect();
    let (mut states, mut base) = (Vec::new(), Vec::new());
    follow(sampler, 0..1, &checkpoints, |index, rows, _| {
        if index == 0 {
            base = rows[..axes].to_vec();
        }
        states.extend(
            rows.chunks(width)
                .flat_map(|row| row.iter().zip(&base).map(|(x, base)| x.saturating_sub(*base) as f64)),
        );
    })?;
    for axis in 0..axes {
        let mean = states[axis..].iter().step_by(axes).sum::<f64>() / (states.len() / axes) as f64;
        states[axis..].iter_mut().step_by(axes).for_each(|entry| *entry -= mean);
    }
    let covariance = |lag: usize| {
        let later = &states[lag * sampler.lanes() * axes..];
        vector::dot(later, &states) / later.len() as f64
    };
    // Chains that never move are perfectly correlated.
    let variance = covariance(0);
    Ok((0..=MAX_LAG).map(|lag| if variance > 0.0 { covariance(lag) / variance } else { 1.0 }).collect())
}
