//! The units of the policies that are to be renewed, kept apart for their schedules.

use std::sync::Arc;

use super::assemble::Rows;
use super::factor::{compare_factors, gather};
use super::sorted::Panel;

impl Rows {
    /// These rows as they are, with none summed, in an order that does not depend on the file's.
    pub fn as_units(&self, mut rows: Vec<u32>) -> Panel {
        let policy = |row: u32| self.policies.codes[row as usize];
        let figures =
            |row: u32| [self.exposures[row as usize], self.charged.as_ref().map_or(0.0, |all| all[row as usize])];
        rows.sort_by(|&a, &b| {
            let by_figures = || figures(a).map(f64::to_bits).cmp(&figures(b).map(f64::to_bits));
            policy(a).cmp(&policy(b)).then_with(|| compare_factors(&self.factors, a, b)).then_with(by_figures)
        });
        let of_policies = || rows.chunk_by(|&a, &b| policy(a) == policy(b));
        let ends = of_policies().scan(0, |end, units| {
            *end += units.len() as u32;
            Some(*end)
        });
        Panel {
            ids: Arc::new(of_policies().map(|units| self.policies.labels.get(policy(units[0]) as usize)).collect()),
            starts: [0].into_iter().chain(ends).collect(),
            periods: gather(&self.periods, &rows),
            exposures: gather(&self.exposures, &rows).into(),
            outcomes: self.outcomes.gathered(&rows),
            records: None,
            trend_factors: Vec::new(),
            valuation: None,
            charged: self.charged.as_ref().map(|charged| gather(charged, &rows)),
            listed_claims: None,
            factors: self.factors.iter().map(|factor| factor.gathered(&rows).into()).collect(),
            calendar: self.calendar.clone(),
            has_renewals: true,
            renewal_list: None,
            notices: Vec::new(),
            units: None,
            source_rows: rows.into(),
        }
    }
}
