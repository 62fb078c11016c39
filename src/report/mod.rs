//! Results as tables and charts, each defined once, and those as files.

mod cell_drawing;
pub mod chart;
pub mod document;
pub mod focus;
pub mod lead;
pub mod table;
pub mod view;
pub mod views;
pub mod writers;
