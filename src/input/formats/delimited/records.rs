//! Cutting text into records, and finding the separator that does it best.

use crate::input::formats::layout::header::{OPENING_RECORDS, commonest, is_blank};
use crate::input::formats::limits::MAX_LINE;
use crate::input::parse::number::is_number;

/// Of two that fit as well, the later wins.
const SEPARATORS: [u8; 4] = [b',', b'|', b';', b'\t'];

pub fn record_reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes())
}

/// Quotes after a space are no quotes to a CSV parser, and Excel is told to keep an id's zeros by `="00870"`.
pub fn unquoted(cell: &str) -> &str {
    let after_quote = cell.strip_prefix(" \"").or_else(|| cell.strip_prefix("=\""));
    after_quote.and_then(|rest| rest.trim_end().strip_suffix('"')).unwrap_or(cell)
}

/// The first records of a text that are not blank.
#[derive(Default)]
pub struct OpeningRecords {
    pub records: Vec<Vec<String>>,
    /// The byte at which each ends.
    pub ends: Vec<usize>,
}

impl OpeningRecords {
    pub fn of(text: &str, separator: u8) -> Self {
        let mut reader = record_reader(&text[..text.floor_char_boundary(4 * MAX_LINE)], separator);
        let mut record = csv::StringRecord::new();
        let mut opening = Self::default();
        while opening.records.len() < OPENING_RECORDS && reader.read_record(&mut record).unwrap_or(false) {
            if !is_blank(record.iter()) {
                opening.records.push(record.iter().map(|cell| unquoted(cell).to_owned()).collect());
                opening.ends.push(reader.position().byte() as usize);
            }
        }
        opening
    }
}

/// The separator that a first line such as `sep=;` names.
pub fn declared_separator(first_line: &str) -> Option<u8> {
    match first_line.trim_matches(['"', ' ']).as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] if separator.is_ascii() => Some(*separator),
        _ => None,
    }
}

/// The separator that cuts most lines into the same number of fields. A decimal comma never does so for the header.
pub fn find_separator(text: &str) -> u8 {
    SEPARATORS.into_iter().max_by_key(|&separator| SeparatorScore::of(text, separator)).unwrap_or(b',')
}

/// Compared field by field.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SeparatorScore {
    /// It gives a header, and most lines share its width.
    gives_a_table: bool,
    /// Titles and ragged rows blur the count of lines, so the width counts too.
    cells: usize,
}

impl SeparatorScore {
    fn of(text: &str, separator: u8) -> Self {
        let records = OpeningRecords::of(text, separator).records;
        let widths = || records.iter().map(Vec::len).filter(|&width| width > 1);
        let usual_width = commonest(widths()).unwrap_or(0);
        let fitting_lines = widths().filter(|width| width.abs_diff(usual_width) <= 1).count();
        let may_be_header =
            |record: &Vec<String>| record.len() + 1 >= usual_width.max(3) && !record.iter().any(|cell| is_number(cell));
        Self {
            gives_a_table: records.iter().any(may_be_header) && 2 * fitting_lines > records.len(),
            cells: usual_width * fitting_lines,
        }
    }
}
