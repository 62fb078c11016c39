//! Why does this policy pay that?

use strum::VariantArray;

use super::policy_perils;
use crate::credibility::Model;
use crate::credibility::forecast::{Forecast, HistoryWeights, Signal};
use crate::credibility::parameters::Estimates;
use crate::credibility::scale::Scale;
use crate::error::Result;
use crate::explain::policies::policy::{BAND_COVERAGE, Case, Component, TrajectoryPoint};
use crate::explain::policies::tariff_build_up::TariffBuildUp;
use crate::fit::book::PlannedBook;
use crate::keyword::Keyword;
use crate::panel::{Claims, Record};
use crate::pricing::prices::Prices;
use crate::pricing::quote::Quote;
use crate::pricing::rater::Rater;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Fixed, Percent, Significant, Steady, Text, Whole};
use crate::report::table::{Cell, Table, cells, column};
use crate::report::view::View;
use crate::report::views::fitted::rating_table;
use crate::report::views::scope::prior_name;
use crate::text::{capitalised, counted, decimals_for, grouped, listed, percent, signed_percent, significant};

const QUANTILES: [f64; 3] = [0.9, 0.99, 0.995];

/// A policy under a model.
#[derive(Clone, Copy)]
pub struct RatedCase<'a> {
    pub case: &'a Case,
    pub rater: &'a Rater,
    pub name: &'a str,
}

impl RatedCase<'_> {
    fn quote(&self) -> Quote {
        self.rater.quote(&self.case.forecast(self.rater))
    }
}

/// What a policy's chart shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Charted {
    pub component: Component,
    /// Whether the other model and the band are drawn too.
    pub is_detailed: bool,
}

impl Default for Charted {
    fn default() -> Self {
        Self { component: Component::Combined, is_detailed: false }
    }
}

pub fn of_policy(prices: &Prices, policy: usize, other: Model, charted: Charted) -> Result<View> {
    let book = &prices.book;
    let mut view = match book.planned() {
        Some(book) => of_one_peril(prices, &book, policy, other, charted)?,
        None => policy_perils::view(prices, policy, other, charted.is_detailed)?,
    };
    let offer = book.rated.place(policy).filter(|_| prices.terms.is_some() && !book.has_actuals());
    view.notes.splice(0..0, offer.map(|place| offer_in_words(prices, place)));
    let as_counted = (book.has_large_loss_cap() && book.perils().is_empty())
        .then_some("Past amounts are as counted: capped, and loaded for large losses.");
    let as_known = book
        .valuation()
        .map(|_| "Amounts are as known. A young period is set against what was expected by now, and weighs less.");
    if let Some(note) = as_known.or(as_counted) {
        view.notes.insert(1.min(view.notes.len()), note.to_owned());
    }
    Ok(view)
}

fn of_one_peril(prices: &Prices, book: &PlannedBook, policy: usize, other: Model, charted: Charted) -> Result<View> {
    let model = prices.options.model;
    let case = &Case::of(&book.rated, policy);
    let subject = RatedCase { case, rater: prices.rater()?, name: model.label() };
    let contrast = RatedCase { case, rater: &Rater::of(book, other)?, name: other.label() };
    let mut view = story(subject, contrast, charted, charted.is_detailed);
    let tariff = TariffBuildUp::of(book, policy)?.as_ref().map(rating_table::build_up);
    let forecast = case.forecast(subject.rater);
    let name = subject.rater.fitted.scale().map(|_| "rate of the entry level").or(prior_name(book, model));
    view.notes.splice(1..1, tariff.into_iter().chain(prior_against_tariff(case, &forecast, name)));
    Ok(view)
}

/// What a policy is to pay, in a sentence.
pub fn offer_in_words(prices: &Prices, place: usize) -> String {
    let money = |value: f64| significant(value, 3);
    let Some(offer) = prices.offer(place) else {
        return format!(
            "Expected loss {}, against the tariff's {}.",
            money(prices.premium(place)),
            money(prices.tariff(place))
        );
    };
    let from = prices.book.rated.renewal_list().and_then(|list| list.terms[place].renews_on);
    let renewal = format!(
        "Renewal premium {}{}",
        money(offer.renewal),
        from.map(|day| format!(" from {day}")).unwrap_or_default()
    );
    let Some((current, change)) = prices.current(place).zip(offer.change) else {
        return format!("{renewal}, with no premium today to compare with.");
    };
    let held = if offer.held.is_some() { ", held by the limit" } else { "" };
    let scaled = if money(offer.scaled) == money(offer.technical) {
        String::new()
    } else {
        format!(", and {} once scaled to the book's total", money(offer.scaled))
    };
    let technical = format!("The technical premium is {}{scaled}", money(offer.technical));
    format!("{renewal}: {} on today's {}{held}. {technical}.", signed_percent(change, 1), money(current))
}

fn prior_against_tariff(case: &Case, forecast: &Forecast, name: Option<&str>) -> Option<String> {
    let tariff = case.risk.expected.premium();
    let ratio = forecast.prior / tariff;
    let why = name.map_or("for the book's level and shrinkage".to_owned(), |name| format!("which is the {name}"));
    ((ratio - 1.0).abs() > 1e-9)
        .then(|| format!("The prior is the tariff's {} × {}, {why}.", significant(tariff, 3), grouped(ratio, 2)))
}

/// The trajectory, the history with its weights, the premium's build-up and the forecast.
pub fn story(subject: RatedCase, contrast: RatedCase, charted: Charted, draws_contrast: bool) -> View {
    let RatedCase { case, rater, .. } = subject;
    let points = case.trajectory(rater);
    let weights = case.weights(rater);
    let on_scale = rater.fitted.scale().map(|scale| place_on(scale, case));
    let mut notes = vec![on_scale.unwrap_or_else(|| weighing(case, &weights))];
    let forecast = case.forecast(rater);
    notes.extend(tempering(case, &rater.fitted.estimates()));
    notes.extend(outlook(&forecast));
    let component = Some(charted.component).filter(|component| component.is_among(&forecast.factors));
    let charted = Charted { component: component.unwrap_or(Component::Combined), ..charted };
    if !case.is_in_force {
        notes.insert(0, format!("Not in force in {}: shown as if it had renewed.", case.label(case.risk.period)));
    }
    notes.push(format!("For contrast, {} gives {}.", contrast.name, significant(contrast.quote().premium(), 3)));
    View {
        title: case.id.clone(),
        headline: Some(build_up(&subject.quote())),
        table: Some(history(case, &points, &weights)),
        charts: vec![trajectory(subject, &points, draws_contrast.then_some(contrast), charted)],
        notes,
        ..View::default()
    }
}

fn trajectory(subject: RatedCase, points: &[TrajectoryPoint], contrast: Option<RatedCase>, charted: Charted) -> Chart {
    let component = charted.component;
    let x = Axis::of_labels("", points.iter().map(|point| subject.case.label(point.period).to_owned()).collect());
    let line_of = |points: &[TrajectoryPoint]| -> Vec<[f64; 2]> {
        in_turn(points.iter().map(|point| component.factor(&point.forecast.factors))).collect()
    };
    let line = line_of(points);
    let contrast_line = contrast.map_or(Vec::new(), |contrast| line_of(&contrast.case.trajectory(contrast.rater)));
    let bands: Option<Vec<_>> = points.iter().map(|point| component.band(&point.forecast)).collect();
    let bands = bands.filter(|_| charted.is_detailed).unwrap_or_default();
    let highest = line.iter().chain(&contrast_line).map(|point| point[1]).fold(1.0, f64::max);
    // The band's top can be many times the factor, and would press the lines flat.
    let top = bands.iter().map(|band| band.high).fold(1.1 * highest, f64::max).min(1.5 * highest);
    let y = Axis::covering(
        if component == Component::Combined {
            "Factor".to_owned()
        } else {
            capitalised(&format!("{component} factor"))
        },
        Ticks::Numbers,
        [0.0, top],
    );

    let lows = in_turn(bands.iter().map(|band| band.low.min(1e12)));
    let highs = in_turn(bands.iter().map(|band| band.high.min(1e12)));
    let has_claim = |point: &TrajectoryPoint| point.seen.is_some_and(|row| row.claims.any());
    let claims: Vec<_> = line.iter().zip(points).filter(|(_, point)| has_claim(point)).map(|(spot, _)| *spot).collect();
    let mut series = vec![
        Series::new(format!("{} band", percent(BAND_COVERAGE, 0)), Stroke::Band, lows.chain(highs)),
        Series::level("1 = no experience", 1.0, x.range),
    ];
    // The cap is drawn where it binds, and in the contrast's dashes, so never beside that or like the line at 1.
    let binds = |&cap: &f64| component == Component::Combined && contrast.is_none() && cap < highest;
    series.extend(
        subject
            .rater
            .pricing
            .cap
            .filter(binds)
            .map(|cap| Series { stroke: Stroke::Contrast, ..Series::level("modifier cap", cap, x.range) }),
    );
    series.extend(contrast.map(|contrast| Series::new(contrast.name, Stroke::Contrast, contrast_line)));
    series.extend([Series::new(subject.name, Stroke::Main, line), Series::new("claim follows", Stroke::Marks, claims)]);
    Chart { x, y, series }
}

fn abbreviation(signal: Signal) -> &'static str {
    match signal {
        Signal::Frequency => "Freq.",
        Signal::Severity => "Sev.",
        Signal::Loss => "Loss",
    }
}

/// What was expected of a period, and what happened.
fn claims_cells(case: &Case, point: &TrajectoryPoint) -> Vec<Cell> {
    let (expected, claims) = match point.seen {
        Some(row) => (row.expected, Some(row.claims)),
        None if point.period == case.risk.period => (case.risk.expected, case.actual),
        None => return vec!["no cover".into(), Cell::Empty, Cell::Empty, Cell::Empty],
    };
    let record = case.records.get(&point.period);
    cells![
        expected.count().unwrap_or(expected.premium()),
        claims.and_then(Claims::count).map(f64::from),
        claims.and_then(Claims::amount).map(|counted| record.map_or(counted, |record| record.amount)),
        record.map(Record::maturity)
    ]
}

/// The latest period first, so that a short pane shows what matters most.
fn history(case: &Case, points: &[TrajectoryPoint], weights: &HistoryWeights) -> Table {
    let signals = || Signal::VARIANTS.iter().copied();
    let mut columns = vec![
        column("Period", Text),
        column("Expected", Steady(2)).optional(),
        column("Claims", Whole),
        column("Amount", Steady(3)),
        column("Mature", Percent(0)),
    ];
    let of_signal = |signal: Signal, group: &str, format, sign: &str| {
        column(signal.evidence(), format).under(group).in_files(format!("{} {sign}", abbreviation(signal)))
    };
    columns.extend(signals().map(|signal| of_signal(signal, "Factor at its start", Fixed(4), "×")));
    let mut tariff_row = cells!["Tariff"];
    tariff_row.resize(columns.len(), Cell::Empty);
    tariff_row.extend(weights.values().map(|weights| weights.as_ref().map(|weights| weights.prior).into()));
    columns.extend(signals().map(|signal| of_signal(signal, "Weight now", Percent(1), "wt")));

    let row = |point: &TrajectoryPoint| {
        let place = case.history.iter().position(|row| row.period == point.period);
        let weight = |signal: Signal| weights[signal].as_ref()?.periods[place?];
        let mut row = cells![case.label(point.period)];
        row.extend(claims_cells(case, point));
        row.extend(signals().map(|signal| point.forecast.factors.get(signal.factor()).into()));
        row.extend(signals().map(|signal| weight(signal).into()));
        row
    };
    Table::new(columns, points.iter().rev().map(row).chain([tariff_row]))
}

fn build_up(quote: &Quote) -> String {
    let money = Fixed(decimals_for(quote.prior, 3));
    let times = |factor: f64, name: &str| format!(" × {} {name}", Fixed(2).number(factor));
    let mut text = format!("{} prior", money.number(quote.prior));
    for (factor, value) in quote.factors.named() {
        text += &times(value, factor.name());
    }
    if quote.is_capped() && !quote.uncapped_modifier().is_finite() {
        text += ", held by the modifier cap";
    } else if quote.is_capped() || quote.is_floored() {
        text += &times(
            quote.modifier / quote.uncapped_modifier(),
            if quote.is_capped() { "modifier cap" } else { "floor" },
        );
    }
    format!("{text} = {}", money.number(quote.premium()))
}

fn place_on(scale: &Scale, case: &Case) -> String {
    let [level, entry] =
        [scale.level_after(case.history.iter().copied()), scale.entry].map(|level| &scale.levels[level].name);
    format!("It is at level {level} of the scale, which is entered at {entry}.")
}

fn weighing(case: &Case, weights: &HistoryWeights) -> String {
    let Some(latest) = case.history.last() else {
        return "New business: with no history it pays the rate of a policy like it.".to_owned();
    };
    let credibility = |signal: &Signal| {
        Some(format!("{} on {}", percent(1.0 - weights[*signal].as_ref()?.prior, 0), signal.evidence()))
    };
    let credibilities: Vec<String> = Signal::VARIANTS.iter().filter_map(credibility).collect();
    if credibilities.is_empty() {
        return "Its own claims are given no weight.".to_owned();
    }
    let mut text = format!("Credibility {}", credibilities.join(", "));
    if let Some(weight) = weights.values().flatten().find_map(|weights| *weights.periods.last()?) {
        text += &format!("; the latest ({}) weighs {}", case.label(latest.period), percent(weight, 0));
    }
    text + "."
}

/// Only a model that raises its factors to powers has any.
fn tempering(case: &Case, estimates: &Estimates) -> Option<String> {
    let power = |signal: &Signal| {
        let power = estimates.powers.iter().find(|power| power.factor == signal.factor())?;
        let own = estimates.across_perils.as_ref().map_or(1.0, |powers| powers.own.value);
        Some(format!("{} on {}", grouped(own * power.parameter.value, 2), signal.evidence()))
    };
    let powers = listed(Signal::VARIANTS.iter().filter_map(power));
    (!powers.is_empty() && !case.history.is_empty())
        .then(|| format!("The factors are shown raised to their powers: {powers}."))
}

fn outlook(forecast: &Forecast) -> Option<String> {
    let distribution = forecast.distribution?;
    let quantile = |probability: f64| {
        let value = distribution.quantile(probability);
        let value = match distribution.sizes {
            Some(_) => Significant(3).number(value),
            None => counted(value as usize, "claim"),
        };
        format!("{}%: {value}", grouped(100.0 * probability, usize::from(probability > 0.99)))
    };
    let no_claim = percent(distribution.no_claim_probability(), 1);
    Some(format!("No claim {no_claim}. Quantiles {}.", QUANTILES.map(quantile).join("; ")))
}
