//! The rules that each row of a policy extract must meet.

use std::ops::Range;

use super::bad_rows::BadRows;
use super::fault::Fault;
use super::slips::refuse_ledger_signs;
use super::wanted_rows::{WantedRows, renewal_period};
use crate::error::{Failure, Result};
use crate::input::columns::cover::CoverFault;
use crate::input::columns::factors::FactorColumn;
use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::formats::extract::Extract;
use crate::input::parse::number::UNREADABLE;
use crate::input::reconciliation::{InputFile, Quantity, Reconciliation, Step};
use crate::input::request::{NumericGaps, Reading};
use crate::input::roles::Role;
use crate::panel::labels::MISSING;
use crate::panel::notice::{Code, Notice};
use crate::panel::{MAX_CLAIMS, Values};
use crate::phrase::{option, phrase};
use crate::progress::Progress;
use crate::text::{grouped, significant};

const ROWS_PER_CHUNK: usize = 1 << 16;
const ROWS_PER_BLOCK: usize = 1 << 9;

/// An extract's rows by what is to become of them, each list in the order of the file.
#[derive(Default)]
pub struct SortedRows {
    pub kept: Vec<u32>,
    /// Kept, but their claims came to nothing.
    pub nil_claims: Vec<u32>,
    /// In a book without counts: kept, with their amounts taken as 0.
    negative_amounts: Vec<u32>,
    empty_amounts: Vec<u32>,
    pub unexposed: Vec<u32>,
    pub bad: BadRows,
    /// The ordinal of the last period, if its rows are renewals.
    pub renewal_period: Option<i32>,
    first_with_too_many_claims: Option<usize>,
}

pub fn sort_rows(
    extract: &Extract,
    columns: &PolicyColumns,
    wanted: &WantedRows,
    progress: &Progress,
) -> Result<SortedRows> {
    let renewal_period = renewal_period(columns, |row| wanted.contains(row));
    let sort_chunk = |rows: Range<usize>| {
        let mut sorted = SortedRows::with_room_for(rows.len(), renewal_period);
        for first in rows.clone().step_by(ROWS_PER_BLOCK) {
            let block = first..rows.end.min(first + ROWS_PER_BLOCK);
            // The tests judge every row, and so hold the short way to the rules.
            let is_plain = wanted.error_columns.is_empty() && are_plain(extract, columns, block.clone());
            if is_plain && !cfg!(test) {
                sorted.kept.extend(block.filter(|&row| wanted.contains(row)).map(|row| row as u32));
                continue;
            }
            let before = sorted.kept.len() - sorted.doubtful_rows();
            block.clone().for_each(|row| sorted.sort(extract, columns, wanted, row));
            let plainly_kept = sorted.kept.len() - sorted.doubtful_rows() - before;
            debug_assert!(!is_plain || plainly_kept == block.filter(|&row| wanted.contains(row)).count());
        }
        sorted
    };
    let mut sorted = SortedRows::with_room_for(extract.rows, renewal_period);
    for chunk in progress.map_chunks(extract.rows, ROWS_PER_CHUNK, sort_chunk)? {
        if let Some(row) = chunk.first_with_too_many_claims {
            let limit = grouped(MAX_CLAIMS.into(), 0);
            return Err(Failure::data(format!("{} has more than the limit of {limit} claims", extract.place(row)))
                .remedy(phrase!["Check that ", Role::Count.option(), " names the claim count"]));
        }
        sorted.absorb(chunk);
    }
    Ok(sorted)
}

/// Whether these rows are so plainly good that no rule need be put to them. Column by column, that is quick to see.
fn are_plain(extract: &Extract, columns: &PolicyColumns, rows: Range<usize>) -> bool {
    fn all(numbers: &[f64], holds: impl Fn(f64) -> bool) -> bool {
        numbers.iter().fold(true, |all, &number| all & holds(number))
    }
    let of = |role: Role| columns.numbers[role].as_ref().map(|numbers| &numbers[rows.clone()]);
    let is_positive = |number: f64| (number > 0.0) & (number < f64::INFINITY);
    let is_plain_factor = |column: &FactorColumn| {
        let must_be_positive = matches!(column.reading, Reading::PositiveNumbers | Reading::Multipliers);
        column.error_rows.is_empty()
            && match &column.factor.values {
                Values::Numbers(numbers) if must_be_positive => all(&numbers[rows.clone()], is_positive),
                Values::Numbers(numbers) => all(&numbers[rows.clone()], f64::is_finite),
                Values::Levels(_) => true,
            }
    };
    let go_together = |(counts, amounts): (&[f64], &[f64])| {
        counts.iter().zip(amounts).fold(true, |all, (&count, &amount)| all & ((count > 0.0) == (amount > 0.0)))
    };
    !columns.ids.codes[rows.clone()].contains(&MISSING)
        && of(Role::Count).is_none_or(|counts| all(counts, |count| f64::from((count as u32).min(MAX_CLAIMS)) == count))
        && of(Role::Amount).is_none_or(|amounts| all(amounts, |amount| (amount == 0.0) | is_positive(amount)))
        && of(Role::Count).zip(of(Role::Amount)).is_none_or(go_together)
        && of(Role::Exposure).is_none_or(|exposures| all(exposures, is_positive))
        && columns.factors.iter().all(is_plain_factor)
        && rows.clone().all(|row| columns.timeline.ordinal(row).is_some() && !extract.is_ragged(row))
        && columns.cover.as_ref().is_none_or(|cover| rows.clone().all(|row| cover.span(row).is_ok()))
}

impl SortedRows {
    /// Counts the rows that are kept, and mended.
    fn doubtful_rows(&self) -> usize {
        self.nil_claims.len() + self.negative_amounts.len() + self.empty_amounts.len()
    }

    #[inline]
    fn sort(&mut self, extract: &Extract, columns: &PolicyColumns, wanted: &WantedRows, row: usize) {
        // A ragged row's fields may have shifted, so not even the filter can be trusted on it.
        if extract.is_ragged(row) {
            self.bad.add(Fault::Ragged, None, row);
        } else if wanted.contains(row) {
            match wanted.error_columns.get(&(row as u32)) {
                Some(&column) => self.bad.add(Fault::ErrorCell, Some(column), row),
                None => self.judge(columns, row),
            }
        }
    }

    fn with_room_for(rows: usize, renewal_period: Option<i32>) -> Self {
        Self { kept: Vec::with_capacity(rows), renewal_period, ..Self::default() }
    }

    fn absorb(&mut self, later: Self) {
        self.kept.extend(later.kept);
        self.nil_claims.extend(later.nil_claims);
        self.negative_amounts.extend(later.negative_amounts);
        self.empty_amounts.extend(later.empty_amounts);
        self.unexposed.extend(later.unexposed);
        self.bad.absorb(later.bad);
    }

    /// Forgets the good rows that are not wanted after all.
    pub fn retain(&mut self, is_wanted: impl Fn(usize) -> bool) {
        let Self { kept, nil_claims, negative_amounts, empty_amounts, unexposed, .. } = self;
        for rows in [kept, nil_claims, negative_amounts, empty_amounts, unexposed] {
            rows.retain(|&row| is_wanted(row as usize));
        }
    }

    /// Every fault of a row is recorded, not only its first.
    #[inline]
    fn judge(&mut self, columns: &PolicyColumns, row: usize) {
        let period = columns.timeline.ordinal(row);
        let is_renewal = period.is_some() && period == self.renewal_period;
        let count = columns.number(Role::Count, row).map(|count| if is_renewal { 0.0 } else { count });
        let amount = columns.number(Role::Amount, row);
        let exposure = columns.number(Role::Exposure, row).unwrap_or(1.0);
        let is_nil = count > Some(0.0) && amount.is_some_and(|amount| amount <= 0.0);
        let has_claims = count.or(amount) > Some(0.0) && !is_nil;

        let mut is_good = true;
        let mut record = |fault: Fault, column: Option<usize>| {
            is_good = false;
            self.bad.add(fault, column, row);
        };
        if columns.ids.codes[row] == MISSING {
            record(Fault::NoId, columns.roles[Role::Policy]);
        }
        if period.is_none() {
            record(Fault::of_period(&columns.timeline, row), columns.roles[Role::Period]);
        }
        match columns.cover.as_ref().and_then(|cover| cover.span(row).err()) {
            Some(CoverFault::NoStart)
                if columns.roles[Role::Start] == columns.roles[Role::Period] && period.is_none() => {}
            Some(fault @ CoverFault::NoStart) => record(Fault::of_cover(fault), columns.roles[Role::Start]),
            Some(fault @ CoverFault::UnreadableCancellation) => {
                record(Fault::of_cover(fault), columns.roles[Role::Cancelled])
            }
            Some(fault) => record(Fault::of_cover(fault), columns.roles[Role::End]),
            None => {}
        }
        if let Some(fault) = count.and_then(count_fault) {
            record(fault, columns.roles[Role::Count]);
        }
        if let Some(fault) = amount.and_then(|amount| amount_fault(count, amount)) {
            record(fault, columns.roles[Role::Amount]);
        }
        if let Some(fault) = exposure_fault(exposure, has_claims) {
            record(fault, columns.roles[Role::Exposure]);
        }
        // A row without exposure is dropped, whatever its factors are.
        if exposure != 0.0 {
            for column in &columns.factors {
                if column.error_rows.binary_search(&(row as u32)).is_ok() {
                    record(Fault::ErrorCell, Some(column.index));
                } else if let Values::Numbers(numbers) = &column.factor.values
                    && let Some(fault) = factor_fault(numbers[row], column.reading, columns.gaps)
                {
                    record(fault, Some(column.index));
                }
            }
        }

        if count.is_some_and(|count| count.is_finite() && count > f64::from(MAX_CLAIMS)) {
            self.first_with_too_many_claims.get_or_insert(row);
        }
        if is_good && exposure == 0.0 {
            self.unexposed.push(row as u32);
        } else if is_good {
            self.kept.push(row as u32);
            match (count, amount) {
                _ if is_nil => self.nil_claims.push(row as u32),
                (None, Some(amount)) if amount < 0.0 => self.negative_amounts.push(row as u32),
                (None, Some(amount)) if amount.is_nan() && !is_renewal => self.empty_amounts.push(row as u32),
                _ => {}
            }
        }
    }

    /// Posts what became of every row that is not fitted as it came.
    pub fn post(&self, columns: &PolicyColumns, account: &mut Reconciliation) {
        for (step, rows) in self.bad.by_step() {
            columns.leave_out(account, step, rows);
        }
        columns.leave_out(account, Step::NoExposure, &self.unexposed);
        let nil = columns.figures(Some(&[&self.nil_claims[..], &self.negative_amounts].concat()));
        let nil = nil.only(|quantity| matches!(quantity, Quantity::Claims | Quantity::Cost));
        account.post(InputFile::Policies, Step::NilClaims, nil.negated());
        if self.renewal_period.is_some() {
            let is_renewal = |row: &u32| columns.timeline.ordinal(*row as usize) == self.renewal_period;
            columns.leave_out(account, Step::Renewals, &Vec::from_iter(self.kept.iter().copied().filter(is_renewal)));
        }
    }

    pub fn check_signs(&self, extract: &Extract, columns: &PolicyColumns) -> Result<()> {
        let Some((column, amounts)) = columns.roles[Role::Amount].zip(columns.numbers[Role::Amount].as_ref()) else {
            return Ok(());
        };
        if self.nil_claims.is_empty() && self.negative_amounts.is_empty() {
            return Ok(());
        }
        refuse_ledger_signs(extract, column, self.kept.iter().map(|&row| amounts[row as usize]))
    }

    /// They tell of the rows that were mended or dropped without breaking a rule. `netted` are in order, and have their
    /// own.
    pub fn notices(
        &self,
        extract: &Extract,
        columns: &PolicyColumns,
        netted: &[u32],
    ) -> impl Iterator<Item = Notice> + use<> {
        let negative = format!(
            "the amount is negative, by {} in all, and is taken as 0",
            significant(-self.negative_total(columns), 4)
        );
        let nil_claims = "the claims came to zero or less, and are not counted";
        let unexposed_rows: Vec<u32> =
            self.unexposed.iter().copied().filter(|row| netted.binary_search(row).is_err()).collect();
        let mut unexposed = phrase!["there is no exposure and no claim, so the row is left out"];
        let premium = columns.figures(Some(&unexposed_rows)).get(Quantity::Premium);
        if premium != 0.0 {
            unexposed = phrase![
                unexposed,
                format!(". So is a premium of {}. Under ", significant(premium, 4)),
                option("current-basis").set_to("earned"),
                " that goes to a row of the same policy and period, if there is one"
            ];
        }
        let notices = [
            extract.notice(Code::NilClaims, &self.nil_claims, nil_claims),
            extract.notice(Code::ZeroExposure, &unexposed_rows, unexposed),
            extract.notice(Code::NegativeAmounts, &self.negative_amounts, negative),
            extract.notice(Code::EmptyAmounts, &self.empty_amounts, "the amount is empty, and is taken as no loss"),
        ];
        notices.into_iter().flatten()
    }

    /// Added in order of size, so that the order of the file does not show in it.
    fn negative_total(&self, columns: &PolicyColumns) -> f64 {
        let mut amounts: Vec<f64> =
            self.negative_amounts.iter().filter_map(|&row| columns.number(Role::Amount, row as usize)).collect();
        amounts.sort_by(f64::total_cmp);
        amounts.iter().sum()
    }
}

pub fn count_fault(count: f64) -> Option<Fault> {
    match count {
        UNREADABLE => Some(Fault::NotANumber),
        _ if count.is_nan() => Some(Fault::NoCount),
        _ if count < 0.0 || count != count as i64 as f64 => Some(Fault::BadCount),
        _ => None,
    }
}

fn amount_fault(count: Option<f64>, amount: f64) -> Option<Fault> {
    match amount {
        UNREADABLE => Some(Fault::NotANumber),
        _ if amount.is_nan() && count > Some(0.0) => Some(Fault::NoAmount),
        _ if amount.is_finite() && amount != 0.0 && count == Some(0.0) => Some(Fault::AmountWithoutCount),
        _ => None,
    }
}

fn exposure_fault(exposure: f64, has_claims: bool) -> Option<Fault> {
    match exposure {
        UNREADABLE => Some(Fault::NotANumber),
        0.0 if has_claims => Some(Fault::ClaimsWithoutExposure),
        _ if exposure.is_nan() => Some(Fault::NoExposure),
        _ if exposure < 0.0 => Some(Fault::NegativeExposure),
        _ => None,
    }
}

pub fn factor_fault(value: f64, reading: Reading, gaps: NumericGaps) -> Option<Fault> {
    match value {
        UNREADABLE => Some(Fault::NotANumber),
        _ if reading == Reading::Multipliers && (value.is_nan() || value <= 0.0) => Some(Fault::BadOffset),
        _ if value.is_nan() && gaps == NumericGaps::BadRow => Some(Fault::EmptyFactor),
        _ if reading == Reading::PositiveNumbers && value <= 0.0 => Some(Fault::LogOfNonPositive),
        _ => None,
    }
}
