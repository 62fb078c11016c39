//! Numbers as people and programs spell them.

use strum::{Display, IntoStaticStr, VariantArray};

use crate::error::Failure;
use crate::keyword::Keyword;
use crate::text::serde_as_text;

/// What separates whole numbers from their fractions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum DecimalMark {
    /// `1,234.50`
    Point,
    /// `1.234,50`
    Comma,
}

impl std::str::FromStr for DecimalMark {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        Self::named(text)
    }
}

serde_as_text!(DecimalMark);

/// A cell that is empty.
pub const EMPTY: f64 = f64::NAN;
/// A cell that holds something other than a finite number.
pub const UNREADABLE: f64 = f64::INFINITY;

/// Empty, or what R, SAS, SQL, pandas and Excel write for it.
pub fn is_missing(text: &str) -> bool {
    let text = text.trim();
    text.len() <= 4
        && ["", "NA", "N/A", "#N/A", "<NA>", "NULL", "\\N", "."].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// The number in a cell, or [`EMPTY`] or [`UNREADABLE`].
#[inline]
pub fn parse_number(text: &str, mark: DecimalMark) -> f64 {
    let plain = if mark == DecimalMark::Point || !text.contains('.') { text.parse::<f64>().ok() } else { None };
    match plain.or_else(|| if is_missing(text) { None } else { parse_spelt(text, mark).or(Some(UNREADABLE)) }) {
        None => EMPTY,
        // Adding zero turns −0 into 0.
        Some(number) if number.is_finite() => number + 0.0,
        Some(_) => UNREADABLE,
    }
}

fn parse_spelt(text: &str, mark: DecimalMark) -> Option<f64> {
    let mut text = text.trim();
    for (word, number) in [("true", 1.0), ("false", 0.0)] {
        if text.eq_ignore_ascii_case(word) {
            return Some(number);
        }
    }
    let (mut negative, mut suffix) = (false, "");
    let strip = |text: &'_ str, signs: &[&str]| {
        let ends = |sign: &&str| {
            text.strip_prefix(*sign).or_else(|| text.strip_suffix(*sign)).map(|rest| rest.trim().to_owned())
        };
        signs.iter().find_map(ends)
    };
    const CURRENCIES: [&str; 9] = ["US$", "$", "€", "£", "¥", "EUR", "USD", "GBP", "CHF"];
    const MINUSES: [&str; 4] = ["-", "−", "–", "—"];
    let mut bare = text.to_owned();
    // Currency and sign come in either order: -$5, $-5, ($5), $(5), 5-.
    for _ in 0..2 {
        bare = strip(&bare, &CURRENCIES).unwrap_or(bare);
        let bracketed =
            bare.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).map(|rest| rest.trim().to_owned());
        if let Some(rest) = bracketed.or_else(|| strip(&bare, &MINUSES)).filter(|_| !negative) {
            (bare, negative) = (rest, true);
        }
    }
    text = bare.strip_prefix('+').unwrap_or(&bare);
    if text.is_empty() {
        // Accountants write zero as a dash.
        return negative.then_some(0.0);
    }
    if let Some(share) = text.strip_suffix('%') {
        (text, suffix) = (share.trim_end(), "e-2");
    } else if let Some(at) = text.find(['e', 'E']) {
        (text, suffix) = text.split_at(at);
    }
    let (decimal, thousands) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
    let groups: Vec<&str> = whole.split([thousands, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    let well_grouped = match groups[..] {
        // Indian grouping has pairs before the last three digits.
        [first, ref middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && [2, 3].iter().any(|&size| first.len() <= size && middle.iter().all(|group| group.len() == size))
        }
        _ => true,
    };
    let digits = groups.iter().chain([&fraction]).all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
    let number: f64 =
        format!("{}.{fraction}{suffix}", groups.concat()).parse().ok().filter(|_| well_grouped && digits)?;
    Some(if negative { -number } else { number })
}

pub fn is_number(text: &str) -> bool {
    DecimalMark::VARIANTS.iter().any(|&mark| parse_number(text, mark).is_finite())
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn usual_spellings_are_read() {
        let point = [
            ("1,234.50", 1234.5),
            ("$1,234", 1234.0),
            ("£ 7", 7.0),
            ("(250)", -250.0),
            ("($1,250.5)", -1250.5),
            ("-$5", -5.0),
            ("250-", -250.0),
            ("1e+05", 1e5),
            ("-", 0.0),
            (" $ -  ", 0.0),
            ("3.0", 3.0),
            ("1'234.5", 1234.5),
            ("12,34,567", 1234567.0),
            ("50%", 0.5),
            ("TRUE", 1.0),
            (" .5 ", 0.5),
        ];
        let comma = [
            ("1.234,50", 1234.5),
            ("1 234,50", 1234.5),
            ("1\u{a0}234,5 €", 1234.5),
            ("1,5E+03", 1500.0),
            ("1.234", 1234.0),
            ("−0,25", -0.25),
        ];
        for (cases, mark) in [(&point[..], Point), (&comma[..], Comma)] {
            for &(text, number) in cases {
                assert_eq!(parse_number(text, mark), number, "{text}");
            }
        }
    }

    #[test]
    fn near_numbers_are_not_guessed_at() {
        for text in
            ["1,23", "0,500", "1.2.3", "12abc", "NaN", "inf", "1e999", "--5", "1,2345", "$", "e5", "1 2", "10-20"]
        {
            assert_eq!(parse_number(text, Point), UNREADABLE, "{text}");
        }
        assert_eq!(parse_number("0.5", Comma), UNREADABLE);
        assert!(["", " NA", "null", "."].iter().all(|text| parse_number(text, Point).is_nan()));
    }
}
