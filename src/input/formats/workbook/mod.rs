//! One sheet of a workbook. calamine gives the cells; what it does not tell, such as hidden rows, is read here.

mod archive;
mod ods;
mod read;
mod sheet;
mod table;
mod xls;
mod xlsb;
mod xlsx;

pub use read::{read_archive, read_compound_document};
