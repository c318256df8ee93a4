//! What the user must be told, in a form that a program can act on.

use crate::names::named;
use serde::Serialize;
use std::collections::BTreeMap;

named! {
    /// How much a [`Notice`] matters.
    pub enum Level {
        /// How an input was understood, or what else could be tried.
        Note = "note",
        /// The output may be less than was asked for.
        Warning = "warning",
        /// Nothing was drawn.
        Refusal = "refusal",
    }
}

named! {
    /// What a [`Notice`] is about. Each variant lists the figures that can come with it.
    pub enum NoticeKind {
        /// A reader skipped or assumed something.
        Reading = "reading",
        /// A newer `stream` may serve better.
        NewerStream = "newer-stream",
        /// OpenBLAS was asked for, but the library that is loaded is not safe to call.
        BlasUnused = "blas-unused",
        /// Log-probabilities are known only to within `width`.
        RoughMass = "rough-mass",

        /// The vectors given are dependent: `vectors`, `rank`.
        DependentVectors = "dependent-vectors",
        /// LLL stopped before it had finished.
        ReductionStopped = "reduction-stopped",
        /// The centre was moved into the lattice's span: `distance`.
        CenterProjected = "center-projected",
        /// Proposals come from a Student-t, since the density cannot be its own proposal.
        FittedProposal = "fitted-proposal",
        /// An estimated bound is not to be trusted below `share`.
        HeavyTail = "heavy-tail",
        /// The bound leaves out the error of an inner chain: `iterations`.
        InnerChain = "inner-chain",
        /// The bound exceeds ε: `bound`, `epsilon`.
        BoundExceedsEpsilon = "bound-exceeds-epsilon",
        /// The method has no bound.
        NoBound = "no-bound",
        /// Rounding may add more than ε: `float_error`, `epsilon`.
        FloatError = "float-error",
        /// Rows share chains: `lag`.
        Correlated = "correlated",
        /// A run met larger weights than the pilot did: `bound`, `epsilon`.
        UnforeseenWeights = "unforeseen-weights",
        /// Rows were handed out a second time: `rows`.
        RepeatedRows = "repeated-rows",
        /// The output's extension names a format that is not the one written.
        OtherFormat = "other-format",

        /// An argument or an input file is wrong.
        BadInput = "bad-input",
        /// The density is too narrow for the basis: the `width` that works, and the `proposals` that a sample
        /// would take. A width is in the units of the parameter that was given.
        TooNarrow = "too-narrow",
        /// The density is too wide for 64-bit floats: the `width` that works.
        TooWide = "too-wide",
        /// The tail holds too much mass beyond 64-bit floats: that `mass`, and the `dof` that works.
        TailTooHeavy = "tail-too-heavy",
        /// The basis is too skewed for 64-bit floats: `float_error`.
        TooSkewed = "too-skewed",
        /// A sample's own centre is too far out for 64-bit floats: its `row` from 0, and `float_error`.
        CenterTooFar = "center-too-far",
        /// The accuracy cannot be reached for another reason.
        Unreachable = "unreachable",
        /// A user's density misbehaved.
        Density = "density",
        /// A point does not fit the type or format asked for.
        DoesNotFit = "does-not-fit",
        /// The caller stopped the work.
        Interrupted = "interrupted",
        /// Reading or writing failed.
        Io = "io",
    }
}

/// A note, warning or refusal. The text may be reworded in a later release; the kind and figures stay.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Notice {
    /// How much it matters.
    pub level: Level,
    /// What it is about.
    pub kind: NoticeKind,
    /// The cause and the remedy, in words. An option's name stands in backticks.
    pub message: String,
    /// The numbers behind the message, by the names that [`NoticeKind`] lists.
    pub figures: BTreeMap<&'static str, f64>,
}

impl Notice {
    pub(crate) fn note(kind: NoticeKind, message: impl Into<String>) -> Notice {
        Notice { level: Level::Note, kind, message: message.into(), figures: BTreeMap::new() }
    }

    pub(crate) fn warning(kind: NoticeKind, message: impl Into<String>) -> Notice {
        Notice { level: Level::Warning, ..Notice::note(kind, message) }
    }

    pub(crate) fn center_projected(distance: f64) -> Notice {
        let message = "the centre is outside the lattice's span, and was projected onto it";
        Notice::warning(NoticeKind::CenterProjected, message).with("distance", distance)
    }

    pub(crate) fn with(mut self, figure: &'static str, value: f64) -> Notice {
        self.figures.insert(figure, value);
        self
    }

    /// Adds to a list that keeps, of each kind, the notice with the largest figures.
    pub(crate) fn keep_if_worst(self, list: &mut Vec<Notice>) {
        match list.iter_mut().find(|kept| kept.kind == self.kind) {
            Some(kept) if kept.figures.values().lt(self.figures.values()) => *kept = self,
            Some(_) => {}
            None => list.push(self),
        }
    }
}

impl std::fmt::Display for Notice {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}: {}", self.level, self.message)
    }
}

/// Up to two significant digits, for messages.
pub(crate) fn rounded_up(value: f64) -> f64 {
    rounded_up_to(2, value)
}

pub(crate) fn rounded_up_to(digits: usize, value: f64) -> f64 {
    let rounded = |value: f64| format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    let stride = 0.5 / 10u32.pow(digits as u32) as f64;
    (0..100)
        .map(|step| rounded(value * (1.0 + stride * f64::from(step))))
        .find(|&shown| shown >= value)
        .unwrap_or(value)
}
