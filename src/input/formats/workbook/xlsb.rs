//! Excel's binary workbooks. Records are named as in Microsoft's specification, MS-XLSB.

use std::io::{self, BufReader, Cursor, Read};

use calamine::{Dimensions, Reader, Xlsb};
use encoding_rs::UTF_16LE;

use super::archive::Archive;
use super::sheet::{FilledSheet, SheetBuilder, SheetLayout, Spreadsheet};
use crate::error::Result;
use crate::input::formats::limits::damaged;
use crate::progress::Progress;

const BRT_ROW_HDR: u32 = 0;
const BRT_BUNDLE_SH: u32 = 156;
const BRT_MERGE_CELL: u32 = 176;
/// The byte of a row's record that says it is hidden, and the bit.
const ROW_FLAGS: usize = 11;
const IS_HIDDEN: u8 = 0x10;

pub struct XlsbBook<'a> {
    xlsb: Xlsb<Cursor<&'a [u8]>>,
    archive: Archive<'a>,
    main_part: String,
    /// They are in the order of the sheets.
    link_ids: Vec<String>,
}

impl<'a> XlsbBook<'a> {
    pub fn open(mut archive: Archive<'a>, main_part: String) -> Result<Self> {
        let xlsb = Xlsb::new(Cursor::new(archive.bytes)).map_err(|cause| damaged(archive.name, cause))?;
        let mut link_ids = Vec::new();
        for_each_record(&mut archive, &main_part, |kind, record| {
            if kind == BRT_BUNDLE_SH {
                link_ids.extend(link_id(record));
            }
        })?;
        Ok(Self { xlsb, archive, main_part, link_ids })
    }

    fn layout(&mut self, sheet: &str) -> Result<SheetLayout> {
        let position = self.sheets().iter().position(|listed| listed.name == sheet);
        let link_id = position.and_then(|position| self.link_ids.get(position)).map(String::as_str);
        let part = self.archive.linked_part(&self.main_part, link_id)?;
        let mut layout = SheetLayout::default();
        for_each_record(&mut self.archive, &part, |kind, record| match kind {
            BRT_ROW_HDR if record.get(ROW_FLAGS).is_some_and(|flags| flags & IS_HIDDEN != 0) => {
                layout.hide_row(integer(record, 0).unwrap_or_default());
            }
            BRT_MERGE_CELL => layout.merged.extend(merged_range(record)),
            _ => {}
        })?;
        Ok(layout)
    }
}

impl Spreadsheet for XlsbBook<'_> {
    fn sheets(&self) -> &[calamine::Sheet] {
        self.xlsb.sheets_metadata()
    }

    /// A formula's record always holds its result.
    fn read_sheet(&mut self, sheet: &str, progress: &Progress) -> Result<FilledSheet> {
        let name = self.archive.name;
        let layout = self.layout(sheet)?;
        let mut builder = SheetBuilder::new(name, progress);
        let mut reader = self.xlsb.worksheet_cells_reader(sheet).map_err(|cause| damaged(name, cause))?;
        while let Some(cell) = reader.next_cell().map_err(|cause| damaged(name, cause))? {
            builder.add(cell.get_position(), cell.get_value().clone().into())?;
        }
        Ok(builder.finish(layout))
    }
}

/// A record is its kind, its length and that many bytes.
fn for_each_record(archive: &mut Archive, part: &str, mut visit: impl FnMut(u32, &[u8])) -> Result<()> {
    let name = archive.name;
    let mut reader = BufReader::new(archive.member(part)?);
    let mut record = Vec::new();
    while let Ok(kind) = read_short_integer(&mut reader) {
        let length = read_short_integer(&mut reader).map_err(|cause| damaged(name, cause))?;
        record.clear();
        reader.by_ref().take(length.into()).read_to_end(&mut record).map_err(|cause| damaged(name, cause))?;
        visit(kind, &record);
    }
    Ok(())
}

/// Seven bits a byte, the lowest first, for as long as the eighth is set.
fn read_short_integer(reader: &mut impl Read) -> io::Result<u32> {
    let mut value = 0;
    for shift in [0, 7, 14, 21] {
        let mut byte = [0];
        reader.read_exact(&mut byte)?;
        value |= u32::from(byte[0] & 0x7f) << shift;
        if byte[0] < 0x80 {
            break;
        }
    }
    Ok(value)
}

/// Reads one of the four-byte integers that open a record.
fn integer(record: &[u8], index: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*record.get(4 * index..)?.first_chunk()?))
}

/// After the sheet's visibility and number comes the id's length, and then the id in UTF-16.
fn link_id(record: &[u8]) -> Option<String> {
    let length = (integer(record, 2)? as usize).checked_mul(2)?;
    Some(UTF_16LE.decode_without_bom_handling(record.get(12..)?.get(..length)?).0.into_owned())
}

/// The first and last row, and then the first and last column.
fn merged_range(record: &[u8]) -> Option<Dimensions> {
    Some(Dimensions::new((integer(record, 0)?, integer(record, 2)?), (integer(record, 1)?, integer(record, 3)?)))
}
