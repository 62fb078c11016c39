//! The numbers, month names and words that dates and periods are spelt with.

pub const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// Words in a date that say nothing of its period.
const FILLERS: [&str; 12] =
    ["st", "nd", "rd", "th", "of", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DateToken<'a> {
    Number {
        value: i32,
        digits: usize,
    },
    /// January is 1.
    MonthName(i32),
    Word(&'a str),
}

impl<'a> DateToken<'a> {
    /// `run` is in lower case. Punctuation and fillers are no tokens.
    pub fn of(run: &'a str) -> Option<Self> {
        if run.starts_with(|first: char| first.is_ascii_digit()) {
            return Some(Self::Number { value: run.parse().unwrap_or(i32::MAX), digits: run.len() });
        }
        if let Some(month) = MONTHS.iter().position(|name| abbreviates(run, name)) {
            return Some(Self::MonthName(month as i32 + 1));
        }
        let is_word = run.starts_with(|first: char| first.is_ascii_alphabetic());
        let is_filler = FILLERS.iter().any(|filler| abbreviates(run, filler));
        (is_word && !is_filler).then_some(Self::Word(run))
    }
}

/// The whole word, or three or more of its first letters.
fn abbreviates(run: &str, word: &str) -> bool {
    run == word || (run.len() >= 3 && word.starts_with(run))
}

/// A label cut into runs of digits, of letters, and of anything else.
pub fn runs(text: &str) -> Vec<&str> {
    let are_alike =
        |a: &u8, b: &u8| a.is_ascii_digit() == b.is_ascii_digit() && a.is_ascii_alphabetic() == b.is_ascii_alphabetic();
    let mut runs = Vec::new();
    let mut start = 0;
    for run in text.as_bytes().chunk_by(are_alike) {
        let end = start + run.len();
        runs.push(&text[start..end]);
        start = end;
    }
    runs
}

pub fn tokens(lower_case: &str) -> Vec<DateToken<'_>> {
    runs(lower_case).into_iter().filter_map(DateToken::of).collect()
}

/// Years of two digits run from 1970 to 2069.
pub fn full_year(year: i32, digits: usize) -> Option<i32> {
    match digits {
        2 if year < 70 => Some(2000 + year),
        2 => Some(1900 + year),
        4 if year >= 1000 => Some(year),
        _ => None,
    }
}
