//! Is the tariff sound, and what do the models believe?

pub mod blending;
pub mod estimates;
pub mod glms;
pub mod one_way;
pub mod rating_table;
pub mod scale;
pub mod terms;
