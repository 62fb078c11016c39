//! The checked panel: one row for each policy and period, in columns, sorted by policy and then period.

pub mod assemble;
mod calendar;
pub mod checks;
pub mod condition;
mod factor;
mod holdout;
pub mod labels;
pub mod notice;
mod outcomes;
mod record;
mod renewing_units;
mod sorted;
mod summing;
pub mod total;

pub use calendar::{Calendar, LONGEST_WHOLE, MAX_PERIODS, PeriodUnit};
pub use factor::{Factor, Values, compare_factors};
pub use holdout::Holdout;
pub use outcomes::{Amounts, Claims, Outcomes};
pub use record::Record;
pub use sorted::{MAX_CLAIMS, NextTerm, Panel, RenewalList, Units};
