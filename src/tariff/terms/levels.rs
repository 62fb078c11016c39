//! The levels that a categorical part has on the fitted rows, and the choice of its base.

use serde::{Deserialize, Serialize};

use super::term::{TermPart, Transform, band_of};
use crate::error::{Failure, Place, Result};
use crate::panel::Panel;
use crate::panel::labels::Labels;
use crate::panel::notice::{Code, Notice};
use crate::phrase::option;
use crate::text::{level_key, listed, quoted};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Level {
    pub name: String,
    pub exposure: f64,
    pub claims: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Levels {
    pub base: usize,
    /// In an interaction whose other parts are no term of their own, the base level needs a column too.
    pub base_has_column: bool,
    pub levels: Vec<Level>,
}

impl Levels {
    /// The levels that have exposure on `rows`, with the largest as the base.
    pub fn count(panel: &Panel, rows: &[u32], codes: &[u32], names: &Labels) -> Self {
        let empty = |name: &str| Level { name: name.to_owned(), exposure: 0.0, claims: 0 };
        let mut levels: Vec<Level> = names.iter().map(empty).collect();
        for &row in rows {
            let row = row as usize;
            let level = &mut levels[codes[row] as usize];
            level.exposure += panel.exposures[row];
            level.claims += u64::from(panel.outcomes.least_count(row));
        }
        levels.retain(|level| level.exposure > 0.0);
        Self { base: largest(&levels, |_| true), base_has_column: false, levels }
    }

    /// Makes the level that the user asked for the base. A band or a pool may be named by any value in it.
    pub fn set_base(&mut self, wanted: &str, part: &TermPart, names: &Labels) -> Result<()> {
        let name = match (&part.transform, wanted.trim().parse()) {
            (Transform::Band(edges), Ok(value)) => names.get(band_of(edges, value)),
            (Transform::Group(pools), _) => {
                let pool = pools.iter().position(|pool| pool.iter().any(|level| level_key(level) == level_key(wanted)));
                pool.map_or(wanted, |pool| names.get(pool))
            }
            _ => wanted,
        };
        let Some(base) = self.levels.iter().position(|level| level_key(&level.name) == level_key(name)) else {
            let cause = format!("{} has no level {} in the fitted periods", part.column, quoted(wanted));
            let remedy = format!("Its levels are {}", listed(self.levels.iter().map(|level| &level.name)));
            return Err(Failure::data(cause).at(Place::Option(option("base"))).remedy(remedy));
        };
        self.base = base;
        Ok(())
    }

    /// Against a base without claims every other relativity would be infinite.
    pub fn avoid_claim_free_base(&mut self, column: &str, notices: &mut Vec<Notice>) {
        let chosen = &self.levels[self.base];
        if chosen.claims > 0 {
            return;
        }
        self.base = largest(&self.levels, |level| level.claims > 0);
        let replacement = &self.levels[self.base].name;
        let message = format!("{column}={} has no claims and cannot be the base level; {replacement} is.", chosen.name);
        notices.push(Notice::new(Code::ClaimFreeLevel, message));
    }

    /// How many of the levels have a design column.
    pub fn column_count(&self) -> usize {
        self.levels.len() - usize::from(!self.base_has_column)
    }
}

/// The eligible level with most exposure, and the first of those that tie.
fn largest(levels: &[Level], is_eligible: impl Fn(&Level) -> bool) -> usize {
    let candidates = (0..levels.len()).rev().filter(|&level| is_eligible(&levels[level]));
    candidates.max_by(|&a, &b| levels[a].exposure.total_cmp(&levels[b].exposure)).unwrap_or(0)
}
