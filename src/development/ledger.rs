//! What each claim stood at after each of its bookings, from which the book can be told as it was on any day.

use std::ops::Range;

use enum_map::{Enum, EnumMap};
use serde::{Deserialize, Serialize};

use super::Day;

/// What a triangle is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Enum, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Measure {
    Counts,
    Amounts,
    /// Large claims grow for longer than small ones, so what is under a large-loss cap has a pattern of its own.
    CappedAmounts,
}

pub type ByMeasure<T> = EnumMap<Measure, T>;

/// A running total.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entry {
    pub booked: Day,
    /// The policy row that it belongs to.
    pub row: u32,
    /// In a book without counts, 1 if there is a loss.
    pub count: u32,
    pub amount: f64,
}

/// One claim or, in a table of valuations, the claims of one policy row.
#[derive(Debug, Clone)]
pub struct Account {
    /// The day of the loss if that is known, and otherwise the first of its period.
    pub origin: Day,
    entries: Range<u32>,
}

#[derive(Debug, Clone, Default)]
pub struct Ledger {
    pub accounts: Vec<Account>,
    entries: Vec<Entry>,
}

impl Ledger {
    /// `entries` are in the order of their days. Those of one day add up, and replace all before them.
    pub fn open_account(&mut self, origin: Day, entries: impl IntoIterator<Item = Entry>) {
        let first = self.entries.len() as u32;
        self.entries.extend(entries);
        self.accounts.push(Account { origin, entries: first..self.entries.len() as u32 });
    }

    /// The account's entries of each day before `end`, the earliest first.
    #[inline]
    pub fn bookings(&self, account: &Account, end: Day) -> impl DoubleEndedIterator<Item = &[Entry]> {
        let entries = &self.entries[account.entries.start as usize..account.entries.end as usize];
        entries[..entries.partition_point(|entry| entry.booked < end)].chunk_by(|a, b| a.booked == b.booked)
    }

    /// What it stood at just before `end`.
    #[inline]
    pub fn standing(&self, account: &Account, end: Day) -> &[Entry] {
        self.bookings(account, end).next_back().unwrap_or_default()
    }

    /// Any of the account's rows, which all have one policy and period.
    #[inline]
    pub fn row_of(&self, account: &Account) -> usize {
        self.entries[account.entries.start as usize].row as usize
    }
}
