//! From rating terms to GLMs: what is expected of a policy before its own claims are looked at.

pub mod coding;
pub mod design;
pub mod encoding;
pub mod expected;
pub mod fitting;
mod gaps;
pub mod glm;
pub mod glms;
pub mod levels;
mod part_data;
pub mod term;
#[cfg(test)]
mod tests;
