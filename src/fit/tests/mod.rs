mod estimation;
mod in_force;
mod invariance;
pub mod live_book;
mod renewal;
mod strain;
mod valuation;
