//! The Setup screen: the file's columns with their roles and terms, beside the options.

mod ageing;
mod caps;
mod drawing;
mod editing;
mod form;
mod groups;
mod menus;
mod perils;
mod remedies;
mod settings;
mod valuation;

pub use caps::show_caps;
pub use editing::SetupScreen;
pub use settings::Setting;
