//! A no-claims scale: its levels, what each pays, and where a period's claims lead from each.

use serde::{Deserialize, Serialize};

use super::experience::Experience;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ScaleLevel {
    pub name: String,
    /// It is against the level at which a policy enters.
    pub relativity: f64,
    /// The place of the next level after 0, 1, 2… claims. The last holds for any more.
    pub next: Vec<usize>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    pub levels: Vec<ScaleLevel>,
    /// The place of the level at which a policy enters.
    pub entry: usize,
}

/// A policy enters at 0, goes down one for a period without a claim and up `rise` for each claim, within the two ends.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Steps {
    pub rise: i32,
    pub lowest: i32,
    pub highest: i32,
}

impl Steps {
    /// A level gets the relativity `exp(γ·level)`.
    pub fn scale(self, gamma: f64) -> Scale {
        let Self { rise, lowest, highest } = self;
        let claims_to_the_top = (highest - lowest + rise - 1) / rise;
        let level = |level: i32| {
            let after = |claims: i32| (level + if claims == 0 { -1 } else { rise * claims }).clamp(lowest, highest);
            ScaleLevel {
                name: level.to_string(),
                relativity: (gamma * f64::from(level)).exp(),
                next: (0..=claims_to_the_top).map(|claims| (after(claims) - lowest) as usize).collect(),
            }
        };
        Scale { levels: (lowest..=highest).map(level).collect(), entry: -lowest as usize }
    }
}

impl Scale {
    #[inline]
    pub fn after(&self, level: usize, claims: u32) -> usize {
        let next = &self.levels[level].next;
        next[(claims as usize).min(next.len() - 1)]
    }

    /// Walks a history through the scale. A period without a row moves nobody.
    #[inline]
    pub fn level_after(&self, history: impl IntoIterator<Item = Experience>) -> usize {
        history.into_iter().fold(self.entry, |level, row| self.after(level, row.claims.count().unwrap_or(0)))
    }

    /// The most claims that the table tells apart from fewer.
    pub fn most_claims(&self) -> u32 {
        self.levels.iter().map(|level| level.next.len() as u32 - 1).max().unwrap_or(0)
    }

    pub fn is_sound(&self) -> bool {
        let is_sound = |level: &ScaleLevel| {
            level.relativity > 0.0 && !level.next.is_empty() && level.next.iter().all(|&next| next < self.levels.len())
        };
        self.entry < self.levels.len() && self.levels.iter().all(is_sound)
    }
}
