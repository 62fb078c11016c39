//! Telling a wide table, with `claims_2019`, `claims_2020` and so on, from its column names.

use std::collections::BTreeMap;
use std::ops::Range;

use strum::{Display, IntoStaticStr, VariantArray};

use crate::input::parse::period::Period;
use crate::input::parse::period_labels::{PeriodHints, read_periods};
use crate::input::parse::tokens::runs;
use crate::input::roles::{ByRole, Role};
use crate::panel::PeriodUnit;
use crate::text::normalised;

/// The stem of columns that are headed by a period alone.
const BARE_STEM: &str = "value";
const OUTCOME_ROLES: [Role; 3] = [Role::Count, Role::Amount, Role::Exposure];
/// A period is spelt in at most so many runs of letters, digits or marks, as `FY 2019/20` is.
const LONGEST_PERIOD: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Layout {
    /// A row for each policy and period.
    Long,
    /// A row for each policy, and columns for each period.
    Wide,
}

/// What the columns of one quantity share, as `claims` does.
pub struct Stem {
    pub name: String,
    /// There is one for each period.
    pub columns: Vec<Option<usize>>,
    /// Count, amount or exposure.
    pub role: Option<Role>,
}

pub struct WideHeader {
    /// They are in the order of time.
    pub periods: Vec<String>,
    pub stems: Vec<Stem>,
    /// The columns that hold for every period.
    pub fixed: Vec<usize>,
}

/// A column's name cut in two.
struct Split {
    column: usize,
    stem: String,
    label: String,
    unit: Option<PeriodUnit>,
}

impl Split {
    /// At the longest period that ends the name, or else begins it, or else is a date within it.
    fn of(column: usize, name: &str) -> Option<Self> {
        // R puts an X before a name that begins with a digit.
        let bare = name.strip_prefix('X').filter(|rest| rest.starts_with(|letter: char| letter.is_ascii_digit()));
        let runs = runs(bare.filter(|rest| rest.contains(char::is_alphabetic)).unwrap_or(name));
        let count = runs.len();
        let lengths = (1..=count.min(LONGEST_PERIOD)).rev();
        let endings = lengths.clone().map(|length| count - length..count);
        let beginnings = lengths.clone().map(|length| 0..length);
        let insides = lengths.flat_map(|length| (1..count - length).map(move |start| start..start + length));
        let split = |label: Range<usize>| {
            let is_inside = label.start > 0 && label.end < count;
            let [before, after] = [&runs[..label.start], &runs[label.end..]].map(<[&str]>::concat);
            Self::at(column, &before, &runs[label].concat(), &after).filter(|split| split.unit.is_some() || !is_inside)
        };
        let splits: Vec<Self> = endings.chain(beginnings).chain(insides).filter_map(split).collect();
        // In y2019 or t1 the letter is the stem, though it could be part of the period.
        let best = splits.iter().position(|split| split.label != name || !name.starts_with(char::is_alphabetic));
        splits.into_iter().nth(best.unwrap_or(0))
    }

    fn at(column: usize, before: &str, label: &str, after: &str) -> Option<Self> {
        let is_mark = |letter: char| !letter.is_alphanumeric();
        if label.starts_with(is_mark) || label.ends_with(is_mark) {
            return None;
        }
        let unit = read_periods(&[label], PeriodHints::default()).ok()?.pop()??.unit;
        if unit.is_none() && counts_backwards(before) {
            return None;
        }
        let stem = [before, after].map(|part| part.trim_matches(is_mark)).join(" ");
        let stem = stem.trim();
        Some(Self {
            column,
            stem: if stem.is_empty() { BARE_STEM } else { stem }.to_owned(),
            label: label.to_owned(),
            unit,
        })
    }
}

impl WideHeader {
    /// `None` where no two columns differ by a period alone. `named` are the columns that options give roles to.
    pub fn of(names: &[String], named: &ByRole<Option<String>>) -> Option<Self> {
        let splits: Vec<Split> =
            names.iter().enumerate().filter_map(|(column, name)| Split::of(column, name)).collect();
        // Years and plain numbers do not mix: address1 and address2 are no periods beside claims2019.
        let mut by_unit: BTreeMap<bool, Vec<&Split>> = BTreeMap::new();
        for split in &splits {
            by_unit.entry(split.unit.is_some()).or_default().push(split);
        }
        let headers = by_unit.values().filter_map(|splits| Self::of_one_kind(splits, names.len(), named));
        headers.max_by_key(Self::has_outcomes)
    }

    fn of_one_kind(splits: &[&Split], width: usize, named: &ByRole<Option<String>>) -> Option<Self> {
        let mut by_stem: BTreeMap<String, Vec<&Split>> = BTreeMap::new();
        for split in splits {
            by_stem.entry(normalised(&split.stem)).or_default().push(split);
        }
        let splits: Vec<&Split> = by_stem.into_values().filter(|of_stem| of_stem.len() > 1).flatten().collect();
        let labels: Vec<&str> = splits.iter().map(|split| split.label.as_str()).collect();
        let periods: Vec<Period> =
            read_periods(&labels, PeriodHints::default()).ok()?.into_iter().collect::<Option<_>>()?;
        let mut spellings: BTreeMap<i32, &str> = BTreeMap::new();
        for (period, label) in periods.iter().zip(&labels) {
            spellings.entry(period.ordinal).or_insert(label);
        }
        let ordinals: Vec<i32> = spellings.keys().copied().collect();

        let mut stems: Vec<Stem> = Vec::new();
        let mut is_stacked = vec![false; width];
        for (split, period) in splits.iter().zip(&periods) {
            if stems.last().is_none_or(|stem| normalised(&stem.name) != normalised(&split.stem)) {
                stems.push(Stem {
                    name: split.stem.clone(),
                    columns: vec![None; ordinals.len()],
                    role: role_of(&split.stem, named),
                });
            }
            let slot = &mut stems.last_mut()?.columns[ordinals.binary_search(&period.ordinal).ok()?];
            // Two columns for one period: this is some other kind of table.
            if slot.replace(split.column).is_some() {
                return None;
            }
            is_stacked[split.column] = true;
        }
        stems.sort_by_key(|stem| stem.columns.iter().flatten().min().copied());
        let fixed = (0..width).filter(|&column| !is_stacked[column]).collect();
        (!stems.is_empty()).then(|| Self {
            periods: spellings.into_values().map(str::to_owned).collect(),
            stems,
            fixed,
        })
    }

    /// Fixed columns that are named like a stem with some period, and yet fit no pattern.
    pub fn strays<'a>(&self, names: &'a [String]) -> Vec<&'a String> {
        let is_stray = |name: &&String| {
            name.contains(|letter: char| letter.is_ascii_digit())
                && self.stems.iter().any(|stem| normalised(name).contains(&normalised(&stem.name)))
        };
        self.fixed.iter().map(|&column| &names[column]).filter(is_stray).collect()
    }

    fn has_outcomes(&self) -> bool {
        self.stems.iter().any(|stem| stem.role.is_some())
    }

    /// A table with a period column of its own is long, whatever else it has. A mere date, such as of birth, does not
    /// make it so, unless claims are among its fixed columns.
    pub fn is_meant(&self, names: &[String], named: &ByRole<Option<String>>) -> bool {
        let fixed_names = || self.fixed.iter().map(|&column| names[column].as_str());
        let named_column = |role: Role| {
            let name = normalised(named[role].as_deref()?);
            names.iter().position(|column| normalised(column) == name)
        };
        let names_one_period =
            OUTCOME_ROLES.into_iter().filter_map(named_column).any(|column| !self.fixed.contains(&column));
        if names_one_period || named_column(Role::Period).or(named_column(Role::Start)).is_some() {
            return false;
        }
        if fixed_names().any(|name| Role::Period.is_usual_name(name)) {
            return false;
        }
        // Claims that were named by their stem are to be found nowhere else.
        let names_a_stem = |stem: &Stem| {
            stem.role
                .is_some_and(|role| role != Role::Exposure && named[role].is_some() && named_column(role).is_none())
        };
        if self.stems.iter().any(names_a_stem) {
            return true;
        }
        let has_date = fixed_names().any(|name| Role::Period.is_hinted_by(name) || Role::Start.fits_name(name));
        let has_fixed_claims = fixed_names().any(|name| Role::Count.fits_name(name) || Role::Amount.fits_name(name));
        match (has_date, has_fixed_claims) {
            (true, true) => false,
            (true, false) => self.has_outcomes(),
            (false, true) => self.stems.iter().any(|stem| matches!(stem.role, Some(Role::Count | Role::Amount))),
            (false, false) => true,
        }
    }
}

/// In `claims_lag2` and `claims_N-2`, a larger number is an earlier period.
fn counts_backwards(before_number: &str) -> bool {
    let text = normalised(before_number);
    let word = text.trim_end_matches(|letter: char| !letter.is_alphabetic());
    let is_minus_now = text.ends_with('-')
        && matches!(word.rsplit(|letter: char| !letter.is_alphabetic()).next(), Some("n" | "t" | "y"));
    is_minus_now || ["lag", "prev", "prior", "ago"].iter().any(|ending| word.ends_with(ending))
}

fn role_of(stem: &str, named: &ByRole<Option<String>>) -> Option<Role> {
    let is_named = |role: &Role| named[*role].as_deref().is_some_and(|name| normalised(name) == normalised(stem));
    let fits = |role: &Role| named[*role].is_none() && role.fits_name(stem);
    OUTCOME_ROLES.into_iter().find(is_named).or_else(|| OUTCOME_ROLES.into_iter().find(fits))
}
