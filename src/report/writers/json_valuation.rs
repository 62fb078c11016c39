//! The keys of `fit --format json` that a valued book adds.

use serde_json::{Map, Value, json};

use crate::development::Day;
use crate::development::triangle::Link;
use crate::development::valuation::{Developed, PeriodMaturity, Valuation};
use crate::fit::book::FittedBook;
use crate::fit::trend::Trend;
use crate::progress::Progress;

pub fn valuation(book: &FittedBook, valuation: &Valuation) -> Value {
    let date = |day: Option<Day>| day.map(|day| day.date().to_string());
    let developed = |figures: Option<Developed>| {
        figures.map(|it| json!({"known": it.known, "maturity": it.maturity, "ultimate": it.ultimate()}))
    };
    let period = |period: &PeriodMaturity| {
        let figures = json!({
            "written": period.written,
            "earned": period.earned,
            "counts": developed(period.counts),
            "amounts": developed(period.amounts),
        });
        (book.calendar().label(period.period).to_owned(), figures)
    };
    let ratios = |links: &[Link]| links.iter().map(|link| json!(link.ratio())).collect::<Value>();
    let links = valuation.triangles.as_ref().map(|triangles| {
        triangles.links.iter().map(|(measure, links)| (measure.to_string(), ratios(links))).collect::<Map<_, _>>()
    });
    json!({
        "as_of": date(valuation.as_of),
        "history_as_of": date(valuation.history_as_of),
        "periods": valuation.periods.iter().map(period).collect::<Map<_, _>>(),
        "links": links,
        "patterns": valuation.patterns.as_deref(),
        "trends": trends(book),
    })
}

/// `None` with a holdout, since a trend is of every period; and for a total, since it is of one peril.
fn trends(book: &FittedBook) -> Option<Map<String, Value>> {
    let trends =
        (!book.has_actuals() && book.perils().is_empty()).then(|| Trend::all_of(book, &Progress::default()))?.ok()?;
    let trend = |trend: &Trend| {
        let levels = book.calendar().labels.iter().cloned().zip(trend.levels.iter().map(|level| json!(level)));
        let figures = json!({
            "estimate": trend.yearly.map(|yearly| yearly.estimate),
            "low": trend.yearly.map(|yearly| yearly.low),
            "high": trend.yearly.map(|yearly| yearly.high),
            "allowed": trend.allowed,
            "levels": levels.collect::<Map<_, _>>(),
        });
        (trend.of.to_string(), figures)
    };
    Some(trends.iter().map(trend).collect())
}
