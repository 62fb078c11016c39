//! Excel's workbooks from before 2007. Records are named as in Microsoft's specification, MS-XLS.

use std::io::{Cursor, Read};

use calamine::{Reader, Xls, XlsError, XlsOptions};
use cfb::CompoundFile;

use super::sheet::{FilledSheet, SheetBuilder, SheetLayout, Spreadsheet, has_password, no_workbook};
use crate::error::Result;
use crate::input::formats::limits::{MAX_CELLS, damaged, too_many_cells};
use crate::progress::Progress;

const EOF: u16 = 0x000a;
const FILE_PASS: u16 = 0x002f;
const BOUND_SHEET: u16 = 0x0085;
const ROW: u16 = 0x0208;
/// The byte of a row's record that says it is hidden, and the bit.
const ROW_FLAGS: usize = 12;
const IS_HIDDEN: u8 = 0x20;

pub struct XlsBook<'a> {
    name: &'a str,
    xls: Xls<Cursor<&'a [u8]>>,
    /// The workbook's records, and then each sheet's.
    stream: Vec<u8>,
}

impl<'a> XlsBook<'a> {
    pub fn open(name: &'a str, bytes: &'a [u8]) -> Result<Self> {
        let stream = workbook_stream(name, bytes)?;
        if records(&stream).any(|record| record.kind == FILE_PASS) {
            return Err(has_password(name));
        }
        let mut options = XlsOptions::default();
        options.max_cells = MAX_CELLS;
        let xls = Xls::new_with_options(Cursor::new(bytes), options).map_err(|cause| match cause {
            XlsError::CellLimitExceeded { .. } => too_many_cells(name),
            cause => damaged(name, cause),
        })?;
        Ok(Self { name, xls, stream })
    }

    fn sheet_stream(&self, sheet: &str) -> Option<&[u8]> {
        let position = self.sheets().iter().position(|listed| listed.name == sheet)?;
        let entry = records(&self.stream).filter(|record| record.kind == BOUND_SHEET).nth(position)?;
        self.stream.get(u32::from_le_bytes(*entry.bytes.first_chunk()?) as usize..)
    }

    fn layout(&self, sheet: &str) -> Result<SheetLayout> {
        let merged = self.xls.merge_cells_by_sheet_name(sheet).map_err(|cause| damaged(self.name, cause))?;
        let mut layout = SheetLayout { merged, hidden_rows: Vec::new() };
        for record in records(self.sheet_stream(sheet).unwrap_or_default()).filter(|record| record.kind == ROW) {
            if record.bytes.get(ROW_FLAGS).is_some_and(|flags| flags & IS_HIDDEN != 0) {
                layout.hide_row(u16::from_le_bytes([record.bytes[0], record.bytes[1]]).into());
            }
        }
        Ok(layout)
    }
}

impl Spreadsheet for XlsBook<'_> {
    fn sheets(&self) -> &[calamine::Sheet] {
        self.xls.sheets_metadata()
    }

    fn read_sheet(&mut self, sheet: &str, progress: &Progress) -> Result<FilledSheet> {
        let values = self.xls.worksheet_range(sheet).map_err(|cause| damaged(self.name, cause))?;
        let formulas = self.xls.worksheet_formula(sheet).map_err(|cause| damaged(self.name, cause))?;
        let mut builder = SheetBuilder::new(self.name, progress);
        builder.add_ranges(&values, &formulas)?;
        Ok(builder.finish(self.layout(sheet)?))
    }
}

/// A newer workbook with a password is wrapped in the same kind of file.
fn workbook_stream(name: &str, bytes: &[u8]) -> Result<Vec<u8>> {
    let mut document = CompoundFile::open(Cursor::new(bytes)).map_err(|cause| damaged(name, cause))?;
    if document.is_stream("EncryptedPackage") {
        return Err(has_password(name));
    }
    let Some(path) = ["Workbook", "Book"].into_iter().find(|path| document.is_stream(path)) else {
        return Err(no_workbook(name, "another kind of Office file").remedy("Save the table as .xlsx or CSV"));
    };
    let mut stream = Vec::new();
    let reader = document.open_stream(path).map_err(|cause| damaged(name, cause))?;
    reader.take(bytes.len() as u64).read_to_end(&mut stream).map_err(|cause| damaged(name, cause))?;
    Ok(stream)
}

struct XlsRecord<'a> {
    kind: u16,
    bytes: &'a [u8],
}

/// They run up to the end of the workbook's own records, or of a sheet's rows.
fn records(mut stream: &[u8]) -> impl Iterator<Item = XlsRecord<'_>> {
    std::iter::from_fn(move || {
        let (kind, rest) = stream.split_first_chunk()?;
        let (length, rest) = rest.split_first_chunk()?;
        let (bytes, rest) = rest.split_at_checked(u16::from_le_bytes(*length).into())?;
        stream = rest;
        Some(XlsRecord { kind: u16::from_le_bytes(*kind), bytes }).filter(|record| record.kind != EOF)
    })
}
