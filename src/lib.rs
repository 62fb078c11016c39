//! Experience rating with GLMs and the dynamic collective risk model of Ahn, Jeong and Lu.
//!
//! This is the library behind the `credlens` workbench. Describe an [`Analysis`], fit it, and ask the [`Fit`] for
//! scores and prices:
//!
//! ```
//! use credlens::{Analysis, Holdout, Metric, Model};
//!
//! let analysis = Analysis::open("sample_data/motor.csv")?.factors("region,vehicle,driver_age,log(vehicle_value)")?;
//!
//! // Hold out the last year: does a policy's own history help?
//! let review = analysis.fit()?;
//! assert_eq!(review.recommended(), Model::Blend);
//! assert!(review.score(Model::Blend, Metric::TweedieDeviance) < review.score(Model::Naive, Metric::TweedieDeviance));
//!
//! // Fit every year, and price the next.
//! let renewal = analysis.holdout(Holdout::None).models(&[Model::Blend]).fit()?;
//! for price in renewal.prices(Model::Blend)?.iter().take(3) {
//!     assert_eq!(price.period, "2026");
//!     println!("{}: {:.2} × {:.3}", price.policy, price.prior_premium, price.modifier);
//! }
//! # Ok::<(), credlens::Error>(())
//! ```

#![warn(missing_docs)]
#![forbid(unsafe_code)]

mod api;
mod cli;
mod credibility;
mod development;
mod error;
mod evaluate;
mod explain;
mod fit;
mod input;
mod keyword;
mod numeric;
mod panel;
mod panics;
mod phrase;
mod pricing;
mod progress;
mod report;
mod simulate;
mod spec;
mod store;
mod tariff;
#[cfg(test)]
mod testing;
mod text;
mod tui;

pub use api::{Analysis, Fit, Price};
pub use cli::run_command_line;
pub use credibility::Model;
pub use error::Error;
pub use evaluate::metrics::Metric;
pub use spec::Holdout;
