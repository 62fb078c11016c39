//! The screens. To add one, implement `Screen`, name it in `ScreenName`, hold it in `Screens`, and bind its digit.

mod all;
mod chapter;
pub mod overview;
mod policies;
mod screen;
pub mod setup;
mod start;
pub mod tabs;
mod what_if;

pub use all::Screens;
pub use setup::show_caps;
