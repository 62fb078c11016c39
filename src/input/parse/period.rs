//! One period's label as a point on a time line, and the way to spell its neighbours alike.

use super::tokens::DateToken::{self, MonthName, Number, Word};
use super::tokens::{MONTHS, full_year, runs, tokens};
use crate::panel::PeriodUnit;
use crate::panel::PeriodUnit::{HalfYear, Month, Quarter, Year};
use crate::text::capitalised;

/// Words before a year that is the calendar's.
const CALENDAR_PREFIXES: [&str; 5] = ["cy", "ay", "y", "yr", "year"];
/// Words before a period that may start on any day.
const FISCAL_PREFIXES: [&str; 8] = ["fy", "uy", "py", "uw", "uwy", "p", "t", "period"];

/// The letters before the number of a quarter or a half-year. S is for semester.
fn part_of_year(word: &str) -> Option<PeriodUnit> {
    match word {
        "q" => Some(Quarter),
        "h" | "hy" | "s" => Some(HalfYear),
        _ => None,
    }
}

#[derive(Debug, Clone, PartialEq)]
enum SpellingPiece {
    Literal(String),
    /// The year plus `ahead`, in its last `digits` digits.
    Year {
        ahead: i32,
        digits: usize,
    },
    /// The quarter or month, or a plain period number.
    Position {
        digits: usize,
    },
    MonthName {
        letters: usize,
    },
}

impl SpellingPiece {
    fn year(digits: usize) -> Self {
        Self::Year { ahead: 0, digits }
    }

    fn next_year(digits: usize) -> Self {
        Self::Year { ahead: 1, digits }
    }

    fn position(digits: usize) -> Self {
        Self::Position { digits }
    }

    /// In full if the label has a long word, and otherwise in three letters.
    fn month_name_as_in(label: &str) -> Self {
        let is_in_full = runs(label).iter().any(|run| run.len() > 4);
        Self::MonthName { letters: if is_in_full { "september".len() } else { 3 } }
    }

    fn spell(&self, year: i32, position: i32) -> String {
        match *self {
            Self::Literal(ref text) => text.clone(),
            Self::Year { ahead, digits } => format!("{:0digits$}", (year + ahead) % 10_i32.pow(digits as u32)),
            Self::Position { digits } => format!("{position:0digits$}"),
            Self::MonthName { letters } => {
                let name = MONTHS[position as usize - 1];
                capitalised(&name[..letters.min(name.len())])
            }
        }
    }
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
    /// The calendar year, quarter or month that a month lies in. January is 1.
    pub fn containing(year: i32, month: i32, unit: PeriodUnit) -> Self {
        let mut spelling = vec![SpellingPiece::year(4)];
        match unit {
            Year => {}
            HalfYear => spelling.extend([SpellingPiece::Literal("H".into()), SpellingPiece::position(1)]),
            Quarter => spelling.extend([SpellingPiece::Literal("Q".into()), SpellingPiece::position(1)]),
            Month => spelling.extend([SpellingPiece::Literal("-".into()), SpellingPiece::position(2)]),
        }
        let ordinal = year * unit.per_year() + (month - 1) * unit.per_year() / 12;
        Self { unit: Some(unit), ordinal, is_fiscal: false, from_date: true, spelling }
    }

    /// The year that starts some time in `year`, as `2019/20` does.
    pub fn fiscal_year(year: i32) -> Self {
        let spelling = vec![SpellingPiece::year(4), SpellingPiece::Literal("/".into()), SpellingPiece::next_year(2)];
        Self { unit: Some(Year), ordinal: year, is_fiscal: true, from_date: true, spelling }
    }

    /// A year, quarter or month, or a plain number. `is_year_pair` says that `2011-12` is a year and not a month.
    pub fn parse(label: &str, is_year_pair: bool) -> Option<Self> {
        if label.starts_with('-') {
            return None;
        }
        let lower_case = label.to_ascii_lowercase();
        let mut tokens = tokens(&lower_case);
        let prefix = match tokens.first() {
            Some(&Word(word)) if part_of_year(word).is_none() => Some(word),
            _ => None,
        };
        let has_fiscal_prefix = prefix.is_some_and(|word| FISCAL_PREFIXES.contains(&word));
        if let Some(word) = prefix {
            if !has_fiscal_prefix && !CALENDAR_PREFIXES.contains(&word) {
                return None;
            }
            tokens.remove(0);
        }
        let form = PeriodForm::recognise(label, prefix, &tokens, is_year_pair)?;
        Some(Self {
            unit: form.unit,
            ordinal: form.ordinal,
            is_fiscal: is_year_pair || has_fiscal_prefix,
            from_date: false,
            spelling: form.spelling(label),
        })
    }

    /// The label of the period at `ordinal`, spelt as this one is.
    pub fn spell(&self, ordinal: i32) -> String {
        let year = self.unit.map_or(0, |unit| ordinal / unit.per_year());
        let position = self.unit.map_or(ordinal, |unit| ordinal % unit.per_year() + 1);
        self.spelling.iter().map(|piece| piece.spell(year, position)).collect()
    }

    pub fn is_named_by_one_year(&self) -> bool {
        let is_next_year = |piece: &SpellingPiece| matches!(piece, SpellingPiece::Year { ahead: 1, .. });
        self.unit == Some(Year) && !self.from_date && !self.spelling.iter().any(is_next_year)
    }

    pub fn label(&self) -> String {
        self.spell(self.ordinal)
    }
}

/// What the numbers and month names of a label mean.
struct PeriodForm {
    unit: Option<PeriodUnit>,
    ordinal: i32,
    /// What spells each number or month name. One number may hold two pieces, as 201903 does.
    pieces_by_token: Vec<Vec<SpellingPiece>>,
}

impl PeriodForm {
    /// `tokens` are those after the prefix.
    fn recognise(label: &str, prefix: Option<&str>, tokens: &[DateToken], is_year_pair: bool) -> Option<Self> {
        let prefix_means_year = prefix.is_some_and(|word| word.len() == 2 && word != "yr");
        match *tokens {
            // 2019
            [Number { value: year @ 1000.., digits: 4 }] => Self::year(year, vec![vec![SpellingPiece::year(4)]]),
            // FY19
            [Number { value: year, digits: 2 }] if prefix_means_year => {
                Self::year(full_year(year, 2)?, vec![vec![SpellingPiece::year(2)]])
            }
            // 7 or 07
            [Number { value, digits: digits @ ..=4 }] => {
                let is_padded = label.contains(&format!("0{value}"));
                let piece = SpellingPiece::position(if is_padded { digits } else { 1 });
                Some(Self { unit: None, ordinal: value, pieces_by_token: vec![vec![piece]] })
            }
            // 201920
            [Number { value: packed, digits: 6 }] if is_year_pair => {
                Self::year(full_year(packed / 100, 4)?, vec![vec![SpellingPiece::year(4), SpellingPiece::next_year(2)]])
            }
            // 201903
            [Number { value: packed, digits: 6 }] => {
                let pieces = vec![vec![SpellingPiece::year(4), SpellingPiece::position(2)]];
                Self::within_year(Month, full_year(packed / 100, 4)?, packed % 100, pieces)
            }
            // 2019/20
            [Number { value: year, digits }, Number { digits: next_digits, .. }] if is_year_pair => {
                let pieces = vec![vec![SpellingPiece::year(digits)], vec![SpellingPiece::next_year(next_digits)]];
                Self::year(full_year(year, digits)?, pieces)
            }
            // As a decimal number, 2019.1 could be January, October or a quarter.
            [Number { digits: 4, .. }, Number { digits: 1, .. }] if label.contains(['.', ',']) => None,
            // 2019-03 or 2019M03
            [Number { value: year, digits: 4 }, Number { value: month, digits: digits @ ..=2 }]
            | [Number { value: year, digits: 4 }, Word("m"), Number { value: month, digits: digits @ ..=2 }] => {
                let pieces = vec![vec![SpellingPiece::year(4)], vec![SpellingPiece::position(digits)]];
                Self::within_year(Month, full_year(year, 4)?, month, pieces)
            }
            // 03/2019
            [Number { value: month, digits: digits @ ..=2 }, Number { value: year, digits: 4 }] => {
                let pieces = vec![vec![SpellingPiece::position(digits)], vec![SpellingPiece::year(4)]];
                Self::within_year(Month, full_year(year, 4)?, month, pieces)
            }
            // Mar-19
            [MonthName(month), Number { value: year, digits }] => {
                let pieces = vec![vec![SpellingPiece::month_name_as_in(label)], vec![SpellingPiece::year(digits)]];
                Self::within_year(Month, full_year(year, digits)?, month, pieces)
            }
            // 2019 March
            [Number { value: year, digits: 4 }, MonthName(month)] => {
                let pieces = vec![vec![SpellingPiece::year(4)], vec![SpellingPiece::month_name_as_in(label)]];
                Self::within_year(Month, full_year(year, 4)?, month, pieces)
            }
            // 2019Q1 or 2019H1
            [Number { value: year, digits: digits @ (2 | 4) }, Word(word), Number { value: part, digits: 1 }] => {
                let pieces = vec![vec![SpellingPiece::year(digits)], vec![SpellingPiece::position(1)]];
                Self::within_year(part_of_year(word)?, full_year(year, digits)?, part, pieces)
            }
            // Q1 2019 or 1Q19
            [Word(word), Number { value: part, digits: 1 }, Number { value: year, digits }]
            | [Number { value: part, digits: 1 }, Word(word), Number { value: year, digits }] => {
                let pieces = vec![vec![SpellingPiece::position(1)], vec![SpellingPiece::year(digits)]];
                Self::within_year(part_of_year(word)?, full_year(year, digits)?, part, pieces)
            }
            _ => None,
        }
    }

    fn year(year: i32, pieces_by_token: Vec<Vec<SpellingPiece>>) -> Option<Self> {
        Self::within_year(Year, year, 1, pieces_by_token)
    }

    /// `position` counts the year's quarters or months from 1.
    fn within_year(
        unit: PeriodUnit,
        year: i32,
        position: i32,
        pieces_by_token: Vec<Vec<SpellingPiece>>,
    ) -> Option<Self> {
        if !(1..=unit.per_year()).contains(&position) {
            return None;
        }
        Some(Self { unit: Some(unit), ordinal: year * unit.per_year() + position - 1, pieces_by_token })
    }

    /// The label with its numbers and month names replaced by what spells them, and the rest as typed.
    fn spelling(self, label: &str) -> Vec<SpellingPiece> {
        let mut pieces_by_token = self.pieces_by_token.into_iter();
        let mut spelling = Vec::new();
        for run in runs(label) {
            match DateToken::of(&run.to_ascii_lowercase()) {
                Some(Number { .. } | MonthName(_)) => spelling.extend(pieces_by_token.next().unwrap_or_default()),
                _ => spelling.push(SpellingPiece::Literal(run.to_owned())),
            }
        }
        spelling
    }
}
