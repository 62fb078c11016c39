//! Results as tables and charts, each defined once, and those as text, JSON, CSV, Parquet, xlsx and HTML.

pub mod chart;
pub mod comparison;
mod data;
mod estimates;
pub mod export;
mod frame;
mod html;
pub mod json;
pub mod pack;
pub mod plain;
pub mod policy;
pub mod prices;
mod ranking;
mod segments;
pub mod simulated;
pub mod summary;
mod svg;
pub mod table;
pub mod validation;
pub mod view;
mod xlsx;
