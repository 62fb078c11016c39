//! Which column plays which role: as named, or guessed from the usual names.

use enum_map::{Enum, EnumMap};
use strum::{Display, IntoStaticStr, VariantArray};

use super::formats::extract::Extract;
use crate::error::{Failure, Result};
use crate::keyword::Keyword;
use crate::phrase::{Mention, option, phrase};
use crate::text::{listed, normalised};

/// Named for a role, this says that no column plays it.
pub const NO_COLUMN: &str = "none";

const CLAIM_ID_NAMES: &str = "claim claimid claimno claimnum claimnumber claimref claimreference idclaim";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, Enum, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Role {
    Policy,
    Period,
    Count,
    Amount,
    Exposure,
    Start,
    End,
    /// The day that ends a row's cover early.
    Cancelled,
    /// A vehicle or the like within a policy, by which a listed claim finds its row and a schedule names it.
    Unit,
    /// The premium that was charged.
    Current,
    /// The day on which a row's claims were booked or valued.
    Valued,
}

/// A value for each role.
pub type ByRole<T> = EnumMap<Role, T>;

impl Role {
    /// Whether a book of several periods can do without it. It needs a count or an amount, but not both.
    pub fn is_optional(self) -> bool {
        !matches!(self, Self::Policy | Self::Period)
    }

    /// Whether a column is looked for unless one is named. The other roles are for special layouts.
    pub fn is_usual(self) -> bool {
        !matches!(self, Self::Start | Self::End | Self::Cancelled | Self::Unit | Self::Current | Self::Valued)
    }

    /// The roles of the policy table. With a listing, the claims come from there.
    pub fn of_policy_table(has_listing: bool) -> Vec<Self> {
        let belongs = |role: &Self| match role {
            Self::Count | Self::Amount | Self::Valued => !has_listing,
            _ => true,
        };
        Self::VARIANTS.iter().copied().filter(belongs).collect()
    }

    /// The option that names its column.
    pub fn option(self) -> Mention {
        option(self.name())
    }

    pub fn fits_name(self, name: &str) -> bool {
        self.is_usual_name(name) || self.is_hinted_by(name)
    }

    pub fn is_usual_name(self, name: &str) -> bool {
        is_among(&words(name).concat(), self.usual_names())
    }

    pub fn is_hinted_by(self, name: &str) -> bool {
        has_word(name, self.hinting_words()) && !has_word(name, self.barring_words())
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
                "amount claimamount claimsamount claimamt claimcst0 claimcost claimscost loss losses incurred totalincurred totalamount totalloss"
            }
            Self::Exposure => {
                "exposure exposures expo earnedexposure exposureyears policyyears vehicleyears caryears earnedyears timeonrisk yearsonrisk"
            }
            Self::Start => "start from validfrom datefrom fromdate coverfrom",
            Self::End => "end to validto dateto todate coverto",
            Self::Cancelled | Self::Unit => "",
            Self::Current => "premium prem currentpremium gwp",
            Self::Valued => "asof asat asofdate asatdate developmentyear devyear",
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
            Self::Start => "start inception effective begin",
            Self::End => "end expiry expiration",
            Self::Cancelled => "cancelled canceled cancellation cancel lapsed terminated termination",
            Self::Unit => "",
            Self::Current => "premium prem",
            Self::Valued => {
                "valued valuation evaluation evaluated eval booked booking posted posting transaction trans txn \
                 movement payment paid accounting snapshot reported report notified"
            }
        }
    }

    /// Words that undo such a hint.
    fn barring_words(self) -> &'static str {
        match self {
            Self::Policy => "year years type date age status start end premium term count claim limit period",
            Self::Period => "birth built build vehicle car model manufacture age claim claims end expiry nb cnt count",
            Self::Count => "prior previous past driver drivers vehicle vehicles policy year years month months",
            Self::Amount => {
                "premium insured cover coverage deductible count nb cnt n id no num number date year status type \
                 ratio free prior previous past avg average mean flag has code cause class category"
            }
            Self::Exposure => "date year period start end type premium prem",
            Self::Start | Self::End | Self::Cancelled | Self::Unit => "original first licence license",
            Self::Current => "pure risk technical type date band class",
            Self::Valued => "type kind id no number amount lag delay",
        }
    }
}

pub fn names_no_column(name: &str) -> bool {
    normalised(name) == NO_COLUMN
}

pub fn is_claim_id(name: &str) -> bool {
    is_among(&words(name).concat(), CLAIM_ID_NAMES)
}

/// Whether nothing in a name speaks against its being the amount of a claim.
pub fn may_name_amount(name: &str) -> bool {
    !has_word(name, Role::Amount.barring_words())
}

/// `list` has spaces between its words.
pub fn has_word(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| is_among(word, list))
}

/// `list` has spaces between its words.
fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|entry| entry == word)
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

pub fn named_columns(
    extract: &Extract,
    roles: &[Role],
    names: &ByRole<Option<String>>,
) -> Result<ByRole<Option<usize>>> {
    let mut columns: ByRole<Option<usize>> = ByRole::default();
    for &role in roles {
        let Some(name) = &names[role] else { continue };
        if names_no_column(name) {
            continue;
        }
        let index = extract.find(name)?;
        // A row's period is the one that it starts in.
        let clashes = |other: Role| columns[other] == Some(index) && [other, role] != [Role::Period, Role::Start];
        if let Some(other) = roles.iter().find(|&&other| clashes(other)) {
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

pub fn no_candidate(extract: &Extract, role: Role) -> Failure {
    let mut remedy = phrase!["Name it with ", role.option()];
    if role == Role::Policy {
        remedy = phrase![remedy, ", or take each row as a policy of its own with ", role.option().set_to(NO_COLUMN)];
    }
    Failure::data(format!("{} has no column that looks like the {role}", extract.name)).remedy(phrase![
        remedy,
        "; the columns are ",
        listed(&extract.columns)
    ])
}

/// Whether a column is named as one of perils, covers or causes is.
pub fn names_a_peril(name: &str) -> bool {
    const STEMS: [&str; 9] =
        ["peril", "cause", "cover", "section", "garantie", "guarantee", "claimtype", "losstype", "typeof"];
    let letters: String = name.to_lowercase().chars().filter(|letter| letter.is_alphabetic()).collect();
    STEMS.iter().any(|stem| letters.contains(stem))
}
