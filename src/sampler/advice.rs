//! Finds a width that works, by trying widths.

use super::Builder;
use super::setup::Ground;
use crate::error::{Error, Refusal, Result};
use crate::kernel::vector;
use crate::method::{self, Cell, MethodOptions};
use crate::monitor;
use crate::notice::{NoticeKind, rounded_up};

/// The search ends with a width that works and one within this factor that does not.
const RESOLUTION: f64 = 1.5;
/// A first guess that fails is moved by this factor, at most so many times.
const STRIDE: f64 = 4.0;
const STRIDES: usize = 8;

/// Adds the remedy to a refusal that another width would avoid.
pub(super) fn advise(
    mut refusal: Refusal,
    builder: &Builder,
    ground: &Ground,
    options: &MethodOptions,
) -> Refusal {
    let parameters = &builder.target.parameters;
    let too_wide = refusal.kind == NoticeKind::TooWide;
    if !(too_wide || matches!(refusal.kind, NoticeKind::TooNarrow | NoticeKind::Unreachable)) {
        return refusal;
    }
    if !too_wide
        && !parameters.is_gaussian()
        && (options.cell() == Cell::Sigmoid || options.wants_inner_chain())
    {
        refusal.kind = NoticeKind::Unreachable;
        return refusal.followed_by(". Leave `cell` and `proposal` at their defaults, or give `steps`");
    }
    let (name, given) = parameters.width();
    let per_scale = parameters.scale(ground.frame.rank()).map_or(1.0, |scale| given / scale);
    let guess = if too_wide {
        // The finest axis is then 10⁸ steps wide.
        let finest = ground.frame.geometry.norms().iter().copied().fold(f64::INFINITY, f64::min);
        (1e8 * finest * per_scale).min(given / RESOLUTION)
    } else {
        refusal.kind = NoticeKind::TooNarrow;
        (method::workable_scale(&ground.frame, parameters.is_gaussian(), options) * per_scale)
            .max(given * RESOLUTION)
    };
    let width = match search(builder, ground, options, given, rounded_up(guess)) {
        Ok(width) => width,
        Err(error) => return error.into(),
    };
    let other = match (builder.reduce, options.method) {
        (false, _) => "let LLL reduce the basis",
        (_, method::Method::Auto) => "a better reduced basis",
        _ => "try method auto",
    };
    let Some(width) = width else {
        let spread = vector::max_abs(ground.frame.geometry.norms());
        return refusal.followed_by(&format!(
            ". No width was found that suits this basis, whose longest Gram-Schmidt vector is {spread:.1e}: use {}",
            other.trim_start_matches("try ").trim_start_matches("let ")
        ));
    };
    let shown = if (1e-4..1e6).contains(&width) { format!("{width}") } else { format!("{width:e}") };
    refusal.with("width", width).followed_by(&match too_wide {
        true => format!(". Use {name} {shown} or less"),
        false => {
            format!(". The density is too narrow for this basis. Use {name} {shown} or more, or {other}")
        }
    })
}

/// Bisects in the logarithm, between a width that is `refused` and a `guess` at one that is not.
fn search(
    builder: &Builder,
    ground: &Ground,
    options: &MethodOptions,
    mut refused: f64,
    guess: f64,
) -> Result<Option<f64>> {
    let parameters = &builder.target.parameters;
    // A user's own density cannot be tried at another width.
    if parameters.with_width(guess).is_none() {
        return Ok(Some(guess));
    }
    let upwards = guess > refused;
    // `None` stands for a width that is refused for the opposite reason.
    let works = |width: f64| {
        monitor::report("looking for a width that works", 0, 0)?;
        let target = parameters.with_width(width).expect("tried above");
        match (Builder { target, ..builder.clone() }).plan_on(ground, options) {
            Ok(_) => Ok(Some(true)),
            Err(refusal) if refusal.kind == NoticeKind::Interrupted => Err(Error::Interrupted),
            Err(refusal) => Ok(((refusal.kind == NoticeKind::TooWide) != upwards).then_some(false)),
        }
    };
    let (mut far, mut outcome) = (guess, works(guess)?);
    for _ in 0..STRIDES {
        if outcome == Some(false) && (far * STRIDE).is_finite() {
            (refused, far) = (far, rounded_up(if upwards { far * STRIDE } else { far / STRIDE }));
            outcome = works(far)?;
        }
    }
    let mut best = (outcome == Some(true)).then_some(far);
    while outcome != Some(false) && (far / refused).max(refused / far) > RESOLUTION {
        let middle = rounded_up(far.sqrt() * refused.sqrt());
        match works(middle)? {
            Some(true) => (far, best) = (middle, Some(middle)),
            None => far = middle,
            Some(false) => refused = middle,
        }
    }
    Ok(best)
}
