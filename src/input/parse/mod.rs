//! Text to numbers, dates, periods, ids and levels. Nothing here knows of files.

pub mod as_of;
pub mod date;
pub mod date_labels;
pub mod ids;
pub mod levels;
pub mod number;
pub mod period;
pub mod period_labels;
pub mod tokens;
pub mod year_start;
