//! The levels of a column of perils, each with its number of claims.

use super::reshape::transactions::Follower;
use crate::input::formats::extract::Extract;
use crate::panel::labels::{Coded, MISSING_LEVEL};
use crate::panel::notice::{Code, Notice};
use crate::text::level_key;

#[derive(Debug, Clone, PartialEq)]
pub struct PerilLevel {
    pub name: String,
    pub claims: u64,
}

/// It counts the rows that are in use.
#[derive(Debug, Default)]
pub struct PerilCensus {
    pub levels: Vec<PerilLevel>,
    /// Rows of the listing that name no peril, though their claim's first row does.
    unnamed_payments: Vec<u32>,
}

impl PerilCensus {
    /// `claims` has rows of the file that `perils` is of, each with its number of claims.
    pub(super) fn add(&mut self, perils: &Coded, claims: impl Iterator<Item = (u32, u32)>) {
        let mut by_code: Vec<Option<u64>> = vec![None; perils.labels.len()];
        for (row, count) in claims {
            *by_code[perils.codes[row as usize] as usize].get_or_insert(0) += u64::from(count);
        }
        let known: Vec<String> = self.levels.iter().map(|level| level_key(&level.name)).collect();
        for (name, claims) in perils.labels.iter().zip(by_code).filter_map(|(name, claims)| Some((name, claims?))) {
            match known.iter().position(|key| *key == level_key(name)) {
                Some(place) => self.levels[place].claims += claims,
                None => self.levels.push(PerilLevel { name: name.to_owned(), claims }),
            }
        }
    }

    /// A claim with payments under several perils is a claim of each. `first_rows` is in order.
    pub(super) fn add_listing(&mut self, perils: &Coded, first_rows: &[(u32, u32)], followers: &[Follower]) {
        let peril = |row: u32| perils.codes[row as usize];
        let is_in_use = |leader: u32| first_rows.binary_search_by_key(&leader, |&(row, _)| row).is_ok();
        let mut further: Vec<&Follower> =
            followers.iter().filter(|it| peril(it.row) != peril(it.leader) && is_in_use(it.leader)).collect();
        let is_unnamed = |row: &u32| perils.label(*row as usize) == Some(MISSING_LEVEL);
        self.unnamed_payments = further.iter().map(|it| it.row).filter(is_unnamed).collect();
        self.unnamed_payments.sort_unstable();
        further.sort_unstable_by_key(|it| (it.leader, peril(it.row)));
        further.dedup_by_key(|it| (it.leader, peril(it.row)));
        self.add(perils, first_rows.iter().copied().chain(further.iter().map(|it| (it.row, 1))));
    }

    pub fn unnamed_payments_notice(&self, listing: &Extract, column: &str) -> Option<Notice> {
        let what = format!(
            "there is no {column}, though the claim has one in another row. Each counts as a further claim, which its own peril lacks. Fill the column in"
        );
        listing.notice(Code::InNoPeril, &self.unnamed_payments, what)
    }
}
