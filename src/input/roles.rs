//! Which column plays which role: as named, or guessed from the usual names.

use strum::{Display, IntoStaticStr, VariantArray};

use super::formats::extract::Extract;
use crate::error::{Result, bail};
use crate::panel::notice::{Code, Notice};
use crate::text::{listed, normalised};

/// Named for an optional role, this says that no column plays it.
pub const NO_COLUMN: &str = "none";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Role {
    Policy,
    Period,
    Count,
    Amount,
    Exposure,
}

impl Role {
    pub fn is_optional(self) -> bool {
        matches!(self, Self::Amount | Self::Exposure)
    }

    /// Whole names, without case, spaces or punctuation.
    fn usual_names(self) -> &'static str {
        match self {
            Self::Policy => {
                "policy policyid policyno policynum policynumber policyref policykey polid polno polnum idpol idpolicy contract contractid"
            }
            Self::Period => {
                "period year yr policyyear uwyear underwritingyear accidentyear calendaryear fiscalyear exposureyear lossyear claimyear fy"
            }
            Self::Count => {
                "count claimcount claimscount claims nclaims nclaim numclaims noclaims noofclaims numberofclaims claimnb claimcnt nbclaims freq"
            }
            Self::Amount => {
                "amount claimamount claimsamount claimamt claimcost claimscost loss losses incurred totalincurred totalamount totalloss"
            }
            Self::Exposure => {
                "exposure exposures expo earnedexposure exposureyears policyyears vehicleyears caryears earnedyears timeonrisk yearsonrisk"
            }
        }
    }

    /// Words that hint at the role from within a longer name, and words that rule it out.
    fn hints(self) -> [&'static str; 2] {
        match self {
            Self::Policy => [
                "id policy pol contract policyholder",
                "year years type date age status start end premium term count claim limit period",
            ],
            Self::Period => [
                "year month quarter period date",
                "birth built build vehicle car model manufacture age claim claims end expiry",
            ],
            Self::Count => {
                ["freq frequency count nb cnt n", "prior previous past driver drivers vehicle vehicles policy"]
            }
            Self::Amount => [
                "amount amt claim loss incurred paid cost",
                "premium insured cover coverage deductible count nb cnt n id no num number date year status type ratio free prior previous past avg average mean flag has",
            ],
            Self::Exposure => ["exposure expo earned", "date year period start end type premium prem"],
        }
    }

    /// The columns that may play this role: those with a usual name, or failing any, those with a hint.
    pub fn candidates(self, columns: &[String], taken: &dyn Fn(usize) -> bool) -> Vec<usize> {
        let [hints, bars] = self.hints();
        let among = |list: &str, word: &str| list.split(' ').any(|known| known == word);
        let matching = |test: &dyn Fn(&[String]) -> bool| {
            (0..columns.len()).filter(|&at| !taken(at) && test(&words(&columns[at]))).collect::<Vec<_>>()
        };
        let usual = matching(&|words| among(self.usual_names(), &words.concat()));
        if !usual.is_empty() {
            return usual;
        }
        matching(&|words| words.iter().any(|word| among(hints, word)) && !words.iter().any(|word| among(bars, word)))
    }
}

pub fn is_claim_id(name: &str) -> bool {
    ["claimid", "claimno", "claimnum", "claimnumber", "claimref", "claimreference", "idclaim"]
        .contains(&words(name).concat().as_str())
}

/// `ClaimNb`, `claim_nb` and `CLAIM NB` all give "claim" and "nb".
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(c);
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(normalised).collect()
}

/// A value for each role.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ByRole<T>([T; 5]);

impl<T> std::ops::Index<Role> for ByRole<T> {
    type Output = T;

    fn index(&self, role: Role) -> &T {
        &self.0[role as usize]
    }
}

impl<T> std::ops::IndexMut<Role> for ByRole<T> {
    fn index_mut(&mut self, role: Role) -> &mut T {
        &mut self.0[role as usize]
    }
}

/// Finds the column of each of `roles`. A column in `factors` is never guessed to have a role.
pub fn resolve(
    extract: &Extract,
    roles: &[Role],
    named: &ByRole<Option<String>>,
    factors: &[usize],
    notices: &mut Vec<Notice>,
) -> Result<ByRole<Option<usize>>> {
    let mut found: ByRole<Option<usize>> = ByRole::default();
    for &role in roles {
        let Some(name) = named[role].as_ref().filter(|name| !role.is_optional() || normalised(name) != NO_COLUMN)
        else {
            continue;
        };
        let column = extract.find(name)?;
        if let Some(other) = roles.iter().find(|&&other| found[other] == Some(column)) {
            bail!(
                Usage,
                "{} cannot be both the {other} and the {role}. Name another column for one of them",
                extract.columns[column]
            );
        }
        found[role] = Some(column);
    }
    let mut guesses = Vec::new();
    for &role in roles.iter().filter(|&&role| named[role].is_none()) {
        let guess = |taken: &[usize]| {
            role.candidates(&extract.columns, &|column| found.0.contains(&Some(column)) || taken.contains(&column))
        };
        // The period may well be a factor too, for a trend.
        let candidates = Some(guess(factors))
            .filter(|free| !free.is_empty() || role == Role::Exposure)
            .unwrap_or_else(|| guess(&[]));
        match candidates[..] {
            [column] => {
                found[role] = Some(column);
                guesses.push(format!("--{role} {}", extract.columns[column]));
            }
            [] if role.is_optional() => {}
            [] => bail!(
                Data,
                "{} has no column that looks like the {role}. Name it with --{role}; the columns are {}",
                extract.name,
                listed(&extract.columns)
            ),
            _ => {
                let or_none = if role.is_optional() { format!(", or use --{role} {NO_COLUMN}") } else { String::new() };
                let names = listed(candidates.iter().map(|&column| &extract.columns[column]));
                bail!(Data, "{}: each of {names} could be the {role}. Name one with --{role}{or_none}", extract.name);
            }
        }
    }
    if !guesses.is_empty() {
        notices
            .push(Notice::new(Code::GuessedColumns, format!("Guessed from the column names: {}.", guesses.join(", "))));
    }
    Ok(found)
}
