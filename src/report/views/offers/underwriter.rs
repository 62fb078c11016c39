//! What an underwriter is handed: a row for each policy, and a page for one.

use std::sync::Arc;

use strum::VariantArray;

use super::copied::CopiedColumn;
use super::prices::{PerilColumn, renews_on};
use crate::credibility::forecast::Signal;
use crate::error::Result;
use crate::explain::policies::policy::Case;
use crate::explain::policies::worksheet::{Worksheet, WorksheetLine};
use crate::panel::Record;
use crate::panel::notice::Code;
use crate::pricing::prices::Prices;
use crate::pricing::renewal::{Held, is_charged};
use crate::pricing::warnings::LOW_MODIFIER;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{self, Change, Fixed, Percent, Steady, Text, Whole};
use crate::report::table::{Cell, Table, cells, column};
use crate::report::view::View;
use crate::report::views::policies::policy_list::money_format;
use crate::spec::Rebalance;
use crate::text::{grouped, normalised, significant};

/// The latest periods whose claims are shown. The premium still draws on all of them.
const MOST_PERIODS: u16 = 10;

/// Rounds so that what is added up in a spreadsheet is what is seen there.
fn rounded(value: Option<f64>, format: Format) -> Cell {
    let decimals = match format {
        Fixed(decimals) => decimals,
        Change(decimals) => decimals + 2,
        _ => return value.into(),
    };
    let unit = 10_f64.powi(decimals as i32);
    value.map(|value| (value * unit).round() / unit).into()
}

fn flags(prices: &Prices, place: usize) -> String {
    let quote = prices.quote(place);
    let rated = &prices.book.rated;
    let offer = prices.offer(place);
    let held = offer.and_then(|offer| offer.held);
    let flags = [
        (held == Some(Held::Upper), "held at upper limit"),
        (held == Some(Held::Lower), "held at lower limit"),
        (prices.book.has_current() && !prices.current(place).is_some_and(is_charged), "no premium today"),
        (
            prices.terms.as_ref().zip(offer).is_some_and(|(terms, offer)| terms.is_under_minimum(place, &offer)),
            "under the minimum",
        ),
        (quote.is_capped(), "modifier capped"),
        (quote.is_floored(), "modifier at floor"),
        (quote.modifier < LOW_MODIFIER, "very low modifier"),
        (rated.history(rated.in_force[place] as usize).next().is_none(), "no history"),
    ];
    flags.into_iter().filter_map(|(holds, flag)| holds.then_some(flag)).collect::<Vec<_>>().join("; ")
}

/// What an underwriter should know of this one price.
pub fn warnings_on(prices: &Prices, place: usize) -> Vec<String> {
    let low = format!("Warning: a modifier of {} is unusually low.", grouped(prices.modifier(place), 2));
    let immature = prices.notices().iter().any(|notice| notice.code == Code::ImmaturePeriod);
    let immature = immature.then(|| "Warning: the latest period's claims may not all be in.".to_owned());
    let equal = prices.notices().iter().any(|notice| notice.code == Code::EqualClaims);
    let equal = equal.then(|| "Warning: every claim is taken to cost the same.".to_owned());
    equal.into_iter().chain((prices.modifier(place) < LOW_MODIFIER).then_some(low)).chain(immature).collect()
}

type PolicyFigure = fn(&Prices, usize) -> Option<f64>;

/// They run from the tariff to the change, each with how it is shown.
fn figures(prices: &Prices) -> Vec<(&'static str, Format, PolicyFigure)> {
    let loss = money_format(&prices.benchmarks.tariff);
    let money = if prices.book.has_current() { money_format(&prices.benchmarks.current) } else { loss };
    let level: PolicyFigure = |prices, place| Some(prices.quote(place).prior / prices.tariff(place));
    let mut figures: Vec<(_, _, PolicyFigure)> = vec![
        ("Exposure", Fixed(2), |prices, place| {
            Some(prices.book.rated.exposure(prices.book.rated.in_force[place] as usize))
        }),
        ("Tariff", loss, |prices, place| Some(prices.tariff(place))),
    ];
    if (0..prices.len()).any(|place| level(prices, place) != Some(1.0)) {
        figures.push(("Model's level", Fixed(3), level));
    }
    figures.push(("Modifier", Fixed(3), |prices, place| Some(prices.modifier(place))));
    figures.push(("Expected loss", loss, |prices, place| Some(prices.premium(place))));
    if prices.terms.is_some() {
        figures.push(("Technical premium", money, |prices, place| Some(prices.offer(place)?.technical)));
        if prices.options.renewal.limits.is_some() && prices.options.renewal.rebalance == Rebalance::Scale {
            figures.push(("Scaled to the total", money, |prices, place| Some(prices.offer(place)?.scaled)));
        }
        figures.push(("Today's premium", money, Prices::current));
        figures.push(("Renewal premium", money, |prices, place| Some(prices.offer(place)?.renewal)));
        figures.push(("Change", Change(1), |prices, place| prices.offer(place)?.change));
    }
    figures.retain(|(name, ..)| prices.book.has_current() || !matches!(*name, "Today's premium" | "Change"));
    figures
}

/// With `has_record`, each row also has the policy's rating factors and its claims by period.
pub fn terms_table(prices: Arc<Prices>, has_record: bool) -> Result<Table> {
    let book = prices.book.clone();
    let mut names = book.spec.options.keep.0.clone();
    let is_kept = |factor: &String| book.spec.options.keep.0.iter().any(|kept| normalised(kept) == normalised(factor));
    names.extend(book.source.model_columns().into_iter().filter(|factor| has_record && !is_kept(factor)));
    let copied = CopiedColumn::all(&book, &names)?;
    let target = book.rated.target.period;
    let periods = if has_record { target.saturating_sub(MOST_PERIODS)..target } else { 0..0 };
    let loss = money_format(&prices.benchmarks.tariff);
    let figures = figures(&prices);

    let mut columns = vec![column("Policy", Text)];
    columns.extend(copied.iter().map(CopiedColumn::heading));
    let by_period = |name: &'static str, format| periods.clone().map(move |period| (name, period, format));
    let counts = by_period("Claims", Whole).filter(|_| book.has_counts());
    let record: Vec<_> = counts.chain(by_period("Losses", loss).filter(|_| book.has_amounts())).collect();
    columns.extend(
        record
            .iter()
            .map(|&(name, period, format)| column(format!("{name} {}", book.calendar().label(period)), format)),
    );
    columns.extend(figures.iter().map(|&(name, format, _)| column(name, format)));
    columns.push(column("Flags", Text));
    columns.extend(book.has_renewal_dates().then(|| column("Renews on", Text)));
    let perils = PerilColumn::all(&book);
    columns.extend(perils.iter().map(|peril| column(format!("Expected loss {}", peril.name), loss)));
    Ok(Table::computed(columns, prices.len(), move |place| {
        let policy = book.rated.in_force[place] as usize;
        let panel = book.panel();
        let mut row = cells![panel.ids.get(policy)];
        row.extend(copied.iter().map(|column| column.cell(place)));
        row.extend(record.iter().map(|&(_, period, format)| {
            let claims = panel.row_at(policy, period).map(|row| panel.recorded_claims(row));
            rounded(
                claims.and_then(|claims| if format == Whole { claims.count().map(f64::from) } else { claims.amount() }),
                format,
            )
        }));
        row.extend(figures.iter().map(|&(_, format, figure)| rounded(figure(&prices, place), format)));
        row.push(Some(flags(&prices, place)).filter(|flags| !flags.is_empty()).into());
        row.extend(renews_on(&prices, place));
        row.extend(perils.iter().map(|peril| rounded(peril.premium(&prices, place), loss)));
        row
    }))
}

/// They run from the base rate to the price.
pub fn price_lines(prices: &Prices, place: usize) -> Result<View> {
    let lines = Worksheet::of(prices, place)?.lines;
    let row = |(index, WorksheetLine { name, detail, factor, added, running }): (usize, WorksheetLine)| match factor {
        _ if let Some(added) = added => cells![name, detail, format!("+ {}", significant(added, 3)), running],
        Some(factor) => cells![name, detail, (index > 0).then(|| format!("× {}", significant(factor, 4))), running],
        None => cells![Cell::Total(name), detail, Cell::Empty, running],
    };
    let columns =
        vec![column("Step", Text), column("Why", Text), column("Factor", Text), column("Comes to", Steady(3))];
    let title = if prices.book.perils().is_empty() {
        "From the base rate to the price"
    } else {
        "From the perils to the price"
    };
    Ok(View::new(title, Table::new(columns, lines.into_iter().enumerate().map(row))))
}

/// Each past period's expected and actual claims, and its weight.
pub fn record(prices: &Prices, place: usize) -> Result<View> {
    let book = &prices.book.one_peril()?;
    let policy = book.rated.in_force[place] as usize;
    let case = Case::of(&book.rated, policy);
    let title = "Its own claims";
    if case.history.is_empty() {
        return Ok(View::saying(title, "It has no history, so it pays the rate of a policy like it."));
    }
    let weights = case.weights(prices.rater()?);
    let signals = || Signal::VARIANTS.iter().copied();
    let first = case.history.len().saturating_sub(MOST_PERIODS.into());
    let mut columns = vec![
        column("Period", Text),
        column("Expected", Steady(2)).under("Claims"),
        column("Actual", Whole).under("Claims"),
        column("Expected", Steady(3)).under("Losses"),
        column("Actual", Steady(3)).under("Losses"),
        column("As counted", Steady(3)).under("Losses"),
        column("Mature", Percent(0)),
    ];
    let figures = columns.len();
    columns.extend(signals().map(|signal| column(format!("on {}", signal.evidence()), Percent(0)).under("Weight")));
    let row = |index: usize| {
        let seen = &case.history[index];
        let incurred =
            book.panel().row_at(policy, seen.period).and_then(|row| book.panel().recorded_claims(row).amount());
        let mut row = cells![
            case.label(seen.period),
            seen.expected.count(),
            seen.claims.count().map(f64::from),
            book.has_amounts().then(|| seen.expected.premium()),
            incurred.filter(|_| book.has_amounts()),
            seen.claims.amount().filter(|_| book.has_large_loss_cap()
                || book.valuation().is_some()
                || book.spec.options.trend.is_some()),
            case.records.get(&seen.period).filter(|_| book.is_developed()).map(Record::maturity)
        ];
        row.extend(signals().map(|signal| weights[signal].as_ref().and_then(|weights| weights.periods[index]).into()));
        row
    };
    let mut tariff_row = cells!["Tariff"];
    tariff_row.resize(figures, Cell::Empty);
    tariff_row.extend(weights.values().map(|weights| weights.as_ref().map(|weights| weights.prior).into()));
    let table = Table::new(columns, (first..case.history.len()).map(row).chain([tariff_row]));

    let shown = &case.history[first..];
    let axis = Axis::of_bars("", shown.iter().map(|row| case.label(row.period).to_owned()).collect());
    let series = vec![
        Series::new("as counted", Stroke::Bars, in_turn(shown.iter().map(|row| row.claims.outcome()))),
        Series::new("expected", Stroke::Steps, in_turn(shown.iter().map(|row| row.expected.premium()))),
    ];
    let options = &book.spec.options;
    let cap = options.large_loss.and_then(|limit| limit.0).map(|cap| {
        format!(
            "As counted: each claim is capped at {}, and all are then loaded by {} for large losses.",
            grouped(cap, 0),
            significant(book.plan.tariff.large_loss_load, 3)
        )
    });
    Ok(View::new(title, table)
        .chart(Chart::new(axis, if book.has_amounts() { "Losses" } else { "Claims" }, Ticks::Numbers, series))
        .notes(["A period's weight is its say in the forecast; what is left goes to the tariff."])
        .notes(book.is_developed().then_some("Actual losses are as known. For a period that is not mature, the expected claims are those due by now, and the losses are counted at the size that they should grow to."))
        .notes(cap)
        .notes(options.trend.map(|trend| format!("As counted, losses are restated to {} at {trend} a year.", book.calendar().name(book.rated.target.period)))))
}
