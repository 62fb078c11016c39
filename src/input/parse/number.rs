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

impl DecimalMark {
    fn character(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    fn thousands_separators(self) -> [char; 7] {
        let other_mark = match self {
            Self::Point => ',',
            Self::Comma => '.',
        };
        [other_mark, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']
    }
}

/// A cell that is empty.
pub const EMPTY: f64 = f64::NAN;
/// A cell that holds something other than a finite number.
pub const UNREADABLE: f64 = f64::INFINITY;

pub const MISSING_WORDS: [&str; 8] = ["", "NA", "N/A", "#N/A", "<NA>", "NULL", "\\N", "."];
const LONGEST_MISSING_WORD: usize = 4;
/// The errors of spreadsheets that end in neither `!` nor `?`.
const UNMARKED_ERROR_NAMES: [&str; 6] = ["NV", "N/D", "N/B", "SAKNAS", "GETTING_DATA", "ERROR"];
const CURRENCIES: [&str; 9] = ["US$", "$", "€", "£", "¥", "EUR", "USD", "GBP", "CHF"];
const MINUSES: [&str; 4] = ["-", "−", "–", "—"];

/// Empty, or what R, SAS, SQL, pandas and Excel write for it.
pub fn is_missing(text: &str) -> bool {
    let text = text.trim();
    text.len() <= LONGEST_MISSING_WORD && MISSING_WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// What a spreadsheet shows for a formula that failed, in any language, or for a number too wide for its column.
/// `#N/A` is not one: it is how a spreadsheet says that a value is missing.
#[inline]
pub fn is_error_cell(text: &str) -> bool {
    let text = text.trim_ascii();
    match text.strip_prefix('#') {
        Some(name) => is_error_name(name),
        None => text.strip_prefix("Err:").is_some_and(|code| code.len() == 3 && code.parse::<u16>().is_ok()),
    }
}

fn is_error_name(name: &str) -> bool {
    let is_overflow = name.len() >= 2 && name.bytes().all(|byte| byte == b'#');
    let is_in_capitals = name.contains(char::is_uppercase) && !name.contains(char::is_lowercase);
    is_overflow || (is_in_capitals && name.ends_with(['!', '?'])) || UNMARKED_ERROR_NAMES.contains(&name)
}

/// Whether either decimal mark makes it a number.
pub fn is_number(text: &str) -> bool {
    DecimalMark::VARIANTS.iter().any(|&mark| parse_number(text, mark).is_finite())
}

/// A sum, or 0 if it is no more than the rounding of terms whose sizes add up to `gross`.
pub fn without_dust(net: f64, gross: f64) -> f64 {
    const ROUNDING: f64 = 1e-12;
    if net.abs() > ROUNDING * gross { net } else { 0.0 }
}

/// The number in a cell, or [`EMPTY`] or [`UNREADABLE`].
#[inline]
pub fn parse_number(text: &str, mark: DecimalMark) -> f64 {
    let may_be_plain = mark == DecimalMark::Point || !text.contains('.');
    if may_be_plain && let Ok(number) = text.parse() {
        finite_or_unreadable(number)
    } else if is_missing(text) {
        EMPTY
    } else {
        parse_spelt(text.trim(), mark).map_or(UNREADABLE, finite_or_unreadable)
    }
}

#[inline]
pub fn finite_or_unreadable(number: f64) -> f64 {
    // Adding zero turns −0 into 0.
    if number.is_finite() { number + 0.0 } else { UNREADABLE }
}

fn parse_spelt(text: &str, mark: DecimalMark) -> Option<f64> {
    if text.eq_ignore_ascii_case("true") {
        return Some(1.0);
    }
    if text.eq_ignore_ascii_case("false") {
        return Some(0.0);
    }
    let SignedText { magnitude, is_negative } = SignedText::of(text);
    if magnitude.is_empty() {
        // Accountants write zero as a dash.
        return is_negative.then_some(0.0);
    }
    let number = parse_magnitude(magnitude, mark)?;
    Some(if is_negative { -number } else { number })
}

/// A number's spelling with its currency and sign taken off.
struct SignedText<'a> {
    magnitude: &'a str,
    is_negative: bool,
}

impl<'a> SignedText<'a> {
    fn of(mut text: &'a str) -> Self {
        let mut is_negative = false;
        // Currency and sign come in either order: -$5, $-5, ($5), $(5), 5-.
        for _ in 0..2 {
            text = without_affix(text, &CURRENCIES).unwrap_or(text);
            if !is_negative && let Some(rest) = without_brackets(text).or_else(|| without_affix(text, &MINUSES)) {
                text = rest;
                is_negative = true;
            }
        }
        Self { magnitude: text.strip_prefix('+').unwrap_or(text), is_negative }
    }
}

/// What is left after taking one of `affixes` off either end.
fn without_affix<'a>(text: &'a str, affixes: &[&str]) -> Option<&'a str> {
    affixes.iter().find_map(|affix| text.strip_prefix(affix).or_else(|| text.strip_suffix(affix))).map(str::trim)
}

fn without_brackets(text: &str) -> Option<&str> {
    Some(text.strip_prefix('(')?.strip_suffix(')')?.trim())
}

/// Digits, perhaps grouped, and then perhaps a fraction and an exponent or a percent sign.
fn parse_magnitude(text: &str, mark: DecimalMark) -> Option<f64> {
    if let Some(percentage) = text.strip_suffix('%') {
        return parse_digits(percentage.trim_end(), "e-2", mark);
    }
    let exponent_start = text.find(['e', 'E']).unwrap_or(text.len());
    parse_digits(&text[..exponent_start], &text[exponent_start..], mark)
}

fn parse_digits(digits: &str, exponent: &str, mark: DecimalMark) -> Option<f64> {
    let (whole, fraction) = digits.split_once(mark.character()).unwrap_or((digits, ""));
    let groups: Vec<&str> = whole.split(mark.thousands_separators()).collect();
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if !is_well_grouped(&groups) || !groups.iter().all(|group| is_digits(group)) || !is_digits(fraction) {
        return None;
    }
    format!("{}.{fraction}{exponent}", groups.concat()).parse().ok()
}

/// Digits may go in threes, or as in India in pairs before the last three digits.
fn is_well_grouped(groups: &[&str]) -> bool {
    let [first, middle @ .., last] = groups else { return true };
    let is_grouped_by = |size: usize| first.len() <= size && middle.iter().all(|group| group.len() == size);
    !first.is_empty() && !first.starts_with('0') && last.len() == 3 && (is_grouped_by(2) || is_grouped_by(3))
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
        for (text, number) in point {
            assert_eq!(parse_number(text, Point), number, "{text}");
        }
        for (text, number) in comma {
            assert_eq!(parse_number(text, Comma), number, "{text}");
        }
    }

    #[test]
    fn near_numbers_are_not_guessed_at() {
        let near_numbers =
            ["1,23", "0,500", "1.2.3", "12abc", "NaN", "inf", "1e999", "--5", "1,2345", "$", "e5", "1 2", "10-20"];
        for text in near_numbers {
            assert_eq!(parse_number(text, Point), UNREADABLE, "{text}");
        }
        assert_eq!(parse_number("0.5", Comma), UNREADABLE);
        assert!(["", " NA", "null", "."].iter().all(|text| parse_number(text, Point).is_nan()));
    }
}
