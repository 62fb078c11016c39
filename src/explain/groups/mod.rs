//! The priced book in groups: by a column, a peril, a level of a scale or the change at renewal.

pub mod grouping;
pub mod perils;
pub mod renewal;
pub mod scale;
pub mod segments;
