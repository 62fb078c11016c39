//! How the perils share the files: no claim may be in two of them or in none, and a premium counts once.

use rayon::prelude::*;

use crate::error::{Failure, Result};
use crate::fit::source::PerilSource;
use crate::input::reconciliation::{InputFile, Reconciliation, Step};
use crate::input::roles::{Role, names_no_column};
use crate::input::{CountOnce, Extract};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::spec::Options;
use crate::text::{normalised, quoted};

impl PerilSource {
    pub fn account(&self) -> Option<&Reconciliation> {
        self.source.reading().map(|reading| &reading.reconciliation)
    }

    pub fn extract(&self, wanted: InputFile) -> Option<&Extract> {
        self.source.files().find(|(file, _)| *file == wanted).map(|(_, extract)| extract)
    }

    fn column(&self, role: Role) -> Option<&str> {
        self.source.columns[role].as_deref().filter(|name| !names_no_column(name))
    }

    fn file_of_claims(&self) -> InputFile {
        if self.options.claims.is_some() { InputFile::Claims } else { InputFile::Policies }
    }

    /// Whether a row of this file is the same row to both.
    pub fn reads_rows_of(&self, other: &Self, file: InputFile) -> bool {
        let [own, others] = [self, other].map(|peril| &peril.options);
        let is_same_table = match file {
            InputFile::Policies => own.sheet == others.sheet,
            InputFile::Claims => {
                own.claims.is_some() && own.claims == others.claims && own.claims_sheet == others.claims_sheet
            }
        };
        let rows = |peril: &Self| peril.account().map(|account| account.row_count(file));
        is_same_table && rows(self) == rows(other)
    }

    /// Whether both have one column in this role, or neither has any. Two formulas of one name are two columns.
    fn has_column_of(&self, other: &Self, role: Role) -> bool {
        let formula = |peril: &Self| {
            let name = normalised(peril.column(role)?);
            peril.options.definitions.iter().find(|definition| normalised(&definition.name) == name).cloned()
        };
        self.column(role) == other.column(role) && formula(self) == formula(other)
    }

    fn first_row_shared_with(&self, other: &Self, file: InputFile) -> Option<usize> {
        let (own, others) = self.account().zip(other.account()).filter(|_| self.reads_rows_of(other, file))?;
        (0..own.row_count(file)).into_par_iter().find_first(|&row| own.uses(file, row) && others.uses(file, row))
    }
}

pub fn refuse_double_counting(perils: &[PerilSource]) -> Result<()> {
    for (place, peril) in perils.iter().enumerate().filter(|(_, peril)| !peril.source.panel.is_new_business()) {
        let file = peril.file_of_claims();
        let role = if peril.column(Role::Amount).is_some() { Role::Amount } else { Role::Count };
        // The levels of a column of perils were shared out already.
        let may_overlap = |other: &&PerilSource| {
            other.source.peril_rows().is_none() && other.file_of_claims() == file && peril.has_column_of(other, role)
        };
        for other in perils[..place].iter().filter(may_overlap) {
            let Some((row, extract)) = peril.first_row_shared_with(other, file).zip(peril.extract(file)) else {
                continue;
            };
            let [first, second] = [other, peril].map(|peril| quoted(&peril.name));
            let cause =
                format!("the perils {first} and {second} would both count the claims of {}", extract.place(row));
            return Err(Failure::usage(cause).remedy(phrase![
                "Name the column that tells perils apart with ",
                option("peril"),
                ", or give each peril's table its own amount or filter"
            ]));
        }
    }
    Ok(())
}

/// Whether a step is one by which a row is no concern of a peril, though it may be of another.
pub fn is_for_others(step: &Step) -> bool {
    matches!(step, Step::OtherPerils | Step::Filtered(_) | Step::WithPolicy)
}

/// They tell of the rows that each peril leaves to the others. A filter that they all have is the book's, and has its
/// own notice.
pub fn unclaimed_notices(perils: &[PerilSource]) -> Vec<Notice> {
    let of_file = |file: InputFile| {
        let first = perils.first()?;
        let accounts: Vec<&Reconciliation> = perils
            .iter()
            .map(|peril| peril.account().filter(|_| peril.reads_rows_of(first, file)))
            .collect::<Option<_>>()?;
        let is_unclaimed = |&row: &u32| {
            let fates = || accounts.iter().map(|account| account.fate(file, row as usize));
            let are_alike = || fates().all(|fate| fate == accounts[0].fate(file, row as usize));
            fates().all(|fate| fate.is_some_and(is_for_others))
                && (fates().all(|fate| fate == Some(&Step::OtherPerils)) || !are_alike())
                && !is_of_a_filtered_policy(fates(), perils)
        };
        let rows: Vec<u32> = (0..accounts[0].row_count(file) as u32).into_par_iter().filter(is_unclaimed).collect();
        let has_filter_of_book = || {
            let is_shared = |condition| perils.iter().all(|peril| peril.options.conditions.contains(condition));
            first.options.conditions.iter().any(is_shared)
        };
        let (code, what) = match file {
            // A claim's account does not tell which of its peril's filters left its policy out.
            InputFile::Claims if has_filter_of_book() => (
                Code::InNoPeril,
                "of the claim listing, the claim is in no peril, or the book's filter leaves its policy out. No price allows for it",
            ),
            InputFile::Claims => (
                Code::InNoPeril,
                "of the claim listing, the claim is in no peril, so no price allows for it. Check each peril's filters, and who has its cover",
            ),
            InputFile::Policies => (Code::PerilNotCovered, "the cover is in no peril, and so is not priced"),
        };
        first.extract(file)?.notice(code, &rows, what)
    };
    [InputFile::Policies, InputFile::Claims].into_iter().filter_map(of_file).collect()
}

/// Whether a claim's own peril left it out with its policy, though that peril covers whom all the others do.
fn is_of_a_filtered_policy<'a>(fates: impl Iterator<Item = Option<&'a Step>>, perils: &[PerilSource]) -> bool {
    let has_no_filter_of_its_own = |peril: &PerilSource| {
        peril
            .options
            .conditions
            .iter()
            .all(|condition| perils.iter().all(|other| other.options.conditions.contains(condition)))
    };
    fates.zip(perils).any(|(fate, peril)| fate == Some(&Step::WithPolicy) && has_no_filter_of_its_own(peril))
}

/// Gives each peril a number that it shares with those that read the same cells of today's premium.
pub fn premium_groups(perils: &[PerilSource], book: &Options) -> Result<Vec<usize>> {
    let has_own = |peril: &&PerilSource| book.perils.get(&peril.name).is_some_and(|table| table.current.is_some());
    if let Some((with, without)) = perils.iter().find(has_own).zip(perils.iter().find(|peril| !has_own(peril))) {
        let cause = format!(
            "{} has a column of today's premium, and {} has none of its own",
            quoted(&with.name),
            quoted(&without.name)
        );
        return Err(Failure::usage(cause).remedy(phrase![
            "Give ",
            option("current"),
            " for every peril, or once for the whole policy"
        ]));
    }
    let is_repeated = matches!(book.count_once, Some(CountOnce::Premium | CountOnce::Both));
    let mut groups: Vec<usize> = (0..perils.len()).collect();
    for (place, peril) in perils.iter().enumerate().filter(|(_, peril)| peril.column(Role::Current).is_some()) {
        for (earlier, other) in perils[..place].iter().enumerate() {
            let shares_rows = || peril.first_row_shared_with(other, InputFile::Policies).is_some();
            if peril.has_column_of(other, Role::Current) && (is_repeated || shares_rows()) {
                let [joining, joined] = [groups[place], groups[earlier]];
                groups.iter_mut().filter(|group| **group == joining).for_each(|group| *group = joined);
            }
        }
    }
    Ok(groups)
}
