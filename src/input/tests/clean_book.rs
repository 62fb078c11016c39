//! One small clean file that every other form must read as, and the ways to read and vary it.

use std::io::Write;
use std::path::PathBuf;

use flate2::write::GzEncoder;

use crate::error::Result;
use crate::fit::files::Files;
use crate::panel::notice::Code;
use crate::panel::{Factor, Panel, Values};
use crate::progress::Progress;
use crate::spec::Spec;
use crate::testing::{Folder, notice, spec};

pub const CLEAN: &str = "\
policy,year,exposure,region,value,count,amount
00870,2019,1,Zürich,12000,0,0
00870,2020,0.5,Zürich,11000,2,1234.5
870,2019,1,North,100000,3,250
870,2021,0.1,North,9000,0,0
";
pub const FACTORS: &str = "factors = ['region', 'value']\n";

pub fn clean_rows() -> &'static str {
    CLEAN.split_once('\n').unwrap().1
}

pub fn read_spec(spec: &Spec) -> Result<Panel> {
    let source = Files::default().source(spec, spec.options.request(), None, &Progress::default())?;
    Ok(Panel::clone(&source.panel))
}

/// With the clean file's factors, and the further options in `toml`.
pub fn read_path(path: PathBuf, toml: &str) -> Result<Panel> {
    read_spec(&spec(path, &format!("{FACTORS}{toml}")))
}

pub fn read(bytes: impl AsRef<[u8]>, toml: &str) -> Result<Panel> {
    read_path(Folder::new().write("book.csv", bytes), toml)
}

/// With no factors but those in `toml`.
pub fn read_bare(bytes: impl AsRef<[u8]>, toml: &str) -> Result<Panel> {
    read_spec(&spec(Folder::new().write("book.csv", bytes), toml))
}

/// A policy table and its listing, with no factors but those in `toml`.
pub fn read_with_listing(policies: &str, claims: &str, toml: &str) -> Result<Panel> {
    let folder = Folder::new();
    let mut spec = spec(folder.write("policies.csv", policies), toml);
    spec.options.claims = Some(folder.write("claims.csv", claims));
    read_spec(&spec)
}

/// A panel as the clean CSV that would give it, without the header.
pub fn spelt(panel: &Panel) -> String {
    let mut lines: Vec<String> = (0..panel.row_count()).map(|row| spelt_row(panel, row)).collect();
    lines.sort();
    lines.concat()
}

fn spelt_row(panel: &Panel, row: usize) -> String {
    let spelt_factor = |factor: &Factor| match &factor.values {
        Values::Numbers(numbers) => numbers[row].to_string(),
        Values::Levels(levels) => levels.label(row).unwrap().to_owned(),
    };
    let id = panel.ids.get(panel.policy_of(row));
    let period = panel.calendar.label(panel.periods[row]);
    let factors = panel.factors.iter().map(AsRef::as_ref).map(spelt_factor).collect::<Vec<_>>().join(",");
    format!(
        "{id},{period},{},{factors},{},{}\n",
        panel.exposures[row],
        panel.outcomes.least_count(row),
        panel.outcomes.of_row(row).outcome()
    )
}

#[track_caller]
pub fn assert_clean(panel: Result<Panel>) -> Panel {
    let panel = panel.unwrap();
    assert_eq!(spelt(&panel), clean_rows());
    panel
}

#[track_caller]
pub fn notice_text(panel: &Panel, code: Code) -> String {
    notice(&panel.notices, code).message.to_string()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn utf16(text: &str, byte_order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(byte_order).collect()
}

pub fn windows_1252(text: &str) -> Vec<u8> {
    let (bytes, ..) = encoding_rs::WINDOWS_1252.encode(text);
    bytes.into_owned()
}

/// Each line of the clean file, changed. The header is line 0.
pub fn each_line(change: impl Fn(usize, &str) -> String) -> String {
    CLEAN.lines().enumerate().map(|(number, line)| change(number, line) + "\n").collect()
}

/// The clean file with more fields at the end of its header and of each row.
pub fn with_more_fields(fields: [&str; 5]) -> String {
    each_line(|number, line| format!("{line},{}", fields[number]))
}
