//! Where does experience rating pay, and who gains or loses?

use crate::credibility::Model;
use crate::error::Result;
use crate::explain::groups::segments::{Quotes, Segment, SegmentTotals};
use crate::fit::book::FittedBook;
use crate::pricing::prices::Prices;
use crate::pricing::quote::Quote;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Bar, Fixed, Steady, Text, Whole};
use crate::report::table::{Link, Table, cells, column};
use crate::report::view::View;
use crate::report::views::scope::{prior_name, warnings};
use crate::text::{amount, counted, percent, signed_percent};

const MOST_CHARTED: usize = 20;

/// `bars` adds the number of policies as a drawing, in place of the exposure.
fn table(heading: &str, segments: &[Segment], quotes: &Quotes, bars: bool) -> Table {
    let whole = quotes.whole();
    let most = segments.iter().map(|segment| segment.totals.policies).max().unwrap_or(1);
    let row = |(Segment { group, totals }, is_part): (&Segment, bool)| {
        let actual = totals.actual;
        let row = cells![
            group.name.as_str(),
            totals.policies,
            (bars && is_part).then_some(totals.policies),
            totals.exposure,
            actual,
            totals.tariff,
            totals.prior,
            totals.posterior,
            totals.posterior / totals.prior,
            actual.map(|actual| actual / totals.tariff),
            actual.map(|actual| actual / totals.prior),
            actual.map(|actual| actual / totals.posterior),
        ];
        (row, Link::to(group.conditions.clone()))
    };
    let money = |title| column(title, Steady(3));
    let columns = vec![
        column(heading, Text),
        if bars { column("Policies", Whole) } else { column("Policies", Whole).optional() },
        column("", Bar(most as f64)).optional(),
        money("Exposure").optional(),
        money("Actual"),
        money("Tariff").added(),
        money("Prior").optional(),
        money("Expected").in_files("Posterior"),
        column("Modifier", Fixed(2)).optional(),
        column("Tariff", Fixed(2)).under("A/E").added(),
        column("Prior", Fixed(2)).under("A/E").optional(),
        column("Model", Fixed(2)).under("A/E").in_files("A/E Post."),
    ];
    Table::linked(
        columns,
        segments.iter().map(|part| (part, true)).chain(whole.iter().map(|all| (all, false))).map(row),
    )
}

/// Actual and premium, each over the tariff.
fn chart(book: &FittedBook, title: &str, segments: &[Segment], model: Model) -> Option<Chart> {
    let axis =
        Axis::of_labels(title, segments.iter().map(|segment| segment.group.name.replace(" to <", "–")).collect());
    let over_tariff = |total: fn(&SegmentTotals) -> f64| {
        in_turn(segments.iter().map(move |segment| total(&segment.totals) / segment.totals.tariff))
    };
    let stroke = if segments.first()?.group.is_band() { Stroke::Main } else { Stroke::Steps };
    let mut series = vec![
        Series::level("tariff", 1.0, axis.range),
        Series::new(model.label(), stroke, over_tariff(|totals| totals.posterior)),
    ];
    if book.has_actuals() {
        series.push(Series::new("actual", Stroke::Marks, over_tariff(|totals| totals.actual.unwrap_or(0.0))));
    }
    (2..=MOST_CHARTED).contains(&segments.len()).then(|| Chart::new(axis, "Over the tariff", Ticks::Numbers, series))
}

/// What the three premiums are.
fn reading(prices: &Prices, quotes: &Quotes) -> Vec<String> {
    let model = prices.options.model;
    let mut notes = Vec::new();
    if let Some(SegmentTotals { tariff, prior, .. }) = quotes.whole().first().map(|all| all.totals)
        && (prior / tariff - 1.0).abs() > 1e-9
    {
        let what = prior_name(&prices.book, model).map(|name| format!(", the {name}")).unwrap_or_default();
        notes.push(format!(
            "Prior is what {model} charges before a policy's own claims{what}: {} in all, where the tariff is {}.",
            amount(prior),
            amount(tariff)
        ));
    }
    let ratios =
        "A/E is actual over expected. Experience rating helps where the model's is nearer 1 than the tariff's.";
    notes.extend(prices.book.has_actuals().then(|| ratios.to_owned()));
    notes
}

/// The groups that the model moves furthest from the tariff.
fn extremes(segments: &[Segment], model: Model) -> Option<String> {
    let excess = |segment: &Segment| segment.totals.posterior / segment.totals.tariff - 1.0;
    let described = |segment: &Segment| format!("{} for {}", signed_percent(excess(segment), 0), segment.group.name);
    let lowest = segments.iter().min_by(|a, b| excess(a).total_cmp(&excess(b)))?;
    let highest = segments.iter().max_by(|a, b| excess(a).total_cmp(&excess(b)))?;
    (excess(highest) - excess(lowest) > 0.005)
        .then(|| format!("Against the tariff, {model} runs from {} to {}.", described(lowest), described(highest)))
}

pub fn by_column(prices: &Prices, name: &str) -> Result<View> {
    let book = &prices.book;
    let model = prices.options.model;
    let quotes = Quotes::new(prices);
    let segments = quotes.by_column(name)?;
    let is_modelled = book.source.model_columns().iter().any(|column| column == name);
    let outside = if is_modelled { "" } else { ", which is not in the tariff" };
    let title = format!("Expected losses for {} by {name}{outside}", book.target_name());
    let view = View::new(title, table(name, &segments, &quotes, false));
    let charts = Vec::from_iter(chart(book, name, &segments, model));
    Ok(View { headline: extremes(&segments, model), warnings: warnings(prices), charts, ..view }
        .notes(reading(prices, &quotes)))
}

pub fn modifiers(prices: &Prices) -> View {
    let quotes = Quotes::new(prices);
    let share = |is_counted: fn(f64) -> bool| {
        percent(quotes.quotes.iter().filter(|quote| is_counted(quote.modifier)).count() as f64 / prices.len() as f64, 0)
    };
    let headline = format!(
        "Their own claims earn {} of policies a discount, and {} a surcharge.",
        share(|modifier| modifier < 0.99),
        share(|modifier| modifier >= 1.01)
    );
    let title = format!("Spread of modifiers in {}, {}", prices.book.target_name(), prices.options.model.label());
    View { title, headline: Some(headline), ..by_modifier(prices, "Modifier", &quotes.by_modifier()) }
}

pub fn winners_and_losers(prices: &Prices) -> View {
    let segments = Quotes::new(prices).winners_and_losers();
    let sentence = |Segment { group, totals }: &Segment| {
        let change = totals.posterior - totals.prior;
        let size = amount(change.abs());
        let share = percent((change / totals.prior).abs(), 1);
        format!("{}: {size} {} in all ({share}).", group.name, if change < 0.0 { "less" } else { "more" })
    };
    let headline = segments.iter().map(sentence).collect::<Vec<_>>().join(" ");
    let title = format!("Winners and losers against the prior, {}", prices.options.model.label());
    View { title, headline: Some(headline), ..by_modifier(prices, "Group", &segments) }
}

/// Shows segments that are bands of the modifier, without a title or a headline.
fn by_modifier(prices: &Prices, heading: &str, segments: &[Segment]) -> View {
    let quotes = Quotes::new(prices);
    let charts = Vec::from_iter(chart(&prices.book, "modifier", segments, prices.options.model));
    View { warnings: warnings(prices), charts, ..View::new("", table(heading, segments, &quotes, true)) }
        .notes(limits(&prices.book, &quotes))
        .notes(reading(prices, &quotes))
}

/// What the cap gives away, and what the floor brings in.
fn limits(book: &FittedBook, quotes: &Quotes) -> Vec<String> {
    let pricing = book.spec.options.pricing();
    let total = quotes.whole().first().map_or(0.0, |all| all.totals.posterior);
    let sentence = |name: &str, limit: f64, verb: &str, is_limited: fn(&Quote) -> bool| {
        let effect = quotes.limiting(is_limited);
        let beyond = if effect.infinite > 0 {
            format!(", not counting {} with an infinite mean", effect.infinite)
        } else {
            String::new()
        };
        match effect.policies {
            0 => format!("The {name} of {} holds no policy.", percent(limit, 0)),
            held => format!(
                "The {name} of {} holds {} and {verb} {}, or {} of the total{beyond}.",
                percent(limit, 0),
                counted(held, "policy"),
                amount(effect.premium),
                percent(effect.premium / total, 1)
            ),
        }
    };
    let cap = pricing.cap.map(|cap| sentence("modifier cap", cap, "gives away", Quote::is_capped));
    cap.into_iter()
        .chain(pricing.floor.map(|floor| sentence("modifier floor", floor, "brings in", Quote::is_floored)))
        .collect()
}
