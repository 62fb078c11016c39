//! A policy's page where the book has several perils: a line for each, and the course of its total modifier.

use std::collections::BTreeMap;

use crate::credibility::Model;
use crate::credibility::forecast::CredibilityFactor;
use crate::error::Result;
use crate::explain::groups::perils::PerilCase;
use crate::panel::Claims;
use crate::pricing::book_rater::BookRater;
use crate::pricing::prices::Prices;
use crate::pricing::quote::Quote;
use crate::pricing::rater::Rater;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Fixed, Steady, Text, Whole};
use crate::report::table::{Cell, Table, cells, column};
use crate::report::view::View;
use crate::text::{decimals_for, grouped, significant};

pub fn view(prices: &Prices, policy: usize, other: Model, draws_other: bool) -> Result<View> {
    let book = &prices.book;
    let perils = PerilCase::all(prices, policy);
    let quote = prices.losses.rater.quote_policy(book, policy);
    let contrast = BookRater::of(book, other)?;
    let money = |value: f64| grouped(value, decimals_for(quote.prior, 3));
    let part = |peril: &PerilCase| Some(format!("{} {}", money(peril.quote?.premium()), peril.peril.name));
    let parts: Vec<String> = perils.iter().filter_map(part).collect();
    let mut notes = vec![format!(
        "Its record moves the prior of {} by × {}. Other perils is the part of a modifier that comes from them.",
        money(quote.prior),
        grouped(quote.modifier, 2)
    )];
    if book.rated.place(policy).is_none() {
        notes.insert(0, format!("Not in force in {}: shown as if it had renewed.", book.target_label()));
    }
    notes.push(format!(
        "For contrast, {} gives {}.",
        other.label(),
        significant(contrast.quote_policy(book, policy).premium(), 3)
    ));
    Ok(View {
        title: book.panel().ids.get(policy).to_owned(),
        headline: Some(format!("{} = {}", parts.join(" + "), money(quote.premium()))),
        table: Some(table(&perils, &quote, book.has_amounts())),
        charts: vec![chart(prices, &perils, draws_other.then_some((other, &contrast)))],
        notes,
        ..View::default()
    })
}

fn table(perils: &[PerilCase], total: &Quote, has_amounts: bool) -> Table {
    let columns = vec![
        column("Peril", Text),
        column("Claims", Whole),
        column("Losses", Steady(3)),
        column("Tariff", Steady(3)),
        column("Prior", Steady(3)).optional(),
        column("Other perils", Fixed(2)).optional(),
        column("Modifier", Fixed(2)),
        column(if has_amounts { "Expected loss" } else { "Expected claims" }, Steady(3)),
    ];
    let row = |name: Cell, of: &[PerilCase], quote: Option<&Quote>| {
        let claims = || of.iter().flat_map(|peril| peril.claims.iter().copied());
        let count: Option<f64> = claims().map(|claims| claims.count().map(f64::from)).sum();
        let losses: Option<f64> = claims().map(Claims::amount).sum();
        let mut row = cells![name, count, losses.filter(|_| has_amounts)];
        row.extend(match quote {
            None => cells!["no cover", Cell::Empty, Cell::Empty, Cell::Empty, Cell::Empty],
            Some(quote) => cells![
                of.iter().filter(|peril| peril.quote.is_some()).map(PerilCase::tariff).sum::<f64>(),
                quote.prior,
                quote.factors.get(CredibilityFactor::OtherPerils),
                if quote.is_capped() { Cell::Marked(quote.modifier, '^') } else { quote.modifier.into() },
                quote.premium()
            ],
        });
        row
    };
    let of_peril =
        |peril: &PerilCase| row(peril.peril.name.as_str().into(), std::slice::from_ref(peril), peril.quote.as_ref());
    Table::new(columns, perils.iter().map(of_peril).chain([row(Cell::Total("All".into()), perils, Some(total))]))
}

/// What the perils come to at the start of one period.
#[derive(Default)]
struct PeriodSum {
    prior: f64,
    premium: f64,
    has_claim: bool,
}

/// It goes by the total's period. A peril counts where the policy had it, and in the period priced where it has it
/// still.
fn by_period<'a>(perils: &[PerilCase], rater_of: impl Fn(&PerilCase) -> Option<&'a Rater>) -> BTreeMap<u16, PeriodSum> {
    let priced =
        perils.iter().map(|peril| peril.case.risk.period + peril.peril.alignment.periods_before).max().unwrap_or(0);
    let mut sums: BTreeMap<u16, PeriodSum> = BTreeMap::new();
    for (peril, rater) in perils.iter().filter_map(|peril| Some((peril, rater_of(peril)?))) {
        for point in peril.case.trajectory(rater) {
            let period = match point.seen {
                Some(_) => point.period + peril.peril.alignment.periods_before,
                None if point.period == peril.case.risk.period && peril.quote.is_some() => priced,
                None => continue,
            };
            let quote = rater.quote(&point.forecast);
            let sum = sums.entry(period).or_default();
            sum.prior += quote.prior;
            sum.premium += quote.premium();
            sum.has_claim |= point.seen.is_some_and(|row| row.claims.any());
        }
    }
    sums
}

fn chart(prices: &Prices, perils: &[PerilCase], contrast: Option<(Model, &BookRater)>) -> Chart {
    let book = &prices.book;
    let under = |rater: &BookRater| {
        by_period(perils, |case| {
            Some(&rater.each[book.perils().iter().position(|peril| peril.name == case.peril.name)?])
        })
    };
    let line =
        |sums: &BTreeMap<u16, PeriodSum>| Vec::from_iter(in_turn(sums.values().map(|sum| sum.premium / sum.prior)));
    let sums = under(&prices.losses.rater);
    let own = line(&sums);
    let other = contrast.map(|(model, rater)| Series::new(model.label(), Stroke::Contrast, line(&under(rater))));
    let label = |&period: &u16| book.rated.labels().get(usize::from(period)).cloned().unwrap_or_default();
    let x = Axis::of_labels("", sums.keys().map(label).collect());
    let points = own.iter().chain(other.iter().flat_map(|series| &series.points));
    let highest = points.map(|point| point[1]).filter(|modifier| modifier.is_finite()).fold(1.0, f64::max);
    let claims: Vec<_> =
        own.iter().zip(sums.values()).filter(|(_, sum)| sum.has_claim).map(|(spot, _)| *spot).collect();
    let mut series = vec![Series::level("1 = no experience", 1.0, x.range)];
    series.extend(other);
    series.extend([
        Series::new(prices.options.model.label(), Stroke::Main, own),
        Series::new("claim follows", Stroke::Marks, claims),
    ]);
    Chart { x, y: Axis::covering("Modifier", Ticks::Numbers, [0.0, 1.1 * highest]), series }
}
