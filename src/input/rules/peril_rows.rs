//! The rows of one peril, in a listing or a long table that has a column of perils.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::Extract;
use crate::input::parse::levels::tidy_levels;
use crate::panel::labels::Coded;
use crate::panel::notice::{Code, Notice};
use crate::text::{level_key, listed, quoted};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PerilRows {
    pub column: String,
    pub levels: PerilLevels,
    /// The levels that a pool of what is left had when it was made.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pooled: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PerilLevels {
    Only(Vec<String>),
    /// What the other perils leave, so that no row is without one.
    AllBut(Vec<String>),
}

/// Gives each row's peril. `None` if the extract lacks the column.
pub fn read_perils(extract: &Extract, column: &str) -> Result<Option<Coded>> {
    let Ok(index) = extract.find(column) else { return Ok(None) };
    extract.prefetch([index])?;
    Ok(Some(tidy_levels(extract.convert(index, ExtractColumn::labels)?).levels))
}

fn is_among(level: &str, levels: &[String]) -> bool {
    levels.iter().any(|other| level_key(other) == level_key(level))
}

impl PerilRows {
    pub fn is_pool(&self) -> bool {
        !matches!(&self.levels, PerilLevels::Only(levels) if levels.len() == 1)
    }

    fn takes(&self, level: &str) -> bool {
        match &self.levels {
            PerilLevels::Only(levels) => is_among(level, levels),
            PerilLevels::AllBut(levels) => !is_among(level, levels),
        }
    }

    /// It tells of the rows that fall to a saved pool though it has never seen their peril, as a misspelt one does.
    pub fn strangers_notice(&self, extract: &Extract, pool: &str) -> Result<Option<Notice>> {
        let perils = if self.pooled.is_empty() { None } else { read_perils(extract, &self.column)? };
        let Some(perils) = perils else { return Ok(None) };
        let is_strange: Vec<bool> =
            perils.labels.iter().map(|it| self.takes(it) && !is_among(it, &self.pooled)).collect();
        let rows: Vec<u32> =
            (0..perils.codes.len() as u32).filter(|&row| is_strange[perils.codes[row as usize] as usize]).collect();
        let names =
            perils.labels.iter().zip(is_strange).filter(|&(_, is_strange)| is_strange).map(|(name, _)| quoted(name));
        let what = format!(
            "the peril is {}, which the saved model does not know. It is priced as {pool}. Check the spelling",
            listed(names)
        );
        Ok(extract.notice(Code::AbsentLevel, &rows, what))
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
