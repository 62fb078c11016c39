//! The rows of one peril, in a listing or a long table that has a column of perils.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::input::formats::column::ExtractColumn;
use crate::input::formats::extract::Extract;
use crate::input::parse::levels::tidy_levels;
use crate::panel::labels::Coded;
use crate::text::level_key;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PerilRows {
    pub column: String,
    pub levels: PerilLevels,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PerilLevels {
    Only(Vec<String>),
    /// What the other perils leave, so that no row is without one.
    AllBut(Vec<String>),
}

/// By row. `None` if the extract lacks the column.
pub fn read_perils(extract: &Extract, column: &str) -> Result<Option<Coded>> {
    let Ok(index) = extract.find(column) else { return Ok(None) };
    extract.prefetch([index])?;
    Ok(Some(tidy_levels(extract.convert(index, ExtractColumn::labels)?).levels))
}

impl PerilRows {
    pub fn is_pool(&self) -> bool {
        !matches!(&self.levels, PerilLevels::Only(levels) if levels.len() == 1)
    }

    fn takes(&self, level: &str) -> bool {
        let is_among = |levels: &[String]| levels.iter().any(|other| level_key(other) == level_key(level));
        match &self.levels {
            PerilLevels::Only(levels) => is_among(levels),
            PerilLevels::AllBut(levels) => !is_among(levels),
        }
    }

    /// Clears `passing` for the rows of other perils, and gives them. A file without the column is of every peril.
    pub fn leave_out_others(&self, extract: &Extract, passing: &mut [bool]) -> Result<Vec<u32>> {
        let Some(perils) = read_perils(extract, &self.column)? else { return Ok(Vec::new()) };
        let is_own: Vec<bool> = perils.labels.iter().map(|level| self.takes(level)).collect();
        let is_of_another = |&row: &u32| passing[row as usize] && !is_own[perils.codes[row as usize] as usize];
        let others: Vec<u32> = (0..passing.len() as u32).filter(is_of_another).collect();
        others.iter().for_each(|&row| passing[row as usize] = false);
        Ok(others)
    }
}
