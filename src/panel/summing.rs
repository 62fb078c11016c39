//! From rows that the tariff rates one by one, to one row for each policy and period.

use super::factor::gather;
use super::record::Record;
use super::sorted::{Panel, Units};

/// `rows` as it is, unless some policy has several in one period.
pub fn by_policy_and_period(rows: Panel) -> Panel {
    let mut group_starts = Vec::new();
    let mut policy_starts = Vec::with_capacity(rows.starts.len());
    for policy in 0..rows.policy_count() {
        let of_policy = rows.rows_of(policy);
        let opens_group = |&row: &usize| row == of_policy.start || rows.periods[row] != rows.periods[row - 1];
        policy_starts.push(group_starts.len() as u32);
        group_starts.extend(of_policy.clone().filter(opens_group).map(|row| row as u32));
    }
    if group_starts.len() == rows.row_count() {
        return rows;
    }
    policy_starts.push(group_starts.len() as u32);
    group_starts.push(rows.row_count() as u32);
    summed(Units { rows, starts: group_starts }, policy_starts)
}

fn summed(units: Units, starts: Vec<u32>) -> Panel {
    let rows = &units.rows;
    let mut exposures = rows.exposures.to_vec();
    let mut outcomes = rows.outcomes.clone();
    let mut largest_units = Vec::with_capacity(units.starts.len());
    for group in units.groups() {
        let largest = group.clone().rev().max_by(|&a, &b| rows.written(a).total_cmp(&rows.written(b)));
        let largest = largest.unwrap_or(group.start);
        for unit in group.filter(|&unit| unit != largest) {
            exposures[largest] += exposures[unit];
            outcomes.add_into(largest, unit);
        }
        largest_units.push(largest as u32);
    }
    Panel {
        ids: rows.ids.clone(),
        starts,
        periods: gather(&rows.periods, &largest_units),
        exposures: gather(&exposures, &largest_units).into(),
        outcomes: outcomes.gathered(&largest_units),
        records: rows.records.as_ref().map(|records| {
            units.groups().map(|group| records[group].iter().copied().fold(Record::default(), Record::plus)).collect()
        }),
        trend_factors: rows.trend_factors.clone(),
        valuation: None,
        charged: rows.charged.as_ref().map(|charged| units.groups().map(|group| charged[group].iter().sum()).collect()),
        listed_claims: None,
        factors: rows.factors.iter().map(|factor| factor.gathered(&largest_units).into()).collect(),
        source_rows: gather(&rows.source_rows, &largest_units).into(),
        calendar: rows.calendar.clone(),
        has_renewals: rows.has_renewals,
        renewal_list: None,
        notices: Vec::new(),
        units: Some(Box::new(units)),
    }
}
