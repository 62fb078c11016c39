//! Is the data right?

use std::cmp::Ordering;

use crate::explain::field::{Field, claims_in};
use crate::explain::grouping::Grouping;
use crate::explain::summary::{self, Spread, Totals};
use crate::fit::book::FittedBook;
use crate::keyword::Keyword;
use crate::panel::condition::{Comparison, Condition};
use crate::panel::notice::Notice;
use crate::panel::{Factor, Outcomes, Panel};
use crate::phrase::Wording;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Fixed, Percent, Steady, Text, Whole};
use crate::report::table::{Cell, Column, Link, Table, cells, column};
use crate::report::view::View;
use crate::text::{brief, counted, harmless};

const LARGEST_LOSSES: usize = 50;

fn experience_columns() -> Vec<Column> {
    vec![
        column("Exposure", Steady(3)),
        column("Claims", Whole),
        column("Frequency", Steady(3)),
        column("Mean claim", Steady(3)),
        column("Loss cost", Steady(3)),
    ]
}

fn experience_cells(totals: &Totals) -> Vec<Cell> {
    cells![totals.exposure, totals.claims, totals.frequency(), totals.mean_claim(), totals.loss_cost()]
}

pub fn periods(book: &FittedBook) -> View {
    let panel = book.panel();
    let calendar = book.calendar();
    let totals = summary::by_period(panel);
    let row = |(period, totals): (u16, &Totals)| {
        let role = match period.cmp(&book.rated.target.period) {
            Ordering::Less => "fitted",
            Ordering::Equal if book.has_actuals() => "holdout",
            Ordering::Equal => "renewals",
            Ordering::Greater => "not used",
        };
        let label = calendar.label(period);
        let row = [cells![label, role, totals.rows], experience_cells(totals)].concat();
        (row, Link::to(vec![Condition::new(claims_in(label), Comparison::Greater, 0)]))
    };
    let columns = [vec![column("Period", Text), column("Use", Text), column("Policies", Whole)], experience_columns()];
    let observed = &totals[..=usize::from(panel.last_observed())];
    let chart = |title: &str, rate: fn(&Totals) -> Option<f64>| {
        let rates: Vec<f64> = observed.iter().map(rate).collect::<Option<_>>()?;
        let periods = Axis::of_labels(calendar.noun(), calendar.labels[..observed.len()].to_vec());
        Some(Chart::new(periods, title, Ticks::Numbers, vec![Series::new("", Stroke::Main, in_turn(rates))]))
    };
    let title = format!("{} in {}", counted(panel.policy_count(), "policy"), counted(panel.row_count(), "row"));
    let mut view = View::new(title, Table::linked(columns.concat(), (0..).zip(&totals).map(row)));
    view.charts.extend(chart("Claim frequency", Totals::frequency));
    view.charts.extend(chart("Loss cost", Totals::loss_cost));
    let rates = match panel.outcomes {
        Outcomes::Counts(_) => "Frequency is",
        Outcomes::CountsAndAmounts(..) => "Frequency and loss cost are",
        Outcomes::Amounts(_) => "Loss cost is",
    };
    view.notes([format!("{rates} per unit of exposure.")])
}

pub fn factors(book: &FittedBook) -> View {
    let mut rows = Vec::new();
    let mut ranges = Vec::new();
    let rated_rows = book.panel().rated_rows();
    for name in book.source.model_columns() {
        let Some(factor) = rated_rows.factors_named(&name).next() else { continue };
        rows.extend(one_way(book, factor));
        if let Some(Spread { lowest, mean, highest }) = summary::spread(factor) {
            let [lowest, mean, highest] = [lowest, mean, highest].map(|value| brief(value, 4));
            ranges.push(format!("{name} runs from {lowest} to {highest}, mean {mean}."));
        }
    }
    if rows.is_empty() {
        return View::saying("Rating factors", "The tariff has no rating factors.");
    }
    let columns = [vec![column("Factor", Text), column("Share", Percent(1)).optional()], experience_columns()];
    View::new("One-way experience by rating factor, all periods", Table::linked(columns.concat(), rows))
        .notes((!ranges.is_empty()).then(|| ranges.join(" ")))
}

/// A row for each of a factor's levels or bands that has any exposure.
fn one_way(book: &FittedBook, factor: &Factor) -> Vec<(Vec<Cell>, Option<Link>)> {
    let grouping = Grouping::new(book.spec.options.terms(), factor);
    let totals = summary::by_group(book.panel().rated_rows(), grouping.groups.len(), |row| grouping.group_of(row));
    let exposure: f64 = totals.iter().map(|totals| totals.exposure).sum();
    let mut rows = Vec::new();
    for (group, totals) in grouping.groups.iter().zip(&totals).filter(|(_, totals)| totals.rows > 0) {
        let heading = cells![format!("{}: {}", factor.name, group.name), totals.exposure / exposure];
        rows.push(([heading, experience_cells(totals)].concat(), Link::to(group.conditions.clone())));
    }
    rows
}

pub fn largest_losses(panel: &Panel) -> View {
    let total: f64 = (0..panel.row_count()).map(|row| panel.outcomes.of_row(row).outcome()).sum();
    let row = |row: usize| {
        let claims = panel.outcomes.of_row(row);
        let id = panel.ids.get(panel.policy_of(row));
        let cells = cells![
            id,
            panel.calendar.label(panel.periods[row]),
            panel.exposures[row],
            claims.count().map(f64::from),
            claims.amount(),
            claims.outcome() / total
        ];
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
    let rows = summary::largest_losses(panel, LARGEST_LOSSES).into_iter().map(row);
    View::new("Largest losses of a policy in one period", Table::linked(columns, rows))
}

pub fn notices(notices: &[Notice], wording: Wording) -> View {
    if notices.is_empty() {
        return View::saying("Notices", "No notices: the data was used as it came, and no parameter is on a bound.");
    }
    let paragraph = |(number, notice): (usize, &Notice)| {
        let mut text = format!("{number}. {}", notice.message.worded(wording));
        for place in &notice.places {
            text += &format!("\n    {}", harmless(place));
        }
        text
    };
    View { title: counted(notices.len(), "notice"), ..View::default() }.notes((1..).zip(notices).map(paragraph))
}
