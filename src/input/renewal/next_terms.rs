//! A further row for each unit in force, with its factors as they will be on the day of renewal.

use std::sync::Arc;

use super::in_force::{BookRows, InForce, RenewingUnit};
use crate::development::Day;
use crate::error::{Failure, Result};
use crate::input::columns::cover::EndDay;
use crate::input::columns::dates::DateColumn;
use crate::input::columns::factors::{FactorColumn, is_mostly_numeric};
use crate::input::formats::extract::Extract;
use crate::input::read_numbers;
use crate::input::request::{Reading, Request};
use crate::input::reshape::reissue::Reissue;
use crate::input::roles::Role;
use crate::input::rules::sorting::factor_fault;
use crate::panel::assemble::Rows;
use crate::panel::checks::{mostly_rise_by_one, rising_factors, rows_a_year_apart};
use crate::panel::notice::{Code, Notice};
use crate::panel::{Factor, Panel, Record, RenewalList, Values};
use crate::phrase::{option, phrase};
use crate::text::{listed, normalised};

pub struct NextTerms {
    pub notices: Vec<Notice>,
    units: Vec<RenewingUnit>,
    labels: Vec<String>,
    /// `None` where the file has renewal rows of its own.
    copies: Option<Copies>,
}

/// The extract with a copy of each unit's row after its own rows.
struct Copies {
    extract: Arc<Extract>,
    factors: Vec<Factor>,
    /// The columns that are not merely copied.
    moved: Vec<String>,
}

impl NextTerms {
    pub fn of(
        InForce { units, notices }: InForce,
        book: &BookRows,
        extract: &Arc<Extract>,
        request: &Request,
    ) -> Result<Self> {
        let calendar = book.calendar;
        let mut labels = calendar.labels.clone();
        let latest = units.iter().max_by_key(|unit| unit.term.period);
        if let Some((unit, period)) =
            latest.and_then(|unit| Some((unit, book.columns.timeline.period(unit.row as usize)?)))
        {
            let count = i32::from((unit.term.period + 1).max(calendar.last() + 3));
            labels.extend((labels.len() as i32..count).map(|later| period.spell(calendar.origin + later)));
        }
        let copies = (!book.has_renewals).then(|| Copies::of(&units, book, extract, request)).transpose()?;
        Ok(Self { notices, units, labels, copies })
    }

    /// The one that the panel's rows are of.
    pub fn extract(&self) -> Option<Arc<Extract>> {
        self.copies.as_ref().map(|copies| copies.extract.clone())
    }

    /// Makes the next terms the last period of `rows`.
    pub fn add_to(self, rows: &mut Rows, request: &Request) -> RenewalList {
        let Self { units, labels, copies, .. } = self;
        let moved_columns = copies.as_ref().map(|copies| copies.moved.clone());
        let first_copy = rows.periods.len() as u32;
        let last = rows.calendar.last();
        let unit_rows: Vec<u32> = match copies {
            Some(Copies { factors, .. }) => {
                rows.calendar.labels.push(labels[usize::from(last) + 2].clone());
                rows.factors = factors;
                append(rows, &units, last + 1);
                (first_copy..rows.periods.len() as u32).collect()
            }
            None => {
                rows.kept.retain(|&row| rows.periods[row as usize] < last);
                units.iter().map(|unit| unit.row).collect()
            }
        };
        rows.kept.extend(&unit_rows);
        let policy = |unit: &RenewingUnit| rows.policies.codes[unit.row as usize];
        let renewed = rows.as_units(unit_rows);
        let file_row = |&row: &u32| row.checked_sub(first_copy).map_or(row, |copy| units[copy as usize].row);
        RenewalList {
            file_rows: renewed.source_rows.iter().map(file_row).collect(),
            terms: units.chunk_by(|a, b| policy(a) == policy(b)).map(|of_policy| of_policy[0].term).collect(),
            labels,
            units: renewed,
            is_from_file: moved_columns.is_none(),
            moved_columns: moved_columns.unwrap_or_default(),
            size_trend: request.trend.unwrap_or(0.0),
            frequency_trend: request.valuation.as_ref().and_then(|valuation| valuation.frequency_trend).unwrap_or(0.0),
        }
    }
}

fn append(rows: &mut Rows, units: &[RenewingUnit], period: u16) {
    rows.has_renewals = true;
    for &RenewingUnit { row, exposure, current, .. } in units {
        rows.policies.codes.push(rows.policies.codes[row as usize]);
        rows.periods.push(period);
        rows.exposures.push(exposure);
        rows.charged.iter_mut().for_each(|charged| charged.push(current));
        let record = Record { written: exposure, earned: exposure, matured: exposure, ..Record::default() };
        rows.records.iter_mut().for_each(|records| records.push(record));
    }
    rows.outcomes.pad_to(rows.periods.len());
}

impl Copies {
    fn of(units: &[RenewingUnit], book: &BookRows, source: &Arc<Extract>, request: &Request) -> Result<Self> {
        let columns = book.columns;
        let unit_at = |row: usize| row.checked_sub(source.rows).map(|copy| &units[copy]);
        let periods_passed = |unit: &RenewingUnit| unit.term.period - book.periods[unit.row as usize];
        let mut reissue = Reissue::new(source, units.iter().map(|unit| unit.row));
        if let Some(((cover, start), end)) =
            columns.cover.as_ref().zip(columns.roles[Role::Start]).zip(columns.roles[Role::End])
        {
            let renews_on = |row: usize| unit_at(row)?.term.renews_on;
            let days_back = i32::from(cover.end_day == EndDay::Included);
            reissue.set_dates(start, renews_on)?;
            reissue.set_dates(end, |row| Some(renews_on(row)?.plus_months(cover.terms.months).plus(-days_back)))?;
        }
        let period_column = columns.roles[Role::Period].filter(|&column| Some(column) != columns.roles[Role::Start]);
        if let Some((column, example)) = period_column.zip(columns.timeline.example()) {
            if example.from_date {
                let [dates] = DateColumn::read(source, [column], request.periods.order)?;
                let later = |unit: &RenewingUnit| {
                    let months = i32::from(periods_passed(unit)) * book.period_days.months();
                    Some(Day::from(dates.date(unit.row as usize)?).plus_months(months))
                };
                reissue.set_dates(column, |row| later(unit_at(row)?))?;
            } else if is_mostly_numeric(&source.column(column)?) {
                let number = |unit: &RenewingUnit| {
                    let period = columns.timeline.period(unit.row as usize)?;
                    period.spell(book.calendar.origin + i32::from(unit.term.period)).parse().ok()
                };
                reissue
                    .change_numbers(column, columns.mark, |row, own| unit_at(row).and_then(number).unwrap_or(own))?;
            }
        }
        reissue.age(request, columns.mark, |copy| {
            f64::from(periods_passed(&units[copy])) / book.calendar.periods_per_year()
        })?;
        let extract = reissue.finish(request)?;
        extract.prefetch(columns.factors.iter().map(|factor| factor.index))?;
        let factors =
            columns.factors.iter().map(|factor| at_renewal(factor, units, book, &extract)).collect::<Result<_>>()?;
        extract.release();
        Ok(Self { extract, factors, moved: reissue.changed_columns().cloned().collect() })
    }
}

/// A level that no row has had yet, such as next year's among years, has no relativity. The unit keeps its own.
fn at_renewal(before: &FactorColumn, units: &[RenewingUnit], book: &BookRows, extract: &Extract) -> Result<Factor> {
    let reading = if matches!(before.factor.values, Values::Levels(_)) { Reading::Levels } else { Reading::Numbers };
    let mut factor = FactorColumn::read(extract, before.index, reading, book.columns.mark)?.factor;
    let copies = (book.extract.rows..).zip(units);
    match &mut factor.values {
        Values::Levels(levels) => {
            let mut is_seen = vec![false; levels.labels.len()];
            book.kept.iter().for_each(|&row| is_seen[levels.codes[row as usize] as usize] = true);
            for (copy, unit) in copies {
                if !is_seen[levels.codes[copy] as usize] {
                    levels.codes[copy] = levels.codes[unit.row as usize];
                }
            }
        }
        Values::Numbers(numbers) => {
            let fault = |(copy, _)| Some((copy, factor_fault(numbers[copy], before.reading, book.columns.gaps)?));
            if let Some((copy, fault)) = copies.into_iter().find_map(fault) {
                return Err(Failure::data(format!("worked out for its next term, this row has {}", fault.cause()))
                    .at(extract.cell_place(copy, before.index))
                    .remedy(fault.remedy()));
            }
        }
    }
    Ok(factor)
}

/// The columns that rise by one a year and go into the formula of a factor, unless that is among `settled`.
fn rising_ingredients(panel: &Panel, extract: &Extract, request: &Request, settled: &[String]) -> Vec<String> {
    let mut ingredients: Vec<&str> = Vec::new();
    for definition in request.definitions.iter().rev().filter(|definition| !settled.contains(&definition.name)) {
        if request.rates_on(&definition.name) || ingredients.contains(&definition.name.as_str()) {
            ingredients.retain(|&name| name != definition.name);
            ingredients.extend(definition.columns());
        }
    }
    ingredients.sort_unstable();
    ingredients.dedup();
    let rises = |name: &&str| {
        let rows: Vec<u32> = rows_a_year_apart(panel).iter().flatten().map(|&row| panel.source_rows[row]).collect();
        extract
            .find(name)
            .and_then(|column| read_numbers(extract, column, &rows, request.decimal))
            .is_ok_and(|numbers| mostly_rise_by_one(numbers.chunks_exact(2).map(|pair| [pair[0], pair[1]])))
    };
    ingredients.into_iter().filter(rises).map(str::to_owned).filter(|name| !settled.contains(name)).collect()
}

/// What rises by one a year and is rated on, and is not brought forward.
pub fn not_aged(panel: &Panel, extract: &Extract, request: &Request) -> Option<Notice> {
    let list = panel.renewal_list.as_ref().filter(|list| !list.is_from_file)?;
    let mut still = rising_factors(panel);
    still.retain(|name| !list.moved_columns.contains(name));
    still.extend(rising_ingredients(panel, extract, request, &[&still[..], &list.moved_columns].concat()));
    let (verb, they_are) = if still.len() > 1 { ("rise", "are") } else { ("rises", "is") };
    let message = phrase![
        format!("{} {verb} by one a year, and {they_are} renewed a year too young. Use ", listed(&still)),
        option("ageing").set_to([request.ageing.clone(), still.clone()].concat().join(",")),
        "."
    ];
    (!still.is_empty()).then(|| Notice::new(Code::NotAged, message))
}

/// Tells of a column that is aged and goes into no price.
pub fn idle_ageing(panel: &Panel, request: &Request) -> Option<Notice> {
    panel.renewal_list.as_ref().filter(|list| !list.is_from_file)?;
    let is_in_a_formula = |name: &str| {
        let mut ingredients = request.definitions.iter().flat_map(|definition| definition.columns());
        ingredients.any(|column| normalised(column) == normalised(name))
    };
    let idle: Vec<&String> =
        request.ageing.iter().filter(|name| !request.rates_on(name) && !is_in_a_formula(name)).collect();
    let message =
        phrase![option("ageing"), format!(" changes no price through {}: no factor rests on that.", listed(&idle))];
    (!idle.is_empty()).then(|| Notice::new(Code::IdleOption, message))
}
