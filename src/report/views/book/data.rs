//! Is the data right?

use std::cmp::Ordering;

use crate::explain::data::large_losses;
use crate::explain::data::summary::{self, Spread, Totals};
use crate::explain::groups::grouping::Grouping;
use crate::explain::policies::field::{Field, claims_in};
use crate::fit::book::FittedBook;
use crate::keyword::Keyword;
use crate::panel::condition::{Comparison, Condition};
use crate::panel::notice::{Notice, NoticeLevel};
use crate::panel::{Factor, Outcomes, Panel};
use crate::phrase::{Wording, option, phrase};
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{self, Fixed, Percent, Steady, Text, Whole};
use crate::report::table::{Cell, Column, Link, Table, cells, column};
use crate::report::view::View;
use crate::text::{brief, capitalised, compact, counted, harmless, listed, percent, significant};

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

pub fn use_of(book: &FittedBook, period: u16) -> &'static str {
    match period.cmp(&book.rated.target.period) {
        Ordering::Less => "fitted",
        Ordering::Equal if book.has_actuals() => "holdout",
        Ordering::Equal => "renewals",
        Ordering::Greater => "not used",
    }
}

/// Here and below, `panel` has every period as it stands, whatever the book holds out.
pub fn periods(book: &FittedBook, panel: &Panel) -> View {
    let calendar = book.calendar();
    let totals = summary::by_period(panel);
    let row = |(period, totals): (u16, &Totals)| {
        let label = calendar.label(period);
        let row = [cells![label, use_of(book, period), totals.rows], experience_cells(totals)].concat();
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
    view.headline = [("Loss cost", Totals::loss_cost as fn(&Totals) -> _), ("Frequency", Totals::frequency)]
        .into_iter()
        .find_map(|(name, rate)| {
            let rates = || observed.iter().filter_map(rate).filter(|rate| rate.is_finite());
            let [low, high] = [rates().reduce(f64::min)?, rates().reduce(f64::max)?].map(|rate| significant(rate, 3));
            (observed.len() > 1).then(|| format!("{name} lies between {low} and {high}, {0} by {0}.", calendar.noun()))
        });
    view.charts.extend(chart("Claim frequency", Totals::frequency));
    view.charts.extend(chart("Loss cost", Totals::loss_cost));
    let rates = match panel.outcomes {
        Outcomes::Counts(_) => "Frequency is",
        Outcomes::CountsAndAmounts(..) => "Frequency and loss cost are",
        Outcomes::Amounts(_) => "Loss cost is",
    };
    view.notes([format!("{rates} per unit of exposure.")]).notes(developed_rates(book))
}

pub fn developed_rates(book: &FittedBook) -> Option<String> {
    let options = &book.spec.options;
    let is_trended = options.trend.is_some() || options.frequency_trend.is_some();
    let adjustments =
        listed([book.is_developed().then_some("developed"), is_trended.then_some("trended")].into_iter().flatten());
    let rates = if adjustments.is_empty() {
        String::new()
    } else {
        format!(" The rates and the mean claim are {adjustments}.")
    };
    let note = format!("Exposure is as earned, and claims as known.{rates}");
    book.valuation().map(|_| note)
}

pub fn factors(book: &FittedBook, panel: &Panel) -> View {
    let mut rows = Vec::new();
    let mut ranges = Vec::new();
    let rated_rows = panel.rated_rows();
    for name in book.source.model_columns() {
        let Some(factor) = rated_rows.factors_named(&name).next() else { continue };
        rows.extend(one_way(book, rated_rows, factor));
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
        .notes(developed_rates(book))
}

/// A row for each of a factor's levels or bands that has any exposure.
fn one_way(book: &FittedBook, rated_rows: &Panel, factor: &Factor) -> Vec<(Vec<Cell>, Option<Link>)> {
    let grouping = Grouping::new(book.spec.options.terms(), factor);
    let totals = summary::by_group(rated_rows, grouping.groups.len(), |row| grouping.group_of(row));
    let exposure: f64 = totals.iter().map(|totals| totals.exposure).sum();
    let mut rows = Vec::new();
    for (group, totals) in grouping.groups.iter().zip(&totals).filter(|(_, totals)| totals.rows > 0) {
        let heading = cells![format!("{}: {}", factor.name, group.name), totals.exposure / exposure];
        rows.push(([heading, experience_cells(totals)].concat(), Link::to(group.conditions.clone())));
    }
    rows
}

pub fn largest_losses(panel: &Panel) -> View {
    let total: f64 = (0..panel.row_count()).map(|row| panel.recorded_claims(row).outcome()).sum();
    let row = |row: usize| {
        let claims = panel.recorded_claims(row);
        let id = panel.ids.get(panel.policy_of(row));
        let cells = cells![
            id,
            panel.calendar.label(panel.periods[row]),
            panel.earned(row),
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

pub fn thresholds(panel: &Panel, wording: Wording) -> View {
    let title = "Where to cap large losses";
    let thresholds = large_losses::thresholds(panel);
    let Some(suggested) = thresholds.iter().find(|threshold| threshold.is_suggested) else {
        return View::saying(title, "No claim stands out from the rest.");
    };
    let has_counts = panel.outcomes.counts().is_some();
    let headline = format!(
        "A large-loss cap of {} touches {}, and spreads {} of the cost over the book.",
        compact(suggested.amount),
        counted(suggested.claims_above, if has_counts { "claim" } else { "row" }),
        percent(suggested.excess_share, 0)
    );
    let columns = vec![
        column("Large-loss cap", Steady(2)).in_files("Cap"),
        column(if has_counts { "Claims above" } else { "Rows above" }, Whole).in_files("Claims above"),
        column("Cost above", Percent(1)),
    ];
    let rows =
        thresholds.iter().map(|threshold| cells![threshold.amount, threshold.claims_above, threshold.excess_share]);
    let axis =
        Axis::of_labels("large-loss cap", thresholds.iter().map(|threshold| compact(threshold.amount)).collect());
    let shares = Series::new("", Stroke::Main, in_turn(thresholds.iter().map(|threshold| threshold.excess_share)));
    let how = phrase![
        "Cost above is the part of those claims beyond it, as a share of all cost. ",
        option("large-loss"),
        " sets it."
    ];
    View { headline: Some(headline), ..View::new(title, Table::new(columns, rows)) }
        .chart(Chart::new(axis, "Cost above", Ticks::Percent, vec![shares]))
        .notes([how.worded(wording)])
        .notes(
            panel.listed_claims.is_none().then_some("Without a listing, a row's claims are each taken at their mean."),
        )
}

/// A line for each, the worst first.
pub fn notices(notices: &[Notice], wording: Wording) -> View {
    let mut notices: Vec<&Notice> =
        notices.iter().filter(|notice| notice.code.level() != NoticeLevel::Reading).collect();
    if notices.is_empty() {
        return View::saying("Notices", "There are none: the data was used as it came.");
    }
    notices.sort_by_key(|notice| notice.code.level());
    let row = |notice: &&Notice| {
        let message = notice.message.worded(wording);
        let places = notice.places.iter().map(|place| format!("\n  {}", harmless(place))).collect::<String>();
        let link = Link { details: Some(format!("{message}{places}")), ..Link::default() };
        let line = format!("{}: {message}", capitalised(&notice.code.level().to_string()));
        (cells![line, (!notice.places.is_empty()).then(|| notice.places.join("; "))], Some(link))
    };
    let columns = vec![column("Notice", Text), column("Where", Format::Aside)];
    View::new(counted(notices.len(), "notice"), Table::linked(columns, notices.iter().map(row)))
}
