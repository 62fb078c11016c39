//! How much of each period's claims is known, and what says so.

use crate::development::ledger::Measure;
use crate::development::pattern::{Origins, Pattern};
use crate::development::triangle::Link as DevelopmentLink;
use crate::development::valuation::{BookTriangles, Developed, PeriodMaturity, Valuation};
use crate::fit::book::FittedBook;
use crate::phrase::{Wording, option, phrase};
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks};
use crate::report::table::Format::{Fixed, Percent, Steady, Text, Whole};
use crate::report::table::{Cell, Link, Table, TypedFactor, cells, column};
use crate::report::view::View;
use crate::text::{amount, brief, grouped};

/// A pattern is charted for a year beyond the age at which it comes this near to its end.
const NEARLY_FINAL: f64 = 0.005;
const NO_TRIANGLE: &str = "This book is not developed by a triangle of its own.";

pub fn development(book: &FittedBook, wording: Wording) -> View {
    let Some(valuation) = book.valuation() else {
        return View::saying("Development", "Every claim is taken as final.");
    };
    let calendar = book.calendar();
    let has_both = book.has_counts() && book.has_amounts();
    let leading = if book.has_amounts() { "Amounts" } else { "Claims" };
    let size = if book.has_amounts() { Steady(3) } else { Whole };
    let mut columns = vec![
        column("Period", Text),
        column("Earned", Steady(3)).optional(),
        column("Known", size).under(leading),
        column("Mature", Percent(1)).under(leading),
        column("Factor", Fixed(3)).under(leading),
        column("Ultimate", size).under(leading),
        column("Known", Whole).under("Claims").optional(),
        column("Mature", Percent(1)).under("Claims").optional(),
    ];
    // The perils' own maturities say more than that of their claims together.
    let has_both = has_both && book.perils().is_empty();
    columns.extend(book.perils().iter().map(|peril| column(&peril.name, Percent(0)).under("Mature").optional()));
    let of_perils = |period: Option<u16>| {
        book.perils().iter().map(move |peril| {
            let is_wanted = |own: &&PeriodMaturity| Some(own.period + peril.alignment.periods_before) == period;
            Cell::from(
                peril
                    .book
                    .valuation()
                    .and_then(|own| own.periods.iter().find(is_wanted))
                    .map(|own| own.leading().maturity),
            )
        })
    };
    let row = |name: Cell, earned: f64, leading: Developed, counts: Option<Developed>| {
        let counts = counts.filter(|_| has_both);
        let of_counts = [counts.map(|counts| counts.known), counts.map(|counts| counts.maturity)];
        cells![
            name,
            earned,
            leading.known,
            leading.maturity,
            leading.maturity.recip(),
            leading.ultimate(),
            of_counts[0],
            of_counts[1]
        ]
    };
    let of_period = |period: &PeriodMaturity| {
        let label = calendar.label(period.period);
        let typed = TypedFactor {
            period: label.to_owned(),
            factor: period.leading().maturity.recip(),
            is_of_amounts: book.has_amounts(),
        };
        let mut row = row(label.into(), period.earned, period.leading(), period.counts);
        row.extend(of_perils(Some(period.period)));
        (row, book.planned().map(|_| Link { typed: Some(typed), ..Link::default() }))
    };
    let periods = &valuation.periods;
    let all = Developed::total(periods.iter().map(PeriodMaturity::leading));
    let all_counts = Developed::total(periods.iter().filter_map(|period| period.counts));
    let mut total =
        row(Cell::Total("All".into()), periods.iter().map(|period| period.earned).sum(), all, Some(all_counts));
    total.extend(of_perils(None));
    let table = Table::linked(columns, periods.iter().map(of_period).chain([(total, None)]));

    let title = valuation.as_of.map_or("Development".to_owned(), |day| format!("Development as of {day}"));
    let headline = match all.ultimate() - all.known {
        _ if !valuation.is_developed => phrase![
            "Every claim is taken as final. If some are open, see ",
            option("valued"),
            " and ",
            option("development"),
            "."
        ]
        .worded(wording),
        to_come if to_come >= 0.5 => {
            let to_come = if book.has_amounts() { amount(to_come) } else { grouped(to_come, 0) };
            format!("{} {to_come} is still to come.", valuation.in_words(|period| calendar.name(period)))
        }
        _ => valuation.in_words(|period| calendar.name(period)),
    };
    let doubts = book.notices.iter().filter(|notice| notice.code.doubts_the_valuation());
    let warnings = doubts.map(|notice| format!("Warning: {}", notice.message.worded(wording))).collect();
    View { headline: Some(headline), warnings, charts: Vec::from_iter(pattern_chart(valuation)), ..View::new(title, table) }
        .notes(["Mature is the share of the ultimate that is known, for the cover earned so far. Amounts are as booked, before any trend or large-loss cap."])
}

fn pattern_chart(valuation: &Valuation) -> Option<Chart> {
    let patterns = &valuation.patterns_in_use;
    let settles_at = |pattern: &Pattern| {
        let moving = pattern.points.iter().rfind(|point| (point.known - pattern.beyond).abs() > NEARLY_FINAL);
        moving.map_or(0.0, |point| point.months) + 12.0
    };
    let oldest = patterns.values().map(settles_at).reduce(f64::max)?;
    let line = |(measure, pattern): (&Measure, &Pattern)| {
        let stroke = if *measure == Measure::Counts && patterns.len() > 1 { Stroke::Contrast } else { Stroke::Main };
        let points = pattern.points.iter().take_while(|point| point.months <= oldest);
        Series::new(measure.to_string(), stroke, points.map(|point| [point.months, point.known]))
    };
    let axis = Axis::covering("age in months", Ticks::Numbers, [0.0, oldest]);
    Some(Chart::new(axis, "Known", Ticks::Percent, patterns.iter().map(line).collect()))
}

/// A triangle of months or quarters is shown year by year, since nobody could read it whole.
pub fn triangle(book: &FittedBook) -> View {
    let Some(triangles) = own_triangles(book) else { return View::saying("Triangle", NO_TRIANGLE) };
    let BookTriangles { grid, origins, .. } = triangles;
    let measure = triangles.leading_measure();
    let triangle = &triangles.triangles[&measure];
    let in_a_row =
        if grid.size() as i32 * grid.step > 24 && 12 % grid.step == 0 { (12 / grid.step) as usize } else { 1 };
    let rows = grid.size().div_ceil(in_a_row);
    // Rows and diagonals are counted back from the latest, so the oldest row may be a part of a year.
    let last_of = |row: usize| grid.size() - 1 - (rows - 1 - row) * in_a_row;
    let origins_of = |row: usize| (last_of(row) + 1).saturating_sub(in_a_row)..=last_of(row);
    let total = |row: usize, age: usize| {
        let diagonal = (row + age < rows).then(|| last_of(row + age)).filter(|&diagonal| grid.is_seen[diagonal])?;
        Some(
            origins_of(row)
                .filter_map(|origin| triangle.totals(origin).nth(diagonal - origin))
                .map(|sum| sum.value())
                .sum::<f64>(),
        )
    };
    let name = |row: usize| match origins {
        Origins::Periods if in_a_row == 1 => book.calendar().labels.get(row).cloned().unwrap_or_default(),
        Origins::Periods => format!("to {}", book.calendar().labels.get(last_of(row)).cloned().unwrap_or_default()),
        Origins::MonthsOfLoss(_) => format!("to {}", grid.diagonal_ends[last_of(row)].previous().month()),
    };
    let link = |age: usize| -> Cell {
        let ratio = if in_a_row == 1 {
            triangles.leading_links().get(age).and_then(|link| link.ratio())
        } else {
            let pairs = (0..rows).filter_map(|row| total(row, age).zip(total(row, age + 1)));
            let (before, after) = pairs.fold((0.0, 0.0), |sums, pair| (sums.0 + pair.0, sums.1 + pair.1));
            DevelopmentLink { before, after, origins: rows }.ratio()
        };
        ratio.map(|ratio| Cell::Rounded(ratio, 3)).into()
    };
    let mut columns = vec![column(if *origins == Origins::Periods { "Period" } else { "Losses" }, Text)];
    let months = |age: usize| brief(grid.months_at(in_a_row * (age + 1) - 1), 3);
    columns.extend((0..rows).map(|age| column(format!("{}m", months(age)), Whole)));
    let of_row = |row: usize| [cells![name(row)], (0..rows).map(|age| total(row, age).into()).collect()].concat();
    let links = [vec![Cell::Total("Link to next".into())], (0..rows).map(link).collect()].concat();
    let table = Table::new(columns, (0..rows).map(of_row).chain([links]));
    let finer = format!(
        "The pattern comes from the same triangle in steps of {}, which Links shows.",
        months_in_words(grid.step)
    );
    View::new(format!("Triangle of {measure} to {}", grid.end().previous()), table)
        .notes(["A link is the total at the next age over that at this one, for the rows that have both."])
        .notes((in_a_row > 1).then_some(finer))
}

fn own_triangles(book: &FittedBook) -> Option<&BookTriangles> {
    book.valuation()?.triangles.as_ref()
}

fn months_in_words(months: i32) -> String {
    if months == 1 { "a month".to_owned() } else { format!("{months} months") }
}

/// The links that were used, and the pattern that they give.
pub fn links(book: &FittedBook) -> View {
    let patterns = book.valuation().and_then(|valuation| valuation.patterns.as_ref());
    let Some((triangles, patterns)) = own_triangles(book).zip(patterns) else {
        return View::saying("Links", NO_TRIANGLE);
    };
    let leading = triangles.leading_measure();
    let of_measure = |measure: Measure| {
        Some((measure.to_string().replace('_', " "), triangles.links.get(&measure)?, patterns.pattern(None, measure)))
    };
    let of_book = [Measure::Amounts, Measure::Counts, Measure::CappedAmounts].into_iter().filter_map(of_measure);
    let of_segments = triangles
        .segment_links
        .iter()
        .map(|(name, links)| (name.clone(), links, patterns.pattern(Some(name), leading)));
    let all: Vec<_> = of_book.chain(of_segments).collect();
    let mut columns = vec![column("Months", Steady(1)), column("Origins", Whole).optional()];
    columns.extend(
        all.iter()
            .flat_map(|(name, ..)| [column("Link", Fixed(3)).under(name), column("Known", Percent(1)).under(name)]),
    );
    let row = |age: usize| {
        let origins = triangles.leading_links().get(age).map(|link| link.origins).filter(|&origins| origins > 0);
        let mut row = cells![triangles.grid.months_at(age), origins];
        for (_, links, pattern) in &all {
            let months =
                pattern.and_then(|it| it.points.chunks((it.points.len() / triangles.grid.size()).max(1)).nth(age));
            let known = months.map(|months| months.iter().map(|point| point.known).sum::<f64>() / months.len() as f64);
            row.extend(cells![links.get(age).and_then(|link| link.ratio()), known]);
        }
        row
    };
    let measured = triangles.leading_links().iter().rposition(|link| link.origins > 0).map_or(1, |last| last + 2);
    View::new("Links and the pattern, by age", Table::new(columns, (0..measured).map(row)))
        .notes(["A link leads to the next age. Where there is none, it is taken as 1."])
        .notes(
            (!triangles.segment_links.is_empty())
                .then_some("A level's link that rests on under 10 claims is the whole book's."),
        )
}
