//! From expected losses to renewal premiums: first the technical premium, and then the limits and the total.

mod charged;
pub mod loadings;
mod offer;
mod rules;
mod scale;
mod technical;
mod terms;
#[cfg(test)]
mod tests;
mod toward;
pub mod warnings;

pub use charged::is_charged;
pub use offer::{Held, Offer};
pub use rules::RenewalRules;
pub use terms::{Balancing, RenewalTerms};
