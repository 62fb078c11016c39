//! Why does this policy pay that?

use std::sync::Arc;

use crate::credibility::Model;
use crate::credibility::premium::Quote;
use crate::credibility::rater::{Experience, Forecast, Rater};
use crate::error::Result;
use crate::explain::policy::{BAND_COVERAGE, Case, Component, Point, Shares};
use crate::explain::selection::Field;
use crate::fit::run::Run;
use crate::keyword::Keyword;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Fixed, Percent, Steady, Text, Whole};
use crate::report::table::{Cell, Column, Format, Table, cells, column};
use crate::report::view::{Focus, View};
use crate::text::{capitalised, counted, decimals_for, grouped, percent, significant};

const QUANTILES: [f64; 3] = [0.9, 0.99, 0.995];
const SPARK_PERIODS: u16 = 8;

/// A policy under a model.
#[derive(Clone, Copy)]
pub struct Rated<'a> {
    pub case: &'a Case,
    pub rater: &'a Rater,
    pub name: &'a str,
}

/// Three figures of a typical premium, so that whole columns and sentences keep the same decimals.
fn money_format(run: &Run) -> Format {
    let (book, naive) = (&run.book, run.rater(Model::Naive).ok());
    let sample = book.in_force.iter().step_by(book.in_force.len() / 100 + 1);
    let mut premiums: Vec<f64> =
        sample.filter_map(|&policy| Some(book.forecast(naive.as_ref()?, policy as usize).quote.prior)).collect();
    premiums.sort_by(f64::total_cmp);
    Fixed(premiums.get(premiums.len() / 2).map_or(0, |&typical| decimals_for(typical, 3)))
}

/// The latest periods' claim counts as a row of bars: a dot for none, a space for no cover.
fn spark(history: impl Iterator<Item = Experience>, target: u16) -> String {
    let first = target.saturating_sub(SPARK_PERIODS);
    let mut bars = vec![' '; usize::from(target - first)];
    for row in history.filter(|row| row.period >= first) {
        bars[usize::from(row.period - first)] =
            ['·', '▂', '▃', '▅', '▆'][[1, 2, 3, 6].partition_point(|&least| least <= row.count)];
    }
    bars.into_iter().collect()
}

/// The columns that follow the id and the bars; the one sorted by comes early enough to be seen.
fn listed_fields(sort: Field) -> Vec<Field> {
    use Field::*;
    let first = if matches!(sort, Policy | Modifier | Premium) { Prior } else { sort };
    let rest =
        [Prior, Change, Frequency, Severity, Claims, Exposure, Actual].into_iter().filter(|&field| field != first);
    [first, Modifier, Premium].into_iter().chain(rest).collect()
}

pub fn field_title(field: Field) -> String {
    capitalised(field.name())
}

pub fn list(run: &Arc<Run>, model: Model, policies: Arc<Vec<u32>>, sort: Field) -> Result<Table> {
    let (run, rater, money) = (run.clone(), run.rater(model)?, money_format(run));
    let fields: Vec<Field> =
        listed_fields(sort).into_iter().filter(|&field| field != Field::Actual || run.book.has_actuals()).collect();
    let heading = |&field: &Field| {
        let format = match field {
            Field::Modifier | Field::Frequency | Field::Severity | Field::Exposure => Fixed(2),
            Field::Claims | Field::Capped => Whole,
            _ => money,
        };
        column(field_title(field), format)
    };
    let columns: Vec<Column> = [column("Policy", Text), column("History", Format::Sketch)]
        .into_iter()
        .chain(fields.iter().map(heading))
        .collect();
    Ok(Table::computed(columns, policies.len(), move |row| {
        let (policy, book) = (policies[row] as usize, &run.book);
        let value = |&field: &Field| match field.of(&run, &rater, policy) {
            _ if field == Field::Modifier && book.priced_row(policy).is_none() => "lapsed".into(),
            value if field == Field::Modifier && book.forecast(&rater, policy).quote.is_capped() => {
                Cell::Marked(value, '^')
            }
            value => value.into(),
        };
        cells![run.panel().ids.get(policy), spark(book.history(policy), book.target.period)]
            .into_iter()
            .chain(fields.iter().map(value))
            .collect()
    }))
}

pub fn of_policy(run: &Run, policy: usize, Focus { model, other }: Focus, component: Component) -> Result<View> {
    let case = &Case::of(run, policy);
    let (own, theirs) = (run.rater(model)?, run.rater(other)?);
    Ok(story(
        Rated { case, rater: &own, name: model.name() },
        Rated { case, rater: &theirs, name: other.name() },
        component,
    ))
}

/// The trajectory beside a contrast, the history with its weights, the premium's build-up and the forecast.
pub fn story(own: Rated, contrast: Rated, component: Component) -> View {
    let (case, points) = (own.case, own.case.trajectory(own.rater));
    let (forecast, (prior, shares)) = (case.forecast(own.rater), case.shares(own.rater));
    let period = case.label(case.risk.period);
    let mut notes = vec![weighing(case, prior, &shares)];
    notes.extend(outlook(case, &forecast));
    notes.extend((!case.is_in_force).then(|| format!("Not in force in {period}: shown as if it had renewed.")));
    notes.push(format!(
        "For contrast, the {} premium is {}.",
        contrast.name,
        significant(contrast.case.forecast(contrast.rater).quote.premium(), 3)
    ));
    View {
        title: case.id.clone(),
        headline: Some(build_up(&forecast.quote, case.has_amounts)),
        table: Some(history(case, &points, prior, &shares)),
        charts: vec![trajectory(own, &points, contrast, component)],
        notes,
        ..View::default()
    }
}

fn trajectory(own: Rated, points: &[Point], contrast: Rated, component: Component) -> Chart {
    let axis = Axis::of_labels("", points.iter().map(|point| own.case.label(point.period).to_owned()).collect());
    let factors = |points: &[Point]| {
        in_turn(points.iter().map(|point| component.factor(&point.forecast.quote))).collect::<Vec<_>>()
    };
    let (line, other_line) = (factors(points), factors(&contrast.case.trajectory(contrast.rater)));
    let bands: Option<Vec<[f64; 2]>> =
        points.iter().map(|point| component.band(&point.forecast.distribution?)).collect();
    let bands = bands.unwrap_or_default();
    let highest = line.iter().chain(&other_line).map(|point| point[1]).fold(1.0, f64::max);
    // The band's top can be many times the factor, and would press the lines flat.
    let top = bands.iter().map(|band| band[1]).fold(1.1 * highest, f64::max).min(1.5 * highest);
    let y = Axis::covering(capitalised(&format!("{component} factor")), Ticks::Numbers, [0.0, top]);
    let edge = |side: usize| in_turn(bands.iter().map(move |band| band[side].min(1e12)));
    let claims =
        line.iter().zip(points).filter(|(_, point)| point.seen.is_some_and(|row| row.count > 0)).map(|(at, _)| *at);
    let cap = own.rater.pricing.cap.filter(|&cap| component == Component::Combined && cap <= y.range[1]);
    let series = [
        Some(Series::new(format!("{} band", percent(BAND_COVERAGE, 0)), Stroke::Band, edge(0).chain(edge(1)))),
        Some(Series::level("", 1.0, axis.range)),
        cap.map(|cap| Series::level("cap", cap, axis.range)),
        Some(Series::new(contrast.name, Stroke::Contrast, other_line)),
        Some(Series::new(own.name, Stroke::Main, line.clone())),
        Some(Series::new("claim", Stroke::Marks, claims)),
    ];
    Chart { x: axis, y, series: series.into_iter().flatten().collect() }
}

/// The latest period first, so that a short pane shows what matters most.
fn history(case: &Case, points: &[Point], prior: Shares, shares: &[Shares]) -> Table {
    let sized = |value: f64| case.has_amounts.then_some(value);
    let row = |point: &Point| {
        let quote = &point.forecast.quote;
        let seen = match (point.seen, case.actual) {
            (Some(row), _) => cells![row.lambda, f64::from(row.count), sized(row.amount)],
            _ if point.period < case.risk.period => cells!["no cover", f64::NAN, f64::NAN],
            (_, actual) => cells![
                case.risk.lambda,
                actual.map(|actual| f64::from(actual.count)),
                actual.and_then(|actual| sized(actual.outcome))
            ],
        };
        let share = case.history.iter().position(|row| row.period == point.period).map(|row| shares[row]);
        let factors = cells![
            quote.frequency_factor,
            sized(quote.severity_factor),
            share.map(|share| share.frequency),
            share.and_then(|share| share.severity)
        ];
        [cells![case.label(point.period)], seen, factors].concat()
    };
    let tariff = [cells!["Tariff"], vec![Cell::Empty; 5], cells![prior.frequency, prior.severity]].concat();
    let columns = vec![
        column("Period", Text),
        column("Expected", Steady(2)).optional(),
        column("Claims", Whole),
        column("Amount", Steady(3)),
        column("Freq. ×", Fixed(4)),
        column("Sev. ×", Fixed(4)),
        column("Freq. wt", Percent(1)),
        column("Sev. wt", Percent(1)),
    ];
    Table::new(columns, points.iter().rev().map(row).chain([tariff]))
}

fn build_up(quote: &Quote, has_amounts: bool) -> String {
    let money = Fixed(decimals_for(quote.prior, 3));
    let times = |factor: f64, name: &str| format!(" × {} {name}", Fixed(2).number(factor));
    let mut text = format!("{} prior{}", money.number(quote.prior), times(quote.frequency_factor, "frequency"));
    if has_amounts {
        text += &(times(quote.severity_factor, "severity") + &times(quote.dependence, "dependence"));
    }
    if quote.is_capped() || quote.is_floored() {
        let limit = if quote.is_capped() { "cap" } else { "floor" };
        text += &if quote.dependence.is_finite() {
            times(quote.modifier / quote.uncapped_modifier(), limit)
        } else {
            ", held by the cap".to_owned()
        };
    }
    format!("{text} = {}", money.number(quote.premium()))
}

fn weighing(case: &Case, prior: Shares, shares: &[Shares]) -> String {
    if case.history.is_empty() {
        return "New business: with no history it pays the tariff's rate.".to_owned();
    }
    let sizes = prior.severity.map_or(String::new(), |share| format!(", {} on sizes", percent(1.0 - share, 0)));
    let latest = case
        .history
        .iter()
        .zip(shares)
        .next_back()
        .map(|(row, share)| format!("; {} weighs {}", case.label(row.period), percent(share.frequency, 0)));
    format!("Credibility {} on counts{sizes}{}.", percent(1.0 - prior.frequency, 0), latest.unwrap_or_default())
}

fn outlook(case: &Case, forecast: &Forecast) -> Option<String> {
    let distribution = forecast.distribution?;
    let shown = |p: f64| {
        let quantile = distribution.quantile(p);
        let value = if case.has_amounts {
            Format::Significant(3).number(quantile)
        } else {
            counted(quantile as usize, "claim")
        };
        format!("{}%: {value}", grouped(100.0 * p, usize::from(p > 0.99)))
    };
    Some(format!(
        "No claim {}. Quantiles {}.",
        percent(distribution.no_claim_probability(), 1),
        QUANTILES.map(shown).join("; ")
    ))
}
