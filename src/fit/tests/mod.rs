mod estimation;
mod in_force;
mod invariance;
pub mod live_book;
mod one_period;
mod renewal;
mod strain;
mod valuation;
