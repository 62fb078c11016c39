//! An extract's columns as ids, periods, numbers and factors, each read by the conventions of its whole file.

pub mod bookings;
pub mod cover;
pub mod dates;
pub mod decimal;
pub mod error_cells;
pub mod factors;
pub mod ids;
pub mod policy_columns;
pub mod premiums;
pub mod respelt_ids;
pub mod terms;
pub mod timeline;
