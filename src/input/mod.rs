//! Files to a panel. `docs/input.md` says what each form of file and each kind of row gets.
//!
//! Start at `read.rs`. `formats` opens a file as an extract, `columns` reads its cells with the help of `parse`, and
//! `rules` judges its rows. `reshape` stacks a wide table and computes columns before that, and adds a listing after.
//! `valuation` cuts the book at a date and develops its claims, and `renewal` adds the next term of each policy in force.
//! Whatever leaves a row out or changes a figure on the way posts that to the `reconciliation`.

mod checked_rows;
mod columns;
mod formats;
mod formula;
pub mod guesses;
mod panel_notices;
mod parse;
mod peril_census;
pub mod preview;
mod read;
pub mod reconciliation;
mod renewal;
mod request;
mod reshape;
pub mod roles;
mod rules;
mod scale_file;
mod table_roles;
#[cfg(test)]
mod tests;
mod valuation;
mod volumes;

pub use columns::cover::EndDay;
pub use columns::factors::{read_as_typed, read_factor, read_numbers};
pub use formats::extract::{ColumnHold, Extract};
pub use formats::origin::Origin;
pub use formats::raw::encoding::read_text;
pub use formula::binding::Notation;
pub use formula::definition::Definition;
pub use parse::as_of::TypedDate;
pub use parse::date::DateOrder;
pub use parse::number::{DecimalMark, MISSING_WORDS};
pub use parse::period_labels::PeriodHints;
pub use parse::year_start::YearStart;
pub use peril_census::PerilLevel;
pub use read::{ReadPanel, count_perils, read_panel};
pub use renewal::in_force::CoverGap;
pub use renewal::next_exposure::NextExposure;
pub use request::{
    CountOnce, FactorRequest, NumericGaps, PremiumBasis, Reading, RenewalRequest, Request, ValuationRequest, ValuedAs,
};
pub use reshape::joined::joined;
pub use reshape::shaping::Shaping;
pub use reshape::wide_header::Layout;
pub use rules::leakage::leaks;
pub use rules::peril_rows::{PerilLevels, PerilRows};
pub use rules::unused_columns::{UnusedColumn, unused_columns};
pub use scale_file::read_scale;
