//! Formats that are known by their first bytes and are not read, each with its way out.

use crate::error::{Failure, Result};

const SAS_MARK: &[u8] = b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60";

struct ForeignFormat {
    name: &'static str,
    way_out: &'static str,
}

pub fn refuse_foreign(name: &str, head: &[u8]) -> Result<()> {
    match format_of(head) {
        Some(format) => {
            Err(Failure::data(format!("{name} is {}, which credlens does not read", format.name))
                .remedy(format.way_out))
        }
        None => Ok(()),
    }
}

fn format_of(head: &[u8]) -> Option<ForeignFormat> {
    let opens = |marks: &[&[u8]]| marks.iter().any(|mark| head.starts_with(mark));
    let (name, way_out) = if is_json(head) {
        ("JSON", "Export it as CSV or Parquet, as with pandas.read_json and to_csv")
    } else if opens(&[SAS_MARK, b"HEADER RECORD*******"]) {
        ("a SAS file", "Export it with PROC EXPORT and DBMS=CSV")
    } else if opens(&[b"<stata_dta>"]) || matches!(head, [102..=115, 1 | 2, 1, ..]) {
        ("a Stata file", "Export it with export delimited")
    } else if opens(&[b"$FL2", b"$FL3"]) {
        ("an SPSS file", "Export it with SAVE TRANSLATE and /TYPE=CSV")
    } else if opens(&[b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0"]) {
        ("an R data file", "Load it in R, and export it with write.csv and row.names = FALSE")
    } else if opens(&[b"SQLite format 3\0"]) {
        ("an SQLite database", "Export one table with sqlite3 -header -csv")
    } else if head.get(8..12) == Some(b"DUCK") && head.get(13..16) == Some(&[0; 3]) {
        ("a DuckDB database", "Export one table with COPY policies TO 'policies.parquet'")
    } else if head.get(4..13) == Some(b"Standard ") && head.starts_with(b"\0") {
        ("an Access database", "Export one table as CSV or .xlsx")
    } else if opens(&[b"ARROW1\0\0", b"FEA1\0"]) {
        ("an Arrow or Feather file", "Write it as Parquet")
    } else if opens(&[b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf"])
        || (opens(&[b"BZh"]) && head.get(4..10) == Some(b"1AY&SY"))
    {
        ("packed with xz, bzip2, zstd or 7-Zip", "Unpack it. If it is an R data file, export it from R with write.csv")
    } else {
        return None;
    };
    Some(ForeignFormat { name, way_out })
}

/// A header may begin with a bracket, as `[Policy No]` does, but not with these.
fn is_json(head: &[u8]) -> bool {
    let text = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head);
    let mut signs = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!([signs.next(), signs.next()], [Some(b'{'), Some(b'"')] | [Some(b'['), Some(b'{' | b'[')])
}
