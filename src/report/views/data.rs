//! Is the data right?

use crate::error::Result;
use crate::explain::segments::Grouping;
use crate::explain::selection::{Field, claims_in};
use crate::explain::summary::{self, Totals};
use crate::fit::run::Run;
use crate::keyword::Keyword;
use crate::panel::condition::{Comparison, Condition};
use crate::panel::notice::Notice;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Fixed, Percent, Steady, Text, Whole};
use crate::report::table::{Cell, Column, Link, Table, cells, column};
use crate::report::view::View;
use crate::text::{brief, counted, harmless};

const LARGEST_LOSSES: usize = 50;

fn experience_columns() -> [Column; 5] {
    let money = |title| column(title, Steady(3));
    [
        money("Exposure"),
        column("Claims", Whole),
        column("Frequency", Steady(3)),
        money("Mean claim"),
        money("Loss cost"),
    ]
}

fn experience_cells(run: &Run, totals: &Totals, is_known: bool) -> Vec<Cell> {
    let (known, sized) = (|value: f64| is_known.then_some(value), is_known && run.panel().amounts.is_some());
    cells![
        totals.exposure,
        known(totals.claims),
        known(totals.frequency()),
        sized.then(|| totals.mean_claim()),
        sized.then(|| totals.loss_cost())
    ]
}

pub fn periods(run: &Run) -> View {
    let (panel, calendar, target) = (run.panel(), run.calendar(), run.book.target.period);
    let (totals, observed) = (summary::by_period(panel), panel.last_observed());
    let row = |(period, totals): (u16, &Totals)| {
        let role = match period {
            _ if period < target => "fitted",
            _ if period > target => "not used",
            _ => {
                if run.book.has_actuals() {
                    "holdout"
                } else {
                    "renewals"
                }
            }
        };
        let label = calendar.label(period);
        let row = [cells![label, role, totals.rows], experience_cells(run, totals, period <= observed)].concat();
        (row, Link::to(vec![Condition::new(claims_in(label), Comparison::Greater, 0)]))
    };
    let columns =
        [&[column("Period", Text), column("Use", Text), column("Policies", Whole)][..], &experience_columns()].concat();
    let known = &totals[..=usize::from(observed)];
    let chart = |title: &str, value: fn(&Totals) -> f64| {
        let periods = Axis::of_labels(calendar.noun(), calendar.labels[..known.len()].to_vec());
        Chart::new(
            periods,
            title,
            Ticks::Numbers,
            vec![Series::new("", Stroke::Main, in_turn(known.iter().map(value)))],
        )
    };
    let title = format!("{} in {}", counted(panel.policy_count(), "policy"), counted(panel.row_count(), "row"));
    let mut view = View::new(title, Table::linked(columns, (0..).zip(&totals).map(row)))
        .chart(chart("Claim frequency", Totals::frequency));
    view.charts.extend(panel.amounts.as_ref().map(|_| chart("Loss cost", Totals::loss_cost)));
    view.notes(["Frequency and loss cost are per unit of exposure."])
}

pub fn factors(run: &Run) -> Result<View> {
    let (source, mut rows, mut notes) = (&run.book.source, Vec::new(), Vec::new());
    for name in source.model_columns() {
        source.with_factor(&name, |factor| {
            let grouping = Grouping::new(run, factor);
            let totals = summary::by_group(run.panel(), grouping.groups.len(), |row| grouping.group_of(row));
            let exposure: f64 = totals.iter().map(|totals| totals.exposure).sum();
            for (group, totals) in grouping.groups.iter().zip(&totals).filter(|(_, totals)| totals.rows > 0) {
                let row = [
                    cells![format!("{name}: {}", group.name), totals.exposure / exposure],
                    experience_cells(run, totals, true),
                ]
                .concat();
                rows.push((row, Link::to(group.conditions.clone())));
            }
            let shown =
                |spread: summary::Spread| [spread.lowest, spread.highest, spread.mean].map(|value| brief(value, 4));
            notes.extend(
                summary::spread(factor)
                    .map(shown)
                    .map(|[lowest, highest, mean]| format!("{name} runs from {lowest} to {highest}, mean {mean}.")),
            );
        })?;
    }
    if rows.is_empty() {
        return Ok(View::saying("Rating factors", "The tariff has no rating factors."));
    }
    let columns =
        [&[column("Factor", Text), column("Share", Percent(1)).optional()][..], &experience_columns()].concat();
    Ok(View::new("One-way experience by rating factor, all periods", Table::linked(columns, rows))
        .notes((!notes.is_empty()).then(|| notes.join(" "))))
}

pub fn largest_losses(run: &Run) -> View {
    let panel = run.panel();
    let total: f64 = (0..panel.row_count()).map(|row| panel.outcome(row)).sum();
    let row = |row: usize| {
        let (id, amount) = (panel.ids.get(panel.policy_of(row)), panel.amounts.as_ref().map(|amounts| amounts[row]));
        let period = panel.calendar.label(panel.periods[row]);
        let cells =
            cells![id, period, panel.exposures[row], f64::from(panel.counts[row]), amount, panel.outcome(row) / total];
        (cells, Link::to(vec![Condition::new(Field::Policy.name(), Comparison::Equal, id)]))
    };
    let columns = vec![
        column("Policy", Text),
        column("Period", Text),
        column("Exposure", Fixed(2)),
        column("Claims", Whole),
        column("Amount", Steady(4)),
        column("Of all losses", Percent(2)),
    ];
    View::new(
        "Largest losses of a policy in one period",
        Table::linked(columns, summary::largest_losses(panel, LARGEST_LOSSES).into_iter().map(row)),
    )
}

pub fn notices(notices: &[Notice]) -> View {
    if notices.is_empty() {
        return View::saying("Notices", "No notices: the data was used as it came, and no parameter is on a bound.");
    }
    let told = |(number, notice): (usize, &Notice)| {
        notice
            .places
            .iter()
            .fold(format!("{number}. {}", notice.message), |text, place| format!("{text}\n    {}", harmless(place)))
    };
    View { title: counted(notices.len(), "notice"), ..View::default() }.notes((1..).zip(notices).map(told))
}
