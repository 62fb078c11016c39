//! Taking results out of the workbench.

pub mod clipboard;
pub mod export;
pub mod kind;
