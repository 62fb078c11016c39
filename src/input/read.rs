//! From a policy extract, and perhaps a claim listing, to a panel.

use std::sync::Arc;

use enum_map::EnumMap;

use super::checked_rows::{CheckedRows, take_outcomes};
use super::columns::ids::read_ids;
use super::columns::policy_columns::PolicyColumns;
use super::formats::extract::Extract;
use super::panel_notices::panel_notices;
use super::parse::as_of::PeriodDays;
use super::peril_census::PerilCensus;
use super::reconciliation::{Figures, InputFile, Quantity, Reconciliation, Step};
use super::renewal::in_force::{BookRows, CoverGap};
use super::renewal::next_terms::{NextTerms, idle_ageing, not_aged};
use super::request::{CountOnce, FactorRequest, Reading, Request};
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
use super::rules::netting::net_adjustments;
use super::rules::peril_rows::read_perils;
use super::rules::repeats::joined_claims_notice;
use super::rules::sorting::{SortedRows, sort_rows};
use super::rules::wanted_rows::{WantedRows, policy_shares};
use super::table_roles::{TableRoles, missing_keys_notices, with_empty_claims};
use super::valuation::live_book::{CheckedBook, LiveBook};
use super::valuation::valuer::ValuedRows;
use super::volumes::Volumes;
use crate::development::Day;
use crate::error::{Failure, Place, Result};
use crate::panel::Panel;
use crate::panel::assemble::{Assembled, Merged, Rows};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::progress::Progress;

pub struct ReadPanel {
    pub panel: Panel,
    /// The name of the column that played each role.
    pub columns: ByRole<Option<String>>,
    /// The one that the panel's rows are of. It has more rows than the file where later terms were added.
    pub extract: Arc<Extract>,
    pub cover_gap: Option<CoverGap>,
    pub reconciliation: Reconciliation,
    /// The places of the columns that played any role.
    pub with_roles: EnumMap<InputFile, Vec<usize>>,
    /// Whether the periods or the cover were read from dates.
    pub has_dates: bool,
}

/// `like` is the panel of another peril, with which this one shares what it can.
pub fn read_panel(
    extract: &Arc<Extract>,
    listing: Option<&Extract>,
    request: &Request,
    like: Option<&Panel>,
    progress: &Progress,
) -> Result<ReadPanel> {
    let request = &with_conditions_shared_out(request, extract, listing);
    if request.admits_new_business
        && listing.is_none()
        && let Some(whole) = with_empty_claims(extract, request)?
    {
        return read_panel(&whole, None, request, like, progress);
    }
    let mut reader = PanelReader { like, ..PanelReader::new(extract, request, progress) };
    let (mut columns, mut live) = reader.read_columns(listing)?;
    let roles = columns.roles;
    let has_dates = columns.cover.is_some() || columns.timeline.is_dated();
    if let Some(live) = live.as_ref().filter(|live| live.has_loss_days())
        && let Some(as_of) = live.cutoff.as_of
        && let Some(years) = year_by_year(extract, &columns, as_of, request)?
    {
        let mut read = read_panel(&years.extract, listing, &live.request_with_its_date(), like, progress)?;
        read.panel.notices.extend(years.notice);
        return Ok(read);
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
    closing_notices.extend(reader.close_account(&panel));
    closing_notices.extend([not_aged(&panel, extract, request), idle_ageing(&panel, request)].into_iter().flatten());
    panel.notices = [reader.notices, reader.bad_row_notices, closing_notices].concat();
    like.into_iter().for_each(|like| panel.share_with(like));
    extract.release();
    let extract = reader.reissued.unwrap_or_else(|| extract.clone());
    let PanelReader { column_names: columns, cover_gap, account: reconciliation, with_roles, .. } = reader;
    Ok(ReadPanel { panel, columns, extract, cover_gap, reconciliation, with_roles, has_dates })
}

/// Takes the first steps of [`read_panel`] on all the perils together, to find which there are.
pub fn count_perils(
    extract: &Arc<Extract>,
    listing: Option<&Extract>,
    request: &Request,
    column: &str,
    progress: &Progress,
) -> Result<PerilCensus> {
    let mut request = Request { skip_bad_rows: true, ..with_conditions_shared_out(request, extract, listing) };
    let of_rows = read_perils(extract, column)?;
    let of_claims = listing.map(|listing| read_perils(listing, column)).transpose()?.flatten();
    if of_claims.is_none() {
        listing.unwrap_or(extract).find(column).map_err(|failure| failure.at(Place::Option(option("peril"))))?;
    }
    // As a factor it keeps each peril's rows apart. With a listing, factors tell nothing of the claims.
    request.factors.retain(|_| listing.is_none() || of_rows.is_some());
    request
        .factors
        .extend(of_rows.as_ref().map(|_| FactorRequest { column: column.to_owned(), reading: Reading::Levels }));
    let mut reader = PanelReader::new(extract, &request, progress);
    let (mut columns, mut live) = reader.read_columns(listing)?;
    let sorted = reader.check_rows(&mut columns, live.as_mut())?;
    let checked = CheckedRows::new(extract, &columns, sorted)?;
    let mut census = PerilCensus::default();
    if let Some((listing, perils)) = listing.zip(of_claims) {
        let cut = live.as_ref().and_then(LiveBook::listing_cut);
        let (listing, attached) = reader.listed_claims(listing, &columns, &checked, cut)?;
        census.add_listing(&perils, &attached.counts_by_row(&listing), &listing.followers);
    }
    if let Some(perils) = of_rows {
        let outcomes = listing.is_none().then(|| take_outcomes(&mut columns, &checked.sorted));
        let claims = |row: u32| outcomes.as_ref().map_or(0, |outcomes| outcomes.least_count(row as usize));
        census.add(&perils, checked.sorted.kept.iter().map(|&row| (row, claims(row))));
    }
    Ok(census)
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
    like: Option<&'a Panel>,
    column_names: ByRole<Option<String>>,
    notices: Vec<Notice>,
    /// Held back until both files are checked, so that one failure can report them all.
    bad_row_notices: Vec<Notice>,
    reissued: Option<Arc<Extract>>,
    cover_gap: Option<CoverGap>,
    account: Reconciliation,
    with_roles: EnumMap<InputFile, Vec<usize>>,
    merged: Merged,
}

impl<'a> PanelReader<'a> {
    fn new(extract: &'a Arc<Extract>, request: &'a Request, progress: &'a Progress) -> Self {
        Self {
            extract,
            request,
            progress,
            like: None,
            column_names: ByRole::default(),
            notices: extract.notices.clone(),
            bad_row_notices: Vec::new(),
            reissued: None,
            cover_gap: None,
            account: Reconciliation::default(),
            with_roles: EnumMap::default(),
            merged: Merged::default(),
        }
    }

    fn read_columns(&mut self, listing: Option<&Extract>) -> Result<(PolicyColumns, Option<LiveBook<'a>>)> {
        let Self { extract, request, progress, .. } = *self;
        let TableRoles { places: roles, names } =
            TableRoles::find(extract, listing.is_some(), request, &mut self.notices)?;
        self.column_names = names;
        self.with_roles[InputFile::Policies] = roles.values().flatten().copied().collect();
        let mut columns = PolicyColumns::read(extract, roles, request, &mut self.notices, progress)?;
        self.notices.extend(missing_keys_notices(extract, &columns, listing.is_some(), request)?);
        let live = LiveBook::open(extract, listing, &columns, &self.column_names, request)?;
        if let Some(as_of) = live.as_ref().and_then(|live| live.cutoff.as_of) {
            columns.cut_cover_at(as_of);
        }
        Ok((columns, live))
    }

    fn check_rows(&mut self, columns: &mut PolicyColumns, mut live: Option<&mut LiveBook>) -> Result<SortedRows> {
        let extract = self.extract;
        self.progress.enter("checking rows", 0.12)?;
        let account = &mut self.account;
        account.open(InputFile::Policies, extract.rows_in_file, columns.figures(None));
        let known = live.as_mut().map(|live| live.known_rows(columns)).transpose()?.flatten();
        let wanted = WantedRows::find(extract, columns, known, self.request, &mut self.notices, account)?;
        for factor in &columns.factors {
            factor.refuse_text(extract, |row| wanted.contains(row) && !extract.is_ragged(row))?;
        }
        live.as_mut().map(|live| live.total_up_valuations(columns, &wanted, account)).transpose()?;
        // In a table of valuations, the rows of one policy and period are a series and no adjustments.
        let netted = match columns.roles[Role::Valued] {
            None => net_adjustments(extract, columns, &wanted, self.request.current_basis, account),
            Some(_) => Vec::new(),
        };
        let what =
            "there is a reversal, or premium alone. It is netted against the other rows of its policy and period";
        self.notices.extend(extract.notice(Code::Netted, &netted, what));
        let mut sorted = sort_rows(extract, columns, &wanted, self.progress)?;
        if let Some(live) = live {
            self.notices.extend(live.keep_latest_valuations(columns, &mut sorted, account)?);
        }
        sorted.post(columns, account);
        sorted.check_signs(extract, columns)?;
        let shares = policy_shares(columns);
        let share = |rows: &[u32]| shares.share(|row| wanted.contains(row), rows.iter().map(|&row| row as usize));
        let key_columns = columns.roles[Role::Policy].as_slice();
        self.bad_row_notices = sorted.bad.notices(extract, key_columns, &share, self.request.skip_bad_rows)?;
        if sorted.kept.is_empty() {
            return Err(no_usable_rows(extract, &self.bad_row_notices));
        }
        self.notices.extend(sorted.notices(extract, columns, &netted));
        if let Some(cover) = &columns.cover {
            self.notices.extend(cover_notices(extract, columns, cover, &sorted.kept, self.request));
        }
        for factor in &columns.factors {
            self.notices.extend(factor.notices(extract, &sorted.kept));
        }
        Ok(sorted)
    }

    /// Makes the panel of a book whose claims are all taken as final.
    fn final_panel(
        &mut self,
        mut columns: PolicyColumns,
        checked: CheckedRows,
        listing: Option<&Extract>,
    ) -> Result<Panel> {
        let restatement = self.restatement(&checked);
        let listed = listing.map(|listing| self.listed_claims(listing, &columns, &checked, None)).transpose()?;
        let volumes = self.volumes(&mut columns, &checked)?;
        let SummedClaims { outcomes, sizes } = match &listed {
            Some((listing, attached)) => {
                attached.summed(listing.amounts.is_some(), &checked.periods, restatement.as_ref(), self.request)
            }
            None => {
                if let Some((amounts, restatement)) = columns.numbers[Role::Amount].as_mut().zip(restatement.as_ref()) {
                    amounts
                        .iter_mut()
                        .zip(&checked.periods)
                        .for_each(|(amount, &period)| *amount *= restatement.factor(period));
                }
                SummedClaims { outcomes: take_outcomes(&mut columns, &checked.sorted), sizes: None }
            }
        };
        let row_cap = self.request.large_loss.filter(|_| listed.is_none());
        let sizes = sizes.filter(|_| listed.as_ref().is_some_and(|(listing, _)| listing.columns.count.is_none()));
        let pooled = listed.map(|(_, attached)| attached.pooled).unwrap_or_default();
        let next_terms = self.next_terms(&columns, &checked, None, &|row| volumes.exposures[row], &volumes)?;
        let trend_factors = restatement.map(|restatement| restatement.factors).unwrap_or_default();
        let rows = checked.into_rows(columns, volumes.exposures, outcomes, volumes.charged);
        let rows = Rows { pooled, row_cap, trend_factors, ..rows };
        Ok(Panel { listed_claims: sizes, ..self.assemble(rows, next_terms)? })
    }

    /// `None` also for a holdout that the calendar lacks, which is refused when the target is chosen.
    fn restatement(&mut self, checked: &CheckedRows) -> Option<Restatement> {
        let (yearly, holdout) = self.request.trend.zip(self.request.holdout.as_ref())?;
        if checked.has_renewals() && checked.calendar.last() == 0 {
            return None;
        }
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
        let mut volumes = self.volumes(&mut columns, &checked)?;
        let as_filed = volumes.figures(&checked.observed());
        let book = CheckedBook {
            columns: &columns,
            sorted: &checked.sorted,
            calendar: &checked.calendar,
            periods: &checked.periods,
            last_observed: checked.last_observed(),
            listed: listed.as_ref().map(|(listing, attached)| (listing, attached)),
        };
        let ValuedRows { kept, exposures, outcomes, records, claim_sizes, valuation, notices } =
            live.value(&book, &mut volumes.exposures, volumes.charged.as_mut())?;
        self.account.post(InputFile::Policies, Step::WholeTerms, volumes.figures(&checked.observed()) - as_filed);
        volumes.exposures = Vec::new();
        self.notices.extend(notices);
        let has_single_claims = listed.as_ref().is_some_and(|(listing, _)| listing.columns.count.is_none());
        let listed_claims = (has_single_claims && outcomes.amounts().is_some()).then_some(claim_sizes);
        let pooled = listed.map(|(_, attached)| attached.pooled).unwrap_or_default();
        let next_terms =
            self.next_terms(&columns, &checked, live.cutoff.as_of, &|row| records[row].written, &volumes)?;
        let rows = checked.into_rows(columns, exposures, outcomes, volumes.charged);
        let panel = self.assemble(Rows { kept, pooled, records: Some(records), ..rows }, next_terms)?;
        Ok(Panel { listed_claims, valuation: Some(Arc::new(valuation)), ..panel })
    }

    fn volumes(&mut self, columns: &mut PolicyColumns, checked: &CheckedRows) -> Result<Volumes> {
        Volumes::of(self.extract, columns, checked, self.request, &mut self.notices, &mut self.account)
    }

    /// `None` unless the request asks for them. `written` gives the exposure of a row's whole cover.
    fn next_terms(
        &mut self,
        columns: &PolicyColumns,
        checked: &CheckedRows,
        as_of: Option<Day>,
        written: &(dyn Fn(usize) -> f64 + Sync),
        volumes: &Volumes,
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
            charged: volumes.charged.as_deref(),
            yearly: volumes.yearly.as_deref(),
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
        let Assembled { panel, lookalikes, merged } = rows.assemble(&|row| extract.place(row), self.like)?;
        self.notices.extend(panel.notices.iter().cloned());
        self.merged = merged;
        if !self.request.counts_once(CountOnce::Exposure) {
            self.notices.extend(joined_claims_notice(self.extract, &lookalikes));
            self.notices.extend(duplicates_notice(self.extract, lookalikes)?);
        }
        Ok(Panel { renewal_list, ..panel })
    }

    fn close_account(&mut self, panel: &Panel) -> Option<Notice> {
        let Merged { rows, lost_premium } = self.merged;
        let merging = [
            (Step::Merged, Figures::of(Quantity::Rows, rows as f64).negated()),
            (Step::IncompletePremium, Figures::of(Quantity::Premium, lost_premium.value()).negated()),
        ];
        let gap = self.account.close(panel, merging);
        // So that every test that reads a file also shows that it ties.
        #[cfg(test)]
        assert_eq!(gap, None, "{:#?}", self.account.lines(0));
        gap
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
        if let Some(index) = found.count {
            self.column_names[Role::Count] = Some(extract.columns[index].clone());
        }
        self.with_roles[InputFile::Claims] = found.all();
        self.column_names[Role::Valued] = found.valued.map(|index| extract.columns[index].clone());
        let matching = Matching { unit: calendar.unit, has_cover_dates: columns.cover.is_some(), cut };
        let mut listing = ClaimListing::read(extract, found, request, matching, &mut self.notices, &mut self.account)?;

        let units = columns.roles[Role::Unit].map(|index| read_ids(self.extract, index)).transpose()?;
        let policies = PolicyRows { columns, units, sorted, calendar };
        let attached = attach_claims(&mut listing, &policies, request, &mut self.notices, &mut self.account)?;
        let share = |rows: &[u32]| listing.share(rows);
        let key_columns: Vec<usize> = [found.policy].into_iter().chain(found.period).collect();
        let bad_rows = listing.bad_rows.notices(extract, &key_columns, &share, request.skip_bad_rows)?;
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

fn check_options_have_amounts(panel: &Panel, request: &Request) -> Result<()> {
    let on_amounts = request.large_loss.map(|_| "large-loss").or(request.trend.map(|_| "trend"));
    if let Some(name) = on_amounts.filter(|_| panel.outcomes.amounts().is_none()) {
        return Err(Failure::usage(phrase![option(name), " needs claim amounts"])
            .remedy(phrase!["Name their column with ", Role::Amount.option()]));
    }
    Ok(())
}
