//! A claim listing, one row a claim, with its columns found and read.

use std::collections::HashSet;

use crate::error::{Failure, Place, Result};
use crate::input::columns::decimal;
use crate::input::columns::ids::read_ids;
use crate::input::columns::timeline::Timeline;
use crate::input::formats::extract::Extract;
use crate::input::parse::date::is_date;
use crate::input::parse::period_labels::PeriodHints;
use crate::input::preview::Preview;
use crate::input::request::Request;
use crate::input::roles::{self, ByRole, Role};
use crate::panel::PeriodUnit;
use crate::panel::labels::Coded;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{Mention, option, phrase};
use crate::text::listed;

/// Of a claim's dates, it is the one when it happened that says which period it belongs to.
const OCCURRENCE_WORDS: [&str; 4] = ["loss", "accident", "occur", "incident"];

pub struct ClaimListing<'a> {
    pub extract: &'a Extract,
    pub policy_column: usize,
    pub period_column: usize,
    pub amount_column: Option<usize>,
    pub ids: Coded,
    pub timeline: Timeline,
    pub amounts: Option<Vec<f64>>,
}

/// A claim number within its policy and period.
#[derive(PartialEq, Eq, Hash)]
struct ClaimKey {
    policy_code: u32,
    ordinal: Option<i32>,
    claim_code: u32,
}

impl<'a> ClaimListing<'a> {
    /// `policy_names` are the policy extract's columns, which the listing is expected to share.
    pub fn read(
        extract: &'a Extract,
        policy_names: &ByRole<Option<String>>,
        request: &Request,
        unit: Option<PeriodUnit>,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        notices.extend(extract.notices.iter().cloned());
        let policy_column = KeySearch::policy(request).find(extract, policy_names, notices)?;
        let period_column = KeySearch::period(request).find(extract, policy_names, notices)?;
        let key_columns = [policy_column, period_column];
        let amount_column =
            roles::resolve(extract, &[Role::Amount], &request.columns, &key_columns, notices)?[Role::Amount];

        extract.prefetch(key_columns.into_iter().chain(amount_column))?;
        let mark = decimal::decide(extract, amount_column.as_slice(), request.decimal, notices)?;
        let amounts = amount_column.map(|index| extract.convert(index, |column| column.numbers(mark))).transpose()?;
        let timeline = Timeline::read(extract, period_column, PeriodHints { unit, ..request.periods })?;
        let ids = read_ids(extract, policy_column)?;
        Ok(Self { extract, policy_column, period_column, amount_column, ids, timeline, amounts })
    }

    /// A listing of payments looks just like a listing of claims, but for its claim numbers.
    pub fn repeated_claims_notice(&self) -> Result<Option<Notice>> {
        let Some(index) = self.extract.columns.iter().position(|name| roles::is_claim_id(name)) else {
            return Ok(None);
        };
        let claim_ids = read_ids(self.extract, index)?;
        let mut seen = HashSet::new();
        let mut repeats = Vec::new();
        for (row, &claim_code) in claim_ids.codes.iter().enumerate() {
            let key = ClaimKey { policy_code: self.ids.codes[row], ordinal: self.timeline.ordinal(row), claim_code };
            if claim_ids.label(row).is_some() && !seen.insert(key) {
                repeats.push(row as u32);
            }
        }
        let what = format!(
            "of the listing with a {} seen before, each counted as a claim of its own. \
             If these are payments, sum them by claim first",
            self.extract.columns[index]
        );
        Ok(self.extract.notice(Code::RepeatedClaims, &repeats, what))
    }
}

/// One of the two columns that tie a claim to its policy row.
struct KeySearch<'a> {
    role: Role,
    option: Mention,
    /// The value of that option.
    name: Option<&'a str>,
}

impl<'a> KeySearch<'a> {
    fn policy(request: &'a Request) -> Self {
        Self { role: Role::Policy, option: option("claims-policy"), name: request.listing_policy.as_deref() }
    }

    fn period(request: &'a Request) -> Self {
        Self { role: Role::Period, option: option("claims-period"), name: request.listing_period.as_deref() }
    }

    /// The column named for the listing, else the one named as in the policy extract, else a guess.
    fn find(
        self,
        extract: &Extract,
        policy_names: &ByRole<Option<String>>,
        notices: &mut Vec<Notice>,
    ) -> Result<usize> {
        if let Some(name) = self.name {
            return extract.find(name);
        }
        if let Some(name) = &policy_names[self.role]
            && let Ok(index) = extract.find(name)
        {
            return Ok(index);
        }
        let [index] = key_candidates(extract, self.role)?[..] else {
            return Err(Failure::data(phrase![format!("name the claim's {} column with ", self.role), self.option])
                .at(Place::InFile(extract.name.clone()))
                .remedy(format!("The columns are {}", listed(&extract.columns))));
        };
        let guess = self.option.set_to(&extract.columns[index]);
        notices.push(Notice::new(Code::GuessedColumns, phrase!["Guessed for the claim listing: ", guess, "."]));
        Ok(index)
    }
}

/// Where the names leave the period open, any column of dates may be it.
fn key_candidates(extract: &Extract, role: Role) -> Result<Vec<usize>> {
    let by_name = role.candidates(&extract.columns, &|_| false);
    if role != Role::Period || by_name.len() == 1 {
        return Ok(by_name);
    }
    let previews = Preview::of(extract)?;
    let holds_dates = |index: usize| previews[index].samples.first().is_some_and(|sample| is_date(sample));
    let mut candidates: Vec<usize> =
        (0..previews.len()).filter(|&index| by_name.contains(&index) || holds_dates(index)).collect();
    if candidates.iter().any(|&index| names_occurrence(&extract.columns[index])) {
        candidates.retain(|&index| names_occurrence(&extract.columns[index]));
    }
    Ok(candidates)
}

fn names_occurrence(column: &str) -> bool {
    let column = column.to_lowercase();
    OCCURRENCE_WORDS.iter().any(|word| column.contains(word))
}
