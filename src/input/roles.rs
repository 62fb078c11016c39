//! Which column plays which role: as named, or guessed from the usual names.

use enum_map::{Enum, EnumMap};
use strum::{Display, IntoStaticStr, VariantArray};

use super::formats::extract::Extract;
use crate::error::{Failure, Place, Result};
use crate::keyword::Keyword;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{Mention, Phrase, option, phrase};
use crate::text::{listed, normalised};

/// Named for an optional role, this says that no column plays it.
pub const NO_COLUMN: &str = "none";

const CLAIM_ID_NAMES: &str = "claimid claimno claimnum claimnumber claimref claimreference idclaim";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, Enum, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Role {
    Policy,
    Period,
    Count,
    Amount,
    Exposure,
}

/// A value for each role.
pub type ByRole<T> = EnumMap<Role, T>;

impl Role {
    /// A book needs a count or an amount, but can do without either.
    pub fn is_optional(self) -> bool {
        matches!(self, Self::Count | Self::Amount | Self::Exposure)
    }

    /// The option that names its column.
    pub fn option(self) -> Mention {
        option(self.name())
    }

    /// The columns that may play this role: those with a usual name, or failing any, those with a hint.
    pub fn candidates(self, columns: &[String], is_taken: &dyn Fn(usize) -> bool) -> Vec<usize> {
        let free_columns = || (0..columns.len()).filter(|&index| !is_taken(index));
        let usually_named: Vec<usize> = free_columns().filter(|&index| self.is_usual_name(&columns[index])).collect();
        if !usually_named.is_empty() {
            return usually_named;
        }
        free_columns().filter(|&index| self.is_hinted_by(&columns[index])).collect()
    }

    pub fn fits_name(self, name: &str) -> bool {
        self.is_usual_name(name) || self.is_hinted_by(name)
    }

    fn is_usual_name(self, name: &str) -> bool {
        is_among(&words(name).concat(), self.usual_names())
    }

    fn is_hinted_by(self, name: &str) -> bool {
        let words = words(name);
        let has_word_among = |list: &str| words.iter().any(|word| is_among(word, list));
        has_word_among(self.hinting_words()) && !has_word_among(self.barring_words())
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

    /// Words that hint at the role from within a longer name.
    fn hinting_words(self) -> &'static str {
        match self {
            Self::Policy => "id policy pol contract policyholder",
            Self::Period => "year month quarter period date",
            Self::Count => "freq frequency count nb cnt n",
            Self::Amount => "amount amt claim loss incurred paid cost",
            Self::Exposure => "exposure expo earned",
        }
    }

    /// Words that undo such a hint.
    fn barring_words(self) -> &'static str {
        match self {
            Self::Policy => "year years type date age status start end premium term count claim limit period",
            Self::Period => "birth built build vehicle car model manufacture age claim claims end expiry",
            Self::Count => "prior previous past driver drivers vehicle vehicles policy",
            Self::Amount => {
                "premium insured cover coverage deductible count nb cnt n id no num number date year status type \
                 ratio free prior previous past avg average mean flag has"
            }
            Self::Exposure => "date year period start end type premium prem",
        }
    }
}

pub fn names_no_column(name: &str) -> bool {
    normalised(name) == NO_COLUMN
}

pub fn is_claim_id(name: &str) -> bool {
    is_among(&words(name).concat(), CLAIM_ID_NAMES)
}

/// `list` has spaces between its words.
fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|entry| entry == word)
}

/// `ClaimNb`, `claim_nb` and `CLAIM NB` all give "claim" and "nb".
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    spaced.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).map(normalised).collect()
}

/// The name of a role's column, as an option would give it.
pub fn column_name(extract: &Extract, column: Option<usize>) -> String {
    column.map_or(NO_COLUMN, |index| &extract.columns[index]).to_owned()
}

/// Finds the column of each of `roles`. A column in `spoken_for` is guessed only where no other fits.
pub fn resolve(
    extract: &Extract,
    roles: &[Role],
    names: &ByRole<Option<String>>,
    spoken_for: &[usize],
    notices: &mut Vec<Notice>,
) -> Result<ByRole<Option<usize>>> {
    let mut columns = named_columns(extract, roles, names)?;
    let mut guesses = Vec::new();
    for &role in roles.iter().filter(|&&role| names[role].is_none()) {
        columns[role] = guess_column(extract, role, &columns, spoken_for)?;
        if let Some(index) = columns[role] {
            guesses.push(role.option().set_to(&extract.columns[index]));
        }
    }
    if !guesses.is_empty() {
        notices.push(guesses_notice(guesses));
    }
    Ok(columns)
}

fn named_columns(extract: &Extract, roles: &[Role], names: &ByRole<Option<String>>) -> Result<ByRole<Option<usize>>> {
    let mut columns: ByRole<Option<usize>> = ByRole::default();
    for &role in roles {
        let Some(name) = &names[role] else { continue };
        if role.is_optional() && names_no_column(name) {
            continue;
        }
        let index = extract.find(name)?;
        if let Some(other) = roles.iter().find(|&&other| columns[other] == Some(index)) {
            return Err(Failure::usage(format!(
                "{} cannot be both the {other} and the {role}",
                extract.columns[index]
            ))
            .remedy("Name another column for one of them"));
        }
        columns[role] = Some(index);
    }
    Ok(columns)
}

fn guess_column(
    extract: &Extract,
    role: Role,
    found: &ByRole<Option<usize>>,
    spoken_for: &[usize],
) -> Result<Option<usize>> {
    let has_role = |index: usize| found.values().any(|&column| column == Some(index));
    let mut candidates = role.candidates(&extract.columns, &|index| has_role(index) || spoken_for.contains(&index));
    // The period may well be a factor too, for a trend.
    if candidates.is_empty() && role != Role::Exposure {
        candidates = role.candidates(&extract.columns, &has_role);
    }
    match candidates[..] {
        [index] => Ok(Some(index)),
        [] if role.is_optional() => Ok(None),
        [] => Err(no_candidate(extract, role)),
        _ => Err(several_candidates(extract, role, &candidates)),
    }
}

pub fn no_candidate(extract: &Extract, role: Role) -> Failure {
    Failure::data(format!("{} has no column that looks like the {role}", extract.name)).remedy(phrase![
        "Name it with ",
        role.option(),
        "; the columns are ",
        listed(&extract.columns)
    ])
}

fn several_candidates(extract: &Extract, role: Role, candidates: &[usize]) -> Failure {
    let names = listed(candidates.iter().map(|&index| &extract.columns[index]));
    let mut remedy = phrase!["Name one with ", role.option()];
    if role.is_optional() {
        remedy = phrase![remedy, ", or use ", role.option().set_to(NO_COLUMN)];
    }
    Failure::data(format!("each of {names} could be the {role}")).at(Place::InFile(extract.name.clone())).remedy(remedy)
}

fn guesses_notice(guesses: Vec<Mention>) -> Notice {
    let mut message = Phrase::from("Guessed from the column names: ");
    for (index, guess) in guesses.into_iter().enumerate() {
        if index > 0 {
            message = message.then(", ");
        }
        message = message.then(guess);
    }
    Notice::new(Code::GuessedColumns, message.then("."))
}
