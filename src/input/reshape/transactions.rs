//! The rows of each claim brought together, before claims are counted or capped.

use std::ops::Range;

use rayon::prelude::*;

use crate::development::Day;
use crate::input::formats::extract::Extract;
use crate::input::parse::number::without_dust;
use crate::input::request::ValuedAs;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::counted;

const FEWEST_TELLING_REPEATS: usize = 10;
const FEWEST_TELLING_STEPS: usize = 20;

/// Ids are codes, and `time` is a day or a period.
#[derive(Clone, Copy)]
pub struct Transaction {
    pub policy: u32,
    pub claim: u32,
    /// The same for all where the listing does not say.
    pub booked: Day,
    pub time: i32,
    pub unit: u32,
    pub amount: f64,
    pub row: u32,
}

/// What a claim stood at after a day's rows.
#[derive(Clone, Copy)]
pub struct RunningTotal {
    pub booked: Day,
    pub amount: f64,
}

#[derive(Clone)]
pub struct ListedClaim {
    /// Its first, which gives it its date and its unit.
    pub row: u32,
    /// It is a range among the listing's running totals.
    pub history: Range<u32>,
}

#[derive(Default)]
pub struct ClaimHistories {
    pub claims: Vec<ListedClaim>,
    totals: Vec<RunningTotal>,
}

impl ClaimHistories {
    pub fn add(&mut self, row: u32, history: impl IntoIterator<Item = RunningTotal>) {
        let first = self.totals.len() as u32;
        self.totals.extend(history);
        self.claims.push(ListedClaim { row, history: first..self.totals.len() as u32 });
    }

    /// The earliest first, and at least one.
    #[inline]
    pub fn history(&self, claim: &ListedClaim) -> &[RunningTotal] {
        &self.totals[claim.history.start as usize..claim.history.end as usize]
    }
}

/// A row of a claim, beside the one that stands for that claim.
#[derive(Clone, Copy)]
pub struct Follower {
    pub row: u32,
    pub leader: u32,
}

/// A listing's rows claim by claim. A number need be unique only in its policy.
pub struct Transactions(Vec<Transaction>);

/// What the rows of one claim are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClaimRows {
    Movements,
    /// Totals from loss runs. Several on one day are parts of the claim, such as its claimants.
    Runs,
    /// The total after each transaction. Of several on one day, the last in the file stands.
    Balances,
}

impl Transactions {
    pub fn sorted(mut transactions: Vec<Transaction>) -> Self {
        // A fixed order of addition keeps the totals free of the listing's order.
        let key = |row: &Transaction| (row.policy, row.claim, row.booked, row.time, row.unit);
        transactions.par_sort_by(|a, b| key(a).cmp(&key(b)).then(a.amount.total_cmp(&b.amount)));
        Self(transactions)
    }

    fn by_claim(&self) -> impl Iterator<Item = &[Transaction]> {
        self.0.chunk_by(|a, b| a.policy == b.policy && a.claim == b.claim)
    }

    /// Any row that is not its claim's first.
    pub fn later_row(&self) -> Option<usize> {
        self.by_claim().find_map(|of_claim| Some(of_claim.get(1)?.row as usize))
    }

    pub fn followers(&self) -> Vec<Follower> {
        let later_rows = self.by_claim().flat_map(|rows| rows[1..].iter().map(|later| (later.row, rows[0].row)));
        later_rows.map(|(row, leader)| Follower { row, leader }).collect()
    }

    /// A settled claim has the same total at every later valuation. Equal instalments are rarer.
    pub fn seem_running_totals(&self) -> bool {
        let pairs = || self.by_claim().flat_map(|of_claim| of_claim.windows(2));
        let repeats = pairs().filter(|pair| pair[0].amount == pair[1].amount && pair[0].amount > 0.0).count();
        (repeats >= FEWEST_TELLING_REPEATS && 3 * repeats > pairs().count()) || self.only_rise_or_only_fall()
    }

    /// In the order of the file, which may have the latest first. Payments go either way.
    fn only_rise_or_only_fall(&self) -> bool {
        let pairs =
            || self.by_claim().flat_map(|of_claim| of_claim.windows(2)).filter(|pair| pair[0].amount < pair[1].amount);
        let (steps, rises) = (pairs().count(), pairs().filter(|pair| pair[0].row < pair[1].row).count());
        steps >= FEWEST_TELLING_STEPS && 20 * rises.max(steps - rises) >= 19 * steps
    }

    pub fn histories(&self, kind: ClaimRows) -> ClaimHistories {
        let mut histories = ClaimHistories::default();
        for of_claim in self.by_claim() {
            let [mut net, mut gross] = [0.0; 2];
            let total_after = |of_day: &[Transaction]| {
                let last = of_day.iter().map(|transaction| transaction.row).max();
                if kind != ClaimRows::Movements {
                    [net, gross] = [0.0; 2];
                }
                for transaction in of_day.iter().filter(|it| kind != ClaimRows::Balances || Some(it.row) == last) {
                    net += transaction.amount;
                    gross += transaction.amount.abs();
                }
                RunningTotal { booked: of_day[0].booked, amount: without_dust(net, gross) }
            };
            histories.add(of_claim[0].row, of_claim.chunk_by(|a, b| a.booked == b.booked).map(total_after));
        }
        histories
    }

    /// `valued_as` is `None` for a listing without dates of booking.
    pub fn notice(&self, extract: &Extract, valued_as: Option<ValuedAs>) -> Notice {
        let rows = counted(self.0.len(), "row");
        let claims = counted(self.by_claim().count(), "claim");
        let mut message = match valued_as {
            Some(ValuedAs::Totals) => format!("{rows} of the listing are running totals of {claims}."),
            _ if self.by_claim().count() == self.0.len() => format!("The listing has one row for each of {claims}."),
            _ => format!("{rows} of the listing were summed into {claims}."),
        };
        let negative = self.0.iter().filter(|transaction| transaction.amount < 0.0).count();
        if valued_as == Some(ValuedAs::Movements) && negative > 0 {
            message += &format!(" That nets off {}.", counted(negative, "negative movement"));
        }
        let is_spread = |of_claim: &&[Transaction]| of_claim.iter().any(|other| other.time != of_claim[0].time);
        let spread_claims: Vec<u32> = self.by_claim().filter(is_spread).map(|of_claim| of_claim[0].row).collect();
        if !spread_claims.is_empty() {
            message += &format!(
                " The rows of {} differ in date or period, and go to the {}. That is wrong if a policy's claim \
                 numbers start again each year.",
                counted(spread_claims.len(), "claim"),
                if valued_as.is_some() { "first booked" } else { "earliest" }
            );
        }
        let places = spread_claims.iter().map(|&row| extract.place(row as usize));
        Notice::new(Code::Transactions, message).about(self.0.len(), places)
    }

    /// Two totals of one claim and day may be its parts, or one may replace the other.
    pub fn same_day_notice(&self, extract: &Extract, kind: ClaimRows) -> Option<Notice> {
        let treatment = match kind {
            ClaimRows::Movements => return None,
            ClaimRows::Runs => "They are added, as parts of it. If one repeats the other, remove it".into(),
            ClaimRows::Balances => phrase![
                "The last in the file is taken. If they are parts of it, name a column that tells them apart with ",
                option("claim-id")
            ],
        };
        let days = self.by_claim().flat_map(|of_claim| of_claim.chunk_by(|a, b| a.booked == b.booked));
        let mut rows: Vec<u32> = days.flat_map(|of_day| &of_day[1..]).map(|transaction| transaction.row).collect();
        rows.sort_unstable();
        let what = phrase!["of the listing, there is another total for the same claim and day. ", treatment];
        extract.notice(Code::SameDayTotals, &rows, what)
    }
}
