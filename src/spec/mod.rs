//! What to analyse and how: the data, and every option.

mod analysis;
pub mod declaration;
mod dispersion;
mod holdout;
mod limit;
mod lists;
mod options;
mod table;
#[cfg(test)]
mod tests;
pub mod value;

pub use analysis::Spec;
pub use dispersion::Dispersion;
pub use holdout::Holdout;
pub use limit::{Limit, number};
pub use options::{declared, reading, setup_fields};
pub use table::{DECLARATIONS, Options};
