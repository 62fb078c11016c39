//! A part of the live sample, and the ways to vary and fit it.

use std::sync::Arc;

use crate::error::Result;
use crate::evaluate::review::Review;
use crate::testing::{Folder, edited, fit_spec, options, spec};

/// Where the listing keeps each column.
pub mod listed {
    pub const POLICY: usize = 1;
    pub const LOSS: usize = 2;
    pub const PERIL: usize = 3;
    pub const BOOKED: usize = 4;
    pub const PAID: usize = 5;
}

/// The options that read it as a finished book.
const READING: &str = "policy = 'policy'
start = 'start'
end = 'end'
end-day = 'included'
claims-period = 'loss_date'
claim-id = 'claim'
amount = 'paid'
factors = ['region']
models = ['naive', 'blend']
";
pub const BOOKED: &str = "valued = 'booked'\nvalued-as = 'movements'\n";
const FIRST_LEFT_OUT: &str = "L0700";

pub fn policies() -> String {
    edited(include_str!("../../../sample_data/live/policies.csv"), |row| {
        if row[0].as_str() >= FIRST_LEFT_OUT {
            row.clear();
        }
    })
}

pub fn claims() -> String {
    edited(include_str!("../../../sample_data/live/claims.csv"), |row| {
        if row[listed::POLICY].as_str() >= FIRST_LEFT_OUT {
            row.clear();
        }
    })
}

/// `toml` overrides the options that read it.
pub fn fit_listed(policies: &str, claims: &str, toml: &str) -> Result<Arc<Review>> {
    let folder = Folder::new();
    let mut spec = spec(folder.write("policies.csv", policies), READING);
    spec.options.claims = Some(folder.write("claims.csv", claims));
    spec.options = spec.options.overridden_by(&options(toml));
    fit_spec(&spec)
}

pub fn fit_live(claims: &str, toml: &str) -> Result<Arc<Review>> {
    fit_listed(&policies(), claims, toml)
}
