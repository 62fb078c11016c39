//! How each type of value is typed after a flag, edited in Setup, and kept in a file.

use std::path::{Path, PathBuf};

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::limit::Limit;
use super::shares::{ChangeLimits, Share};
use crate::development::choice::Development;
use crate::error::{Failure, Result};
use crate::input::{NextExposure, TypedDate, YearStart};
use crate::keyword::Keyword;
use crate::panel::Holdout;
use crate::text::Typed;

/// What follows an option's flag.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Syntax {
    /// Nothing.
    Switch,
    Path,
    Text,
    /// Text that may begin with a minus.
    Signed,
    /// Text, and the flag may be given again.
    Repeated,
    OneOf(Vec<&'static str>),
    /// They are written with commas between them.
    SomeOf(Vec<&'static str>),
}

/// The type of a field of [`super::Options`]. Its `Default` stands for "not chosen".
pub trait OptionValue {
    fn syntax(&self) -> Syntax;

    /// What follows each use of the flag that would give this value. There are none while it is not chosen.
    fn arguments(&self) -> Vec<String>;

    /// Takes in what follows one use of the flag.
    fn add(&mut self, argument: &str) -> Result<()>;

    fn clear(&mut self);

    /// Gives the value as analysis files and saved models hold it.
    fn stored(&self) -> Value;

    fn read<'de, D: Deserializer<'de>>(stored: D) -> Result<Self, D::Error>
    where
        Self: Sized;

    fn is_chosen(&self) -> bool {
        !self.arguments().is_empty()
    }

    /// Rewrites a value that an analysis file gives as it would be typed after the flag, into the stored form.
    fn widen(&self, _written: &mut toml::Value) -> Result<()> {
        Ok(())
    }

    /// All of it on one line, as Setup shows it.
    fn line(&self) -> String {
        self.arguments().concat()
    }

    /// An empty line makes it not chosen.
    fn set_line(&mut self, line: &str) -> Result<()> {
        self.clear();
        if line.is_empty() { Ok(()) } else { self.add(line) }
    }

    /// What its bounds apply to.
    fn number(&self) -> Option<f64> {
        None
    }

    /// The file that it names.
    fn path(&self) -> Option<&Path> {
        None
    }

    /// For a value whose syntax is [`Syntax::Path`], since a path need not be text.
    fn set_path(&mut self, _path: PathBuf) {}
}

/// One value that is written as one piece of text. An `Option` of any such type is an [`OptionValue`].
pub trait SingleValue: Sized + ToString {
    fn parse(text: &str) -> Result<Self>;

    fn syntax() -> Syntax {
        Syntax::Text
    }

    fn number(&self) -> Option<f64> {
        None
    }

    /// See [`OptionValue::widen`].
    fn widen(_written: &mut toml::Value) {}

    /// The text that a file holds for it.
    fn read_text<'de, D: Deserializer<'de>>(stored: D) -> Result<Option<String>, D::Error> {
        Ok(Option::<Typed>::deserialize(stored)?.map(Typed::text))
    }
}

/// Marks an enum of words as a type that options may have.
pub trait OptionWord: Keyword + ToString {}

pub(super) fn words_of<T: Keyword>() -> Vec<&'static str> {
    T::VARIANTS.iter().map(|word| word.name()).collect()
}

impl<T: OptionWord> SingleValue for T {
    fn parse(text: &str) -> Result<Self> {
        T::named(text)
    }

    fn syntax() -> Syntax {
        Syntax::OneOf(words_of::<T>())
    }
}

impl SingleValue for String {
    fn parse(text: &str) -> Result<Self> {
        Ok(text.to_owned())
    }

    fn read_text<'de, D: Deserializer<'de>>(stored: D) -> Result<Option<String>, D::Error> {
        Option::deserialize(stored)
    }
}

impl SingleValue for Holdout {
    fn parse(text: &str) -> Result<Self> {
        text.parse::<Self>().map_err(|error| Failure::usage(error.to_string()))
    }
}

impl SingleValue for YearStart {
    fn parse(text: &str) -> Result<Self> {
        text.parse()
    }
}

impl SingleValue for TypedDate {
    fn parse(text: &str) -> Result<Self> {
        text.parse()
    }

    /// TOML has dates of its own.
    fn widen(written: &mut toml::Value) {
        if let Some(date) = written.as_datetime() {
            *written = date.to_string().into();
        }
    }
}

impl SingleValue for Development {
    fn parse(text: &str) -> Result<Self> {
        text.parse()
    }
}

impl SingleValue for Limit {
    fn parse(text: &str) -> Result<Self> {
        text.parse()
    }

    fn number(&self) -> Option<f64> {
        self.0
    }
}

impl SingleValue for NextExposure {
    fn parse(text: &str) -> Result<Self> {
        text.parse()
    }

    fn number(&self) -> Option<f64> {
        if let Self::Given(exposure) = *self { Some(exposure) } else { None }
    }
}

impl SingleValue for Share {
    fn parse(text: &str) -> Result<Self> {
        text.parse()
    }

    fn syntax() -> Syntax {
        Syntax::Signed
    }

    fn number(&self) -> Option<f64> {
        Some(self.0)
    }
}

impl SingleValue for ChangeLimits {
    fn parse(text: &str) -> Result<Self> {
        text.parse()
    }

    fn syntax() -> Syntax {
        Syntax::Signed
    }
}

impl<T: SingleValue> OptionValue for Option<T> {
    fn syntax(&self) -> Syntax {
        T::syntax()
    }

    fn arguments(&self) -> Vec<String> {
        texts(self.as_slice())
    }

    fn add(&mut self, argument: &str) -> Result<()> {
        *self = Some(T::parse(argument)?);
        Ok(())
    }

    fn clear(&mut self) {
        *self = None;
    }

    fn stored(&self) -> Value {
        self.as_ref().map(T::to_string).into()
    }

    fn read<'de, D: Deserializer<'de>>(stored: D) -> Result<Self, D::Error> {
        T::read_text(stored)?.map(|text| T::parse(&text)).transpose().map_err(D::Error::custom)
    }

    fn widen(&self, written: &mut toml::Value) -> Result<()> {
        T::widen(written);
        Ok(())
    }

    fn number(&self) -> Option<f64> {
        self.as_ref().and_then(T::number)
    }
}

impl OptionValue for bool {
    fn syntax(&self) -> Syntax {
        Syntax::Switch
    }

    fn arguments(&self) -> Vec<String> {
        if *self { vec!["yes".to_owned()] } else { Vec::new() }
    }

    fn add(&mut self, _argument: &str) -> Result<()> {
        *self = true;
        Ok(())
    }

    fn clear(&mut self) {
        *self = false;
    }

    fn stored(&self) -> Value {
        Value::Bool(*self)
    }

    fn read<'de, D: Deserializer<'de>>(stored: D) -> Result<Self, D::Error> {
        Self::deserialize(stored)
    }
}

impl OptionValue for Option<PathBuf> {
    fn syntax(&self) -> Syntax {
        Syntax::Path
    }

    fn arguments(&self) -> Vec<String> {
        self.iter().map(|path| path.display().to_string()).collect()
    }

    fn add(&mut self, argument: &str) -> Result<()> {
        self.set_path(argument.into());
        Ok(())
    }

    fn clear(&mut self) {
        *self = None;
    }

    fn stored(&self) -> Value {
        self.arguments().pop().into()
    }

    fn read<'de, D: Deserializer<'de>>(stored: D) -> Result<Self, D::Error> {
        Self::deserialize(stored)
    }

    fn path(&self) -> Option<&Path> {
        self.as_deref()
    }

    fn set_path(&mut self, path: PathBuf) {
        *self = Some(path);
    }
}

pub(super) fn texts<T: ToString>(items: &[T]) -> Vec<String> {
    items.iter().map(T::to_string).collect()
}

/// Turns `2` into `"2"`, and leaves any other value as it is.
pub fn quote_whole_number(written: &mut toml::Value) {
    if let Some(number) = written.as_integer() {
        *written = number.to_string().into();
    }
}
