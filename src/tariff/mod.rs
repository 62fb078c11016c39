//! From rating terms to GLMs: what is expected of a policy before its own claims are looked at.

mod claim_rows;
pub mod design;
pub mod expected;
pub mod fitting;
pub mod glm;
pub mod glms;
pub mod held;
pub mod notices;
pub mod rating;
pub mod terms;
#[cfg(test)]
mod tests;
