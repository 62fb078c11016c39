//! What to analyse and how: the data, and every option.

mod analysis;
pub mod declaration;
mod dispersion;
mod limit;
mod lists;
mod next_exposure;
mod options;
mod shares;
mod shell;
mod table;
#[cfg(test)]
mod tests;
pub mod value;

pub use crate::panel::Holdout;
pub use analysis::Spec;
pub use dispersion::Dispersion;
pub use limit::Limit;
pub use next_exposure::NextExposure;
pub use options::{declared, reading, setup_fields};
pub use shares::{ChangeLimits, Share};
pub use table::{DECLARATIONS, Options};
