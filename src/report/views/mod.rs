//! Results as tables, charts and sentences.

pub mod book;
pub mod evidence;
pub mod fitted;
pub mod offers;
pub mod overview;
pub mod pack;
pub mod policies;
pub mod scope;
pub mod summary;
pub mod topic;
