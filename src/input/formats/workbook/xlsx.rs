//! Excel's XML workbooks.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{DataRef, Dimensions, Reader, Xlsx};
use quick_xml::events::BytesStart;

use super::archive::{Archive, attribute};
use super::sheet::{FilledSheet, SheetBuilder, SheetLayout, Spreadsheet};
use crate::error::Result;
use crate::input::formats::limits::damaged;
use crate::progress::Progress;

pub struct XlsxBook<'a> {
    xlsx: Xlsx<Cursor<&'a [u8]>>,
    archive: Archive<'a>,
    main_part: String,
    link_ids_by_sheet: HashMap<String, String>,
    /// A library that cannot calculate asks for that, and may store 0 as each formula's result meanwhile.
    asks_to_be_calculated: bool,
}

impl<'a> XlsxBook<'a> {
    pub fn open(mut archive: Archive<'a>, main_part: String) -> Result<Self> {
        let xlsx = Xlsx::new(Cursor::new(archive.bytes)).map_err(|cause| damaged(archive.name, cause))?;
        let mut link_ids_by_sheet = HashMap::new();
        let mut asks_to_be_calculated = false;
        archive.for_each_tag(&main_part, |tag| match tag.local_name().as_ref() {
            "sheet" => link_ids_by_sheet.extend(attribute(tag, "name").zip(attribute(tag, "id"))),
            "calcPr" => asks_to_be_calculated = is_set(tag, "fullCalcOnLoad"),
            _ => {}
        })?;
        Ok(Self { xlsx, archive, main_part, link_ids_by_sheet, asks_to_be_calculated })
    }

    fn layout(&mut self, sheet: &str) -> Result<SheetLayout> {
        let link_id = self.link_ids_by_sheet.get(sheet).map(String::as_str);
        let part = self.archive.linked_part(&self.main_part, link_id)?;
        let mut layout = SheetLayout::default();
        let mut row_number: u32 = 0;
        self.archive.for_each_tag(&part, |tag| match tag.local_name().as_ref() {
            "row" => {
                let stated_number = attribute(tag, "r").and_then(|number| number.parse().ok());
                row_number = stated_number.unwrap_or(row_number.saturating_add(1));
                if is_set(tag, "hidden") {
                    layout.hide_row(row_number.saturating_sub(1));
                }
            }
            "mergeCell" => layout.merged.extend(attribute(tag, "ref").as_deref().and_then(range_named)),
            _ => {}
        })?;
        Ok(layout)
    }
}

impl Spreadsheet for XlsxBook<'_> {
    fn sheets(&self) -> &[calamine::Sheet] {
        self.xlsx.sheets_metadata()
    }

    /// Cell by cell: calamine's ranges are dense, and one stray cell far away would make them huge.
    fn read_sheet(&mut self, sheet: &str, progress: &Progress) -> Result<FilledSheet> {
        let name = self.archive.name;
        let layout = self.layout(sheet)?;
        let mut builder = SheetBuilder::new(name, progress);
        let mut formulas_giving_zero = Vec::new();
        let mut is_calculated = !self.asks_to_be_calculated;
        let mut reader = self.xlsx.worksheet_cells_reader(sheet).map_err(|cause| damaged(name, cause))?;
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(|cause| damaged(name, cause))? {
            if cell.formula.is_some() {
                match &cell.value {
                    DataRef::Empty => builder.add_uncalculated(cell.pos)?,
                    value if is_zero(value) => formulas_giving_zero.push(cell.pos),
                    _ => is_calculated = true,
                }
            }
            builder.add(cell.pos, cell.value.into())?;
        }
        if !is_calculated {
            for position in formulas_giving_zero {
                builder.add_uncalculated(position)?;
            }
        }
        Ok(builder.finish(layout))
    }
}

fn is_zero(value: &DataRef) -> bool {
    match value {
        DataRef::Float(number) => *number == 0.0,
        DataRef::DateTime(stamp) => stamp.as_f64() == 0.0,
        _ => false,
    }
}

fn is_set(tag: &BytesStart, flag: &str) -> bool {
    matches!(attribute(tag, flag).as_deref(), Some("1" | "true"))
}

/// Such as `D2:D5`.
fn range_named(name: &str) -> Option<Dimensions> {
    let (first, last) = name.split_once(':')?;
    Some(Dimensions::new(cell_named(first)?, cell_named(last)?))
}

/// Its row and column, from 0.
fn cell_named(name: &str) -> Option<(u32, u32)> {
    let name = name.replace('$', "");
    let (letters, digits) = name.split_at(name.find(|letter: char| letter.is_ascii_digit())?);
    let mut column: u32 = 0;
    for letter in letters.chars() {
        // In base 36, A is 10.
        column = column.checked_mul(26)?.checked_add(letter.to_digit(36)? - 9)?;
    }
    Some((digits.parse::<u32>().ok()?.checked_sub(1)?, column.checked_sub(1)?))
}
