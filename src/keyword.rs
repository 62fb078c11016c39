//! Enums whose variants are words that users type or read. strum gives the words; this reads them forgivingly.

use strum::VariantArray;

use crate::error::{Failure, Result};
use crate::text::{normalised, quoted};

pub trait Keyword: VariantArray + Into<&'static str> + Copy {
    /// The word for it in options and outputs.
    fn name(self) -> &'static str {
        self.into()
    }

    /// Neither case nor outer spaces count.
    fn named(text: &str) -> Result<Self> {
        let word = normalised(text);
        Self::VARIANTS.iter().copied().find(|value| value.name() == word).ok_or_else(|| {
            let words: Vec<&str> = Self::VARIANTS.iter().map(|value| value.name()).collect();
            Failure::usage(format!("{} is not one of: {}", quoted(text), words.join(", ")))
        })
    }
}

impl<T: VariantArray + Into<&'static str> + Copy> Keyword for T {}
