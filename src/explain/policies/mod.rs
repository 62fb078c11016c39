//! One policy's story and price, and lists of policies.

pub mod fading;
pub mod field;
pub mod policy;
pub mod risk_profile;
pub mod selection;
pub mod tariff_build_up;
pub mod what_if;
pub mod worksheet;
