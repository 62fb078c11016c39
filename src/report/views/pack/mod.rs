//! The documents that leave the workbench.

mod facts;
mod movers;
mod opening;
mod options;
mod review;
mod since_launch;
mod workbook;
mod worksheet;

pub use options::{PackOptions, all_notices, provenance};
pub use review::review;
pub use since_launch::monitoring_report;
pub use workbook::workbook;
pub use worksheet::worksheet;
