//! Which of a claim listing's columns holds what.

use crate::error::{Failure, Place, Result};
use crate::input::formats::extract::Extract;
use crate::input::guesses::{Guesser, suits};
use crate::input::preview::Preview;
use crate::input::request::Request;
use crate::input::roles::{self, ByRole, Role};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{Mention, option, phrase};
use crate::text::listed;

/// Of a claim's dates, it is the one when it happened that says which period it belongs to.
const OCCURRENCE_WORDS: [&str; 4] = ["loss", "accident", "occur", "incident"];

#[derive(Clone, Copy)]
pub struct ListingColumns {
    pub policy: usize,
    /// `None` where the policy extract has neither periods nor cover dates.
    pub period: Option<usize>,
    /// There is none where each row is one claim.
    pub count: Option<usize>,
    pub amount: Option<usize>,
    pub claim_id: Option<usize>,
    pub unit: Option<usize>,
    pub valued: Option<usize>,
}

impl ListingColumns {
    /// `policy_names` are the policy extract's columns, which the listing is expected to share.
    pub fn find(
        extract: &Extract,
        policy_names: &ByRole<Option<String>>,
        request: &Request,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let valued = request.valued_column().map(|name| extract.find(name)).transpose()?;
        let search = ListingSearch { extract, policy_names, previews: Preview::of(extract)?, valued };
        let named = |name: &Option<String>| name.as_deref().map(|name| extract.find(name)).transpose();
        let mut key = |role: Role, name: &Option<String>, option: Mention| match named(name)? {
            Some(index) => Ok(index),
            None => search.key(role, option, notices),
        };
        let policy = key(Role::Policy, &request.listing_policy, option("claims-policy"))?;
        let has_time = |role: &Role| policy_names[*role].as_deref().is_some_and(|name| !roles::names_no_column(name));
        let is_timed = [Role::Period, Role::Start].iter().any(has_time);
        let period =
            is_timed.then(|| key(Role::Period, &request.listing_period, option("claims-period"))).transpose()?;
        let count =
            named(&request.columns[Role::Count].clone().filter(|_| !request.refuses_counts())).map_err(|failure| {
                failure.remedy(phrase![
                    "With a listing, name one of its own columns with ",
                    Role::Count.option(),
                    ", or leave that out to count its rows"
                ])
            })?;
        let claim_id = named(&request.claim_id)?;
        if count.is_some() && claim_id.is_some() {
            let cause = phrase![
                "claims are counted by ",
                option("claim-id"),
                " or by ",
                Role::Count.option(),
                ", and not by both"
            ];
            return Err(Failure::usage(cause).remedy("Leave one out"));
        }
        let unit = named(&policy_names[Role::Unit]).map_err(|failure| {
            failure.remedy(phrase!["The column for ", option("unit"), " needs one name in both files"])
        })?;
        let mut columns = Self { policy, period, count, amount: None, claim_id, unit, valued };
        columns.amount = match request.columns[Role::Amount].as_deref() {
            Some(name) if roles::names_no_column(name) => None,
            Some(name) => Some(extract.find(name)?),
            None => search.amount(&columns.all(), notices)?,
        };
        Ok(columns)
    }

    pub fn all(self) -> Vec<usize> {
        [Some(self.policy), self.period, self.count, self.amount, self.claim_id, self.unit, self.valued]
            .into_iter()
            .flatten()
            .collect()
    }
}

struct ListingSearch<'a> {
    extract: &'a Extract,
    policy_names: &'a ByRole<Option<String>>,
    previews: Vec<Preview>,
    /// The column of bookings, which is guessed for nothing else.
    valued: Option<usize>,
}

impl ListingSearch<'_> {
    fn candidates(&self, role: Role, taken: &[usize]) -> Vec<usize> {
        let holds = |index: usize, role| suits(&self.previews[index], role);
        Guesser { names: &self.extract.columns, holds: &holds }
            .candidates(role, &|index| taken.contains(&index) || self.valued == Some(index))
    }

    /// The column named as in the policy extract, or else a guess. With cover dates, a date of loss is better than either.
    fn key(&self, role: Role, option: Mention, notices: &mut Vec<Notice>) -> Result<usize> {
        let wants_date = role == Role::Period && self.policy_names[Role::Start].is_some();
        let namesake = self.policy_names[role].as_deref().and_then(|name| self.extract.find(name).ok());
        let candidates = match (self.occurrence_dates(), namesake) {
            (dates, _) if wants_date && dates.len() == 1 => dates,
            (_, Some(index)) => return Ok(index),
            _ if role == Role::Period => self.period_candidates(),
            _ => self.candidates(role, &[]),
        };
        let [index] = candidates[..] else {
            return Err(Failure::data(phrase![format!("name the claim's {role} column with "), option])
                .at(Place::InFile(self.extract.name.clone()))
                .remedy(format!("The columns are {}", listed(&self.extract.columns))));
        };
        notices.push(self.guess_notice(option, index));
        Ok(index)
    }

    fn holds_dates(&self, index: usize) -> bool {
        self.valued != Some(index) && suits(&self.previews[index], Role::Start)
    }

    fn names_occurrence(&self, index: usize) -> bool {
        let name = self.extract.columns[index].to_lowercase();
        OCCURRENCE_WORDS.iter().any(|word| name.contains(word))
    }

    fn occurrence_dates(&self) -> Vec<usize> {
        (0..self.previews.len()).filter(|&index| self.names_occurrence(index) && self.holds_dates(index)).collect()
    }

    /// Where the names leave the period open, any column of dates may be it.
    fn period_candidates(&self) -> Vec<usize> {
        let by_name = self.candidates(Role::Period, &[]);
        if by_name.len() == 1 {
            return by_name;
        }
        let mut candidates: Vec<usize> =
            (0..self.previews.len()).filter(|&index| by_name.contains(&index) || self.holds_dates(index)).collect();
        if candidates.iter().any(|&index| self.names_occurrence(index)) {
            candidates.retain(|&index| self.names_occurrence(index));
        }
        candidates
    }

    /// Finds it by its name, or as the only column of money.
    fn amount(&self, taken: &[usize], notices: &mut Vec<Notice>) -> Result<Option<usize>> {
        let mut candidates = self.candidates(Role::Amount, taken);
        // A bare "claim" heads amounts in one listing and claim numbers in another.
        candidates
            .retain(|&index| !roles::is_claim_id(&self.extract.columns[index]) || self.previews[index].is_money());
        let is_by_name = !candidates.is_empty();
        if !is_by_name {
            let name = |index: usize| &self.extract.columns[index];
            let may_be_amount = |&index: &usize| {
                !taken.contains(&index) && roles::may_name_amount(name(index)) && !roles::is_claim_id(name(index))
            };
            candidates = (0..self.previews.len())
                .filter(may_be_amount)
                .filter(|&index| self.previews[index].is_money())
                .collect();
            let is_payment = |&index: &usize| roles::has_word(name(index), "payment payments indemnity");
            if candidates.iter().any(is_payment) {
                candidates.retain(is_payment);
            }
        }
        match candidates[..] {
            [index] => {
                notices.push(self.guess_notice(Role::Amount.option(), index));
                Ok(Some(index))
            }
            [_, _, ..] if is_by_name => {
                let names = listed(candidates.iter().map(|&index| &self.extract.columns[index]));
                let no_amount = Role::Amount.option().set_to(roles::NO_COLUMN);
                Err(Failure::data(format!("each of {names} could be the amount"))
                    .at(Place::InFile(self.extract.name.clone()))
                    .remedy(phrase!["Name one with ", Role::Amount.option(), ", or use ", no_amount]))
            }
            [] => Ok(None),
            _ => {
                let names = listed(candidates.iter().map(|&index| &self.extract.columns[index]));
                let message = phrase![
                    format!("Each of {names} looks like money, and none is taken for the amount. Name it with "),
                    Role::Amount.option(),
                    "."
                ];
                notices.push(Notice::new(Code::UnusedColumn, message));
                Ok(None)
            }
        }
    }

    fn guess_notice(&self, option: Mention, index: usize) -> Notice {
        let guess = option.set_to(&self.extract.columns[index]);
        Notice::new(Code::GuessedColumns, phrase!["Guessed for the claim listing: ", guess, "."])
    }
}
