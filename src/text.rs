//! Words and numbers as people read them.

use std::borrow::Cow;

use textwrap::core::Word;
use textwrap::wrap_algorithms::wrap_first_fit;
use unicode_normalization::{UnicodeNormalization, is_nfc};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

const ELLIPSIS: &str = "…";
/// The most cells that a user's value takes in a message.
const VALUE_WIDTH: usize = 60;
/// From here on, Unicode keeps a picture of each ASCII control character.
const CONTROL_PICTURES: u32 = 0x2400;

/// A control character, or an override of the direction of writing.
pub fn commands_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// With those characters made visible, so that text cannot command a terminal.
pub fn harmless(text: &str) -> Cow<'_, str> {
    if !text.contains(commands_terminal) {
        return Cow::Borrowed(text);
    }
    Cow::Owned(text.chars().map(visible).collect())
}

fn visible(c: char) -> char {
    match c {
        '\0'..='\x1f' => char::from_u32(CONTROL_PICTURES + u32::from(c)).unwrap_or(char::REPLACEMENT_CHARACTER),
        _ if commands_terminal(c) => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// [`harmless`] for a message whose line breaks are our own.
pub fn harmless_lines(text: &str) -> String {
    text.lines().map(harmless).collect::<Vec<_>>().join("\n")
}

/// Cut to `width` terminal cells, with an ellipsis where something is lost.
pub fn clip(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    if width == 0 {
        return String::new();
    }
    let mut clipped = String::new();
    let mut used = ELLIPSIS.width();
    for grapheme in text.graphemes(true) {
        used += grapheme.width();
        if used > width {
            break;
        }
        clipped.push_str(grapheme);
    }
    clipped + ELLIPSIS
}

/// Lines of at most `width` cells, broken at spaces where there are any.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for paragraph in text.lines().map(harmless) {
        let words: Vec<String> = paragraph.split_inclusive(' ').flat_map(|word| broken(word, width)).collect();
        for line in fill_lines(words.iter().map(String::as_str), width) {
            lines.push(line.trim_end().to_owned());
        }
    }
    lines
}

/// A word in pieces that each fit on a line. Its space stays with the last.
fn broken(word: &str, width: usize) -> Vec<String> {
    let letters = word.trim_end_matches(' ');
    let mut pieces = fill_lines(letters.graphemes(true), width);
    if let Some(last) = pieces.last_mut() {
        last.push_str(&word[letters.len()..]);
    }
    pieces
}

/// `textwrap::wrap` would measure and break by code point, which miscounts emoji and cuts flags in two.
fn fill_lines<'a>(pieces: impl Iterator<Item = &'a str>, width: usize) -> Vec<String> {
    let measured = |word: Word<'a>| Word { width: word.word.width(), ..word };
    let words: Vec<Word> = pieces.map(Word::from).map(measured).collect();
    let joined = |line: &[Word]| line.iter().flat_map(|word| [word.word, word.whitespace]).collect();
    wrap_first_fit(&words, &[width as f64]).into_iter().map(joined).collect()
}

/// A user's value inside a message.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", clip(&harmless(text), VALUE_WIDTH))
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    match letters.next() {
        Some(first) => first.to_uppercase().chain(letters).collect(),
        None => String::new(),
    }
}

/// Joins each accent to its letter. macOS stores ü as u and two dots, and nobody can see the difference.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) { Cow::Borrowed(text) } else { Cow::Owned(text.nfc().collect()) }
}

/// What names are matched on: neither case, outer spaces nor the way accents are stored count.
pub fn normalised(text: &str) -> String {
    composed(text.trim()).to_lowercase()
}

/// What levels are matched on: as names are, and `1.0` is `1`.
pub fn level_key(level: &str) -> String {
    normalised(without_zero_fraction(level.trim()))
}

/// `1` for `1.0` or `1,00`. `1,000` may be a thousand.
pub fn without_zero_fraction(text: &str) -> &str {
    let Some(whole) = text.trim_end_matches('0').strip_suffix(['.', ',']) else { return text };
    let digits = whole.strip_prefix('-').unwrap_or(whole);
    let is_whole_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    if is_whole_number && text.ends_with('0') && !text.ends_with(",000") { whole } else { text }
}

/// Fixed decimals with thousands separators; scientific once the digits stop meaning anything.
pub fn grouped(value: f64, decimals: usize) -> String {
    if !value.is_finite() || value.abs() >= 1e15 {
        return format!("{value:.2e}");
    }
    let digits = format!("{:.decimals$}", value.abs());
    let whole_digits = digits.find('.').unwrap_or(digits.len());
    let is_zero = digits.bytes().all(|digit| matches!(digit, b'0' | b'.'));
    let mut text = String::from(if value < 0.0 && !is_zero { "-" } else { "" });
    for (index, digit) in digits.char_indices() {
        if index > 0 && index < whole_digits && (whole_digits - index) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// The decimals that show `digits` significant figures of a number of this size.
pub fn decimals_for(size: f64, digits: i32) -> usize {
    if size == 0.0 || !size.is_finite() {
        return 0;
    }
    (digits - 1 - size.abs().log10().floor() as i32).clamp(0, 15) as usize
}

pub fn significant(value: f64, digits: i32) -> String {
    if value != 0.0 && value.abs() < 1e-5 {
        return format!("{value:.1e}");
    }
    grouped(value, decimals_for(value, digits))
}

/// [`significant`] without trailing zeros.
pub fn brief(value: f64, digits: i32) -> String {
    let text = significant(value, digits);
    if text.contains('.') && !text.contains('e') {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

/// A change with its sign, as in "+5.0%".
pub fn signed_percent(share: f64, decimals: usize) -> String {
    let text = percent(share, decimals);
    if share > 0.0 && text != percent(0.0, decimals) { format!("+{text}") } else { text }
}

/// Money in a sentence, to three figures: "21.3m", "69,500", "0.125".
pub fn amount(value: f64) -> String {
    match value.abs() {
        size if (1e9..1e15).contains(&size) => format!("{}bn", brief(value / 1e9, 3)),
        size if (1e6..1e9).contains(&size) => format!("{}m", brief(value / 1e6, 3)),
        _ => significant(value, 3),
    }
}

/// A round number in full or, where that is exact and shorter, as in "250k" and "11m".
pub fn compact(value: f64) -> String {
    let in_units = |(unit, letters): (f64, &str)| {
        let digits = (value / unit).to_string();
        (value.abs() >= unit.max(1e4) && digits.len() <= 4).then(|| format!("{digits}{letters}"))
    };
    let is_long_and_whole = value.abs() >= 1e4 && value.fract() == 0.0;
    let in_full = || if is_long_and_whole { grouped(value, 0) } else { value.to_string() };
    [(1e9, "bn"), (1e6, "m"), (1e3, "k")].into_iter().find_map(in_units).unwrap_or_else(in_full)
}

/// A finite number as people type it: `1500.5`, `15%`, `100k`, `1.5m` or `2bn`.
pub fn typed_number(text: &str) -> Option<f64> {
    let word = normalised(text);
    // Multiplying by the unit would round a second time.
    let scaled = |(ending, power): (&str, i32)| Some(format!("{}e{power}", word.strip_suffix(ending)?.trim()));
    let digits = [("%", -2), ("k", 3), ("m", 6), ("bn", 9)].into_iter().find_map(scaled);
    digits.as_ref().unwrap_or(&word).parse().ok().filter(|number: &f64| number.is_finite())
}

pub fn percent(share: f64, decimals: usize) -> String {
    format!("{}%", grouped(100.0 * share, decimals))
}

/// "1 row", "2,500 rows", "3 policies".
pub fn counted(count: usize, noun: &str) -> String {
    if count == 1 {
        return format!("1 {noun}");
    }
    let number = grouped(count as f64, 0);
    match noun.strip_suffix('y') {
        Some(stem) => format!("{number} {stem}ies"),
        None => format!("{number} {noun}s"),
    }
}

/// "a, b and c", cut after ten.
pub fn listed<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| clip(&harmless(item.as_ref()), VALUE_WIDTH)).collect();
    if items.len() > 11 {
        let more = items.split_off(10).len();
        items.push(format!("{} more", grouped(more as f64, 0)));
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

struct ScoredName<'a> {
    name: &'a str,
    likeness: f64,
}

/// The three names most like `wanted`, the nearest first.
pub fn nearest<'a>(wanted: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    let wanted = clip(&normalised(wanted), 100);
    let likeness = |name: &str| strsim::jaro_winkler(&wanted, &clip(&normalised(name), 100));
    let mut candidates: Vec<_> = names.into_iter().map(|name| ScoredName { name, likeness: likeness(name) }).collect();
    candidates.sort_by(|a, b| b.likeness.total_cmp(&a.likeness));
    listed(candidates.iter().take(3).map(|candidate| candidate.name))
}

/// Serialises a type as the text a user would type for it.
macro_rules! serde_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                $crate::text::Typed::deserialize(deserializer)?.text().parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_as_text;

/// People write `cap = 2.5` and `holdout = 2021` as readily as they quote them.
#[derive(serde::Deserialize)]
#[serde(untagged, expecting = "text or a number")]
pub enum Typed {
    Text(String),
    Number(f64),
}

impl Typed {
    pub fn text(self) -> String {
        match self {
            Self::Text(text) => text,
            Self::Number(number) => number.to_string(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_and_never_minus_zero() {
        assert_eq!(grouped(-1234567.891, 1), "-1,234,567.9");
        assert_eq!(grouped(999.96, 1), "1,000.0");
        assert_eq!(grouped(-0.001, 2), "0.00");
        assert_eq!(significant(0.0123456, 3), "0.0123");
        assert_eq!(brief(2.5, 4), "2.5");
        assert_eq!(brief(1000.0, 4), "1,000");
    }

    #[test]
    fn amounts_and_shares_are_typed_and_shown_in_short() {
        let typed = ["15%", "-2.5 %", "100K", "1.5m", "2bn", "1e3", "0.07"].map(|text| typed_number(text).unwrap());
        assert_eq!(typed, [0.15, -0.025, 1e5, 1.5e6, 2e9, 1e3, 0.07]);
        assert_eq!(["m", "1,5", "inf", "nan", "5mm", ""].map(typed_number), [None; 6]);
        let shown = [11e6, 25e4, 1.25e6, 2020.0, 12_345.0, 0.5].map(compact);
        assert_eq!(shown, ["11m", "250k", "1.25m", "2020", "12,345", "0.5"]);
        assert_eq!([21_340_000.0, 69_500.0].map(amount), ["21.3m", "69,500"]);
        assert_eq!([0.05, -0.1, 1e-9].map(|share| signed_percent(share, 0)), ["+5%", "-10%", "0%"]);
    }

    #[test]
    fn control_sequences_become_visible() {
        assert_eq!(harmless("a\x1b[31mb\u{9b}\u{202e}\n"), "a␛[31mb��␊");
    }

    #[test]
    fn wide_characters_count_twice() {
        assert_eq!(clip("東京海上日動", 7), "東京海…");
        assert_eq!(wrap("東京海上 日動 ab cd", 6), ["東京海", "上", "日動", "ab cd"]);
    }

    #[test]
    fn wrapping_keeps_indents_blank_lines_and_hyphenated_words() {
        assert_eq!(wrap("  a three-part model\n\nfits", 10), ["  a", "three-part", "model", "", "fits"]);
    }

    #[test]
    fn wrapping_never_cuts_a_flag_in_two() {
        assert_eq!(wrap("🇨🇭🇩🇪 ab", 3), ["🇨🇭", "🇩🇪", "ab"]);
    }
}
