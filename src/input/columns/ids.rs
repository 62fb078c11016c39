//! A column as the ids of policies or claims.

use crate::error::Result;
use crate::input::formats::column::ExtractColumn;
use crate::input::formats::extract::Extract;
use crate::input::parse::ids::tidy_ids;
use crate::panel::labels::Coded;

pub fn read_ids(extract: &Extract, index: usize) -> Result<Coded> {
    extract.convert(index, ExtractColumn::labels).map(tidy_ids)
}
