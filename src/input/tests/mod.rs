//! Each form of file and each kind of row, on small files written here.

mod files;
mod listing;
mod parquet;
mod periods;
mod properties;
mod rows;

use std::io::Write;
use std::path::PathBuf;

use flate2::write::GzEncoder;

use crate::error::Result;
use crate::fit::source::Files;
use crate::panel::notice::Code;
use crate::panel::{Panel, Values};
use crate::progress::Progress;
use crate::spec::options::Spec;
use crate::testing::{Folder, assert_says, notice, spec};

const CLEAN: &str = "\
policy,year,exposure,region,value,count,amount
00870,2019,1,Zürich,12000,0,0
00870,2020,0.5,Zürich,11000,2,1234.5
870,2019,1,North,100000,3,250
870,2021,0.1,North,9000,0,0
";
const FACTORS: &str = "factors = ['region', 'value']\n";

fn read_setup(spec: &Spec) -> Result<Panel> {
    Ok(Panel::clone(&Files::default().source(spec, spec.options.request(), &Progress::default())?.panel))
}

fn read_path(path: PathBuf, toml: &str) -> Result<Panel> {
    read_setup(&spec(path, &format!("{FACTORS}{toml}")))
}

fn read(bytes: impl AsRef<[u8]>, toml: &str) -> Result<Panel> {
    read_path(Folder::new().write("book.csv", bytes), toml)
}

/// A portfolio as the clean CSV that would give it, without the header.
fn spelt(panel: &Panel) -> String {
    let line = |row: usize| {
        let factor = |factor: &crate::panel::Factor| match &factor.values {
            Values::Numbers(numbers) => numbers[row].to_string(),
            Values::Levels(levels) => levels.label(row).unwrap().to_owned(),
        };
        let (id, period) = (panel.ids.get(panel.policy_of(row)), panel.calendar.label(panel.periods[row]));
        let factors = panel.factors.iter().map(factor).collect::<Vec<_>>().join(",");
        format!("{id},{period},{},{factors},{},{}\n", panel.exposures[row], panel.counts[row], panel.outcome(row))
    };
    let mut lines: Vec<String> = (0..panel.row_count()).map(line).collect();
    lines.sort();
    lines.concat()
}

#[track_caller]
fn assert_clean(panel: Result<Panel>) -> Panel {
    let panel = panel.unwrap();
    assert_eq!(spelt(&panel), CLEAN.split_once('\n').unwrap().1);
    panel
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// Each line of the clean file, changed. The header is line 0.
fn each_line(change: impl Fn(usize, &str) -> String) -> String {
    CLEAN.lines().enumerate().map(|(number, line)| change(number, line) + "\n").collect()
}
