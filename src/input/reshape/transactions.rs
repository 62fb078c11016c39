//! Payments and recoveries summed into claims, before those are counted or capped.

use rayon::prelude::*;

use crate::input::formats::extract::Extract;
use crate::panel::notice::{Code, Notice};
use crate::text::counted;

/// A claim that was recovered in full sums to no more than this share of its payments, which is rounding.
const ROUNDING: f64 = 1e-12;

/// Ids are codes, and `time` is a day or a period.
#[derive(Clone, Copy)]
pub struct Transaction {
    pub policy: u32,
    pub claim: u32,
    pub time: i32,
    pub unit: u32,
    pub amount: f64,
    pub row: u32,
}

/// For each claim its earliest transaction, with the amount of them all. A number need be unique only in its policy.
pub fn sum_by_claim(
    mut transactions: Vec<Transaction>,
    extract: &Extract,
    notices: &mut Vec<Notice>,
) -> Vec<Transaction> {
    // A fixed order of addition keeps the totals free of the listing's order.
    let key = |transaction: &Transaction| (transaction.policy, transaction.claim, transaction.time, transaction.unit);
    transactions.par_sort_by(|a, b| key(a).cmp(&key(b)).then(a.amount.total_cmp(&b.amount)));
    let mut claims = Vec::new();
    let mut spread_claims = Vec::new();
    for of_claim in transactions.chunk_by(|a, b| a.policy == b.policy && a.claim == b.claim) {
        let earliest = of_claim[0];
        let net: f64 = of_claim.iter().map(|transaction| transaction.amount).sum();
        let gross: f64 = of_claim.iter().map(|transaction| transaction.amount.abs()).sum();
        claims.push(Transaction { amount: if net.abs() > ROUNDING * gross { net } else { 0.0 }, ..earliest });
        if of_claim.iter().any(|transaction| transaction.time != earliest.time) {
            spread_claims.push(earliest.row);
        }
    }
    let mut message = format!(
        "{} of the listing were summed into {}.",
        counted(transactions.len(), "row"),
        counted(claims.len(), "claim")
    );
    if !spread_claims.is_empty() {
        message += &format!(
            " The rows of {} differ in date or period, and go to the earliest. That is wrong if a policy's claim \
             numbers start again each year.",
            counted(spread_claims.len(), "claim")
        );
    }
    let places = spread_claims.iter().map(|&row| extract.place(row as usize));
    notices.push(Notice::new(Code::Transactions, message).about(transactions.len(), places));
    claims
}
