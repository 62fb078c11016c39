//! Where does experience rating pay, and who gains or loses?

use crate::credibility::Model;
use crate::credibility::premium::Quote;
use crate::error::Result;
use crate::explain::segments::{Experience, Quotes, Segment};
use crate::fit::run::Run;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Bar, Fixed, Steady, Text, Whole};
use crate::report::table::{Link, Table, cells, column};
use crate::report::view::View;
use crate::text::{counted, percent, significant};

const MOST_CHARTED: usize = 20;

/// `bars` adds the number of policies as a drawing, in place of the exposure.
fn table(run: &Run, heading: &str, segments: &[Segment], quotes: &Quotes, bars: bool) -> Table {
    let whole = quotes.whole();
    let most = segments.iter().map(|segment| segment.totals.policies).max().unwrap_or(1);
    let row = |(Segment { group, totals }, is_part): (&Segment, bool)| {
        let actual = run.book.has_actuals().then_some(totals.actual);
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
fn chart(run: &Run, title: &str, segments: &[Segment], model: Model) -> Option<Chart> {
    let axis =
        Axis::of_labels(title, segments.iter().map(|segment| segment.group.name.replace(" to <", "–")).collect());
    let over_prior = |total: fn(&Experience) -> f64| {
        in_turn(segments.iter().map(move |segment| total(&segment.totals) / segment.totals.prior))
    };
    let mut series = vec![
        Series::level("prior", 1.0, axis.range),
        Series::new(model.name(), Stroke::Main, over_prior(|totals| totals.posterior)),
    ];
    series.extend(
        run.book.has_actuals().then(|| Series::new("actual", Stroke::Marks, over_prior(|totals| totals.actual))),
    );
    (2..=MOST_CHARTED)
        .contains(&segments.len())
        .then(|| Chart::new(axis, "Over the prior premium", Ticks::Numbers, series))
}

fn reading(run: &Run) -> Option<&'static str> {
    run.book.has_actuals().then_some(
        "A/E is actual over premium. Experience rating helps where the posterior's A/E is nearer 1 than the prior's.",
    )
}

pub fn by_column(run: &Run, model: Model, name: &str) -> Result<View> {
    let quotes = Quotes::new(run, model)?;
    let segments = quotes.by_column(name)?;
    let outside =
        if run.book.source.model_columns().iter().any(|own| own == name) { "" } else { ", which is not in the model" };
    let view =
        View::new(format!("{} by {name}{outside}", run.target_label()), table(run, name, &segments, &quotes, false));
    Ok(View { charts: Vec::from_iter(chart(run, name, &segments, model)), ..view }.notes(reading(run)))
}

pub fn modifiers(run: &Run, model: Model) -> Result<View> {
    let quotes = Quotes::new(run, model)?;
    let segments = quotes.by_modifier();
    let view = View::new(
        format!("Spread of modifiers in {}, {model}", run.target_label()),
        table(run, "Modifier", &segments, &quotes, true),
    );
    Ok(View { charts: Vec::from_iter(chart(run, "modifier", &segments, model)), ..view }
        .notes(limits(run, &quotes))
        .notes(reading(run)))
}

pub fn winners_and_losers(run: &Run, model: Model) -> Result<View> {
    let quotes = Quotes::new(run, model)?;
    let segments = quotes.winners_and_losers();
    let told = |Segment { group, totals }: &Segment| {
        let change = totals.posterior - totals.prior;
        let (size, share) = (significant(change.abs(), 3), percent((change / totals.prior).abs(), 1));
        format!("{}: {size} {} in all ({share}).", group.name, if change < 0.0 { "less" } else { "more" })
    };
    let told = segments.iter().map(told).collect::<Vec<_>>().join(" ");
    let view = View::new(
        format!("Winners and losers against the prior premium, {model}"),
        table(run, "Group", &segments, &quotes, true),
    );
    Ok(View { charts: Vec::from_iter(chart(run, "", &segments, model)), ..view }
        .notes([told])
        .notes(limits(run, &quotes)))
}

/// What the cap gives away, and what the floor brings in.
fn limits(run: &Run, quotes: &Quotes) -> Vec<String> {
    let (pricing, total) = (run.spec.options.pricing(), quotes.whole().first().map_or(0.0, |all| all.totals.posterior));
    let told = |name: &str, limit: f64, verb: &str, is_limited: fn(&Quote) -> bool| {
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
    let cap = pricing.cap.map(|cap| told("cap", cap, "gives away", Quote::is_capped));
    cap.into_iter().chain(pricing.floor.map(|floor| told("floor", floor, "brings in", Quote::is_floored))).collect()
}
