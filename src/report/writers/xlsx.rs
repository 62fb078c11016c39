//! Tables and views as a workbook, with real numbers in the cells.

use rust_xlsxwriter::{Color, Format as Style, FormatAlign, FormatBorder, Url, Workbook, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use crate::error::{Failure, Result};
use crate::progress::Progress;
use crate::report::document::{Document, DocumentKind, Page};
use crate::report::table::{Cell, Column, Format, Table, column};
use crate::report::view::View;
use crate::text::{clip, grouped, harmless, wrap};

const MAX_ROWS: usize = 1_048_576;
/// Excel's limit is 32,767 characters.
const MAX_TEXT: usize = 16_000;
const NOTE_WIDTH: usize = 120;
/// Columns are as wide as their cells above this row need.
const MEASURED_ROWS: u32 = 2_000;
const COVER: &str = "Summary";
/// The pages of a review that its workbook has first.
const MOST_USED: [&str; 7] =
    ["Renewal terms", "Renewal Changes", "Rating table", "Verdict", "Perils", "Notices", "Reconciliation"];
const HEADING_SHADE: Color = Color::RGB(0xe8_eef5);
const MARKED_SHADE: Color = Color::RGB(0xff_f4d6);

impl From<XlsxError> for Failure {
    fn from(cause: XlsxError) -> Self {
        Self::output(cause)
    }
}

fn number_style(format: Format) -> Style {
    let decimals = |count: usize| if count == 0 { String::new() } else { format!(".{}", "0".repeat(count)) };
    Style::new().set_num_format(match format {
        Format::Whole => "#,##0".to_owned(),
        Format::Fixed(count) => format!("#,##0{}", decimals(count)),
        Format::Percent(count) => format!("0{}%", decimals(count)),
        Format::Change(count) => format!("+0{0}%;-0{0}%;0{0}%", decimals(count)),
        Format::Code => "0".to_owned(),
        Format::PValue => "0.0000".to_owned(),
        _ => "#,##0.0###".to_owned(),
    })
}

/// `write_string` makes a string cell whatever the text looks like, so no id can become a formula.
pub(super) fn write_text(sheet: &mut Worksheet, row: u32, column: u16, text: &str, style: &Style) -> Result<()> {
    sheet.write_string_with_format(row, column, clip(&harmless(text), MAX_TEXT), style)?;
    Ok(())
}

pub(super) fn check_rows(rows: usize) -> Result<()> {
    if rows < MAX_ROWS {
        return Ok(());
    }
    let limit = grouped((MAX_ROWS - 1) as f64, 0);
    let cause = format!("a worksheet holds {limit} rows under its header, and there are {}", grouped(rows as f64, 0));
    Err(Failure::output(cause).remedy("Write .csv or .parquet"))
}

/// The styles of one column's cells.
struct ColumnStyles {
    text: Style,
    number: Style,
    tiny: Style,
}

impl ColumnStyles {
    fn of(column: &Column) -> Self {
        Self { text: Style::new(), number: number_style(column.format), tiny: Style::new().set_num_format("0.00E+00") }
    }

    /// A mark would make the number text, so it shows as a style. [`with_styles_for_marks`] tells the reader.
    fn marked(&self, mark: char) -> Style {
        let shaded = self.number.clone().set_background_color(MARKED_SHADE);
        if mark == '*' { shaded.set_bold() } else { shaded.set_italic() }
    }
}

fn with_styles_for_marks(note: &str) -> String {
    note.replace("* best", "Bold: best").replace("~ best", "Italic: best").replace("! marks", "Shading marks")
}

fn write_cell(sheet: &mut Worksheet, row: u32, column: u16, cell: &Cell, styles: &ColumnStyles) -> Result<()> {
    match (cell, cell.number()) {
        (Cell::Text(text), _) => return write_text(sheet, row, column, text, &styles.text),
        (Cell::Flag(flag), _) => sheet.write_boolean(row, column, *flag)?,
        (_, None) => return Ok(()),
        (Cell::Tiny(_), Some(value)) => sheet.write_number_with_format(row, column, value, &styles.tiny)?,
        (&Cell::Rounded(_, decimals), Some(value)) => {
            sheet.write_number_with_format(row, column, value, &number_style(Format::Fixed(decimals)))?
        }
        (Cell::Marked(_, mark), Some(value)) => {
            sheet.write_number_with_format(row, column, value, &styles.marked(*mark))?
        }
        (_, Some(value)) => sheet.write_number_with_format(row, column, value, &styles.number)?,
    };
    Ok(())
}

pub(super) fn write_header(sheet: &mut Worksheet, columns: &[Column], widths: &[usize]) -> Result<()> {
    let heading = Style::new().set_bold().set_background_color(HEADING_SHADE).set_border_bottom(FormatBorder::Thin);
    for (index, column) in columns.iter().enumerate() {
        let align = if column.format.is_numeric() { FormatAlign::Right } else { FormatAlign::Left };
        write_text(sheet, 0, index as u16, &column.name(), &heading.clone().set_align(align))?;
        sheet.set_column_width(index as u16, widths[index].min(60) as f64 + 3.0)?;
    }
    sheet.set_freeze_panes(1, 1)?.set_landscape().set_print_fit_to_pages(1, 0).set_repeat_rows(0, 0)?;
    Ok(())
}

/// Text and numbers, with no style.
pub(super) fn write_plain_row(sheet: &mut Worksheet, row: u32, first: u16, cells: &[Cell]) -> Result<()> {
    for (column, cell) in (first..).zip(cells) {
        match (cell, cell.number()) {
            (Cell::Text(text), _) => _ = sheet.write_string(row, column, clip(&harmless(text), MAX_TEXT))?,
            (_, Some(number)) => _ = sheet.write_number(row, column, number)?,
            (_, None) => {}
        }
    }
    Ok(())
}

/// It writes from the top of the sheet, so that the frozen row is the header. Gives the first free row.
pub(super) fn write_table(sheet: &mut Worksheet, table: &Table, progress: &Progress) -> Result<u32> {
    let table = table.for_files();
    check_rows(table.len)?;
    let styles: Vec<ColumnStyles> = table.columns.iter().map(ColumnStyles::of).collect();
    let mut widths: Vec<usize> = table.columns.iter().map(|column| column.name().width()).collect();
    for (row, cells) in (1..).zip(table.rows()) {
        if row % 4096 == 0 {
            progress.enter("writing", f64::from(row) / table.len as f64)?;
        }
        for (index, cell) in cells.iter().enumerate() {
            write_cell(sheet, row, index as u16, cell, &styles[index])?;
            if row < MEASURED_ROWS {
                widths[index] = widths[index].max(cell.shown(table.columns[index].format).width());
            }
        }
    }
    write_header(sheet, &table.columns, &widths)?;
    Ok(table.len as u32 + 1)
}

/// Wrapped down the first column from `row`. Gives the first free row.
fn write_paragraph(sheet: &mut Worksheet, mut row: u32, text: &str, style: &Style) -> Result<u32> {
    for line in wrap(&with_styles_for_marks(text), NOTE_WIDTH) {
        write_text(sheet, row, 0, &line, style)?;
        row += 1;
    }
    Ok(row)
}

/// A view's words go under its table.
pub(super) fn write_view(sheet: &mut Worksheet, view: &View, progress: &Progress) -> Result<()> {
    let mut row = match view.figures() {
        Some(table) => write_table(sheet, table, progress)? + 1,
        None => 0,
    };
    let bold = Style::new().set_bold();
    row = write_paragraph(sheet, row, &view.title, &bold)?;
    for headline in view.headline.iter().chain(&view.warnings) {
        row = write_paragraph(sheet, row, headline, &bold)?;
    }
    for note in &view.notes {
        row = write_paragraph(sheet, row, note, &Style::new())?;
    }
    Ok(())
}

/// Excel wants 31 characters at most, none of `[]:*?/\`, no apostrophe at the ends, no twins and no "History".
pub(super) fn add_sheet<'a>(workbook: &'a mut Workbook, wanted: &str) -> Result<&'a mut Worksheet> {
    let taken: Vec<String> = workbook.worksheets().iter().map(|sheet| sheet.name().to_lowercase()).collect();
    let allowed = |letter: char| if letter.is_alphanumeric() || "_- ".contains(letter) { letter } else { '_' };
    let stem: String = wanted.chars().map(allowed).take(26).collect();
    let mut name = stem.clone();
    let mut number = 1;
    while name.trim().is_empty() || name.eq_ignore_ascii_case("history") || taken.contains(&name.to_lowercase()) {
        number += 1;
        name = format!("{stem} {number}");
    }
    Ok(workbook.add_worksheet().set_name(name)?)
}

pub fn of_table(name: &str, table: &Table, progress: &Progress) -> Result<Vec<u8>> {
    let mut workbook = Workbook::new();
    write_table(add_sheet(&mut workbook, name)?, table, progress)?;
    Ok(workbook.save_to_buffer()?)
}

fn write_page(sheet: &mut Worksheet, page: &Page, progress: &Progress) -> Result<()> {
    let fitted_on = page.fitted_on.as_ref().map(|periods| format!("Fitted on {periods}."));
    write_view(sheet, &page.view.clone().notes(fitted_on), progress)
}

/// The cover, and a sheet for each page. An underwriter's workbook opens on its terms, ready to filter, and a review on
/// its contents.
pub fn of_document(document: &Document, progress: &Progress) -> Result<Vec<u8>> {
    let mut workbook = Workbook::new();
    let mut pages = document.sections.iter().flat_map(|section| section.pages.iter().map(move |page| (section, page)));
    if document.kind == DocumentKind::Workbook
        && let Some((_, Page { name, view: View { table: Some(table), .. }, .. })) = pages.next()
    {
        let sheet = add_sheet(&mut workbook, name)?;
        write_table(sheet, table, progress)?;
        sheet.autofilter(0, 0, table.len as u32, table.columns.len() as u16 - 1)?;
    }
    write_view(add_sheet(&mut workbook, COVER)?, &document.cover(), progress)?;
    let mut entries = Vec::new();
    for (section, page) in pages {
        let sheet = add_sheet(&mut workbook, &page.name)?;
        write_page(sheet, page, progress)?;
        entries.push(ContentsEntry { sheet: sheet.name(), section: &section.title, page });
    }
    if let Some(overview) = &document.overview {
        // Named last, so that a column called Overview or Contents keeps the sheet that scripts know it by.
        let sheet = add_sheet(&mut workbook, "Overview")?;
        write_view(sheet, &overview.answers, progress)?;
        let overview = sheet.name();
        add_contents(&mut workbook, &overview, entries)?;
    }
    Ok(workbook.save_to_buffer()?)
}

struct ContentsEntry<'a> {
    sheet: String,
    section: &'a str,
    page: &'a Page,
}

/// Puts the sheets in the order that it lists them in, after itself.
fn add_contents(workbook: &mut Workbook, overview: &str, mut entries: Vec<ContentsEntry>) -> Result<()> {
    let place_if_used = |entry: &ContentsEntry| MOST_USED.iter().position(|name| entry.page.name == *name);
    entries.sort_by_key(|entry| place_if_used(entry).unwrap_or(MOST_USED.len()));
    let opening =
        [[overview, "", "The five questions, answered", ""], [COVER, "", "The verdict, and what was fitted", ""]];
    let lines = entries.iter().map(|ContentsEntry { sheet, section, page }| {
        [sheet.as_str(), *section, page.view.title.as_str(), page.fitted_on.as_deref().unwrap_or_default()]
    });
    let lines: Vec<[&str; 4]> = opening.into_iter().chain(lines).collect();
    let contents = add_sheet(workbook, "Contents")?.set_active(true);
    for (row, [sheet, rest @ ..]) in (1..).zip(&lines) {
        contents.write_url(row, 0, Url::new(format!("internal:'{sheet}'!A1")).set_text(*sheet))?;
        for (place, text) in (1..).zip(rest) {
            write_text(contents, row, place, text, &Style::new())?;
        }
    }
    let columns = ["Sheet", "Part", "Holds", "Fitted on"].map(|title| column(title, Format::Text));
    write_header(contents, &columns, &[26, 16, 60, 12])?;
    // The contents themselves are not among the lines, and so come first.
    workbook.worksheets_mut().sort_by_cached_key(|sheet| lines.iter().position(|line| line[0] == sheet.name()));
    Ok(())
}
