//! Periods in their usual spellings, as points on one time line.

use chrono::NaiveDate;
use strum::{Display, IntoStaticStr, VariantArray};

use super::number::is_missing;
use crate::error::Failure;
use crate::keyword::Keyword;
use crate::panel::PeriodUnit;
use crate::panel::PeriodUnit::{Month, Quarter, Year};
use crate::text::{capitalised, quoted, serde_as_text};

/// The order of a date's numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum DateOrder {
    /// 31/12/2024
    Dmy,
    /// 12/31/2024
    Mdy,
    /// 24-12-31
    Ymd,
}

impl std::str::FromStr for DateOrder {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        Self::named(text)
    }
}

serde_as_text!(DateOrder);

const MONTHS: [&str; 12] = [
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
const FILLERS: [&str; 12] =
    ["st", "nd", "rd", "th", "of", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// A piece of a period's spelling.
#[derive(Debug, Clone, PartialEq)]
enum SpellingPiece {
    Literal(String),
    /// The year plus `ahead`, in its last `digits` digits.
    Year {
        ahead: i32,
        digits: usize,
    },
    /// The quarter or month, or a plain period number.
    Within {
        digits: usize,
    },
    MonthName {
        letters: usize,
    },
}

/// One period, and how to spell any other in the same way.
#[derive(Debug, Clone, PartialEq)]
pub struct Period {
    /// `None` for plain numbers.
    pub unit: Option<PeriodUnit>,
    /// Units since year 0.
    pub ordinal: i32,
    /// A year that need not be the calendar's, so that a date cannot be placed in it.
    pub is_fiscal: bool,
    pub from_date: bool,
    spelling: Vec<SpellingPiece>,
}

impl Period {
    fn containing(year: i32, month: i32, unit: PeriodUnit) -> Self {
        let mut spelling = vec![SpellingPiece::Year { ahead: 0, digits: 4 }];
        match unit {
            Year => {}
            Quarter => spelling.extend([SpellingPiece::Literal("Q".into()), SpellingPiece::Within { digits: 1 }]),
            Month => spelling.extend([SpellingPiece::Literal("-".into()), SpellingPiece::Within { digits: 2 }]),
        }
        let ordinal = year * unit.per_year() + (month - 1) * unit.per_year() / 12;
        Self { unit: Some(unit), ordinal, is_fiscal: false, from_date: true, spelling }
    }

    pub fn spell(&self, ordinal: i32) -> String {
        let (year, within) =
            self.unit.map_or((0, ordinal), |unit| (ordinal / unit.per_year(), ordinal % unit.per_year() + 1));
        let piece = |piece: &SpellingPiece| match *piece {
            SpellingPiece::Literal(ref text) => text.clone(),
            SpellingPiece::Year { ahead, digits } => format!("{:0digits$}", (year + ahead) % 10_i32.pow(digits as u32)),
            SpellingPiece::Within { digits } => format!("{within:0digits$}"),
            SpellingPiece::MonthName { letters } => {
                let name = MONTHS[within as usize - 1];
                capitalised(&name[..letters.min(name.len())])
            }
        };
        self.spelling.iter().map(piece).collect()
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token<'a> {
    /// A value and its number of digits.
    Number(i32, usize),
    MonthName(i32),
    Word(&'a str),
}

/// A label cut into runs of digits, of letters, and of anything else.
fn runs(text: &str) -> Vec<&str> {
    let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_alphabetic());
    let mut start = 0;
    let run = |run: &[u8]| {
        &text[start..{
            start += run.len();
            start
        }]
    };
    text.as_bytes().chunk_by(|a, b| class(a) == class(b)).map(run).collect()
}

fn token(run: &str) -> Option<Token<'_>> {
    if run.starts_with(|c: char| c.is_ascii_digit()) {
        return Some(Token::Number(run.parse().unwrap_or(i32::MAX), run.len()));
    }
    let named = |name: &&str| *name == run || (run.len() >= 3 && name.starts_with(run));
    let month = MONTHS.iter().position(named).map(|month| Token::MonthName(month as i32 + 1));
    let is_word = run.starts_with(|c: char| c.is_ascii_alphabetic()) && !FILLERS.iter().any(named);
    month.or(is_word.then_some(Token::Word(run)))
}

fn full_year(year: i32, digits: usize) -> Option<i32> {
    match digits {
        2 => Some(year + if year < 70 { 2000 } else { 1900 }),
        4 if year >= 1000 => Some(year),
        _ => None,
    }
}

/// Whether a label can be a year that runs into the next, as `2019/20`. `2011-12` can also be a month.
fn straddles(text: &str) -> bool {
    let numbers: Vec<Token> =
        runs(text).into_iter().filter_map(token).filter(|token| matches!(token, Token::Number(..))).collect();
    match numbers[..] {
        [Token::Number(first, 2 | 4), Token::Number(second, 2 | 4)] => (first + 1) % 100 == second % 100,
        [Token::Number(both, 6)] => (both / 100 + 1) % 100 == both % 100,
        _ => false,
    }
}

/// A year, quarter or month, or a plain number.
fn named_period(text: &str, fiscal_pairs: bool) -> Option<Period> {
    use Token::{MonthName, Number, Word};
    let lower = text.to_ascii_lowercase();
    let mut tokens: Vec<Token> = runs(&lower).into_iter().filter_map(token).collect();
    let prefix = match tokens[..] {
        [Word(word), ..] if word != "q" => Some(word),
        _ => None,
    };
    if prefix.is_some_and(|word| {
        !["fy", "cy", "ay", "uy", "py", "uw", "uwy", "y", "yr", "year", "p", "t", "period"].contains(&word)
    }) || text.starts_with('-')
    {
        return None;
    }
    tokens.drain(..usize::from(prefix.is_some()));
    let year = |digits| SpellingPiece::Year { ahead: 0, digits };
    let next = |digits| SpellingPiece::Year { ahead: 1, digits };
    let within = |digits| SpellingPiece::Within { digits };
    let name = SpellingPiece::MonthName {
        letters: if lower.contains(|c: char| c.is_ascii_alphabetic()) && runs(&lower).iter().any(|run| run.len() > 4) {
            9
        } else {
            3
        },
    };
    // The unit, the year and its digits, the quarter or month, and the pieces that spell each number or month name.
    let (unit, (number, digits), part, pieces) = match tokens[..] {
        [Number(y, d @ 4)] if y >= 1000 => (Some(Year), (y, d), 1, vec![vec![year(d)]]),
        [Number(y, d @ 2)] if prefix.is_some_and(|word| word.len() == 2 && word != "yr") => {
            (Some(Year), (y, d), 1, vec![vec![year(d)]])
        }
        [Number(n, d @ ..=4)] => {
            (None, (0, 0), n, vec![vec![within(if text.contains(&format!("0{n}")) { d } else { 1 })]])
        }
        [Number(n, 6)] if fiscal_pairs => (Some(Year), (n / 100, 4), 1, vec![vec![year(4), next(2)]]),
        [Number(n, 6)] => (Some(Month), (n / 100, 4), n % 100, vec![vec![year(4), within(2)]]),
        [Number(y, d), Number(_, e)] if fiscal_pairs => (Some(Year), (y, d), 1, vec![vec![year(d)], vec![next(e)]]),
        // As a decimal number, 2019.1 could be January, October or a quarter.
        [Number(_, 4), Number(_, 1)] if text.contains(['.', ',']) => return None,
        [Number(y, 4), Number(m, d @ ..=2)] | [Number(y, 4), Word("m"), Number(m, d @ ..=2)] => {
            (Some(Month), (y, 4), m, vec![vec![year(4)], vec![within(d)]])
        }
        [Number(m, d @ ..=2), Number(y, 4)] => (Some(Month), (y, 4), m, vec![vec![within(d)], vec![year(4)]]),
        [MonthName(m), Number(y, d)] => (Some(Month), (y, d), m, vec![vec![name], vec![year(d)]]),
        [Number(y, 4), MonthName(m)] => (Some(Month), (y, 4), m, vec![vec![year(4)], vec![name]]),
        [Number(y, d @ (2 | 4)), Word("q"), Number(q, 1)] => {
            (Some(Quarter), (y, d), q, vec![vec![year(d)], vec![within(1)]])
        }
        [Word("q"), Number(q, 1), Number(y, d)] | [Number(q, 1), Word("q"), Number(y, d)] => {
            (Some(Quarter), (y, d), q, vec![vec![within(1)], vec![year(d)]])
        }
        _ => return None,
    };
    let ordinal = match unit {
        None => part,
        Some(unit) => {
            full_year(number, digits).filter(|_| (1..=unit.per_year()).contains(&part))? * unit.per_year() + part - 1
        }
    };
    let mut pieces = pieces.into_iter();
    let spell = |(run, lower): (&str, &str)| match token(lower) {
        Some(Number(..) | MonthName(_)) => pieces.next().unwrap_or_default(),
        _ => vec![SpellingPiece::Literal(run.to_owned())],
    };
    let spelling = runs(text).into_iter().zip(runs(&lower)).flat_map(spell).collect();
    let is_fiscal = fiscal_pairs || prefix.is_some_and(|word| !["cy", "ay", "y", "yr", "year"].contains(&word));
    Some(Period { unit, ordinal, is_fiscal, from_date: false, spelling })
}

/// The year and month of a date, under each order that makes it one. A time of day is passed over.
fn date_readings(text: &str) -> Vec<(Option<DateOrder>, (i32, i32))> {
    use Token::{MonthName, Number};
    let lower = text.to_ascii_lowercase();
    let tokens: Vec<Token> =
        runs(&lower).into_iter().filter_map(token).take(if text.contains(':') { 3 } else { 4 }).collect();
    let (dmy, mdy) = (Some(DateOrder::Dmy), Some(DateOrder::Mdy));
    let readings = match tokens[..] {
        [Number(n, 8)] => {
            vec![(None, Some(n / 10_000).filter(|year| (1800..2300).contains(year)), n / 100 % 100, n % 100)]
        }
        [Number(y, 4), Number(m, ..=2) | MonthName(m), Number(d, ..=2)] => vec![(None, full_year(y, 4), m, d)],
        [Number(d, ..=2), MonthName(m), Number(y, digits)] | [MonthName(m), Number(d, ..=2), Number(y, digits)] => {
            vec![(None, full_year(y, digits), m, d)]
        }
        [Number(a, ..=2), Number(b, ..=2), Number(y, digits)] => {
            let mut readings = vec![(dmy, full_year(y, digits), b, a)];
            // No country writes the month first with dots, or the year first in two digits but with dashes.
            readings.extend((!text[..text.floor_char_boundary(3)].contains('.')).then_some((
                mdy,
                full_year(y, digits),
                a,
                b,
            )));
            readings.extend((digits == 2 && text.contains('-')).then_some((
                Some(DateOrder::Ymd),
                full_year(a, 2),
                b,
                y,
            )));
            readings
        }
        _ => Vec::new(),
    };
    let valid = |(order, year, month, day): (_, Option<i32>, i32, i32)| {
        NaiveDate::from_ymd_opt(year?, month as u32, day as u32).and(Some((order, (year?, month))))
    };
    readings.into_iter().filter_map(valid).collect()
}

pub fn is_date(text: &str) -> bool {
    !date_readings(text.trim()).is_empty()
}

/// Spreadsheets turn 2019 into `2019.0` or `2,019`.
fn without_number_format(text: &str) -> String {
    match runs(text)[..] {
        [whole, "." | ",", "0" | "00"] => whole.to_owned(),
        [thousands @ ("1" | "2"), "," | "." | " " | "\u{a0}" | "\u{202f}" | "'", rest]
        | [thousands @ ("1" | "2"), _, rest, _, "0" | "00"]
            if rest.len() == 3 =>
        {
            format!("{thousands}{rest}")
        }
        _ => text.to_owned(),
    }
}

/// Two short spellings show themselves only in a whole column: 98, 99, 00, and 1920, 2021, 2122 for 2019/20 onward.
fn with_centuries(labels: Vec<String>) -> Vec<String> {
    let number =
        |label: &str, digits: usize| label.parse::<u16>().ok().filter(|_| label.len() == digits).map(i32::from);
    let all = |digits: usize| {
        labels
            .iter()
            .filter(|label| !is_missing(label))
            .map(|label| number(label, digits))
            .collect::<Option<Vec<_>>>()
            .unwrap_or_default()
    };
    let (short, long) = (all(2), all(4));
    let respelt = |digits: usize, spell: fn(i32) -> String| {
        labels.iter().map(|label| number(label, digits).map_or(label.clone(), spell)).collect()
    };
    if short.contains(&0) && short.contains(&99) && !short.contains(&50) {
        respelt(2, |year| full_year(year, 2).unwrap_or(year).to_string())
    } else if long.iter().any(|&pair| pair != long[0]) && long.iter().all(|pair| (pair / 100 + 1) % 100 == pair % 100) {
        respelt(4, |pair| format!("{:02}/{:02}", pair / 100, pair % 100))
    } else {
        labels
    }
}

/// A label that stops the whole column from being read.
pub struct Undecidable {
    pub label: usize,
    pub reason: String,
}

/// Reads a column's distinct labels together, since one label can tell how the others are meant. A label that is no
/// period gives `None`.
pub fn read_periods(
    labels: &[&str],
    unit: Option<PeriodUnit>,
    order: Option<DateOrder>,
) -> Result<Vec<Option<Period>>, Undecidable> {
    let labels: Vec<String> = with_centuries(labels.iter().map(|label| without_number_format(label.trim())).collect());
    let pairs: Vec<&String> = labels.iter().filter(|label| straddles(label) && !is_date(label)).collect();
    let is_month = |label: &String| named_period(label, false).is_some_and(|period| period.unit == Some(Month));
    let fiscal = !labels.iter().any(|label| is_month(label) && !straddles(label))
        && (pairs.len() > 1 || pairs.iter().any(|label| !is_month(label) || label.contains('/')));
    let dates: Vec<_> = labels.iter().map(|label| date_readings(label)).collect();
    let misfits = |order: DateOrder| {
        dates
            .iter()
            .filter(|readings| {
                !readings.is_empty() && !readings.iter().any(|(own, _)| own.is_none_or(|own| own == order))
            })
            .count()
    };
    let fewest = DateOrder::VARIANTS.iter().map(|&order| misfits(order)).min();
    let orders: Vec<DateOrder> = order.map_or_else(
        || DateOrder::VARIANTS.iter().copied().filter(|&order| Some(misfits(order)) == fewest).collect(),
        |order| vec![order],
    );
    let read = |(index, label): (usize, &String)| {
        let undecidable =
            |reason: String| Err(Undecidable { label: index, reason: format!("{} {reason}", quoted(label)) });
        if !dates[index].is_empty() {
            let allowed = dates[index].iter().filter(|(own, _)| own.is_none_or(|own| orders.contains(&own)));
            let periods: Vec<Period> =
                allowed.map(|&(_, (year, month))| Period::containing(year, month, unit.unwrap_or(Year))).collect();
            if periods.windows(2).any(|pair| pair[0] != pair[1]) {
                return undecidable("can be read as more than one date. Use --date-order dmy, mdy or ymd".into());
            }
            return Ok(periods.into_iter().next());
        }
        let Some(period) = named_period(label, fiscal && straddles(label)) else { return Ok(None) };
        match (period.unit, unit) {
            (Some(own), Some(unit)) if own.per_year() < unit.per_year() => {
                undecidable(format!("is a {own}, which cannot be cut into {unit}s. Change --period-unit"))
            }
            (Some(own), Some(unit)) if own != unit => {
                let month = period.ordinal % own.per_year() * 12 / own.per_year() + 1;
                Ok(Some(Period::containing(period.ordinal / own.per_year(), month, unit)))
            }
            _ => Ok(Some(period)),
        }
    };
    labels.iter().enumerate().map(read).collect()
}
