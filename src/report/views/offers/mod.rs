//! What do we charge?

pub mod broker;
pub mod copied;
pub mod prices;
pub mod rate_book;
pub mod renewal;
pub mod schedule;
pub mod underwriter;
