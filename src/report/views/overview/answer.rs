//! The parts of an answer.

use crate::panel::notice::Notice;
use crate::report::lead::Lead;
use crate::report::table::Link;

#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
pub enum Question {
    Data,
    Tariff,
    Model,
    Renewal,
    Policy,
}

impl Question {
    pub fn in_full(self) -> &'static str {
        match self {
            Self::Data => "Is the data right?",
            Self::Tariff => "Is the tariff sound?",
            Self::Model => "Does experience rating pay?",
            Self::Renewal => "What do we charge?",
            Self::Policy => "Why does this policy pay that?",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Sound,
    Doubtful,
    Plain,
}

impl Mark {
    pub fn sound_if(is_sound: bool) -> Self {
        if is_sound { Self::Sound } else { Self::Doubtful }
    }

    pub fn sign(self) -> &'static str {
        match self {
            Self::Sound => "✓",
            Self::Doubtful => "!",
            Self::Plain => "",
        }
    }
}

pub struct Line {
    pub mark: Mark,
    pub text: String,
    pub aside: String,
    pub link: Link,
}

impl Line {
    pub fn new(mark: Mark, text: impl Into<String>, lead: Lead) -> Self {
        let link = Link { lead: Some(lead), ..Link::default() };
        Self { mark, text: text.into().trim_end_matches('.').to_owned(), aside: String::new(), link }
    }

    pub fn plain(text: impl Into<String>, lead: Lead) -> Self {
        Self::new(Mark::Plain, text, lead)
    }

    /// The rest of a warning is its way out, which the list of notices has.
    pub fn warning(notice: &Notice, lead: Lead) -> Self {
        Self::new(Mark::Doubtful, first_sentence(&notice.message.to_string()), lead)
    }
}

pub fn first_sentence(text: &str) -> &str {
    text.split_inclusive(". ").next().unwrap_or_default().trim()
}
