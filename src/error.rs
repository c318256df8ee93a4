//! The one error type.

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

/// The result of every call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Returns early with an [`Error`] of the named variant.
macro_rules! fail {
    ($variant:ident, $($message:tt)*) => {
        return Err($crate::Error::$variant(format!($($message)*)))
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
