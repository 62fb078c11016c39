//! From rating terms to GLMs: what is expected of a policy before its own claims are looked at.

mod claim_rows;
pub mod coder;
pub mod coding;
pub mod design;
mod dropped_terms;
mod empty_cells;
pub mod encoding;
pub mod expected;
pub mod far_values;
pub mod fitting;
mod gaps;
pub mod glm;
pub mod glms;
pub mod held;
pub mod levels;
pub mod one_risk;
mod part_data;
pub mod rating;
mod spline;
pub mod term;
#[cfg(test)]
mod tests;
