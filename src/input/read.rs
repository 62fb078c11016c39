//! From a policy extract, and perhaps a claim listing, to a panel.

use rayon::prelude::*;
use strum::VariantArray;

use super::columns::policy_columns::{PolicyColumns, factor_columns};
use super::formats::extract::Extract;
use super::panel_notices::panel_notices;
use super::request::Request;
use super::reshape::attach::attach_claims;
use super::reshape::listing::ClaimListing;
use super::reshape::policy_keys::PolicyKeys;
use super::roles::{self, ByRole, Role};
use super::rules::bad_rows::{BadRows, no_usable_rows, refusal};
use super::rules::duplicates::duplicates_notice;
use super::rules::sorting::{SortedRows, sort_rows};
use super::rules::wanted_rows::WantedRows;
use crate::error::{Failure, Result};
use crate::panel::Panel;
use crate::panel::assemble::{Assembled, Rows};
use crate::panel::notice::Notice;
use crate::panel::{Amounts, Outcomes};
use crate::phrase::{option, phrase};
use crate::progress::Progress;

/// The roles left to the policy extract when a listing gives the claims.
const ROLES_BESIDE_A_LISTING: &[Role] = &[Role::Policy, Role::Period, Role::Exposure];

/// The panel, and the name of the column that played each role.
pub fn read_panel(
    extract: &Extract,
    listing: Option<&Extract>,
    request: &Request,
    progress: &Progress,
) -> Result<(Panel, ByRole<Option<String>>)> {
    let mut reader = PanelReader::new(extract, request, progress);
    let roles = reader.find_roles(listing.is_some())?;
    let columns = reader.read_columns(roles)?;
    let sorted = reader.check_rows(&columns)?;
    let mut panel = match listing {
        Some(listing) => {
            let keys = PolicyKeys::new(&columns, &sorted);
            let mut panel = reader.assemble(columns, sorted, true)?;
            reader.add_listed_claims(listing, &keys, &mut panel)?;
            panel
        }
        None => reader.assemble(columns, sorted, false)?,
    };
    reader.refuse_bad_rows()?;
    check_large_loss_has_amounts(&panel, request)?;

    let closing_notices = panel_notices(extract, &panel, &roles, request)?;
    panel.notices = [reader.notices, reader.bad_row_notices, closing_notices].concat();
    extract.release();
    Ok((panel, reader.column_names))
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
        let sought = if has_listing { ROLES_BESIDE_A_LISTING } else { Role::VARIANTS };
        let found = roles::resolve(self.extract, sought, &self.request.columns, &factors, &mut self.notices)?;
        if !has_listing && found[Role::Count].is_none() && found[Role::Amount].is_none() {
            let wanted = if self.request.refuses_counts() { Role::Amount } else { Role::Count };
            return Err(roles::no_candidate(self.extract, wanted));
        }
        if self.request.refuses_counts() {
            self.column_names[Role::Count] = Some(roles::NO_COLUMN.to_owned());
        }
        for &role in sought {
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
        self.note_bad_rows(&sorted.bad, extract, columns.roles[Role::Policy].as_slice())?;
        if sorted.kept.is_empty() {
            return Err(no_usable_rows(extract, &self.bad_row_notices));
        }
        self.notices.extend(sorted.notices(extract, columns));
        for factor in &columns.factors {
            self.notices.extend(factor.notices(extract, &sorted.kept));
        }
        Ok(sorted)
    }

    fn assemble(&mut self, mut columns: PolicyColumns, sorted: SortedRows, has_listing: bool) -> Result<Panel> {
        let extract = self.extract;
        let calendar = columns.timeline.calendar(extract, &sorted.kept)?;
        let last_ordinal = calendar.origin + i32::from(calendar.last());
        let outcomes = take_outcomes(&mut columns, &sorted, extract.rows);
        let rows = Rows {
            pooled: if has_listing { sorted.kept.clone() } else { Vec::new() },
            row_cap: self.request.large_loss,
            kept: sorted.kept,
            policies: columns.ids,
            periods: columns.timeline.positions_in(&calendar),
            exposures: columns.numbers[Role::Exposure].take().unwrap_or_else(|| vec![1.0; extract.rows]),
            outcomes,
            factors: columns.factors.into_iter().map(|column| column.factor).collect(),
            calendar,
            has_renewals: sorted.renewal_period == Some(last_ordinal),
        };
        let Assembled { mut panel, lookalikes } = rows.assemble(&|row| extract.place(row))?;
        self.notices.append(&mut panel.notices);
        self.notices.extend(duplicates_notice(extract, lookalikes)?);
        Ok(panel)
    }

    fn add_listed_claims(&mut self, extract: &Extract, keys: &PolicyKeys, panel: &mut Panel) -> Result<()> {
        let unit = panel.calendar.unit;
        let listing = ClaimListing::read(extract, &self.column_names, self.request, unit, &mut self.notices)?;
        let bad_rows = attach_claims(&listing, keys, self.request, panel, &mut self.notices)?;
        self.column_names[Role::Amount] = Some(roles::column_name(extract, listing.amount_column));
        self.note_bad_rows(&bad_rows, extract, &[listing.policy_column, listing.period_column])
    }

    fn note_bad_rows(&mut self, bad_rows: &BadRows, extract: &Extract, key_columns: &[usize]) -> Result<()> {
        self.bad_row_notices.extend(bad_rows.notices(extract, key_columns, self.request.skip_bad_rows)?);
        Ok(())
    }

    fn refuse_bad_rows(&self) -> Result<()> {
        if !self.bad_row_notices.is_empty() && !self.request.skip_bad_rows {
            return Err(refusal(&self.bad_row_notices));
        }
        Ok(())
    }
}

fn take_outcomes(columns: &mut PolicyColumns, sorted: &SortedRows, rows: usize) -> Outcomes {
    match (columns.numbers[Role::Count].take(), columns.numbers[Role::Amount].take()) {
        (Some(counts), amounts) => {
            let counts = whole_counts(&counts, &sorted.nil_claims);
            let amounts = amounts.map(|amounts| Amounts::uncapped(zero_without_claims(amounts, &counts)));
            Outcomes::with_counts(counts, amounts)
        }
        (None, Some(mut amounts)) => {
            // An empty cell is NaN, which `max` passes over.
            amounts.par_iter_mut().for_each(|amount| *amount = amount.max(0.0));
            Outcomes::Amounts(Amounts::uncapped(amounts))
        }
        // A listing's claims are still to come.
        (None, None) => Outcomes::Counts(vec![0; rows]),
    }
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

fn check_large_loss_has_amounts(panel: &Panel, request: &Request) -> Result<()> {
    if request.large_loss.is_some() && panel.outcomes.amounts().is_none() {
        return Err(Failure::usage(phrase![option("large-loss"), " needs claim amounts"])
            .remedy(phrase!["Name their column with ", Role::Amount.option()]));
    }
    Ok(())
}
