//! Rows that repeat another in every column of the file. Two like vehicles of a fleet differ in some column; a row that
//! was exported twice does not.

use crate::error::Result;
use crate::input::formats::extract::Extract;
use crate::panel::assemble::Lookalike;
use crate::panel::notice::{Code, Notice};

pub fn duplicates_notice(extract: &Extract, mut lookalikes: Vec<Lookalike>) -> Result<Option<Notice>> {
    for index in 0..extract.columns.len() {
        if lookalikes.is_empty() {
            return Ok(None);
        }
        let rows: Vec<u32> = lookalikes.iter().map(|lookalike| lookalike.row).collect();
        // A nested column has no labels, and so tells no rows apart.
        if let Ok(cells) = extract.column(index)?.take(&rows).and_then(|column| column.labels()) {
            lookalikes = still_alike(&lookalikes, &cells.codes);
        }
    }
    lookalikes.sort_unstable();
    let sets = lookalikes.chunk_by(|a, b| a.set == b.set);
    let mut repeats: Vec<u32> = sets.flat_map(|set| &set[1..]).map(|lookalike| lookalike.row).collect();
    repeats.sort_unstable();
    let what =
        "every cell is identical to another row's. Each was added in; if it is a duplicate, remove it from the file";
    Ok(extract.notice(Code::IdenticalRows, &repeats, what))
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct LookalikeCell {
    set: u32,
    code: u32,
    row: u32,
    has_claims: bool,
}

/// Splits each set by one more column, and drops the rows that are left alone.
fn still_alike(lookalikes: &[Lookalike], codes: &[u32]) -> Vec<Lookalike> {
    let with_code = |(&Lookalike { set, row, has_claims }, &code)| LookalikeCell { set, code, row, has_claims };
    let mut cells: Vec<LookalikeCell> = lookalikes.iter().zip(codes).map(with_code).collect();
    cells.sort_unstable();
    let sets = cells.chunk_by(|a, b| a.set == b.set && a.code == b.code).filter(|set| set.len() > 1);
    sets.flat_map(|set| {
        set.iter().map(|cell| Lookalike { set: set[0].row, row: cell.row, has_claims: cell.has_claims })
    })
    .collect()
}
