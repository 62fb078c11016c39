//! Where does experience rating pay, and who gains or loses?

use crate::credibility::Model;
use crate::error::Result;
use crate::explain::segments::{Quotes, Segment, SegmentTotals};
use crate::fit::book::FittedBook;
use crate::pricing::quote::Quote;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Bar, Fixed, Steady, Text, Whole};
use crate::report::table::{Link, Table, cells, column};
use crate::report::view::View;
use crate::text::{counted, percent, significant};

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
            totals.prior,
            totals.posterior,
            totals.posterior / totals.prior,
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
        if bars { money("Exposure").optional() } else { money("Exposure") },
        money("Actual"),
        money("Prior"),
        money("Posterior"),
        column("Modifier", Fixed(2)).optional(),
        column("Prior", Fixed(2)).under("A/E"),
        column("Post.", Fixed(2)).under("A/E"),
    ];
    Table::linked(
        columns,
        segments.iter().map(|part| (part, true)).chain(whole.iter().map(|all| (all, false))).map(row),
    )
}

/// Actual and posterior, each over the prior premium.
fn chart(book: &FittedBook, title: &str, segments: &[Segment], model: Model) -> Option<Chart> {
    let axis =
        Axis::of_labels(title, segments.iter().map(|segment| segment.group.name.replace(" to <", "–")).collect());
    let over_prior = |total: fn(&SegmentTotals) -> f64| {
        in_turn(segments.iter().map(move |segment| total(&segment.totals) / segment.totals.prior))
    };
    let stroke = if segments.first()?.group.is_band() { Stroke::Main } else { Stroke::Steps };
    let mut series = vec![
        Series::level("prior", 1.0, axis.range),
        Series::new(model.name(), stroke, over_prior(|totals| totals.posterior)),
    ];
    if book.has_actuals() {
        series.push(Series::new("actual", Stroke::Marks, over_prior(|totals| totals.actual.unwrap_or(0.0))));
    }
    (2..=MOST_CHARTED)
        .contains(&segments.len())
        .then(|| Chart::new(axis, "Over the prior premium", Ticks::Numbers, series))
}

fn reading(book: &FittedBook) -> Option<&'static str> {
    book.has_actuals().then_some(
        "A/E is actual over premium. Experience rating helps where the posterior's A/E is nearer 1 than the prior's.",
    )
}

pub fn by_column(book: &FittedBook, model: Model, name: &str) -> Result<View> {
    let quotes = Quotes::new(book, model)?;
    let segments = quotes.by_column(name)?;
    let outside = if book.source.model_columns().iter().any(|column| column == name) {
        ""
    } else {
        ", which is not in the model"
    };
    let view = View::new(format!("{} by {name}{outside}", book.target_label()), table(name, &segments, &quotes, false));
    Ok(View { charts: Vec::from_iter(chart(book, name, &segments, model)), ..view }.notes(reading(book)))
}

pub fn modifiers(book: &FittedBook, model: Model) -> Result<View> {
    let quotes = Quotes::new(book, model)?;
    let segments = quotes.by_modifier();
    let view = View::new(
        format!("Spread of modifiers in {}, {model}", book.target_label()),
        table("Modifier", &segments, &quotes, true),
    );
    Ok(View { charts: Vec::from_iter(chart(book, "modifier", &segments, model)), ..view }
        .notes(limits(book, &quotes))
        .notes(reading(book)))
}

pub fn winners_and_losers(book: &FittedBook, model: Model) -> Result<View> {
    let quotes = Quotes::new(book, model)?;
    let segments = quotes.winners_and_losers();
    let sentence = |Segment { group, totals }: &Segment| {
        let change = totals.posterior - totals.prior;
        let size = significant(change.abs(), 3);
        let share = percent((change / totals.prior).abs(), 1);
        format!("{}: {size} {} in all ({share}).", group.name, if change < 0.0 { "less" } else { "more" })
    };
    let sentence = segments.iter().map(sentence).collect::<Vec<_>>().join(" ");
    let view = View::new(
        format!("Winners and losers against the prior premium, {model}"),
        table("Group", &segments, &quotes, true),
    );
    Ok(View { charts: Vec::from_iter(chart(book, "", &segments, model)), ..view }
        .notes([sentence])
        .notes(limits(book, &quotes)))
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
                "The {name} of {} holds {} and {verb} {}, or {} of the premium{beyond}.",
                percent(limit, 0),
                counted(held, "policy"),
                significant(effect.premium, 3),
                percent(effect.premium / total, 1)
            ),
        }
    };
    let cap = pricing.cap.map(|cap| sentence("cap", cap, "gives away", Quote::is_capped));
    cap.into_iter().chain(pricing.floor.map(|floor| sentence("floor", floor, "brings in", Quote::is_floored))).collect()
}
