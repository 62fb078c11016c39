//! Are claims getting more frequent or dearer, and is that allowed for?

use crate::error::Result;
use crate::fit::book::FittedBook;
use crate::fit::pipeline::Pipeline;
use crate::fit::trend::{Trend, Trended};
use crate::phrase::{Mention, option};
use crate::progress::Progress;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Change, Significant, Text};
use crate::report::table::{Link, Table, cells, column};
use crate::report::view::View;
use crate::spec::Share;
use crate::text::{capitalised, listed};

/// It shows every period as it stands, whatever is held out.
pub fn trend(book: &FittedBook, progress: &Progress) -> Result<View> {
    let refitted = (book.has_actuals() && book.is_fitted_here())
        .then(|| Pipeline::new(progress).tariff_on_every_period(book))
        .transpose()?;
    let book = refitted.as_ref().unwrap_or(book);
    let trends = Trend::all_of(book, progress)?;
    let labels = &book.calendar().labels[..usize::from(book.rated.target.period)];

    let mut columns = vec![column("Of", Text)];
    columns.extend(["Trend", "95% from", "to", "Allowed"].map(|title| column(title, Change(1)).under("A year")));
    columns.extend(labels.iter().map(|label| column(label, Significant(3)).under("By period")));
    let row = |trend: &Trend| {
        let yearly = trend.yearly;
        let mut row = cells![
            capitalised(trend.of.words()),
            yearly.map(|yearly| yearly.estimate),
            yearly.map(|yearly| yearly.low),
            yearly.map(|yearly| yearly.high),
            trend.allowed
        ];
        row.extend(trend.levels.iter().map(|&level| level.into()));
        (row, Some(Link { adopts: adoption(trend, trends.len()), ..Link::default() }))
    };
    let table = Table::linked(columns, trends.iter().map(row));
    let index = |(trend, stroke): (&Trend, Stroke)| {
        let shares = trend.levels.iter().map(|level| level.map_or(f64::NAN, |level| level / trend.mean_level));
        Series::new(trend.of.words(), stroke, in_turn(shares))
    };
    let strokes = [Stroke::Marks, Stroke::Contrast, Stroke::Main];
    let series = trends.iter().zip(strokes[strokes.len() - trends.len()..].iter().copied()).map(index).collect();
    let chart = Chart::new(
        Axis::of_labels(book.calendar().noun(), labels.to_vec()),
        "Against the mean",
        Ticks::Percent,
        series,
    );
    Ok(View { headline: Some(headline(&trends)), ..View::new("Trend, developed and net of the tariff's mix", table) }
        .chart(chart)
        .notes(["Each period is shown at the whole book's mix of risks, and in its own money. A young one is uncertain, and weighs little in the trend."]))
}

fn headline(trends: &[Trend]) -> String {
    if trends.iter().all(|trend| trend.yearly.is_none()) {
        return "A trend needs claims in three periods.".to_owned();
    }
    let clear = listed(Trend::unallowed(trends).iter().filter_map(|trend| trend.in_words()));
    match trends.iter().any(|trend| trend.allowed != 0.0) {
        _ if !clear.is_empty() => format!("{}, which is clearly not what is allowed for.", capitalised(&clear)),
        true => "The trend that is allowed for is within the noise of the book's own.".to_owned(),
        false => "No trend stands clear of the noise.".to_owned(),
    }
}

/// The options that would allow for a trend. That of loss cost takes in frequency's, where there are `kinds` of both.
fn adoption(trend: &Trend, kinds: usize) -> Vec<Mention> {
    let Some(yearly) = trend.yearly else { return Vec::new() };
    let rounded = Share((1e3 * yearly.estimate).round() / 1e3);
    match trend.of {
        Trended::Frequency => vec![option("frequency-trend").set_to(rounded)],
        Trended::LossCost if kinds > 1 => vec![option("trend").set_to(rounded), option("frequency-trend").set_to("")],
        Trended::Size | Trended::LossCost => vec![option("trend").set_to(rounded)],
    }
}
