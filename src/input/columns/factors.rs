//! A column as a factor's levels or numbers, and what there is to say about how it was read.

use rayon::prelude::*;

use super::decimal;
use super::error_cells::error_rows;
use crate::error::{Failure, Result};
use crate::input::formats::cells::column::{EXACT_INTEGERS, ExtractColumn};
use crate::input::formats::extract::Extract;
use crate::input::parse::levels::{MergedLevel, TidyLevels, tidy_levels};
use crate::input::parse::number::{DecimalMark, UNREADABLE, is_error_cell, is_missing, is_number};
use crate::input::request::Reading;
use crate::panel::labels::MISSING_LEVEL;
use crate::panel::notice::{Code, Notice};
use crate::panel::{Factor, Values};
use crate::phrase::{option, phrase};
use crate::text::{counted, listed, quoted};

/// About so many cells, spread over a column, are asked whether it is numeric.
const SAMPLED_CELLS: usize = 5_000;
/// A sample with no more votes than this settles nothing.
const FEW_VOTES: usize = 500;

/// Any column for grouping and filtering, at the given rows. Nothing in it is an error.
pub fn read_factor(extract: &Extract, column: &str, rows: &[u32], mark: Option<DecimalMark>) -> Result<Factor> {
    let index = extract.find(column)?;
    extract.prefetch([index])?;
    let mark = decimal::decide(extract, &[index], mark, &mut Vec::new())?;
    let factor = FactorColumn::read(extract, index, Reading::ByContent, mark)?.factor.gathered(rows);
    // Levels such as 1, 2, 3, 4+ would lose the last as numbers.
    if has_unreadable_numbers(&factor) {
        return Ok(FactorColumn::read(extract, index, Reading::Levels, mark)?.factor.gathered(rows));
    }
    Ok(factor)
}

/// A column to be copied into an output: numbers only where that loses nothing, and otherwise each cell's own text.
pub fn read_as_typed(extract: &Extract, column: &str, rows: &[u32], mark: Option<DecimalMark>) -> Result<Factor> {
    let index = extract.find(column)?;
    extract.prefetch([index])?;
    let mark = decimal::decide(extract, &[index], mark, &mut Vec::new())?;
    let read = FactorColumn::read(extract, index, Reading::ByContent, mark)?;
    let DoubtfulRows { dashes, leading_zeros } = &read.doubtful_rows;
    let is_exact = |number: &f64| number.is_nan() || number.abs() < EXACT_INTEGERS;
    let are_plain_numbers = matches!(&read.factor.values, Values::Numbers(numbers) if numbers.iter().all(is_exact));
    if are_plain_numbers && dashes.is_empty() && leading_zeros.is_empty() {
        return Ok(read.factor.gathered(rows));
    }
    Ok(Factor { values: Values::Levels(extract.convert(index, ExtractColumn::labels)?), ..read.factor }.gathered(rows))
}

/// Cells that hold no number get `EMPTY` or `UNREADABLE`.
pub fn read_numbers(extract: &Extract, index: usize, rows: &[u32], mark: Option<DecimalMark>) -> Result<Vec<f64>> {
    extract.prefetch([index])?;
    let mark = decimal::decide(extract, &[index], mark, &mut Vec::new())?;
    extract.convert(index, |column| column.take(rows)?.numbers(mark))
}

pub fn has_unreadable_numbers(factor: &Factor) -> bool {
    matches!(&factor.values, Values::Numbers(numbers) if numbers.contains(&UNREADABLE))
}

/// A factor with a value for every row of the extract.
pub struct FactorColumn {
    pub index: usize,
    pub reading: Reading,
    pub factor: Factor,
    /// The rows that hold an error such as `#REF!`, in order.
    pub error_rows: Vec<u32>,
    merged_levels: Vec<MergedLevel>,
    doubtful_rows: DoubtfulRows,
}

impl FactorColumn {
    pub fn read(extract: &Extract, index: usize, reading: Reading, mark: DecimalMark) -> Result<Self> {
        let name = extract.columns[index].clone();
        extract.convert(index, |column| {
            let is_numeric = match reading {
                Reading::ByContent => is_mostly_numeric(column),
                Reading::Levels => false,
                Reading::Numbers | Reading::PositiveNumbers | Reading::Multipliers => true,
            };
            let (values, merged_levels, doubtful_rows) = if is_numeric {
                (Values::Numbers(column.numbers(mark)?), Vec::new(), DoubtfulRows::of(column))
            } else {
                let TidyLevels { levels, merged } = tidy_levels(column.labels()?);
                (Values::Levels(levels), merged, DoubtfulRows::default())
            };
            let error_rows = error_rows(column, &values);
            Ok(Self { index, reading, factor: Factor { name, values }, error_rows, merged_levels, doubtful_rows })
        })
    }

    /// Text among numbers is an error and no bad row: skipping it could lose a whole class such as "75+".
    pub fn refuse_text(&self, extract: &Extract, is_wanted: impl Fn(usize) -> bool + Sync) -> Result<()> {
        let Values::Numbers(numbers) = &self.factor.values else { return Ok(()) };
        if !numbers.par_chunks(1 << 16).any(|numbers| numbers.contains(&UNREADABLE)) {
            return Ok(());
        }
        let mut rows: Vec<usize> =
            (0..numbers.len()).filter(|&row| numbers[row] == UNREADABLE && is_wanted(row)).collect();
        if rows.is_empty() {
            return Ok(());
        }
        let column = extract.column(self.index)?;
        let cells: Vec<&str> = column.texts().collect();
        rows.retain(|&row| cells.get(row).is_some_and(|cell| is_text(cell)));
        if rows.is_empty() {
            return Ok(());
        }
        let name = &self.factor.name;
        let cause = format!("the factor {name} is read as numbers, but has text in {}", counted(rows.len(), "row"));
        let mut failure =
            Failure::data(cause).remedy(format!("Correct the text, or use cat({name}) to make every value a level."));
        for &row in rows.iter().take(Notice::PLACES) {
            failure.details.push(format!("  {}: {name} = {}", extract.place(row), quoted(cells[row])).into());
        }
        Err(failure)
    }

    /// `kept` are the rows in use, in order.
    pub fn notices(&self, extract: &Extract, kept: &[u32]) -> Vec<Notice> {
        let notices = match &self.factor.values {
            Values::Numbers(numbers) => vec![
                self.dashes_notice(extract, kept),
                self.leading_zeros_notice(extract, kept),
                self.gaps_notice(extract, kept, |row| numbers[row].is_nan()),
            ],
            Values::Levels(levels) => {
                let gap_code =
                    levels.labels.len().checked_sub(1).filter(|&last| levels.labels.get(last) == MISSING_LEVEL);
                let gaps =
                    gap_code.and_then(|code| self.gaps_notice(extract, kept, |row| levels.codes[row] as usize == code));
                vec![gaps, self.merged_levels_notice()]
            }
        };
        notices.into_iter().flatten().collect()
    }

    fn dashes_notice(&self, extract: &Extract, kept: &[u32]) -> Option<Notice> {
        let name = &self.factor.name;
        let what = phrase![
            format!("{name} is a dash, which is read as 0. If a dash means unknown, use cat({name}) or "),
            option("where"),
        ];
        extract.notice(Code::DoubtfulFactor, &kept_among(&self.doubtful_rows.dashes, kept), what)
    }

    fn leading_zeros_notice(&self, extract: &Extract, kept: &[u32]) -> Option<Notice> {
        let name = &self.factor.name;
        let what = format!("{name} has leading zeros, and is read as a number. If it is a code, use cat({name})");
        extract.notice(Code::DoubtfulFactor, &kept_among(&self.doubtful_rows.leading_zeros, kept), what)
    }

    fn gaps_notice(&self, extract: &Extract, kept: &[u32], is_gap: impl Fn(usize) -> bool + Sync) -> Option<Notice> {
        let rows: Vec<usize> = kept.par_iter().map(|&row| row as usize).filter(|&row| is_gap(row)).collect();
        if rows.is_empty() {
            return None;
        }
        let name = &self.factor.name;
        let rating = match self.factor.values {
            Values::Levels(_) => format!("the level {MISSING_LEVEL}"),
            Values::Numbers(_) => format!("the level {MISSING_LEVEL} if the tariff has one, and otherwise at the mean"),
        };
        let message = format!("{name} is empty in {}, and is then rated as {rating}.", counted(rows.len(), "row"));
        Some(Notice::new(Code::MissingLevel, message).about(rows.len(), rows.iter().map(|&row| extract.place(row))))
    }

    fn merged_levels_notice(&self) -> Option<Notice> {
        let spellings = |level: &MergedLevel| listed(level.spellings.iter().map(|spelling| quoted(spelling)));
        let example = spellings(self.merged_levels.first()?);
        let rows = self.merged_levels.iter().map(|level| level.respelt_rows).sum();
        let message = format!(
            "Levels of {} that differ only in case, spaces, closing zeros or how accents are stored, such as {example}, were taken as one. That respelt {}.",
            self.factor.name,
            counted(rows, "row")
        );
        Some(Notice::new(Code::MergedLevels, message).about(rows, self.merged_levels.iter().map(spellings)))
    }
}

/// `NaN` and `inf` are failed numbers and not text, as is a number with the other decimal mark.
fn is_text(cell: &str) -> bool {
    cell.trim().parse::<f64>().is_err() && !is_number(cell) && !is_error_cell(cell)
}

fn kept_among(rows: &[u32], kept: &[u32]) -> Vec<u32> {
    rows.iter().copied().filter(|row| kept.binary_search(row).is_ok()).collect()
}

/// Rows of a numeric factor whose spelling suggests that no number was meant.
#[derive(Default)]
struct DoubtfulRows {
    dashes: Vec<u32>,
    leading_zeros: Vec<u32>,
}

impl DoubtfulRows {
    fn of(column: &ExtractColumn) -> Self {
        let mut doubtful = Self::default();
        for (row, text) in (0..).zip(column.texts()) {
            match text.trim_ascii().as_bytes() {
                b"-" => doubtful.dashes.push(row),
                [b'0', b'0'..=b'9', ..] => doubtful.leading_zeros.push(row),
                _ => {}
            }
        }
        doubtful
    }
}

pub fn is_mostly_numeric(column: &ExtractColumn) -> bool {
    match column {
        ExtractColumn::Numeric(_) => true,
        ExtractColumn::Unusable { .. } => false,
        ExtractColumn::Mixed { numbers, .. } => {
            let typed = numbers.len() - numbers.null_count();
            let votes = NumberVotes::of(column.texts());
            2 * (votes.numbers + typed) > votes.total + typed
        }
        ExtractColumn::Text(text) => {
            // A sample settles all but a close call, which must not depend on the order of the rows.
            let rows = (0..text.len()).step_by(text.len() / SAMPLED_CELLS + 1);
            let sample = NumberVotes::of(rows.map(|row| text.get(row).unwrap_or_default()));
            let votes = if sample.is_a_landslide() { sample } else { NumberVotes::of(column.texts()) };
            2 * votes.numbers > votes.total
        }
    }
}

#[derive(Default)]
struct NumberVotes {
    numbers: usize,
    total: usize,
}

impl NumberVotes {
    /// A dash may be a zero or a level, so it has no vote.
    fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut votes = Self::default();
        for text in cells {
            if !is_missing(text) && text.trim() != "-" && !is_error_cell(text) {
                votes.numbers += usize::from(is_number(text));
                votes.total += 1;
            }
        }
        votes
    }

    /// More than nine in ten agree.
    fn is_a_landslide(&self) -> bool {
        self.total > FEW_VOTES && (10 * self.numbers < self.total || 10 * self.numbers > 9 * self.total)
    }
}
