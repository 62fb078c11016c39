mod estimation;
mod invariance;
pub mod live_book;
mod renewal;
mod strain;
mod valuation;
