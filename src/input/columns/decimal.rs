//! Deciding a file's decimal mark from its own numbers.

use crate::error::{Result, bail};
use crate::input::formats::column::ExtractColumn;
use crate::input::formats::extract::Extract;
use crate::input::parse::number::{DecimalMark, is_missing, is_number, parse_number};
use crate::panel::notice::{Code, Notice};
use crate::text::quoted;

/// Enough numbers that only one mark can read, to stop looking.
const CONVINCING: usize = 200;

#[derive(Default)]
struct Evidence {
    point: usize,
    comma: usize,
    /// The first cell that the two marks read differently: its column and row.
    doubt: Option<(usize, usize)>,
}

impl Evidence {
    fn gather(&mut self, index: usize, column: &ExtractColumn) {
        let before = self.point + self.comma;
        for (row, text) in
            column.texts().enumerate().filter(|(_, text)| text.bytes().any(|byte| matches!(byte, b'.' | b',')))
        {
            let [point, comma] = [DecimalMark::Point, DecimalMark::Comma].map(|mark| parse_number(text, mark));
            match (point.is_finite(), comma.is_finite()) {
                (true, true) if text.contains(['$', '£']) => self.point += 1,
                (true, true) if point != comma => _ = self.doubt.get_or_insert((index, row)),
                (true, false) => self.point += 1,
                (false, true) => self.comma += 1,
                _ => {}
            }
            if self.point + self.comma >= before + CONVINCING {
                break;
            }
        }
    }

    fn verdict(&self) -> Option<DecimalMark> {
        (self.point + self.comma > 0).then_some(if self.comma > self.point {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        })
    }
}

/// `used` are the columns that may be read as numbers. They speak first; the rest of the file settles what they leave open.
pub fn decide(
    extract: &Extract,
    used: &[usize],
    given: Option<DecimalMark>,
    notices: &mut Vec<Notice>,
) -> Result<DecimalMark> {
    if let Some(mark) = given {
        return Ok(mark);
    }
    let mut evidence = Evidence::default();
    let head = extract.head(used)?;
    for (&index, _) in used.iter().zip(head).filter(|(_, head)| head.may_hold_spelt_numbers()) {
        if evidence.point + evidence.comma < CONVINCING {
            evidence.gather(index, &extract.column(index)?);
        }
    }
    let (None, Some((index, row))) = (evidence.verdict(), evidence.doubt) else {
        return Ok(evidence.verdict().unwrap_or(DecimalMark::Point));
    };
    for (index, column) in extract.head_of_every_column()?.iter().enumerate() {
        if column.texts().all(|text| is_missing(text) || is_number(text)) {
            evidence.gather(index, column);
        }
    }
    let value = extract.column(index)?.cell(row);
    match evidence.verdict() {
        Some(mark) => Ok(mark),
        // Where the comma is the decimal mark, spreadsheets separate fields by something else.
        None if extract.store.separator() == Some(b',') => {
            let message = "Numbers such as 1,234 and 1.234 were read with the point as decimal mark, though nothing but the file's separator says so. If it is the comma, use --decimal comma.";
            notices.push(Notice::new(Code::DecimalMark, message));
            Ok(DecimalMark::Point)
        }
        None => {
            let [point, comma] = [DecimalMark::Point, DecimalMark::Comma].map(|mark| parse_number(&value, mark));
            bail!(
                Data,
                "{}, column {}: {} could be {point} or {comma}, and nothing else in the file tells. Use --decimal point or --decimal comma",
                extract.place(row),
                extract.columns[index],
                quoted(&value)
            )
        }
    }
}
