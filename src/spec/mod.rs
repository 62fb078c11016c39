//! What to analyse and how: the data, and every option.

mod analysis;
pub mod declaration;
mod dispersion;
mod limit;
mod lists;
mod number_or_column;
mod options;
mod peril_options;
mod peril_tables;
mod renewal_choices;
mod shares;
mod shell;
mod table;
#[cfg(test)]
mod tests;
pub mod value;

pub use crate::input::NextExposure;
pub use crate::panel::Holdout;
pub use analysis::Spec;
pub use dispersion::Dispersion;
pub use limit::Limit;
pub use number_or_column::{Money, NumberOrColumn};
pub use options::{GREATEST_LOSS_RATIO, declared, reading, setup_fields};
pub use peril_options::{MOST_PERILS, OTHER_PERIL, peril_order};
pub use renewal_choices::{ModelChoice, Rebalance, Renewing};
pub use shares::{ChangeLimits, Share};
pub use table::{DECLARATIONS, Options};
