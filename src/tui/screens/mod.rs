//! The screens. To add one, implement `Screen`, name it in `ScreenName`, hold it in `Screens`, and bind its digit.

mod all;
mod chapter;
mod policies;
mod screen;
mod setup;
mod start;
mod what_if;

pub use all::Screens;
pub use setup::show_caps;
