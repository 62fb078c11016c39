//! Finding the table among records that are cut into cells.

pub mod grid;
pub mod header;
pub mod repeated_header;
