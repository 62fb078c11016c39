//! Arguments that take one word of an enum.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::keyword::Keyword;

/// A parser that shows a keyword enum's words in help and completions.
pub fn words<T: Keyword + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::VARIANTS.iter().map(|word| word.name())).try_map(|word| T::named(&word))
}
