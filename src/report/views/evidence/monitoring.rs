//! How a saved model has done since its launch, and what to do about it.

use crate::explain::monitoring::{Advice, FactorShift, Mix, Monitoring, Part, Ratio};
use crate::fit::book::FittedBook;
use crate::report::table::Format::{Fixed, Interval, PValue, Percent, Steady, Text};
use crate::report::table::{Cell, Column, Table, cells, column, scale_title};
use crate::report::view::View;
use crate::text::{brief, grouped, listed, percent, signed_percent};

/// The drawn intervals reach from half of what was expected to twice it.
const REACH: f64 = 2.0;

fn miss(ratio: &Ratio) -> String {
    let [estimate, low, high] = [ratio.estimate(), ratio.low, ratio.high].map(|ratio| grouped(ratio, 2));
    format!("{estimate} times what was expected (95%: {low} to {high})")
}

fn factor_name(factor: &FactorShift) -> String {
    factor.peril.as_ref().map_or(factor.column.clone(), |peril| format!("{} in {peril}", factor.column))
}

/// Gives text such as "North 1.48, South 0.51".
fn extremes(factor: &FactorShift) -> Option<String> {
    let tested = || factor.levels.iter().filter(|level| level.is_tested);
    let by_ratio = |a: &Ratio, b: &Ratio| a.estimate().total_cmp(&b.estimate());
    let ends =
        [tested().max_by(|a, b| by_ratio(&a.ratio, &b.ratio))?, tested().min_by(|a, b| by_ratio(&a.ratio, &b.ratio))?];
    (tested().count() > 1)
        .then(|| ends.map(|level| format!("{} {}", level.name, grouped(level.ratio.estimate(), 2))).join(", "))
}

pub fn headline(monitoring: &Monitoring) -> String {
    let Monitoring { whole, periods, .. } = monitoring;
    let in_all = format!("In {periods} claims were {}", miss(whole));
    let change = |ratio: &Ratio| signed_percent(ratio.estimate() - 1.0, 0);
    match monitoring.advice() {
        Advice::Refit => {
            let moved = || monitoring.factors.iter().filter(|factor| factor.has_moved);
            let example =
                moved().find_map(extremes).map(|ends| format!(" (actual over expected: {ends})")).unwrap_or_default();
            format!(
                "Refit: the levels of {} have clearly moved against each other{example}. {in_all}.",
                listed(moved().map(factor_name))
            )
        }
        Advice::Relevel => {
            let off = monitoring.by_peril.iter().filter(|peril| peril.is_off);
            let of_perils = listed(off.map(|peril| format!("{} by {}", peril.name, change(&peril.ratio))));
            let what = match of_perils.is_empty() {
                true => format!("by {}", change(whole)),
                false if whole.is_off() => format!("by {} in all, and most clearly {of_perils}", change(whole)),
                false => of_perils,
            };
            format!("Relevel {what}. {in_all}, and no factor's levels have clearly moved against each other.")
        }
        Advice::Keep => format!(
            "Keep the rates. {in_all}, and no factor has clearly moved. A miss of {} or more would most likely have shown.",
            percent(whole.detectable, 0)
        ),
    }
}

fn ratio_columns() -> Vec<Column> {
    vec![
        column("Actual", Steady(3)).optional(),
        column("Expected", Steady(3)).optional(),
        column("A/E", Fixed(2)),
        column("From", Fixed(2)),
        column("To", Fixed(2)),
        column(scale_title(REACH), Interval(REACH)).optional(),
    ]
}

fn ratio_cells(ratio: &Ratio) -> Vec<Cell> {
    let Ratio { actual, expected, low, high, .. } = *ratio;
    let estimate = ratio.estimate();
    cells![actual, expected, estimate, low, high, Cell::Interval { low, estimate, high }]
}

/// What could be taken for a part of the comparison, or for none of it.
fn unscored(book: &FittedBook) -> Option<String> {
    if !book.source.has_periods() {
        return Some(
            "Without periods, every row counts as new. Leave out any that were fitted, which would hide a change."
                .to_owned(),
        );
    }
    let day = book.launch.as_ref()?.as_of?;
    Some(format!("The fit was as of {day}. What has come since for the periods that it had is not scored."))
}

pub fn overview(monitoring: &Monitoring, book: &FittedBook) -> View {
    let part = |part: &Part| {
        [cells![part.name.as_str()], ratio_cells(&part.ratio), cells![part.is_off.then_some("clearly off")]].concat()
    };
    let periods = monitoring.by_period.iter().filter(|_| monitoring.by_period.len() > 1);
    let whole = [
        cells![Cell::Total("All".into())],
        ratio_cells(&monitoring.whole),
        cells![monitoring.whole.is_off().then_some("clearly off")],
    ];
    let columns = [vec![column("Of", Text)], ratio_columns(), vec![column("Reading", Text)]].concat();
    let table = Table::new(columns, periods.chain(&monitoring.by_peril).map(part).chain([whole.concat()]));
    let gini = monitoring.gini.map(|gini| match monitoring.launch_gini {
        Some(then) => format!(
            "The Gini index is {}, against {} at launch, on the last period fitted.",
            grouped(gini, 3),
            grouped(then, 3)
        ),
        None => format!("The Gini index is {}. That at launch is not known.", grouped(gini, 3)),
    });
    let fitted = if book.source.has_periods() { format!(", fitted on {}", book.fitted_span()) } else { String::new() };
    let title = format!("Monitoring of {} on {}{fitted}", monitoring.model.label(), monitoring.periods);
    View { headline: Some(headline(monitoring)), ..View::new(title, table) }
        .notes(gini)
        .notes([
            "Each policy is forecast from its own past. From and To hold 95%, and allow for the noise in the fit too.",
        ])
        .notes((0.01..1.0).contains(&monitoring.taken_by_cap).then(|| {
            format!(
                "Expected is as charged: the modifier cap takes {} off the model's forecasts.",
                percent(monitoring.taken_by_cap, 0)
            )
        }))
        .notes(unscored(book))
        .notes(
            book.is_developed()
                .then_some("Claims are compared as far as they are known by now, with open ones at their likely cost."),
        )
        .notes(
            book.plans()
                .any(|peril| peril.spec.options.trend.is_some())
                .then(|| format!("Amounts are restated to {} at the trend.", book.rated_period_name())),
        )
        .notes(book.has_large_loss_cap().then_some("Large losses are capped and loaded, as in the fit."))
}

pub fn factors(monitoring: &Monitoring) -> View {
    const TITLE: &str = "Has any factor moved?";
    if monitoring.factors.is_empty() {
        return View::saying(TITLE, "The tariff has no factors.");
    }
    let row = |factor: &FactorShift| {
        let reading = match factor.p_value {
            None => "too few claims",
            Some(_) if factor.has_moved => "moved",
            Some(_) => "no clear sign",
        };
        let mix = factor.mix.map(|mix| match mix {
            Mix::Moved(share) => format!("{} shifted", percent(share, 0)),
            Mix::Median { fitted, now } => format!("median {} → {}", brief(fitted, 3), brief(now, 3)),
        });
        cells![factor_name(factor), factor.p_value, reading, mix, extremes(factor)]
    };
    let columns = vec![
        column("Factor", Text),
        column("p", PValue),
        column("Reading", Text),
        column("Mix since the fit", Text),
        column("Highest and lowest A/E", Text).optional(),
    ];
    View::new(TITLE, Table::new(columns, monitoring.factors.iter().map(row))).notes([
        "p is the chance of so great a spread between its levels, and the reading allows for the number of factors. The share shifted is of the exposure.",
    ])
}

pub fn levels(monitoring: &Monitoring) -> View {
    const TITLE: &str = "Actual over expected by level";
    if monitoring.factors.is_empty() {
        return View::saying(TITLE, "The tariff has no factors.");
    }
    let of_factor = |factor: &FactorShift| {
        let rows = factor.levels.iter().map(|level| {
            [
                cells![factor_name(factor), level.name.as_str(), level.fitted_share, level.share],
                ratio_cells(&level.ratio),
            ]
            .concat()
        });
        Vec::from_iter(rows)
    };
    let mut columns = vec![column("Factor", Text), column("Level", Text)];
    columns.extend(["Fitted", "Now"].map(|title| column(title, Percent(0)).under("Share")));
    columns.extend(ratio_columns());
    View::new(TITLE, Table::new(columns, monitoring.factors.iter().flat_map(of_factor)))
        .notes(["One level in twenty strays by chance. A fleet counts under its largest unit."])
}
