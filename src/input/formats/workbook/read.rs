//! Telling the kind of a workbook, and choosing its sheet.

use calamine::SheetVisible;

use super::archive::Archive;
use super::ods::OdsBook;
use super::sheet::{Spreadsheet, no_workbook};
use super::table::extract_of;
use super::xls::XlsBook;
use super::xlsb::XlsbBook;
use super::xlsx::XlsxBook;
use crate::error::{Failure, Result};
use crate::input::formats::extract::Extract;
use crate::input::formats::limits::is_past_a_limit;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::progress::Progress;
use crate::text::{listed, normalised, quoted};

/// A sheet with fewer is taken for a cover sheet of notes, unless it is the last.
const FEWEST_COLUMNS: usize = 3;

pub fn read_archive(name: &str, bytes: &[u8], sheet: Option<&str>, progress: &Progress) -> Result<Extract> {
    let mut archive = Archive::open(name, bytes, progress)?;
    let main_part = archive.main_part()?;
    let book: Box<dyn Spreadsheet> = match main_part {
        Some(part) if part.ends_with(".bin") => Box::new(XlsbBook::open(archive, part)?),
        Some(part) => Box::new(XlsxBook::open(archive, part)?),
        None if archive.is_open_spreadsheet() => Box::new(OdsBook::open(archive, progress)?),
        None => {
            let contents = format!("a zip archive of {}", listed(archive.member_names()));
            return Err(no_workbook(name, &contents).remedy("Unzip it, or save the table as .xlsx or CSV"));
        }
    };
    OpenWorkbook { name, book, progress }.read(sheet)
}

pub fn read_compound_document(name: &str, bytes: &[u8], sheet: Option<&str>, progress: &Progress) -> Result<Extract> {
    OpenWorkbook { name, book: Box::new(XlsBook::open(name, bytes)?), progress }.read(sheet)
}

struct OpenWorkbook<'a> {
    name: &'a str,
    book: Box<dyn Spreadsheet + 'a>,
    progress: &'a Progress,
}

impl OpenWorkbook<'_> {
    fn read(&mut self, sheet: Option<&str>) -> Result<Extract> {
        match sheet {
            Some(wanted) => self.read_sheet(&self.find_sheet(wanted)?),
            None => self.read_first_table(),
        }
    }

    /// Finds it by its name, or else by its number from 1.
    fn find_sheet(&self, wanted: &str) -> Result<String> {
        let sheets: Vec<&str> = self.book.sheets().iter().map(|sheet| sheet.name.as_str()).collect();
        let by_name = sheets.iter().find(|sheet| normalised(sheet) == normalised(wanted));
        let by_number = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        by_name.or_else(by_number).map(ToString::to_string).ok_or_else(|| {
            Failure::data(format!("{} has no sheet {}", self.name, quoted(wanted)))
                .remedy(format!("Its sheets are {}", listed(&sheets)))
        })
    }

    fn visible_sheets(&self) -> Vec<String> {
        let sheets = self.book.sheets().iter();
        sheets.filter(|sheet| sheet.visible == SheetVisible::Visible).map(|sheet| sheet.name.clone()).collect()
    }

    fn read_first_table(&mut self) -> Result<Extract> {
        let sheets = self.visible_sheets();
        let mut first_failure = None;
        for sheet in &sheets {
            match self.read_sheet(sheet) {
                Ok(extract) if extract.columns.len() < FEWEST_COLUMNS && Some(sheet) != sheets.last() => {}
                Ok(mut extract) => {
                    if sheets.len() > 1 {
                        extract.notices.push(sheet_notice(sheet, &sheets));
                    }
                    return Ok(extract);
                }
                // A failure with a place is about a table, and the next sheet is no way round it.
                Err(failure) if is_past_a_limit(&failure) || failure.place.is_some() => return Err(failure),
                Err(failure) => first_failure = first_failure.or(Some(failure)),
            }
        }
        self.progress.check()?;
        Err(first_failure.unwrap_or_else(|| {
            Failure::data(format!("{} has no visible sheet with a table", self.name))
                .remedy(phrase!["Name one with ", option("sheet")])
        }))
    }

    fn read_sheet(&mut self, sheet: &str) -> Result<Extract> {
        extract_of(self.name, &self.book.read_sheet(sheet, self.progress)?)
    }
}

fn sheet_notice(sheet: &str, sheets: &[String]) -> Notice {
    let choice = format!("Read the sheet {} of {}.", quoted(sheet), listed(sheets));
    Notice::new(Code::Sheet, phrase![choice, " Choose another with ", option("sheet"), "."])
}
