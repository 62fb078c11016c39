//! The rows of one file that were left out, with their cells as they came.

use crate::error::Result;
use crate::input::formats::extract::Extract;
use crate::panel::labels::Coded;

/// Every list has one entry for each row.
pub struct RejectedRows {
    pub places: Vec<String>,
    pub reasons: Vec<String>,
    /// They go by name. A column of lists or records has no single values to show, and is not among them.
    pub columns: Vec<(String, Coded)>,
}

impl RejectedRows {
    /// `rejected` has each row with its reason.
    pub fn of(rejected: impl Iterator<Item = (u32, String)>, extract: &Extract) -> Result<Self> {
        let (rows, reasons): (Vec<u32>, Vec<String>) = rejected.unzip();
        let mut columns = Vec::new();
        extract.prefetch(0..extract.columns.len())?;
        for (index, name) in extract.columns.iter().enumerate() {
            let cells = extract.column(index)?.take(&rows).and_then(|cells| cells.labels());
            columns.extend(cells.ok().map(|cells| (name.clone(), cells)));
        }
        extract.release();
        Ok(Self { places: rows.iter().map(|&row| extract.place(row as usize)).collect(), reasons, columns })
    }
}
