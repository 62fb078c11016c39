//! Telling a file's format and handing it to that format's reader.

use std::io::{Read, Seek};
use std::path::Path;

use super::extract::Extract;
use super::limits::damaged;
use super::origin::Origin;
use super::raw::bytes::{Signature, gunzip, open_file, read_all};
use super::raw::encoding::decode;
use super::raw::foreign::refuse_foreign;
use super::{delimited, parquet, workbook};
use crate::error::{Failure, Result};
use crate::panics;
use crate::progress::Progress;

const DEMO: &[u8] = include_bytes!("../../../sample_data/motor.parquet");
const SAMPLE: &str = include_str!("../../../sample_data/live/policies.csv");
const SAMPLE_CLAIMS: &str = include_str!("../../../sample_data/live/claims.csv");

impl Extract {
    pub fn open(origin: &Origin, sheet: Option<&str>, progress: &Progress) -> Result<Self> {
        let name = &origin.name();
        progress.enter(format!("reading {name}"), 0.0)?;
        let read = || match origin {
            Origin::Demo => parquet::read_bytes(name, DEMO.into()),
            Origin::Sample => delimited::read(name, SAMPLE.into(), progress),
            Origin::SampleClaims => delimited::read(name, SAMPLE_CLAIMS.into(), progress),
            Origin::StandardInput => {
                let bytes = read_all(name, std::io::stdin().lock(), 0, progress)?;
                read_bytes(name, bytes, sheet, progress)
            }
            Origin::Path(path) if path.is_dir() => parquet::read_folder(name, path),
            Origin::Path(path) => read_file(name, path, sheet, progress),
        };
        panics::catch(read).unwrap_or_else(|cause| Err(damaged(name, cause)))
    }
}

fn read_file(name: &str, path: &Path, sheet: Option<&str>, progress: &Progress) -> Result<Extract> {
    let mut file = open_file(path)?;
    let size = file.metadata().map_or(0, |metadata| metadata.len() as usize);
    let mut head = Vec::new();
    file.by_ref().take(Signature::LENGTH).read_to_end(&mut head).map_err(|cause| Failure::unreadable(path, cause))?;
    refuse_foreign(name, &head)?;
    // A pipe cannot be opened again for each column.
    let can_reopen = size > 0 && file.stream_position().is_ok();
    if Signature::of(&head) == Signature::Parquet && can_reopen {
        return parquet::read_file(name, path);
    }
    let bytes = read_all(name, head.chain(file), size, progress)?;
    read_bytes(name, bytes, sheet, progress)
}

fn read_bytes(name: &str, mut bytes: Vec<u8>, sheet: Option<&str>, progress: &Progress) -> Result<Extract> {
    if Signature::of(&bytes) == Signature::Gzip {
        bytes = gunzip(name, &bytes, progress)?;
    }
    refuse_foreign(name, &bytes)?;
    match Signature::of(&bytes) {
        Signature::Parquet => parquet::read_bytes(name, bytes.into()),
        Signature::Zip => workbook::read_archive(name, &bytes, sheet, progress).map(of_workbook),
        Signature::CompoundDocument => workbook::read_compound_document(name, &bytes, sheet, progress).map(of_workbook),
        Signature::Gzip | Signature::Text => match decode(bytes) {
            Some(text) if is_markup(&text) => Err(Failure::data(format!("{name} is not a table: it is HTML or XML"))
                .remedy("Open it in a spreadsheet, and save it as .xlsx or CSV")),
            Some(text) => delimited::read(name, text, progress),
            None => Err(Failure::data(format!("{name} is not a table: it holds binary data"))
                .remedy("credlens reads CSV, TSV, xlsx, xlsb, xls, ods and Parquet")),
        },
    }
}

fn of_workbook(mut extract: Extract) -> Extract {
    extract.is_worksheet = true;
    extract
}

/// Many systems export a web page and call it `.xls`.
fn is_markup(text: &str) -> bool {
    let text = text.trim_start();
    let opens_with = |tag: &str| text.get(..tag.len()).is_some_and(|start| start.eq_ignore_ascii_case(tag));
    ["<?xml", "<!doctype", "<html", "<table", "<meta", "<style"].into_iter().any(opens_with)
}
