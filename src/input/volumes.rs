//! Each row's exposure and premium, brought to what the row really stands for.

use super::checked_rows::CheckedRows;
use super::columns::policy_columns::PolicyColumns;
use super::columns::premiums::earned_premiums;
use super::formats::extract::Extract;
use super::reconciliation::{Figures, InputFile, Quantity, Reconciliation, Step};
use super::request::{CountOnce, PremiumBasis, Request};
use super::roles::Role;
use super::rules::repeats::{Repeat, SharedRows, share_out};
use crate::error::Result;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};

/// They are held by row of the extract.
pub struct Volumes {
    pub exposures: Vec<f64>,
    /// Today's premium, for each row's exposure.
    pub charged: Option<Vec<f64>>,
    /// It is kept as it came, where it is for a whole period and is to be renewed.
    pub yearly: Option<Vec<f64>>,
}

#[derive(Default)]
struct Repeats {
    exposures: Vec<Repeat>,
    premiums: Vec<Repeat>,
}

impl Volumes {
    /// Takes the premiums out of `columns` and, unless the book is valued, the exposures.
    pub fn of(
        extract: &Extract,
        columns: &mut PolicyColumns,
        checked: &CheckedRows,
        request: &Request,
        notices: &mut Vec<Notice>,
        account: &mut Reconciliation,
    ) -> Result<Self> {
        let repeats = Repeats::find(extract, columns, checked, request, notices)?;
        let observed = checked.observed();
        let premium = |premiums: Option<&Vec<f64>>| {
            premiums
                .map(|premiums| Figures::of_column(Quantity::Premium, premiums, Some(&observed)))
                .unwrap_or_default()
        };
        let basis = request.current_basis;
        let annual = columns.numbers[Role::Current].as_ref().filter(|_| basis == Some(PremiumBasis::Annual));
        let as_filed = annual.map(|annual| premium(Some(annual)));
        let readable =
            |premiums: &Vec<f64>| premiums.iter().map(|&it| if it.is_finite() { it } else { f64::NAN }).collect();
        let yearly = annual.filter(|_| request.lists_renewals).map(readable);
        let charged = earned_premiums(extract, columns, &checked.sorted.kept, &checked.calendar, basis, notices)?;
        if let Some(as_filed) = as_filed {
            account.post(InputFile::Policies, Step::AnnualPremium, premium(charged.as_ref()) - as_filed);
        }
        let exposures = &mut columns.numbers[Role::Exposure];
        let exposures = if request.valuation.is_some() { exposures.clone() } else { exposures.take() };
        let mut volumes = Self { exposures: exposures.unwrap_or_else(|| vec![1.0; extract.rows]), charged, yearly };
        if request.count_once.is_some() {
            let before = volumes.figures(&observed);
            share_out(&repeats.exposures, &mut volumes.exposures);
            for premiums in [&mut volumes.charged, &mut volumes.yearly].into_iter().flatten() {
                share_out(&repeats.premiums, premiums);
            }
            account.post(InputFile::Policies, Step::CountedOnce, volumes.figures(&observed) - before);
        }
        Ok(volumes)
    }

    pub fn figures(&self, rows: &[u32]) -> Figures {
        let premium = self.charged.as_ref().map(|charged| Figures::of_column(Quantity::Premium, charged, Some(rows)));
        Figures::of_column(Quantity::Exposure, &self.exposures, Some(rows)) + premium.unwrap_or_default()
    }
}

impl Repeats {
    /// Finds the figures that are to be counted once. A premium that seems to be one, and is not, gets a warning.
    fn find(
        extract: &Extract,
        columns: &PolicyColumns,
        CheckedRows { sorted, calendar, periods }: &CheckedRows,
        request: &Request,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let mut repeats = Self::default();
        if request.count_once.is_none() && columns.roles[Role::Current].is_none() {
            return Ok(repeats);
        }
        let shared = SharedRows::among(columns, &sorted.kept, periods);
        let exposure = |&row: &u32| columns.number(Role::Exposure, row as usize).unwrap_or(1.0);
        let whole = calendar.whole_period(sorted.kept.iter().map(exposure));
        if request.counts_once(CountOnce::Exposure) {
            repeats.exposures = shared.repeated_exposures(extract)?;
            repeats.exposures.sort_by_key(|repeat| repeat.row);
            notices.push(counted_once_notice(extract, &repeats.exposures, CountOnce::Exposure));
            notices.extend(shared.count_notice(extract, &repeats.exposures));
        }
        if request.counts_once(CountOnce::Premium) {
            let annual = whole.filter(|_| request.current_basis == Some(PremiumBasis::Annual));
            repeats.premiums = shared.repeated_premiums(annual, &repeats.exposures);
            repeats.premiums.sort_by_key(|repeat| repeat.row);
            notices.push(counted_once_notice(extract, &repeats.premiums, CountOnce::Premium));
        } else {
            let way_out = if request.count_once.is_some() { CountOnce::Both } else { CountOnce::Premium };
            notices.extend(shared.premium_notice(extract, whole.unwrap_or(0.0), way_out));
        }
        Ok(repeats)
    }
}

fn counted_once_notice(extract: &Extract, repeats: &[Repeat], figure: CountOnce) -> Notice {
    let rows: Vec<u32> = repeats.iter().map(|repeat| repeat.row).collect();
    let what = format!("the {figure} repeats that of another in the same policy and period, and is shared among them");
    extract.notice(Code::CountedOnce, &rows, what).unwrap_or_else(|| {
        Notice::new(Code::IdleOption, phrase![option("count-once"), format!(" finds no {figure} that is repeated.")])
    })
}
