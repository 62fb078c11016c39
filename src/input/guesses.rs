//! The columns that were not named, guessed from their names and checked against what they hold.

use super::formats::extract::Extract;
use super::parse::date::is_date;
use super::parse::period::Period;
use super::parse::period_labels::{PeriodHints, read_periods};
use super::preview::Preview;
use super::roles::{ByRole, NO_COLUMN, Role, named_columns};
use crate::error::{Failure, Place, Result};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{Mention, Phrase, option, phrase};
use crate::text::{listed, normalised};

/// A table's columns as a guess sees them.
pub struct Guesser<'a> {
    pub names: &'a [String],
    pub holds: &'a dyn Fn(usize, Role) -> bool,
}

impl Guesser<'_> {
    /// The columns with a usual name, or failing any, those with a hint in their name and the right content. One column
    /// with a usual name is taken whatever it holds, so that what is wrong with it gets reported.
    pub fn candidates(&self, role: Role, is_taken: &dyn Fn(usize) -> bool) -> Vec<usize> {
        let named = |fits: fn(Role, &str) -> bool| -> Vec<usize> {
            (0..self.names.len()).filter(|&index| !is_taken(index) && fits(role, &self.names[index])).collect()
        };
        let with_content = |columns: &[usize]| -> Vec<usize> {
            columns.iter().copied().filter(|&index| (self.holds)(index, role)).collect()
        };
        let usual = named(Role::is_usual_name);
        if usual.len() == 1 && role.is_usual() {
            return usual;
        }
        let mut choices = [with_content(&usual), if role.is_usual() { usual } else { Vec::new() }].into_iter();
        choices.find(|columns| !columns.is_empty()).unwrap_or_else(|| with_content(&named(Role::is_hinted_by)))
    }

    /// The start and the end, if just one column can be each.
    pub fn cover_dates(&self, is_taken: &dyn Fn(usize) -> bool) -> Option<[usize; 2]> {
        let only = |role| self.candidates(role, is_taken).try_into().ok().map(|[index]: [usize; 1]| index);
        Some([only(Role::Start)?, only(Role::End)?]).filter(|[start, end]| start != end)
    }
}

/// Whether a column's values suit a role.
pub fn suits(preview: &Preview, role: Role) -> bool {
    let samples: Vec<&str> = preview.samples.iter().map(String::as_str).collect();
    let are_most = |count: usize| 2 * count >= samples.len();
    match role {
        Role::Policy | Role::Unit => true,
        Role::Period => read_periods(&samples, PeriodHints::default())
            .map_or(true, |periods| are_most(periods.iter().flatten().count())),
        Role::Start | Role::End | Role::Cancelled => {
            !samples.is_empty() && are_most(samples.iter().filter(|text| is_date(text)).count())
        }
        Role::Valued => {
            // Any small amount could be read as a year, but few would all be recent ones.
            let is_recent = |period: &&Period| {
                period.unit.is_some_and(|unit| (1950..2100).contains(&(period.ordinal / unit.per_year())))
            };
            let periods = read_periods(&samples, PeriodHints::default());
            !samples.is_empty()
                && periods.map_or(true, |periods| periods.iter().flatten().filter(is_recent).count() == samples.len())
        }
        Role::Amount if preview.is_tally() => false,
        Role::Amount | Role::Exposure | Role::Current => preview.is_numeric || samples.is_empty(),
        // Some policy has no claim, but every driver has a licence number.
        Role::Count => {
            let has_none = preview.numbers().contains(&0.0);
            samples.is_empty() || has_none || (preview.is_numeric && normalised(&preview.name).contains("claim"))
        }
    }
}

/// A file sorted by its claims may have no zero among its first rows, or nothing large, so those get a second look.
fn column_suits(extract: &Extract, index: usize, role: Role) -> Result<bool> {
    let name = &extract.columns[index];
    let first_rows = Preview::of_column(name, &extract.head(&[index])?[0]);
    let deserves_all_rows = matches!(role, Role::Count | Role::Amount) && first_rows.is_numeric;
    Ok(suits(&first_rows, role)
        || (deserves_all_rows && suits(&Preview::of_column(name, &extract.column(index)?), role)))
}

/// Finds the column of each of `roles`. A column in `spoken_for` is guessed only where no other fits.
pub fn resolve(
    extract: &Extract,
    roles: &[Role],
    names: &ByRole<Option<String>>,
    spoken_for: &[usize],
    notices: &mut Vec<Notice>,
) -> Result<ByRole<Option<usize>>> {
    // A column that cannot be decoded says so when it is read.
    let holds = |index, role| column_suits(extract, index, role).unwrap_or(true);
    let guesser = Guesser { names: &extract.columns, holds: &holds };
    let named = named_columns(extract, roles, names)?;
    let mut columns = named;
    for &role in roles.iter().filter(|&&role| role.is_usual() && names[role].is_none()) {
        let candidates = open_candidates(&guesser, role, &columns, spoken_for);
        if role == Role::Period && candidates.len() != 1 && names[Role::Start].is_none() && names[Role::End].is_none() {
            let dates = guesser.cover_dates(&|index| has_role(&columns, index));
            let has_named_period = candidates.iter().any(|&index| role.is_usual_name(&extract.columns[index]));
            if let Some([start, end]) = dates.filter(|_| !has_named_period) {
                columns[Role::Start] = Some(start);
                columns[Role::End] = Some(end);
            }
        }
        columns[role] = match candidates[..] {
            _ if role == Role::Period && columns[Role::Start].is_some() => columns[Role::Start],
            [index] => Some(index),
            [] => None,
            _ => return Err(several_candidates(extract, role, &candidates)),
        };
    }
    if roles.contains(&Role::Amount) && names[Role::Amount].is_none() {
        pass_over_tallies(&guesser, &mut columns, names, spoken_for, notices);
    }
    let follows_start = |role: Role| role == Role::Period && columns[role] == columns[Role::Start];
    let guessed = roles.iter().filter(|&&role| named[role].is_none() && !follows_start(role));
    let guesses: Vec<Mention> =
        guessed.filter_map(|&role| Some(role.option().set_to(&extract.columns[columns[role]?]))).collect();
    if !guesses.is_empty() {
        notices.push(guesses_notice(guesses));
    }
    Ok(columns)
}

/// Whether the table's cover dates would be found without being named.
pub fn finds_cover_dates(extract: &Extract, names: &ByRole<Option<String>>) -> bool {
    let found = || resolve(extract, &[Role::Policy, Role::Period, Role::Start, Role::End], names, &[], &mut Vec::new());
    names[Role::Start].is_none() && found().is_ok_and(|found| found[Role::Start].is_some())
}

/// A flag of having claimed is often named like an amount. It is none, but can stand in for a count.
fn pass_over_tallies(
    guesser: &Guesser,
    columns: &mut ByRole<Option<usize>>,
    names: &ByRole<Option<String>>,
    spoken_for: &[usize],
    notices: &mut Vec<Notice>,
) {
    let is_tally = |&index: &usize| !(guesser.holds)(index, Role::Amount) && (guesser.holds)(index, Role::Exposure);
    let by_name_alone = Guesser { names: guesser.names, holds: &|_, _| true };
    let is_taken =
        |index| spoken_for.contains(&index) || (has_role(columns, index) && columns[Role::Amount] != Some(index));
    let by_name = || match by_name_alone.candidates(Role::Amount, &is_taken)[..] {
        [only] => Some(only).filter(is_tally),
        _ => None,
    };
    let Some(tally) = columns[Role::Amount].map_or_else(by_name, |index| Some(index).filter(is_tally)) else { return };
    columns[Role::Amount] = None;
    if columns[Role::Count].is_none() && names[Role::Count].is_none() {
        columns[Role::Count] = Some(tally);
    }
    let message = format!("{} holds flags or small counts, and so is not taken for the amount.", guesser.names[tally]);
    notices.push(Notice::new(Code::GuessedColumns, message));
}

fn has_role(columns: &ByRole<Option<usize>>, index: usize) -> bool {
    columns.values().any(|&column| column == Some(index))
}

fn open_candidates(guesser: &Guesser, role: Role, found: &ByRole<Option<usize>>, spoken_for: &[usize]) -> Vec<usize> {
    let candidates = guesser.candidates(role, &|index| has_role(found, index) || spoken_for.contains(&index));
    // The period may well be a factor too, for a trend.
    if candidates.is_empty() && role != Role::Exposure {
        return guesser.candidates(role, &|index| has_role(found, index));
    }
    candidates
}

fn several_candidates(extract: &Extract, role: Role, candidates: &[usize]) -> Failure {
    let names = listed(candidates.iter().map(|&index| &extract.columns[index]));
    let mut remedy = phrase!["Name one with ", role.option()];
    if role.is_optional() {
        remedy = phrase![remedy, ", or use ", role.option().set_to(NO_COLUMN)];
    }
    if candidates.iter().all(|&index| extract.columns[index].contains(|letter: char| letter.is_ascii_digit())) {
        remedy = phrase![remedy, ". If they are periods, use ", option("layout").set_to("wide")];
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
