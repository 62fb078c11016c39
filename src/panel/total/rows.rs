//! The total's rows. Claims add up, as they were recorded. Exposure and factors are those of the peril that covers most.

use std::ops::Range;
use std::sync::Arc;

use super::alignment::{Alignment, Ending, PerilPanel, all_ids, common_calendar};
use super::renewals::total_renewals;
use super::valuation::total_valuation;
use crate::error::Result;
use crate::panel::{Amounts, Factor, Outcomes, Panel, Record};
use crate::progress::Progress;

const POLICIES_IN_A_CHUNK: usize = 1 << 13;

pub struct TotalPanel {
    pub panel: Panel,
    /// One for each peril.
    pub alignments: Vec<Alignment>,
    /// The rows whose premium is the sum of several.
    pub summed_premiums: usize,
    /// It counts those among them where all the parts are equal, as they are if one premium was repeated.
    pub repeated_premiums: usize,
}

/// A row of one peril.
#[derive(Clone, Copy)]
struct PerilRow {
    peril: usize,
    row: usize,
}

#[derive(Default)]
struct Columns {
    rows_of_policies: Vec<u32>,
    periods: Vec<u16>,
    exposures: Vec<f64>,
    counts: Vec<u32>,
    amounts: Vec<f64>,
    records: Vec<Record>,
    charged: Vec<f64>,
    source_rows: Vec<u32>,
    /// The peril that leads each row of the last period.
    last_leaders: Vec<usize>,
    summed_premiums: usize,
    repeated_premiums: usize,
}

struct Summing<'a> {
    perils: &'a [PerilPanel<'a>],
    alignments: &'a [Alignment],
    /// Each peril's cost for a unit of exposure, by which their maturities are weighed. `None` unless the book is valued.
    loss_costs: Option<Vec<f64>>,
    has_premiums: bool,
    last_period: u16,
}

/// `perils` are those to add up, the first winning ties. `all` has those that are left out too: they count for the
/// calendar and the maturity, so that neither depends on what is held out.
pub fn total_panel(perils: &[PerilPanel], all: &[&Panel], progress: &Progress) -> Result<TotalPanel> {
    let calendar = common_calendar(all);
    let ids = all_ids(perils);
    let alignments: Vec<Alignment> = perils.iter().map(|peril| Alignment::new(peril, &ids, &calendar)).collect();
    let panels = || perils.iter().map(|peril| peril.panel);
    let is_valued = panels().any(|panel| panel.records.is_some());
    let summing = Summing {
        perils,
        alignments: &alignments,
        loss_costs: is_valued.then(|| panels().map(loss_cost).collect()),
        has_premiums: panels().all(|panel| panel.charged.is_some()),
        last_period: calendar.last(),
    };
    let chunks = progress.map_chunks(ids.len(), POLICIES_IN_A_CHUNK, |policies| summing.columns_of(policies))?;
    let Columns {
        rows_of_policies,
        periods,
        exposures,
        counts,
        amounts,
        records,
        charged,
        source_rows,
        last_leaders,
        summed_premiums,
        repeated_premiums,
    } = Columns::joined(chunks);
    let ends = rows_of_policies.iter().scan(0, |end, rows| {
        *end += rows;
        Some(*end)
    });
    let amounts = panels().all(|panel| panel.outcomes.amounts().is_some()).then(|| Amounts::uncapped(amounts));
    let outcomes = match amounts {
        Some(amounts) if panels().any(|panel| panel.outcomes.counts().is_none()) => Outcomes::Amounts(amounts),
        amounts => Outcomes::with_counts(counts, amounts),
    };
    let ending = Ending::of_all(all);
    let mut panel = Panel {
        ids,
        starts: [0].into_iter().chain(ends).collect(),
        periods,
        exposures: exposures.into(),
        outcomes,
        records: is_valued.then_some(records),
        trend_factors: Vec::new(),
        valuation: total_valuation(all, &calendar).map(Arc::new),
        charged: summing.has_premiums.then_some(charged),
        listed_claims: None,
        factors: factors_in_step(perils, &source_rows),
        source_rows: source_rows.into(),
        calendar,
        has_renewals: ending.is_blank || ending.has_next_terms,
        renewal_list: None,
        notices: Vec::new(),
        units: None,
    };
    panel.renewal_list = total_renewals(&mut panel, perils, &alignments, &last_leaders).map(Arc::new);
    panel.share_with(perils[0].panel);
    Ok(TotalPanel { panel, alignments, summed_premiums, repeated_premiums })
}

fn loss_cost(panel: &Panel) -> f64 {
    let outcome: f64 = (0..panel.row_count()).map(|row| panel.outcomes.of_row(row).outcome()).sum();
    let is_observed = |&row: &usize| !panel.has_renewals || panel.periods[row] < panel.calendar.last();
    let exposure: f64 = (0..panel.row_count()).filter(is_observed).map(|row| panel.exposures[row]).sum();
    (outcome / exposure).max(f64::MIN_POSITIVE.sqrt())
}

/// Gives the factors of the perils that have the total's very rows. Any other is read from the extract when it is
/// wanted.
fn factors_in_step(perils: &[PerilPanel], source_rows: &[u32]) -> Vec<Arc<Factor>> {
    let mut factors: Vec<Arc<Factor>> = Vec::new();
    for factor in
        perils.iter().filter(|peril| peril.panel.source_rows[..] == *source_rows).flat_map(|peril| &peril.panel.factors)
    {
        if factors.iter().all(|known| known.name != factor.name) {
            factors.push(factor.clone());
        }
    }
    factors
}

impl Summing<'_> {
    fn columns_of(&self, policies: Range<usize>) -> Columns {
        let mut columns = Columns::default();
        let mut waiting: Vec<Range<usize>> = Vec::new();
        let mut alike: Vec<PerilRow> = Vec::new();
        for policy in policies {
            waiting.clear();
            waiting.extend(
                self.perils.iter().zip(self.alignments).map(|(peril, alignment)| {
                    alignment.own_policy(policy).map_or(0..0, |own| peril.panel.rows_of(own))
                }),
            );
            let rows_before = columns.periods.len();
            while let Some(period) = self.take_earliest(&mut waiting, &mut alike) {
                self.add_row(&mut columns, period, &alike);
            }
            columns.rows_of_policies.push((columns.periods.len() - rows_before) as u32);
        }
        columns
    }

    /// Moves the rows of the earliest period that is `waiting` in any peril to `alike`, and gives that period.
    #[inline]
    fn take_earliest(&self, waiting: &mut [Range<usize>], alike: &mut Vec<PerilRow>) -> Option<u16> {
        let next_period = |peril: usize, rows: &Range<usize>| {
            (rows.start < rows.end)
                .then(|| self.alignments[peril].total_period(self.perils[peril].panel.periods[rows.start]))
        };
        let earliest = waiting.iter().enumerate().filter_map(|(peril, rows)| next_period(peril, rows)).min()?;
        alike.clear();
        for (peril, rows) in waiting.iter_mut().enumerate() {
            if next_period(peril, rows) == Some(earliest) {
                alike.extend(rows.next().map(|row| PerilRow { peril, row }));
            }
        }
        Some(earliest)
    }

    #[inline]
    fn panel(&self, of: PerilRow) -> &Panel {
        self.perils[of.peril].panel
    }

    #[inline]
    fn widest(&self, rows: impl Iterator<Item = PerilRow>) -> Option<PerilRow> {
        let width = |of: PerilRow| (!self.perils[of.peril].is_pool, self.panel(of).written(of.row));
        rows.reduce(|widest, other| if width(other) > width(widest) { other } else { widest })
    }

    #[inline]
    fn add_row(&self, columns: &mut Columns, period: u16, alike: &[PerilRow]) {
        let Some(leader) = self.widest(alike.iter().copied()) else { return };
        let mut count = 0_u32;
        let mut amount = 0.0;
        for &of in alike {
            let claims = self.panel(of).recorded_claims(of.row);
            count = count.saturating_add(claims.count().unwrap_or(0));
            amount += claims.amount().unwrap_or(0.0);
        }
        let [written, earned] = [self.panel(leader).written(leader.row), self.panel(leader).earned(leader.row)];
        let matured = earned * self.loss_costs.as_ref().map_or(1.0, |costs| self.maturity(alike, costs));
        columns.periods.push(period);
        columns.exposures.push(matured);
        columns.counts.push(count);
        columns.amounts.push(amount);
        columns.records.extend(self.loss_costs.as_ref().map(|_| Record {
            written,
            earned,
            matured,
            amount,
            is_capped: false,
        }));
        columns
            .source_rows
            .push(self.perils[leader.peril].first_source_row + self.panel(leader).source_rows[leader.row]);
        columns.last_leaders.extend((period == self.last_period).then_some(leader.peril));
        if self.has_premiums {
            self.add_premium(columns, alike);
        }
    }

    fn maturity(&self, alike: &[PerilRow], loss_costs: &[f64]) -> f64 {
        let maturity = |of: PerilRow| self.panel(of).record(of.row).map_or(1.0, Record::maturity);
        let weighed: f64 = alike.iter().map(|&of| loss_costs[of.peril] * maturity(of)).sum();
        weighed / alike.iter().map(|of| loss_costs[of.peril]).sum::<f64>()
    }

    fn add_premium(&self, columns: &mut Columns, alike: &[PerilRow]) {
        let group = |of: &PerilRow| self.perils[of.peril].premium_group;
        let premiums = || {
            let opens_group =
                |&(place, of): &(usize, &PerilRow)| alike[..place].iter().all(|other| group(other) != group(of));
            alike.iter().enumerate().filter(opens_group).filter_map(|(_, first)| {
                let widest = self.widest(alike.iter().copied().filter(|of| group(of) == group(first)))?;
                Some(self.panel(widest).charged.as_ref()?[widest.row])
            })
        };
        columns.charged.push(premiums().sum());
        if let Some((first, _)) = premiums().zip(premiums().skip(1)).next() {
            columns.summed_premiums += 1;
            columns.repeated_premiums += usize::from(first > 0.0 && premiums().all(|premium| premium == first));
        }
    }
}

impl Columns {
    fn joined(mut chunks: Vec<Self>) -> Self {
        fn join<T: Clone>(chunks: &mut [Columns], column: fn(&mut Columns) -> &mut Vec<T>) -> Vec<T> {
            Vec::from_iter(chunks.iter_mut().map(|chunk| std::mem::take(column(chunk)))).concat()
        }
        Self {
            rows_of_policies: join(&mut chunks, |chunk| &mut chunk.rows_of_policies),
            periods: join(&mut chunks, |chunk| &mut chunk.periods),
            exposures: join(&mut chunks, |chunk| &mut chunk.exposures),
            counts: join(&mut chunks, |chunk| &mut chunk.counts),
            amounts: join(&mut chunks, |chunk| &mut chunk.amounts),
            records: join(&mut chunks, |chunk| &mut chunk.records),
            charged: join(&mut chunks, |chunk| &mut chunk.charged),
            source_rows: join(&mut chunks, |chunk| &mut chunk.source_rows),
            last_leaders: join(&mut chunks, |chunk| &mut chunk.last_leaders),
            summed_premiums: chunks.iter().map(|chunk| chunk.summed_premiums).sum(),
            repeated_premiums: chunks.iter().map(|chunk| chunk.repeated_premiums).sum(),
        }
    }
}
