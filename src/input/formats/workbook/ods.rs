//! OpenDocument spreadsheets, as LibreOffice writes them.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{Dimensions, Ods, Reader};
use quick_xml::events::{BytesStart, Event};

use super::archive::{Archive, attribute};
use super::sheet::{FilledSheet, SheetBuilder, SheetLayout, Spreadsheet, has_password};
use crate::error::Result;
use crate::input::formats::limits::{check_cells, check_unpacked_size, check_width, damaged};
use crate::progress::Progress;

const MANIFEST: &str = "META-INF/manifest.xml";

pub struct OdsBook<'a> {
    name: &'a str,
    ods: Ods<Cursor<&'a [u8]>>,
    layouts: HashMap<String, SheetLayout>,
}

impl<'a> OdsBook<'a> {
    pub fn open(mut archive: Archive<'a>, progress: &Progress) -> Result<Self> {
        let name = archive.name;
        let mut is_encrypted = false;
        archive.for_each_tag(MANIFEST, |tag| is_encrypted |= tag.local_name().as_ref() == "encryption-data")?;
        if is_encrypted {
            return Err(has_password(name));
        }
        let mut survey = ContentSurvey { name, ..ContentSurvey::default() };
        archive.for_each_event("content.xml", |event| {
            progress.check()?;
            survey.see(event)
        })?;
        let ods = Ods::new(Cursor::new(archive.bytes)).map_err(|cause| damaged(name, cause))?;
        Ok(Self { name, ods, layouts: survey.layouts })
    }
}

impl Spreadsheet for OdsBook<'_> {
    fn sheets(&self) -> &[calamine::Sheet] {
        self.ods.sheets_metadata()
    }

    fn read_sheet(&mut self, sheet: &str, progress: &Progress) -> Result<FilledSheet> {
        let values = self.ods.worksheet_range(sheet).map_err(|cause| damaged(self.name, cause))?;
        let formulas = self.ods.worksheet_formula(sheet).map_err(|cause| damaged(self.name, cause))?;
        let mut builder = SheetBuilder::new(self.name, progress);
        builder.add_ranges(&values, &formulas)?;
        Ok(builder.finish(self.layouts.get(sheet).cloned().unwrap_or_default()))
    }
}

/// A first pass over the sheets, for their layouts and their size. calamine spells out every repeated row and cell
/// of every sheet at once, so the limits must be tested before it starts.
#[derive(Default)]
struct ContentSurvey<'a> {
    name: &'a str,
    layouts: HashMap<String, SheetLayout>,
    cells_of_earlier_sheets: usize,
    text_bytes: usize,
    sheet: SurveyedSheet,
}

#[derive(Default)]
struct SurveyedSheet {
    name: String,
    layout: SheetLayout,
    /// The current row and cell, and how often each is repeated.
    row: u32,
    row_repeats: u32,
    column: u32,
    column_repeats: u32,
    /// It is measured from the corner to the furthest filled cell.
    height: usize,
    width: usize,
}

impl ContentSurvey<'_> {
    fn see(&mut self, event: &Event) -> Result<()> {
        match event {
            Event::Start(tag) => match tag.name().as_ref() {
                "table:table" => self.sheet.name = attribute(tag, "name").unwrap_or_default(),
                "table:table-row" => self.sheet.begin_row(tag),
                "table:table-cell" | "table:covered-table-cell" => self.see_cell(tag)?,
                "text:s" => self.see_text(count(tag, "c") as usize)?,
                _ => {}
            },
            Event::Text(text) => self.see_text(text.trim().len())?,
            Event::End(tag) if tag.name().as_ref() == "table:table" => {
                let sheet = std::mem::take(&mut self.sheet);
                self.cells_of_earlier_sheets += sheet.height * sheet.width;
                self.layouts.insert(sheet.name, sheet.layout);
            }
            _ => {}
        }
        Ok(())
    }

    fn see_cell(&mut self, tag: &BytesStart) -> Result<()> {
        let sheet = &mut self.sheet;
        sheet.begin_cell(tag);
        let attributes = tag.attributes_raw();
        if !attributes.contains("value") && !attributes.contains("table:formula") {
            return Ok(());
        }
        sheet.height = sheet.row.saturating_add(sheet.row_repeats) as usize;
        sheet.width = sheet.width.max(sheet.column.saturating_add(sheet.column_repeats) as usize);
        check_width(self.name, sheet.width)?;
        check_cells(self.name, self.cells_of_earlier_sheets + sheet.height * sheet.width)?;
        let texts = ["formula", "string-value", "date-value", "time-value"].map(|name| attribute(tag, name));
        self.see_text(texts.iter().flatten().map(String::len).sum())
    }

    fn see_text(&mut self, bytes: usize) -> Result<()> {
        let copies = (self.sheet.row_repeats as usize).saturating_mul(self.sheet.column_repeats as usize);
        self.text_bytes = self.text_bytes.saturating_add(bytes.saturating_mul(copies));
        check_unpacked_size(self.name, self.text_bytes)
    }
}

impl SurveyedSheet {
    fn begin_row(&mut self, tag: &BytesStart) {
        self.row = self.row.saturating_add(self.row_repeats);
        self.row_repeats = count(tag, "number-rows-repeated");
        self.column = 0;
        self.column_repeats = 0;
        if attribute(tag, "visibility").is_some_and(|visibility| visibility != "visible") {
            self.layout.hidden_rows.push(self.row..self.row.saturating_add(self.row_repeats));
        }
    }

    fn begin_cell(&mut self, tag: &BytesStart) {
        self.column = self.column.saturating_add(self.column_repeats);
        self.column_repeats = count(tag, "number-columns-repeated");
        if tag.attributes_raw().contains("-spanned") {
            let last_row = self.row.saturating_add(count(tag, "number-rows-spanned") - 1);
            let last_column = self.column.saturating_add(count(tag, "number-columns-spanned") - 1);
            self.layout.merged.push(Dimensions::new((self.row, self.column), (last_row, last_column)));
        }
    }
}

/// At least 1, which is also what no attribute means.
fn count(tag: &BytesStart, name: &str) -> u32 {
    let stated = attribute(tag, name).and_then(|count| count.parse::<u64>().ok());
    stated.map_or(1, |count| count.clamp(1, u32::MAX.into()) as u32)
}
