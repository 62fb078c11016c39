//! Several perils: each is read and fitted as a book by itself, and a total is set above them.

mod choosing;
mod fitting;
mod informing;
mod notices;
mod reading;
mod sharing;
mod total;

pub use choosing::as_one_peril;
pub use fitting::fit;
pub use reading::read;
pub use sharing::is_for_others;
pub use total::{as_perils, total_book, total_of};
