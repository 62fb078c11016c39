//! Work that is done off the keys' thread, and what is kept of it.

pub mod fit;
pub mod views;
pub mod worker;
