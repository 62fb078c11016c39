//! Which rows are used, which are left out, and which break a rule.

pub mod bad_rows;
pub mod conditions;
pub mod cover_checks;
pub mod duplicates;
pub mod fault;
pub mod leakage;
pub mod netting;
pub mod peril_rows;
pub mod repeats;
pub mod shares;
pub mod slips;
pub mod sorting;
pub mod unused_columns;
pub mod wanted_rows;
