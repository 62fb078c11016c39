//! Words that may name an option. The command line shows an option as its flag, and the workbench as its field.

use std::fmt;

/// An option that a phrase refers to, perhaps with the value to give it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Mention {
    /// Its key in an analysis file, such as `skip-bad-rows`.
    pub option: &'static str,
    pub value: Option<String>,
}

pub fn option(option: &'static str) -> Mention {
    Mention { option, value: None }
}

impl Mention {
    pub fn set_to(self, value: impl ToString) -> Self {
        Self { value: Some(value.to_string()), ..self }
    }

    pub fn as_flag(&self) -> String {
        match &self.value {
            Some(value) => format!("--{} {value}", self.option),
            None => format!("--{}", self.option),
        }
    }
}

/// How a front end names an option.
pub type Wording = fn(&Mention) -> String;

#[derive(Debug, Clone, PartialEq, Eq)]
enum Piece {
    Words(String),
    Mention(Mention),
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Phrase(Vec<Piece>);

impl Phrase {
    pub fn then(mut self, rest: impl Into<Self>) -> Self {
        self.0.extend(rest.into().0);
        self
    }

    pub fn mentions(&self) -> impl Iterator<Item = &Mention> {
        self.0.iter().filter_map(|piece| match piece {
            Piece::Mention(mention) => Some(mention),
            Piece::Words(_) => None,
        })
    }

    pub fn worded(&self, wording: Wording) -> String {
        let word = |piece: &Piece| match piece {
            Piece::Words(words) => words.clone(),
            Piece::Mention(mention) => wording(mention),
        };
        self.0.iter().map(word).collect()
    }
}

/// Options are worded as flags, as every file and script gets them.
impl fmt::Display for Phrase {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.worded(Mention::as_flag))
    }
}

impl serde::Serialize for Phrase {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl From<String> for Phrase {
    fn from(words: String) -> Self {
        Self(vec![Piece::Words(words)])
    }
}

impl From<&str> for Phrase {
    fn from(words: &str) -> Self {
        words.to_owned().into()
    }
}

impl From<Mention> for Phrase {
    fn from(mention: Mention) -> Self {
        Self(vec![Piece::Mention(mention)])
    }
}

/// Words and mentions in a row: `phrase!["Name it with ", option("count")]`.
macro_rules! phrase {
    ($($piece:expr),+ $(,)?) => { $crate::phrase::Phrase::default()$(.then($piece))+ };
}
pub(crate) use phrase;
