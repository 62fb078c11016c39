//! From a policy extract, and perhaps a claim listing, to a panel.

use rayon::prelude::*;

use super::columns::ids::read_ids;
use super::columns::policy_columns::{PolicyColumns, factor_columns};
use super::columns::premiums::earned_premiums;
use super::formats::extract::Extract;
use super::guesses;
use super::panel_notices::panel_notices;
use super::request::Request;
use super::reshape::attach::{Attached, attach_claims};
use super::reshape::listing::{ClaimListing, Matching};
use super::reshape::listing_columns::ListingColumns;
use super::reshape::placement::PolicyRows;
use super::reshape::restating::Restatement;
use super::roles::{self, ByRole, Role};
use super::rules::bad_rows::{no_usable_rows, refusal};
use super::rules::cover_checks::cover_notices;
use super::rules::duplicates::duplicates_notice;
use super::rules::sorting::{SortedRows, sort_rows};
use super::rules::wanted_rows::{WantedRows, policy_stakes};
use crate::error::{Failure, Result};
use crate::panel::assemble::{Assembled, Rows};
use crate::panel::notice::Notice;
use crate::panel::{Amounts, Calendar, Outcomes, Panel};
use crate::phrase::{option, phrase};
use crate::progress::Progress;
use crate::text::listed;

/// The panel, and the name of the column that played each role.
pub fn read_panel(
    extract: &Extract,
    listing: Option<&Extract>,
    request: &Request,
    progress: &Progress,
) -> Result<(Panel, ByRole<Option<String>>)> {
    let request = &with_conditions_shared_out(request, extract, listing);
    let mut reader = PanelReader::new(extract, request, progress);
    let roles = reader.find_roles(listing.is_some())?;
    let mut columns = reader.read_columns(roles)?;
    let sorted = reader.check_rows(&columns)?;
    let calendar = columns.timeline.calendar(extract, &sorted.kept)?;
    reader.restate(&mut columns, &sorted, &calendar);
    let listed = listing.map(|listing| reader.listed_claims(listing, &columns, &sorted, &calendar)).transpose()?;
    let mut panel = reader.assemble(columns, sorted, calendar, listed)?;
    reader.refuse_bad_rows()?;
    check_options_have_amounts(&panel, request)?;

    let closing_notices = panel_notices(extract, &panel, &roles, request)?;
    panel.notices = [reader.notices, reader.bad_row_notices, closing_notices].concat();
    extract.release();
    Ok((panel, reader.column_names))
}

/// A condition on a column that only the listing has is one on its claims.
fn with_conditions_shared_out(request: &Request, extract: &Extract, listing: Option<&Extract>) -> Request {
    let is_the_listings =
        |column: &str| extract.find(column).is_err() && listing.is_some_and(|listing| listing.find(column).is_ok());
    let mut request = request.clone();
    let moved = request.conditions.extract_if(.., |condition| is_the_listings(&condition.column));
    request.listing_conditions.extend(moved);
    request
}

/// The steps of [`read_panel`], and what they gather on the way.
struct PanelReader<'a> {
    extract: &'a Extract,
    request: &'a Request,
    progress: &'a Progress,
    column_names: ByRole<Option<String>>,
    notices: Vec<Notice>,
    /// Held back until both files are checked, so that one failure can report them all.
    bad_row_notices: Vec<Notice>,
    restatement: Option<Restatement>,
}

impl<'a> PanelReader<'a> {
    fn new(extract: &'a Extract, request: &'a Request, progress: &'a Progress) -> Self {
        Self {
            extract,
            request,
            progress,
            column_names: ByRole::default(),
            notices: extract.notices.clone(),
            bad_row_notices: Vec::new(),
            restatement: None,
        }
    }

    fn find_roles(&mut self, has_listing: bool) -> Result<ByRole<Option<usize>>> {
        let factors = factor_columns(self.extract, self.request)?;
        if has_listing && self.request.columns[Role::Count].is_some() && !self.request.refuses_counts() {
            return Err(Failure::usage(phrase![
                "with ",
                option("claims"),
                " the listing's rows are counted, so leave out ",
                Role::Count.option(),
            ]));
        }
        let sought = Role::of_policy_table(has_listing);
        let found = guesses::resolve(self.extract, &sought, &self.request.columns, &factors, &mut self.notices)?;
        if !has_listing && found[Role::Count].is_none() && found[Role::Amount].is_none() {
            return Err(no_claims(self.extract, self.request));
        }
        if self.request.refuses_counts() {
            self.column_names[Role::Count] = Some(roles::NO_COLUMN.to_owned());
        }
        // To say "none" of an exposure that the cover dates give would mislead.
        let is_by_dates =
            |role: Role| role == Role::Exposure && found[Role::Start].is_some() && self.request.columns[role].is_none();
        for role in sought.into_iter().filter(|&role| found[role].is_some() || (role.is_usual() && !is_by_dates(role)))
        {
            self.column_names[role] = Some(roles::column_name(self.extract, found[role]));
        }
        Ok(found)
    }

    fn read_columns(&mut self, roles: ByRole<Option<usize>>) -> Result<PolicyColumns> {
        PolicyColumns::read(self.extract, roles, self.request, &mut self.notices, self.progress)
    }

    fn check_rows(&mut self, columns: &PolicyColumns) -> Result<SortedRows> {
        let extract = self.extract;
        self.progress.enter("checking rows", 0.12)?;
        let wanted = WantedRows::find(extract, columns, &self.request.conditions, &mut self.notices)?;
        for factor in &columns.factors {
            factor.refuse_text(extract, |row| wanted.contains(row) && !extract.is_ragged(row))?;
        }
        let sorted = sort_rows(extract, columns, &wanted, self.progress)?;
        let stakes = policy_stakes(columns);
        let share = |rows: &[u32]| stakes.share(|row| wanted.contains(row), rows.iter().map(|&row| row as usize));
        let key_columns = columns.roles[Role::Policy].as_slice();
        self.bad_row_notices = sorted.bad.notices(extract, key_columns, &share, self.request.skip_bad_rows)?;
        if sorted.kept.is_empty() {
            return Err(no_usable_rows(extract, &self.bad_row_notices));
        }
        self.notices.extend(sorted.notices(extract, columns));
        if let Some(cover) = &columns.cover {
            self.notices.extend(cover_notices(extract, columns, cover, &sorted.kept));
        }
        for factor in &columns.factors {
            self.notices.extend(factor.notices(extract, &sorted.kept));
        }
        Ok(sorted)
    }

    /// A listing's claims are restated as they are attached.
    fn restate(&mut self, columns: &mut PolicyColumns, sorted: &SortedRows, calendar: &Calendar) {
        let Some(trend) = &self.request.trend else { return };
        let periods = columns.timeline.positions_in(calendar);
        let is_observed = |&period: &u16| sorted.renewal_period != Some(calendar.origin + i32::from(period));
        let last_observed = sorted.kept.iter().map(|&row| periods[row as usize]).filter(is_observed).max();
        let Some(restatement) = Restatement::new(trend, calendar, periods, last_observed.unwrap_or(0)) else { return };
        for (row, amount) in columns.numbers[Role::Amount].iter_mut().flatten().enumerate() {
            *amount *= restatement.factor(row);
        }
        self.notices.push(restatement.notice.clone());
        self.restatement = Some(restatement);
    }

    fn assemble(
        &mut self,
        mut columns: PolicyColumns,
        sorted: SortedRows,
        calendar: Calendar,
        listed: Option<Attached>,
    ) -> Result<Panel> {
        let extract = self.extract;
        let last_ordinal = calendar.origin + i32::from(calendar.last());
        let row_cap = self.request.large_loss.filter(|_| listed.is_none());
        let Attached { outcomes, pooled, amounts } = listed.unwrap_or_else(|| Attached {
            outcomes: take_outcomes(&mut columns, &sorted),
            pooled: Vec::new(),
            amounts: None,
        });
        let basis = self.request.current_basis;
        let charged = earned_premiums(extract, &mut columns, &sorted.kept, &calendar, basis, &mut self.notices)?;
        let rows = Rows {
            pooled,
            row_cap,
            kept: sorted.kept,
            policies: columns.ids,
            periods: columns.timeline.positions_in(&calendar),
            exposures: columns.numbers[Role::Exposure].take().unwrap_or_else(|| vec![1.0; extract.rows]),
            outcomes,
            charged,
            factors: columns.factors.into_iter().map(|column| column.factor).collect(),
            calendar,
            has_renewals: sorted.renewal_period == Some(last_ordinal),
        };
        let Assembled { mut panel, lookalikes } = rows.assemble(&|row| extract.place(row))?;
        panel.listed_claims = amounts;
        self.notices.append(&mut panel.notices);
        self.notices.extend(duplicates_notice(extract, lookalikes)?);
        Ok(panel)
    }

    fn listed_claims(
        &mut self,
        extract: &Extract,
        columns: &PolicyColumns,
        sorted: &SortedRows,
        calendar: &Calendar,
    ) -> Result<Attached> {
        let request = self.request;
        self.progress.enter("matching claims", 0.14)?;
        self.notices.extend(extract.notices.iter().cloned());
        let found = ListingColumns::find(extract, &self.column_names, request, &mut self.notices)?;
        self.column_names[Role::Amount] = Some(roles::column_name(extract, found.amount));
        let matching = Matching { unit: calendar.unit, has_cover_dates: columns.cover.is_some() };
        let mut listing = ClaimListing::read(extract, found, request, matching, &mut self.notices)?;

        let units = columns.roles[Role::Unit].map(|index| read_ids(self.extract, index)).transpose()?;
        let policies = PolicyRows { columns, units, sorted, calendar };
        let attached = attach_claims(&mut listing, &policies, request, self.restatement.as_ref(), &mut self.notices)?;
        let share = |rows: &[u32]| listing.share(rows);
        let bad_rows =
            listing.bad_rows.notices(extract, &[found.policy, found.period], &share, request.skip_bad_rows)?;
        self.bad_row_notices.extend(bad_rows);
        extract.release();
        Ok(attached)
    }

    fn refuse_bad_rows(&self) -> Result<()> {
        if !self.bad_row_notices.is_empty() && !self.request.skip_bad_rows {
            return Err(refusal(&self.bad_row_notices));
        }
        Ok(())
    }
}

fn no_claims(extract: &Extract, request: &Request) -> Failure {
    if request.refuses_counts() {
        return roles::no_candidate(extract, Role::Amount);
    }
    Failure::data(format!("{} has no column that looks like the count, or the amount", extract.name)).remedy(phrase![
        "Name one with ",
        Role::Count.option(),
        " or ",
        Role::Amount.option(),
        ", or give a claim listing with ",
        option("claims"),
        "; the columns are ",
        listed(&extract.columns)
    ])
}

/// The extract has counts, or amounts, or both.
fn take_outcomes(columns: &mut PolicyColumns, sorted: &SortedRows) -> Outcomes {
    let amounts = columns.numbers[Role::Amount].take();
    let Some(counts) = columns.numbers[Role::Count].take() else {
        let mut amounts = amounts.unwrap_or_default();
        // An empty cell is NaN, which `max` passes over.
        amounts.par_iter_mut().for_each(|amount| *amount = amount.max(0.0));
        return Outcomes::Amounts(Amounts::uncapped(amounts));
    };
    let counts = whole_counts(&counts, &sorted.nil_claims);
    let amounts = amounts.map(|amounts| Amounts::uncapped(zero_without_claims(amounts, &counts)));
    Outcomes::with_counts(counts, amounts)
}

/// With nil claims and empty cells as zero.
fn whole_counts(counts: &[f64], nil_claim_rows: &[u32]) -> Vec<u32> {
    let mut counts: Vec<u32> = counts.par_iter().map(|&count| count as u32).collect();
    for &row in nil_claim_rows {
        counts[row as usize] = 0;
    }
    counts
}

fn zero_without_claims(mut amounts: Vec<f64>, counts: &[u32]) -> Vec<f64> {
    amounts.par_iter_mut().zip(counts).for_each(|(amount, &count)| {
        if count == 0 {
            *amount = 0.0;
        }
    });
    amounts
}

fn check_options_have_amounts(panel: &Panel, request: &Request) -> Result<()> {
    let on_amounts = request.large_loss.map(|_| "large-loss").or(request.trend.as_ref().map(|_| "trend"));
    if let Some(name) = on_amounts.filter(|_| panel.outcomes.amounts().is_none()) {
        return Err(Failure::usage(phrase![option(name), " needs claim amounts"])
            .remedy(phrase!["Name their column with ", Role::Amount.option()]));
    }
    Ok(())
}
