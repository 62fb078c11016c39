//! What floats over a screen, and how its answer gets back to whoever asked.

pub mod common;
pub mod dialog;
pub mod questions;
pub mod typed_path;
