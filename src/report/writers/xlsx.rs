//! Tables and views as a workbook, with real numbers in the cells.

use rust_xlsxwriter::{Color, Format as Style, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use crate::error::{Failure, Result, bail};
use crate::progress::Progress;
use crate::report::table::{Cell, Format, Table};
use crate::report::view::View;
use crate::text::{clip, grouped, harmless, wrap};

const MAX_ROWS: usize = 1_048_576;
/// Excel's limit is 32,767 characters.
const MAX_TEXT: usize = 16_000;
const NOTE_WIDTH: usize = 120;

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
        Format::PValue => "0.0000".to_owned(),
        _ => "#,##0.0###".to_owned(),
    })
}

/// `write_string` makes a string cell whatever the text looks like, so no id can become a formula.
fn write_text(sheet: &mut Worksheet, row: u32, column: u16, text: &str, style: &Style) -> Result<()> {
    sheet.write_string_with_format(row, column, clip(&harmless(text), MAX_TEXT), style)?;
    Ok(())
}

fn check_rows(rows: usize) -> Result<()> {
    if rows >= MAX_ROWS {
        let [rows, limit] = [rows, MAX_ROWS - 1].map(|count| grouped(count as f64, 0));
        bail!(Output, "a worksheet holds {limit} rows under its header, and there are {rows}. Write .csv or .parquet");
    }
    Ok(())
}

/// From the top of the sheet, so that the frozen row is the header. Gives the first free row.
fn write_table(sheet: &mut Worksheet, table: &Table, progress: &Progress) -> Result<u32> {
    let table = table.without_drawings();
    check_rows(table.len)?;
    let heading =
        Style::new().set_bold().set_background_color(Color::RGB(0xe8_eef5)).set_border_bottom(FormatBorder::Thin);
    let styles: Vec<Style> = table.columns.iter().map(|column| number_style(column.format)).collect();
    let (plain, tiny) = (Style::new(), Style::new().set_num_format("0.00E+00"));
    let mut widths: Vec<usize> = table.columns.iter().map(|column| column.name().width()).collect();
    for (number, row) in (1..).zip(table.rows()) {
        if number % 4096 == 0 {
            progress.enter("writing", f64::from(number) / table.len as f64)?;
        }
        for (at, cell) in row.iter().enumerate() {
            match (cell, cell.number()) {
                (Cell::Text(text), _) => write_text(sheet, number, at as u16, text, &plain)?,
                (Cell::Flag(flag), _) => _ = sheet.write_boolean(number, at as u16, *flag)?,
                (Cell::Tiny(_), Some(value)) => _ = sheet.write_number_with_format(number, at as u16, value, &tiny)?,
                (Cell::Marked(_, mark), Some(value)) => {
                    let style =
                        if *mark == '*' { styles[at].clone().set_bold() } else { styles[at].clone().set_italic() };
                    sheet.write_number_with_format(
                        number,
                        at as u16,
                        value,
                        &style.set_background_color(Color::RGB(0xff_f4d6)),
                    )?;
                }
                (_, Some(value)) => _ = sheet.write_number_with_format(number, at as u16, value, &styles[at])?,
                _ => {}
            }
            if number < 2_000 {
                widths[at] = widths[at].max(cell.shown(table.columns[at].format).width());
            }
        }
    }
    for (at, (column, width)) in (0..).zip(table.columns.iter().zip(widths)) {
        let align = if column.format.is_numeric() { FormatAlign::Right } else { FormatAlign::Left };
        write_text(sheet, 0, at, &column.name(), &heading.clone().set_align(align))?;
        sheet.set_column_width(at, width.min(60) as f64 + 3.0)?;
    }
    sheet.set_freeze_panes(1, 1)?.set_landscape().set_print_fit_to_pages(1, 0).set_repeat_rows(0, 0)?;
    Ok(table.len as u32 + 1)
}

/// Excel wants 31 characters at most, none of `[]:*?/\`, no apostrophe at the ends, no twins and no "History".
fn sheet_name(wanted: &str, taken: &mut Vec<String>) -> String {
    let stem: String =
        wanted.chars().map(|c| if c.is_alphanumeric() || "_- ".contains(c) { c } else { '_' }).take(26).collect();
    let numbered = (2..).map(|number| format!("{stem} {number}"));
    let is_free = |name: &String| {
        !name.trim().is_empty() && !name.eq_ignore_ascii_case("history") && !taken.contains(&name.to_lowercase())
    };
    let name = [stem.clone()].into_iter().chain(numbered).find(is_free).unwrap_or_default();
    taken.push(name.to_lowercase());
    name
}

pub fn of_table(name: &str, table: &Table, progress: &Progress) -> Result<Vec<u8>> {
    let mut book = Workbook::new();
    write_table(book.add_worksheet().set_name(sheet_name(name, &mut Vec::new()))?, table, progress)?;
    Ok(book.save_to_buffer()?)
}

/// A sheet for each named view, with its words under its table.
pub fn of_views<'a>(views: impl IntoIterator<Item = (&'a str, &'a View)>, progress: &Progress) -> Result<Vec<u8>> {
    let (mut book, mut taken) = (Workbook::new(), Vec::new());
    for (name, view) in views {
        let sheet = book.add_worksheet().set_name(sheet_name(name, &mut taken))?;
        let mut row =
            view.figures().map(|table| write_table(sheet, table, progress)).transpose()?.map_or(0, |end| end + 1);
        let bold = [&view.title].into_iter().chain(&view.headline).map(|text| (text, Style::new().set_bold()));
        for (text, style) in bold.chain(view.notes.iter().map(|note| (note, Style::new()))) {
            let legend = text
                .replace("* best", "Bold: best")
                .replace("~ best", "Italic: best")
                .replace("! marks", "Shading marks");
            for line in wrap(&legend, NOTE_WIDTH) {
                write_text(sheet, row, 0, &line, &style)?;
                row += 1;
            }
        }
    }
    Ok(book.save_to_buffer()?)
}
