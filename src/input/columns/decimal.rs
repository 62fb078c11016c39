//! Deciding a file's decimal mark from its own numbers.

use crate::error::{Failure, Result};
use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::Extract;
use crate::input::parse::number::DecimalMark::{self, Comma, Point};
use crate::input::parse::number::{is_missing, is_number, parse_number};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::quoted;

/// Enough numbers that only one mark can read, to stop looking.
const CONVINCING: usize = 200;

/// `used` are the columns that may be read as numbers. They speak first; the rest of the file settles what they
/// leave open.
pub fn decide(
    extract: &Extract,
    used: &[usize],
    given: Option<DecimalMark>,
    notices: &mut Vec<Notice>,
) -> Result<DecimalMark> {
    if let Some(mark) = given {
        return Ok(mark);
    }
    let mut votes = MarkVotes::default();
    for (&index, head) in used.iter().zip(extract.head(used)?) {
        if votes.total() < CONVINCING && head.may_hold_spelt_numbers() {
            votes.gather(index, &extract.column(index)?);
        }
    }
    if let Some(mark) = votes.winner() {
        return Ok(mark);
    }
    let Some(doubt) = votes.first_doubt else { return Ok(Point) };

    for (index, head) in extract.head_of_every_column()?.iter().enumerate() {
        if head.texts().all(|text| is_missing(text) || is_number(text)) {
            votes.gather(index, head);
        }
    }
    if let Some(mark) = votes.winner() {
        return Ok(mark);
    }
    // Where the comma is the decimal mark, spreadsheets separate fields by something else.
    if extract.store.separator() == Some(b',') {
        notices.push(assumed_point_notice());
        return Ok(Point);
    }
    let value = extract.column(doubt.column)?.cell(doubt.row);
    Err(undecidable(&value).at(extract.cell_place(doubt.row, doubt.column)))
}

/// How many cells can be read with only one of the marks.
#[derive(Default)]
struct MarkVotes {
    point: usize,
    comma: usize,
    first_doubt: Option<DoubtfulCell>,
}

/// A cell that the two marks read as different numbers.
#[derive(Clone, Copy)]
struct DoubtfulCell {
    column: usize,
    row: usize,
}

impl MarkVotes {
    fn total(&self) -> usize {
        self.point + self.comma
    }

    fn gather(&mut self, index: usize, column: &ExtractColumn) {
        let enough = self.total() + CONVINCING;
        for (row, text) in column.texts().enumerate() {
            if !text.bytes().any(|byte| matches!(byte, b'.' | b',')) {
                continue;
            }
            let with_point = parse_number(text, Point);
            let with_comma = parse_number(text, Comma);
            match (with_point.is_finite(), with_comma.is_finite()) {
                (true, false) => self.point += 1,
                (false, true) => self.comma += 1,
                (true, true) if text.contains(['$', '£']) => self.point += 1,
                (true, true) if with_point != with_comma && self.first_doubt.is_none() => {
                    self.first_doubt = Some(DoubtfulCell { column: index, row });
                }
                _ => {}
            }
            if self.total() >= enough {
                break;
            }
        }
    }

    fn winner(&self) -> Option<DecimalMark> {
        if self.total() == 0 {
            None
        } else if self.comma > self.point {
            Some(Comma)
        } else {
            Some(Point)
        }
    }
}

fn assumed_point_notice() -> Notice {
    let message = phrase![
        "Numbers such as 1,234 and 1.234 were read with the point as decimal mark, ",
        "though nothing but the file's separator says so. If it is the comma, use ",
        option("decimal").set_to(Comma),
        ".",
    ];
    Notice::new(Code::DecimalMark, message)
}

fn undecidable(value: &str) -> Failure {
    let with_point = parse_number(value, Point);
    let with_comma = parse_number(value, Comma);
    Failure::data(format!(
        "{} could be {with_point} or {with_comma}, and nothing else in the file tells",
        quoted(value)
    ))
    .remedy(phrase!["Use ", option("decimal").set_to(Point), " or ", option("decimal").set_to(Comma)])
}
