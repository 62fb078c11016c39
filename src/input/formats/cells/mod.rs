//! One column's cells as numbers, labels or dates. Start at `column.rs`.

pub mod binary;
pub mod column;
pub mod column_notices;
pub mod concat;
pub mod label_coder;
pub mod midnights;
pub mod timestamps;
