//! An extract's columns as ids, periods, numbers and factors, each read by the conventions of its whole file.

pub mod cover;
pub mod dates;
pub mod decimal;
pub mod factors;
pub mod ids;
pub mod policy_columns;
pub mod timeline;
