//! Data that does not come as one row for each policy and period, brought into that shape.

pub mod attach;
pub mod computed;
pub mod joined;
pub mod listing;
pub mod listing_columns;
pub mod listing_days;
pub mod long_covers;
pub mod placement;
pub mod reissue;
pub mod restating;
mod row_finder;
pub mod shaping;
pub mod transactions;
mod wide;
pub mod wide_header;
