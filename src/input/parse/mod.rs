//! Text to numbers, dates, periods, ids and levels. Nothing here knows of files.

pub mod number;
pub mod period;
