//! Views as text, JSON, CSV, Parquet, xlsx and HTML.

pub mod export;
pub mod frame;
pub mod html;
pub mod json;
pub mod json_monitoring;
mod json_reconciliation;
mod json_valuation;
pub mod plain;
pub mod rate_book;
pub mod summary;
pub mod svg;
pub mod xlsx;
