//! From a policy extract, and perhaps a claim listing, to a panel.

use std::sync::Arc;

use rayon::prelude::*;

use super::columns::ids::read_ids;
use super::columns::policy_columns::{PolicyColumns, factor_columns};
use super::columns::premiums::earned_premiums;
use super::formats::extract::Extract;
use super::guesses;
use super::panel_notices::panel_notices;
use super::parse::as_of::PeriodDays;
use super::renewal::in_force::{BookRows, CoverGap};
use super::renewal::next_terms::{NextTerms, not_aged};
use super::request::{PremiumBasis, Request};
use super::reshape::attach::{Attached, SummedClaims, attach_claims};
use super::reshape::listing::{ClaimListing, ListingCut, Matching};
use super::reshape::listing_columns::ListingColumns;
use super::reshape::long_covers::year_by_year;
use super::reshape::placement::PolicyRows;
use super::reshape::restating::Restatement;
use super::roles::{self, ByRole, Role};
use super::rules::bad_rows::{no_usable_rows, refusal};
use super::rules::cover_checks::cover_notices;
use super::rules::duplicates::duplicates_notice;
use super::rules::sorting::{SortedRows, sort_rows};
use super::rules::wanted_rows::{WantedRows, policy_stakes};
use super::valuation::live_book::{CheckedBook, LiveBook};
use super::valuation::valuer::ValuedRows;
use crate::development::Day;
use crate::error::{Failure, Result};
use crate::panel::assemble::{Assembled, Rows};
use crate::panel::notice::Notice;
use crate::panel::{Amounts, Calendar, Outcomes, Panel};
use crate::phrase::{option, phrase};
use crate::progress::Progress;
use crate::text::listed;

pub struct ReadPanel {
    pub panel: Panel,
    /// The name of the column that played each role.
    pub columns: ByRole<Option<String>>,
    /// The one that the panel's rows are of. It has more rows than the file where later terms were added.
    pub extract: Arc<Extract>,
    pub cover_gap: Option<CoverGap>,
}

pub fn read_panel(
    extract: &Arc<Extract>,
    listing: Option<&Extract>,
    request: &Request,
    progress: &Progress,
) -> Result<ReadPanel> {
    let request = &with_conditions_shared_out(request, extract, listing);
    let mut reader = PanelReader::new(extract, request, progress);
    let roles = reader.find_roles(listing.is_some())?;
    let mut columns = reader.read_columns(roles)?;
    let mut live = LiveBook::open(extract, listing, &columns, &reader.column_names, request)?;
    if let Some((live, as_of)) = live.as_ref().and_then(|live| Some((live, live.cutoff.as_of?))) {
        columns.cut_cover_at(as_of);
        if live.has_loss_days()
            && let Some(years) = year_by_year(extract, &columns, as_of, request)?
        {
            let mut read = read_panel(&years.extract, listing, &live.request_with_its_date(), progress)?;
            read.panel.notices.extend(years.notice);
            return Ok(read);
        }
    }
    let sorted = reader.check_rows(&mut columns, live.as_mut())?;
    let checked = CheckedRows::new(extract, &columns, sorted)?;
    let mut panel = match &live {
        Some(live) => reader.valued_panel(columns, checked, listing, live)?,
        None => reader.final_panel(columns, checked, listing)?,
    };
    reader.refuse_bad_rows()?;
    check_options_have_amounts(&panel, request)?;

    let mut closing_notices = panel_notices(extract, &panel, &roles, request)?;
    closing_notices.extend(not_aged(&panel, request));
    panel.notices = [reader.notices, reader.bad_row_notices, closing_notices].concat();
    extract.release();
    let extract = reader.reissued.unwrap_or_else(|| extract.clone());
    Ok(ReadPanel { panel, columns: reader.column_names, extract, cover_gap: reader.cover_gap })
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
    extract: &'a Arc<Extract>,
    request: &'a Request,
    progress: &'a Progress,
    column_names: ByRole<Option<String>>,
    notices: Vec<Notice>,
    /// Held back until both files are checked, so that one failure can report them all.
    bad_row_notices: Vec<Notice>,
    reissued: Option<Arc<Extract>>,
    cover_gap: Option<CoverGap>,
}

/// Today's premiums, by row of the extract.
#[derive(Default)]
struct Premiums {
    /// For each row's exposure.
    charged: Option<Vec<f64>>,
    /// As they came, where they are for a whole period and are to be renewed.
    yearly: Option<Vec<f64>>,
}

/// The policy extract's rows once they are judged, and their places on the calendar.
struct CheckedRows {
    sorted: SortedRows,
    calendar: Calendar,
    /// By row of the extract.
    periods: Vec<u16>,
}

impl CheckedRows {
    fn new(extract: &Extract, columns: &PolicyColumns, sorted: SortedRows) -> Result<Self> {
        let calendar = columns.timeline.calendar(extract, &sorted.kept)?;
        Ok(Self { periods: columns.timeline.positions_in(&calendar), sorted, calendar })
    }

    fn has_renewals(&self) -> bool {
        self.sorted.renewal_period == Some(self.calendar.origin + i32::from(self.calendar.last()))
    }

    fn last_observed(&self) -> u16 {
        let last = self.calendar.last();
        if !self.has_renewals() {
            return last;
        }
        self.sorted
            .kept
            .iter()
            .map(|&row| self.periods[row as usize])
            .filter(|&period| period < last)
            .max()
            .unwrap_or(0)
    }

    /// As they came, with these claims.
    fn into_rows(
        self,
        columns: PolicyColumns,
        exposures: Vec<f64>,
        outcomes: Outcomes,
        charged: Option<Vec<f64>>,
    ) -> Rows {
        Rows {
            has_renewals: self.has_renewals(),
            first_copy: self.periods.len() as u32,
            pooled: Vec::new(),
            row_cap: None,
            kept: self.sorted.kept,
            policies: columns.ids,
            periods: self.periods,
            exposures,
            outcomes,
            records: None,
            charged,
            factors: columns.factors.into_iter().map(|column| column.factor).collect(),
            calendar: self.calendar,
        }
    }
}

impl<'a> PanelReader<'a> {
    fn new(extract: &'a Arc<Extract>, request: &'a Request, progress: &'a Progress) -> Self {
        Self {
            extract,
            request,
            progress,
            column_names: ByRole::default(),
            notices: extract.notices.clone(),
            bad_row_notices: Vec::new(),
            reissued: None,
            cover_gap: None,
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

    fn check_rows(&mut self, columns: &mut PolicyColumns, mut live: Option<&mut LiveBook>) -> Result<SortedRows> {
        let extract = self.extract;
        self.progress.enter("checking rows", 0.12)?;
        let known = live.as_mut().map(|live| live.known_rows(columns)).transpose()?.flatten();
        let wanted = WantedRows::find(extract, columns, known, &self.request.conditions, &mut self.notices)?;
        for factor in &columns.factors {
            factor.refuse_text(extract, |row| wanted.contains(row) && !extract.is_ragged(row))?;
        }
        live.as_mut().map(|live| live.total_up_valuations(columns, &wanted)).transpose()?;
        let mut sorted = sort_rows(extract, columns, &wanted, self.progress)?;
        if let Some(live) = live {
            self.notices.extend(live.keep_latest_valuations(columns, &mut sorted)?);
        }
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

    /// Of a book whose claims are all taken as final.
    fn final_panel(
        &mut self,
        mut columns: PolicyColumns,
        checked: CheckedRows,
        listing: Option<&Extract>,
    ) -> Result<Panel> {
        let restatement = self.restatement(&checked);
        let listed = listing.map(|listing| self.listed_claims(listing, &columns, &checked, None)).transpose()?;
        let SummedClaims { outcomes, sizes } = match &listed {
            Some((listing, attached)) => {
                attached.summed(listing.amounts.is_some(), &checked.periods, restatement.as_ref(), self.request)
            }
            None => {
                if let Some((amounts, restatement)) = columns.numbers[Role::Amount].as_mut().zip(restatement) {
                    amounts
                        .iter_mut()
                        .zip(&checked.periods)
                        .for_each(|(amount, &period)| *amount *= restatement.factor(period));
                }
                SummedClaims { outcomes: take_outcomes(&mut columns, &checked.sorted), sizes: None }
            }
        };
        let row_cap = self.request.large_loss.filter(|_| listed.is_none());
        let pooled = listed.map(|(_, attached)| attached.pooled).unwrap_or_default();
        let premiums = self.premiums(&mut columns, &checked)?;
        let exposures = columns.numbers[Role::Exposure].take().unwrap_or_else(|| vec![1.0; self.extract.rows]);
        let next_terms = self.next_terms(&columns, &checked, None, &|row| exposures[row], &premiums)?;
        let rows = Rows { pooled, row_cap, ..checked.into_rows(columns, exposures, outcomes, premiums.charged) };
        Ok(Panel { listed_claims: sizes, ..self.assemble(rows, next_terms)? })
    }

    /// `None` also for a holdout that the calendar lacks, which is refused when the target is chosen.
    fn restatement(&mut self, checked: &CheckedRows) -> Option<Restatement> {
        let (yearly, holdout) = self.request.trend.zip(self.request.holdout.as_ref())?;
        let last_observed = checked.last_observed();
        let target = holdout.forecast(&checked.calendar, last_observed, last_observed)?;
        let restatement = Restatement::of_amounts(yearly, &checked.calendar, target);
        self.notices.push(restatement.notice.clone());
        Some(restatement)
    }

    fn valued_panel(
        &mut self,
        mut columns: PolicyColumns,
        checked: CheckedRows,
        listing: Option<&Extract>,
        live: &LiveBook,
    ) -> Result<Panel> {
        let listed =
            listing.map(|listing| self.listed_claims(listing, &columns, &checked, live.listing_cut())).transpose()?;
        self.refuse_bad_rows()?;
        self.progress.enter("valuing", 0.15)?;
        let mut premiums = self.premiums(&mut columns, &checked)?;
        let exposures = columns.numbers[Role::Exposure].clone().unwrap_or_else(|| vec![1.0; self.extract.rows]);
        let book = CheckedBook {
            columns: &columns,
            sorted: &checked.sorted,
            calendar: &checked.calendar,
            periods: &checked.periods,
            last_observed: checked.last_observed(),
            listed: listed.as_ref().map(|(listing, attached)| (listing, attached)),
        };
        let ValuedRows { kept, exposures, outcomes, records, claim_sizes, valuation, notices } =
            live.value(&book, exposures, premiums.charged.as_mut())?;
        self.notices.extend(notices);
        let listed_claims = (listed.is_some() && outcomes.amounts().is_some()).then_some(claim_sizes);
        let pooled = listed.map(|(_, attached)| attached.pooled).unwrap_or_default();
        let next_terms =
            self.next_terms(&columns, &checked, live.cutoff.as_of, &|row| records[row].written, &premiums)?;
        let rows = checked.into_rows(columns, exposures, outcomes, premiums.charged);
        let panel = self.assemble(Rows { kept, pooled, records: Some(records), ..rows }, next_terms)?;
        Ok(Panel { listed_claims, valuation: Some(Arc::new(valuation)), ..panel })
    }

    fn premiums(&mut self, columns: &mut PolicyColumns, checked: &CheckedRows) -> Result<Premiums> {
        let basis = self.request.current_basis;
        let is_wanted = self.request.lists_renewals && basis == Some(PremiumBasis::Annual);
        let readable =
            |premiums: &Vec<f64>| premiums.iter().map(|&it| if it.is_finite() { it } else { f64::NAN }).collect();
        let yearly = columns.numbers[Role::Current].as_ref().filter(|_| is_wanted).map(readable);
        let CheckedRows { sorted, calendar, .. } = checked;
        Ok(Premiums {
            charged: earned_premiums(self.extract, columns, &sorted.kept, calendar, basis, &mut self.notices)?,
            yearly,
        })
    }

    /// `None` unless the request asks for them. `written` gives the exposure of a row's whole cover.
    fn next_terms(
        &mut self,
        columns: &PolicyColumns,
        checked: &CheckedRows,
        as_of: Option<Day>,
        written: &(dyn Fn(usize) -> f64 + Sync),
        premiums: &Premiums,
    ) -> Result<Option<NextTerms>> {
        let book = BookRows {
            extract: self.extract,
            columns,
            kept: &checked.sorted.kept,
            calendar: &checked.calendar,
            periods: &checked.periods,
            has_renewals: checked.has_renewals(),
            as_of,
            period_days: PeriodDays::new(checked.calendar.unit, self.request.periods.year_start),
            has_unplaced_periods: columns.timeline.is_fiscal(),
            written,
            charged: premiums.charged.as_deref(),
            yearly: premiums.yearly.as_deref(),
        };
        let Some(asked) = self.request.renewal else {
            self.cover_gap = book.cover_gap();
            return Ok(None);
        };
        if !self.request.lists_renewals {
            return Ok(None);
        }
        self.refuse_bad_rows()?;
        self.progress.enter("finding the policies in force", 0.16)?;
        let in_force = book.in_force(asked)?;
        self.progress.check()?;
        let mut next_terms = NextTerms::of(in_force, &book, self.extract, self.request)?;
        self.progress.check()?;
        self.notices.append(&mut next_terms.notices);
        self.reissued = next_terms.extract();
        Ok(Some(next_terms))
    }

    fn assemble(&mut self, mut rows: Rows, next_terms: Option<NextTerms>) -> Result<Panel> {
        let renewal_list = next_terms.map(|terms| Arc::new(terms.add_to(&mut rows, self.request)));
        self.progress.check()?;
        let extract = self.reissued.as_ref().unwrap_or(self.extract);
        let Assembled { mut panel, lookalikes } = rows.assemble(&|row| extract.place(row))?;
        self.notices.append(&mut panel.notices);
        self.notices.extend(duplicates_notice(self.extract, lookalikes)?);
        Ok(Panel { renewal_list, ..panel })
    }

    fn listed_claims<'l>(
        &mut self,
        extract: &'l Extract,
        columns: &PolicyColumns,
        CheckedRows { sorted, calendar, .. }: &CheckedRows,
        cut: Option<ListingCut<'l>>,
    ) -> Result<(ClaimListing<'l>, Attached)> {
        let request = self.request;
        self.progress.enter("matching claims", 0.14)?;
        self.notices.extend(extract.notices.iter().cloned());
        let found = ListingColumns::find(extract, &self.column_names, request, &mut self.notices)?;
        self.column_names[Role::Amount] = Some(roles::column_name(extract, found.amount));
        self.column_names[Role::Valued] = found.valued.map(|index| extract.columns[index].clone());
        let matching = Matching { unit: calendar.unit, has_cover_dates: columns.cover.is_some(), cut };
        let mut listing = ClaimListing::read(extract, found, request, matching, &mut self.notices)?;

        let units = columns.roles[Role::Unit].map(|index| read_ids(self.extract, index)).transpose()?;
        let policies = PolicyRows { columns, units, sorted, calendar };
        let attached = attach_claims(&mut listing, &policies, request, &mut self.notices)?;
        let share = |rows: &[u32]| listing.share(rows);
        let bad_rows =
            listing.bad_rows.notices(extract, &[found.policy, found.period], &share, request.skip_bad_rows)?;
        self.bad_row_notices.extend(bad_rows);
        extract.release();
        Ok((listing, attached))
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
    let on_amounts = request.large_loss.map(|_| "large-loss").or(request.trend.map(|_| "trend"));
    if let Some(name) = on_amounts.filter(|_| panel.outcomes.amounts().is_none()) {
        return Err(Failure::usage(phrase![option(name), " needs claim amounts"])
            .remedy(phrase!["Name their column with ", Role::Amount.option()]));
    }
    Ok(())
}
