//! The pieces that screens are drawn from.

pub mod answers;
pub mod area;
mod canvas;
pub mod cursor;
pub mod grid;
pub mod lines;
pub mod pane;
mod plot;
pub mod story;
