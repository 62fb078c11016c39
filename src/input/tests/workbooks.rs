//! The kinds of workbook, and what a sheet holds beside plain values.

use std::io::{Cursor, Write};

use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};
use zip::write::{SimpleFileOptions, ZipWriter};

use super::clean_book::{CLEAN, assert_clean, notice_text, read, spelt};
use crate::panel::notice::Code;
use crate::testing::{assert_says, notice};

/// A cell of the clean file that a spreadsheet would hold as a number.
fn typed(cell: &str) -> Option<f64> {
    cell.parse().ok().filter(|_| cell != "00870")
}

fn write_line(sheet: &mut Worksheet, row: u32, line: &str) {
    for (column, cell) in (0..).zip(line.split(',')) {
        match typed(cell) {
            Some(number) => sheet.write(row, column, number).unwrap(),
            None => sheet.write(row, column, cell).unwrap(),
        };
    }
}

/// The clean file, changed.
fn xlsx(change: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    for (row, line) in (0..).zip(CLEAN.lines()) {
        write_line(sheet, row, line);
    }
    change(sheet);
    workbook.save_to_buffer().unwrap()
}

fn zipped(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn typed_numbers_have_no_say_in_the_decimal_mark() {
    let with_amount = |text: &str| xlsx(|sheet| _ = sheet.write(3, 6, text).unwrap());
    assert_clean(read(with_amount("250,00"), ""));
    assert_clean(read(with_amount("250"), "decimal = 'comma'"));
    assert_says(read(with_amount("3.239"), ""), &["row 4", "3.239", "--decimal"]);
}

#[test]
fn merged_cells_hold_for_each_of_their_rows() {
    let book = xlsx(|sheet| {
        sheet.merge_range(1, 0, 2, 0, "00870", &Format::new()).unwrap();
        sheet.merge_range(3, 3, 4, 3, "North", &Format::new()).unwrap();
    });
    assert_clean(read(book, ""));

    let with_merged_number = xlsx(|sheet| {
        sheet.merge_range(1, 4, 2, 4, "", &Format::new()).unwrap();
        sheet.write(1, 4, 12_000).unwrap();
    });
    assert_eq!(notice(&read(with_merged_number, "").unwrap().notices, Code::MergedCells).places, ["book.csv, row 3"]);
}

#[test]
fn a_formula_needs_a_stored_result_if_it_is_used() {
    let with_formula = |column: u16, formula: Formula| {
        xlsx(|sheet| _ = sheet.write(0, 7, "spare").unwrap().write_formula(3, column, formula).unwrap())
    };
    assert_clean(read(with_formula(6, Formula::new("=5*50").set_result("250")), ""));
    assert_clean(read(with_formula(7, Formula::new("=5*50")), ""));
    assert_says(read(with_formula(6, Formula::new("=5*50")), ""), &["column amount", "formula", "row 4"]);
    assert_says(read(with_formula(3, Formula::new("=#REF!").set_result("#REF!")), ""), &["row 4", "#REF!"]);
}

#[test]
fn hidden_rows_are_read_with_a_notice() {
    let panel = assert_clean(read(xlsx(|sheet| _ = sheet.set_row_hidden(2).unwrap()), ""));
    assert_eq!(notice(&panel.notices, Code::HiddenRows).places, ["book.csv, row 3"]);
}

#[test]
fn a_table_pasted_below_another_is_read_by_its_own_header() {
    let book = xlsx(|sheet| {
        write_line(sheet, 4, "policy,year,value,region,exposure,count,amount");
        write_line(sheet, 5, "870,2021,9000,North,0.1,0,0");
    });
    assert!(notice_text(&assert_clean(read(book, "")), Code::JoinedFiles).contains("order of the columns"));
}

fn ods(rows: &str, manifest_entry: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><table:table table:name="Data">{rows}</table:table></office:document-content>"#
    );
    let manifest =
        format!("<manifest:manifest><manifest:file-entry>{manifest_entry}</manifest:file-entry></manifest:manifest>");
    zipped(&[
        ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", manifest.as_bytes()),
        ("content.xml", content.as_bytes()),
    ])
}

fn ods_cell(cell: &str) -> String {
    match typed(cell) {
        Some(number) => format!(r#"<table:table-cell office:value-type="float" office:value="{number}"/>"#),
        None => format!(r#"<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>"#),
    }
}

#[test]
fn open_document_spreadsheets() {
    let mut rows: Vec<String> = CLEAN.lines().map(|line| line.split(',').map(ods_cell).collect()).collect();
    rows[3] = rows[3].replace(r#""string""#, r#""string" table:number-rows-spanned="2""#);
    rows[4] = rows[4].replace(&ods_cell("North"), "<table:covered-table-cell/>");
    let blank_rows = r#"<table:table-row table:number-rows-repeated="3"><table:table-cell/></table:table-row>"#;
    let rows: String = rows.iter().map(|cells| format!("<table:table-row>{cells}</table:table-row>")).collect();
    let hidden = rows.replacen("<table:table-row>", "<table:table-row >", 1).replacen(
        "<table:table-row>",
        r#"<table:table-row table:visibility="filter">"#,
        1,
    );
    let panel = assert_clean(read(ods(&format!("{blank_rows}{hidden}"), ""), ""));
    assert_eq!(notice(&panel.notices, Code::HiddenRows).places, ["book.csv, row 5"]);

    let uncalculated = rows.replace(&ods_cell("250"), r#"<table:table-cell table:formula="of:=5*50"/>"#);
    assert_says(read(ods(&uncalculated, ""), ""), &["column amount", "formula"]);
    assert_says(read(ods(&rows, "<manifest:encryption-data/>"), ""), &["password"]);
    let vast = r#"<table:table-row table:number-rows-repeated="1000000">
        <table:table-cell table:number-columns-repeated="90" office:value="1"/></table:table-row>"#;
    assert_says(read(ods(vast, ""), ""), &["limit of 50,000,000 cells"]);
}

/// The records here are all shorter than 128 bytes.
fn xlsb_record(kind: u8, pieces: &[&[u8]]) -> Vec<u8> {
    let body = pieces.concat();
    let kind = if kind < 0x80 { vec![kind] } else { vec![kind, 1] };
    [kind, vec![body.len() as u8], body].concat()
}

fn xlsb_text(text: &str) -> Vec<u8> {
    let letters: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    [&(letters.len() as u32 / 2).to_le_bytes()[..], &letters].concat()
}

/// The clean file with its third row hidden, and North merged over the last two.
fn xlsb_sheet() -> Vec<u8> {
    let mut records = vec![xlsb_record(0x81, &[]), xlsb_record(0x94, &[&[0; 16]]), xlsb_record(0x91, &[])];
    for (row, line) in (0_u32..).zip(CLEAN.lines()) {
        let flags = if row == 2 { 0x10 } else { 0 };
        records.push(xlsb_record(0, &[&row.to_le_bytes(), &[0; 7], &[flags], &[0; 5]]));
        for (column, cell) in (0_u32..).zip(line.split(',')) {
            match typed(cell) {
                Some(number) => records.push(xlsb_record(5, &[&column.to_le_bytes(), &[0; 4], &number.to_le_bytes()])),
                None if row == 4 => {}
                None => records.push(xlsb_record(6, &[&column.to_le_bytes(), &[0; 4], &xlsb_text(cell)])),
            }
        }
    }
    records.push(xlsb_record(0x92, &[]));
    records.push(xlsb_record(0xb0, &[&[3_u32, 4, 3, 3].map(u32::to_le_bytes).concat()]));
    records.concat()
}

#[test]
fn binary_workbooks() {
    let sheet_entry = xlsb_record(0x9c, &[&[0; 8], &xlsb_text("rId1"), &xlsb_text("Data")]);
    let workbook = [sheet_entry, xlsb_record(0x90, &[]), xlsb_record(0x9d, &[]), xlsb_record(0x84, &[])].concat();
    let links = br#"<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>"#;
    let book = zipped(&[
        ("xl/workbook.bin", &workbook),
        ("xl/_rels/workbook.bin.rels", links),
        ("xl/worksheets/sheet1.bin", &xlsb_sheet()),
    ]);
    assert_eq!(notice(&assert_clean(read(book, "")).notices, Code::HiddenRows).places, ["book.csv, row 3"]);
}

/// Written by xlwt: the clean file with its third row hidden, and North merged over the last two.
#[test]
fn old_workbooks() {
    let panel = assert_clean(read(include_bytes!("../../../tests/cases/clean.xls"), ""));
    assert_eq!(notice(&panel.notices, Code::HiddenRows).places, ["book.csv, row 3"]);
}

fn compound_document(stream: &str, bytes: &[u8]) -> Vec<u8> {
    let mut document = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    document.create_stream(stream).unwrap().write_all(bytes).unwrap();
    document.flush().unwrap();
    document.into_inner().into_inner()
}

#[test]
fn what_only_looks_like_a_workbook_is_named() {
    assert_says(read(compound_document("EncryptedPackage", b"secret"), ""), &["book.csv", "password"]);
    assert_says(read(compound_document("Workbook", b"\x2f\0\x02\0\0\0"), ""), &["password"]);
    assert_says(read(compound_document("WordDocument", b"text"), ""), &["no workbook"]);
    assert_says(read(zipped(&[("motor.csv", CLEAN.as_bytes())]), ""), &["no workbook", "motor.csv", "Unzip"]);
    assert_says(read("<html><table><tr><td>policy,year</td></tr></table></html>", ""), &["HTML"]);
}

#[test]
fn a_time_of_day_is_no_date() {
    let clock = Format::new().set_num_format("hh:mm");
    let book = xlsx(|sheet| {
        for (row, hours) in (1..).zip([6.0, 6.0, 18.5, 18.5]) {
            sheet.write_with_format(row, 3, hours / 24.0, &clock).unwrap();
        }
    });
    let read = spelt(&read(book, "").unwrap());
    assert!(read.contains(",06:00,") && read.contains(",18:30,"), "{read}");
}
