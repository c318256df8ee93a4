//! The sum of a density's weights over a lattice, and with it the probability of a point.

mod gaussian;
mod walk;

pub(super) use walk::Walk;

use super::locate::{Locator, Own, Space};
use crate::density::Symmetry;
use crate::error::{Refusal, Result, fail};
use crate::kernel::math::{self, ROUNDOFF};
use crate::lattice::{Anchor, Matrix};
use crate::method::{Weights, mixture};
use crate::names::named;
use crate::notice::Notice;
use crate::sampler::{Builder, Setup};
use gaussian::Enclosure;
use serde::Serialize;
use std::f64::consts::LN_2;

/// No more work goes into an enclosure that is this narrow, and an estimate is tried if it is wider than the second.
const WANTED: f64 = 1e-11;
const TOO_WIDE: f64 = 5e-3;
/// Branches that may be tried: a few seconds' worth.
const BUDGET: usize = 60_000_000;
/// An estimate aims at the first width, if that takes no longer than its time by the cost model. It goes on for longer only to reach the
/// second width. Its interval misses with the chance `RISK`.
const WIDTHS_AND_SECONDS: [(f64, f64); 2] = [(2e-3, 1.5), (8.5e-3, 5.0)];
const RISK: f64 = 1e-6;

named! {
    /// What an interval rests on.
    pub enum Certainty {
        /// docs/proofs.md proves that it holds the value.
        Proved = "proved",
        /// It comes from random proposals, and holds the value with a stated probability.
        Confidence = "confidence",
    }
}

/// The natural logarithm of the sum of the weights that docs/command.md lists.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Mass {
    /// The best figure.
    pub log_mass: f64,
    /// The lower end of an interval that holds it.
    pub log_mass_low: f64,
    /// The upper end.
    pub log_mass_high: f64,
    /// What that interval rests on.
    pub kind: Certainty,
    /// The probability that it holds, if it is not proved.
    pub level: Option<f64>,
    /// How it was found, in words.
    pub method: &'static str,
    /// How the lattice and the centre were understood.
    pub notices: Vec<Notice>,
    #[serde(skip)]
    locator: Locator,
    /// `log_mass` in the units of the locator's potentials.
    #[serde(skip)]
    log_potential_mass: f64,
}

impl std::fmt::Debug for Mass {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            formatter,
            "Mass({}..{}, {}, by {})",
            self.log_mass_low, self.log_mass_high, self.kind, self.method
        )
    }
}

impl Mass {
    /// ln of each row's probability, which is -∞ off the lattice. Rows are coefficients if the builder asked for those.
    pub fn log_pmf(&self, points: &Matrix) -> Result<Vec<f64>> {
        let (rows, mut found) = (self.locator.as_rows(points, "the points")?, Vec::new());
        for rows in rows.axis_chunks_iter(ndarray::Axis(0), ((1 << 17) / rows.ncols()).max(1)) {
            let (located, first) = (self.locator.locate(rows, Own::default())?, found.len());
            found.extend(
                located.potentials.iter().map(|potential| (-potential - self.log_potential_mass).min(0.0)),
            );
            located.strays.iter().for_each(|row| found[first + row] = f64::NEG_INFINITY);
        }
        Ok(found)
    }
}

/// The normaliser of the builder's density, about its centre. Its method and seed play no part.
///
/// ```
/// use latsample::{Lattice, Sampler, Target, mass};
/// let found = mass(&Sampler::builder(Lattice::named("E8")?, Target::gaussian(0.5)?))?;
/// assert!((found.log_pmf(&[0; 8].into())?[0].exp() - 0.162241).abs() < 1e-6);
/// # Ok::<(), latsample::Error>(())
/// ```
pub fn mass(builder: &Builder) -> Result<Mass> {
    Ok(try_mass(builder)?)
}

pub(crate) fn try_mass(builder: &Builder) -> Result<Mass, Refusal> {
    if builder.any_center || builder.key.is_some() {
        fail!(
            BadInput,
            "a mass is that of a lattice about one centre: give one `center`, and no key but `ntru` or `parity`"
        );
    }
    let locator = Locator::new(builder, false)?;
    let (rank, mut notices) = (locator.rank() as f64, builder.notices());
    let (found, level, offset, error) = match &locator.space {
        Space::Axes(axes) => {
            let value = axes.log_mass(locator.rank());
            (
                Enclosure { low: value, high: value, method: "the product form" },
                None,
                0.0,
                4.0 * ROUNDOFF * rank,
            )
        }
        Space::Frame(setup) => {
            notices.extend_from_slice(&setup.notices);
            let _threads = setup.problem.kernels.single_threaded();
            let (found, level) = on_frame(&locator.builder, setup)?;
            // Each θ is found from the logarithm of its width, and has that one's rounding.
            let logs: f64 = setup.problem.widths.iter().map(|width| 4.0 + width.ln().abs()).sum();
            (
                found,
                level,
                log_offset(&locator.builder, setup)?,
                4.0 * ROUNDOFF * logs + rank * setup.precision.of_geometry,
            )
        }
    };
    let offset = offset + stretch(&locator);
    let (middle, slack) =
        (found.low / 2.0 + found.high / 2.0, error + 4.0 * ROUNDOFF * (found.high.abs() + offset.abs()));
    Ok(Mass {
        log_mass: middle + offset,
        log_mass_low: found.low + offset - slack,
        log_mass_high: found.high + offset + slack,
        kind: if level.is_some() { Certainty::Confidence } else { Certainty::Proved },
        level,
        method: found.method,
        notices,
        log_potential_mass: middle + stretch(&locator),
        locator,
    })
}

/// Set-up holds widths under 10¹⁰⁰, and the sum grows in proportion to those that are more.
fn stretch(locator: &Locator) -> f64 {
    let (Some(setup), Ok(sigma)) = (locator.setup(), locator.builder.round_deviation()) else { return 0.0 };
    let axes =
        setup.problem.widths.iter().zip(setup.frame.geometry.norms()).filter(|(width, _)| **width > 1e50);
    axes.map(|(width, norm)| sigma.log2() * LN_2 - norm.ln() - width.ln()).sum()
}

/// ln of the documented weight over the one that set-up uses.
fn log_offset(builder: &Builder, setup: &Setup) -> Result<f64> {
    let problem = &setup.problem;
    // A Gaussian's centre may have been moved, which changes every energy alike.
    let moved = match &builder.center {
        Some(center) if problem.is_gaussian() => {
            let distance = Anchor::distance(&setup.frame, center, &setup.anchor.point)? / setup.scale;
            -distance * distance / 2.0 - mixture::log_weights(problem, &vec![0.0; problem.rank()])?[0]
        }
        _ => 0.0,
    };
    Ok(moved + problem.potential.log_unit())
}

fn on_frame(builder: &Builder, setup: &Setup) -> Result<(Enclosure, Option<f64>), Refusal> {
    let problem = &setup.problem;
    if problem.potential.symmetry() == Symmetry::Unknown {
        fail!(BadInput, "a mass is known only for the built-in densities");
    }
    let proved = by_components(setup)?;
    if let Some(proved) = proved.filter(|proved| proved.width() <= TOO_WIDE) {
        return Ok((proved, None));
    }
    let weights = match builder.direct_weights(problem.policy)? {
        Some(weights) => weights,
        None => match (mixture::weights(problem), proved) {
            (Err(refusal), Some(proved)) if refusal.is_unreachable() => return Ok((proved, None)),
            (Err(refusal), None) if refusal.is_unreachable() => {
                return Err(refusal.followed_by(", so the sum cannot be estimated: widen the density"));
            }
            (weights, _) => weights?,
        },
    };
    let least = mixture::log_weights(problem, &vec![0.0; problem.rank()])?[0];
    Ok(match (estimate(weights, least)?, proved) {
        (estimated, Some(proved)) if proved.width() <= estimated.0.width() => (proved, None),
        (estimated, _) => estimated,
    })
}

/// For a density that is a sum of Gaussians. Work goes first to those whose doubt is the largest.
fn by_components(setup: &Setup) -> Result<Option<Enclosure>> {
    let (problem, mut budget) = (&setup.problem, BUDGET);
    let Some(cover) = mixture::tight_cover(problem) else { return Ok(None) };
    let mut parts: Vec<Enclosure> =
        cover.components.iter().map(|one| gaussian::by_klein(problem, one.width)).collect();
    let total = |parts: &[Enclosure], end: fn(&Enclosure) -> f64| {
        math::ln_sum(
            &parts
                .iter()
                .zip(&cover.components)
                .map(|(part, one)| end(part) + one.log_height)
                .collect::<Vec<_>>(),
        )
    };
    let doubt = |index: usize, parts: &[Enclosure]| {
        cover.components[index].log_height + parts[index].high + (-(-parts[index].width()).exp_m1()).ln()
    };
    let mut order: Vec<usize> = (0..parts.len()).collect();
    order.sort_by(|&x, &y| doubt(y, &parts).total_cmp(&doubt(x, &parts)));
    for index in order.iter().copied() {
        let (one, count) = (cover.components[index], parts.len() as f64);
        let wanted = WANTED / count
            * (total(&parts, |part| part.low) - one.log_height - parts[index].high).exp().max(1.0);
        let mut share = if parts.len() == 1 { budget } else { budget / 6 };
        budget -= share;
        parts[index] = gaussian::enclose(problem, one.width, wanted.max(1e-13), &mut share)?;
        budget += share;
    }
    let method = if let [only] = parts[..] { only.method } else { "a sum of Gaussians" };
    Ok(Some(Enclosure {
        low: total(&parts, |part| part.low) - cover.error,
        high: total(&parts, |part| part.high) + cover.error,
        method,
    }))
}

/// The mean of weights between 0 and 1, within Maurer and Pontil's empirical Bernstein bound (2009). The sum is at
/// least exp(`least`).
fn estimate(mut weights: Weights, least: f64) -> Result<(Enclosure, Option<f64>)> {
    let Some(draw) = &mut weights.draw else {
        return Ok((
            Enclosure { low: weights.log_scale, high: weights.log_scale, method: "the product form" },
            None,
        ));
    };
    let mut moments = |least_count: f64| {
        let (mut count, mut sum, mut squares) = (0.0, 0.0, 0.0);
        while count < least_count.max(1000.0) {
            crate::monitor::report("estimating the sum of the weights", 0, 0)?;
            for weight in draw()?.into_iter().map(|log_weight| log_weight.exp().min(1.0)) {
                (count, sum, squares) = (count + 1.0, sum + weight, squares + weight * weight);
            }
        }
        Ok::<_, crate::Error>((count, sum / count, (squares - sum * sum / count).max(0.0) / (count - 1.0)))
    };
    // The bound is for a number of proposals fixed beforehand, so a pilot that chooses it is left out.
    let (confidence, (_, mean, variance)) = ((4.0 / RISK).ln(), moments(0.03 / weights.seconds)?);
    let needed = |(width, seconds): (f64, f64)| {
        let aim = mean * width / 2.0;
        (confidence * (2.0 * variance / aim + 5.0) / aim).min(seconds / weights.seconds)
    };
    let (count, mean, variance) = moments(WIDTHS_AND_SECONDS.map(needed).into_iter().fold(0.0, f64::max))?;
    let margin = (2.0 * variance * confidence / count).sqrt() + 7.0 * confidence / (3.0 * (count - 1.0));
    let [low, high] =
        [(mean - margin).max(0.0), (mean + margin).min(1.0)].map(|end| weights.log_scale + end.ln());
    Ok((Enclosure { low: low.max(least), high, method: "the mean weight of proposals" }, Some(1.0 - RISK)))
}
