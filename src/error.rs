//! What went wrong, where, and the way out. Inside the crate that is a [`Failure`], which each front end words for
//! its own user; callers of the library get it as an [`Error`].

use std::fmt::{self, Display};
use std::path::Path;

use crate::phrase::{Mention, Phrase, Wording};
use crate::text::quoted;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

/// The kinds that [`Error`] has, and one more.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FailureKind {
    Usage,
    Data,
    /// The data is sound, and none of it is what was asked for. Callers see it as `Data`.
    NoRows,
    Fit,
    Output,
    Cancelled,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Place {
    /// A file, or a line or row of one, as in "book.csv, line 7".
    InFile(String),
    /// The option whose value is at fault.
    Option(Mention),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Failure {
    pub kind: FailureKind,
    pub place: Option<Box<Place>>,
    /// It has no closing full stop, unless details follow it directly.
    pub cause: Phrase,
    pub remedy: Option<Phrase>,
    /// Further lines, such as the rows at fault.
    pub details: Vec<Phrase>,
}

impl Failure {
    pub fn new(kind: FailureKind, cause: impl Into<Phrase>) -> Self {
        Self { kind, place: None, cause: cause.into(), remedy: None, details: Vec::new() }
    }

    pub fn usage(cause: impl Into<Phrase>) -> Self {
        Self::new(FailureKind::Usage, cause)
    }

    pub fn data(cause: impl Into<Phrase>) -> Self {
        Self::new(FailureKind::Data, cause)
    }

    pub fn no_rows(cause: impl Into<Phrase>) -> Self {
        Self::new(FailureKind::NoRows, cause)
    }

    pub fn fit(cause: impl Into<Phrase>) -> Self {
        Self::new(FailureKind::Fit, cause)
    }

    pub fn output(cause: impl Display) -> Self {
        Self::new(FailureKind::Output, cause.to_string())
    }

    pub fn cancelled() -> Self {
        Self::new(FailureKind::Cancelled, "cancelled")
    }

    pub fn unreadable(path: &Path, cause: impl Display) -> Self {
        Self::data(format!("cannot read {}: {cause}", path.display())).remedy("Check the path and its permissions.")
    }

    /// Gives a failure if `cause` is Windows' refusal of a file that another program has open.
    pub fn held_open(kind: FailureKind, path: &Path, cause: &std::io::Error) -> Option<Self> {
        const SHARING_VIOLATION: i32 = 32;
        const LOCK_VIOLATION: i32 = 33;
        let is_held = cfg!(windows) && matches!(cause.raw_os_error(), Some(SHARING_VIOLATION | LOCK_VIOLATION));
        let failure =
            Self { kind, ..Self::data(format!("{} is open in another program, such as Excel", path.display())) };
        is_held.then(|| failure.remedy("Close it there, and try again"))
    }

    pub fn at(self, place: Place) -> Self {
        Self { place: Some(Box::new(place)), ..self }
    }

    pub fn remedy(self, remedy: impl Into<Phrase>) -> Self {
        Self { remedy: Some(remedy.into()), ..self }
    }

    /// Says which of several perils it is about.
    pub fn of_peril(self, name: &str) -> Self {
        if self.kind == FailureKind::Cancelled {
            return self;
        }
        Self { cause: Phrase::from(format!("for the peril {}, ", quoted(name))).then(self.cause), ..self }
    }

    pub fn option_at_fault(&self) -> Option<&Mention> {
        match self.place.as_deref()? {
            Place::Option(mention) => Some(mention),
            Place::InFile(_) => None,
        }
    }

    /// "place: cause. Remedy", and then a line for each detail.
    pub fn phrase(&self) -> Phrase {
        let place = match self.place.as_deref() {
            None => Phrase::default(),
            Some(Place::InFile(place)) => Phrase::from(place.as_str()).then(": "),
            Some(Place::Option(option)) => Phrase::from(option.clone()).then(": "),
        };
        let mut phrase = place.then(self.cause.clone());
        if let Some(remedy) = &self.remedy {
            phrase = phrase.then(". ").then(remedy.clone());
        }
        self.details.iter().fold(phrase, |phrase, detail| phrase.then("\n").then(detail.clone()))
    }

    pub fn worded(&self, wording: Wording) -> String {
        self.phrase().worded(wording)
    }
}

impl Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.phrase().fmt(formatter)
    }
}

impl std::error::Error for Failure {}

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

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let message = failure.to_string();
        match failure.kind {
            FailureKind::Usage => Self::Usage(message),
            FailureKind::Data | FailureKind::NoRows => Self::Data(message),
            FailureKind::Fit => Self::Fit(message),
            FailureKind::Output => Self::Output(message),
            FailureKind::Cancelled => Self::Cancelled,
        }
    }
}

/// Returns early with a failure of the given kind that has a formatted cause and nothing else.
macro_rules! bail {
    ($kind:ident, $($cause:tt)*) => {
        return Err($crate::error::Failure::new($crate::error::FailureKind::$kind, format!($($cause)*)))
    };
}
pub(crate) use bail;
