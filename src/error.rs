//! The one error type.

use std::fmt::Display;
use std::path::Path;

/// Why something could not be done. The message names the place and the way out.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option or a combination of options makes no sense.
    #[error("{0}")]
    Usage(String),
    /// A file cannot be read, or breaks a rule.
    #[error("{0}")]
    Data(String),
    /// A model cannot be fitted to this data.
    #[error("{0}")]
    Fit(String),
    /// A result cannot be written.
    #[error("{0}")]
    Output(String),
    /// The work was stopped on request.
    #[error("cancelled")]
    Cancelled,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn output(cause: impl Display) -> Self {
        Self::Output(cause.to_string())
    }

    pub(crate) fn unreadable(path: &Path, cause: impl Display) -> Self {
        Self::Data(format!("cannot read {}: {cause}. Check the path and its permissions.", path.display()))
    }
}

/// Returns early with a formatted error of the given kind.
macro_rules! bail {
    ($kind:ident, $($message:tt)*) => {
        return Err($crate::error::Error::$kind(format!($($message)*)))
    };
}
pub(crate) use bail;
