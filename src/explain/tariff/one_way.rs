//! Actual against fitted, on the fitted rows, in each group of some column.

use crate::error::Result;
use crate::explain::groups::grouping::{Group, Grouping};
use crate::fit::book::PlannedBook;
use crate::numeric::special::Z_95;
use crate::panel::Outcomes;
use crate::progress::Progress;
use crate::tariff::expected::{Expectations, Expected};
use crate::tariff::glm::FEWEST_CLAIMING_POLICIES;
use crate::tariff::held::Rate;
use crate::tariff::terms::columns::DesignColumns;

/// Actual and fitted totals of one rate, with what is needed for the error of their ratio.
#[derive(Debug, Clone, Copy, Default)]
pub struct Agreement {
    actual: f64,
    fitted: f64,
    /// What the rate is per: exposure, or claims.
    volume: f64,
    /// These are the sums over the policies of `a²`, `a·f` and `f²`.
    products: [f64; 3],
    policies_with_claims: usize,
}

impl Agreement {
    fn add_policy(&mut self, policy: Self) {
        let Self { actual, fitted, volume, .. } = policy;
        self.actual += actual;
        self.fitted += fitted;
        self.volume += volume;
        self.products =
            [0, 1, 2].map(|kind| self.products[kind] + [actual * actual, actual * fitted, fitted * fitted][kind]);
        self.policies_with_claims += usize::from(actual > 0.0);
    }

    pub fn actual_rate(&self) -> f64 {
        self.actual / self.volume
    }

    pub fn fitted_rate(&self) -> f64 {
        self.fitted / self.volume
    }

    pub fn ratio(&self) -> f64 {
        self.actual / self.fitted
    }

    /// 95%, of the ratio `R`, whose log has the variance `Σ(a − R·f)² / (Σa)²` over the policies.
    pub fn interval(&self) -> Option<[f64; 2]> {
        let ratio = self.ratio();
        let [actuals, both, fits] = self.products;
        let spread = Z_95 * (actuals - 2.0 * ratio * both + ratio * ratio * fits).max(0.0).sqrt() / self.actual;
        (self.policies_with_claims >= FEWEST_CLAIMING_POLICIES).then(|| [ratio * (-spread).exp(), ratio * spread.exp()])
    }
}

pub struct OneWayGroup {
    pub group: Group,
    pub exposure: f64,
    /// One for each of [`OneWay::rates`].
    pub agreements: Vec<Agreement>,
}

pub struct OneWay {
    pub rates: Vec<Rate>,
    /// Groups without exposure are left out.
    pub groups: Vec<OneWayGroup>,
}

impl OneWay {
    /// Large losses are capped and loaded, as the fit saw them.
    pub fn of(book: &PlannedBook, column: &str, progress: &Progress) -> Result<Self> {
        let tariff = &book.plan.tariff;
        let panel = book.panel().rated_rows();
        let period = book.rated.target.period;
        let design_columns = DesignColumns::new(panel, &tariff.coding, period)?;
        let expectations = Expectations::of_each_row(tariff, panel, &design_columns.design(), progress)?;
        let factor = book.source.rated_factor(column)?;
        let grouping = Grouping::new(book.spec.options.terms(), &factor);
        let rates = match (tariff.has_counts(), tariff.has_amounts()) {
            (true, true) => vec![Rate::Frequency, Rate::Severity, Rate::Loss],
            (true, false) => vec![Rate::Frequency],
            (false, _) => vec![Rate::Loss],
        };
        let empty = |group: &Group| OneWayGroup {
            group: group.clone(),
            exposure: 0.0,
            agreements: vec![Agreement::default(); rates.len()],
        };
        let mut groups: Vec<OneWayGroup> = grouping.groups.iter().map(empty).collect();
        let mut rows = Vec::new();
        for policy in 0..panel.policy_count() {
            rows.clear();
            rows.extend(panel.rows_before(policy, period).map(|row| (grouping.group_of(row), row)));
            rows.sort_unstable();
            for in_group in rows.chunk_by(|a, b| a.0 == b.0) {
                let group = &mut groups[in_group[0].0];
                group.exposure += in_group.iter().map(|&(_, row)| panel.earned(row)).sum::<f64>();
                for (&rate, agreement) in rates.iter().zip(&mut group.agreements) {
                    let mut of_policy = Agreement::default();
                    for &(_, row) in in_group {
                        let row = RatedRow::of(
                            &panel.outcomes,
                            row,
                            expectations.of_row(row),
                            panel.exposures[row],
                            tariff.large_loss_load,
                        );
                        row.add_to(&mut of_policy, rate);
                    }
                    agreement.add_policy(of_policy);
                }
            }
        }
        groups.retain(|group| group.exposure > 0.0);
        Ok(Self { rates, groups })
    }
}

struct RatedRow {
    count: f64,
    amount: f64,
    exposure: f64,
    expected: Expected,
}

impl RatedRow {
    fn of(outcomes: &Outcomes, row: usize, expected: Expected, exposure: f64, load: f64) -> Self {
        let amount = outcomes.amounts().map_or(0.0, |amounts| amounts.for_fitting()[row] * load);
        Self { count: outcomes.least_count(row).into(), amount, exposure, expected }
    }

    fn add_to(&self, totals: &mut Agreement, rate: Rate) {
        let [actual, fitted, volume] = match rate {
            Rate::Frequency => [self.count, self.expected.count().unwrap_or(0.0), self.exposure],
            Rate::Severity => {
                [self.amount, self.count * self.expected.size().map_or(0.0, |size| size.independent), self.count]
            }
            Rate::Loss => [self.amount, self.expected.premium(), self.exposure],
        };
        totals.actual += actual;
        totals.fitted += fitted;
        totals.volume += volume;
    }
}
