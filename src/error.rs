//! Errors, and the kinds and figures that go with them.

use crate::notice::{Level, Notice, NoticeKind};
use std::collections::BTreeMap;

/// Why a call failed. Each message names the cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or an input file is wrong, or past a stated limit.
    #[error("{0}")]
    BadInput(String),
    /// The input is valid, but the accuracy asked for cannot be reached in reasonable work.
    #[error("{0}")]
    Unreachable(String),
    /// A user's density returned NaN, or its gradient disagrees with its potential.
    #[error("{0}")]
    Density(String),
    /// A point does not fit the number type or file format asked for.
    #[error("{0}")]
    DoesNotFit(String),
    /// The flag given to [`Run::interrupt`](crate::Run::interrupt) was raised.
    #[error("interrupted")]
    Interrupted,
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl Error {
    /// Rewrites the message, and keeps the variant.
    pub(crate) fn reworded(self, change: impl FnOnce(String) -> String) -> Error {
        match self {
            Error::BadInput(message) => Error::BadInput(change(message)),
            Error::Unreachable(message) => Error::Unreachable(change(message)),
            Error::Density(message) => Error::Density(change(message)),
            Error::DoesNotFit(message) => Error::DoesNotFit(change(message)),
            Error::Io(error) => Error::Io(std::io::Error::new(error.kind(), change(error.to_string()))),
            Error::Interrupted => self,
        }
    }

    /// Says which file or option the error is about.
    pub(crate) fn about(self, subject: impl std::fmt::Display) -> Error {
        self.reworded(|message| format!("{subject}: {message}"))
    }
}

/// An [`Error`] with its kind and figures, such as the width that would work. `?` turns either into the other.
///
/// ```
/// use latsample::{Lattice, Method, NoticeKind, Sampler, Target};
/// let leech = |sigma| Ok::<_, latsample::Error>(Sampler::builder(Lattice::named("leech")?, Target::gaussian(sigma)?));
/// let notice = leech(0.3)?.method(Method::Imhr).try_build().unwrap_err().notice();
/// assert_eq!(notice.kind, NoticeKind::TooNarrow);
/// leech(notice.figures["width"])?.method(Method::Imhr).build()?;
/// # Ok::<(), latsample::Error>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[error("{error}")]
pub struct Refusal {
    error: Error,
    pub(crate) kind: NoticeKind,
    figures: BTreeMap<&'static str, f64>,
}

impl Refusal {
    /// The error alone.
    pub fn error(&self) -> &Error {
        &self.error
    }

    /// The kind, message and figures.
    pub fn notice(&self) -> Notice {
        let (kind, figures) = (self.kind, self.figures.clone());
        Notice { level: Level::Refusal, kind, message: self.to_string(), figures }
    }

    pub(crate) fn unreachable(kind: NoticeKind, message: impl Into<String>) -> Refusal {
        Refusal { kind, ..Error::Unreachable(message.into()).into() }
    }

    pub(crate) fn is_unreachable(&self) -> bool {
        matches!(self.error, Error::Unreachable(_))
    }

    pub(crate) fn with(mut self, figure: &'static str, value: f64) -> Refusal {
        self.figures.insert(figure, value);
        self
    }

    pub(crate) fn followed_by(self, text: &str) -> Refusal {
        Refusal { error: self.error.reworded(|message| message + text), ..self }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Refusal {
        let kind = match error {
            Error::BadInput(_) => NoticeKind::BadInput,
            Error::Unreachable(_) => NoticeKind::Unreachable,
            Error::Density(_) => NoticeKind::Density,
            Error::DoesNotFit(_) => NoticeKind::DoesNotFit,
            Error::Interrupted => NoticeKind::Interrupted,
            Error::Io(_) => NoticeKind::Io,
        };
        Refusal { error, kind, figures: BTreeMap::new() }
    }
}

impl From<std::io::Error> for Refusal {
    fn from(error: std::io::Error) -> Refusal {
        Error::Io(error).into()
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Error {
        refusal.error
    }
}

/// The result of every call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Returns early with an [`Error`] of the named variant.
macro_rules! fail {
    ($variant:ident, $($message:tt)*) => {
        return Err($crate::Error::$variant(format!($($message)*)).into())
    };
}
pub(crate) use fail;

/// Checks a width-like parameter.
pub(crate) fn positive(name: &str, value: f64) -> Result<f64> {
    if !(value > 0.0 && value.is_finite()) {
        fail!(BadInput, "{name} must be a positive, finite number, but it is {value:?}");
    }
    Ok(value)
}
