//! The perils side by side: what each costs, how that has moved, and what each tells of the others.

use super::data::{developed_rates, use_of};
use crate::credibility::Model;
use crate::credibility::parameters::{Parameter, PerilPowers};
use crate::error::Result;
use crate::explain::data::summary::{self, Totals};
use crate::explain::groups::perils::PerilTotals;
use crate::fit::book::{FittedBook, Peril};
use crate::numeric::special::Z_95;
use crate::progress::Progress;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Aside, Bar, Change, Fixed, Percent, Steady, Text, Whole};
use crate::report::table::{Cell, Table, cells, column};
use crate::report::view::View;
use crate::tariff::terms::term::join_terms;
use crate::text::{counted, grouped, listed, percent, signed_percent};

pub fn shares(book: &FittedBook, model: Model, progress: &Progress) -> Result<View> {
    let totals = PerilTotals::all(book, model, progress)?;
    let sum = |figure: fn(&PerilTotals) -> f64| totals.iter().map(figure).sum::<f64>();
    let premium = sum(|peril| peril.model.premium);
    let row = |(peril, totals): (&Peril, &PerilTotals)| {
        let own_model = peril.model_for(model);
        cells![
            peril.name.as_str(),
            peril.book.rated.in_force.len(),
            totals.tariff.premium,
            totals.model.premium,
            totals.model.premium / premium,
            totals.model.premium / premium,
            totals.actual_over_expected(),
            totals.gain().filter(|_| own_model != Model::TARIFF),
            (own_model != model).then_some(own_model),
            factors_of(peril)
        ]
    };
    let actual: Option<f64> = totals.iter().map(|peril| peril.actual).sum();
    let mut all =
        cells![Cell::Total("All".into()), book.rated.in_force.len(), sum(|peril| peril.tariff.premium), premium, 1.0];
    all.extend(cells![Cell::Empty, actual.map(|actual| actual / sum(|peril| peril.model.due_by_now))]);
    all.resize(10, Cell::Empty);
    let columns = vec![
        column("Peril", Text),
        column("Policies", Whole).optional(),
        column("Tariff", Steady(3)),
        column(if book.has_amounts() { "Expected loss" } else { "Expected claims" }, Steady(3)),
        column("Share", Percent(0)),
        column("", Bar(1.0)).optional(),
        column("A/E", Fixed(2)),
        column("Gain", Change(1)),
        column("Model", Text),
        column("Factors", Aside),
    ];
    let table = Table::new(columns, book.perils().iter().zip(&totals).map(row).chain([all]));
    let largest = book.perils().iter().zip(&totals).max_by(|a, b| a.1.model.premium.total_cmp(&b.1.model.premium));
    let headline = largest.map(|(peril, totals)| {
        format!(
            "The largest is {}, with {} of what {} is expected to cost.",
            peril.name,
            percent(totals.model.premium / premium, 0),
            book.target_name()
        )
    });
    let key = "A/E is actual over expected in the holdout. Gain is by how much less it missed (deviance) than that peril's tariff.";
    Ok(View {
        headline,
        ..View::new(format!("{} in {}, {}", counted(totals.len(), "peril"), book.target_name(), model.label()), table)
    }
    .notes(book.has_actuals().then_some(key))
    .notes([format!("Factors of {}.", factors_by_peril(book).join("; of "))]))
}

/// Gives entries such as "glass and theft: region,car". Perils that have the same share an entry.
pub fn factors_by_peril(book: &FittedBook) -> Vec<String> {
    let mut rest = Vec::from_iter(book.perils());
    let mut entries = Vec::new();
    while let Some(factors) = rest.first().map(|peril| factors_of(peril)) {
        let alike = rest.extract_if(.., |peril| factors_of(peril) == factors);
        entries.push(format!("{}: {factors}", listed(alike.map(|peril| &peril.name))));
    }
    entries
}

fn factors_of(peril: &Peril) -> String {
    let terms = peril.book.spec.options.terms();
    if terms.is_empty() { "none".to_owned() } else { join_terms(terms) }
}

/// The model under which the perils inform each other, and the powers of each peril that has them.
pub fn informed_perils(book: &FittedBook) -> Option<(Model, Vec<(&str, PerilPowers)>)> {
    let under = |model: Model| {
        let powers = |peril: &Peril| peril.book.planned()?.plan.models.get(&model)?.estimates().across_perils;
        let perils =
            Vec::from_iter(book.perils().iter().filter_map(|peril| Some((peril.name.as_str(), powers(peril)?))));
        (!perils.is_empty()).then_some((model, perils))
    };
    Model::ALL.iter().copied().find_map(under)
}

fn is_clear(power: &Parameter) -> bool {
    power.std_error.is_some_and(|error| power.value.abs() > Z_95 * error)
}

pub fn across_perils(book: &FittedBook) -> View {
    let Some((model, perils)) = informed_perils(book) else {
        return View::saying("Across perils", "No fitted model lets the perils inform each other.");
    };
    let mut columns = vec![column("Peril priced", Text), column("Own record", Fixed(2))];
    columns.extend(perils.iter().map(|(name, _)| column(*name, Fixed(2)).under("Record in")));
    let cell = |power: &Parameter| if is_clear(power) { Cell::Marked(power.value, '*') } else { power.value.into() };
    let row = |(name, powers): &(&str, PerilPowers)| {
        let others = perils.iter().map(|(other, _)| powers.others.get(*other).map_or(Cell::Empty, cell));
        cells![*name, powers.own.value].into_iter().chain(others).collect()
    };
    let pairs = || {
        perils.iter().flat_map(|(name, powers)| powers.others.iter().map(move |(other, power)| (name, other, power)))
    };
    let strongest =
        pairs().filter(|(.., power)| is_clear(power)).max_by(|a, b| a.2.value.abs().total_cmp(&b.2.value.abs()));
    let headline = strongest.map_or(
        "No peril clearly tells of another here, so these powers are mostly the usual ones.".to_owned(),
        |(name, other, power)| {
            let effect = signed_percent(2_f64.powf(power.value) - 1.0, 0);
            format!("The strongest link: a modifier of 2 in {other} moves the expected loss of {name} by {effect}.")
        },
    );
    let errors = || pairs().filter_map(|(.., power)| power.std_error);
    let errors = errors().reduce(f64::min).zip(errors().reduce(f64::max));
    let errors = errors.map(|(low, high)| match [low, high].map(|error| grouped(error, 2)) {
        [low, high] if low == high => format!(" The standard errors are {low}."),
        [low, high] => format!(" The standard errors run from {low} to {high}."),
    });
    View { headline: Some(headline), ..View::new(format!("How the perils inform each other, {model}"), Table::new(columns, perils.iter().map(row))) }
        .notes([format!(
            "A peril's expected loss is its prior times the policy's modifier in each peril, raised to these powers. A star marks one that is clearly not 0.{}",
            errors.unwrap_or_default()
        )])
}

/// Gives, for each period, the book's exposure over that of its widest peril. It is above 1 where no cover is held by
/// all.
fn over_widest_peril(book: &FittedBook) -> Vec<f64> {
    let whole = summary::by_period(book.panel());
    let mut widest = vec![0.0_f64; whole.len()];
    for peril in book.perils() {
        let periods = widest.iter_mut().skip(peril.alignment.periods_before.into());
        periods.zip(summary::by_period(peril.book.panel())).for_each(|(most, own)| *most = most.max(own.exposure));
    }
    whole.iter().zip(widest).map(|(whole, widest)| (whole.exposure / widest).max(1.0)).collect()
}

/// Each peril's cost, period by period, as it stands.
pub fn periods(book: &FittedBook, progress: &Progress) -> Result<View> {
    let calendar = book.calendar();
    let mut by_peril: Vec<Vec<Option<Totals>>> = Vec::new();
    let observed = usize::from(book.panel().last_observed()) + 1;
    for peril in book.perils() {
        let panel = &peril.book.source.as_it_stands(progress)?.panel;
        let mut totals = vec![None; peril.alignment.periods_before.into()];
        let own = summary::by_period(panel).into_iter().take(usize::from(panel.last_observed()) + 1);
        totals.extend(own.map(|totals| Some(totals).filter(|totals| totals.rows > 0)));
        totals.resize(observed, None);
        by_peril.push(totals);
    }
    let rate = |totals: &Totals| if book.has_amounts() { totals.loss_cost() } else { totals.frequency() };
    let in_period = |period: usize| by_peril.iter().map(move |totals| totals[period]);
    let spreads = over_widest_peril(book);
    let widest = |period: usize| in_period(period).flatten().map(|totals| totals.exposure).fold(0.0, f64::max);
    let exposure = |period: usize| widest(period) * spreads[period];
    let parts = |period: usize| {
        in_period(period)
            .map(move |totals| totals.and_then(|totals| Some(rate(&totals)? * totals.exposure / exposure(period))))
    };
    let whole = |period: usize| parts(period).flatten().reduce(|sum, part| sum + part);
    let row = |period: usize| {
        let claims: Option<f64> = in_period(period).flatten().map(|totals| totals.claims).sum();
        let mut row = cells![calendar.label(period as u16), use_of(book, period as u16), exposure(period), claims];
        row.extend(parts(period).chain([whole(period)]).map(Cell::from));
        row
    };
    let what = if book.has_amounts() { "Loss cost" } else { "Frequency" };
    let mut columns = vec![
        column("Period", Text),
        column("Use", Text),
        column("Exposure", Steady(3)),
        column("Claims", Whole).optional(),
    ];
    columns.extend(book.perils().iter().map(|peril| column(&peril.name, Steady(3)).under(what).optional()));
    columns.push(column("All", Steady(3)).under(what));
    let axis = Axis::of_labels(calendar.noun(), calendar.labels[..observed].to_vec());
    let line = Series::new("", Stroke::Main, in_turn((0..observed).map(|period| whole(period).unwrap_or(f64::NAN))));
    let names = listed(book.perils().iter().map(|peril| &peril.name));
    let title = format!("{} with {names}", counted(book.panel().policy_count(), "policy"));
    Ok(View::new(title, Table::new(columns, (0..observed).map(row)))
        .chart(Chart::new(axis, what, Ticks::Numbers, vec![line]))
        .notes([format!("{what} is per unit of exposure, and the perils add up to the whole.")])
        .notes(book.perils().iter().filter_map(|peril| developed_rates(&peril.book)).max_by_key(String::len)))
}
