//! How well the tariff fits, and what it lacks.

pub mod candidates;
pub mod one_way;
pub mod outcome_signs;
pub mod relativities;
