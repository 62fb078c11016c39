//! As much of a table as a terminal will put on its clipboard. Terminals drop a longer message without a word.

use crate::error::{Failure, Result};
use crate::text::{counted, grouped};

pub const MOST_ROWS: usize = 2_000;
/// Base64 makes this 98,668. The sequence that hterm's own script allows is 100,000 bytes, and tmux takes 1 MiB.
pub const MOST_BYTES: usize = 74_000;

pub struct Clipping {
    pub text: String,
    pub rows: usize,
    table_rows: usize,
}

impl Clipping {
    /// `text` is the header and the first rows of a table of `table_rows`. It is cut after the last row that fits.
    pub fn of(mut text: String, table_rows: usize) -> Result<Self> {
        let ends = row_ends(&text.as_bytes()[..text.len().min(MOST_BYTES)]);
        let rows = ends.len().saturating_sub(1);
        if rows == 0 && text.len() > MOST_BYTES {
            return Err(Failure::usage("the first row is too long to copy").remedy("Export the table with e"));
        }
        text.truncate(ends.last().copied().unwrap_or(0));
        Ok(Self { text, rows, table_rows })
    }

    pub fn note(&self) -> String {
        let table = counted(self.table_rows, "row");
        if self.rows == self.table_rows {
            return format!("Sent {table} to the terminal's clipboard.");
        }
        format!("Sent {} of {table} to the terminal's clipboard; e exports them all.", grouped(self.rows as f64, 0))
    }
}

/// The position after each line break that is not inside a quoted cell.
fn row_ends(text: &[u8]) -> Vec<usize> {
    let mut ends = Vec::new();
    let mut is_quoted = false;
    for (position, byte) in text.iter().enumerate() {
        match byte {
            b'"' => is_quoted = !is_quoted,
            b'\n' if !is_quoted => ends.push(position + 1),
            _ => {}
        }
    }
    ends
}
