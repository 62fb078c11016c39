//! What to analyse and how: the data, and every option.

pub mod options;
